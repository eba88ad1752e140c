"""The cube and its peaks, on samples from exact path lengths."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special

from fodsim import FodsimWarning, InputError, form_image, notes
from fodsim.imaging.quality.cube_peaks import cube_peaks
from fodsim.imaging.range_angle_cube import range_doppler_angle_cube
from fodsim.imaging.range_doppler_map import range_doppler_maps, range_profiles, range_time
from fodsim.radar.virtual_array import VirtualArray
from fodsim.radar.waveform import Waveform
from fodsim.tapers import NO_TAPER, TAYLOR
from tests.loop_arrays import recorded_echoes
from validation import array_echoes as exact
from validation.array_echoes import CHIRP_PERIOD, WAVELENGTH, array_samples, in_a_row

TRANSMITTERS, RECEIVERS = in_a_row([0, 4, 8]), in_a_row([0, 1, 2, 3])
MAX_SPEED = WAVELENGTH / (4 * 3 * CHIRP_PERIOD)
SPEED_BIN = 2 * MAX_SPEED / 32
CELL = exact.C / (2 * exact.BANDWIDTH)
BOTH_WAYS = pytest.mark.parametrize("multiplexing", ["time", "doppler"])


def recording(points, transmitters=TRANSMITTERS, receivers=RECEIVERS, multiplexing="time", **more):
    noise = more.pop("noise", 0.0)
    samples = array_samples(points, transmitters, receivers, multiplexing, **more)
    samples += np.random.default_rng(1).normal(size=(*samples.shape, 2)) @ [1, 1j] * noise / 2**0.5
    sweep = exact.FREQUENCY, exact.BANDWIDTH, exact.SWEEP_TIME, exact.SAMPLES
    waveform = Waveform(*sweep, idle=CHIRP_PERIOD - exact.SWEEP_TIME, loop=len(transmitters))
    return recorded_echoes(samples, waveform, VirtualArray(transmitters, receivers, multiplexing))


def brightest(level):
    return level[level.argmax(...)]


def width_of_twelve(bearing):
    """Between the half-power points of twelve elements half a wavelength apart."""
    half = optimize.brentq(lambda sine: special.diric(np.pi * sine, 12) ** 2 - 0.5, 0.01, 0.15)
    return np.ptp(np.degrees(np.arcsin(np.sin(np.radians(bearing)) + np.array([-half, half]))))


@BOTH_WAYS
@pytest.mark.parametrize(
    ("speed", "bearing"), [(0, 0), (0, -41.3), (3.3, 17.7), (-7.9, 55.1), (8.05, -8.4)]
)
def test_three_by_four_finds_a_point_with_its_width(multiplexing, speed, bearing):
    (peak,) = cube_peaks(recording([(30.13, speed, bearing, 0, 2)], multiplexing=multiplexing))
    assert peak.bearing_deg == pytest.approx(bearing, abs=0.02)
    assert peak.width_deg == pytest.approx(width_of_twelve(bearing), rel=0.003)
    assert [peak.range_m, peak.speed_m_s] == pytest.approx([30.13, speed], abs=0.005)
    assert peak.level_db == pytest.approx(20 * np.log10(2), abs=0.05)
    assert peak.elevation_deg is None


@BOTH_WAYS
def test_the_cube_holds_a_mover_in_its_cell(multiplexing):
    speed = 11 * SPEED_BIN
    cube = range_doppler_angle_cube(
        recording([(60 * CELL, speed, -24, 0, 1)], multiplexing=multiplexing)
    )
    top = brightest(cube["level_db"])
    assert cube["echo"].dims == ("beam", "azimuth", "doppler", "range")
    assert [top["range"], top["speed"], top["azimuth"]] == pytest.approx([60 * CELL, speed, -24])
    assert top == pytest.approx(0, abs=0.1)
    assert cube.max_speed_m_s == pytest.approx(MAX_SPEED)
    cut = cube["echo"].sel(range=float(top["range"]), doppler=float(top["doppler"]), beam=0)
    sines = np.sin(np.radians(cube["azimuth"].values)) - np.sin(np.radians(-24))
    pattern = np.abs(special.diric(np.pi * sines, 12))
    assert np.abs(cut.values) / np.abs(cut.values).max() == pytest.approx(pattern, abs=0.003)


@pytest.mark.parametrize("bins", [-12, 3, 9])
def test_without_the_correction_a_mover_errs_by_the_closed_form(bins):
    """A step of phase ψ between M groups of N elements fits a slope of ψN(M² − 1)/(M²N² − 1)."""
    speed = bins * SPEED_BIN
    step = 4 * np.pi * speed * CHIRP_PERIOD / WAVELENGTH

    def pattern(sine):
        return np.abs(special.diric(np.pi * sine, 4) * special.diric(4 * np.pi * sine - step, 3))

    cube = range_doppler_angle_cube(recording([(30, speed, 0, 0, 1)]), correct_motion=False)
    top = brightest(cube["level_db"])
    cut = cube["echo"].sel(range=float(top["range"]), doppler=float(top["doppler"]), beam=0).values
    sines = np.sin(np.radians(cube["azimuth"].values))
    assert np.abs(cut) / np.abs(cut).max() == pytest.approx(
        pattern(sines) / pattern(sines).max(), abs=0.003
    )
    near = np.argmax(np.abs(cut)) + np.arange(-2, 3)
    fine = np.linspace(*sines[near[[0, -1]]], 4001)
    found = fine[np.argmax(np.polyval(np.polyfit(sines[near], np.abs(cut[near]), 4), fine))]
    assert found == pytest.approx(step / np.pi * 4 * 8 / 143, rel=0.005)


@BOTH_WAYS
def test_a_speed_past_the_limit_is_unwrapped_with_a_warning(multiplexing):
    echoes = recording([(30, -13.0, 12, 0, 1)], multiplexing=multiplexing)
    with pytest.warns(FodsimWarning, match="Peak 1 .* passed the unambiguous speed"):
        (peak,) = cube_peaks(echoes)
    assert [peak.range_m, peak.speed_m_s, peak.bearing_deg] == pytest.approx(
        [30, -13, 12], abs=0.02
    )


@pytest.mark.parametrize("taper", [TAYLOR, NO_TAPER])
def test_the_list_holds_each_point_once_and_no_sidelobe(taper):
    points = [(20, 0, 10, 0, 1), (20, 0, -9, 0, 0.5), (20.1, 4, 40, 0, 0.3), (45, -2, -30, 0, 0.1)]
    peaks = cube_peaks(recording(points, noise=0.3), taper)
    found = [(peak.range_m, peak.speed_m_s, peak.bearing_deg) for peak in peaks]
    assert np.array(found) == pytest.approx(np.array(points)[:, :3], abs=0.15)
    levels = 20 * np.log10(np.array(points)[:, 4])
    assert [peak.level_db for peak in peaks] == pytest.approx(levels, abs=0.3)


@pytest.mark.parametrize(("multiplexing", "chirps"), [("time", 32), ("doppler", 96)])
def test_noise_falls_with_every_channel_and_makes_no_peak(multiplexing, chirps):
    echoes = recording([], multiplexing=multiplexing, noise=1.0)
    power = np.abs(range_doppler_angle_cube(echoes, NO_TAPER)["echo"]) ** 2
    assert float(power.mean()) * 12 * chirps * exact.SAMPLES == pytest.approx(1, rel=0.02)
    assert cube_peaks(echoes) == []


def test_two_points_within_a_beamwidth_are_one_peak():
    (peak,) = cube_peaks(recording([(30, 0, -2, 0, 1), (30, 0, 2, 0, 1)]))
    assert peak.bearing_deg == pytest.approx(0, abs=0.02)
    level = 2 * special.diric(np.pi * np.sin(np.radians(2)), 12)
    assert peak.level_db == pytest.approx(20 * np.log10(level), abs=0.05)


def test_an_uneven_array_finds_a_bearing():
    places = in_a_row([0, 7.3]), in_a_row([0, 1, 3.4, 9.1])
    (peak,) = cube_peaks(recording([(30, 5, -33.3, 0, 1)], *places))
    assert peak.bearing_deg == pytest.approx(-33.3, abs=0.02)


def test_an_array_with_height_finds_elevation_too():
    raised = np.add(in_a_row([0, 2, 4]), [[0, 0], [0, WAVELENGTH / 2], [0, 0]])
    echoes = recording([(30, 5, 35.5, -21, 1)], raised)
    (peak,) = cube_peaks(echoes)
    assert [peak.bearing_deg, peak.elevation_deg] == pytest.approx([35.5, -21], abs=0.05)
    top = brightest(range_doppler_angle_cube(echoes, ranges=(25, 35))["level_db"])
    assert float(top["elevation"]) == pytest.approx(-21, abs=10)


def test_grating_lobes_are_warned_of():
    echoes = recording([(30, 0, 10, 0, 1)], in_a_row([0]), in_a_row([0, 3, 6, 9]))
    with pytest.warns(FodsimWarning, match="grating lobe"):
        (peak,) = cube_peaks(echoes)
    assert peak.ambiguous
    assert peak.bearing_deg == pytest.approx(10, abs=0.02)


def test_one_loop_gives_a_bearing_and_no_speed():
    (peak,) = cube_peaks(recording([(30, 0, 10, 0, 1)], loops=1))
    assert (peak.bearing_deg, peak.speed_m_s) == (pytest.approx(10, abs=0.02), None)


def test_an_untimed_recording_is_still_corrected():
    echoes = recording([(30, MAX_SPEED / 2, 10, 0, 1)])
    counted = replace(echoes.schedule, time=np.arange(len(echoes)) // 4 * 1.0)
    (peak,) = cube_peaks(replace(echoes, schedule=counted, timed=False))
    assert [peak.bearing_deg, peak.cycles_per_loop] == pytest.approx([10, 0.25], abs=0.01)
    assert peak.speed_m_s is None


def test_a_large_cube_is_made_from_fewer_loops():
    echoes = recording([(30, 0, 10, 0, 1)], loops=128)
    tracemalloc.start()
    with notes.collecting() as noted:
        cube = range_doppler_angle_cube(echoes, max_cells=200_000)
    used = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 150_000 < cube["echo"].size <= 200_000
    assert used < 30 * 200_000
    assert "8 of the dwell's 128 loops" in noted.assumptions[0]


@BOTH_WAYS
def test_range_views_of_several_channels_have_one_beam(multiplexing):
    speed = -9 * SPEED_BIN
    points = [(60 * CELL, speed, 30, 0, 1), (20 * CELL, 0, -20, 0, 0.5)]
    echoes = recording(points, multiplexing=multiplexing)
    level = range_doppler_maps(echoes)["level_db"]
    top = brightest(level)
    assert level.shape[:2] == (1, 32)
    assert [top["range"], top["speed"]] == pytest.approx([60 * CELL, speed])
    assert top == pytest.approx(0, abs=0.1)
    assert form_image(echoes, view="range-doppler").strongest["speed_m_s"] == pytest.approx(
        speed, abs=0.005
    )
    still = brightest(range_profiles(echoes)["level_db"])
    assert [still["range"], still] == pytest.approx([20 * CELL, -6.02], abs=0.01)
    assert range_time(echoes).sizes["pulse"] == 32


@pytest.mark.parametrize("taper", ["taylor", "none", "blackman-harris"])
def test_a_weak_mover_is_named_beside_what_stands_still(taper):
    still, mover = (30, 0, 5, 0, 1), (30, -4.1, -20, 0, 0.1)
    image = form_image(recording([still, mover], noise=0.1), view="range-doppler", taper=taper)
    assert image.strongest["speed_m_s"] == pytest.approx(0, abs=0.02)
    assert image.strongest_mover["speed_m_s"] == pytest.approx(-4.1, abs=SPEED_BIN / 2)
    alone = form_image(recording([still], noise=0.1), view="range-doppler", taper=taper)
    assert alone.strongest_mover is None


def test_a_recorded_array_is_shown_against_range_and_angle(tmp_path):
    image = form_image(recording([(30, 2, 10, 0, 1)]), tmp_path / "cube.nc")
    assert [file.name for file in image.files] == ["cube.nc", "cube.png"]
    assert image.summary()["cube_peaks"][0]["bearing_deg"] == pytest.approx(10, abs=0.02)


def test_what_cannot_make_a_cube_is_refused():
    alone, upright = in_a_row([0]), in_a_row([0, 1])[:, ::-1]
    with pytest.raises(InputError, match="no channels side by side"):
        form_image(recording([], alone, upright), view="range-angle")
    with pytest.raises(InputError, match="one channel"):
        form_image(replace(recording([], alone, alone), array=None), view="range-angle")
    with pytest.raises(InputError, match=r"ranges: give rising limits .* between 0 and 63\.7"):
        form_image(recording([]), view="range-angle", ranges=(70, 90))
    with pytest.raises(InputError, match="needs view='range-angle'"):
        form_image(recording([]), view="range-time", ranges=(10, 20))
