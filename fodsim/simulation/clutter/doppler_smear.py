"""Windblown grass seen from a fast straight track, whose aperture takes a speed for a bearing.

Grass that recedes at v is imaged where the cosine of its bearing is less by v/V, for a platform's
speed V. If each scatterer drew its own speed, the faint tail of that smear would be a few bright
points. So the places in the image are fixed instead, one on each cell of the grid. Each has the
mean power that the smear brings there, and draws which grass it comes from, and so its speed.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fodsim import notes
from fodsim.radar.schedule import Schedule
from fodsim.seeds import generator
from fodsim.simulation.clutter.ground import TILE, ScattererField, grouped
from fodsim.simulation.clutter.scatterer_grid import PolarScattererGrid
from fodsim.simulation.nufft.kernel_args import Scatterers
from fodsim.typing_aliases import Bools, Floats, Ints

# These are chosen. Widths are those over which the smear falls by e, in the bearing's cosine.
_TAIL = 16  # widths, beyond which it is 70 dB down
_WIDEST, _WIDEST_IN_BEAMS = 0.1, 0.25
_NARROWEST_IN_LINES = 0.5
_UNEVEN_PHASE = 0.3  # rad, that the grass may turn while the platform is off its even pace
_MIN_LEVEL = 0.3  # of the slant range; it bounds the smear of the steep ground by the track
_KEPT_RUNS = 24  # Each takes up to about 3 MB.


class _MeanSmear(NamedTuple):
    """What no draw decides, for a run of tiles on a ring and the tiles that smear into it."""

    tiles: Ints
    own: slice
    """The lines of the run itself."""
    position: Floats
    """`(line, step)`, in widths of the smear."""
    sent: Floats
    """The logarithm of each cell's power, over the sum of its spread."""
    mixture: Ints
    received: Floats
    """The mean power on the run's own lines."""
    made: notes.Notes


