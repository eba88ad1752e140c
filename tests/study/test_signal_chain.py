import pickle

import numpy as np
import pytest
import xarray as xr

import fodsim
from fodsim.files.spill import Spill
from fodsim.imaging.grid import Grid
from fodsim.imaging.io.dataset import image_dataset, split_channels
from fodsim.imaging.real_beam.grid import RealBeamGrid
from fodsim.scenario.model import load
from fodsim.study.imaging import site_grid, site_grids
from fodsim.study.signal_chain import SiteChain, run_chain
from tests.detection.scenes import NOISE_ONLY, SILENT, scenario

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

SMALL = {"imaging.x_m": [510, 530], "imaging.y_m": [2, 18], "detection.pfa": 1e-9}


def objects(*scans, rcs_dbsm=-20):
    tables = [{"shape": "point", "rcs_dbsm": rcs_dbsm, "y_m": 10, **each} for each in scans]
    return [{"x_m": 513 + 6 * k, **table} for k, table in enumerate(tables)]


def found(result):
    return [each["detected"] for each in result.summary()["truth"]]


def test_the_published_rotating_radar_finds_its_target():
    published = {
        "radar.antenna": "dish_76ghz",
        "sites": [{"x_m": 500, "y_m": 40, "height_m": 1.5, "tilt_deg": 2}],
        "platform.sector_deg": 20,
        "imaging": {"x_m": [495, 505], "y_m": [-2, 12]},
        "targets": [{"shape": "point", "rcs_dbsm": -20, "x_m": 500, "y_m": 5, "z_m": 0.02}],
    }
    summary = run_chain(scenario("rotating", published)).summary()
    assert (summary["truth"][0]["detected"], summary["false_alarms"]) == (True, 0)
    assert summary["truth"][0]["error_m"] < 0.1


def test_what_is_too_weak_or_outside_the_image_is_missed():
    targets = [*objects({}, {"rcs_dbsm": -90}), {"object": "faa_cylinder", "x_m": 560, "y_m": 0}]
    result = run_chain(scenario("rotating", {**SMALL, **NOISE_ONLY, "targets": targets}))
    assert found(result) == [True, False, False]
    assert not result.score.false_alarms


def test_an_empty_and_silent_runway_gives_nothing():
    summary = run_chain(scenario("rotating", {**SMALL, **SILENT})).summary()
    assert summary == {"detections": [], "truth": [], "false_alarms": 0}


def test_two_sites_give_one_report_and_a_blind_one_does_no_harm():
    sites = [
        {"x_m": x, "y_m": y, "height_m": 4, "tilt_deg": 4}
        for x, y in [(500, 50), (540, -40), (5000, 50), (520, 50)]
    ]
    sites[3]["facing_deg"] = 90
    result = run_chain(
        scenario("rotating", {**SMALL, **NOISE_ONLY, "sites": sites, "targets": objects({})})
    )
    assert [each.sites for each in result.detections] == [(0, 1)]
    assert list(result.images) == list(result.changes) == [0, 1, 3]


def test_confirmation_passes_over_what_comes_and_goes():
    targets = objects({"first_scan": 0}, {"first_scan": 2, "last_scan": 2}, {"first_scan": 3})
    rule = {"detection.confirm_hits": 2, "detection.confirm_scans": 3, "scene.scans": 4}
    result = run_chain(scenario("rotating", {**SMALL, **NOISE_ONLY, **rule, "targets": targets}))
    assert found(result) == [False, False, True]
    assert [each.scan for each in result.detections] == [4]


def test_a_clutter_map_finds_a_new_object_beside_an_old_one():
    rule = {"cfar": "clutter-map", "reference_cells": 8, "change": "none", "confirm_hits": 3}
    targets = objects({"first_scan": 0}, {"first_scan": 2})
    settings = {**SMALL, **NOISE_ONLY, "detection": rule, "scene.scans": 4, "targets": targets}
    result = run_chain(scenario("rotating", settings))
    assert found(result) == [False, True]
    assert not result.score.false_alarms


