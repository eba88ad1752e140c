"""Coverage against rain rate, from the heaviest rain in which each cell stays covered.

The geometry, the beams and the ground are worked out at a few rain rates only. At the others the
echoes are scaled by the attenuation on their way, and the rain's own by its reflectivity too.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from fodsim import notes
from fodsim.budget.clutter_cases import sampled_cells
from fodsim.budget.coverage import Coverage, site_bearing
from fodsim.budget.headings import found_by_any, heading_pattern
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.matched_filter import predict
from fodsim.budget.processing.prediction import Prediction
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.budget.processing.sinr import interference, required_sinr
from fodsim.budget.sensor import Sensor, Sensors, sites_by_sensor
from fodsim.radar.echo import air_factor
from fodsim.radar.radar import Radar
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import on_surface
from fodsim.scene.targets import Debris
from fodsim.typing_aliases import Floats, Ints
from fodsim.units import from_db, to_db

MAX_RAIN_RATE = 500.0  # mm/h

# These set the accuracy, and are chosen, not fitted.
_RATES = np.r_[0, np.geomspace(0.01, MAX_RAIN_RATE, 64)]
_SAMPLED_CELLS = 1000
_SITES, _SITES_COMBINED = 4, 6  # for each cell; more where their chances are combined
# Scaling is exact for a linear polarization. Rain depolarizes any other, which needs more rates.
_LINEAR_RATE, _DEPOLARIZED_RATES = 10.0, (4.0, 20.0, 55.0, 110.0, 200.0)
_HOPELESS_DB = 10.0  # below the SINR that is needed
_TINY = 1e-300

_GROUND_ECHOES = ("signal", "clutter", "changing_clutter")
_RAIN_ECHOES = ("rain", "rain_in_one_look")
# These come partly through the air, and partly from within the radar.
_MIXED = ("phase_noise", "clipping", "other_radars", "sidelobes", "changing_sidelobes", "drifted")


@dataclass(frozen=True, eq=False)
class RainCoverage:
    """A sample of a map's cells, in order of the rain that they stand."""

    max_rates: Floats
    """The rain rate at which each is lost: 0 if it is never covered, and ∞ if it is never lost."""
    areas: Floats
    """The fraction of the runway that each stands for."""

    def fraction(self, rate: ArrayLike) -> Floats:
        """The fraction of the runway that is covered in rain of some rates."""
        kept = np.r_[self.areas[::-1].cumsum()[::-1], 0].round(12)
        return np.asarray(kept[np.searchsorted(self.max_rates, rate, side="right")])

    def max_rate(self, fraction: float) -> float:
        """The rain rate up to which that fraction of the runway is covered."""
        lost = np.searchsorted(self.areas.cumsum(), 1 - fraction + 1e-9)
        return float(self.max_rates[min(int(lost), len(self.areas) - 1)])


def coverage_in_rain(
    coverage: Coverage, sensor: Sensors, environment: Environment, debris: Debris
) -> RainCoverage:
    """The map at every rain rate, on the same ground. At its own rate it keeps its fraction."""
    own_rate = environment.rain_rate
    covered, covered_for = sampled_cells(coverage, _SAMPLED_CELLS, covered=True)
    missed, missed_for = sampled_cells(coverage, _SAMPLED_CELLS, covered=False)
    # Rain wins back no cell, so those that a dry map misses need no work.
    cells = np.r_[covered, missed] if own_rate else covered
    max_rates = np.zeros(len(covered) + len(missed))
    if len(cells):
        with notes.collecting(private=True):
            margin = _margins(coverage, cells, sensor, environment, debris)
            max_rates[: len(cells)] = _zero_crossing(margin, len(cells))
    kept, lost = np.split(max_rates, [len(covered)])
    max_rates = np.r_[np.maximum(kept, np.nextafter(own_rate, np.inf)), np.minimum(lost, own_rate)]
    areas = np.repeat([covered_for, missed_for], [len(covered), len(missed)]) / coverage.pd.size
    order = np.argsort(max_rates)
    return RainCoverage(max_rates[order], areas[order])


def _margins(
    coverage: Coverage, cells: Ints, sensors: Sensors, environment: Environment, debris: Debris
) -> Callable[[Ints], Floats]:
    """A function that gives each cell's margin, at one of the rates for each."""
    radars = [
        (heading_pattern(own, debris), *_looks(coverage, cells, own, sites, environment, debris))
        for own, sites in sites_by_sensor(sensors, coverage.sites).items()
    ]

    def margin(rate: Ints) -> Floats:
        looks = [
            (pattern, level_db, bearing)
            for pattern, sinr_db, bearings in radars
            for level_db, bearing in zip(
                sinr_db[:, np.arange(len(cells)), rate], bearings, strict=True
            )
        ]
        if not coverage.combined:
            each = [level_db - to_db(pattern.required_sinr) for pattern, level_db, _ in looks]
            return np.asarray(np.max(each, axis=0))
        pd = found_by_any((pattern, from_db(level_db), at) for pattern, level_db, at in looks)
        return pd - coverage.required_pd

    return margin


