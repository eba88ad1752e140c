"""The radar set: everything that is the same at every site."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fodsim.antenna.antenna import Antenna
from fodsim.em.polarization import (
    CIRCULAR_AXIAL_RATIO_DB,
    Channel,
    Polarization,
    ReceivePolarization,
)
from fodsim.radar.impairments import Hardware
from fodsim.radar.ports import Ports
from fodsim.radar.virtual_array import VirtualArray
from fodsim.radar.waveform import Waveform
from fodsim.radar.wet_radome import WetRadome
from fodsim.typing_aliases import Floats, Ints
from fodsim.units import BOLTZMANN, REFERENCE_TEMPERATURE, from_db


@dataclass(frozen=True, eq=False)
class Radar:
    waveform: Waveform
    antenna: Antenna
    power: float
    """The transmitted power at the antenna's port, in watts."""
    loss_db: float = 0.0
    """Two-way system loss, other than the antenna's feed."""
    noise_figure_db: float = 5.0
    polarization: Polarization = "vertical"
    sensitivity_dbm: float | None = None
    required_margin_db: float | None = None
    hardware: Hardware = field(default_factory=Hardware)
    receive_polarization: ReceivePolarization = "same"
    """With both, whatever takes one channel takes the same sense; `channels` gives each."""
    axial_ratio_db: float = CIRCULAR_AXIAL_RATIO_DB
    """That of a circular wave, where the antenna's pattern gives none."""
    wet_radome: WetRadome = field(default_factory=WetRadome)
    array: VirtualArray | None = None
    """With several channels, `antenna` has a beam for each; see `fodsim.radar.channel_patterns`."""

    @property
    def virtual_channels(self) -> int:
        return 1 if self.array is None else len(self.array)

    @property
    def receivers(self) -> int:
        return 1 if self.array is None else len(self.array.receivers)

    @property
    def simultaneous_transmitters(self) -> int:
        """How many send each chirp."""
        by_doppler = self.array is not None and self.array.multiplexing == "doppler"
        return self.virtual_channels // self.receivers if by_doppler else 1

    @property
    def switched_beams(self) -> int:
        """The number of the antenna's own beams, which take turns."""
        return len(self.antenna.beam_azimuths) // self.virtual_channels

    def rows_in_loop(self, row: Ints) -> list[Ints]:
        """The rows of the gain tables for the same beam and receiver, on each chirp of a loop."""
        first = row - row % self.virtual_channels + row % self.receivers
        return [first + step for step in range(0, self.virtual_channels, self.receivers)]

    @cached_property
    def ports(self) -> Ports:
        patterns = tuple(dict.fromkeys((self.antenna.transmit, self.antenna.receive)))
        opposite = self.receive_polarization == "opposite" or self.antenna.crossed
        frequency = self.waveform.frequency
        return Ports(patterns, frequency, self.polarization, opposite, self.axial_ratio_db)

    @property
    def channel(self) -> Channel:
        return self.ports.channel

    @cached_property
    def channels(self) -> tuple["Radar", ...]:
        """A radar of one channel for each sense that this one receives, the same sense first."""
        if self.receive_polarization != "both":
            return (self,)
        same = replace(self, receive_polarization="same")
        return same, replace(self, receive_polarization="opposite")

    @property
    def noise_density(self) -> float:
        """The thermal noise density kTF, in watts per hertz."""
        return BOLTZMANN * REFERENCE_TEMPERATURE * from_db(self.noise_figure_db)

    def if_gain(self, distance: ArrayLike) -> Floats:
        """The power that the IF filters pass of the beats from some ranges; never quite zero."""
        beat = self.waveform.beat_frequency(np.asarray(distance, dtype=float))
        if self.hardware.if_filter is None:
            return np.ones(beat.shape)
        return np.asarray(np.maximum(np.abs(self.hardware.if_filter.response(beat)) ** 2, 1e-30))

    def floor_density(self, distance: ArrayLike) -> Floats:
        """What the hardware adds to kTF at some ranges, in watts per hertz."""
        return self.hardware.floor_density(self.waveform, self.power, distance)
