"""What the range-Doppler (RDA) and ω-k algorithms share: all but the step from K to range.

About a straight track, a point has a position u along it and a distance r from it. With K = 4πf/c,
sin θ = kᵤ/K and kᵣ = K·cos θ, stationary phase turns back-projection's filter into

    conj(g(θ)) · √(2π·cos θ / (K·r³)) · exp(j(kᵣ·r + π/4)),

so both give back-projection's image, calibration and phase included.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from fodsim import limits, notes
from fodsim.imaging.backprojection.direct import backproject, calibration_sums
from fodsim.imaging.frequency_domain.swath import MAX_SQUINT, LinearTrack, Swath, cannot_focus
from fodsim.imaging.points import Points, Sums
from fodsim.imaging.range_compression import compress, phasors, sample_weights
from fodsim.imaging.resampling import MARGIN, MAX_SAMPLES, resample
from fodsim.imaging.synthetic_aperture import Aperture
from fodsim.tapers import tukey_window
from fodsim.typing_aliases import Bools, Complexes, Floats
from fodsim.units import SPEED_OF_LIGHT

# These are chosen. A profile fades over so many samples, and may use so much more than its band.
_FADE_SAMPLES, _SPARE_BAND = 30, 0.25
_FADE_WEIGHT = 1e-9  # What the fade's own energy counts for, against that outside the band.
_DIM = 1e-3  # This is chosen, 20 dB above the errors of interpolation.
_BINS_PER_OCTAVE = 4
_MAX_VALUES = 2**26
_ANGLES = 1024
# These are chosen. A swath is split past this size, and this ratio of its far side to its near one.
_SPLIT_VALUES, _SPLIT_RATIO = 2**23, 2


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Echoes `(kᵤ, K)` with all beams summed, and all of the filter but its parts in r."""

    values: Complexes
    along: Floats
    """The along-track wavenumbers kᵤ."""
    total: Floats
    """The two-way wavenumbers K, evenly spaced."""
    carrier: float
    half_band: float
    lit: Bools
    """The rows that hold the points' echoes, and not just the filter's fading skirts."""
    reference: float
    """The range at which `values` has no phase."""

    @property
    def step(self) -> float:
        return float(self.total[1] - self.total[0])

    def across(self, total: Floats | float) -> Floats:
        """kᵣ `(kᵤ, n)`. Waves that do not travel hold nothing, and are given a small one."""
        return np.sqrt(
            np.maximum(np.square(total) - self.along[:, None] ** 2, 0.01 * self.carrier**2)
        )

    def focused_at(self, distance: float) -> Complexes:
        """The values times exp(j·kᵣ·r), which focuses one distance exactly."""
        return self.values * phasors(
            self.across(self.total) * distance - self.total * self.reference
        )


RangeFocus = Callable[[Spectrum, Floats], Complexes]
"""Σ over K of `Spectrum.focused_at(r)`, as `(kᵤ, r)`, for evenly spaced distances r."""


def focus_linear_track(
    aperture: Aperture, points: Points, algorithm: str, focus: RangeFocus
) -> Sums:
    track = LinearTrack.of(aperture, algorithm)
    sums = calibration_sums(aperture, points)
    x, y, z = (axis - centre for axis, centre in zip(points, track.centre, strict=True))
    along, left = (x * i + y * j + z * k for i, j, k in (track.direction, track.left))
    distance = np.sqrt(np.maximum(x**2 + y**2 + z**2 - along**2, 0))
    beyond = np.abs(along - np.clip(along, track.along.min(), track.along.max()))
    abeam = (beyond < distance * np.tan(MAX_SQUINT)) & (distance > 10 * aperture.sweep.wavelength)
    seen = sums.seen & (sums.response > 0)
    if (seen & ~abeam).any():
        cause = f"pixels lie more than {np.degrees(MAX_SQUINT):.0f}° from the track's broadside"
        if not (seen & abeam).any():
            raise cannot_focus(algorithm, f"all {cause}")
        notes.warn(f"Some {cause}, where {algorithm} leaves them empty; backprojection fills them.")
        sums.response[~abeam] = 0
    seen &= abeam
    dim = _dimly_lit(sums.response, distance, seen)
    if dim.any():
        _backproject_into(sums, aperture, points, dim)
    for side in (1, -1):
        chosen = seen & ~dim & ((left >= 0) == (side > 0))
        if chosen.any():
            swath = Swath(aperture, track, side, along[chosen], distance[chosen])
            sums.signal[chosen] = _focus_swath(swath, algorithm, focus)
    return sums


def _dimly_lit(response: Floats, distance: Floats, seen: Bools) -> Bools:
    """The pixels that the beams light far less than others as far from the track.

    A transform's errors follow the brightest, and calibration would raise them over any echo here.
    """
    dim = np.zeros(seen.shape, bool)
    if seen.any():
        own, ratio = response[seen], distance[seen] / distance[seen].min()
        bins = (_BINS_PER_OCTAVE * np.log2(ratio)).astype(np.intp)
        best = np.zeros(bins.max() + 1, own.dtype)
        np.maximum.at(best, bins, own)
        dim[seen] = own < _DIM * best[bins]
    return dim


