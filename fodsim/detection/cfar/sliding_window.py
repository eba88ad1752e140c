"""CA-CFAR, GO-CFAR, SO-CFAR and OS-CFAR thresholds from a window in one or two dimensions.

Where a reference cell is past an edge or NaN, the nearest unused cell stands in for it, so that
edges keep both the false-alarm rate and the sensitivity. Where even those run out, the factor is
that for the cells that there are, and greatest-of (GO) and smallest-of (SO) become cell-averaging
(CA). The ordered statistic (OS) keeps its own rule.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from fodsim.detection.cfar import kernel
from fodsim.detection.cfar.reference_window import ReferenceWindow as ReferenceWindow
from fodsim.detection.cfar.threshold_factor import CfarKind, os_cfar_rank, threshold_factor
from fodsim.errors import InputError, suggest
from fodsim.typing_aliases import Floats

_MIN_CELLS = 2
_RULES = {
    "cell-averaging": kernel.MEAN,
    "greatest-of": kernel.GREATEST,
    "smallest-of": kernel.SMALLEST,
    "ordered-statistic": kernel.ORDERED,
}


def cfar_thresholds(
    power: ArrayLike,
    pfa: float,
    kind: CfarKind = "cell-averaging",
    window: ReferenceWindow | None = None,
    looks: float = 1,
) -> Floats:
    """The float32 threshold for each cell of `(range,)` or `(row, range)` powers.

    It is NaN, which nothing exceeds, at NaN cells and at those with too few cells around them.
    `looks` is how many independent powers were averaged in each cell.
    """
    return next(cfar_thresholds_at(power, [pfa], kind, window or ReferenceWindow(), looks))


def cfar_thresholds_at(
    power: ArrayLike, rates: Sequence[float], kind: CfarKind, window: ReferenceWindow, looks: float
) -> Iterator[Floats]:
    """The `cfar_thresholds` at each of some false-alarm rates, from one estimate of the level."""
    if kind not in _RULES:
        raise InputError(f"the CFAR '{kind}' is not known; {suggest(kind, _RULES)}")
    if window.cells < 2 or window.cells % 2:
        raise InputError(f"the reference cells must be even and at least 2, not {window.cells}")
    cells = np.ascontiguousarray(np.atleast_2d(power), dtype=np.float32)
    each_rate = [_factors(kind, pfa, window.cells, looks) for pfa in rates]
    if len(rates) == 1:
        yield _scaled_levels(cells, _RULES[kind], window, each_rate[0]).reshape(np.shape(power))
        return
    levels = _scaled_levels(cells, _RULES[kind], window, np.ones(window.cells + 1, np.float32))
    # The mean of ones, scaled by the number of reference cells, is that number.
    ones = np.where(np.isnan(cells), cells, np.float32(1))
    found = _scaled_levels(ones, kernel.MEAN, window, np.arange(window.cells + 1, dtype=np.float32))
    counts = np.rint(np.nan_to_num(found)).astype(np.intp)
    for factors in each_rate:
        yield (levels * factors[counts]).reshape(np.shape(power))


def _scaled_levels(cells: Floats, rule: int, window: ReferenceWindow, factors: Floats) -> Floats:
    """Each cell's estimate of the level, times the factor for its number of reference cells."""
    thresholds = np.empty_like(cells)
    kernel.fill_thresholds(
        thresholds,
        cells,
        kernel.CfarArgs(
            rule=rule,
            offsets=_offsets(window, len(cells)),
            wrap_rows=window.wrap_rows,
            factors=factors,
            ranks=np.array([os_cfar_rank(count) for count in range(window.cells + 1)]),
        ),
    )
    return thresholds


_offsets = lru_cache(maxsize=64)(ReferenceWindow.offsets)


@lru_cache(maxsize=256)
def _factors(kind: CfarKind, pfa: float, cells: int, looks: float) -> Floats:
    """The factor for each count of reference cells that might be found."""
    short: CfarKind = kind if kind == "ordered-statistic" else "cell-averaging"
    factors = np.full(cells + 1, np.nan, dtype=np.float32)
    for count in range(_MIN_CELLS, cells + 1):
        factors[count] = threshold_factor(kind if count == cells else short, pfa, count, looks)
    return factors
