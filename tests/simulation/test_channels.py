"""Several transmitters and receivers, against closed forms in float64."""

import numpy as np
import pytest

from fodsim import notes
from fodsim.echoes.echoes import join_echoes
from fodsim.errors import InputError
from fodsim.scenario.model import from_tables
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.study.simulation import describe_job, scan_echoes, simulator
from tests.loop_arrays import from_loops, recorded_echoes, to_loops

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

C = 299_792_458.0
HALF_WAVE = C / 77e9 / 2 * 1e3  # mm
TRANSMITTERS = [[-4 * HALF_WAVE, 0], [0, HALF_WAVE], [4 * HALF_WAVE, 0]]
RECEIVERS = [[HALF_WAVE * (index - 1.5), 0] for index in range(4)]
MIMO = {"radar.transmitters_mm": TRANSMITTERS, "radar.receivers_mm": RECEIVERS}
FAN = {"kind": "aperture", "shape": "fan", "hpbw_azimuth_deg": 60, "hpbw_elevation_deg": 40}
TOGETHER = {"radar.transmitters_mm": [[0, 0]] * 2, "radar.receivers_mm": [[0, 0]] * 3}
GROUND = {"environment.clutter": True, "targets": [], "radar.antenna": FAN}
RAIN = {"environment.atmosphere": True, "environment.rain_mm_h": 50, "radar.idle_us": 3000}
PLATFORMS = {
    "fixed": {"kind": "fixed"},
    "halting": {"kind": "rail", "length_m": 0.004},
    "driving": {"kind": "vehicle", "length_m": 0.01, "speed_m_s": 5},
    "stepping": {"kind": "rotating", "sector_deg": 20, "step_deg": 10},
    "turning": {"kind": "rotating", "sector_deg": 0.2, "step_deg": 0.1, "rpm": 10, "arm_m": 0.1},
}
BOTH_WAYS = pytest.mark.parametrize("multiplexing", ["time", "doppler"])


def scenario(*changes):
    radar = {"frequency_ghz": 77, "bandwidth_mhz": 300, "chirp_us": 40, "samples": 64, "chirps": 2}
    quiet = dict.fromkeys(("clutter", "noise", "ground_bounce", "atmosphere"), False)
    tables = {
        "runway": {"length_m": 1000, "width_m": 45, "crossfall_percent": 0},
        "radar": radar | {"power_dbm": 0, "adc_delay_us": 1, "antenna": {"kind": "isotropic"}},
        "sites": [{"x_m": 500, "y_m": 24, "height_m": 2, "facing_deg": -80, "tilt_deg": 5}],
        "targets": [{"x_m": 505, "y_m": 16, "rcs_dbsm": 0}],
        "environment": quiet | {"wind_m_s": 0},
    }
    for change in changes:
        for key, value in change.items():
            *path, last = key.split(".")
            table = tables
            for name in path:
                table = table[int(name)] if name.isdigit() else table.setdefault(name, {})
            table[last] = value
    return from_tables(tables, None)


def loops(*changes, **options):
    return to_loops(scan_echoes(scenario(*changes), 0, 1, **options))


def power_db(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2, dtype=float))


def bistatic_samples(echoes, target, transmitters_mm, receivers_mm, multiplexing):
    """The radar equation for 1 mW and 1 m², with each sample's own path out and back."""
    rows, frequency = echoes.schedule, echoes.frequency
    within = rows.slope_sign[:, None] * (frequency - 77e9) / echoes.chirp_rate
    facing, tilt, zero = rows.facing, rows.tilt, 0 * rows.tilt
    left = np.column_stack([-np.sin(facing), np.cos(facing), zero])
    up = np.column_stack(
        [np.cos(facing) * np.sin(tilt), np.sin(facing) * np.sin(tilt), np.cos(tilt)]
    )
    sight = target.position + np.outer(rows.time, target.velocity) - rows.position
    sight = sight[:, None] + within[..., None] * (target.velocity - rows.velocity)[:, None]

    def path(places_mm, index):
        across, above = np.array(places_mm)[index].reshape(-1, 2).T[..., None] / 1e3
        return np.linalg.norm(sight - (across * left + above * up)[:, None], axis=-1)

    total, back, count = 0, path(receivers_mm, rows.receiver), len(transmitters_mm)
    for sender in range(count):
        code = rows.transmitter == sender
        if multiplexing == "doppler":
            code = np.exp(2j * np.pi * sender * rows.transmitter / count)
        out = path(transmitters_mm, sender)
        delay = (out + back) / C
        turns = rows.slope_sign[:, None] * echoes.chirp_rate * delay**2 / 2 - frequency * delay
        total += code[:, None] * np.exp(2j * np.pi * turns) / (out * back)
    return total * np.sqrt(1e-3 / (4 * np.pi) ** 3) * C / 77e9