def _backproject_into(sums: Sums, aperture: Aperture, points: Points, chosen: Bools) -> None:
    """Replace some pixels' sums. Whole rows and columns are taken, as the kernel works in tiles."""
    block = np.ix_(chosen.any(axis=1), chosen.any(axis=0))
    some = Points(*(np.ascontiguousarray(np.broadcast_to(a, chosen.shape)[block]) for a in points))
    for whole, part in zip(sums, backproject(aperture, some), strict=True):
        whole[chosen] = part[chosen[block]]


def _focus_swath(swath: Swath, algorithm: str, focus: RangeFocus) -> Complexes:
    columns = fft.next_fast_len(int(swath.period / swath.track.step) + 1)
    period = columns * swath.track.step
    step_u, step_r = swath.steps
    folded = fft.next_fast_len(int(period / step_u) + 1)
    ranges = _gate(swath)
    waves = np.ptp(swath.sines) * swath.carrier * period / (2 * np.pi)
    rows = np.ptp(swath.distance) / step_r + 2 * MARGIN + 1
    samples = rows * (np.ptp(swath.along) * folded / period + 2 * MARGIN + 1)
    gate = np.ptp(ranges) + swath.migration
    largest = max(max(columns, waves, folded) * max(2 * len(ranges), rows), waves * gate / step_r)
    deep = swath.distance.max() > _SPLIT_RATIO * swath.distance.min()
    if deep and (samples > MAX_SAMPLES or largest > _SPLIT_VALUES):
        return _focus_near_and_far(swath, algorithm, focus)
    if samples > MAX_SAMPLES or largest > _MAX_VALUES:
        cause = "the scene is too wide for transforms at this track's step"
        raise cannot_focus(algorithm, cause, "backprojection or factorised, or image less at once")
    limits.check_memory(60 * largest, "image less at once, or use backprojection")

    distances = swath.distance.min() + step_r * (np.arange(int(rows)) - MARGIN + 0.5)
    gains = swath.gains(np.linspace(*swath.sines, _ANGLES), distances)
    strongest = gains[:, :, np.square(np.abs(gains)).sum(axis=(0, 1)).argmax()]
    spectrum = _spectrum(swath, ranges, columns, strongest)
    focused = focus(spectrum, distances)
    # The spectrum has the gains at one distance. Elevation scales all beams nearly alike.
    ratio = np.einsum("bsr,bs->sr", gains.conj(), strongest)
    ratio /= np.maximum(np.square(np.abs(strongest)).sum(axis=0), 1e-30)[:, None]
    spreading = np.maximum(distances, swath.distance.min() / 4) ** -1.5
    focused *= (ratio * spreading).astype(np.complex64)[
        _angle_index(swath, spectrum.along / swath.carrier)
    ]
    return _to_points(swath, focused, spectrum.along, distances, folded)


def _focus_near_and_far(swath: Swath, algorithm: str, focus: RangeFocus) -> Complexes:
    """Near points bring wide angles and far ones a long period. Apart, each has only one."""
    near = swath.distance**2 < swath.distance.min() * swath.distance.max()
    signal = np.empty(len(near), np.complex64)
    for own in (near, ~near):
        part = replace(swath, along=swath.along[own], distance=swath.distance[own])
        signal[own] = _focus_swath(part, algorithm, focus)
    return signal


def _gate(swath: Swath) -> Floats:
    """The ranges that hold the swath's echoes and a fade at each end, two in each cell."""
    sweep, reference = swath.aperture.sweep, swath.aperture.echoes.reference_range[0]
    cell, (lowest, highest) = sweep.resolution, np.add(sweep.ranges, reference)
    # A profile steps to zero past the unambiguous ranges, and a step would ring across the image.
    nearest = min(max(swath.ranges[0] - cell, lowest - cell / 2), highest - cell)
    farthest = min(swath.ranges[1] + 1.5 * cell, highest - cell / 100)
    count = max(int((farthest - nearest) / (cell / 2)), 1) + 1
    return np.asarray(nearest + np.arange(-_FADE_SAMPLES, count + _FADE_SAMPLES) * (cell / 2))


def _faded(profiles: Complexes, band: float) -> Complexes:
    """Continue profiles past both ends, with the least energy outside a fraction of their band.

    A window over the true ranges there would let in echoes that may be far stronger than any in
    the image, such as the leakage, and the errors of interpolation would spread them over it.
    """
    index = np.arange(profiles.shape[1] + 2 * _FADE_SAMPLES)
    own = slice(_FADE_SAMPLES, -_FADE_SAMPLES)
    ends = np.delete(index, own)
    lags = ends[:, None] - index
    outside = (lags == 0) - band * np.sinc(band * lags)
    fade = np.linalg.solve(outside[:, ends] + _FADE_WEIGHT * np.eye(len(ends)), -outside[:, own])
    faded = np.pad(profiles, [(0, 0), (_FADE_SAMPLES, _FADE_SAMPLES)])
    faded[:, ends] = profiles @ fade.T.astype(np.complex64)
    return faded


