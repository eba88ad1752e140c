"""What the NUFFT gridding kernels take: scatterers, the antenna's poses and its gains."""

from typing import NamedTuple

import numpy as np

from fodsim.antenna.gain_table import GainTable
from fodsim.jit.simd import WIDTH, aligned_zeros
from fodsim.radar.two_way_pattern import TwoWayTable
from fodsim.typing_aliases import Bools, Floats, Ints

BANK = WIDTH // 2
"""The beams whose complex gains fill one vector."""
HALF_BANK = BANK // 2
MIN_BEAMS_IN_BANK = 3
"""Fewer beams than this are faster one at a time."""


class RangeMapping(NamedTuple):
    """How a range and its rate become a phase in turns and a position on the fine grid."""

    turns_per_metre: float
    turns_per_square_metre: float
    fine_per_metre: float
    fine_per_speed: float
    fine_per_speed_metre: float
    fine_in_band: float
    order: int = 0
    """The power of its range rate by which each echo is weighted."""


class Scatterers(NamedTuple):
    """Points in groups, each of which a pose may skip."""

    position: Floats
    """`(3, n)`, float64."""
    amplitude: Floats
    """`(2, n)`, float32: the real and imaginary parts of the echo at 1 m with unit gains."""
    speed: Floats
    """`(n,)` away from the radar, which turns the phase and moves nothing; or empty."""
    group_starts: Ints
    """`(group + 1,)`: the first point of each group, and the end."""
    grazed: bool
    """Whether they are ground, whose σ⁰ falls with the grazing angle as 1/range."""


class Poses(NamedTuple):
    """One row for each profile. The rows of a pose differ in their beams, and not in place."""

    pose_starts: Ints
    time: Floats
    position: Floats
    velocity: Floats
    facing: Floats
    tilt: Floats
    beam: Ints
    sees: Bools
    """`(row, group)`: whether a row may illuminate a group."""


class KernelArgs(NamedTuple):
    scatterers: Scatterers
    poses: Poses
    gains: TwoWayTable
    mapping: RangeMapping


def banked_table(table: GainTable, simultaneous: bool = False) -> TwoWayTable:
    """The table for the kernels, with banks `(bank, elevation, azimuth, BANK, 2)` if faster.

    More than one bank pays only for `simultaneous` beams, which all see the same ground.
    """
    beams, rows, columns = table.values.shape
    bank = np.empty(0, np.float32)
    if beams >= MIN_BEAMS_IN_BANK and (beams <= BANK or simultaneous):
        parts = np.split(table.values, range(BANK, beams, BANK))
        bank = aligned_zeros(len(parts) * rows * columns * WIDTH)
        banks = bank.view(np.complex64).reshape(-1, rows, columns, BANK)
        for side_by_side, part in zip(banks, parts, strict=True):
            side_by_side[..., : len(part)] = part.transpose(1, 2, 0)
    return TwoWayTable.of(table)._replace(bank=bank)
