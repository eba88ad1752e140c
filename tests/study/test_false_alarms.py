import json
from dataclasses import replace

import numpy as np
import pytest

from fodsim import notes
from fodsim.budget.false_alarms import SearchedCells, false_alarms_a_day, needed_pfa
from fodsim.detection.detection import Detection
from fodsim.detection.detector import Detector
from fodsim.study.imaging import site_grid
from fodsim.study.signal_chain import SiteChain
from fodsim.study.trial.alarm_kinds import survey
from fodsim.study.trial.alarm_rates import CleanScan
from fodsim.study.trial.clean_scans import cells_in, scan_clean, square_chain
from fodsim.study.trial.false_alarms import estimate_false_alarms
from fodsim.study.trial.fixtures import with_fixtures
from fodsim.study.trial.requirements import false_alarm_requirement
from fodsim.study.trial.running import gather_evidence
from fodsim.study.trial.squares import Square
from fodsim.study.trial.trial import false_alarms_of
from tests.airfield.fields import EQUATOR, on_equator
from tests.airfield.test_geojson import feature
from validation.false_alarms import STRETCH, case, compare, other_case
from validation.trials import scenario_of

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

RATES = [1e-8, 1e-6, 1e-4, 1e-3]
ONE_SQUARE = {"assess.squares": 1}


def reports(count, y=0.0):
    return [Detection(np.array([9.0 * k, y]), np.eye(2), np.eye(2), 1, 1) for k in range(count)]


def scan(kind, cells, counts, confirmed=0, y=0.0):
    found = [reports(count, y) for count in counts]
    return CleanScan(cells, cells, confirmed, found, kind, alarms=reports(confirmed, y))


def estimate(scans, **cells):
    searched = {
        k.replace("_", " "): SearchedCells(np.array([n]), np.zeros(1)) for k, n in cells.items()
    }
    return estimate_false_alarms(scans, RATES, Detector(pfa=1e-12), {"dry": searched}, 60)


def tried(scenario):
    alarms = false_alarms_of(scenario, gather_evidence(scenario, only_empty=["dry"]))
    return false_alarm_requirement(alarms, scenario.setup().detector, camera=False)


def test_alarms_at_the_range_limit_count_only_for_the_cells_there():
    scans = [scan("noise", 2e4, [0, 0, 5, 40]), scan("range limit", 500, [9, 9, 9, 9], 9)]
    alarms = estimate(scans, noise=1e6, range_limit=1000)
    assert alarms.per_day == pytest.approx(9 / 500 * 1000 * 1440, rel=1e-4)
    assert (alarms.commonest.name, alarms.commonest.in_excess) == ("range limit", True)


def test_alarms_that_crowd_in_one_square_are_as_uncertain_as_one():
    crowded = [scan("noise", 1e4, [n] * 4, n, y=9.0 * k) for k, n in enumerate([40, 0, 0, 0])]
    even = [scan("noise", 1e4, [10] * 4, 10, y=9.0 * k) for k in range(4)]
    wide, narrow = (estimate(each, noise=1e6) for each in (crowded, even))
    assert wide.per_day == narrow.per_day
    assert wide.interval[0] < 0.026 * wide.per_day < 0.4 * wide.per_day < narrow.interval[0]


def test_one_spot_that_overlapping_squares_share_is_one_alarm():
    alike = [scan("noise", 1e4, [0, 0, 3, 20], 1) for _ in range(25)]
    assert estimate(alike, noise=1e6).commonest.method == "extrapolated"


def test_a_long_tail_is_followed_and_a_gaussian_one_is_not_mistaken_for_it():
    law = -np.array([1e-12, *RATES]) * np.log([1e-12, *RATES])
    expected = 400 * (law / law[-1]) ** 0.5
    long = estimate([scan("noise", 1e5, np.rint(expected[1:]).astype(int))], noise=1e5)
    assert long.commonest.method == "fitted tail"
    assert long.interval[0] < expected[0] * 1440 < long.interval[1]
    rng = np.random.default_rng(1)
    for _ in range(20):
        counts = rng.poisson(np.diff(60 * law[1:] / law[-1], prepend=0)).cumsum()
        assert estimate([scan("noise", 3e4, counts)], noise=1e6).commonest.method == "extrapolated"


def test_the_trial_is_within_a_factor_of_2_of_the_alarms_counted_in_service():
    rules = [("none", (2, 2), 1e-3), ("non-coherent", (1, 2), 2e-3), ("coherent", (1, 1), 2e-3)]
    for each in compare([case("clutter", *rule, **ONE_SQUARE) for rule in rules], 2, 3):
        assert each.count > 30
        assert 0.5 < each.trial / each.counted < 2
        assert each.interval[0] < each.counted < each.interval[1]


