"""TI's radars from end to end: a `.cfg` in, a capture out, and other people's processing."""

import importlib
import sys
import types

import numpy as np
import pytest

import fodsim
from fodsim.echoes.io.reading import read_recording
from fodsim.errors import InputError
from fodsim.radar.mmwave.cfg import read_cfg
from tests.mmwave_cfg import cfg, numbers

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")
RANGE, SPEED, LEFT_DEG = 4.0, 1.5, 20.0
FRAME = "0 1 64 0 40 1 0"


@pytest.fixture
def desk(tmp_path):
    """The radar looks along +y, and the target recedes on its left."""
    (tmp_path / "profile.cfg").write_text(cfg(frameCfg=FRAME))
    x, y = RANGE * np.cos(np.radians([90 + LEFT_DEG, LEFT_DEG]))
    (tmp_path / "desk.toml").write_text(
        f"""
        radar = "profile.cfg"
        runway = {{ length_m = 1000 }}
        sites = [{{ x_m = 500, y_m = -10, height_m = 1 }}]
        environment = {{ clutter = false, ground_bounce = false, mast_sway_mm = 0 }}
        [[targets]]
        x_m = {500 + x}
        y_m = {y - 10}
        z_m = 1
        rcs_dbsm = 0
        speed_m_s = {SPEED}
        course_deg = {90 + LEFT_DEG}
        """
    )
    return tmp_path / "desk.toml"


@pytest.fixture
def openradar(monkeypatch):
    # Its clustering needs scikit-learn, which it does not declare, and it predates NumPy 1.24.
    monkeypatch.setitem(sys.modules, "mmwave.clustering", types.ModuleType("clustering"))
    monkeypatch.setattr(np, "complex", complex, raising=False)
    return importlib.import_module("mmwave")


def test_openradar_finds_the_same_range_speed_and_bearing(cli, desk, openradar):
    assert cli("simulate", desk, "--format", "dca1000").status == 0
    dsp, words = openradar.dsp, np.fromfile("adc_data.bin", np.int16)
    frame = openradar.dataloader.DCA1000.organize(words, 128, 4, 128)
    levels, channels = dsp.doppler_processing(dsp.range_processing(frame), num_tx_antennas=2)
    cell, doppler = np.unravel_index(levels.argmax(), levels.shape)
    range_step, bandwidth = dsp.range_resolution(128, 2500, 60)
    speed_step = dsp.doppler_resolution(bandwidth, 77.42, 62, 30, 64, 2)
    assert cell * range_step == pytest.approx(RANGE, abs=range_step / 2)
    assert doppler * speed_step == pytest.approx(SPEED, abs=speed_step / 2)
    # Its own correction for motion between the transmitters does not run on Python 3.
    snapshot = channels[cell, :, doppler] * np.repeat([1, np.exp(-1j * np.pi * doppler / 64)], 4)
    spectrum = dsp.aoa_bartlett(dsp.gen_steering_vec(90, 0.1, 8)[1], snapshot[:, None], axis=0)
    assert spectrum.argmax() * 0.1 - 90 == pytest.approx(LEFT_DEG, abs=0.2)
    # TI's demo takes x, which runs to the right, from a plain FFT across the channels.
    x = 2 * np.fft.fftfreq(2048)[np.abs(np.fft.fft(snapshot, 2048)).argmax()]
    assert np.degrees(np.arcsin(-x)) == pytest.approx(LEFT_DEG, abs=0.2)


@pytest.mark.parametrize(
    ("lanes", "order", "sampling"), [(2, "qi", "complex"), (4, "iq", "complex"), (2, "iq", "real")]
)
def test_a_capture_holds_the_echoes_to_half_a_count(desk, lanes, order, sampling):
    scenario = fodsim.load(desk, {"radar.sampling": sampling, "radar.chirps": 4})
    meant, path = fodsim.simulate(scenario, scans=[1, 2]).echoes, desk.with_name("adc.bin")
    made = fodsim.simulate(
        scenario, path, scans=[1, 2], format="dca1000", lanes=lanes, iq_order=order
    )
    read, scale = read_recording(path), made.summary()["capture"]["counts_per_sqrt_w"]
    assert np.abs((read.beat - scale * meant.beat).view(np.float32)).max() < 0.51
    assert read.frequency == pytest.approx(meant.frequency, rel=1e-10)
    assert read.schedule.time == pytest.approx(meant.schedule.time, abs=1e-10)
    assert read.array.positions == pytest.approx(meant.array.positions, abs=1e-9)


