"""Verify a selection, which was made on coarse cells, with the full model on fine ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fodsim import notes
from fodsim.airfield.site import Site
from fodsim.budget.coverage import Coverage, coverage_map
from fodsim.planning.goal import CHECKED, TimeLimit
from fodsim.planning.milp import cheapest
from fodsim.planning.set_cover import TOLERANCE, improved, smallest_cover
from fodsim.planning.towers import Tower, Towers, WatchedRunway

_MAX_REPAIRS = 4
_MAX_CORRECTIONS = 12
# Footprints that prove too hopeful this many times are taken to be so everywhere.
_HOPEFUL_CORRECTIONS = 4
_EDGE_STRIDE = 4


@dataclass(frozen=True, eq=False)
class VerifiedRunway:
    added: tuple[Site, ...]
    coverage: Coverage
    achieved: float
    remarks: notes.Notes
    """What the model said of these sites."""


@dataclass(frozen=True, eq=False)
class VerifiedSelection:
    chosen: list[int]
    towers: list[Tower]
    runways: list[VerifiedRunway]
    cost: float
    met: bool

    @property
    def achieved(self) -> float:
        return min(each.achieved for each in self.runways)


@dataclass(frozen=True, eq=False)
class Verifier:
    towers: Towers
    max_count: int
    time_limit: TimeLimit
    _mapped: dict[tuple[int, tuple[Site, ...]], VerifiedRunway] = field(default_factory=dict)
    """A repair often leaves a runway's sites as they were, and its map need not be drawn again."""

    def repaired(self, chosen: list[int], fraction: float) -> VerifiedSelection:
        """Verify a selection. If it falls short, aim higher by the shortfall and select again."""
        chosen, wanted = self._corrected(chosen, fraction), self.towers.goal.coverage
        before = self.time_limit.left(1.0)
        best = latest = self._check(chosen)
        one_check = (before - self.time_limit.left(1.0)) / self.time_limit.seconds
        for _ in range(_MAX_REPAIRS):
            if best.met or fraction < wanted or not self.time_limit.allows(CHECKED - one_check):
                break
            expected = self.towers.cover.fraction(latest.chosen)
            fraction = min(expected + wanted - latest.achieved, 1.0)
            chosen = self._corrected(self._selected(latest.chosen, fraction), fraction)
            if self.towers.cover.fraction(chosen) <= expected + TOLERANCE:
                break
            latest = self._check(chosen)
            best = max(best, latest, key=lambda checked: checked.achieved)
        return best

    def _corrected(self, chosen: list[int], fraction: float) -> list[int]:
        """A selection that covers the fraction by the full model, and not only by footprints."""
        towers, aim, tried = self.towers, fraction, []
        for attempt in range(_MAX_CORRECTIONS):
            chosen = towers.preferred(chosen, aim)
            promised = towers.cover.fraction(chosen)
            towers.correct(chosen)
            tried.append(chosen)
            found = towers.cover.fraction(chosen)
            if found >= min(fraction, promised) - TOLERANCE or not self.time_limit.allows(CHECKED):
                break
            if attempt >= _HOPEFUL_CORRECTIONS:
                aim = min(aim + fraction - found, 1.0)
            chosen = self._selected(chosen, aim)
        return max(tried, key=towers.cover.fraction)

    def _selected(self, start: list[int], fraction: float) -> list[int]:
        cover = self.towers.cover
        if cover.meets(moved := improved(cover, start), fraction):
            return moved
        chosen = smallest_cover(cover, min(fraction, cover.reachable), self.max_count)
        return cheapest(cover, fraction, self.max_count, chosen, self.time_limit)

    def _check(self, chosen: list[int]) -> VerifiedSelection:
        goal, towers = self.towers.goal, [self.towers.all[each] for each in chosen]
        runways = []
        for number, runway in enumerate(self.towers.runways):
            sites = (tower.radars[number].site for tower in towers if number in tower.radars)
            added = tuple(sorted(sites, key=lambda site: site.x))
            if (number, added) not in self._mapped:
                self._mapped[number, added] = verified_runway(runway, added, goal.redundancy)
            runways.append(self._mapped[number, added])
        met = all(each.achieved >= goal.coverage - TOLERANCE for each in runways)
        return VerifiedSelection(chosen, towers, runways, self.towers.cover.cost(chosen), met)


def verified_runway(
    runway: WatchedRunway, added: tuple[Site, ...], redundancy: int
) -> VerifiedRunway:
    model, every = runway.model, (*runway.existing, *added)
    with notes.collecting(private=True) as remarks:
        coverage = coverage_map(model.sensors, model.environment, every, model.debris)
    return VerifiedRunway(added, coverage, _achieved(runway, every, coverage, redundancy), remarks)


def _achieved(
    runway: WatchedRunway, sites: Sequence[Site], coverage: Coverage, redundancy: int
) -> float:
    """The fraction that enough sites cover, less any sliver that a finer map would find."""
    model, covered = runway.model, coverage.covered
    if coverage.combined and redundancy == 1:
        return coverage.fraction  # One site's margin says nothing of a sliver that several share.
    if redundancy > 1:
        radars = np.zeros(covered.shape, int)
        for site in sites:
            radars += coverage_map(model.sensors, model.environment, [site], model.debris).covered
        covered = radars >= redundancy
    # Sample the outer half of each edge row, where the verge's clutter rises fastest.
    x, edges = coverage.x[::_EDGE_STRIDE], runway.cells.y[[0, -1], None]
    radars = np.zeros((2, len(x)), int)
    for site in sites:
        if (near := np.abs(x - site.x) <= model.at(site).reach).any():
            radars[:, near] += model.margin_db(site, x[near], edges) >= 0
    slivers = covered[[0, -1], ::_EDGE_STRIDE] & (radars < redundancy)
    return float(covered.mean() - slivers.mean() / len(coverage.y))
