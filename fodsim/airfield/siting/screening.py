"""Screen sites against the rules: verdicts, findings, the nearest clear position and FAA notice."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import shapely

from fodsim import notes
from fodsim.airfield.airfield import Airfield
from fodsim.airfield.airport_map import AirportMap
from fodsim.airfield.layout import RunwayLayout
from fodsim.airfield.site import Site
from fodsim.airfield.siting.protected_areas import end_safety_area, ils_antennas, rectangle
from fodsim.airfield.siting.restrictions import Restrictions, Verdict
from fodsim.units import FOOT

DISCLAIMER = "This screens sites. It does not replace an aeronautical study."
MEANINGS: dict[Verdict, str] = {
    "clear": "off the reserved ground and below every surface",
    "conditional": "needs a frangible mount and the authority's approval",
    "prohibited": "may not stand there",
}
_MEANING_FOR_A_VEHICLE = "may drive there only as air traffic control and the airport allow"
_PAVEMENT = ("runway", "shoulder", "stopway", "taxiway", "apron")
_UNCHECKED = {
    "taxiways": "taxiways and aprons",
    "ils": "the ILS critical areas",
    "terrain": "the terrain",
    "runway_ends": "the runway's ends, which look wrong",
}
_TOLERANCE = 1e-9  # m
# These distances only decide whether to warn. They are assumed.
_BESIDE_AN_AID, _NEAR_A_RADIO_AID = 10.0, 100.0  # m


@dataclass(frozen=True)
class FaaNotice:
    """Whether 14 CFR 77.9 asks that the FAA be told of a new structure, and why."""

    due: bool
    reason: str


def faa_notice(
    layouts: Sequence[RunwayLayout],
    x: float,
    y: float,
    height: float,
    ground: float | None = None,
    *,
    on_airport: bool = True,
) -> FaaNotice:
    """The answer for an antenna structure of this height, whose foot is at the z of `ground`.

    Without that, the ground is taken to be level with each runway.
    """
    if height <= 20 * FOOT:
        return FaaNotice(
            False, "an antenna structure of 20 ft or less is spared (14 CFR 77.9(e)(4))"
        )
    if height > 200 * FOOT:
        return FaaNotice(True, "it is over 200 ft high (14 CFR 77.9(a))")
    long_runway = any(layout.length > 3200 * FOOT for layout in layouts)
    run, reach = (100, 20_000 * FOOT) if long_runway else (50, 10_000 * FOOT)
    distances = [
        rectangle(layout, 0, layout.length, layout.width / 2).distance(shapely.Point(x, y))
        for layout in layouts
    ]
    distance, nearest = min(distances), layouts[int(np.argmin(distances))]
    excess = height - distance / run
    if ground is not None:
        excess += ground - float(nearest.elevation(nearest.to_own_frame(*np.array([x, y]))[0]))
    if distance <= reach and excess > 0:
        return FaaNotice(
            True,
            f"it is {excess:.2f} m above the {run}:1 slope from the nearest runway "
            "(14 CFR 77.9(b))",
        )
    if on_airport:
        reason = "it is over 20 ft high, and taken to be on the airport (14 CFR 77.9(d))"
        return FaaNotice(True, reason)
    return FaaNotice(False, f"it is off the airport, and below the {run}:1 slope (14 CFR 77.9(b))")


@dataclass(frozen=True)
class Finding:
    """One rule that a site does not meet."""

    name: str
    rule: str
    runway: str | None
    verdict: Verdict
    shortfall: float
    measured: Literal["height", "distance"]
    """Whether the site is too high by the shortfall, or that far inside an area."""
    outside: bool = False
    """Whether the distance is outside the airport's boundary."""

    @property
    def text(self) -> str:
        subject = f"the {self.name}"
        if self.runway:
            part = "" if self.name == "runway" else f"{subject} of "
            subject = f"{part}runway {self.runway}"
        if self.measured == "height":
            return f"penetrating {subject} by {self.shortfall:.2f} m"
        return f"{self.shortfall:.2f} m {'outside' if self.outside else 'inside'} {subject}"

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "rule": self.rule,
            "runway": self.runway or None,
            "verdict": self.verdict,
            "shortfall_m": self.shortfall,
            "measured": self.measured,
            "text": self.text,
        }


@dataclass(frozen=True)
class ScreenedSite:
    site: Site
    name: str
    height: float
    """The height of the antenna's centre above the centreline abreast, or above the terrain."""
    max_height: float
    """The height that the lowest surface allows: zero on a strip, and infinite beyond them all."""
    findings: tuple[Finding, ...]
    nearest_clear: tuple[float, float] | None
    """The nearest (x, y) that is clear at this height: the site's own, if it is clear."""
    notice: FaaNotice
    mobile: bool = False

    @property
    def meaning(self) -> str:
        """What the verdict asks of this site."""
        driven = self.mobile and self.verdict == "conditional"
        return _MEANING_FOR_A_VEHICLE if driven else MEANINGS[self.verdict]

    @property
    def verdict(self) -> Verdict:
        return _worst([finding.verdict for finding in self.findings])


