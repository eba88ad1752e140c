"""A radar from the figures of a data sheet."""

import math
import re
import tomllib

import pytest

import fodsim
from fodsim import notes
from fodsim.errors import InputError
from fodsim.files.sources import bundled
from fodsim.scenario.model import from_tables, from_toml
from fodsim.study.trial.scan_length import scans_to_try

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

C = 299_792_458
HORN = {"kind": "aperture", "shape": "dish", "gain_dbi": 30}
SHEET = {"frequency_ghz": 77, "range_resolution_m": 0.25, "power_mw": 100, "antenna": HORN}
TURNING = {"kind": "rotating", "sector_deg": 90}


def sheet(platform=None, length_m=3000, **radar):
    keys = {key: value for key, value in (SHEET | radar).items() if value is not None}
    tables = {
        "runway": {"length_m": length_m},
        "radar": keys,
        "platform": platform or {},
        "sites": [{"x_m": 300, "y_m": 150, "height_m": 5}],
    }
    return from_tables(tables, None)


def built(scenario):
    with notes.collecting() as made:
        return scenario.setup().radar, made


@pytest.mark.parametrize("sampling", ["complex", "real"])
def test_the_waveform_follows_from_resolution_and_range(sampling):
    radar, made = built(sheet(max_range_m=2000, sampling=sampling))
    assert radar.waveform.bandwidth == pytest.approx(599.584916e6)
    assert 2000 < radar.waveform.max_range < 2005
    assert radar.power == pytest.approx(0.1)
    assert "599.58 MHz" in " ".join(made.assumptions)
    assert not made.warnings


def test_a_default_reach_is_stated_and_is_warned_of_where_the_runway_is_longer():
    assert "nothing beyond 1,024 m" in built(sheet())[1].warnings[0]
    made = built(sheet(length_m=600))[1]
    assert not made.warnings
    assert "reach 1,024 m" in " ".join(made.assumptions)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"bandwidth_mhz": 300}, "radar.range_resolution_m: says the same as 'bandwidth_mhz'"),
        ({"samples": 64, "max_range_m": 9}, "radar.max_range_m: says the same as 'samples'"),
        ({"power_w": 1}, "radar.power_w: says the same as 'power_mw'"),
        ({"max_range_m": 1e6}, "radar.max_range_m: takes 4,000,016 samples"),
        ({"platform": TURNING | {"rpm": 1, "scan_s": 9}}, "platform.scan_s: says the same"),
        ({"platform": {"scan_s": 0.5}, "chirps": 1000}, "platform.scan_s: the chirps .* take 1 s"),
        ({"max_range_m": 500, "detects": {"rcs_dbsm": 0, "range_m": 600}}, "beyond the radar's"),
    ],
)
def test_a_conflict_gets_one_error(keys, message):
    with pytest.raises(InputError, match=message):
        _ = sheet(**keys).setup().platform


def test_setting_one_form_replaces_the_other():
    scenario = sheet(TURNING | {"rpm": 2}, max_range_m=500)
    changed = scenario.changed(["radar.bandwidth_ghz=1", "radar.samples=64", "platform.scan_min=1"])
    assert changed.radar.waveform().max_range == pytest.approx(64 * C / 2e9)
    assert (changed.platform.scan_s, changed.platform.rpm) == (60, None)
    assert changed.changed({"radar.max_range_km": 0.1}).radar.samples is None


@pytest.mark.parametrize(
    "platform",
    [
        {},
        TURNING,
        TURNING | {"sector_deg": 360, "pause_s": 2, "switch_us": 300},
        {"kind": "rail", "length_m": 0.1},
        {"kind": "vehicle", "length_m": 20},
    ],
)
def test_a_scan_takes_its_stated_time_and_chirps_fill_it(platform):
    scenario = sheet(platform | {"scan_s": 10}, max_range_m=50)
    for each in scenario, from_toml(scenario.to_toml(), None):
        radar, moving = each.setup().radar, each.setup().platform
        assert moving.scan_time(radar) == pytest.approx(10)
        sending = moving.pulse_count(radar) * 1e-3 + moving.stops * moving.cycle.switching
        assert 0 <= 10 + 1e-9 - moving.pause - sending < moving.stops * 1e-3


def test_stated_chirps_are_kept():
    setup = sheet({"scan_s": 10}, chirps=1).setup()
    assert setup.platform.pulse_count(setup.radar) == 1
    assert setup.platform.scan_time(setup.radar) == pytest.approx(10)


def ideal_margin_db(range_m):
    """100 mW and 30 dBi receive −101.17 dBm from −20 dBsm at 100 m; Pd 0.9 takes 13.18 dB."""
    gas_db = 2 * 0.35e-3 * range_m  # by ITU-R P.676
    return -101.17 - 40 * math.log10(range_m / 100) - gas_db + 173.98 - 30 - 13.18


