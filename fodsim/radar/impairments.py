"""The impairments of real hardware, and the floor that they add to thermal noise."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fodsim.radar.waveform import Waveform
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import SPEED_OF_LIGHT, from_db


@dataclass(frozen=True)
class Leakage:
    """What the transmitter couples straight into the receiver."""

    isolation_db: float
    range: float = 0.1
    """The range is half of the path by which the leakage lags the local oscillator."""


@dataclass(frozen=True)
class PhaseNoise:
    """The oscillator's single-sideband noise: straight on log axes, and level past its ends."""

    offsets: tuple[float, ...]
    levels_dbc_hz: tuple[float, ...]

    def density(self, offset: Floats) -> Floats:
        """L(f), as a ratio in each hertz."""
        decades = np.log10(np.maximum(np.abs(offset), self.offsets[0]))
        level_db: Floats = np.interp(decades, np.log10(self.offsets), self.levels_dbc_hz)
        return from_db(level_db)

    def residual_density(self, offset: Floats, distance: Floats | float) -> Floats:
        """The noise on an echo's beat after range correlation, which cancels most of it nearby."""
        delay = 2 * distance / SPEED_OF_LIGHT
        left: Floats = 4 * np.sin(np.pi * offset * delay) ** 2
        return left * self.density(offset)


@dataclass(frozen=True)
class ChirpNonlinearity:
    """The peak departures of the frequency from a linear ramp, in hertz."""

    quadratic: float = 0.0
    ripple: float = 0.0
    ripple_cycles: float = 8.0

    def offset(self, fraction: Floats) -> Floats:
        """The frequency error at fractions of the sweep between -1/2 and 1/2."""
        wave: Floats = np.sin(2 * np.pi * self.ripple_cycles * fraction)
        return self.quadratic * (1 - 4 * fraction**2) + self.ripple * wave


@dataclass(frozen=True)
class IfFilter:
    """Butterworth filters at the intermediate frequency (IF), between the mixer and the ADC."""

    high_pass: float | None = None
    low_pass: float | None = None
    order: int = 2

    def response(self, frequency: Floats) -> Complexes:
        poles = np.exp(1j * np.pi * (2 * np.arange(self.order) + self.order + 1) / (2 * self.order))
        response = np.ones(np.shape(frequency), complex)
        for pole in poles:
            if self.low_pass is not None:
                response *= -pole / (1j * frequency / self.low_pass - pole)
            if self.high_pass is not None:
                response *= 1j * frequency / (1j * frequency - pole * self.high_pass)
        return response


@dataclass(frozen=True)
class IqImbalance:
    """The IQ imbalance and DC offset of the quadrature mixer."""

    gain_error_db: float = 0.0
    """The gain of the Q channel over that of I."""
    phase_error: float = 0.0
    dc_power: float = 0.0
    """The DC offset's power in watts, referred to the receiver's input."""

    @property
    def image_ratio(self) -> float:
        """The power of a tone's image over its own: the inverse of the image rejection."""
        gain = from_db(self.gain_error_db / 2) * np.exp(1j * self.phase_error)
        return float(abs((1 - gain) / (1 + gain)) ** 2)


@dataclass(frozen=True)
class Adc:
    """The analogue-to-digital converter (ADC)."""

    full_scale: float
    """The watts, at the receiver's input, of the strongest tone that does not clip."""
    bits: int | None = None
    """With None, the ADC clips but does not quantise."""

    def limit(self, real_sampled: bool) -> float:
        """The largest value of one channel, in √W."""
        return float(np.sqrt(self.full_scale * (2 if real_sampled else 1)))

    def step(self, real_sampled: bool) -> float:
        return 0.0 if self.bits is None else 2 * self.limit(real_sampled) / 2.0**self.bits


@dataclass(frozen=True)
class PositionError:
    """Motion error: the antenna's offset from its reported position, drawn anew in each scan."""

    rms: float
    """The rms error along each axis."""
    correlation_length: float = 0.0
    """The travel over which the error's correlation falls to 1/e."""


@dataclass(frozen=True)
class Interferer:
    """Another FMCW radar, with rising sweeps."""

    power: float
    """The interferer's power at our receiver's input, in watts."""
    frequency: float
    bandwidth: float
    duration: float
    idle: float = 0.0


@dataclass(frozen=True)
class ChannelErrors:
    """The rms normal errors of each transmitter's and each receiver's path, which never change."""

    gain_db: float = 0.0
    phase: float = 0.0


@dataclass(frozen=True)
class Hardware:
    """Each part is ideal where it is None."""

    leakage: Leakage | None = None
    phase_noise: PhaseNoise | None = None
    chirp_nonlinearity: ChirpNonlinearity | None = None
    if_filter: IfFilter | None = None
    iq_imbalance: IqImbalance | None = None
    adc: Adc | None = None
    position_error: PositionError | None = None
    interferers: tuple[Interferer, ...] = ()
    pointing_jitter: float = 0.0
    """The rms error of the antenna's azimuth, which is independent at each stop."""
    channel_errors: ChannelErrors | None = None
    """They act only on a radar of several channels."""

    @property
    def mixes_ranges(self) -> bool:
        """Whether a strong echo can reach a range cell far from its own."""
        return bool(self.phase_noise or self.chirp_nonlinearity or self.iq_imbalance or self.adc)

    def floor_density(self, waveform: Waveform, power: float, distance: ArrayLike) -> Floats:
        """The floor at some ranges in W/Hz, to add to kTF, for a transmitted power in watts.

        It is the leakage's phase noise and the ADC's quantisation noise, at the receiver's input.
        """
        beat = waveform.beat_frequency(np.asarray(distance, dtype=float))
        floor: Floats = np.zeros(beat.shape)
        if self.leakage is not None and self.phase_noise is not None:
            offset = beat - waveform.beat_frequency(np.asarray(self.leakage.range))
            leaked = power * from_db(-self.leakage.isolation_db)
            floor = floor + leaked * self.phase_noise.residual_density(offset, self.leakage.range)
        if self.adc is not None:
            quantisation = self.adc.step(waveform.real_sampled) ** 2 / 6 / waveform.sample_rate
            passed = 1.0 if self.if_filter is None else np.abs(self.if_filter.response(beat)) ** 2
            floor = floor + quantisation / np.maximum(passed, np.finfo(np.float32).tiny)
        return floor
