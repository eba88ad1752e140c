"""The predicted trial and the plan for it, in free space, where one radar covers a known disc."""

import numpy as np
import pytest
from scipy import stats

from fodsim.api.plan import plan
from fodsim.errors import FodsimWarning
from fodsim.scenario.model import load
from fodsim.study.trial.prediction import TrialForecast, pass_chance, predict_trial
from fodsim.study.trial.squares import Square, covering_sites
from tests.planning.scenes import textbook

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

SCANNING = {
    "radar.frequency_ghz": 77,
    "radar.bandwidth_mhz": 300,
    "radar.samples": 256,
    "radar.power_dbm": 30,
    "radar.antenna": {
        "kind": "aperture",
        "shape": "fan",
        "hpbw_azimuth_deg": 1,
        "hpbw_elevation_deg": 20,
    },
    "platform": {"kind": "rotating", "sector_deg": 180, "step_deg": 0.5, "move_ms": 5},
    "runway": {"length_m": 300, "width_m": 20, "code_number": 1, "crossfall_percent": 0},
    "runway.approach": "non-instrument",
    "scene.centreline_lights": False,
}


def by_name(predicted):
    return {each.name: each for each in predicted.requirements}


def test_the_chance_of_passing_is_binomial_for_objects_that_are_alike():
    chance = pass_chance(np.full((10, 13), 0.06), worst=1, parts=3)
    assert chance == pytest.approx(stats.binom.cdf(4, 40, 0.06))


def test_a_blind_square_fails_the_trial_whenever_it_is_drawn():
    missed = np.zeros((10, 8))
    missed[:, 2] = 1
    assert pass_chance(missed, worst=0, parts=2) == pytest.approx(3 / 4)
    assert pass_chance(missed, worst=3, parts=1) == 0


def test_the_fraction_found_is_that_within_range_less_the_worst_squares():
    sites = [{"x_m": 0, "y_m": 40, "height_m": 1}]
    scenario = textbook({**SCANNING, "sites": sites, "assess.squares": 10})
    reach = scenario.setup().radar.waveform.max_range
    within = np.sqrt(reach**2 - np.linspace(30, 50, 99) ** 2).mean() / 300
    predicted = predict_trial(scenario)
    cylinder = by_name(predicted)["reference_cylinder"]
    assert cylinder.predicted == pytest.approx(0.8 * within, abs=0.015)
    assert cylinder.shortfall == pytest.approx(0.9 - cylinder.predicted)
    assert (cylinder.passed, cylinder.shortfall_db, cylinder.weather) == (False, None, "dry")
    assert predicted.pass_chance == 0
    assert by_name(predicted)["inspection"].predicted == pytest.approx(361 * 0.006)


def test_sites_that_look_past_a_square_do_not_crowd_out_one_that_sees_it():
    away = [{"x_m": 140 + k, "y_m": 30, "height_m": 1, "facing_deg": 90} for k in range(12)]
    sites = [*away, {"x_m": 150, "y_m": -60, "height_m": 1}]
    settings = {"sites": sites, "platform.sector_deg": 90, "assess.x_m": [135, 165]}
    scenario = textbook({**SCANNING, **settings})
    assert covering_sites(scenario, Square((135, 165), (-10, 10), "random", (150, 0))) == [12]
    assert by_name(predict_trial(scenario))["reference_cylinder"].predicted > 0.99


def test_the_shortfall_is_the_power_that_would_meet_it():
    sites = [{"x_m": x, "y_m": 40, "height_m": 1} for x in (75, 225)]
    weak = textbook({**SCANNING, "sites": sites, "radar.power_dbm": -30})
    short_db = by_name(predict_trial(weak))["group_of_ten"].shortfall_db
    for change_db, passes in ((0.05, True), (-0.5, False)):
        stronger = weak.changed({"radar.power_dbm": short_db - 30 + change_db})
        assert by_name(predict_trial(stronger))["group_of_ten"].passed == passes


