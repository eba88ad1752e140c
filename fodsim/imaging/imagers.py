"""Image formation by any algorithm, and the mosaic of several sites' images."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from fodsim import notes, progress
from fodsim.echoes.echoes import Echoes
from fodsim.errors import InputError, suggest
from fodsim.imaging.algorithms import ALGORITHMS as ALGORITHMS
from fodsim.imaging.algorithms import FREQUENCY_DOMAIN as FREQUENCY_DOMAIN
from fodsim.imaging.grid import AnyGrid
from fodsim.imaging.io.dataset import image_dataset
from fodsim.imaging.points import Points, Sums
from fodsim.imaging.range_compression import profile_noise
from fodsim.imaging.real_beam.grid import RealBeamGrid
from fodsim.imaging.synthetic_aperture import Aperture, each_site
from fodsim.radar.collection_geometry import CollectionGeometry, geometry_attributes
from fodsim.tapers import TAYLOR, Taper
from fodsim.typing_aliases import Complexes, Floats

if TYPE_CHECKING:
    import xarray as xr

_PATCH_SIDE = 2048


def form_image(
    echoes: Echoes, grid: AnyGrid, algorithm: str = "backprojection", taper: Taper = TAYLOR
) -> xr.Dataset:
    """The complex image on the runway's surface. That of several sites is their mosaic.

    Where the echoes are calibrated, `|image|²` at a point target's peak is its RCS in m².
    """
    if len(scans := np.unique(echoes.schedule.scan)) > 1:
        notes.warn(
            f"The image is the mean of {len(scans)} scans, so what only some of them hold reads "
            "low; pass the pulses of one."
        )
    return mosaic(imager.image(grid) for imager in site_imagers(echoes, grid, algorithm, taper))


def site_imagers(echoes: Echoes, grid: AnyGrid, algorithm: str, taper: Taper) -> Iterator[Imager]:
    if algorithm not in ALGORITHMS:
        cause = f"the algorithm '{algorithm}' is not known; {suggest(algorithm, ALGORITHMS)}"
        raise InputError(cause)
    if not len(echoes.beat):
        raise InputError("there are no pulses to image")
    for site_echoes in each_site(echoes).values():
        yield Imager(Aperture.of(site_echoes, taper, grid), algorithm)


@dataclass(frozen=True, eq=False)
class Imager:
    """One site's aperture and an algorithm, ready to focus anywhere."""

    aperture: Aperture
    algorithm: str

    def focus(self, x: Floats, y: Floats) -> tuple[Complexes, Floats]:
        """The image and its noise power at positions that broadcast to `(row, column)`.

        They are 0 and NaN where no beam sees. The noise of a recording is relative.
        """
        echoes = self.aperture.echoes
        module, name = ALGORITHMS[self.algorithm]
        run: Callable[[Aperture, Points], Sums]
        run = getattr(import_module(f"fodsim.imaging.{module}"), name)
        return self.normalise(run(self.aperture, Points.on_ground(x, y, echoes.runway)))

    def normalise(self, sums: Sums) -> tuple[Complexes, Floats]:
        """The image and its noise power, in the memory of the matched filter's sums."""
        echoes, (signal, response, noise, seen) = self.aperture.echoes, sums
        # A recording's levels are those that its targets would give at the reference range, or 1 m.
        scale, pulse_noise = max(float(echoes.reference_range.mean()), 1.0) ** 2, 1.0
        if echoes.calibration is not None:
            scale = float(echoes.calibration.scale)
            pulse_noise = profile_noise(echoes, self.aperture.taper) / scale**2
        unseen = ~(seen & (response > 1e-30))
        response[unseen] = np.inf
        inverse = np.reciprocal(response, out=response)
        noise *= inverse
        noise *= inverse
        noise *= pulse_noise
        noise[unseen] = np.nan
        inverse /= scale
        signal *= inverse
        return signal, noise

    def image(self, grid: AnyGrid) -> xr.Dataset:
        """Large grids are worked in patches, so that only the result grows with them."""
        patches = list(_patches(grid.shape))
        if len(patches) == 1:
            image, noise = self.focus(*grid.positions())
        else:
            image, noise = np.empty(grid.shape, np.complex64), np.empty(grid.shape, np.float32)
            for patch in progress.track(patches, "Imaging", len(patches)):
                image[patch], noise[patch] = self.focus(*grid.positions(*patch))
        return self.dataset(image, noise, grid)

    def dataset(self, image: Complexes, noise: Floats, grid: AnyGrid | RealBeamGrid) -> xr.Dataset:
        calibrated = self.aperture.echoes.calibration is not None
        return image_dataset(image, noise if calibrated else None, grid, self._attributes())

    def _attributes(self) -> dict[str, object]:
        aperture, runway = self.aperture, self.aperture.echoes.runway
        sizes = ("length", "width", "shoulder") if runway else ()
        return {
            "algorithm": self.algorithm,
            "taper": aperture.taper.name,
            "aperture_tapered": int(aperture.tapered),
            "site_index": np.array([aperture.echoes.schedule.site[0]], np.int32),
            **geometry_attributes([aperture.geometry]),
            **{f"runway_{size}_m": getattr(runway, size) for size in sizes},
        }


def _patches(shape: tuple[int, int]) -> Iterator[tuple[slice, slice]]:
    def parts(count: int) -> list[slice]:
        edges = np.linspace(0, count, -(-count // _PATCH_SIDE) + 1).astype(int)
        return list(map(slice, edges[:-1], edges[1:]))

    return product(parts(shape[0]), parts(shape[1]))


def mosaic(images: Iterable[xr.Dataset]) -> xr.Dataset:
    """Images on one grid, with each pixel from the site that sees it with the least noise.

    Sites are not added coherently: they see a target from different sides. `site` tells which
    was taken, and is −1 where none sees.
    """
    remaining = iter(images)
    joined = next(remaining)
    for image in remaining:
        joined = _join(joined, image)
    return joined


def _join(first: xr.Dataset, second: xr.Dataset) -> xr.Dataset:
    if "noise_dbsm" not in first or "noise_dbsm" not in second:
        raise InputError("only calibrated images can be joined, because their noise decides")
    if not all(np.array_equal(first[axis], second[axis]) for axis in ("x", "y")):
        raise InputError("images must have the same pixels to be joined")
    noise, other_noise = first["noise_dbsm"].values, second["noise_dbsm"].values
    better = (other_noise < noise) | np.isnan(noise)
    first, second = _with_site(first), _with_site(second)
    chosen = {
        name: variable.copy(data=np.where(better, second[name].values, variable.values))
        for name, variable in first.data_vars.items()
    }
    return first.assign(chosen).assign_attrs(_site_attributes(first, second))


def _with_site(image: xr.Dataset) -> xr.Dataset:
    if "site" in image:
        return image
    noise = image["noise_dbsm"]
    site = np.where(np.isnan(noise.values), -1, np.ravel(image.attrs["site_index"])[0])
    about = {"units": "1", "long_name": "the site that a pixel is taken from, or -1"}
    return image.assign(site=(noise.dims, site.astype(np.int16), about))


def _site_attributes(*images: xr.Dataset) -> dict[str, Any]:
    geometries = [geometry for image in images for geometry in CollectionGeometry.of_image(image)]
    indices = np.hstack([image.attrs["site_index"] for image in images])
    return {**geometry_attributes(geometries), "site_index": indices}
