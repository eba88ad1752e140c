"""Write a commented scenario for a runway, to start from."""

import json
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from fodsim import notes
from fodsim.airfield.airfield import Airfield
from fodsim.airfield.country import UNITED_STATES, country_of
from fodsim.airfield.layout import RunwayLayout
from fodsim.airfield.rulebook import Authority
from fodsim.airfield.siting.restrictions import Restrictions
from fodsim.files.sources import bundled, locate
from fodsim.files.validation import validate
from fodsim.scenario.radar_file import RadarFile, read_radar
from fodsim.scenario.sections.platform import RotatingSection, VehicleSection
from fodsim.scenario.sections.runway import LayoutSection, RulesSection, RunwaySection

_MAST_HEIGHT = 10.0  # m
_EDGE_HEIGHT = 0.5  # m, for a unit among the edge lights
_EDGE_OFFSET = 2.0  # m from the edge
_ROOF_HEIGHT = 2.5  # m
# Each object has its distance along from the site in metres, and its y as a fraction of the width.
_TARGETS = (("faa_cylinder", 0, -0.3), ("golf_ball", 60, 0.2), ("lug_nut", -120, 0.1))
_COMMENT_COLUMN = 27


@dataclass(frozen=True)
class ChosenRadar:
    path: Path
    keys: RadarFile


def choose_radar(name_or_path: str | Path) -> ChosenRadar:
    path = locate("radars", name_or_path)
    return ChosenRadar(path, validate(RadarFile, read_radar(path), path))


def template_text(
    section: RunwaySection,
    caveats: Sequence[str] = (),
    folder: Path | None = None,
    radar: ChosenRadar | None = None,
) -> str:
    """The scenario, with the caveats as comments near its top. Paths lead from `folder`."""
    authority = _authority(section.airport)
    airfield = section.build(RulesSection(authority=authority))
    if section.surface is None:
        notes.assume("The surface is asphalt.")
    if airfield.map and authority == "icao":
        letter = airfield.layouts[0].taxiway_letter
        notes.assume(f"The code letter is {letter}, which sets the clearance of taxiways.")
    absent = "clearways" if any(airfield.layouts[0].stopways) else "stopways or clearways"
    notes.assume(f"The crossfall is 1.5%, and there are no {absent}.")
    x, clear_y = _clear_position(airfield)
    if radar is None:
        notes.assume("The radar is an example: a rotating 76.5 GHz fan beam on a 10 m mast.")
        y, height, spread = clear_y, _MAST_HEIGHT, math.inf
    else:
        y, height, spread = _placed(radar.keys, airfield, clear_y)
    reach = radar.keys.radar.waveform().max_range if radar else math.inf
    example = Path(__file__).with_name("template_radar.toml.txt").read_text(encoding="utf-8")
    what = f"The radar {radar.path.stem}" if radar else "A rotating 76.5 GHz radar"
    others = zip(section.others or (), airfield.layouts[1:], strict=True)
    template = Path(__file__).with_name("template.toml.txt").read_text(encoding="utf-8")
    return Template(template).substitute(
        name=_toml(airfield.name if section.airport else "My runway"),
        description=_toml(f"{what} beside the runway, to start from"),
        radar=_radar_lines(radar.path, folder) if radar else "",
        example="" if radar else example,
        site_kind="clear site" if y == clear_y else "site at the edge,",
        caveats="".join(f"# Note: {' '.join(caveat.split())}\n" for caveat in caveats),
        runway="\n".join(_runway_lines(section, airfield.layouts[0])),
        map=_map_line(section.map, airfield, folder),
        others="".join(
            "\n[[runway.others]]\n" + "\n".join(_runway_lines(*pair)) + "\n" for pair in others
        ),
        authority=_line("authority", authority, "assumed; icao | faa"),
        site="\n".join(_site_lines(x, y, height)),
        targets="\n".join(_target_tables(airfield, x, y, spread, reach)),
    )


def _radar_lines(path: Path, folder: Path | None) -> str:
    if path in bundled("radars").values():
        notes.assume(f"The radar's file marks each value as published or assumed: {path}")
        written = path.stem
    else:
        written = path.as_posix()
        with suppress(ValueError):  # On Windows no relative path leads to another drive.
            written = Path(os.path.relpath(path, folder)).as_posix() if folder else written
    return (
        f"\n{_line('radar', written, 'with its platform')}\n"
        "# To change its keys, replace that line by a [radar] table that names it as `file`.\n"
    )


def _placed(keys: RadarFile, airfield: Airfield, clear_y: float) -> tuple[float, float, float]:
    """A y and a height from which a radar sees the runway, and how far along its objects may be."""
    platform, half_width = keys.platform, airfield.runway.width / 2
    edge = math.copysign(round(half_width + _EDGE_OFFSET, 1), clear_y)
    if isinstance(platform, VehicleSection):
        notes.assume(f"The antenna is {_ROOF_HEIGHT:g} m high, and is driven along the edge.")
        return edge, _ROOF_HEIGHT, platform.length_m / 3
    reach = keys.radar.waveform().max_range
    if reach > 1.2 * (abs(clear_y) + half_width):
        notes.assume(f"The radar is on a {_MAST_HEIGHT:g} m mast.")
        y, height = clear_y, _MAST_HEIGHT
    else:
        notes.assume(
            f"The radar reaches only {reach:,.0f} m, so it stands {_EDGE_HEIGHT:g} m high at the "
            "runway's edge, which needs the authority's approval; see fodsim site."
        )
        y, height = edge, _EDGE_HEIGHT
    sector_deg = platform.sector_deg if isinstance(platform, RotatingSection) else 180
    return y, height, abs(y) * math.tan(math.radians(min(sector_deg / 3, 30)))


