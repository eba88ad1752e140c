"""Windblown grass seen from a fast rail."""

import numpy as np
import pytest

from fodsim.imaging.grid import Grid
from fodsim.simulation.clutter import doppler_smear
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.study.imaging import scan_image
from fodsim.study.simulation import scan_echoes
from validation.clutter_measures import even_ground
from validation.direct_sum import error_db
from validation.signal_scenes import HORN, SITE, cells, db, power, scenario

SPEED, WIDTH = 8.0, 0.1048 * 1.4147  # m/s: the carriage's, and Billingsley's 1/β at 10 mph
STEADY = 489.8 * 10**-1.55 * 10**-1.21


def fast_rail(wind=4.4704, length_m=1.5, heading_deg=0, **sections):
    ground = even_ground(coherence=1)
    ground["pavement"] = {"gamma_db": -100}
    return scenario(
        radar={"frequency_ghz": 10, "antenna": HORN, "samples": 192, "chirp_us": 100},
        platform={
            "kind": "rail",
            "length_m": length_m,
            "speed_m_s": SPEED,
            "step_m": 0.012,
            "heading_deg": heading_deg,
        },
        environment=ground,
        scene={"wind_m_s": wind},
        imaging={"taper": "blackman"},
        **sections,
    )


def change(loaded, grid, seed, region=None):
    echoes = (scan_echoes(loaded, 0, scan, seed=seed, region=region) for scan in (1, 2))
    return np.subtract(*(scan_image(loaded, each, grid)["image"].values for each in echoes))


def test_the_faint_smear_is_rayleigh_and_falls_as_the_doppler_spectrum_does():
    # The rail stands on the centreline, square to it, so the pavement's edges run along the range.
    loaded = fast_rail(
        heading_deg=90, site={"y_m": 0, "facing_deg": 0}, runway={"width_m": 30, "shoulder_m": 0}
    )
    grid = Grid.spanning((SITE[0] + 70, SITE[0] + 90), (-11, 11), 0.5)
    region = RegionOfInterest.around(grid.x, grid.y, 4)
    powers = np.abs([change(loaded, grid, seed, region) for seed in range(2)]) ** 2
    slant = np.sqrt((grid.x - SITE[0]) ** 2 + grid.y[:, None] ** 2 + SITE[2] ** 2)
    edge = 15 / slant
    tails = sum(
        np.exp(-(edge + side * grid.y[:, None] / slant) * SPEED / WIDTH) for side in (-1, 1)
    )
    levelled = powers / tails
    assert np.ptp(db(tails)) > 25
    faint, bright = (levelled[:, rows] for rows in (np.abs(grid.y) < 4, np.abs(grid.y) > 8))
    assert db(faint.mean() / bright.mean()) == pytest.approx(0, abs=2)
    assert np.mean(faint**2) / faint.mean() ** 2 == pytest.approx(2, abs=0.35)


def test_the_smear_keeps_billingsleys_share_of_the_power():
    def levelled(wind, scan):
        loaded = fast_rail(wind, 1, site={"y_m": 1500})
        beat = scan_echoes(loaded, 0, scan).beat
        return cells(beat, np.hanning)[:, 60:180] * np.arange(60, 180) ** 2.0

    calm, first, second = levelled(0, 1), levelled(4.4704, 1), levelled(4.4704, 2)
    assert power(first - second) / power(calm) == pytest.approx(2 / (1 + STEADY), rel=0.06)


def test_a_region_has_the_smear_of_the_whole_scene():
    loaded = fast_rail(length_m=1, site={"y_m": 60})
    grid = Grid.spanning((SITE[0] - 3, SITE[0] + 3), (20, 26), 0.5)
    part = change(loaded, grid, 1, RegionOfInterest.around(grid.x, grid.y))
    assert error_db(part, change(loaded, grid, 1)) < -40


def test_a_scan_is_the_same_whatever_was_scanned_before():
    puddle = {"x_m": SITE[0], "y_m": 40, "diameter_m": 16, "first_scan": 2}
    loaded = fast_rail(length_m=0.5, site={"y_m": 60}).changed({"scene.wet_patches": [puddle]})
    doppler_smear._mean_smear.cache_clear()
    alone = scan_echoes(loaded, 0, 2).beat
    doppler_smear._mean_smear.cache_clear()
    for scan, seed in ((1, None), (2, 99), (3, None)):
        scan_echoes(loaded, 0, scan, seed=seed)
    made = doppler_smear._mean_smear.cache_info().misses
    assert np.array_equal(scan_echoes(loaded, 0, 2).beat, alone)
    assert doppler_smear._mean_smear.cache_info().misses == made > 0
