"""The far field of a patch on a ground plane of finite size, flat or bent.

The voltage around the patch's edge is a ring of magnetic current on the ground. The current that
this ring induces in the ground, found by the method of moments, shapes the beam and makes the back
lobe. Positions on the ground are an arc along its width and a height along its length.
"""

import math
from dataclasses import dataclass

import numpy as np

from fodsim.antenna.designs.patch.cavity_mode import CavityMode, cavity_mode, middles
from fodsim.antenna.designs.radiation import blocks
from fodsim.typing_aliases import Complexes, Floats

_CELLS_PER_WAVELENGTH = 10


@dataclass(frozen=True)
class GroundPlane:
    """A metal sheet whose centre is the origin, bent backwards about a vertical axis."""

    width: float
    length: float
    bend_radius: float = math.inf

    def position(self, arc: Floats) -> tuple[Floats, Floats]:
        """The x and y at arcs along the width, and the tangent there, each `(2, n)`."""
        angle = arc / self.bend_radius
        chord = arc * np.sinc(angle / (2 * np.pi))
        return (
            chord * np.array([-np.sin(angle / 2), np.cos(angle / 2)]),
            np.array([-np.sin(angle), np.cos(angle)]),
        )


@dataclass(frozen=True, eq=False)
class _Cells:
    """Rectangles on a plate, at each of some arcs for each of some heights."""

    plate: GroundPlane
    arcs: Floats
    """The edges `(a + 1,)` of the columns."""
    heights: Floats
    """The edges `(h + 1,)` of the rows."""

    @property
    def size(self) -> tuple[Floats, Floats]:
        """Each cell's extent along the arc and along the height, `(a·h,)`."""
        widths, lengths = np.meshgrid(np.diff(self.arcs), np.diff(self.heights), indexing="ij")
        return widths.ravel(), lengths.ravel()

    def frame(self) -> tuple[Floats, Floats]:
        """Each cell's centre, and the direction of the arc there, `(a·h, 3)`."""
        heights = middles(self.heights)
        xy, tangent = (
            np.repeat(vector.T, len(heights), axis=0)
            for vector in self.plate.position(middles(self.arcs))
        )
        z = np.tile(heights, len(self.arcs) - 1)
        return np.column_stack([xy, z]), np.column_stack([tangent, np.zeros_like(z)])

    def potentials(self, wavenumber: float) -> Complexes:
        """The mean of exp(−jkR)/4πR over each cell, seen from the centre of each."""
        centres, _ = self.frame()
        apart = centres[:, None] - centres
        xy, rise = np.hypot(apart[..., 0], apart[..., 1]), apart[..., 2]
        widths, lengths = self.size
        static = sum(
            right * up * _corner_integral(xy + right * widths / 2, rise + up * lengths / 2)
            for right in (-1, 1)
            for up in (-1, 1)
        )
        phase = wavenumber * np.hypot(xy, rise)
        retarded = -1j * wavenumber * np.exp(-0.5j * phase) * np.sinc(phase / (2 * np.pi))
        potentials: Complexes = (static / (widths * lengths) + retarded) / (4 * np.pi)
        return potentials


