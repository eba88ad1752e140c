"""The rate of false alarms at one kind of place, from clean scans of such places.

A day holds far more cells than can be simulated. Where the real threshold gives alarms enough, they
are counted. Elsewhere the reports at looser thresholds are carried to it: by the law of Gaussian
peaks, or, where the counts refute that law, by the slope that they show.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from fodsim.budget.false_alarms import SearchedCells, shared_gate_area
from fodsim.detection.detection import Detection, fuse
from fodsim.detection.detector import Detector
from fodsim.detection.false_reports import peak_law
from fodsim.detection.statistics import count_interval
from fodsim.study.trial.alarm_kinds import Kind
from fodsim.study.trial.squares import Square
from fodsim.typing_aliases import Floats

Method: TypeAlias = Literal["counted", "extrapolated", "fitted tail"]

# These are chosen. Thirty reports give a rate to ±40%, and twenty alarms well within a factor of 2.
_ENOUGH_REPORTS = 30
_ENOUGH_ALARMS = 20
_PRIOR_REPORTS = 2  # Where there are fewer, the closed form counts for this many more.
_PRIOR_ALARMS = 6  # The extrapolation is as good as a count of so many alarms.
# Gaussian interference gives so many alarms, or so long a tail, about once in 10,000 trials.
_UNLIKELY = 1e-4
# The logarithm of the reports falls at these slopes against that of the law of peaks.
_SLOPES = np.linspace(0.01, 1.2, 120)
_LEAST_GAUSSIAN_SLOPE = 0.85
# Every interval allows for this, besides the counting: the method is validated no closer.
_METHOD_FACTOR = 2.0


@dataclass(frozen=True, eq=False)
class CleanScan:
    """The result of one site's scans of the places of one kind in one empty square."""

    cells: float
    area: float
    confirmed: int
    """False alarms at the real threshold, after confirmation."""
    at_rates: list[list[Detection]]
    """The reports of its first scan at each of the trial's rates."""
    kind: Kind = "noise"
    weather: str = "dry"
    site: int = 0
    square: Square | None = None
    scans: range = range(1, 2)
    alarms: Sequence[Detection] = ()
    """The reports that `confirmed` counts."""
    searched: SearchedCells | None = None
    """Its cells, with the clutter that recurs in them. Left out, none does."""
    radar: str = ""
    """The name of the site's radar, where the sites differ in theirs."""


@dataclass(frozen=True)
class AlarmRate:
    """Confirmed false alarms in each scan of service."""

    each_scan: float
    interval: tuple[float, float]
    method: Method
    loose_pfa: float | None = None
    loose_count: int | None = None
    """The threshold that it is extrapolated from, and the reports there."""


def reports_needed(detector: Detector) -> int:
    """The reports to extrapolate from. Confirmation raises their error to the power of its hits."""
    return _ENOUGH_REPORTS * detector.confirm_hits**2


def alarm_rate(
    scans: Sequence[CleanScan], rates: Sequence[float], detector: Detector, whole: SearchedCells
) -> AlarmRate:
    """The alarms in all the cells of `whole`, of which the scans are a sample."""
    if not scans:
        each_scan = whole.predicted(detector)
        return AlarmRate(each_scan, (0.0, np.inf), "extrapolated", rates[-1], 0)
    sample = SearchedCells.joined(
        [scan.searched or SearchedCells(np.array([scan.cells]), np.zeros(1)) for scan in scans]
    )
    single = _single_scan_rate(scans, rates, detector, sample)
    if reports := [each for scan in scans for each in scan.at_rates[rates.index(single.pfa)]]:
        per_area = sample.cells.sum() / sum(scan.area for scan in scans)
        gate = float(np.mean([shared_gate_area(each.gate) for each in reports]) * per_area)
        sample, whole = replace(sample, gate=gate), replace(whole, gate=gate)

    counted = sum(scan.confirmed for scan in scans)
    distinct = _distinct(scans, [scan.alarms for scan in scans]) or counted
    # This turns a count in the sample, from a cold start, into the whole's alarms in a scan.
    in_service = sample.confirmed(detector, single.rate) / sample.cells.sum() * whole.cells.sum()
    scale = float(in_service / sample.confirmed(detector, single.rate, cold=True))
    most = _METHOD_FACTOR * sample.confirmed(detector, single.high, cold=True)
    too_many = distinct > 1 and special.gammainc(distinct, most * distinct / counted) < _UNLIKELY
    if too_many or distinct >= _ENOUGH_ALARMS or (counted and single.long_tailed):
        bounds = _count_interval(scans, [scan.confirmed for scan in scans], distinct)
        return _widened(
            AlarmRate(counted * scale, (scale * bounds[0], scale * bounds[1]), "counted")
        )

    low, rate, high = (whole.confirmed(detector, n) for n in (single.low, single.rate, single.high))
    if not single.long_tailed:
        # The few alarms that were counted draw the figure towards their own rate.
        expected, repeats = sample.confirmed(detector, single.rate, cold=True), 1.0
        if counted:
            repeats = counted / distinct
        drawn = (distinct + _PRIOR_ALARMS) / (expected / repeats + _PRIOR_ALARMS)
        low, rate, high = low * drawn, rate * drawn, high * drawn
        return _widened(AlarmRate(rate, (low, high), "extrapolated", single.pfa, single.count))
    # What makes the tail long stays in its place, so up to all of its reports may be confirmed.
    high = min(single.high * float(whole.cells.sum()), count_interval(0)[1] * scale)
    rate = min(rate, scale)
    interval = min(low, rate), max(high, rate)
    return _widened(AlarmRate(rate, interval, "fitted tail", single.pfa, single.count))


