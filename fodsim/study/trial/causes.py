"""Why a requirement was not met, in words."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fodsim.budget.line_items import BOUNCE
from fodsim.detection.detector import Detector
from fodsim.radar.two_way_pattern import TwoWayPattern
from fodsim.study.trial.layouts import PAIR_SPACING

if TYPE_CHECKING:
    from fodsim.study.trial.false_alarms import FalseAlarms, Rescan
    from fodsim.study.trial.running import Attempt

_UNREACHED = {
    "shadow": "in a shadow of the crown, the profile or a building",
    "the IF band": "beyond the range of every site's IF band",
    "the beams' coverage": "outside the beams of every site",
}
_PLACES = {
    "range limit": "at the range limit",
    "near range": "close to a radar",
    "fixtures": "beside lights and signs",
    "verge": "beside the verge",
    "rain": "where rain is the strongest interference",
    "ground clutter": "where the ground is the strongest interference",
    "noise": "where noise is the strongest interference",
}
_NOTABLE_RECURRENCE = 10.0
_UNFORESEEN = "with signal enough, but hidden by a neighbour's echo or lost by chance"
# A shortfall like this calls for another site, whatever term is the largest.
_OUT_OF_REACH_DB = 40.0
_NOTABLE_LOSS_DB = 3.0
# Two equal objects are told apart in any phase from about this many cells.
_RESOLVING_CELLS = 2.0


def why_missed(attempts: Sequence[Attempt]) -> str:
    """The reasons that objects were missed, commonest first."""
    reasons: dict[str, list[Attempt]] = defaultdict(list)
    for attempt in attempts:
        if not attempt.outcome.detected:
            reasons[_limit(attempt)].append(attempt)
    clauses = [
        f"{len(group)} {_reason(limit, group)}"
        for limit, group in sorted(reasons.items(), key=lambda item: -len(item[1]))
    ]
    return f"Missed: {'; '.join(clauses)}.{_worst_objects(attempts)}"


def why_not_apart(attempts: Sequence[Attempt], counted: Sequence[Attempt]) -> str:
    causes = []
    if max(_cell(attempts)) * _RESOLVING_CELLS > PAIR_SPACING:
        needed = PAIR_SPACING / _RESOLVING_CELLS
        causes.append(f"{_resolution(attempts)} Objects 3 m apart need cells of {needed:g} m.")
    weak = [
        each for each in counted if each.budget.sinr_margin_db < 0 and not each.outcome.detected
    ]
    if weak or not causes:
        causes.append(why_missed(weak or counted))
    return " ".join(causes)


def why_misplaced(attempts: Sequence[Attempt]) -> str:
    found = [attempt for attempt in attempts if attempt.outcome.detected]
    if not found:
        return f"No object was found, so none was located. {_resolution(attempts)}"
    sinr_db = np.median([attempt.budget.sinr_db for attempt in found])
    return (
        f"{_resolution(found)} At a median SINR of {sinr_db:.0f} dB, and with neighbours in the "
        "same cell, an object cannot be placed within it closely enough."
    )


def why_false_alarms(alarms: FalseAlarms, allowed: float, detector: Detector) -> str:
    """Name only a cause that a rescan has shown, or that the law of peaks accounts for."""
    kind = alarms.commonest
    if kind is not None and kind.in_excess:
        return (
            f"{kind.per_day / alarms.per_day:.0%} of them arise {_PLACES[kind.name]}"
            f"{' in the storm' * (kind.weather == 'storm')}, far more than a Pfa of "
            f"{detector.pfa:g} accounts for. {_rescanned(alarms.rescans)}"
        )
    text = (
        f"{alarms.cells * alarms.scans_a_day:.2g} cells are tested each day at a Pfa of "
        f"{detector.pfa:g}, for which the closed form gives {alarms.predicted:,.0f}."
    )
    remedy = "raise detection.confirm_hits"
    fresh = alarms.predicted_for(replace(detector, change="coherent"))
    if fresh < alarms.predicted / _NOTABLE_RECURRENCE:
        text += (
            " Fixed clutter recurs in every scan, so confirmation removes little of it: "
            f"were it new in each, that would be {fresh:.2g}."
        )
        remedy = 'set detection.change to "coherent"'
    needed = alarms.needed_pfa(detector, allowed)
    return f"{text} Lower detection.pfa to about {needed:.0e}, or {remedy}."


def _rescanned(rescans: Sequence[Rescan]) -> str:
    if not rescans:
        return "Their cause could not be tested."
    last = rescans[-1]
    cleared = "; ".join(each.removed for each in rescans if not each.is_cause)
    if not last.is_cause:
        return f"Their cause was not found: they stayed in rescans without each of {cleared}."
    text = (
        f"They come from {last.removed}: rescanned with that removed, the worst square kept "
        f"{last.after} of its {last.before} reports."
    )
    return text + f" They stayed without {cleared}." * bool(cleared)


def _limit(attempt: Attempt) -> str:
    """What the budget says stood in an object's way; empty if it expected a detection."""
    budget = attempt.budget
    if budget.sinr_margin_db >= 0:
        return ""
    far = budget.sinr_margin_db < -_OUT_OF_REACH_DB and budget.limited_by not in _UNREACHED
    return "reach" if far else budget.limited_by


