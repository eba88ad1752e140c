"""A radar with its platform and its processing: all that a budget needs, whatever the site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from fodsim.airfield.site import Site
from fodsim.detection.detector import Detector
from fodsim.radar.platforms import Platform
from fodsim.radar.radar import Radar
from fodsim.scene.targets import Debris
from fodsim.tapers import Taper


@dataclass(frozen=True, eq=False)
class Sensor:
    radar: Radar
    platform: Platform
    detector: Detector
    taper: Taper
    name: str = ""
    """What tells it from the other sites' radars, where there are any."""

    @property
    def looks(self) -> int:
        """How many images of one scan are added in power."""
        return self.radar.waveform.chirps if self.detector.integration == "non-coherent" else 1

    def swerling(self, debris: Debris) -> int:
        """The case that the detector sees. A coherent sum of unrelated echoes is Rayleigh."""
        summed = self.platform.stops > 1 or self.radar.waveform.chirps > self.looks
        summed = summed or self.radar.waveform.loop > 1
        return 2 if debris.swerling == 4 and summed else debris.swerling

    @cached_property
    def range_noise_width(self) -> float:
        """The equivalent noise bandwidth (ENBW) of the range taper, in cells."""
        return float(np.mean(self.taper.range_weights(self.radar.waveform.samples) ** 2))


Sensors: TypeAlias = Sensor | Mapping[str, Sensor]
"""One sensor for all the sites, or one for each value of `Site.radar`. They share a detector."""


def sensor_at(sensors: Sensors, site: Site) -> Sensor:
    return sensors if isinstance(sensors, Sensor) else sensors[site.radar]


def sites_by_sensor(sensors: Sensors, sites: Sequence[Site]) -> dict[Sensor, list[int]]:
    """The numbers of the sites that have each sensor. With no sites, each sensor has none."""
    if not sites:
        return {
            each: [] for each in ([sensors] if isinstance(sensors, Sensor) else sensors.values())
        }
    numbers: dict[Sensor, list[int]] = {}
    for number, site in enumerate(sites):
        numbers.setdefault(sensor_at(sensors, site), []).append(number)
    return numbers
