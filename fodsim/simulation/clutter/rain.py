"""The echo of rain: in each range cell, a Gaussian process with a Gaussian Doppler spectrum."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from fodsim.radar.echo import echo_scale
from fodsim.radar.rain_echo import rain_echo
from fodsim.radar.schedule import Schedule
from fodsim.scene.propagation.atmosphere import RAIN_SPEED_SPREAD, rain_correlation
from fodsim.scene.propagation.raindrops import rain_covariance
from fodsim.seeds import complex_normal
from fodsim.simulation.channels import TrueChannels
from fodsim.simulation.clutter.range_wrap import keep_from_wrapping, may_wrap
from fodsim.simulation.context import SimulationContext
from fodsim.typing_aliases import Complexes, Floats, Ints

_WHITE_FRACTION = 1e-6  # This keeps the correlation matrix positive definite.
# The mean power is worked out at these steps, which are finer than the ground changes it.
_FACING_STEP = np.radians(0.1)
_RANGE_STEP = 0.01  # of the range
_NEAR_CELLS = 32


def rain_cells(
    context: SimulationContext,
    schedule: Schedule,
    averaged: Ints,
    rng: np.random.Generator,
    antenna: Floats | None = None,
    reach: range | None = None,
    channels: TrueChannels | None = None,
) -> Complexes:
    """Amplitudes `(pulse, cell)` in √W, of pulses that are each the mean of some chirps.

    Each beam sees drops of its own, which its `channels` share. Their mean power is that from one
    position of the antenna, by default the first pulse's. Only the cells within `reach` are filled,
    by default all.
    """
    radar, antenna = context.radar, schedule.position[0] if antenna is None else antenna
    cells = np.zeros((len(schedule), radar.waveform.samples), np.complex64)
    # What lies near the antenna can only be kept from wrapping as a whole.
    whole = not reach or reach.start < _NEAR_CELLS
    reach = range(radar.waveform.samples) if whole or not reach else reach
    beams, within = schedule.beam // radar.virtual_channels, slice(reach.start, reach.stop)
    if channels is not None:
        context = replace(context, radar=channels.alone)
    for beam in np.unique(beams).tolist():
        rows = np.flatnonzero(beams == beam).reshape(-1, radar.receivers)
        chirps, counts = schedule[rows[:, 0]], averaged[rows[:, 0]]
        draws = _draws(context, chirps, counts, rng, antenna, reach, whole and may_wrap(radar))
        if channels is None:
            cells[rows[:, 0], within] = next(draws)
            continue
        weights = channels.volume_modes(beam)[chirps.transmitter]
        modes = np.stack(list(islice(draws, weights.shape[2])), axis=1)
        cells[rows, within] = weights @ modes
    if (falling := schedule.slope_sign < 0).any():
        # The draws hold a rising chirp's residual video phase, and a falling one has its opposite.
        delay = np.arange(radar.waveform.samples) / radar.waveform.bandwidth
        cells[falling] *= np.exp(-2j * np.pi * radar.waveform.chirp_rate * delay**2)
    return cells


def _draws(
    context: SimulationContext,
    chirps: Schedule,
    averaged: Ints,
    rng: np.random.Generator,
    antenna: Floats,
    reach: range,
    wraps: bool,
) -> Iterator[Complexes]:
    """Endless independent amplitudes `(chirp, cell)` on one beam."""
    power, direct = _power(context, chirps, antenna, reach)
    mixing, phase = _motion(context, chirps, averaged.mean())
    size = np.sqrt(_kept_by_averaging(context, chirps, averaged))
    while True:
        white = _speckle(context, power, direct, rng)
        coloured = (mixing @ white.view(np.float32)).view(np.complex64)
        coloured *= np.sqrt(power)
        if wraps:
            keep_from_wrapping(coloured, power.mean(axis=0, dtype=float))
        coloured *= (size * np.exp(1j * phase)).astype(np.complex64)[:, None]
        yield coloured


def _power(context: SimulationContext, pulses: Schedule, antenna: Floats, reach: range) -> Floats:
    """The mean watts `(2, pulse, cell)` on one beam: of all paths, and of the direct one."""
    radar, waveform = context.radar, context.radar.waveform
    cells = np.arange(reach.start, reach.stop)
    count = int(np.log(waveform.samples) / _RANGE_STEP) + 2
    knots = np.unique(np.rint(np.geomspace(1, waveform.samples, count)))
    first, last = np.searchsorted(knots, cells[[0, -1]])
    knots = knots[max(first - 1, 0) : last + 2]
    turns, row = np.unique(np.rint(pulses.facing / _FACING_STEP), return_inverse=True)
    distance = knots * waveform.range_resolution
    look = pulses.tilt[0], turns[:, None] * _FACING_STEP, pulses.beam[0], distance
    power = rain_echo(radar, context.environment, antenna, *look) * echo_scale(radar) ** 2
    position = np.interp(cells, knots, np.arange(len(knots)))
    below = np.minimum(position.astype(np.intp), len(knots) - 2)
    power, weight = (power / distance**4).astype(np.float32), (position - below).astype(np.float32)
    power = power[..., below] * (1 - weight) + power[..., below + 1] * weight
    power *= (cells > 0) & (cells * waveform.range_resolution < waveform.max_range)
    return np.asarray(power[:, row])


def _speckle(
    context: SimulationContext, power: Floats, direct: Floats, rng: np.random.Generator
) -> Complexes:
    """Draws of unit power. Two channels that take the same stream see the same drops.

    What has bounced is taken to be independent in the two, since the ground turns it differently.
    """
    channel = context.radar.channel
    if channel.is_scalar:
        return complex_normal(rng, power.shape)
    *shared, same, opposite = (complex_normal(rng, power.shape) for _ in range(5))
    rain = rain_covariance(context.radar.waveform.frequency, context.environment.weather)
    drops = np.tensordot(channel.mixture(*rain).astype(np.complex64), shared, 1)
    fraction = np.divide(direct, power, out=np.ones_like(power), where=power > direct)
    bounced = opposite if channel.opposite else same
    return np.asarray(np.sqrt(fraction) * drops + np.sqrt(1 - fraction) * bounced)


def _motion(context: SimulationContext, pulses: Schedule, chirps: float) -> tuple[Floats, Floats]:
    """The matrix that correlates pulses on one beam, and the phase of the drops' mean drift."""
    radar, wind, width = (
        context.radar,
        context.scene.wind,
        min(context.illumination.beamwidth, np.pi),
    )
    wavenumber = 4 * np.pi / radar.waveform.wavelength
    # The antenna's position in the moving air, x + jy, and its steps as the beam sees them.
    drift = wind.speed * np.exp(1j * wind.heading) * pulses.time
    position = pulses.position[:, 0] + 1j * pulses.position[:, 1] - drift
    travel = np.cumsum(
        np.diff(position, prepend=position[0]) * np.exp(-1j * _look_direction(context, pulses))
    )
    # A Gaussian beam's two-way power has this deviation in azimuth.
    spread = width / np.sqrt(16 * np.log(2))
    # The means of dwells stay alike for longer, by the spread in time of their chirps.
    memory = (wavenumber * RAIN_SPEED_SPREAD) ** -2 + (chirps**2 - 1) * radar.waveform.period**2 / 6
    chirp_period = radar.waveform.chirp_period
    coordinates = (
        pulses.time / np.sqrt(memory),
        wavenumber * spread * travel.imag,
        pulses.facing / (2 * spread),
        # However long a dwell, its transmitters' means stay a chirp apart.
        pulses.transmitter * (chirps > 1) * chirp_period * wavenumber * RAIN_SPEED_SPREAD,
    )
    separation = sum((values[:, None] - values) ** 2 for values in coordinates)
    correlation = np.exp(-np.minimum(separation, 80) / 2) + _WHITE_FRACTION * np.eye(len(pulses))
    mixing = np.linalg.cholesky(correlation)
    # Values too small to matter would be slow, as denormal numbers.
    return np.where(np.abs(mixing) > 1e-9, mixing, 0).astype(np.float32), wavenumber * travel.real


def _kept_by_averaging(context: SimulationContext, pulses: Schedule, averaged: Ints) -> Floats:
    """The part of the power that is in the mean of each dwell's chirps."""
    waveform, wind = context.radar.waveform, context.scene.wind
    lags = np.arange(1, averaged.max())
    closing = -wind.speed * np.cos(_look_direction(context, pulses) - wind.heading)
    turn = 4 * np.pi / waveform.wavelength * closing[:, None] * lags * waveform.period
    alike = rain_correlation(lags * waveform.period, waveform.wavelength) * np.cos(turn)
    pairs = np.maximum(averaged[:, None] - lags, 0)
    kept: Floats = (averaged + 2 * (pairs * alike).sum(axis=1)) / averaged**2
    return np.maximum(kept, 0)


def _look_direction(context: SimulationContext, pulses: Schedule) -> Floats:
    direction: Floats = pulses.facing + context.radar.antenna.beam_azimuths[pulses.beam[0]]
    return direction
