"""Independent random streams from the scenario's one seed."""

import hashlib
from typing import Any

import numpy as np

from fodsim.typing_aliases import Complexes


def generator(seed: int, *purpose: str | int) -> np.random.Generator:
    """The stream spawned for one purpose, such as `generator(seed, "noise", scan, block)`.

    A stream depends on its name and not on the order of asking, so that adding a target, a
    thread or a worker changes no other draw.
    """
    digest = hashlib.sha256("\0".join(map(str, purpose)).encode()).digest()
    # NumPy takes one array of words far sooner than it takes them one by one.
    spawn_key: Any = (np.frombuffer(digest, "<u4", count=4),)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=spawn_key)))


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...], power: float = 1) -> Complexes:
    """Circular Gaussian values, complex64, of some mean power."""
    # An exponential power and a uniform phase take half the time of two normal draws.
    size = rng.standard_exponential(shape, dtype=np.float32)
    if power != 1:
        size *= np.float32(power)
    np.sqrt(size, out=size)
    phase = rng.random(shape, dtype=np.float32)
    phase *= np.float32(2 * np.pi)
    values = np.empty(shape, np.complex64)
    np.multiply(size, np.cos(phase), out=values.real)
    np.multiply(size, np.sin(phase, out=phase), out=values.imag)
    return values
