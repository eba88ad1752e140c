"""One site's part of an image: where each pixel is, and how wide a point's response is there."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fodsim.airfield.runway import Runway
from fodsim.errors import InputError
from fodsim.imaging.grid import PixelRows, in_row_blocks, pixel_areas
from fodsim.radar.collection_geometry import CollectionGeometry, ResolutionCell
from fodsim.tapers import NO_TAPER, Taper
from fodsim.typing_aliases import Bools, Floats, Ints

if TYPE_CHECKING:
    import xarray as xr

_GOLDEN = (np.sqrt(5) - 1) / 2
_MEDIAN_SAMPLES = 20_000
_WRAPPED_CELLS = 4  # Half the main lobe of the widest taper.


@dataclass(frozen=True, eq=False)
class RaggedAxes:
    """The axes of an image on a `RealBeamGrid`."""

    rows: PixelRows
    azimuth: Floats
    range_step: float

    @classmethod
    def of(cls, image: xr.Dataset) -> RaggedAxes | None:
        if "first_bin" not in image.coords:
            return None
        first = image["first_bin"]
        rows = PixelRows.of(first.values, image["bins"].values)
        return cls(rows, np.radians(image["azimuth"].values), float(first.attrs["step_m"]))

    @property
    def azimuth_step(self) -> float:
        return float(self.azimuth[1] - self.azimuth[0])


@dataclass(frozen=True, eq=False)
class ImageGeometry:
    """Arrays have the image's shape: `(row, column)`, or `(cell,)` on a `RealBeamGrid`."""

    site: int
    geometry: CollectionGeometry
    x: Floats
    y: Floats
    noise: Floats
    """The thermal noise over its median, and NaN where this site does not see."""
    range_taper: Taper
    cross_taper: Taper
    runway: Runway | None
    ragged: RaggedAxes | None = None

    @cached_property
    def rows(self) -> PixelRows:
        return self.ragged.rows if self.ragged else PixelRows.full(self.x.shape)

    @cached_property
    def seen(self) -> Bools:
        return np.asarray(np.isfinite(self.noise))

    @cached_property
    def _resolution(self) -> tuple[Floats, Floats, Bools]:
        # A real beam's pixels are many, and it places an object to no better than a centimetre.
        sight = np.empty((2, *self.x.shape), np.float32 if self.ragged else float)
        cells, synthetic = np.empty(sight.shape, np.float32), np.empty(self.x.shape, bool)

        def fill(rows: slice) -> None:
            cell = ResolutionCell.at(self.geometry, self.x[rows], self.y[rows])
            sight[:, rows], synthetic[rows] = cell.sight, cell.synthetic
            cells[0, rows], cells[1, rows] = cell.depth, cell.width

        in_row_blocks(fill, self.x.shape)
        return sight, cells, synthetic

    @cached_property
    def _cell(self) -> ResolutionCell:
        sight, (depth, width), synthetic = self._resolution
        broadening = self.geometry.cell_broadening
        return ResolutionCell(self.x, self.y, sight, depth, width, synthetic, broadening)

    def part(self, rows: slice) -> ImageGeometry:
        """Some rows, for what does not depend on a pixel's neighbours."""
        return replace(self, x=self.x[rows], y=self.y[rows], noise=self.noise[rows])

    def widths_and_pitch(self, pixels: slice) -> tuple[Floats, Floats]:
        """Each `(2, n)`, for a run of flat indices. A real beam's are too large to keep whole."""
        view, kept = (self.part(pixels), slice(None)) if self.ragged else (self, pixels)
        return view.widths.reshape(2, -1)[:, kept], view.pitch.reshape(2, -1)[:, kept]

    @property
    def look(self) -> Floats:
        """`(2, row, column)`: the look direction, as each pixel's level offset from the radar."""
        return self._cell.sight

    @cached_property
    def distance(self) -> Floats:
        return np.asarray(np.maximum(np.sqrt(self.look[0] ** 2 + self.look[1] ** 2), 1e-6))

    @cached_property
    def direction(self) -> Floats:
        """`(2, row, column)`: the look direction as a unit vector, in single precision."""
        return np.asarray(np.divide(self.look, self.distance, dtype=np.float32))

    @property
    def cells(self) -> Floats:
        """`(2, row, column)`: the untapered resolution in ground range and in cross-range."""
        return self._resolution[1]

    @property
    def synthetic(self) -> Bools:
        return self._cell.synthetic

    @cached_property
    def widths(self) -> Floats:
        """`(2, row, column)`: a point's half-power widths, in ground range and in cross-range."""
        return self._cell.half_power_widths(self.range_taper, self.cross_taper)

    @cached_property
    def pitch(self) -> Floats:
        """`(2, row, column)`: the longest step to the next pixel, in range and in cross-range."""
        if self.ragged:
            along = self.cells[0] * float(self.ragged.range_step / self.geometry.range_resolution)
            return np.stack([along, self.distance * self.ragged.azimuth_step], dtype=np.float32)
        pitch = np.zeros((2, *self.x.shape), dtype=np.float32)
        along_x, along_y = self.direction
        for axis in np.flatnonzero(np.array(self.x.shape) > 1):
            step_x, step_y = np.gradient(self.x, axis=axis), np.gradient(self.y, axis=axis)
            steps = [step_x * along_x + step_y * along_y, step_y * along_x - step_x * along_y]
            np.maximum(pitch, np.abs(steps), out=pitch)
        return pitch

    @property
    def pixel_area(self) -> Floats:
        """The ground that each pixel stands for."""
        if self.ragged:
            return np.asarray(self.pitch[0] * self.pitch[1])
        return pixel_areas(self.x, self.y)

    @property
    def one_beam(self) -> bool:
        """Whether a single beam points one way, with no neighbour or array to give a bearing."""
        return self.geometry.one_beam and self.geometry.formed is None

    def sample(self, count: int) -> Ints:
        """The flat indices of up to this many seen pixels, from all over the image."""
        seen = np.flatnonzero(self.seen)
        return np.asarray(seen[_spread_over(len(seen), count)])

    def origin_of(self, pixel: int) -> Floats:
        """`(2,)`: where a pixel, given by its flat index, is seen from."""
        position = np.array([self.x.flat[pixel], self.y.flat[pixel]])
        return np.asarray(position - self.look.reshape(2, -1)[:, pixel])

    def offsets(self, pixel: int, x: Floats, y: Floats) -> Floats:
        """`(2, ...)`: how far positions lie from a pixel, in ground range and cross-range."""
        return self._cell.offsets(pixel, x, y)


