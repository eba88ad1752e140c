"""All four algorithms, held to theory and to each other."""

from dataclasses import replace

import numpy as np
import pytest

from fodsim.airfield.runway import Runway
from fodsim.errors import FodsimWarning, InputError
from fodsim.imaging.grid import Grid
from fodsim.imaging.imagers import ALGORITHMS, form_image
from fodsim.tapers import NO_TAPER, TAYLOR, Taper
from validation.point_echoes import (
    SINC_WIDTH,
    C,
    arc,
    band,
    echoes_of,
    error_db,
    gaussian_beams,
    line,
    peaks_of,
    schedule_at,
)

OTHERS = [name for name in ALGORITHMS if name != "backprojection"]
TRANSFORMS = ["range-doppler", "omega-k"]
L_OF_THREE = [(0.03, 100.04, 0, -20), (4.03, 100.04, 0, -26), (0.03, 107.04, 0, -32)]
RAIL, SWEEP = schedule_at(line(1, 128)), band(77e9, 6e8, 512)
GRID = Grid.spanning((-3, 7), (96, 111), 0.1)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_point_has_the_textbook_response(algorithm):
    peak = peaks_of(echoes_of(L_OF_THREE[:1], RAIL, SWEEP), GRID, algorithm, count=1)[0]
    assert (peak.x, peak.y) == pytest.approx(L_OF_THREE[0][:2], abs=0.002)
    assert peak.level_db == pytest.approx(-20, abs=0.04)
    assert peak.width_x == pytest.approx(SINC_WIDTH * C / 77e9 * 100.04 / 2, rel=0.006)
    assert peak.width_y == pytest.approx(SINC_WIDTH * C / (2 * 6e8), rel=0.006)
    assert peak.peak_sidelobe_db == pytest.approx((-13.26, -13.26), abs=0.1)
    # 10·log10((Si(20π) − Si(2π)) / Si(2π))
    assert peak.integrated_sidelobe_db == pytest.approx((-10.16, -10.16), abs=0.1)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_l_is_not_mirrored_and_sidelobes_are_not_peaks(algorithm):
    peaks = peaks_of(echoes_of(L_OF_THREE, RAIL, SWEEP), GRID, algorithm, count=3)
    for peak, (x, y, _, rcs_dbsm) in zip(peaks, L_OF_THREE, strict=True):
        assert (peak.x, peak.y) == pytest.approx((x, y), abs=0.015)
        assert peak.level_db == pytest.approx(rcs_dbsm, abs=0.4)


def test_the_taylor_taper_lowers_the_sidelobes_both_ways():
    peak = peaks_of(echoes_of(L_OF_THREE[:1], RAIL, SWEEP), GRID, taper=TAYLOR, count=1)[0]
    assert peak.peak_sidelobe_db == pytest.approx((-29, -30), abs=0.5)  # The fade costs 1 dB.
    assert peak.level_db == pytest.approx(-20, abs=0.02)


def switched_beams_on_a_turned_rail():
    runway = Runway(200, 45, 0.015)
    position = np.array([50, -60, 6]) + line(2, 64) @ [[0.96, 0.28, 0], [0, 0, 0], [0, 0, 0]]
    targets = [(x, y, float(runway.surface_height(x, y)), -20) for x, y in ((60, 5), (30, -8))]
    beams = gaussian_beams(25, (-15, 0, 15), phases=(0, 2, 4))
    schedule = schedule_at(position, beams=3, tilt=0.1)
    echoes = echoes_of(targets, schedule, band(2.45e9, 1e8, 128), beams, 1e13, runway=runway)
    return echoes, Grid.spanning((20, 70), (-15, 15), 0.5)


def wide_band_and_squint():
    echoes = echoes_of(
        [(0, 10, 0, 0), (6, 14, 0, 0)], schedule_at(line(2.3, 200)), band(2.4e9, 3.3e8, 64)
    )
    return echoes, Grid.spanning((-4, 8), (8, 18), 0.1)


