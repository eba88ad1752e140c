"""The probability of detection of an object that may lie at any heading.

An object keeps its heading from scan to scan, and has the same one for every site. So confirmation
and the sites' reports are combined at each heading, and only then averaged.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fodsim import notes
from fodsim.airfield.site import Site
from fodsim.budget.processing.object_peak import peak_rcs
from fodsim.budget.processing.sinr import detection_probability, required_sinr
from fodsim.budget.sensor import Sensor, Sensors, sensor_at
from fodsim.scene.targets import Debris
from fodsim.typing_aliases import Floats, Ints
from fodsim.units import from_db, to_db

SECTORS = 24
"""A coarse sum over headings has this many terms, each the mean over its own sector."""

_HEADINGS = (15 * 2 * SECTORS, 60 * 2 * SECTORS)  # the fewest and the most
_HEADINGS_PER_LOBE = 2
_SINR_DB = np.arange(-60, 140, 0.1)  # Rounding to these moves a steady object's Pd by under 0.01.
_ALIKE = 1e-3  # Echoes within this ratio of each other are taken as equal.
_VALUES_AT_ONCE = 100_000  # They stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class HeadingPattern:
    """An object's echo at even steps of aspect, over the mean for which its SINR is stated.

    An object that faces every radar, or that looks the same all round, has only one value.
    """

    sensor: Sensor
    debris: Debris
    gains: Floats
    period: float = 2 * np.pi
    """The turn that the steps span, after which the echo repeats."""
    curve: Callable[[Floats], Floats] | None = None
    """Pd against SINR at one heading, where that is not the detector's usual curve."""
    _tables: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)

    @property
    def varies(self) -> bool:
        return len(self.gains) > 1

    def probability(self, sinr: ArrayLike) -> Floats:
        """One site's Pd, as a mean over headings."""
        sinr = np.maximum(np.asarray(sinr, dtype=float), 0)
        if not self.varies:
            return self._at_one_heading(sinr * self.gains[0])
        return np.asarray(np.interp(to_db(sinr), _SINR_DB, self._mean_pd))

    @cached_property
    def required_sinr(self) -> float:
        """The SINR at which one site reaches the Pd that is asked of it."""
        if not self.varies:
            return required_sinr(self.sensor, self.debris) / float(self.gains[0])
        return from_db(float(np.interp(self.sensor.detector.pd, self._mean_pd, _SINR_DB)))

    def missed(self, sinr: Floats, bearing: Floats, *, coarse: bool = False) -> Floats:
        """`(..., heading)`: the chance that a site on this bearing from the object misses it.

        The coarse form takes two sites' lobes within one of the `SECTORS` as independent.
        """
        if not self.varies:
            return (1 - self.probability(sinr))[..., None].astype(np.float32)
        count = len(self.gains)
        row = np.rint((to_db(sinr) - _SINR_DB[0]) / (_SINR_DB[1] - _SINR_DB[0]))
        turn = np.rint(bearing * (count / self.period)).astype(np.intp) % count
        table, (low, high) = self._table(count // SECTORS if coarse else 1), self._changing_rows
        return np.asarray(table[row.clip(low, high).astype(np.intp) - low, turn])

    def combined(self, looks: Iterable[tuple[Floats, Floats]]) -> Floats:
        """The chance that any site finds it, from each site's SINR and bearing at `n` points."""
        return found_by_any((self, *look) for look in looks)

    def in_step(self, missed: Floats, patterns: Iterable["HeadingPattern"]) -> Floats:
        """Its own `missed`, at headings that serve for the patterns of other radars too."""
        varying = [each for each in patterns if each.varies]
        if not varying:
            return missed
        period = max(each.period for each in varying)
        count = max(len(each.gains) * round(period / each.period) for each in varying)
        if (len(self.gains), self.period) == (count, period):
            return missed
        steps = np.rint(np.arange(count) * (period / count * len(self.gains) / self.period))
        return np.asarray(missed.take(steps.astype(np.intp) % len(self.gains), axis=-1))

    def at_headings(self, sinr: Floats, bearing: Floats, headings: Floats) -> Floats:
        """The Pd at each of some headings, for a site on this bearing from the object."""
        count = len(self.gains)
        steps = np.rint((bearing - headings) * (count / self.period)).astype(np.intp) % count
        return self._at_one_heading(sinr * self.gains[steps])

    def _at_one_heading(self, sinr: Floats) -> Floats:
        if self.curve is None:
            return detection_probability(self.sensor, self.debris, sinr)
        return self.curve(sinr)

    @cached_property
    def _pd(self) -> tuple[Floats, Ints]:
        """The Pd at even steps in decibels, and each aspect's first step in it."""
        step = _SINR_DB[1] - _SINR_DB[0]
        shifts = np.rint(to_db(self.gains).clip(-200, 200) / step).astype(np.intp)
        levels_db = _SINR_DB[0] + step * np.arange(shifts.min(), shifts.max() + len(_SINR_DB))
        pd = self._at_one_heading(from_db(levels_db))
        return pd, shifts - shifts.min()

    @cached_property
    def _mean_pd(self) -> Floats:
        pd, shifts = self._pd
        return np.correlate(pd, np.bincount(shifts) / len(shifts))

    @cached_property
    def _changing_rows(self) -> tuple[int, int]:
        """The steps of SINR below and above which no heading's chance of a miss changes."""
        pd, shifts = self._pd
        changes = np.flatnonzero(np.diff((1 - pd).astype(np.float32)))
        if not changes.size:
            return 0, 0
        low, high = np.clip([changes[0] - shifts.max(), changes[-1] + 1], 0, len(_SINR_DB) - 1)
        return int(low), int(high)

    def _table(self, width: int) -> Floats:
        """A view `(SINR, bearing, heading)` of the chance of a miss, in sectors of some width."""
        if width not in self._tables:
            (pd, shifts), (low, high) = self._pd, self._changing_rows
            shifted = sliding_window_view((1 - pd).astype(np.float32), shifts.max() + 1)
            missed = shifted[low : high + 1].take(shifts, axis=1)
            if width > 1:
                sums = np.concatenate([missed, missed[:, :width]], axis=1).cumsum(axis=1)
                missed = ((sums[:, width:] - sums[:, :-width]) / width).clip(0, 1)
            twice = np.concatenate([missed, missed], axis=1)
            self._tables[width] = sliding_window_view(twice, len(self.gains), axis=1)[..., ::width]
        return self._tables[width]


def found_by_any(looks: Iterable[tuple[HeadingPattern, Floats, Floats]]) -> Floats:
    """The chance that any site finds an object, from each one's pattern, SINR and bearing."""
    patterns, *levels = zip(*looks, strict=True)
    sinr, bearing = map(np.array, levels)
    alone = np.stack([pattern.probability(at) for pattern, at in zip(patterns, sinr, strict=True)])
    distinct = set(patterns)
    if not any(pattern.varies for pattern in distinct):
        return np.asarray(1 - (1 - alone).prod(axis=0))

    def missed_by(site: int, block: Ints) -> Floats:
        own: HeadingPattern = patterns[site]
        return own.in_step(own.missed(sinr[site, block], bearing[site, block]), distinct)

    pd: Floats = alone.max(axis=0)
    helping = alone > _ALIKE * (1 - pd)
    shared = np.flatnonzero((helping.sum(axis=0) > 1) & (pd < 1 - _ALIKE / 10))
    step = max(_VALUES_AT_ONCE // max(len(pattern.gains) for pattern in distinct), 1)
    for start in range(0, len(shared), step):
        block = shared[start : start + step]
        first, *others = np.flatnonzero(helping[:, block].any(axis=1)).tolist()
        missed = missed_by(first, block)
        for site in others:
            missed *= missed_by(site, block)
        pd[block] = np.maximum(pd[block], 1 - missed.mean(axis=1))
    return pd


@lru_cache(maxsize=16)
def heading_pattern(sensor: Sensor, debris: Debris) -> HeadingPattern:
    """The pattern of an object that is given no heading."""
    if not debris.random_aspect:
        return fixed_heading(sensor, debris)
    waveform = sensor.radar.waveform
    radius = max(part.shape.radius + np.hypot(*part.offset[:2]) for part in debris.parts)
    lobes = 8 * np.pi * radius / waveform.wavelength
    count = int(np.clip(-(-_HEADINGS_PER_LOBE * lobes // (2 * SECTORS)) * 2 * SECTORS, *_HEADINGS))
    aspects = np.arange(count) * (2 * np.pi / count)
    with notes.collecting(private=True):  # The budget that gives the SINR makes the same notes.
        channels = [each.channel for each in sensor.radar.channels]
        means = [float(debris.rcs(waveform.frequency, each)) for each in channels]
        channel = channels[int(np.argmax(means))]
        gains = peak_rcs(sensor, debris, aspects, channel=channel) / max(means)
    if np.ptp(gains) <= _ALIKE * gains.max():
        return HeadingPattern(sensor, debris, gains[:1])
    front, back = np.split(gains, 2)
    if np.allclose(front, back, rtol=_ALIKE, atol=0):
        return HeadingPattern(sensor, debris, front, np.pi)
    return HeadingPattern(sensor, debris, gains)


def fixed_heading(sensor: Sensor, debris: Debris) -> HeadingPattern:
    """The pattern of an object whose SINR is already that of its own aspect."""
    return HeadingPattern(sensor, debris, np.ones(1))


def sinr_worth(
    sensors: Sensors,
    sites: Sequence[Site],
    debris: Debris,
    pattern_of: Callable[[Sensor, Debris], HeadingPattern] = heading_pattern,
) -> list[float]:
    """For each site, the factor that makes its SINR comparable with that of other radars.

    It is 1 for the radar that needs the most SINR, and more for one that needs less.
    """
    own = [sensor_at(sensors, site) for site in sites]
    if len(set(own)) < 2:
        return [1.0] * len(sites)
    required = {sensor: pattern_of(sensor, debris).required_sinr for sensor in set(own)}
    return [max(required.values()) / required[sensor] for sensor in own]
