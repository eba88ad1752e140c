"""The ground's scatterers in one scan: their positions, their power and their speckle.

Each tile draws from streams of its own, so a scatterer is the same in whatever region or block of
pulses it is asked for.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fodsim import limits
from fodsim.em.polarization import Channel
from fodsim.radar.echo import Array, echo_scale
from fodsim.radar.schedule import Schedule
from fodsim.scene.clutter.texture import texture_factors
from fodsim.scene.propagation.line_of_sight import length, on_surface
from fodsim.seeds import complex_normal, generator
from fodsim.simulation.clutter.scatterer_grid import RealBeamGrid, ScattererGrid
from fodsim.simulation.context import SimulationContext
from fodsim.simulation.illumination import may_illuminate
from fodsim.simulation.nufft.kernel_args import Scatterers
from fodsim.simulation.nufft.synthesis import Visibility, as_scatterers
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.typing_aliases import Bools, Complexes, Floats, Ints

TILE = ScattererGrid.tile
_TILES_PER_BATCH = 64
_PAIRS_AT_ONCE = 2**20  # of a pulse and a tile
_PAIRS_TO_COUNT = 4_000_000
_KEPT_SCATTERERS = 8_000_000
_GRID_SIDE = limits.Limit("scatterers in a row", 10_000_000)
_GRID = limits.Limit("scatterers within reach", 10 * limits.SCATTERERS.maximum)
WINDBLOWN_MARGINS = 4
"""Subtraction leaves so much more grass than pavement that its far range sidelobes count."""
_SINES = np.geomspace(1e-3, 1, 48)  # of the grazing angle
_FAINTEST = 1e-28  # W; deeper shadows would be slow, as denormal numbers.
# Along a line, σ⁰ is interpolated over this many steps where it changes by less than this factor.
_COARSE_STEPS, _SMOOTH = 8, 1.1
REMEDY = "lower radar.samples, which sets the reach, or shorten the platform's path"


class LastingGround(NamedTuple):
    """What is the same in every scan, for each of some scatterers."""

    power: Floats
    """The mean echo at 1 m, as if σ⁰ grew toward the antenna as 1/range."""
    paved: Bools
    mixture: Ints
    """The column of `ScattererField.mixtures`."""
    speckle: Complexes


@dataclass(frozen=True, eq=False)
class ScattererField:
    """What the ground's scatterers are drawn from.

    Tiles are `(n, 2)`. Of their scatterers `(n, line, step)`, some are kept, or with None all.
    """

    context: SimulationContext
    grid: ScattererGrid
    site: int
    scan: int

    def steady(self, tiles: Ints, keep: Bools) -> Scatterers:
        points = self.points(tiles, keep)
        amplitude, _ = self.in_scan(self.lasting(tiles, keep, points), tiles, keep)
        return grouped(points, amplitude, np.nonzero(keep)[0], len(tiles))

    def windblown(self, tiles: Ints, keep: Bools) -> Scatterers:
        """The grass that moves, with a speed for each scatterer."""
        points, speeds = self.points(tiles, keep), self._draw_speeds(tiles)[keep]
        lasting = self.lasting(tiles, keep, points)
        size = np.sqrt(self.windblown_power(lasting, tiles, keep))
        amplitude = size * self.draw_speckle("wind", tiles, keep, lasting.mixture)
        return grouped(points, amplitude, np.nonzero(keep)[0], len(tiles), speeds)

    def points(self, tiles: Ints, keep: Bools | None) -> Floats:
        if keep is None:  # A line's direction is then worked out once.
            return self.points_at(*self._lattice(tiles)).reshape(-1, 3)
        return self.points_at(*self.coordinates(tiles, keep))

    def points_at(self, lines: Floats, steps: Floats) -> Floats:
        return on_surface(self.context.environment.runway, *self.grid.points(lines, steps))

    def lasting(self, tiles: Ints, keep: Bools | None, points: Floats) -> LastingGround:
        paved = self.context.environment.runway.paved(points[:, 0], points[:, 1])
        geometry, x, y = self.grid.geometry, points[:, 0], points[:, 1]
        antenna = geometry.closest_approach(x, y) if geometry.length else geometry.position
        sight = antenna - points
        distance = np.maximum(length(sight), 1e-9)
        width, bearing = self.grid.cells(*self.coordinates(tiles, keep))
        backscatter = self._backscatter(antenna, points, paved, whole_lines=keep is None)
        depth = self.grid.step_pitch
        if (joints := self.context.scene.joints) is not None:
            cosine, sine = np.abs(np.cos(bearing)), np.abs(np.sin(bearing))
            extents = depth * cosine + width * sine + 1e-9, depth * sine + width * cosine + 1e-9
            backscatter += joints.backscatter(x, y, *extents) * paved * (backscatter > 0)
        power = backscatter * width * distance * (depth * echo_scale(self.context.radar) ** 2)
        power *= self._texture(tiles, keep, paved)
        power[power < _FAINTEST] = 0
        mixture: Ints = np.zeros(len(paved), np.uint8)
        if self.mixtures is not None:
            # The ratios between polarizations change slowly, so the ground is taken as level.
            mixture = self.mixture_at(sight[:, 2] / distance, paved)
        speckle = self.draw_speckle("fixed", tiles, keep, mixture)
        return LastingGround(power.astype(np.float32), paved, mixture, speckle)

    def in_scan(
        self, lasting: LastingGround, tiles: Ints, keep: Bools | None
    ) -> tuple[Complexes, Floats]:
        """The steady amplitudes in this scan, and the mean power that the wind moves."""
        (power, moving, coherence), speckle = self._wetted(lasting, tiles, keep), lasting.speckle
        if coherence.min(initial=1) < 1:
            fresh = self.draw_speckle("scan", tiles, keep, lasting.mixture)
            speckle = np.sqrt(coherence) * speckle + np.sqrt(1 - coherence) * fresh
        return np.sqrt(power * (1 - moving)) * speckle, power * moving

    def windblown_power(self, lasting: LastingGround, tiles: Ints, keep: Bools) -> Floats:
        power, moving, _ = self._wetted(lasting, tiles, keep)
        return power * moving

    def _wetted(
        self, lasting: LastingGround, tiles: Ints, keep: Bools | None
    ) -> tuple[Floats, Floats, Floats]:
        """The power, its moving fraction and the rest's coherence, with this scan's wet patches."""
        power = lasting.power
        moving, coherence = self._motion.take(lasting.paved, axis=1)
        patches = [each for each in self.context.scene.wet_patches if each.present_in(self.scan)]
        for patch in patches:
            coordinates = self.coordinates(tiles, keep)
            cells = *self.grid.points(*coordinates), *self.grid.cells(*coordinates)
            dry = (1 - patch.wet_fraction(*cells)).astype(np.float32)
            change = dry + (1 - dry) * np.float32(patch.sigma0_ratio)
            power, moving = power * change, moving * dry / change
            coherence = coherence * dry**2 / change
        return power, moving, coherence

    @cached_property
    def mixtures(self) -> Complexes | None:
        """Rows of weights on the draws that all polarizations share; None for VV."""
        radar, environment = self.context.radar, self.context.environment
        if radar.channel == Channel.of("vertical"):
            return None
        tables = [
            surface.clutter.sigma0(_SINES, radar.waveform.frequency, radar.channel)
            for surface in (environment.verge, environment.pavement)
        ]
        mixtures = np.hstack([table.mixture(radar.channel) for table in tables])
        # HH does not depend on the third draw.
        return mixtures[: 2 if radar.channel.is_scalar else 3].astype(np.complex64)

    @staticmethod
    def mixture_at(sine: Floats, paved: Bools | bool) -> Ints:
        """The columns of `mixtures` for some sines of the grazing angle."""
        columns: Ints = (np.searchsorted(_SINES[:-1], sine) + len(_SINES) * paved).astype(np.uint8)
        return columns

    @cached_property
    def _motion(self) -> Floats:
        """The moving fraction and the rest's coherence, each for the verge and the pavement."""
        environment, frequency = self.context.environment, self.context.radar.waveform.frequency
        height = environment.mast_height(self.grid.geometry.position)
        motion = environment.clutter_motion(np.array([False, True]), frequency, height)
        return np.array(motion, np.float32)

    def coordinates(self, tiles: Ints, keep: Bools | None) -> tuple[Floats, Floats]:
        """Each scatterer's line and step."""
        lines, steps = self._lattice(tiles)
        return _kept(np.broadcast_to(lines, steps.shape), keep), _kept(steps, keep)

    def _lattice(self, tiles: Ints) -> tuple[Floats, Floats]:
        """The lines `(n, line, 1)` and the steps `(n, line, step)` of whole tiles."""
        shape = self.grid.tile
        lines = tiles[:, :1] * shape[0] + np.arange(shape[0]) + 0.5
        steps = (tiles[:, 1:] * shape[1] + self._stagger(tiles))[..., None] + np.arange(shape[1])
        return lines[..., None], steps

    def _backscatter(
        self, antenna: Floats, points: Floats, paved: Bools, *, whole_lines: bool
    ) -> Floats:
        radar, antennas = self.context.radar, np.broadcast_to(antenna, points.shape)

        def at(some: Ints | slice) -> Floats:
            wave = radar.waveform.frequency, radar.channel
            return self.context.environment.backscatter(antennas[some], points[some], *wave)

        if whole_lines:
            return _along_lines(at, paved.reshape(-1, self.grid.tile[1]))
        return at(slice(None))

    def _texture(self, tiles: Ints, keep: Bools | None, paved: Bools) -> Floats:
        factors = np.ones(len(paved))
        textures = {side: self.context.environment.texture(side) for side in (True, False)}
        if any(texture.distribution != "rayleigh" for texture in textures.values()):
            scores = _kept(self._draw_texture_scores(tiles), keep)
            for side, texture in textures.items():
                factors[paved == side] = texture_factors(texture, scores[paved == side])
        return factors

    def _streams(self, purpose: str, tiles: Ints) -> Iterator[np.random.Generator]:
        when = self.scan if purpose in ("scan", "wind", "wind speed") else "always"
        for line, step in tiles.tolist():
            yield generator(self.context.seed, "ground", purpose, self.site, when, line, step)

    def draw_speckle(
        self, purpose: str, tiles: Ints, keep: Bools | None, mixture: Ints
    ) -> Complexes:
        streams = list(self._streams(purpose, tiles))

        def draw() -> Complexes:
            return _kept(np.stack([complex_normal(rng, self.grid.tile) for rng in streams]), keep)

        # A scanning beam draws much, and one channel has no use for what polarizations share.
        alone = purpose == "scan" and isinstance(self.grid, RealBeamGrid)
        if self.mixtures is None or (alone and self.context.radar.channel.is_scalar):
            return draw()
        return np.asarray(sum(weights.take(mixture) * draw() for weights in self.mixtures))

    def _stagger(self, tiles: Ints) -> Floats:
        """Each line starts at its own offset, so that no two scatterers need share a range."""
        count = self.grid.tile[0]
        if isinstance(self.grid, RealBeamGrid):
            return np.tile([0, 0.5], (len(tiles), count // 2))
        bands = {
            band: generator(self.context.seed, "ground stagger", self.site, band).random(count)
            for band in set(tiles[:, 0].tolist())
        }
        return np.stack([bands[band] for band in tiles[:, 0].tolist()])

    def _draw_texture_scores(self, tiles: Ints) -> Floats:
        """A smooth standard normal field `(tile, line, step)`, which runs on from tile to tile."""
        spacing = self.context.scene.texture_cells
        shape = [side // spacing for side in self.grid.tile]

        def knots(*shift: int) -> Floats:
            streams = self._streams("texture", tiles + shift)
            return np.stack([rng.standard_normal(shape) for rng in streams])

        quarters = [[knots(0, 0), knots(0, 1)], [knots(1, 0), knots(1, 1)]]
        across, along = (_blending(side, spacing) for side in self.grid.tile)
        scores: Floats = across @ np.block(quarters) @ along.T
        return scores

    def _draw_speeds(self, tiles: Ints) -> Floats:
        width = self.context.environment.grass_wind.spectral_width
        return np.stack([rng.laplace(0, width, TILE) for rng in self._streams("wind speed", tiles)])


def check_sides(grid: ScattererGrid) -> None:
    _GRID_SIDE.check(max(grid.lines, grid.steps), REMEDY)


def _kept(values: Array, keep: Bools | None) -> Array:
    return values.ravel() if keep is None else values[keep]


def _along_lines(at: Callable[[Ints], Floats], paved: Bools) -> Floats:
    """Values for scatterers `(line, step)`, flattened, and interpolated where that is safe."""
    lines, steps = paved.shape
    knots = np.append(np.arange(0, steps - 1, _COARSE_STEPS), steps - 1)
    indices = (np.arange(lines)[:, None] * steps + knots).ravel()
    known = at(indices)
    values = np.interp(np.arange(paved.size), indices, known)
    before, after = known.reshape(lines, -1)[:, :-1], known.reshape(lines, -1)[:, 1:]
    uneven = np.maximum(before, after) > _SMOOTH * np.minimum(before, after)
    uneven |= np.logical_or.reduceat(paved[:, 1:] != paved[:, :-1], knots[:-1], axis=1)
    if uneven.any():
        exact = np.flatnonzero(np.repeat(uneven, _COARSE_STEPS, axis=1))
        values[exact] = at(exact)
    return values


def _blending(side: int, spacing: int) -> Floats:
    """Weights `(point, knot)` over the knots of a tile and the next, whose squares add to one."""
    distance = np.abs(np.arange(side)[:, None] / spacing - np.arange(2 * side // spacing))
    return np.where(distance < 1, np.cos(np.pi / 2 * distance), 0)


def grouped(
    points: Floats, amplitude: Complexes, tile: Ints, tiles: int, speed: Floats | None = None
) -> Scatterers:
    """Scatterers with a group for each tile, less those in shadow."""
    lit = slice(None) if amplitude.all() else amplitude != 0
    return as_scatterers(
        points[lit],
        amplitude[lit],
        speed=None if speed is None else speed[lit],
        group_sizes=np.bincount(tile[lit], minlength=tiles),
        grazed=True,
    )


@dataclass(eq=False)
class GroundClutter:
    """One kind of scatterer on the tiles of a scan or a region. It keeps those last seen."""

    source: ScattererField
    region: RegionOfInterest | None = None
    make: Callable[[Ints, Bools], Scatterers] | None = None
    """What gives the scatterers of some tiles; by default the source's `steady`."""
    anywhere: bool = False
    """Whether any line may matter to the region, by its Doppler or by its sidelobes."""
    _kept: dict[tuple[int, ...], Scatterers] = field(default_factory=dict)

    def __post_init__(self) -> None:
        grid = self.source.grid
        check_sides(grid)
        masks = np.ones(grid.lines, bool), np.ones(grid.steps, bool)
        if self.region is not None:
            masks = replace(grid, ambiguous=grid.ambiguous or self.anywhere).reaching(self.region)
        self._lines, self._steps = (
            np.append(mask, np.zeros(-len(mask) % side, bool)).reshape(-1, side)
            for mask, side in zip(masks, TILE, strict=True)
        )
        bands = [np.flatnonzero(mask.any(axis=1)) for mask in (self._lines, self._steps)]
        _GRID.check(float(len(bands[0]) * len(bands[1]) * np.prod(TILE)), REMEDY)
        self._tiles = np.stack(np.meshgrid(*bands), axis=-1).reshape(-1, 2)
        corners = (self._tiles + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])[:, None]) * TILE
        x, y = grid.points(corners[..., 0], corners[..., 1])
        self._corners = on_surface(self.source.context.environment.runway, x, y)

    def count(self, schedule: Schedule) -> int:
        """The scatterers that the pulses may see. In a vast job, it asks only some pulses."""
        stride = len(schedule) * len(self._tiles) // _PAIRS_TO_COUNT + 1
        line, step = self._tiles[self._seen(schedule[::stride])].T
        return int(self._lines.sum(axis=1)[line] @ self._steps.sum(axis=1)[step])

    def check_size(self, schedule: Schedule) -> None:
        if len(self._tiles) * np.prod(TILE) > limits.SCATTERERS.maximum:
            limits.SCATTERERS.check(self.count(schedule), REMEDY)

    def batches(self, schedule: Schedule) -> Iterator[tuple[Scatterers, Visibility]]:
        """The scatterers that some pulses see."""
        seen = np.flatnonzero(self._seen(schedule))
        kept, self._kept, room = self._kept, {}, _KEPT_SCATTERERS
        if self.source.context.environment.grass_wind.spectral_width:
            room //= 2  # The windblown kind has the other half.
        for first in range(0, len(seen), _TILES_PER_BATCH):
            batch = seen[first : first + _TILES_PER_BATCH]
            key = tuple(batch.tolist())
            scatterers = kept.pop(key, None) or self._make(self._tiles[batch])
            room -= scatterers.amplitude.shape[1]
            if room > 0:
                self._kept[key] = scatterers
            if scatterers.amplitude.size:
                gains = self.source.context.illumination.gains
                yield scatterers, Visibility(schedule, gains, self._sees(schedule, batch))

    def _make(self, tiles: Ints) -> Scatterers:
        keep = self._lines[tiles[:, 0], :, None] & self._steps[tiles[:, 1], None, :]
        return (self.make or self.source.steady)(tiles, keep)

    def _seen(self, schedule: Schedule) -> Bools:
        seen = np.zeros(len(self._tiles), bool)
        dwells = schedule[schedule.dwell_starts()]
        at_once = max(_PAIRS_AT_ONCE // max(len(seen), 1), 1)
        for first in range(0, len(dwells), at_once):
            unseen = np.flatnonzero(~seen)
            seen[unseen] = self._sees(dwells[first : first + at_once], unseen).any(axis=0)
        return seen

    def _sees(self, schedule: Schedule, tiles: Ints) -> Bools:
        context = self.source.context
        reach = context.radar.waveform.max_range
        return may_illuminate(schedule, context.illumination.lit, self._corners[:, tiles], reach)
