"""How far the peaks among an object's reference cells raise a cell-averaging threshold."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fodsim.budget.impairments.sidelobes import paired_echoes
from fodsim.budget.impairments.strong_echoes import reflectors
from fodsim.budget.reference_cells import reference_offsets
from fodsim.detection.cfar.threshold_factor import threshold_factor
from fodsim.radar.collection_geometry import ResolutionCell
from fodsim.typing_aliases import Floats

if TYPE_CHECKING:
    from fodsim.budget.link import TargetBudget


def rise_from_other_echoes(budget: TargetBudget, cell: ResolutionCell) -> float:
    """The ratio for other targets and unsubtracted fixtures, with their paired echoes."""
    sensor, total = budget.sensor, budget.interference.total.item()
    if not (count := _averaged_cells(budget)):
        return 1.0
    every = reflectors(budget.view, budget.environment)
    shown = ~every.fixed | (sensor.detector.change == "none")
    others = every[shown & (every.position != budget.target.position).any(axis=1)]
    if not len(others):
        return 1.0
    along, across = cell.offsets(0, *others.position[:, :2].T)
    echoes = [(0.0, budget.predicted.linearity.item())]
    for source, power in paired_echoes(sensor.radar, np.array([budget.range])):
        echoes.append((budget.range - source.item(), power.item()))
    summed = sum(
        power * _share_in_window(budget, cell, along + shift, across) @ others.rcs
        for shift, power in echoes
    )
    return 1 + float(summed) / max(count * total, np.finfo(float).tiny ** 0.5)


def kept_beside_its_own_blur(budget: TargetBudget) -> float:
    """The part of the peak that counts, if all that a bent sweep spreads is in the reference cells.

    The threshold then grows with the echo, so the loss is the same however strong that is.
    """
    if not (count := _averaged_cells(budget)):
        return 1.0
    detector, peak = budget.sensor.detector, budget.predicted.linearity.item()
    factor = threshold_factor(
        detector.cfar, detector.pfa, detector.reference_cells, budget.sensor.looks
    )
    return float(max(1 - factor * (1 - peak) / (peak * count), 0))


def _averaged_cells(budget: TargetBudget) -> int:
    """The cells that one echo is shared among; none, if the CFAR passes over a few peaks."""
    cells = budget.sensor.detector.reference_cells
    return {"cell-averaging": cells, "greatest-of": cells // 2}.get(budget.sensor.detector.cfar, 0)


def _share_in_window(
    budget: TargetBudget, cell: ResolutionCell, along: Floats, across: Floats
) -> Floats:
    """The sum over the reference cells of a Gaussian main lobe at each offset."""
    detector, taper = budget.sensor.detector, budget.sensor.taper
    depth, width = widths = cell.half_power_widths(taper, taper)[:, 0]
    columns, rows = reference_offsets(detector, widths)[..., None]
    apart = (along / depth - columns) ** 2 + (across / width - rows) ** 2
    return np.asarray(np.exp2(-4 * apart).sum(axis=0))
