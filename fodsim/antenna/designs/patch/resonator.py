"""A patch as a circuit: one lossy resonator, and the probe that feeds it."""

import math
from dataclasses import dataclass

import numpy as np

from fodsim.antenna.designs.microstrip import Substrate
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT

_COPPER_CONDUCTIVITY = 5.8e7  # S/m


@dataclass(frozen=True)
class Resonator:
    """Each loss is 1/Q: the share of the stored energy that it takes in a radian."""

    frequency: float
    stored_energy: float
    """In joules, with 1 V at the patch's ends."""
    radiation_loss: float
    surface_wave_loss: float
    dielectric_loss: float
    conductor_loss: float

    @property
    def quality(self) -> float:
        waves = self.radiation_loss + self.surface_wave_loss
        return 1 / (waves + self.dielectric_loss + self.conductor_loss)

    @property
    def efficiency(self) -> float:
        return self.radiation_loss * self.quality

    @property
    def edge_resistance(self) -> float:
        return self.quality / (4 * math.pi * self.frequency * self.stored_energy)

    @property
    def bandwidth(self) -> float:
        """The fractional bandwidth over which a matched feed has a VSWR under 2."""
        return 1 / (math.sqrt(2) * self.quality)

    def matched_impedance(self, frequency: Floats, feed: float, reactance: float) -> Complexes:
        """The input impedance behind a series inductance, tapped and tuned to equal `feed`.

        The cavity cancels the inductance by resonating a little below the frequency of the match.
        """
        ratio = np.asarray(frequency) / self.frequency
        detuning = reactance / feed + self.quality * (ratio - 1 / ratio)
        cavity = tapped_resistance(feed, reactance) / (1 + 1j * detuning)
        return np.asarray(1j * reactance * ratio + cavity)


def tapped_resistance(feed: float, reactance: float) -> float:
    """The cavity's resistance at the probe that matches a feed through this reactance."""
    return feed + reactance**2 / feed


def probe_reactance(board: Substrate, diameter: float, frequency: float) -> float:
    """The reactance of a thin post between parallel plates (Harrington)."""
    wavenumber = 2 * math.pi * frequency / SPEED_OF_LIGHT
    thinness = math.log(4 / (wavenumber * math.sqrt(board.permittivity) * diameter))
    per_radian = FREE_SPACE_IMPEDANCE / (2 * math.pi) * max(thinness - np.euler_gamma, 0)
    return per_radian * wavenumber * board.thickness


def surface_wave_ratio(board: Substrate, frequency: float) -> float:
    """The power in surface waves over that radiated, on a thin board (Jackson and Alexopoulos)."""
    inverse = 1 / board.permittivity
    depth = 2 * math.pi * frequency / SPEED_OF_LIGHT * board.thickness
    return 0.75 * math.pi * depth * (1 - inverse) ** 3 / (1 - inverse + 0.4 * inverse**2)


def conductor_loss(board: Substrate, frequency: float) -> float:
    """The 1/Q of smooth copper above and below a cavity of any outline."""
    permeability = FREE_SPACE_IMPEDANCE / SPEED_OF_LIGHT
    skin_depth = 1 / math.sqrt(math.pi * frequency * permeability * _COPPER_CONDUCTIVITY)
    return skin_depth / board.thickness