def test_a_plan_for_the_trial_carries_its_threshold_and_a_scan_that_is_in_time(tmp_path):
    settings = {"plan.goal": "trial", "radar.chirps": 500, "detection.confirm_hits": 2}
    planned = plan(textbook({**SCANNING, **settings}))
    (tmp_path / "planned.toml").write_text(planned.to_toml(tmp_path))
    written = load(tmp_path / "planned.toml")
    assert planned.met
    # Two scans of 361 stops, each with a move of 5 ms, leave 327 chirps of 1 ms in 240 s.
    assert written.radar.chirps == planned.settings["radar.chirps"] == 327
    assert written.detection.pfa == planned.settings["detection.pfa"]
    predicted = predict_trial(written)
    assert predicted.passed
    assert predicted.pass_chance >= 0.99
    assert len(written.sites) == 2  # A range of 128 m spans more than 150 m of it, but not 300 m.


def test_a_plan_that_cannot_pass_names_the_requirement_and_the_shortfall():
    planned = plan(textbook({**SCANNING, "plan.goal": "trial", "platform.move_ms": 999}))
    assert not planned.met
    assert planned.summary()["reason"] == "inspection is 361 s, where 240 is allowed"


def without_each_site(scenario):
    sites = scenario.stated()["sites"]
    return [scenario.changed({"sites": sites[:k] + sites[k + 1 :]}) for k in range(len(sites))]


def test_the_forecast_after_a_loss_is_that_of_the_other_sites():
    sites = [{"x_m": x, "y_m": 40, "height_m": 1} for x in (40, 130, 150, 230)]
    scenario = textbook({**SCANNING, "sites": sites, "radar.power_dbm": -10})
    afresh = [TrialForecast(each).pass_chances() for each in without_each_site(scenario)]
    losses = [each.pass_chances() for each in TrialForecast(scenario).after_each_loss()]
    assert losses == [pytest.approx(each, rel=1e-3) for each in afresh]
    assert losses[1] != pytest.approx(losses[3], rel=0.1)


def test_a_redundant_plan_passes_after_the_loss_of_any_one_radar():
    existing = [{"x_m": 75, "y_m": 45, "height_m": 1, "existing": True}]
    settings = {"plan.goal": "trial", "plan.redundant": True}
    planned = plan(textbook({**SCANNING, **settings, "sites": existing}))
    assert planned.met
    assert len(planned.choice.sites) == 4  # Each half of the runway needs a site and a spare.
    assert all(
        predict_trial(each).pass_chance > 0.99 for each in without_each_site(planned.scenario)
    )


def test_a_plan_that_cannot_be_redundant_names_the_loss_that_fails_it():
    settings = {"plan.redundant": True, "plan.max_sites": 3}
    planned = plan(textbook({**SCANNING, **settings, "plan.goal": "trial"}))
    assert planned.trial.passed
    assert not planned.met
    assert planned.summary()["reason"].startswith("after the loss of the site at x = ")


def test_a_plan_that_runs_out_of_time_says_so_and_is_still_checked():
    settings = {"plan.goal": "trial", "plan.time_limit_s": 1e-3, "plan.max_sites": 1}
    with pytest.warns(FodsimWarning, match="time_limit_s = 0.001 cut the search short"):
        planned = plan(textbook({**SCANNING, **settings, "plan.max_height_m": 6}))
    assert planned.trial.summary() == predict_trial(planned.scenario).summary()
    assert planned.summary()["reason"].startswith("reference_cylinder reaches")
    assert planned.summary()["reason"].endswith("cut the search short")


def test_a_radar_that_is_too_weak_is_told_by_how_much():
    weak = {"radar.power_dbm": -60, "plan.max_sites": 2, "platform.pause_s": 237.7}
    planned = plan(textbook({**SCANNING, **weak, "plan.goal": "trial"}))
    summary = planned.summary()
    assert not planned.met
    assert "group_of_ten reaches" in summary["reason"]
    assert summary["shortfall_db"] > by_name(planned.trial)["group_of_ten"].shortfall_db > 0
