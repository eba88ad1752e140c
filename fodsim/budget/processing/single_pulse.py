"""One pulse's echo from objects at many points, taken apart into the terms of a budget."""

from dataclasses import dataclass, field, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from fodsim.budget.processing.array_gain import fields_of_one_channel
from fodsim.budget.processing.azimuth_pattern import tabulated_fields
from fodsim.budget.processing.look_geometry import LookGeometry, SubApertures
from fodsim.budget.processing.object_peak import Focus, ObjectPeaks, facing_peaks, peaks_at_aspects
from fodsim.budget.processing.range_response import echo_response
from fodsim.radar.echo import beam_fields, channel_rays, polarized_trips, ray_fields, sweep_of
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import antenna_angles
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import length
from fodsim.scene.propagation.multipath import Rays, height_average
from fodsim.scene.targets import Debris, Target
from fodsim.typing_aliases import Complexes, Floats, Ints
from fodsim.units import wrap_angle

_MIN_VOLTAGE = 1e-12
_MIN_AMPLITUDE = 1e-10  # √m²; a perfect null still has a level in decibels


@dataclass(frozen=True, eq=False)
class TargetSet:
    """The targets of a prediction: one kind of object at all the points, or one kind for each."""

    points: Floats
    """`(n, 3)`, the centres."""
    kinds: tuple[tuple[Debris, float | None], ...]
    """Each kind is an object and its heading."""
    tabulated: bool = False
    """Whether gains come from a table, which pays for many points."""
    narrowest: float = 0.0
    """Cells that are narrower than this resolve an object no more finely."""

    @classmethod
    def of(cls, *targets: Target) -> "TargetSet":
        points = np.array([target.position for target in targets], dtype=float)
        return cls(points, tuple((target.debris, target.heading) for target in targets))

    @classmethod
    def alike(cls, debris: Debris, points: Floats, *, tabulated: bool = False) -> "TargetSet":
        return cls(points, ((debris, None),), tabulated)

    def __getitem__(self, chosen: Ints) -> "TargetSet":
        kinds = self.kinds if len(self.kinds) == 1 else tuple(self.kinds[i] for i in chosen)
        return replace(self, points=self.points[chosen], kinds=kinds)

    def rcs(self, radar: Radar, to_radar: Floats) -> Floats:
        """The RCS in mid-sweep `(sub-aperture, point)`, seen along directions `(..., 3)`."""
        frequency, rcs = radar.waveform.frequency, np.empty(to_radar.shape[:-1])
        for index, (debris, heading) in enumerate(self.kinds):
            own = slice(None) if len(self.kinds) == 1 else slice(index, index + 1)
            azimuth, elevation = antenna_angles(to_radar[:, own], heading or 0.0, 0.0)
            elevation *= debris.vertical_extent(frequency) == 0
            facing = None if heading is None else azimuth
            rcs[:, own] = debris.rcs(frequency, radar.channel, facing, elevation)
        return rcs

    def peaks(self, focus: Focus, to_radar: Floats, width: Floats) -> tuple[ObjectPeaks, Floats]:
        """The peaks from places `(look, point, 3)`, flattened, and the elevation of each."""
        alike: dict[tuple[int, bool], list[int]] = {}
        for index, (debris, heading) in enumerate(self.kinds):
            alike.setdefault((id(debris), heading is None), []).append(index)
        (bearing, elevation), distance = antenna_angles(to_radar, 0.0, 0.0), length(to_radar)
        width = np.broadcast_to(np.maximum(width, self.narrowest), distance.shape)
        parts, order = [], []
        for (_, facing), members in alike.items():
            debris, own = (
                self.kinds[members[0]][0],
                np.s_[:, members if len(alike) > 1 else slice(None)],
            )
            if facing:
                elevation[own] = 0
                parts.append(facing_peaks(debris, focus, distance[own].ravel()))
            else:
                azimuth = wrap_angle(bearing[own] - np.array([self.kinds[i][1] for i in members]))
                looks = azimuth, elevation[own], distance[own], width[own]
                parts.append(peaks_at_aspects(debris, focus, *(each.ravel() for each in looks)))
            order.append(np.arange(distance.size).reshape(distance.shape)[own].ravel())
        peaks = ObjectPeaks.joined(parts)
        return peaks[np.argsort(np.concatenate(order))] if len(parts) > 1 else peaks, elevation


