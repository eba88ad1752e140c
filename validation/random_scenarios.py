"""Scenarios drawn at random, in which the budget's Pd is held to the share that the chain finds.

    python -m validation.random_scenarios [--seed N] [--cases 0 1 2] [--scans N] [--log FILE]

A case depends only on the seed and its number. Those already in the log are not run again.
"""

import argparse
import itertools
import json
import time
import warnings
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from fodsim.budget.caveats import AMONG_ECHOES, BESIDE_A_FIXTURE, MASKED
from fodsim.budget.link import link_budgets
from fodsim.detection.scoring import score
from fodsim.scene.catalogue import point
from fodsim.scene.targets import PULSE_TO_PULSE, Target
from fodsim.seeds import generator
from fodsim.study.imaging import site_grid
from fodsim.study.signal_chain import SiteChain
from fodsim.study.trial.running import site_geometry
from fodsim.units import from_db, to_db
from validation import scenario_draws, trials

CASES = 40
PD_TOLERANCE, TOLERANCE_DB = 0.07, 1.0
_FEWEST_OBJECTS, _MOST_OBJECTS, _MOST_SCANS = 60, 400, 30
_DEVIATIONS = 2.0  # A case stops once its share is so many standard errors from the band's ends.
_LONGER = 8  # One that is not a standard error inside the band may have so many times the scans.
_APART = 9  # cells; objects so far apart fill few of one another's reference cells
_APART_IN_A_LINE = 20  # The same for a beam so wide that all the reference cells lie in range.
_APART_AS_ARCS = 12
_APART_IF_AVERAGED = {_APART: 12, _APART_IN_A_LINE: 40}  # A mean is raised by even one echo.
_MOST_IN_A_SCAN = 30
_BATCHES_ON_A_GROUND = 4
_MOST_BATCHES = 1500  # in the search for objects that have no warning
_CROWDED = {AMONG_ECHOES, BESIDE_A_FIXTURE, MASKED}
_IN_DOUBT = 0.15, 0.95
_PROBES, _LIGHTER_RAINS = 6, 6


@dataclass(frozen=True)
class Outcome:
    seed: int
    case: int
    drawn: str
    objects: int
    predicted: float
    found: float
    band: tuple[float, float]
    """The shares that are within the tolerance in Pd, or that in decibels."""
    verdict: str
    """It `agrees`; or only objects that were `warned` of miss; or it `fails`.

    It is `undecided` if it misses, and too few objects without a warning were laid to judge them.
    """
    warnings: list[str]
    cpu_s: float
    warned: int = 0
    """How many of the objects carry a warning."""
    unwarned: int = 0
    """How many had none. Where the whole misses, more of these are laid than `objects` counts."""
    predicted_unwarned: float | None = None
    found_unwarned: float | None = None

    @property
    def of_unwarned(self):
        if not self.unwarned:
            return "every object was warned of"
        return (
            f"{self.unwarned} objects without a warning had Pd {self.predicted_unwarned:.2f}, "
            f"and {self.found_unwarned:.2f} were found"
        )


def budgets_of(scenario, targets):
    setup = scenario.setup()
    environment = replace(setup.environment, targets=tuple(targets))
    return link_budgets(setup.sensor, environment, setup.sites, targets)


def pd_if_stronger(budget, change_db):
    levels = budget.interference
    return budget.pd_with(replace(levels, signal=levels.signal * from_db(change_db)))


def _solve(rising, value, low, high, steps):
    for _ in range(steps):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < value else (low, middle)
    return (low + high) / 2


