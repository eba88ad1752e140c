"""Objects beside one another as a vehicle passes, and what the budget says of them."""

import numpy as np
import pytest
from scipy import integrate

from fodsim.budget.reference_cells import cfar_estimate, image_widths, threshold_rise
from fodsim.detection.cfar.normalisation import fit_levels
from fodsim.detection.cfar.threshold_factor import cfar_threshold
from fodsim.detection.localisation import response_bound
from fodsim.detection.scoring import score
from fodsim.detection.strip_map import defocus, seen_together
from fodsim.radar.collection_geometry import CollectionGeometry, ResolutionCell
from fodsim.study.imaging import site_grid
from fodsim.study.signal_chain import SiteChain
from fodsim.units import from_db, to_db
from validation import trials
from validation.random_scenarios import budgets_of
from validation.scenario_draws import PLATFORMS

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

QUIET = {"environment.clutter": False, "runway.crossfall_percent": 0, "detection.change": "none"}


def vehicle(settings=()):
    radar, own = PLATFORMS["vehicle"]
    return trials.scenario_of(radar, own | QUIET | dict(settings))


def chain_of(scenario):
    return SiteChain(scenario, 0, site_grid(scenario, 0))


def sized(scenario, x, y, sinr_db):
    rcs = from_db(sinr_db) / trials.predicted_at(scenario, x, y)[1].sinr.item()
    return trials.place(scenario, x, y, rcs)


def scored(scenario, targets):
    return score(chain_of(scenario).process(range(1, 2), targets).detections, targets)


@pytest.mark.parametrize("apart", [0.0, 2.0, 4.0, 6.0])
def test_the_overlap_is_the_integral_of_the_two_beams_along_the_track(apart):
    width, distance = 0.05, 80.0
    track = np.zeros(3), np.array([100.0, 0, 0]), np.pi / 2, 0, 0
    geometry = CollectionGeometry(*track, width, width, 0.004, 0.15)

    def shared(offset):
        along = np.linspace(-50, 50, 2001)
        angles = np.arctan(np.array([along, along - offset]) / distance)
        return integrate.trapezoid(np.exp2(-2 * (angles / width) ** 2).prod(axis=0), along)

    offsets, overlap = seen_together(geometry, (0, distance), np.r_[apart], np.r_[distance])
    assert overlap.item() == pytest.approx(shared(apart) / shared(0), rel=0.005)
    np.testing.assert_allclose(offsets[:, 0], [0, -apart], atol=0.005)


@pytest.mark.parametrize("beyond", [-30.0, -2.0, 0.5, 10.0])
def test_defocus_is_what_the_integral_along_the_track_loses(beyond):
    width, distance, wavelength = 0.05, 80.0, 0.004
    track = np.zeros(3), np.array([100.0, 0, 0]), np.pi / 2, 0, 0
    geometry = CollectionGeometry(*track, width, width, wavelength, 0.15)
    along, ranges = np.linspace(-15, 15, 6001), np.array([[distance], [distance + beyond]])
    beams = np.exp2(-2 * (np.arctan(along / ranges) / width) ** 2).prod(axis=0)
    phase = 4 * np.pi / wavelength * np.diff(np.hypot(along, ranges), axis=0)[0]
    kept = abs(np.average(np.exp(1j * phase), weights=beams)) ** 2
    wider = defocus(geometry, (0, distance), np.r_[beyond]).item()
    assert wider == pytest.approx(1 / kept, rel=0.005)


@pytest.mark.parametrize("settings", [{}, {"radar.antenna.hpbw_azimuth_deg": 40}])
def test_the_allowance_covers_a_points_range_sidelobes_with_little_to_spare(settings):
    scenario = vehicle(settings | {"environment.noise": False})
    chain = chain_of(scenario)
    view, image = chain.search.view, chain.image(1, [trials.place(scenario, 500, 12, 1.0)])
    x, y, amplitude = view.x.ravel(), view.y.ravel(), abs(image["image"].values) / view.noise**0.5
    peak = int(np.nanargmax(amplitude))
    used = amplitude.ravel() / amplitude.flat[peak] / response_bound(view, peak, x, y)
    assert np.nanmax(used) < 1
    assert to_db(used[(abs(x - 500) < 0.3) & (abs(y - 6) < 1)].max() ** 2) > -9


def test_an_object_is_found_on_the_arc_of_a_strong_one_that_the_beam_has_left():
    scenario = vehicle()
    # Both are 14 m from where the antenna passes the first, and the second is 30° off its beam.
    targets = [sized(scenario, 497, 8, 52), sized(scenario, 504, 22 - 7 * np.sqrt(3), 20)]
    result = scored(scenario, targets)
    assert (result.hits, len(result.false_alarms)) == (2, 0)
    assert not budgets_of(scenario, targets)[1].caveats


@pytest.mark.parametrize(
    "settings", [{"sites.0.facing_deg": -65}, {"radar.hardware.position_error_mm": 5}]
)
def test_a_strong_object_is_reported_once(settings):
    scenario = vehicle(settings)
    result = scored(scenario, [sized(scenario, 500, 8, 70)])
    assert (result.hits, len(result.false_alarms)) == (1, 0)


def test_an_object_taken_for_the_range_sidelobe_of_a_nearer_one_is_warned_of():
    scenario = vehicle()
    near, far = sized(scenario, 500, 13, 55), sized(scenario, 500, 7, 18)
    assert scored(scenario, [far]).hits == 1
    assert not scored(scenario, [near, far]).outcomes[1].detected
    near = sized(scenario, 500, 13, 39)
    budget = budgets_of(scenario, [near, far])[1]
    assert to_db(budget.predicted.neighbours / budget.predicted.signal) < -22
    assert "may mask it" in " ".join(budget.caveats)


