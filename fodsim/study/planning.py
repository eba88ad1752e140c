"""Plan a scenario's sites, and make the scenario that holds them."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from fodsim import notes
from fodsim.airfield.runway import Runway
from fodsim.airfield.site import Site
from fodsim.airfield.siting.screening import Siting, screen_sites
from fodsim.airfield.siting.sight_lines import looks_across
from fodsim.budget.compliance import ComplianceCheck, warn_of_violations
from fodsim.budget.heading_check import check_map_headings
from fodsim.errors import InputError, blaming
from fodsim.planning.advice import Settings, with_advice
from fodsim.planning.goal import SPARE_DB, CoverageModel, Goal, TimeLimit
from fodsim.planning.planner import RunwayPlanner, SiteSelection
from fodsim.planning.sharing import AirportSelection, share_towers
from fodsim.scenario.model import Scenario
from fodsim.scenario.sections.plan import PlanSection
from fodsim.study.availability import Availability, scenario_availability
from fodsim.study.budget import scenario_checks
from fodsim.study.omissions import note_omissions
from fodsim.study.trial.checked_plan import RESERVE_DB
from fodsim.study.trial.planning import plan_trial
from fodsim.study.trial.prediction import PredictedTrial, predict_trial_or_warn

_HEADING = "# Planned by fodsim plan:"
_SIDES = {"both": (1, -1), "left": (1,), "right": (-1,)}


@dataclass(frozen=True, eq=False)
class Plan:
    scenario: Scenario
    """The scenario that was planned, with the plan's sites in place of its own."""
    choice: SiteSelection
    siting: Siting
    others: tuple["Plan", ...] = ()
    """The plans of the other runways that `plan.runways` names, each with its own scenario."""
    shared_with: Mapping[Site, tuple[str, ...]] = field(default_factory=dict)
    """For each site on a shared tower, the other runways that the tower serves."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The scenario's keys that a plan for the trial has set, such as its threshold."""
    _predicted: PredictedTrial | None = field(default=None, repr=False)

    @cached_property
    def trial(self) -> PredictedTrial | None:
        """What the budget predicts of the acceptance trial, if there are any sites."""
        if not self.scenario.sites:
            return None
        return self._predicted or predict_trial_or_warn(self.scenario)

    @cached_property
    def rain(self) -> Availability | None:
        """The coverage against rain rate, if there are any sites and the atmosphere is on."""
        if not self.scenario.sites:
            return None
        return scenario_availability(self.scenario, self.choice.coverage)

    @cached_property
    def checks(self) -> tuple[ComplianceCheck, ...]:
        """The limits on the radar itself. They warn, and fail nothing."""
        return scenario_checks(self.scenario)

    @property
    def met(self) -> bool:
        return self.choice.shortfall is None and all(each.met for each in self.others)

    @property
    def towers(self) -> int:
        """How many places all the runways' sites take up."""
        plans = self, *self.others
        return round(sum(each._share(site) for each in plans for site in each.choice.sites))

    @property
    def cost(self) -> float | None:
        """What all the runways' new towers cost, if `[plan]` states the costs."""
        if self.scenario.plan.cost_per_site is None:
            return None
        return math.fsum(
            each._share(screened.site) * each.choice.goal.cost(screened.height)
            for each in (self, *self.others)
            for screened in each.siting.sites[len(each.choice.existing) :]
        )

    def _share(self, site: Site) -> float:
        """The fraction of its tower that falls to a site."""
        return 1 / (1 + len(self.shared_with.get(site, ())))

    @property
    def optimality(self) -> str:
        """What is known of plans with fewer sites, and of which sites that is known."""
        choice = self.choice
        if choice.goal.pass_probability and not choice.shortfall:
            loss = " and any one radar lost" if choice.goal.redundancy > 1 else ""
            return (
                f"The sites are chosen for a chance of {100 * choice.goal.pass_probability:g}% "
                f"with {RESERVE_DB:g} dB of SINR in hand{loss}, from {choice.candidates:,} "
                "candidates. Fewer may do; `fodsim assess` tests the plan."
            )
        if choice.shortfall or choice.lower_bound is None or self.shared_with:
            return ""
        goal, bound = choice.goal, choice.lower_bound
        kind = "clear" if goal.allow == "clear" else "clear or conditional"
        kind = "at the edge lights" if goal.at_edge_lights else f"{kind}, to {goal.max_height:g} m"
        side = "" if len(goal.sides) > 1 else f", on the {self.scenario.plan.side}"
        among = f"the {choice.candidates:,} candidate sites ({kind}{side})"
        if choice.is_fewest:
            return f"No fewer will do, from {among}."
        if bound == len(choice.sites):
            return f"No plan with fewer was found among {among}, but that is not proved."
        if goal.mast_cost:
            return f"This is the cheapest plan found; the goal takes at least {bound} of {among}."
        estimate = "At least" if choice.bound_is_proved else "By an estimate, at least"
        needed = f"{bound} {'is' if bound == 1 else 'are'} needed"
        return f"{estimate} {needed}, from {among}; more plan.time_limit_s may help."

    def _runways_crossed(self, number: int) -> list[str]:
        """The other runways that a site looks across, to pavement that it covers best."""
        coverage, site = self.choice.coverage, self.choice.sites[number]
        x = coverage.x[((coverage.site == number) & coverage.covered).any(axis=0)]
        others = self.siting.airfield.layouts[1:]
        return [each.name for each in others if looks_across(each, site.x, site.y, x).any()]

    @property
    def headline(self) -> str:
        choice, count = self.choice, len(self.choice.sites)
        if choice.goal.pass_probability:
            return self._trial_headline()
        sites = "1 site covers" if count == 1 else f"{count} sites cover"
        twice = " twice over" if choice.goal.redundancy > 1 else ""
        percent = math.floor(1000 * choice.achieved + 1e-9) / 10  # 99.99 must not read as 100.
        return (
            f"{sites} {percent:g}% of the pavement{twice} ({choice.coverage.target}, "
            f"Pd {choice.coverage.required_pd:g}); the goal is {100 * choice.goal.coverage:g}%"
        )

    def _trial_headline(self) -> str:
        if self.trial is None:
            return "No site was found for the trial"
        count, requirements = len(self.choice.sites), self.trial.requirements
        sites = "1 site meets" if count == 1 else f"{count} sites meet"
        return (
            f"By the budget, {sites} {sum(each.passed for each in requirements)} of the trial's "
            f"{len(requirements)} requirements, and one trial passes with a chance of "
            f"{min(math.floor(100 * self.trial.pass_chance), 99)}%"
        )

    def site_records(self) -> list[dict[str, Any]]:
        screened = self.siting.summary()["sites"]
        return [
            {
                **record,
                "facing_deg": round(math.degrees(site.facing), 6),
                "tilt_deg": round(math.degrees(site.tilt), 6),
                "existing": section.existing,
                "radar": self.scenario.setup().at(number).site_radar.name,
                "looks_across": self._runways_crossed(number),
                "shared_with": list(self.shared_with.get(site, ())),
            }
            for number, (record, site, section) in enumerate(
                zip(screened, self.choice.sites, self.scenario.sites, strict=True)
            )
        ]

    def summary(self) -> dict[str, Any]:
        choice, shortfall = self.choice, self.choice.shortfall
        coverage = {
            **choice.coverage.summary(),
            "fraction": choice.achieved,
            "required_fraction": choice.goal.coverage,
            "redundant": choice.goal.redundancy > 1 and not choice.goal.pass_probability,
        }
        return {
            "runway": self.siting.airfield.layouts[0].name or None,
            "goal": self.scenario.plan.goal,
            "met": self.met,
            "settings": dict(self.settings),
            "trial": self.trial and self.trial.summary(),
            "weather": self.scenario.environment.weather_in_words,
            "rain": self.rain and self.rain.summary(),
            "checks": [check.summary() for check in self.checks],
            "reason": shortfall and shortfall.reason,
            "shortfall_db": shortfall and shortfall.sinr_db,
            "advice": shortfall and shortfall.advice,
            "sites": self.site_records(),
            "unchecked": self.siting.unchecked,
            "caveat": self.siting.caveat or None,
            "coverage": coverage,
            "lower_bound": choice.lower_bound,
            "proved_fewest": choice.is_fewest,
            "candidates": choice.candidates,
            "curve": [{"sites": count, "fraction": fraction} for count, fraction in choice.curve],
            "towers": self.towers,
            "cost": self.cost,
            "others": [each.summary() for each in self.others],
        }

    def to_toml(self, folder: str | Path | None = None) -> str:
        """The scenario's own text with the new sites. Its paths start from `folder`, if given."""
        from fodsim.scenario.rewriting import rewritten

        text = rewritten(self.scenario, None if folder is None else Path(folder))
        # An editor looks for its schema on the first line.
        found = re.match(rf"(#:schema.*\n)?\s*(?:{_HEADING}.*\n)?\s*", text)
        assert found is not None
        heading = "".join(filter(str.isprintable, " ".join(self.headline.split())))
        return f"{found[1] or ''}{_HEADING} {heading}.\n\n{text[found.end() :]}"


