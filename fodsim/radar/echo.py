"""The echo of an object: the one physics that budgets and simulated samples share.

With ground multipath an echo has four paths. The two that bounce once have the same length, so
they are given as one, between the direct path and the one that bounces twice.

The field on each ray is a vector of vertical and horizontal components, which the ground and the
rain treat differently and an object's scattering matrix mixes. VV and HH carry only their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from fodsim import notes
from fodsim.antenna.near_field import near_field_gain
from fodsim.em.polarization import LINEAR, Polarization
from fodsim.radar.passband import passband
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import Schedule, antenna_angles
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import length
from fodsim.scene.propagation.multipath import Rays, height_average, trace_rays
from fodsim.scene.propagation.raindrops import differential_phase
from fodsim.scene.swept_centres import Sweep, SweptCentres, remembered, swept_centres
from fodsim.scene.targets import Target
from fodsim.typing_aliases import Complexes, Floats, Ints
from fodsim.units import from_db, wrap_angle

Array = TypeVar("Array", Floats, Complexes)

_NEGLIGIBLE = 1e-3  # of the strongest centre's amplitude
_FEW_PATHS = 512
_OWN_GAIN = 0.25  # Centres over this many of the pattern's steps apart each take their own gain.


@dataclass(frozen=True, eq=False)
class Echo:
    """The beat at a frequency f is Σ amplitude·exp(−j4πf·range/c), over `(pulse, path)`."""

    amplitude: Complexes
    """The amplitude is in √W at the receiver's input."""
    range: Floats
    """The range is half the round trip."""
    range_rate: Floats


def echo_scale(radar: Radar) -> float:
    """The amplitude in √W from 1 m² at 1 m with unit gains, after all losses in the radar.

    It is the root of the mean power over the sweep.
    """
    swept_db = passband(radar.antenna, radar.waveform).loss_db
    losses = from_db(radar.loss_db + 2 * radar.antenna.feed_loss_db + swept_db)
    return float(np.sqrt(radar.power / losses / (4 * np.pi) ** 3)) * radar.waveform.wavelength


def radome_loss_db(radar: Radar, environment: Environment) -> float:
    """The one-way loss in the water that rain leaves on the radome."""
    radome, weather = radar.wet_radome, environment.weather
    loss_db = radome.one_way_db(
        radar.waveform.frequency, environment.rain_rate, weather.temperature
    )
    if loss_db and radome.loss_db is None:
        notes.assume(
            f"Rain runs down a radome of {radome.radius:g} m radius as an even film, which takes "
            f"{loss_db:.1f} dB each way. A water-repellent one takes less; see radar.wet_radome."
        )
    return loss_db


def air_factor(radar: Radar, environment: Environment, distance: Floats) -> Floats:
    """The one-way voltage that the air and a wet radome let through."""
    per_metre_db = environment.attenuation(radar.waveform.frequency, radar.polarization)
    return from_db(-(per_metre_db * distance + radome_loss_db(radar, environment)) / 2)


def near_field_factor(radar: Radar, distance: Floats) -> Floats:
    """The two-way voltage on the beam's axis, over what the far-field gains would give.

    The beam widens by as much, so it is also the factor on the power of clutter that fills it.
    """
    frequency = radar.waveform.frequency
    gains = [near_field_gain(each, frequency, distance) for each in radar.ports.patterns]
    return np.asarray(np.sqrt(gains[0] * gains[-1]))


def rain_depolarization(radar: Radar, environment: Environment, distance: Floats) -> Complexes:
    """`(component, ...)`: the one-way voltage of each component, over the `air_factor`.

    Flattened drops weaken and delay the horizontal field more than the vertical one.
    """
    frequency, components = radar.waveform.frequency, radar.channel.components
    if len(components) == 1 or not environment.rain_rate:
        return np.ones((len(components), *[1] * np.ndim(distance)), complex)
    own_db = environment.attenuation(frequency, radar.polarization)
    excess_db = np.array([environment.attenuation(frequency, name) for name in components]) - own_db
    lag = differential_phase(frequency, environment.weather) * np.array([-0.5, 0.5])
    per_metre = -excess_db * np.log(10) / 20 - 1j * lag
    return np.asarray(np.exp(np.multiply.outer(per_metre, distance)))


def channel_rays(radar: Radar, environment: Environment, antenna: Floats, points: Floats) -> Rays:
    """The rays, traced for those components of the field that the radar's channel carries."""
    alone = radar.polarization if radar.channel.is_scalar else None
    frequency, shape = radar.waveform.frequency, np.broadcast_shapes(antenna.shape, points.shape)
    if not 0 < np.prod(shape[:-1]) <= _FEW_PATHS:
        return trace_rays(environment, antenna, points, frequency, alone)
    ends = np.array(np.broadcast_arrays(antenna, points), float)
    return _few_rays(environment.bare, ends.tobytes(), shape, frequency, alone)


