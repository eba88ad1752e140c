"""Which peaks are objects, where within its cell each lies, and how well that is known.

Power over noise is the log-likelihood of a point's position. Its peak is the estimate, which for
real beams weighs each against its neighbours, and its curvature gives the Cramér-Rao bound.
"""

import numpy as np

from fodsim.detection.array_lobes import formed_beam_bound, likeliest_lobe
from fodsim.detection.cfar.independent_cells import IndependentCells
from fodsim.detection.detection import Detection, gate_of
from fodsim.detection.image_geometry import ImageGeometry
from fodsim.detection.streaks import streak_level
from fodsim.detection.strip_map import defocus, is_strip_map, seen_together
from fodsim.imaging.quality.peak_finder import (
    LOBE_BROADENING,
    STRADDLE,
    fit_peak,
    local_maxima,
    resolved_peaks,
    sidelobe_envelope,
)
from fodsim.typing_aliases import Bools, Floats, Ints

# Bounds on a point's response, as amplitudes. Along its arc, errors of phase, grating lobes and
# the antenna's own sidelobes stand far above those of any taper.
_GRATING_LOBES = 0.07
_FLOOR = 1e-4
_MAIN_LOBE = 0.3  # A bound over this is taken to be on a main lobe.
_LONGEST_OBJECT = 0.3  # m
# For real beams: the lobe's broadening, and the near and the far sidelobes. Switched beams tell
# bearings apart less well towards the outermost, which has only one neighbour.
_TURNING = (LOBE_BROADENING, 0.08, 0.005)
_SWITCHED = (2.0, 0.2, 0.03)
_NEAR_BEAMS = 4.0
_FIT_WIDTHS = 0.3
_FIT_PITCHES = 1.5
# The curvature of the logarithm of a Gaussian lobe whose half-power width is 1.
_LOBE_CURVATURE = 8 * np.log(2)
_SPARE_RISE = 0.25  # About 1 dB.
# No SNR removes these assumed errors: multipath and the fit's own bias, and the object's size.
_BIAS_WIDTHS = 0.015
_BIAS = 0.03  # m


def object_peaks(
    view: ImageGeometry,
    power: Floats,
    thresholds: Floats,
    clutter_amplitude: Floats | None = None,
    cells: IndependentCells | None = None,
) -> list[int]:
    """The flat index of each object's peak, strongest first. Powers are over `view.noise`.

    A peak is an object if it clears the threshold on top of the sidelobes of all stronger objects.
    Given the `cells`, the peaks of a real beam's streak of noise mask nothing outside that streak.
    """
    pixels = local_maxima(power, power > thresholds, view.rows)
    x, y = view.x.flat[pixels], view.y.flat[pixels]
    needed = thresholds.flat[pixels]

    def response(peak: int, others: Ints) -> Floats:
        pixel = int(pixels[peak])
        bound = response_bound(view, pixel, x[others], y[others])
        if cells is None or view.synthetic.flat[pixel]:
            return bound
        outside = needed[others] < streak_level(cells, power, pixel)
        return np.where(outside & (bound < _MAIN_LOBE), 0.0, bound)

    peaks = resolved_peaks(
        power.flat[pixels],
        response,
        needed,
        0.0 if clutter_amplitude is None else clutter_amplitude.flat[pixels],
    )
    return [likeliest_lobe(view, power, int(pixels[peak]), pixels) for peak in peaks]


def _widths_and_pitch(view: ImageGeometry, pixel: int) -> tuple[Floats, Floats]:
    widths, pitch = view.widths_and_pitch(slice(pixel, pixel + 1))
    return widths[:, 0], pitch[:, 0]


def _offsets_overlap_and_defocus(
    view: ImageGeometry, pixel: int, x: Floats, y: Floats, slack: float
) -> tuple[Floats, Floats, Floats]:
    """Outside a strip map, the same pulses make every pixel of a point's response."""
    if is_strip_map(view.geometry, float(view.distance.flat[pixel])):
        point = float(view.x.flat[pixel]), float(view.y.flat[pixel])
        offsets, overlap = seen_together(view.geometry, point, x, y)
        beyond = offsets[0] - offsets[0].clip(-slack, slack)
        return offsets, overlap, defocus(view.geometry, point, beyond)
    return view.offsets(pixel, x, y), np.ones(len(x)), np.ones(len(x))


def response_bound(view: ImageGeometry, pixel: int, x: Floats, y: Floats) -> Floats:
    """The most that an object at a pixel can put at some positions, over its peak's amplitude."""
    cells, (widths, pitch) = view.cells.reshape(2, -1)[:, pixel], _widths_and_pitch(view, pixel)
    slack = (pitch + _LONGEST_OBJECT) / 2
    # Pixels may straddle the narrow focus, and then peak anywhere along the main lobe in range.
    in_focus = slack[0] + widths[0] / 2
    offsets, overlap, wider = _offsets_overlap_and_defocus(view, pixel, x, y, in_focus)
    along, across = np.maximum(np.abs(offsets).T - slack, 0).T / cells[:, None]
    if view.synthetic.flat[pixel]:
        # The ends of the aperture see a position beside the object at other ranges than its middle.
        walk = across * view.geometry.wavelength / (4 * view.geometry.range_resolution)
        along = np.maximum(along - walk, 0)
        fan = sidelobe_envelope(view.cross_taper, across / wider) / np.sqrt(wider)
        arc = np.maximum(fan, _GRATING_LOBES / (1 + walk))
    elif view.geometry.formed is not None:
        arc = formed_beam_bound(view, pixel, x, y, slack[1])
        if not view.geometry.one_beam:
            in_beams = across * cells[1] / (view.distance.flat[pixel] * view.geometry.beam_width)
            arc = np.minimum(arc, _real_beam_bound(view, in_beams))
    elif view.one_beam:
        arc = np.ones(len(across))
    else:
        arc = _real_beam_bound(view, across)
    bound = STRADDLE * sidelobe_envelope(view.range_taper, along) * arc * overlap
    return np.asarray(np.maximum(bound, _FLOOR))