def test_an_object_in_a_trough_of_the_leakages_sidelobes_is_warned_of():
    leakage = {"radar.hardware": {"isolation_db": 35, "leakage_range_m": 0.5}}
    scenario = vehicle(leakage | {"environment.clutter": True, "environment.noise": False})
    scenario = scenario.changed({"environment.pavement.sigma0_offset_db": 6})
    chain, (budget,) = chain_of(scenario), budgets_of(scenario, [sized(scenario, 500, 9.6, 13)])
    change = chain.search.compare(chain.image(1, ()), None)
    (thresholds,) = chain.search.thresholds(change, [1e-6])
    there = np.median(thresholds[abs(chain.grid.y - 9.6) < 0.3]) / budget.interference.total.item()
    # In even interference, the threshold is about a decibel over −ln(Pfa).
    assert to_db(there / -np.log(1e-6)) > 3
    assert "in its reference cells" in " ".join(budget.caveats)


@pytest.mark.parametrize(("x", "raised"), [(496.5, True), (492.5, False)])
def test_the_threshold_beside_a_signs_phase_noise_is_foreseen(x, raised):
    skirt = {"phase_noise_offsets_khz": [10, 1000], "phase_noise_dbc_hz": [-50, -90]}
    sign = {"scene.signs": [{"x_m": 502, "y_m": 16, "rcs_dbsm": 20}], "radar.hardware": skirt}
    scenario = vehicle(sign | {"detection.change": "coherent", "radar.power_dbm": 0})
    chain, ratios = chain_of(scenario), []
    view, cells = chain.search.view, chain.search.cells
    # The threshold steps by several decibels between nodes, so it is compared at one of them.
    node = cells.pixels.flat[cells.nodes.flat[np.hypot(view.x - x, view.y - 9).argmin()]]
    (budget,) = budgets_of(scenario, [sized(scenario, view.x.flat[node], view.y.flat[node], 13)])
    for scan in range(1, 9):
        change = chain.search.compare(chain.image(scan, ()), chain.reference(1 - scan))
        ratios.append(next(chain.search.thresholds(change, [1e-6])).flat[node])
    even = cfar_threshold("ordered-statistic", 1e-6, 48, 1)
    found = np.mean(ratios) / (even.levels @ even.probabilities) / budget.interference.total.item()
    assert to_db(threshold_rise(budget)) == pytest.approx(to_db(found), abs=1)
    assert ("unlike its own" in " ".join(budget.caveats)) == raised
    # The threshold's rise costs as much as an echo that is weaker by it.
    plain = scenario.setup().detector.probability(from_db(13 + np.array([-1, 1])) / found, 0, 1)
    assert plain[0] < budget.pd < plain[1]
    lines, margin = budget.stages[-1]
    assert budget.sinr_db + sum(each.value_db for each in lines) == pytest.approx(margin.value_db)


@pytest.mark.parametrize("platform", ["vehicle", "rail"])
def test_the_budget_spaces_reference_cells_as_the_detector_does(platform):
    radar, own = PLATFORMS[platform]
    scenario = trials.scenario_of(radar, own | QUIET)
    view = chain_of(scenario).search.view
    pixel = np.hypot(view.x - 500, view.y - 5).argmin()
    x, y = view.x.flat[pixel], view.y.flat[pixel]
    (budget,) = budgets_of(scenario, [trials.place(scenario, x, y, 1.0)])
    widths = image_widths(budget.view, ResolutionCell.at(budget.view.geometry, [x], [y]))
    np.testing.assert_allclose(widths, view.widths.reshape(2, -1)[:, pixel], rtol=0.005)


@pytest.mark.parametrize("kind", ["ordered-statistic", "cell-averaging"])
def test_a_cfars_estimate_in_uneven_cells_is_that_of_random_draws(kind):
    levels, draws = np.geomspace(1, 100, 48), np.random.default_rng(0).exponential(size=(20000, 48))
    uneven, even = (
        np.sort(each)[:, 35] if kind == "ordered-statistic" else each.mean(axis=1)
        for each in (draws * levels, draws)
    )
    middle = np.median if kind == "ordered-statistic" else np.mean
    assert cfar_estimate(levels, kind) == pytest.approx(middle(uneven) / middle(even), rel=0.03)


@pytest.mark.parametrize(("change", "warned"), [("non-coherent", True), ("coherent", False)])
def test_an_allowance_that_beats_with_the_clutter_is_warned_of(change, warned):
    scenario = vehicle({"environment.clutter": True, "detection.change": change})
    targets = [sized(scenario, 500, 13, 18), sized(scenario, 500, 7, 13)]
    assert ("may mask it" in " ".join(budgets_of(scenario, targets)[1].caveats)) == warned


def test_a_signs_sidelobes_do_not_make_the_ground_pass_for_noise():
    along, random = np.linspace(0, 1, 4000), np.random.default_rng(0)
    noise, ground = from_db(10 * along), from_db(-7 * along)
    sidelobes = noise * from_db(random.uniform(0, 30, 4000)) * (random.random(4000) < 0.2)
    power = (ground + sidelobes) * random.exponential(size=4000)
    levels = fit_levels(power, np.stack([noise, ground]), np.arange(4000), 500)
    assert len(levels) == 2
    assert levels[0] < 0.01 * levels[1]
