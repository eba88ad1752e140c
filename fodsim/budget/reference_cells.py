"""How far a fixture's sidelobes and phase noise move the threshold of a cell beside them.

The detector divides out the shape of the noise and the ground, but knows nothing of these. They
make the CFAR's reference cells unlike the object's own.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fodsim import notes
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.matched_filter import predict
from fodsim.budget.processing.prediction import Prediction
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.budget.processing.sinr import interference
from fodsim.detection.cfar.independent_cells import ARC_ASPECT, INDEPENDENT_WIDTHS
from fodsim.detection.cfar.reference_window import ReferenceWindow
from fodsim.detection.cfar.threshold_factor import CfarKind, os_cfar_rank
from fodsim.detection.detector import Detector
from fodsim.radar.collection_geometry import ResolutionCell
from fodsim.scene.catalogue import point
from fodsim.scene.propagation.line_of_sight import on_surface
from fodsim.tapers import NO_TAPER
from fodsim.typing_aliases import Floats

if TYPE_CHECKING:
    from fodsim.budget.link import TargetBudget

_TINY = np.finfo(float).tiny


def image_widths(view: LookGeometry, cell: ResolutionCell) -> Floats:
    """The half-power widths by which the detector measures one cell, in range and cross-range.

    An aperture that the beam limits, as in a strip map, is not tapered.
    """
    taper, tapered = view.sensor.taper, view.geometry.is_track_limited(np.hypot(*cell.sight))
    return cell.half_power_widths(taper, taper if tapered.item() else NO_TAPER)[:, 0]


def reference_offsets(detector: Detector, widths: Floats) -> Floats:
    """`(2, cell)`: where they lie in range and cross-range, counted in these half-power widths."""
    depth, width = widths.tolist()
    row_distance = np.inf if width > ARC_ASPECT * depth else np.sqrt(width / depth)
    window = ReferenceWindow(detector.reference_cells, detector.guard_cells, (1, 1), row_distance)
    return window.offsets(window.cells)[: window.cells].T[::-1] * INDEPENDENT_WIDTHS


def threshold_rise(budget: TargetBudget) -> float:
    """The threshold at a target, over what it would be if its reference cells were like its own."""
    sensor, environment = budget.sensor, budget.environment
    detector, noisy = sensor.detector, sensor.radar.hardware.phase_noise is not None
    shows = len(environment.scene.fixtures.rcs) and (noisy or detector.change != "coherent")
    if not shows or detector.cfar == "clutter-map":
        return 1.0
    x, y, _ = np.array(budget.target.position)[:, None]
    cell = ResolutionCell.at(budget.view.geometry, x, y)
    widths = image_widths(budget.view, cell)
    along, across = reference_offsets(detector, widths) * widths[:, None]
    x, y = cell.positions(along / cell.depth, across / cell.width)
    around = TargetSet.alike(point(0), on_surface(environment.runway, x[0], y[0]))
    with notes.collecting(private=True):  # These places are not the user's.
        levels = _excess(budget, predict(budget.view, environment, around))
    return cfar_estimate(levels, detector.cfar) / float(_excess(budget, budget.predicted).item())


def cfar_estimate(levels: Floats, kind: CfarKind) -> float:
    """What a CFAR makes of exponential cells with these means, over what it makes of means of 1.

    The leading half of the cells comes first.
    """
    if kind != "ordered-statistic":
        combine = {"greatest-of": np.max, "smallest-of": np.min}.get(kind, np.mean)
        return float(combine(levels.reshape(2, -1).mean(axis=1)))
    above = 1 - os_cfar_rank(len(levels)) / (len(levels) + 1)
    trials = np.geomspace(levels.max(), levels.min(), 200)
    exceeding = (above ** (trials[:, None] / levels)).mean(axis=1)
    return float(np.interp(above, exceeding, trials))


def _excess(budget: TargetBudget, predicted: Prediction) -> Floats:
    """The mean of what the CFAR tests, over that with no sidelobes and no phase noise."""

    def tested(each: Prediction) -> Floats:
        levels = interference(budget.sensor, budget.environment, budget.target.debris, each)
        if (powers := levels.powers) is None:
            return np.maximum(levels.total, _TINY)
        return np.maximum(powers.total * np.sqrt(powers.changing * (2 - powers.changing)), _TINY)

    none = np.zeros(len(predicted.noise))
    plain = replace(predicted, sidelobes=none, changing_sidelobes=none, phase_noise=none)
    return np.asarray(tested(predicted) / np.maximum(tested(plain), 1e-30 * tested(predicted)))
