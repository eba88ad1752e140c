"""The ground's echo at an antenna that turns on the spot.

Each scatterer then keeps its range, so the echo in a range bin is the ground round that ring
convolved with the two-way pattern. Over one tile the pattern is a sum of a few products, each of a
function of the bearing from boresight and one of the elevation. That makes the convolution a
matrix product.
"""

import threading
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import NamedTuple, cast

import numpy as np

from fodsim import limits, notes
from fodsim.antenna.gain_table import GainTable
from fodsim.radar.echo import Array, echo_scale
from fodsim.radar.schedule import Schedule, antenna_angles
from fodsim.seeds import complex_normal, generator
from fodsim.simulation.clutter.ground import (
    REMEDY,
    WINDBLOWN_MARGINS,
    LastingGround,
    ScattererField,
    check_sides,
)
from fodsim.simulation.clutter.scatterer_grid import RealBeamGrid
from fodsim.simulation.clutter.windblown import KNOTS, WindblownProcess
from fodsim.simulation.context import SimulationContext
from fodsim.simulation.illumination import Illumination
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.typing_aliases import Bools, Complexes, Floats, Ints
from fodsim.units import wrap_angle

_LINES, _STEPS = RealBeamGrid.tile
_BINS = 2 * _STEPS
_RINGS_AT_ONCE = 4  # One tile alone has too few points to be worth the calls that light it.
_KEPT_BATCHES, _KEPT_IN_BEAM = 160, 64  # A tile takes about 0.25 MB.
# These set the accuracy, and are chosen.
_SECTOR_SAMPLES = 33
_LEFT_OUT = 1e-6  # of the pattern's power over a tile
_FAINTEST_CUT = 1e-3  # Fainter cuts of the pattern are held only to the accuracy of one this faint.
_STEEPEST = np.radians(60)  # Steeper ground is not followed as a tilted beam widens in bearing.

# Scans that run side by side want the same tiles at the same time, and only one should make each.
_making = [threading.Lock() for _ in range(16)]


def turns_on_the_spot(schedule: Schedule) -> bool:
    moves = np.ptp(schedule.position, axis=0).any() or schedule.velocity.any()
    return not (moves or np.ptp(schedule.tilt))


class _Terms(NamedTuple):
    """The two-way voltage gain as a sum of products, over some rows of elevation."""

    bearings: GainTable
    """Each term `(term, beam, bearing)` at bearings from the facing."""
    elevations: Complexes
    """`(term, row)`."""


class _Tile(NamedTuple):
    ground: LastingGround
    bearings: GainTable
    elevations: Complexes
    """`(term, line, step)`: each term's factor at each scatterer."""
    elevation: float
    """The elevation of the tile's middle."""
    made: notes.Notes


class _TileInScan(NamedTuple):
    """A tile's ground in one scan, times each term's factor: `(term, line, step)`."""

    bearings: GainTable
    elevation: float
    steady: Complexes
    moving: Floats | None
    """The mean power of the windblown grass, by the `_squared` terms."""


@dataclass(frozen=True)
class _Site:
    """All that a tile depends on, so that scans, tests and weathers share their tiles."""

    key: int
    """The hash of the `parts`, which is slow to work out for each tile."""
    parts: Hashable = field(hash=False)
    illumination: Illumination
    tilt: float
    source: ScattererField = field(compare=False)


