"""The cube of the simulator's echoes, against where the scenario puts its target."""

import math
from pathlib import Path

import numpy as np
import pytest
import tomli_w
import xarray as xr
from scipy import optimize, special

import fodsim
from fodsim.imaging.quality.cube_peaks import cube_peaks
from fodsim.scenario.model import from_tables

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

WAVELENGTH_MM = 299.792458 / 77
FAN = {"kind": "aperture", "shape": "fan", "hpbw_azimuth_deg": 80, "hpbw_elevation_deg": 20}
SWEEP = {"bandwidth_mhz": 300, "chirp_us": 40, "samples": 256, "chirps": 16, "power_dbm": 12}
MIMO = {
    "frequency_ghz": 77,
    "antenna": FAN,
    "transmitters_mm": [[2 * WAVELENGTH_MM * n, 0] for n in (-1, 0, 1)],
    "receivers_mm": [[WAVELENGTH_MM / 2 * (n - 1.5), 0] for n in range(4)],
}


def scenario(bearing, speed=0.0, radar=MIMO, **tables):
    """A point 50 m from a radar that faces -y, level with it and closing on it."""
    x, y = 500 + 50 * math.sin(math.radians(bearing)), 40 - 50 * math.cos(math.radians(bearing))
    motion = {"speed_m_s": abs(speed), "course_deg": bearing + math.copysign(90, speed)}
    return {
        "runway": {"length_m": 1000, "width_m": 45, "crossfall_percent": 0},
        "radar": SWEEP | radar,
        "sites": [{"x_m": 500, "y_m": 40, "height_m": 1, "tilt_deg": 0}],
        "targets": [{"x_m": x, "y_m": y, "z_m": 1, "rcs_dbsm": 10} | motion],
        "environment": {"clutter": False, "ground_bounce": False, "atmosphere": False},
        "imaging": {"x_m": [470, 530], "y_m": [-20, 20]},
    } | tables


def peaks_of(tables):
    return cube_peaks(fodsim.simulate(from_tables(tables, Path("mimo.toml"))).echoes)


@pytest.mark.parametrize("multiplexing", ["time", "doppler"])
@pytest.mark.parametrize(("bearing", "speed"), [(0, 0), (-37.3, 0), (21.7, 6.5), (-8.2, -7.7)])
def test_three_by_four_finds_the_bearing_with_its_width(multiplexing, bearing, speed):
    (peak,) = peaks_of(scenario(bearing, speed, MIMO | {"multiplexing": multiplexing}))
    half = optimize.brentq(lambda sine: special.diric(np.pi * sine, 12) ** 2 - 0.5, 0.01, 0.15)
    edges = np.degrees(np.arcsin(np.sin(np.radians(bearing)) + np.array([-half, half])))
    assert peak.bearing_deg == pytest.approx(bearing, abs=0.1)
    assert peak.width_deg == pytest.approx(np.ptp(edges), rel=0.005)
    assert [peak.range_m, peak.speed_m_s] == pytest.approx([50, speed], abs=0.02)


@pytest.mark.parametrize("multiplexing", ["time", "doppler"])
def test_the_level_is_the_radar_equation_of_one_channel(multiplexing):
    radar = MIMO | {"antenna": "isotropic", "multiplexing": multiplexing, "power_dbm": 40}
    (peak,) = peaks_of(scenario(25, 3, radar))
    spreading = (WAVELENGTH_MM / 1e3) ** 2 / ((4 * np.pi) ** 3 * 50**4)
    assert peak.level_db == pytest.approx(40 + 10 + 10 * np.log10(spreading), abs=0.1)


@pytest.mark.parametrize("elevation", [-12, 25])
def test_an_array_with_height_finds_what_is_above_or_below(elevation):
    raised = [[-WAVELENGTH_MM, 0], [0, WAVELENGTH_MM / 2], [WAVELENGTH_MM, 0]]
    radar = MIMO | {"transmitters_mm": raised, "antenna": "isotropic", "power_dbm": 50}
    tables = scenario(20, radar=radar)
    tables["sites"][0]["height_m"] = 15
    tables["targets"][0]["z_m"] = 15 + 50 * math.tan(math.radians(elevation))
    (peak,) = peaks_of(tables)
    assert [peak.bearing_deg, peak.elevation_deg] == pytest.approx([20, elevation], abs=0.1)


def test_a_driving_radar_finds_the_bearing_of_what_stands_still():
    drive = {"kind": "vehicle", "speed_m_s": 10, "length_m": 0.04}
    (peak,) = peaks_of(scenario(30, platform=drive))
    assert [peak.bearing_deg, peak.speed_m_s] == pytest.approx([30, 5], abs=0.1)


@pytest.mark.parametrize("bearing", [-38.5, 4.2])
@pytest.mark.parametrize("transmit", [{"transmit_columns": [2]}, {}])
def test_conformal_columns_find_a_bearing_once(bearing, transmit):
    radar = {"frequency_ghz": 2.45, "bandwidth_mhz": 40, "samples": 64, "receive_columns": "all"}
    tables = scenario(bearing, radar=radar | transmit | {"antenna": "conformal_4x4"})
    echoes = fodsim.simulate(from_tables(tables, Path("columns.toml"))).echoes
    image = fodsim.form_image(echoes, view="range-angle")
    (peak,) = image.cube_peaks
    assert float(abs(image.dataset["azimuth"]).max()) < 90.01
    assert peak.bearing_deg == pytest.approx(bearing, abs=0.1)


def test_the_image_command_lists_the_peaks_of_a_file(cli, tmp_path):
    (tmp_path / "mimo.toml").write_text(tomli_w.dumps(scenario(20, 4)))
    assert cli("simulate", "mimo.toml", "-o", "echoes.nc").status == 0
    arguments = "image", "echoes.nc", "--view", "range-angle", "--ranges", 40, 60
    assert "unambiguous within ±8.11 m/s" in cli(*arguments, "-o", "cube.nc").out
    assert cli(*arguments, "--json").json["cube_peaks"][0]["bearing_deg"] == pytest.approx(20, 0.01)
    with xr.open_dataset(tmp_path / "cube.nc") as cube:
        assert cube["range"].values[[0, -1]] == pytest.approx([40, 60], abs=0.25)


def test_a_run_keeps_the_cube_and_shows_it(tmp_path):
    tables = scenario(20, 4) | {"runway": {"length_m": 600, "width_m": 10}}
    run = fodsim.run(from_tables(tables, Path("mimo.toml")), tmp_path)
    assert run.summary()["cube_peaks"][0]["bearing_deg"] == pytest.approx(20, abs=0.1)
    assert run.range_doppler["level_db"].shape[:2] == (1, 16)
    assert (tmp_path / "figures" / "range_angle.png").exists()
    assert "unambiguous within ±8.11 m/s" in (tmp_path / "report.html").read_text("utf-8")
    with xr.open_dataset(tmp_path / "range_angle.nc") as cube:
        assert cube["level_db"].dims == ("beam", "azimuth", "doppler", "range")
