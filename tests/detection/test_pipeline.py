"""The detector on images that the signal chain has made, from each kind of platform."""

import numpy as np
import pytest
from scipy import stats

from fodsim.detection.change_detection import fit_drift
from fodsim.detection.detection import squared_mahalanobis
from fodsim.detection.detector import Detector
from fodsim.detection.image_geometry import image_geometries
from fodsim.detection.pipeline import SiteDetector, detect
from fodsim.detection.scoring import score
from fodsim.errors import FodsimWarning, InputError
from fodsim.imaging.io.dataset import with_pixels
from fodsim.units import to_db
from tests.detection.scenes import NOISE_ONLY, PLATFORMS, SILENT, noise_dbsm, scanner, spot

pytestmark = pytest.mark.filterwarnings(
    "ignore::fodsim.errors.FodsimWarning", "error::RuntimeWarning"
)

PLACES = {
    "fixed": (592.9, -21.9),
    "rail": (601.3, 7.7),
    "rotating": (524.2, 3.3),
    "vehicle": (501, 9),
}
RARE = {"detection.pfa": 1e-10}
CLUTTER_LIMITED = {
    **RARE,
    "radar.power_dbm": 60,
    "environment.ground_bounce": False,
    "environment.pavement.coherence": 0.999,
    "environment.verge.coherence": 0.99,
}


def found_in(watcher, targets, scan=1):
    return score(watcher.process(range(scan, scan + 1), targets).detections, targets)


