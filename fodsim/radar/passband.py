"""What the antenna's match and its feed do to every echo across the sweep, out and back.

Their mean loss of power is part of `echo_scale`. What is left is a shape of unit mean power, which
spreads an echo in range. Its delay and its mean phase are taken out, as a radar's range calibration
takes out those of its cables: an untapered echo peaks at its true range, with its true phase.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from fodsim import notes
from fodsim.antenna.antenna import Antenna, FeedLoss
from fodsim.antenna.match import Match, SinglePole
from fodsim.radar.waveform import Waveform
from fodsim.tapers import Taper
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import to_db

# These set the accuracy of sums and are chosen, not fitted.
_POINTS = 2048
_STEPS_PER_CELL = 8
_REFINEMENTS = 4
_ORDERS = 12
_WARNED_DB = 3.0
_FAINTEST = 1e-30


@dataclass(frozen=True, eq=False)
class SweepResponse:
    """A two-way voltage at the middles of equal parts of the rising sweep, of unit mean power."""

    values: Complexes
    _peaks: dict[Taper, float] = field(default_factory=dict, repr=False)

    def across(self, count: int) -> Complexes:
        """The same at each of `count` samples."""
        return np.asarray(np.interp(_fractions(count), _fractions(len(self.values)), self.values))

    def peak(self, taper: Taper) -> float:
        """The amplitude of a point's compressed peak, over that of a flat echo of equal power."""
        if taper not in self._peaks:
            weights = taper.range_weights(len(self.values))
            self._peaks[taper] = max(abs(_summit(weights * self.values)[1]), _FAINTEST)
        return self._peaks[taper]

    def clutter_width(self, taper: Taper) -> float:
        """The width in cells of an even response with the same peak and energy."""
        weights = taper.range_weights(len(self.values))
        return float(np.mean(np.abs(weights * self.values) ** 2)) / self.peak(taper) ** 2


@dataclass(frozen=True)
class NarrowedTaper(Taper):
    """A range taper times the magnitude of a response, with its lobe taken as symmetric."""

    sweep: SweepResponse = field(kw_only=True)

    def range_weights(self, count: int) -> Floats:
        weights = super().range_weights(count) * np.abs(self.sweep.across(count))
        return np.asarray(weights / weights.mean())

    @cached_property
    def _series(self) -> tuple[Floats, Floats]:
        orders, fractions = np.arange(_ORDERS + 1.0), _fractions(_POINTS)
        weights = self.weights(_POINTS) * np.abs(self.sweep.across(_POINTS))
        # A band that is off the sweep's centre has the lobe of one that is on it.
        fractions = fractions - fractions @ weights / weights.sum()
        terms = np.cos(2 * np.pi * np.outer(orders, fractions)) @ weights / weights.sum()
        return orders, np.where(orders > 0, 2 * terms, terms)


@dataclass(frozen=True, eq=False)
class Passband:
    """Each loss is of mean power over the sweep, in the wave that the parts before it leave."""

    feed_out_db: tuple[float, ...]
    """What each transmitting part loses beyond its own `loss_db`."""
    mismatch_db: tuple[float, float]
    """Out, then back."""
    feed_back_db: tuple[float, ...]
    """The same for each receiving part, from the radiator to the port."""
    least_out_db: float = 0.0
    """All that is lost on the way out, at the sweep's best frequency."""
    response: SweepResponse | None = None
    """None where it is flat."""

    @property
    def loss_db(self) -> float:
        return sum((*self.feed_out_db, *self.mismatch_db, *self.feed_back_db))


def passband(antenna: Antenna, waveform: Waveform) -> Passband:
    feeds = antenna.transmit_feed, antenna.receive_feed[::-1]
    matches = antenna.transmit_match, antenna.receive_match
    if not any(part.sweep for part in antenna.feed) and not any(m.reflection for m in matches):
        return Passband((0.0,) * len(feeds[0]), (0.0, 0.0), (0.0,) * len(feeds[1]))
    return _passband(feeds, matches, waveform.frequency, waveform.bandwidth)


