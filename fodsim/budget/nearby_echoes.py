"""How far the peaks among an object's reference cells, or beside it, raise its threshold."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from fodsim import notes
from fodsim.budget.impairments.sidelobes import paired_echoes
from fodsim.budget.impairments.signal_losses import blurred_response
from fodsim.budget.impairments.strong_echoes import reflectors
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.matched_filter import predict
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.budget.reference_cells import cfar_estimate, image_widths, reference_offsets
from fodsim.detection.cfar.threshold_factor import threshold_factor
from fodsim.detection.image_geometry import ImageGeometry
from fodsim.detection.localisation import response_bound
from fodsim.radar.collection_geometry import ResolutionCell
from fodsim.radar.late_echo import has_late_echoes
from fodsim.scene.environment import Environment
from fodsim.tapers import NO_TAPER
from fodsim.typing_aliases import Floats

if TYPE_CHECKING:
    from fodsim.budget.link import TargetBudget

_TINY = 1e-150
_ON_TIME = 0.9  # An echo that keeps this much of its peak is taken to be sharp.
_BLUR_CELLS = np.arange(0, 32, 0.25)


def allowed_for_sidelobes(budget: TargetBudget) -> float:
    """The apparent RCS that the detector allows for other targets' sidelobes.

    It is a bound with a margin, and so is more than they put there.
    """
    view, own = budget.view, np.array([budget.target.position])
    places = np.array([each.position for each in budget.environment.targets]).reshape(-1, 3)
    if not (others := (places != own).any(axis=1)).any():
        return 0.0
    # The detector compares peaks over the noise, which follows the beam and the range.
    peaks = _peaks_over_noise(view, budget.environment)[others] * budget.predicted.noise.item()
    tapers = view.sensor.taper, NO_TAPER
    pixel = ImageGeometry(0, view.geometry, own[:, :1], own[:, 1:2], np.ones((1, 1)), *tapers, None)
    bound = response_bound(pixel, 0, places[others, 0], places[others, 1])
    return float(np.sum(peaks * bound**2))


@lru_cache(maxsize=32)
def _peaks_over_noise(view: LookGeometry, environment: Environment) -> Floats:
    with notes.collecting(private=True):  # Each target's own budget gives its notes.
        predicted = predict(view, environment, TargetSet.of(*environment.targets))
    return np.asarray(predicted.signal / np.maximum(predicted.noise, _TINY))


def rise_from_other_echoes(budget: TargetBudget, cell: ResolutionCell) -> float:
    """The ratio for other targets and unsubtracted fixtures, with their paired echoes."""
    sensor = budget.sensor
    if sensor.detector.cfar == "clutter-map":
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
    widths = image_widths(budget.view, cell)
    columns, rows = reference_offsets(sensor.detector, widths)[..., None]
    beside = _main_lobe(across / widths[1] - rows)
    added = sum(
        power * (beside * _in_range(budget, (along + shift) / widths[0] - columns)) @ others.rcs
        for shift, power in echoes
    )
    return _rise_with(budget, np.asarray(added))


def _in_range(budget: TargetBudget, widths: Floats) -> Floats:
    """An echo's power so many half-power widths away in range, over its peak were it on time.

    A late echo is lower and broader. It is taken to be as late as the object's own.
    """
    sensor, predicted = budget.sensor, budget.predicted
    if not has_late_echoes(sensor.radar.waveform):
        return _main_lobe(widths)
    hardware = replace(sensor.radar.hardware, chirp_nonlinearity=None)
    linear = replace(sensor, radar=replace(sensor.radar, hardware=hardware))
    spread = blurred_response(linear, budget.range, _BLUR_CELLS)
    cells = np.abs(widths) * sensor.taper.half_power_width
    peak = predicted.overlap * predicted.late_taper
    return np.asarray(peak * np.interp(cells, _BLUR_CELLS, spread, right=0))


def rise_from_its_own_blur(budget: TargetBudget, cell: ResolutionCell, over: float) -> float:
    """The ratio for a late or bent echo whose peak is `over` the threshold of a sharp one."""
    sensor, detector = budget.sensor, budget.sensor.detector
    if detector.cfar == "clutter-map":
        return 1.0
    widths = image_widths(budget.view, cell)
    columns, rows = reference_offsets(detector, widths)
    spread = blurred_response(sensor, budget.range, columns * sensor.taper.half_power_width)
    factor = threshold_factor("cell-averaging", detector.pfa, len(rows), sensor.looks)
    peak = over * factor * max(budget.interference.total.item(), _TINY)
    return _rise_with(budget, peak * spread * _main_lobe(rows))


def rise_from_its_late_arrival(budget: TargetBudget) -> float:
    """The ratio for a late echo at the threshold, whose skirts lie in its own reference cells."""
    if budget.predicted.overlap.item() > _ON_TIME:
        return 1.0
    x, y, _ = np.array(budget.target.position)[:, None]
    return max(
        1.0, rise_from_its_own_blur(budget, ResolutionCell.at(budget.view.geometry, x, y), 1)
    )


def _rise_with(budget: TargetBudget, echoes: Floats) -> float:
    """The ratio where the reference cells hold echoes of these apparent RCS.

    Where powers are subtracted, an echo also beats with the clutter. That falls only as its
    amplitude does, and so fills many more cells.
    """
    levels, kind = budget.interference, budget.sensor.detector.cfar
    if levels.powers is None:
        return cfar_estimate(1 + echoes / max(levels.total.item(), _TINY), kind)
    total, changing, _ = (each.item() for each in levels.powers)
    empty = max(total * np.sqrt(changing * (2 - changing)), _TINY)
    # The beat is normal, with a variance of twice the product of the two powers.
    beat = 2 * np.sqrt(echoes * total / np.pi)
    return cfar_estimate(np.hypot(np.hypot(empty, beat), echoes) / empty, kind)


def _main_lobe(widths: Floats) -> Floats:
    """A Gaussian's power, so many half-power widths from its peak."""
    return np.asarray(np.exp2(-4 * widths**2))