def _angle_index(swath: Swath, sine: Floats) -> np.ndarray:
    index = (sine - swath.sines[0]) * ((_ANGLES - 1) / np.ptp(swath.sines))
    return np.asarray(np.clip(index + 0.5, 0, _ANGLES - 1).astype(np.int16))


def _spectrum(swath: Swath, ranges: Floats, columns: int, gains: Complexes) -> Spectrum:
    track, carrier = swath.track, swath.carrier
    offsets, sweeps = _gated_sweeps(swath, ranges)
    total, period = carrier + offsets, columns * track.step
    limits_u = np.outer(swath.sines, total[[0, -1]]) * period / (2 * np.pi)
    waves = np.arange(int(limits_u.min()) - 1, int(limits_u.max()) + 2)
    along = waves * (2 * np.pi / period)
    sine = (along[:, None] / total).astype(np.float32)
    angle = _angle_index(swath, sine)
    drift = swath.aperture.drifts @ track.direction
    values = np.zeros(sine.shape, np.complex64)
    for run in track.runs:
        # Waves beyond the step's own band are its aliases, as they are to back-projection.
        part = fft.fft(sweeps[run], columns, axis=0)[waves % columns]
        part *= phasors(-along * track.along[run[0]])[:, None]
        part *= gains[swath.aperture.beam[run[0]]].conj()[angle]
        if drift[run[0]]:
            part *= phasors(-drift[run[0]] * offsets * sine)
        values += part
    sines = np.linspace(*swath.sines, _ANGLES)
    weight = tukey_window(sines, swath.roll_off) * (1 - sines**2) ** 0.25
    values *= weight.astype(np.float32)[angle]
    values *= (np.sqrt(2j * np.pi / total) / period).astype(np.complex64)
    lit = tukey_window(sines, swath.roll_off)[_angle_index(swath, along / carrier)] == 1
    half_band = np.pi / swath.aperture.sweep.resolution
    return Spectrum(values, along, total, carrier, half_band, lit, float(ranges[len(ranges) // 2]))


def _gated_sweeps(swath: Swath, ranges: Floats) -> tuple[Floats, Complexes]:
    """Offsets of K, and sweeps that hold only these ranges, referred to the middle one."""
    aperture = swath.aperture
    echoes, cell, middle = aperture.echoes, aperture.sweep.resolution, len(ranges) // 2
    reference = echoes.reference_range[0]
    window = sample_weights(echoes, aperture.taper)
    own = ranges[_FADE_SAMPLES:-_FADE_SAMPLES] - reference
    # Removing the residual video phase moves each echo's band by its beat frequency.
    moved = 8 * abs(echoes.chirp_rate) * np.abs(own).max() * cell / SPEED_OF_LIGHT**2
    band = min((1 + _SPARE_BAND + moved) / 2, 1)
    profiles = _faded(compress(echoes, window, own, aperture.weights), band)
    # Interpolation needs twice the gate. Migration moves its middle, so twice that is taken.
    size = fft.next_fast_len(int(2 * (len(ranges) + swath.migration / cell * 2)))
    offsets = fft.fftshift(fft.fftfreq(size, cell / 2)) * 2 * np.pi
    kept = np.abs(offsets) < 2 * np.pi / cell * band + MARGIN * (offsets[1] - offsets[0])
    kept &= offsets > -0.9 * swath.carrier
    sweeps = fft.fftshift(fft.fft(profiles, size, norm="forward"), axes=1)[:, kept]
    phase = offsets[kept] * (ranges[middle] - ranges[0]) + swath.carrier * (
        ranges[middle] - reference
    )
    return offsets[kept], sweeps * phasors(phase)


def _to_points(
    swath: Swath, focused: Complexes, waves: Floats, distances: Floats, count: int
) -> Complexes:
    """Transform from kᵤ to `count` positions a period, and interpolate without the carrier."""
    step = 2 * np.pi / (waves[1] - waves[0]) / count
    first = swath.along.min() - (MARGIN - 0.5) * step
    along = first + step * np.arange(int(np.ptp(swath.along) / step) + 2 * MARGIN + 1)
    focused *= phasors(waves * first)[:, None]
    padded = np.pad(focused, [(0, -len(focused) % count), (0, 0)])
    folded = padded.reshape(-1, count, len(distances)).sum(axis=0)
    samples = fft.ifft(folded, axis=0, norm="forward")[np.arange(len(along)) % count]
    samples *= phasors(waves[0] * (along - first)[:, None] - swath.phase(along[:, None], distances))
    rows = (swath.along - first) / step
    columns = (swath.distance - distances[0]) / (distances[1] - distances[0])
    return resample(
        samples, rows, columns, swath.phase(swath.along, swath.distance) / (2 * np.pi) % 1
    )
