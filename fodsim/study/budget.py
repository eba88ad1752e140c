"""The link budgets of a scenario."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fodsim import notes
from fodsim.airfield.country import UNITED_STATES, country_of
from fodsim.budget.clutter_cases import case_dependence, coverage_by_case, with_cases
from fodsim.budget.compliance import ComplianceCheck, check_radar, warn_of_violations
from fodsim.budget.coverage import Coverage, coverage_map
from fodsim.budget.heading_check import check_map_headings
from fodsim.budget.link import TargetBudget, link_budgets
from fodsim.budget.processing.pd_curve import warn_of_the_usual_curve
from fodsim.budget.worst_case import worst_case_position
from fodsim.errors import InputError, blaming, suggest
from fodsim.files.names import fold
from fodsim.scenario.model import Scenario
from fodsim.scene.targets import Target
from fodsim.study.omissions import left_out, note_omissions

_MAX_NAMED = 3


@dataclass(frozen=True, eq=False)
class Budget:
    targets: tuple[TargetBudget, ...]
    checks: tuple[ComplianceCheck, ...]
    """The limits on the radar itself. They warn, and fail nothing."""
    assumptions: tuple[str, ...]
    coverage: Coverage | None = None
    coverage_cases: dict[str, float] = field(default_factory=dict)
    """The fraction of the runway that is covered in each clutter case, if it was mapped."""
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """What the chain does and the budget does not count, each with the keys that ask for it."""

    @property
    def passed(self) -> bool:
        """Whether every object has the required margin and Pd."""
        return not any(target.failures for target in self.targets)

    @property
    def passed_cases(self) -> dict[str, bool]:
        """Whether every object meets its requirements, in each clutter case."""
        return {
            case: not any(target.cases[case].failures for target in self.targets)
            for case in self.targets[0].cases
        }

    @property
    def depends_on_clutter(self) -> str | None:
        """In which clutter cases the requirements are met, in words, unless the cases agree."""
        return case_dependence(self.passed_cases)

    def summary(self) -> dict[str, Any]:
        summary = {
            "passed": self.passed,
            "clutter_case": self.targets[0].environment.clutter_case,
            "passed_cases": self.passed_cases,
            "depends_on_clutter": self.depends_on_clutter is not None,
            "targets": [target.summary() for target in self.targets],
            "checks": [check.summary() for check in self.checks],
            "assumptions": list(self.assumptions),
            "left_out": [{"effect": name, "keys": keys} for name, keys in self.left_out.items()],
        }
        if self.coverage is None:
            return summary
        return {**summary, "coverage": {**self.coverage.summary(), "cases": self.coverage_cases}}


def scenario_budget(scenario: Scenario, names: Sequence[str] | None = None) -> Budget:
    """The targets' budgets, with the limits on the radar and what was assumed."""
    with notes.collecting() as made:
        own, setup = target_budgets(scenario, names), scenario.setup()
        budgets = with_cases(setup.sensors, own, setup.sites)
        checks = scenario_checks(scenario)
        note_omissions(scenario)
        _warn_of_caveats(budgets)
    warn_of_violations(checks)
    return Budget(budgets, checks, tuple(made.assumptions), left_out=left_out(scenario))


def scenario_checks(scenario: Scenario) -> tuple[ComplianceCheck, ...]:
    """The limits on each radar, with the band rule of the country that it stands in."""
    country = country_of(scenario.runway.airport, scenario.rules.country)
    if country is None and scenario.rules.authority == "faa":
        country = UNITED_STATES
        notes.assume("The airport is in the United States, since the FAA's rules apply to it.")
    radars = scenario.setup().radars
    checks = [(each, check) for each in radars for check in check_radar(each.radar, country)]
    if any(check.name == "average_eirp" and each.platform.pause for each, check in checks):
        # A pause may last minutes, and a laboratory's detector need not average over so long.
        notes.assume(
            "The average EIRP is that of a scan, with no credit for the pause between scans "
            "(platform.pause_s). That is the cautious reading of the rule."
        )
    return tuple(
        replace(check, text=f"for {each.site_radar.name}, {check.text}") if radars[1:] else check
        for each, check in checks
    )


def target_budgets(
    scenario: Scenario, names: Sequence[str] | None = None
) -> tuple[TargetBudget, ...]:
    """A budget for each target; with none, for the design target where it is hardest to see."""
    with blaming(scenario.file):
        setup = scenario.setup()
        sensors, environment, sites = setup.sensors, setup.environment, setup.require_sites()
        targets = _named(setup.targets, names) if names else setup.targets
        if not targets:
            debris = setup.design_target
            position = worst_case_position(sensors, environment, sites, debris)
            targets = (Target(f"{debris.name} at the weakest place", debris, position),)
        return link_budgets(sensors, replace(environment, targets=setup.targets), sites, targets)


def _warn_of_caveats(budgets: Sequence[TargetBudget]) -> None:
    """Give each reason once, with the targets that it bears on."""
    radars, names = [budget.sensor.radar for budget in budgets], defaultdict(list)
    if any(each.required_margin_db is not None and each.sensitivity_dbm is None for each in radars):
        notes.warn("With no radar.sensitivity_dbm, radar.required_margin_db is not checked.")
    for budget in budgets:
        for reason in budget.caveats:
            names[reason].append(f"'{budget.name}'")
    for reason, each in names.items():
        more = f" and {len(each) - _MAX_NAMED} more" if len(each) > _MAX_NAMED else ""
        notes.warn(f"The Pd is in doubt for {', '.join(each[:_MAX_NAMED])}{more}: {reason}.")


def _named(targets: Sequence[Target], names: Sequence[str]) -> tuple[Target, ...]:
    for name in names:
        if not any(fold(target.name) == fold(name) for target in targets):
            advice = (
                suggest(name, (target.name for target in targets)) if targets else "there are none"
            )
            raise InputError(f"no target is named '{name}'; {advice}", place="targets")
    return tuple(target for target in targets if fold(target.name) in map(fold, names))


def scenario_coverage(scenario: Scenario, cell: float = 0.5) -> Coverage:
    """Map the coverage of the design target, in cells of this size in metres."""
    with blaming(scenario.file):
        setup = scenario.setup()
        sites = setup.require_sites()
        note_omissions(scenario)
        for each in setup.radars:
            warn_of_the_usual_curve(each.sensor, setup.design_target)
        coverage = coverage_map(setup.sensors, setup.environment, sites, setup.design_target, cell)
        check_map_headings(coverage, setup.sensors, setup.environment, setup.design_target)
        return coverage


def coverage_cases(scenario: Scenario, coverage: Coverage) -> dict[str, float]:
    """The fraction of the scenario's map that is covered in each clutter case."""
    setup = scenario.setup()
    return coverage_by_case(coverage, setup.sensors, setup.environment, setup.design_target)
