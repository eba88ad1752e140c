"""The scan-integrated pattern: what all the dwells of one scan add up to at each azimuth.

A dwell is one beam at one facing. Azimuths are level, and counter-clockwise from the scan's first
facing. Only the response to clutter follows the elevation, since that depends on the sidelobes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fodsim.budget.processing.azimuth_pattern import AzimuthPattern, azimuth_pattern, neighbours
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import Schedule
from fodsim.radar.two_way_pattern import TwoWayPattern
from fodsim.typing_aliases import Complexes, Floats, Ints

_BLOCK = 128
_MAX_FULL_CIRCLE_STEPS = 1500
_TILT_STEP = np.radians(0.5)  # Sites whose tilts are so close share a pattern.


class _Dwells(NamedTuple):
    beam: Ints
    shift: Ints
    """Each dwell's facing, in steps of the azimuth pattern."""
    pulses: Floats
    reach: int
    """The steps to each side over which a response is followed."""

    def in_blocks(self, pattern: AzimuthPattern) -> Iterator[tuple[slice, Ints, tuple[Ints, Ints]]]:
        """Some azimuths, the dwells near them, and where in the pattern those see the first."""
        count, aims = pattern.count, self.shift + np.abs(pattern.voltage).argmax(axis=1)[self.beam]
        for first in range(0, count, _BLOCK):
            apart = np.abs((aims - first + count // 2) % count - count // 2)
            near = np.flatnonzero(apart <= apart.min() + self.reach + 2 * _BLOCK)
            starts = self.beam[near], (first - self.shift[near]) % count
            yield slice(first, first + _BLOCK), near, starts


def _blocks_of(table: NDArray[Any], margin: int = 0) -> NDArray[Any]:
    """A view `(..., azimuth, step)`: the block that starts at each azimuth, with margins."""
    steps = np.arange(-margin, table.shape[-1] + _BLOCK + margin)
    return sliding_window_view(table.take(steps, -1, mode="wrap"), _BLOCK + 2 * margin, axis=-1)


@dataclass(frozen=True, eq=False)
class ScanPattern:
    """Sums over the scan's pulses at each sampled azimuth. g is the two-way voltage gain."""

    azimuth_pattern: AzimuthPattern
    best_beam: Ints
    best_facing: Floats
    energy: Floats
    """Σ|g|²."""
    used_energy: Floats
    """Σ|g|² over only the pulses that imagers use. The sums below are over those too."""
    pulses: Floats
    """(Σ|g|²)²/Σ|g|⁴: the effective number of pulses on the target."""
    dwells: "_Dwells"

    @cached_property
    def response(self) -> Floats:
        """`(cone, azimuth, offset)`: the matched filter's power response, summed up to each offset.

        The offsets are the edges of the azimuth pattern's steps, centred on zero.
        """
        pattern, (*_, pulses, reach) = self.azimuth_pattern, self.dwells
        summed = np.zeros((len(pattern.cones), pattern.count, 2 * reach + 2))
        in_use, cones = _blocks_of(pattern.used != 0), _blocks_of(pattern.cones, reach)
        for block, near, (beam, start) in self.dwells.in_blocks(pattern):
            size = summed[:, block].shape[1]
            used = in_use[beam, start, :size]
            if not (seeing := used.any(axis=1)).any():
                continue  # Zeros that are never written take no memory.
            others = cones[:, beam[seeing], start[seeing]]
            own = others[..., reach : reach + size] * used[seeing]
            matched = (own.conj().swapaxes(1, 2) * pulses[near[seeing]]) @ others
            # Each azimuth's offsets begin one step further on than the last one's.
            offsets = sliding_window_view(matched, 2 * reach + 1, axis=2).diagonal(0, 1, 2)
            response = np.abs(offsets.swapaxes(1, 2), order="C")
            response /= np.maximum(response[..., [reach]], np.finfo(float).tiny)
            response *= response
            response[..., [0, -1]] /= 2  # All round, the first offset and the last are the same.
            summed[:, block, 1:] = response.cumsum(axis=2) * pattern.step
        return summed

    def __getstate__(self) -> dict[str, Any]:
        """A copy for another process leaves out the largest table, which it may never need."""
        return {name: value for name, value in vars(self).items() if name != "response"}

    def nearest(self, azimuth: Floats) -> Ints:
        index: Ints = (
            np.rint(azimuth / self.azimuth_pattern.step).astype(np.intp)
            % self.azimuth_pattern.count
        )
        return index

    def at(self, table: Floats, azimuth: Floats) -> Floats:
        """One of the sums, between its samples."""
        left, right, weight = neighbours(azimuth, self.azimuth_pattern.count)
        values: Floats = table[left] * (1 - weight) + table[right] * weight
        return values

    def width(self, azimuth: Floats, depression: Floats) -> Floats:
        """The angle of even clutter that the real beams let into the cell at each azimuth."""
        left, right, weight = neighbours(azimuth, self.azimuth_pattern.count)
        widths = self.response[..., -1]
        parts = [
            part * (widths[cone, left] * (1 - weight) + widths[cone, right] * weight)
            for cone, part in self._cones(depression)
        ]
        return np.asarray(sum(parts))

    def response_at(self, azimuth: Floats, depression: Floats, offset: Floats) -> Floats:
        """The real beams' power response at some offset from the cell, where it is 1."""
        step = self.azimuth_pattern.step
        edges = np.clip(offset, step - np.pi, np.pi - step) + np.array([[-0.5], [0.5]]) * step
        below, above = self.fraction_up_to(azimuth, depression, edges)
        response: Floats = (above - below) * self.width(azimuth, depression) / step
        return response

    def fraction_up_to(self, azimuth: Floats, depression: Floats, offset: Floats) -> Floats:
        """The fraction of even clutter that comes from less than some offset from the cell."""
        nearest, last = self.nearest(azimuth), self.response.shape[-1] - 1
        index = np.clip(offset / self.azimuth_pattern.step + last / 2, 0, last)
        left = np.minimum(index.astype(np.intp), last - 1)
        fractions = np.zeros(np.broadcast_shapes(azimuth.shape, offset.shape))
        for cone, part in self._cones(depression):
            row = (cone * self.azimuth_pattern.count + nearest) * (last + 1)
            below, above = self.response.take(row + left), self.response.take(row + left + 1)
            whole = np.maximum(self.response.take(row + last), np.finfo(float).tiny)
            fractions += (below + (above - below) * (index - left)) * (part / whole)
        return fractions

    def _cones(self, depression: Floats) -> list[tuple[Ints, Floats]]:
        """The cones on either side of each depression, and their weights."""
        count = len(self.response)
        index = np.interp(depression, self.azimuth_pattern.depressions, np.arange(count))
        upper = np.minimum(index.astype(np.intp), max(count - 2, 0))
        return [(upper, upper + 1 - index), (upper + 1, index - upper)][:count]


def scan_pattern_of(radar: Radar, schedule: Schedule) -> ScanPattern:
    """The scan-integrated pattern of one scan of one site."""
    pattern = azimuth_pattern(
        TwoWayPattern.of(radar), float(np.round(schedule.tilt[0] / _TILT_STEP) * _TILT_STEP)
    )
    # Pulses whose facings fall in one step of the pattern make one dwell.
    turned = np.round(schedule.facing - schedule.facing[0], 9)
    label = (
        schedule.beam * pattern.count + np.rint(turned / pattern.step).astype(int) % pattern.count
    )
    _, first, pulses = np.unique(label, return_index=True, return_counts=True)
    return _sum_dwells(pattern, np.stack([turned[first], schedule.beam[first], pulses]).tobytes())


@lru_cache(maxsize=32)
def _sum_dwells(pattern: AzimuthPattern, dwells: bytes) -> ScanPattern:
    """The dwells' facings, beams and numbers of pulses come as bytes, which a cache can hold."""
    facing, numbers, pulses = np.frombuffer(dwells).reshape(3, -1)
    beam = numbers.astype(np.intp)
    count, shift = pattern.count, np.rint(facing / pattern.step).astype(np.intp)
    # Wide beams are followed all round, back lobes too, and narrow ones well past their sector.
    reach = (
        count // 2
        if count <= _MAX_FULL_CIRCLE_STEPS
        else min(2 * max(map(_span, pattern.used)), count // 2)
    )
    scan, sums, best = _Dwells(beam, shift, pulses, reach), [], []
    used = np.abs(pattern.used)
    # An array's channels count alike, however its codes or its curve share the power among them.
    shared = (used**2).reshape(-1, pattern.channels, count).mean(axis=1).repeat(pattern.channels, 0)
    powers = _blocks_of(np.stack([np.abs(pattern.voltage) ** 2, used**2, used**2 * shared]))
    for _, near, (beams, starts) in scan.in_blocks(pattern):
        power = powers[:, beams, starts]
        best.append(near[power[0].argmax(axis=0)])
        sums.append(pulses[near] @ power)
    energy, used_energy, squares = np.concatenate(sums, axis=1)[:, :count]
    seen = used_energy > 0
    chosen = np.concatenate(best)[:count]
    return ScanPattern(
        pattern,
        beam[chosen],
        facing[chosen],
        energy,
        used_energy,
        used_energy**2 / np.where(seen, squares, 1),
        scan,
    )


def _span(used: Complexes) -> int:
    """How many steps a beam's sector spans: all but its longest unused stretch."""
    indices = np.flatnonzero(used)
    return (
        len(used) - int(np.diff(indices, append=indices[0] + len(used)).max())
        if indices.size
        else 0
    )
