"""Resampling along a straight track, so that scatterers are worked out at only a few poses.

Scatterers at about one bearing have a narrow band of Doppler. Their echo is made on every beam at
poses that just sample that band, and then interpolated to the pulses.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import special

from fodsim.radar.schedule import Schedule
from fodsim.radar.waveform import Waveform
from fodsim.simulation.nufft.kernel_args import BANK, Scatterers
from fodsim.typing_aliases import Bools, Complexes, Floats, Ints
from fodsim.units import SPEED_OF_LIGHT

# A Kaiser window of this shape and length interpolates to −70 dB at this oversampling.
_OVERSAMPLING, _HALF_TAPS, _KAISER = 1.5, 7, 7.3
_FRACTIONS = 2**14  # of a step, at which it is tabulated; rounding to them errs by under −80 dB.
# These are chosen.
_FEWEST_STEPS = 10  # along the pulses, which bounds how far the poses run on past them
_PULSES_AT_ONCE = 64  # on each beam
_STRAIGHT = 1e-5  # wavelengths
# These are assumed, in units of one scatterer on one beam at one pose.
_COST_OF_A_BANK, _COST_OF_A_BIN, _COST_OF_A_BAND = 2, 0.25, 100_000


@dataclass(frozen=True, eq=False)
class DopplerBand:
    """Some groups of scatterers, and the poses that sample their echo."""

    groups: Bools
    poses: Schedule
    """Every beam in use, at each of some even steps along the track."""
    nearest: Ints
    """For each row of the poses, the nearest of the pulses on that beam."""
    beam: Ints
    """Each pulse's beam, counted among those in use."""
    weights: Complexes
    """`(pulse, step)`."""

    def add_to(self, profiles: Complexes, sampled: Complexes) -> None:
        """Add profiles `(term, row, bin)` at the poses to those of the pulses."""
        beams, used = self.beam.max() + 1, np.flatnonzero(sampled[0].any(axis=0))
        bins = slice(used[0], used[-1] + 1) if used.size else slice(0)
        in_turn = np.array_equal(self.beam, np.arange(len(self.beam)) % beams)
        by_step = sampled.reshape(len(sampled), -1, beams, sampled.shape[2])
        for first in range(0, len(self.beam), _PULSES_AT_ONCE * beams):
            # A short run of pulses needs only the steps around it.
            run = slice(first, first + _PULSES_AT_ONCE * beams)
            needed = np.flatnonzero(self.weights[run].any(axis=0))
            steps = slice(needed[0], needed[-1] + 1)
            part, weights = profiles[:, run, bins], self.weights[run, steps]
            for beam in range(beams):
                # A slice spares two copies.
                own = slice(beam, None, beams) if in_turn else self.beam[run] == beam
                part[:, own] += weights[own] @ by_step[:, steps, beam, bins]


