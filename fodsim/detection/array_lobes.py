"""Tell the sidelobes and grating lobes of an array's formed beam from objects."""

import numpy as np

from fodsim.detection.image_geometry import ImageGeometry
from fodsim.imaging.quality.peak_finder import LOBE_BROADENING, SIDELOBE_MARGIN
from fodsim.typing_aliases import Floats, Ints

# These allowances are assumed. Errors of σ radians in N channels raise sidelobes of σ/√N rms, and
# the first covers 2.5 times that for 11°. The second is the power that a peak loses between pixels.
_CHANNEL_ERRORS = 0.5
_STRADDLED = 0.6


def formed_beam_bound(
    view: ImageGeometry, pixel: int, x: Floats, y: Floats, slack: float
) -> Floats:
    """The most of an object's amplitude that the formed beam puts at other bearings.

    `slack` is the metres by which the object may lie beside its pixel.
    """
    beam = view.geometry.formed
    assert beam is not None
    apart, slack = _sines_apart(view, pixel, x, y), slack / float(view.distance.flat[pixel])
    lobes = np.maximum(*(beam.envelope(apart + side * slack) for side in (-1, 1)))
    main_lobe = beam.envelope(np.maximum(apart - slack, 0) / LOBE_BROADENING)
    sidelobes = np.hypot(SIDELOBE_MARGIN * lobes, _CHANNEL_ERRORS / np.sqrt(beam.channels))
    return np.asarray(np.where(apart < beam.width, main_lobe, sidelobes).clip(max=1))


def likeliest_lobe(view: ImageGeometry, power: Floats, pixel: int, peaks: Ints) -> int:
    """Of a peak and its grating lobes among other peaks, the one where the elements' gain is most.

    The echoes cannot tell them apart, and that one calls for the smallest object.
    """
    beam = view.geometry.formed
    if beam is None or view.synthetic.flat[pixel]:
        return pixel
    x, y = view.x.flat[peaks], view.y.flat[peaks]
    in_range = np.abs(view.offsets(pixel, x, y)[0]) <= view.cells[0].flat[pixel]
    as_strong = power.flat[peaks] >= _STRADDLED * power.flat[pixel]
    on_lobe = beam.on_grating_lobe(_sines_apart(view, pixel, x, y))
    alike = np.append(pixel, peaks[in_range & as_strong & on_lobe])
    return int(alike[view.noise.flat[alike].argmin()])


def _sines_apart(view: ImageGeometry, pixel: int, x: Floats, y: Floats) -> Floats:
    """The differences in the sine off boresight. A turning antenna faces midway between two."""
    geometry, origin = view.geometry, view.origin_of(pixel)
    if geometry.turn:
        angle = view.offsets(pixel, x, y)[1] / view.distance.flat[pixel]
        return np.asarray(2 * np.abs(np.sin(angle / 2)))
    own = geometry.sine_off_boresight(view.look.reshape(2, -1)[:, pixel])
    others = geometry.sine_off_boresight(np.stack([x - origin[0], y - origin[1]]))
    return np.asarray(np.abs(others - own))
