"""`fodsim schema`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from fodsim.cli.console import say
from fodsim.cli.options import AsJson, output_option


def command(
    antenna: Annotated[bool, typer.Option("--antenna", help="Describe antenna files.")] = False,
    radar: Annotated[bool, typer.Option("--radar", help="Describe radar files.")] = False,
    output: Annotated[Path | None, output_option("FILE.json", "Write it here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Print the JSON Schema with which editors complete scenario keys."""
    from fodsim.api.schema import schema
    from fodsim.files.atomic import to_json

    made = schema("antenna" if antenna else "radar" if radar else "scenario", output)
    if output is None or as_json:
        sys.stdout.write(to_json(made) + "\n")
    else:
        say(f"Wrote {output}. Name it on a TOML file's first line: #:schema ./{output.name}")
