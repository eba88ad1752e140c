"""The standing wave under a patch, whose outline may be notched, by finite volumes.

The cavity has magnetic walls. Its first axis is the width, and its second the resonant length.
"""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from fodsim.typing_aliases import Floats

_CELLS_PER_HALF = 40
_THINNEST = 1e-6  # Of the side. Edges closer than this are one edge.


@dataclass(frozen=True)
class Notch:
    """A rectangle cut from the middle of two opposite edges."""

    width: float = 0.0
    depth: float = 0.0


@dataclass(frozen=True, eq=False)
class CavityMode:
    """The lowest mode that is odd along the length, with 1 V at its strongest."""

    arcs: Floats
    """The edges `(a + 1,)` of the cells across the width."""
    heights: Floats
    """The edges `(h + 1,)` of the cells along the length."""
    voltage: Floats
    """The voltage `(a, h)` in each cell, which is nil in the notches."""
    inside: Floats
    """1 for a cell of the cavity, and 0 for one in a notch."""
    wavenumber: float
    """The wavenumber in the dielectric at which it resonates."""

    @property
    def mean_square(self) -> float:
        """The mean of the voltage's square over the rectangle, which is 1/2 with no notches."""
        areas = np.outer(np.diff(self.arcs), np.diff(self.heights))
        return float(np.average(self.voltage**2, weights=areas))

    @property
    def edge_square(self) -> float:
        """The integral of the voltage's square around the outline."""
        across, along = self._walls()
        sides, ends = across**2 @ np.diff(self.heights), np.diff(self.arcs) @ along**2
        return float(sides.sum() + ends.sum())

    def centre_line(self) -> tuple[Floats, Floats]:
        """Distances from the centre towards one end, and the rising voltage there."""
        column, half = len(self.voltage) // 2, len(self.heights) // 2
        on_metal = self.inside[column, half:] > 0
        distances = middles(self.heights)[half:][on_metal]
        return np.append(0, distances), np.append(0, self.voltage[column, half:][on_metal])

    def wall_voltages(self, arcs: Floats, heights: Floats) -> tuple[Floats, Floats]:
        """The voltage's fall across the walls, moved to the inner edges of another mesh.

        The two are `(a - 1, h)` across the width and `(a, h - 1)` along the length. A wall between
        two edges is shared by both, so that its moment and its centre stay the same.
        """
        across, along = self._walls()
        return (
            _shares(arcs, self.arcs) @ across @ _overlaps(heights, self.heights).T,
            _overlaps(arcs, self.arcs) @ along @ _shares(heights, self.heights).T,
        )

    def _walls(self) -> tuple[Floats, Floats]:
        across = -np.diff(np.pad(self.inside, ((1, 1), (0, 0))), axis=0)
        along = -np.diff(np.pad(self.inside, ((0, 0), (1, 1))), axis=1)
        padded = np.pad(self.voltage, 1)
        return (
            across * (padded[1:, 1:-1] + padded[:-1, 1:-1]),
            along * (padded[1:-1, 1:] + padded[1:-1, :-1]),
        )


@functools.lru_cache(maxsize=64)
def cavity_mode(
    width: float, length: float, side: Notch | None = None, end: Notch | None = None
) -> CavityMode:
    """The mode of a rectangle with these notches. Symmetry leaves one quarter to solve."""
    side, end = side or Notch(), end or Notch()
    arcs = _edges(width / 2, end.width / 2, width / 2 - side.depth)
    heights = _edges(length / 2, side.width / 2, length / 2 - end.depth)
    y, z = np.meshgrid(middles(arcs), middles(heights), indexing="ij")
    notched = (y > width / 2 - side.depth) & (z < side.width / 2)
    notched |= (z > length / 2 - end.depth) & (y < end.width / 2)
    wavenumber, quarter = _lowest_mode(arcs, heights, ~notched)
    half, inside = np.vstack([quarter[::-1], quarter]), 1.0 - np.vstack([notched[::-1], notched])
    return CavityMode(
        np.concatenate([-arcs[:0:-1], arcs]),
        np.concatenate([-heights[:0:-1], heights]),
        np.hstack([-half[:, ::-1], half]),
        np.hstack([inside[:, ::-1], inside]),
        wavenumber,
    )


def middles(edges: Floats) -> Floats:
    return np.asarray((edges[1:] + edges[:-1]) / 2)


def _edges(half: float, *corners: float) -> Floats:
    """Cell edges from the centre to the rim that meet each corner, and are closer near them."""
    stops = [0.0]
    for corner in sorted(corners):
        if stops[-1] + _THINNEST * half < corner < (1 - _THINNEST) * half:
            stops.append(corner)
    parts = [np.zeros(1)]
    for start, stop in itertools.pairwise([*stops, half]):
        count = math.ceil(_CELLS_PER_HALF * (stop - start) / half)
        fractions = np.sin(np.linspace(0, np.pi / 2, count + 1)[1:]) ** 2
        parts.append(start + (stop - start) * fractions)
    return np.concatenate(parts)


def _lowest_mode(
    arcs: Floats, heights: Floats, inside: np.typing.NDArray[np.bool_]
) -> tuple[float, Floats]:
    """The wavenumber and voltage of a quarter, whose edge at no height is at no voltage."""
    widths, lengths = np.diff(arcs), np.diff(heights)
    across = np.outer(1 / np.diff(middles(arcs)), lengths) * (inside[1:] & inside[:-1])
    along = np.outer(widths, 1 / np.diff(middles(heights))) * (inside[:, 1:] & inside[:, :-1])
    grounded = np.zeros(inside.shape)
    grounded[:, 0] = 2 * widths / lengths[0]
    cells = np.arange(inside.size).reshape(inside.shape)
    first = np.concatenate([cells[:-1].ravel(), cells[:, :-1].ravel()])
    second = np.concatenate([cells[1:].ravel(), cells[:, 1:].ravel()])
    conductances = np.concatenate([across.ravel(), along.ravel()])
    links = sparse.csc_array((conductances, (first, second)), shape=(inside.size,) * 2)
    links = links + links.T
    stiffness = sparse.diags_array(links.sum(axis=0) + grounded.ravel()).tocsc() - links
    kept = cells[inside]
    areas = sparse.diags_array(np.outer(widths, lengths)[inside] / heights[-1] ** 2)
    (value,), vector = eigsh(stiffness[kept][:, kept], 1, areas, sigma=0, v0=np.ones(len(kept)))
    voltage = np.zeros(inside.shape)
    voltage[inside] = np.abs(vector[:, 0])
    return math.sqrt(value) / heights[-1], voltage / voltage.max()


def _shares(edges: Floats, walls: Floats) -> Floats:
    """The share of each wall that each inner edge takes, `(edges - 2, walls)`."""
    shares = np.array([np.interp(walls, edges, unit) for unit in np.eye(len(edges))[1:-1]])
    # Rounding must not leak the outer walls onto the edges beside them.
    return np.where(shares < 1e-9, 0, shares)


def _overlaps(edges: Floats, fine: Floats) -> Floats:
    """The fraction of each cell that each fine cell covers, `(cells, fine cells)`."""
    common = np.minimum.outer(edges[1:], fine[1:]) - np.maximum.outer(edges[:-1], fine[:-1])
    fractions: Floats = common / np.diff(edges)[:, None]
    return np.where(fractions < 1e-9, 0, fractions)
