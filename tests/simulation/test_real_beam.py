"""The ground under an antenna that turns on the spot."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from fodsim.antenna.gain_table import GainTable
from fodsim.imaging.grid import Grid
from fodsim.simulation import simulator as simulator_module
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.simulation.scan import Scan
from fodsim.study.imaging import scan_image
from fodsim.study.simulation import scan_echoes, simulator
from validation.clutter_measures import even_ground
from validation.direct_sum import direct_sum, error_db
from validation.signal_scenes import FAN, SITE, C, cells, db, power, scenario

WINDY = {"environment": even_ground(), "scene": {"wind_m_s": 4.4704}}
SWAY = 4 * np.pi * 0.1048 * 1.4147 / (C / 77e9)  # rad/s, from Billingsley's β at 10 mph
STEADY = 489.8 * 10**-1.55 * 77**-1.21


def turning(radar=(), platform=(), **sections):
    radar = {"antenna": FAN, "samples": 256, **dict(radar)}
    platform = {"kind": "rotating", "sector_deg": 40, **dict(platform)}
    return scenario(radar=radar, platform=platform, **sections)


def one_scan(loaded):
    setup = loaded.setup()
    schedule = setup.platform.schedule(setup.radar, setup.sites[0])
    return Scan(simulator(loaded), schedule, (), None), schedule


@pytest.mark.parametrize(
    ("radar", "tilt_deg"),
    [({}, 0), ({}, 12), ({"antenna": "conformal_4x4", "frequency_ghz": 2.45}, 5)],
)
def test_the_convolution_is_the_direct_sum_over_its_scatterers(radar, tilt_deg):
    loaded = turning(
        {**radar, "samples": 64},
        {"sector_deg": 20, "step_deg": 7.3},
        environment=even_ground(),
        runway={"crossfall_percent": 1.5},
        site={"tilt_deg": tilt_deg, "y_m": 30},
    )
    scan, schedule = one_scan(loaded)
    field, grid = scan.ground.source, scan.ground.source.grid
    tiles = np.array([[band, 0] for band in range(grid.lines // grid.tile[0])])
    points = field.points(tiles, None)
    amplitude = field.in_scan(field.lasting(tiles, None, points), tiles, None)[0]
    distance = np.linalg.norm(points - schedule.position[0], axis=1)
    step = np.arange(len(points)) % grid.tile[1]
    line = np.arange(len(points)) // grid.tile[1]
    # The ranges are put right to the last fraction of a wavelength, which only turns the speckle.
    slant = (step + line % 2 / 2) * grid.step_pitch
    used = (step < 64) & (np.abs(distance - slant) < 0.01)
    points = schedule.position[0] + (points - schedule.position[0]) * (slant / distance)[:, None]
    table = GainTable(*simulator(loaded).illumination.gains[:5])
    last = table.azimuth_start + table.azimuth_step * (table.values.shape[2] - 1)

    def gain(azimuth, *others):
        return table.lookup(azimuth, *others) * (azimuth >= table.azimuth_start) * (azimuth <= last)

    waveform, echoes = loaded.setup().radar.waveform, amplitude[used] / np.sqrt(slant[used])
    wanted = direct_sum(waveform, schedule, points[used], echoes, gain)
    if sweep := simulator(loaded).calibration.sweep:
        wanted = wanted * sweep.across(waveform.samples)
    found = scan.samples(np.arange(len(schedule)), np.ones(len(schedule), int))
    found, wanted = (cells(each, np.blackman)[:, 34:60] for each in (found, wanted))
    assert error_db(found, wanted) < -45


def test_interpolated_backscatter_follows_the_crown_and_the_pavements_edge():
    sections = {"runway": {"crossfall_percent": 1.5}, "site": {"y_m": 40, "height_m": 0.3}}
    field = one_scan(turning(environment={"clutter": True}, **sections))[0].ground.source
    tiles = np.array([[field.grid.lines * 3 // 4 // field.grid.tile[0], 0]])
    points, every = field.points(tiles, None), np.ones((1, *field.grid.tile), bool)
    coarse, exact = (field.lasting(tiles, keep, points).power for keep in (None, every))
    assert np.ptp(db(exact[exact > 0])) > 40
    np.testing.assert_allclose(coarse, exact, rtol=10**0.01 - 1, atol=1e-27)  # 0.1 dB


def levelled(samples):
    return cells(samples, np.hanning)[..., 60:240] * np.arange(60, 240) ** 2.0


@pytest.mark.parametrize("lag", [1, 4, 12])
def test_grass_has_billingsleys_correlation_within_a_dwell(lag):
    radar = {"chirps": 64, "chirp_us": 500}
    loaded = turning(radar, {"step_deg": 4}, site={"y_m": 1500}, **WINDY)
    dwells = levelled(scan_echoes(loaded, 0, 1).beat).reshape(-1, 64, 180)
    wanted = (STEADY + 1 / (1 + (SWAY * 500e-6 * lag) ** 2)) / (STEADY + 1)
    found = np.mean(dwells[:, lag:] * dwells[:, :-lag].conj()) / power(dwells)
    assert found == pytest.approx(wanted, abs=0.02)


def test_wind_keeps_the_power_and_a_dwells_mean_keeps_its_share_as_rayleigh():
    sections = {"radar": {"chirps": 200, "chirp_us": 500}, "site": {"y_m": 1500}}
    sections["platform"] = {"sector_deg": 360}
    calm, windy = (
        [levelled(scan_echoes(loaded, 0, scan, average_dwells=True).beat) for scan in (1, 2)]
        for loaded in (
            turning(environment=even_ground(coherence=1), **sections),
            turning(**WINDY | {"environment": even_ground(coherence=1)}, **sections),
        )
    )
    times = np.arange(200) * 500e-6
    kept = np.mean(1 / (1 + (SWAY * (times - times[:, None])) ** 2)) / (STEADY + 1)
    change = windy[1] - windy[0]
    assert power(change) / power(calm[0]) == pytest.approx(2 * kept, rel=0.04)
    change /= np.sqrt(np.mean(np.abs(change) ** 2, axis=0))
    assert np.mean(np.abs(change) ** 4) / power(change) ** 2 == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("platform", [{}, {"rpm": 30}], ids=["halting", "steady"])
def test_windy_ground_is_the_same_in_any_block_and_in_a_region(platform, monkeypatch):
    loaded = turning({"chirps": 2}, platform, site={"y_m": 70}, **WINDY)
    whole = scan_echoes(loaded, 0, 1, average_dwells=True)
    region = RegionOfInterest(SITE[0] + 2, SITE[0] + 6, 24, 28)
    grid = Grid.spanning(region[:2], region[2:4], 0.25)
    part = scan_echoes(loaded, 0, 1, region=region, average_dwells=True)
    images = (scan_image(loaded, each, grid)["image"].values for each in (part, whole))
    assert error_db(*images) < -40
    monkeypatch.setattr(simulator_module, "_SAMPLES_PER_BLOCK", 7 * 256)
    assert error_db(scan_echoes(loaded, 0, 1, average_dwells=True).beat, whole.beat) < -50


def test_the_threads_of_the_linear_algebra_change_no_sample():
    rainy = {"clutter": True, "atmosphere": True, "rain_mm_h": 5}
    loaded, runs = turning({"chirps": 3}, environment=rainy), []
    for threads in (1, 2):
        with threadpool_limits(threads, "blas"):
            runs.append(scan_echoes(loaded, 0, 1).beat)
    np.testing.assert_array_equal(*runs)


def test_a_schedule_of_dwells_gives_what_that_of_every_chirp_does():
    loaded = turning({"chirps": 5}, {"move_ms": 3}, **WINDY)
    short = scan_echoes(loaded, 0, 1, average_dwells=True)
    (long,) = simulator(loaded).blocks(one_scan(loaded)[1], average_dwells=True)
    np.testing.assert_allclose(short.schedule.time, long.schedule.time)
    assert error_db(short.beat, long.beat) < -80


def test_a_position_error_turns_the_phase_of_the_ground():
    def scans(**hardware):
        loaded = turning({"hardware": hardware}, {"sector_deg": 360}, environment=even_ground())
        return levelled(scan_echoes(loaded, 0, 1).beat)

    still, shaken = scans(), scans(position_error_mm=0.2)
    wanted = np.exp(-((4 * np.pi * 0.2e-3 / (C / 77e9)) ** 2) / 2)
    assert np.mean(shaken * still.conj()) / power(still) == pytest.approx(wanted, abs=0.04)


def test_the_airs_refractive_index_stretches_the_ground_as_it_does_a_point():
    scan, schedule = one_scan(turning(environment=even_ground()))
    pulses = np.arange(len(schedule)), np.ones(len(schedule), int)
    before = cells(scan.samples(*pulses), np.hanning)[:, 60:240]
    scan._stretch = 1 + 5e-6
    after = cells(scan.samples(*pulses), np.hanning)[:, 60:240]
    turned = np.exp(-4j * np.pi * 5e-6 * np.arange(60, 240) * 0.5 / (C / 77e9))
    assert error_db(after, before * turned) < -35
