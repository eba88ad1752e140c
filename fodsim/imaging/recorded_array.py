"""Gain tables for an array's recording, of which only the elements' places are known."""

from functools import lru_cache

import numpy as np

from fodsim.antenna.antenna import Antenna
from fodsim.antenna.gain_table import GainTable, tabulate
from fodsim.antenna.pattern import Pattern
from fodsim.echoes.echoes import Echoes
from fodsim.imaging.range_compression import FrequencyAxis
from fodsim.radar.channel_patterns import channel_antenna, coded
from fodsim.radar.virtual_array import VirtualArray
from fodsim.typing_aliases import Complexes, Floats


def assumed_tables(echoes: Echoes) -> tuple[GainTable, GainTable]:
    """The transmit and receive tables of elements that see all that is ahead of them alike."""
    assert echoes.array is not None
    schedule = echoes.schedule
    level = not (schedule.position[:, 2].any() or schedule.tilt.any() or echoes.runway)
    return _tables(echoes.array, FrequencyAxis.of(echoes).centre, level)


@lru_cache(maxsize=2)
def _tables(array: VirtualArray, frequency: float, level: bool) -> tuple[GainTable, GainTable]:
    element = Pattern(_ahead, frequency)
    antenna = coded(channel_antenna(Antenna("", element, element), array, frequency), array)
    elevations = (0.0, 0.0) if level else (-np.pi / 2, np.pi / 2)
    transmit, receive = (
        tabulate(each, "vertical", frequency, elevations=elevations)
        for each in (antenna.transmit, antenna.receive)
    )
    return transmit, receive


def _ahead(azimuth: Floats, elevation: Floats, frequency: float) -> Complexes:
    """A flat array cannot tell behind from ahead, so its elements are taken to be blind there."""
    field = np.zeros((1, 2, len(azimuth)), complex)
    field[0, 0] = np.abs(azimuth) <= np.pi / 2
    return field
