"""The keys of `[radar]` that take a data sheet's own figures, and what follows from them."""

import math
from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from fodsim import notes
from fodsim.detection.detector import Detector
from fodsim.errors import InputError, blaming
from fodsim.files.schema import Section, key_error
from fodsim.radar.platforms import Platform
from fodsim.radar.radar import Radar
from fodsim.radar.waveform import Waveform
from fodsim.scene.rcs.shapes.point import Point
from fodsim.scene.targets import Debris, Part
from fodsim.units import SPEED_OF_LIGHT, from_db

MAX_SAMPLES = 2**19  # Synthesis counts sixteen grid points for each in float32.
_DEFAULT_MAX_RANGE = 1000.0  # m
_SPARE_CELLS = 3  # They keep the main lobe of an echo from the greatest range inside the IF band.
_SAMPLE_MULTIPLE = 16
_MAX_LIKELY_LOSS_DB = 15.0  # This is assumed: system losses are usually well under it.


class DetectsSection(Section):
    """A data sheet's detection range, from which the loss that it does not state is solved.

    It is read on the beam's axis, in one scan, against noise alone and with no ground bounce.
    """

    rcs_dbsm: float = Field(ge=-100, le=100)
    """The object's radar cross-section."""
    range_m: float = Field(ge=1, le=1e6)
    """The range at which it is just detected."""
    pd: float = Field(Detector.pd, gt=0, le=0.99999)
    """The probability of detection that is meant."""
    pfa: float = Field(Detector.pfa, ge=1e-15, le=0.1)
    """The probability of a false alarm that is meant, for one cell."""
    swerling: Literal[0, 1, 2, 3, 4] = 0
    """How the object's echo fluctuates; 0 is steady."""
    rain_mm_h: float = Field(0, ge=0, le=300)
    """The rain whose attenuation the range allows for. The rain's own echo is not counted."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.pd <= self.pfa:
            raise key_error("pd", f"must be above pfa, which is {self.pfa:g}")
        return self

    def applied_to(self, radar: Radar, platform: Platform) -> Radar:
        """The radar with the loss that makes the statement true, or as it is if none does."""
        from fodsim.budget.stated_range import StatedRange, solve_loss

        if self.range_m >= radar.waveform.max_range:
            cause = (
                f"this is beyond the radar's reach of {radar.waveform.max_range:,.0f} m; raise "
                "radar.max_range_m"
            )
            raise InputError(cause, place="radar.detects.range_m")
        debris = Debris("", (Part(Point(from_db(self.rcs_dbsm))),), self.swerling)
        stated = StatedRange(debris, self.range_m, Detector(self.pfa, self.pd), self.rain_mm_h)
        with blaming(None, "radar.detects"):
            solved = solve_loss(radar, platform, stated)
        claim = f"{self.rcs_dbsm:g} dBsm at {self.range_m:,g} m".replace("-", "−")
        notes.assume(f"The detection of {claim} is read as {self._conditions()}.")
        if solved.unknown_db < 0:
            notes.warn(_shortfall(claim, radar, -solved.unknown_db, solved.ideal_margin_db))
            return radar
        total_db = radar.loss_db + solved.unknown_db
        stated_part = f", of which {radar.loss_db:g} dB is stated" if radar.loss_db else ""
        notes.assume(
            f"Derived from radar.detects: the system loss is {total_db:.1f} dB{stated_part}. It "
            "also takes up any error in the power, the gain and the noise figure."
        )
        if solved.unknown_db > _MAX_LIKELY_LOSS_DB:
            notes.warn(
                f"To detect {claim} and no farther takes {solved.unknown_db:.1f} dB of unexplained "
                "loss. The stated range may be set by clutter, rain or caution, and then this loss "
                "understates the radar; remove radar.detects to see it without."
            )
        return replace(radar, loss_db=total_db)

    def _conditions(self) -> str:
        echo = f"a Swerling {self.swerling} echo" if self.swerling else "a steady echo"
        air = f"{self.rain_mm_h:g} mm/h of rain" if self.rain_mm_h else "clear air"
        return (
            f"Pd {self.pd:g} at Pfa {self.pfa:g} in one scan, for {echo} on the beam's axis, "
            f"through {air}, with no clutter or ground bounce, and with the default window, CFAR "
            "and subtraction of a clean scan"
        )


def _shortfall(claim: str, radar: Radar, short_db: float, ideal_margin_db: float) -> str:
    ideal = (
        "a radar of this power, antenna and time on target with no loss and a noise figure of 0 dB"
    )
    figures = f"{radar.loss_db:g} dB of loss and a noise figure of {radar.noise_figure_db:g} dB"
    if ideal_margin_db < 0:
        verdict = (
            f"is beyond the physics by {-ideal_margin_db:.1f} dB: even {ideal} falls that short in "
            f"free space. With {figures}, this one is {short_db:.1f} dB short"
        )
    else:
        verdict = (
            f"is {short_db:.1f} dB beyond this radar, with {figures}. It is within the physics, "
            f"since {ideal} has {ideal_margin_db:.1f} dB to spare"
        )
    return (
        f"The detection of {claim} {verdict}. The radar is simulated from its other figures, so "
        "it does not reach that range. Ground bounce can add up to 12 dB at some ranges."
    )


class DataSheetKeys(Section):
    range_resolution_m: float | None = Field(None, ge=0.0015, le=1.4e4)
    """In place of `bandwidth_mhz`: the range resolution c/2B, before any window widens it."""
    max_range_m: float | None = Field(None, gt=0, le=1e7)
    """In place of `samples`: the greatest range that the receiver passes."""
    detects: DetectsSection | None = None
    """A stated detection range, as `{ rcs_dbsm = -20, range_m = 1000 }`. The loss that it implies
    is added to `loss_db`."""

    @property
    def _resolving_mhz(self) -> float | None:
        return self.range_resolution_m and SPEED_OF_LIGHT / (2e6 * self.range_resolution_m)

    def _samples(self, bandwidth: float, *, real_sampled: bool) -> int:
        """The samples that reach the stated range, or else the default one."""
        per_metre = 2 * bandwidth / SPEED_OF_LIGHT * (2 if real_sampled else 1)
        if self.max_range_m is None:
            reach = max(_DEFAULT_MAX_RANGE, 1.01 * self.detects.range_m if self.detects else 0)
            return min(int(2 ** max(math.ceil(math.log2(reach * per_metre)), 6)), MAX_SAMPLES)
        wanted = self.max_range_m * per_metre + _SPARE_CELLS * (2 if real_sampled else 1)
        return _SAMPLE_MULTIPLE * math.ceil(wanted / _SAMPLE_MULTIPLE)

    def _note_waveform(self, waveform: Waveform, *, samples_stated: bool) -> None:
        if self.range_resolution_m:
            notes.assume(
                f"Derived from radar.range_resolution_m: the sweep is "
                f"{waveform.bandwidth / 1e6:,.5g} MHz wide, as c/2B before any window."
            )
        sampling = (
            f"{waveform.samples:,} samples at {waveform.sample_rate / 1e6:.4g} MHz, which reach "
            f"{waveform.max_range:,.0f} m"
        )
        if self.max_range_m:
            notes.assume(f"Derived from radar.max_range_m: a chirp has {sampling}.")
        elif not samples_stated:
            notes.assume(f"A chirp has {sampling}; see radar.max_range_m.")
