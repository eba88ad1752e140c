"""Sites that differ in their radar, held to the scenarios that have each radar alone."""

from dataclasses import replace

import numpy as np
import pytest
import tomli_w

import fodsim
from fodsim.budget.false_alarms import SearchedCells, false_alarms_a_day, needed_pfa
from fodsim.budget.headings import heading_pattern
from fodsim.detection.detector import Detector
from fodsim.errors import FodsimWarning, InputError
from fodsim.report.pages.run import run_figures, run_page
from fodsim.report.trial_summary import alarm_rows
from fodsim.scenario.model import from_tables, from_toml
from fodsim.study.availability import scenario_availability
from fodsim.study.budget import scenario_budget, scenario_checks, scenario_coverage, target_budgets
from fodsim.study.dataset.running import prepare
from fodsim.study.planning import plan_scenario
from fodsim.study.run import run_scenario
from fodsim.study.signal_chain import run_chain
from fodsim.study.trial.alarm_rates import CleanScan
from fodsim.study.trial.false_alarms import false_alarms_of_radars
from fodsim.study.trial.prediction import predict_trial

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")


def fan(azimuth, elevation):
    widths = {"hpbw_azimuth_deg": azimuth, "hpbw_elevation_deg": elevation}
    return {"kind": "aperture", "shape": "fan", **widths}


TOWER = {
    "radar": {"name": "tower", "frequency_ghz": 94, "bandwidth_mhz": 150, "samples": 128}
    | {"power_dbm": 10, "chirps": 1, "antenna": fan(3, 12)},
    "platform": {"kind": "rotating", "sector_deg": 120, "move_ms": 50},
}
EDGE = {
    "radar": {"name": "edge", "frequency_ghz": 77, "bandwidth_mhz": 200, "samples": 64}
    | {"power_dbm": -15, "chirps": 8, "antenna": fan(8, 20)},
    "platform": {"kind": "rotating", "sector_deg": 160},
}
MAST = {"x_m": 60, "y_m": 70, "height_m": 6, "tilt_deg": 4}
UNIT = {"x_m": 240, "y_m": -17, "height_m": 0.5}
FIELD = {
    "runway": {"length_m": 300, "width_m": 30},
    "targets": [
        {"name": "far", "x_m": 70, "y_m": 5, "rcs_dbsm": -10},
        {"name": "near", "x_m": 245, "y_m": 0, "rcs_dbsm": -10},
    ],
    "detection": {"pfa": 1e-9},
}
# Eight chirps added in power need another SINR than one does.
IN_POWER = {"detection.integration": "non-coherent", "detection.change": "none"}


def mixed_and_alone(settings=None, unit=UNIT):
    tables = (
        TOWER | {"sites": [MAST, unit | EDGE]},
        TOWER | {"sites": [MAST]},
        EDGE | {"sites": [unit]},
    )
    return [from_tables(FIELD | each, None, settings) for each in tables]


@pytest.fixture(scope="module")
def mixed():
    return mixed_and_alone()[0]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "kit").mkdir()
    for name, tables in (("mast", TOWER), ("unit", EDGE)):
        unnamed = {key: value for key, value in tables["radar"].items() if key != "name"}
        (tmp_path / f"kit/{name}.toml").write_text(tomli_w.dumps(tables | {"radar": unnamed}))
    return tmp_path


def with_list(folder, rows, settings=None):
    (folder / "kit/sites.csv").write_text(rows)
    head = 'radar = "kit/mast.toml"\nsites = "kit/sites.csv"\n'
    (folder / "field.toml").write_text(head + tomli_w.dumps(FIELD))
    return fodsim.load(folder / "field.toml", settings)


ROWS = "x_m,y_m,height_m,Radar,existing\n60,70,6,,no\n240,-17,0.5,unit.toml,yes\n"


def named(scenario):
    return [(each.site_radar.name, each.site_radar.sites) for each in scenario.setup().radars]


