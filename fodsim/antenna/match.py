"""An antenna's match: its reflection coefficient (S11) over frequency, and the wave that it passes.

Time goes as exp(+jωt), so a delay is a phase that falls with frequency.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from fodsim.typing_aliases import Complexes, Floats

Reflection: TypeAlias = Callable[[Floats], Complexes]
"""S11 at some frequencies in hertz, against the feed's impedance."""

BAND_EDGE = 10 ** (-10 / 20)
"""|S11| at the ends of a matched band: a return loss of 10 dB."""

_LEAST_ACCEPTED = 1e-6  # A measured |S11| may reach 1, where the loss must stay a number.
# These set the accuracy of the phase, and are chosen, not fitted.
_SWEEPS_EACH_SIDE = 2
_POINTS, _EXTENSION = 4096, 16
_SLOPE_POINTS = _POINTS // 32
_STEEPEST = 3.0  # Poles' worth of roll-off.


@dataclass(frozen=True)
class SinglePole:
    """A parallel resonator, matched at its centre, with a return loss of 10 dB at a band's ends."""

    low: float
    high: float

    def __call__(self, frequency: Floats) -> Complexes:
        at_edge = BAND_EDGE / np.sqrt(1 - BAND_EDGE**2)
        detuning = at_edge * (frequency - self.low * self.high / frequency) / (self.high - self.low)
        return np.asarray(-1j * detuning / (1 + 1j * detuning))


@dataclass(frozen=True, eq=False)
class Tabulated:
    """An S-parameter at rising frequencies. Beyond them, the nearest value holds."""

    frequencies: Floats
    values: Complexes

    @property
    def span(self) -> tuple[float, float]:
        return float(self.frequencies[0]), float(self.frequencies[-1])

    def __call__(self, frequency: Floats) -> Complexes:
        from scipy.interpolate import PchipInterpolator  # It is too slow to load for every budget.

        if len(self.values) == 1:
            return np.full(np.shape(frequency), self.values[0])
        # A line turns the phase between points, where a straight chord would lose magnitude.
        # Monotone cubics round a resonance's dip, and never overshoot a point.
        curve = PchipInterpolator(self.frequencies, np.abs(self.values) ** 2)
        power = np.maximum(curve(np.clip(frequency, *self.span)), 0)
        phase = np.interp(frequency, self.frequencies, np.unwrap(np.angle(self.values)))
        return np.asarray(np.sqrt(power) * np.exp(1j * phase))


@dataclass(frozen=True, eq=False)
class Match:
    """How much of the feed's wave a radiator accepts. With no reflection, it accepts all."""

    reflection: Reflection | None = None
    source: str = ""
    """Where the reflection comes from, in words; empty where nothing was stated."""
    realized_at: float | None = None
    """The frequency at which the pattern's gain already holds the mismatch, if it does.

    It is 0 for a pattern that holds it at whatever frequency the pattern is used.
    """

    @property
    def span(self) -> tuple[float, float]:
        """The frequencies between which the reflection is known."""
        return self.reflection.span if isinstance(self.reflection, Tabulated) else (0.0, np.inf)

    def over(self, inner: "Match") -> "Match":
        """The match of a whole, which is that of its part unless it states its own."""
        realized_at = inner.realized_at if self.realized_at is None else self.realized_at
        return replace(self if self.source else inner, realized_at=realized_at)

    def accepted(self, frequency: Floats) -> Floats:
        """1 − |S11|², the fraction of the power that is passed each way."""
        if self.reflection is None:
            return np.ones(np.shape(frequency))
        return np.asarray(np.maximum(1 - np.abs(self.reflection(frequency)) ** 2, _LEAST_ACCEPTED))

    def transmission(self, frequencies: Floats) -> Complexes:
        """The one-way voltage over a rising sweep, less what the pattern holds, up to a delay.

        S11's own phase depends on where it was measured. So the phase is the least that the
        magnitude allows (the minimum phase), which is exact for a resonator.
        """
        low, high = frequencies[0], frequencies[-1]
        held = 1.0
        if self.realized_at is not None:
            held = self.accepted(np.array([self.realized_at or (low + high) / 2]))[0]
        reach = _SWEEPS_EACH_SIDE * (high - low)
        first, last = max(low - reach, low / 2, self.span[0]), min(high + reach, self.span[1])
        phase = np.zeros(len(frequencies))
        if first < last:
            grid = np.linspace(first, last, _POINTS)
            phase = np.interp(frequencies, grid, _minimum_phase(np.log(self.accepted(grid)) / 2))
        return np.asarray(np.sqrt(self.accepted(frequencies) / held) * np.exp(1j * phase))


def weighted_gauss_rule(power: Floats, count: int) -> tuple[Floats, Floats]:
    """Gauss's nodes from −1 to 1, and weights that add up to 2, for a mean weighted by a power.

    The power is given at the middles of equal parts of the sweep. The method is Golub and Welsch's.
    """
    given, fine = ((2 * np.arange(n) + 1) / n - 1 for n in (len(power), max(len(power), 8 * count)))
    roots = np.sqrt(np.interp(fine, given, power))[:, None]
    basis = np.linalg.qr(roots * np.polynomial.legendre.legvander(fine, count - 1))[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (fine[:, None] * basis))
    return nodes, 2 * vectors[0] ** 2


def _minimum_phase(nepers: Floats) -> Floats:
    """The Hilbert transform of a log magnitude, which goes on past each end as a pole's would."""
    steps = np.arange(1, _EXTENSION * _POINTS // 2 + 1)
    tails = []
    for outwards in nepers[::-1], nepers:
        slope = np.polyfit(np.arange(_SLOPE_POINTS), outwards[-_SLOPE_POINTS:], 1)[0]
        from_best = max(_POINTS - 1 - int(outwards.argmax()), _SLOPE_POINTS)
        poles = np.clip(-slope * from_best, 0, _STEEPEST)
        tails.append(outwards[-1] - poles * np.log1p(steps / from_best))
    whole = np.concatenate([tails[0][::-1], nepers, tails[1]])
    phase = np.fft.irfft(1j * np.fft.rfft(whole), len(whole))
    return phase[len(steps) : len(steps) + _POINTS]