def plan_scenario(scenario: Scenario) -> Plan:
    with blaming(scenario.file):
        scenarios = [_to_plan(scenario), *_other_runways(scenario)]
        _ = scenario.setup().rain_climate  # A fault in its file should not wait for the search.
        if scenario.plan.goal == "trial":
            plans = list(map(_planned_for_trial, scenarios))
        else:
            plans = _planned_for_coverage(scenarios)
        planned = replace(plans[0], others=tuple(plans[1:])) if plans[1:] else plans[0]
        setup = planned.scenario.setup()
        coverage = planned.choice.coverage
        check_map_headings(coverage, setup.sensors, setup.environment, setup.design_target)
        note_omissions(scenario)
        warn_of_violations(planned.checks)
    return planned


def _to_plan(scenario: Scenario) -> Scenario:
    """The scenario with its existing sites alone, where any site has a radar of its own."""
    if not any(site.has_own_radar for site in scenario.sites):
        return scenario
    if scenario.radar is None:
        cause = 'new sites take this radar, so give one, as radar = "NAME" above the first table'
        raise InputError(cause, place="radar")
    name = scenario.setup().for_new_sites.site_radar.name
    notes.assume(f"New sites have the scenario's radar, {name}, and existing ones keep their own.")
    replaced = [
        str(number)
        for number, site in enumerate(scenario.sites)
        if not site.existing and scenario.setup().at(number) is not scenario.setup().for_new_sites
    ]
    if replaced:
        notes.warn(
            f"The plan replaces the sites whose radar is not {name} ({', '.join(replaced)}); "
            "set existing = true to keep one."
        )
    return _with_sites(scenario, ())


