"""Another radar's bursts, as the noise that they make on average."""

import numpy as np

from fodsim.budget.impairments.signal_losses import sweep_weights
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.sensor import Sensor
from fodsim.radar.impairments import Interferer

# These are chosen. Ten bursts give their mean power to about 1.5 dB.
_ENOUGH_BURSTS = 10
_WIDEST_GAP = 0.2  # of the other radar's period


def burst_density(sensor: Sensor, other: Interferer) -> float:
    """The W/Hz in any range cell: its power, spread over its sweep, where ours meets that."""
    waveform, (_, weights) = sensor.radar.waveform, sweep_weights(sensor, of_echo=False)
    span = max(other.bandwidth, waveform.if_bandwidth)
    ends = (other.frequency - waveform.frequency + np.array([-span, span]) / 2) / waveform.bandwidth
    running = np.r_[0, np.cumsum(weights**2)] / np.sum(weights**2)
    low, high = np.interp(ends, np.linspace(-0.5, 0.5, len(running)), running)
    duty = other.duration / (other.duration + other.idle)
    sides = 2 if waveform.real_sampled else 1  # One channel hears both signs of the beat.
    return float(sides * other.power * duty * (high - low) / span)


def averages_out(view: LookGeometry, other: Interferer, pulses: float) -> bool:
    """Whether so many pulses meet enough bursts, at all times in the sweep, to give that mean."""
    waveform, period = view.sensor.radar.waveform, other.duration + other.idle
    in_band = burst_density(view.sensor, other) / other.power * waveform.if_bandwidth
    drift = abs(other.bandwidth / other.duration - waveform.chirp_rate) * waveform.duration
    bursts = in_band * min(max(drift / waveform.if_bandwidth, 1), waveform.samples)
    phases = np.sort(view.times[: max(round(pulses), 1)] / period % 1)
    gap = np.diff(phases, append=phases[0] + 1).max()
    spread = gap < _WIDEST_GAP or period < _WIDEST_GAP * waveform.duration
    return bool(spread and bursts * pulses >= _ENOUGH_BURSTS)
