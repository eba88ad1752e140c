"""The `[platform]` table."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fodsim import limits, notes
from fodsim.errors import InputError
from fodsim.files.schema import Section, key_error, tagged
from fodsim.radar.collection_geometry import alias_free_step
from fodsim.radar.platforms import BeamCycle, Platform, Track, Turntable
from fodsim.radar.radar import Radar
from fodsim.radar.two_way_pattern import TwoWayPattern
from fodsim.scenario.scan_time import chirps_that_fit, timed
from fodsim.seeds import generator

_STEPS_PER_BEAM = 3
_USUAL_DRIVE = 10.0  # m/s
# So that 6 m in steps of 0.03 m is 200 steps, whichever way the division rounds.
_SLACK = 1e-9


class _PlatformSection(Section):
    """The keys that every platform has."""

    beams: list[Annotated[int, Field(ge=0)]] | None = Field(None, min_length=1, max_length=10_000)
    """The beams used at each stop, in order, counted from 0; by default each once."""
    shuffle_beams: bool = False
    """Use those beams in a random order, drawn once from the seed."""
    dwell_chirps: list[Annotated[int, Field(ge=1, le=1_000_000)]] | None = Field(None, min_length=1)
    """The chirps for each of those beams, in place of `radar.chirps`."""
    switch_us: float = Field(0, ge=0, le=1e7)
    """The time that switching to a beam takes."""
    pause_s: float = Field(0, ge=0, le=1e6)
    """The time from the end of one scan to the start of the next."""
    scan_s: float | None = Field(None, ge=1e-6, le=1e6)
    """The time from the start of one scan to the start of the next, in place of `rpm` or
    `speed_m_s`. Any motion is steady, and chirps fill the time unless their number is stated."""

    @model_validator(mode="after")
    def _check_scan(self) -> Self:
        if self.scan_s is None:
            return self
        for key in ("rpm", "speed_m_s"):
            if getattr(self, key, None) is not None:
                raise key_error("scan_s", f"says the same as '{key}'; keep one of them")
        if self.scan_s <= self.pause_s:
            raise key_error(
                "scan_s", f"must be more than pause_s, {self.pause_s:g}, which it holds"
            )
        return self

    def filled(self, radar: Radar) -> Radar:
        """The radar of one chirp, with as many on each beam as the stated scan has time for."""
        if self.scan_s is None or self.dwell_chirps:
            return radar
        chirps = chirps_that_fit(self._untimed(radar, 0), radar, self.scan_s)
        notes.assume(
            f"Derived from platform.scan_s: radar.chirps is {chirps:,}, as many as fit in a look."
        )
        return replace(radar, waveform=replace(radar.waveform, chirps=chirps))

    def build(self, radar: Radar, seed: int = 0) -> Platform:
        platform = self._untimed(radar, seed)
        if self.scan_s is not None:
            step = getattr(self, "step_m", None) or getattr(self, "step_deg", None)
            platform = timed(platform, radar, self.scan_s, step_stated=step is not None)
        limits.PULSES.check(platform.pulse_count(radar), "lower radar.chirps, or take longer steps")
        return platform

    def _untimed(self, radar: Radar, seed: int) -> Platform:
        return self._build(radar, {"cycle": self._cycle(radar, seed), "pause": self.pause_s})

    def _build(self, radar: Radar, common: dict[str, Any]) -> Platform:
        return Track(**common)

    def _cycle(self, radar: Radar, seed: int) -> BeamCycle:
        count = radar.switched_beams
        beams = self.beams or list(range(count))
        chirps = self.dwell_chirps or [radar.waveform.chirps] * len(beams)
        if max(beams) >= count:
            cause = f"there is no beam {max(beams)}; the antenna's run from 0 to {count - 1}"
            raise InputError(cause, place="platform.beams")
        if len(chirps) != len(beams):
            cause = f"needs one value for each of {len(beams)} beams, not {len(chirps)}"
            raise InputError(cause, place="platform.dwell_chirps")
        order = list(range(len(beams)))
        if self.shuffle_beams:
            generator(seed, "beam order").shuffle(order)
        return BeamCycle(
            tuple(beams[i] for i in order), tuple(chirps[i] for i in order), self.switch_us * 1e-6
        )


def _steady_step(stated: float | None, usual: float, min_step: float, key: str) -> float:
    """A step that leaves time for a round of beams, in which the platform moves by `min_step`."""
    if stated is None:
        return max(usual, min_step)
    if stated < min_step * (1 - _SLACK):
        unit = key.removeprefix("step_")
        cause = (
            f"the platform moves {min_step:.4g} {unit} during one round of beams, which is "
            f"more than this step of {stated:g} {unit}; take longer steps, move more slowly or "
            "send fewer chirps"
        )
        raise InputError(cause, place=f"platform.{key}")
    return stated


def _stop_count(span: float, step: float, key: str) -> int:
    limits.PULSES.check(span / step, f"raise platform.{key}")
    return math.ceil(span / step - _SLACK) + 1


class FixedSection(_PlatformSection):
    """A mast that stands still."""

    kind: Literal["fixed"] = "fixed"
    """The kind of platform."""


class _TrackSection(_PlatformSection):
    length_m: float = Field(gt=0, le=10_000)
    """The length of the path, which is centred on the site, with a stop at each end."""
    step_m: float | None = Field(None, ge=1e-6, le=1000)
    """The most from one round of beams to the next; by default a quarter wavelength."""
    speed_m_s: float | None = Field(None, ge=1e-6, le=150)
    """The speed of steady motion; left out, the antenna halts at each stop."""
    heading_deg: float = Field(0, ge=-360, le=360)
    """The direction of travel, counter-clockwise from +x."""

    def _build(self, radar: Radar, common: dict[str, Any]) -> Platform:
        round_time = common["cycle"].duration(radar)
        speed = self._speed(round_time)
        min_step = (speed or 0) * round_time
        step = _steady_step(self.step_m, radar.waveform.wavelength / 4, min_step, "step_m")
        stops = max(_stop_count(self.length_m, step, "step_m"), 2)
        if self.length_m / (stops - 1) < min_step * (1 - _SLACK):
            stops -= 1
        return Track(
            **common,
            stops=stops,
            step=self.length_m / (stops - 1) if stops > 1 else step,
            speed=speed,
            heading=math.radians(self.heading_deg),
        )

    def _speed(self, round_time: float) -> float | None:
        return self.speed_m_s


class RailSection(_TrackSection):
    """An antenna that runs along a rail."""

    kind: Literal["rail"]
    """The kind of platform."""
    move_ms: float = Field(50, ge=0, le=1e6)
    """The time from one halt to the next."""

    def _build(self, radar: Radar, common: dict[str, Any]) -> Platform:
        return super()._build(radar, {**common, "move_time": self.move_ms * 1e-3})


class VehicleSection(_TrackSection):
    """A vehicle that drives past the site. The antenna keeps the site's facing."""

    kind: Literal["vehicle"]
    """The kind of platform."""
    length_m: float = Field(20, gt=0, le=10_000)
    """The length of the drive, which is centred on the site."""
    speed_m_s: float | None = Field(None, ge=1e-6, le=150)
    """The vehicle's speed; by default 10 m/s, or as much less as a stated `step_m` needs."""

    def _speed(self, round_time: float) -> float | None:
        if self.scan_s is not None:
            return None
        return self.speed_m_s or min(_USUAL_DRIVE, (self.step_m or math.inf) / round_time)


