"""The Pfa at the margins of an image: near the radar, at a runway's end and at a sector's edge."""

from pathlib import Path

import numpy as np
import pytest

from fodsim.detection.cfar.sector_edges import clutter_gain
from fodsim.scenario.model import from_toml, load
from fodsim.study.imaging import site_grids
from fodsim.study.signal_chain import SiteChain
from validation.trials import scenario_of

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

EDGE_LIGHT = """
seed = 1
runway = { length_m = 2000, width_m = 45.72, shoulder_m = 7.1, crossfall_percent = 1.5 }
platform = { kind = "rotating", sector_deg = 180, step_deg = 0.8 }
sites = [{ x_m = 53.3, y_m = -24, height_m = 0.017, facing_deg = 90, tilt_deg = 0 }]
[radar]
frequency_ghz = 76.5
bandwidth_mhz = 1000
chirp_us = 200
samples = 360
chirps = 60
idle_us = 1800
power_dbm = 12
loss_db = 4
noise_figure_db = 14
polarization = "horizontal"
antenna = { kind = "aperture", shape = "fan", hpbw_azimuth_deg = 2.5, hpbw_elevation_deg = 4 }
hardware = { high_pass_khz = 35 }
"""


@pytest.fixture(scope="module")
def edge_light():
    """Its view, and which pixels of three clean scans cross the threshold for a Pfa of 1e-3."""
    scenario, pfa = from_toml(EDGE_LIGHT, Path("edge_light.toml")), 1e-3
    chain = SiteChain(scenario, 0, site_grids(scenario, 0)[0])
    search, view = chain.search, chain.search.view
    changes = (search.compare(chain.image(scan, ()), chain.reference(-scan)) for scan in (1, 2, 3))
    crossed = np.array([each.power > next(search.thresholds(each, [pfa])) for each in changes])
    return view, crossed


def test_the_pfa_holds_in_the_rings_near_the_radar(edge_light):
    view, crossed = edge_light
    assert crossed[:, view.seen].mean() == pytest.approx(1e-3, rel=0.5)
    near = view.seen & view.runway.on_pavement(view.x, view.y) & (view.distance < 5)
    assert crossed[:, near].mean() < 3e-3


@pytest.mark.xfail(strict=True, reason="Two cells of grass get only the margin that four need.")
def test_the_pfa_holds_where_the_image_just_reaches_the_runways_end(edge_light):
    view, crossed = edge_light
    at_the_end = view.seen & (view.x < 0.2)
    assert at_the_end.sum() > 10
    assert not crossed[:, at_the_end].any()


@pytest.mark.parametrize("nearest", [8, -15])
def test_a_rail_finds_the_same_objects_when_the_ground_under_it_is_imaged_too(nearest):
    # From -15 m, the image holds the leakage, and grass past the end that no beam sees.
    window = {"x_m": [nearest, 100], "y_m": [-8, 8], "pixel_m": 0.2, "taper": "hann"}
    scenario = load("lfmcw_rail", {"imaging": window})
    found = SiteChain(scenario, 0, site_grids(scenario, 0)[0]).process(range(1, 2)).detections
    places = np.array(sorted((each.x, each.y) for each in found))
    assert places == pytest.approx(np.array([(15, -2), (35, 3), (60, -3)]), abs=0.6)


def test_the_pfa_holds_where_a_drive_smears_the_grass_over_the_runways_end():
    window = {"x_m": [-3, 6], "y_m": [-22, -2], "pixel_m": 0.1}
    drive = {
        "platform.length_m": 10,
        "platform.step_m": 0.05,
        "radar.bandwidth_mhz": 75,
        "radar.samples": 20,
        "sites": [{"x_m": 2, "y_m": -35, "height_m": 3}],
    }
    scenario, pfa = load("vehicle_9ghz", {"imaging": window, **drive}), 1e-3
    chain = SiteChain(scenario, 0, site_grids(scenario, 0)[0])
    search, view = chain.search, chain.search.view
    tested = search.compare(chain.image(1, ()), chain.reference(0))
    crossed = tested.power > next(search.thresholds(tested, [pfa]))
    assert crossed[view.seen & (view.x > 0) & (view.x < 2)].mean() < 3 * pfa


def test_the_pfa_holds_in_the_rings_that_a_slow_rail_spreads_the_grass_round():
    window = {"imaging.x_m": [12, 48], "imaging.pixel_m": 0.2, "seed": 3}
    scenario, pfa = load("coffee_can_rail", window), 1e-3
    chain = SiteChain(scenario, 0, site_grids(scenario, 0)[0])
    search, view = chain.search, chain.search.view
    tested = search.compare(chain.image(1, ()), chain.reference(0))
    crossed = tested.power > next(search.thresholds(tested, [pfa]))
    # The grass begins 20 m in front of the rail.
    assert crossed[view.seen & (view.distance > 20) & (view.y < 7)].mean() < 3 * pfa


@pytest.mark.parametrize("past", [-3, 0, 1, 2.5])
def test_the_clutter_past_a_sectors_edge_is_that_of_a_sum_over_the_pulses(past):
    pulses, ground = np.arange(-12, 0, 0.02) + 0.01, np.arange(-20, 10, 0.05)

    def swept_and_clutter(pixel):
        weights = np.exp(-((pixel - pulses) ** 2) / 2)
        response = np.exp(-((ground[:, None] - pulses) ** 2) / 2) @ weights / (weights @ weights)
        return np.array([weights @ weights, response @ response])

    swept, gain = swept_and_clutter(past) / swept_and_clutter(-6)
    assert clutter_gain(swept) == pytest.approx(gain, rel=3e-3)


def test_the_pfa_holds_where_a_sectors_edge_crosses_the_pavement():
    settings = {
        "radar.bandwidth_mhz": 600,
        "radar.samples": 700,
        "radar.power_dbm": 30,
        "runway.shoulder_m": 0,
        "platform.sector_deg": 80,
        "imaging": {"x_m": [535, 600], "y_m": [-26, 26]},
    }
    pfa, crossed = 1e-3, []
    for seed in range(3):
        scenario = scenario_of("rotating", settings | {"seed": seed})
        chain = SiteChain(scenario, 0, site_grids(scenario, 0)[0])
        search, view = chain.search, chain.search.view
        tested = search.compare(chain.image(1, ()), chain.reference(0))
        past = np.degrees(np.arctan2(view.x - 500, 80 - view.y)) > 40
        skirt = past & view.seen & view.runway.on_pavement(view.x, view.y)
        crossed += list((tested.power > next(search.thresholds(tested, [pfa])))[skirt])
    assert len(crossed) > 1000
    assert np.mean(crossed) < 3 * pfa
