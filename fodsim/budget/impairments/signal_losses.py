"""The fractions of an object's peak that are left by a late echo, a bent sweep, and its motion."""

from functools import lru_cache

import numpy as np
from scipy import special

from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.range_response import echo_response
from fodsim.budget.sensor import Sensor
from fodsim.radar.collection_geometry import ResolutionCell
from fodsim.radar.late_echo import missed_fraction
from fodsim.radar.radar import Radar
from fodsim.scene.targets import Target
from fodsim.typing_aliases import Floats
from fodsim.units import SPEED_OF_LIGHT, free_space_wavenumber, wrap_angle

# These set the accuracy of sums and are chosen, not fitted.
_MAX_SAMPLES = 4096
_RANGES = 129
_PEAK_CELLS = np.linspace(-1, 1, 21)  # A peak any further off is not reported at the object.
_GATE_WIDTHS = 0.5  # A report's gate reaches at least so many half-power widths.


def sweep_weights(sensor: Sensor, *, of_echo: bool = True) -> tuple[Floats, Floats]:
    """Fractions of the sweep between -1/2 and 1/2, and the taper, with an echo's passband."""
    count = min(sensor.radar.waveform.samples, _MAX_SAMPLES)
    taper = echo_response(sensor).taper if of_echo else sensor.taper
    return (np.arange(count) + 0.5) / count - 0.5, taper.range_weights(count)


def late_echo(sensor: Sensor, distance: Floats) -> tuple[Floats, Floats, Floats]:
    """What is left of a late echo: its peak untapered, its peak, and the power of clutter."""
    missed, (_, weights) = missed_fraction(sensor.radar.waveform, distance), sweep_weights(sensor)
    edges = np.linspace(0, 1, len(weights) + 1)
    amplitude, power = (
        np.interp(1 - missed, edges, np.r_[0, each.cumsum()] / each.sum())
        for each in (weights, weights**2)
    )
    return (1 - missed) ** 2, amplitude**2, power


def chirp_nonlinearity(sensor: Sensor, distance: Floats) -> Floats:
    """The peak that is left by the phase 2π·δf·τ, for a frequency error δf and a delay τ."""
    return np.asarray(np.interp(distance, *_defocused_peaks(sensor)) ** 2)


@lru_cache(maxsize=16)
def _defocused_peaks(sensor: Sensor) -> tuple[Floats, Floats]:
    error, (fractions, weights) = sensor.radar.hardware.chirp_nonlinearity, sweep_weights(sensor)
    assert error is not None
    ranges = np.linspace(0, sensor.radar.waveform.max_range, _RANGES)
    echoes = np.exp(4j * np.pi / SPEED_OF_LIGHT * np.outer(ranges, error.offset(fractions)))
    filters = weights[:, None] * np.exp(2j * np.pi * np.outer(fractions, _PEAK_CELLS))
    return ranges, np.abs(echoes @ filters).max(axis=1) / len(weights)


def blurred_response(sensor: Sensor, distance: float, cells: Floats) -> Floats:
    """The power of a late or bent echo at some cells from its range, over that of its peak."""
    fractions, weights = sweep_weights(sensor)
    missed = missed_fraction(sensor.radar.waveform, np.array(distance))
    echo = weights * (fractions + 0.5 >= missed) + 0j
    if (error := sensor.radar.hardware.chirp_nonlinearity) is not None:
        echo *= np.exp(4j * np.pi / SPEED_OF_LIGHT * distance * error.offset(fractions))
    power = np.abs(np.exp(2j * np.pi * np.outer(np.r_[cells, _PEAK_CELLS], fractions)) @ echo) ** 2
    return np.asarray(power[: len(cells)] / max(power[len(cells) :].max(), np.finfo(float).tiny))


def channel_errors(radar: Radar) -> float:
    """The mean peak that is left by the errors of each transmitter and of each receiver.

    Of n paths' power, the part exp(−σ²) adds in phase, and the rest adds as 1/n (Ruze, 1952).
    """
    errors, array = radar.hardware.channel_errors, radar.array
    assert errors is not None
    assert array is not None
    in_phase = np.exp(-(errors.phase**2) - (errors.gain_db * np.log(10) / 20) ** 2)
    return float(np.prod(in_phase + (1 - in_phase) / np.array(array.shape)))


def motion(view: LookGeometry, target: Target, stops: float) -> float:
    """The peak that a Doppler shift leaves near an object's start, in a sum over so many stops.

    The stops' weights are taken as Gaussian. Their sum keeps at least what random phases would.
    """
    sensor, radar, rate = view.sensor, view.sensor.radar, _phase_rate(view, target)
    chirps = 1 if sensor.looks > 1 else int(sensor.platform.cycle.dwells(radar)[1].max())
    in_dwell = special.diric(rate * radar.waveform.period, chirps) ** 2
    if radar.array is not None and radar.array.multiplexing == "time":
        # Each transmitter of a loop sees it at another phase.
        in_dwell *= special.diric(rate * radar.waveform.chirp_period, radar.waveform.loop) ** 2
    off_peak = _doppler_widths(view, target, stops)
    x, y, _ = np.array(target.position)[:, None]
    if off_peak <= _GATE_WIDTHS and ResolutionCell.at(view.geometry, x, y).synthetic.item():
        off_peak = 0.0  # The whole peak lies to one side, and its report's gate holds the object.
    return float(in_dwell * max(np.exp2(-4 * off_peak**2), stops**-2))


def _doppler_widths(view: LookGeometry, target: Target, stops: float) -> float:
    """An object's Doppler shift, in half-power widths of a sum over so many stops."""
    step = wrap_angle(_phase_rate(view, target) * view.stop_time)
    return float(abs(step) * np.sqrt((stops**2 - 1) / (16 * np.pi * np.log(2))))


def phase_step(view: LookGeometry, target: Target) -> float:
    """How far an object's echo turns from one scan to the next, between 0 and π."""
    scan_time = view.sensor.platform.scan_time(view.sensor.radar)
    return float(abs(wrap_angle(_phase_rate(view, target) * scan_time)))


def _phase_rate(view: LookGeometry, target: Target) -> float:
    sight = np.subtract(target.position, view.geometry.position)
    radial = sight @ target.velocity / np.linalg.norm(sight)
    return float(2 * free_space_wavenumber(view.sensor.radar.waveform.frequency) * radial)