@dataclass(frozen=True, eq=False)
class PulseEcho:
    """The echo of one pulse from each sub-aperture; arrays are `(sub-aperture, point)`."""

    beam: Ints
    range: Floats
    transmit_gain: Floats
    receive_gain: Floats
    rcs: Floats
    """The apparent RCS in the object's brightest cell, were it in free space."""
    paths: Complexes
    """`(path, sub-aperture, point)`: multipath voltages over free space's, with the weather."""
    spacing: Floats
    """The range from one path to the next, in resolution cells."""
    spread: Floats = field(default_factory=lambda: np.ones((1, 1)))
    """The power of the object's whole echo over that in its brightest cell."""
    transmitters: int = 1
    """Those that send at once. The pulse has the mean power of their loop."""

    @property
    def sensitivity(self) -> Floats:
        """|g|²: the power received in free space from 1 m², over the square of `echo_scale`."""
        return self.transmitters * self.transmit_gain * self.receive_gain / self.range**4

    @property
    def propagation(self) -> Floats:
        """The propagation factor F⁴: the paths' mean power in a sweep, over that of free space."""
        power: Floats = (np.abs(self.paths) ** 2).sum(axis=0)
        for apart in range(1, len(self.paths)):
            pairs = (self.paths[apart:] * self.paths[:-apart].conj()).real.sum(axis=0)
            power += 2 * pairs * np.sinc(apart * self.spacing)
        return np.maximum(power, 0)

    @property
    def power(self) -> Floats:
        """The received power, over the square of `echo_scale`."""
        return self.sensitivity * self.rcs * self.spread * self.propagation

    def pick(self, sub_aperture: int, point: int) -> "PulseEcho":
        one = np.s_[..., sub_aperture : sub_aperture + 1, point : point + 1]
        names = (column.name for column in fields(self) if column.name != "transmitters")
        return replace(self, **{name: getattr(self, name)[one] for name in names})


@dataclass(frozen=True, eq=False)
class IncidentFields:
    """The fields that light some points and bring their echoes back, whatever lies there."""

    view: LookGeometry
    apertures: SubApertures
    rays: Rays
    gains: tuple[Floats, Floats]
    """The transmit and the receive gain on the direct ray."""
    ports: tuple[Complexes, Complexes]
    """`(component, ray, sub-aperture, point)`: the antennas' fields, over those gains."""
    factors: Complexes
    """What each ray does to each component, over what free space would."""

    @classmethod
    def of(
        cls,
        view: LookGeometry,
        environment: Environment,
        targets: TargetSet,
        apertures: SubApertures,
    ) -> "IncidentFields":
        radar, channel = view.sensor.radar, view.sensor.radar.channel
        # Objects that follow each other at one point have their rays traced once.
        new = np.diff(targets.points, axis=0, prepend=np.nan).any(axis=1)
        if new.all():
            rays = channel_rays(radar, environment, apertures.position, targets.points)
        else:
            rays = channel_rays(radar, environment, apertures.position[:, new], targets.points[new])
            rays = rays.pick(np.cumsum(new) - 1)
        angles = antenna_angles(rays.leaving, apertures.facing, view.tilt)
        of_rows = tabulated_fields if targets.tabulated else beam_fields
        gains = fields_of_one_channel(of_rows, radar, angles, apertures.beam)
        axes = (np.ones(1),) * 2 if channel.is_scalar else (channel.transmit, channel.receive)
        (transmit, transmit_gain), (receive, receive_gain) = map(_over_direct_ray, gains, axes)
        path_difference = rays.length - rays.length[0]
        factors = ray_fields(radar, environment, rays) * rays.length[0]
        # An image is focused on the ground, whose range is that of the path that bounces once.
        factors *= np.exp(
            -2j * np.pi / radar.waveform.wavelength * (path_difference - path_difference[-1] / 2)
        )
        return cls(
            view, apertures, rays, (transmit_gain, receive_gain), (transmit, receive), factors
        )

    @property
    def range(self) -> Floats:
        return np.asarray(self.rays.length[0])

    @property
    def sensitivity(self) -> Floats:
        transmitters = self.view.sensor.radar.simultaneous_transmitters
        return transmitters * self.gains[0] * self.gains[1] / self.range**4

    def echo(
        self, targets: TargetSet, origin: Floats | None = None, width: Floats | None = None
    ) -> PulseEcho:
        """The echo in each object's brightest cell of one pulse, or else of an image.

        An image is seen from an `origin` for each point, and has cells of some `width`.
        """
        sensor, rays = self.view.sensor, self.rays
        waveform, (transmit, receive) = sensor.radar.waveform, self.ports
        sweep = sweep_of(sensor.radar, over_ground=len(rays.length) > 1)
        focus = Focus(sweep, echo_response(sensor).taper)
        geometry = self.view.geometry
        if geometry.length and geometry.is_track_limited(waveform.max_range):
            focus = focus._replace(aperture_taper=sensor.taper)
        to_radar = (self.apertures.position if origin is None else origin[None]) - targets.points
        peaks, elevation = targets.peaks(
            focus, to_radar, np.array(np.inf) if width is None else width
        )
        matrices, *kinds, spread = (
            each.reshape(*each.shape[:-1], *elevation.shape) for each in vars(peaks).values()
        )
        paths = np.zeros(1, complex)
        for matrix, height, *heights in zip(matrices, *kinds, strict=True):
            factors = self.factors
            if height.any():
                climb = rays.arriving[..., 2] + np.sin(elevation)
                factors = factors * np.exp(-2j * np.pi / waveform.wavelength * height * climb)
            upright, retro = (
                height_average(rays, each, waveform.wavelength) if each.any() else np.ones(1)
                for each in heights
            )
            out, back = ((factors * port)[:, :, None] for port in self.ports)
            paths = paths + polarized_trips(out, matrix, back, upright, retro)
        free = np.einsum("i...,ijp...,j...->p...", receive[:, 0], matrices.sum(0), transmit[:, 0])
        amplitude = np.maximum(np.abs(free), _MIN_AMPLITUDE)
        spacing = (rays.length[-1] - rays.length[0]) / (2 * waveform.range_resolution)
        echoes = amplitude**2, paths / amplitude, spacing, np.broadcast_to(spread, spacing.shape)
        transmitters = sensor.radar.simultaneous_transmitters
        pixels = PulseEcho(self.apertures.beam, self.range, *self.gains, *echoes, transmitters)
        if len(free) == 1:
            return replace(pixels, rcs=pixels.rcs[0], paths=pixels.paths[:, 0])
        power = pixels.power if origin is None else pixels.power.sum(axis=1, keepdims=True)
        best = power.argmax(axis=0)[None]
        return replace(
            pixels,
            rcs=np.take_along_axis(pixels.rcs, best, axis=0)[0],
            paths=np.take_along_axis(pixels.paths, best[None], axis=1)[:, 0],
        )


