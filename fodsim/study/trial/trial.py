"""The trial as a whole, and its result."""

from collections import defaultdict
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np

from fodsim import notes
from fodsim.budget.clutter_cases import case_dependence
from fodsim.budget.compliance import warn_of_violations
from fodsim.budget.link import TargetBudget
from fodsim.detection.scoring import OperatingPoint, roc_curve
from fodsim.errors import blaming
from fodsim.scenario.model import Scenario
from fodsim.scene.clutter.cases import CLUTTER_CASES
from fodsim.study.batch.workers import connected
from fodsim.study.budget import scenario_checks
from fodsim.study.radars import slowest_scan_time
from fodsim.study.trial import requirements as rules
from fodsim.study.trial.clean_scans import rescan
from fodsim.study.trial.false_alarms import FalseAlarms, false_alarms_of_radars
from fodsim.study.trial.fixtures import with_fixtures
from fodsim.study.trial.requirements import Requirement
from fodsim.study.trial.running import Evidence, gather_evidence
from fodsim.study.trial.weathers import in_weather

DISCLAIMER = (
    "This is a simulation of the test in FAA AC 150/5220-24, as public summaries describe it. "
    "It is no certificate, and does not replace a trial on the runway."
)


@dataclass(frozen=True, eq=False)
class Trial:
    scenario: Scenario
    requirements: list[Requirement]
    false_alarms: FalseAlarms
    roc: list[OperatingPoint]
    """The receiver operating characteristic (ROC) of the group of ten, dry, in a single scan."""
    evidence: Evidence
    notes: notes.Notes

    @property
    def passed(self) -> bool:
        return all(requirement.passed for requirement in self.requirements)

    @property
    def verdict(self) -> str:
        failed = sum(not requirement.passed for requirement in self.requirements)
        count = len(self.requirements)
        outcome = f"fails {failed} of the {count}" if failed else f"meets all {count}"
        verdict = f"{self.scenario.name} {outcome} requirements in simulation."
        met = {case: pd >= rules.DETECTED_FRACTION for case, pd in self.predicted_cases.items()}
        if dependence := case_dependence(met):
            verdict += f" That depends on the clutter: by the budget, detection is {dependence}."
        return verdict

    @property
    def predicted_cases(self) -> dict[str, float]:
        """The budget's mean Pd in the trial's hardest test, in each clutter case."""
        tests: dict[tuple[str, str], list[TargetBudget]] = defaultdict(list)
        for each in self.evidence.attempts:
            if each.square.kind != "best":
                tests[each.weather, each.test].append(each.budget)
        return {
            case: min(fmean(each.cases[case].pd for each in test) for test in tests.values())
            for case in (CLUTTER_CASES if tests else ())
        }

    def objects(self) -> list[dict[str, Any]]:
        """A record of each object that was laid out."""
        return [
            {
                "weather": each.weather,
                "test": each.test,
                "square": each.square.kind,
                **each.outcome.summary(),
                "heading_deg": float(np.degrees(each.outcome.target.heading or 0)),
                "predicted_sinr_db": each.budget.sinr_db,
                "predicted_pd": each.budget.pd,
                "limited_by": each.budget.limited_by,
            }
            for each in self.evidence.attempts
        ]

    def summary(self) -> dict[str, Any]:
        squares = self.evidence.squares
        return {
            "name": self.scenario.name,
            "passed": self.passed,
            "predicted_cases": self.predicted_cases,
            "disclaimer": DISCLAIMER,
            "requirements": [requirement.summary() for requirement in self.requirements],
            "false_alarms": {**self.false_alarms.summary(), "beside_objects": self.evidence.ghosts},
            "roc": [point.summary() for point in self.roc],
            "squares": [{"kind": each.kind, "x_m": each.x, "y_m": each.y} for each in squares],
            "warnings": self.notes.warnings,
            "assumptions": self.notes.assumptions,
        }


def run_trial(scenario: Scenario, scheduler: str | None = None) -> Trial:
    """Lay out the objects, run the signal chain over them, and judge each requirement."""
    with connected(scheduler) as workers, notes.collecting() as noted, blaming(scenario.file):
        setup, section = scenario.setup(), scenario.assess
        setup.require_sites()
        _note_terms(scenario)
        in_service, scan_time = with_fixtures(scenario), slowest_scan_time(scenario)
        evidence = gather_evidence(in_service, workers=workers)
        alarms = false_alarms_of(in_service, evidence)
        requirements = [
            *rules.detection_requirements(evidence.attempts),
            rules.location_requirement(evidence.attempts),
            rules.false_alarm_requirement(alarms, setup.detector, section.camera),
            rules.inspection_requirement(scan_time, setup.detector),
        ]
    return Trial(scenario, requirements, alarms, _roc(evidence), evidence, noted)


def false_alarms_of(scenario: Scenario, evidence: Evidence) -> FalseAlarms:
    """Estimate them, and if they fail and no law explains it, look for their cause."""
    setup, scans, rates = scenario.setup(), evidence.clean_scans, evidence.rates
    radars = {
        each.sensor.name: (evidence.searched[each.sensor.name], each.platform.scan_time(each.radar))
        for each in setup.radars
    }
    alarms = false_alarms_of_radars(scans, rates, setup.detector, radars)
    alarms, kind = replace(alarms, ghosts_per_object=evidence.ghosts_per_object), alarms.commonest
    allowed = rules.allowed_false_alarms(scenario.assess.camera)
    if kind is None or not kind.in_excess or alarms.per_day <= allowed:
        return alarms
    # What is assumed or warned of in an altered scenario is not so in the trial.
    with notes.collecting(private=True):
        rescans = rescan(in_weather(scenario, kind.weather), kind, scans, rates)
    return replace(alarms, rescans=rescans)


def _roc(evidence: Evidence) -> list[OperatingPoint]:
    counted = [each for each in evidence.attempts if each.at_rates and each.square.kind != "best"]
    scans = evidence.clean_scans
    false = [sum(len(scan.at_rates[k]) for scan in scans) for k in range(len(evidence.rates))]
    cells = sum(scan.cells for scan in scans)
    return roc_curve(evidence.rates, [each.at_rates for each in counted], false, cells)


def _note_terms(scenario: Scenario) -> None:
    notes.assume(
        "The circular's summaries give a percentage only for the group of ten. "
        f"{rules.DETECTED_FRACTION:.0%} is asked here of every test, and "
        f"{rules.LOCATED_FRACTION:.0%} of locations."
    )
    notes.assume(
        "The group of ten are smooth shapes at any heading, and are asked for in the storm too. "
        "Real debris may echo 10 dB more at a slant, and radars like those that the FAA judged "
        "satisfactory fail these tests here."
    )
    notes.assume("In each weather, the clean reference scan is taken in that same weather.")
    if "storm_mm_h" not in scenario.assess.model_fields_set:
        notes.assume(
            f"The local two-year storm brings {scenario.assess.storm_mm_h:g} mm/h of rain."
        )
    warn_of_violations(scenario_checks(scenario))
    switches = ("ground_bounce", "atmosphere", "clutter", "noise")
    if off := [name for name in switches if not getattr(scenario.environment, name)]:
        notes.warn(f"The trial is not realistic with these switched off: {', '.join(off)}.")