@dataclass(frozen=True)
class _SingleScanRate:
    """One scan's reports in a cell at the real threshold, from a count at a looser one."""

    low: float
    rate: float
    high: float
    pfa: float
    count: int
    long_tailed: bool


def _single_scan_rate(
    scans: Sequence[CleanScan], rates: Sequence[float], detector: Detector, sample: SearchedCells
) -> _SingleScanRate:
    found = [[scan.at_rates[k] for scan in scans] for k in range(len(rates))]
    distinct = np.array([_distinct(scans, reports) for reports in found])
    laws = np.array([peak_law(pfa) for pfa in rates])
    tail = _long_tail(distinct, laws)
    level, slopes = tail or (
        next(iter(np.flatnonzero(distinct >= reports_needed(detector))), -1),
        np.ones(3),
    )
    counts = [len(reports) for reports in found[level]]
    prior = _PRIOR_REPORTS * (tail is None and distinct[level] < _ENOUGH_REPORTS)
    low, high = _count_interval(scans, counts, distinct[level], prior)
    cells = sample.cells.sum() + prior / (sample.peaks * laws[level])
    carried = np.sort((peak_law(detector.pfa) / laws[level]) ** slopes)
    low, rate, high = np.minimum([low, sum(counts) + prior, high] * carried / cells, 1).tolist()
    return _SingleScanRate(low, rate, high, rates[int(level)], sum(counts), tail is not None)


def _long_tail(counts: Floats, laws: Floats) -> tuple[int, Floats] | None:
    """The rate below which the reports most clearly fall too slowly, if there is one.

    With it come the slope's 2.5%, 50% and 97.5% points. Both arrays start at the strictest rate.
    """
    best, strongest = None, -np.log(_UNLIKELY)
    for level in range(1, len(counts)):
        # Each report lasts to some stricter threshold, and is gone by the next.
        lasting = (laws[: level + 1] / laws[level]) ** _SLOPES[:, None]
        lost = np.diff(np.maximum.accumulate(counts[: level + 1]), prepend=0)
        log_likelihood = np.log(np.diff(lasting, axis=1, prepend=0)) @ lost
        gain = log_likelihood.max() - log_likelihood[_SLOPES >= _LEAST_GAUSSIAN_SLOPE].max()
        # Of the rates that refute the law, the strictest is nearest to the real threshold.
        if gain > strongest:
            weights = np.exp(log_likelihood - log_likelihood.max()).cumsum()
            best = level, np.interp([0.025, 0.5, 0.975], weights / weights[-1], _SLOPES)
            if counts[level] >= _ENOUGH_REPORTS:
                break
            strongest = gain
    return best


def _distinct(scans: Sequence[CleanScan], reports: Sequence[Sequence[Detection]]) -> int:
    """Squares may overlap, and a spot of fixed clutter that two of them share is one event."""
    sites = {scan.site for scan in scans}
    pairs = list(zip(scans, reports, strict=True))
    return sum(len(fuse(found for scan, found in pairs if scan.site == site)) for site in sites)


def _count_interval(
    scans: Sequence[CleanScan], counts: Sequence[int], distinct: int, prior: int = 0
) -> tuple[float, float]:
    """The interval of a total count, widened as far as its reports repeat, or crowd in squares."""
    total, cells = sum(counts), np.array([scan.cells for scan in scans])
    dispersion = 1.0
    if total:
        expected = total * cells / cells.sum()
        pearson = ((counts - expected) ** 2 / np.maximum(expected, 1)).sum()
        dispersion = min(max(total / distinct, pearson / max(len(scans) - 1, 1)), total)
    low, high = count_interval((total + prior) / dispersion)
    return low * dispersion, high * dispersion


def _widened(rate: AlarmRate) -> AlarmRate:
    """Add the method's own error to the interval, in quadrature on the logarithm."""
    sides = np.log(np.array(rate.interval) / rate.each_scan)
    low, high = rate.each_scan * np.exp([-1, 1] * np.hypot(sides, np.log(_METHOD_FACTOR)))
    return replace(rate, interval=(float(low), float(high)))
