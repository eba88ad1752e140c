"""The cells of azimuth and slant range that cover a rectangle of the ground."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fodsim import limits
from fodsim.airfield.runway import Runway
from fodsim.imaging.grid import Grid, PixelRows, ground_coordinates, row_blocks
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.typing_aliases import Floats, Ints
from fodsim.units import wrap_angle

_SAMPLES_PER_CELL = 2
_BYTES_PER_CELL = 250  # Measured over a scan, its reference and the detector.
_MIN_ROWS = 32  # A beam may be wider than the rectangle.
# The detector looks for unseen cells past the IF band, to know that the image reaches its rim.
_BINS_PAST_REACH = 2


@dataclass(frozen=True, eq=False)
class RealBeamGrid:
    """Two samples to a resolution cell each way, about an antenna that turns on the spot.

    Each azimuth has only the run of range bins that it needs, so images are a flat `(cell,)`.
    """

    geometry: CollectionGeometry
    azimuth: Floats
    """`(row,)`: evenly spaced, counter-clockwise from +x."""
    rows: PixelRows
    """A column is a range bin, counted from the antenna."""
    x: Floats
    y: Floats
    elevation: Floats
    """Each cell's angle above the antenna's horizon."""

    dims: ClassVar[tuple[str]] = ("cell",)

    @classmethod
    def covering(
        cls,
        grid: Grid,
        geometry: CollectionGeometry,
        runway: Runway,
        reach: float,
        margin: int,
        max_cells: float,
    ) -> "RealBeamGrid | None":
        """Cells over a grid and `margin` samples around it; None if they are too many, or none."""
        site, step = geometry.position, geometry.range_resolution / _SAMPLES_PER_CELL
        sides = np.array([grid.x[[0, -1]], grid.y[[0, -1]]]) - site[:2, None]
        azimuth = _azimuths(sides, geometry, margin)
        direction = np.stack([np.cos(azimuth), np.sin(azimuth)])
        ends = _crossings(sides, direction)
        below = site[2] - runway.surface_height(*(site[:2, None, None] + direction[:, None] * ends))
        near, far = np.hypot(ends, below) / step
        first, stop = _widened(near, far, margin)
        under = abs(site[2] - float(runway.surface_height(*site[:2])))
        first = np.maximum(first, int(under / step) + 1)
        counts = np.maximum(np.minimum(stop, int(reach / step) + 1 + _BINS_PAST_REACH) - first, 0)
        if np.count_nonzero(counts) < 2 or counts.sum() > max_cells:
            return None
        if counts.sum() > 1e6:
            limits.check_memory(
                _BYTES_PER_CELL * counts.sum(), "narrow imaging.x_m and imaging.y_m"
            )
        used = slice(np.flatnonzero(counts)[0], np.flatnonzero(counts)[-1] + 1)
        rows = PixelRows.of(first[used], counts[used])
        x, y = np.repeat(direction[:, used], counts[used], axis=1)
        columns, elevation = rows.columns(), np.empty(len(x), np.float32)
        for some in row_blocks(x.shape):
            along_x, along_y = x[some].copy(), y[some].copy()
            slant, drop = columns[some] * step, np.full(len(along_x), np.nanmean(below))
            # The surface is nearly level, so each pass gains two or three digits.
            for _ in range(3):
                ground = np.sqrt(np.maximum(slant**2 - drop**2, (step / 10) ** 2))
                x[some], y[some] = site[0] + ground * along_x, site[1] + ground * along_y
                drop = site[2] - runway.surface_height(x[some], y[some])
            elevation[some] = np.arctan2(-drop, ground, dtype=np.float32)
        return cls(geometry, azimuth[used], rows, x, y, elevation)

    @property
    def shape(self) -> tuple[int]:
        return (len(self.x),)

    @property
    def range_step(self) -> float:
        return self.geometry.range_resolution / _SAMPLES_PER_CELL

    @property
    def azimuth_step(self) -> float:
        return float(self.azimuth[1] - self.azimuth[0])

    def coordinates(self) -> dict[str, Any]:
        """The layout is that of a contiguous ragged array in the CF conventions."""
        bearing = {"units": "degree", "long_name": "azimuth, counter-clockwise from +x"}
        first = {"units": "1", "long_name": "first range bin", "step_m": self.range_step}
        count = {"units": "1", "long_name": "range bins", "sample_dimension": "cell"}
        return {
            "azimuth": ("azimuth", np.degrees(self.azimuth), bearing),
            "first_bin": ("azimuth", self.rows.first, first),
            "bins": ("azimuth", self.rows.counts, count),
            **ground_coordinates((self.dims, self.x), (self.dims, self.y)),
        }


def _azimuths(sides: Floats, geometry: CollectionGeometry, margin: int) -> Floats:
    """The azimuths that meet a rectangle, whose `(axis, 2)` limits count from the antenna."""
    if (sides.prod(axis=1) <= 0).all():
        middle, low, high = geometry.facing, -np.pi, np.pi
    else:
        middle = float(np.arctan2(*sides.mean(axis=1)[::-1]))
        corners = wrap_angle(np.arctan2(sides[1, :, None], sides[0]) - middle)
        low, high = corners.min(), corners.max()
    step = min(geometry.resolved_width / _SAMPLES_PER_CELL, max(high - low, 1e-6) / _MIN_ROWS)
    return middle + low + step * np.arange(-margin, np.ceil((high - low) / step) + margin + 1)


def _crossings(sides: Floats, direction: Floats) -> Floats:
    """`(2, row)`: where each ray enters and leaves a rectangle; NaN for one that misses it."""
    cuts = sides[:, :, None] / np.where(np.abs(direction) < 1e-12, 1e-12, direction)[:, None]
    enters, leaves = cuts.min(axis=1).max(axis=0).clip(0), cuts.max(axis=1).min(axis=0)
    return np.where(enters <= leaves + 1e-6, [enters, leaves], np.nan)


def _widened(near: Floats, far: Floats, margin: int) -> tuple[Ints, Ints]:
    """Each row's first bin and the one after its last, so as to serve its neighbours too."""

    def around(values: Floats) -> Floats:
        padded = np.pad(values, margin + 1, constant_values=np.nan)
        return np.lib.stride_tricks.sliding_window_view(padded, 2 * margin + 3)

    first = np.floor(np.fmin.reduce(around(near), axis=1)) - margin
    stop = np.ceil(np.fmax.reduce(around(far), axis=1)) + margin + 1
    return np.nan_to_num(first).astype(np.int64), np.nan_to_num(stop).astype(np.int64)