@lru_cache(maxsize=32)
def _passband(
    feeds: tuple[tuple[FeedLoss, ...], tuple[FeedLoss, ...]],
    matches: tuple[Match, Match],
    centre: float,
    bandwidth: float,
) -> Passband:
    frequencies, flat = centre + bandwidth * _fractions(_POINTS), np.ones(_POINTS, complex)
    out, back = (
        [part.sweep[way](frequencies) if part.sweep else flat for part in parts]
        for way, parts in enumerate(feeds)
    )
    radiators = [match.transmission(frequencies) for match in matches]
    waves = np.cumprod([flat, *out, *radiators, *back], axis=0)
    powers = np.maximum(np.abs(waves) ** 2, _FAINTEST)
    losses = (0.0 - np.diff(to_db(powers.mean(axis=1)))).tolist()
    shape, sent = waves[-1] / np.sqrt(powers[-1].mean()), len(out)
    cells, summit = _summit(shape)
    shape *= np.exp(2j * np.pi * cells * _fractions(_POINTS) - 1j * np.angle(summit))
    return Passband(
        tuple(losses[:sent]),
        (losses[sent], losses[sent + 1]),
        tuple(losses[sent + 2 :]),
        -float(to_db(powers[sent + 1].max())),
        SweepResponse(shape),
    )


def note_passband(antenna: Antenna, waveform: Waveform) -> None:
    """Say what is assumed of the match, and where the sweep does not suit the antenna."""
    low, high = (waveform.frequency + side * waveform.bandwidth / 2 for side in (-1, 1))
    sweep = f"The sweep, {low / 1e9:.5g} to {high / 1e9:.5g} GHz,"
    matches = antenna.transmit_match, antenna.receive_match
    spans = [(match.source, match.span) for match in matches]
    spans += [(f"the feed's '{p.label}'", p.sweep[0].span) for p in antenna.feed if p.sweep]
    for name, (first, last) in spans:
        if low < first * (1 - 1e-9) or high > last * (1 + 1e-9):
            notes.warn(
                f"{sweep} leaves the {first / 1e9:.5g} to {last / 1e9:.5g} GHz of {name}; "
                "outside that, the nearest value is used."
            )
    for match in matches:
        if isinstance(pole := match.reflection, SinglePole):
            notes.assume(
                "The antenna's match is one resonance, with a return loss of 10 dB at "
                f"{pole.low / 1e9:.5g} and {pole.high / 1e9:.5g} GHz; see the antenna's match."
            )
        elif pole is None and antenna.band and match.realized_at is None:
            first, last = antenna.band
            if low < first * (1 - 1e-9) or high > last * (1 + 1e-9):
                notes.warn(
                    f"{sweep} leaves the antenna's band of {first / 1e9:.5g} to {last / 1e9:.5g} "
                    "GHz, yet its match is taken as perfect; see the antenna's match."
                )
    if (loss_db := sum(passband(antenna, waveform).mismatch_db)) > _WARNED_DB:
        notes.warn(f"{sweep} loses {loss_db:.1f} dB of its power to the antenna's mismatch.")


def _fractions(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count - 0.5


def _summit(samples: Complexes) -> tuple[float, complex]:
    """The range in cells at which a sweep's samples compress highest, and their mean there."""
    count = len(samples)
    profile = np.abs(np.fft.ifft(samples, count * _STEPS_PER_CELL))
    cells = float(np.fft.fftfreq(len(profile), 1 / count)[profile.argmax()])
    step, turns = 1 / _STEPS_PER_CELL, 2j * np.pi * _fractions(count)
    for _ in range(_REFINEMENTS):
        near = cells + step * np.linspace(-1, 1, 2 * _STEPS_PER_CELL + 1)
        means = np.exp(np.outer(near, turns)) @ samples / count
        best = int(np.abs(means).argmax())
        cells, step = float(near[best]), step / _STEPS_PER_CELL
    return cells, complex(means[best])