@pytest.mark.parametrize("taper", ["taylor", "hann"])
def test_the_nearest_rain_raises_no_alarms_where_it_wraps_to_the_end_of_the_band(taper):
    storm = {
        "sites": [{"x_m": 669, "y_m": 17, "height_m": 0.12, "tilt_deg": 1}],
        "targets": [],
        "imaging": {"x_m": [705, 730], "y_m": [-16, 16], "pixel_m": 0.1, "taper": taper},
        "environment.rain_mm_h": 25,
        "scene.scans": 3,
    }
    assert run_chain(fodsim.load("edge_lights", storm)).detections == []


def test_a_rotating_radars_image_is_given_on_the_grid_that_was_asked_for():
    made = scenario("rotating", {**SMALL, **SILENT, "targets": objects({"x_m": 520})})
    grid = site_grid(made, 0)
    assert isinstance(site_grids(made, 0)[0], RealBeamGrid)
    result, exact = run_chain(made), SiteChain(made, 0, grid).image(1)
    for image in (result.images[0], result.changes[0]):
        assert set(image.variables) == set(exact.variables)
        assert set(image.attrs) == set(exact.attrs)
        assert image["image"].dims == ("y", "x")
        # The object is 0.1 m in amplitude, so this is −40 dB.
        assert image["image"].values == pytest.approx(exact["image"].values, abs=1e-3)


def test_a_large_map_has_one_pixel_to_a_cell_but_is_searched_at_two():
    wide = {"imaging": {"x_m": [380, 620], "y_m": [-25, 25]}, "radar.bandwidth_mhz": 1500}
    cells, grid = site_grids(scenario("rotating", {**wide, "radar.samples": 1400}), 0)
    assert np.diff(grid.x) == pytest.approx(0.1)
    assert cells.range_step == pytest.approx(0.05, rel=1e-3)


def test_so_have_the_maps_of_many_sites_unless_they_are_of_a_stretch():
    units = load("edge_lights")  # The range cell is 0.15 m.
    assert np.diff(site_grids(units, 22)[1].x) == pytest.approx(0.15)
    stretch = units.changed({"imaging.x_m": [670, 700]})
    assert np.diff(site_grids(stretch, 22)[1].x).max() <= 0.075


@pytest.mark.parametrize(
    "settings",
    [
        {"radar.polarization": "right", "radar.receive_polarization": "both"},
        {"radar.chirps": 4, "detection.integration": "non-coherent"},
        {"detection.change": "non-coherent"},
    ],
)
def test_what_was_tested_peaks_at_the_object_in_every_mode(settings):
    made = scenario("rotating", {**SMALL, **NOISE_ONLY, **settings, "targets": objects({})})
    result = run_chain(made)
    assert found(result) == [True]
    level = max((each["rcs_dbsm"] for each in split_channels(result.changes[0])), key=np.max)
    peak = level[level.argmax(...)]
    assert (peak.x, peak.y) == pytest.approx((513, 10), abs=0.4)
    assert float(peak) == pytest.approx(-20, abs=1.2)


def test_spilled_images_read_copy_and_pickle_as_they_were():
    pixels = np.arange(12).reshape(3, 4) * np.complex64(1 + 2j)
    image = image_dataset(pixels, np.ones((3, 4)), Grid(np.arange(4.0), np.arange(3.0)), {"a": 1})
    spill = Spill(kept_bytes=image.nbytes)
    kept, first, second = (spill.keep(each) for each in (image, image, image[["image"]] * 2))
    del spill
    assert kept is image
    assert not np.shares_memory(first["image"].values, pixels)
    for each in (first, first.copy(deep=True), pickle.loads(pickle.dumps(first))):
        xr.testing.assert_identical(each, image)
    assert second["image"].sel(x=[1, 3], y=2).values.tolist() == [18 + 36j, 22 + 44j]
