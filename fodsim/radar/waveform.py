"""The frequency-modulated continuous-wave (FMCW) waveform."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fodsim.typing_aliases import Floats
from fodsim.units import SPEED_OF_LIGHT

Modulation = Literal["sawtooth", "triangle"]


@dataclass(frozen=True)
class Waveform:
    frequency: float
    """The centre of the sampled sweep."""
    bandwidth: float
    """The span of the sampled sweep."""
    duration: float
    """The sampled part of one chirp."""
    samples: int
    chirps: int = 1
    """The number of chirps on each beam at each stop."""
    sweep: Modulation = "sawtooth"
    """A triangle's chirps rise and fall by turns."""
    idle: float = 0.0
    """The time from the last sample of one chirp to the start of the next."""
    adc_delay: float = 0.0
    """The time from the start of a chirp to its first sample."""
    real_sampled: bool = False
    loop: int = 1
    """The chirps in a loop, one for each transmitter. `chirps` then counts loops."""

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.frequency

    @property
    def chirp_rate(self) -> float:
        return self.bandwidth / self.duration

    @property
    def chirp_period(self) -> float:
        """The time from the start of one chirp to the next, whichever transmitter sends it."""
        return self.adc_delay + self.duration + self.idle

    @property
    def period(self) -> float:
        """Each channel's pulse repetition interval (PRI), which is the length of a loop."""
        return self.loop * self.chirp_period

    @property
    def range_resolution(self) -> float:
        return SPEED_OF_LIGHT / (2 * self.bandwidth)

    @property
    def sample_rate(self) -> float:
        return self.samples / self.duration

    @property
    def if_bandwidth(self) -> float:
        """The receiver passes beat frequencies from zero up to this."""
        return self.sample_rate / (2 if self.real_sampled else 1)

    @property
    def max_range(self) -> float:
        """The range at which the beat leaves the IF band."""
        return self.if_bandwidth * self.duration * self.range_resolution

    @property
    def max_speed(self) -> float:
        """The radial speed, either way, beyond which Doppler between like chirps wraps."""
        return self.wavelength / (4 * self.period * (2 if self.sweep == "triangle" else 1))

    @property
    def speed_resolution(self) -> float:
        """The Doppler resolution of one dwell, as a radial speed."""
        return self.wavelength / (2 * self.chirps * self.period)

    @property
    def sweep_fractions(self) -> Floats:
        """Each sample's fraction of the sweep, between -1/2 and 1/2."""
        return (np.arange(self.samples) - (self.samples - 1) / 2) / self.samples

    @property
    def frequencies(self) -> Floats:
        """The transmitted frequency at each sample, rising, with `frequency` as their mean."""
        return self.frequency + self.sweep_fractions * self.bandwidth

    def beat_frequency(self, distance: Floats) -> Floats:
        """The magnitude of the beat frequency of a stationary echo."""
        return distance * (2 * self.chirp_rate / SPEED_OF_LIGHT)
