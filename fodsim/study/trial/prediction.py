"""Every requirement of the trial, predicted from the link budget alone.

The prediction follows the trial's own rules for its squares and for the sites that see each. It
gives the figure that the trial would reach on average, and the chance that one trial passes.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Literal

import numpy as np
from scipy import special

from fodsim import notes, progress
from fodsim.budget.false_alarms import false_alarms_a_day
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.sensor import sites_by_sensor
from fodsim.detection.detection import gate_of
from fodsim.detection.statistics import solve_increasing
from fodsim.errors import InputError, blaming
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.scenario.model import Scenario
from fodsim.study.radars import slowest_scan_time
from fodsim.study.trial import requirements as rules
from fodsim.study.trial.fixtures import with_fixtures
from fodsim.study.trial.layouts import DETECTION_TESTS, DetectionTest, copies_in
from fodsim.study.trial.looks import CASES, Look, TrialBudget, trial_environments
from fodsim.study.trial.squares import (
    SIDE,
    Square,
    cylinder_worth,
    most_helpful,
    nearest_sites,
    square_count,
    stretch_on_trial,
    worst_count,
)
from fodsim.typing_aliases import Floats, Ints
from fodsim.units import from_db

WEATHERS = {"dry": "when dry", "wet": "on wet pavement", "snow": "on snow", "storm": "in the storm"}

_SQUARES = 48  # About so many stand for all that the trial might lay.
_POINTS, _EDGE_POINTS = 6, 2  # in each square
_WORST_INSET = 0.75  # m, the middle of the outermost cell in which the trial seeks its worst spots
# Steps of these fractions spread points evenly, and never keep time with a row of sites.
_GOLDEN, _PLASTIC = 0.6180339887, 0.7548776662
_MAX_GAIN_DB, _GAIN_STEP_DB = 128.0, 0.25
_BIAS_WIDTHS, _BIAS = 0.015, 0.03  # Both are assumed; the second is in metres.
_NO_SITE = 1e3  # m, the width of a response where there is none

_Choice = dict[int, tuple[list[int], list[int]]]
"""For each site, its rank in each square that it is chosen for, and those squares."""


@dataclass(frozen=True)
class PredictedRequirement:
    name: str
    title: str
    unit: Literal["share", "m", "count", "s"]
    """A "share" is a fraction that must reach the requirement. The others must not pass it."""
    required: float
    predicted: float | None
    """The figure is None where there would be nothing to measure, and that fails."""
    basis: str
    object: str | None = None
    """The object that fares worst."""
    weather: str | None = None
    pass_chance: float | None = None
    """The chance that the objects which one trial lays pass it."""
    shortfall_db: float | None = None
    """The rise in SINR that would meet it, where it fails and any rise would."""

    @property
    def shortfall(self) -> float | None:
        """How far the figure is on the wrong side of the requirement, in its own unit."""
        if self.predicted is None:
            return None
        excess = self.predicted - self.required
        return max(-excess if self.unit == "share" else excess, 0.0)

    @property
    def passed(self) -> bool:
        return self.shortfall == 0

    def summary(self) -> dict[str, Any]:
        return {**vars(self), "passed": self.passed, "shortfall": self.shortfall}


@dataclass(frozen=True, eq=False)
class PredictedTrial:
    requirements: list[PredictedRequirement]

    @property
    def passed(self) -> bool:
        return all(each.passed for each in self.requirements)

    @property
    def pass_chance(self) -> float:
        """The chance that one trial passes them all, if they are independent."""
        return math.prod(
            float(each.passed) if each.pass_chance is None else each.pass_chance
            for each in self.requirements
        )

    @property
    def verdict(self) -> str:
        failed, count = sum(not each.passed for each in self.requirements), len(self.requirements)
        if failed:
            return f"By the budget, it fails {failed} of the trial's {count} requirements."
        return (
            f"By the budget, it meets all {count} requirements of the trial, and one trial passes "
            f"with a chance of {min(math.floor(100 * self.pass_chance), 99)}%."
        )

    def summary(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "pass_chance": self.pass_chance,
            "verdict": self.verdict,
            "requirements": [each.summary() for each in self.requirements],
        }


def predict_trial(scenario: Scenario) -> PredictedTrial:
    """What `assess` would find, in seconds and with no simulation."""
    with blaming(scenario.file):
        return TrialForecast(scenario).predicted()


def predict_trial_or_warn(scenario: Scenario) -> PredictedTrial | None:
    """The prediction, for a job that holds without it if no trial can be laid out."""
    if not scenario.assess.predict and scenario.plan.goal != "trial":
        return None
    try:
        return predict_trial(scenario)
    except InputError as error:
        cause = ": ".join(filter(None, (error.place, error.cause)))
        notes.warn(f"The trial is not predicted: {cause}.")
        return None


class TrialForecast:
    """The budgets of a sample of squares, each from the sites that the trial would simulate."""

    def __init__(self, scenario: Scenario) -> None:
        self.sites = scenario.setup().require_sites()
        self.scenario = scenario = with_fixtures(scenario)
        self._setup, self._environments = scenario.setup(), trial_environments(scenario)
        self._radars = {
            TrialBudget(sensor, self._environments): numbers
            for sensor, numbers in sites_by_sensor(self._setup.sensors, self.sites).items()
        }
        self._budgets = {number: each for each, own in self._radars.items() for number in own}
        self._worth = cylinder_worth(scenario)
        self.sites_per_square = scenario.assess.sites_per_square
        """It may be lowered, to see what the trial would find with fewer."""
        count = square_count(scenario)
        self._worst = worst_count(scenario, count)
        self._parts = count - self._worst
        self._views = [
            LookGeometry.of(self._budgets[n].sensor, site) for n, site in enumerate(self.sites)
        ]
        self._squares = _spread_squares(scenario, max(self._parts, 1))
        self._points = np.stack([_points(*each) for each in enumerate(self._squares)], axis=1)
        self._cylinder = self._cylinder_from_each_site()
        # The looks are `(rank, square, point)`, from a square's first site, its second and so on.
        ((self._looks, self._looking),) = self._look_at_squares([self._chosen_sites()])
        self._masked = self._fraction_at_fixtures()
        self._worst_spots = self._find_worst_spots()
        self._copies = min(
            copies_in(each, self._views[nearest_sites(scenario, each)[0]].geometry)
            for each in self._squares
        )

    def predicted(self) -> PredictedTrial:
        notes.assume(
            "The predicted trial takes each object alone, though a strong echo can hide a weak one "
            "beside it. It takes the interference as Gaussian, and each heading's echo from afar "
            "and at one aspect. Only `fodsim assess` tests those."
        )
        timed = rules.inspection_requirement(slowest_scan_time(self.scenario), self._setup.detector)
        inspection = PredictedRequirement(
            timed.name, timed.title, timed.unit, timed.required, timed.achieved, timed.basis
        )
        found = map(self._detection, DETECTION_TESTS)
        return PredictedTrial([*found, self._location(), self._false_alarms(), inspection])

    def pass_chances(self, gain_db: float = 0.0) -> dict[DetectionTest, float]:
        """The chance that one trial passes each test of detection, with every SINR changed.

        It leaves out the objects that lie against a light, which no choice of sites would find.
        """
        return {test: self._chance(test, self._unseen(test, gain_db)) for test in DETECTION_TESTS}

    def gain_for_chance_db(self, chance: float, tests: Sequence[DetectionTest]) -> float | None:
        """The rise in SINR that brings the product of some `pass_chances` up to a chance."""
        return _least_gain_db(
            lambda gain_db: (
                math.prod(self._chance(t, self._unseen(t, gain_db)) for t in tests) >= chance
            )
        )

    def after_each_loss(self) -> list["TrialForecast"]:
        """For each site, the forecast of the tests of detection once it has failed."""
        forecasts = [copy(self) for _ in self.sites]
        choices = list(map(self._chosen_sites, range(len(self.sites))))
        for each, looks in zip(forecasts, self._look_at_squares(choices), strict=True):
            each._looks, each._looking = looks
            each._masked, each._worst_spots = each._fraction_at_fixtures(), each._find_worst_spots()
        return forecasts

    def _look_at_squares(self, choices: Sequence[_Choice]) -> list[tuple[Look, Ints]]:
        """The looks of each choice, and the site of each. They share one budget for each site."""
        (x, y), looks = self._points, []
        shape = self.sites_per_square, *x.shape
        for _ in choices:
            sinr = {case: np.zeros(shape) for case in CASES}
            looks.append(Look(sinr, np.zeros(shape), np.full((2, *shape), _NO_SITE)))
        looking = [np.zeros((*shape[:2], 1), int) for _ in choices]
        used = sorted({site for choice in choices for site in choice})
        for site in progress.track(used, "Predicting the trial", len(used)):
            seen = sorted({k for choice in choices if site in choice for k in choice[site][1]})
            whole = self._budgets[site].look(self.sites[site], x[seen], y[seen])
            for choice, each, sites in zip(choices, looks, looking, strict=True):
                if site in choice:
                    ranks, squares = choice[site]
                    look = whole[np.searchsorted(seen, squares)]
                    sites[ranks, squares] = site
                    each.bearing[ranks, squares] = look.bearing
                    each.widths[:, ranks, squares] = look.widths
                    for case in CASES:
                        each.sinr[case][ranks, squares] = look.sinr[case]
        return list(zip(looks, looking, strict=True))

    def _each_radar(self) -> Iterator[tuple[TrialBudget, Look]]:
        """Each radar's budget, and the looks with no SINR but from its own sites."""
        for budget, sites in self._radars.items():
            alone = len(self._radars) == 1
            yield (
                budget,
                self._looks if alone else self._looks.scaled(1.0 * np.isin(self._looking, sites)),
            )

    def _cylinder_from_each_site(self) -> list[dict[int, Floats]]:
        """For each square, the cylinder's SINR at its points from each site that is near."""
        x, y = self._points
        cylinder: list[dict[int, Floats]] = [{} for _ in self._squares]
        nearest = [nearest_sites(self.scenario, each) for each in self._squares]
        for number, (site, view) in enumerate(zip(self.sites, self._views, strict=True)):
            reach = view.sensor.radar.waveform.max_range + view.geometry.length + view.geometry.arm
            within = np.hypot(x - site.x, y - site.y).min(axis=1) < reach
            near = [k for k in np.flatnonzero(within) if number in nearest[k]]
            (sinr,) = self._budgets[number].sinr(site, "dry", ["faa_cylinder"], x[near], y[near])
            for k, each in zip(near, sinr, strict=True):
                cylinder[k][number] = self._worth[number] * each
        return cylinder

    def _chosen_sites(self, lost: int | None = None) -> _Choice:
        """The trial chooses anew in each weather, but the dry choice stands for all."""
        chosen: _Choice = defaultdict(lambda: ([], []))
        for index, (square, near) in enumerate(zip(self._squares, self._cylinder, strict=True)):
            seen = {site: sinr for site, sinr in near.items() if site != lost}
            # Sites too weak for the trial to simulate find nothing, but tell by how much.
            strongest = sorted(seen, key=lambda site: -seen[site].sum())[: self.sites_per_square]
            helpful = most_helpful(seen, square, self.sites_per_square)
            for rank, number in enumerate(helpful or strongest):
                chosen[number][0].append(rank)
                chosen[number][1].append(index)
        return chosen

    def _find_worst_spots(self) -> tuple[list[int], list[int]]:
        """The square and point of each: where the cylinder is weakest, dry and in the storm."""
        along = np.array([each.spot[0] for each in self._squares])
        taken, squares, points = np.zeros(len(along)), [], []
        for index in range(self._worst):
            sinr = self._looks.sinr[("dry", "storm")[index % 2], "faa_cylinder"]
            sinr = (sinr * np.take(self._worth, self._looking)).max(axis=0)
            squares.append(int(np.lexsort([sinr.sum(axis=1), sinr.min(axis=1), taken])[0]))
            points.append(int(sinr[squares[-1]].argmin()))
            taken += np.abs(along - along[squares[-1]]) < SIDE
        return squares, points

    def _fraction_at_fixtures(self) -> Floats:
        """The part of each square where a report is dropped, since its gate holds a fixture."""
        x, y, _ = self.scenario.scene.fixtures(self.scenario.setup().runway).position.T
        widths = np.median(self._looks.widths, axis=-1).swapaxes(0, 1)
        finest = widths[widths.prod(axis=1).argmin(axis=0), :, np.arange(len(self._squares))]
        fractions = []
        for square, each in zip(self._squares, finest, strict=True):
            inside = (square.x[0] <= x) & (x < square.x[1]) & (square.y[0] <= y) & (y < square.y[1])
            gate = np.pi * np.sqrt(np.linalg.det(gate_of(np.zeros((2, 2)), np.eye(2), each)))
            fractions.append(inside.sum() * gate / (np.ptp(square.x) * np.ptp(square.y)))
        return np.minimum(fractions, 1)

    def _missed(self, test: DetectionTest, gain_db: float = 0.0) -> Floats:
        """The same as `_unseen`, with the objects that are taken for a fixture."""
        clear = (1 - self._masked[:, None]) ** (2 if test.layout == "pair" else 1)
        return np.asarray(1 - (1 - self._unseen(test, gain_db)) * clear)

    def _unseen(self, test: DetectionTest, gain_db: float) -> Floats:
        """`(object, square, point)`: the chance that all the sites miss it."""
        each_site = []
        for budget, own in self._each_radar():
            looks, ranks = own.scaled(from_db(gain_db)), range(self.sites_per_square)
            each_site += [budget.missed(test, looks[k], beside=self._radars) for k in ranks]
        each_object = zip(*each_site, strict=True)
        return np.array([reduce(np.multiply, each).mean(axis=-1) for each in each_object], float)

    def _laid(self, test: DetectionTest, missed: Floats) -> Floats:
        """`(copy, object, square)`: the chances of a miss, in the worst squares and then in all."""
        copies, (squares, points) = 1 if test.layout == "group" else self._copies, self._worst_spots
        anywhere = missed[..., _EDGE_POINTS:].mean(axis=-1)
        laid = np.tile(np.hstack([anywhere[:, squares], anywhere]), (copies, 1, 1))
        if test.layout != "group" and test.objects[0] == "faa_cylinder":
            laid[0, 0, : self._worst] = missed[0, squares, points]
        return laid

    def _found(self, test: DetectionTest, missed: Floats) -> Floats:
        """The fraction of each of a test's objects that a trial finds on average."""
        in_square = self._laid(test, missed).mean(axis=0)
        worst, others = np.split(in_square, [self._worst], axis=1)
        misses = worst.sum(axis=1) + (self._parts * others.mean(axis=1) if self._parts else 0)
        return np.asarray(1 - misses / (self._worst + self._parts))

    def _chance(self, test: DetectionTest, missed: Floats) -> float:
        laid = self._laid(test, missed)
        return pass_chance(laid.reshape(-1, laid.shape[-1]), self._worst, self._parts)

    def _detection(self, test: DetectionTest) -> PredictedRequirement:
        missed = self._missed(test)
        found = self._found(test, missed)
        weakest, where = test.objects[int(found.argmin())], WEATHERS[test.weather]
        basis = f"{weakest} is found {found.min():.0%} of the time {where}, at any heading."
        if test.layout == "pair":
            basis = f"Both are found and told apart {found.min():.0%} of the time {where}."
        predicted = PredictedRequirement(
            *(test.name, test.title, "share", rules.DETECTED_FRACTION, float(found.mean()), basis),
            object=weakest,
            weather=test.weather,
            pass_chance=self._chance(test, missed),
        )
        if predicted.passed:
            return predicted
        gain_db = _least_gain_db(
            lambda gain_db: (
                self._found(test, self._missed(test, gain_db)).mean() >= predicted.required
            )
        )
        return replace(predicted, shortfall_db=gain_db)

    def _location(self) -> PredictedRequirement:
        """Each object is placed by its strongest site alone, with a normal error."""
        spreads, weights = [], []
        looks, looking = (
            self._looks[: self.sites_per_square],
            self._looking[: self.sites_per_square],
        )
        # An object that is found at all is at least as strong as the threshold.
        threshold = -math.log(self._setup.detector.pfa)
        for (_, name), sinrs in looks.sinr.items():
            best = (sinrs * np.take(self._worth, looking)).argmax(axis=0)[None]
            sinr, site = (np.take_along_axis(each, best, axis=0)[0] for each in (sinrs, looking))
            widths = np.take_along_axis(looks.widths, best[None], axis=1)[:, 0]
            copies = self._copies if name in ("faa_cylinder", "golf_ball") else 1
            for budget, sites in self._radars.items():
                pattern, geometry = budget.patterns[name], self._views[sites[0]].geometry
                snr = np.maximum(sinr * np.median(pattern.gains) * budget.sensor.looks, threshold)
                spreads.append(_position_error(geometry, widths, snr))
                own = (sinr > 0) & np.isin(site, sites)
                weights.append(copies * pattern.probability(sinr) * own)
        spread, weight, error = np.array(spreads), np.array(weights), None
        basis = "No object would be found, so none would be located."
        if weight.sum() > 1:
            error = solve_increasing(
                lambda limit: np.average(special.erf(limit / spread / 2**0.5), weights=weight),
                rules.LOCATED_FRACTION,
            )
            basis = f"For {rules.LOCATED_FRACTION:.0%} of the objects that are found."
        return PredictedRequirement(
            "location", "Location error", "m", rules.MAX_LOCATION_ERROR, error, basis
        )

    def _false_alarms(self) -> PredictedRequirement:
        sensors, detector = self._setup.sensors, self._setup.detector
        stretch = stretch_on_trial(self.scenario)
        rates = {
            name: false_alarms_a_day(sensors, [self._environments[name]], self.sites, stretch)
            for name in ("dry", "storm")[: 1 + detector.sees_clutter_recur]
        }
        weather = max(rates, key=rates.__getitem__)
        allowed = rules.allowed_false_alarms(self.scenario.assess.camera)
        return PredictedRequirement(
            *("false_alarms", "False alarms a day", "count", allowed, rates[weather]),
            basis=f"From all the sites at a Pfa of {detector.pfa:g}.",
            weather=weather if len(rates) > 1 else None,
        )