@dataclass(frozen=True, eq=False)
class Siting:
    airfield: Airfield
    sites: tuple[ScreenedSite, ...]

    @property
    def verdict(self) -> Verdict:
        """The worst of the sites' verdicts."""
        return _worst([screened.verdict for screened in self.sites])

    @property
    def unchecked(self) -> list[str]:
        """What the scenario does not hold, so that no verdict allows for it."""
        airfield = self.airfield
        own, terrain = airfield.layouts[0], airfield.runway.terrain
        served = [layout for _, layout in ils_antennas(airfield)]
        needs_its_own = own.category.approach.startswith("precision")
        positions = np.reshape([(each.site.x, each.site.y) for each in self.sites], (-1, 2))
        held = {
            "taxiways": bool(airfield.map and airfield.map.taxiways),
            "ils": own in served if needs_its_own else bool(served),
            "terrain": terrain is not None and np.isfinite(terrain.height(*positions.T)).all(),
            "runway_ends": not any(layout.doubt for layout in airfield.layouts),
        }
        return [topic for topic, known in held.items() if not known]

    @property
    def caveat(self) -> str:
        """What was not checked and what would mend that, in sentences; empty if all was."""
        airfield, drawn = self.airfield, self.airfield.map or AirportMap()
        radio_aids = any(aid.kind in ("vor", "dme", "ndb") for aid in drawn.navaids)
        lacking = {
            "aprons": drawn.taxiways and not drawn.aprons,
            "buildings": not airfield.buildings,
            "the airport's boundary": drawn.boundary is None,
            "the protection of VOR, DME and NDB antennas": radio_aids,
        }
        parts = [_UNCHECKED[topic] for topic in self.unchecked]
        parts += [name for name, lacks in lacking.items() if lacks]
        if airfield.rules.omits:
            parts.append(airfield.rules.omits)
        if not parts:
            return ""
        advice = " Add runway.map, or a clear site may stand on a taxiway."
        return f"Not checked: {'; '.join(parts)}.{advice if airfield.map is None else ''}"

    def summary(self) -> dict[str, Any]:
        return {
            "runway": self._runway_summary(),
            "rules": self.airfield.rules.name,
            "verdict": self.verdict,
            "sites": [self._site_summary(screened) for screened in self.sites],
            "unchecked": self.unchecked,
            "caveat": self.caveat or None,
            "disclaimer": DISCLAIMER,
        }

    def _runway_summary(self) -> dict[str, Any]:
        layout, *others = self.airfield.layouts
        frame = self.airfield.frame
        return {
            "airport": self.airfield.airport or None,
            "designator": layout.name or None,
            "length_m": layout.length,
            "width_m": layout.width,
            "bearing_deg": frame.bearing_deg if frame else None,
            "approach": layout.category.approach,
            "code_number": layout.category.code_number,
            "code_letter": layout.category.code_letter,
            "taxiway_code_letter": layout.taxiway_letter,
            "design_code": layout.category.design_code,
            "strip_half_width_m": layout.dimensions.strip_half_width_m,
            "others": [other.name for other in others],
        }

    def _site_summary(self, screened: ScreenedSite) -> dict[str, Any]:
        site, nearest = screened.site, screened.nearest_clear
        datum, ground = self.airfield.elevation, self.airfield.runway.ground_height(site.x, site.y)
        return {
            "name": screened.name,
            **self._position(site.x, site.y),
            "elevation_m": None if datum is None else datum + float(ground),
            "height_m": screened.height,
            "verdict": screened.verdict,
            "max_height_m": screened.max_height,
            "findings": [finding.summary() for finding in screened.findings],
            "nearest_clear": None if nearest is None else self._position(*nearest),
            "faa_notice": {"due": screened.notice.due, "reason": screened.notice.reason},
        }

    def _position(self, x: float, y: float) -> dict[str, float]:
        if self.airfield.frame is None:
            return {"x_m": x, "y_m": y}
        latitude, longitude = map(float, self.airfield.frame.to_geographic(x, y))
        return {"x_m": x, "y_m": y, "latitude_deg": latitude, "longitude_deg": longitude}


def screen_sites(airfield: Airfield, sites: Sequence[Site]) -> Siting:
    restrictions = Restrictions(airfield)
    return Siting(
        airfield,
        tuple(
            _screen(restrictions, site, site.name or f"site {number}")
            for number, site in enumerate(sites)
        ),
    )


def worst_verdict(airfield: Airfield, sites: Sequence[Site]) -> Verdict:
    """The verdict of `screen_sites` alone, which is far quicker to find."""
    restrictions = Restrictions(airfield)
    return _worst([found.verdict for site in sites for found in _findings(restrictions, site)])


def _is_mobile(airfield: Airfield, site: Site) -> bool:
    return airfield.mobile if site.mobile is None else site.mobile


