"""A radar in a file of its own."""

import tomllib

import jsonschema
import pytest

import fodsim
from fodsim.api.schema import schema
from fodsim.errors import InputError
from fodsim.scenario.model import from_toml
from fodsim.scenario.rewriting import rewritten

RADAR = """
[radar]
frequency_ghz = 76.5
bandwidth_mhz = 300
samples = 512
power_mw = 100
antenna = "horn.toml"
hardware = { adc_bits = 12, adc_full_scale_dbm = -20 }

[platform]
kind = "rotating"
sector_deg = 90
rpm = 2
"""
HORN = 'kind = "aperture"\nshape = "fan"\nhpbw_azimuth_deg = 2\nhpbw_elevation_deg = 4\n'
REST = "\n[runway]\nlength_m = 1000\n[[sites]]\nx_m = 500\ny_m = 160\nheight_m = 3\n"


@pytest.fixture
def write(tmp_path):
    def write(head='radar = "kit/unit.toml"', radar=RADAR):
        (tmp_path / "kit").mkdir(exist_ok=True)
        (tmp_path / "kit/horn.toml").write_text(HORN)
        (tmp_path / "kit/unit.toml").write_text(radar)
        (tmp_path / "field.toml").write_text(head + REST)
        return tmp_path / "field.toml"

    return write


def test_a_radar_file_brings_its_platform_and_finds_its_own_antenna(write, tmp_path):
    scenario = fodsim.load(write())
    assert scenario.radar.antenna == str(tmp_path / "kit/horn.toml")
    assert scenario.radar.power_dbm == 20
    assert (scenario.platform.sector_deg, scenario.platform.rpm) == (90, 2)


def test_the_scenario_overrides_keys_in_any_unit_or_form(write):
    head = '[radar]\nfile = "kit/unit.toml"\npower_w = 1\nstart_ghz = 76\n'
    head += "hardware.iq_gain_error_db = 1\n[platform]\nsector_deg = 45"
    scenario = fodsim.load(write(head))
    assert scenario.radar.power_dbm == 30
    assert scenario.radar.waveform().frequency == pytest.approx(76.15e9)
    assert (scenario.radar.hardware.adc_bits, scenario.radar.hardware.iq_gain_error_db) == (12, 1)
    assert (scenario.platform.sector_deg, scenario.platform.rpm) == (45, 2)


def test_another_kind_of_platform_drops_the_keys_that_it_lacks(write):
    head = 'radar = "kit/unit.toml"\n[platform]\nkind = "rail"\nlength_m = 1'
    assert fodsim.load(write(head)).platform.kind == "rail"


def test_setting_a_radar_replaces_its_platform_and_precedes_other_settings(write, tmp_path):
    path, other = write(), tmp_path / "kit/other.toml"
    other.write_text(RADAR.replace("rpm = 2", "").replace("76.5", "94"))
    settings = {"radar.power_dbm": 3, "radar": str(other)}
    for scenario in fodsim.load(path, settings), fodsim.load(path).changed(settings):
        assert (scenario.radar.frequency_ghz, scenario.radar.power_dbm) == (94, 3)
        assert scenario.platform.rpm is None


def test_the_stored_scenario_needs_no_radar_file(write, tmp_path):
    scenario = fodsim.load(write())
    (tmp_path / "kit/unit.toml").unlink()
    assert from_toml(scenario.to_toml(), None).radar == scenario.radar
    assert scenario.changed({"seed": 2}).platform == scenario.platform


@pytest.mark.parametrize(
    ("head", "radar", "message"),
    [
        ('radar = "kit/unit.toml"', RADAR.replace("= 512", "= 2"), "unit.toml: radar.samples: "),
        ('radar = "kit/unit.toml"', RADAR + REST, "unit.toml: this is a scenario"),
        ('radar = "kit/unit.toml"', 'radar = "unit.toml"', "unit.toml: radar: .* another"),
        ('radar = "kit/gone.toml"', RADAR, "gone.toml: no such file"),
        ('radar = "nothing"', RADAR, "field.toml: radar: 'nothing' is not a file"),
        ('radar = { file = "kit/unit.toml", samples = 2 }', RADAR, "field.toml: radar.samples: "),
        ('radar = { file = "kit/unit.toml", power_w = 1, power_dbm = 3 }', RADAR, "says the same"),
    ],
)
def test_an_error_names_the_file_at_fault(write, head, radar, message):
    with pytest.raises(InputError, match=message):
        fodsim.load(write(head, radar))


def test_a_rewritten_scenario_still_names_its_radar_file(write, tmp_path):
    changed = fodsim.load(write()).changed({"radar.power_dbm": 30, "radar.max_range_m": 90})
    (tmp_path / "out").mkdir()
    text = rewritten(changed, tmp_path / "out")
    (tmp_path / "out/field.toml").write_text(text)
    assert 'file = "../kit/unit.toml"' in text
    assert "frequency_ghz" not in text
    assert fodsim.load(tmp_path / "out/field.toml") == changed


def test_init_names_a_radar_file_from_the_scenario(write, tmp_path):
    write()
    starter = fodsim.init_scenario(output=tmp_path / "new.toml", radar=tmp_path / "kit/unit.toml")
    assert 'radar = "kit/unit.toml"' in starter.text
    assert fodsim.load(tmp_path / "new.toml").platform.rpm == 2


def test_the_schemas_take_a_named_radar_and_a_radar_file():
    scenarios = jsonschema.Draft202012Validator(schema())
    for radar in '"unit.toml"', '{ file = "unit.toml", power_w = 1, hardware.adc_bits = 8 }':
        scenarios.validate(tomllib.loads(f"radar = {radar}{REST}"))
    jsonschema.Draft202012Validator(schema("radar")).validate(tomllib.loads(RADAR))
    for radar in '{ file = "unit.toml", powr = 1 }', "{ power_w = 1 }":
        assert not scenarios.is_valid(tomllib.loads(f"radar = {radar}{REST}"))