def detecting(range_m, **keys):
    return sheet(max_range_m=1200, detects={"rcs_dbsm": -20, "range_m": range_m}, **keys)


def test_a_range_beyond_the_physics_is_said_to_be_so_and_adds_no_gain():
    radar, made = built(detecting(1000, loss_db=2))
    said = re.search(r"beyond the physics by (\S+) dB", made.warnings[0])[1]
    assert float(said) == pytest.approx(-ideal_margin_db(1000), abs=0.07)
    assert radar.loss_db == 2


def test_a_range_that_only_a_better_receiver_reaches_is_within_the_physics():
    warning = built(detecting(400, noise_figure_db=12))[1].warnings[0]
    said = re.search(r"within the physics, .* (\S+) dB to spare", warning)[1]
    assert float(said) == pytest.approx(ideal_margin_db(400), abs=0.07)


def test_the_solved_loss_follows_the_radar_equation():
    near, far = (built(detecting(range_m))[0].loss_db for range_m in (100, 200))
    assert near - far == pytest.approx(ideal_margin_db(100) - ideal_margin_db(200), abs=0.02)
    stated = built(detecting(200, loss_db=1, noise_figure_db=7))[0]
    assert stated.loss_db == pytest.approx(far - 2, abs=0.01)


@pytest.mark.parametrize("platform", [{}, TURNING | {"scan_s": 0.5}])
def test_the_budget_then_finds_the_object_as_stated(platform):
    scenario = detecting(200, platform=platform).changed(
        {
            "environment": {"ground_bounce": False, "clutter": False},
            "targets": [{"rcs_dbsm": -20, "x_m": 300, "y_m": -50, "z_m": 5}],
        }
    )
    assert fodsim.link_budget(scenario).targets[0].pd == pytest.approx(0.9, abs=0.005)


def test_a_change_to_the_radar_is_not_cancelled_by_solving_again(tmp_path):
    scenario = detecting(200)
    loss_db, path = built(scenario)[0].loss_db, tmp_path / "sheet.toml"
    path.write_text(scenario.to_toml())
    for changed in scenario.changed({"radar.power_w": 1}), fodsim.load(path, ["radar.power_w=1"]):
        assert built(changed)[0].loss_db == pytest.approx(loss_db, abs=1e-3)
    restated = scenario.changed({"radar.power_w": 1, "radar.detects.range_m": 200})
    assert built(restated)[0].loss_db == pytest.approx(loss_db + 10, abs=0.01)


@pytest.mark.parametrize("name", bundled("radars"))
def test_a_bundled_radar_marks_its_values_and_starts_a_scenario_that_sees_its_objects(name):
    text = bundled("radars")[name].read_text(encoding="utf-8")
    for line in text[text.index("[radar]") :].splitlines():
        if " = " in line and line != 'kind = "aperture"':
            assert "# published" in line or "# assumed" in line
    starter = fodsim.init_scenario(radar=name)
    assert tomllib.loads(starter.text)["radar"] == name
    setup = starter.scenario.setup()
    (site,) = setup.sites
    for target in setup.targets:
        assert math.dist(target.position, (site.x, site.y, site.z)) < setup.radar.waveform.max_range


@pytest.mark.parametrize("platform", [{}, TURNING])
def test_a_plan_for_the_trial_may_lengthen_a_stated_scan(platform):
    scenario = sheet(platform | {"scan_s": 60}, max_range_m=50)
    own, longest = scans_to_try(scenario)
    assert own == {}
    assert longest == {"platform.scan_s": pytest.approx(240, rel=0.002)}


OFFER = """
[radar]
frequency_ghz = 77
range_resolution_m = 0.25
max_range_m = 300
power_mw = 100
detects = { rcs_dbsm = -20, range_m = 200 }
antenna = { kind = "aperture", shape = "dish", gain_dbi = 30 }
"""


def test_a_change_to_a_radar_that_is_named_with_it_counts_too(tmp_path):
    offer, path = tmp_path / "offer.toml", tmp_path / "field.toml"
    offer.write_text(OFFER)
    path.write_text(sheet().to_toml())
    loss_db = built(fodsim.load(path, {"radar": str(offer)}))[0].loss_db
    settings = {"radar": str(offer), "radar.power_w": 1}
    for changed in fodsim.load(path, settings), sheet().changed(settings):
        radar = built(changed)[0]
        assert (radar.power, radar.loss_db) == pytest.approx((1, loss_db), abs=1e-3)


def test_init_lists_what_it_derived_and_blames_the_radars_file(cli, tmp_path):
    offer = tmp_path / "offer.toml"
    offer.write_text(OFFER)
    assert cli("init", "--radar", offer, "-o", "a.toml").out.count("\nDerived from") == 3
    offer.write_text(OFFER.replace("= 300", "= 100"))
    assert "offer.toml: radar.detects.range_m" in cli("init", "--radar", offer, "-o", "b.toml").err
