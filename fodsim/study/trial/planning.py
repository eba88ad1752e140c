"""Plan for the acceptance trial: the scan, the threshold, and sites that pass it together."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fodsim import notes, progress
from fodsim.airfield.site import Site
from fodsim.airfield.siting.restrictions import Restrictions
from fodsim.budget.coverage import coverage_map
from fodsim.budget.false_alarms import needed_pfa
from fodsim.budget.sensor import sensor_at
from fodsim.planning.advice import Settings
from fodsim.planning.candidates import Candidate, CandidateFinder
from fodsim.planning.goal import CHECKED, SOLVED, UNSEEN_DB, CoverageModel, Goal, TimeLimit
from fodsim.planning.joint_cover import JointCover, Misses, best_at_each_position, site_cost
from fodsim.planning.planner import SiteSelection
from fodsim.planning.pointing import Pointing
from fodsim.planning.set_cover import numbered
from fodsim.scenario.model import Scenario
from fodsim.scene.catalogue import GROUP_OF_TEN
from fodsim.study.trial import requirements as rules
from fodsim.study.trial.checked_plan import RESERVE_DB, CheckedPlan, shortfall_of
from fodsim.study.trial.fixtures import with_fixtures
from fodsim.study.trial.layouts import DETECTION_TESTS
from fodsim.study.trial.looks import Look, TrialBudget, trial_environments
from fodsim.study.trial.prediction import (
    PredictedTrial,
    TrialForecast,
    pass_chance,
)
from fodsim.study.trial.scan_length import scans_to_try
from fodsim.study.trial.squares import square_count, stretch_on_trial, worst_count
from fodsim.typing_aliases import Floats
from fodsim.units import from_db

_ROWS = np.array([-0.44, -0.15, 0.15, 0.44])  # of the width
_MAX_POINTINGS = 16
_MAX_SITES_PER_SQUARE = 6
_FEWEST_COPIES = 3
_PROBE_OFFSET = 120.0  # m past the edge, which is about where a tall mast is clear
_PROBES = 10  # The search's threshold is that of so many sites like the probe.
_LOOSEST_PFA = 1e-3  # Looser, false reports would crowd out the true ones.
_HOPELESS_DB = 15.0  # A radar is hopeless if no candidate is within this of the hardest object.
_GROWTH = 0.08  # A plan that fails its check gains this part of its sites,
_LAST_GROWTH = 0.25  # or this part if there is time for no further check.
_MAP_CELL, _HURRIED_MAP_CELL = 0.5, 2.0  # m
_MAP_CHECKS = 3  # The fine map was measured to take about as long as this many checks.
_BRIEF = 5.0  # s. A map that takes less is never made coarser.

WithSites = Callable[[Scenario, Sequence[Site]], Scenario]


@dataclass(frozen=True, eq=False)
class TrialPlan:
    scenario: Scenario
    """It has the plan's sites and settings."""
    settings: Settings
    choice: SiteSelection
    predicted: PredictedTrial | None
    """The plan's predicted trial, if its check was of the very same scenario."""


def plan_trial(
    scenario: Scenario, goal: Goal, existing: Sequence[Site], with_sites: WithSites
) -> TrialPlan:
    """The radar's own scan is kept if it is in time and will do, and else is the longest one."""
    whole = TimeLimit(goal.seconds)
    progress.announce(f"Planning for the trial; the search may take {goal.seconds:g} s.")
    with notes.collecting(private=True):
        planners = [
            _Planner(scenario, scan, goal, existing, with_sites) for scan in scans_to_try(scenario)
        ]
        planner, best = _best_plan(planners, whole)
        curve = planner.curve(best)
    shortfall = None if best.met else shortfall_of(best, goal)
    if whole.cut_short:
        limit = f"plan.time_limit_s = {goal.seconds:g} cut the search short"
        notes.warn(f"The limit of {limit}; a higher one may find a better plan.")
        if shortfall and not best.finds_enough:
            shortfall = replace(shortfall, reason=f"{shortfall.reason}; {limit}")
    setup = best.scenario.setup()
    sites = (*existing, *best.added)
    cell = _MAP_CELL
    if whole.left(1.0) < _MAP_CHECKS * best.seconds > _BRIEF:
        cell = _HURRIED_MAP_CELL
        notes.warn(f"To keep nearer to plan.time_limit_s, the map has cells of {cell:g} m.")
    coverage = coverage_map(setup.sensors, setup.environment, sites, setup.design_target, cell)
    choice = SiteSelection(
        *(goal, tuple(existing), best.added, coverage, coverage.fraction),
        lower_bound=None,
        candidates=len(planner.offered),
        curve=curve,
        shortfall=shortfall,
    )
    predicted = None
    if best.forecast and best.noted:
        best.noted.repeat()
        predicted = best.forecast.predicted()
    return TrialPlan(best.scenario, best.settings, choice, predicted)


