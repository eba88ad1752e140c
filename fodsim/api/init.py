"""Start a scenario, for a real runway or a typical one."""

import os
import re
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import Any

from fodsim import notes
from fodsim.airfield.airport_map import ILS_KINDS, AirportMap
from fodsim.airfield.io.download import published_runways
from fodsim.airfield.io.maps.features import MapFile
from fodsim.airfield.io.maps.reading import read_map
from fodsim.airfield.io.maps.runways import airport_code, runways_in
from fodsim.airfield.io.ourairports import RunwayTable
from fodsim.airfield.io.overpass import download_layout
from fodsim.airfield.siting.screening import screen_sites
from fodsim.errors import InputError, blaming, by_caller, option
from fodsim.files.atomic import write_text
from fodsim.files.outputs import output_file
from fodsim.files.schema import resolve_path
from fodsim.files.sources import replaying, tracking_inputs
from fodsim.scenario.model import Scenario, from_toml
from fodsim.scenario.sections.runway import RunwaySection
from fodsim.scenario.template import choose_radar, template_text


@dataclass(frozen=True, eq=False)
class Starter:
    scenario: Scenario
    text: str
    """The scenario as commented TOML."""
    assumptions: list[str]
    warnings: list[str]

    @property
    def unknown(self) -> list[str]:
        """What the scenario does not hold, and so no verdict on a site can take into account."""
        airfield = self.scenario.setup().airfield
        drawn = airfield.map or AirportMap()
        held = {
            "taxiways": drawn.taxiways,
            "aprons": drawn.aprons,
            "buildings": airfield.buildings,
            "ILS antennas": [aid for aid in drawn.navaids if aid.kind in ILS_KINDS],
            "the boundary": drawn.boundary,
            "elevations": airfield.elevation is not None,
            "terrain": airfield.runway.terrain,
        }
        return [name for name, known in held.items() if not known]

    def summary(self) -> dict[str, Any]:
        return {
            "file": self.scenario.file,
            "runway": screen_sites(self.scenario.setup().airfield, ()).summary()["runway"],
            "map": self.scenario.runway.map,
            "unknown": self.unknown,
            "assumptions": self.assumptions,
            "warnings": self.warnings,
        }


@tracking_inputs()
def init_scenario(
    airport: str | None = None,
    runway: str | None = None,
    runways: str | Path | None = None,
    output: str | Path | None = None,
    *,
    overwrite: bool = False,
    map: str | Path | None = None,
    radar: str | Path | None = None,
) -> Starter:
    """A commented scenario that runs, for an airport's runway or else a typical one.

    `runways` is an OurAirports `runways.csv`; without it, the published one is downloaded and
    cached. An output file that already exists is replaced only with `overwrite`.

    `map` is a file of the airport's layout, `"osm"` to download one from OpenStreetMap, or
    `"none"`. By default it is downloaded if the table is. The map is saved beside the output.

    `radar` is a bundled radar or a radar file, which the scenario names in place of an example.
    """
    path = None if output is None else Path(output)
    if path is not None and not overwrite and _holds_something(path):
        output_name, force = by_caller("output", "-o"), by_caller("overwrite=True", "--force")
        cause = f"this file exists; name another with {output_name}, or replace it with {force}"
        raise InputError(cause, path)
    with notes.collecting() as made:
        chosen = None if radar is None else choose_radar(radar)
        section, found = _airport(airport, runway, runways, map)
        copy = _place_for(found, path) if found else None
        with replaying({copy: found.content} if copy and found else {}):
            section = section.model_copy(update={"map": copy})
            folder = path and resolve_path(path, Path()).parent
            text = template_text(section, list(made.warnings), folder, chosen)
            scenario = from_toml(text, path)
            with notes.collecting(private=True):
                _ = scenario.setup().airfield  # It is built while the map's copy is at hand.
            if chosen:
                try:
                    _ = scenario.setup().platform  # Building it notes what was derived and assumed.
                except InputError as error:
                    if error.file in (None, str(path)):
                        error.file = os.fspath(chosen.path)  # The scenario is not written yet.
                    raise
    if path is not None:
        with output_file(path, "init") as staged:
            write_text(staged, text)
            if copy and found and not copy.exists():
                # Other scenarios may come to share the map, so it is an output of its own.
                with output_file(copy, "init") as staged_map:
                    staged_map.write_bytes(found.content)
    return Starter(scenario, text, made.assumptions, made.warnings)


