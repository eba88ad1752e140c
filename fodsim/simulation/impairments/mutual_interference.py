"""Another radar's sweeps, which are heard while they are within the IF band of ours."""

import numpy as np

from fodsim import notes
from fodsim.radar.impairments import Interferer
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import Schedule
from fodsim.typing_aliases import Complexes


def interference(
    radar: Radar, other: Interferer, schedule: Schedule, lead: float, rng: np.random.Generator
) -> Complexes:
    """Samples `(pulse, sample)` of a radar that is `lead` of its period ahead at time zero."""
    waveform, sign = radar.waveform, schedule.slope_sign[:, None]
    period, rate = other.duration + other.idle, other.bandwidth / other.duration
    ours = sign * waveform.sweep_fractions * waveform.duration
    theirs = (schedule.time[:, None] + ours + lead * period) % period - other.duration / 2
    apart = other.frequency - waveform.frequency
    beat = apart + rate * theirs - sign * waveform.chirp_rate * ours
    # An echo lags the sweep, so the band lies below a rising sweep and above a falling one.
    into_band = np.abs(beat) if waveform.real_sampled else -sign * beat
    heard = (theirs < other.duration / 2) & (into_band >= 0) & (into_band < waveform.if_bandwidth)
    turns = apart * ours + (rate * theirs**2 - sign * waveform.chirp_rate * ours**2) / 2
    turns += rng.random((len(schedule), 1))
    burst = np.sqrt(other.power) * np.exp(2j * np.pi * turns[heard])
    if radar.hardware.if_filter is not None:
        burst *= radar.hardware.if_filter.response(beat[heard])
    samples = np.zeros(heard.shape, np.complex64)
    samples[heard] = burst
    return samples


def at_each_receiver(radar: Radar, chirps: Complexes, sine: float) -> Complexes:
    """The rows of each chirp's receivers, for a level wave from the azimuth with this sine."""
    if radar.array is None:
        return chirps
    notes.assume("Each interferer reaches the array from a bearing that is drawn from the seed.")
    nearer = radar.array.receive_positions @ [np.sqrt(1 - sine**2), sine, 0]
    phasors = np.exp(2j * np.pi * nearer / radar.waveform.wavelength).astype(np.complex64)
    return (chirps[:, None] * phasors[:, None]).reshape(-1, chirps.shape[1])