def _reason(limit: str, attempts: Sequence[Attempt]) -> str:
    if not limit:
        return _UNFORESEEN
    if limit in _UNREACHED:
        return _UNREACHED[limit]
    budgets = [attempt.budget for attempt in attempts]
    short_db = -np.median([budget.sinr_margin_db for budget in budgets])
    distance = np.median([budget.range for budget in budgets])
    text = "far out of any site's reach" if limit == "reach" else f"too weak against {limit}"
    text += f", typically by {short_db:.0f} dB at {distance:,.0f} m"
    for label in (BOUNCE, "Rain"):
        lines = [
            line.value_db for budget in budgets for line in budget.lines if line.label == label
        ]
        if lines and (loss_db := -np.median(lines)) >= _NOTABLE_LOSS_DB:
            text += f", with {loss_db:.0f} dB lost to {label.lower()}"
    return text


def _worst_objects(attempts: Sequence[Attempt]) -> str:
    """Names the objects that were missed much more often than the others, if some were."""
    misses = Counter(each.outcome.target.name for each in attempts if not each.outcome.detected)
    kinds = len({each.outcome.target.name for each in attempts})
    worst = [name for name, count in misses.most_common(3) if count > 1.5 * misses.total() / kinds]
    return f" Most often: {', '.join(worst)}." if worst else ""


def _in_view(attempts: Sequence[Attempt]) -> Sequence[Attempt]:
    """Those that some site has a chance at, or failing any, those in the best square."""
    near = [each for each in attempts if _limit(each) not in ("reach", *_UNREACHED)]
    return near or [each for each in attempts if each.square.kind == "best"] or attempts


def _cell(attempts: Sequence[Attempt]) -> tuple[float, float]:
    """The median depth and width of the resolution cell at some objects."""
    cells = [
        each.budget.view.geometry.cells(*each.outcome.target.position[:2])
        for each in _in_view(attempts)
    ]
    depth, width = np.median(cells, axis=0)
    return float(depth), float(width)


def _resolution(attempts: Sequence[Attempt]) -> str:
    depth, width = _cell(attempts)
    typical = sorted(_in_view(attempts), key=lambda each: each.budget.range)
    middle = typical[len(typical) // 2]
    geometry, waveform = middle.budget.view.geometry, middle.budget.sensor.radar.waveform
    if not geometry.synthetic(*middle.outcome.target.position[:2]):
        sensor = middle.budget.sensor
        cuts = TwoWayPattern.of(sensor.radar).azimuth_cuts(
            sensor.platform.cycle.dwells(sensor.radar)[0]
        )
        one_way_deg = np.degrees(cuts.beamwidth)
        source = f"the {one_way_deg:.2g}° beam" if one_way_deg < 99 else "the wide beam"
        if geometry.formed is not None:
            source = f"the {np.degrees(geometry.resolved_width):.2g}° formed beam"
        source += "" if geometry.turn or geometry.length else " of an antenna that does not move"
    else:
        source = (
            f"the {geometry.arm:.3g} m arm"
            if geometry.turn
            else f"the {geometry.length:.3g} m track"
        )
    return (
        f"A resolution cell is typically {depth:,.2f} m deep, from {waveform.bandwidth / 1e6:,.0f} "
        f"MHz of bandwidth, and {width:,.1f} m wide, from {source}."
    )