def _best_plan(planners: list["_Planner"], whole: TimeLimit) -> tuple["_Planner", CheckedPlan]:
    """The plan with the first scan if that will do, and else the better of the two.

    A scan that looks too weak waits for the longer one, so that it cannot use up all the time.
    """
    own, longest = planners[0], planners[-1]
    if own is longest or own.is_hopeless:
        return longest, longest.plan(whole)
    if own.is_weak:
        start, long = time.monotonic(), longest.plan(whole)
        worth_trying = long.finds_enough and _has_time(whole, time.monotonic() - start)
        short = own.plan_if_promising(whole) if worth_trying else None
    else:
        short = own.plan_if_promising(whole)
        if short and short.met:
            return own, short
        long = longest.plan(whole)
    return (own, short) if short and (short.met or short.rank > long.rank) else (longest, long)


@contextmanager
def _part_of(whole: TimeLimit) -> Iterator[TimeLimit]:
    """The limit of one search, which leaves some time for the map."""
    part = TimeLimit(whole.left(CHECKED))
    yield part
    whole.cut_short |= part.cut_short


def _has_time(time_limit: TimeLimit, seconds: float) -> bool:
    """Whether a step that takes about so long would end with the checks' part of the limit."""
    return time_limit.allows(CHECKED - seconds / max(time_limit.seconds, 1e-9))


