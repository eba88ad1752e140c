"""The directions of the echoes in one cell of range and Doppler, from its value in each channel."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fodsim.antenna.analysis.metrics import lobe_edges
from fodsim.imaging.beamforming import Beamformer
from fodsim.imaging.quality.peak_finder import local_maxima
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import from_db

# These are assumed. Errors of 10° and 1 dB in the channels leave less than the weakest echo.
_WEAKEST_DB = -15.0
_GRATING_LOBE_DB = -0.1
_STRADDLE_DB = -2.0
_CHANNELS_PER_ECHO, _MAX_ECHOES = 3, 4
_REFITS, _MAX_CLIMBS, _MAX_LOBES = 6, 30, 32
_PRECISION = 2e-3  # As a fraction of the step between beams.


class Arrival(NamedTuple):
    azimuth: float
    elevation: float
    amplitude: complex
    ambiguous: bool
    """Whether another direction, at a grating lobe, fits as well."""


@dataclass(frozen=True, eq=False)
class DirectionFinder:
    """A snapshot is one complex value for each virtual channel."""

    beamformer: Beamformer
    beam: int

    @cached_property
    def grid(self) -> Complexes:
        return self.beamformer.grid_weights(self.beam)

    def strongest(self, snapshot: Complexes) -> Arrival:
        """The direction that fits best. Of grating lobes, it is the one with the most gain."""
        power = np.abs(self.grid @ snapshot).astype(float) ** 2
        lobes = local_maxima(power, power >= from_db(_STRADDLE_DB) * power.max())[:_MAX_LOBES]
        (rows, columns), axes = np.unravel_index(lobes, power.shape), self.beamformer.directions
        tops = np.column_stack([axes[0][columns], axes[1][rows]])
        tops = np.array([self._climb(snapshot, start) for start in tops])
        amplitudes = self.beamformer.weights(self.beam, *tops.T) @ snapshot
        tied = np.abs(amplitudes) ** 2 >= from_db(_GRATING_LOBE_DB) * np.abs(amplitudes).max() ** 2
        tops, amplitudes = tops[tied], amplitudes[tied]
        gains = np.linalg.norm(self.beamformer.steering(self.beam, *tops.T), axis=-1)
        best = np.argmax(gains * (1 - 1e-3 * np.hypot(*tops.T)))  # Boresight breaks a tie.
        ambiguous = bool((np.abs(tops - tops[best]) > self.beamformer.steps).any())
        return Arrival(tops[best, 0], tops[best, 1], complex(amplitudes[best]), ambiguous)

    def arrivals(self, snapshot: Complexes, threshold: float) -> list[Arrival]:
        """The strongest echo, and others above a threshold of power.

        Each is fitted again with the others taken out, so that their sidelobes do not pull it.
        This is the RELAX algorithm of Li and Stoica (1996).
        """
        found = [self.strongest(snapshot)]
        threshold = max(threshold, from_db(_WEAKEST_DB) * abs(found[0].amplitude) ** 2)
        while len(found) < min(len(snapshot) // _CHANNELS_PER_ECHO, _MAX_ECHOES):
            another = self.strongest(self.without(snapshot, found))
            if abs(another.amplitude) ** 2 <= threshold:
                break
            more = [*found, another]
            for index in list(range(len(more))) * _REFITS:
                others = more[:index] + more[index + 1 :]
                more[index] = self.strongest(self.without(snapshot, others))
            if not self._resolved(more):
                break
            found = more
        return found

    def _resolved(self, arrivals: list[Arrival]) -> bool:
        """Whether each lies outside the others' half-power points, or else is only their spread."""
        weights = np.array([self.beamformer.weights(self.beam, *each[:2]) for each in arrivals])
        overlap = np.abs(weights @ weights.conj().T * weights.shape[1]) ** 2
        return bool(np.triu(overlap, 1).max() < 0.5)

    def without(self, snapshot: Complexes, arrivals: list[Arrival]) -> Complexes:
        for each in arrivals:
            weights = self.beamformer.weights(self.beam, each.azimuth, each.elevation)
            snapshot = snapshot - each.amplitude * len(snapshot) * weights.conj()
        return snapshot

    def width(self, snapshot: Complexes, arrival: Arrival) -> float:
        """The half-power width in azimuth. It is NaN if the lobe runs out of the field of view."""
        step, azimuths = self.beamformer.steps[0] / 16, self.beamformer.directions[0]
        before, after = (np.abs(azimuths[[0, -1]] - arrival.azimuth) // step).astype(int)
        cut = arrival.azimuth + step * np.arange(-before, after + 1)
        power = np.abs(self.beamformer.weights(self.beam, cut, arrival.elevation) @ snapshot) ** 2
        return float(np.ptp(lobe_edges(power, before)) * step)

    def _climb(self, snapshot: Complexes, top: Floats) -> Floats:
        """The top of a lobe. The grid about it is refined once the top stays within a step."""
        steps, axes = self.beamformer.steps, self.beamformer.directions
        for _ in range(_MAX_CLIMBS):
            azimuths, elevations = (
                np.unique(np.clip(centre + step * np.linspace(-1.5, 1.5, 13), axis[0], axis[-1]))
                for centre, step, axis in zip(top, steps, axes, strict=True)
            )
            weights = self.beamformer.weights(self.beam, azimuths, elevations[:, None])
            row, column = divmod(int(np.argmax(np.abs(weights @ snapshot))), len(azimuths))
            last, top = top, np.array([azimuths[column], elevations[row]])
            if (np.abs(top - last) < steps).all():
                steps = steps / 4
            if steps[0] < _PRECISION * self.beamformer.steps[0]:
                break
        return top