def _planned_for_trial(scenario: Scenario) -> Plan:
    existing = _existing(scenario)
    found = plan_trial(scenario, _goal(scenario.plan, len(existing)), existing, _with_sites)
    siting = screen_sites(scenario.setup().airfield, found.choice.sites)
    plan = Plan(
        found.scenario, found.choice, siting, settings=found.settings, _predicted=found.predicted
    )
    if plan.met and plan.trial and plan.trial.pass_chance < scenario.plan.pass_probability - 0.01:
        notes.warn(
            "A report that falls on a runway light is dropped, which lowers the chance of passing "
            f"one trial to {plan.trial.pass_chance:.0%}. More assess.squares would raise it."
        )
    return plan


def _planned_for_coverage(scenarios: list[Scenario]) -> list[Plan]:
    planners, choices = zip(*map(_planned_alone, scenarios), strict=True)
    airport = AirportSelection(list(choices), [])
    if len(scenarios) > 1:
        airport = share_towers(planners, choices, TimeLimit(scenarios[0].plan.time_limit_s))
    names = [planner.airfield.layouts[0].name for planner in planners]
    plans = []
    for number, (each, choice) in enumerate(zip(scenarios, airport.runways, strict=True)):
        shared = {
            tower[number]: tuple(names[other] for other in tower if other != number)
            for tower in airport.shared
            if number in tower
        }
        siting = screen_sites(each.setup().airfield, choice.sites)
        plans.append(Plan(_with_sites(each, choice.added), choice, siting, shared_with=shared))
    return plans


def _existing(scenario: Scenario) -> list[Site]:
    pairs = zip(scenario.setup().sites, scenario.sites, strict=True)
    return [site for site, section in pairs if section.existing]


def _planned_alone(scenario: Scenario) -> tuple[RunwayPlanner, SiteSelection]:
    existing, time_limit = _existing(scenario), TimeLimit(scenario.plan.time_limit_s)
    goal = _goal(scenario.plan, len(existing))
    planner = RunwayPlanner(_model(scenario), scenario.setup().airfield, goal, existing)
    choice = planner.choose(time_limit)
    radar_changes = (
        (settings, partial(_model, scenario, settings))
        for settings in _radar_changes(scenario, planner, choice)
    )
    return planner, with_advice(planner, choice, radar_changes, time_limit)


