"""A caveat is given where its cause is worth about a decibel, and not where it is worth less."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from fodsim.budget.caveats import AMONG_ECHOES, BETWEEN_BEAMS, MASKED
from fodsim.budget.impairments.signal_losses import blurred_response
from fodsim.budget.nearby_echoes import rise_from_other_echoes
from fodsim.detection.scoring import score
from fodsim.radar.collection_geometry import ResolutionCell
from fodsim.study.imaging import site_grid
from fodsim.study.signal_chain import SiteChain
from fodsim.units import from_db, to_db
from validation import trials
from validation.random_scenarios import Outcome, budgets_of, tally, verdict_of
from validation.scenario_draws import PLATFORMS

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

AVERAGING = {"detection.cfar": "cell-averaging", "runway.crossfall_percent": 0}


def scenario_of(platform, settings=()):
    radar, own = PLATFORMS[platform]
    return trials.scenario_of(radar, own | AVERAGING | dict(settings))


def sized(scenario, y, sinr_db):
    rcs = from_db(sinr_db) / trials.predicted_at(scenario, 500, y)[1].sinr.item()
    return trials.place(scenario, 500, y, rcs)


def threshold_at_the_middle(scenario, targets):
    chain = SiteChain(scenario, 0, site_grid(scenario, 0))
    at = abs(chain.grid.y).argmin(), abs(chain.grid.x - 500).argmin()
    changes = (chain.search.compare(chain.image(k, targets), chain.image(0, ())) for k in (1, 2, 3))
    return np.mean([next(chain.search.thresholds(each, [1e-6]))[at] for each in changes])


@pytest.mark.parametrize(
    ("platform", "y", "raised"), [("fixed", 10, True), ("rail", 2.5, True), ("rail", 10, False)]
)
def test_a_neighbour_is_warned_of_where_the_chains_window_holds_it(platform, y, raised):
    scenario = scenario_of(platform)
    own, other = sized(scenario, 0, 14), sized(scenario, y, 22)
    rise = threshold_at_the_middle(scenario, [other]) / threshold_at_the_middle(scenario, [])
    budget = budgets_of(scenario, [own, other])[0]
    cell = ResolutionCell.at(budget.view.geometry, [500.0], [0.0])
    assert to_db(rise_from_other_echoes(budget, cell)) == pytest.approx(to_db(rise), abs=2)
    assert (to_db(rise) > 1) == raised == bool({AMONG_ECHOES, MASKED} & set(budget.caveats))


def test_a_faint_neighbour_is_not_warned_of():
    scenario = scenario_of("fixed")
    assert not budgets_of(scenario, [sized(scenario, 0, 14), sized(scenario, 10, 5)])[0].caveats


def test_a_ripples_paired_echoes_are_bessels_and_matter_only_to_a_mean():
    scenario = scenario_of("fixed", {"radar.hardware.sweep_ripple_khz": 600})
    (budget,) = budgets_of(scenario, [sized(scenario, 0, 14)])
    swing = 4 * np.pi * 600e3 * budget.range / 299_792_458
    paired = blurred_response(budget.sensor, budget.range, np.array([-8.0, 8]))
    assert paired == pytest.approx((special.j1(swing) / special.j0(swing)) ** 2, rel=0.05)
    assert "chirp nonlinearity" in " ".join(budget.caveats)
    ordered = scenario_of("rail", {"radar.hardware.sweep_ripple_khz": 500})
    ordered = ordered.changed({"detection.cfar": "ordered-statistic"})
    assert not budgets_of(ordered, [sized(ordered, 0, 14)])[0].caveats


@pytest.mark.parametrize(("speed", "warned"), [(1e-4, False), (1, True)])
def test_an_object_that_hardly_moves_is_not_warned_of(speed, warned):
    scenario = scenario_of("rail")
    moving = replace(sized(scenario, 0, 14), velocity=(0, speed, 0))
    assert ("it moves" in " ".join(budgets_of(scenario, [moving])[0].caveats)) == warned


def test_an_echo_that_beats_with_the_clutter_raises_the_threshold_as_foreseen():
    scenario = scenario_of("rail", {"detection.change": "non-coherent", "radar.power_dbm": 30})
    own, other = sized(scenario, 0, 14), sized(scenario, 2.5, 14)
    ratios = []
    for seed in range(2):
        ground = scenario.changed({"seed": seed})
        ratios.append([threshold_at_the_middle(ground, each) for each in ([other], [])])
    rise = np.divide(*np.mean(ratios, axis=0))
    budget = budgets_of(scenario, [own, other])[0]
    cell = ResolutionCell.at(budget.view.geometry, [500.0], [0.0])
    assert to_db(rise_from_other_echoes(budget, cell)) == pytest.approx(to_db(rise), abs=1)


@pytest.mark.parametrize(
    ("objects", "found", "verdict"),
    [(0, 0, "warned"), (10, 5, "undecided"), (80, 40, "warned"), (80, 20, "fails")],
)
def test_a_warning_excuses_a_miss_only_if_enough_objects_without_one_agree(objects, found, verdict):
    unwarned = np.tile([0.45, 0.5, 0.55, 0, 0], (objects, 1))
    unwarned[:found, 3] = 1
    rows = np.vstack([unwarned, np.tile([0.45, 0.5, 0.55, 0, 1], (100, 1))])
    assert verdict_of(rows, unwarned) == verdict


def test_the_tally_counts_needless_warnings_in_good_grammar():
    verdicts = [("agrees", []), ("agrees", ["it moves"]), ("fails", ["it moves"])]
    outcomes = [Outcome(0, 0, "", 60, 0.5, 0.5, (0, 1), *each, 0.0) for each in verdicts]
    assert tally(outcomes) == (
        "Of 3, 2 agree, none pass only by a warning, and 1 fails. "
        "Of those that agree, 1 carries a warning."
    )


@pytest.mark.parametrize("swerling", [0, 2])
def test_switched_beams_misplace_an_echo_that_changes_between_them(swerling):
    scenario = scenario_of("fixed", {"environment.clutter": False})
    steady = sized(scenario, 0, 45)
    target = replace(steady, debris=replace(steady.debris, swerling=swerling))
    chain = SiteChain(scenario, 0, site_grid(scenario, 0))
    images = [abs(chain.image(scan, [target])["image"].values) for scan in range(1, 9)]
    errors = [chain.grid.x[image.max(axis=0).argmax()] - 500 for image in images]
    # The FAA allows 5 m, which is 5.5° at this range.
    misplaced = np.abs(errors).max() > 5
    warned = BETWEEN_BEAMS in budgets_of(scenario, [target])[0].caveats
    assert misplaced == warned == bool(swerling)


@pytest.mark.parametrize(("sinr_db", "masked"), [(45, True), (14, False)])
def test_the_detectors_allowance_for_sidelobes_is_foreseen_along_an_arc(sinr_db, masked):
    scenario = scenario_of("rail", {"detection.cfar": "ordered-statistic"})
    own = sized(scenario, 0, 17)
    x, y = 500 + 52 * np.sin(0.3), 52 - 52 * np.cos(0.3)
    other = trials.place(
        scenario, x, y, from_db(sinr_db) / trials.predicted_at(scenario, x, y)[1].sinr.item()
    )
    reports = SiteChain(scenario, 0, site_grid(scenario, 0)).process(range(1, 2), [own, other])
    missed = not score(reports.detections, [own, other]).outcomes[0].detected
    assert missed == masked == (MASKED in budgets_of(scenario, [own, other])[0].caveats)


def test_a_late_echo_raises_its_own_threshold_as_counted():
    late = {"radar.chirp_us": 0.5, "radar.adc_delay_us": 0, "environment.clutter": False}
    scenario = scenario_of("rail", late)
    own = sized(scenario, 0, 12)
    rise = threshold_at_the_middle(scenario, [own]) / threshold_at_the_middle(scenario, [])
    assert to_db(rise) > 0.3
    assert to_db(budgets_of(scenario, [own])[0].cfar_loss) == pytest.approx(to_db(rise), rel=0.3)