@pytest.mark.parametrize(("receivers", "masks"), [(15, (1, 4)), (15, (1, 4, 2)), (9, (4, 1))])
def test_the_written_cfg_is_the_radar_that_was_read(desk, receivers, masks):
    chirps = [f"{n} {n} 0 0 0 0 0 {mask}" for n, mask in enumerate(masks)]
    frame = f"0 {len(masks) - 1} 4 0 40 1 0"
    text = cfg(channelCfg=f"{receivers} 7 0", chirpCfg=chirps, frameCfg=frame)
    desk.with_name("profile.cfg").write_text(text)
    fodsim.simulate(desk, desk.with_name("adc.bin"), format="dca1000")
    given, written = (read_cfg(desk.with_name(name)) for name in ("profile.cfg", "adc.cfg"))
    assert numbers(written.waveform) == pytest.approx(numbers(given.waveform), rel=1e-9)
    assert (written.turns, written.frame_period, written.frames) == (given.turns, 0.04, 1)
    assert written.receivers == given.receivers


def test_the_scale_follows_the_noise_or_the_adc_or_the_peak(desk):
    def counts(settings, scan=1):
        path = desk.with_name("adc.bin")
        made = fodsim.simulate(fodsim.load(desk, settings), path, scans=[scan], format="dca1000")
        return read_recording(path).beat, " ".join(made.warnings)

    assert counts({}, scan=0)[0].std() == pytest.approx(16, rel=0.01)
    # kTFB is −95.0 dBm, which is 55.0 dB below this full scale.
    noise = counts({"radar.hardware.adc_full_scale_dbm": -40}, scan=0)[0].std()
    assert noise == pytest.approx(2**15 * 10 ** (-55.0 / 20), rel=0.01)
    strong, warned = counts({"radar.power_dbm": 60})
    assert np.abs(strong.view(np.float32)).max() == 2**15 - 1
    assert "scaled down" in warned


def test_the_users_cfg_is_not_overwritten(desk):
    with pytest.raises(InputError, match=r"profile\.cfg: this would overwrite an input"):
        fodsim.simulate(desk, desk.with_name("profile.bin"), format="dca1000")


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("sweep", "triangle"),
        ("receivers_mm", [[0, 0], [2, 0], [4, 0]]),
    ],
)
def test_a_radar_that_no_chip_could_be_is_refused(desk, key, value):
    with pytest.raises(InputError, match=f"radar.{key}: a DCA1000 capture holds"):
        fodsim.simulate(
            fodsim.load(desk, {f"radar.{key}": value}), desk.with_name("a.bin"), format="dca1000"
        )


def test_three_transmitters_at_once_are_refused(desk):
    keys = {"radar.multiplexing": "doppler", "radar.transmitters_mm": [[0, 0], [4, 0], [8, 0]]}
    with pytest.raises(InputError, match=r"radar\.multiplexing: a DCA1000 capture holds"):
        fodsim.simulate(fodsim.load(desk, keys), desk.with_name("a.bin"), format="dca1000")


def test_binary_phase_modulation_decodes_as_in_the_sdks_demo(cli, desk):
    def words(name, **changes):
        desk.with_name("profile.cfg").write_text(cfg(**changes))
        still = fodsim.load(desk, {"targets.0.speed_m_s": 0, "targets.0.rcs_dbsm": 10})
        made = fodsim.simulate(still, desk.with_name(name), format="dca1000")
        pairs = np.fromfile(made.file, "<i2").reshape(-1, 2, 2) / made.capture.counts_per_sqrt_w
        return (pairs[:, 0] + 1j * pairs[:, 1]).reshape(16, 2, 4, 128).mean(axis=0)

    by_turns = words("tdm.bin")
    both, opposed = words("bpm.bin", chirpCfg="0 1 0 0 0 0 0 5", bpmCfg="-1 1 0 1")
    decoded = np.stack([both + opposed, both - opposed]) / 2
    assert np.vdot(by_turns, decoded) / np.vdot(by_turns, by_turns) == pytest.approx(1, abs=0.01)
    assert read_cfg(desk.with_name("bpm.cfg")).turns == ((0,), (2,))
    peak = cli("image", desk.with_name("bpm.bin"), "--json").json["cube_peaks"][0]
    assert peak["bearing_deg"] == pytest.approx(LEFT_DEG, abs=0.2)