class EdgeField:
    """The far field times range `(2, n)` of a ring at −1 V at one end and 1 V at the other."""

    def __init__(
        self,
        plate: GroundPlane,
        width: float,
        length: float,
        wavenumber: float,
        mode: CavityMode | None = None,
    ) -> None:
        arcs = _graded(plate.width, width, wavenumber)
        heights = _graded(plate.length, length, wavenumber)
        self._wavenumber = wavenumber
        # Current flows from the centre of one cell to the next: along the arc, or upward.
        self._across = _Cells(plate, middles(arcs), heights)
        self._upward = _Cells(plate, arcs, middles(heights))
        side_gaps, end_gaps = (mode or cavity_mode(width, length)).wall_voltages(arcs, heights)
        # Moments of the magnetic current, which is at right angles to the current beside it.
        self._ring_upward = side_gaps.ravel() * self._across.size[1]
        self._ring_across = -end_gaps.ravel() * self._upward.size[0]
        drive = np.concatenate([side_gaps.ravel(), end_gaps.ravel()]) / 2 + self._curvature_drive()
        currents = np.linalg.solve(self._impedances(_Cells(plate, arcs, heights)), drive)
        self._current_across = currents[: side_gaps.size] * self._across.size[0]
        self._current_upward = currents[side_gaps.size :] * self._upward.size[1]

    def __call__(self, azimuth: Floats, elevation: Floats) -> Complexes:
        field = np.empty((2, len(azimuth)), dtype=complex)
        for block in blocks(len(azimuth)):
            angles = azimuth[block], elevation[block]
            electric, ring = self._radiate(
                self._across, self._current_across, self._ring_upward, *angles
            )
            ring_more, electric_z = self._radiate(
                self._upward, self._ring_across, self._current_upward, *angles
            )
            electric, ring = electric + electric_z, ring + ring_more
            field[:, block] = electric[0] - ring[1], electric[1] + ring[0]
        return -1j * self._wavenumber / (4 * np.pi) * field

    def _radiate(
        self,
        cells: _Cells,
        along_arc: Floats | Complexes,
        upward: Floats | Complexes,
        azimuth: Floats,
        elevation: Floats,
    ) -> tuple[Complexes, Complexes]:
        """The radiation vectors `(2, n)` of two sets of moments on the same cells."""
        xy, tangent = cells.plate.position(middles(cells.arcs))
        outward = np.column_stack([np.cos(azimuth), np.sin(azimuth)])
        cosine, sine = np.cos(elevation), np.sin(elevation)
        columns = np.exp(1j * self._wavenumber * cosine[:, None] * (outward @ xy))
        rows = np.exp(1j * self._wavenumber * np.outer(sine, middles(cells.heights)))
        shape = columns.shape[1], rows.shape[1]
        x, y = tangent @ (columns * (rows @ along_arc.reshape(shape).T)).T
        z = (columns * (rows @ upward.reshape(shape).T)).sum(axis=1)
        ahead, left = x * outward[:, 0] + y * outward[:, 1], y * outward[:, 0] - x * outward[:, 1]
        return np.array([-sine * ahead, left]), np.array([cosine * z, 0 * z])

    def _impedances(self, cells: _Cells) -> Complexes:
        """The impedance between each pair of currents, over that of free space."""
        wavenumber = self._wavenumber
        scalar = cells.potentials(wavenumber).reshape(
            (len(cells.arcs) - 1, len(cells.heights) - 1) * 2
        )
        count = scalar.shape[0] * scalar.shape[1]
        by_source = np.hstack([np.diff(scalar, axis=axis).reshape(count, -1) for axis in (2, 3)])
        stacked = by_source.reshape(*scalar.shape[:2], -1)
        impedances: Complexes = np.vstack(
            [np.diff(stacked, axis=axis).reshape(-1, by_source.shape[1]) for axis in (0, 1)]
        ) / (1j * wavenumber)
        across, upward = self._paths()
        split = len(across)
        impedances[:split, :split] += (
            1j * wavenumber * (across @ across.T) * self._across.potentials(wavenumber)
        )
        impedances[split:, split:] += (
            1j * wavenumber * (upward @ upward.T) * self._upward.potentials(wavenumber)
        )
        return impedances

    def _paths(self) -> tuple[Floats, Floats]:
        """Where each current flows, as a vector `(n, 3)`."""
        across = self._across.frame()[1] * self._across.size[0][:, None]
        return across, np.outer(self._upward.size[1], [0, 0, 1])

    def _curvature_drive(self) -> Complexes:
        """The ring's voltage along each current's path, which is nil on a flat plate."""
        (across, _), (upward, tangent) = self._across.frame(), self._upward.frame()
        centres = np.vstack([across, upward])
        ring = np.vstack(
            [np.outer(self._ring_upward, [0, 0, 1]), tangent * self._ring_across[:, None]]
        )
        on_ring = ring.any(axis=1)
        apart = centres[:, None] - centres[on_ring]
        distance = np.linalg.norm(apart, axis=2)
        distance[distance == 0] = 1
        phase = 1j * self._wavenumber * distance
        strength = (1 + phase) * np.exp(-phase) / (4 * np.pi * distance**3)
        field = (strength[..., None] * np.cross(apart, ring[on_ring])).sum(axis=1)
        drive: Complexes = (field * np.vstack(self._paths())).sum(axis=1)
        return drive


def _graded(whole: float, ring: float, wavenumber: float) -> Floats:
    """Cell edges across a plate, closer at its rim and at the ring."""

    def edges(start: float, stop: float) -> Floats:
        count = 4 + int((stop - start) * wavenumber / (2 * np.pi) * _CELLS_PER_WAVELENGTH)
        fractions: Floats = np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2
        return start + (stop - start) * fractions

    margin = edges(ring / 2, whole / 2)
    inside = edges(-ring / 2, ring / 2)[1:-1]
    return np.concatenate([-margin[::-1], inside, margin])


def _corner_integral(x: Floats, y: Floats) -> Floats:
    """The integral of 1/R over the rectangle from the origin to (x, y)."""
    tiny = 1e-30
    area: Floats = x * np.arcsinh(y / (np.abs(x) + tiny)) + y * np.arcsinh(x / (np.abs(y) + tiny))
    return area
