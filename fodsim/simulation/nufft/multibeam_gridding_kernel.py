"""NUFFT gridding for banks of eight beams, with a beam in each pair of SIMD lanes.

Where several beams of one pose see the same ground, this costs little more than one of them.
"""

import numpy as np

from fodsim.jit.compile import inline_kernel, kernel
from fodsim.jit.simd import WIDTH, Lanes, aligned_zeros, broadcast, load, store, times_j
from fodsim.jit.simd_math import phasor
from fodsim.jit.threads import run_in_threads
from fodsim.radar.two_way_pattern import TwoWayTable
from fodsim.simulation.nufft import geometry_kernel as chunk
from fodsim.simulation.nufft.kernel_args import (
    BANK,
    HALF_BANK,
    MIN_BEAMS_IN_BANK,
    KernelArgs,
    Poses,
    RangeMapping,
    Scatterers,
)
from fodsim.simulation.nufft.range_grid import FINE_PER_BIN, TAPS, WINDOW_BINS
from fodsim.typing_aliases import Bools, Complexes, Floats, Ints

# After the geometry, the scratch array holds a chunk's speeds, its echoes at the time of a bank's
# lower half, and what they gain by the time of its upper half.
_SPEED, _RE, _IM, _RE_STEP, _IM_STEP, _SCRATCH = (chunk.SCRATCH + i * chunk.CHUNK for i in range(6))
_UPPER_HALF = np.repeat([0, 1], WIDTH // 2).astype(np.float32)


def suits_multibeam(poses: Poses, gains: TwoWayTable) -> bool:
    """Whether enough beams share each group that a pose sees."""
    if not gains.bank.size:
        return False
    by_pose = np.logical_or.reduceat(poses.sees, poses.pose_starts[:-1])
    return bool(poses.sees.sum() >= MIN_BEAMS_IN_BANK * by_pose.sum())


def grid_multibeam(
    points: Scatterers,
    poses: Poses,
    gains: TwoWayTable,
    mapping: RangeMapping,
    profiles: Complexes,
    threads: int,
) -> None:
    """Add the scatterers to profiles. What any beam of a pose sees goes to all of them.

    Within a pose, each half of a bank may have a time of its own.
    """
    args = KernelArgs(points, poses, gains, mapping)
    size = (profiles.shape[1] + WINDOW_BINS) * FINE_PER_BIN
    pose = np.repeat(np.arange(len(poses.pose_starts) - 1), np.diff(poses.pose_starts))
    used = np.zeros((len(poses.pose_starts) - 1, -(-len(gains.values) // BANK)), bool)
    used[pose, poses.beam // BANK] = True
    most = int(used.sum(axis=1).max())
    lags = np.zeros((*used.shape, 2), np.float32)
    if points.speed.size:
        lag = poses.time - poses.time[poses.pose_starts[1:] - 1][pose]
        lags[pose, poses.beam // BANK, poses.beam // HALF_BANK % 2] = lag * mapping.turns_per_metre

    def grid_some(thread: int) -> None:
        fine = aligned_zeros(most * size * WIDTH).reshape(most, -1)
        _grid_poses(args, used, lags, thread, threads, aligned_zeros(_SCRATCH), fine, profiles)

    run_in_threads(grid_some, range(threads))


@kernel
def _grid_poses(
    args: KernelArgs,
    used: Bools,
    lags: Floats,
    thread: int,
    threads: int,
    scratch: Floats,
    fine: Floats,
    profiles: Complexes,
) -> None:
    """`used` is `(pose, bank)`. Each bank that a pose uses has a row of `fine`.

    `lags` `(pose, bank, half)` are in turns for each m/s of a scatterer, from a pose's last row.
    """
    points, poses, gains = args.scatterers, args.poses, args.gains
    starts, groups = poses.pose_starts, points.group_starts
    size, tables = fine.shape[1] // WIDTH, gains.bank.reshape(used.shape[1], -1)
    row = gains.values.shape[2] * WIDTH
    for pose in range(thread, len(starts) - 1, threads):
        pulse, stop = starts[pose], starts[pose + 1]
        low, high, banks = size, 0, np.flatnonzero(used[pose])
        for group in range(len(groups) - 1):
            if not chunk.any_sees(poses.sees, pulse, stop, group):
                continue
            for first in range(groups[group], groups[group + 1], chunk.CHUNK):
                count = min(groups[group + 1] - first, chunk.CHUNK)
                chunk.locate_chunk(args, stop - 1, first, count, scratch)
                low, high = chunk.widen_span(scratch, count, low, high)
                for index in range(len(banks)):
                    bank = banks[index]
                    lower, upper = lags[pose, bank, 0], lags[pose, bank, 1]
                    if lower or upper:
                        _delay(points.speed[first : first + count], lower, upper, scratch)
                        halves = load(_UPPER_HALF, 0)
                        _deposit(tables[bank], row, scratch, count, fine[index], halves)
                    else:
                        _deposit(tables[bank], row, scratch, count, fine[index], None)
        for index in range(len(banks)):
            beams = poses.beam[pulse:stop] - banks[index] * BANK
            _decimate(fine[index], low, high, beams, scratch, profiles[pulse:stop])


@inline_kernel
def _delay(speeds: Floats, lower: float, upper: float, scratch: Floats) -> None:
    """Turn a chunk's echoes to the times of a bank's two halves."""
    for i in range(len(speeds)):
        scratch[_SPEED + i] = speeds[i]
    for i in range(0, len(speeds), WIDTH):
        real, imaginary = _turned(scratch, i, lower)
        later_real, later_imaginary = _turned(scratch, i, upper)
        store(scratch, _RE + i, real)
        store(scratch, _IM + i, imaginary)
        store(scratch, _RE_STEP + i, later_real - real)
        store(scratch, _IM_STEP + i, later_imaginary - imaginary)


@inline_kernel
def _turned(scratch: Floats, i: int, lag: float) -> tuple[Lanes, Lanes]:
    cosine, sine = phasor(load(scratch, _SPEED + i) * lag)
    real, imaginary = load(scratch, chunk.RE + i), load(scratch, chunk.IM + i)
    return real * cosine - imaginary * sine, real * sine + imaginary * cosine


@inline_kernel
def _deposit(
    bank: Floats, row: int, scratch: Floats, count: int, fine: Floats, halves: "Lanes | None"
) -> None:
    """Weight a chunk by every beam, and split each echo between its fine-grid neighbours.

    With `halves`, which is one in the upper half, the echoes are those that `_delay` left.
    """
    for first in range(0, count, WIDTH):
        if scratch[chunk.MIXED + first]:
            for i in range(first, first + WIDTH):
                _add(_cell(bank, row, _at(scratch, chunk.CORNER + i)), scratch, i, fine, halves)
        else:
            cell = _cell(bank, row, scratch[chunk.CORNER + first])
            for i in range(first, first + WIDTH):
                _add(cell, scratch, i, fine, halves)


@inline_kernel
def _at(scratch: Floats, index: int) -> float:
    """An unsigned index spares numba the test for one that counts from the end."""
    value: float = scratch[np.uint64(index)]
    return value


@inline_kernel
def _cell(bank: Floats, row: int, corner: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The gains at a cell's corner, their slopes to the right and up, and their twist."""
    at = np.int64(corner) * WIDTH
    low, high = load(bank, at), load(bank, at + row)
    slope = load(bank, at + WIDTH) - low
    return low, slope, high - low, load(bank, at + row + WIDTH) - high - slope


@inline_kernel
def _add(
    cell: tuple[Lanes, Lanes, Lanes, Lanes],
    scratch: Floats,
    i: int,
    fine: Floats,
    halves: "Lanes | None",
) -> None:
    corner, rightward, upward, twist = cell
    right, up = _at(scratch, chunk.RIGHT + i), _at(scratch, chunk.UP + i)
    gain = corner + rightward * right + (upward + twist * right) * up
    if halves is None:
        echo = gain * _at(scratch, chunk.RE + i) + times_j(gain) * _at(scratch, chunk.IM + i)
    else:
        real = halves * _at(scratch, _RE_STEP + i) + _at(scratch, _RE + i)
        imaginary = halves * _at(scratch, _IM_STEP + i) + _at(scratch, _IM + i)
        echo = gain * real + times_j(gain) * imaginary
    position, fraction = (
        np.int64(_at(scratch, chunk.FINE_INDEX + i)) * WIDTH,
        _at(scratch, chunk.FRACTION + i),
    )
    store(fine, position, load(fine, position) + echo - echo * fraction)
    store(fine, position + WIDTH, load(fine, position + WIDTH) + echo * fraction)


@inline_kernel
def _decimate(
    fine: Floats, low: int, high: int, beams: Ints, sums: Floats, profiles: Complexes
) -> None:
    """Filter and decimate the used span of the fine grid into profiles, and clear the span."""
    for index in range(low // FINE_PER_BIN - WINDOW_BINS + 1, (high + 1) // FINE_PER_BIN + 1):
        total = broadcast(0.0)
        for tap in range(len(TAPS)):
            total += load(fine, (index * FINE_PER_BIN + tap) * WIDTH) * TAPS[tap]
        store(sums, 0, total)
        for row in range(len(beams)):
            if 0 <= beams[row] < BANK:
                profiles[row, index] += complex(sums[2 * beams[row]], sums[2 * beams[row] + 1])
    fine[low * WIDTH : (high + 2) * WIDTH] = 0
