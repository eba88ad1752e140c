"""Streaks of noise along one bearing, such as the phase noise of a sign's echo makes."""

import numpy as np

from fodsim.detection.cfar.independent_cells import IndependentCells
from fodsim.typing_aliases import Floats

_REACH = 24  # independent cells to each side in range; this is assumed
# The lower quartile of noise is 0.29 of its mean, and its peaks reach ten times that mean. The
# nearest row of cells may lie 5 dB down the side of the beam.
_HIGHEST_PEAK = 110.0


def streak_level(cells: IndependentCells, power: Floats, pixel: int) -> float:
    """The lower quartile along a peak's bearing if the peak may be noise of that level, or else 0.

    Such a peak's sidelobes are spread over all ranges too, so the CFAR has already measured them.
    """
    bearing, middle = divmod(int(cells.nodes.flat[pixel]), cells.pixels.shape[1])
    along = cells.pixels[bearing, max(middle - _REACH, 0) : middle + _REACH + 1]
    along = along[along >= 0]
    if len(along) < _REACH / 2:
        return 0.0
    level = float(np.sort(np.abs(power.flat[along]))[len(along) // 4])
    return level if power.flat[pixel] < _HIGHEST_PEAK * level else 0.0
