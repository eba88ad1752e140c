"""The requirements of FAA AC 150/5220-24, paragraph 3.2.b, judged on the trial's evidence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy import special

from fodsim.detection.detector import Detector
from fodsim.detection.statistics import binomial_interval
from fodsim.study.trial import causes
from fodsim.study.trial.layouts import DETECTION_TESTS

if TYPE_CHECKING:
    from fodsim.study.trial.false_alarms import FalseAlarms
    from fodsim.study.trial.running import Attempt

DETECTED_FRACTION = 0.9
LOCATED_FRACTION = 0.95
MAX_LOCATION_ERROR = 5.0  # m
MAX_INSPECTION_TIME = 240.0  # s

_LAID = {"reference": "reference objects", "group": "objects of the group"}


@dataclass(frozen=True)
class Requirement:
    name: str
    title: str
    unit: Literal["share", "m", "count", "s"]
    """A "share" is a fraction that must reach the requirement. The others must not pass it."""
    required: float
    achieved: float | None
    """The figure is None where the trial gave nothing to measure, and that fails."""
    interval: tuple[float, float] | None
    """The 95% confidence interval of the figure achieved."""
    basis: str
    shortfall: str
    """What stands in the way, whether or not it fails."""
    predicted: float | None = None
    """What the link budget gives for the same objects, or the same runway."""

    @property
    def passed(self) -> bool:
        return self.achieved is not None and self._meets(self.achieved)

    @property
    def decisive(self) -> bool:
        """Whether the whole interval is on one side of what is required."""
        return self.interval is None or len({self._meets(end) for end in self.interval}) == 1

    @property
    def cause(self) -> str | None:
        return None if self.passed else self.shortfall

    def summary(self) -> dict[str, Any]:
        names = ("name", "title", "unit", "required", "achieved", "interval", "predicted")
        return {n: getattr(self, n) for n in (*names, "passed", "decisive", "basis", "cause")}

    def _meets(self, figure: float) -> bool:
        return bool(figure >= self.required if self.unit == "share" else figure <= self.required)


def detection_requirements(attempts: Sequence[Attempt]) -> list[Requirement]:
    """Judge the requirements on finding objects, and on resolving two of them."""
    requirements = []
    for test in DETECTION_TESTS:
        own = [
            each
            for each in attempts
            if (each.weather, each.test) == (test.weather, test.layout)
            and each.outcome.target.name in test.objects
        ]
        judge = _told_apart if test.layout == "pair" else _found
        requirements.append(judge(test.name, test.title, own))
    return requirements


def location_requirement(attempts: Sequence[Attempt]) -> Requirement:
    errors = sorted(each.outcome.error for each in attempts if each.outcome.error is not None)
    achieved = interval = None
    if errors:
        achieved = float(np.quantile(errors, LOCATED_FRACTION, method="inverted_cdf"))
        # The count of errors below a quantile is binomial, whatever their distribution.
        below = special.bdtr(np.arange(len(errors) + 1), len(errors), LOCATED_FRACTION)
        low, high = np.searchsorted(below, [0.025, 0.975])
        ranked = [0.0, *errors, np.inf]
        interval = ranked[low], ranked[high + 1]
    largest = f"; the largest error is {errors[-1]:.2f} m" if errors else ""
    return Requirement(
        *("location", "Location error", "m", MAX_LOCATION_ERROR),
        achieved=achieved,
        interval=interval,
        basis=f"For {LOCATED_FRACTION:.0%} of the {len(errors)} objects that were found{largest}.",
        shortfall=causes.why_misplaced(attempts),
    )


def allowed_false_alarms(camera: bool) -> float:
    """The false alarms allowed in a day."""
    return 1.0 if camera else 3.0


def false_alarm_requirement(alarms: FalseAlarms, detector: Detector, camera: bool) -> Requirement:
    allowed = allowed_false_alarms(camera)
    excess = alarms.per_day > allowed
    return Requirement(
        *("false_alarms", "False alarms a day", "count", allowed, alarms.per_day, alarms.interval),
        basis=alarms.basis,
        shortfall=causes.why_false_alarms(alarms, allowed, detector) if excess else "",
        predicted=alarms.predicted,
    )


def inspection_requirement(scan_time: float, detector: Detector) -> Requirement:
    scans = detector.confirm_scans
    basis = f"A scan takes {scan_time:,.3g} s" + (
        f", and a report up to {scans}." * (scans > 1) or "."
    )
    remedy = "Move the platform faster" + ", or lower detection.confirm_scans" * (scans > 1)
    return Requirement(
        *("inspection", "Inspection time", "s", MAX_INSPECTION_TIME, scans * scan_time, None),
        basis=basis,
        shortfall=f"{basis} {remedy}.",
    )


def _counted(attempts: Sequence[Attempt]) -> list[Attempt]:
    """The best square was chosen for being easy, so it counts towards no detection rate."""
    return [each for each in attempts if each.square.kind != "best"]


def _found(name: str, title: str, attempts: Sequence[Attempt]) -> Requirement:
    counted = _counted(attempts)
    hits = sum(each.outcome.detected for each in counted)
    return Requirement(
        *(name, title, "share", DETECTED_FRACTION, hits / len(counted)),
        interval=binomial_interval(hits, len(counted)),
        basis=f"{hits} found of {len(counted)} {_LAID[counted[0].test]}.",
        shortfall=causes.why_missed(counted),
        predicted=float(np.mean([each.budget.pd for each in counted])),
    )


def _told_apart(name: str, title: str, attempts: Sequence[Attempt]) -> Requirement:
    found = np.reshape([each.outcome.detected for each in _counted(attempts)], (-1, 2))
    hits = int(found.all(axis=1).sum())
    return Requirement(
        *(name, title, "share", DETECTED_FRACTION),
        achieved=hits / len(found),
        interval=binomial_interval(hits, len(found)),
        basis=f"{hits} of {len(found)} pairs of the metal cylinder.",
        shortfall=causes.why_not_apart(attempts, _counted(attempts)),
    )