class RealBeamClutter:
    """The ground in one scan, or what of it reaches a region."""

    def __init__(
        self,
        context: SimulationContext,
        grid: RealBeamGrid,
        schedule: Schedule,
        region: RegionOfInterest | None = None,
    ) -> None:
        check_sides(grid)
        radar, environment, scene = context.radar, context.environment, context.scene
        self.source = ScattererField(context, grid, int(schedule.site[0]), int(schedule.scan[0]))
        self._grid, tilt = grid, float(schedule.tilt[0])
        parts = (
            (context.seed, self.source.site, *grid.geometry.position.tolist(), grid.lines),
            (radar.waveform, radar.channel, echo_scale(radar), scene.joints, scene.texture_cells),
            (environment.runway, environment.pavement.clutter, environment.verge.clutter),
        )
        self._site = _Site(hash(parts), parts, context.illumination, tilt, self.source)
        self._lit = _bearings(context.illumination.lit, tilt, _STEEPEST)
        self._in_beam: dict[tuple[int, int], _TileInScan] = {}
        self._grass = None
        if (wind := environment.grass_wind).spectral_width:
            self._grass = WindblownProcess(wind, radar.waveform, schedule, grid.geometry.beam_width)
        near: Floats = np.zeros(grid.lines)
        far: Floats = np.full(grid.lines, np.inf)
        if region is not None:
            if self._grass or environment.rain_rate:
                region = region._replace(margin=WINDBLOWN_MARGINS * region.margin)
            useful = _bearings(context.illumination.useful, tilt, _STEEPEST)
            near, far = grid.steps_reaching(region, np.abs(self._lit - useful[:, ::-1]).max())
        first, last = near.min().clip(0, grid.steps), far.max().clip(-1, grid.steps - 1)
        self.cells = range(int(first), int(last) + 1)
        """The range cells that reach the region."""
        starts = np.arange(0, grid.steps, _STEPS)
        self._wanted: Bools = (near.reshape(-1, _LINES).min(axis=1)[:, None] < starts + _STEPS) & (
            far.reshape(-1, _LINES).max(axis=1)[:, None] >= starts
        )

    def count(self, schedule: Schedule) -> int:
        """The scatterers that the pulses may see."""
        bands = [band for band, _ in self._seen(schedule[schedule.dwell_starts()])]
        steps = np.minimum(self._grid.steps - np.arange(0, self._grid.steps, _STEPS), _STEPS)
        return int((self._wanted[bands] @ steps).sum()) * _LINES

    def check_size(self, schedule: Schedule) -> None:
        if self._wanted.sum() * _LINES * _STEPS > limits.SCATTERERS.maximum:
            limits.SCATTERERS.check(self.count(schedule), REMEDY)

    def echoes(
        self, dwells: Schedule, rows: Ints | slice, pulses: Ints, chirps: int
    ) -> tuple[int, Complexes] | None:
        """A first bin, and the echoes `(pulse, bin)` from there on, before the air's loss.

        The `pulses` of the scan lie in these `rows` of the dwells, and are means of some chirps.
        """
        seen = list(self._seen(dwells))
        bands = [band for band, _ in seen]
        # The beam takes several blocks of pulses to cross a tile, which is kept until it has.
        self._in_beam = {key: tile for key, tile in self._in_beam.items() if key[0] in bands}
        rings = np.flatnonzero(self._wanted[bands].any(axis=0))
        if not rings.size:
            return None
        first = int(rings[0]) * _BINS
        echoes = np.zeros((len(pulses), (rings[-1] + 1) * _BINS - first), np.complex64)
        looks = [(band, seeing, dwells[seeing]) for band, seeing in seen]
        for ring in rings.tolist():
            steady, moving = self._ring(ring, len(dwells), looks)
            steady, moving = steady[rows], moving[rows]
            if self._grass and (blown := np.flatnonzero(moving.max(axis=1) > 0)).size:
                draws = partial(self._draw_grass, ring)
                speckle = self._grass.speckle(pulses[blown], chirps, draws, _BINS)
                speckle *= np.sqrt(np.maximum(moving[blown], 0))
                steady[blown] += speckle
            falling = (self._distances(ring) ** -2.5).astype(np.float32)
            np.multiply(steady, falling, out=echoes[:, ring * _BINS - first :][:, :_BINS])
        return first, echoes[:, : 2 * self._grid.steps - first]

    def _distances(self, ring: int) -> Floats:
        """The range of each bin in a ring of tiles. No ground lies in the very first."""
        return np.maximum(ring * _BINS + np.arange(_BINS), 1) * (self._grid.step_pitch / 2)

    def _ring(
        self, ring: int, dwells: int, seen: list[tuple[int, Ints, Schedule]]
    ) -> tuple[Complexes, Floats]:
        """`(dwell, bin)`: a ring of tiles' steady echo, and the mean power of its moving grass."""
        steady = np.zeros((2, dwells, _STEPS), np.complex64)
        moving = np.zeros(steady.shape, np.float32)
        for band, seeing, looks in seen:
            if self._wanted[band, ring]:
                amplitude, power = self._convolved(band, ring, looks)
                unbroken = seeing[-1] - seeing[0] < len(seeing)
                rows = slice(seeing[0], seeing[-1] + 1) if unbroken else seeing
                steady[:, rows] += amplitude
                if power is not None:
                    moving[:, rows] += power
        return _interleaved(steady), _interleaved(moving)

    def _seen(self, dwells: Schedule) -> Iterator[tuple[int, Ints]]:
        """Each wanted band of lines that some dwells see, with those dwells."""
        low, high = self._lit[dwells.beam].T
        aim, width = dwells.facing + (low + high) / 2, _LINES * self._grid.line_pitch
        bands = np.flatnonzero(self._wanted.any(axis=1))
        apart = np.abs(wrap_angle((bands[:, None] + 0.5) * width - aim))
        sees = apart <= (high - low + width) / 2
        for index in np.flatnonzero(sees.any(axis=1)):
            yield int(bands[index]), np.flatnonzero(sees[index])

    def _convolved(self, band: int, ring: int, looks: Schedule) -> tuple[Complexes, Floats | None]:
        """One tile's steady echo `(2, dwell, step)`, and the mean power of its windblown grass."""
        tile = self._in_beam.get((band, ring)) or self._in_scan(band, ring)
        if len(self._in_beam) < _KEPT_IN_BEAM:
            self._in_beam[band, ring] = tile
        bearing = (band * _LINES + np.arange(_LINES) + 0.5) * self._grid.line_pitch
        offset = wrap_angle(bearing - looks.facing[:, None])
        # The table's second axis is the beam, at which there is nothing to interpolate.
        gains = tile.bearings.lookup(offset, looks.beam[:, None])
        error = looks.position - self._grid.geometry.position
        if error.any():
            level = error[:, :1] * np.cos(bearing) + error[:, 1:2] * np.sin(bearing)
            nearer = level * np.cos(tile.elevation) + error[:, 2:] * np.sin(tile.elevation)
            gains *= np.exp(4j * np.pi * nearer / self._grid.geometry.wavelength)
        power = None if tile.moving is None else _summed(_squared(gains, cross=2), tile.moving)
        return _summed(gains, tile.steady), power

    def _in_scan(self, band: int, ring: int) -> _TileInScan:
        first = ring - ring % _RINGS_AT_ONCE
        rings = first + np.flatnonzero(self._wanted[band, first : first + _RINGS_AT_ONCE])
        with _making[(band + ring // _RINGS_AT_ONCE) % len(_making)]:
            tile = _tiles(self._site, band, tuple(rings.tolist()))[ring]
        tile.made.repeat()
        amplitude, moving = self.source.in_scan(tile.ground, np.array([[band, ring]]), None)
        steady, power = tile.elevations * amplitude.reshape(_LINES, _STEPS), None
        if moving.any():
            power = _squared(tile.elevations.conj()) * moving.reshape(_LINES, _STEPS)
        return _TileInScan(tile.bearings, tile.elevation, steady, power)

    def _draw_grass(self, ring: int, beam: int, run: int) -> Complexes:
        source, context = self.source, self.source.context
        rng = generator(context.seed, "grass", source.site, source.scan, beam, run, ring)
        if source.mixtures is None or context.radar.channel.is_scalar:
            return complex_normal(rng, (KNOTS, _BINS))
        height = context.environment.mast_height(self._grid.geometry.position)
        mixture = source.mixtures[:, source.mixture_at(height / self._distances(ring), paved=False)]
        return np.asarray(sum(weights * complex_normal(rng, (KNOTS, _BINS)) for weights in mixture))


def _interleaved(by_parity: Array) -> Array:
    """`(dwell, bin)`: a step's two bins are those of the even lines and of the odd ones."""
    return cast(Array, np.stack([*by_parity], axis=-1).reshape(by_parity.shape[1], -1))


def _summed(gains: Array, ground: Array) -> Array:
    """`(2, dwell, step)`: by even and odd lines, gains `(term, dwell, line)` times ground.

    The ground is `(term, line, step)`.
    """
    by_parity = gains.reshape(len(gains), -1, _LINES // 2, 2).transpose(3, 1, 0, 2)
    left = by_parity.reshape(2, gains.shape[1], -1)
    right = ground.reshape(-1, 2, _STEPS).transpose(1, 0, 2)
    return cast(Array, np.ascontiguousarray(left) @ right)


def _squared(terms: Complexes, cross: int = 1) -> Floats:
    """The real products of pairs of terms, in which the power of a sum of products is linear."""
    products = [terms.real**2 + terms.imag**2]
    if len(terms) > 1:
        one, other = np.triu_indices(len(terms), 1)
        pairs = terms[one] * terms[other].conj()
        products += [cross * pairs.real, cross * pairs.imag]
    return np.concatenate(products)


@lru_cache(maxsize=_KEPT_BATCHES)
def _tiles(site: _Site, band: int, rings: tuple[int, ...]) -> dict[int, _Tile]:
    """Some tiles of one band of lines, by their rings."""
    tiles = np.array([(band, ring) for ring in rings])
    points = site.source.points(tiles, None)
    with notes.collecting(private=True) as made:
        ground = site.source.lasting(tiles, None, points)
    grounds = zip(*(each.reshape(len(rings), -1) for each in ground), strict=True)
    heights = points[:, 2].reshape(-1, _LINES, _STEPS)
    return {
        ring: _tile(site, ring, LastingGround(*own), height, made)
        for ring, own, height in zip(rings, grounds, heights, strict=True)
    }


def _tile(site: _Site, ring: int, ground: LastingGround, z: Floats, made: notes.Notes) -> _Tile:
    grid = site.source.grid
    steps = ring * _STEPS + np.arange(_STEPS) + np.arange(_LINES)[:, None] % 2 / 2
    rise, slant = z - grid.geometry.position[2], steps * grid.step_pitch
    reached = slant > np.abs(rise)
    elevation = np.arcsin(np.divide(rise, slant, out=-np.ones_like(rise), where=reached))

    table = site.illumination.gains
    row = (elevation + site.tilt - table.elevation_start) / table.elevation_step
    low, high = int(np.floor(row.min())), int(row.max()) + 1
    # Rounding outward lets neighbouring tiles share their terms.
    unit = 2 ** max((high - low).bit_length() - 2, 0)
    low, high = low // unit * unit, -(-high // unit) * unit
    terms = _terms(site.illumination, site.tilt, low, high)
    below = np.minimum((row - low).astype(np.intp), high - low - 1)
    up = (row - low - below).astype(np.float32)
    factors = terms.elevations.take(below, 1) + np.diff(terms.elevations).take(below, 1) * up
    factors *= reached
    return _Tile(ground, terms.bearings, factors, float(elevation[_LINES // 2, _STEPS // 2]), made)


def forget_tiles() -> None:
    """Free the tiles that were kept, once their site has no more scans to make."""
    _tiles.cache_clear()


@lru_cache(maxsize=128)
def _terms(illumination: Illumination, tilt: float, low: int, high: int) -> _Terms:
    """The terms between two rows of elevation, which on boresight are rows of the gain table."""
    table = GainTable(*illumination.gains[:5])
    beams, rows, columns = table.values.shape
    elevation = table.elevation_start - tilt + table.elevation_step * np.arange(low, high + 1)
    span = table.azimuth_start + table.azimuth_step * np.array([0, columns - 1])
    edges = _bearings(span[None], tilt, min(np.abs(elevation).max(), _STEEPEST))[0]
    # A column of zeros to each side is what a look-up beyond them finds.
    first, last = (edges - span[0]) / table.azimuth_step
    bearing = span[0] + table.azimuth_step * np.arange(np.floor(first) - 1, np.ceil(last) + 2)
    level, rise = np.cos(elevation)[:, None], np.sin(elevation)[:, None]
    parts = np.broadcast_arrays(level * np.cos(bearing), level * np.sin(bearing), rise)
    across, up = antenna_angles(np.stack(parts, axis=-1), 0.0, tilt)
    column = (across - table.azimuth_start) / table.azimuth_step
    row = (up - table.elevation_start) / table.elevation_step
    inside = (np.abs(2 * column - columns + 1) < columns) & (np.abs(2 * row - rows + 1) < rows)
    inside[:, [0, -1]] = False
    gains = (table.lookup(across, up) * inside).swapaxes(0, 1).reshape(len(elevation), -1)

    # Each row counts alike, since each is all that some ranges have.
    norms = np.linalg.norm(gains, axis=1, keepdims=True)
    scale = max(float(norms.max()), 1e-20)
    levelled = (gains / np.maximum(norms, _FAINTEST_CUT * scale)).astype(complex)
    some = levelled[norms[:, 0] > 0]
    _, strengths, shapes = np.linalg.svd(some if len(some) else levelled, full_matrices=False)
    remaining = np.cumsum(strengths[::-1] ** 2)[::-1]
    shapes = shapes[: max(np.count_nonzero(remaining > _LEFT_OUT * remaining[0]), 1)]
    values = (shapes * scale).reshape(len(shapes), beams, -1).astype(np.complex64)
    bearings = GainTable(
        np.pad(values, ((0, 0), (0, 1), (0, 0))), bearing[0], table.azimuth_step, 0, 1
    )
    return _Terms(bearings, np.ascontiguousarray(shapes.conj() @ gains.T / scale, np.complex64))


def _bearings(sectors: Floats, tilt: float, steepest: float) -> Floats:
    """The bearings from the facing that hold sectors `(n, 2)` of a tilted antenna's azimuth."""
    elevation = np.linspace(-steepest, steepest, 3)[:, None, None]
    # An azimuth a is at the bearing b for which sin(b − a') = −tan(elevation)·sin(tilt)·sin(a)/n,
    # where a' and n are the angle and the size of (cos a, cos(tilt)·sin a).
    azimuths = np.linspace(sectors[:, 0], sectors[:, 1], _SECTOR_SAMPLES, axis=1)
    cosine, sine = np.cos(azimuths), np.cos(tilt) * np.sin(azimuths)
    lean = np.tan(elevation) * np.sin(tilt) * np.sin(azimuths) / np.hypot(cosine, sine)
    bearings = np.arctan2(sine, cosine) - np.arcsin(lean.clip(-1, 1))
    return np.column_stack([bearings.min(axis=(0, 2)), bearings.max(axis=(0, 2))]).clip(
        -np.pi, np.pi
    )
