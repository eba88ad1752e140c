"""The trial's requirements as rows of text, simulated or predicted, for the terminal and pages."""

import math
from collections.abc import Iterator

from fodsim.report.formatting import percent
from fodsim.study.trial.false_alarms import FalseAlarms
from fodsim.study.trial.prediction import PredictedRequirement
from fodsim.study.trial.requirements import Requirement

HEADER = ("Requirement", "Required", "Achieved", "95% interval", "Budget", "Verdict")
PREDICTED_HEADER = ("Requirement", "Required", "Predicted", "Weakest case", "Verdict")
UNDECIDED = "* The interval spans the requirement; raise assess.squares to settle it."
SHORTFALL = "A failure by so many dB needs that much more SINR."

_NEGLIGIBLE = 1e-3


def requirement_row(requirement: Requirement) -> list[str]:
    unit = requirement.unit
    return [
        requirement.title,
        _required(requirement),
        _figure(requirement.achieved, unit),
        _interval(requirement.interval, unit),
        _figure(requirement.predicted, unit),
        ("pass" if requirement.passed else "FAIL") + ("" if requirement.decisive else "*"),
    ]


def predicted_row(requirement: PredictedRequirement) -> list[str]:
    verdict = "pass" if requirement.passed else "FAIL"
    if requirement.shortfall_db is not None:
        verdict += f" by {math.ceil(requirement.shortfall_db)} dB"
    return [
        requirement.title,
        _required(requirement),
        _figure(requirement.predicted, requirement.unit),
        ", ".join(filter(None, (requirement.object, requirement.weather))) or "all",
        verdict,
    ]


def alarm_rows(alarms: FalseAlarms) -> Iterator[list[str]]:
    """The false alarms of each kind of place and weather, the most first."""
    for kind in sorted(alarms.kinds, key=lambda each: -each.per_day):
        per_day, predicted = (_figure(each, "count") for each in (kind.per_day, kind.predicted))
        figures = f"{kind.counted:,}", per_day, _interval(kind.interval, "count"), predicted
        place = kind.name.capitalize() + f" ({kind.radar})" * bool(kind.radar)
        yield [place, kind.weather, *figures, kind.method]


def _required(requirement: Requirement | PredictedRequirement) -> str:
    sign = "≥" if requirement.unit == "share" else "≤"
    return f"{sign} {_figure(requirement.required, requirement.unit)}"


def _interval(interval: tuple[float, float] | None, unit: str) -> str:
    if interval is None:
        return "–"
    low, high = interval
    if unit == "share":
        return f"{100 * low:.0f}–{high:.0%}"
    if math.isinf(high):
        return f"≥ {_figure(low, unit)}"
    if low < _NEGLIGIBLE:
        return _figure(high, unit) if high < _NEGLIGIBLE else f"0–{_figure(high, unit)}"
    return f"{_figure(low, 'count')}–{_figure(high, unit)}"


def _figure(value: float | None, unit: str) -> str:
    if value is None:
        return "–"
    if unit == "share":
        return percent(value)  # It rounds down, so that a failure never reads as the 90% asked.
    text = f"{value:,.0f}" if 10 <= value < 1e7 else f"{value:.2g}"
    if 0 < value < _NEGLIGIBLE:
        text = f"<{_NEGLIGIBLE:g}"
    return text if unit == "count" else f"{text} {unit}"
