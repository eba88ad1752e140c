"""The JSON Schemas of scenario, radar and antenna files."""

from pathlib import Path
from typing import Any, Literal

from fodsim.antenna.loading import AntennaTable
from fodsim.files.atomic import write_json
from fodsim.files.json_schema import json_schema
from fodsim.files.outputs import output_file
from fodsim.scenario.lists import LISTS
from fodsim.scenario.model import Scenario
from fodsim.scenario.radar_file import RadarFile


def schema(
    kind: Literal["scenario", "antenna", "radar"] = "scenario", output: str | Path | None = None
) -> dict[str, Any]:
    """The JSON Schema of a kind of file, with which an editor completes and checks its keys."""
    models = {"antenna": AntennaTable, "radar": RadarFile}
    made = json_schema(models[kind]) if kind in models else _scenario_schema()
    if output is not None:
        with output_file(Path(output), "schema") as staged:
            write_json(staged, made)
    return made


def _scenario_schema() -> dict[str, Any]:
    made = json_schema(Scenario)
    for key in LISTS:
        tables = made["properties"][key]
        description = tables.pop("description")
        made["properties"][key] = {
            "anyOf": [tables, {"type": "string"}],
            "description": description,
        }
    for holder in (made, made["$defs"]["SiteSection"]):
        _allow_radar_file(holder, made["$defs"]["RadarSection"])
    return made


def _allow_radar_file(holder: dict[str, Any], section: dict[str, Any]) -> None:
    """Let `radar` be a name, or a table that names a file and so needs no other key."""
    table = holder["properties"]["radar"]
    description = table.pop("description")
    holder["properties"]["radar"] = {
        "anyOf": [table, {"type": "string"}],
        "description": description,
    }
    if "file" not in section["properties"]:
        section["properties"]["file"] = {
            "type": "string",
            "description": "A bundled radar or a radar file, whose keys the others here override.",
        }
        section["properties"]["board"] = {
            "type": "string",
            "description": "The TI board, such as `IWR1843BOOST`, where `file` is a mmWave `.cfg`.",
        }
        section["if"] = {"not": {"required": ["file"]}}
        section["then"] = {"allOf": section.pop("allOf", []), "required": section.pop("required")}
