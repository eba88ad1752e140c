"""Range profiles: echoes gridded onto bins, from which one FFT gives a chirp's samples.

This is a non-uniform FFT (NUFFT) in two stages. An echo is first gridded linearly onto a fine
grid, which is then filtered and decimated to two bins in each range cell. Both stages taper the
samples in a known way, which is divided out. What is left is an error near -65 dB.
"""

import functools

import numpy as np
from scipy import fft

from fodsim.radar.waveform import Waveform
from fodsim.typing_aliases import Complexes, Floats

BINS_PER_CELL = 2
FINE_PER_BIN = 8
FINE_PER_CELL = BINS_PER_CELL * FINE_PER_BIN
WINDOW_BINS = 5
GUARD_BINS = 4
"""The bins before zero range and after the last cell, which hold the window's skirts."""
FINE_ORIGIN = FINE_PER_BIN * GUARD_BINS + FINE_PER_BIN * WINDOW_BINS // 2
"""Where zero range lies on the fine grid. Bin i is made from the fine grid from 8i onward."""

_SHARPNESS = 2.3 * WINDOW_BINS
_VALUES_AT_ONCE = 20_000  # So few stay in the processor's cache.


def _window(offset: Floats) -> Floats:
    """The exponential of a semicircle, at some bins from its middle."""
    height = np.sqrt(np.maximum(1 - (2 * offset / WINDOW_BINS) ** 2, 0))
    weights: Floats = np.exp(_SHARPNESS * (height - 1))
    return weights


_TAP_OFFSETS = np.arange(WINDOW_BINS * FINE_PER_BIN) / FINE_PER_BIN - WINDOW_BINS / 2
TAPS = _window(_TAP_OFFSETS).astype(np.float32)


def _window_spectrum(cycles_per_bin: Floats) -> Floats:
    spectrum: Floats = np.cos(2 * np.pi * np.outer(cycles_per_bin, _TAP_OFFSETS)) @ TAPS
    return spectrum / FINE_PER_BIN


def bin_count(waveform: Waveform) -> int:
    return BINS_PER_CELL * waveform.samples + 2 * GUARD_BINS


def bin_cells(waveform: Waveform) -> Floats:
    """Each bin's range, in cells."""
    return (np.arange(bin_count(waveform)) - GUARD_BINS) / BINS_PER_CELL


def add_bins(
    profiles: Complexes, first: int, echoes: Complexes, factors: Complexes, stretch: float
) -> None:
    """Add echoes `(pulse, bin)`, times a factor for each bin.

    They lie a bin apart from some bin on, but for a slight stretch.
    """
    count, size = echoes.shape[1], profiles.shape[1]
    shift = np.arange(first, first + count) * (stretch - 1)
    reach = int(WINDOW_BINS / 2 + np.abs(shift).max())
    taps = []
    for ahead in range(-reach, reach + 1):
        start = first + GUARD_BINS + ahead
        low, high = max(-start, 0), min(size - start, count)
        if low < high:
            weights = (_window(shift[low:high] - ahead) * factors[low:high]).astype(np.complex64)
            taps.append((slice(low, high), slice(start + low, start + high), weights))
    at_once = max(_VALUES_AT_ONCE // max(count, 1), 1)
    for row in range(0, len(echoes), at_once):
        rows = slice(row, row + at_once)
        for source, target, weights in taps:
            profiles[rows, target] += echoes[rows, source] * weights


def _deapodisation(fractions: Floats, origin_bin: float) -> Complexes:
    """The factors that undo the gridding's taper and origin, at fractions of the sweep."""
    cycles = fractions / BINS_PER_CELL
    taper = _window_spectrum(cycles) * np.sinc(fractions / FINE_PER_CELL) ** 2
    factors = np.exp(2j * np.pi * cycles * (GUARD_BINS - origin_bin)) / taper
    return np.asarray(factors, np.complex64)


@functools.lru_cache(maxsize=8)
def _even_plan(waveform: Waveform) -> tuple[Complexes, Complexes]:
    fractions = waveform.sweep_fractions
    turns = -fractions[0] * np.arange(bin_count(waveform)) / BINS_PER_CELL
    return np.exp(2j * np.pi * turns).astype(np.complex64), _deapodisation(fractions, 0)


def sample_evenly(profiles: Complexes, waveform: Waveform, workers: int = 1) -> Complexes:
    """The samples `(pulse, sample)` of profiles `(pulse, bin)`, which are overwritten."""
    centring, deapodisation = _even_plan(waveform)
    size = BINS_PER_CELL * waveform.samples
    profiles *= centring
    profiles[:, : 2 * GUARD_BINS] += profiles[:, size:]
    spectrum = fft.fft(profiles[:, :size], overwrite_x=True, workers=workers)
    samples: Complexes = spectrum[:, : waveform.samples] * deapodisation
    return samples


def sample_at(profiles: Complexes, fractions: Floats, workers: int = 1) -> Complexes:
    """The samples at any fractions of the sweep, by interpolating with the same window."""
    from scipy.sparse import csr_array

    bins = profiles.shape[1]
    size, middle = fft.next_fast_len(2 * bins), bins // 2
    gain = (1 / _window_spectrum((np.arange(bins) - middle) / size)).astype(np.float32)
    padded = np.zeros((size, len(profiles)), np.complex64)
    padded[np.arange(bins) - middle] = profiles.T * gain[:, None]
    spectrum = fft.fft(padded, axis=0, overwrite_x=True, workers=workers)
    position = fractions[:, None] * size / BINS_PER_CELL
    near = np.ceil(position - WINDOW_BINS / 2).astype(int) + np.arange(WINDOW_BINS)
    weights, starts = _window(near - position), WINDOW_BINS * np.arange(len(near) + 1)
    entries = weights.ravel().astype(np.float32), near.ravel() % size, starts
    parts = csr_array(entries, shape=(len(near), size)) @ spectrum.view(np.float32)
    samples: Complexes = np.multiply(
        parts.view(np.complex64).T, _deapodisation(fractions, middle), order="C"
    )
    return samples