def test_the_map_is_the_best_of_each_radars_own_by_margin():
    settings = IN_POWER | {"environment.clutter": False, "detection.target": {"rcs_dbsm": -42}}
    overlapping = UNIT | {"x_m": 100}
    both, *alone = (scenario_coverage(each, 2) for each in mixed_and_alone(settings, overlapping))
    margins = np.array([each.sinr_db - each.required_sinr_db for each in alone])
    margins[[each.site < 0 for each in alone]] = -np.inf
    best, seen = margins.argmax(axis=0), both.site >= 0
    assert (best != np.argmax([each.sinr_db for each in alone], axis=0))[seen].any()
    np.testing.assert_array_equal(seen, np.isfinite(margins).any(axis=0))
    np.testing.assert_array_equal(both.site[seen], best[seen])
    np.testing.assert_array_equal(both.covered, alone[0].covered | alone[1].covered)
    assert both.fraction > max(each.fraction for each in alone)
    for layer in ("sinr_db", "pd", "min_rcs_dbsm"):
        expected = np.choose(best, [getattr(each, layer) for each in alone])
        np.testing.assert_allclose(getattr(both, layer)[seen], expected[seen], atol=1e-4)


def test_a_target_is_taken_at_the_site_with_the_best_margin_and_not_the_best_sinr():
    points = [{"x_m": x, "y_m": -10, "rcs_dbsm": -40} for x in range(62, 100, 2)]
    settings = IN_POWER | {"environment.clutter": False, "targets": points}
    both, *alone = map(target_budgets, mixed_and_alone(settings, UNIT | {"x_m": 100}))
    margins = np.array([[each.sinr_margin_db for each in own] for own in alone])
    strongest = np.argmax([[each.sinr_db for each in own] for own in alone], axis=0)
    assert (margins.argmax(axis=0) != strongest).any()
    assert [each.site for each in both] == margins.argmax(axis=0).tolist()
    assert [each.sinr_margin_db for each in both] == pytest.approx(margins.max(axis=0))


def test_an_object_at_any_heading_is_found_by_either_radar():
    rod = {"shape": "cylinder", "diameter_mm": 10, "length_mm": 120, "aspect": "random"}
    scenarios = mixed_and_alone({"detection.target": rod}, UNIT | {"x_m": 80})
    both, *alone = (scenario_coverage(each, 3) for each in scenarios)
    gain = both.pd - np.maximum(*(each.pd for each in alone))
    assert gain.min() > -1e-3
    assert gain.max() > 0.05
    cell, missed = gain.argmax(), np.ones(7200)
    for scenario, own in zip(scenarios[1:], alone, strict=True):
        setup, (x, y) = scenario.setup(), both.positions(cell)
        bearing = np.arctan2(own.sites[0].y - y, own.sites[0].x - x)
        look = 10 ** (own.sinr_db.flat[cell] / 10), bearing, np.radians(np.arange(7200) / 20)
        missed *= 1 - heading_pattern(setup.sensor, setup.design_target).at_headings(*look)
    assert both.pd.flat[cell] == pytest.approx(1 - missed.mean(), abs=0.005)


def test_the_chain_finds_what_only_one_radar_sees():
    both, tower, edge = map(run_chain, mixed_and_alone())
    assert [[each.detected for each in own.score.outcomes] for own in (tower, edge)] == [
        [True, False],
        [False, True],
    ]
    assert [tuple(each.detection.sites) for each in both.score.outcomes] == [(0,), (1,)]
    np.testing.assert_array_equal(both.images[0]["image"], tower.images[0]["image"])


def test_rain_takes_from_each_radar_what_it_does_alone():
    found = [scenario_availability(each, scenario_coverage(each, 2)) for each in mixed_and_alone()]
    both, tower, edge = (each.coverage.fraction([0, 4, 25]) for each in found)
    assert min(tower[0], edge[0]) > 0.05
    assert both == pytest.approx(tower + edge, abs=0.005)  # They cover different ground.


