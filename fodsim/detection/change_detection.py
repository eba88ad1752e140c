"""Coherent and non-coherent change detection (CCD, NCCD), and the drift between two scans."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fodsim.detection.detector import Detector
from fodsim.detection.image_geometry import ImageGeometry
from fodsim.detection.power_difference import gamma_shape
from fodsim.detection.statistics import equivalent_looks
from fodsim.imaging.grid import row_blocks
from fodsim.imaging.range_compression import phasors
from fodsim.typing_aliases import Complexes, Floats, Ints

_ITERATIONS = 8
_RANGE_BINS = 256
_RANK = 1e-9  # A combination of terms that varies less than this over the image is not fitted.
# Two scans of nothing but noise pass this about once in ten thousand times.
_MIN_COHERENCE_STATISTIC = 15.0


@dataclass(frozen=True, eq=False)
class ChangeImage:
    """What the CFAR tests. Arrays are `(row, column)`, in the image's unit of power."""

    power: Floats
    """The tested power, which is negative where a non-coherent comparison finds less."""
    field: Complexes
    """A complex image for display, whose squared magnitude is the tested power."""
    looks: float = 1
    """The gamma shape of the tested power's magnitude where there is no object."""
    signs: int = 1
    """Two if the power may have either sign, so that only half of the crossings are alarms."""
    clutter_amplitude: Floats | None = None
    """The amplitude of clutter that was not subtracted, and so beats with an object's sidelobes."""
    floor: float = 0.0
    """The minimum threshold, over the relative noise."""


def compare(
    scan: Complexes, reference: Complexes | None, detector: Detector, samples: Ints
) -> ChangeImage:
    """Compare `(look, row, column)` images. `samples` are pixels from all over, by flat index."""
    if reference is not None and detector.change == "non-coherent":
        return _compare_powers(scan, reference, samples)
    difference = scan if reference is None else scan - reference
    power = _mean_power(difference)
    if len(scan) == 1:
        return ChangeImage(power, difference[0])
    fraction = _correlated_fraction(difference.reshape(len(scan), -1)[:, samples])
    # Rounded so that the thresholds' factors, which are cached, are used again.
    looks = float(f"{equivalent_looks(len(scan), fraction, detector.pfa):.2g}")
    return ChangeImage(power, np.sqrt(power).astype(np.complex64), looks)


def _compare_powers(scan: Complexes, reference: Complexes, samples: Ints) -> ChangeImage:
    """Whatever their coherence, two speckle powers differ by a Laplace variate.

    Its size is exponential, as the CFAR expects, and half of those that cross are falls.
    """
    before = _mean_power(reference)
    rise = _mean_power(scan) - before
    field = np.sqrt(np.maximum(rise, 0)).astype(np.complex64)
    looks = len(scan)
    fraction = _correlated_fraction(reference.reshape(looks, -1)[:, samples]) if looks > 1 else 0
    return ChangeImage(rise, field, gamma_shape(looks, fraction), 2, np.sqrt(before))


def _mean_power(looks: Complexes) -> Floats:
    power = np.abs(looks)
    np.square(power, out=power)
    return np.asarray(power[0] if len(looks) == 1 else power.mean(axis=0))


def _correlated_fraction(looks: Complexes) -> float:
    """How much of the power of `(look, pixel)` is the same in every look, as clutter is."""
    steady = np.median(np.abs(looks.mean(axis=0)) ** 2) / np.log(2)
    varying = np.median(looks.var(axis=0, ddof=1)) / (1 - 1 / (3 * len(looks) - 3))
    clutter = max(steady - varying / len(looks), 0)
    return float(clutter / (clutter + varying)) if clutter else 0.0


def fit_drift(
    view: ImageGeometry, scan: Complexes, reference: Complexes, samples: Ints, independent: float
) -> Complexes:
    """The factor `(row, column)` that brings the reference to the scan.

    It has one gain, and a phase that is linear in range (the air, or the sweep) and in bearing
    (a rail that has slipped). It is 1 where the scans share too little to tell.
    The pixels `samples` (flat indices) are worth `independent` independent ones.
    """
    factor = np.ones(view.x.size, np.complex64)
    for some, part in _drift(view, scan[None], reference[None], samples, independent):
        factor[some] = part
    return factor.reshape(view.x.shape)