def _places(scenario, random):
    """Places on a staggered lattice over the image, moved at random."""
    (left, right), (low, high) = scenario.imaging.x_m, scenario.imaging.y_m
    cell = trials.predicted_at(scenario, (left + right) / 2, (low + high) / 2)[0]
    depth, width = cell.cell_depth.item(), cell.cell_width.item()
    columns = max(int(0.8 * (right - left) / (_APART * width)), 1)
    apart = _APART if 3 * width < right - left else _APART_IN_A_LINE
    if scenario.setup().detector.cfar == "cell-averaging":
        apart = _APART_IF_AVERAGED[apart]
    # An aperture smears such an echo along its whole arc, where it would be another's clutter.
    geometry = site_geometry(scenario, 0)
    if scenario.setup().design_target.swerling in PULSE_TO_PULSE and (
        geometry.length or geometry.arm
    ):
        columns, apart = 1, max(apart, _APART_AS_ARCS)
    rows = max(int(0.85 * (high - low) / (apart * depth)), 1)
    column, row = np.divmod(random.permutation(rows * columns)[:_MOST_IN_A_SCAN], rows)
    along = (column + random.random()) / columns
    across = (row + random.random(columns)[column]) / rows
    return left + (right - left) * (0.1 + 0.8 * along), low + (high - low) * (0.075 + 0.85 * across)


def _targets(scenario, draw, random):
    """Objects as the budget is told of them. Those of random aspect have no heading yet."""
    debris, runway = scenario.setup().design_target, scenario.setup().runway
    targets = []
    for x, y in np.transpose(_places(scenario, random)).tolist():
        z = float(runway.surface_height(x, y)) + debris.height / 2
        targets.append(Target("object", debris, (x, y, z), draw.heading, draw.velocity))
    return targets


def _over_threshold_db(budget):
    return budget.sinr_db - to_db(budget.cfar_loss)


def _sized(scenario, draw, targets):
    """Points whose RCS gives each of them the Pd that was drawn."""
    budgets = budgets_of(scenario, targets)
    best = max(budgets, key=_over_threshold_db)
    # Some objects are never found as often as was drawn, however strong they are.
    pd = draw.pd * pd_if_stronger(best, 150)
    more_db = _solve(lambda db: pd_if_stronger(best, db), pd, -150, 150, 14)
    sized = []
    for target, budget in zip(targets, budgets, strict=True):
        short_db = _over_threshold_db(best) - _over_threshold_db(budget)
        debris = point(float(np.clip(budget.rcs_dbsm + short_db + more_db, -150, 60)))
        sized.append(replace(target, debris=replace(debris, swerling=target.debris.swerling)))
    return sized


def _thinned(scenario, targets):
    """The budgets of objects that stand clear of other echoes, so that crowding excuses no miss."""
    while True:
        budgets = budgets_of(scenario, targets)
        crowded = [each.target for each in budgets if _CROWDED.intersection(each.caveats)]
        if not crowded or len(targets) == 1:
            return budgets
        removed = set(map(id, crowded[::2]))
        targets = [each for each in targets if id(each) not in removed]


def _mean_pd(scenario, probes):
    return np.mean([each.pd for each in budgets_of(scenario, probes)])


def _levelled(scenario, probes, pd, spare_db=0.0):
    """The scenario with the power and the ground that give this Pd, and some decibels more."""
    budgets = budgets_of(scenario, probes)
    change_db = spare_db + _solve(
        lambda db: np.mean([pd_if_stronger(each, db) for each in budgets]), pd, -90, 60, 10
    )
    # More power and fainter ground raise the SINR alike, whichever limits it.
    sides = {side: getattr(scenario.environment, side) for side in ("pavement", "verge")}
    changes = {
        f"environment.{name}.sigma0_offset_db": (side.sigma0_offset_db or 0) - change_db
        for name, side in sides.items()
    }
    joints = float(np.clip(scenario.scene.joint_dbsm_per_m - change_db, -100, 30))
    power = {"radar.power_dbm": scenario.radar.power_dbm + change_db}
    return scenario.changed(changes | power | {"scene.joint_dbsm_per_m": joints})


