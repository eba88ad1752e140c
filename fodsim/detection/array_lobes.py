"""Tell the sidelobes and grating lobes of an array's formed beam from objects."""

import numpy as np

from fodsim.detection.image_geometry import ImageGeometry
from fodsim.imaging.quality.peak_finder import formed_beam_envelope
from fodsim.typing_aliases import Floats, Ints

_STRADDLED = 0.6  # A peak is assumed to keep this much of its power between pixels.


def formed_beam_bound(
    view: ImageGeometry, pixel: int, x: Floats, y: Floats, slack: float
) -> Floats:
    """The most of an object's amplitude that the formed beam puts at other bearings.

    `slack` is the metres by which the object may lie beside its pixel.
    """
    beam = view.geometry.formed
    assert beam is not None
    apart, slack = _sines_apart(view, pixel, x, y), slack / float(view.distance.flat[pixel])
    return formed_beam_envelope(beam, apart, slack)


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
    return view.geometry.sines_apart(np.array([view.x.flat[pixel], view.y.flat[pixel]]), x, y)