def one_pulse(
    view: LookGeometry, environment: Environment, targets: TargetSet, apertures: SubApertures
) -> PulseEcho:
    return IncidentFields.of(view, environment, targets, apertures).echo(targets)


def _over_direct_ray(gains: Complexes, axis: ArrayLike) -> tuple[Complexes, Floats]:
    """Fields `(component, ray, ...)` over the direct ray's voltage, and that ray's gain.

    The voltage has the phase of the field along `axis`, the polarization on the beam's axis.
    """
    voltage, axis = gains.astype(complex), np.asarray(axis)
    # A null on the direct ray must not hide an echo that arrives by the other.
    null = (np.abs(voltage[:, 0]) < _MIN_VOLTAGE).all(axis=0)
    voltage[:, 0, null] = _MIN_VOLTAGE * axis[:, None]
    gain = (np.abs(voltage[:, 0]) ** 2).sum(axis=0)
    phase = _unit(np.einsum("i,i...->...", axis.conj(), voltage[:, 0]))
    return voltage * (phase.conj() / np.sqrt(gain)), gain


def _unit(values: Complexes) -> Complexes:
    size = np.abs(values)
    return np.asarray(np.divide(values, size, out=np.ones_like(values), where=size > 0))


def best_pulses(
    view: LookGeometry, environment: Environment, targets: TargetSet
) -> list[PulseEcho]:
    """For each point, the pulse from the site's centre, or the strongest of a long track."""
    points = targets.points
    central = one_pulse(view, environment, targets, view.central_aperture(points))
    pulses = [central.pick(0, index) for index in range(len(points))]
    for index in np.flatnonzero(view.is_stripmap(points)):
        passed = targets[np.array([index])]
        apertures = view.sub_apertures(
            passed.points, int(view.sub_aperture_counts(passed.points)[0])
        )
        along = one_pulse(view, environment, passed, apertures)
        pulses[index] = along.pick(int(along.power.argmax()), 0)
    return pulses
