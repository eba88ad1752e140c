"""The coupling between like patches, from the reaction of the magnetic currents at their edges.

The patches lie flat on one endless ground. Bends and surface waves are left out.
"""

import numpy as np
from scipy.special import spherical_jn, spherical_yn

from fodsim.antenna.designs.patch.cavity_mode import middles
from fodsim.antenna.designs.patch.cavity_model import Patch
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import free_space_wavenumber

_CELLS = 12


def scattering_matrix(patch: Patch, centres: Floats) -> Complexes:
    """S at resonance for patches at these y and z `(n, 2)`, each of which is matched alone."""
    places, moments = _ring(patch)
    wavenumber = free_space_wavenumber(patch.resonance)
    places, centres = wavenumber * places, wavenumber * np.asarray(centres)
    scale = patch.resonator().efficiency / _reaction(places, moments, np.zeros(2)).real
    admittances = np.eye(len(centres), dtype=complex)
    for first, second in zip(*np.triu_indices(len(centres), 1), strict=True):
        mutual = scale * _reaction(places, moments, centres[second] - centres[first])
        admittances[first, second] = admittances[second, first] = mutual
    unit = np.eye(len(centres))
    return np.asarray(np.linalg.solve(unit + admittances, unit - admittances), dtype=complex)


def _ring(patch: Patch) -> tuple[Floats, Floats]:
    """The places and moments `(n, 2)` of short magnetic currents around the outline."""
    arcs, heights = (
        size * np.arange(-_CELLS / 2 - 1, _CELLS / 2 + 2) / _CELLS for size in patch.fringed_size
    )
    sides, ends = patch.mode().wall_voltages(arcs, heights)
    places, moments = [], []
    for y, z, voltage, direction in (
        (arcs[1:-1], middles(heights), sides * np.diff(heights), (0, 1)),
        (middles(arcs), heights[1:-1], ends * np.diff(arcs)[:, None], (-1, 0)),
    ):
        columns, rows = np.nonzero(voltage)
        places.append(np.column_stack([y[columns], z[rows]]))
        moments.append(np.outer(voltage[columns, rows], direction))
    return np.vstack(places), np.vstack(moments)


def _reaction(places: Floats, moments: Floats, offset: Floats) -> complex:
    """The mutual admittance of a ring and its moved copy, up to a factor. Lengths are radians."""
    apart = places[:, None] - places + offset
    distance = np.maximum(np.linalg.norm(apart, axis=2), 1e-9)
    zeroth, second = (spherical_jn(n, distance) - 1j * spherical_yn(n, distance) for n in (0, 2))
    along = (apart * moments[:, None]).sum(axis=2) * (apart * moments).sum(axis=2) / distance**2
    return complex((moments @ moments.T * (2 * zeroth - second) / 3 + along * second).sum())