def pass_chance(missed: Floats, worst: int, parts: int) -> float:
    """The chance that a trial finds enough, from each `(object, square)`'s chance of a miss.

    The first `worst` squares are all laid. The others are in order along the runway, and one is
    drawn from each of `parts` equal parts of them.
    """
    objects = len(missed) * (worst + parts)
    allowed = math.floor(objects * (1 - rules.DETECTED_FRACTION) + 1e-9)
    misses = np.zeros((missed.shape[1], len(missed) + 1))
    misses[:, 0] = 1
    for chance in missed[..., None]:
        misses = misses * (1 - chance) + np.roll(misses, 1, axis=1) * chance
    drawn = [each.mean(axis=0) for each in np.array_split(misses[worst:], parts)] if parts else []
    total: Floats = np.ones(1)
    for square in (*misses[:worst], *drawn):
        total = np.convolve(total, square)[: allowed + 1]
    return min(float(np.sum(total)), 1.0)


def _position_error(geometry: CollectionGeometry, widths: Floats, snr: Floats) -> Floats:
    """The rms error: the Cramér-Rao bound for a Gaussian response, and a bias."""
    variances = widths**2 * (1 / (8 * np.log(2) * snr) + _BIAS_WIDTHS**2) + _BIAS**2
    if geometry.one_beam and not (geometry.length or geometry.formed):
        variances[1] = widths[1] ** 2 / 12  # One beam gives no bearing within itself.
    return np.asarray(np.sqrt(variances.sum(axis=0)))