def both_sides_of_a_long_track():
    schedule = schedule_at(line(6, 300, (0, 0, 1)))
    echoes = echoes_of([(1, 6, 0, 0), (-1, -5, 0, 0)], schedule, band(2.4e9, 2e8, 64))
    return echoes, Grid(
        np.linspace(-2, 2, 81), np.concatenate([np.arange(-7, -4, 0.1), np.arange(4, 7, 0.1)])
    )


@pytest.mark.parametrize("algorithm", OTHERS)
@pytest.mark.parametrize(
    "scene", [switched_beams_on_a_turned_rail, wide_band_and_squint, both_sides_of_a_long_track]
)
def test_each_gives_back_projections_image(scene, algorithm):
    echoes, grid = scene()
    direct, other = (form_image(echoes, grid, each) for each in ("backprojection", algorithm))
    assert error_db(other["image"].values + 1e-12, direct["image"].values) < -40
    assert other["noise_dbsm"].values == pytest.approx(direct["noise_dbsm"].values, abs=0.05)


@pytest.mark.parametrize("algorithm", TRANSFORMS)
def test_a_deep_swath_in_parts_gives_back_projections_image(algorithm, monkeypatch):
    monkeypatch.setattr("fodsim.imaging.frequency_domain.common._SPLIT_VALUES", 1)
    points = [(1, 10, 0, -20), (-1, 17, 0, -10), (2, 32, 0, 0)]
    echoes = echoes_of(points, schedule_at(line(2.3, 200)), band(2.4e9, 1e8, 64))
    grid = Grid.spanning((-3, 3), (8, 36), 0.2)
    direct, parts = (form_image(echoes, grid, each) for each in ("backprojection", algorithm))
    assert error_db(parts["image"].values, direct["image"].values) < -40


@pytest.mark.parametrize("algorithm", TRANSFORMS)
@pytest.mark.parametrize("farthest", [110, 345])
def test_leakage_short_of_the_image_does_not_ring_across_it(algorithm, farthest):
    echoes = echoes_of([(1, 40, 0, 0)], schedule_at(line(6, 61)), band(2.44e9, 2.8e7, 64))
    leaking = replace(echoes, beat=echoes.beat + 1e4 * np.abs(echoes.beat).max())
    grid = Grid(np.arange(-6, 6, 0.5), np.arange(23.0, farthest))
    direct, other = (
        form_image(leaking, grid, each, Taper("hann"))["image"].values[:90]
        for each in ("backprojection", algorithm)
    )
    assert error_db(other, direct) < -40


@pytest.mark.parametrize("algorithm", TRANSFORMS)
def test_pixels_in_the_skirt_of_the_beam_take_no_errors_from_those_in_its_middle(algorithm):
    schedule, beam = schedule_at(line(2, 64)), gaussian_beams(20)
    echoes = echoes_of([(0, 10, 0, 0)], schedule, band(2.4e9, 1e8, 32), beam)
    grid = Grid.spanning((-8, 8), (8, 12), 0.2)
    direct, other = (form_image(echoes, grid, each) for each in ("backprojection", algorithm))
    noise_db = direct["noise_dbsm"].values
    # The imagers differ by a pixel on where the beam ends.
    skirt = (noise_db > np.nanmin(noise_db) + 40) & other["noise_dbsm"].notnull().values
    assert skirt.sum() > 20
    assert error_db(other["image"].values[skirt] + 1e-12, direct["image"].values[skirt]) < -40


def test_factorising_merges_several_levels_of_a_crooked_track():
    position = line(3, 1100, (0, 0, 5))
    position[:, 1:] += 0.1 * np.sin(position[:, :1] * [2, 3])
    echoes = echoes_of([(3, 50, 0, 0), (-4, 53, 0, 0)], schedule_at(position), band(35e9, 3e8, 128))
    grid = Grid.spanning((-5, 5), (48, 55), 0.04)
    direct, fast = (
        form_image(echoes, grid, each, NO_TAPER) for each in ("backprojection", "factorised")
    )
    assert -60 < error_db(fast["image"].values, direct["image"].values) < -40


