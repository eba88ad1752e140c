"""The capacitance and loss that a board over a gap of air adds along its metal's edges.

Under the metal the field crosses the board, and is weak in it. At an edge it runs along the board
at full strength, which one equivalent dielectric leaves out.
"""

import functools

import numpy as np
from scipy import special

from fodsim.antenna.designs.microstrip import Substrate
from fodsim.typing_aliases import Floats
from fodsim.units import VACUUM_PERMITTIVITY

_ORDERS = 2 * np.arange(12)
_STEP, _REACH = 0.25, 600.0  # In radians across half the strip.


def strip_capacitance(board: Substrate, gap: float, width: float) -> complex:
    """A thin strip's C' − jC'' per metre, by Galerkin's method in the spectral domain."""
    permittivity = board.permittivity * (1 - 1j * board.loss_tangent)
    phase, spectra = _spectra()
    air, inside = (np.tanh(2 * phase * depth / width) for depth in (gap, board.thickness))
    below = permittivity * (1 + permittivity * air * inside) / (permittivity * air + inside)
    potentials = spectra * (_STEP / 2 / (phase * (1 + below))) @ spectra.T
    # Far out, each product of spectra has a simple mean.
    signs = (-1.0) ** (_ORDERS // 2)
    potentials += np.outer(signs, signs) / (np.pi * _REACH * (1 + below[-1]))
    return complex(np.pi * VACUUM_PERMITTIVITY * np.linalg.inv(potentials)[0, 0])


@functools.cache
def _spectra() -> tuple[Floats, Floats]:
    """Gauss nodes, and there the transforms of charges that rise at both edges."""
    nodes, _ = np.polynomial.legendre.leggauss(2)
    phase = (np.arange(0, _REACH, _STEP)[:, None] + _STEP * (nodes + 1) / 2).ravel()
    return phase, special.jv(_ORDERS[:, None], phase)


@functools.lru_cache(maxsize=64)
def edge_capacitance(board: Substrate, gap: float, width: float) -> complex:
    """The C' − jC'' per metre of one edge, beyond that of the equivalent dielectric."""
    if not gap:
        return 0j
    equivalent = strip_capacitance(board.over_air(gap), 0, width)
    return (strip_capacitance(board, gap, width) - equivalent) / 2
