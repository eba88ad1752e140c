"""A local search for sites that find objects together, each at the headings that face it.

A set cover asks whether one site sees a cell. Here an object is missed only if every site misses it
at the same heading, so the sites' chances of a miss multiply.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from fodsim import progress
from fodsim.jit.compile import kernel
from fodsim.planning.candidates import Candidate
from fodsim.planning.goal import SOLVED, Goal, TimeLimit
from fodsim.planning.pointing import column_worth
from fodsim.typing_aliases import Floats, Ints

_KEPT_AT_A_POSITION = 3
_CONDITIONAL_COST = 1.01  # of a clear site's. It only orders the preferences.
_STEEPEST = 0.05  # A steeper penalty would swamp all but the worst column in rounding.
_NEGLIGIBLE = 1e-12
_MAX_PASSES = 6
_TRIED_AT_ONCE = 32
_MIN_IMPROVEMENT = 1e-4  # of the penalty
_LAST_WORTH = 0.01  # A site that takes less than this part off the penalty is not worth adding.

Enough = Callable[[Floats], bool]
"""Whether the fractions `(column, test)` that are missed would do."""


def site_cost(candidate: Candidate, goal: Goal) -> float:
    return goal.cost(candidate.height) * (1 if candidate.clear else _CONDITIONAL_COST)


def best_at_each_position(offered: Sequence[Candidate], goal: Goal) -> list[list[Candidate]]:
    """The few best buys at each station and side, best first, and the best that is clear."""
    at_position = defaultdict(list)
    for each in offered:
        at_position[each.position].append(each)
    for rivals in at_position.values():
        rivals.sort(key=lambda at: -column_worth(at.margin_db[::3]).sum() / site_cost(at, goal))
        clear = [each for each in rivals if each.clear][:1]
        rivals[:] = dict.fromkeys(rivals[:_KEPT_AT_A_POSITION] + clear)
    return list(at_position.values())


@dataclass(frozen=True, eq=False)
class Misses:
    """A site's chances of a miss, `(column, case)`, on the columns that it reaches.

    A case is one object in one weather, at one heading, on one row of the pavement.
    """

    first: int
    chances: Floats

    @property
    def columns(self) -> slice:
        return slice(self.first, self.first + len(self.chances))


@dataclass(frozen=True, eq=False)
class JointCover:
    candidates: Sequence[Misses]
    positions: Ints
    """A label for each candidate's position. No two that are chosen may share one."""
    costs: Floats
    built: Floats
    """`(column, case)`: the chances of a miss that the existing sites leave."""
    weights: Floats
    """`(case, test)`: each case's part of each test. A test's cases are together, and in order."""
    allowed: float
    """The fraction of a test that may be missed."""
    existing: Sequence[Misses] = ()
    """The factors of `built`, which are needed only to weigh their loss."""

    def missed(self, chosen: Sequence[int]) -> Floats:
        """`(column, test)`: the fractions that are missed."""
        return self._fractions(self._left(chosen))

    def penalty(self, chosen: Sequence[int]) -> float:
        return float(self._penalties(self._left(chosen)).sum())

    def fewest(self, enough: Enough, max_count: int, time_limit: TimeLimit) -> list[int]:
        """The smallest choice found that is enough, or else one that more sites barely improve."""
        chosen: list[int] = []
        if not enough(self.missed(chosen)):
            steps = islice(self.growing([]), max_count)
            for chosen in progress.track(steps, "Adding sites", max_count):
                if enough(self.missed(chosen)):
                    break
        chosen = self.improved(chosen, time_limit)
        while len(chosen) > 1 and enough(self.missed(chosen)) and time_limit.allows(SOLVED):
            fewer = self.thinned(chosen)
            if not enough(self.missed(fewer)):
                starts = fewer, self._evenly_spaced(chosen, len(fewer))
                fewer = min((self.improved(each, time_limit) for each in starts), key=self.penalty)
            if not enough(self.missed(fewer)):
                break
            chosen = fewer
        return chosen

    def grown(self, chosen: Sequence[int]) -> list[int] | None:
        """The choice with the best buy added, if any is worth adding."""
        return next(self.growing(chosen), None)

    def growing(self, start: Sequence[int]) -> Iterator[list[int]]:
        """The choice as one best buy after another is added, while any is worth adding.

        A gain only falls as others are added, so few have to be found again (the lazy greedy rule).
        """
        chosen, gains = list(start), np.full(len(self.candidates), np.inf)
        while self.candidates:
            left, fresh = self._left(chosen), np.zeros(len(gains), bool)
            while not fresh[best := int((gains / self.costs).argmax())]:
                stale = np.flatnonzero(~fresh)
                order = np.argsort(-(gains / self.costs)[stale], kind="stable")
                tried = stale[order[:_TRIED_AT_ONCE]]
                gains[tried], fresh[tried] = self._gains(left, chosen, tried), True
            nearby = self._penalties(left[self.candidates[best].columns]).sum()
            if gains[best] <= 0 or (
                chosen and gains[best] < _LAST_WORTH * nearby / len(chosen) ** 0.5
            ):
                return
            yield (chosen := [*chosen, best])

    def thinned(self, chosen: Sequence[int]) -> list[int]:
        """The choice less its least useful member."""
        worth = [
            (self._penalties(left) - self._penalties(left, own.chances)).sum()
            for own, left in self._without_each(chosen)
        ]
        least = chosen[int(np.argmin(worth))]
        return [each for each in chosen if each != least]

    def losses(self, chosen: Sequence[int]) -> Iterator[Floats]:
        """The fractions that are missed after the loss of each site, the existing ones first."""
        whole = self.missed(chosen)
        for own, left in self._without_each(chosen, self.existing):
            missed = whole.copy()
            missed[own.columns] = self._fractions(left)
            yield missed

    def backed_up(self, chosen: Sequence[int]) -> list[int] | None:
        """The choice with the site added that best makes up for its worst loss, if any helps."""
        whole, worst, weakened = self._left(chosen), 0.0, None
        now = self._penalties(whole)
        for own, left in self._without_each(chosen, self.existing):
            if (harm := (self._penalties(left) - now[own.columns]).sum()) > worst:
                worst, weakened = harm, whole.copy()
                weakened[own.columns] = left
        if weakened is None or not self.candidates:
            return None
        gains = self._gains(weakened, chosen, np.arange(len(self.candidates)))
        best = int((gains / self.costs).argmax())
        return [*chosen, best] if gains[best] > _LAST_WORTH * worst else None

    def redundant(
        self, start: Sequence[int], enough: Enough, max_count: int, time_limit: TimeLimit
    ) -> list[int]:
        """A choice that is still enough after the loss of any one site, if one is found."""
        chosen = list(start)
        while not all(map(enough, self.losses(chosen))):
            if len(chosen) >= max_count or (more := self.backed_up(chosen)) is None:
                return chosen
            chosen = more
        for member in time_limit.until(SOLVED, list(chosen)):
            fewer = [each for each in chosen if each != member]
            if enough(self.missed(fewer)) and all(map(enough, self.losses(fewer))):
                chosen = fewer
        return chosen

    def improved(self, start: Sequence[int], time_limit: TimeLimit) -> list[int]:
        """Swap each member for the best that overlaps it, until no swap helps."""
        chosen = list(start)
        for _ in time_limit.until(SOLVED, range(_MAX_PASSES)):
            before = list(chosen)
            for slot, current in enumerate(before):
                rest = chosen[:slot] + chosen[slot + 1 :]
                left, rivals = self._left(rest), self._overlapping(current)
                gains = self._gains(left, rest, rivals)
                if gains.max() > gains[rivals == current].item() * (1 + _MIN_IMPROVEMENT):
                    chosen[slot] = int(rivals[gains.argmax()])
            if chosen == before:
                break
        return chosen

    def cheapened(self, start: Sequence[int], enough: Enough) -> list[int]:
        """Swap members for the best of those that cost less, as long as that is enough."""
        chosen = list(start)
        for slot in range(len(chosen)):
            rest = chosen[:slot] + chosen[slot + 1 :]
            while True:
                rivals = self._overlapping(chosen[slot])
                rivals = rivals[self.costs[rivals] < self.costs[chosen[slot]]]
                gains = self._gains(self._left(rest), rest, rivals)
                if gains.max(initial=0) <= 0:
                    break
                if not enough(self.missed([*rest, best := int(rivals[gains.argmax()])])):
                    break
                chosen[slot] = best
        return chosen

    @cached_property
    def span(self) -> float:
        """How many columns a typical candidate serves in the hardest test."""
        return float(np.median([found.sum() / found.max() for found in self._found] or [1]))

    @cached_property
    def _found(self) -> list[Floats]:
        """What each candidate alone finds of the hardest test, on its own columns."""
        missed = (self._fractions(each.chances).max(axis=1) for each in self.candidates)
        return [1 - each.clip(0, 1).astype(float) + _NEGLIGIBLE for each in missed]

    @cached_property
    def _middles(self) -> Floats:
        """The column about which each candidate finds the most."""
        middles = [np.average(np.arange(len(found)), weights=found) for found in self._found]
        return np.array(middles) + [each.first for each in self.candidates]

    def _overlapping(self, candidate: int) -> Ints:
        reach = len(self.candidates[candidate].chances) / 2
        return np.flatnonzero(np.abs(self._middles - self._middles[candidate]) <= reach)

    def _evenly_spaced(self, like: Sequence[int], count: int) -> list[int]:
        """The best candidate near each of some even steps, since swaps cannot shift a whole row."""
        chosen: list[int] = []
        ends = self._middles[list(like)]
        for aim in np.linspace(ends.min(), ends.max(), count):
            apart = np.abs(self._middles - aim)
            apart[np.isin(self.positions, self.positions[chosen])] = np.inf
            near = np.flatnonzero(apart <= apart.min() + 1)
            chosen.append(int(near[self._gains(self._left(chosen), chosen, near).argmax()]))
        return chosen

    def _left(self, chosen: Sequence[int]) -> Floats:
        """The chances that all of a choice miss."""
        left = self.built.copy()
        for each in (self.candidates[index] for index in chosen):
            left[each.columns] *= each.chances
        # Smaller chances would soon be subnormal numbers, which are slow.
        return np.asarray(np.maximum(left, _NEGLIGIBLE))

    def _without_each(
        self, chosen: Sequence[int], existing: Sequence[Misses] = ()
    ) -> Iterator[tuple[Misses, Floats]]:
        """Each site, and the chances on its columns that all the others miss."""
        members = [self.candidates[index] for index in chosen]
        whole = np.ones(self.built.shape) if existing else self.built.astype(float)
        for each in (*existing, *members):
            whole[each.columns] *= np.maximum(each.chances, _NEGLIGIBLE)
        for each in (*existing, *members):
            left = whole[each.columns] / np.maximum(each.chances, _NEGLIGIBLE)
            yield each, np.maximum(left, _NEGLIGIBLE).astype(np.float32)

    @cached_property
    def _tests(self) -> tuple[Floats, Ints]:
        """Each case's part of its own test, and the case at which each test starts or all end."""
        starts = np.searchsorted(self.weights.argmax(axis=1), np.arange(self.weights.shape[1] + 1))
        return self.weights.max(axis=1), starts

    def _fractions(self, left: Floats, chances: Floats | None = None) -> Floats:
        """`(column, test)`: the fractions missed, with one more site's chances if given."""
        return _missed_fractions(
            left, np.ones_like(left) if chances is None else chances, *self._tests
        )

    def _penalties(self, left: Floats, chances: Floats | None = None) -> Floats:
        """Each column's penalty rises as Chernoff's bound does, so that no stretch is left weak."""
        missed = self._fractions(left, chances) / max(self.allowed, _STEEPEST)
        return np.asarray(np.expm1(missed).sum(axis=1))

    def _gains(self, left: Floats, chosen: Sequence[int], tried: Ints) -> Floats:
        """What each would take off the penalty; minus infinity where its position is taken."""
        now, gains = self._penalties(left), np.full(len(tried), -np.inf)
        for slot in np.flatnonzero(~np.isin(self.positions[tried], self.positions[list(chosen)])):
            each = self.candidates[tried[slot]]
            after = self._penalties(left[each.columns], each.chances)
            gains[slot] = (now[each.columns] - after).sum()
        return gains


@kernel
def _missed_fractions(left: Floats, chances: Floats, weights: Floats, starts: Ints) -> Floats:
    fractions, least = np.zeros((len(left), len(starts) - 1)), np.float32(_NEGLIGIBLE)
    for column in range(len(left)):
        for test in range(len(starts) - 1):
            cases = slice(starts[test], starts[test + 1])
            before, own, part = left[column, cases], chances[column, cases], weights[cases]
            missed = np.float32(0)
            for case in range(len(part)):
                missed += before[case] * max(own[case], least) * part[case]
            fractions[column, test] = missed
    return fractions
