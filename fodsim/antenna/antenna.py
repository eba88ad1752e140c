"""A radar's antenna: its patterns and feed, and whether it suits the radar that it is on."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from fodsim import notes
from fodsim.antenna.match import Match, Tabulated
from fodsim.antenna.pattern import FarField, Pattern
from fodsim.em.polarization import JONES, OPPOSITE, Polarization, to_opposite
from fodsim.errors import InputError
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import to_db

_MISMATCH_WARNED_DB, _MISMATCH_REFUSED_DB = 1.0, 40.0
_DETUNING_WARNED = 0.15


@dataclass(frozen=True)
class FeedLoss:
    """One part of the feed."""

    label: str
    loss_db: float
    max_power_dbm: float | None = None
    """The most power at the antenna's port that this part withstands."""
    side: Literal["both", "transmit", "receive"] = "both"
    """Which way a signal passes it. A part behind one antenna of a pair is passed once."""
    sweep: tuple[Tabulated, Tabulated] | None = None
    """The voltage that it passes out and back at each frequency, over what `loss_db` leaves."""


@dataclass(frozen=True, eq=False)
class Antenna:
    """Transmit and receive patterns, with the same beams. One antenna has one object for both."""

    name: str
    transmit: Pattern
    receive: Pattern
    feed: tuple[FeedLoss, ...] = ()
    band: tuple[float, float] | None = None
    """The lowest and highest frequency at which it is matched, in hertz."""
    crossed: bool = False
    """Whether a pair receives in the opposite polarization. `receive` is then that antenna's
    pattern turned to the radar's polarization, and the radar's ports turn it back."""
    wet: bool = False
    """Whether its patterns already hold a film of water on the radome."""
    transmit_match: Match = field(default_factory=Match)
    receive_match: Match = field(default_factory=Match)

    @property
    def beam_azimuths(self) -> tuple[float, ...]:
        return self.transmit.beam_azimuths

    @property
    def transmit_feed(self) -> tuple[FeedLoss, ...]:
        return tuple(part for part in self.feed if part.side != "receive")

    @property
    def receive_feed(self) -> tuple[FeedLoss, ...]:
        return tuple(part for part in self.feed if part.side != "transmit")

    @property
    def transmit_loss_db(self) -> float:
        return sum(part.loss_db for part in self.transmit_feed)

    @property
    def feed_loss_db(self) -> float:
        """The mean one-way loss: half of that on transmit and receive together."""
        return sum(part.loss_db for part in (*self.transmit_feed, *self.receive_feed)) / 2

    def with_sides(self, transmit: "Antenna", receive: "Antenna") -> "Antenna":
        """This pair, with the feeds, bands and matches of its two antennas."""
        transmit_parts = [
            FeedLoss(
                part.label,
                part.loss_db,
                None if part.max_power_dbm is None else part.max_power_dbm + self.transmit_loss_db,
                "transmit",
                part.sweep,
            )
            for part in transmit.transmit_feed
        ]
        receive_parts = [
            replace(part, max_power_dbm=None, side="receive") for part in receive.receive_feed
        ]
        bands = [band for band in (self.band, transmit.band, receive.band) if band]
        band = (max(low for low, _ in bands), min(high for _, high in bands)) if bands else None
        feed = (*self.feed, *transmit_parts, *receive_parts)
        return replace(
            self,
            feed=feed,
            band=band,
            wet=self.wet or transmit.wet or receive.wet,
            transmit_match=self.transmit_match.over(transmit.transmit_match),
            receive_match=self.receive_match.over(receive.receive_match),
        )

    def with_match(self, match: Match) -> "Antenna":
        return replace(self, transmit_match=match, receive_match=match)


def adapt_to_radar(
    antenna: Antenna, polarization: Polarization | None, frequency: float | None
) -> Antenna:
    """The antenna, in the radar's polarization if it has none, after checks for a mismatch."""
    if polarization and _is_crossed(antenna, polarization):
        turned = _Turned(antenna.receive.far_field, to_opposite(polarization).T)
        antenna = replace(antenna, receive=replace(antenna.receive, far_field=turned), crossed=True)
    transmit = antenna.transmit.in_polarization(polarization or "vertical")
    shared = antenna.receive is antenna.transmit
    receive = transmit if shared else antenna.receive.in_polarization(polarization or "vertical")
    for pattern in {antenna.transmit: None, antenna.receive: None}:
        if polarization and pattern.polarized:
            _check_polarization(antenna.name, pattern, polarization)
        if frequency and pattern.frequency and antenna.band is None:
            _check_frequency(antenna.name, pattern, frequency)
    return replace(antenna, transmit=transmit, receive=receive)


def _is_crossed(antenna: Antenna, polarization: Polarization) -> bool:
    if antenna.receive is antenna.transmit or not antenna.receive.polarized:
        return False
    return not is_mismatched(antenna.receive, OPPOSITE[polarization])


@dataclass(frozen=True, eq=False)
class _Turned:
    source: FarField
    matrix: Floats

    def __call__(self, azimuth: Floats, elevation: Floats, frequency: float) -> Complexes:
        return self.matrix @ self.source(azimuth, elevation, frequency)


def is_mismatched(pattern: Pattern, polarization: Polarization) -> bool:
    """Whether a pattern is so far from a polarization that its loss is warned of."""
    return bool(-to_db(_polarization_fractions(pattern)[polarization]) > _MISMATCH_WARNED_DB)


def main_polarization(pattern: Pattern) -> Polarization | None:
    """The polarization that the first beam is nearest to, if the pattern has any."""
    fractions = _polarization_fractions(pattern)
    return max(fractions, key=fractions.__getitem__) if pattern.polarized else None


@lru_cache(maxsize=64)
def main_field(pattern: Pattern) -> Complexes:
    """The unit Jones vector in the strongest part of the first beam."""
    offsets = np.radians(np.arange(-80, 81, 10))
    jones = pattern.field(pattern.beam_azimuths[0] + offsets, offsets[:, None])[0].reshape(2, -1)
    power = (np.abs(jones) ** 2).sum(axis=0)
    return np.asarray(jones[:, np.argmax(power)] / np.sqrt(max(power.max(), 1e-300)))


def _polarization_fractions(pattern: Pattern) -> dict[Polarization, float]:
    """The fraction of that field's power in each polarization."""
    strongest = main_field(pattern)
    return {name: float(abs(jones.conj() @ strongest) ** 2) for name, jones in JONES.items()}


def _check_polarization(name: str, pattern: Pattern, polarization: Polarization) -> None:
    fractions = _polarization_fractions(pattern)
    best, loss_db = max(fractions, key=fractions.__getitem__), -to_db(fractions[polarization])
    pure = -to_db(fractions[best]) <= _MISMATCH_WARNED_DB
    mismatch = f"antenna '{name}' is polarized {best if pure else 'on a slant'}"
    mismatch += f" and the radar {polarization}"
    if loss_db > _MISMATCH_REFUSED_DB:
        raise InputError(
            f'the {mismatch}, so nothing would be received; set it to "{best}", or give the '
            "antenna's own polarization key",
            place="radar.polarization",
        )
    if loss_db > _MISMATCH_WARNED_DB:
        notes.warn(f"The {mismatch}, which costs {loss_db:.1f} dB each way.")


def _check_frequency(name: str, pattern: Pattern, frequency: float) -> None:
    if abs(frequency / pattern.frequency - 1) > _DETUNING_WARNED:
        notes.warn(
            f"The antenna '{name}' is made for {pattern.frequency / 1e9:g} GHz "
            f"and is used at {frequency / 1e9:g} GHz."
        )
