import numpy as np
import pytest
from scipy import integrate, ndimage, optimize, stats

from fodsim.detection.cfar.threshold_factor import threshold_factor
from fodsim.detection.change_detection import compare
from fodsim.detection.detector import Detector
from fodsim.detection.power_difference import PowerDifference
from fodsim.units import from_db, to_db

PFA = 1e-6
# So many reference cells leave the threshold all but fixed.
STEADY = {"pfa": PFA, "cfar": "cell-averaging", "reference_cells": 4000}


def complex_normal(rng, shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def test_in_noise_it_needs_what_a_rician_less_an_exponential_power_does():
    threshold = -np.log(2 * PFA)

    def pd(echo):
        found = lambda clean: np.exp(-clean) * stats.ncx2.sf(2 * (threshold + clean), 2, 2 * echo)  # noqa: E731
        return integrate.quad(found, 0, 40)[0]

    expected = optimize.brentq(lambda echo: pd(echo) - 0.9, 1, 100)
    model = PowerDifference(Detector(**STEADY), 0, 1, one_beam=False)
    # The search of the lobe can only help, and in noise it helps little.
    assert 0 < to_db(expected / model.required(np.array(1.0), np.array(0.0))) < 0.35


@pytest.mark.parametrize(
    ("hits", "scans", "changing", "step"),
    [(1, 1, 1e-3, 0), (2, 3, 0.02, 0), (2, 2, 1e-4, 0), (1, 2, 3e-3, 1.5)],
)
def test_pd_in_clutter_is_that_of_searching_simulated_speckle(hits, scans, changing, step):
    rng, width, size = np.random.default_rng(1), 5, 900
    sigma = width / np.sqrt(4 * np.log(2))  # of the lobe's amplitude

    def speckle():
        blurred = ndimage.gaussian_filter(complex_normal(rng, (size, size)), 1.2 * sigma / 2**0.5)
        patches = blurred.reshape(size // 15, 15, size // 15, 15).swapaxes(1, 2).reshape(-1, 225)
        return patches[:, near] / blurred.std()

    apart = np.hypot(*np.mgrid[-7:8, -7:8]).ravel()
    near = apart <= 0.7 * width
    lobe, fixed = np.exp(-(apart[near] ** 2) / (2 * sigma**2)), (1 - changing) ** 0.5 * speckle()
    pairs = [[fixed + changing**0.5 * speckle() for _ in range(2)] for _ in range(scans)]
    threshold = -np.log(2 * PFA) * np.sqrt(changing * (2 - changing))
    detector = Detector(**STEADY, confirm_hits=hits, confirm_scans=scans)
    model = PowerDifference(detector, 0, 1, False, step)
    for echo in from_db(np.arange(-20.0, 11, 5)):
        rises = [
            abs(live + echo**0.5 * lobe * np.exp(1j * step * scan)) ** 2 - abs(clean) ** 2
            for scan, (live, clean) in enumerate(pairs)
        ]
        found = np.mean((np.max(rises, axis=2) > threshold).sum(axis=0) >= hits)
        assert model.probability(echo, changing, 0.0) == pytest.approx(found, abs=0.05)


@pytest.mark.parametrize("clutter", [0, 1, 100])
def test_looks_do_not_shorten_the_tail_that_clutter_gives_a_difference_of_powers(clutter):
    rng, shape, pfa = np.random.default_rng(2), (4, 500, 600), 3e-4
    fixed = clutter**0.5 * complex_normal(rng, shape[1:])
    scan, clean = (fixed + complex_normal(rng, shape) for _ in range(2))
    change = compare(scan, clean, Detector(change="non-coherent"), np.arange(5000))
    factor = threshold_factor("cell-averaging", 2 * pfa, 4000, change.looks)
    assert 0.3 < np.mean(change.power > factor * abs(change.power).mean()) / pfa < 1.4
