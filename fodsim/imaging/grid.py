"""Where an image's pixels lie, seen from above. Their heights follow the runway's surface."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fodsim import limits
from fodsim.errors import InputError, option
from fodsim.typing_aliases import Floats, Ints

Span = tuple[float, float]

_BYTES_PER_PIXEL = 40
_PIXELS_AT_ONCE = 2**15


@dataclass(frozen=True, eq=False)
class Grid:
    """Evenly spaced, rising pixel centres in the runway frame. Images are `(y, x)`."""

    x: Floats
    y: Floats

    dims: ClassVar[tuple[str, str]] = ("y", "x")

    @classmethod
    def spanning(cls, x: Span, y: Span, pixel: float | tuple[float, float]) -> "Grid":
        """Pixels from each low limit up to each high one, square or of two sizes (x, y)."""
        pixel_x, pixel_y = pixel if isinstance(pixel, tuple) else (pixel, pixel)
        return cls(*_axes((x, pixel_x, "x"), (y, pixel_y, "y")))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), len(self.x)

    def positions(self, rows: slice = slice(None), columns: slice = slice(None)) -> list[Floats]:
        """The x and y of some pixels, which broadcast to `(row, column)`."""
        return [self.x[None, columns], self.y[rows, None]]

    def coordinates(self) -> dict[str, Any]:
        return ground_coordinates(("x", self.x), ("y", self.y))


@dataclass(frozen=True, eq=False)
class PolarGrid:
    """Pixels by ground range and azimuth from a centre. Images are `(azimuth, range)`."""

    centre: tuple[float, float]
    range: Floats
    azimuth: Floats
    """Azimuths run counter-clockwise from +x."""

    dims: ClassVar[tuple[str, str]] = ("azimuth", "range")

    @classmethod
    def spanning(
        cls, centre: tuple[float, float], ranges: Span, azimuths: Span, steps: tuple[float, float]
    ) -> "PolarGrid":
        return cls(centre, *_axes((ranges, steps[0], "range"), (azimuths, steps[1], "azimuth")))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.azimuth), len(self.range)

    def positions(self, rows: slice = slice(None), columns: slice = slice(None)) -> list[Floats]:
        """The x and y `(row, column)` of some pixels."""
        distance, azimuth = self.range[None, columns], self.azimuth[rows, None]
        x, y = self.centre
        return [x + distance * np.cos(azimuth), y + distance * np.sin(azimuth)]

    def coordinates(self) -> dict[str, Any]:
        x, y = self.positions()
        bearing = {"units": "degree", "long_name": "azimuth, counter-clockwise from +x"}
        return {
            "range": ("range", self.range, {"units": "m", "long_name": "ground range"}),
            "azimuth": ("azimuth", np.degrees(self.azimuth), bearing),
            **ground_coordinates((self.dims, x), (self.dims, y)),
        }


AnyGrid = Grid | PolarGrid


@dataclass(frozen=True, eq=False)
class PixelRows:
    """The row and column of each flat index, where each row may hold its own run of columns."""

    first: Ints
    """Each row's first column."""
    counts: Ints
    starts: Ints
    """The flat index of each row's first pixel, and then the number of pixels."""

    @classmethod
    def of(cls, first: Ints, counts: Ints) -> "PixelRows":
        return cls(first, counts, np.append(0, np.cumsum(counts)))

    @classmethod
    def full(cls, shape: tuple[int, ...]) -> "PixelRows":
        return cls.of(np.zeros(shape[0], np.int64), np.full(shape[0], shape[1]))

    def columns(self) -> Ints:
        """The column of every pixel."""
        return np.arange(self.starts[-1]) + np.repeat(self.first - self.starts[:-1], self.counts)

    def place(self, pixels: Ints | int) -> tuple[Ints, Ints]:
        """The row and the column of some flat indices."""
        row = np.asarray(np.searchsorted(self.starts, pixels, "right") - 1)
        return row, pixels - self.starts[row] + self.first[row]

    def index(self, row: Ints, column: Ints) -> Ints:
        """The flat index at each row and column, or -1 where there is no pixel."""
        known = np.clip(row, 0, len(self.first) - 1)
        along = column - self.first[known]
        inside = (along >= 0) & (along < np.where(known == row, self.counts[known], 0))
        return np.where(inside, self.starts[known] + along, -1)


def row_blocks(shape: tuple[int, ...]) -> Iterator[slice]:
    """Parts of an image's first axis, so small that work on one stays in the processor's cache."""
    rows = max(_PIXELS_AT_ONCE // max(math.prod(shape[1:]), 1), 1)
    return (slice(first, first + rows) for first in range(0, shape[0], rows))


def in_row_blocks(work: Callable[[slice], object], shape: tuple[int, ...]) -> None:
    """Do some work for each of the `row_blocks`, on all cores and in any order."""
    blocks = list(row_blocks(shape))
    if len(blocks) == 1:  # A budget has only a few pixels, and should not wait for numba to load.
        work(blocks[0])
        return
    from fodsim.jit.threads import run_in_threads

    run_in_threads(work, blocks)


def pixel_areas(x: Floats, y: Floats) -> Floats:
    """The area of each pixel of any grid, from their positions `(row, column)`."""
    if min(x.shape) < 2:
        return np.zeros(x.shape)
    down, across = np.gradient(x + 1j * y)
    return np.asarray(np.abs((down * across.conj()).imag))


def ground_coordinates(x: tuple[Any, Floats], y: tuple[Any, Floats]) -> dict[str, Any]:
    return {
        "x": (*x, {"units": "m", "long_name": "x, along the runway"}),
        "y": (*y, {"units": "m", "long_name": "y, left of the centreline"}),
    }


def _axes(*axes: tuple[Span, float, str]) -> list[Floats]:
    counts = []
    for (low, high), step, name in axes:
        if not (np.isfinite([low, high]).all() and low <= high):
            raise InputError(f"{name} must run from low to high, not from {low:g} to {high:g}")
        if not 0 < step < np.inf:
            raise InputError(f"the pixel size must be above 0, not {step:g}")
        counts.append(float(np.floor((high - low) / step + 1e-6)) + 1)
    remedy = (
        f"raise imaging.pixel_m ({option('pixel')}), "
        f"or narrow imaging.x_m and imaging.y_m ({option('x')}, {option('y')})"
    )
    limits.PIXELS.check(counts[0] * counts[1], remedy)
    if counts[0] * counts[1] > 1e6:
        limits.check_memory(_BYTES_PER_PIXEL * counts[0] * counts[1], remedy)
    return [
        low + step * np.arange(count)
        for ((low, _), step, _), count in zip(axes, counts, strict=True)
    ]
