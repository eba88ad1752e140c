"""Pd over headings, against two points in free space, whose pattern is 2cos²(kd·sin θ)."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fodsim import notes
from fodsim.api.plan import plan
from fodsim.budget.coverage import combined_pd, coverage_map
from fodsim.budget.headings import heading_pattern
from fodsim.budget.link import link_budget
from fodsim.scene.targets import Target
from fodsim.study.budget import scenario_budget, scenario_coverage
from fodsim.study.imaging import site_grid
from fodsim.study.signal_chain import SiteChain
from fodsim.units import from_db, to_db
from tests.planning.scenes import textbook
from validation import trials
from validation.random_scenarios import budgets_of
from validation.scenario_draws import PLATFORMS

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

APART = 0.02  # m
DUMBBELL = {
    "parts": [{"rcs_dbsm": -13, "offset_m": [0, side * APART / 2, 0]} for side in (1, -1)],
    "aspect": "random",
}
HEADINGS = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)


def dumbbell(*positions):
    sites = [{"x_m": x, "y_m": y, "height_m": 1} for x, y in positions]
    return textbook({"detection.target": DUMBBELL, "sites": sites, "runway.length_m": 800}).setup()


def found(setup, sinr, bearing):
    """The detector's Pd for a steady echo, at each heading."""
    gain = 2 * np.cos(2 * np.pi / 0.0299792 * APART * np.sin(bearing - HEADINGS)) ** 2
    return setup.detector.probability(sinr * gain / gain.mean())


@pytest.mark.parametrize("sinr_db", [5, 12, 20, 30, 40])
def test_one_site_averages_pd_over_the_pattern(sinr_db):
    setup = dumbbell((400, 100))
    pattern = heading_pattern(setup.sensor, setup.design_target)
    expected = found(setup, from_db(sinr_db), 0).mean()
    assert pattern.probability(from_db(sinr_db)) == pytest.approx(expected, abs=0.004)
    assert found(setup, pattern.required_sinr, 0).mean() == pytest.approx(0.9, abs=0.004)


def test_the_chance_of_a_miss_holds_from_no_echo_to_the_strongest():
    setup, sinr = dumbbell(), from_db(np.arange(-70.0, 150, 5))
    missed = heading_pattern(setup.sensor, setup.design_target).missed(sinr, 0 * sinr)
    expected = [1 - found(setup, each, 0).mean() for each in sinr]
    # Two of the 360 headings lie in a null, which is narrower than their step.
    assert missed.mean(axis=1) == pytest.approx(expected, abs=2 / 360)


def test_confirmation_comes_before_the_mean_over_headings():
    settings = {"detection.target": DUMBBELL, "detection.confirm_hits": 3}
    setup, once = textbook(settings).setup(), dumbbell()
    pd = heading_pattern(setup.sensor, setup.design_target).probability(100)
    assert pd == pytest.approx(stats.binom.pmf(3, 3, found(once, 100, 0)).mean(), abs=0.01)


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("apart_deg", [0, 25, 90, 180, -140])
def test_sites_share_one_heading(apart_deg, coarse):
    setup, bearings = dumbbell(), np.radians([[10], [10 + apart_deg]])
    pattern, sinr = heading_pattern(setup.sensor, setup.design_target), np.array([[60], [30]])
    expected = 1 - np.prod(1 - found(setup, sinr, bearings), axis=0).mean()
    if coarse:
        pd = 1 - pattern.missed(sinr, bearings, coarse=True).prod(axis=0).mean()
    else:
        pd = pattern.combined(zip(sinr, bearings, strict=True))
    assert pd == pytest.approx(expected, abs=0.05 if coarse else 0.005)


