"""Random numbers in the precision of the samples."""

import numpy as np

from fodsim.arrays import Complexes


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...], power: float = 1) -> Complexes:
    """Circular Gaussian values, complex64, of some mean power."""
    # An exponential power and an even phase take half the time of two normal draws.
    size = np.sqrt(rng.standard_exponential(shape, dtype=np.float32) * np.float32(power))
    phase = rng.random(shape, dtype=np.float32) * np.float32(2 * np.pi)
    values = np.empty(shape, np.complex64)
    values.real, values.imag = size * np.cos(phase), size * np.sin(phase)
    return values
