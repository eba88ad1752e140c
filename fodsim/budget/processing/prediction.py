"""The levels that a budget predicts in an image, as apparent RCS in m²."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from fodsim.typing_aliases import Bools, Floats, Ints


class _Uniform(float):
    """A default that becomes an array with this value at every point."""


_ZERO: Any = _Uniform(0)
_ONE: Any = _Uniform(1)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Arrays over the points, with one scan as the coherent processing interval (CPI)."""

    signal: Floats
    noise: Floats
    """The thermal noise, whatever the environment's switch says."""
    floor: Floats
    """The floor from leakage, phase noise and ADC quantisation."""
    clutter: Floats
    changing_clutter: Floats
    """The part of the clutter that decorrelates between scans."""
    rain: Floats
    snr: Floats
    """The energy received over kTF."""
    received: Floats
    """The watts of one pulse on the best beam."""
    beam: Ints
    window_loss: Floats
    cell_depth: Floats
    cell_width: Floats
    rain_in_one_look: Floats = None  # type: ignore[assignment]
    """The rain in each of the looks that are added in power. It is `rain` if left out."""
    pulses: Floats = _ONE
    """The effective number of pulses that the image adds, and below, that of stops."""
    stops: Floats = _ONE
    phase_noise: Floats = _ZERO
    """The phase noise on the echoes of fixtures, other objects and the ground."""
    clipping: Floats = _ZERO
    other_radars: Floats = _ZERO
    sidelobes: Floats = _ZERO
    """What fixtures, the leakage and the DC offset put into the cell."""
    changing_sidelobes: Floats = _ZERO
    drifted: Floats = _ZERO
    """The part of the changing clutter and sidelobes that is due to drift."""
    neighbours: Floats = _ZERO
    """The sidelobes of other objects, which are warned of and not counted."""
    phase_step: Floats = _ZERO
    """The radians by which a moving object's echo turns from one scan to the next."""
    overlap: Floats = _ONE
    """This and those below are fractions of the peak, which `signal` already holds."""
    late_taper: Floats = _ONE
    linearity: Floats = _ONE
    steadiness: Floats = _ONE
    stillness: Floats = _ONE
    channel_match: Floats = _ONE

    def __post_init__(self) -> None:
        if self.rain_in_one_look is None:
            object.__setattr__(self, "rain_in_one_look", self.rain)
        for name, level in vars(self).items():
            if isinstance(level, _Uniform):
                object.__setattr__(self, name, np.full(np.shape(self.noise), float(level)))

    def losing(self, **kept: Any) -> "Prediction":
        """The prediction with only some fractions of the peak, each named by its field."""
        return replace(self, signal=math.prod(kept.values(), start=self.signal), **kept)

    def pick(self, point: int) -> "Prediction":
        return Prediction(*(getattr(self, column.name)[[point]] for column in fields(self)))

    def where(self, chosen: Bools, other: "Prediction") -> "Prediction":
        """This prediction at the chosen points, and the other elsewhere."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Prediction(*(np.where(chosen, *pair) for pair in pairs))

    def with_clutter(self, factor: float) -> "Prediction":
        """The prediction over ground whose σ⁰ is multiplied by a factor."""
        changing = self.changing_clutter * factor
        return replace(self, clutter=self.clutter * factor, changing_clutter=changing)
