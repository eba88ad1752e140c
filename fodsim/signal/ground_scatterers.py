"""The ground's scatterers in one scan: their places, their power and their speckle.

Each tile draws from streams of its own, so a scatterer is the same in whatever region or block of
pulses it is asked for.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fodsim.arrays import Bools, Complexes, Floats, Ints
from fodsim.radar.echo import echo_scale
from fodsim.scene.terrain import length, on_surface
from fodsim.scene.texture import texture_factors
from fodsim.seeds import generator
from fodsim.signal.draws import complex_normal
from fodsim.signal.lattices import Lattice
from fodsim.signal.spreading_job import Scatterers
from fodsim.signal.synthesis import as_scatterers
from fodsim.signal.world import World

TILE = (16, 128)  # lines, steps


@dataclass(frozen=True, eq=False)
class Terrain:
    """What the ground's scatterers are drawn from."""

    world: World
    lattice: Lattice
    site: int
    scan: int

    def scatterers(self, tiles: Ints, keep: Bools) -> tuple[Scatterers, Scatterers]:
        """The steady and the wind-stirred ones of tiles `(n, 2)`, where `(n, line, step)` says."""
        which, line, step = np.nonzero(keep)
        stagger, fixed = self._draw_fixed(tiles)
        lines = tiles[which, 0] * TILE[0] + line + 0.5
        steps = tiles[which, 1] * TILE[1] + step + stagger[which, line]
        x, y = self.lattice.points(lines, steps)
        environment, scene = self.world.environment, self.world.scene
        points, paved = on_surface(environment.runway, x, y), environment.runway.paved(x, y)
        width, bearing = self.lattice.cells(lines, steps)
        power = self._power(points, paved, width, bearing) * self._texture(tiles, keep, paved)
        coherence = environment.coherence(x, y)
        stirred = scene.wind.stirred(self.world.radar.waveform.frequency) * ~paved
        for patch in scene.wet_patches:
            if patch.present_in(self.scan):
                dry = 1 - patch.share(x, y, width, bearing)
                change = dry + (1 - dry) * patch.change
                power, stirred = power * change, stirred * dry / change
                coherence = coherence * dry**2 / change
        speckle = fixed[keep]
        if coherence.min(initial=1) < 1:
            fresh = np.stack([complex_normal(rng, TILE) for rng in self._streams("scan", tiles)])
            speckle = np.sqrt(coherence) * speckle + np.sqrt(1 - coherence) * fresh[keep]
        steady = _grouped(points, np.sqrt(power * (1 - stirred)) * speckle, which, len(tiles))
        if not stirred.any():
            return steady, _grouped(points[:0], speckle[:0], which[:0], len(tiles))
        swaying, speed = self._draw_wind(tiles)
        return steady, _grouped(
            points, np.sqrt(power * stirred) * swaying[keep], which, len(tiles), speed[keep]
        )

    def _power(self, points: Floats, paved: Bools, width: Floats, bearing: Floats) -> Floats:
        """Each cell's echo at 1 m, as if σ⁰ grew toward the antenna as 1/range."""
        radar, depth = self.world.radar, self.lattice.step_pitch
        x, y = points[:, 0], points[:, 1]
        motion = self.lattice.motion
        antenna = motion.nearest(x, y) if motion.length else motion.centre
        backscatter = self.world.environment.backscatter(
            antenna, points, radar.waveform.frequency, radar.polarization
        )
        if self.world.scene.joints is not None:
            cosine, sine = np.abs(np.cos(bearing)), np.abs(np.sin(bearing))
            extents = depth * cosine + width * sine + 1e-9, depth * sine + width * cosine + 1e-9
            backscatter += (
                self.world.scene.joints.backscatter(x, y, *extents) * paved * (backscatter > 0)
            )
        power: Floats = backscatter * width * length(points - antenna)
        return power * (depth * echo_scale(radar) ** 2)

    def _texture(self, tiles: Ints, keep: Bools, paved: Bools) -> Floats:
        factors = np.ones(len(paved))
        textures = {side: self.world.environment.texture(side) for side in (True, False)}
        if any(texture.law != "rayleigh" for texture in textures.values()):
            scores = self._draw_texture_scores(tiles)[keep]
            for side, texture in textures.items():
                factors[paved == side] = texture_factors(texture, scores[paved == side])
        return factors

    def _streams(self, purpose: str, tiles: Ints) -> Iterator[np.random.Generator]:
        when = self.scan if purpose in ("scan", "wind") else "always"
        for line, step in tiles.tolist():
            yield generator(self.world.seed, "ground", purpose, self.site, when, line, step)

    def _draw_fixed(self, tiles: Ints) -> tuple[Floats, Complexes]:
        # Each line starts at its own place, so that no two scatterers need share a range.
        bands = {
            band: generator(self.world.seed, "ground stagger", self.site, band).random(TILE[0])
            for band in set(tiles[:, 0].tolist())
        }
        speckle = [complex_normal(rng, TILE) for rng in self._streams("fixed", tiles)]
        return np.stack([bands[band] for band in tiles[:, 0].tolist()]), np.stack(speckle)

    def _draw_texture_scores(self, tiles: Ints) -> Floats:
        """A smooth standard normal field `(tile, line, step)`, which runs on from tile to tile."""
        spacing = self.world.scene.texture_cells
        shape = [side // spacing for side in TILE]

        def knots(*shift: int) -> Floats:
            streams = self._streams("texture", tiles + shift)
            return np.stack([rng.standard_normal(shape) for rng in streams])

        quarters = [[knots(0, 0), knots(0, 1)], [knots(1, 0), knots(1, 1)]]
        across, along = (_blending(side, spacing) for side in TILE)
        scores: Floats = across @ np.block(quarters) @ along.T
        return scores

    def _draw_wind(self, tiles: Ints) -> tuple[Complexes, Floats]:
        draws = [
            (complex_normal(rng, TILE), rng.laplace(0, self.world.scene.wind.sway, TILE))
            for rng in self._streams("wind", tiles)
        ]
        return np.stack([speckle for speckle, _ in draws]), np.stack([speed for _, speed in draws])


def _blending(side: int, spacing: int) -> Floats:
    """Weights `(point, knot)` over the knots of a tile and the next, whose squares add to one."""
    distance = np.abs(np.arange(side)[:, None] / spacing - np.arange(2 * side // spacing))
    return np.where(distance < 1, np.cos(np.pi / 2 * distance), 0)


def _grouped(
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
