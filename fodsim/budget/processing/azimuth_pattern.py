"""The two-way pattern round a tilted radar, in level azimuths, as the budget sums it."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fodsim.antenna.gain_table import GainTable
from fodsim.em.polarization import LINEAR, Polarization
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import antenna_angles
from fodsim.radar.two_way_pattern import AzimuthCuts, TwoWayPattern
from fodsim.typing_aliases import Complexes, Floats, Ints
from fodsim.units import wrap_angle

_SAMPLES_PER_BEAM = 12
_SAMPLES_PER_FORMED_BEAM = 4  # It has no steep skirts, and its tables grow as the square of this.
_MAX_STEP = np.radians(0.5)
_CONE_STEP = np.radians(3)
# Under a steep tilt, the back lobe's share of distant ground changes by 3 dB a degree.
_GRAZING_CONES = np.radians([0.5, 1.5, 2.5, 3.5, 5, 7])


def tabulated_gains(radar: Radar, angles: Floats, beam: Ints) -> tuple[Complexes, Complexes]:
    """The gains of `beam_gains` from tables, which is faster for many directions."""
    gains = [table.lookup(angles[0], angles[1], beam) for table in _tables(TwoWayPattern.of(radar))]
    return gains[0], gains[-1]


def tabulated_fields(radar: Radar, angles: Floats, beam: Ints) -> tuple[Complexes, Complexes]:
    """The fields of `beam_fields`, likewise."""
    if radar.channel.is_scalar:
        transmit, receive = tabulated_gains(radar, angles, beam)
        return transmit[None], receive[None]
    tables = zip(*(_tables(TwoWayPattern.of(radar), name) for name in LINEAR), strict=True)
    return radar.ports.of_patterns(
        [np.stack([table.lookup(angles[0], angles[1], beam) for table in each]) for each in tables]
    )


@lru_cache(maxsize=4)
def _tables(pattern: TwoWayPattern, component: Polarization | None = None) -> list[GainTable]:
    """The tables span the azimuths that imagers use, and more, since a tilt stretches them."""
    cut = azimuth_pattern(pattern, 0.0)
    used = wrap_angle(np.flatnonzero(cut.used.any(axis=0)) * cut.step)
    edge = min(2 * (np.abs(used).max() + cut.step), np.pi)
    return replace(pattern, polarization=component or pattern.polarization).tables((-edge, edge))


@dataclass(frozen=True, eq=False)
class AzimuthPattern:
    """Each beam's two-way voltage gain at equal steps round the cone through the boresight."""

    voltage: Complexes
    """`(beam, azimuth)`, from azimuth 0."""
    used: Complexes
    """The voltage, but zero outside the sector in which imagers use the beam."""
    elevations: Floats
    upward: Floats
    """A beam's two-way power at those elevations, over that in the cut."""
    depressions: Floats
    """They rise from near the horizon to past the tilt, which is a narrow beam's only one."""
    cones: Complexes
    """`(depression, beam, azimuth)`: the voltage round each. Sidelobes differ most among them."""
    channels: int = 1
    """The virtual channels, each of which has a row for every beam."""

    @property
    def count(self) -> int:
        return int(self.voltage.shape[1])

    @property
    def step(self) -> float:
        return 2 * np.pi / self.count

    def power(self, azimuth: Floats, beam: Ints) -> Floats:
        """The two-way power gain of one beam for each azimuth."""
        left, right, weight = neighbours(azimuth, self.count)
        power = np.abs(self.voltage) ** 2
        gain: Floats = power[beam, left] * (1 - weight) + power[beam, right] * weight
        return gain


@lru_cache(maxsize=64)
def azimuth_pattern(pattern: TwoWayPattern, tilt: float) -> AzimuthPattern:
    cuts = pattern.azimuth_cuts()
    step = min(cuts.two_way_beamwidth / _SAMPLES_PER_BEAM, _MAX_STEP)
    if cuts.formed is not None:
        step = min(step, cuts.formed.width / _SAMPLES_PER_FORMED_BEAM)
    azimuths = np.linspace(0, 2 * np.pi, 2 * int(np.ceil(np.pi / step)), endpoint=False)
    voltage = _two_way(pattern, tilt, azimuths, -tilt)

    beam, peak = np.unravel_index(np.abs(voltage).argmax(), voltage.shape)
    count = int(np.ceil(np.pi / min(pattern.steps[1], _MAX_STEP)))
    edges = np.linspace(-np.pi / 2, np.pi / 2, count + 1)
    elevations = (edges[1:] + edges[:-1]) / 2
    upward = _two_way(pattern, 0.0, azimuths[peak], elevations)[beam]
    power = np.abs(upward) ** 2 / max(np.abs(voltage).max() ** 2, np.finfo(float).tiny)
    used = voltage * AzimuthCuts.of(azimuths, np.abs(voltage) ** 2, pattern.channels).in_sector
    depressions, cones = np.array([tilt]), [voltage]
    if np.interp([-_CONE_STEP, _CONE_STEP], elevations, power).min() > 0.5:
        grazing = _GRAZING_CONES[: np.searchsorted(_GRAZING_CONES, tilt - 1.25 * _CONE_STEP)]
        depressions = np.r_[grazing, tilt + _CONE_STEP * np.arange(-1, 2)]
        cones = [
            voltage if each == tilt else _two_way(pattern, tilt, azimuths, -each)
            for each in depressions
        ]
    return AzimuthPattern(
        voltage, used, elevations, power, depressions, np.stack(cones), pattern.channels
    )


def _two_way(
    pattern: TwoWayPattern, tilt: float, azimuth: Floats | float, elevation: Floats | float
) -> Complexes:
    level = np.broadcast_arrays(np.cos(azimuth), np.sin(azimuth), np.tan(elevation))
    return pattern.voltage(*antenna_angles(np.stack(level, axis=-1), 0.0, tilt))


def neighbours(azimuth: Floats, count: int) -> tuple[Ints, Ints, Floats]:
    """The samples of a circle on either side of each azimuth, and the weight of the second."""
    index = azimuth * (count / (2 * np.pi))
    below = np.floor(index)
    left = below.astype(np.intp) % count
    return left, (left + 1) % count, index - below
