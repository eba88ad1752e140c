"""Set whole scenarios side by side."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fodsim import notes, progress
from fodsim.airfield.siting.restrictions import Verdict
from fodsim.airfield.siting.screening import worst_verdict
from fodsim.budget.coverage import Coverage, coverage_map
from fodsim.budget.link import TargetBudget
from fodsim.errors import InputError, blaming, by_caller
from fodsim.scenario.model import Scenario
from fodsim.scenario.sections.targets import DebrisSection, build_object
from fodsim.study.budget import scenario_coverage, target_budgets
from fodsim.study.imaging import covered_pavement, site_footprint
from fodsim.study.planning import Plan, plan_scenario
from fodsim.study.radars import radar_records, slowest_scan_time
from fodsim.typing_aliases import Bools

SPHERES_MM = (
    *(2, 2.5, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 30, 40, 50, 60, 80),
    *(100, 120, 160, 200, 250, 300, 400, 500),
)
SPHERE_FRACTION = 0.9

_CELLS_ACROSS = 15


@dataclass(frozen=True, eq=False)
class ComparedScenario:
    name: str
    scenario: Scenario
    """The scenario has the planned sites, if it had none of its own."""
    plan: Plan | None
    verdict: Verdict
    coverage: Coverage
    budgets: tuple[TargetBudget, ...]
    sphere_mm: float | None
    """The smallest metal sphere that is found on most of the pavement that the beams cover."""

    @property
    def margin_db(self) -> float | None:
        """The power margin of the weakest target."""
        margins = [each.margin_db for each in self.budgets if each.margin_db is not None]
        return min(margins, default=None)

    @property
    def sinr_margin_db(self) -> float:
        return min(each.sinr_margin_db for each in self.budgets)

    def summary(self) -> dict[str, Any]:
        setup, plan = self.scenario.setup(), self.plan
        radars, sphere_mm = radar_records(self.scenario), self.sphere_mm
        return {
            "name": self.name,
            "frequency_ghz": _shared(radars, "frequency_ghz"),
            "platform": _shared(radars, "platform"),
            "scan_time_s": slowest_scan_time(self.scenario),
            "radars": radars,
            "sites": len(setup.sites),
            "verdict": self.verdict,
            "sites_needed": len(plan.choice.sites) if plan and plan.met else None,
            "plan": plan and plan.headline,
            "coverage": {"target": self.coverage.target, "fraction": self.coverage.fraction},
            "margin_db": self.margin_db,
            "sinr_margin_db": self.sinr_margin_db,
            "targets": len(self.budgets),
            "targets_passed": sum(not each.failures for each in self.budgets),
            "smallest_sphere_mm": sphere_mm,
        }


@dataclass(frozen=True, eq=False)
class Comparison:
    """All that `fodsim.compare` found."""

    entries: tuple[ComparedScenario, ...]
    notes: notes.Notes

    def summary(self) -> dict[str, Any]:
        scenarios = [entry.summary() for entry in self.entries]
        return {"scenarios": scenarios, "warnings": self.notes.warnings}


def compare_scenarios(scenarios: Sequence[Scenario], *, plan: bool) -> Comparison:
    if len(scenarios) < 2:
        raise InputError("name at least two scenarios to compare")
    for scenario in scenarios:  # A fault in the last should not wait for the others' plans.
        with notes.collecting(private=True):
            _ = scenario.setup().sensors, plan or scenario.setup().require_sites()
    entries, named = [], list(zip(_names(scenarios), scenarios, strict=True))
    with notes.collecting() as made:
        for name, scenario in progress.track(named, "Comparing", len(named)):
            with notes.collecting(private=True) as own, blaming(scenario.file):
                entries.append(_entry(name, scenario, plan))
            for text in own.warnings:
                notes.warn(f"{name}: {text}")
            for text in own.assumptions:
                notes.assume(f"{name}: {text}")
        if len({entry.coverage.target for entry in entries}) > 1:
            setting = f"{by_caller('the setting', '--set')} detection.target=faa_cylinder"
            notes.warn(
                "The scenarios are planned and mapped for different objects; "
                f"{setting} gives them the same one."
            )
    return Comparison(tuple(entries), made)


def smallest_sphere(scenario: Scenario) -> float | None:
    """Find the diameter in mm by bisection, which takes a larger sphere to be no harder to find."""
    setup = scenario.setup()
    cell = setup.runway.width / _CELLS_ACROSS
    aimed = _aimed_at(scenario, scenario_coverage(scenario, cell))

    def is_found(diameter_mm: float) -> bool:
        sphere = build_object(DebrisSection(shape="sphere", diameter_mm=diameter_mm))
        covered = coverage_map(setup.sensors, setup.environment, setup.sites, sphere, cell).covered
        return bool(aimed.any() and covered[aimed].mean() >= SPHERE_FRACTION)

    index = bisect_left(SPHERES_MM, True, key=is_found)
    return SPHERES_MM[index] if index < len(SPHERES_MM) else None


def _shared(radars: Sequence[dict[str, Any]], key: str) -> Any:
    """A value that all the radars have, or None if they differ in it."""
    return radars[0][key] if len({each[key] for each in radars}) == 1 else None


def _aimed_at(scenario: Scenario, coverage: Coverage) -> Bools:
    """The cells that some site sees, within the limits of its beams."""
    x, y = coverage.x, coverage.y[:, None]
    within = np.zeros(coverage.site.shape, bool)
    for site in range(len(scenario.sites)):
        (left, right), (near, far) = covered_pavement(scenario, site_footprint(scenario, site))
        within |= (x >= left) & (x <= right) & (y >= near) & (y <= far)
    return within & (coverage.site >= 0)


def _entry(name: str, scenario: Scenario, plan: bool) -> ComparedScenario:
    if plan and scenario.radar is None:
        notes.warn("It is not planned, since it has no [radar] for new sites to take.")
    planned = plan_scenario(scenario) if plan and scenario.radar else None
    if planned is not None and not scenario.sites:
        notes.warn("It has no sites, so its figures are those of the planned ones.")
        scenario = planned.scenario
    setup = scenario.setup()
    return ComparedScenario(
        name,
        scenario,
        planned,
        worst_verdict(setup.airfield, setup.require_sites()),
        scenario_coverage(scenario),
        target_budgets(scenario),
        smallest_sphere(scenario),
    )


def _names(scenarios: Sequence[Scenario]) -> list[str]:
    """Tell the scenarios apart by their own names, or else their files', or else by numbers."""
    own = [each.name for each in scenarios]
    for names in (own, [each.file.stem if each.file else each.name for each in scenarios]):
        if len(set(names)) == len(names):
            return names
    return [f"{name} ({number})" for number, name in enumerate(own)]