def remove_drift(
    view: ImageGeometry, scan: Complexes, reference: Complexes, samples: Ints, independent: float
) -> None:
    """Multiply a contiguous reference `(look, row, column)` by what `fit_drift` gives, in place."""
    for some, factor in _drift(view, scan, reference, samples, independent):
        reference.reshape(len(reference), -1)[:, some] *= factor


def _drift(
    view: ImageGeometry, scan: Complexes, reference: Complexes, samples: Ints, independent: float
) -> Iterator[tuple[slice, Complexes]]:
    """Runs of flat indices with their factors, or none if no drift can be fitted."""
    whitening = 1 / np.sqrt(view.noise.ravel()[samples].astype(float))
    scan, reference = (each.reshape(len(each), -1) for each in (scan, reference))
    new, old = (each[:, samples].mean(axis=0) * whitening for each in (scan, reference))
    basis = np.stack([np.ones(len(samples)), *_drift_terms(view, samples)])
    product = new * old.conj()
    phases = _first_guess(product, basis[1], independent)
    if phases is None:
        return
    # On orthonormal terms the normal equations are well conditioned, even for a narrow image.
    axes, sizes, to_terms = np.linalg.svd(basis.T, full_matrices=False)
    axes = np.ascontiguousarray(axes.T[sizes > _RANK * sizes[0]])
    new_size, old_size, shift = np.abs(new), np.abs(old), np.angle(product) - phases @ basis
    shared, floor = new_size * old_size, 1e-14 * np.mean(old_size**2)
    gain, change = 1.0, np.zeros(len(axes))
    for _ in range(_ITERATIONS):
        error = shift - change @ axes
        error -= 2 * np.pi * np.rint(error / (2 * np.pi))
        half_chord = np.sin(error / 2, dtype=np.float32)
        # Grass and new objects leave large residues, and must not steer the fit.
        residue = (new_size - gain * old_size) ** 2 + 4 * gain * shared * half_chord**2
        weights = 1 / (
            residue + np.partition(residue, len(residue) // 2)[len(residue) // 2] + floor
        )
        gain = float(np.sqrt(weights @ new_size**2 / (weights @ old_size**2)))
        weighted = axes * (weights * shared)
        change += np.linalg.lstsq(weighted @ axes.T, weighted @ error, rcond=1e-14)[0]
    phases += change / sizes[: len(axes)] @ to_terms[: len(axes)]
    for some in row_blocks((view.x.size,)):
        terms = zip(phases[1:], _drift_terms(view, some), strict=True)
        turn = phases[0] + sum(phase * term for phase, term in terms)
        yield some, phasors(turn) * np.float32(gain)


def _drift_terms(view: ImageGeometry, pixels: Ints | slice) -> tuple[Floats, ...]:
    """The range of some pixels, by flat index, and the two parts of their look direction."""
    distance = view.distance.ravel()[pixels]
    return distance, *np.divide(view.look.reshape(2, -1)[:, pixels], distance, dtype=np.float32)


def _first_guess(product: Complexes, distance: Floats, independent: float) -> Floats | None:
    """The phase and its slope with range at which the products add best, if any stands out."""
    # Without a limit, one bright light would outweigh the rest and leave the slope open.
    size = np.abs(product)
    if not size.any():
        return None
    limited = product / np.maximum(size, np.quantile(size[size > 0], 0.9))
    step = (np.ptp(distance) + 1e-3) / _RANGE_BINS
    bins = ((distance - distance.min()) / step).astype(np.int64)
    profile = np.bincount(bins, limited.real) + 1j * np.bincount(bins, limited.imag)
    spectrum = np.abs(np.fft.fft(profile, 8 * _RANGE_BINS))
    squared_coherence = (spectrum.max() / len(limited)) ** 2 / np.mean(np.abs(limited) ** 2)
    if squared_coherence * independent < _MIN_COHERENCE_STATISTIC:
        return None
    slope = 2 * np.pi * np.fft.fftfreq(len(spectrum), step)[spectrum.argmax()]
    return np.array([np.angle(limited @ phasors(-slope * distance)), slope, 0, 0])
