"""Where a CFAR's reference cells lie around the cell under test."""

from dataclasses import dataclass

import numpy as np

from fodsim.typing_aliases import Ints

_SPARE_TIMES = 7


@dataclass(frozen=True)
class ReferenceWindow:
    """The reference cells: the nearest ones outside the guard. Pairs are (row, column).

    Range runs along a row, and splits the cells into the leading and the lagging half.
    """

    cells: int = 48
    guard: int = 1
    """Steps left out on each side of the cell under test."""
    step: tuple[int, int] = (1, 1)
    """Samples between reference cells; enough that oversampled or tapered ones are independent."""
    row_distance: float = 1.0
    """How far a step between rows counts, against one along a row. Infinity keeps to the row."""
    wrap_rows: bool = False
    """Whether the last row is next to the first, as in Doppler. Range never wraps."""

    def offsets(self, rows: int) -> Ints:
        """`(cell, 2)`: the leading half, the lagging half, and then the spares, nearest first."""
        wanted = self.cells * (1 + _SPARE_TIMES) // 2
        reach = self.guard + wanted
        row_reach = (rows // self.step[0] - 1) // 2 if self.wrap_rows else rows // self.step[0]
        row_reach = 0 if rows == 1 or np.isinf(self.row_distance) else min(max(row_reach, 0), reach)
        row, column = np.mgrid[-row_reach : row_reach + 1, : reach + 1].reshape(2, -1)
        usable = (np.maximum(abs(row), column) > self.guard) & ((column > 0) | (row > 0))
        row, column = row[usable], column[usable]
        distance = np.hypot(row * min(self.row_distance, 1e9), column)
        lagging = np.stack([row, column], axis=1)[np.argsort(distance, kind="stable")[:wanted]]
        near, far = np.split(lagging * self.step, [self.cells // 2])
        return np.concatenate([-near, near, np.stack([-far, far], axis=1).reshape(-1, 2)])
