"""From scatterers and echoes to range profiles, and from those to samples.

At a fraction u of the sweep, an echo from range R with range rate v has the phase

    −4π/c·(f + uB)·(R + v·s·u·T) + π·s·K·τ²

for a slope of sign s and rate K. What is linear in u puts the echo in a bin. The rest,
−4π/c·s·v·B·T·u², is a power series in v, and each of its terms has profiles of its own.
"""

import math
from dataclasses import dataclass

import numba
import numpy as np

from fodsim.errors import InputError
from fodsim.radar.echo import Echo
from fodsim.radar.schedule import Schedule
from fodsim.radar.two_way_pattern import TwoWayTable
from fodsim.radar.waveform import Waveform
from fodsim.simulation.nufft import range_grid as grid
from fodsim.simulation.nufft.gridding_kernel import grid_echoes, grid_scatterers
from fodsim.simulation.nufft.kernel_args import BANK, HALF_BANK, Poses, RangeMapping, Scatterers
from fodsim.simulation.nufft.multibeam_gridding_kernel import grid_multibeam, suits_multibeam
from fodsim.simulation.nufft.slow_time import doppler_bands
from fodsim.typing_aliases import Bools, Complexes, Floats, Ints
from fodsim.units import SPEED_OF_LIGHT

_SERIES_TOLERANCE = 2e-3
_GROUND_TOLERANCE = 2e-2  # The error is the same in every scan, and only turns the speckle.
_MAX_BANKS = 4  # in a pose, each with a fine grid that competes for the cache
_MAX_CURVATURE = 6.0  # rad; beyond it the series' terms cancel past what float32 holds


@dataclass(frozen=True)
class Synthesiser:
    """The profiles `(term, pulse, bin)` of the chirps that slope one way."""

    waveform: Waveform
    slope_sign: int = 1
    stretch: float = 1.0
    """The air's refractive index over that in the reference scan."""

    def empty_profiles(self, pulses: int, fastest: float = 0.0) -> Complexes:
        """Empty profiles, with enough terms for range rates up to some speed."""
        curvature = abs(self._curvature) * fastest / 4
        if curvature > _MAX_CURVATURE:
            cause = f"at {fastest:.3g} m/s an echo crosses too many range cells within one chirp"
            raise InputError(f"{cause}; shorten the chirp", place="radar.chirp_us")
        terms = _terms(curvature, _SERIES_TOLERANCE)
        return np.zeros((terms, pulses, grid.bin_count(self.waveform)), np.complex64)

    def add_scatterers(
        self, profiles: Complexes, scatterers: Scatterers, seen_by: "Visibility"
    ) -> None:
        gains, sees = seen_by.gains, seen_by.sees
        banked = bool(gains.bank.size)
        for band in doppler_bands(seen_by.schedule, scatterers, self.waveform, banked=banked):
            sampled = np.zeros((len(profiles), len(band.poses), profiles.shape[2]), np.complex64)
            poses = Visibility(band.poses, gains, sees[band.nearest] & band.groups)
            self._grid(sampled, scatterers, poses)
            band.add_to(profiles, sampled)
            sees = sees & ~band.groups
        if sees.any():
            self._grid(profiles, scatterers, Visibility(seen_by.schedule, gains, sees))

    def _grid(self, profiles: Complexes, scatterers: Scatterers, seen_by: "Visibility") -> None:
        schedule = seen_by.schedule
        starts = schedule.pose_starts(by_time=bool(len(scatterers.speed)))
        longest = _MAX_BANKS * BANK if seen_by.gains.bank.size else BANK
        poses = Poses(
            _cut_up(starts, len(schedule), longest),
            np.ascontiguousarray(schedule.time, dtype=float),
            np.ascontiguousarray(schedule.position, dtype=float),
            np.ascontiguousarray(schedule.velocity, dtype=float),
            np.ascontiguousarray(schedule.facing, dtype=float),
            np.ascontiguousarray(schedule.tilt, dtype=float),
            np.ascontiguousarray(schedule.beam, dtype=np.intp),
            np.ascontiguousarray(seen_by.sees),
        )
        if scatterers.speed.size and schedule.transmitter.any():
            starts = _loops_joined(starts, schedule, scatterers, self.waveform)
            joined = poses._replace(pose_starts=_cut_up(starts, len(schedule), longest))
            poses = joined if suits_multibeam(joined, seen_by.gains) else poses
        gridder = grid_multibeam if suits_multibeam(poses, seen_by.gains) else grid_scatterers
        curvature = abs(self._curvature) * np.linalg.norm(schedule.velocity, axis=1).max() / 4
        terms = _terms(curvature, _GROUND_TOLERANCE if scatterers.grazed else _SERIES_TOLERANCE)
        for order, term in enumerate(profiles[:terms]):
            mapping, threads = self._mapping._replace(order=order), numba.get_num_threads()
            gridder(scatterers, poses, seen_by.gains, mapping, term, threads)

    def add_echo(self, profiles: Complexes, echo: Echo) -> None:
        mapping, distance, rate = self._mapping, echo.range, echo.range_rate
        turns = distance * (mapping.turns_per_metre + distance * mapping.turns_per_square_metre)
        doppler = rate * (mapping.fine_per_speed + distance * mapping.fine_per_speed_metre)
        position = distance * mapping.fine_per_metre + doppler
        passed = (position >= 0) & (position < mapping.fine_in_band)
        positions = np.ascontiguousarray(np.where(passed, position, 0) + grid.FINE_ORIGIN)
        weights = np.where(passed, echo.amplitude, 0) * np.exp(2j * np.pi * turns)
        for order, term in enumerate(profiles):
            grid_echoes(np.ascontiguousarray(weights * rate**order), positions, term)

    def add_bins(self, profiles: Complexes, first: int, echoes: Complexes) -> None:
        """Add still echoes `(pulse, bin)`, one at the range of each bin from some bin on."""
        mapping, pitch = self._mapping, self.waveform.range_resolution / grid.BINS_PER_CELL
        distance = (first + np.arange(echoes.shape[1])) * pitch
        turns = distance * (mapping.turns_per_metre + distance * mapping.turns_per_square_metre)
        grid.add_bins(profiles[0], first, echoes, np.exp(2j * np.pi * turns), self.stretch)

    def samples(self, profiles: Complexes, warp: Floats | None = None) -> Complexes:
        """The samples `(pulse, sample)`, each moved by `warp`. The profiles are overwritten."""
        fractions, workers = self.waveform.sweep_fractions, numba.get_num_threads()

        def sample(term: Complexes) -> Complexes:
            if warp is None:
                return grid.sample_evenly(term, self.waveform, workers)
            return grid.sample_at(term, fractions + warp, workers)

        total = sample(profiles[0])
        for order, term in enumerate(profiles[1:], 1):
            weight = (1j * self._curvature * fractions**2) ** order / math.factorial(order)
            total += sample(term) * weight.astype(np.complex64)
        return total

    @property
    def _curvature(self) -> float:
        """The phase in u² for each metre a second of range rate."""
        waveform = self.waveform
        return -2 * np.pi * self.slope_sign * waveform.duration / waveform.range_resolution

    @property
    def _mapping(self) -> RangeMapping:
        waveform, delay = self.waveform, 2 * self.stretch / SPEED_OF_LIGHT
        fine_per_metre = grid.FINE_PER_CELL * waveform.bandwidth * delay
        slope = self.slope_sign * waveform.chirp_rate
        return RangeMapping(
            turns_per_metre=-waveform.frequency * delay,
            turns_per_square_metre=slope * delay**2 / 2,
            fine_per_metre=fine_per_metre,
            fine_per_speed=fine_per_metre * waveform.frequency / slope,
            fine_per_speed_metre=-fine_per_metre * delay,
            fine_in_band=float(
                round(grid.FINE_PER_CELL * waveform.if_bandwidth * waveform.duration)
            ),
        )


