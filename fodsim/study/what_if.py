"""What would help most: a few plain changes, each tried at the budget's speed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fodsim import notes, progress
from fodsim.airfield.siting.screening import worst_verdict
from fodsim.budget.clutter_cases import sampled_cells
from fodsim.budget.coverage import Coverage, covered_at
from fodsim.budget.link import link_budget
from fodsim.errors import InputError
from fodsim.scenario.model import Scenario
from fodsim.scenario.sections.platform import FixedSection, RailSection
from fodsim.scenario.setup import Setup
from fodsim.study.budget import Budget, scenario_coverage

_SAMPLED_CELLS = 1500  # of the covered cells, and as many of the others
_RAIL_WAVELENGTHS = 50

Alternative = tuple[str, dict[str, Any]]


@dataclass(frozen=True)
class Remedy:
    action: str
    settings: dict[str, Any]
    coverage_gain: float
    """The rise in the fraction of the runway that is covered."""
    sinr_gain_db: float
    """The rise in the SINR of the object that is furthest from being detected."""
    verdict: str
    """The worst siting verdict after the change."""

    def summary(self) -> dict[str, Any]:
        return vars(self)


def try_remedies(
    scenario: Scenario, budget: Budget, coverage: Coverage | None = None
) -> tuple[Remedy, ...]:
    """Try each change on its own, and list first the one that adds most coverage.

    Each is tried on one sample of the map's cells, so most of the sample's error cancels.
    """
    coverage = coverage or scenario_coverage(scenario)
    cells, each_for = zip(
        *(sampled_cells(coverage, _SAMPLED_CELLS, covered=side) for side in (False, True)),
        strict=True,
    )
    areas = np.repeat(each_for, list(map(len, cells))) / coverage.pd.size
    x, y = coverage.positions(np.concatenate(cells))

    def evaluate(tried: Scenario) -> tuple[float, float]:
        setup = tried.setup()
        seen_by = setup.sensors, setup.environment, setup.sites
        covered = covered_at(*seen_by, setup.design_target, x, y)
        return float(areas[covered].sum()), link_budget(*seen_by, hardest).sinr_db

    seen = [each for each in budget.targets if np.isfinite(each.sinr_db)] or budget.targets
    hardest = min(seen, key=lambda each: each.sinr_margin_db).target
    changes, remedies = list(_alternatives(scenario)), []
    with notes.collecting(private=True):
        fraction, sinr_db = evaluate(scenario)
        for action, settings in progress.track(changes, "Trying changes", len(changes)):
            try:
                changed = scenario.changed(settings)
                new_fraction, new_sinr_db = evaluate(changed)
            except InputError:
                continue  # This radar cannot be changed that way.
            verdict = worst_verdict(changed.setup().airfield, changed.setup().sites)
            gain_db = 0.0 if new_sinr_db == sinr_db else new_sinr_db - sinr_db
            remedies.append(Remedy(action, settings, new_fraction - fraction, gain_db, verdict))
    remedies.sort(key=lambda each: (round(each.coverage_gain, 3), each.sinr_gain_db), reverse=True)
    return tuple(remedies)


def _alternatives(scenario: Scenario) -> Iterator[Alternative]:
    """Where the sites differ in their radar, each radar is changed alone."""
    for setup in scenario.setup().radars:
        own = setup.site_radar
        for action, changes in _changes_to(setup):
            yield action + f" for {own.name}" * own.among_others, own.settings(changes)


def _changes_to(setup: Setup) -> Iterator[Alternative]:
    section, platform, radar = setup.radar_section, setup.site_radar.platform, setup.radar
    waveform = radar.waveform
    yield "Ten times the power", {"radar.power_dbm": section.power_dbm + 10}
    wider = {"radar.samples": 2 * waveform.samples, "radar.slope_mhz_per_us": None}
    yield "Twice the bandwidth", {"radar.bandwidth_mhz": 2 * waveform.bandwidth / 1e6, **wider}
    if other := {"vertical": "horizontal", "horizontal": "vertical"}.get(radar.polarization):
        yield f"{other.capitalize()} polarization", {"radar.polarization": other}
    if setup.environment.rain_rate and radar.receive_polarization != "both":
        sense = "right" if other else radar.polarization
        both = {"radar.polarization": sense, "radar.receive_polarization": "both"}
        yield "Circular polarization, received in both senses", both
    heights = {
        f"sites.{index}.height_m": 1.5 * setup.scenario.sites[index].height_m
        for index in setup.site_radar.sites
    }
    yield "Antennas half as high again", heights
    if isinstance(platform, RailSection):
        yield "A rail twice as long", {"platform.length_m": 2 * platform.length_m}
    elif isinstance(platform, FixedSection):
        length = float(f"{_RAIL_WAVELENGTHS * waveform.wavelength:.1g}")
        rail = {"platform.kind": "rail", "platform.length_m": length}
        yield f"Moving the antenna along a {length:g} m rail", rail