def _looks(
    coverage: Coverage,
    cells: Ints,
    sensor: Sensor,
    sites: list[int],
    environment: Environment,
    debris: Debris,
) -> tuple[Floats, Floats]:
    """The SINR `(site, cell, rate)` and the bearing `(site, cell)` from one radar's sites.

    A cell is seen by the map's best site, and by the nearest few, which heavy rain may favour.
    """
    row, column = np.divmod(cells, len(coverage.x))
    x, y, best = coverage.x[column], coverage.y[row], coverage.site[row, column]
    points = on_surface(environment.runway, x, y, debris.height / 2)
    own = [coverage.sites[number] for number in sites]
    distances = np.array([np.hypot(x - site.x, y - site.y) for site in own])
    distances[np.array(sites)[:, None] == best] = -1
    ranked = np.argsort(distances, axis=0)[: _SITES_COMBINED if coverage.combined else _SITES]
    laws = [_RainLaws.of(radar, environment) for radar in sensor.radar.channels]
    sinr_db = np.full((len(ranked), len(cells), len(_RATES)), to_db(_TINY))
    bearings = np.zeros(ranked.shape)
    for index in np.unique(ranked).tolist():
        look = LookGeometry.of(sensor, own[index])
        rank, cell = np.nonzero((ranked == index) & look.illuminates(points))
        if cell.size:
            targets = TargetSet.alike(debris, points[cell], tabulated=True)
            pairs = zip(look.channels, laws, strict=True)
            found = [_sinr_db(view, environment, targets, law) for view, law in pairs]
            sinr_db[rank, cell] = np.max(found, axis=0).T
            bearings[rank, cell] = site_bearing(look, x[cell], y[cell])
    return sinr_db, bearings


@dataclass(frozen=True, eq=False)
class _RainLaws:
    """What rain does to one channel, `(rate,)`: two-way losses in nepers of power, and its echo."""

    radome: Floats
    per_metre: Floats
    reflectivity: Floats

    @classmethod
    def of(cls, radar: Radar, environment: Environment, rates: ArrayLike = _RATES) -> "_RainLaws":
        weathers = [environment.in_rain(rate) for rate in np.r_[0, rates].tolist()]
        losses = -4 * np.log([air_factor(radar, each, np.array([0.0, 1.0])) for each in weathers])
        at_antenna, a_metre_out = (losses[1:] - losses[0]).T
        frequency = radar.waveform.frequency
        echoes = [each.rain_reflectivity(frequency, radar.channel) for each in weathers[1:]]
        return cls(at_antenna, a_metre_out - at_antenna, np.array(echoes))


def _sinr_db(
    view: LookGeometry, environment: Environment, targets: TargetSet, laws: _RainLaws
) -> Floats:
    """`(rate, point)`. Each computed rate is scaled to all, and counts most for those near it."""
    radar, debris = view.sensor.radar, targets.kinds[0][0]
    # The rain's paths have been traced already at the map's own rate.
    linear = radar.channel.is_scalar
    computed = (environment.rain_rate or _LINEAR_RATE,) if linear else _DEPOLARIZED_RATES
    known = _RainLaws.of(radar, environment, computed)
    dry = predict(view, environment.in_rain(0), targets)
    found, hopeless_db = [], to_db(required_sinr(view.sensor, debris)) - _HOPELESS_DB
    for index, rate in enumerate(computed):
        wet = predict(view, environment.in_rain(rate), targets)
        # The loss itself tells the path's length, which on a long track no one position does.
        loss = np.log(np.maximum(dry.snr, _TINY) / np.maximum(wet.snr, _TINY)) - known.radome[index]
        distance = np.clip(loss / max(known.per_metre[index], 1e-30), 0, radar.waveform.max_range)
        more = laws.per_metre - known.per_metre[index], laws.radome - known.radome[index]
        passed = np.exp(-np.outer(more[0], distance) - more[1][:, None])
        stronger = laws.reflectivity / max(known.reflectivity[index], _TINY)
        scaled = _scaled(wet, dry, passed, stronger)
        sinr = interference(view.sensor, environment, debris, scaled).sinr.reshape(passed.shape)
        found.append(to_db(np.clip(sinr, _TINY, 1 / _TINY)))
        if (found[-1][rate <= _RATES] < hopeless_db).all():
            break  # Nothing is found in this rain, so heavier rain need not be computed.
    logs = np.log(np.maximum(_RATES, _TINY)), np.log(computed[: len(found)])
    weights = np.array([np.interp(*logs, each) for each in np.eye(len(found))])
    return np.asarray((weights[..., None] * found).sum(axis=0))


def _scaled(wet: Prediction, dry: Prediction, passed: Floats, stronger: Floats) -> Prediction:
    """One prediction over every rate and point, from that at one rate and that without rain.

    `passed (rate, point)` is what the air lets through, and `stronger (rate,)` the rain's
    reflectivity, each over that in `wet`.
    """
    levels = {each.name: getattr(wet, each.name) for each in fields(wet)}
    for name in _GROUND_ECHOES:
        levels[name] = levels[name] * passed
    for name in _RAIN_ECHOES:
        levels[name] = levels[name] * passed * stronger[:, None]
    for name in _MIXED:
        through_air = (getattr(dry, name) - levels[name]) / np.maximum(passed[0] - 1, 1e-9)
        levels[name] = levels[name] + np.clip(through_air, 0, levels[name]) * (passed - 1)
    return Prediction(**{n: np.broadcast_to(v, passed.shape).ravel() for n, v in levels.items()})


def _zero_crossing(margin: Callable[[Ints], Floats], count: int) -> Floats:
    """By bisection, the rain rate at which each of some falling margins reaches zero."""
    low, high = np.zeros(count, int), np.full(count, len(_RATES) - 1)
    while (high - low > 1).any():
        middle = (low + high) // 2
        kept = margin(middle) >= 0
        low, high = np.where(kept, middle, low), np.where(kept, high, np.maximum(middle, 1))
    above, below = margin(low), margin(high)
    part = np.clip(above / np.maximum(above - below, 1e-12), 0, 1)
    return np.where(below < 0, _RATES[low] + part * (_RATES[high] - _RATES[low]), np.inf)