def misfit_db(changes, multiplexing):
    built = scenario(changes, {"radar.multiplexing": multiplexing})
    echoes, places = scan_echoes(built, 0, 1), (changes[key] for key in MIMO)
    exact = bistatic_samples(echoes, built.setup().targets[0], *places, multiplexing)
    return power_db(echoes.beat - exact) - power_db(exact)


@BOTH_WAYS
@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("speed", [0, 7])
def test_channels_follow_the_exact_bistatic_path(platform, multiplexing, speed):
    changes = {"platform": PLATFORMS[platform], "targets.0.speed_m_s": speed}
    assert misfit_db(MIMO | changes, multiplexing) < -50


@BOTH_WAYS
def test_the_path_is_exact_in_the_near_field_and_across_range_cells(multiplexing):
    """The far-field phase would be half a radian out here, and the range a fifth of a cell."""
    wide = {"radar.transmitters_mm": [[-20, 0], [20, 2]], "radar.receivers_mm": [[0, 0], [9, 0]]}
    near = {"targets.0.x_m": 500.4, "targets.0.y_m": 23.5, "targets.0.height_m": 1.9}
    near |= {"radar.sweep": "triangle", "radar.bandwidth_mhz": 3000}
    assert misfit_db(wide | near, multiplexing) < -50


@pytest.mark.parametrize("averaged", [False, True])
@pytest.mark.parametrize(
    ("transmitters", "receivers", "multiplexing", "gain"),
    [(1, 4, "time", 4), (1, 9, "time", 9), (3, 4, "time", 12), (3, 4, "doppler", 36)],
)
def test_channels_gain_their_number(transmitters, receivers, multiplexing, gain, averaged):
    """The filter is matched to the closed form. By Doppler every transmitter sends every chirp."""

    def snr_db(sent, heard):
        places = [
            [[HALF_WAVE * i * n, 0] for i in range(m)] for m, n in ((sent, heard), (heard, 1))
        ]
        keys = dict(zip(MIMO, places, strict=True)) | {"radar.multiplexing": multiplexing}
        keys |= {"radar.samples": 16384, "radar.chirps": 4}
        built = scenario(keys)
        signal = scan_echoes(built, 0, 1, average_dwells=averaged)
        noisy = scenario(keys, {"environment.noise": True, "targets": []})
        noise = scan_echoes(noisy, 0, 1, average_dwells=averaged).beat
        weights = bistatic_samples(signal, built.setup().targets[0], *places, multiplexing).conj()
        return power_db((signal.beat * weights).sum(axis=0)) - power_db(
            (noise * weights).sum(axis=0)
        )

    assert snr_db(transmitters, receivers) - snr_db(1, 1) == pytest.approx(
        10 * np.log10(gain), abs=0.2
    )


def test_transmitters_take_turns_and_receivers_listen_together():
    built = scenario(MIMO, {"radar.idle_us": 9})
    rows = scan_echoes(built, 0, 1).schedule
    assert rows.time == pytest.approx(np.repeat(21e-6 + 50e-6 * np.arange(6), 4))
    assert rows.transmitter.tolist() == np.repeat([0, 1, 2, 0, 1, 2], 4).tolist()
    assert rows.receiver.tolist() == [0, 1, 2, 3] * 6
    summary = describe_job(built, [1]).summary()
    assert [summary[key] for key in ("transmitters", "receivers", "pulses")] == [3, 4, 24]
    assert summary["scan_time_s"] == pytest.approx(300e-6)
    assert summary["max_speed_m_s"] == pytest.approx(C / 77e9 / (4 * 150e-6))


@BOTH_WAYS
@pytest.mark.parametrize("platform", ["fixed", "halting", "stepping"])
@pytest.mark.parametrize("speed", [0, 1])
def test_an_averaged_dwell_is_the_mean_of_its_loops(platform, multiplexing, speed):
    keys = {"platform": PLATFORMS[platform], "radar.multiplexing": multiplexing, "radar.chirps": 3}
    built = scenario(MIMO, keys, {"environment.clutter": True, "targets.0.speed_m_s": speed})
    chirps, means = (scan_echoes(built, 0, 1, average_dwells=each) for each in (False, True))
    expected = chirps.beat.reshape(-1, 3, 12, 64).mean(axis=1).reshape(-1, 64)
    assert power_db(means.beat - expected) - power_db(expected) < -60
    times = chirps.schedule.time.reshape(-1, 3, 12).mean(axis=1).ravel()
    assert means.schedule.time == pytest.approx(times)
    assert (means.averaged == 3).all()


