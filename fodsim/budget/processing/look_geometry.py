"""The sub-apertures from which one site sees each point, worked out from its schedule alone."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from fodsim.airfield.site import Site
from fodsim.budget.processing.scan_integration import ScanPattern, scan_pattern_of
from fodsim.budget.sensor import Sensor
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.scene.propagation.atmosphere import rain_correlation
from fodsim.scene.propagation.line_of_sight import length
from fodsim.typing_aliases import Bools, Floats, Ints

# These set the accuracy of sums and are chosen, not fitted. In u = asinh(along / away), the R⁻⁴
# echo goes as cosh⁻³u, on which the midpoint rule errs by at most 9·step²/24, or 0.04 dB here.
_MAX_SUB_APERTURE = 0.15
_SUB_APERTURES_PER_BEAM = 3  # A Gaussian beam's sum then errs by 2·exp(−2π²σ²/step²) < 10⁻¹³.
_MAX_SUB_APERTURES = 512  # This bounds the work. Past it, a narrow beam is sampled more coarsely.
_TAPER_STEPS = 256  # The taper's running sum is interpolated to about 1/256².
_MAX_LAGS = 10_000  # Rain is assumed to have decorrelated within this many pulses.
_REFERENCE_PULSES = 67  # Its correlation is averaged about this many, which bounds the work.
_TINY = 1e-12  # This only keeps a divisor from zero.


@dataclass(frozen=True, eq=False)
class SubApertures:
    """The best beam on each point from each part of the track, as `(sub-aperture, point)`."""

    position: Floats
    """The antenna's position, with a last axis of 3."""
    azimuth: Floats
    """The point's azimuth from the scan's first facing."""
    facing: Floats
    beam: Ints
    fraction: Floats
    """The sub-aperture's fraction of the scan's pulses."""
    weight: Floats
    """The fraction with each pulse weighted by the aperture's taper."""
    square_weight: Floats
    """The fraction with each pulse weighted by the square of the taper."""
    aspect_change: Floats
    """The radians that the line of sight would turn on the ground, at this rate, in one scan."""


