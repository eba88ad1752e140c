"""One dwell on each beam, and the Doppler spectrum of each of its virtual channels."""

from dataclasses import replace

import numpy as np
from scipy import fft

from fodsim import limits
from fodsim.echoes.echoes import Echoes
from fodsim.echoes.virtual_channels import loop_rows
from fodsim.imaging.range_compression import FrequencyAxis, compress, sample_weights
from fodsim.tapers import Taper
from fodsim.typing_aliases import Complexes, Floats, Ints

_BINS_PER_CELL = 2
_MAX_LOOPS = 512
_MAX_JITTER = 0.01  # Assumed, as a fraction of a loop.
_MAX_TURN_BEAMWIDTHS = 0.5  # Assumed: turning so far widens an array's beam by a few per cent.


def middle_dwells(echoes: Echoes) -> Ints:
    """Pulses `(beam, loop, transmitter, receiver)` of the first site, with sweeps of one direction.

    With one channel, a loop is a chirp.
    """
    rows = loop_rows(echoes)
    whole = echoes.schedule[rows[:, 0, 0]]
    loops = np.flatnonzero(
        (whole.site == whole.site[0]) & (whole.slope_sign == whole.slope_sign[0])
    )
    schedule = whole[loops]
    starts = schedule.dwell_starts()
    if schedule.velocity.any() or len(starts) == len(loops):
        changed = (np.diff(schedule.beam) != 0) | (np.diff(schedule.scan) != 0)
        starts = np.flatnonzero(np.append(True, changed))
    if echoes.array is not None:
        starts = np.union1d(starts, _after_pauses(schedule.time))
    lengths, beams = np.diff(starts, append=len(loops)), schedule.beam[starts]
    middles = [(own := np.flatnonzero(beams == beam))[len(own) // 2] for beam in np.unique(beams)]
    count = min(lengths[middles].min(), _MAX_LOOPS)
    firsts = starts[middles] + (lengths[middles] - count) // 2
    dwells = np.asarray(rows[loops[firsts[:, None] + np.arange(count)]])
    return middle_loops(dwells, _steady_loops(echoes, dwells[0, :, 0, 0]))


def middle_loops(dwells: Ints, count: int) -> Ints:
    """At most so many loops from the middle of each dwell."""
    first = max(dwells.shape[1] - count, 0) // 2
    return dwells[:, first : first + count]


def _after_pauses(times: Floats) -> Ints:
    """The loops that break an even rhythm. A Doppler filter across one would make false peaks."""
    steps = np.diff(times)
    shortest = steps[steps > 0].min(initial=np.inf)
    return np.flatnonzero((steps <= 0) | (steps > (1 + _MAX_JITTER) * shortest)) + 1


def _steady_loops(echoes: Echoes, pulses: Ints) -> int:
    """The loops in which an array neither travels a range cell nor turns through its beam."""
    if echoes.array is None:
        return len(pulses)
    band, schedule = FrequencyAxis.of(echoes), echoes.schedule[pulses]
    travel = np.linalg.norm(schedule.position - schedule.position[0], axis=1) / band.resolution
    turn = np.abs(np.unwrap(schedule.facing) - schedule.facing[0])
    beamwidths = turn * np.ptp(echoes.array.positions[..., 1]) / band.wavelength
    return int(np.count_nonzero((travel <= 1) & (beamwidths <= _MAX_TURN_BEAMWIDTHS)))


def beam_numbers(echoes: Echoes, dwells: Ints) -> Ints:
    """Which of the antenna's own beams each dwell is on."""
    return np.asarray(echoes.schedule.beam[dwells[:, 0, 0, 0]] // dwells[0, 0].size)


def loop_period(echoes: Echoes, dwell: Ints) -> float:
    """The time from one loop of a dwell to the next. A lone loop is given a second."""
    steps = np.diff(echoes.schedule.time[dwell[:, 0, 0]])
    # Each of several recordings that are joined starts its clock again.
    steps = steps[steps > 0]
    return float(steps.mean()) if len(steps) else 1.0


def range_bins(echoes: Echoes) -> Floats:
    band = FrequencyAxis.of(echoes)
    step = band.resolution / _BINS_PER_CELL
    return np.arange(band.ranges[0], band.ranges[1] - step / 2, step)


def profiles_of(echoes: Echoes, pulses: Ints, taper: Taper, ranges: Floats) -> Complexes:
    """The range profiles `(..., range)` of pulses in any shape."""
    values = pulses.size * max(len(ranges), len(echoes.frequency))
    limits.check_memory(24 * values, "use fewer pulses")
    chosen = echoes[pulses.ravel()]
    chosen = replace(chosen, beat=np.asarray(chosen.beat))  # A streamed file is visited once.
    return compress(chosen, sample_weights(chosen, taper), ranges).reshape(*pulses.shape, -1)


def doppler_bins(loops: int) -> Floats:
    """Doppler in cycles a loop. Closing is positive."""
    return np.asarray(fft.fftshift(fft.fftfreq(loops)))


def doppler_spectra(profiles: Complexes, taper: Taper) -> Complexes:
    """Spectra `(doppler, ...)` of profiles `(loop, ...)`, in which a point keeps its amplitude."""
    window = (taper.weights(len(profiles)) / len(profiles)).astype(np.float32)
    spectra = fft.fft((profiles.T * window).T, axis=0, overwrite_x=True)
    return np.asarray(fft.fftshift(spectra, axes=0))


def separate_transmitters(
    echoes: Echoes, dwell: Ints, spectra: Complexes, cycles: Floats
) -> Complexes:
    """Each transmitter's spectra `(doppler, transmitter, ...)`, from those of a loop's chirps.

    A mover's phase advances from one chirp of a loop to the next, by its Doppler of so many
    `cycles` a loop. That is taken out, and then any code by which the transmitters share a chirp.
    """
    if echoes.array is None:
        return spectra
    times, codes = echoes.schedule.time[dwell[0, :, 0]], echoes.array.codes
    delays = (times - times[0]) / loop_period(echoes, dwell)
    motion = np.exp(-2j * np.pi * np.outer(cycles, delays))
    inverse = (np.linalg.inv(codes) * motion[:, None]).astype(np.complex64)
    return np.asarray(inverse @ spectra.reshape(*spectra.shape[:2], -1)).reshape(spectra.shape)
