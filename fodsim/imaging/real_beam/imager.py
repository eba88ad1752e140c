"""The matched filter of back-projection, for an antenna that stays in one place."""

import numpy as np
import xarray as xr

from fodsim.echoes.echoes import Echoes
from fodsim.imaging.backprojection.direct import select, visible_groups
from fodsim.imaging.imagers import Imager
from fodsim.imaging.points import BoundingBox, Sums
from fodsim.imaging.range_compression import (
    FrequencyAxis,
    compress,
    phasors,
    sample_weights,
)
from fodsim.imaging.real_beam.grid import RealBeamGrid
from fodsim.imaging.real_beam.kernel import Rays, add_rows, rows_seen
from fodsim.imaging.synthetic_aperture import Aperture, beams_of, merge_dwells
from fodsim.jit.threads import run_in_threads, shares
from fodsim.tapers import Taper

_PULSES_AT_ONCE = 256  # So few point nearly one way, and need only a part of the ranges.
_ROWS_AT_ONCE = 8


class RealBeamImager:
    """One scan's image. It takes the echoes in blocks, so that they need never be held whole."""

    def __init__(self, grid: RealBeamGrid, taper: Taper) -> None:
        self.grid = grid
        self.taper = taper
        self._sums = Sums._make(each[0] for each in Sums.zeros((1, len(grid.x))))
        self._aperture: Aperture | None = None
        rows = grid.rows
        starts = rows.starts[:-1].clip(max=len(grid.x) - 1)
        extremes = [each.reduceat(grid.elevation, starts) for each in (np.minimum, np.maximum)]
        self._rays = Rays(
            grid.azimuth, rows.first, rows.starts, grid.elevation, np.column_stack(extremes)
        )

    def add(self, echoes: Echoes) -> None:
        """Take in some pulses of one sense."""
        echoes = merge_dwells(echoes)
        band, beams = FrequencyAxis.of(echoes), beams_of(echoes)
        weights = echoes.averaged.astype(float)
        whole = Aperture(echoes, weights, self.taper, self.grid.geometry, False, band, beams)
        self._aperture = whole
        for first in range(0, len(weights), _PULSES_AT_ONCE):
            self._add_part(whole.part(slice(first, first + _PULSES_AT_ONCE)))

    def _add_part(self, aperture: Aperture) -> None:
        rows, site = self.grid.rows, self.grid.geometry.position
        groups, order = visible_groups(aperture, BoundingBox(site - 1, site + 1))
        seen = rows_seen(self._rays, groups) & (rows.counts > 0)[:, None]
        lit, used = np.flatnonzero(seen.any(axis=1)), np.asarray(seen.any(axis=0))
        if not len(lit):
            return
        pulses, groups = order[np.repeat(used, groups.stop - groups.first)], select(groups, used)
        bins = np.arange(rows.first[lit].min(), (rows.first + rows.counts)[lit].max())
        echoes = aperture.echoes[pulses]
        window = sample_weights(echoes, self.taper)
        profiles = compress(echoes, window, bins * self.grid.range_step, aperture.weights[pulses])
        if len(groups.first) < len(pulses):
            profiles = np.add.reduceat(profiles, groups.first)
        table, seen = aperture.beams.table, np.ascontiguousarray(seen[:, used])

        def add_some(some: slice) -> None:
            block = self._rays, groups, table, profiles, int(bins[0]), seen
            add_rows(*block, lit[some], self._sums)

        run_in_threads(add_some, shares(len(lit), _ROWS_AT_ONCE))

    def image(self) -> xr.Dataset:
        """The image of all that was added. Nothing more may be added afterwards."""
        assert self._aperture is not None
        (signal, response, noise, _), band = self._sums, self._aperture.sweep
        rows = self.grid.rows
        ranges = np.maximum(np.arange((rows.first + rows.counts).max()), 1) * self.grid.range_step
        spreading = ((ranges < band.ranges[1]) / ranges**2).astype(np.float32)
        factors, squared = spreading * phasors(4 * np.pi * ranges / band.wavelength), spreading**2
        for start, first, count in zip(rows.starts[:-1], rows.first, rows.counts, strict=True):
            cells, bins = slice(start, start + count), slice(first, first + count)
            signal[cells] *= factors[bins]
            response[cells] *= squared[bins]
            noise[cells] *= squared[bins]
        imager = Imager(self._aperture, "backprojection")
        return imager.dataset(*imager.normalise(self._sums), self.grid)