def doppler_bands(
    pulses: Schedule, scatterers: Scatterers, waveform: Waveform, *, banked: bool
) -> Iterator[DopplerBand]:
    """The bands that are quicker to resample than to work out at each pulse; none off a track.

    With `banked` gains, the beams of a pose share their work.
    """
    track = _Track.of(pulses, waveform, timed=bool(scatterers.speed.size))
    sizes = np.diff(scatterers.group_starts)
    if track is None or not sizes.any():
        return
    beams = len(np.unique(pulses.beam))
    per_pose = min(beams, _COST_OF_A_BANK * -(-beams // BANK)) if banked else beams
    poses = len(pulses.pose_starts(by_time=bool(scatterers.speed.size)))
    direct = min(len(pulses), poses * per_pose)
    overhead = _COST_OF_A_BAND + _COST_OF_A_BIN * len(pulses) * waveform.samples
    if sizes.sum() * (direct - per_pose * (_FEWEST_STEPS + 2 * _HALF_TAPS)) <= overhead:
        return
    low, high = track.frequencies(scatterers, waveform)
    narrowest = _FEWEST_STEPS / (_OVERSAMPLING * track.length)
    band = np.floor((low + high) / (2 * narrowest))
    for number in np.unique(band[sizes > 0]):
        groups = (band == number) & (sizes > 0)
        edges = low[groups].min(), high[groups].max()
        step = 1 / (_OVERSAMPLING * max(edges[1] - edges[0], narrowest))
        count = int(track.length / step) + 2 * _HALF_TAPS
        if sizes[groups].sum() * (direct - per_pose * count) > overhead:
            yield track.band(groups, step, count, float(np.mean(edges)))


@dataclass(frozen=True, eq=False)
class _Track:
    pulses: Schedule
    direction: Floats
    along: Floats
    """Each pulse's distance from the first."""
    pace: float
    """The mean seconds in a metre."""

    @classmethod
    def of(cls, pulses: Schedule, waveform: Waveform, *, timed: bool) -> "_Track | None":
        """None unless the antenna only slides forward, and if that is `timed`, at an even pace."""
        offsets, elapsed = pulses.position - pulses.position[0], pulses.time - pulses.time[0]
        length = float(np.linalg.norm(offsets[-1]))
        steady = pulses.facing, pulses.tilt, pulses.velocity
        if not length or any(np.ptp(each, axis=0).any() for each in steady):
            return None
        direction, tolerance = offsets[-1] / length, _STRAIGHT * waveform.wavelength
        along, pace = offsets @ direction, float(elapsed[-1]) / length
        if np.abs(offsets - np.outer(along, direction)).max() > tolerance:
            return None
        if np.diff(along).min() < -tolerance:
            return None
        if timed and np.abs(elapsed - along * pace).max() >= tolerance * pace:
            return None
        return cls(pulses, direction, along, pace)

    @property
    def length(self) -> float:
        return float(self.along[-1])

    def frequencies(self, scatterers: Scatterers, waveform: Waveform) -> tuple[Floats, Floats]:
        """The lowest and the highest cycles a metre in the echo of each group."""
        sight = scatterers.position - self.pulses.position[0, :, None]
        ahead = self.direction @ sight
        aside = np.maximum(np.einsum("in,in->n", sight, sight) - ahead**2, 1e-12)
        receding = scatterers.speed * self.pace if scatterers.speed.size else 0
        beyond = self.length * _HALF_TAPS / _FEWEST_STEPS
        sizes = np.diff(scatterers.group_starts)
        per_cosine = 2 * waveform.frequencies[[0, -1]] / SPEED_OF_LIGHT
        edges = np.zeros((2, len(sizes)))
        # A scatterer's Doppler only falls along the track, so its extremes are at the ends.
        ends = (self.length + beyond, np.minimum), (-beyond, np.maximum)
        for edge, (end, extreme) in zip(edges, ends, strict=True):
            cosine = (ahead - end) / np.sqrt((ahead - end) ** 2 + aside) - receding
            cosine = extreme.reduceat(cosine, scatterers.group_starts[:-1][sizes > 0])
            edge[sizes > 0] = extreme(*np.outer(per_cosine, cosine))
        return edges[0], edges[1]

    def band(self, groups: Bools, step: float, count: int, frequency: float) -> DopplerBand:
        pulses, places = self.pulses, (np.arange(count) - _HALF_TAPS + 1) * step
        beams, beam = np.unique(pulses.beam, return_inverse=True)
        each = (np.flatnonzero(beam == index) for index in range(len(beams)))
        nearest = np.column_stack([own[_nearest(self.along[own], places)] for own in each]).ravel()
        turns = 2j * np.pi * frequency
        carriers = np.exp(turns * self.along), np.exp(-turns * places)
        places = np.repeat(places, len(beams))
        poses = replace(
            pulses[nearest],
            time=pulses.time[0] + places * self.pace,
            position=pulses.position[0] + np.outer(places, self.direction),
        )
        fraction, first = np.modf(self.along.clip(0, self.length) / step)
        steps = first.astype(np.intp)[:, None] + np.arange(2 * _HALF_TAPS)
        weights = np.zeros((len(first), count), np.complex64)
        taps = _taps()[np.rint(fraction * _FRACTIONS).astype(np.intp)]
        np.put_along_axis(weights, steps, taps * carriers[0][:, None] * carriers[1][steps], axis=1)
        return DopplerBand(groups, poses, nearest, beam, weights)


def _nearest(rising: Floats, values: Floats) -> Ints:
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, values)


@cache
def _taps() -> Floats:
    """`(fraction, tap)`: the interpolator, for a pulse at each fraction of a step."""
    apart = np.linspace(0, 1, _FRACTIONS + 1)[:, None] - np.arange(1 - _HALF_TAPS, _HALF_TAPS + 1)
    window = special.i0(_KAISER * np.sqrt(1 - (apart / _HALF_TAPS) ** 2)) / special.i0(_KAISER)
    return np.asarray(np.sinc(apart) * window, np.float32)