@pytest.mark.parametrize("platform", ["rail", "vehicle"])
def test_the_cells_that_alarms_are_scaled_to_are_those_that_the_detector_searches(platform):
    scenario = other_case(platform, "none", (1, 1), 1e-3)
    whole = Square(STRETCH, (-22.5, 22.5), "random", (500, 0))
    chain = square_chain(scenario, 0, whole)
    imaged = sum(each.cells for each in scan_clean(chain, whole, "dry", range(1, 2), ()))
    assert survey(scenario, STRETCH)[0].points[2].sum() == pytest.approx(imaged, rel=0.1)


def test_reports_on_the_rim_of_a_squares_image_are_not_counted_as_alarms():
    scenario = other_case("arc", "coherent", (1, 1), 0.05)
    square = Square((485, 515), (-22.5, 7.5), "random", (500, 0))
    chain, scans = square_chain(scenario, 0, square), range(1, 2)
    counted = [a for each in scan_clean(chain, square, "dry", scans, ()) for a in each.alarms]
    rim = chain.grid.y[-1] - 1
    assert any(each.y > rim for each in chain.process(scans, ()).detections)
    assert len(counted) > 10
    assert all(each.y < rim for each in counted)


def test_the_threshold_that_the_limit_needs_passes_the_trial_decisively():
    setup = case("noise and clutter", "none", (2, 3)).setup()
    planned = setup.sensor, [setup.environment], setup.sites
    pfa = needed_pfa(*planned, 3, STRETCH)
    looser = replace(setup.sensor, detector=replace(setup.detector, pfa=30 * pfa))
    assert false_alarms_a_day(looser, *planned[1:], STRETCH) > 3
    requirement = tried(case("noise and clutter", "none", (2, 3), pfa, **ONE_SQUARE))
    assert (requirement.passed, requirement.decisive) == (True, True)


def test_the_cause_that_is_named_is_the_one_whose_removal_stops_the_alarms():
    spiky = {
        "environment.pavement": {"texture": "k", "texture_shape": 0.3},
        "scene.texture_cells": 2,
    }
    cause = tried(case("clutter", "coherent", (1, 1), 1e-8, **spiky, **ONE_SQUARE)).cause
    assert "They come from the pavement's clutter" in cause
    assert "They stayed without the lights and signs" in cause


def test_the_joints_of_concrete_raise_no_more_alarms_than_the_pfa_allows():
    dark = {"radar.bandwidth_mhz": 300, "radar.power_dbm": 40, "environment.pavement.gamma_db": -40}
    scenario = with_fixtures(scenario_of("rotating", {**dark, "runway.surface": "concrete"}))
    chain = SiteChain(scenario, 0, site_grid(scenario, 0))
    found = sum(len(chain.process(range(k, k + 1), (), [1e-5]).at_rates[0]) for k in (1, 2, 3))
    assert 3 * cells_in(chain.search.view)[0] * 1e-5 < 0.1
    assert found <= 1


def fixtures_of(settings):
    with notes.collecting() as noted:
        scenario = with_fixtures(scenario_of("rotating", settings))
    places = scenario.scene.fixtures(scenario.setup().runway).position[:, :2]
    return scenario.scene, places, " ".join(noted.assumptions)


def test_the_runway_has_lights_joints_and_signs_unless_the_scenario_says_otherwise():
    scene, places, said = fixtures_of({})
    assert len(places) == 2 * 17 + 67 + 2 * 3
    assert scene.slab_m == 6
    assert all(words in said for words in ("edge lights", "centreline lights", "joints", "signs"))
    bare = {"edge_lights": False, "centreline_lights": False, "signs": [], "slab_m": 5}
    scene, places, said = fixtures_of({"scene": bare})
    assert (len(places), scene.slab_m, "trial's runway" in said) == (0, 5, False)


def test_no_light_stands_where_a_radar_does():
    places = fixtures_of({"sites.0.x_m": 480, "sites.0.y_m": 24})[1].tolist()
    assert [480, -24] in places
    assert [480, 24] not in places


def test_lights_and_signs_stand_where_the_map_has_lights_and_exits(tmp_path):
    exit_ = [on_equator(700, 0), on_equator(700, 200)]
    features = [feature(exit_, "LineString", aeroway="taxiway", width="30")] + [
        feature(on_equator(90, y), "Point", navigationaid="rwe") for y in (-24, 300)
    ]
    path = tmp_path / "map.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    runway = {"ends": EQUATOR, "width_m": 45, "map": str(path)}
    _, places, said = fixtures_of({"runway": runway, "scene.centreline_lights": False})
    expected = [[90, -24], [700 - 15 - 12, 34.5], [700 + 15 + 12, 34.5]]
    assert np.array(sorted(places.tolist())) == pytest.approx(np.array(expected), abs=0.05)
    assert "where the map has them" in said
