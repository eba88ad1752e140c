"""`fodsim init`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fodsim.cli.console import present, say
from fodsim.cli.options import AsJson, output_option

if TYPE_CHECKING:
    from fodsim.api.init import Starter


def command(
    airport: Annotated[
        str | None, typer.Option(metavar="CODE", help="An airport's code, such as KBOS.")
    ] = None,
    runway: Annotated[
        str | None, typer.Option(metavar="NAME", help="One of its runways: 4r, 22L or 04R/22L.")
    ] = None,
    runways: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="An OurAirports runways.csv; by default it is downloaded."
        ),
    ] = None,
    layout: Annotated[
        str | None,
        typer.Option(
            "--map",
            metavar="FILE|osm|none",
            help="The airport's layout: Overpass JSON, .osm, GeoJSON, KML, KMZ or apt.dat. osm "
            "downloads it from OpenStreetMap, which is the default without --runways.",
        ),
    ] = None,
    radar: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE", help="A bundled radar (see fodsim list), or a radar file."
        ),
    ] = None,
    output: Annotated[
        Path | None, output_option("FILE", "By default CODE.toml, or scenario.toml.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a commented scenario that runs, for a real runway or a typical one."""
    from fodsim.api.init import init_scenario

    stem = re.sub(r"\W+", "_", (airport or "").lower()).strip("_") or "scenario"
    path = output or Path(f"{stem}.toml")
    starter = init_scenario(
        airport, runway, runways, path, overwrite=force, map=layout, radar=radar
    )
    present(starter, as_json, _describe)


def _describe(starter: Starter) -> None:
    file = starter.scenario.file
    say(f"Wrote {file}", "bold")
    airfield = starter.scenario.setup().airfield
    say(airfield.description)
    if airfield.map and (layout := starter.scenario.runway.map):
        say(f"Map: {layout.name} {airfield.map.credit}".rstrip())
    remedy = "" if airfield.map else " Name the airport's layout with --map."
    say(f"Unknown, so no site is checked against them: {', '.join(starter.unknown)}.{remedy}")
    derived = [each for each in starter.assumptions if each.startswith("Derived from ")]
    say("\nAssumed, and yours to check:")
    for assumption in starter.assumptions:
        if assumption not in derived:
            say(f"  {assumption}")
    for number, line in enumerate(derived):
        say(line if number else f"\n{line}")
    say(f"\nNext: fodsim run {file}, or fodsim plan {file} -o planned.toml")
