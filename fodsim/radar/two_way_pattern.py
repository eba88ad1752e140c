"""A radar's two-way antenna pattern: its gain tables and its beamwidths, for every stage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fodsim.antenna.analysis.metrics import lobe_edges
from fodsim.antenna.gain_table import GainTable, tabulate
from fodsim.antenna.pattern import Pattern
from fodsim.em.polarization import Polarization
from fodsim.radar.formed_beam import FormedBeam
from fodsim.radar.radar import Radar
from fodsim.typing_aliases import Bools, Complexes, Floats, Ints

MAX_PHASE_PER_STEP = 0.27
"""The radians that a two-way gain can turn in a table's step, which interpolates to 0.02 dB."""
GAUSSIAN_BROADENING = float(np.sqrt(2))
"""The factor by which its matched filter widens a Gaussian two-way beam."""

_SECTOR_LEVEL = 1e-3  # Imagers use a beam down to 30 dB below its two-way peak.
_GUARD_WIDTHS = 0.2  # Pulses this many beamwidths past a sector give its edge a whole aperture.
_MAX_CUT_STEP = np.radians(0.25)
_MAX_DIRECTIONS = 2**23  # Kernels index a table in float32, which is exact this far.
_EMPTY_BANK, _NO_SECTORS = np.empty(0, np.float32), np.empty((0, 0), np.complex64)


@dataclass(frozen=True)
class TwoWayPattern:
    """All that a radar's gains depend on, so that radars with one antenna share cached tables."""

    patterns: tuple[Pattern, ...]
    """The transmit and the receive pattern, or one for both."""
    frequency: float
    polarization: Polarization
    channels: int = 1
    """The virtual channels. Each of the antenna's beams has so many rows in the patterns."""

    @classmethod
    def of(cls, radar: Radar) -> TwoWayPattern:
        patterns = tuple(dict.fromkeys((radar.antenna.transmit, radar.antenna.receive)))
        return cls(patterns, radar.waveform.frequency, radar.polarization, radar.virtual_channels)

    @property
    def steps(self) -> Floats:
        """The steps in azimuth and elevation at which both patterns can be interpolated."""
        return np.asarray(np.min([each.steps_at(self.frequency) for each in self.patterns], axis=0))

    def voltage(self, azimuth: ArrayLike, elevation: ArrayLike) -> Complexes:
        """Transmit times receive voltage gain `(beam, ...)`, at antenna-frame angles."""
        wave = self.polarization, self.frequency
        gains = [pattern.voltage(azimuth, elevation, *wave) for pattern in self.patterns]
        return gains[0] * gains[-1]

    def tables(
        self,
        azimuths: tuple[float, float],
        elevations: tuple[float, float] = (-np.pi / 2, np.pi / 2),
    ) -> list[GainTable]:
        """A one-way table over these spans for each of `patterns`."""
        wave = self.polarization, self.frequency
        return [tabulate(pattern, *wave, azimuths, elevations) for pattern in self.patterns]

    def azimuth_cuts(self, beams: Sequence[int] | Ints | None = None) -> AzimuthCuts:
        """The cuts of some beams, or of all, at zero elevation in the antenna's frame."""
        return _level_cuts(self) if beams is None else _level_cuts(self).using(beams)


@lru_cache(maxsize=16)
def _level_cuts(pattern: TwoWayPattern) -> AzimuthCuts:
    half = int(np.ceil(np.pi / min(pattern.steps[0], _MAX_CUT_STEP)))
    azimuths = np.linspace(-np.pi, np.pi, 2 * half + 1)
    voltage = pattern.voltage(azimuths, 0.0)
    cuts = AzimuthCuts.of(azimuths, np.abs(voltage) ** 2, pattern.channels)
    return cuts.forming(voltage, pattern.channels)