@pytest.mark.parametrize(
    "change",
    [
        {"targets.0.swerling": 2},
        {"radar.hardware": {"phase_noise_offsets_khz": [10], "phase_noise_dbc_hz": [-70]}},
        GROUND | RAIN,
    ],
    ids=["fluctuation", "phase noise", "rain"],
)
def test_the_receivers_of_a_chirp_share_what_changes_from_chirp_to_chirp(change):
    samples = loops(TOGETHER, change)
    between_chirps = power_db(samples[:, 0] - samples[:, 1])
    assert between_chirps > power_db(samples) - 40
    assert np.abs(samples - samples[:, :, :1]).max() < 1e-2 * 10 ** (between_chirps / 20)


@BOTH_WAYS
def test_rain_has_the_power_of_one_channel_and_the_coherence_of_the_beam(multiplexing):
    """Rain all round isotropic receivers d apart has the coherence sin(kd)/kd."""
    rain = RAIN | {"environment.clutter": True, "targets": []}
    keys = {"radar.chirps": 200, "radar.multiplexing": multiplexing}
    pair = {"radar.transmitters_mm": [[0, 0], [4, 0]], "radar.receivers_mm": [[0, 0], [1, 0]]}

    def drops(*changes):
        cells = np.fft.ifft(loops(rain, keys, *changes))[..., 20:60]
        return (cells - cells.mean(axis=0)) * np.arange(20, 60)

    one, four = drops(), drops(pair)
    assert power_db(four) - power_db(one) == pytest.approx(3 * (multiplexing == "doppler"), abs=0.3)
    first, second = four[:, :, 0], four[:, :, 1]
    coherence = np.vdot(first, second) / np.vdot(first, first)
    assert coherence == pytest.approx(np.sinc(1 / HALF_WAVE), abs=0.04)


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.parametrize("wind", [0, 8])
def test_channels_with_one_virtual_place_see_the_same_ground(platform, wind):
    places = {"radar.receivers_mm": [[0, 0], [3, 0]] * 6}
    samples = loops(GROUND, places, {"platform": PLATFORMS[platform], "environment.wind_m_s": wind})
    assert power_db(samples[:, :, 2:] - samples[:, :, :-2] + 1e-30) < power_db(samples) - 60
    assert power_db(samples[:, :, 1] - samples[:, :, 0]) > power_db(samples) - 6


@pytest.mark.parametrize(("receivers", "idle_us"), [(4, 100), (2, 100), (6, 100), (4, 20_000)])
def test_grass_moves_between_transmitters_as_between_one_transmitters_chirps(receivers, idle_us):
    """Transmitters at one place share their geometry in the kernel, and one's chirps do not."""
    keys = {"environment.wind_m_s": 10, "radar.idle_us": idle_us, "sites.0.facing_deg": 90}
    keys |= {"radar.receivers_mm": [[0, 0]] * receivers}
    three = loops(GROUND, keys, {"radar.transmitters_mm": [[0, 0]] * 3, "radar.chirps": 2})
    one = loops(GROUND, keys, {"radar.chirps": 6}).reshape(three.shape)
    moved, wanted = np.diff(three, axis=1), np.diff(one, axis=1)
    assert power_db(moved - wanted + 1e-30) < power_db(wanted) - 40


@BOTH_WAYS
def test_a_fixture_has_the_phases_of_a_target_at_its_place(multiplexing):
    """Fixtures and the ground go through the gridding kernel's banks, and targets do not."""
    keys = MIMO | {"radar.multiplexing": multiplexing, "radar.antenna": FAN}
    keys |= {"radar.hardware": {"channel_gain_error_db": 2, "channel_phase_error_deg": 40}}
    built = scenario(keys, {"targets": [], "scene.signs": [{"x_m": 505, "y_m": 16}]})
    (point,) = built.setup().environment.scene.fixtures.position
    sign = scan_echoes(built, 0, 1).beat
    target = from_loops(loops(keys, {"targets.0.height_m": 2 * float(point[2])}))
    fitted = target * np.vdot(target, sign) / np.vdot(target, target)
    assert power_db(sign - fitted) < power_db(sign) - 35


def test_errors_belong_to_each_receiver_and_last_but_are_hidden_from_the_imager():
    places = {"radar.receivers_mm": [[0, 0]] * 16, "radar.transmitters_mm": [[0, 0]] * 2}
    errors = {"radar.hardware": {"channel_gain_error_db": 1, "channel_phase_error_deg": 10}}
    ideal, real = (scenario(places, {"radar.antenna": FAN}, each) for each in ({}, errors))
    draws = np.array([to_loops(scan_echoes(real, 0, 1, seed=seed))[0] for seed in range(40)])
    ratio = draws[..., 0] / to_loops(scan_echoes(ideal, 0, 1))[0, ..., 0]
    by_receiver, by_transmitter = np.log(ratio[:, 0]), ratio[:, 1] / ratio[:, 0]
    gain, phase = (
        np.var(part, 1, ddof=1).mean() ** 0.5 for part in (by_receiver.real, by_receiver.imag)
    )
    assert (gain * 20 / np.log(10), np.degrees(phase)) == pytest.approx((1, 10), rel=0.1)
    assert np.abs(np.diff(by_transmitter)).max() < 1e-4 < np.abs(by_transmitter - 1).min()
    assert np.array_equal(scan_echoes(real, 0, 1).beat, scan_echoes(real, 0, 2).beat)
    assert np.array_equal(*(simulator(each).calibration.transmit.values for each in (ideal, real)))