def _spread_squares(scenario: Scenario, parts: int) -> list[Square]:
    """An even sample of the random squares, with as many in each part of the length."""
    stretch, width = stretch_on_trial(scenario), scenario.setup().runway.width
    wanted = min(_SQUARES, math.ceil(8 * (stretch[1] - stretch[0]) / SIDE))
    steps = np.arange(parts * math.ceil(wanted / parts))
    x = stretch[0] + (steps + 0.5) / len(steps) * (stretch[1] - stretch[0])
    y = ((0.5 + steps * _GOLDEN) % 1 - 0.5) * width
    return [Square.around(spot, "random", stretch, width) for spot in zip(x, y, strict=True)]


def _points(index: int, square: Square) -> Floats:
    """`(2, n)`: a point at each side, where worst spots lie, and an even sample of the square."""
    steps = index * _POINTS + np.arange(_POINTS)
    along, across = (0.5 + steps * _GOLDEN) % 1, (steps % _POINTS + index * _PLASTIC % 1) / _POINTS
    inset = min(_WORST_INSET / np.ptp(square.y), 0.5)
    fractions = np.array([[0.25, 0.75, *along], [inset, 1 - inset, *across]])
    low, high = np.transpose([square.x, square.y])[..., None]
    return np.asarray(low + fractions * (high - low))


def _least_gain_db(enough: Callable[[float], bool]) -> float | None:
    low, high = 0.0, _MAX_GAIN_DB
    if not enough(high):
        return None
    while high - low > _GAIN_STEP_DB:
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