def image_geometries(image: xr.Dataset) -> list[ImageGeometry]:
    """The geometry of each site that has pixels in the image."""
    try:
        geometries = CollectionGeometry.of_image(image)
        sites = np.ravel(image.attrs.get("site_index", range(len(geometries)))).tolist()
    except (KeyError, TypeError, ValueError):
        cause = "the attributes do not say where the radar stood; form it with `fodsim image`"
        raise InputError(cause) from None
    plane = image["image"].isel(look=0, missing_dims="ignore")
    x, y = (image[name].broadcast_like(plane).transpose(*plane.dims).values for name in "xy")
    noise = np.where(np.isfinite(plane.values), _relative_noise(image, plane.values), np.nan)
    tapers, runway, ragged, found = tapers_of(image), _runway(image), RaggedAxes.of(image), []
    for site, geometry in zip(sites, geometries, strict=True):
        own = np.where(image["site"].values == site, noise, np.nan) if "site" in image else noise
        distance = np.sqrt((x - geometry.position[0]) ** 2 + (y - geometry.position[1]) ** 2)
        own = _within_reach(own, noise, distance, geometry)
        if np.isfinite(own).any():
            found.append(ImageGeometry(site, geometry, x, y, own, *tapers, runway, ragged))
    return found


def typical(values: Floats) -> float:
    """The median of the pixels' values `(n,)`, from a sample of them if they are many."""
    if len(values) > _MEDIAN_SAMPLES:
        values = values[_spread_over(len(values), _MEDIAN_SAMPLES)]
    return float(np.median(values))


def _spread_over(size: int, count: int) -> Ints:
    """Steps of the golden ratio cover an image evenly, whatever the length of its rows."""
    return np.asarray(np.arange(min(count, size)) * _GOLDEN % 1 * size, dtype=np.int64)


def tapers_of(image: xr.Dataset) -> tuple[Taper, Taper]:
    """The windows that an image was formed with, in range and along the aperture."""
    taper = Taper(str(image.attrs.get("taper", "none")))
    return taper, taper if np.all(image.attrs.get("aperture_tapered", 0)) else NO_TAPER


def _within_reach(
    own: Floats, noise: Floats, distance: Floats, geometry: CollectionGeometry
) -> Floats:
    """Blank the rim of the IF band: only some pulses reach it, and near echoes wrap to it."""
    farthest = distance[np.isfinite(own)].max(initial=0)
    if geometry.length > farthest / 4 or not np.isnan(noise[distance > farthest]).any():
        return own
    rim = geometry.length + 2 * geometry.arm + _WRAPPED_CELLS * geometry.range_resolution
    return np.where(distance > farthest - rim, np.nan, own)


def _relative_noise(image: xr.Dataset, values: np.ndarray) -> Floats:
    if "noise_dbsm" not in image:
        return np.where(values != 0, np.float32(1), np.float32(np.nan))
    level_db = image["noise_dbsm"].values
    known = np.isfinite(level_db)
    middle_db = typical(level_db[known]) if known.any() else 0
    return np.where(known, 10 ** ((level_db - middle_db) / 10), np.nan).astype(np.float32)


def _runway(image: xr.Dataset) -> Runway | None:
    if "runway_width_m" not in image.attrs:
        return None
    length, width, shoulder = (
        float(image.attrs.get(f"runway_{name}_m", 0)) for name in ("length", "width", "shoulder")
    )
    return Runway(length, width, shoulder=shoulder)