class _Planner:
    def __init__(
        self,
        scenario: Scenario,
        scan: Settings,
        goal: Goal,
        existing: Sequence[Site],
        with_sites: WithSites,
    ) -> None:
        self.scenario, self.scan = scenario.changed(scan), scan
        self.goal, self.existing, self._with_sites = goal, existing, with_sites
        self._wanted, self._redundant = scenario.plan.pass_probability, goal.redundancy > 1
        self._search_gain_db = -RESERVE_DB
        self.offered: list[Candidate] = []
        self.searched: list[Candidate] = []
        setup = self.scenario.setup().for_new_sites
        runway, reach = setup.runway, setup.radar.waveform.max_range
        offset = runway.width / 2 + min(_PROBE_OFFSET, reach / 3)
        height = float(runway.surface_height(runway.length / 2, 0.0)) + goal.max_height
        tilt = math.atan2(goal.max_height, offset)
        self._probe = Site(runway.length / 2, offset, height, -math.pi / 2, tilt)
        self._allowed = rules.allowed_false_alarms(scenario.assess.camera)
        in_service = with_fixtures(with_sites(self.scenario, [self._probe]))
        pfa = _threshold(in_service, [self._probe], self._allowed / _PROBES)
        in_service = in_service.changed({"detection.pfa": pfa})
        self.budget, self._sensors = TrialBudget.of(in_service), in_service.setup().sensors
        hardest, self._probe_db = self._hardest()
        self.finder = CandidateFinder(hardest, Restrictions(setup.airfield), goal)
        self._squares = square_count(scenario)
        self._worst = worst_count(scenario, self._squares)
        self._y = _ROWS * runway.width

    @property
    def is_weak(self) -> bool:
        """Whether the probe misses the hardest object at most headings, even abreast of it."""
        return UNSEEN_DB < self._probe_db < 0

    @property
    def is_hopeless(self) -> bool:
        return UNSEEN_DB < self._probe_db < -2 * _HOPELESS_DB

    def plan(self, whole: TimeLimit) -> CheckedPlan:
        with _part_of(whole) as time_limit:
            return self.checked_plan(self._search(time_limit), time_limit)

    def plan_if_promising(self, whole: TimeLimit) -> CheckedPlan | None:
        """The same, but there is none where the coarse model finds no sites that would pass."""
        with _part_of(whole) as time_limit:
            chosen = self._search(time_limit)
            return self.checked_plan(chosen, time_limit) if self._would_pass(chosen) else None

    def _search(self, time_limit: TimeLimit) -> list[int]:
        """The fewest sites by a coarse model."""
        self.cover = cover = self._cover(time_limit)
        chosen = cover.fewest(self._enough, self._max_count, time_limit)
        if self._redundant and self._would_pass(chosen):
            return cover.redundant(chosen, self._enough, self._max_count, time_limit)
        return cover.cheapened(chosen, self._enough)

    @cached_property
    def _spacing(self) -> float:
        return self.scenario.setup().runway.length / len(self.finder.cells.x[1::3])

    @cached_property
    def _x(self) -> Floats:
        """The coarse model's columns, which are the stations that are on trial."""
        stations, (low, high) = self.finder.cells.x[1::3], stretch_on_trial(self.scenario)
        return np.asarray(
            stations[np.abs(stations - stations.clip(low, high)) <= self._spacing / 2]
        )

    def checked_plan(self, chosen: list[int], time_limit: TimeLimit) -> CheckedPlan:
        """Add sites to the coarse model's choice, or drop some, as the predicted trial says."""
        cover, in_time = self.cover, True
        best = latest = self._check(chosen)
        while in_time and not latest.finds_enough and self._would_pass(chosen):
            more, in_time = latest.chosen, _has_time(time_limit, latest.seconds)
            wanted = math.ceil((_GROWTH if in_time else _LAST_GROWTH) * len(more)) or 1
            for _ in range(min(wanted, self._max_count - len(more))):
                more = (cover.backed_up if self._redundant else cover.grown)(more) or more
            if more == latest.chosen:
                break
            more = more if self._redundant else cover.improved(more, time_limit)
            before, latest = latest, self._check(more)
            if latest.rank <= before.rank and not latest.finds_enough and before.chance < 0.5:
                break
            best = max(best, latest, key=lambda each: (each.finds_enough, each.rank))
        if len(best.chosen) > len(chosen):
            return best
        while best.finds_enough and len(best.chosen) > 1 and _has_time(time_limit, best.seconds):
            fewer = self._check(cover.improved(cover.thinned(best.chosen), time_limit))
            if not fewer.finds_enough or fewer.rank[:2] < best.rank[:2]:
                break
            best = fewer
        return best

    def curve(self, plan: CheckedPlan) -> tuple[tuple[int, float], ...]:
        """The chance of passing as the plan loses its least useful sites, by the coarse model."""
        chosen, chances = plan.chosen, [plan.chance]
        while chosen:
            chosen = self.cover.thinned(chosen)
            chances.append(min(self._chance(self.cover.missed(chosen)), chances[-1]))
        return tuple(enumerate(reversed(chances), start=len(self.existing)))

    @property
    def _max_count(self) -> int:
        # Past this, a square would hardly have more sites that help than the trial simulates.
        crowded = math.ceil(2 * _MAX_SITES_PER_SQUARE * max(len(self._x) / self.cover.span, 1))
        return min(self.goal.max_sites - len(self.existing), crowded)

    def _would_pass(self, chosen: list[int]) -> bool:
        """The coarse model's verdict, for the radar as it is."""
        return self._search_gain_db <= 0 and self._enough(self.cover.missed(chosen))

    def _hardest(self) -> tuple[CoverageModel, float]:
        """The object that decides the storm, at half of its headings, and its margin at the probe.

        Candidates are placed and aimed for it.
        """
        budget, x, y = self.budget, np.array([self._probe.x]), np.zeros(1)
        sensor = replace(budget.sensor, detector=replace(budget.sensor.detector, pd=0.5))
        # Tracing the rain's bounce for every trial aim would be most of the plan's time.
        storm = replace(budget.environments["storm"], rain_bounce=False)
        models = (CoverageModel(sensor, storm, budget.patterns[n].debris) for n in GROUP_OF_TEN)
        margins_db = {model: model.margin_db(self._probe, x, y).item() for model in models}
        return min(margins_db.items(), key=lambda each: each[1])

    def _cover(self, time_limit: TimeLimit) -> JointCover:
        self.offered = self.finder.find(self.goal, time_limit).all
        best_db = max((float(each.margin_db.max()) for each in self.offered), default=0.0)
        if UNSEEN_DB < best_db < -_HOPELESS_DB:
            # The sites that a stronger radar would take show how much this one lacks.
            self._search_gain_db = _HOPELESS_DB - best_db
        groups, self.searched, misses = self._shortlist(), [], []
        steps = time_limit.until(SOLVED, groups.items())
        for (pointing, side), members in progress.track(steps, "Trying masts", len(groups)):
            for candidate, each in self._placed(pointing, side, members):
                self.searched.append(candidate)
                misses.append(each)
        x, y = np.meshgrid(self._x, self._y, indexing="ij")
        nothing = self.budget.look(self._probe, x[:1], y[:1]).scaled(0)
        sizes = [[each[0].size for each in test] for test in self._tests(nothing)]
        weights = np.concatenate(
            [
                np.tile(own / (size * len(test)), (size, 1))
                for own, test in zip(np.eye(len(sizes), dtype=np.float32), sizes, strict=True)
                for size in test
            ]
        )
        built = np.ones((len(x), len(weights)), np.float32)
        existing = [self._built(site, x, y) for site in self.existing]
        for each in existing:
            built *= each.chances
        costs = [site_cost(each, self.goal) for each in self.searched]
        positions = numbered(each.position for each in self.searched)
        allowed = 1 - rules.DETECTED_FRACTION
        return JointCover(misses, positions, np.array(costs), built, weights, allowed, existing)

    def _built(self, site: Site, x: Floats, y: Floats) -> Misses:
        """What an existing site misses, with its own radar."""
        budget = replace(self.budget, sensor=sensor_at(self._sensors, site))
        look = budget.look(site, x, y)
        tests = self._tests(look.scaled(from_db(self._search_gain_db)), budget)
        # An object may look the same all round to one radar, and not to another.
        for test, usual in zip(tests, self._tests(look), strict=True):
            for index, (own, like) in enumerate(zip(test, usual, strict=True)):
                if own.shape != like.shape:
                    test[index] = np.broadcast_to(own.mean(axis=-1, keepdims=True), like.shape)
        return Misses(0, _as_cases(tests))

    def _shortlist(self) -> dict[tuple[Pointing, int], list[Candidate]]:
        """The best few candidates at each position, by their pointing and side.

        The pointings that most positions have as their best come first.
        """
        groups = defaultdict(list)
        votes: Counter[tuple[Pointing, int]] = Counter()
        for rivals in best_at_each_position(self.offered, self.goal):
            for place, each in enumerate(rivals):
                assert each.pointing is not None
                side = 1 if self.finder.footprints.is_level or each.site.y > 0 else -1
                groups[each.pointing, side].append(each)
                votes[each.pointing, side] += 100 if place == 0 else 1
        return {key: groups[key] for key, _ in votes.most_common(_MAX_POINTINGS)}

    def _placed(
        self, pointing: Pointing, side: int, members: list[Candidate]
    ) -> Iterator[tuple[Candidate, Misses]]:
        """The candidates of one pointing share its look at an endless runway."""
        footprints = self.finder.footprints
        first, last = footprints.span(pointing) / self._spacing
        steps = np.arange(math.ceil(first), math.floor(last) + 1)
        if not steps.size:
            return
        site = footprints.site(pointing, side)
        dx, y = np.meshgrid(side * steps * self._spacing, side * self._y, indexing="ij")
        mapped = self.budget.on(footprints.runway).look(site, site.x + dx, y)
        # A site on the right sees what one on the left does, turned through 180°.
        looks = {side: mapped, -side: replace(mapped, bearing=mapped.bearing + np.pi)}
        unshadowed = {own: self._chances(look, own) for own, look in looks.items()}
        for each in members:
            own = 1 if each.site.y > 0 else -1
            columns = round((each.site.x - self._x[0]) / self._spacing) + own * steps
            chances = unshadowed[own]
            if each.unshadowed_db is not None:
                lost_db = (each.unshadowed_db - each.margin_db).max(axis=0)
                x = self._x[0] + columns * self._spacing
                kept = from_db(-np.interp(x, self.finder.cells.x, lost_db))
                chances = self._chances(looks[own].scaled(kept[:, None]), own)
            on_trial = np.flatnonzero((columns[::own] >= 0) & (columns[::own] < len(self._x)))
            if on_trial.size:
                start = int(columns[::own][on_trial[0]])
                yield each, Misses(start, chances[on_trial[0] : on_trial[-1] + 1])

    def _tests(self, look: Look, budget: TrialBudget | None = None) -> list[list[Floats]]:
        missed = (budget or self.budget).missed
        return [list(missed(test, look, coarse=True)) for test in DETECTION_TESTS]

    def _chances(self, look: Look, side: int = 1) -> Floats:
        """A look `(column, row)` as chances `(column, case)`. The right side's runs backwards."""
        return _as_cases(self._tests(look.scaled(from_db(self._search_gain_db))), side)

    def _chance(self, missed: Floats) -> float:
        """The chance of passing, if each column were a square and a test's objects were alike."""
        worst, parts, chance = self._worst, self._squares - self._worst, 1.0
        for test, along in zip(DETECTION_TESTS, missed.T.clip(0, 1), strict=True):
            squares = np.r_[[along.max()] * worst, np.repeat(along, -(-parts // len(along)))]
            count = len(test.objects) * (1 if test.layout == "group" else _FEWEST_COPIES)
            chance *= pass_chance(np.tile(squares, (count, 1)), worst, parts)
        return chance

    def _enough(self, missed: Floats) -> bool:
        return self._chance(missed) >= self._wanted

    def _check(self, chosen: list[int]) -> CheckedPlan:
        start = time.monotonic()
        added = tuple(sorted((self.searched[each].site for each in chosen), key=lambda at: at.x))
        scenario, wanted = self._with_sites(self.scenario, added), self._wanted
        if not scenario.sites:
            return CheckedPlan(chosen, added, scenario, self.scan, None, 0.0, wanted)
        pfa = _threshold(with_fixtures(scenario), scenario.setup().sites, self._allowed)
        settings: Settings = {"detection.pfa": pfa}
        # The trial simulates only a square's best few sites, and a plan may rest on more.
        usual = most = scenario.assess.sites_per_square
        if "sites_per_square" not in scenario.assess.model_fields_set:
            most = max(min(_MAX_SITES_PER_SQUARE, len(scenario.sites)), usual)
        sampled = {"assess.sites_per_square": most}
        with notes.collecting(private=True) as noted:
            forecast = TrialForecast(scenario.changed(settings | sampled))
        judged = [forecast]
        # The losses are weighed only once the whole plan would pass.
        if self._redundant and _reserved_chance(forecast) >= wanted:
            judged = forecast.after_each_loss()
        for count in range(usual, most + 1):
            for each in (forecast, *judged):
                each.sites_per_square = count
            chances = []
            for each in judged:
                chances.append(_reserved_chance(each))
                if chances[-1] < wanted and count < most:
                    break
            if min(chances) >= wanted:
                break
        if forecast.sites_per_square > usual:
            settings["assess.sites_per_square"] = forecast.sites_per_square
        worst = int(np.argmin(chances))
        loss = None if judged[0] is forecast else (forecast.sites[worst], judged[worst])
        planned = scenario.changed(settings)
        return CheckedPlan(
            *(chosen, added, planned, self.scan | settings, forecast, chances[worst], wanted),
            loss=loss,
            seconds=time.monotonic() - start,
            noted=noted if forecast.sites_per_square == most else None,
        )


def _as_cases(tests: list[list[Floats]], side: int = 1) -> Floats:
    cases = [each[::side, ::side].reshape(len(each), -1) for test in tests for each in test]
    return np.concatenate(cases, axis=1, dtype=np.float32)


def _reserved_chance(forecast: TrialForecast) -> float:
    return math.prod(forecast.pass_chances(-RESERVE_DB).values())


def _threshold(scenario: Scenario, sites: Sequence[Site], allowed: float) -> float:
    environments = trial_environments(scenario)
    weathers = [environments[name] for name in ("dry", "storm")]
    pfa = needed_pfa(scenario.setup().sensors, weathers, sites, allowed, stretch_on_trial(scenario))
    return min(pfa, _LOOSEST_PFA)