@pytest.mark.parametrize("taper", ["taylor", "none"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_without_noise_one_object_gives_one_true_report(platform, taper):
    watcher = scanner(platform, {**SILENT, "imaging.taper": taper})
    result = found_in(watcher, [spot(watcher, *PLACES[platform], -20)])
    assert (result.hits, len(result.false_alarms)) == (1, 0)
    assert result.outcomes[0].error < (2 if platform == "fixed" else 0.03)
    assert to_db(result.outcomes[0].detection.power) == pytest.approx(-20, abs=0.3)
    assert watcher.process(range(2, 3), []).detections == []


@pytest.fixture(scope="module")
def fixed():
    return scanner("fixed", {**NOISE_ONLY, **RARE})


def test_a_fixed_radar_takes_bearings_with_an_honest_ellipse(fixed):
    rng, distances, snrs = np.random.default_rng(1), [], []
    for scan in range(1, 61):
        x, y = rng.uniform(400, 600), rng.uniform(-20, 20)
        result = found_in(fixed, [spot(fixed, x, y, noise_dbsm(fixed, x, y) + 22)], scan)
        assert (result.hits, len(result.false_alarms)) == (1, 0)
        report = result.outcomes[0].detection
        distances.append(squared_mahalanobis(report.position - [x, y], report.covariance))
        snrs.append(to_db(report.snr))
        major, minor, angle = report.ellipse
        assert major > 10 * minor
        assert np.cos(angle - np.arctan2(y - 150, x - 500)) == pytest.approx(0, abs=0.1)
    # Squared distances in standard deviations are chi-squared, with a mean of 2.
    assert 1 < np.mean(distances) < stats.chi2.ppf(0.995, 120) / 60
    assert np.mean(snrs) == pytest.approx(22, abs=1.5)


def test_one_beam_gives_one_report_whose_ellipse_is_the_beam():
    antenna = {"kind": "aperture", "shape": "fan", "hpbw_azimuth_deg": 30, "hpbw_elevation_deg": 30}
    watcher = scanner("fixed", {**NOISE_ONLY, **RARE, "radar.antenna": antenna})
    result = found_in(watcher, [spot(watcher, 525, 0, -10)])
    assert (result.hits, len(result.false_alarms)) == (1, 0)
    report = result.outcomes[0].detection
    assert report.x == pytest.approx(500, abs=5)
    assert squared_mahalanobis(report.position - [525, 0], report.covariance) < 6


@pytest.fixture(scope="module")
def rotating():
    return scanner("rotating", {**NOISE_ONLY, **RARE})


def test_neighbours_are_told_apart_only_if_they_are_resolved(rotating):
    def hits(*places):
        result = found_in(rotating, [spot(rotating, x, y, level) for x, y, level in places])
        assert not result.false_alarms
        return result.hits

    assert hits((520, 10, -20), (523, 10, -20), (520, 7, -40)) == 3
    assert hits((512, 18, 25), (528, 12, -38)) == 2
    assert hits((520, 10, -20), (520.2, 10, -20)) == 1


def test_the_verge_and_the_fixtures_are_masked(rotating):
    image = rotating.image(
        1, [spot(rotating, *place, -20) for place in [(510, 23.4), (520, 22.4), (530, 0)]]
    )
    reference, detector = rotating.reference(0), rotating.detector
    assert [round(each.x) for each in detect(image, reference, detector)] == [520, 530]
    masked = detect(image, reference, detector, fixtures=np.array([[530.2, 0.1, 0.3]]))
    assert [round(each.x) for each in masked] == [520]


def test_pixels_that_are_not_numbers_are_passed_over(rotating):
    image = rotating.image(1, [spot(rotating, 520, 10, -20)])
    pixels = image["image"].values.copy()
    pixels[:, :90] = pixels[::37, ::23] = np.nan
    (report,) = detect(with_pixels(image, pixels), rotating.reference(0), rotating.detector)
    assert report.position == pytest.approx([520, 10], abs=0.05)
    assert detect(with_pixels(image, pixels * np.nan)) == []


def test_an_image_of_a_few_pixels_warns(rotating):
    with pytest.warns(FodsimWarning, match="too few resolution cells"):
        assert detect(rotating.reference(0).isel(x=[3], y=[4])) == []


def test_a_reference_on_other_pixels_is_refused(rotating):
    image = rotating.reference(0)
    with pytest.raises(InputError, match="other pixels"):
        detect(image, image.assign_coords(x=image["x"] + 1))


@pytest.mark.parametrize("change", ["coherent", "non-coherent"])
def test_drift_between_scans_is_removed(change):
    drift = {"gain_drift_db": 3, "phase_drift_deg": 60, "refractivity_drift_ppm": 6}
    settings = {**CLUTTER_LIMITED, "detection.change": change}

    def residue_db(**more):
        watcher = scanner("rotating", {**settings, **more})
        image = watcher.image(1, ())
        tested = watcher.search.compare(image, watcher.reference(0))
        return to_db(np.median(np.abs(tested.power))) - float(image["rcs_dbsm"].median())

    steady = residue_db(**{"detection.correct_drift": False})
    assert residue_db(scene=drift) == pytest.approx(steady, abs=0.3)
    assert residue_db(scene=drift, **{"detection.correct_drift": False}) > steady + 6


def test_correcting_no_drift_does_no_harm_at_any_bearing():
    def residue(correct):
        watcher = scanner("fixed", {**CLUTTER_LIMITED, "detection.correct_drift": correct})
        power = watcher.search.compare(watcher.image(1, ()), watcher.reference(0)).power
        return power[:, :500].reshape(len(power), 10, -1).mean(axis=(0, 2))

    assert to_db(residue(True) / residue(False)) == pytest.approx(0, abs=1)


def test_subtraction_finds_what_clutter_hides():
    def hits(change, over_clutter_db):
        watcher = scanner("rotating", {**CLUTTER_LIMITED, "detection.change": change})
        clutter_dbsm = to_db(float(np.mean(abs(watcher.reference(0)["image"][90:120]) ** 2)))
        places = [(512, 6), (520, 10), (528, 14)]
        result = found_in(
            watcher, [spot(watcher, *at, clutter_dbsm + over_clutter_db) for at in places]
        )
        assert not result.false_alarms
        return result.hits

    assert (hits("coherent", -3), hits("none", -3)) == (3, 0)
    assert (hits("non-coherent", 12), hits("none", 22)) == (3, 3)


def test_adding_the_power_of_chirps_finds_what_one_chirp_cannot():
    settings = {**NOISE_ONLY, "detection.integration": "non-coherent"}
    one, many = (scanner("fixed", {**settings, "radar.chirps": n}) for n in (1, 16))
    targets = [spot(one, 500, y, noise_dbsm(one, 500, y) + 8) for y in (-15, 0, 15)]
    assert (found_in(one, targets).hits, found_in(many, targets).hits) == (0, 3)


@pytest.mark.parametrize(
    "cfar", ["cell-averaging", "greatest-of", "smallest-of", "ordered-statistic"]
)
@pytest.mark.parametrize("taper", ["none", "taylor", "hann"])
def test_tapered_oversampled_images_keep_the_false_alarm_rate(noise_images, taper, cfar):
    images = noise_images[taper]
    search = SiteDetector(image_geometries(images[0])[0], Detector(cfar=cfar, reference_cells=24))
    changes = [search.compare(image, None) for image in images]
    crossed = [each.power > next(search.thresholds(each, [3e-3])) for each in changes]
    assert 1 / 1.5 < np.mean(crossed) / 3e-3 < 1.5


@pytest.fixture(scope="module")
def noise_images():
    def images(taper):
        watcher = scanner("rail", {**NOISE_ONLY, "imaging.taper": taper, "platform.step_m": 0.06})
        return [watcher.image(scan, ()) for scan in range(12)]

    return {taper: images(taper) for taper in ("none", "taylor", "hann")}


def test_the_edge_of_the_grass_raises_no_more_alarms_than_the_pavement():
    grass = {"environment.verge": {"gamma_db": -5, "coherence": 0.9}, "imaging.y_m": [5, 30]}
    watcher = scanner("rotating", {**CLUTTER_LIMITED, **grass})
    search, images = watcher.search, [watcher.image(scan, ()) for scan in range(12)]
    changes = [search.compare(*pair) for pair in zip(images[::2], images[1::2], strict=True)]
    crossed = np.mean(
        [each.power > next(search.thresholds(each, [1e-2])) for each in changes], axis=0
    )
    for low, high in ((5, 20), (20, 25), (25, 30)):
        assert 0.5 < crossed[(search.view.y > low) & (search.view.y < high)].mean() / 1e-2 < 2


def test_the_fitted_drift_is_the_gain_and_the_phase_ramp_that_were_applied(rotating):
    image = rotating.reference(0)
    (view,) = image_geometries(image)
    reference = image["image"].values
    drift = 1.2 * np.exp(1j * (0.4 + 0.05 * view.distance))
    found = fit_drift(view, reference * drift, reference, view.sample(2000), 250)
    assert found == pytest.approx(drift, abs=1e-3)
