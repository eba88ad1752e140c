"""Choose an image's limits and pixels where the user has not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fodsim import notes
from fodsim.airfield.runway import Runway
from fodsim.echoes.echoes import Echoes
from fodsim.imaging.grid import Grid, PolarGrid, Span
from fodsim.imaging.range_compression import FrequencyAxis
from fodsim.imaging.synthetic_aperture import beams_of, geometry_of
from fodsim.radar.collection_geometry import CollectionGeometry, ResolutionCell
from fodsim.typing_aliases import Floats

_MARGIN_CELLS = 5  # Beyond the pavement, so that a target at its edge has its whole response.
_MAX_MARGIN = 15.0
_MAX_SQUARE_PIXELS = 2e6
_MAX_PIXELS = 16e6
_USEFUL_RAIL_LENGTHS = 30
_ROUND_SIZES = np.array([1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8])


@dataclass(frozen=True, eq=False)
class Footprint:
    """The ground that one site's beams cover."""

    geometry: CollectionGeometry
    azimuths: Span
    """The outer half-power edges of the beams, in the antenna's frame."""
    max_range: float
    min_range: float = 0.0
    staring: bool = False
    """Whether the echoes are referred to the origin, and `max_range` counts from there."""

    @classmethod
    def of(cls, echoes: Echoes) -> "Footprint":
        edges = beams_of(echoes).cuts.two_way_edges
        geometry, (nearest, farthest) = geometry_of(echoes), FrequencyAxis.of(echoes).ranges
        if echoes.calibration is not None:
            return cls(geometry, (edges.min(), edges.max()), farthest)
        if np.ptp(echoes.reference_range) > 0:
            return cls(geometry, (0.0, 0.0), farthest, staring=True)
        reference = float(echoes.reference_range[0])
        nearest, farthest = max(nearest + reference, 0.0), farthest + reference
        if geometry.length and not reference:
            farthest = min(farthest, _USEFUL_RAIL_LENGTHS * geometry.length)
        edge = 0.5 if geometry.formed is None else 1.0
        return cls(geometry, (-edge, edge), farthest, max(nearest, farthest / 10))

    def outline(self) -> Floats:
        """Points `(n, 2)` whose hull is the footprint, out to about −6 dB two-way."""
        geometry = self.geometry
        if self.staring:
            return np.asarray(np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * self.max_range)
        beyond = geometry.turn / 2 + min(geometry.beam_width, 1.0) / 4
        angles = geometry.facing + np.linspace(
            self.azimuths[0] - beyond, self.azimuths[1] + beyond, 181
        )
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        sector = np.vstack([self.min_range * directions, self.max_range * directions])
        ends = geometry.position[:2] + np.outer([-0.5, 0.5], geometry.track[:2])
        return np.vstack([sector + end for end in ends])


def default_grid(
    footprints: Sequence[Footprint],
    runway: Runway | None,
    x: Span | None = None,
    y: Span | None = None,
    pixel: float | None = None,
) -> Grid:
    """The pavement that the beams cover, in pixels of at most half the finest resolution."""
    x, y, needed = default_extent(footprints, runway, x, y)
    if pixel is not None:
        return Grid.spanning(x, y, pixel)
    return Grid.spanning(x, y, _affordable(needed, x[1] - x[0], y[1] - y[0]))


def default_extent(
    footprints: Sequence[Footprint], runway: Runway | None, x: Span | None, y: Span | None
) -> tuple[Span, Span, Floats]:
    """The limits of the `default_grid`, and the `needed_pixels` within them."""
    margin = 0.0
    if x is None or y is None:
        covered_x, covered_y, margin = _covered(footprints, runway)
    # The margin may come close to the antenna, and must not set the size of the pixels.
    inner = x or covered_x, y or covered_y
    x, y = x or _widened(covered_x, margin), y or _widened(covered_y, margin)
    return x, y, np.min([needed_pixels(each.geometry, *inner) for each in footprints], axis=0)