@pytest.mark.parametrize("algorithm", TRANSFORMS)
@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        (schedule_at(*arc(1, 20, 32)), "the antenna turns"),
        (schedule_at([(0, 0, 2)] * 4), "does not move"),
        (schedule_at(arc(1, 20, 32)[0]), "strays"),
        (schedule_at(line(1, 32) ** 3), "evenly spaced"),
    ],
)
def test_transforms_refuse_other_tracks_and_name_the_imager_that_can(schedule, cause, algorithm):
    with pytest.raises(InputError, match=f"{cause}.*use backprojection"):
        form_image(echoes_of([], schedule, SWEEP), GRID, algorithm)


def test_range_doppler_refuses_a_wide_band_at_a_wide_squint():
    echoes = echoes_of([], schedule_at(line(1, 32)), band(2.4e9, 1e9, 512))
    with pytest.raises(InputError, match="use omega-k"):
        form_image(echoes, Grid.spanning((0, 15), (10, 30), 0.5), "range-doppler")


def test_transforms_say_which_pixels_they_leave_empty():
    echoes = echoes_of([(0, 5, 0, 0)], schedule_at(line(1, 32)), band(2.4e9, 1e8, 32))
    with pytest.warns(FodsimWarning, match="backprojection fills them"):
        image = form_image(echoes, Grid.spanning((0, 15), (4, 6), 0.5), "omega-k")
    assert image["rcs_dbsm"].sel(x=0, y=5) == pytest.approx(0, abs=0.2)
    assert np.isnan(image["noise_dbsm"].sel(x=15, y=5))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_echoes_referred_to_a_range_focus_alike(algorithm):
    echoes = echoes_of(L_OF_THREE[:1], RAIL, band(77e9, 6e8, 128))
    beat = echoes.beat * np.exp(4j * np.pi * echoes.frequency * 103 / C).astype(np.complex64)
    referred = replace(echoes, beat=beat, reference_range=np.full(len(beat), 103.0))
    pixel = form_image(referred, Grid(np.array([0.03]), np.array([100.04])), algorithm)["image"]
    assert pixel.item() == pytest.approx(0.1, abs=1e-3)


def test_transforms_refuse_a_scene_that_would_not_fit():
    echoes = echoes_of([], schedule_at(line(0.5, 8)), band(10e9, 6e6, 64))
    with pytest.raises(InputError, match="too wide for transforms"):
        form_image(echoes, Grid.spanning((-900, 900), (300, 450), 50), "omega-k")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_edge_of_a_beam_holds_no_ghost_of_a_target(algorithm):
    """Pixels that only the end of the rail saw would resolve nothing in bearing."""
    rail, beam = schedule_at(line(1, 67, (0, 0, 5))), gaussian_beams(30)
    echoes = echoes_of([(21, 40, 0, 0)], rail, band(10e9, 2e8, 128), beam)
    image = form_image(echoes, Grid.spanning((5, 40), (25, 50), 0.1), algorithm)
    snr_db = image["rcs_dbsm"] - image["noise_dbsm"]
    aside = np.hypot(image.x - 21, image.y - 40) > 4
    assert 0.3 < snr_db.notnull().mean() < 0.9
    assert image["rcs_dbsm"].max() == pytest.approx(0, abs=0.3)
    assert snr_db.where(aside).max() - snr_db.max() < -29  # The taper's sidelobes are at −30 dB.


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_end_of_the_range_holds_no_ghost_of_a_target(algorithm):
    rail = schedule_at(line(2, 134, (0, 0, 1)))
    echoes = echoes_of([(50, 81.4, 0, 0)], rail, band(10e9, 2e8, 128))  # 95.5 m of 95.9 m.
    image = form_image(echoes, Grid.spanning((30, 70), (60, 95), 0.1), algorithm)
    assert np.isfinite(image["noise_dbsm"].sel(x=50, y=79, method="nearest"))
    assert image["rcs_dbsm"].where(np.hypot(image.x - 50, image.y - 81.4) > 4).max() < -29
