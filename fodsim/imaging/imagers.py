"""One way to form an image, whatever the algorithm."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from itertools import product

import numpy as np
import xarray as xr

from fodsim import progress
from fodsim.arrays import Complexes, Floats
from fodsim.errors import InputError, suggest
from fodsim.imaging.aperture import Aperture, each_site
from fodsim.imaging.grid import AnyGrid
from fodsim.imaging.image_data import image_dataset
from fodsim.imaging.mosaic import mosaic
from fodsim.imaging.points import Points, Sums
from fodsim.imaging.sweep import profile_noise
from fodsim.imaging.tapers import TAYLOR, Taper
from fodsim.imaging.vantage import vantage_attributes
from fodsim.signal.echoes import Echoes

# The module and the function of each. Importing one loads its kernels.
ALGORITHMS = {
    "backprojection": ("backprojection", "backproject"),
    "factorised": ("factorised", "backproject_factorised"),
    "range-doppler": ("range_doppler", "focus_range_doppler"),
    "omega-k": ("omega_k", "focus_omega_k"),
}
TRANSFORMS = ("range-doppler", "omega-k")
"""Those that need a straight track, and pixels near its broadside."""
_PATCH_SIDE = 2048


def form_image(
    echoes: Echoes, grid: AnyGrid, algorithm: str = "backprojection", taper: Taper = TAYLOR
) -> xr.Dataset:
    """The complex image on the runway's surface. That of several sites is their mosaic.

    Where the echoes are calibrated, `|image|²` at a point target's peak is its RCS in m².
    """
    return mosaic(imager.image(grid) for imager in site_imagers(echoes, grid, algorithm, taper))


def site_imagers(echoes: Echoes, grid: AnyGrid, algorithm: str, taper: Taper) -> Iterator["Imager"]:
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
        """The image and its noise power at places that broadcast to `(row, column)`.

        They are 0 and NaN where no beam sees. The noise of a recording is relative.
        """
        echoes = self.aperture.echoes
        module, name = ALGORITHMS[self.algorithm]
        run: Callable[[Aperture, Points], Sums]
        run = getattr(import_module(f"fodsim.imaging.{module}"), name)
        signal, response, noise, seen = run(self.aperture, Points.on_ground(x, y, echoes.runway))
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
            image, noise = self.focus(*grid.places())
        else:
            image, noise = np.empty(grid.shape, np.complex64), np.empty(grid.shape, np.float32)
            for patch in progress.track(patches, "Imaging", len(patches)):
                image[patch], noise[patch] = self.focus(*grid.places(*patch))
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
            **vantage_attributes([aperture.vantage]),
            **{f"runway_{size}_m": getattr(runway, size) for size in sizes},
        }


def _patches(shape: tuple[int, int]) -> Iterator[tuple[slice, slice]]:
    def parts(count: int) -> list[slice]:
        edges = np.linspace(0, count, -(-count // _PATCH_SIDE) + 1).astype(int)
        return list(map(slice, edges[:-1], edges[1:]))

    return product(parts(shape[0]), parts(shape[1]))
