"""The tiles of ground that a scan's pulses see, made as the beams come to them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fodsim import limits
from fodsim.arrays import Bools, Ints
from fodsim.radar.schedule import Schedule
from fodsim.scene.terrain import on_surface
from fodsim.signal.ground_scatterers import TILE, Terrain
from fodsim.signal.illumination import may_see
from fodsim.signal.region import Region
from fodsim.signal.spreading_job import Scatterers
from fodsim.signal.synthesis import Viewing

_TILES_IN_A_BATCH = 64
_PAIRS_AT_ONCE = 2**20  # of a pulse and a tile
_PAIRS_TO_COUNT = 4_000_000
_KEPT_SCATTERERS = 8_000_000
_LATTICE_SIDE = limits.Limit("scatterers in a row", 10_000_000)
_LATTICE = limits.Limit("scatterers within reach", 10 * limits.SCATTERERS.most)
_REMEDY = "lower radar.samples, which sets the reach, or shorten the platform's path"


@dataclass(eq=False)
class Ground:
    """The tiles of a scan or a region. It keeps the scatterers of those last seen."""

    terrain: Terrain
    region: Region | None = None
    _kept: dict[tuple[int, ...], tuple[Scatterers, Scatterers]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        lattice = self.terrain.lattice
        _LATTICE_SIDE.check(max(lattice.lines, lattice.steps), _REMEDY)
        masks = np.ones(lattice.lines, bool), np.ones(lattice.steps, bool)
        if self.region is not None:
            # Doppler moves the echo of swaying grass across an image.
            ambiguous = lattice.ambiguous or bool(self.terrain.world.scene.wind.sway)
            masks = replace(lattice, ambiguous=ambiguous).reaching(self.region)
        self._lines, self._steps = (
            np.append(mask, np.zeros(-len(mask) % side, bool)).reshape(-1, side)
            for mask, side in zip(masks, TILE, strict=True)
        )
        bands = [np.flatnonzero(mask.any(axis=1)) for mask in (self._lines, self._steps)]
        _LATTICE.check(float(len(bands[0]) * len(bands[1]) * np.prod(TILE)), _REMEDY)
        self._tiles = np.stack(np.meshgrid(*bands, indexing="ij"), axis=-1).reshape(-1, 2)
        corners = (self._tiles + np.array([[0, 0], [1, 0], [1, 1], [0, 1]])[:, None]) * TILE
        x, y = lattice.points(corners[..., 0], corners[..., 1])
        self._corners = on_surface(self.terrain.world.environment.runway, x, y)

    def count(self, schedule: Schedule) -> int:
        """The scatterers that the pulses may see. In a vast job, it asks only some pulses."""
        stride = len(schedule) * len(self._tiles) // _PAIRS_TO_COUNT + 1
        line, step = self._tiles[self._seen(schedule[::stride])].T
        return int(self._lines.sum(axis=1)[line] @ self._steps.sum(axis=1)[step])

    def check_size(self, schedule: Schedule) -> None:
        if len(self._tiles) * np.prod(TILE) > limits.SCATTERERS.most:
            limits.SCATTERERS.check(self.count(schedule), _REMEDY)

    def batches(self, schedule: Schedule, *, stirred: bool) -> Iterator[tuple[Scatterers, Viewing]]:
        """The steady or the wind-stirred scatterers that some pulses see."""
        seen = np.flatnonzero(self._seen(schedule))
        kept, self._kept, room = self._kept, {}, _KEPT_SCATTERERS
        for first in range(0, len(seen), _TILES_IN_A_BATCH):
            batch = seen[first : first + _TILES_IN_A_BATCH]
            key = tuple(batch.tolist())
            pair = kept.pop(key, None) or self._make(self._tiles[batch])
            room -= sum(part.amplitude.shape[1] for part in pair)
            if room > 0:
                self._kept[key] = pair
            if pair[stirred].amplitude.size:
                sees = self._sees(schedule, batch)
                yield pair[stirred], Viewing(schedule, self.terrain.world.illumination.gains, sees)

    def _make(self, tiles: Ints) -> tuple[Scatterers, Scatterers]:
        keep = self._lines[tiles[:, 0], :, None] & self._steps[tiles[:, 1], None, :]
        return self.terrain.scatterers(tiles, keep)

    def _seen(self, schedule: Schedule) -> Bools:
        seen = np.zeros(len(self._tiles), bool)
        views = schedule[schedule.dwell_starts()]
        at_once = max(_PAIRS_AT_ONCE // max(len(seen), 1), 1)
        for first in range(0, len(views), at_once):
            unseen = np.flatnonzero(~seen)
            seen[unseen] = self._sees(views[first : first + at_once], unseen).any(axis=0)
        return seen

    def _sees(self, schedule: Schedule, tiles: Ints) -> Bools:
        world = self.terrain.world
        reach = world.radar.waveform.max_range
        return may_see(schedule, world.illumination.lit, self._corners[:, tiles], reach)
