"""Budgets and coverage in each clutter case, and whether a verdict depends on the case."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fodsim import notes
from fodsim.airfield.site import Site
from fodsim.budget.coverage import Coverage, covered_at
from fodsim.budget.link import TargetBudget, link_budgets
from fodsim.budget.sensor import Sensors
from fodsim.scene.clutter.cases import CLUTTER_CASES
from fodsim.scene.environment import Environment
from fodsim.scene.targets import Debris
from fodsim.typing_aliases import Ints

_SAMPLED_CELLS = 2000  # A fraction from so many has a standard error of 1.1 points at most.


def with_cases(
    sensor: Sensors, budgets: Sequence[TargetBudget], sites: Sequence[Site]
) -> tuple[TargetBudget, ...]:
    """The budgets of one scenario, each with its `cases`, which have their own best sites."""
    environment = budgets[0].environment
    targets, found = [budget.target for budget in budgets], {}
    for case in CLUTTER_CASES:
        other = environment.in_case(case)
        with notes.collecting(private=True):
            same = other is environment
            found[str(case)] = budgets if same else link_budgets(sensor, other, sites, targets)
    return tuple(
        replace(budget, cases={case: each[index] for case, each in found.items()})
        for index, budget in enumerate(budgets)
    )


def coverage_by_case(
    coverage: Coverage, sensor: Sensors, environment: Environment, debris: Debris
) -> dict[str, float]:
    """The covered fraction in each case. Those but the map's own are from a sample of its cells.

    More clutter can only lose covered cells, and less can only win the others.
    """
    own, fractions = CLUTTER_CASES.index(environment.clutter_case), {}
    samples = [sampled_cells(coverage, _SAMPLED_CELLS, covered=side) for side in (False, True)]
    for index, case in enumerate(CLUTTER_CASES):
        other, (sample, each_for) = environment.in_case(case), samples[index >= own]
        if other is environment or not len(sample):
            fractions[str(case)] = coverage.fraction
            continue
        found = covered_at(sensor, other, coverage.sites, debris, *coverage.positions(sample))
        certain = np.count_nonzero(coverage.covered) if index < own else 0
        fractions[str(case)] = round(certain + float(found.sum()) * each_for) / coverage.pd.size
    return fractions


def sampled_cells(coverage: Coverage, count: int, *, covered: bool) -> tuple[Ints, float]:
    """Flat indices of some covered or missed cells, and how many cells each stands for.

    They are spread evenly over the cells' ranks, so they hold the one nearest to change.
    """
    cells = coverage.ranked[coverage.covered.ravel()[coverage.ranked] == covered]
    sample = cells[np.linspace(0, len(cells) - 1, min(len(cells), count)).round().astype(int)]
    return sample, len(cells) / max(len(sample), 1)


def case_dependence(met: Mapping[str, bool]) -> str | None:
    """Which cases meet a requirement, in words, or None if all of them agree."""
    passing, failing = ([case for case in met if met[case] == side] for side in (True, False))
    if not (passing and failing):
        return None
    return f"met with {' or '.join(passing)} clutter, but not with {' or '.join(failing)}"
