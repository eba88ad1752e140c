"""A rectangular or Minkowski patch: its size, resonance, losses, feed point and match.

The patch's width lies along y, bent or flat, and its resonant length along z.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from fodsim.antenna.designs.microstrip import Substrate
from fodsim.antenna.designs.patch.cavity_mode import CavityMode, Notch, cavity_mode
from fodsim.antenna.designs.patch.finite_ground import EdgeField, GroundPlane
from fodsim.antenna.designs.patch.resonator import (
    Resonator,
    conductor_loss,
    probe_reactance,
    surface_wave_ratio,
    tapped_resistance,
)
from fodsim.antenna.designs.radiation import mirrored_mean_power, sampling_step
from fodsim.antenna.pattern import Pattern
from fodsim.limits import Limit
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, VACUUM_PERMITTIVITY

MAX_PUBLISHED_INDENTATION = 0.9
_PUBLISHED_ASPECT = 55.43 / 60.43  # Length over width.
MINKOWSKI_ASPECT = 40.92 / 40.37  # Length over width of the published Minkowski patch.
_CUT_THROUGH = 1.5 / _PUBLISHED_ASPECT
_GROUND_AREA = Limit("square wavelengths of ground under a patch", 10)
_OPEN_NOTCH = 0.1  # Of a notch's width, which the fringes leave open on any board; assumed.
SMA_PIN_DIAMETER = 1.27e-3


def table_indentation(indentation: float, width: float, length: float) -> float:
    """The indentation that narrows the published patch's waist by the same fraction.

    It is the notches in the sides that slow the current, and their depth goes with the length.
    """
    return indentation * length / width / _PUBLISHED_ASPECT


def minkowski_factor(indentation: float) -> float:
    """Resonance with notches over that without: a curve fitted to one published table.

    The table (Meerabeab, 2023) is a full-wave study of one patch at 2.45 GHz, over a gap of air.
    """
    depth = min(indentation, _CUT_THROUGH)
    return 1 - 0.4756 * depth**2 + 0.1138 * depth**3


def efficient_width(board: Substrate, frequency: float) -> float:
    """The textbook width, which radiates efficiently and excites no higher mode."""
    return SPEED_OF_LIGHT / frequency / math.sqrt(2 * (board.permittivity + 1))


def resonance(board: Substrate, width: float, length: float, indentation: float = 0) -> float:
    permittivity, fringe = fringing(board, width)
    plain = SPEED_OF_LIGHT / (2 * (length + 2 * fringe) * math.sqrt(permittivity))
    return plain * minkowski_factor(table_indentation(indentation, width, length))


def resonant_length(
    board: Substrate, width: float | None, frequency: float, indentation: float = 0
) -> float:
    """The length of a patch of this width, or with none, of the `MINKOWSKI_ASPECT`."""
    short, long = 0.0, SPEED_OF_LIGHT / frequency
    for _ in range(50):
        length = (short + long) / 2
        across = width or length / MINKOWSKI_ASPECT
        too_short = resonance(board, across, length, indentation) > frequency
        short, long = (length, long) if too_short else (short, length)
    return length


def fringing(board: Substrate, width: float) -> tuple[float, float]:
    """The effective permittivity, and how far the field reaches past each end (Hammerstad)."""
    ratio = width / board.thickness
    # The end correction was fitted along with this older form of the effective permittivity.
    filling = 1 / math.sqrt(1 + 12 / ratio)
    effective = (board.permittivity + 1) / 2 + (board.permittivity - 1) / 2 * filling
    reach = 0.412 * (effective + 0.3) * (ratio + 0.264) / ((effective - 0.258) * (ratio + 0.8))
    return effective, reach * board.thickness


@dataclass(frozen=True)
class Patch:
    board: Substrate
    width: float
    length: float
    ground: GroundPlane
    indentation: float = 0.0
    """The depth of the notch in the middle third of each side, over a third of that side."""
    feed_impedance: float = 50.0
    probe_diameter: float = SMA_PIN_DIAMETER
    edge_capacitance: complex = 0j
    """The C' − jC'' per metre of edge that a board over a gap of air adds."""

    @property
    def resonance(self) -> float:
        return resonance(self.board, self.width, self.length, self.indentation)

    @property
    def band(self) -> tuple[float, float]:
        """The frequencies between which a matched feed has a VSWR under 2."""
        reach = math.exp(self.resonator().bandwidth / 2)
        return self.resonance / reach, self.resonance * reach

    def outline(self) -> Floats:
        """The corners `(n, 2)` as y and z, with the patch laid flat."""
        corners = []
        for (y, z), side, reach in [
            ((0, 1), self.width, self.length),
            ((1, 0), self.length, self.width),
            ((0, -1), self.width, self.length),
            ((-1, 0), self.length, self.width),
        ]:
            edge, floor = reach / 2, reach / 2 - self.indentation * side / 3
            notch = [(-1 / 6, edge), (-1 / 6, floor), (1 / 6, floor), (1 / 6, edge)]
            for along, out in [(-1 / 2, edge), *(notch if self.indentation else [])]:
                corners.append((y * out + z * along * side, z * out - y * along * side))
        return np.array(corners)

    def mode(self) -> CavityMode:
        """The standing wave within the outline, with every edge moved out by the fringe."""
        _, fringe = fringing(self.board, self.width)
        notches = (
            Notch(max(side / 3 - 2 * fringe, _OPEN_NOTCH * side / 3), self.indentation * side / 3)
            for side in (self.length, self.width)
        )
        return cavity_mode(*self.fringed_size, *notches)

    def resonator(self) -> Resonator:
        """The circuit at resonance, from the energy stored and power lost with 1 V at the ends."""
        frequency, board, mode = self.resonance, self.board, self.mode()
        permittivity = VACUUM_PERMITTIVITY * fringing(board, self.width)[0]
        plates = permittivity * math.prod(self.fringed_size) / board.thickness * mode.mean_square
        capacitance = plates * complex(1, -board.loss_tangent)
        capacitance += self.edge_capacitance * mode.edge_square
        stored = capacitance.real / 2
        radiation = _radiation(self, frequency)[1] / (FREE_SPACE_IMPEDANCE * frequency * stored)
        return Resonator(
            frequency,
            stored,
            radiation,
            radiation * surface_wave_ratio(board, frequency),
            abs(capacitance.imag) / capacitance.real,
            conductor_loss(board, frequency),
        )

    @property
    def probe_reactance(self) -> float:
        return probe_reactance(self.board, self.probe_diameter, self.resonance)

    def probe_offset(self, impedance: float) -> float | None:
        """How far from the centre a probe matches this feed; None if off the metal."""
        resistance = tapped_resistance(impedance, self.probe_reactance)
        voltage = math.sqrt(resistance / self.resonator().edge_resistance)
        distances, voltages = self.mode().centre_line()
        offset = float(np.interp(voltage, voltages, distances, right=math.inf))
        return offset if offset <= self.length / 2 - self.indentation * self.width / 3 else None

    def input_impedance(self, frequency: Floats) -> Complexes:
        """The impedance of a patch that is matched at its resonance, with no higher modes.

        Where no probe can match it, an ideal transformer at its edge does.
        """
        probed = self.probe_offset(self.feed_impedance) is not None
        reactance = self.probe_reactance if probed else 0.0
        return self.resonator().matched_impedance(frequency, self.feed_impedance, reactance)

    def reflection(self, frequency: Floats) -> Complexes:
        """S11 against the feed's impedance."""
        impedance = self.input_impedance(frequency)
        return (impedance - self.feed_impedance) / (impedance + self.feed_impedance)

    def pattern(self, frequency: float) -> Pattern:
        wavelengths = math.hypot(self.ground.width, self.ground.length) * frequency / SPEED_OF_LIGHT
        return Pattern(self, frequency, step=(sampling_step(wavelengths),) * 2)

    def __call__(self, azimuth: Floats, elevation: Floats, frequency: float) -> Complexes:
        field, power = _radiation(self, frequency)
        return math.sqrt(self.resonator().efficiency / power) * field(azimuth, elevation)[None]

    @property
    def fringed_size(self) -> tuple[float, float]:
        """The width and length that the field fills."""
        _, fringe = fringing(self.board, self.width)
        return self.width + 2 * fringe, self.length + 2 * fringe


@functools.lru_cache(maxsize=64)
def _radiation(patch: Patch, frequency: float) -> tuple[EdgeField, float]:
    """The far field times range with 1 V at the ends, and its mean square."""
    wavelength = SPEED_OF_LIGHT / frequency
    width, length = patch.ground.width / wavelength, patch.ground.length / wavelength
    _GROUND_AREA.check(width * length, "use the patch near the frequency that it is made for")
    field = EdgeField(patch.ground, *patch.fringed_size, 2 * math.pi / wavelength, patch.mode())
    return field, mirrored_mean_power(field, width, length)