@dataclass(frozen=True, eq=False)
class AzimuthCuts:
    """Each beam's two-way power against azimuth, and the beamwidths measured on it."""

    azimuths: Floats
    """They rise in even steps, and a whole circle has both of its ends."""
    power: Floats
    """`(beam, azimuth)`, over each beam's peak. An array's channels each have the sum of all."""
    formed: FormedBeam | None = None
    """The beam that an array's channels form within that, if they resolve azimuths."""

    @classmethod
    def of(cls, azimuths: Floats, power: Floats, channels: int = 1) -> AzimuthCuts:
        if channels > 1:
            power = power.reshape(-1, channels, len(azimuths)).sum(axis=1).repeat(channels, axis=0)
        return cls(azimuths, power / power.max(axis=1, keepdims=True).clip(np.finfo(float).tiny))

    def forming(self, voltage: Complexes, channels: int) -> AzimuthCuts:
        """With the beam formed of the middle beam's channels, from the voltages of every row."""
        if channels == 1:
            return self
        beams = voltage.reshape(-1, channels, len(self.azimuths))
        return replace(self, formed=FormedBeam.of(self.azimuths, beams[len(beams) // 2]))

    def using(self, beams: Sequence[int] | Ints) -> AzimuthCuts:
        """The cuts of only the beams that a schedule names."""
        return replace(self, power=self.power[np.unique(beams)])

    @property
    def step(self) -> float:
        return float(np.ptp(self.azimuths) / (len(self.azimuths) - 1))

    @property
    def in_sector(self) -> Bools:
        """`(beam, azimuth)`: where imagers use each beam."""
        return self.power >= _SECTOR_LEVEL

    @cached_property
    def two_way_edges(self) -> Floats:
        """`(beam, 2)`: the azimuths at which each main lobe is at half of its two-way power."""
        return self._edges(1 / 2)

    @cached_property
    def one_way_edges(self) -> Floats:
        """`(beam, 2)`: the azimuths at half of the one-way power, or a quarter of the two-way."""
        return self._edges(1 / 4)

    @property
    def two_way_beamwidth(self) -> float:
        """The narrowest beam's two-way half-power width, which is about 0.72 of the one-way."""
        return float(np.diff(self.two_way_edges).min())

    @property
    def beamwidth(self) -> float:
        """The narrowest beam's one-way half-power beamwidth (HPBW), as a data sheet gives it."""
        return float(np.diff(self.one_way_edges).min())

    @property
    def coverage(self) -> float:
        """The angle that the beams cover together, at half of their two-way power."""
        return min(float(np.ptp(self.two_way_edges)), 2 * np.pi)

    @property
    def half_power_azimuths(self) -> Floats:
        """The azimuths within one-way half power on any beam, in grating and back lobes too."""
        return np.append(self.azimuths[(self.power >= 1 / 4).any(axis=0)], self.one_way_edges)

    @property
    def scan_broadening(self) -> float:
        """The half-power width of a point in a scanning beam's image, over `two_way_beamwidth`.

        The matched filter correlates the two-way voltage with itself. Its phase is left out.
        """
        voltage = np.sqrt(self.power * self.in_sector)[np.diff(self.two_way_edges).argmin()]
        count = min(round(2 * np.pi / self.step), 2 * len(voltage))
        response = np.fft.irfft(np.abs(np.fft.rfft(voltage, count)) ** 2, count) ** 2
        width = np.ptp(lobe_edges(response, 0, circular=True)) * self.step
        return GAUSSIAN_BROADENING if np.isnan(width) else float(width / self.two_way_beamwidth)

    def _edges(self, level: float) -> Floats:
        circular = bool(np.ptp(self.azimuths) > 2 * np.pi - self.step / 2)
        edges = []
        for power in self.power[:, :-1] if circular else self.power:
            # Of equal lobes, the main one is the nearest to boresight.
            peaks = np.flatnonzero(power >= power.max() * (1 - 1e-4))
            peak = peaks[np.abs(self.azimuths[peaks]).argmin()]
            offsets = lobe_edges(power, peak, level, circular=circular)
            edges.append(self.azimuths[peak] + offsets * self.step)
        return np.where(np.isnan(edges), [-np.pi, np.pi], edges)


def two_way_table(transmit: GainTable, receive: GainTable) -> GainTable:
    """The product of two tables, in new memory, on the grid of the finer one."""
    finer, other = sorted((transmit, receive), key=lambda table: -table.values.size)
    _, rows, columns = finer.values.shape
    stride = -(-rows * columns // _MAX_DIRECTIONS)
    azimuths = finer.azimuth_start + finer.azimuth_step * np.arange(columns)
    elevations = finer.elevation_start + finer.elevation_step * np.arange(0, rows, stride)
    first = finer.values[:, ::stride]
    second = first if other is finer else other.lookup(azimuths, elevations[:, None])
    values = np.ascontiguousarray(first * second, np.complex64)
    return replace(finer, values=values, elevation_step=finer.elevation_step * stride)


class TwoWayTable(NamedTuple):
    """Transmit times receive voltage gain, in the form that every kernel takes."""

    values: Complexes
    """`(beam, elevation, azimuth)`, complex64."""
    azimuth_start: float
    azimuth_step: float
    elevation_start: float
    elevation_step: float
    bank: Floats = _EMPTY_BANK
    """The values with the beams side by side in one SIMD vector, for the multibeam NUFFT."""
    in_sector: Complexes = _NO_SECTORS
    """`(beam, azimuth)`: 1 where an imager uses the beam and else 0, as complex64."""

    @classmethod
    def of(cls, table: GainTable) -> TwoWayTable:
        axes = table.azimuth_start, table.azimuth_step, table.elevation_start, table.elevation_step
        left, across, low, up = map(float, axes)
        return cls(table.values, left, across, low, up)


@dataclass(frozen=True, eq=False)
class Beams:
    """The two-way gains by which imagers weight each pulse."""

    table: TwoWayTable
    """Its values are NaN beyond a beam's sector and its guard."""
    sectors: Floats
    """`(beam, 2)`: the antenna-frame azimuths between which each beam is summed."""
    cuts: AzimuthCuts
    """They hold the highest gain over the table's elevations."""

    @property
    def gains(self) -> GainTable:
        return GainTable(*self.table[:5])


@lru_cache(maxsize=4)
def two_way_beams(transmit: GainTable, receive: GainTable, channels: int = 1) -> Beams:
    from scipy.ndimage import maximum_filter1d  # Loading a scenario should not pay for this import.

    table = TwoWayTable.of(two_way_table(transmit, receive))
    azimuths = table.azimuth_start + table.azimuth_step * np.arange(table.values.shape[2])
    cuts = AzimuthCuts.of(azimuths, np.abs(table.values).max(axis=1).astype(float) ** 2, channels)
    elevations = table.elevation_start + table.elevation_step * np.arange(table.values.shape[1])
    cuts = cuts.forming(table.values[:, np.abs(elevations).argmin()], channels)
    guards = np.ceil(_GUARD_WIDTHS * np.ptp(cuts.two_way_edges, axis=1) / cuts.step).astype(int)
    summed = np.array(list(map(maximum_filter1d, cuts.in_sector, 2 * guards + 1)))
    np.copyto(table.values, np.nan, where=~summed[:, None, :])
    # A table is clamped at its ends, so a beam that sees there sees all the way round.
    bounds = np.concatenate([[-np.pi], azimuths[1:-1], [np.pi]])
    sectors = np.array([bounds[[row.argmax(), -1 - row[::-1].argmax()]] for row in summed])
    return Beams(table._replace(in_sector=cuts.in_sector.astype(np.complex64)), sectors, cuts)