def test_false_alarms_add_with_each_radars_own_scans_in_a_day():
    setups = [each.setup() for each in mixed_and_alone()]
    seen = [(each.sensors, [each.environment], each.sites) for each in setups]
    both, tower, edge = (false_alarms_a_day(*each) for each in seen)
    assert both == pytest.approx(tower + edge)
    assert min(tower, edge) > 0.05 * both
    limits = np.geomspace(1, 10, 12)
    needed = np.array([[needed_pfa(*each, limit) for limit in limits] for each in seen])
    assert (needed[0] <= needed[1:]).all()
    assert (needed[0] < needed[1:].min(axis=0)).any()


def test_the_predicted_trial_has_the_slowest_scan_and_what_each_radar_finds():
    trials = map(predict_trial, mixed_and_alone({"assess.worst_squares": 0}))
    both, tower, edge = ({r.name: r.predicted for r in each.requirements} for each in trials)
    assert both["inspection"] == tower["inspection"] > edge["inspection"]
    first = next(iter(both))
    assert min(tower[first], edge[first]) > 0.05
    assert both[first] == pytest.approx(tower[first] + edge[first], abs=0.02)


def test_each_radar_is_held_to_its_own_limits(mixed):
    checks = scenario_checks(mixed.changed({"sites.1.radar.power_dbm": 40}))
    assert {(each.text.partition(",")[0], each.passed) for each in checks} >= {("for tower", None)}
    assert any(each.text.startswith("for edge, the peak EIRP is 6") for each in checks)


def test_notes_and_errors_say_which_radar(mixed):
    assert "edge: The receiver's noise figure is 5 dB." in scenario_budget(mixed).assumptions
    with pytest.raises(InputError, match=r"sites\.1\.platform\.beams: there is no beam 3"):
        scenario_budget(mixed.changed({"sites.1.platform.beams": [3]}))
    with pytest.raises(InputError, match="radar: this table is required, since site 0 has no"):
        scenario_budget(mixed.changed({"radar": None}))
    with pytest.raises(InputError, match=r"differ in their radar \(tower, edge\)"):
        _ = mixed.setup().radar


def test_only_the_site_on_a_vehicle_is_screened_as_one(mixed):
    driven = mixed.changed({"sites.1.platform": {"kind": "vehicle"}})
    assert [each.mobile for each in fodsim.check_sites(driven).sites] == [False, True]


def test_echoes_hold_the_sites_of_one_radar(mixed):
    with pytest.raises(InputError, match="choose with radar='tower' or radar='edge'"):
        fodsim.simulate(mixed)
    echoes = fodsim.simulate(mixed, radar="edge").echoes
    assert set(echoes.schedule.site) == {1}
    assert echoes.beat.shape[-1] == 64
    assert named(from_toml(echoes.scenario, None)) == named(mixed)


def test_a_datasets_images_come_from_each_sites_own_radar(mixed):
    faulty = mixed.changed({"dataset.pixels": 32, "dataset.fault_share": 1})
    _, sampler = prepare(faulty)
    samples = [replace(sampler, areas=(area,))(faulty, 0) for area in sampler.areas]
    assert '"radar.hardware' in samples[0]["settings"]
    assert '"sites.1.radar.hardware' in samples[1]["settings"]
    assert samples[1]["position_error_mm"] > 0


def test_a_list_names_radars_from_its_own_folder(folder):
    scenario = with_list(folder, ROWS)
    assert named(scenario) == [("mast", (0,)), ("unit", (1,))]
    assert scenario.sites[1].platform.sector_deg == 160
    with pytest.raises(InputError, match="line 2, column 'Radar': 'unti' is not a file"):
        with_list(folder, ROWS.replace(",,", ",unti,"))


def test_a_column_of_remarks_called_radar_is_still_passed_over(folder):
    with pytest.warns(FodsimWarning, match="names no bundled radar"):
        scenario = with_list(folder, ROWS.replace("unit.toml", "R2"))
    assert named(scenario) == [("mast", (0, 1))]


