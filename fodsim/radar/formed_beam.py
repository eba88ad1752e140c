"""The beam that digital beamforming makes of an array's channels: its width and its sidelobes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fodsim.antenna.analysis.metrics import lobe_edges
from fodsim.typing_aliases import Bools, Complexes, Floats

OFFSETS = np.linspace(0, 2, 257)
"""The differences in the sine of the azimuth at which a formed beam's response is kept."""
GRATING_LOBE = 0.9
"""A lobe with this much of the main lobe's amplitude cannot be told from it."""
_LIT = 1e-3  # Imagers use a beam down to 30 dB below its two-way peak.
_STEERINGS = 64  # The sidelobes are the highest of beams that are steered so many ways.


@dataclass(frozen=True, eq=False)
class FormedBeam:
    """The channels' matched filter, over the noise, which leaves out the elements' common gain.

    It is held against the sine of the azimuth, in which a flat array's is alike at all steerings.
    """

    width: float
    """The half-power width in the sine, which at boresight is nearly that in radians."""
    response: Floats
    """The highest amplitude near each of `OFFSETS` from a point, over that at the point."""
    channels: int

    @classmethod
    def of(cls, azimuths: Floats, voltage: Complexes) -> FormedBeam | None:
        """The beam of two-way gains `(channel, azimuth)`, or None if they resolve no azimuths."""
        power = (np.abs(voltage) ** 2).sum(axis=0)
        lit = (np.abs(azimuths) <= np.pi / 2) & (power > _LIT * power.max())
        if len(voltage) == 1 or not lit.any():
            return None
        sines, unit = np.sin(azimuths[lit]), voltage[:, lit] / np.sqrt(power[lit])
        middle = int(np.abs(sines - np.average(sines, weights=power[lit])).argmin())
        edges = lobe_edges(np.abs(unit[:, middle].conj() @ unit) ** 2, middle)
        if np.isnan(edges).any():
            return None
        width = float(np.ptp(np.interp(middle + edges, np.arange(len(sines)), sines)))
        steered = np.linspace(0, len(sines) - 1, _STEERINGS).astype(int)
        nearest = np.rint(np.abs(sines[steered, None] - sines) / OFFSETS[1]).astype(int)
        response = np.zeros(len(OFFSETS))
        np.maximum.at(response, nearest, np.abs(unit[:, steered].conj().T @ unit))
        return cls(width, response, len(voltage))

    @classmethod
    def of_numbers(cls, numbers: Floats) -> FormedBeam | None:
        """The beam whose `numbers` these are. Zeros stand for none."""
        return cls(float(numbers[0]), numbers[2:], int(numbers[1])) if numbers[0] else None

    @property
    def numbers(self) -> Floats:
        """All of it in one row, as an image's attributes hold it."""
        return np.concatenate([[self.width, self.channels], self.response])

    def width_at(self, sine: ArrayLike) -> Floats:
        """The half-power width in radians, which grows as the beam is steered off boresight."""
        low, high = (np.clip(np.add(sine, side * self.width), -1, 1) for side in (-0.5, 0.5))
        return np.asarray(np.arcsin(high) - np.arcsin(low))

    def envelope(self, offset: Floats) -> Floats:
        """The response at some differences in the sine, with its nulls filled."""
        return np.interp(np.abs(offset), OFFSETS, self._envelope)

    def on_grating_lobe(self, offset: Floats) -> Bools:
        return np.asarray((np.abs(offset) > self.width) & (self.envelope(offset) >= GRATING_LOBE))

    @cached_property
    def _envelope(self) -> Floats:
        near = np.abs(OFFSETS[:, None] - OFFSETS) <= max(self.width / 2, 1.5 * OFFSETS[1])
        past_main_lobe = self.width < OFFSETS
        filled = (near * past_main_lobe * self.response).max(axis=1)
        return np.asarray(np.maximum(self.response, filled))