def test_a_capture_in_another_layout_than_the_cfgs_is_warned_of(desk):
    desk.with_name("profile.cfg").write_text(cfg("xWR14xx", adcbufCfg="0 1 0 1"))

    def warned(**layout):
        made = fodsim.simulate(desk, desk.with_name("a.bin"), format="dca1000", **layout)
        return " ".join(made.warnings)

    assert "give lanes=4 and iq_order='qi'" in warned()
    assert "adcbufCfg" not in warned(lanes=4, iq_order="iq")


def test_a_board_of_the_other_band_is_warned_of(desk):
    with pytest.warns(UserWarning, match="xWR6843ISK board cannot send at the .cfg's 79 GHz"):
        fodsim.load(desk, ["radar.board=IWR6843"])


def test_the_average_eirp_says_that_the_pause_earns_no_credit(desk):
    def said(*settings):
        budget = fodsim.link_budget(fodsim.load(desk, settings))
        return "no credit for the pause" in " ".join(budget.assumptions)

    assert (said(), said("platform.pause_s=0")) == (True, False)


def test_a_capture_of_one_channel_points_to_the_view_that_keeps_its_mover(cli, desk):
    desk.with_name("profile.cfg").write_text(cfg(channelCfg="1 1 0", frameCfg="0 0 64 0 40 1 0"))
    path = fodsim.simulate(desk, desk.with_name("a.bin"), format="dca1000").file
    assert "what moves is lost; --view range-doppler" in cli("image", path).err
    echo = cli("image", path, "--view", "range-doppler", "--json").json["strongest"]
    assert echo["speed_m_s"] == pytest.approx(-SPEED, abs=0.322 / 2)


def test_a_bin_file_is_netcdf_unless_a_capture_is_asked_for(desk):
    made = fodsim.simulate(desk, desk.with_name("a.bin"))
    assert "format='dca1000'" in " ".join(made.warnings)
    assert read_recording(made.file).calibration is not None


def test_what_a_cfg_lacks_is_stated_and_can_be_given(cli, desk):
    profile = "0 77 30 7 62 394758 0 60 1 128 2500 0 0 30"  # TI's example of 6 dB of back-off.
    desk.with_name("profile.cfg").write_text(cfg(None, profileCfg=profile))
    assert "xWR1843 board, which is a guess" in cli("budget", desk, "--json").out
    assert fodsim.load(desk).radar.power_dbm == 6
    radar = fodsim.load(desk, ["radar.board=IWR6843AOP", "radar.power_dbm=3"]).radar
    assert (radar.power_dbm, "xWR6843AOP board:" in radar.assumptions[0]) == (3, True)
    with pytest.raises(InputError, match="TX3, which an xWR1642 lacks"):
        fodsim.load(desk, ["radar.board=1642"])


def test_a_scenario_is_started_from_a_cfg_with_its_objects_in_reach(cli, desk):
    assert "fodsim init --radar profile.cfg" in cli("budget", "profile.cfg").err
    assert "holds no antennas" in cli("init", "--radar", "profile.cfg", "-o", "new.toml").out
    started = fodsim.load("new.toml")
    site = started.sites[0]
    for target in started.targets:
        assert np.hypot(target.x_m - site.x_m, target.y_m - site.y_m) < 6.2
        assert abs(target.y_m) < 22.5


@pytest.mark.parametrize(
    "keys",
    [
        "cfg = 'profile.cfg'",
        "start_ghz = 77.4201\nstop_ghz = 80.4681\nphase_sign = 1\npulse_interval_us = 184",
    ],
)
def test_the_mover_in_a_real_frame(cli, shared_data, desk, keys):
    frame = shared_data / "ti" / "frame_2tx_4rx.npy"
    desk.with_name("profile.cfg").write_text(cfg(frameCfg="0 1 128 0 40 1 0"))
    desk.write_text(f"file = '{frame}'\nsubtract_mean = true\n{keys}")
    echo = cli("image", desk, "--view", "range-doppler", "--json").json["strongest"]
    assert echo["range_m"] == pytest.approx(2.93, abs=0.049 / 2)
    assert abs(echo["speed_m_s"]) == pytest.approx(0.57, abs=0.08 / 2)