def _model(scenario: Scenario, settings: Settings | None = None) -> CoverageModel:
    setup = (scenario.changed(settings) if settings else scenario).setup()
    sensor = setup.for_new_sites.sensor
    return CoverageModel(sensor, setup.environment, setup.design_target, setup.sensors)


def _radar_changes(
    scenario: Scenario, planner: RunwayPlanner, choice: SiteSelection
) -> Iterator[Settings]:
    """More power where the SINR falls short, and more range where no decibels would help."""
    if not (scenario.radar and choice.shortfall and planner.offered):
        return
    if choice.shortfall.sinr_db is not None:
        power_dbm = scenario.radar.power_dbm + choice.shortfall.sinr_db + SPARE_DB
        yield {"radar.power_dbm": math.ceil(power_dbm)}
        return
    waveform = scenario.setup().for_new_sites.radar.waveform
    far_edge = min(abs(each.site.y) for each in planner.offered) + scenario.setup().runway.width / 2
    doublings = max(1, math.ceil(math.log2(2 * far_edge / waveform.max_range)))
    yield {"radar.samples": waveform.samples * 2**doublings}


def _other_runways(scenario: Scenario) -> Iterator[Scenario]:
    """For each other runway that the plan names, the scenario in which it is the watched one."""
    named, layouts = scenario.plan.runways or [], scenario.setup().airfield.layouts
    numbers = set()
    for name in [named] if isinstance(named, str) else named:
        if name.strip().lower() == "all":
            numbers |= {number for number, each in enumerate(layouts) if each.category.paved}
            continue
        ends = [_ends_named(each.name) for each in layouts]
        found = [number for number, each in enumerate(ends) if set() < _ends_named(name) <= each]
        if not found:
            known = (
                ", ".join(each.name for each in layouts if each.name) or "none with a designator"
            )
            cause = f"there is no runway {name!r}; the airport has {known}"
            raise InputError(cause, place="plan.runways")
        numbers.add(found[0])
    for number in sorted(numbers - {0}):
        layout, tables = layouts[number], dict(scenario.stated())
        tables |= {"runway": scenario.runway.watching(number - 1), "sites": []}
        tables["name"] = f"{scenario.runway.airport or ''} {layout.name}".strip() or scenario.name
        if scenario.targets:
            # The objects keep their distances along and across, where those fit on this runway.
            tables["targets"] = [
                table
                for table in tables["targets"]
                if table.get("x_m", math.inf) <= layout.length
                and abs(table.get("y_m", 0)) <= layout.width / 2
            ]
        yield scenario.with_tables(tables)


def _ends_named(designator: str) -> set[str]:
    return {end.lstrip("0") for end in re.findall(r"\w+", designator.upper())}


def _with_sites(scenario: Scenario, added: Sequence[Site]) -> Scenario:
    tables = {"format": scenario.format, **scenario.stated()}
    kept = [index for index, section in enumerate(scenario.sites) if section.existing]
    tables["sites"] = [
        *(tables["sites"][index] for index in kept),
        *(_site_table(site, scenario.setup().runway) for site in added),
    ]
    return scenario.with_tables(tables)


def _goal(section: PlanSection, existing: int) -> Goal:
    if section.max_sites < existing:
        cause = f"it counts the {existing} existing sites too, so it cannot be less"
        raise InputError(cause, place="plan.max_sites")
    return Goal(
        coverage=section.coverage,
        allow=section.allow,
        sides=_SIDES[section.side],
        max_height=section.max_height_m,
        max_sites=section.max_sites,
        redundancy=2 if section.redundant else 1,
        seconds=section.time_limit_s,
        height_margin=section.height_margin_m,
        position_margin=section.position_margin_m,
        at_edge_lights=section.positions == "edge-lights",
        light_spacing=section.edge_light_spacing_m,
        site_cost=section.cost_per_site or 1.0,
        mast_cost=section.cost_per_mast_metre,
        pass_probability=section.pass_probability if section.goal == "trial" else None,
    )


def _site_table(site: Site, runway: Runway) -> dict[str, float]:
    values = {
        "x_m": site.x,
        "y_m": site.y,
        "height_m": site.z - float(runway.height_datum(site.x, site.y)),
        "facing_deg": math.degrees(site.facing),
        "tilt_deg": math.degrees(site.tilt),
    }
    return {key: round(value, 6) for key, value in values.items()}
