"""The `[radar]` table."""

from typing import Literal, Self

from pydantic import Field, model_validator

from fodsim import notes
from fodsim.antenna.antenna import Antenna
from fodsim.antenna.loading import AntennaReference, build_antenna
from fodsim.antenna.squint import band_averaged
from fodsim.em.polarization import (
    CIRCULAR_AXIAL_RATIO_DB,
    LINEAR,
    Polarization,
    ReceivePolarization,
)
from fodsim.errors import InputError, blaming
from fodsim.files.schema import Section, key_error
from fodsim.radar.channel_patterns import coded
from fodsim.radar.passband import note_passband
from fodsim.radar.ports import gives_axial_ratio
from fodsim.radar.radar import Radar
from fodsim.radar.virtual_array import VirtualArray
from fodsim.radar.waveform import Modulation, Waveform
from fodsim.radar.wet_radome import WetRadome
from fodsim.scenario.sections.channels import ChannelKeys
from fodsim.scenario.sections.data_sheet import MAX_SAMPLES, DataSheetKeys
from fodsim.scenario.sections.hardware import HardwareSection
from fodsim.units import dbm_to_watts

FORMS = (
    ("frequency_ghz", "start_ghz"),
    ("bandwidth_mhz", "slope_mhz_per_us", "range_resolution_m"),
    ("samples", "max_range_m"),
)
"""The keys of each group say the same in different forms."""
_MAX_CHIRP_NONLINEARITY = 0.02  # of the bandwidth


