"""NUFFT gridding for banks of eight beams, with a beam in each pair of SIMD lanes.

Where several beams of one pose see the same ground, this costs little more than one of them.
"""

import numpy as np

from fodsim.jit.compile import inline_kernel, kernel
from fodsim.jit.simd import WIDTH, Lanes, aligned_zeros, broadcast, load, store, times_j
from fodsim.jit.threads import run_in_threads
from fodsim.radar.two_way_pattern import TwoWayTable
from fodsim.simulation.nufft import geometry_kernel as chunk
from fodsim.simulation.nufft.kernel_args import (
    BANK,
    MIN_BEAMS_IN_BANK,
    KernelArgs,
    Poses,
    RangeMapping,
    Scatterers,
)
from fodsim.simulation.nufft.range_grid import FINE_PER_BIN, TAPS, WINDOW_BINS
from fodsim.typing_aliases import Bools, Complexes, Floats, Ints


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
    """Add the scatterers to profiles. What any beam of a pose sees goes to all of them."""
    args = KernelArgs(points, poses, gains, mapping)
    size = (profiles.shape[1] + WINDOW_BINS) * FINE_PER_BIN
    pose = np.repeat(np.arange(len(poses.pose_starts) - 1), np.diff(poses.pose_starts))
    used = np.zeros((len(poses.pose_starts) - 1, -(-len(gains.values) // BANK)), bool)
    used[pose, poses.beam // BANK] = True
    most = int(used.sum(axis=1).max())

    def grid_some(thread: int) -> None:
        fine = aligned_zeros(most * size * WIDTH).reshape(most, -1)
        _grid_poses(args, used, thread, threads, aligned_zeros(chunk.SCRATCH), fine, profiles)

    run_in_threads(grid_some, range(threads))


@kernel
def _grid_poses(
    args: KernelArgs,
    used: Bools,
    thread: int,
    threads: int,
    scratch: Floats,
    fine: Floats,
    profiles: Complexes,
) -> None:
    """`used` is `(pose, bank)`. Each bank that a pose uses has a row of `fine`."""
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
                chunk.locate_chunk(args, pulse, first, count, scratch)
                low, high = chunk.widen_span(scratch, count, low, high)
                for index in range(len(banks)):
                    _deposit(tables[banks[index]], row, scratch, count, fine[index])
        for index in range(len(banks)):
            beams = poses.beam[pulse:stop] - banks[index] * BANK
            _decimate(fine[index], low, high, beams, scratch, profiles[pulse:stop])


@inline_kernel
def _deposit(bank: Floats, row: int, scratch: Floats, count: int, fine: Floats) -> None:
    """Weight a chunk by every beam, and split each echo between its fine-grid neighbours."""
    for first in range(0, count, WIDTH):
        if scratch[chunk.MIXED + first]:
            for i in range(first, first + WIDTH):
                _add(_cell(bank, row, _at(scratch, chunk.CORNER + i)), scratch, i, fine)
        else:
            cell = _cell(bank, row, scratch[chunk.CORNER + first])
            for i in range(first, first + WIDTH):
                _add(cell, scratch, i, fine)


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
def _add(cell: tuple[Lanes, Lanes, Lanes, Lanes], scratch: Floats, i: int, fine: Floats) -> None:
    corner, rightward, upward, twist = cell
    right, up = _at(scratch, chunk.RIGHT + i), _at(scratch, chunk.UP + i)
    gain = corner + rightward * right + (upward + twist * right) * up
    echo = gain * _at(scratch, chunk.RE + i) + times_j(gain) * _at(scratch, chunk.IM + i)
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