@remembered
def _few_rays(
    environment: Environment,
    ends: bytes,
    shape: tuple[int, ...],
    frequency: float,
    polarization: Polarization | None,
) -> Rays:
    """Tracing has a high fixed cost, and scans, blocks and clutter cases ask for the same rays."""
    antenna, points = np.frombuffer(ends).reshape(2, *shape)
    rays = trace_rays(environment, antenna, points, frequency, polarization)
    for shared in vars(rays).values():
        shared.flags.writeable = False
    return rays


def ground_factors(radar: Radar, rays: Rays) -> Complexes:
    """`(component, ray, ...)`: the rays' reflection and diffraction."""
    if not radar.channel.is_scalar:
        return rays.factors
    return rays.factors[None, LINEAR.index(radar.polarization)]


def ray_fields(radar: Radar, environment: Environment, rays: Rays) -> Complexes:
    """`(component, ray, ...)`: one-way voltage factors of spreading, the ground and the air."""
    passed = air_factor(radar, environment, rays.length) / rays.length
    factors = (
        ground_factors(radar, rays) * passed * np.sqrt(near_field_factor(radar, rays.length[0]))
    )
    if radar.channel.is_scalar:
        return np.asarray(factors)
    return np.asarray(factors * rain_depolarization(radar, environment, rays.length))


def ray_factors(radar: Radar, environment: Environment, rays: Rays) -> Complexes:
    """The `ray_fields` of the part of the wave that keeps the radar's polarization."""
    factors: Complexes = ray_fields(radar, environment, rays).mean(axis=0)
    return factors


def round_trips(
    out: Complexes, back: Complexes, upright: Floats, retro: Floats | float = 1.0
) -> Complexes:
    """Voltages `(path, ...)` from those `(ray, ...)` of the ways out and back.

    `upright` is the `height_average` over a centre's extent, and `retro` that over its aperture.
    """
    if len(out) == 1:
        return out * back
    crossed = (out[0] * back[1] + out[1] * back[0]) * retro
    return np.stack([out[0] * back[0] * upright, crossed, out[1] * back[1] * upright])


def polarized_trips(
    out: Complexes, matrix: Complexes, back: Complexes, upright: Floats, retro: Floats | float = 1.0
) -> Complexes:
    """The `round_trips` of fields `(component, ray, ...)` by way of a scattering matrix."""
    scattered = (np.asarray(sum(map(np.multiply, row, out))) for row in matrix)
    trips = (round_trips(*pair, upright, retro) for pair in zip(scattered, back, strict=True))
    return np.asarray(sum(trips))


def sweep_of(radar: Radar, *, over_ground: bool) -> Sweep:
    return Sweep(radar.waveform.frequency, radar.waveform.bandwidth, radar.channel, over_ground)


def target_echo(
    radar: Radar,
    environment: Environment,
    target: Target,
    schedule: Schedule,
    among: Sequence[Target] = (),
) -> Echo:
    """An object's echo on each pulse, over its scattering centres, their taps and their paths.

    It takes less time for each of several targets if it is told those that it is `among`.
    """
    debris, velocity = target.debris, np.asarray(target.velocity, dtype=float)
    starts = schedule.pose_starts(by_time=bool(velocity.any()))
    poses = schedule[starts]
    pose = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(schedule)))
    middle = np.asarray(target.position, dtype=float) + poses.time[:, None] * velocity
    # An antenna that only turns has one look at a still object, so its rays are traced once.
    ends = np.hstack([poses.position, middle])
    new = np.append(True, (ends[1:] != ends[:-1]).any(axis=1))
    others = np.reshape([each.position for each in among[:_FEW_PATHS]], (-1, 3))
    looks = _Looks(
        poses, pose, np.cumsum(new) - 1, poses.position[new], middle[new], schedule.beam, others
    )
    to_radar = looks.antenna - looks.middle
    bearing, elevation = antenna_angles(to_radar, 0.0, 0.0)
    sweep = sweep_of(radar, over_ground=environment.ground_bounce)
    azimuth = None if target.heading is None else wrap_angle(bearing - target.heading)
    parts = swept_centres(debris, sweep, azimuth, elevation, length(to_radar))
    scale: complex = echo_scale(radar)
    if target.heading is None:
        # It shows every radar the same face, so its own phase means nothing.
        scale *= np.exp(
            -1j * np.angle(debris.scattering_matrix(sweep.frequency, sweep.channel)[0, 0])
        )
    lifts = [part.offset[2] for part in debris.parts] if len(parts) == len(debris.parts) else [0.0]
    heading = bearing if target.heading is None else target.heading
    echoes = [
        _part_echo(radar, environment, target, looks, centres.turned(heading), lift)
        for centres, lift in zip(parts, lifts, strict=True)
    ]
    amplitude, distance, rate = (np.hstack(column) for column in zip(*echoes, strict=True))
    return Echo(amplitude * scale, distance, rate)