def test_settings_reach_the_radar_that_they_name(folder):
    def powers(scenario):
        return [scenario.setup().at(site).radar_section.power_dbm for site in (0, 1)]

    with pytest.warns(FodsimWarning, match=r"sites\.\*\.radar\.power_dbm changes all"):
        assert powers(with_list(folder, ROWS, {"radar.power_dbm": 3})) == [3, -15]
    changed = with_list(folder, ROWS, {"sites.*.radar.power_dbm": 3})
    assert powers(changed) == [3, 3]
    assert [site.platform.sector_deg for site in changed.sites] == [120, 160]
    alike = with_list(folder, ROWS, {"sites.1.radar": folder / "kit/mast.toml"})
    assert named(alike) == [("mast", (0, 1))]
    assert alike.setup().radar.waveform.frequency == 94e9


@pytest.mark.parametrize("listed", [False, True])
def test_a_plan_counts_an_existing_radar_and_its_file_keeps_it(folder, listed):
    goal = {"plan": {"coverage": 0.15, "max_sites": 1}, "assess": {"predict": False}}
    if listed:
        scenario = with_list(folder, ROWS, goal)
    else:
        sites = [MAST, UNIT | EDGE | {"existing": True}]
        (folder / "field.toml").write_text(tomli_w.dumps(FIELD | TOWER | goal | {"sites": sites}))
        scenario = fodsim.load(folder / "field.toml")
    plan, alone = plan_scenario(scenario), scenario_coverage(mixed_and_alone()[2])
    np.testing.assert_array_equal(plan.choice.coverage.covered, alone.covered)
    (folder / "planned.toml").write_text(plan.to_toml(folder))
    assert fodsim.load(folder / "planned.toml").sites == scenario.sites[1:]
    assert ('radar = "kit/unit.toml"' in plan.to_toml(folder)) == listed


def test_a_sites_partial_tables_change_the_scenarios():
    changes = {"radar": {"power_w": 1}}, {"platform": {"sector_deg": 90}}, {"radar": EDGE["radar"]}
    setup = from_tables(FIELD | TOWER | {"sites": [MAST | each for each in changes]}, None).setup()
    stronger, narrower, other = (setup.at(site).site_radar for site in range(3))
    assert (stronger.radar.power_dbm, stronger.platform.sector_deg) == (30, 120)
    assert (narrower.radar.power_dbm, narrower.platform.sector_deg) == (10, 90)
    assert (narrower.platform.move_ms, other.platform.kind) == (50, "fixed")


def test_a_plan_needs_a_radar_for_its_new_sites():
    scenario = from_tables(FIELD | {"sites": [MAST | TOWER, UNIT | EDGE]}, None)
    with pytest.raises(InputError, match="radar: new sites take this radar"):
        plan_scenario(scenario)


def test_the_trial_counts_each_radars_alarms_from_its_own_scans():
    def scan(radar, alarms):
        return CleanScan(1000.0, 1000.0, alarms, [[]], radar=radar)

    searched = {"dry": {"noise": SearchedCells(np.array([5000.0]), np.zeros(1))}}
    scans, radars = (
        [scan("slow", 40), scan("fast", 100)],
        {"slow": (searched, 60), "fast": (searched, 6)},
    )
    alarms = false_alarms_of_radars(scans, [1e-3], Detector(pfa=1e-3), radars)
    expected = {"slow": 40 * 5 * 86_400 / 60, "fast": 100 * 5 * 86_400 / 6}
    assert {kind.radar: kind.per_day for kind in alarms.kinds} == pytest.approx(expected)
    assert [row[0] for row in alarm_rows(alarms)] == ["Noise (fast)", "Noise (slow)"]
    assert alarms.per_day == pytest.approx(sum(expected.values()))


def test_the_report_names_each_sites_radar_and_draws_its_beams(mixed):
    run = run_scenario(mixed.changed({"assess.predict": False, "environment.atmosphere": False}))
    assert [(each["name"], each["sites"]) for each in run.summary()["radars"]] == [
        ("tower", [0]),
        ("edge", [1]),
    ]
    assert np.degrees(run.other_beams[0][0].hpbw_azimuth) == pytest.approx(8, rel=0.01)
    page = run_page(run, run_figures(run))
    assert "<td>site 0</td><td>tower</td>" in page
    assert "<td>site 1</td><td>edge</td>" in page
    assert "Ten times the power for edge" in page