@dataclass(frozen=True, eq=False)
class LookGeometry:
    sensor: Sensor
    geometry: CollectionGeometry
    scan_pattern: ScanPattern
    first_facing: float
    tilt: float
    pulses: int
    step: float
    """The furthest that the antenna moves between two pulses on one beam."""
    times: Floats
    """The times of the pulses on one beam."""
    _correlated: dict[int, float] = field(default_factory=dict, repr=False)
    """The `_correlated_pulses` for each stride, which sites that point alike share."""

    @classmethod
    @lru_cache(maxsize=64)
    def of(cls, sensor: Sensor, site: Site) -> "LookGeometry":
        view = cls._at_origin(sensor, site.facing, site.tilt)
        position = view.geometry.position + np.array([site.x, site.y, site.z])
        return replace(view, geometry=replace(view.geometry, position=position))

    @classmethod
    @lru_cache(maxsize=16)  # A schedule is costly to make, and sites that point alike share it.
    def _at_origin(cls, sensor: Sensor, facing: float, tilt: float) -> "LookGeometry":
        schedule = sensor.platform.schedule(sensor.radar, Site(0.0, 0.0, 0.0, facing, tilt))
        pattern = scan_pattern_of(sensor.radar, schedule)
        geometry = CollectionGeometry.of_radar(sensor.radar, schedule)
        facing, tilt = float(schedule.facing[0]), float(schedule.tilt[0])
        times = schedule.time[schedule.beam == schedule.beam[0]]
        return cls(sensor, geometry, pattern, facing, tilt, len(schedule), geometry.step, times)

    @cached_property
    def channels(self) -> tuple["LookGeometry", ...]:
        """The same look for each sense that the radar receives."""
        radars = self.sensor.radar.channels
        if len(radars) == 1:
            return (self,)
        return tuple(replace(self, sensor=replace(self.sensor, radar=each)) for each in radars)

    @property
    def stop_time(self) -> float:
        """The time from one stop to the next."""
        platform = self.sensor.platform
        return (platform.scan_time(self.sensor.radar) - platform.pause) / platform.stops

    def falloff(self, slant: Floats, height: Floats | float) -> Floats:
        """The two-way pattern in elevation over R⁴, for points so far below the antenna."""
        pattern = self.scan_pattern.azimuth_pattern
        elevation = self.tilt - np.arcsin(np.clip(height / slant, -1, 1))
        return np.maximum(
            np.interp(elevation, pattern.elevations, pattern.upward) / slant**4, 1e-70
        )

    @property
    def rain_pulses(self) -> float:
        """The effective number of pulses over which the echo of rain stays correlated."""
        return self._correlated_pulses(1)

    @property
    def rain_pulses_in_one_look(self) -> float:
        return self._correlated_pulses(self.sensor.looks)

    def _correlated_pulses(self, stride: int) -> float:
        if stride in self._correlated:
            return self._correlated[stride]
        geometry, pulses = self.geometry, np.arange(0, len(self.times), stride)[:_MAX_LAGS]
        some = pulses[:: len(pulses) // _REFERENCE_PULSES + 1, None]
        alike = rain_correlation(self.times[pulses] - self.times[some], geometry.wavelength)
        if geometry.length:
            # A step across the beam changes the drops' phases by its spread in azimuth.
            spread = geometry.beam_width / np.sqrt(8 * np.log(2))
            across = self.step * np.sin(geometry.facing - geometry.heading)
            stops = [
                each * self.sensor.platform.stops // len(self.times) for each in (pulses, some)
            ]
            phase = 4 * np.pi / geometry.wavelength * spread * across * (stops[0] - stops[1])
            alike = alike * np.exp(-(phase**2) / 2)
        return self._correlated.setdefault(stride, float(alike.sum(axis=1).mean()))

    def sub_aperture_counts(self, points: Floats) -> Ints:
        """The number of sub-apertures, a power of two, that each point `(n, 3)` needs."""
        if not self.geometry.length:
            return np.ones(len(points), dtype=int)
        _, _, (first, last) = self._along_track(points)
        step = min(_MAX_SUB_APERTURE, self.geometry.beam_width / _SUB_APERTURES_PER_BEAM)
        needed = np.clip((last - first) / step, 1, _MAX_SUB_APERTURES)
        return np.asarray(2 ** np.ceil(np.log2(needed)).astype(int))

    def is_stripmap(self, points: Floats) -> Bools:
        """Where the track would subtend over 90° abeam, so that its middle is not typical."""
        if not self.geometry.length:
            return np.zeros(len(points), dtype=bool)
        return self.geometry.length > 2 * self._along_track(points)[1]

    def may_reach(self, x: Floats, y: Floats) -> Bools:
        """It is false where places are out of range from all of the antenna's positions."""
        geometry = self.geometry
        reach = self.sensor.radar.waveform.max_range + geometry.length + geometry.arm
        return np.asarray(np.hypot(x - geometry.position[0], y - geometry.position[1]) < reach)

    def illuminates(self, points: Floats) -> Bools:
        """It is false where a quick test shows that no beam is used, and true elsewhere."""
        if self.geometry.length:
            return np.ones(len(points), dtype=bool)
        azimuth, _, _ = self._aim(points - self.geometry.position)
        return self.scan_pattern.at(self.scan_pattern.used_energy, azimuth) > 0

    def sub_apertures(self, points: Floats, count: int) -> SubApertures:
        """The track in sub-apertures that each subtend about the same angle."""
        geometry = self.geometry
        if not geometry.length:
            return self.central_aperture(points)
        along, away, (first, last) = self._along_track(points)
        steps = first + (last - first) * np.linspace(0, 1, count + 1)[:, None]
        edges = np.clip((along + away * np.sinh(steps)) / geometry.length, -0.5, 0.5)
        middles = (edges[1:] + edges[:-1]) / 2
        position = geometry.position + middles[..., None] * geometry.track
        azimuth, facing, beam = self._aim(points - position)
        sight = points - position
        across = np.abs(sight[..., 0] * geometry.track[1] - sight[..., 1] * geometry.track[0])
        change = across / np.maximum(length(sight) * length(sight[..., :2]), _TINY)
        weights = np.diff(edges, axis=0), *self._taper_sums(edges, np.hypot(along, away))
        return SubApertures(position, azimuth, facing, beam, *weights, change)

    def central_aperture(self, points: Floats) -> SubApertures:
        """The scan as one aperture, at the site's centre or at the end of its arm."""
        geometry = self.geometry
        sight = (points - geometry.position)[None]
        azimuth, facing, beam = self._aim(sight)
        arm = geometry.arm * np.stack([np.cos(facing), np.sin(facing), 0 * facing], axis=-1)
        # From the end of an arm, the beam crosses a point sooner than it does from the hub.
        # A point inside the arm keeps a trace of a dwell, so that its sums stay finite.
        dwell = np.maximum(1 - geometry.arm / np.maximum(length(sight[..., :2]), _TINY), 1e-9)
        pulses = self.scan_pattern.at(self.scan_pattern.pulses, azimuth)
        swing = geometry.arm * geometry.turn * pulses / self.pulses
        change = swing / np.maximum(length(sight) * dwell, _TINY)
        weights = dwell, dwell, dwell
        return SubApertures(geometry.position + arm, azimuth, facing, beam, *weights, change)

    def two_way_gain(self, apertures: SubApertures) -> Floats:
        """Each sub-aperture's two-way power gain, as the scan pattern counts it.

        That of simultaneous transmitters is the mean of a loop.
        """
        azimuth = apertures.azimuth - apertures.facing + self.first_facing
        radar, pattern = self.sensor.radar, self.scan_pattern.azimuth_pattern
        if radar.simultaneous_transmitters == 1:
            return pattern.power(azimuth, apertures.beam)
        rows = radar.rows_in_loop(apertures.beam)
        return np.asarray(np.mean([pattern.power(azimuth, row) for row in rows], axis=0))

    def _aim(self, sight: Floats) -> tuple[Floats, Floats, Ints]:
        azimuth = np.arctan2(sight[..., 1], sight[..., 0]) - self.first_facing
        scan, nearest = self.scan_pattern, self.scan_pattern.nearest(azimuth)
        return azimuth, self.first_facing + scan.best_facing[nearest], scan.best_beam[nearest]

    def _along_track(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Distances along and from the track, and the ends of its part that is within range.

        The ends are asinh(distance from abeam / distance from the track).
        """
        geometry, farthest = self.geometry, self.sensor.radar.waveform.max_range
        offset, heading = points - geometry.position, geometry.track / geometry.length
        along = offset @ heading
        away = np.maximum(length(offset - along[:, None] * heading), geometry.wavelength)
        ends = np.array([[-0.5], [0.5]]) * geometry.length - along
        reach = np.sqrt(np.maximum(farthest**2 - away**2, 0))
        within = np.clip(ends, -reach, reach)
        return along, away, np.arcsinh(np.where(within[1] > within[0], within, ends) / away)

    def _taper_sums(self, edges: Floats, distance: Floats) -> tuple[Floats, Floats]:
        """The taper and its square summed between edges, where the track limits the aperture."""
        tapered = self.geometry.is_track_limited(distance)
        taper = self.sensor.taper.weights(_TAPER_STEPS)
        positions = np.linspace(-0.5, 0.5, _TAPER_STEPS + 1)
        sums = []
        for weights in (taper, taper**2):
            running = np.interp(edges, positions, np.r_[0, weights.cumsum()] / _TAPER_STEPS)
            sums.append(np.diff(np.where(tapered, running, edges), axis=0))
        return sums[0], sums[1]
