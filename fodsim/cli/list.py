"""`fodsim list`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fodsim.cli.console import present, print_table
from fodsim.cli.options import AsJson

if TYPE_CHECKING:
    from fodsim.api.bundled import Bundled


def command(as_json: AsJson = False) -> None:
    """List the bundled scenarios, antennas and radars."""
    from fodsim.api.bundled import list_bundled

    present(list_bundled(), as_json, _describe)


def _describe(bundled: Bundled) -> None:
    kinds = {"Scenario": bundled.scenarios, "Antenna": bundled.antennas, "Radar": bundled.radars}
    for kind, files in kinds.items():
        print_table([kind, "What it is"], [(file.name, file.description) for file in files])
