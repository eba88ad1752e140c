"""Range compression: from the samples of a sweep to echoes against range."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import fft

from fodsim.echoes.echoes import Echoes
from fodsim.jit.threads import run_in_threads, shares
from fodsim.tapers import Taper
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import SPEED_OF_LIGHT

_VALUES_AT_ONCE = 50_000  # So few stay in the processor's cache.


@dataclass(frozen=True)
class FrequencyAxis:
    """The evenly spaced frequencies of some echoes."""

    centre: float
    step: float
    samples: int
    ranges: tuple[float, float]
    """The ranges that are unambiguous, less the reference range."""

    @classmethod
    def of(cls, echoes: Echoes) -> "FrequencyAxis":
        first, last, samples = echoes.frequency[0], echoes.frequency[-1], len(echoes.frequency)
        step = float(last - first) / (samples - 1)
        period = SPEED_OF_LIGHT / (2 * step)
        if echoes.reference_range.any():
            ranges = -period / 2, period / 2
        else:
            ranges = 0.0, period / 2 if echoes.real_sampled else period
        return cls(float(first + last) / 2, step, samples, ranges)

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.centre

    @property
    def resolution(self) -> float:
        return SPEED_OF_LIGHT / (2 * self.step * self.samples)

    @property
    def offsets(self) -> Floats:
        """Each sample's frequency less the centre's."""
        return (np.arange(self.samples) - (self.samples - 1) / 2) * self.step


def sample_weights(echoes: Echoes, taper: Taper) -> Floats:
    """Weights that make a point's peak its amplitude. Real samples put half of it in a mirror.

    They make up for what an uneven passband takes from the peak, and leave its width alone.
    """
    samples, sweep = len(echoes.frequency), echoes.calibration and echoes.calibration.sweep
    gain = (2**0.5 if echoes.real_sampled else 1.0) / (sweep.peak(taper) if sweep else 1.0)
    return _window(taper, samples) * gain / samples


_window = functools.lru_cache(maxsize=4)(Taper.range_weights)


def profile_noise(echoes: Echoes, taper: Taper) -> float:
    """The thermal noise in one chirp's range profile, in watts; NaN for a recording."""
    if echoes.calibration is None:
        return float("nan")
    band = echoes.calibration.sample_rate / (2 if echoes.real_sampled else 1)
    return (
        echoes.calibration.noise_density * band * float(np.sum(sample_weights(echoes, taper) ** 2))
    )


def compress(
    echoes: Echoes, window: Floats, ranges: Floats, pulse_weights: Floats | None = None
) -> Complexes:
    """Profiles `(pulse, range)` at evenly spaced ranges, less each pulse's reference range.

    They are Σ window·beat·exp(j4π(f − f₀)r/c), free of residual video phase (RVP), and zero
    outside the unambiguous ranges. A chirp-z transform gives just the ranges that are asked for.
    """
    band, count = FrequencyAxis.of(echoes), len(ranges)
    spacing = (ranges[-1] - ranges[0]) / max(count - 1, 1)
    rate = 2 * np.pi * band.step * spacing / SPEED_OF_LIGHT
    size = fft.next_fast_len(band.samples + count - 1, real=True)
    samples, bins, lags = np.arange(band.samples), np.arange(count), np.arange(size)
    lags[count:] -= size
    before = window.astype(np.float32) * phasors(
        4 * np.pi * band.offsets * ranges[0] / SPEED_OF_LIGHT + rate * samples**2
    )
    chirp = fft.fft(phasors(-rate * lags**2))
    afters = bin_factors(echoes, ranges) * phasors(rate * bins * (bins - (band.samples - 1)))
    falling = (echoes.schedule.slope_sign < 0).astype(np.intp)
    weights = np.ones(len(falling)) if pulse_weights is None else pulse_weights
    profiles = np.empty((len(falling), count), np.complex64)
    blocks = fft_blocks(len(profiles), size)

    def transform(share: slice) -> None:
        spare = np.empty((blocks[0].stop, size), np.complex64)
        for block in blocks[share]:
            padded = spare[: len(profiles[block])]
            np.multiply(echoes.beat[block], before, out=padded[:, : band.samples])
            padded[:, band.samples :] = 0
            spectrum = fft.fft(padded, overwrite_x=True)
            spectrum *= chirp
            convolved = fft.ifft(spectrum, overwrite_x=True)
            factors = afters[falling[block]] if falling.any() else afters[0]
            np.multiply(convolved[:, :count], factors, out=profiles[block])
            profiles[block].view(np.float32)[:] *= weights[block, None].astype(np.float32)

    run_in_threads(transform, shares(len(blocks)))
    return profiles


def bin_factors(echoes: Echoes, ranges: Floats) -> Complexes:
    """For rising and falling sweeps `(2, range)`, what removes the RVP and the ambiguous ranges."""
    band = FrequencyAxis.of(echoes)
    inside = (ranges >= band.ranges[0] - band.resolution) & (ranges <= band.ranges[1])
    video = inside * phasors(-np.pi * echoes.chirp_rate * (2 * ranges / SPEED_OF_LIGHT) ** 2)
    return np.stack([video, video.conj()])


def fft_blocks(pulses: int, size: int) -> list[slice]:
    """The FFT works on up to eight rows side by side, and is slow on those left over."""
    at_once = 8 * max(_VALUES_AT_ONCE // (8 * size), 1)
    return [slice(first, first + at_once) for first in range(0, pulses, at_once)]


def phasors(angles: Floats) -> Complexes:
    """exp(j·angles) in complex64, for angles of any size."""
    turns = angles * (0.5 / np.pi)
    turns -= np.rint(turns)
    reduced = np.multiply(turns, 2 * np.pi, dtype=np.float32)
    values = np.empty(reduced.shape, np.complex64)
    values.real, values.imag = np.cos(reduced), np.sin(reduced)
    return values