def _holds_something(path: Path) -> bool:
    try:
        return path.is_file() and path.stat().st_size > 0
    except OSError:
        return False  # Writing it will fail too, and say why.


def _airport(
    airport: str | None, runway: str | None, runways: str | Path | None, source: str | Path | None
) -> tuple[RunwaySection, MapFile | None]:
    """The runway with its neighbours, and the map if there is one."""
    word = source.strip().lower() if isinstance(source, str) else None
    file = None if source is None or word in ("osm", "none") else Path(source).expanduser()
    if airport is None and (runways or word == "osm" or (runway and not file)):
        raise InputError(f"name the airport too, as in {option('airport', 'KBOS')}")
    if airport is None and file is None:
        notes.assume("The runway is 3,000 m long.")
        return RunwaySection(length_m=3000), None
    code = airport and airport.strip().upper()
    named = RunwaySection.model_construct(airport=code, designator=runway)
    table = _table(runways, has_map=file is not None) if airport is not None else None
    with notes.collecting(private=True):
        listed = named.taken_from(table) if table else named
    found: MapFile | None
    if file is not None:
        found = read_map(file, code, listed.ends[0] if listed.ends else None)
    else:
        found = _download(listed) if word == "osm" or not (runways or word) else None
    drawn = runways_in(found) if found else []
    section = named.taken_from(table, drawn) if table else named
    if found and (drawn or section.ends is None):
        with blaming(found.path):
            section = section.taken_from_map(drawn)
        section = section.model_copy(update={"airport": code or airport_code(found)})
    if section.ends is None:
        notes.warn("The runway has no place on the map, so other runways' surfaces are left out.")
    return section, found


def _table(runways: str | Path | None, *, has_map: bool) -> RunwayTable | None:
    if runways is not None:
        return RunwayTable(Path(runways))
    try:
        return published_runways()
    except InputError as error:
        if not has_map:
            raise
        notes.warn(f"The runways come from the map alone, with no elevations: {error}.")
        return None


def _download(section: RunwaySection) -> MapFile | None:
    """The layout from OpenStreetMap. A scenario without one is still of use."""
    try:
        if section.ends is None:
            raise InputError("the table does not say where the runway is")
        found = download_layout(
            [each.ends for each in (section, *(section.others or ())) if each.ends]
        )
    except InputError as error:
        notes.warn(
            f"There is no map, so taxiways, aprons and buildings are unknown: {error}. Try again "
            f"in a few minutes, or name a file with {option('map')}."
        )
        return None
    found.saved_as = re.sub(r"\W+", "_", f"{section.airport}_osm".lower()) + ".json"
    return found


def _place_for(found: MapFile, output: Path | None) -> Path:
    """Where the scenario finds its map: in its own folder, so that the two can be moved."""
    source = resolve_path(found.path, Path())
    if output is None:
        return source
    folder = resolve_path(output, Path()).parent
    if source.is_relative_to(folder) and not found.saved_as:
        return source
    name = Path(found.saved_as or source.name)
    names = (f"{name.stem}_{number}{name.suffix}" for number in count(2))
    return next(
        folder / each
        for each in chain([name.name], names)
        if each != output.name and _is_free_for(folder / each, found.content)
    )


def _is_free_for(path: Path, content: bytes) -> bool:
    try:
        return not os.path.lexists(path) or (path.is_file() and path.read_bytes() == content)
    except OSError:
        return False
