"""The antenna as one channel of an array has it, which is what a report shows."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fodsim.antenna.antenna import Antenna
from fodsim.antenna.pattern import FarField, Pattern
from fodsim.radar.channel_patterns import uncoded
from fodsim.radar.radar import Radar
from fodsim.typing_aliases import Complexes, Floats


@lru_cache(maxsize=4)
def element_antenna(radar: Radar) -> Antenna:
    """The beams of the middle transmitter and receiver. One channel has the antenna itself."""
    if radar.array is None:
        return radar.antenna
    transmitters, receivers = radar.array.shape
    rows = slice(transmitters // 2 * receivers + receivers // 2, None, len(radar.array))

    def chosen(pattern: Pattern) -> Pattern:
        far_field = _Rows(pattern.far_field, rows)
        return replace(pattern, far_field=far_field, beam_azimuths=pattern.beam_azimuths[rows])

    antenna = uncoded(radar.antenna)
    transmit, receive = chosen(antenna.transmit), chosen(antenna.receive)
    azimuths = np.linspace(-np.pi, np.pi, 73)
    alike = np.allclose(transmit.gain(azimuths, 0.0), receive.gain(azimuths, 0.0))
    return replace(antenna, transmit=transmit, receive=transmit if alike else receive)


@dataclass(frozen=True, eq=False)
class _Rows:
    source: FarField
    rows: slice

    def __call__(self, azimuth: Floats, elevation: Floats, frequency: float) -> Complexes:
        return self.source(azimuth, elevation, frequency)[self.rows]
