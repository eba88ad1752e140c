"""Run the signal chain over each square of the trial, in each weather."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from fodsim import progress, seeds
from fodsim.budget.clutter_cases import with_cases
from fodsim.budget.coverage import Coverage
from fodsim.budget.false_alarms import SearchedCells, scans_a_day
from fodsim.budget.link import TargetBudget, link_budgets
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.sensor import Sensor
from fodsim.detection.detection import fuse
from fodsim.detection.scoring import TargetOutcome, score
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.scenario.model import Scenario
from fodsim.scene.targets import Target
from fodsim.study.batch.workers import THIS_PROCESS, Workers
from fodsim.study.signal_chain import SiteChain
from fodsim.study.trial.alarm_kinds import Kind, Places, cells_of_each_kind, survey
from fodsim.study.trial.alarm_rates import CleanScan, reports_needed
from fodsim.study.trial.clean_scans import (
    random_square,
    scan_clean,
    share_among_kinds,
    square_chain,
)
from fodsim.study.trial.layouts import Test, lay_out
from fodsim.study.trial.squares import (
    Square,
    choose_squares,
    covering_sites,
    cylinder_map,
    nearest_sites,
    square_count,
    stretch_on_trial,
    worst_count,
)
from fodsim.study.trial.weathers import TESTS, in_weather

_MAPPED = _SCANNED_CLEAN = ("dry", "storm")
_CELLS_OF_EACH_KIND = 100
# Above this, by the closed form, the figure is worth more empty squares: so many for each test one.
_FEW_ALARMS_A_DAY = 0.25
_MORE_CLEAN_SQUARES = 4
_ROC_RATES = (1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
_MAX_FALSE_ALARMS = 20  # in one square at the loosest rate; more would cost time and mask objects


@dataclass(frozen=True, eq=False)
class Attempt:
    """One object of the trial, what became of it, and what the budget predicted."""

    weather: str
    test: Test
    square: Square
    outcome: TargetOutcome
    budget: TargetBudget
    at_rates: tuple[bool, ...]
    """Whether a single scan found it at each rate of the ROC, for those that make the ROC."""


@dataclass(eq=False)
class Evidence:
    """All that the trial observed."""

    squares: list[Square]
    rates: list[float]
    attempts: list[Attempt] = field(default_factory=list)
    clean_scans: list[CleanScan] = field(default_factory=list)
    ghosts: int = 0
    """The false alarms in the scans that held objects."""
    ghosts_over_clean: int = 0
    """Those less the same squares' false alarms when empty, in the weathers that have both."""
    searched: dict[str, dict[str, dict[Kind, SearchedCells]]] = field(default_factory=dict)
    """What the sites search in one scan, by their radar's name, weather and kind of place."""

    @property
    def ghosts_per_object(self) -> float:
        laid = sum(attempt.weather in _SCANNED_CLEAN for attempt in self.attempts)
        return max(self.ghosts_over_clean, 0) / max(laid, 1)

    def blank(self) -> "Evidence":
        return Evidence(self.squares, self.rates)

    def add(self, part: "Evidence") -> None:
        self.attempts += part.attempts
        self.clean_scans += part.clean_scans
        self.ghosts += part.ghosts
        self.ghosts_over_clean += part.ghosts_over_clean
        for radar, weathers in part.searched.items():
            self.searched.setdefault(radar, {}).update(weathers)


class _Weathers:
    """The scenario in each weather, which the squares share. A worker makes its own."""

    def __init__(self) -> None:
        self._made: dict[str, Scenario] = {}

    def of(self, scenario: Scenario) -> dict[str, Scenario]:
        self._made = self._made or {name: in_weather(scenario, name) for name in TESTS}
        return self._made

    def __reduce__(self) -> tuple[type["_Weathers"], tuple[()]]:
        return _Weathers, ()


