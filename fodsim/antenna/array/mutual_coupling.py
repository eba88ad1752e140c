"""Mutual coupling: the waves that an array's ports send back when all are driven."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fodsim import notes
from fodsim.antenna.array.geometry import ArrayLayout
from fodsim.antenna.array.touchstone import read_s_parameters
from fodsim.antenna.match import Tabulated
from fodsim.errors import InputError
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import SPEED_OF_LIGHT

_MAX_RETURNED = 1.05  # Of the incident amplitude. A measured passive network may pass 1 a little.
_NO_REFLECTION = 1e-3  # A file whose diagonal is under this holds the coupling alone.
_NEAR = 0.2  # Of the frequency in use; assumed.
_ACTIVE = "it returns more power than it is given; check the # line"
_NOT_FINITE = "it holds no whole matrix of finite S-parameters"


@dataclass(frozen=True, eq=False)
class NeighbourCoupling:
    """Matched ports that couple to the next column and row, with the phase of the path between."""

    layout: ArrayLayout
    levels: tuple[float, float]
    """The magnitude of S between columns and between rows."""

    def __call__(self, incident: Complexes, frequency: float) -> Complexes:
        paths = np.array(self.layout.pitch) * frequency / SPEED_OF_LIGHT
        around, up = np.array(self.levels) * np.exp(-2j * np.pi * paths)
        padded = np.pad(incident, ((0, 0), (1, 1), (1, 1)))
        if self.layout.closed:
            padded[:, :, 0], padded[:, :, -1] = padded[:, :, -2], padded[:, :, 1]
        beside = padded[:, 1:-1, :-2] + padded[:, 1:-1, 2:]
        returned: Complexes = around * beside + up * (padded[:, :-2, 1:-1] + padded[:, 2:, 1:-1])
        return returned


@dataclass(frozen=True, eq=False)
class SParameterCoupling:
    """A measured or solved matrix, with a port for each element, row by row, or each column."""

    frequencies: Floats
    matrices: Complexes  # (frequency, port, port)
    faults: tuple[tuple[float, str], ...] = ()
    """The frequencies that were left out, and why."""
    path: Path | None = None

    def __call__(self, incident: Complexes, frequency: float) -> Complexes:
        for faulty, cause in self.faults:
            low, high = sorted((faulty, frequency))
            needed = not ((self.frequencies >= low) & (self.frequencies <= high)).any()
            if needed and high - low <= _NEAR * frequency:
                raise InputError(cause, self.path, f"at {faulty / 1e9:g} GHz")
        low, high = self.frequencies[[0, -1]]
        if not 0.999 * low <= frequency <= 1.001 * high:
            notes.warn(
                f"The antenna's coupling is known from {low / 1e9:g} to {high / 1e9:g} GHz; "
                "outside that, the nearest matrix is used."
            )
        index = float(np.interp(frequency, self.frequencies, np.arange(len(self.frequencies))))
        below, above = self.matrices[int(index)], self.matrices[int(np.ceil(index))]
        matrix = below + (above - below) * (index % 1)
        return np.asarray(incident.reshape(-1, len(matrix)) @ matrix.T).reshape(incident.shape)

    def active_reflection(self, weights: Complexes) -> Tabulated | None:
        """The total active reflection coefficient (TARC) for weights `(row, column)`."""
        if np.abs(np.diagonal(self.matrices, axis1=1, axis2=2)).max() < _NO_REFLECTION:
            return None
        returned = self.matrices @ weights.reshape(-1, self.matrices.shape[1]).T
        size = np.linalg.norm(returned, axis=(1, 2)) / np.linalg.norm(weights)
        return Tabulated(self.frequencies, size.astype(complex))


Coupling = NeighbourCoupling | SParameterCoupling
"""Each gives the returned waves S·a, for incident waves `(beam, row, column)`."""


def read_touchstone(path: Path, shape: tuple[int, int]) -> SParameterCoupling:
    """The S-parameters of an array of `(rows, columns)`."""
    frequencies, matrices = read_s_parameters(path, sorted({shape[1], shape[0] * shape[1]}))
    finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    returned = np.linalg.norm(np.where(finite[:, None, None], matrices, 0), ord=2, axis=(1, 2))
    good = finite & (returned <= _MAX_RETURNED)
    faults = tuple(
        (float(frequency), _ACTIVE if is_finite else _NOT_FINITE)
        for frequency, is_finite in zip(frequencies[~good], finite[~good], strict=True)
    )
    if not good.any():
        raise InputError(faults[0][1], path)
    if faults:
        notes.warn(
            f"{path.name} has no passive, finite matrix at {len(faults)} of its {len(good)} "
            f"frequencies, first at {faults[0][0] / 1e9:g} GHz; those are left out."
        )
    return SParameterCoupling(frequencies[good], matrices[good], faults, path)
