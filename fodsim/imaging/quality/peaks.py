"""Find an image's brightest points, to well within a pixel."""

from itertools import islice

import numpy as np
import xarray as xr

from fodsim.imaging.imagers import Imager
from fodsim.imaging.io.dataset import EMPTY_DB
from fodsim.imaging.quality.impulse_response import PointResponse, measure_points, power_and_snr
from fodsim.imaging.quality.peak_finder import (
    STRADDLE,
    fit_peak,
    formed_beam_envelope,
    local_maxima,
    resolved_peaks,
    sidelobe_envelope,
)
from fodsim.radar.collection_geometry import ResolutionCell
from fodsim.tapers import NO_TAPER
from fodsim.typing_aliases import Floats, Ints
from fodsim.units import from_db

_MAX_MAXIMA = 3000
_CANDIDATES_PER_PEAK = 3  # Pixels read low by differing amounts, so their order is not sure.
_CHIP = (16, 32)
_MAX_STEPS = 6


def brightest_points(image: xr.Dataset, imager: Imager, count: int = 10) -> list[PointResponse]:
    """The brightest points that one site's imager sees, leaving out each other's sidelobes.

    The image only leads to them. Each is focused again on a fine grid, and measured there.
    """
    x, y, power = _candidates(image, imager)
    kept = _resolved(imager, x, y, power, _CANDIDATES_PER_PEAK * count)
    if not kept:
        return []
    x, y, power = _refine(imager, image, x[kept], y[kept])
    kept = _resolved(imager, x, y, power, count)
    points = measure_points(imager, x[kept], y[kept])
    return sorted(points, key=lambda point: -point.level_db)


def _ranks_by_snr(imager: Imager) -> bool:
    """Where an array's elements are weak, its sidelobes have a higher level than their point."""
    return imager.aperture.geometry.formed is not None


def _candidates(image: xr.Dataset, imager: Imager) -> tuple[Floats, Floats, Floats]:
    """The maxima of the SNR, since the level itself also rises where the beams are weak."""
    level = image["rcs_dbsm"].values
    score = level - image["noise_dbsm"].values if "noise_dbsm" in image else level
    seen = level > EMPTY_DB + 1
    if "site" in image:
        seen &= image["site"].values == imager.aperture.echoes.schedule.site[0]
    found = local_maxima(score, seen)
    level = score if _ranks_by_snr(imager) else level
    best = np.unravel_index(found[np.argsort(-level.flat[found])[:_MAX_MAXIMA]], level.shape)
    x, y = (image[axis].broadcast_like(image["rcs_dbsm"]).values[best] for axis in "xy")
    return x, y, from_db(level[best].astype(float))


def _resolved(imager: Imager, x: Floats, y: Floats, power: Floats, count: int) -> list[int]:
    """The brightest points that stand above the sidelobes of all brighter ones."""
    aperture = imager.aperture
    cells = ResolutionCell.at(aperture.geometry, x, y)
    tapers = aperture.taper, aperture.taper if aperture.tapered else NO_TAPER

    def response(peak: int, others: Ints) -> Floats:
        along, across = map(sidelobe_envelope, tapers, cells.cells_from(peak, x[others], y[others]))
        if (beam := aperture.geometry.formed) is not None and not cells.synthetic[peak]:
            apart = aperture.geometry.sines_apart(
                np.array([x[peak], y[peak]]), x[others], y[others]
            )
            across = formed_beam_envelope(beam, apart)
        return STRADDLE * along * across

    return list(islice(resolved_peaks(power, response), count))


def _refine(
    imager: Imager, image: xr.Dataset, x: Floats, y: Floats
) -> tuple[Floats, Floats, Floats]:
    """Move each point to the top of its peak, by ever finer chips about it."""
    corners = [image[axis].values for axis in "xy"]
    pixel = max(
        float(np.abs(np.diff(values, axis=axis)).max(initial=0))
        for values in corners
        for axis in range(values.ndim)
    )
    cells = ResolutionCell.at(imager.aperture.geometry, x, y)
    reach = np.maximum(pixel / np.array([cells.depth, cells.width]), 0.75)
    across, along = np.meshgrid(*(np.linspace(-1, 1, side) for side in _CHIP), indexing="ij")
    x, y, power, moving = x.copy(), y.copy(), np.zeros(len(x)), np.arange(len(x))
    for _ in range(_MAX_STEPS):
        cells = ResolutionCell.at(imager.aperture.geometry, x[moving], y[moving])
        span = reach[:, moving]
        chip = cells.positions(span[0, :, None] * along.ravel(), span[1, :, None] * across.ravel())
        level, score = power_and_snr(imager, *chip)
        level = score if _ranks_by_snr(imager) else level
        for positions, values in zip(chip, corners, strict=True):
            score[
                (positions < values.min() - pixel / 2) | (positions > values.max() + pixel / 2)
            ] = 0
        # Among equals the nearest wins, so that a point does not wander along a level ridge.
        chips = (score * (1 - 1e-5 * across.ravel() ** 2)).reshape(-1, *_CHIP)
        top = np.transpose([_chip_peak(each) for each in chips])
        inside = (np.abs(top) < 1).all(axis=0)
        x[moving], y[moving] = (v[:, 0] for v in cells.positions(*(top * span)[:, :, None]))
        power[moving] = level[np.arange(len(moving)), score.argmax(axis=1)]
        reach[:, moving[inside]] = np.maximum(span[:, inside] / 5, 0.75)
        moving = moving[~inside | (span > 1).any(axis=0)]
        if not len(moving):
            break
    return x, y, power


def _chip_peak(chip: Floats) -> Floats:
    """A chip's peak in range and cross-range, from −1 to 1."""
    best, last = np.array(np.unravel_index(chip.argmax(), _CHIP)), np.subtract(_CHIP, 1)
    steps = np.mgrid[-1:2, -1:2].reshape(2, -1)
    around = np.pad(chip, 1)[tuple(best[:, None] + steps + 1)]
    # Beside the edge of the chip, of the image or of the beams, a fit would be one-sided.
    shift = fit_peak(steps[0], steps[1], around / chip.max()).shift if around.all() else np.zeros(2)
    return np.asarray(2 * (best + shift.clip(-0.5, 0.5)) / last - 1)[::-1]
