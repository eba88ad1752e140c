"""Beam squint: phase-steered beams move as the frequency sweeps.

Budgets, maps and clutter need one gain for each direction: the one that gives the echo's mean power
over the sweep. A target's samples follow the gain at each frequency.
"""

from dataclasses import dataclass, replace

import numpy as np

from fodsim import limits, notes
from fodsim.antenna.antenna import Antenna
from fodsim.antenna.match import Match, weighted_gauss_rule
from fodsim.antenna.pattern import FarField, Pattern
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import SPEED_OF_LIGHT, to_db

_IGNORED_DB = 0.2  # One way, at the sweep's ends; it changes an echo's power by 0.13 dB.
_WARNED_DB = 1.0
_POINTS = 512
_CELLS = limits.Limit("range cells across an array that squints", 20)


def band_averaged(antenna: Antenna, frequency: float, bandwidth: float) -> Antenna:
    """The antenna with its gain averaged over a chirp, or unchanged if it hardly squints."""
    patterns = antenna.transmit, antenna.receive
    losses_db = {one: _loss_at_ends_db(one, frequency, bandwidth) for one in set(patterns)}
    squinting = [pattern for pattern in patterns if losses_db[pattern] > _IGNORED_DB]
    if not squinting:
        return antenna
    remedy = "set the antenna's beams.true_time_delay, or lower radar.bandwidth_mhz"
    _CELLS.check(
        4 * max(one.array_radius for one in squinting) * bandwidth / SPEED_OF_LIGHT, remedy
    )
    if (worst_db := max(losses_db.values())) > _WARNED_DB:
        notes.warn(
            f"The outer beams squint across the sweep and lose {worst_db:.1f} dB each way at its "
            "ends. Gains are means over the sweep, and images show echoes wider and lower; "
            f"{remedy}."
        )
    # A pattern that holds the mismatch at each frequency now carries it across the sweep itself.
    transmit, receive = (
        Match(realized_at=0.0) if pattern in squinting and match.realized_at == 0 else match
        for pattern, match in zip(
            patterns, (antenna.transmit_match, antenna.receive_match), strict=True
        )
    )
    passed = None
    if transmit.reflection or receive.reflection:
        sweep = frequency + bandwidth * ((np.arange(_POINTS) + 0.5) / _POINTS - 0.5)
        passed = transmit.accepted(sweep) * receive.accepted(sweep)
    means = {
        one: replace(one, far_field=_BandAverage(one, bandwidth, len(squinting), passed))
        for one in squinting
    }
    return replace(_with_patterns(antenna, means), transmit_match=transmit, receive_match=receive)


def squint_radius(antenna: Antenna) -> float:
    """How far from its centre an echo can seem to come, in metres; 0 if no beam squints."""
    return max((pattern.array_radius for pattern in _means(antenna)), default=0.0)


def at_frequency_offset(antenna: Antenna, offset: float) -> Antenna:
    """The antenna at one frequency of the chirp, some hertz from its centre."""
    shifted = {
        pattern: replace(pattern, far_field=_FrequencyOffset(mean.source, offset))
        for pattern, mean in _means(antenna).items()
    }
    return _with_patterns(antenna, shifted)


def _loss_at_ends_db(pattern: Pattern, frequency: float, bandwidth: float) -> float:
    """The squint loss at the band's edges, for the beam that is steered furthest."""
    widest = int(np.argmax(np.abs(np.sin(pattern.beam_azimuths))))
    nominal = pattern.beam_azimuths[widest]
    if not (nominal and pattern.array_radius):
        return 0.0
    centre, *ends = (
        pattern.beam(widest).gain(nominal, 0, frequency + side * bandwidth / 2)[0]
        for side in (0, -1, 1)
    )
    return float(to_db(centre / np.mean(ends)))


def _means(antenna: Antenna) -> dict[Pattern, "_BandAverage"]:
    patterns = antenna.transmit, antenna.receive
    return {one: one.far_field for one in patterns if isinstance(one.far_field, _BandAverage)}


def _with_patterns(antenna: Antenna, changed: dict[Pattern, Pattern]) -> Antenna:
    transmit, receive = (changed.get(one, one) for one in (antenna.transmit, antenna.receive))
    return replace(antenna, transmit=transmit, receive=receive)


@dataclass(frozen=True, eq=False)
class _BandAverage:
    """The phase and polarization at the sweep's centre, with the gain of its mean echo."""

    source: Pattern
    bandwidth: float
    passes: int
    """2 where an echo squints on its way out and back, and otherwise 1."""
    passed: Floats | None = None
    """The power that the match passes across the sweep, which weights the mean."""

    def __call__(self, azimuth: Floats, elevation: Floats, frequency: float) -> Complexes:
        ripples = 2 * self.passes * self.source.array_radius * self.bandwidth / SPEED_OF_LIGHT
        count = 3 + 2 * int(ripples)  # Odd, so that one is at the centre.
        nodes: Floats
        weights: Floats
        if self.passed is None:
            nodes, weights = np.polynomial.legendre.leggauss(count)
        else:
            # The centre is no node of this rule, so it joins with no weight.
            nodes, weights = weighted_gauss_rule(self.passed, count)
            nodes, weights = np.insert(nodes, count // 2, 0), np.insert(weights, count // 2, 0)
        mean = np.zeros((len(self.source.beam_azimuths), len(azimuth)))
        for index, (node, weight) in enumerate(zip(nodes, weights, strict=True)):
            field = self.source.field(azimuth, elevation, frequency + node * self.bandwidth / 2)
            gain = (np.abs(field) ** 2).sum(axis=1)
            mean += weight / 2 * gain**self.passes
            if index == count // 2:
                unit = field / np.sqrt(np.maximum(gain, 1e-300))[:, None]
        return np.asarray(unit * mean[:, None] ** (0.5 / self.passes))

    def beam(self, index: int) -> FarField:
        return replace(self, source=self.source.beam(index))


@dataclass(frozen=True, eq=False)
class _FrequencyOffset:
    source: Pattern
    offset: float

    def __call__(self, azimuth: Floats, elevation: Floats, frequency: float) -> Complexes:
        return self.source.far_field(azimuth, elevation, frequency + self.offset)
