"""An antenna with a beam for each virtual channel, which is how every stage sees an array.

A channel's gain is its element's times the far-field phase of its place, at the sweep's centre.
"""

from dataclasses import dataclass, replace

import numpy as np

from fodsim import limits
from fodsim.antenna.antenna import Antenna
from fodsim.antenna.directions import unit_vectors
from fodsim.antenna.pattern import FarField, Pattern
from fodsim.radar.virtual_array import VirtualArray
from fodsim.typing_aliases import Complexes, Floats, Ints
from fodsim.units import free_space_wavenumber

ROWS = limits.Limit("virtual channels, counted on every beam", 1024)
_PHASE_PER_STEP = 0.2  # Both ways together, in radians; it interpolates to 0.04 dB.
_STEEP = 0.5  # The sine of the elevation, 30°, down to which that holds.


def channel_antenna(
    antenna: Antenna,
    array: VirtualArray,
    frequency: float,
    columns: tuple[Pattern | None, Pattern | None] = (None, None),
) -> Antenna:
    """The antenna at each place of an array, with each transmitter alone; see `coded`.

    `columns` stand in for it on transmit or receive, each with a beam for each place, whose phase
    it already holds.
    """
    sides = antenna.transmit, antenna.receive
    places = array.transmit_positions, array.receive_positions
    azimuths = (0.0,) if all(columns) else antenna.beam_azimuths
    ROWS.check(len(azimuths) * len(array), "use fewer transmitters, receivers or beams")
    beam, *indices = np.indices((len(azimuths), *array.shape)).reshape(3, -1)
    wavenumber = free_space_wavenumber(frequency)
    across = sum(np.hypot(each[:, 0], each[:, 1]).max() for each in places)
    up = sum(np.abs(each[:, 2]).max() for each in places) + _STEEP * across
    sources = [column or side for column, side in zip(columns, sides, strict=True)]
    own = np.min([source.steps_at(frequency) for source in sources], axis=0)
    step = 1 / np.hypot(1 / own, wavenumber * np.array([across, up]) / _PHASE_PER_STEP)
    patterns = []
    for source, column, place, index in zip(sources, columns, places, indices, strict=True):
        if column is None:
            far_field = _Placed(source.far_field, beam, wavenumber * place, index)
        else:
            far_field = _Placed(source.far_field, index, np.zeros_like(place), index)
        stated = step * source.step[0] / source.steps_at(frequency)[0]
        patterns.append(
            replace(
                source,
                far_field=far_field,
                beam_azimuths=tuple(np.take(azimuths, beam).tolist()),
                step=(float(stated[0]), float(stated[1])),
            )
        )
    return replace(antenna, transmit=patterns[0], receive=patterns[1])


def coded(antenna: Antenna, array: VirtualArray) -> Antenna:
    """A `channel_antenna` whose transmit beams are the chirps of a loop, each under its code."""
    if array.multiplexing == "time":
        return antenna
    far_field = _Coded(antenna.transmit, array.codes, len(array.receivers))
    return replace(antenna, transmit=replace(antenna.transmit, far_field=far_field))


def uncoded(antenna: Antenna) -> Antenna:
    """The antenna that was `coded`, with each transmitter alone again."""
    far_field = antenna.transmit.far_field
    return replace(antenna, transmit=far_field.alone) if isinstance(far_field, _Coded) else antenna


def mixed_transmitters(matrix: Complexes, rows: Complexes, receivers: int) -> Complexes:
    """Values `(row, ...)` of gain tables, with a matrix applied across the transmitters."""
    by_transmitter = rows.reshape(len(rows) // (len(matrix) * receivers), len(matrix), -1)
    return np.asarray(matrix.astype(rows.dtype) @ by_transmitter).reshape(rows.shape)


@dataclass(frozen=True, eq=False)
class _Placed:
    source: FarField
    beams: Ints
    """The source's beam for each row."""
    places: Floats
    """`(place, 3)`, in radians of phase."""
    place: Ints
    """Each row's place."""

    def __call__(self, azimuth: Floats, elevation: Floats, frequency: float) -> Complexes:
        phasors = np.exp(1j * (self.places @ unit_vectors(azimuth, elevation)))
        field = self.source(azimuth, elevation, frequency)
        return np.asarray(field[self.beams] * phasors[self.place, None])

    def beam(self, index: int) -> FarField:
        places = self.places[self.place[[index]]]
        return _Placed(self.source, self.beams[[index]], places, np.zeros(1, int))


@dataclass(frozen=True, eq=False)
class _Coded:
    alone: Pattern
    codes: Complexes
    receivers: int

    def __call__(self, azimuth: Floats, elevation: Floats, frequency: float) -> Complexes:
        field = self.alone.far_field(azimuth, elevation, frequency)
        return mixed_transmitters(self.codes, field, self.receivers)
