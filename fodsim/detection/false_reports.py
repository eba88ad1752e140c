"""How many false reports Gaussian interference gives, in one scan and after M-of-N confirmation.

A peak may lie anywhere in a cell, so the reports of one scan go as Pfa·ln(1/Pfa), as the peaks of
a Gaussian field do. A report is confirmed either by chance, when others fall in its gate, or
because the fixed clutter under it is bright, and so lifts the same spot in every scan.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fodsim.detection.detector import Detector
from fodsim.typing_aliases import Floats

PEAKS = 0.3
"""Reports in a cell over Pfa·ln(1/Pfa). It is fitted to scans of noise by a beam that moves."""

_CORRELATIONS = np.r_[1e-9, 0.003, 0.01, 0.025, 0.05:0.91:0.05, 0.93, 0.96, 0.98, 0.993, 0.9995]
_AMPLITUDES = (np.arange(400) + 0.5) / 400
_LOWEST_THRESHOLD = 2.0  # The law of peaks fails below this, where they merge.


def peak_law(pfa: float) -> float:
    """What the reports of one scan are in proportion to."""
    return float(-pfa * np.log(pfa))


def confirmed_fractions(
    detector: Detector, rate: float, gate_cells: float, recurring: ArrayLike, looks: float = 1
) -> tuple[Floats, Floats]:
    """Confirmed reports over one scan's: in each scan of service, and in N scans from a cold start.

    `rate` is one scan's reports in a cell, and `gate_cells` the cells within which two are taken
    for one object. `recurring` is the fraction of the interference that is fixed clutter.
    """
    if detector.confirm_scans == 1:  # Every report then stands.
        return np.ones(np.shape(recurring)), np.ones(np.shape(recurring))
    correlation = _correlation(detector, np.asarray(recurring, dtype=float), looks)
    tables = _log_fractions(detector.confirm_hits, detector.confirm_scans, rate, gate_cells)
    running, cold = (np.exp(np.interp(correlation, _CORRELATIONS, each)) for each in tables)
    return running, cold


def _correlation(detector: Detector, recurring: Floats, looks: float) -> Floats:
    """The correlation between scans of a complex Gaussian field that would recur as often."""
    if detector.change == "coherent" or detector.cfar == "clutter-map":
        # Each scan has a clean scan of its own, and a map's threshold follows the fixed clutter.
        return detector.with_threshold(0 * recurring, looks)
    if detector.change == "none":
        echo = recurring / np.sqrt(recurring**2 + (1 - recurring**2) / looks)
        return detector.with_threshold(echo, looks)
    # |s|² − |r|² is Re (s + r)(s − r)*, and only the sum recurs. This gives M hits the same tail.
    in_sum, others = 2 * recurring / (1 + recurring), max(detector.confirm_hits - 1, 1)
    return detector.with_threshold((np.sqrt(1 + others * in_sum) - 1) / others, looks)


@lru_cache(maxsize=256)
def _log_fractions(hits: int, scans: int, rate: float, gate_cells: float) -> tuple[Floats, Floats]:
    """The logarithms of `confirmed_fractions` at each correlation, summed over the fixed peaks."""
    threshold = _LOWEST_THRESHOLD
    for _ in range(5):
        threshold = max(float(np.log(PEAKS * threshold / rate)), _LOWEST_THRESHOLD)
    shared, level = _CORRELATIONS[:, None], np.sqrt(threshold)
    fixed = _AMPLITUDES * np.minimum(level + 2.5, np.sqrt(shared * (threshold * hits + 30)))
    peaks = fixed**3 * np.exp(-(fixed**2) / shared)
    a, b = (each * np.sqrt(2 / (1 - shared)) for each in (fixed, level))
    # This is Marcum's Q function to a few percent, however far into its tail.
    crossing = (
        2 * special.ndtr(a - b) * special.i0e(np.minimum(a, b) * b) / special.erfcx(b / 2**0.5)
    )
    # Each scan's own peak may lie a little off the fixed one, and the more so if that is weak.
    places = np.clip(level / fixed, 1, max(PEAKS * threshold, 1))
    own = -np.expm1(places * np.log1p(-np.minimum(crossing, 1 - 1e-12)))
    first = peaks * own
    again = own + (1 - own) * min(rate * max(gate_cells - 1, 0), 1)
    before = np.arange(scans)[:, None, None]
    # A cold start counts each track once, at its first hit.
    enough = [special.bdtrc(min(hits - 2, count), count, again) for count in range(scans)]
    cold = ((1 - again) ** before[::-1] * np.array(enough)).sum(axis=0)
    running, cold = ((first * each).sum(axis=1) / first.sum(axis=1) for each in (enough[-1], cold))
    return np.log(np.maximum(running, 1e-300)), np.log(np.maximum(cold, 1e-300))