def test_leakage_carries_the_codes():
    keys = {"targets": [], "radar.hardware": {"isolation_db": 40}, "radar.multiplexing": "doppler"}
    sizes = np.abs(loops(MIMO, keys)).mean(axis=(0, 2, 3))
    assert sizes == pytest.approx(np.array([3, 0, 0]) * np.sqrt(1e-7), abs=1e-9)


def test_a_region_keeps_whole_loops():
    built = scenario(MIMO, GROUND, {"platform": {"kind": "rotating", "sector_deg": 360}})
    echoes = scan_echoes(built, 0, 1, region=RegionOfInterest(499, 501, 9, 11))
    assert 0 < len(to_loops(echoes)) * 12 < built.setup().platform.pulse_count(built.setup().radar)


def test_columns_weighted_as_a_beam_make_that_beam():
    """A curved array's columns add up to its pattern, but for the power that each accepts."""
    element = {"kind": "aperture", "shape": "fan", "hpbw_azimuth_deg": 80, "hpbw_elevation_deg": 80}
    antenna = {"kind": "array", "columns": 4, "rows": 3, "radius_mm": 10, "element": element}
    antenna["beams"] = {"nominal_deg": [-20, 25]}
    switched = scenario({"radar.antenna": antenna}).setup().radar
    digital = scenario({"radar.antenna": antenna, "radar.receive_columns": "all"}).setup().radar
    assert (digital.switched_beams, digital.array.shape) == (2, (1, 4))
    azimuths, aim = np.radians(np.arange(-60, 61, 5)), np.radians(25)
    places = digital.array.receive_positions / 1e-3 * np.pi / HALF_WAVE
    weights = np.exp(-1j * places @ [np.cos(aim), np.sin(aim), 0])
    columns = digital.antenna.receive.voltage(azimuths, 0.1, "vertical")[:4]
    beam, formed = (
        switched.antenna.receive.voltage(azimuths, 0.1, "vertical")[1],
        weights @ columns / 2,
    )
    scale = np.vdot(formed, beam) / np.vdot(formed, formed)
    assert power_db(beam - scale * formed) < power_db(beam) - 45
    assert scale == pytest.approx(1, abs=0.15)


def test_a_recording_has_the_schedule_of_a_simulation():
    built = scenario(MIMO)
    echoes, radar = scan_echoes(built, 0, 1), built.setup().radar
    frames = np.stack([to_loops(echoes)] * 2)
    recorded = recorded_echoes(frames, radar.waveform, radar.array, frame_period=0.05)
    assert np.array_equal(recorded.beat, join_echoes([echoes] * 2).beat)
    assert recorded.schedule.time[24:] == pytest.approx(0.05 + echoes.schedule.time)
    assert np.array_equal(recorded.schedule.beam[24:], echoes.schedule.beam)
    with pytest.raises(InputError, match="whole loops"):
        to_loops(recorded[1:13])


def test_an_array_fills_in_long_steps_and_a_vast_one_is_warned_of():
    def warnings(*changes):
        with notes.collecting(private=True) as made:
            simulator(scenario(*changes))
        return " ".join(made.warnings)

    step = 6 * HALF_WAVE / 1e3
    rail = {
        "platform": {"kind": "rail", "length_m": 10 * step, "step_m": step},
        "radar.antenna": FAN,
    }
    assert "undersampled" in warnings(rail)
    assert "undersampled" not in warnings(rail, MIMO)
    assert "would couple" not in warnings(MIMO)
    assert "would couple" in warnings({"radar.receivers_mm": [[0, 0], [0.00195, 0]]})
    assert "as if from afar" not in warnings(GROUND, MIMO)
    assert "as if from afar" in warnings(GROUND, {"radar.receivers_mm": [[-40, 0], [40, 0]]})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radar.receive_columns": "all"}, "radar.receive_columns.*has no columns"),
        (MIMO | {"radar.receive_columns": [1]}, "cannot be given with receivers_mm"),
        ({"radar.transmit_columns": [1, 1]}, "names a column twice"),
        ({"radar.receivers_mm": [1, 2]}, "receivers_mm"),
        ({key: [[0, 0]] * 40 for key in MIMO}, "virtual channels"),
    ],
)
def test_bad_channels_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        simulator(scenario(change))