def needed_pixels(geometry: CollectionGeometry, x: Span, y: Span) -> Floats:
    """The sizes in x and y that put two pixels in each resolution cell."""
    nearest = np.clip(geometry.position[0], *x)
    points = np.meshgrid(np.append(np.linspace(*x, 17), nearest), np.linspace(*y, 6))
    # An aperture that a beam limits reaches past the half-power width, to √2 times it.
    wider = replace(geometry, coverage=geometry.coverage + (2**0.5 - 1) * geometry.beam_width)
    cell, sight = ResolutionCell.at(wider, *points), ResolutionCell.at(geometry, *points).sight
    # No beam is aimed at the foot of its own mast.
    aimed = np.hypot(*sight) >= geometry.position[2]
    width = np.where(aimed | ~aimed.any(), cell.width, np.inf)
    bearing = np.arctan2(sight[1], sight[0])
    cosines = np.cos(bearing), np.sin(bearing)
    per_metre = [np.hypot(a / cell.depth, b / width).max() for a, b in (cosines, cosines[::-1])]
    return np.asarray(0.5 / np.array(per_metre))


def polar_cover(grid: Grid, geometry: CollectionGeometry) -> PolarGrid:
    """A polar grid about a site that holds a grid, with two pixels in each resolution cell."""
    x, y = np.meshgrid(*(np.linspace(axis[0], axis[-1], 129) for axis in (grid.x, grid.y)))
    centre_x, centre_y = map(float, geometry.position[:2])
    offset = x - centre_x + 1j * (y - centre_y)
    middle, distance = np.angle(offset.mean()), np.abs(offset)
    azimuths = middle + np.angle(offset * np.exp(-1j * middle))
    cross_cell = geometry.cells(x, y)[1] / np.maximum(distance, geometry.range_resolution)
    return PolarGrid.spanning(
        (centre_x, centre_y),
        (distance.min(), distance.max()),
        (azimuths.min(), azimuths.max()),
        (geometry.range_resolution / 2, min(cross_cell.min() / 2, np.ptp(azimuths) / 64 + 1e-9)),
    )


def _covered(footprints: Sequence[Footprint], runway: Runway | None) -> tuple[Span, Span, float]:
    """The limits in x and y of the covered pavement, and the margin to put around them."""
    import shapely

    seen = shapely.union_all([shapely.MultiPoint(f.outline()).convex_hull for f in footprints])
    margin = 0.0
    if runway is not None:
        paved = seen & shapely.box(0, -runway.width / 2, runway.length, runway.width / 2)
        if paved.is_empty:
            notes.warn(
                "The beams reach no pavement, so the image shows the ground that they reach."
            )
        else:
            seen, geometry = paved, footprints[0].geometry
            margin = min(_MARGIN_CELLS * geometry.range_resolution, _MAX_MARGIN)
    low_x, low_y, high_x, high_y = seen.bounds
    return (low_x, high_x), (low_y, high_y), margin


def _widened(span: Span, margin: float) -> Span:
    return float(np.floor(span[0] - margin)), float(np.ceil(span[1] + margin))


def _affordable(needed: Floats, length: float, width: float) -> tuple[float, float]:
    """Round sizes, which are square unless that would waste many pixels."""
    area = length * width
    square = _round_down(needed.min())
    if area / square**2 <= _MAX_SQUARE_PIXELS:
        return square, square
    sizes = np.array([_round_down(size) for size in needed])
    excess = area / sizes.prod() / _MAX_PIXELS
    if excess > 1:
        sizes = needed * np.sqrt(area / needed.prod() / _MAX_PIXELS)
    if (sizes > needed).any():
        notes.warn(
            f"Pixels of {sizes[0]:.3g} × {sizes[1]:.3g} m are coarser than half the resolution, "
            "so targets may fade between them; set imaging.x_m, y_m or pixel_m."
        )
    return float(sizes[0]), float(sizes[1])


def _round_down(size: float) -> float:
    decade = 10 ** np.floor(np.log10(size))
    return float(decade * _ROUND_SIZES[size / decade * (1 + 1e-9) >= _ROUND_SIZES].max())
