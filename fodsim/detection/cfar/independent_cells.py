"""One pixel from each independent cell of an image, laid out by bearing and range.

Tapers and oversampling correlate neighbouring pixels, and a cell turns and widens with range.
A CFAR that runs on these pixels alone has independent reference cells, so its textbook factor
holds. They are picked and not interpolated, which would change their statistics.
"""

from dataclasses import dataclass

import numpy as np

from fodsim.detection.cfar.reference_window import ReferenceWindow
from fodsim.detection.image_geometry import ImageGeometry, typical
from fodsim.imaging.grid import in_row_blocks, row_blocks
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
        spacing = _spacing(view)
        passes_by = view.geometry.length > typical(view.distance[view.seen]) / 2
        positions = (_along_track if passes_by else _around_site)(view, spacing)
        aspect = typical(spacing[1] / spacing[0])
        row_step = min(int(aspect / 2), _MAX_ROWS_PER_ARC) if aspect > ARC_ASPECT else 1
        del spacing
        positions[0] *= row_step
        positions -= positions.min(axis=1, keepdims=True)
        shape = positions.max(axis=1).astype(np.int64) + 1
        node, off_centre = _nodes(positions, shape[1])
        del positions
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


def _nodes(positions: Floats, columns: int) -> tuple[Ints, Floats]:
    """The flat index of the node at each position, and the squared distance from its middle."""
    count = positions.shape[1]
    node, off_centre = np.empty(count, np.int64), np.empty(count, np.float32)

    def fill(some: slice) -> None:
        indices = positions[:, some].astype(np.int32)
        node[some] = indices[0] * columns + indices[1]
        within = (positions[:, some] - indices).astype(np.float32) - 0.5
        off_centre[some] = within[0] ** 2 + within[1] ** 2

    in_row_blocks(fill, (count,))
    return node, off_centre


def _spacing(view: ImageGeometry) -> Floats:
    """`(2, seen pixel)`: the distance between independent cells, in range and in cross-range."""
    parts = []
    for some in row_blocks((view.x.size,)):
        widths, pitch = view.widths_and_pitch(some)
        spacing = np.maximum(INDEPENDENT_WIDTHS * widths, pitch)
        parts.append(np.compress(view.seen.ravel()[some], spacing, 1))
    return np.concatenate(parts, axis=1)


def _around_site(view: ImageGeometry, spacing: Floats) -> Floats:
    """`(2, seen pixel)`: bearing and range from the site, counted in independent cells."""
    positions = bearing, ground = _polar(view)
    # A track's cells widen in angle away from broadside.
    edges = np.linspace(bearing.min(), bearing.max() + 1e-9, _BEARING_BINS + 1)
    counts, sums = np.zeros((2, _BEARING_BINS))
    for some in row_blocks(ground.shape):
        bins = ((bearing[some] - edges[0]) / (edges[1] - edges[0])).astype(np.intp)
        counts += np.bincount(bins, minlength=_BEARING_BINS)
        sums += np.bincount(bins, ground[some] / spacing[1, some], _BEARING_BINS)
    filled = np.flatnonzero(counts)
    per_radian = np.interp(np.arange(_BEARING_BINS), filled, sums[filled] / counts[filled])
    counted = np.concatenate([[0], np.cumsum(per_radian * np.diff(edges))])
    slant_spacing = np.empty(len(ground))

    def count(some: slice) -> None:
        slant = np.sqrt(ground[some] ** 2 + view.geometry.position[2] ** 2)
        slant_spacing[some] = spacing[0, some] * ground[some] / slant
        positions[:, some] = np.interp(bearing[some], edges, counted), slant

    in_row_blocks(count, ground.shape)
    positions[1] /= typical(slant_spacing)
    return positions


def _polar(view: ImageGeometry) -> Floats:
    """`(2, seen pixel)`: the bearing from that of the image's middle, and the ground range."""
    site_x, site_y, _ = view.geometry.position
    polar = east, north = np.empty((2, np.count_nonzero(view.seen)))
    np.subtract(view.x[view.seen], site_x, out=east)
    np.subtract(view.y[view.seen], site_y, out=north)
    middle = np.arctan2(north.mean(), east.mean())
    if view.ragged:
        bearing = np.repeat(wrap_angle(view.ragged.azimuth - middle), view.rows.counts)[view.seen]
    else:
        bearing = wrap_angle(np.arctan2(north, east) - middle)
    for some in row_blocks(east.shape):
        ground = np.sqrt(east[some] ** 2 + north[some] ** 2)
        polar[:, some] = bearing[some], np.maximum(ground, 1e-6)
    return polar


def _along_track(view: ImageGeometry, spacing: Floats) -> Floats:
    """`(2, seen pixel)`: the position along a long track and beside it, in independent cells."""
    heading = np.arctan2(view.geometry.track[1], view.geometry.track[0])
    turn = np.array([[np.cos(heading), np.sin(heading)], [-np.sin(heading), np.cos(heading)]])
    positions = turn @ np.stack([view.x[view.seen], view.y[view.seen]])
    direction = turn @ view.direction[:, view.seen]
    extents = np.hypot(spacing[0] * direction, spacing[1] * direction[::-1])
    return np.asarray(positions / np.quantile(extents, 0.8, axis=1, keepdims=True))