def _height(restrictions: Restrictions, site: Site) -> float:
    return round(site.z - float(restrictions.datum(site.x, site.y)), 9)


def _findings(restrictions: Restrictions, site: Site) -> tuple[Finding, ...]:
    low = _height(restrictions, site) <= restrictions.edge_light_height + _TOLERANCE
    # What bars fixed objects spares a vehicle, as it does a unit no higher than an edge light.
    spared = low or _is_mobile(restrictions.airfield, site)
    return *_on_areas(restrictions, site, spared), *_penetrations(restrictions, site, spared)


def _screen(restrictions: Restrictions, site: Site, name: str) -> ScreenedSite:
    airfield = restrictions.airfield
    height, findings = _height(restrictions, site), _findings(restrictions, site)
    if not findings:
        _check_recommended_resa(airfield, site, name)
        _check_surroundings(restrictions, site, name)
    elif height <= restrictions.edge_light_height + _TOLERANCE:
        _check_edge_light(restrictions, site)
    return ScreenedSite(
        site,
        name,
        height,
        restrictions.max_height(site.x, site.y),
        findings,
        restrictions.nearest_clear(site.x, site.y, height) if findings else (site.x, site.y),
        _notice(airfield, site, height, on_airport=not any(each.outside for each in findings)),
        _is_mobile(airfield, site),
    )


def _notice(airfield: Airfield, site: Site, height: float, *, on_airport: bool) -> FaaNotice:
    if _is_mobile(airfield, site):
        return FaaNotice(False, "a vehicle is no construction or alteration (14 CFR 77.9)")
    top, ground = height + airfield.headroom, site.z - height
    return faa_notice(airfield.layouts, site.x, site.y, top, ground, on_airport=on_airport)


def _on_areas(restrictions: Restrictions, site: Site, spared: bool) -> Iterator[Finding]:
    point = shapely.Point(site.x, site.y)
    for area in restrictions.areas:
        if site.z < area.roof and area.contains(site.x, site.y):
            tolerated = area.allows == "approval" or (area.allows == "edge lights" and spared)
            tolerated |= _is_mobile(restrictions.airfield, site) and area.topic in _PAVEMENT
            depth = float(area.polygon.boundary.distance(point))
            verdict: Verdict = "conditional" if tolerated else "prohibited"
            outside = area.topic == "boundary"
            yield Finding(area.name, area.rule, area.runway, verdict, depth, "distance", outside)


def _penetrations(restrictions: Restrictions, site: Site, spared: bool) -> Iterator[Finding]:
    airfield = restrictions.airfield
    for surface in restrictions.surfaces:
        excess = site.z + airfield.headroom - float(surface.z(np.array(site.x), np.array(site.y)))
        if excess > _TOLERANCE:
            barred = surface.topic == "obstacle_free" and not spared
            verdict: Verdict = "prohibited" if barred else "conditional"
            rule = airfield.rules.cite(surface.topic)
            yield Finding(surface.name, rule, surface.layout.name, verdict, excess, "height")


def _check_recommended_resa(airfield: Airfield, site: Site, name: str) -> None:
    for layout in airfield.layouts:
        length = layout.dimensions.end_safety_recommended_m
        areas = [end_safety_area(layout, end, length) for end in (0, 1)]
        if length and shapely.contains_xy(areas, site.x, site.y).any():
            notes.warn(
                f"The position of {name} is clear, but within the {length:g} m that "
                f"{airfield.rules.cite('end_safety')} recommends for an end safety area."
            )


def _check_surroundings(restrictions: Restrictions, site: Site, name: str) -> None:
    """Warn of what the map shows about a clear site, though no rule here bars it."""
    clear = f"The position of {name} is clear, but"
    if restrictions.may_be_off_airport(site.x, site.y):
        notes.warn(
            f"{clear} beyond all the strips, taxiways and aprons. The map has no boundary, so it "
            "may be off the airport or in water."
        )
    for aid in (restrictions.airfield.map or AirportMap()).navaids:
        distance = math.hypot(aid.x - site.x, aid.y - site.y)
        if distance < (_BESIDE_AN_AID if aid.kind in ("visual", "other") else _NEAR_A_RADIO_AID):
            notes.warn(f"{clear} {distance:,.0f} m from the {aid.name}, which it may disturb.")


def _check_edge_light(restrictions: Restrictions, site: Site) -> None:
    airfield = restrictions.airfield
    above_ground = site.z - float(airfield.runway.ground_height(site.x, site.y))
    if above_ground > restrictions.edge_light_height + 1e-3:
        notes.warn(
            "A unit is screened as no higher than an edge light by its height above the "
            f"centreline, but stands {above_ground + airfield.headroom:.2f} m above the ground."
        )


def _worst(verdicts: Sequence[Verdict]) -> Verdict:
    return max(verdicts, key=list(MEANINGS).index, default="clear")