@dataclass(frozen=True, eq=False)
class Visibility:
    """Pulses, their antenna, and which groups of scatterers each of them sees."""

    schedule: Schedule
    gains: TwoWayTable
    sees: Bools
    """Whether each pulse sees each group is `(pulse, group)`."""


def _terms(curvature: float, tolerance: float) -> int:
    terms = 1
    while curvature**terms / math.factorial(terms) > tolerance:
        terms += 1
    return terms


def _loops_joined(
    pose_starts: Ints, schedule: Schedule, scatterers: Scatterers, waveform: Waveform
) -> Ints:
    """The poses' starts, less those of transmitters that take their turn at the same place.

    These then share their geometry. Each must start a half of a bank, and the phase between them
    is float32, so it is kept under a turn.
    """
    turns = np.diff(schedule.time) * (2 * np.abs(scatterers.speed).max() / waveform.wavelength)
    follows = (schedule.transmitter[1:] > 0) & (np.diff(schedule.beam) == 1) & (np.abs(turns) < 1)
    follows = np.append(False, follows) & (schedule.beam % HALF_BANK == 0)
    follows[schedule.pose_starts(by_time=False)] = False
    return np.asarray(pose_starts[~follows[pose_starts]])


def _cut_up(pose_starts: Ints, pulses: int, longest: int) -> Ints:
    """The bounds of the poses, with those of many beams cut up."""
    into_pose = np.arange(pulses) - np.repeat(pose_starts, np.diff(pose_starts, append=pulses))
    return np.append(np.flatnonzero(into_pose % longest == 0), pulses)


def as_scatterers(
    position: Floats,
    amplitude: Complexes,
    *,
    speed: Floats | None = None,
    group_sizes: Ints | None = None,
    grazed: bool = False,
) -> Scatterers:
    """Points `(n, 3)` in the form that the kernel takes; one group unless sizes are given."""
    return Scatterers(
        np.ascontiguousarray(position.T, dtype=float),
        np.array([amplitude.real, amplitude.imag], dtype=np.float32),
        np.empty(0) if speed is None else np.ascontiguousarray(speed, dtype=float),
        np.cumsum([0, *([len(amplitude)] if group_sizes is None else group_sizes)], dtype=np.intp),
        grazed,
    )
