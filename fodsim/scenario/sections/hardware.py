"""The `[radar.hardware]` table. Each impairment is off unless its keys are given."""

import math
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from fodsim.files.schema import Section, key_error
from fodsim.radar.impairments import (
    Adc,
    ChannelErrors,
    ChirpNonlinearity,
    Hardware,
    IfFilter,
    Interferer,
    IqImbalance,
    Leakage,
    PhaseNoise,
    PositionError,
)
from fodsim.units import dbm_to_watts

_Offset = Annotated[float, Field(ge=1e-6, le=1e7)]
_Level = Annotated[float, Field(ge=-250, le=-20)]


class InterfererSection(Section):
    """Another FMCW radar, with rising sweeps that are not in step with ours."""

    power_dbm: float = Field(ge=-200, le=40)
    """Its power at our receiver's input."""
    frequency_ghz: float = Field(ge=0.01, le=1000)
    """The centre of its sweep."""
    bandwidth_mhz: float = Field(ge=0, le=1e5)
    """The span of its sweep; 0 is a steady tone."""
    chirp_us: float = Field(ge=0.01, le=1e7)
    """The length of its sweep."""
    idle_us: float = Field(0, ge=0, le=1e7)
    """Its silence between sweeps."""

    def build(self) -> Interferer:
        return Interferer(
            dbm_to_watts(self.power_dbm),
            self.frequency_ghz * 1e9,
            self.bandwidth_mhz * 1e6,
            self.chirp_us * 1e-6,
            self.idle_us * 1e-6,
        )


class HardwareSection(Section):
    """The impairments of real hardware. Powers are referred to the receiver's input."""

    isolation_db: float | None = Field(None, ge=0, le=250)
    """How far below the transmitted power its leakage into the receiver is."""
    leakage_range_m: float = Field(0.1, ge=0, le=100)
    """The range at which that leakage appears."""
    phase_noise_offsets_khz: list[_Offset] = Field([], max_length=100)
    """Rising offsets from the carrier, at which the phase noise is given."""
    phase_noise_dbc_hz: list[_Level] = Field([], max_length=100)
    """The oscillator's single-sideband phase noise at each of those offsets."""
    sweep_bow_khz: float = Field(0, ge=-1e6, le=1e6)
    """The quadratic chirp nonlinearity: how far the middle of the sweep lies above a straight line
    between its ends."""
    sweep_ripple_khz: float = Field(0, ge=0, le=1e6)
    """The peak of a sinusoidal error in the sweep's frequency."""
    sweep_ripple_cycles: float = Field(8, gt=0, le=1000)
    """The cycles of that error in one sampled sweep."""
    iq_gain_error_db: float = Field(0, ge=-10, le=10)
    """The IQ gain imbalance: the gain of the Q channel over the I channel."""
    iq_phase_error_deg: float = Field(0, ge=-45, le=45)
    """The IQ phase imbalance: how far the two channels are from quadrature."""
    dc_offset_dbm: float | None = Field(None, ge=-250, le=40)
    """The power of a DC offset at the analogue-to-digital converter (ADC)."""
    high_pass_khz: float | None = Field(None, ge=1e-6, le=1e7)
    """The half-power corner of the IF high-pass filter."""
    low_pass_khz: float | None = Field(None, ge=1e-3, le=1e7)
    """The half-power corner of the IF low-pass filter."""
    filter_order: int = Field(2, ge=1, le=10)
    """The order of those Butterworth filters."""
    adc_full_scale_dbm: float | None = Field(None, ge=-200, le=60)
    """The strongest tone that the ADC takes without clipping."""
    adc_bits: int | None = Field(None, ge=1, le=24)
    """The ADC's resolution in bits. It needs `adc_full_scale_dbm`."""
    position_error_mm: float = Field(0, ge=0, le=1000)
    """The rms motion error of the antenna along each axis, drawn anew for each scan."""
    position_correlation_m: float = Field(0, ge=0, le=10_000)
    """The travel over which that error stays correlated; 0 makes each stop's independent.
    A mast that turns on the spot does not travel, so any other value gives it one error a scan."""
    pointing_jitter_deg: float = Field(0, ge=0, le=10)
    """The rms error of the antenna's azimuth, independent at each stop and in each scan."""
    channel_gain_error_db: float | None = Field(None, ge=0, le=10)
    """With several channels, the rms error in the gain of each transmitter and of each receiver.
    It is drawn once for each site, and imagers do not know it."""
    channel_phase_error_deg: float | None = Field(None, ge=0, le=180)
    """The rms error in the phase of each, likewise."""
    interferers: list[InterfererSection] = Field([], max_length=100)
    """Other radars that reach the receiver."""

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        offsets = self.phase_noise_offsets_khz
        if len(offsets) != len(self.phase_noise_dbc_hz):
            cause = f"needs one level for each of the {len(offsets)} phase_noise_offsets_khz"
            raise key_error("phase_noise_dbc_hz", cause)
        if any(low >= high for low, high in pairwise(offsets)):
            raise key_error("phase_noise_offsets_khz", "must rise")
        if self.adc_bits is not None and self.adc_full_scale_dbm is None:
            raise key_error("adc_bits", "needs adc_full_scale_dbm, which sets the size of a bit")
        if (self.high_pass_khz or 0) >= (self.low_pass_khz or math.inf):
            raise key_error("high_pass_khz", "must be below low_pass_khz")
        return self

    def build(self) -> Hardware:
        return Hardware(
            leakage=None
            if self.isolation_db is None
            else Leakage(self.isolation_db, self.leakage_range_m),
            phase_noise=self._phase_noise(),
            chirp_nonlinearity=self._sweep_error(),
            if_filter=self._if_filter(),
            iq_imbalance=self._mixer(),
            adc=None
            if self.adc_full_scale_dbm is None
            else Adc(dbm_to_watts(self.adc_full_scale_dbm), self.adc_bits),
            position_error=PositionError(self.position_error_mm * 1e-3, self.position_correlation_m)
            if self.position_error_mm
            else None,
            interferers=tuple(interferer.build() for interferer in self.interferers),
            pointing_jitter=math.radians(self.pointing_jitter_deg),
            channel_errors=self._channel_errors(),
        )

    def _channel_errors(self) -> ChannelErrors | None:
        gain_db = self.channel_gain_error_db or 0.0
        phase = math.radians(self.channel_phase_error_deg or 0)
        return ChannelErrors(gain_db, phase) if gain_db or phase else None

    def _phase_noise(self) -> PhaseNoise | None:
        offsets = tuple(offset * 1e3 for offset in self.phase_noise_offsets_khz)
        return PhaseNoise(offsets, tuple(self.phase_noise_dbc_hz)) if offsets else None

    def _sweep_error(self) -> ChirpNonlinearity | None:
        bow, ripple = self.sweep_bow_khz * 1e3, self.sweep_ripple_khz * 1e3
        return ChirpNonlinearity(bow, ripple, self.sweep_ripple_cycles) if bow or ripple else None

    def _if_filter(self) -> IfFilter | None:
        high, low = (khz and khz * 1e3 for khz in (self.high_pass_khz, self.low_pass_khz))
        return IfFilter(high, low, self.filter_order) if high or low else None

    def _mixer(self) -> IqImbalance | None:
        dc_power = 0.0 if self.dc_offset_dbm is None else dbm_to_watts(self.dc_offset_dbm)
        mixer = IqImbalance(self.iq_gain_error_db, math.radians(self.iq_phase_error_deg), dc_power)
        return None if mixer == IqImbalance() else mixer
