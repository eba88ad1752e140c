"""What carries the antenna. Each platform turns into a schedule, which is all that others see."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from fodsim.airfield.site import Site
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import Schedule
from fodsim.typing_aliases import Floats, Ints


@dataclass(frozen=True)
class BeamCycle:
    """The sequence of beams at each stop. Each dwell is one coherent processing interval (CPI)."""

    beams: tuple[int, ...] | None = None
    """The beams in the order used, perhaps with repeats. None uses each beam once."""
    chirps: tuple[int, ...] | None = None
    """The number of chirps in each dwell. None gives every dwell the waveform's number."""
    switching: float = 0.0
    """The seconds lost before each dwell."""

    def dwells(self, radar: Radar) -> tuple[Ints, Ints]:
        """Each dwell's beam, and its number of chirps. Each virtual channel counts as a dwell."""
        beams, chirps = self._switched(radar)
        if radar.array is None:
            return beams, chirps
        return radar.array.rows(beams), np.repeat(chirps, len(radar.array))

    def _switched(self, radar: Radar) -> tuple[Ints, Ints]:
        beams = np.array(self.beams or range(radar.switched_beams))
        return beams, np.array(self.chirps or [radar.waveform.chirps] * len(beams))

    def duration(self, radar: Radar) -> float:
        beams, chirps = self._switched(radar)
        return float(chirps.sum() * radar.waveform.period + len(beams) * self.switching)

    def pulses(self, radar: Radar) -> tuple[Ints, Floats]:
        """Each pulse's beam, and the time of its sampled middle from the cycle's start."""
        waveform = radar.waveform
        beams, chirps = self._switched(radar)
        dwell = np.repeat(np.arange(len(beams)), chirps)
        starts = np.arange(len(dwell)) * waveform.period + (dwell + 1) * self.switching
        middles = starts + waveform.adc_delay + waveform.duration / 2
        if radar.array is None:
            return beams[dwell], middles
        into_loop = np.arange(len(radar.array)) // radar.receivers * waveform.chirp_period
        return radar.array.rows(beams[dwell]), np.add.outer(middles, into_loop).ravel()

    def first_pulses(self, radar: Radar) -> Ints:
        """The first of the `pulses` of each of the `dwells`."""
        chirps, channels = self._switched(radar)[1], radar.virtual_channels
        return np.add.outer((np.cumsum(chirps) - chirps) * channels, np.arange(channels)).ravel()


@dataclass(frozen=True, kw_only=True)
class Platform(ABC):
    """A motion through some stops, with a cycle of beams at each."""

    cycle: BeamCycle = field(default_factory=BeamCycle)
    stops: int = 1
    step: float = 0.0
    """The step from one stop to the next, in metres or radians."""
    speed: float | None = None
    """The speed of steady motion, in m/s or rad/s. With None, the platform halts at each stop."""
    move_time: float = 0.0
    """The time taken to move from one halt to the next."""
    pause: float = 0.0
    """The time from the end of one scan to the start of the next."""

    @abstractmethod
    def _pose(self, site: Site, travel: Floats) -> tuple[Floats, Floats, Floats]:
        """Positions, their change with travel, and facings, at some travel from the middle."""

    def _stop_time(self, radar: Radar) -> float:
        if self.speed is None:
            return self.cycle.duration(radar) + self.move_time
        return self.step / self.speed

    def pulse_count(self, radar: Radar) -> int:
        """The number of pulses in one scan."""
        return self.stops * int(self.cycle.dwells(radar)[1].sum())

    def scan_time(self, radar: Radar, site: Site | None = None) -> float:
        """The revisit time, from the start of one scan to the next. It is the same at any site."""
        return self.stops * self._stop_time(radar) + self.pause

    def schedule(self, radar: Radar, site: Site, site_index: int = 0, scan: int = 1) -> Schedule:
        """One scan of one site. Scan 1 starts at time zero, and all have the same geometry."""
        return self._repeated(radar, site, site_index, scan, *self.cycle.pulses(radar))

    def holds_still(self, radar: Radar) -> bool:
        """Whether all the chirps of a dwell see a still scene alike."""
        return self.speed is None and radar.waveform.sweep == "sawtooth"

    def dwell_schedule(
        self, radar: Radar, site: Site, site_index: int = 0, scan: int = 1
    ) -> tuple[Schedule, Ints]:
        """For a platform that `holds_still`, the first chirp of each dwell, and its chirps."""
        (beams, offsets), chirps = self.cycle.pulses(radar), self.cycle.dwells(radar)[1]
        firsts = self.cycle.first_pulses(radar)
        schedule = self._repeated(radar, site, site_index, scan, beams[firsts], offsets[firsts])
        return schedule, np.tile(chirps, self.stops)

    def poses(self, radar: Radar, site: Site, site_index: int = 0) -> Schedule:
        """Enough of a scan's pulses to give its geometry: one of each dwell, if that will do."""
        if self.holds_still(radar):
            return self.dwell_schedule(radar, site, site_index)[0]
        return self.schedule(radar, site, site_index)

    def _repeated(
        self, radar: Radar, site: Site, site_index: int, scan: int, beams: Ints, offsets: Floats
    ) -> Schedule:
        """The pulses of one cycle, at every stop."""
        stop = np.repeat(np.arange(self.stops), len(beams))
        offsets = np.tile(offsets, self.stops)
        speed = self.speed or 0.0
        drift = speed * (offsets - offsets.mean())
        position, tangent, facing = self._pose(
            site, (stop - (self.stops - 1) / 2) * self.step + drift
        )
        channels = radar.virtual_channels
        falling = np.arange(len(stop)) // channels % 2 * (radar.waveform.sweep == "triangle")
        transmitter, receiver = np.divmod((beams % channels).astype(np.int32), radar.receivers)
        return Schedule(
            time=(scan - 1) * self.scan_time(radar) + stop * self._stop_time(radar) + offsets,
            position=position,
            velocity=speed * tangent,
            facing=facing,
            tilt=np.full(len(stop), site.tilt, dtype=float),
            beam=np.tile(beams, self.stops),
            site=np.full(len(stop), site_index),
            scan=np.full(len(stop), scan),
            slope_sign=1 - 2 * falling,
            transmitter=np.tile(transmitter, self.stops),
            receiver=np.tile(receiver, self.stops),
        )


@dataclass(frozen=True, kw_only=True)
class Track(Platform):
    """A level, straight path centred on the site: a rail or a vehicle's. One stop is a mast."""

    heading: float = 0.0
    """The direction of travel, counter-clockwise from +x."""

    def _pose(self, site: Site, travel: Floats) -> tuple[Floats, Floats, Floats]:
        tangent = np.tile([np.cos(self.heading), np.sin(self.heading), 0.0], (len(travel), 1))
        position = np.array([site.x, site.y, site.z]) + travel[:, None] * tangent
        return position, tangent, np.full(len(travel), site.facing, dtype=float)


@dataclass(frozen=True, kw_only=True)
class Turntable(Platform):
    """An antenna that turns counter-clockwise through a sector centred on the site's facing."""

    arm: float = 0.0
    """The distance from the axis to the antenna, which looks along the arm."""

    def _pose(self, site: Site, travel: Floats) -> tuple[Floats, Floats, Floats]:
        facing = site.facing + travel
        level = np.zeros(len(travel))
        outward = np.column_stack([np.cos(facing), np.sin(facing), level])
        tangent = np.column_stack([-outward[:, 1], outward[:, 0], level])
        return np.array([site.x, site.y, site.z]) + self.arm * outward, self.arm * tangent, facing