@dataclass(frozen=True, eq=False)
class _Looks:
    """Pulses that differ only in their beams share a pose, and poses at one place share a look."""

    poses: Schedule
    pose: Ints
    """Each pulse's pose."""
    look: Ints
    """Each pose's look."""
    antenna: Floats
    middle: Floats
    """The object's centre in each look."""
    beam: Ints
    others: Floats
    """The centres `(n, 3)` of the objects whose rays are traced with this one's."""

    def rays(self, radar: Radar, environment: Environment, points: Floats) -> Rays:
        if len(points) == 1 and (own := np.flatnonzero((self.others == points).all(axis=1))).size:
            return channel_rays(radar, environment, self.antenna, self.others).pick(own[:1])
        return channel_rays(radar, environment, self.antenna, points)


def _part_echo(
    radar: Radar,
    environment: Environment,
    target: Target,
    looks: _Looks,
    centres: SweptCentres,
    lift: float,
) -> tuple[Complexes, Floats, Floats]:
    """The amplitudes, ranges and range rates `(pulse, path)` of one part, which is so high up.

    An object lies along the ground's slope, so only a centre's own height changes its bounce.
    """
    wavelength, poses, look = radar.waveform.wavelength, looks.poses, looks.look[looks.pose]
    size = np.abs(centres.taps).max(axis=(0, 1))
    centre, tap = np.nonzero((size >= _NEGLIGIBLE * size.max(axis=(0, 1))).any(axis=-1))
    delay, up = centres.delay[tap, None], np.array([0, 0, lift])
    sight = looks.middle + up - looks.antenna
    rays = looks.rays(radar, environment, looks.middle + up)
    sights = looks.middle + centres.offset - looks.antenna
    climb = rays.arriving[:, None, :, 2] - rays.arriving[0, :, 2]
    further = length(sights) - length(sight) + (centres.offset[..., 2] - lift) * climb
    lengths = np.maximum(rays.length[:, None] + further, wavelength / 100)
    factors = ray_fields(radar, environment, rays)[:, :, None] * (rays.length[:, None] / lengths)

    aside = wrap_angle(np.arctan2(sights[..., 1], sights[..., 0]) - np.arctan2(*sight.T[1::-1]))
    step = min(each.steps_at(radar.waveform.frequency)[0] for each in radar.ports.patterns)
    if target.heading is None or np.abs(aside).max() < _OWN_GAIN * step:
        aside = np.zeros((1, len(sight)))
    facing = poses.facing - aside[:, looks.look]
    angles = antenna_angles(rays.leaving[:, None, looks.look], facing, poses.tilt)
    out, back = (
        (factors[..., look] * np.moveaxis(fields, 1, -2)[..., looks.beam, looks.pose])[:, :, centre]
        for fields in radar.ports.fields(angles[0], angles[1])
    )
    taps = centres.taps[:, :, centre, tap] * np.exp(4j * np.pi * delay / wavelength)
    upright, retro = (
        height_average(rays, spread[centre], wavelength)[:, look]
        for spread in (centres.extent, centres.aperture)
    )
    amplitude = polarized_trips(out, taps[..., look], back, upright, retro)
    velocity = np.asarray(target.velocity, dtype=float)
    rates = rays.arriving[:, looks.look] * velocity - rays.leaving[:, looks.look] * poses.velocity
    return (
        _by_pulse(amplitude),
        _by_pulse(_path_means(lengths)[:, centre] + delay)[look],
        np.repeat(_path_means(rates.sum(axis=-1)).T, len(centre), axis=1)[looks.pose],
    )


def beam_gains(radar: Radar, angles: Floats, beam: Ints) -> tuple[Complexes, Complexes]:
    """Transmit and receive voltage gains at antenna-frame angles `(2, ...)`, on a beam each."""
    chosen = np.broadcast_to(beam, angles.shape[1:])[None]
    gains = [np.take_along_axis(beams, chosen, axis=0)[0] for beams in _voltages(radar, angles)]
    return gains[0], gains[-1]


def beam_fields(radar: Radar, angles: Floats, beam: Ints) -> tuple[Complexes, Complexes]:
    """The `beam_gains` as fields `(component, ...)`."""
    chosen = np.broadcast_to(beam, angles.shape[1:])[None, None]
    transmit, receive = (
        np.take_along_axis(fields, chosen, axis=1)[:, 0]
        for fields in radar.ports.fields(angles[0], angles[1])
    )
    return transmit, receive


def _voltages(radar: Radar, angles: Floats) -> list[Complexes]:
    """The gains `(beam, ...)` of the transmit pattern, and of the receive one if it differs."""
    return [
        pattern.voltage(angles[0], angles[1], radar.polarization, radar.waveform.frequency)
        for pattern in radar.ports.patterns
    ]


def _path_means(by_ray: Floats) -> Floats:
    return by_ray if len(by_ray) == 1 else np.stack([by_ray[0], by_ray.mean(axis=0), by_ray[1]])


def _by_pulse(values: Array) -> Array:
    return values.reshape(-1, values.shape[-1]).T