def _real_beam_bound(view: ImageGeometry, beamwidths: Floats) -> Floats:
    broadening, near, far = _TURNING if view.geometry.turn else _SWITCHED
    sidelobes = np.maximum(near * _NEAR_BEAMS / np.maximum(beamwidths, _NEAR_BEAMS), far)
    return np.asarray(np.maximum(2 ** -((beamwidths / broadening) ** 2), sidelobes))


def locate(view: ImageGeometry, power: Floats, pixel: int, level: float) -> Detection:
    """Refine a peak. `power` and `level`, that of the interference there, are over `view.noise`."""
    widths, pitch = _widths_and_pitch(view, pixel)
    shift: Floats
    if view.one_beam and not view.synthetic.flat[pixel]:
        # Every bearing in the beam fits alike, so its middle stands for them all.
        pixel = _middle_of_beam(view, power, pixel)
        shift, peak = np.zeros(2), float(power.flat[pixel])
        spread = np.diag([widths[0] ** 2 * level / peak / _LOBE_CURVATURE, widths[1] ** 2 / 8])
        spread[0, 0] += (widths[1] ** 2 / (8 * view.distance.flat[pixel])) ** 2
        spread += np.diag(pitch**2 / 12)
    else:
        shift, peak, spread = _interpolated_peak(view, power, pixel, level, widths, pitch)
    spread += np.diag((_BIAS_WIDTHS * widths) ** 2 + _BIAS**2)
    look_x, look_y = view.look.reshape(2, -1)[:, pixel]
    distance = view.distance.flat[pixel]
    bearing = np.arctan2(look_y, look_x) + shift[1] / distance
    # A long ellipse is really an arc, whose ends fall short of it in range.
    spread[0, 0] += 0.75 * (spread[1, 1] / distance) ** 2
    axes = np.array([[np.cos(bearing), -np.sin(bearing)], [np.sin(bearing), np.cos(bearing)]])
    covariance = axes @ spread @ axes.T
    return Detection(
        position=view.origin_of(pixel) + (distance + shift[0]) * axes[:, 0],
        covariance=covariance,
        gate=gate_of(covariance, axes, widths),
        power=peak * float(view.noise.flat[pixel]),
        snr=peak / level,
        sites=(view.site,),
    )


def _interpolated_peak(
    view: ImageGeometry, power: Floats, pixel: int, level: float, widths: Floats, pitch: Floats
) -> tuple[Floats, float, Floats]:
    """The peak's offset in range and cross-range, its power, and that offset's covariance."""
    reach = np.maximum(_FIT_WIDTHS * widths, _FIT_PITCHES * pitch)
    near, adjacent = _pixels_within(view, pixel, float(reach.max()))
    u, v = view.offsets(pixel, view.x.flat[near], view.y.flat[near]) / reach[:, None]
    peak = float(power.flat[pixel])
    used = adjacent | (u**2 + v**2 <= 1)
    fit = fit_peak(u[used], v[used], power.flat[near[used]] / peak)
    # A fit from one side alone can claim any rise, so twice the straddle loss is the limit.
    max_rise = _LOBE_CURVATURE / 4 * np.sum((pitch / widths) ** 2) + _SPARE_RISE
    if fit.found and fit.shift @ fit.shift <= 1 and fit.rise <= max_rise:
        peak *= float(np.exp(fit.rise))
        information = fit.curvature / np.outer(reach, reach) * max(peak / level - 1, 1)
        return fit.shift * reach, peak, np.linalg.inv(information + np.diag(4 / widths**2))
    # The pixels are too coarse for a fit, or the edge of the image has cut the lobe.
    cut = np.diag((widths / 4) ** 2 + pitch**2 / 12)
    return np.zeros(2), peak, cut.astype(float)


def _pixels_within(view: ImageGeometry, pixel: int, distance: float) -> tuple[Ints, Bools]:
    """A block of pixels that holds all within a distance of one, and which of them touch it."""
    layout, x, y = view.rows, view.x.flat, view.y.flat
    row, column = layout.place(pixel)
    rows, columns = (
        np.arange(len(layout.first)),
        layout.first[row] + np.arange(int(layout.counts[row])),
    )

    def near(line: Ints) -> Bools:
        apart = (x[line] - x[pixel]) ** 2 + (y[line] - y[pixel]) ** 2
        return np.asarray((line >= 0) & (apart <= (1.2 * distance) ** 2))

    rows, columns = (
        rows[near(layout.index(rows, column))],
        columns[near(layout.index(row, columns))],
    )
    block = layout.index(rows[:, None], columns)
    adjacent = np.outer(abs(rows - row) <= 1, abs(columns - column) <= 1)
    return block[block >= 0], adjacent[block >= 0]


def _middle_of_beam(view: ImageGeometry, power: Floats, pixel: int) -> int:
    """The pixel on the crest of a peak's arc at which the gain is highest."""
    strong = np.flatnonzero(power >= 0.9 * power.flat[pixel])
    along, _ = view.offsets(pixel, view.x.flat[strong], view.y.flat[strong])
    crest = strong[np.abs(along) <= _widths_and_pitch(view, pixel)[1][0] / 2]
    return int(crest[view.noise.ravel()[crest].argmin()])