def tuned(draw, random):
    """The drawn scenario, at a level where Pd is in doubt and with a fault that costs something."""
    drawn = scenario = trials.scenario_of(draw.radar, draw.settings)
    probes = []
    while len(probes) < _PROBES:
        probes += _targets(scenario, draw, random)[: _PROBES - len(probes)]
    for _ in range(0 if draw.is_point else _LIGHTER_RAINS):
        scenario = _levelled(drawn, probes, draw.pd, draw.cost_db)
        rain = drawn.environment.rain_mm_h
        if not rain or _mean_pd(scenario, probes) > draw.pd - PD_TOLERANCE:
            break
        # No power lifts an object out of the rain's own echo.
        drawn = drawn.changed({"environment.rain_mm_h": rain / 4})

    def sinr_db(strength):
        budgets = budgets_of(scenario.changed(draw.fault(scenario, strength)), probes[:3])
        return np.median([budget.sinr_db for budget in budgets])

    if draw.cost_db:
        unharmed_db = sinr_db(0.0)
        strength = _solve(lambda each: unharmed_db - sinr_db(each), draw.cost_db, 0.0, 1.0, 6)
        scenario = scenario.changed(draw.fault(scenario, strength))
    # A fault may cost more or less than was drawn.
    if not (draw.is_point or _IN_DOUBT[0] < _mean_pd(scenario, probes) < _IN_DOUBT[1]):
        scenario = _levelled(scenario, probes, draw.pd)
    return scenario


def _band(rows):
    weaker, predicted, stronger = np.mean(rows, axis=0)[:3]
    return min(weaker, predicted - PD_TOLERANCE), max(stronger, predicted + PD_TOLERANCE)


def _inside(rows):
    """How many standard errors the share found lies inside the band; negative outside it."""
    (low, high), pd, found = _band(rows), rows[:, 1], rows[:, 3].mean()
    error = np.sqrt(max(np.sum(pd * (1 - pd)), 1)) / len(rows)
    return min(found - low, high - found) / error


def _is_enough(rows, share_of_scans):
    inside = _inside(rows)
    spent = len(rows) >= _MOST_OBJECTS or share_of_scans >= (1 if inside > 1 else _LONGER)
    return len(rows) >= _FEWEST_OBJECTS and (abs(inside) > _DEVIATIONS or spent)


def _chains(scenario):
    """A chain for each batch of objects, with new ground and new clean scans after every few.

    Pd is a mean over grounds. The speckle of one holds a small image's thresholds up or down.
    """
    chain = SiteChain(scenario, 0, site_grid(scenario, 0))
    for ground in itertools.count(1):
        yield from itertools.repeat(chain, _BATCHES_ON_A_GROUND)
        if chain.detector.cfar != "clutter-map":  # A map takes many scans to learn a ground.
            chain = chain.in_weather(scenario.changed({"seed": scenario.seed + ground}))


def _batch(scenario, draw, random):
    targets = _targets(scenario, draw, random)
    return _thinned(scenario, _sized(scenario, draw, targets) if draw.is_point else targets)


def _unwarned_batch(scenario, draw, random):
    """The objects of a batch that have no warning, so that no scan is spent on the others."""
    targets = [each.target for each in _batch(scenario, draw, random) if not each.caveats]
    return budgets_of(scenario, targets) if targets else ()


def _scanned(chain, first, budgets, random):
    """A row for each object: its Pd if weaker, as it is and if stronger; found; and warned of."""
    targets = [budget.target for budget in budgets]
    laid = [_laid(chain.scenario, target, first, random) for target in targets]
    reports = chain.process(range(first, first + chain.detector.confirm_scans), laid).detections
    rows = []
    for budget, outcome in zip(budgets, score(reports, targets).outcomes, strict=True):
        pds = [pd_if_stronger(budget, db) for db in (-TOLERANCE_DB, 0, TOLERANCE_DB)]
        rows.append([*pds, outcome.detected, bool(budget.caveats)])
    return np.array(rows)


def _without_warning(rows):
    return rows[rows[:, 4] == 0]


def verdict_of(rows, unwarned):
    """Where the whole misses, the verdict rests on the objects that had no warning."""
    if _inside(rows) >= 0:
        return "agrees"
    if not rows[:, 4].any():
        return "fails"
    if 0 < len(unwarned) < _FEWEST_OBJECTS:
        return "undecided"
    return "fails" if len(unwarned) and _inside(unwarned) < 0 else "warned"