class RotatingSection(_PlatformSection):
    """An antenna that turns on its axis, or on an arm to synthesise an arc."""

    kind: Literal["rotating"]
    """The kind of platform."""
    arm_m: float = Field(0, ge=0, le=100)
    """From the axis out to the antenna."""
    sector_deg: float = Field(180, gt=0, le=360)
    """The angle swept, centred on the site's facing."""
    step_deg: float | None = Field(None, ge=1e-5, le=180)
    """The most from one round of beams to the next; by default a third of a beam, and on an arm
    little enough not to alias."""
    rpm: float | None = Field(None, ge=1e-6, le=6000)
    """Turns a minute in steady motion; left out, the antenna halts at each step."""
    move_ms: float = Field(5, ge=0, le=1e6)
    """The time from one halt to the next."""

    @model_validator(mode="after")
    def _check_step(self) -> Self:
        if self.step_deg is not None and self.step_deg > self.sector_deg:
            raise key_error("step_deg", f"must be at most sector_deg, {self.sector_deg:g}")
        return self

    def _build(self, radar: Radar, common: dict[str, Any]) -> Platform:
        speed_deg = 6 * (self.rpm or 0)
        min_step = speed_deg * common["cycle"].duration(radar)
        usual = self.step_deg or math.degrees(self._usual_step(radar, common["cycle"]))
        step = _steady_step(self.step_deg, usual, min_step, "step_deg")
        steps = max(_stop_count(self.sector_deg, step, "step_deg") - 1, 1)
        if self.sector_deg / steps < min_step * (1 - _SLACK):
            steps -= 1
        return Turntable(
            **common,
            # A full turn's last stop would be its first again.
            stops=max(steps + (self.sector_deg < 360), 1),
            step=math.radians(self.sector_deg / steps if steps else step),
            speed=math.radians(speed_deg) or None,
            move_time=self.move_ms * 1e-3,
            arm=self.arm_m,
        )

    def _usual_step(self, radar: Radar, cycle: BeamCycle) -> float:
        cuts = TwoWayPattern.of(radar).azimuth_cuts(cycle.dwells(radar)[0])
        step = min(cuts.beamwidth, np.pi / 6) / _STEPS_PER_BEAM
        if self.arm_m:
            # Half of the limit, since the beams reach past their half-power points.
            arc = (
                alias_free_step(radar.waveform.wavelength, cuts.half_power_azimuths - np.pi / 2) / 2
            )
            step = min(step, arc / self.arm_m)
        return step


PlatformSection = Annotated[
    FixedSection | RailSection | RotatingSection | VehicleSection,
    Field(discriminator="kind"),
    tagged("kind", "fixed"),
]
FIXED = FixedSection()