def gather_evidence(
    scenario: Scenario, *, only_empty: Sequence[str] = (), workers: Workers = THIS_PROCESS
) -> Evidence:
    """Given some weathers in `only_empty`, it scans just the empty runway, and just in those."""
    shared = _Weathers()
    dry, count = shared.of(scenario)["dry"], square_count(scenario)
    mapped = _MAPPED[: max(worst_count(dry, count), 1)]
    maps = workers.map(partial(_map, shared), scenario, len(mapped), "Seeking the worst spots")
    squares, best = choose_squares(dry, maps, count)
    # A few sites on a long runway might otherwise find nothing whose location could be judged.
    covered = (square for square in squares if covering_sites(dry, square))
    if next(itertools.islice(covered, len(squares) // 2, None), None) is None:  # Half, or fewer.
        squares.append(best)
    evidence = Evidence(squares, _roc_rates(dry, best))
    empty: dict[str, tuple[Test, ...]] = dict.fromkeys(only_empty, ())
    tried = empty or TESTS
    test = partial(_test_square, shared, evidence.blank(), tried)
    for part in workers.map(test, scenario, len(squares), "Running the trial"):
        evidence.add(part)
    clean = [name for name in tried if name in _SCANNED_CLEAN]
    seek = partial(_scan_more, shared, replace(evidence, attempts=[]), clean)
    for part in workers.map(seek, scenario, len(clean), "Seeking false alarms"):
        evidence.add(part)
    return evidence


def _map(weathers: _Weathers, base: Scenario, index: int) -> Coverage:
    return cylinder_map(weathers.of(base)[_MAPPED[index]])


def _test_square(
    weathers: _Weathers,
    laid_out: Evidence,
    tried: dict[str, tuple[Test, ...]],
    base: Scenario,
    index: int,
) -> Evidence:
    """What one square shows in every weather. The best square is tried only when dry."""
    evidence = laid_out.blank()
    chains: dict[int, SiteChain] = {}
    names = [name for name in tried if name == "dry" or evidence.squares[index].kind != "best"]
    for name in progress.track(names, f"Square {index + 1}", len(names)):
        _SquareTests(weathers.of(base)[name], name, index, evidence, chains).run(tried[name])
    return evidence


def _scan_more(
    weathers: _Weathers, so_far: Evidence, names: list[str], base: Scenario, index: int
) -> Evidence:
    """The further empty squares of one weather, for each radar."""
    weather, evidence = names[index], so_far.blank()
    scenario = weathers.of(base)[weather]
    surveyed = survey(scenario, stretch_on_trial(scenario))
    numbers = itertools.count(len(evidence.squares))
    for setup in scenario.setup().radars:
        own = [each for each in surveyed if each.site in setup.site_radar.sites]
        evidence.add(_scan_more_with(setup.sensor, scenario, weather, own, so_far, numbers))
    return evidence


def _scan_more_with(
    sensor: Sensor,
    scenario: Scenario,
    weather: str,
    surveyed: Sequence[Places],
    so_far: Evidence,
    numbers: Iterator[int],
) -> Evidence:
    """Add empty squares at the kinds of place that the tests barely touched, and then anywhere."""
    evidence, searched = so_far.blank(), cells_of_each_kind(surveyed)
    evidence.searched[sensor.name] = {weather: searched}
    own = [
        scan for scan in so_far.clean_scans if (scan.weather, scan.radar) == (weather, sensor.name)
    ]

    def add(kind: Kind | None) -> None:
        number = next(numbers)
        site, square = random_square(scenario, surveyed, number, kind)
        chain, scans = square_chain(scenario, site, square), _scans(scenario, number, weather, 0)
        parts = scan_clean(chain, square, weather, scans, evidence.rates)
        own.extend(parts)
        evidence.clean_scans += parts

    for kind, whole in searched.items():
        seen = sum(scan.cells for scan in own if scan.kind == kind)
        if seen < min(_CELLS_OF_EACH_KIND, whole.cells.sum() / 2):
            add(kind)
    each_scan = sum(whole.predicted(sensor.detector) for whole in searched.values())
    if each_scan * scans_a_day(sensor) > _FEW_ALARMS_A_DAY:
        for _ in range(_MORE_CLEAN_SQUARES * len(evidence.squares)):
            if sum(len(scan.at_rates[-1]) for scan in own) >= reports_needed(sensor.detector):
                break
            add(None)
    return evidence


def _scans(scenario: Scenario, square: int, weather: str, run: int) -> range:
    """No two tests share a scan's number, and so none share its noise."""
    count = scenario.setup().detector.confirm_scans
    done = (square * len(TESTS) + list(TESTS).index(weather)) * (len(TESTS["dry"]) + 1) + run
    return range(done * count + 1, (done + 1) * count + 1)


def site_geometry(scenario: Scenario, site_index: int) -> CollectionGeometry:
    setup = scenario.setup().at(site_index)
    return LookGeometry.of(setup.sensor, setup.sites[site_index]).geometry


def _roc_rates(scenario: Scenario, square: Square) -> list[float]:
    nearest = {scenario.setup().at(site): site for site in nearest_sites(scenario, square)[::-1]}
    cells = max(square.cells(site_geometry(scenario, site)) for site in nearest.values())
    rates = [rate for rate in _ROC_RATES if rate * cells <= _MAX_FALSE_ALARMS or rate < 1e-5]
    # Crowded peaks hide one another, so the law of peaks must not carry a count to a looser Pfa.
    pfa = scenario.setup().detector.pfa
    return [*rates, pfa] if pfa > rates[-1] else rates


class _SquareTests:
    """The tests of one square in one weather, which share their clean reference scans."""

    def __init__(
        self,
        scenario: Scenario,
        weather: str,
        index: int,
        evidence: Evidence,
        chains: dict[int, SiteChain],
    ) -> None:
        """`chains` holds each site's chain over this square in the last weather, and is renewed."""
        self.scenario, self.weather, self.index, self.evidence = scenario, weather, index, evidence
        self.square = evidence.squares[index]
        covering = covering_sites(scenario, self.square)
        self.sites = covering or nearest_sites(scenario, self.square)[:1]
        self.geometries = [site_geometry(scenario, site) for site in self.sites]
        for site in covering:
            last = chains.get(site)
            chains[site] = (
                last.in_weather(scenario) if last else square_chain(scenario, site, self.square)
            )
        self.chains = [chains[site] for site in covering]
        self._clean_alarms = 0

    def run(self, tests: Sequence[Test]) -> None:
        runs = (_scans(self.scenario, self.index, self.weather, run) for run in itertools.count())
        if self.weather in _SCANNED_CLEAN:
            self._scan_clean(next(runs))
        layouts = [self._lay_out(test) for test in tests]
        budgets = iter(self._budgets([target for targets in layouts for target in targets]))
        for test, targets in zip(tests, layouts, strict=True):
            self._attempt(test, [next(budgets) for _ in targets], next(runs))

    def _lay_out(self, test: Test) -> list[Target]:
        setup = self.scenario.setup()
        rng = seeds.generator(setup.seed, "trial layout", self.index, self.weather, test)
        return lay_out(test, self.square, setup.runway, self.geometries[0], rng)

    def _budgets(self, targets: Sequence[Target]) -> Sequence[TargetBudget]:
        """A budget has a high fixed cost, so one takes the objects of all the tests."""
        if not targets:
            return ()
        setup = self.scenario.setup()
        sites = [setup.sites[site] for site in self.sites]
        own = link_budgets(setup.sensors, setup.environment, sites, targets)
        return with_cases(setup.sensors, own, sites)

    def _scan_clean(self, scans: range) -> None:
        for chain in self.chains:
            result = chain.process(scans, (), self.evidence.rates)
            parts = share_among_kinds(chain, self.square, self.weather, scans, result)
            self.evidence.clean_scans += parts
            self._clean_alarms += len(result.detections)

    def _attempt(self, test: Test, budgets: Sequence[TargetBudget], scans: range) -> None:
        targets = [budget.target for budget in budgets]
        rates: Sequence[float] = ()
        if (self.weather, test) == ("dry", "group"):
            rates = self.evidence.rates
        results = [chain.process(scans, targets, rates) for chain in self.chains]
        scored = score(fuse(result.detections for result in results), targets)
        at_rates = [
            score(fuse(result.at_rates[k] for result in results), targets)
            for k in range(len(rates))
        ]
        self.evidence.ghosts += len(scored.false_alarms)
        if self.weather in _SCANNED_CLEAN:
            self.evidence.ghosts_over_clean += len(scored.false_alarms) - self._clean_alarms
        for number, (outcome, budget) in enumerate(zip(scored.outcomes, budgets, strict=True)):
            found = tuple(each.outcomes[number].detected for each in at_rates)
            self.evidence.attempts.append(
                Attempt(self.weather, test, self.square, outcome, budget, found)
            )
