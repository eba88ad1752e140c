"""Several channels through the budget, the image and the detector, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special

from fodsim.budget.caveats import MASKED, ON_A_GRATING_LOBE
from fodsim.budget.compliance import peak_eirp_dbm
from fodsim.budget.processing.matched_filter import predict
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.detection.pipeline import detect
from fodsim.imaging.grid import Grid, PolarGrid
from fodsim.imaging.imagers import form_image, site_imagers
from fodsim.imaging.io.dataset import read_image, write_image
from fodsim.imaging.quality.peaks import brightest_points
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.scenario.model import from_tables
from fodsim.scene.catalogue import point
from fodsim.study.budget import scenario_budget
from fodsim.study.signal_chain import SiteChain
from fodsim.study.simulation import scan_echoes
from fodsim.tapers import TAYLOR
from fodsim.units import to_db

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

HALF_WAVE_MM = 299_792_458 / 77e9 / 2 * 1e3
X, Y, HEIGHT, RANGE = 200.0, 25.0, 1.0, 25.0
GRID = Grid.spanning((X - 24, X + 24), (Y - 32, Y - 8), 0.2)


def line(count, pitch=1):
    return [[(index - (count - 1) / 2) * pitch * HALF_WAVE_MM, 0] for index in range(count)]


MIMO = {"transmitters_mm": line(3, 4), "receivers_mm": line(4)}
QUIET = {"noise": False}


def at(bearing_deg, rcs_dbsm=0, **keys):
    """A point at a bearing to the left of a radar that faces −y."""
    angle = np.radians(bearing_deg)
    place = {"x_m": X + RANGE * math.sin(angle), "y_m": Y - RANGE * math.cos(angle), "z_m": 0.01}
    return {"shape": "point", "rcs_dbsm": rcs_dbsm, **place, **keys}


def scenario(radar, targets=None, environment=None, **tables):
    element = {"kind": "element", "hpbw_azimuth_deg": 90, "hpbw_elevation_deg": 30}
    waveform = {"frequency_ghz": 77, "bandwidth_mhz": 300, "chirp_us": 40, "samples": 96}
    off = dict.fromkeys(("ground_bounce", "atmosphere", "clutter"), False)
    return from_tables(
        {
            "runway": {"length_m": 400, "width_m": 120, "crossfall_percent": 0},
            "radar": {**waveform, "chirps": 4, "power_dbm": 10, "antenna": element, **radar},
            "sites": [{"x_m": X, "y_m": Y, "height_m": HEIGHT, "facing_deg": -90, "tilt_deg": 0}],
            "targets": targets or [at(0)],
            "environment": off | (environment or {}),
            **tables,
        },
        None,
    )


def budget_of(scenario):
    return scenario_budget(scenario).targets[0]


def image_of(scenario, grid=GRID, scan=1, algorithm="backprojection"):
    return form_image(scan_echoes(scenario, 0, scan), grid, algorithm)


def predicted_on(grid, scenario):
    x, y = (each.ravel() for each in np.meshgrid(grid.x, grid.y))
    budget = budget_of(scenario)
    points = TargetSet.alike(point(0), np.column_stack([x, y, 0 * x]), tabulated=True)
    return predict(budget.view, budget.environment, points)


def level_db(image):
    """The mean power over the noise that the image states."""
    return to_db(np.nanmean(10 ** ((image["rcs_dbsm"] - image["noise_dbsm"]).values / 10)))


def bearing_deg(report):
    return np.degrees(np.arctan2(report.position[0] - X, Y - report.position[1]))


@pytest.mark.parametrize("count", [2, 4, 9])
def test_receivers_gain_their_number_in_the_budget_and_take_no_more_time(count):
    one, many = (scenario(radar, [at(20)]) for radar in ({}, {"receivers_mm": line(count)}))
    alone, together = budget_of(one), budget_of(many)
    assert together.received_dbm == pytest.approx(alone.received_dbm, abs=1e-6)
    assert together.snr_db - alone.snr_db == pytest.approx(to_db(count), abs=0.01)
    assert together.sinr_db - alone.sinr_db == pytest.approx(to_db(count), abs=0.01)
    lines = {each.label: each.value_db for each in together.stages[1][0]}
    assert lines[f"Array gain of {count} receivers"] == pytest.approx(to_db(count))
    assert lines["Integration over pulses and beams"] == pytest.approx(to_db(4), abs=0.01)
    times = [each.setup().platform.scan_time(each.setup().radar) for each in (one, many)]
    assert times[0] == times[1]


@pytest.mark.parametrize(
    ("radar", "gain"),
    [({"receivers_mm": line(4)}, 4), (MIMO, 12), (MIMO | {"multiplexing": "doppler"}, 36)],
)
def test_the_image_gains_as_the_budget_says(radar, gain):
    target = at(20)
    pixel = Grid(np.array([target["x_m"]]), np.array([target["y_m"]]))
    one, many = scenario({}, [target]), scenario(radar, [target])
    alone, together = image_of(one, pixel), image_of(many, pixel)
    assert together["rcs_dbsm"].item() == pytest.approx(0, abs=0.15)
    assert (alone["noise_dbsm"] - together["noise_dbsm"]).item() == pytest.approx(
        to_db(gain), abs=0.1
    )
    assert budget_of(many).snr_db - budget_of(one).snr_db == pytest.approx(to_db(gain), abs=0.02)
    empty = [image_of(many, scan=-scan) for scan in range(8)]
    assert np.mean([level_db(each) for each in empty]) == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize(
    ("places", "target"),
    [
        (line(3, 4), at(0)),
        (line(3, 4), at(7)),
        # One chirp of the loop has a null at this height, and all add in phase on another.
        ([[0, -8], [0, 0], [0, 8]], at(0, z_m=5.1)),
    ],
)
def test_by_doppler_the_received_power_is_the_mean_of_a_loop(places, target):
    radars = {}, MIMO | {"transmitters_mm": places, "multiplexing": "doppler"}
    alone, together = (budget_of(scenario(radar, [target])) for radar in radars)
    quiet = (scenario(radar, [target], QUIET) for radar in radars)
    powers = [np.mean(abs(scan_echoes(each, 0, 1).beat) ** 2) for each in quiet]
    assert powers[1] / powers[0] == pytest.approx(3, rel=0.005)
    assert together.received_dbm - alone.received_dbm == pytest.approx(to_db(3), abs=0.01)
    assert together.snr_db - alone.snr_db == pytest.approx(to_db(36), abs=0.02)
    assert together.sinr_db - alone.sinr_db == pytest.approx(to_db(36), abs=0.02)
    lines = {each.label: each.value_db for group, _ in together.stages for each in group}
    assert lines["3 transmitters at once"] == pytest.approx(to_db(3))
    assert lines["Integration over pulses and beams"] == pytest.approx(to_db(12), abs=0.02)


def test_simultaneous_transmitters_raise_the_eirp_by_the_square_of_their_number():
    radars = {}, MIMO, MIMO | {"multiplexing": "doppler"}
    one, in_turn, at_once = (peak_eirp_dbm(scenario(each).setup().radar) for each in radars)
    assert (in_turn - one, at_once - one) == pytest.approx((0, to_db(9)), abs=0.01)


@pytest.mark.parametrize("multiplexing", ["time", "doppler"])
@pytest.mark.parametrize("bearing", [0, 17, -45])
def test_a_3_by_4_array_finds_a_bearing_with_its_theoretical_width(multiplexing, bearing):
    half = optimize.brentq(lambda sine: special.diric(np.pi * sine, 12) ** 2 - 0.5, 0.01, 0.1)
    width = np.ptp(np.arcsin(np.sin(np.radians(bearing)) + np.array([-half, half])))
    radar = scenario(MIMO | {"multiplexing": multiplexing}, [at(bearing)], QUIET)
    image = image_of(radar)
    (report,) = detect(image)
    assert bearing_deg(report) == pytest.approx(bearing, abs=0.2)
    angles = np.radians(bearing - 90 + np.linspace(-10, 10, 2001))
    arc = image_of(radar, PolarGrid((X, Y), np.array([RANGE]), angles))
    power = 10 ** ((arc["rcs_dbsm"] - arc["noise_dbsm"]).values / 10)
    assert (power > power.max() / 2).sum() * np.radians(0.01) == pytest.approx(width, rel=0.01)
    (geometry,) = CollectionGeometry.of_image(image)
    assert geometry.cells(*report.position)[1] / RANGE == pytest.approx(width, rel=0.01)


def test_two_objects_at_one_range_are_found_in_a_stored_image_and_no_sidelobe(tmp_path):
    write_image(tmp_path / "image.nc", image_of(scenario(MIMO, [at(-20, 10), at(25, 3)])))
    found = sorted(map(bearing_deg, detect(read_image(tmp_path / "image.nc"))))
    assert found == pytest.approx([-20, 25], abs=1)


@pytest.mark.parametrize(("weaker_db", "masked"), [(3, False), (7, True), (14, True)])
def test_the_budget_warns_of_an_object_that_the_arrays_sidelobe_masks(weaker_db, masked):
    """The first sidelobe of twelve untapered channels is at 14° and −13 dB."""
    pair = scenario(MIMO, [at(0, 30, name="strong"), at(14, 30 - weaker_db, name="weak")])
    assert len(detect(image_of(pair))) == (1 if masked else 2)
    assert [MASKED in each.caveats for each in scenario_budget(pair).targets] == [False, masked]


@pytest.mark.parametrize(("bearing", "reported", "warned"), [(10, 10, False), (50, -13.5, True)])
def test_of_grating_lobes_only_the_likeliest_is_reported(bearing, reported, warned):
    sparse = scenario({"receivers_mm": line(8, 2)}, [at(bearing, 10)])
    (report,) = detect(image_of(sparse))
    assert bearing_deg(report) == pytest.approx(reported, abs=0.5)
    assert (ON_A_GRATING_LOBE in budget_of(sparse).caveats) == warned


@pytest.mark.parametrize(
    "radar", [{"receivers_mm": line(4)}, MIMO, MIMO | {"multiplexing": "doppler"}]
)
def test_the_budgets_clutter_is_that_in_the_formed_beam(radar):
    grid = Grid.spanning((X - 16, X + 16), (Y - 35, Y - 15), 0.4)
    ground = {"clutter": True, "noise": False}
    scenes = [scenario(radar, None, ground, seed=seed) for seed in range(6)]
    measured = np.mean([abs(image_of(each, grid, 0)["image"].values) ** 2 for each in scenes], 0)
    predicted = predicted_on(grid, scenes[0]).clutter
    assert to_db(np.mean(measured.ravel() / predicted)) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("multiplexing", ["time", "doppler"])
def test_the_budgets_rain_is_that_in_the_formed_beam(multiplexing):
    storm = {"clutter": True, "atmosphere": True, "noise": False, "rain_mm_h": 100}
    rainy = scenario(MIMO | {"multiplexing": multiplexing}, None, storm)
    grid = Grid.spanning((X - 16, X + 16), (Y - 35, Y - 15), 0.4)
    measured = np.mean(
        [abs(image_of(rainy, grid, -scan)["image"].values) ** 2 for scan in range(4)], 0
    )
    predicted = predicted_on(grid, rainy)
    assert to_db(np.mean(measured.ravel() / (predicted.rain + predicted.clutter))) == pytest.approx(
        0, abs=0.7
    )


def test_motion_between_transmitters_costs_what_the_budget_says():
    mover = scenario(MIMO | {"chirps": 1}, [at(0, speed_m_s=8, course_deg=90)], QUIET)
    period = mover.setup().radar.waveform.chirp_period
    kept = special.diric(2 * np.pi * 8 * period / (HALF_WAVE_MM / 1e3), 3) ** 2
    assert budget_of(mover).predicted.stillness.item() == pytest.approx(kept, rel=0.01)
    cut = image_of(mover, Grid(np.array([X]), Y - RANGE + np.linspace(-0.3, 0.3, 31)))
    assert cut["rcs_dbsm"].max() == pytest.approx(to_db(kept), abs=0.2)


def test_channel_errors_cost_the_mean_of_what_they_cost_in_the_image():
    errors = {"channel_gain_error_db": 0.5, "channel_phase_error_deg": 30}
    flawed = scenario(MIMO | {"hardware": errors}, None, QUIET)
    pixel = Grid(np.array([X]), np.array([Y - RANGE]))
    draws = (form_image(scan_echoes(flawed, 0, 1, seed=seed), pixel) for seed in range(40))
    measured = np.mean([abs(each["image"].item()) ** 2 for each in draws])
    loss_db = (
        budget_of(scenario(MIMO | {"hardware": errors})).sinr_db - budget_of(scenario(MIMO)).sinr_db
    )
    assert loss_db == pytest.approx(to_db(measured), abs=0.4)
    # By hand: exp(−0.2742 − 0.0033) = 0.7577 adds in phase, which leaves 0.8385 × 0.8183.
    assert loss_db == pytest.approx(-1.636, abs=0.005)


def test_the_brightest_point_of_an_image_is_no_sidelobe():
    echoes = scan_echoes(scenario(MIMO, [at(17)], QUIET), 0, 1)
    whole = Grid.spanning((X - 30, X + 30), (Y - 30, Y), 0.2)
    (imager,) = site_imagers(echoes, whole, "backprojection", TAYLOR)
    first = brightest_points(imager.image(whole), imager, 1)[0]
    assert (first.x, first.y) == pytest.approx((at(17)["x_m"], at(17)["y_m"]), abs=0.05)


def test_a_recording_is_imaged_from_its_elements_places_alone():
    echoes = replace(scan_echoes(scenario(MIMO, [at(-30)], QUIET), 0, 1), calibration=None)
    level = form_image(echoes, GRID)["rcs_dbsm"]
    peak = level.isel(level.argmax(...))
    assert np.degrees(np.arctan2(peak.x - X, Y - peak.y)) == pytest.approx(-30, abs=0.5)


@pytest.mark.parametrize("algorithm", ["factorised", "range-doppler", "omega-k"])
def test_the_faster_imagers_focus_an_array_on_a_rail(algorithm):
    rail = {"kind": "rail", "length_m": 0.02}
    echoes = scan_echoes(scenario(MIMO | {"chirps": 1}, [at(10)], QUIET, platform=rail), 0, 1)
    grid = Grid.spanning((X, X + 8), (Y - 27, Y - 22), 0.25)
    exact, fast = (
        form_image(echoes, grid, each)["image"].values for each in ("backprojection", algorithm)
    )
    assert np.abs(fast - exact).max() < 0.02 * np.abs(exact).max()


def test_each_look_of_a_non_coherent_detector_has_every_channel():
    looking = scenario(MIMO, [at(17)], QUIET, detection={"integration": "non-coherent"})
    looks = SiteChain(looking, 0, GRID).image(1)["image"].values
    whole = image_of(looking)["image"].values
    assert len(looks) == 4
    assert np.abs(looks - whole).max() < 1e-3 * np.abs(whole).max()
