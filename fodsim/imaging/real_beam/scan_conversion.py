"""Scan conversion: from a radar's own cells to a Cartesian grid, for display and for files."""

from collections.abc import Iterator, Sequence

import numpy as np

from fodsim.airfield.runway import Runway
from fodsim.imaging.grid import Grid
from fodsim.imaging.range_compression import phasors
from fodsim.imaging.real_beam.grid import RealBeamGrid
from fodsim.imaging.resampling import MARGIN, resample
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import from_db, wrap_angle

_PATCH_SIDE = 256
# Rounding these off errs by −75 dB, far less than interpolating does, and lets files compress.
_DROPPED_BITS = 12
_DROPPED_LEVEL_BITS = 8  # The error is 0.001 dB at most, down to −128 dBsm.


def scan_convert(
    cells: RealBeamGrid, grid: Grid, runway: Runway, noise_db: Floats, layers: Sequence[Complexes]
) -> tuple[Floats, list[Complexes]]:
    """The noise power, and some layers of one scan, on a grid that the cells cover.

    The cells need a margin of `resampling.MARGIN`. A layer is a complex image, or the root of a
    power. The latter has no band to interpolate in, so each pixel takes its nearest cell.
    """
    turns_per_bin = 2 * cells.range_step / cells.geometry.wavelength
    # Over the noise, an image stays smooth where the beams are weak.
    inverse = np.fmax(from_db(noise_db / -2), 0)
    noise = np.full(grid.shape, np.nan, np.float32)
    converted = [np.zeros(grid.shape, np.complex64) for _ in layers]
    for patch in _patches(grid):
        row, column = _places(cells, runway, *grid.positions(*patch))
        rows = _span(row, len(cells.azimuth))
        columns = _span(column, int((cells.rows.first + cells.rows.counts).max()))
        index = cells.rows.index(rows[:, None], columns)
        if (index < 0).all():
            continue
        turns, row, column = column * turns_per_bin, row - rows[0], column - columns[0]
        turns -= np.rint(turns)
        level_db = _bilinear(np.where(index < 0, np.nan, noise_db[index]), row, column)
        noise[patch] = from_db(level_db)
        amplitude = np.sqrt(np.fmax(noise[patch], 0))
        whitening = np.where(index < 0, 0, inverse[index])
        carrier = phasors(-2 * np.pi * turns_per_bin * columns)
        for layer, pixels in zip(layers, converted, strict=True):
            samples = layer[index] * whitening
            if np.iscomplexobj(layer):
                pixels[patch] = amplitude * resample(samples * carrier, row, column, turns)
            else:
                pixels[patch] = amplitude * _bilinear(samples.real, np.rint(row), np.rint(column))
    for pixels in converted:
        _round_off(pixels, _DROPPED_BITS)
    return noise, converted


def round_levels(level_db: Floats) -> None:
    """Round single-precision decibels in place, about as finely as the pixels are."""
    _round_off(level_db, _DROPPED_LEVEL_BITS)


def _round_off(values: Floats | Complexes, dropped: int) -> None:
    bits = values.view(np.uint32)
    bits += 1 << (dropped - 1)
    bits &= 2**32 - 2**dropped


def _patches(grid: Grid) -> Iterator[tuple[slice, slice]]:
    for row in range(0, len(grid.y), _PATCH_SIDE):
        for column in range(0, len(grid.x), _PATCH_SIDE):
            yield slice(row, row + _PATCH_SIDE), slice(column, column + _PATCH_SIDE)


def _places(cells: RealBeamGrid, runway: Runway, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The fractional row and range bin of some points on the surface."""
    site, middle = cells.geometry.position, cells.azimuth[[0, -1]].mean()
    east, north = x - site[0], y - site[1]
    azimuth = middle + wrap_angle(np.arctan2(north, east) - middle)
    below = site[2] - runway.surface_height(x if runway.profile else 0.0, y)
    slant = np.sqrt(east**2 + (north**2 + below**2))
    return (azimuth - cells.azimuth[0]) / cells.azimuth_step, slant / cells.range_step


def _span(positions: Floats, count: int) -> np.ndarray:
    """The samples that interpolation needs. Those past the ends are blank, so few are kept."""
    low, high = np.clip([positions.min(), positions.max()], 0, count).astype(int)
    return np.arange(low - MARGIN, high + MARGIN + 1)


def _bilinear(values: Floats, row: Floats, column: Floats) -> Floats:
    (rows, columns), flat = values.shape, values.ravel()
    top, left = row.astype(np.intp).clip(0, rows - 2), column.astype(np.intp).clip(0, columns - 2)
    down, right = (row - top).astype(np.float32), (column - left).astype(np.float32)
    corner = top * columns + left
    upper, lower = (
        flat[at] + right * (flat[at + 1] - flat[at]) for at in (corner, corner + columns)
    )
    return np.asarray(upper + down * (lower - upper))
