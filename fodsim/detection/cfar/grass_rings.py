"""Grass that moves between a rail's stops, which no aperture focuses.

Like noise, its echo fills every bearing at its own range, so it lies in rings across the pavement.
"""

import numpy as np
from scipy import ndimage

from fodsim.airfield.runway import Runway
from fodsim.detection.image_geometry import ImageGeometry
from fodsim.typing_aliases import Floats

# These set the accuracy of sums and are chosen, not fitted.
_RANGES, _BEARINGS = 1024, 181
_BLUR_CELLS = 4
_LEAST_STEP = 0.01  # A share that varies by less has the shape of the ground as a whole.


def grass_share(view: ImageGeometry, runway: Runway) -> Floats | None:
    """The share of a rail's beam that is off the pavement at each pixel's range, if that varies."""
    geometry = view.geometry
    if not geometry.length:
        return None
    nearest, farthest = float(view.distance.min()), float(view.distance.max())
    if not geometry.is_track_limited(farthest):
        return None
    blur = _BLUR_CELLS * geometry.range_resolution
    ranges, step = np.linspace(nearest - blur, farthest + blur, _RANGES, retstep=True)
    angles = np.linspace(-np.pi / 2, np.pi / 2, _BEARINGS)
    beam = max(geometry.beam_width, geometry.coverage / np.sqrt(2))
    angles *= min(beam, 1)
    ground = np.outer(ranges.clip(0), np.exp(1j * (geometry.facing + angles)))
    x, y = geometry.position[0] + ground.real, geometry.position[1] + ground.imag
    grass = (np.abs(y) > runway.width / 2 + runway.shoulder) | (x < 0) | (x > runway.length)
    share = np.average(grass, axis=1, weights=np.exp2(-((2 * angles / beam) ** 2)))
    if np.ptp(share) < _LEAST_STEP:
        return None
    reach = int(blur / step)
    cells = np.arange(-reach, reach + 1) * step / geometry.range_resolution
    spread = view.range_taper.response(cells) ** 2
    share = ndimage.convolve1d(share, spread / spread.sum(), mode="nearest")
    return np.asarray(np.interp(view.distance, ranges, share), np.float32)
