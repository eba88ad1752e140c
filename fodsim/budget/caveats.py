"""Why the chain may find an object more or less often than its budget says."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from fodsim.budget.false_alarms import gate_of_a_weak_peak
from fodsim.budget.impairments.clipping import thermal_power
from fodsim.budget.impairments.mutual_interference import averages_out
from fodsim.budget.impairments.signal_losses import blurred_response
from fodsim.budget.nearby_echoes import (
    allowed_for_sidelobes,
    rise_from_its_own_blur,
    rise_from_other_echoes,
)
from fodsim.budget.processing.matched_filter import predict
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.budget.processing.sinr import (
    CLIPPING,
    OTHER_RADARS,
    PHASE_NOISE,
    SIDELOBES,
    interference,
)
from fodsim.budget.reference_cells import image_widths, threshold_rise
from fodsim.detection.cfar.independent_cells import INDEPENDENT_WIDTHS
from fodsim.detection.detection import squared_mahalanobis
from fodsim.radar.collection_geometry import ResolutionCell
from fodsim.scene.catalogue import point
from fodsim.scene.clutter.texture import texture_factors
from fodsim.scene.propagation.line_of_sight import length, on_surface
from fodsim.scene.targets import PULSE_TO_PULSE
from fodsim.typing_aliases import Floats
from fodsim.units import from_db

if TYPE_CHECKING:
    from fodsim.budget.link import TargetBudget

# These are chosen so that a caveat is given where it could be worth about 1 dB.
_DECIBEL = from_db(1.0)
_NOTICED = 0.2  # of the interference
_STREAK = 0.5  # of the interference
_MASKING = (1 - _DECIBEL**-0.5) ** 2  # of the object's peak, whose amplitude it beats with
_MOVED = 0.25  # half-power widths; a Gaussian main lobe has fallen by 0.75 dB there
_MOVED_IN_A_LOOP = 0.1  # cycles; the bearing then shifts by about a tenth of the formed beam
_MOST_CLUTTER = 1e3  # of the object's amplitude
_BROAD = 0.5  # of the peak, in the next independent cell, which is then a second chance
_SHARP = 0.99  # of the peak
_DITHER = 0.3  # of the ADC's step, as the rms noise in one channel
# An object with a margin beyond these is found, or missed, whatever the statistics.
_IN_DOUBT_DB = (-20.0, 15.0)
_EVEN_SCORES = special.ndtri((np.arange(200) + 0.5) / 200)

BESIDE_A_FIXTURE = "the detector may take its report for that of a light or a sign beside it"
MASKED = "another target's response reaches its cell, and may mask it"
AMONG_ECHOES = "another echo among its reference cells may raise the threshold"
BETWEEN_BEAMS = "an echo that changes from beam to beam is reported at a wrong bearing"
ON_A_GRATING_LOBE = "the array has a grating lobe with more gain, and may report it at that bearing"


def caveats(budget: TargetBudget) -> tuple[str, ...]:
    """The reasons that bear on this object, in words."""
    if not budget.predicted.signal.item():
        return ()
    reasons = [*_of_the_object(budget), *_of_its_neighbours(budget), *_of_the_converter(budget)]
    reasons += _of_the_array(budget)
    if _IN_DOUBT_DB[0] < budget.sinr_margin_db < _IN_DOUBT_DB[1]:
        reasons += [*_of_its_response(budget), *_of_the_hardware(budget), *_of_the_scene(budget)]
        reasons += _of_its_aspect(budget)
    return tuple(reasons)


def _noticed(budget: TargetBudget, level: Floats | float) -> bool:
    return bool(np.all(level > _NOTICED * budget.interference.total))


def _cell(budget: TargetBudget) -> ResolutionCell:
    x, y, _ = np.array(budget.target.position)[:, None]
    return ResolutionCell.at(budget.view.geometry, x, y)


def _of_the_object(budget: TargetBudget) -> Iterator[str]:
    target, detector = budget.target, budget.sensor.detector
    if target.present_in(0) and detector.change != "none":
        yield "it is in the clean scan too, which is subtracted (first_scan)"
    scans = range(1, detector.confirm_scans + 1)
    if not all(map(target.present_in, scans)):
        yield "it is absent from some of the first scans (first_scan, last_scan)"
    if any(target.velocity) and _moves_far(budget):
        yield "it moves, so the image may show it elsewhere; the budget is for where it starts"
    if target.debris.swerling in PULSE_TO_PULSE:
        if _cell(budget).synthetic.item():
            yield "an echo that changes from pulse to pulse is reported all along its arc"
        elif np.ptp(budget.view.scan_pattern.dwells.beam // budget.sensor.radar.receivers):
            yield BETWEEN_BEAMS


def _moves_far(budget: TargetBudget) -> bool:
    """Whether it leaves its cell, is displaced by its Doppler shift, or slips past the clutter."""
    sensor, cell, velocity = budget.sensor, _cell(budget), np.array(budget.target.velocity)
    waveform, scan_time = sensor.radar.waveform, sensor.platform.scan_time(sensor.radar)
    widths = image_widths(budget.view, cell)
    end = budget.target.position + velocity * scan_time * sensor.detector.confirm_scans
    moved = np.abs(cell.offsets(0, end[:1], end[1:2])[:, 0])
    # In a chirp, each cycle of Doppler shift is taken for one cell of range.
    moved[0] += 2 * length(velocity) / waveform.wavelength * waveform.duration * cell.depth.item()
    in_runs = np.asarray(budget.interference.confirmation_loss).item()
    counted = min(budget.predicted.stillness.item(), in_runs, 1 / in_runs)
    return bool((moved > _MOVED * widths).any() or counted < 1 / _DECIBEL)


def _of_the_array(budget: TargetBudget) -> Iterator[str]:
    radar, view, cell = budget.sensor.radar, budget.view, _cell(budget)
    if radar.array is None:
        return
    levels = budget.interference.impairments
    if _noticed(budget, levels.get(PHASE_NOISE, 0.0) + levels.get(OTHER_RADARS, 0.0)):
        yield "receivers share phase noise and other radars' bursts, which are counted as their own"
    if radar.waveform.loop > 1 and any(budget.target.velocity):
        sight = np.subtract(budget.target.position, view.geometry.position)
        travel = abs(sight @ budget.target.velocity) / length(sight) * radar.waveform.period
        if 2 * travel / radar.waveform.wavelength > _MOVED_IN_A_LOOP:
            yield "it moves between the transmitters' chirps, which an image takes for a bearing"
    geometry, scan = view.geometry, view.scan_pattern
    if geometry.formed is not None and geometry.one_beam and not cell.synthetic.item():
        own = np.arctan2(cell.sight[1], cell.sight[0]) - view.first_facing
        ahead = np.linspace(-np.pi / 2, np.pi / 2, 721)
        lobes = ahead[geometry.formed.on_grating_lobe(np.sin(ahead) - np.sin(own))]
        if (scan.at(scan.used_energy, lobes) >= scan.at(scan.used_energy, own)).any():
            yield ON_A_GRATING_LOBE


def _of_its_aspect(budget: TargetBudget) -> Iterator[str]:
    target, frequency = budget.target, budget.sensor.radar.waveform.frequency
    if target.heading is None:
        return
    x, y, _ = target.position
    from_x, from_y = budget.view.geometry.origin(x, y)
    azimuth = np.arctan2(from_y - y, from_x - x).item() - target.heading
    reasons = (part.shape.aspect_caveat(frequency, azimuth) for part in target.debris.parts)
    yield from filter(None, dict.fromkeys(reasons))


def _of_its_neighbours(budget: TargetBudget) -> Iterator[str]:
    environment, cell = budget.environment, _cell(budget)
    fixtures = environment.scene.fixtures.position
    widths = image_widths(budget.view, cell)
    gate = gate_of_a_weak_peak(widths)
    if (squared_mahalanobis(cell.offsets(0, *fixtures[:, :2].T).T, gate) <= 1).any():
        yield BESIDE_A_FIXTURE
    # A narrow beam's streak fills too few reference cells to raise the threshold as far as it must.
    streak = budget.interference.impairments.get(PHASE_NOISE, 0.0)
    in_line = np.abs(cell.offsets(0, *fixtures[:, :2].T)[1]) < 2 * widths[1]
    if np.any((streak > _STREAK * budget.interference.total) & ~cell.synthetic & in_line.any()):
        yield "it lies in a fixture's streak of phase noise, which raises false reports there"
    masking = max(budget.predicted.neighbours.item(), allowed_for_sidelobes(budget))
    # An object with margin to spare is still found after it has lost some.
    spare = from_db(min(budget.sinr_margin_db - _IN_DOUBT_DB[1], 300))
    share = masking / budget.predicted.signal.item() * _beat_with_clutter(budget)
    if share > _MASKING and spare * max(1 - np.sqrt(share), 0) ** 2 < 1:
        yield MASKED
    elif rise_from_other_echoes(budget, cell) * (1 + np.sqrt(share)) ** 2 > max(_DECIBEL, spare):
        yield AMONG_ECHOES


def _beat_with_clutter(budget: TargetBudget) -> float:
    """How many times more a sidelobe's power counts where powers are subtracted.

    The detector allows for its beat with the clutter too. It takes the other's peak from a rise in
    power, which holds a beat of its own; that is assumed to be as large a part as this object's.
    """
    if (powers := budget.interference.powers) is None:
        return 1.0
    clutter = min(np.sqrt(powers.total / budget.predicted.signal).item(), _MOST_CLUTTER)
    return float((1 + clutter) ** 2 * (1 + 2 * clutter))


def _of_the_converter(budget: TargetBudget) -> Iterator[str]:
    radar = budget.sensor.radar
    if (adc := radar.hardware.adc) is None:
        return
    clips = budget.predicted.clipping.item() > _NOTICED * budget.predicted.noise.item()
    if _noticed(budget, budget.interference.impairments.get(CLIPPING, 0.0)):
        yield "the ADC clips, by an amount that depends on the phases of the strongest echoes"
    elif budget.sensor.detector.change != "coherent" and clips:
        yield "the ADC clips, and its harmonics are neither subtracted nor counted"
    if any(other.power > adc.full_scale for other in radar.hardware.interferers):
        yield "the ADC clips another radar's bursts"
    rms = np.sqrt(thermal_power(radar) * budget.environment.noise / 2)
    if rms < _DITHER * adc.step(real_sampled=False):
        yield "the noise is too weak to dither the ADC, whose rounding is then not like noise"


def _of_its_response(budget: TargetBudget) -> Iterator[str]:
    sensor, overlap, linearity = budget.sensor, budget.predicted.overlap, budget.predicted.linearity
    if min(overlap.item(), linearity.item()) > _SHARP:
        return
    next_cells = np.array([-1, 1]) * INDEPENDENT_WIDTHS * sensor.taper.half_power_width
    broad = blurred_response(sensor, budget.range, next_cells).max() > _BROAD
    if broad or rise_from_its_own_blur(budget, _cell(budget), _DECIBEL) > _DECIBEL:
        cause = "its late arrival" if overlap < linearity else "chirp nonlinearity"
        yield f"{cause} spreads its echo into the cells around it"


def _of_the_hardware(budget: TargetBudget) -> Iterator[str]:
    levels, predicted = budget.interference.impairments, budget.predicted
    # Sidelobes that are not subtracted as fields also beat with the object, and can mask it.
    unsubtracted = predicted.sidelobes * (budget.sensor.detector.change != "coherent")
    if _noticed(budget, np.maximum(levels.get(SIDELOBES, 0.0), unsubtracted)):
        yield "it lies in the sidelobes of a fixture or the leakage, of which the mean is counted"
    elif _noticed(budget, _leakage_in_reference_cells(budget)):
        yield "the leakage's sidelobes lie in its reference cells, and raise the threshold"
    elif not 1 / _DECIBEL < threshold_rise(budget) < _DECIBEL:
        yield "a fixture's sidelobes or phase noise make its reference cells unlike its own"
    if _noticed(budget, levels.get(OTHER_RADARS, 0.0)):
        pulses = predicted.pulses.item() / budget.sensor.radar.receivers
        others = budget.sensor.radar.hardware.interferers
        if not all(averages_out(budget.view, other, pulses) for other in others):
            yield "another radar's bursts are too few or too regular to act as their mean"
    if budget.sensor.detector.change != "none" and _noticed(budget, 2 * predicted.drifted):
        yield "uncorrected drift differs from scan to scan, and is counted by its mean"


def _leakage_in_reference_cells(budget: TargetBudget) -> float:
    """The sidelobes that are left half way out through the CFAR's window, on the worse side.

    They are stripes with deep troughs, so the object's own cell can be free of them.
    """
    hardware, detector = budget.sensor.radar.hardware, budget.sensor.detector
    if detector.change == "coherent" or not (hardware.leakage or hardware.iq_imbalance):
        return 0.0
    reach = (detector.guard_cells + np.sqrt(detector.reference_cells)) / 2
    x, y = _cell(budget).positions(np.array([-reach, reach]), np.zeros(2))
    places = on_surface(budget.environment.runway, x[0], y[0])
    # Tabulated points leave out the fixtures' sidelobes.
    around = TargetSet.alike(point(0), places, tabulated=True)
    return float(predict(budget.view, budget.environment, around).sidelobes.max())


def _of_the_scene(budget: TargetBudget) -> Iterator[str]:
    environment, levels = budget.environment, budget.interference
    scene, (x, y, _) = environment.scene, budget.target.position
    if _noticed(budget, levels.clutter):
        if environment.is_spiky and _noticed(budget, levels.clutter * _texture_spread(budget)):
            yield "the clutter is spiky, and is counted as Rayleigh"
        if _noticed(budget, _spread_of_joints(budget)):
            yield "the slab joints are counted by their mean, though only some cells hold one"
    reach = max(budget.predicted.cell_depth.item(), budget.predicted.cell_width.item())
    wet = (np.hypot(x - each.x, y - each.y) < each.radius + reach for each in scene.wet_patches)
    if environment.clutter and any(wet):
        yield "it lies in or beside a wet patch, which is not counted"
    if scene.wind.speed and _noticed(budget, levels.rain * _shifted_out(budget)):
        yield "the wind carries the rain, whose Doppler shift is not counted"


def _texture_spread(budget: TargetBudget) -> float:
    """The deviation of the local mean of the clutter, over that mean, on the spikier surface."""
    textures = map(budget.environment.texture, (True, False))
    return max(float(texture_factors(each, _EVEN_SCORES).std()) for each in textures)


def _spread_of_joints(budget: TargetBudget) -> float:
    """The deviation between cells of what the joints add to the interference."""
    environment, depth = budget.environment, budget.predicted.cell_depth.item()
    joints, target = environment.scene.joints, budget.target
    if joints is None or joints.spacing <= depth:
        return 0.0
    whole = replace(environment, scene=replace(environment.scene, joints=None))
    predicted = predict(budget.view, whole, TargetSet.of(target))
    without = interference(budget.sensor, whole, target.debris, predicted).total
    return float((budget.interference.total - without).item() * np.sqrt(joints.spacing / depth - 1))


def _shifted_out(budget: TargetBudget) -> float:
    """The part of the rain that the wind's Doppler shift takes out of a coherent sum.

    The correlation between pulses is taken as Gaussian. Rain that is new in each loses nothing.
    """
    view, wind, (east, north) = budget.view, budget.environment.scene.wind, _cell(budget).sight
    if (pulses := min(view.rain_pulses, budget.predicted.pulses.item())) <= 1:
        return 0.0
    angle = np.arctan2(north, east).item() - wind.heading
    # The beam's edges see a part of a crosswind.
    speed = wind.speed * min(abs(np.cos(angle)) + view.geometry.beam_width / 2, 1)
    cycles = 2 * speed / view.geometry.wavelength * np.median(np.diff(view.times))
    return float(1 - np.exp(-np.pi * cycles**2 * (pulses**2 - 1)))