def _map_line(path: Path | None, airfield: Airfield, folder: Path | None) -> str:
    if path is None or airfield.map is None:
        return (
            '# map = "airport.geojson"   # without one, taxiways, aprons and buildings are unknown'
        )
    written = path.relative_to(folder) if folder else path
    return _line("map", written.as_posix(), airfield.map.credit)


def _authority(airport: str | None) -> Authority:
    american = country_of(airport) == UNITED_STATES
    notes.assume("14 CFR Part 77 applies." if american else "ICAO Annex 14 applies.")
    return "faa" if american else "icao"


def _clear_position(airfield: Airfield) -> tuple[float, float]:
    restrictions, x = Restrictions(airfield), float(round(airfield.runway.length / 2))
    out = airfield.layouts[0].dimensions.strip_half_width_m
    # A little higher than the mast, so that the position stays clear once it is rounded.
    positions = [
        restrictions.nearest_clear(x, y, _MAST_HEIGHT + 0.2) or (x, y) for y in (out, -out)
    ]
    nearest = min(positions, key=lambda position: round(math.hypot(position[0] - x, position[1])))
    # The nearest position is on the edge of any reserved ground, so it is rounded away from that.
    steps = np.arange(-3, 4)
    xs, ys = (np.ravel(each) for each in np.meshgrid(*(steps + round(at) for at in nearest)))
    moves = np.hypot(xs - nearest[0], ys - nearest[1])
    moves[~restrictions.permits(xs, ys, _MAST_HEIGHT + 0.05)] = np.inf
    if np.isinf(moves.min()):
        return round(nearest[0], 2), round(nearest[1], 2)
    return int(xs[moves.argmin()]), int(ys[moves.argmin()])


def _runway_lines(section: LayoutSection, layout: RunwayLayout) -> Iterator[str]:
    def assumed(stated: object) -> str:
        return "assumed" if stated is None else ""

    if isinstance(section, RunwaySection) and section.airport:
        yield _line("airport", section.airport)
    if layout.name:
        yield _line("designator", layout.name)
    # The length is rounded down, or 3,937 ft would become 1,200 m and take the next code number.
    yield _line("length_m", math.floor(100 * layout.length + 1e-6) / 100)
    yield _line("width_m", round(layout.width, 2), assumed(section.width_m))
    if section.ends:
        yield _line("ends", section.ends, "latitude, longitude")
    if section.elevations_m:
        yield _line("elevations_m", section.elevations_m, "of each end, above sea level")
    if any(layout.stopways):
        yield _line("stopway_m", layout.stopways, "past each end, as on the map")
    if any(layout.displaced_thresholds):
        yield _line("displaced_threshold_m", [round(at, 1) for at in layout.displaced_thresholds])
    if isinstance(section, RunwaySection):
        yield _line("shoulder_m", round(layout.shoulder, 1), "assumed; paved, on each side")
    yield _line("surface", section.surface or "asphalt", assumed(section.surface))
    choices = "non-instrument | non-precision | precision-1 | precision-2-3"
    yield _line("approach", layout.category.approach, f"assumed; {choices}")


def _site_lines(x: float, y: float, height: float) -> Iterator[str]:
    yield _line("x_m", x)
    yield _line("y_m", y)
    yield _line("height_m", height, "of the antenna, above the centreline")
    yield _line("tilt_deg", round(math.degrees(math.atan2(height, 1.5 * abs(y))), 1), "down")


def _target_tables(
    airfield: Airfield, x: float, y: float, spread: float, reach: float
) -> Iterator[str]:
    runway = airfield.runway
    scale = min(1, spread / max(abs(along) for _, along, _ in _TARGETS))
    # For a radar that cannot see across the runway, the objects draw in towards its edge.
    near = min(max((0.8 * reach - abs(y)) / runway.width + 0.5, 0.02), 1)
    for name, along, across in _TARGETS:
        station = min(max(x + near * scale * along, 0.05 * runway.length), 0.95 * runway.length)
        offset = math.copysign(1, y) * (0.5 + near * (across - 0.5)) * runway.width
        x_m = round(station) if near == 1 else round(station, 1)
        lines = _line("object", name), _line("x_m", x_m), _line("y_m", round(offset, 1))
        yield "[[targets]]\n" + "\n".join(lines) + "\n"


def _line(key: str, value: Any, comment: str = "") -> str:
    entry = f"{key} = {_toml(value)}"
    return f"{entry:<{_COMMENT_COLUMN}} # {comment}" if comment else entry


def _toml(value: Any) -> str:
    """JSON's numbers, strings and lists are also TOML's, and stay on one line."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "")