def run_case(case, seed=0, most_scans=_MOST_SCANS):
    start, random = time.process_time(), generator(seed, "objects of a case", case)
    draw = scenario_draws.draw(seed, case)
    scenario = tuned(draw, random)
    count = scenario.setup().detector.confirm_scans
    scans = zip(_chains(scenario), itertools.count(1, count))
    rows, reasons = np.empty((0, 5)), {}
    for chain, first in scans:
        budgets = _batch(scenario, draw, random)
        rows = np.vstack([rows, _scanned(chain, first, budgets, random)])
        reasons |= dict.fromkeys(reason for budget in budgets for reason in budget.caveats)
        if _is_enough(rows, (first + count - 1) / most_scans):
            break
    unwarned = _without_warning(rows)
    if _inside(rows) < 0 and 0 < len(unwarned) < len(rows):
        for tries in range(_MOST_BATCHES):
            if _is_enough(unwarned, tries / most_scans):
                break
            if budgets := _unwarned_batch(scenario, draw, random):
                more = _scanned(*next(scans), budgets, random)
                unwarned = np.vstack([unwarned, _without_warning(more)])
    shares = rows[:, 1].mean(), rows[:, 3].mean(), _band(rows), verdict_of(rows, unwarned)
    notes = list(reasons), time.process_time() - start, int(rows[:, 4].sum()), len(unwarned)
    of_unwarned = unwarned[:, [1, 3]].mean(axis=0).tolist() if len(unwarned) else ()
    return Outcome(seed, case, draw.name, len(rows), *shares, *notes, *of_unwarned)


def _laid(scenario, target, first_scan, random):
    """The object as the chain meets it: with a heading, and in its place at its first scan."""
    if target.debris.random_aspect:
        target = replace(target, heading=random.uniform(-np.pi, np.pi))
    setup = scenario.setup()
    elapsed = (first_scan - 1) * setup.platform.scan_time(setup.radar)
    start = np.subtract(target.position, np.multiply(target.velocity, elapsed))
    return replace(target, position=tuple(start.tolist()))


def run_cases(cases, seed=0, log=None, most_scans=_MOST_SCANS):
    """Each case's outcome, from the log if it is there."""
    lines = log.read_text().splitlines() if log and log.exists() else []
    known = {(each["seed"], each["case"]): Outcome(**each) for each in map(json.loads, lines)}
    for case in cases:
        if (outcome := known.get((seed, case))) is None:
            with warnings.catch_warnings(action="ignore"):
                outcome = run_case(case, seed, most_scans)
            if log:
                with log.open("a") as file:
                    print(json.dumps(asdict(outcome)), file=file)
        yield outcome


def counted(number, one, several):
    """A number with its verb, as in "1 fails" and "none fail"."""
    return f"{number or 'none'} {one if number == 1 else several}"


def tally(outcomes):
    verdicts = [outcome.verdict for outcome in outcomes]
    agree, warned, fail = map(verdicts.count, ("agrees", "warned", "fails"))
    needless = sum(each.verdict == "agrees" and bool(each.warnings) for each in outcomes)
    undecided = verdicts.count("undecided")
    return (
        f"Of {len(verdicts)}, {counted(agree, 'agrees', 'agree')}, "
        f"{counted(warned, 'passes', 'pass')} only by a warning, and "
        f"{counted(fail, 'fails', 'fail')}. Of those that agree, "
        f"{counted(needless, 'carries', 'carry')} a warning."
    ) + bool(undecided) * f" Too few objects had no warning to decide {undecided}."


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cases", type=int, nargs="+", default=range(CASES))
    parser.add_argument("--log", type=Path, help="a file of JSON lines, from which a run resumes")
    parser.add_argument("--scans", type=int, default=_MOST_SCANS, help="for a case that is clear")
    arguments, outcomes = parser.parse_args(), []
    for each in run_cases(arguments.cases, arguments.seed, arguments.log, arguments.scans):
        outcomes.append(each)
        notes = [*(f"because {reason}" for reason in each.warnings), each.of_unwarned]
        print(
            f"{each.case:2} {each.verdict:6} Pd {each.predicted:.2f}, found {each.found:.2f} of "
            f"{each.objects} (allowed {each.band[0]:.2f} to {each.band[1]:.2f}), "
            f"{each.cpu_s:.1f} s: {each.drawn}",
            *(f"\n     {note}" for note in notes if each.verdict != "agrees"),
            flush=True,
        )
    print(tally(outcomes))
    return any(outcome.verdict in ("fails", "undecided") for outcome in outcomes)


if __name__ == "__main__":
    raise SystemExit(main())
