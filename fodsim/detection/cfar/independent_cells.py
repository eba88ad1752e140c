"""One pixel from each independent cell of an image, laid out by bearing and range.

Tapers and oversampling correlate neighbouring pixels, and a cell turns and widens with range.
A CFAR that runs on these pixels alone has independent reference cells, so its textbook factor
holds. They are picked and not interpolated, which would change their statistics.
"""

from dataclasses import dataclass

import numpy as np

from fodsim.detection.cfar.reference_window import ReferenceWindow
from fodsim.detection.image_geometry import ImageGeometry, typical
from fodsim.imaging.grid import row_blocks
from fodsim.typing_aliases import Floats, Ints
from fodsim.units import wrap_angle

# At this many half-power widths, the powers of two pixels correlate by less than 0.06.
INDEPENDENT_WIDTHS = 1.25
_BEARING_BINS = 720
ARC_ASPECT = 8.0
_MAX_ROWS_PER_ARC = 32


@dataclass(frozen=True, eq=False)
class IndependentCells:
    pixels: Ints
    """`(bearing, range)`: the flat index of each node's pixel, or -1."""
    nodes: Ints
    """`(row, column)`: the flat index of each pixel's node."""
    aspect: float
    """How many times longer a cell is in cross-range than in range."""
    row_step: int
    """The rows from one independent bearing to the next; above 1 where cells are long arcs."""

    @classmethod
    def of(cls, view: ImageGeometry) -> "IndependentCells":
        spacing = np.concatenate([_spacing(view, some) for some in row_blocks((view.x.size,))], 1)
        passes_by = view.geometry.length > typical(view.distance[view.seen]) / 2
        positions = (_along_track if passes_by else _around_site)(view, spacing)
        aspect = typical(spacing[1] / spacing[0])
        row_step = min(int(aspect / 2), _MAX_ROWS_PER_ARC) if aspect > ARC_ASPECT else 1
        positions[0] *= row_step
        positions -= positions.min(axis=1, keepdims=True)
        indices = positions.astype(np.int32)
        shape = indices.max(axis=1).astype(np.int64) + 1
        node = indices[0] * shape[1] + indices[1]
        positions -= indices
        off_centre = sum((each.astype(np.float32) - 0.5) ** 2 for each in positions)
        nearest = np.full(shape.prod(), np.inf, dtype=np.float32)
        np.minimum.at(nearest, node, off_centre)
        central = off_centre == nearest[node]
        pixels = np.full(shape.prod(), -1, dtype=np.int32)
        pixels[node[central]] = np.flatnonzero(view.seen)[central]
        nodes = np.zeros(view.seen.shape, dtype=np.int32)
        nodes[view.seen] = node
        return cls(pixels.reshape(shape), nodes, aspect, row_step)

    @property
    def independent(self) -> float:
        """How many independent cells there are."""
        filled = self.pixels >= 0
        return float(max(filled.sum() / self.row_step, filled.any(axis=0).sum()))

    def window(self, cells: int, guard: int, *, cluttered: bool) -> ReferenceWindow:
        """Clutter changes along a long arc as noise does not, so its windows keep to range."""
        # Other windows lie halfway between the nearest cells in metres and the nearest by count.
        row_distance = np.inf if cluttered and self.row_step > 1 else np.sqrt(self.aspect)
        return ReferenceWindow(
            cells, guard, step=(self.row_step, 1), row_distance=float(row_distance)
        )

    def sample(self, values: Floats) -> Floats:
        """An image's values at the nodes, and NaN at those with no pixel."""
        return np.where(self.pixels >= 0, values.ravel()[self.pixels], np.nan)

    def to_pixels(self, values: Floats) -> Floats:
        """Each node's value at all of its pixels."""
        return values.ravel()[self.nodes]


def _spacing(view: ImageGeometry, pixels: slice) -> Floats:
    """`(2, seen pixel)`: the distance between independent cells, in range and in cross-range."""
    widths, pitch = view.widths_and_pitch(pixels)
    return np.compress(view.seen.flat[pixels], np.maximum(INDEPENDENT_WIDTHS * widths, pitch), 1)


def _around_site(view: ImageGeometry, spacing: Floats) -> Floats:
    """`(2, seen pixel)`: bearing and range from the site, counted in independent cells."""
    positions = bearing, ground = _polar(view)
    # A track's cells widen in angle away from broadside.
    edges = np.linspace(bearing.min(), bearing.max() + 1e-9, _BEARING_BINS + 1)
    bins = ((bearing - edges[0]) / (edges[1] - edges[0])).astype(np.int32)
    counts = np.bincount(bins, minlength=_BEARING_BINS)
    sums = np.bincount(bins, ground / spacing[1], _BEARING_BINS)
    filled = np.flatnonzero(counts)
    per_radian = np.interp(np.arange(_BEARING_BINS), filled, sums[filled] / counts[filled])
    counted = np.concatenate([[0], np.cumsum(per_radian * np.diff(edges))])
    positions[0] = np.interp(bearing, edges, counted)
    slant = np.sqrt(ground**2 + view.geometry.position[2] ** 2)
    np.divide(slant, typical(spacing[0] * ground / slant), out=positions[1])
    return positions


def _polar(view: ImageGeometry) -> Floats:
    """`(2, seen pixel)`: the bearing from that of the image's middle, and the ground range."""
    site_x, site_y, _ = view.geometry.position
    east, north = view.x[view.seen] - site_x, view.y[view.seen] - site_y
    middle, polar = np.arctan2(north.mean(), east.mean()), np.empty((2, len(east)))
    if view.ragged:
        polar[0] = np.repeat(wrap_angle(view.ragged.azimuth - middle), view.rows.counts)[view.seen]
    else:
        polar[0] = wrap_angle(np.arctan2(north, east) - middle)
    np.sqrt(np.square(east, out=east) + np.square(north, out=north), out=polar[1])
    np.maximum(polar[1], 1e-6, out=polar[1])
    return polar


def _along_track(view: ImageGeometry, spacing: Floats) -> Floats:
    """`(2, seen pixel)`: the position along a long track and beside it, in independent cells."""
    heading = np.arctan2(view.geometry.track[1], view.geometry.track[0])
    turn = np.array([[np.cos(heading), np.sin(heading)], [-np.sin(heading), np.cos(heading)]])
    positions = turn @ np.stack([view.x[view.seen], view.y[view.seen]])
    direction = turn @ view.direction[:, view.seen]
    extents = np.hypot(spacing[0] * direction, spacing[1] * direction[::-1])
    return np.asarray(positions / np.quantile(extents, 0.8, axis=1, keepdims=True))