@dataclass(frozen=True)
class DopplerSmear:
    """Those of two scans are equal, and share their mean powers, if the grass is the same."""

    source: ScattererField = field(compare=False)
    speed: float
    """The platform's mean speed."""
    grass: Hashable
    """All else that the mean powers depend on."""

    @classmethod
    def of(cls, source: ScattererField, schedule: Schedule) -> "DopplerSmear | None":
        """None unless the pace is even, and the smear is resolved and well within a beam."""
        grid, context = source.grid, source.context
        geometry, wind = grid.geometry, context.environment.grass_wind
        if not geometry.length or not np.ptp(schedule.time):
            return None
        along = geometry.to_track(*schedule.position[:, :2].T)[0]
        time = schedule.time - schedule.time.mean()
        speed = float(np.sum(time * along) / np.sum(time**2))
        if speed <= 0:
            return None
        late = np.abs(time - (along - along.mean()) / speed).max()
        width = wind.spectral_width / speed
        pitch = grid.line_pitch
        if not isinstance(grid, PolarScattererGrid):
            pitch /= context.radar.waveform.max_range
        widest = min(_WIDEST, _WIDEST_IN_BEAMS * context.illumination.beamwidth)
        even = late < _UNEVEN_PHASE * wind.correlation_time(geometry.wavelength)
        if not (even and _NARROWEST_IN_LINES * pitch < width < widest):
            return None
        grass = (
            (context.seed, context.radar, context.environment, context.scene, source.site),
            (grid.lines, grid.line_pitch, *geometry.position.tolist(), *geometry.track.tolist()),
            tuple(each.present_in(source.scan) for each in context.scene.wet_patches),
        )
        # Later scans' times are rounded differently.
        return cls(source, float(f"{speed:.7g}"), grass)

    def scatterers(self, tiles: Ints, keep: Bools) -> Scatterers:
        """The grass that is imaged on some cells of the grid, as `ScattererField` takes them."""
        source = self.source
        power, speed = np.zeros((2, *keep.shape))
        origin, mixture = np.zeros((2, *keep.shape), np.intp)
        breaks = (np.diff(tiles, axis=0) != [1, 0]).any(axis=1)
        for run in np.split(np.arange(len(tiles)), np.flatnonzero(breaks) + 1):
            power[run], speed[run], origin[run], mixture[run] = self._smeared(tiles[run])
        steps = source.coordinates(tiles, keep)[1]
        points = source.points_at(origin[keep] + 0.5, steps)
        speckle = source.draw_speckle("wind", tiles, keep, mixture[keep])
        which = np.nonzero(keep)[0]
        return grouped(points, np.sqrt(power[keep]) * speckle, which, len(tiles), speed[keep])

    def _smeared(self, run: Ints) -> tuple[Floats, Floats, Ints, Ints]:
        """For neighbouring tiles on a ring: the power, and its source's speed, line and mixture."""
        source, ring = self.source, int(run[0, 1])
        mean = _mean_smear(self, ring, int(run[0, 0]) * TILE[0], int(run[-1, 0] + 1) * TILE[0])
        mean.made.repeat()
        name = source.context.seed, "grass origin", source.site, source.scan
        luck = [generator(*name, *tile).gumbel(size=TILE) for tile in mean.tiles.tolist()]
        origin = _likeliest(mean.sent + np.vstack(luck), mean.position)[mean.own]
        lines, (along, per_cosine) = _lines_of(mean.tiles), self.axes(ring)
        speed = self.speed * (along[lines[origin]] - along[lines[mean.own], None]) / per_cosine
        shape = len(run), *TILE
        return (
            mean.received.reshape(shape),
            speed.reshape(shape),
            lines[origin].reshape(shape),
            np.take_along_axis(mean.mixture, origin, axis=0).reshape(shape),
        )

    def axes(self, ring: int) -> tuple[Floats, Floats]:
        """A coordinate for each line, and for each step how much of it makes a unit of cosine."""
        grid = self.source.grid
        lines = np.arange(-(-grid.lines // TILE[0]) * TILE[0]) + 0.5
        steps, height = ring * TILE[1] + np.arange(TILE[1]) + 0.5, grid.geometry.position[2]
        if isinstance(grid, PolarScattererGrid):
            radius = steps * grid.step_pitch
            level = np.maximum(radius / np.hypot(radius, height), _MIN_LEVEL)
            return np.cos(lines * grid.line_pitch), 1 / level
        across = (steps - grid.steps / 2) * grid.step_pitch
        return lines * grid.line_pitch, np.hypot(across, height).clip(grid.step_pitch)


@lru_cache(maxsize=_KEPT_RUNS)
def _mean_smear(smear: DopplerSmear, ring: int, first: int, stop: int) -> _MeanSmear:
    """For the lines from `first` up to `stop`."""
    source, (along, per_cosine) = smear.source, smear.axes(ring)
    width = per_cosine * source.context.environment.grass_wind.spectral_width / smear.speed
    # The cosine turns back at the ends of the track's line, and there the smear is reflected.
    travelled = np.cumsum(np.abs(np.diff(along, prepend=along[0])))
    ends = travelled[[first, stop - 1]] + _TAIL * width.max() * np.array([-1, 1])
    low, high = np.searchsorted(travelled, ends).clip(0, len(along) - 1) // TILE[0]
    tiles = np.column_stack([np.arange(low, high + 1), np.full(high + 1 - low, ring)])
    lines, every = _lines_of(tiles), np.ones((len(tiles), *TILE), bool)
    with notes.collecting(private=True) as made:
        lasting = source.lasting(tiles, every, source.points(tiles, every))
        power = source.windblown_power(lasting, tiles, every).reshape(len(lines), -1)

    position = (travelled[lines, None] - travelled[lines[0]]) / width
    share = np.log(np.gradient(travelled)[lines, None].clip(1e-12))
    with np.errstate(divide="ignore"):
        exists = np.log((lines < source.grid.lines).astype(float))[:, None]
        # Dividing by what each source spreads keeps its power, however coarse the lines are.
        sent = np.log(power.astype(float)) + exists - _spread(share + exists, position)
    own = slice(first - lines[0], stop - lines[0])
    received, mixture = np.exp(_spread(sent, position) + share)[own], lasting.mixture
    return _MeanSmear(tiles, own, position, sent, mixture.reshape(power.shape), received, made)


def _lines_of(tiles: Ints) -> Ints:
    return np.arange(tiles[0, 0] * TILE[0], (tiles[-1, 0] + 1) * TILE[0])


def _spread(logs: Floats, position: Floats) -> Floats:
    """The logarithm of the sum, over the first axis, of exp(logs − distance) at each position."""
    before = np.logaddexp.accumulate(logs + position) - position
    after = np.logaddexp.accumulate((logs - position)[:0:-1])[::-1] + position[:-1]
    before[:-1] = np.logaddexp(before[:-1], after)
    return np.asarray(before)


def _likeliest(logs: Floats, position: Floats) -> Ints:
    """The row of the largest term in each `_spread`. Gumbel noise makes that a fair draw."""
    rows = np.arange(len(logs))[:, None]

    def so_far(values: Floats) -> tuple[Floats, Ints]:
        best = np.maximum.accumulate(values)
        return best, np.maximum.accumulate(np.where(values == best, rows, 0))

    (before, early), (after, late) = so_far(logs + position), so_far((logs - position)[::-1])
    return np.where(before - position >= after[::-1] + position, early, len(logs) - 1 - late[::-1])