class WetRadomeSection(Section):
    """The loss in the water that rain leaves on the radome. By default it is a laminar film."""

    radius_m: float | None = Field(None, ge=0.005, le=50)
    """The radius of the dome, down which the film runs; 0.25 by default."""
    loss_db: float | None = Field(None, ge=0, le=50)
    """A measured one-way loss at 10 mm/h, in place of the film; 0 for a radome that stays dry."""
    exponent: float | None = Field(None, ge=0, le=1)
    """The power of the rain rate by which `loss_db` grows; 1/3 by default, as a film does."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.loss_db is not None and self.radius_m is not None:
            raise key_error("radius_m", "give this or loss_db, not both")
        if self.loss_db is None and self.exponent is not None:
            raise key_error("loss_db", "this key is required with exponent")
        return self

    def build(self) -> WetRadome:
        exponent = WetRadome.exponent if self.exponent is None else self.exponent
        return WetRadome(self.radius_m or WetRadome.radius, self.loss_db, exponent)


class RadarSection(ChannelKeys, DataSheetKeys):
    """The radar set. Its frequency, bandwidth, power and antenna are enough."""

    name: str | None = Field(None, max_length=200)
    """What reports call it; by default its file's name, or else its frequency and platform."""
    frequency_ghz: float | None = Field(None, ge=0.01, le=1000)
    """The centre of the sampled sweep. Give this or `start_ghz`."""
    start_ghz: float | None = Field(None, ge=0.01, le=1000)
    """Where the ramp starts, `adc_delay_us` before the first sample."""
    bandwidth_mhz: float | None = Field(None, ge=0.01, le=1e5)
    """The span of the sampled sweep. Give this, `range_resolution_m` or `slope_mhz_per_us`."""
    slope_mhz_per_us: float | None = Field(None, ge=1e-6, le=1e5)
    """The ramp's slope."""
    chirp_us: float = Field(1000, ge=0.1, le=1e7)
    """The sampled part of the sweep."""
    samples: int | None = Field(None, ge=8, le=MAX_SAMPLES)
    """The samples in a chirp; by default the first power of two that reaches 1 km."""
    chirps: int = Field(1, ge=1, le=1_000_000)
    """The chirps for each beam at each stop. With several transmitters, it counts loops."""
    sweep: Modulation = "sawtooth"
    """A triangle's chirps rise and fall by turns."""
    sampling: Literal["complex", "real"] = "complex"
    """Real sampling has one channel, and reaches half as far."""
    adc_delay_us: float = Field(0, ge=0, le=1e7)
    """The time from the start of the ramp to the first sample."""
    idle_us: float = Field(0, ge=0, le=1e7)
    """The time from the last sample to the start of the next ramp, which lowers the pulse
    repetition frequency (PRF)."""
    power_dbm: float = Field(ge=-100, le=100)
    """The transmitted power at the antenna's port. `power_mw` and `power_w` are the same key."""
    loss_db: float = Field(0, ge=0, le=200)
    """All system loss but the antenna's feed, two-way."""
    noise_figure_db: float = Field(5, ge=0, le=100)
    """The receiver's noise figure."""
    sensitivity_dbm: float | None = Field(None, ge=-250, le=50)
    """The level over which `margin_db` is counted."""
    required_margin_db: float | None = Field(None, ge=-100, le=200)
    """The margin that `--check` asks for."""
    polarization: Polarization = "vertical"
    """The polarization that is sent."""
    receive_polarization: ReceivePolarization = "same"
    """The sense that is received. For a linear wave the opposite is the crossed one. `both` has
    a receiver for each, and reports what either finds. A crossed pair receives the opposite."""
    axial_ratio_db: float | None = Field(None, ge=0, le=20)
    """The axial ratio of a circular wave, where the antenna's pattern does not give it. 0 is
    ideal, and the default is 0.5."""
    antenna: AntennaReference
    """A bundled name, the path of an antenna or pattern file, or an inline table."""
    hardware: HardwareSection = Field(default_factory=HardwareSection)
    """The impairments of real hardware; all are off by default."""
    wet_radome: WetRadomeSection = Field(default_factory=WetRadomeSection)
    """What rain on the radome costs."""
    assumptions: list[str] | None = Field(None, max_length=100)
    """Sentences on what was assumed in these figures, which reports repeat."""

    @model_validator(mode="after")
    def _check_sweep(self) -> Self:
        for forms in FORMS:
            given = [key for key in forms if getattr(self, key) is not None]
            if not given and "samples" not in forms:
                others = " or ".join(forms[1:])
                raise key_error(forms[0], f"this key is required, unless {others} is given")
            if len(given) > 1:
                raise key_error(given[1], f"says the same as '{given[0]}'; keep one of them")
        waveform = self.waveform()
        if waveform.bandwidth >= 2 * waveform.frequency:
            key = next(key for key in FORMS[1] if getattr(self, key))
            raise key_error(key, "the sweep would start below 0 Hz")
        if waveform.samples > MAX_SAMPLES:
            cause = f"takes {waveform.samples:,} samples at this resolution, and the most is "
            raise key_error("max_range_m", f"{cause}{MAX_SAMPLES:,}")
        error = 1e3 * (abs(self.hardware.sweep_bow_khz) + self.hardware.sweep_ripple_khz)
        if error > _MAX_CHIRP_NONLINEARITY * waveform.bandwidth:
            key = "sweep_bow_khz" if self.hardware.sweep_bow_khz else "sweep_ripple_khz"
            cause = (
                f"the sweep's error may be at most {_MAX_CHIRP_NONLINEARITY:.0%} of its bandwidth"
            )
            raise key_error(f"hardware.{key}", cause)
        if waveform.real_sampled and (
            self.hardware.iq_gain_error_db or self.hardware.iq_phase_error_deg
        ):
            raise key_error("sampling", "real sampling has no Q channel to have an IQ error")
        return self

    def waveform(self) -> Waveform:
        stated_mhz = self.bandwidth_mhz or self._resolving_mhz
        slope = self.slope_mhz_per_us or (stated_mhz or 0) / self.chirp_us
        bandwidth = 1e6 * (stated_mhz or slope * self.chirp_us)
        rise = 1e6 * slope * self.adc_delay_us + bandwidth / 2
        real_sampled = self.sampling == "real"
        return Waveform(
            frequency=1e9 * self.start_ghz + rise
            if self.start_ghz
            else 1e9 * (self.frequency_ghz or 0),
            bandwidth=bandwidth,
            duration=self.chirp_us * 1e-6,
            samples=self.samples or self._samples(bandwidth, real_sampled=real_sampled),
            chirps=self.chirps,
            sweep=self.sweep,
            idle=self.idle_us * 1e-6,
            adc_delay=self.adc_delay_us * 1e-6,
            real_sampled=real_sampled,
            loop=self.transmitter_count,
        )

    def build_antenna(self, seed: int) -> Antenna:
        with blaming(None, "radar.antenna"):
            return build_antenna(self.antenna, seed, self.polarization, self.waveform().frequency)

    def swept(self, antenna: Antenna) -> Antenna:
        """The antenna as this sweep sees it, which is what `build` takes."""
        waveform = self.waveform()
        note_passband(antenna, waveform)
        if (array := self.array(antenna)) is not None:
            antenna = self._with_channels(antenna, array, waveform.frequency)
        antenna = band_averaged(antenna, waveform.frequency, waveform.bandwidth)
        return antenna if array is None else coded(antenna, array)

    def build(self, antenna: Antenna, array: VirtualArray | None = None) -> Radar:
        for sentence in self.assumptions or ():
            notes.assume(sentence)
        if "noise_figure_db" not in self.model_fields_set:
            notes.assume(f"The receiver's noise figure is {self.noise_figure_db:g} dB.")
        if "chirp_us" not in self.model_fields_set:
            notes.assume(f"Each chirp is sampled for {self.chirp_us:g} µs.")
        self._note_waveform(self.waveform(), samples_stated=self.samples is not None)
        return Radar(
            waveform=self.waveform(),
            antenna=antenna,
            power=dbm_to_watts(self.power_dbm),
            loss_db=self.loss_db,
            noise_figure_db=self.noise_figure_db,
            polarization=self.polarization,
            sensitivity_dbm=self.sensitivity_dbm,
            required_margin_db=self.required_margin_db,
            hardware=self.hardware.build(),
            receive_polarization=self._received_by(antenna),
            axial_ratio_db=self._axial_ratio_db(antenna),
            wet_radome=WetRadome(loss_db=0.0) if antenna.wet else self.wet_radome.build(),
            array=array,
        )

    def _received_by(self, antenna: Antenna) -> ReceivePolarization:
        if self.receive_polarization == "both" and not antenna.crossed:
            notes.assume(
                "Each sense has its own receiver and detector, at the stated Pfa. Budgets and maps "
                "take the better of the two."
            )
        if not antenna.crossed:
            return self.receive_polarization
        stated = "receive_polarization" in self.model_fields_set
        if stated and self.receive_polarization != "opposite":
            cause = f"the pair '{antenna.name}' is crossed, so it receives only the opposite sense"
            raise InputError(f'{cause}; set this to "opposite"', place="radar.receive_polarization")
        return "opposite"

    def _axial_ratio_db(self, antenna: Antenna) -> float:
        stated = self.axial_ratio_db
        if self.polarization not in LINEAR:
            patterns = antenna.transmit, antenna.receive
            given = all(gives_axial_ratio(pattern, self.polarization) for pattern in patterns)
            if given and stated is not None:
                notes.warn("radar.axial_ratio_db is not used: the antenna's pattern gives its own.")
            if not given and stated is None:
                notes.assume(
                    f"The circular wave has an axial ratio of {CIRCULAR_AXIAL_RATIO_DB} dB with "
                    "its long axis vertical, which decides how well it rejects rain and spheres; "
                    "see radar.axial_ratio_db."
                )
        return CIRCULAR_AXIAL_RATIO_DB if stated is None else stated
