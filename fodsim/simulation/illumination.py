"""What a radar's beams can see: their gain tables, and the ground that they may skip."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fodsim import limits
from fodsim.antenna.gain_table import GainTable
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import Schedule
from fodsim.radar.two_way_pattern import AzimuthCuts, TwoWayPattern, TwoWayTable, two_way_table
from fodsim.radar.virtual_array import VirtualArray
from fodsim.simulation.nufft.kernel_args import banked_table
from fodsim.typing_aliases import Bools, Floats

SKIPPED_POWER = 3e-6
"""This fraction of a beam's power from a ring of even clutter is left out. It is set low
enough that rings above and below the beam's axis also stay within -50 dB."""

_ABOVE_HORIZON = np.radians(10)
_CHEAP_TABLE = 300_000  # values
_BYTES_PER_GAIN = 56  # Seven complex64 copies: each way, both ways, in banks, and with errors.
_PROBE_ELEVATIONS = 13
_MAX_STEP = np.radians(2)
_WHOLE_TURN = 2 * np.pi - 1e-9


@dataclass(frozen=True, eq=False)
class Illumination:
    transmit: GainTable
    receive: GainTable
    lit: Floats
    """`(beam, 2)`: the antenna-frame azimuths that hold all but `SKIPPED_POWER`."""
    useful: Floats
    """`(beam, 2)`: the azimuths outside which imagers do not use a beam."""
    cuts: AzimuthCuts
    """They are those of the beams in use."""
    array: VirtualArray | None = None

    @property
    def beamwidth(self) -> float:
        return self.cuts.beamwidth

    @property
    def array_aperture(self) -> float:
        """The length of a track on which one channel would resolve as the virtual array does."""
        if self.array is None:
            return 0.0
        return float(np.hypot(*np.ptp(self.array.positions[..., :2], axis=(0, 1))) / 2)

    @cached_property
    def gains(self) -> TwoWayTable:
        return banked_table(two_way_table(self.transmit, self.receive), self.array is not None)


def illumination_of(
    radar: Radar,
    tilt: float = 0.0,
    depression: float = np.pi / 2,
    beams: Sequence[int] | None = None,
) -> Illumination:
    """What some beams, or all, see when tilted by up to `tilt`, down to at least `depression`."""
    pattern = TwoWayPattern.of(radar)
    azimuth_step, elevation_step = np.minimum(pattern.steps, _MAX_STEP)
    top = min(tilt + _ABOVE_HORIZON, np.pi / 2)
    azimuths = _axis(-np.pi, np.pi, azimuth_step)
    probes = np.append(np.linspace(-min(depression, np.pi / 3), top, _PROBE_ELEVATIONS), [0, tilt])
    power = np.abs(pattern.voltage(azimuths, probes[:, None])).max(axis=1) ** 2
    if radar.array is not None:  # The channels of a beam share its sectors.
        channels = len(radar.array)
        power = power.reshape(-1, channels, len(azimuths)).sum(axis=1).repeat(channels, axis=0)
    if beams is not None:  # Those that are never used then widen no sector.
        power[np.setdiff1d(np.arange(len(power)), beams)] = power[beams[0]]
    useful = AzimuthCuts.of(azimuths, power).in_sector
    tail = SKIPPED_POWER / 2 * power.sum(axis=1, keepdims=True)
    lit = (np.cumsum(power, axis=1) >= tail) & (np.cumsum(power[:, ::-1], axis=1)[:, ::-1] >= tail)
    sectors = _sectors(azimuths, lit | useful)
    span = float(sectors.min()), float(sectors.max())
    affordable = _CHEAP_TABLE * elevation_step * azimuth_step / (len(power) * (span[1] - span[0]))
    bottom = max(min(-depression - tilt, top - affordable), -np.pi / 2)
    if radar.array is not None:
        values = len(power) * (span[1] - span[0]) * (top - bottom) / (azimuth_step * elevation_step)
        remedy = "use fewer transmitters and receivers, or place them nearer to [0, 0]"
        limits.check_memory(_BYTES_PER_GAIN * values, remedy)
    tables, cuts = pattern.tables(span, (bottom, top)), pattern.azimuth_cuts(beams)
    return Illumination(
        tables[0], tables[-1], sectors, _sectors(azimuths, useful), cuts, radar.array
    )


def _axis(low: float, high: float, step: float) -> Floats:
    return np.linspace(low, high, int(np.ceil((high - low) / step)) + 1)


def _sectors(azimuths: Floats, inside: Bools) -> Floats:
    """The azimuths just outside the first and the last that are inside, for each beam."""
    first = np.maximum(inside.argmax(axis=1) - 1, 0)
    last = np.maximum(inside[:, ::-1].argmax(axis=1) - 1, 0)
    return np.column_stack([azimuths[first], azimuths[-1 - last]])


def may_illuminate(schedule: Schedule, sectors: Floats, corners: Floats, reach: float) -> Bools:
    """Whether each pulse's sector may meet each convex patch `(corner, patch, 3)` within reach."""
    centre = corners.mean(axis=0)
    radius = np.linalg.norm(corners - centre, axis=-1).max(axis=0)
    x, y = (schedule.position[:, axis, None] - centre[:, axis] for axis in (0, 1))
    seen: Bools = x * x + y * y <= (reach + radius) ** 2
    low, high = sectors[schedule.beam].T
    partial = high - low < _WHOLE_TURN
    if partial.any():
        seen[partial] &= ~_outside(schedule[partial], low[partial], high[partial], corners)
    return seen


def _outside(schedule: Schedule, low: Floats, high: Floats, corners: Floats) -> Bools:
    """Whether each patch lies wholly outside each pulse's sector."""

    def all_beyond(azimuth: Floats) -> Bools:
        """Whether each patch lies wholly behind the plane whose normal has this azimuth."""
        forward, left = np.cos(azimuth), np.sin(azimuth)
        ahead, up = forward * np.cos(schedule.tilt), -forward * np.sin(schedule.tilt)
        cosine, sine = np.cos(schedule.facing), np.sin(schedule.facing)
        normal = np.column_stack([ahead * cosine - left * sine, ahead * sine + left * cosine, up])
        own = np.einsum("pi,pi->p", normal, schedule.position)[:, None]
        beyond: Bools = (normal @ corners.transpose(0, 2, 1) < own).all(axis=0)
        return beyond

    past_low, past_high = all_beyond(low + np.pi / 2), all_beyond(high - np.pi / 2)
    narrow = (high - low < np.pi)[:, None]
    if not narrow.any():
        return past_low & past_high
    behind = all_beyond((low + high) / 2)
    return np.where(narrow, past_low | past_high | behind, past_low & past_high)
