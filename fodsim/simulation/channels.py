"""The channels of a virtual array as they really are: with errors, and on exact bistatic paths.

Imagers know only the gain tables, which hold each channel's far-field phase and no error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fodsim.antenna.directions import unit_vectors
from fodsim.radar.channel_patterns import mixed_transmitters, uncoded
from fodsim.radar.echo import Echo
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import Schedule, antenna_angles
from fodsim.radar.two_way_pattern import TwoWayPattern
from fodsim.radar.virtual_array import VirtualArray
from fodsim.scene.targets import Target
from fodsim.seeds import generator
from fodsim.simulation.context import SimulationContext
from fodsim.simulation.illumination import Illumination
from fodsim.typing_aliases import Complexes
from fodsim.units import from_db

# These set the accuracy, and are chosen.
_WEAKEST_MODE, _FAINTEST = 1e-6, 1e-4  # of the strongest mode's power, and of the beam's
_DIRECTIONS = 10_000
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class TrueChannels:
    """Those of one site, whose errors are the same in every scan."""

    array: VirtualArray
    alone: Radar
    """The radar with each transmitter alone, whatever its multiplexing."""
    transmit: Complexes
    """`(chirp of a loop, transmitter)`: the codes, times each transmitter's error."""
    receive: Complexes
    """Each receiver's error."""
    illumination: Illumination
    """Its tables hold the transmitters' errors, which the codes mix."""

    @staticmethod
    def of(context: SimulationContext, site: int) -> "TrueChannels | None":
        if context.radar.array is None:
            return None
        seed = context.seed if context.radar.hardware.channel_errors else 0
        return _true_channels(context.radar, context.radar.array, context.illumination, seed, site)

    def echo(
        self, target: Target, schedule: Schedule, far_echo: Callable[[Radar, Schedule], Echo]
    ) -> Echo:
        """A target's echo on each row, with a set of paths for each transmitter that sends it.

        `far_echo` gives it as the gain tables would have it. Every path is then lengthened by as
        much as the direct one to the target's centre is for that transmitter and receiver.
        """
        array, pulses = self.array, len(schedule)
        sent = schedule.transmitter[:, None]
        if array.multiplexing == "doppler":
            sent = np.tile(np.arange(array.shape[0]), (pulses, 1))
        rows, sent = schedule[np.repeat(np.arange(pulses), sent.shape[1])], sent.ravel()
        beam = rows.beam + (sent - rows.transmitter) * array.shape[1]
        echo = far_echo(self.alone, replace(rows, beam=beam))

        centre = np.add(target.position, np.outer(rows.time, target.velocity)) - rows.position
        distance = np.linalg.norm(centre, axis=1)
        direction = unit_vectors(*antenna_angles(centre, rows.facing, rows.tilt)).T
        ends = array.transmit_positions[sent], array.receive_positions[rows.receiver]
        out, back = (np.linalg.norm(distance[:, None] * direction - end, axis=1) for end in ends)
        wavelength = self.alone.waveform.wavelength
        far_phase = 2 * np.pi / wavelength * ((ends[0] + ends[1]) * direction).sum(axis=1)
        spreading = distance**2 / np.maximum(out * back, (wavelength / 100) ** 2)
        factor = self.transmit[rows.transmitter, sent] * spreading * np.exp(-1j * far_phase)
        return Echo(
            (echo.amplitude * factor[:, None]).reshape(pulses, -1),
            (echo.range + ((out + back) / 2 - distance)[:, None]).reshape(pulses, -1),
            echo.range_rate.reshape(pulses, -1),
        )

    def volume_modes(self, beam: int) -> Complexes:
        """`(chirp of a loop, receiver, mode)`: weights on independent draws of unit power.

        They give the channels of one beam the covariance of an echo that fills it evenly, over the
        power that the first transmitter and receiver would have alone.
        """
        sector = tuple(self.illumination.lit[beam * len(self.array)].tolist())
        modes = _volume_modes(TwoWayPattern.of(self.alone), self.array, beam, sector)
        mixed = mixed_transmitters(self.transmit, modes, self.array.shape[1])
        return mixed.reshape(*self.array.shape, -1).astype(np.complex64)


@lru_cache(maxsize=4)
def _true_channels(
    radar: Radar, array: VirtualArray, nominal: Illumination, seed: int, site: int
) -> TrueChannels:
    transmit, receive, illumination = array.codes, np.ones(array.shape[1], complex), nominal
    if (errors := radar.hardware.channel_errors) is not None:
        gain, phase = generator(seed, "channel errors", site).standard_normal((2, sum(array.shape)))
        factors = from_db(gain * errors.gain_db / 2) * np.exp(1j * phase * errors.phase)
        transmit, receive = transmit * factors[: len(transmit)], factors[len(transmit) :]
        change = transmit @ np.linalg.inv(array.codes)
        values = mixed_transmitters(change, nominal.transmit.values, array.shape[1])
        illumination = replace(nominal, transmit=replace(nominal.transmit, values=values))
    return TrueChannels(array, _alone(radar), transmit, receive, illumination)


@lru_cache(maxsize=4)
def _alone(radar: Radar) -> Radar:
    antenna = uncoded(radar.antenna)
    return radar if antenna is radar.antenna else replace(radar, antenna=antenna)


@lru_cache(maxsize=64)
def _volume_modes(
    pattern: TwoWayPattern, array: VirtualArray, beam: int, sector: tuple[float, float]
) -> Complexes:
    """The gain tables end near the horizon and rain does not, so this samples the patterns."""
    rows = array.rows(beam)
    heights = np.linspace(-np.pi / 2, np.pi / 2, int(np.pi / pattern.steps[1]) + 2)
    cut = (np.abs(pattern.voltage(np.mean(sector), heights)[rows]) ** 2).sum(axis=0)
    lit = np.sin(heights[cut >= _FAINTEST * cut.max()][[0, -1]])
    # These directions lie evenly in solid angle, and in no rows that an array could alias.
    order = np.arange(_DIRECTIONS) + 0.5
    azimuth = sector[0] + np.ptp(sector) * (order * _GOLDEN % 1)
    elevation = np.arcsin(lit[0] + np.ptp(lit) * order / _DIRECTIONS)
    gains = pattern.voltage(azimuth, elevation)[rows]
    covariance = gains @ gains.conj().T
    powers, shapes = np.linalg.eigh(covariance / covariance[0, 0].real)
    kept = powers > _WEAKEST_MODE * powers[-1]
    return np.asarray(shapes[:, kept] * np.sqrt(powers[kept]))
