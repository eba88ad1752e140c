"""The towers that a plan chooses among, as a set cover of one runway's cells or of several."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fodsim.airfield.site import Site
from fodsim.planning.candidates import Candidate, PavementCells
from fodsim.planning.goal import SPARE_DB, UNSEEN_DB, CoverageModel, Goal
from fodsim.planning.set_cover import SetCover, incidence, numbered, preferred
from fodsim.typing_aliases import Floats, Ints

# Among plans that meet the goal at the same cost, these are worth so much of the pavement. They are
# assumed, and only order the preferences.
_CROSSING_PENALTY = 0.25  # for each part of the pavement that is seen across another runway
_CONDITIONAL_PENALTY = 0.01  # for each site that needs approval
_OFF_AIRPORT_PENALTY = 0.01  # for each site beyond all that a map with no boundary draws
_RADAR_PENALTY = 0.01  # for each radar, so that a tower is shared only where that saves one
_SPARE_WORTH = 0.02  # for each part of the pavement that has a few decibels in hand


@dataclass(frozen=True, eq=False)
class WatchedRunway:
    model: CoverageModel
    cells: PavementCells
    existing: tuple[Site, ...]
    _exact: dict[Site, Floats] = field(default_factory=dict)

    def margin_db(self, site: Site) -> Floats:
        """The full model's margins `(y, x)`, with the runway's ends, profile and buildings."""
        if site not in self._exact:
            x, y = self.cells.x, self.cells.y
            margin_db = np.full((len(y), len(x)), UNSEEN_DB, np.float32)
            if (near := np.abs(x - site.x) <= self.model.at(site).reach).any():
                margin_db[:, near] = self.model.margin_db(site, x[near], y[:, None])
            self._exact[site] = margin_db
        return self._exact[site]

    @property
    def built(self) -> list[Candidate]:
        return [Candidate(site, self.margin_db(site)) for site in self.existing]

    def needs(self, redundancy: int) -> Ints:
        """How many more radars each cell needs, after those that are already built."""
        needs = np.full(len(self.cells.weights), redundancy)
        for site in self.existing:
            needs -= self.margin_db(site).ravel() >= 0
        return needs.clip(0)


@dataclass(frozen=True, eq=False)
class Tower:
    """A mast, with one radar for each runway that it serves."""

    radars: dict[int, Candidate]
    """The radars, by the number of their runway."""
    position: Hashable

    @classmethod
    def carrying(cls, candidate: Candidate, runway: int = 0) -> "Tower":
        return cls({runway: candidate}, (runway, candidate.position))

    def cost(self, goal: Goal) -> float:
        return goal.cost(max(each.height for each in self.radars.values()))


class Towers:
    """Their margins start as footprints, and become the full model's once they are chosen."""

    def __init__(self, runways: Sequence[WatchedRunway], towers: Sequence[Tower], goal: Goal):
        self.runways, self.all, self.goal = runways, list(towers), goal
        self._starts = np.cumsum([0, *(len(each.cells.weights) for each in runways)])
        self._covered = [self._cells(tower, 0.0) for tower in towers]
        self._corrected: set[int] = set()
        lengths = np.cumsum([0, *(each.model.environment.runway.length for each in runways)])
        along = [np.tile(each.cells.x, len(each.cells.y)) for each in runways]
        self.cover = SetCover(
            self._matrix(self._covered),
            np.concatenate([each.cells.weights for each in runways]),
            np.concatenate([each.needs(goal.redundancy) for each in runways]),
            numbered(tower.position for tower in towers),
            np.concatenate([x + start for x, start in zip(along, lengths, strict=False)]),
            np.repeat(np.arange(len(runways)), np.diff(self._starts)),
            np.array([tower.cost(goal) for tower in towers]),
        )

    def _cells(self, tower: Tower, spare_db: float) -> Ints:
        return np.concatenate(
            [
                self._starts[runway] + np.flatnonzero(radar.margin_db >= spare_db)
                for runway, radar in sorted(tower.radars.items())
            ]
        )

    def _matrix(self, rows: list[Ints]) -> Any:
        return incidence(rows, int(self._starts[-1]))

    def correct(self, chosen: Sequence[int]) -> None:
        """Give these towers the full model's margins."""
        for index in set(chosen) - self._corrected:
            radars = {
                number: replace(radar, margin_db=self.runways[number].margin_db(radar.site))
                for number, radar in self.all[index].radars.items()
            }
            self.all[index] = replace(self.all[index], radars=radars)
            self._covered[index] = self._cells(self.all[index], 0.0)
        self._corrected.update(chosen)
        self.cover = replace(self.cover, sees=self._matrix(self._covered))

    @cached_property
    def _spare(self) -> Any:
        return _SPARE_WORTH * self._matrix([self._cells(tower, SPARE_DB) for tower in self.all])

    @cached_property
    def _penalties(self) -> Floats:
        def penalty(radar: Candidate) -> float:
            approval = 0 if radar.clear else _CONDITIONAL_PENALTY
            doubt = _OFF_AIRPORT_PENALTY * radar.may_be_off_airport
            return _RADAR_PENALTY + approval + doubt + _CROSSING_PENALTY * radar.crossing

        return np.array([sum(map(penalty, tower.radars.values())) for tower in self.all])

    def preferred(self, chosen: Sequence[int], fraction: float) -> list[int]:
        """As many towers, moved to be cheaper, clear, surer, and not to look across a runway."""
        return preferred(self.cover, chosen, fraction, self._spare, self._penalties)