def test_the_map_and_the_budget_are_the_mean_of_budgets_at_each_heading():
    setup = dumbbell((300, 100), (480, 130), (420, -140))
    arguments = setup.sensor, setup.environment, setup.sites
    coverage = coverage_map(*arguments, setup.design_target, cell=10)
    debris, x, y = setup.design_target, coverage.x[[20, 60]], coverage.y[[1, 1]]
    for column, along in zip([20, 60], x, strict=True):
        anywhere = Target("any", debris, (along, y[0], debris.height / 2))
        missed = 1
        for site in setup.sites:
            alone = link_budget(setup.sensor, setup.environment, [site], anywhere)
            bearing = np.arctan2(site.y - y[0], site.x - along)
            missed = missed * (1 - found(setup, from_db(alone.sinr_db), bearing))
        budget = link_budget(*arguments, anywhere)
        assert 0.1 < 1 - missed.mean() < 0.99
        assert budget.pd == pytest.approx(1 - missed.mean(), abs=0.005)
        assert coverage.pd[1, column] == pytest.approx(1 - missed.mean(), abs=0.01)
        lines, margin = budget.stages[-1]
        total_db = budget.sinr_db + sum(line.value_db for line in lines)
        assert total_db == pytest.approx(margin.value_db)
    assert combined_pd(*arguments, debris, x, y) == pytest.approx(
        coverage.pd[1, [20, 60]], abs=0.01
    )
    assert (coverage.covered & (coverage.sinr_db < coverage.required_sinr_db)).any()


def test_a_plan_meets_a_pd_that_no_site_could_reach_alone():
    settings = {"detection.target": DUMBBELL, "radar.power_dbm": 12, "runway.length_m": 400}
    planned = plan(textbook({**settings, "runway.ends": None}))
    coverage = planned.choice.coverage
    assert planned.met
    assert not planned.choice.is_fewest
    assert (coverage.pd >= 0.9).mean() >= 0.99
    assert (coverage.sinr_db < coverage.required_sinr_db).mean() > 0.5


def resolved_pair(rail_m):
    """A 4 m rail at 60 m parts points that are 1 m apart, so they have no nulls between them."""
    parts = [{"rcs_dbsm": -40, "offset_m": [0, side / 2, 0]} for side in (1, -1)]
    return {
        "detection.target": {"parts": parts, "aspect": "random"},
        "platform": {"kind": "rail", "length_m": rail_m, "step_m": rail_m / 20},
        "radar.bandwidth_mhz": 20,
        "runway.length_m": 40,
        "runway.width_m": 20,
        "runway.ends": None,
        "sites": [{"x_m": 20, "y_m": 60, "height_m": 1}],
    }


@pytest.mark.parametrize(("rail_m", "warned"), [(0.05, False), (4, True)])
def test_a_map_warns_of_an_aperture_that_resolves_the_object(rail_m, warned):
    settings = resolved_pair(rail_m)
    setup = textbook(settings).setup()
    sinr_db = scenario_budget(textbook(settings)).targets[0].sinr_db
    needed_db = to_db(heading_pattern(setup.sensor, setup.design_target).required_sinr)
    settings["radar.power_dbm"] = textbook(settings).radar.power_dbm + needed_db - sinr_db
    with notes.collecting(private=True) as made:
        scenario_coverage(textbook(settings), 5)
    assert any("over all headings is too low" in each for each in made.warnings) == warned


def test_a_targets_own_pattern_has_the_aperture():
    setup = textbook(resolved_pair(4)).setup()
    target = Target("any", setup.design_target, (20, 0, 0))
    budget = link_budget(setup.sensor, setup.environment, setup.sites, target)
    # At most headings the image shows each point alone.
    peaks = budget.predicted.signal * budget.pattern.gains
    assert to_db(np.median(peaks)) == pytest.approx(-40, abs=0.2)


def test_a_targets_own_pattern_has_the_ground_bounce_of_each_polarization():
    radar, settings = PLATFORMS["vehicle"]
    quiet = {"environment.clutter": False, "environment.noise": False}
    pipe = {"detection.target": {"object": "pvc_pipe", "aspect": "random"}}
    scenario = trials.scenario_of(radar, settings | quiet | pipe | {"radar.polarization": "right"})
    debris, chain = scenario.setup().design_target, SiteChain(scenario, 0, site_grid(scenario, 0))
    target = Target("any", debris, (500, 8, scenario.setup().runway.surface_height(500, 8) + 0.025))
    (budget,) = budgets_of(scenario, [target])
    gains, step = budget.pattern.gains, budget.pattern.period / len(budget.pattern.gains)
    # In free space the pipe has a null 30 dB deep at the last of these aspects.
    for aspect in np.radians([0, 45, 69]):
        image = chain.image(1, [replace(target, heading=np.pi / 2 - aspect)])["image"].values
        expected = budget.predicted.signal.item() * gains[round(aspect / step)]
        assert to_db(np.nanmax(abs(image)) ** 2 / expected) == pytest.approx(0, abs=0.7)
