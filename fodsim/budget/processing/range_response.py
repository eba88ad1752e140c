"""An echo's response in range, which the taper and the antenna's passband make together."""

from dataclasses import dataclass
from functools import lru_cache

from fodsim.budget.sensor import Sensor
from fodsim.radar.passband import NarrowedTaper, SweepResponse, passband
from fodsim.tapers import Taper


@dataclass(frozen=True)
class RangeResponse:
    taper: Taper
    """The taper that would give a flat echo this response."""
    peak: float
    """A point's peak power, over that of a flat echo with the same mean power."""
    noise_width: float
    """The noise in a calibrated image, in cells. The noise does not pass the antenna."""
    clutter_width: float
    """The depth of ground or rain that an image's cell holds, in cells."""
    sweep: SweepResponse | None = None


@lru_cache(maxsize=16)
def echo_response(sensor: Sensor) -> RangeResponse:
    taper, width = sensor.taper, sensor.range_noise_width
    sweep = passband(sensor.radar.antenna, sensor.radar.waveform).response
    if sweep is None:
        return RangeResponse(taper, 1.0, width, width)
    peak = sweep.peak(taper) ** 2
    narrowed = NarrowedTaper(taper.name, sweep=sweep)
    return RangeResponse(narrowed, peak, width / peak, sweep.clutter_width(taper), sweep)
