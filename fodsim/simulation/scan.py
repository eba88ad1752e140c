"""The samples of any pulses in one scan of one site."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fodsim.antenna.squint import at_frequency_offset, squint_radius
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.radar.echo import (
    Echo,
    air_factor,
    echo_scale,
    near_field_factor,
    target_echo,
)
from fodsim.radar.fixture_echo import fixture_factors
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import Schedule
from fodsim.scene.environment import Environment
from fodsim.scene.targets import PULSE_TO_PULSE, Target, draw_fluctuation
from fodsim.seeds import generator
from fodsim.simulation.channels import TrueChannels
from fodsim.simulation.clutter.ground import GroundClutter, ScattererField
from fodsim.simulation.clutter.rain import rain_cells
from fodsim.simulation.clutter.real_beam import RealBeamClutter, turns_on_the_spot
from fodsim.simulation.clutter.scatterer_grid import RealBeamGrid, scatterer_grid
from fodsim.simulation.clutter.windblown import WindblownScatterers
from fodsim.simulation.context import SimulationContext
from fodsim.simulation.impairments.motion_error import true_schedule, with_pointing_jitter
from fodsim.simulation.impairments.mutual_interference import at_each_receiver, interference
from fodsim.simulation.impairments.receiver import Receiver, Streams, allows_averaging, digitise
from fodsim.simulation.nufft.kernel_args import Scatterers
from fodsim.simulation.nufft.range_grid import GUARD_BINS, bin_cells
from fodsim.simulation.nufft.synthesis import Synthesiser, Visibility, as_scatterers
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.simulation.serial_blas import serial_blas
from fodsim.typing_aliases import Complexes, Floats, Ints
from fodsim.units import from_db

_TAPS_PER_CELL = 2
_SPARE_TAPS = 3  # These lie to each side of the antenna's own extent.


class Scan:
    def __init__(
        self,
        context: SimulationContext,
        schedule: Schedule,
        targets: Sequence[Target],
        region: RegionOfInterest | None,
    ) -> None:
        self.context = context
        self.site, self.number = int(schedule.site[0]), int(schedule.scan[0])
        radar, environment = context.radar, context.environment
        geometry = CollectionGeometry.of_radar(radar, schedule)
        if region is not None and radar.hardware.mixes_ranges:
            region = region._replace(margin=2 * radar.waveform.samples)
        self._channels = TrueChannels.of(context, self.site)
        if self._channels is not None:
            context = replace(context, illumination=self._channels.illumination)
        self._illumination = context.illumination
        self.ground = _ground(context, schedule, geometry, region) if environment.clutter else None
        self._fixtures = _fixtures_seen(context, geometry)
        self._truth = schedule
        self._reach = self.ground.cells if isinstance(self.ground, RealBeamClutter) else None
        if radar.hardware.position_error is not None:
            rng = self._stream("position")
            self._truth = true_schedule(schedule, radar.hardware.position_error, rng)
        if jitter := radar.hardware.pointing_jitter:
            self._truth = with_pointing_jitter(self._truth, jitter, self._stream("pointing"))
        present = [target for target in targets if target.present_in(self.number)]
        self._steady = [target for target in present if not _changes(target)]
        self._changing = [target for target in present if _changes(target)]
        self._windy = self.ground is not None and environment.grass_wind.spectral_width > 0
        self._grass = None
        if self._windy and isinstance(self.ground, GroundClutter):
            self._grass = WindblownScatterers(self.ground, schedule)
        self._raining = environment.clutter and environment.rain_rate > 0
        self._antenna = geometry.position
        drift = context.scene.drift
        gain_db, phase, refractivity = self._stream("drift").standard_normal(3) * (self.number != 0)
        self._gain = from_db(gain_db * drift.gain_db / 2) * np.exp(1j * phase * drift.phase)
        self._stretch = 1 + refractivity * drift.refractivity

    def can_average(self, counts: Ints) -> bool:
        """Whether the means of dwells of these lengths can be had without making their chirps."""
        return can_average(self.context, self._changing, self.number, counts)

    @serial_blas()
    def samples(self, pulses: Ints, averaged: Ints) -> Complexes:
        """`(pulse, sample)`, each the mean of some chirps from that pulse on.

        With several channels, the pulses are whole loops.
        """
        signs, rain = self._truth.slope_sign[pulses], self._rain(pulses, averaged)
        if (signs == signs[0]).all():
            return self._one_slope(pulses, averaged, rain)
        beat = np.empty((len(pulses), self.context.radar.waveform.samples), np.complex64)
        for alike in (signs > 0, signs < 0):
            own = None if rain is None else rain[alike]
            beat[alike] = self._one_slope(pulses[alike], averaged[alike], own)
        return beat

    def _stream(self, *purpose: str | int) -> np.random.Generator:
        return generator(self.context.seed, *purpose, self.site, self.number)

    def _middles(self, pulses: Ints, averaged: Ints) -> Schedule:
        """The true pulses, each at the middle in time of its chirps."""
        schedule, period = self._truth[pulses], self.context.radar.waveform.period
        return replace(schedule, time=schedule.time + (averaged - 1) * period / 2)

    def _rain(self, pulses: Ints, averaged: Ints) -> Complexes | None:
        """Rising and falling chirps see the same drops, so their rain is drawn together."""
        if not self._raining:
            return None
        rng = self._stream("rain", int(pulses[0]))
        seen_by = self._antenna, self._reach, self._channels
        return rain_cells(self.context, self._middles(pulses, averaged), averaged, rng, *seen_by)

    def _one_slope(self, pulses: Ints, averaged: Ints, rain: Complexes | None) -> Complexes:
        def streams(purpose: str) -> np.random.Generator:
            if purpose == "noise" and self.context.radar.channel.opposite:
                purpose = "noise of the opposite sense"  # Each sense has its own receiver.
            return self._stream(purpose, int(pulses[0]))

        radar, schedule = self.context.radar, self._middles(pulses, averaged)
        synthesiser = Synthesiser(radar.waveform, int(schedule.slope_sign[0]), self._stretch)
        receiver = Receiver(radar, synthesiser, streams)
        beat = self._echoes(pulses, schedule, int(averaged[0]), receiver)
        if rain is not None:
            beat += receiver.rain(rain)
        if self._channels is not None and radar.hardware.channel_errors is not None:
            beat *= self._channels.receive.astype(np.complex64)[schedule.receiver, None]
        if self._gain != 1:
            beat *= np.complex64(self._gain)
        if self.context.environment.noise:
            beat += receiver.noise(averaged)
        for index, other in enumerate(radar.hardware.interferers):
            lead, side = generator(self.context.seed, "interferer", index).random(2)
            chirps = schedule[:: radar.receivers]
            heard = interference(radar, other, chirps, lead, streams(f"interferer {index}"))
            beat += at_each_receiver(radar, heard, 2 * side - 1)
        digitise(radar, beat)
        return beat

    def _echoes(
        self, pulses: Ints, schedule: Schedule, chirps: int, receiver: Receiver
    ) -> Complexes:
        """What is steady is worked out once for each dwell."""
        synthesiser = receiver.synthesiser
        starts, dwell = _dwells(schedule, self.context.radar.virtual_channels)
        dwells = schedule[starts]
        speeds = [np.linalg.norm(target.velocity) for target in self._changing]
        fastest = float(np.linalg.norm(dwells.velocity, axis=1).max() + max(speeds, default=0))
        profiles = synthesiser.empty_profiles(len(dwells), fastest)
        self._fill(synthesiser, profiles, self._steady_scatterers(dwells))
        self._add_targets(synthesiser, profiles, dwells, self._steady, receiver.streams)
        each_chirp = self._changing or self._windy or self.context.radar.hardware.phase_noise
        if each_chirp and len(dwells) < len(schedule):
            profiles = profiles.take(dwell, axis=1)
        if isinstance(self.ground, RealBeamClutter):
            rows = dwell if each_chirp else slice(None)
            made = pulses if each_chirp else pulses[starts]
            if echo := self.ground.echoes(dwells, rows, made, chirps):
                first, bins = echo
                bins *= self._passed[GUARD_BINS + first :][: bins.shape[1]]
                synthesiser.add_bins(profiles, first, bins)
        elif self._grass is not None:
            grass = self._grass.batches(schedule, chirps)
            profiles += self._fill(synthesiser, np.zeros_like(profiles), grass)
        if not each_chirp:
            samples = receiver.echoes(profiles)
            return samples if len(dwells) == len(schedule) else samples[dwell]
        self._add_targets(synthesiser, profiles, schedule, self._changing, receiver.streams)
        return receiver.echoes(profiles)

    def _steady_scatterers(self, dwells: Schedule) -> Iterator[tuple[Scatterers, Visibility]]:
        if isinstance(self.ground, GroundClutter):
            yield from self.ground.batches(dwells)
        if self._fixtures.amplitude.size:
            everything = np.ones((len(dwells), 1), bool)
            yield self._fixtures, Visibility(dwells, self._illumination.gains, everything)

    def _fill(
        self,
        synthesiser: Synthesiser,
        profiles: Complexes,
        batches: Iterable[tuple[Scatterers, Visibility]],
    ) -> Complexes:
        """Fill empty profiles with scatterers, less what the air takes."""
        filled = False
        for scatterers, visibility in batches:
            synthesiser.add_scatterers(profiles, scatterers, visibility)
            filled = True
        if filled:
            profiles.view(np.float32)[:] *= np.repeat(self._passed, 2)
        return profiles

    @cached_property
    def _passed(self) -> Floats:
        """The two-way voltage factor on the ground and the fixtures in each bin of a profile."""
        radar, environment = self.context.radar, self.context.environment
        distance = bin_cells(radar.waveform) * radar.waveform.range_resolution
        near = np.sqrt(near_field_factor(radar, distance))
        return (air_factor(radar, environment, distance) ** 2 * near).astype(np.float32)

    def _add_targets(
        self,
        synthesiser: Synthesiser,
        profiles: Complexes,
        schedule: Schedule,
        targets: Sequence[Target],
        streams: Streams,
    ) -> None:
        receivers = self.context.radar.receivers
        for target in targets:
            echo = self._echo(target, schedule, targets)
            if swerling := target.debris.swerling:
                # The stream is named by position, so that other targets can come and go.
                purpose = f"fluctuation at {tuple(map(float, target.position))}"
                if swerling in PULSE_TO_PULSE:
                    shape = len(schedule) // receivers, 1
                    factors = draw_fluctuation(swerling, streams(purpose), shape)
                    factors = factors.repeat(receivers, axis=0)
                else:
                    factors = draw_fluctuation(swerling, self._stream(purpose), 1)
                echo = replace(echo, amplitude=echo.amplitude * factors)
            synthesiser.add_echo(profiles, echo)

    def _echo(self, target: Target, schedule: Schedule, among: Sequence[Target]) -> Echo:
        def echo_at(radar: Radar, pulses: Schedule) -> Echo:
            return squinted_echo(radar, self.context.environment, target, pulses, among)

        if self._channels is None:
            return echo_at(self.context.radar, schedule)
        return self._channels.echo(target, schedule, echo_at)


def _dwells(schedule: Schedule, channels: int) -> tuple[Ints, Ints]:
    """The first pulse of each channel in each dwell, and which of those each pulse is like."""
    loops = schedule[::channels]
    starts = loops.dwell_starts()
    dwell = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(loops)))
    return rows_of_loops(starts, channels), rows_of_loops(dwell, channels)


def rows_of_loops(loops: Ints, channels: int) -> Ints:
    return np.add.outer(loops * channels, np.arange(channels)).ravel()


def can_average(
    context: SimulationContext, targets: Sequence[Target], scan: int, counts: Ints
) -> bool:
    """Whether the means of dwells of these lengths can be had without making their chirps."""
    environment = context.environment
    uneven_sway = environment.clutter and environment.grass_wind.spectral_width and np.ptp(counts)
    changing = any(_changes(target) for target in targets if target.present_in(scan))
    return allows_averaging(context.radar.hardware) and not (changing or uneven_sway)


def _ground(
    context: SimulationContext,
    schedule: Schedule,
    geometry: CollectionGeometry,
    region: RegionOfInterest | None,
) -> GroundClutter | RealBeamClutter:
    site, scan = int(schedule.site[0]), int(schedule.scan[0])
    seen_by = geometry, context.illumination, context.radar.waveform
    ground: GroundClutter | RealBeamClutter
    # A real beam's windblown grass has no bearing within the beam, which an array would resolve.
    resolved = context.radar.array is not None and context.environment.grass_wind.spectral_width
    if geometry.turn and turns_on_the_spot(schedule) and not resolved:
        grid = RealBeamGrid.of(*seen_by, context.environment.runway)
        ground = RealBeamClutter(context, grid, schedule, region)
    else:
        ground = GroundClutter(
            ScattererField(context, scatterer_grid(*seen_by), site, scan), region
        )
    ground.check_size(schedule)
    return ground


def _fixtures_seen(context: SimulationContext, geometry: CollectionGeometry) -> Scatterers:
    radar, fixtures = context.radar, context.scene.fixtures
    points, factor = (
        fixtures.position,
        fixture_factors(radar, context.environment, fixtures, geometry),
    )
    amplitude = echo_scale(radar) * np.sqrt(fixtures.rcs) * factor
    return as_scatterers(points[factor != 0], amplitude[factor != 0])


def _changes(target: Target) -> bool:
    """Whether its echo differs among the chirps of a dwell."""
    return bool(np.any(target.velocity)) or target.debris.swerling in PULSE_TO_PULSE


def squinted_echo(
    radar: Radar,
    environment: Environment,
    target: Target,
    schedule: Schedule,
    among: Sequence[Target] = (),
) -> Echo:
    """The `target_echo`, but with the antenna's gain at each frequency of the sweep.

    A gain that changes along the sweep is a filter, which a short tapped delay line models. Each of
    the echo's paths becomes that many, close together.
    """
    waveform, reach = radar.waveform, squint_radius(radar.antenna)
    if not reach:
        return target_echo(radar, environment, target, schedule, among)
    side = int(_TAPS_PER_CELL * reach / waveform.range_resolution) + _SPARE_TAPS
    cells = np.arange(-side, side + 1) / _TAPS_PER_CELL
    nodes = np.polynomial.legendre.leggauss(len(cells))[0] / 2
    antennas = (at_frequency_offset(radar.antenna, node * waveform.bandwidth) for node in nodes)
    echoes = [
        target_echo(replace(radar, antenna=antenna), environment, target, schedule, among)
        for antenna in antennas
    ]
    # Dropping the faintest combinations keeps the taps from growing large and cancelling.
    fit = np.linalg.pinv(np.exp(-2j * np.pi * np.outer(nodes, cells)), rcond=1e-4)
    delays = cells * waveform.range_resolution
    taps = np.stack([echo.amplitude for echo in echoes], axis=-1) @ fit.T
    taps *= np.exp(4j * np.pi * delays / waveform.wavelength)
    return Echo(
        taps.reshape(len(schedule), -1),
        (echoes[0].range[..., None] + delays).reshape(len(schedule), -1),
        np.repeat(echoes[0].range_rate, len(cells), axis=1),
    )
