import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fodsim.errors import InputError
from fodsim.radar.mmwave import boards
from fodsim.radar.mmwave.cfg import cfg_text, parse_cfg, read_cfg
from tests.mmwave_cfg import cfg, numbers

THREE = {
    "channelCfg": "15 7 0",
    "chirpCfg": [f"{n} {n} 0 0 0 0 0 {1 << n}" for n in range(3)],
    "frameCfg": "0 2 16 0 250 1 0",
}


@pytest.mark.parametrize(
    ("changes", "profile", "resolution", "speed"),
    [
        ({}, "0 77 287 7 200 0 0 20 1 384 2000 0 0 30", 0.039, 1),
        (THREE, "0 60 359 7 57.14 0 0 70 1 256 5209 0 0 158", 0.044, 1),
        (THREE, "0 60 230 7 114.29 0 0 35 1 272 2559 0 0 158", 0.040, 1.21),
    ],
)
def test_the_figures_are_those_that_tis_visualiser_states(changes, profile, resolution, speed):
    waveform = parse_cfg(cfg(**changes, profileCfg=profile)).waveform
    assert waveform.range_resolution == pytest.approx(resolution, abs=5e-4)
    # The visualiser takes the wavelength at the ramp's start.
    start = float(profile.split()[1]) * 1e9
    assert waveform.max_speed * waveform.frequency / start == pytest.approx(speed, abs=0.005)


def test_the_sweep_and_its_timing():
    config = parse_cfg(cfg())
    waveform = config.waveform
    assert waveform.bandwidth == pytest.approx(60e6 * 51.2)
    assert waveform.frequency == pytest.approx(77e9 + 60e6 * (7 + 25.6))
    assert (waveform.chirp_period, waveform.period) == pytest.approx((92e-6, 184e-6))
    assert (config.turns, config.receivers, waveform.chirps) == (((0,), (2,)), (0, 1, 2, 3), 16)
    assert config.frame_period == 0.04


def test_chirps_that_repeat_in_a_frame_are_more_loops():
    chirps = [f"{n} {n} 0 0 0 0 0 {4 if n % 2 else 1}" for n in range(4)]
    config = parse_cfg(cfg(chirpCfg=chirps, frameCfg="0 3 16 0 40 1 0"))
    assert (config.turns, config.waveform.chirps) == (((0,), (2,)), 32)


@pytest.mark.parametrize(
    ("buffer", "order", "lanes"), [("-1 0 1 1 1", "qi", 2), ("0 0 0 1", "iq", 4)]
)
def test_the_buffer_gives_the_layout(buffer, order, lanes):
    config = parse_cfg(cfg(adcbufCfg=buffer))
    assert (config.iq_order, config.lanes) == (order, lanes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    text = cfg().replace(" 30 7", "\t30   7").replace("adcCfg 2 1", " ADCCFG 2 1 % 16 bits")
    (tmp_path / "a.cfg").write_text(text + "%frameCfg 0 0 1 0 9 1 0", encoding, newline="\r\n")
    assert read_cfg(tmp_path / "a.cfg") == parse_cfg(cfg())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"frameCfg": []}, "needs frameCfg"),
        ({"profileCfg": "0 77 30 7 62"}, "line 6: profileCfg: has 5 values.* takes 14"),
        ({"profileCfg": "0 77 30 7 50 0 0 60 1 128 2500 0 0 30"}, "58.2 µs into a ramp of 50"),
        ({"profileCfg": "0 77 30 7 62 0 0 -60 1 128 2500 0 0 30"}, "falling"),
        ({"profileCfg": "0 77 30 7 62 0 0 60,012 1 128 2500 0 0 30"}, "decimal point"),
        ({"profileCfg": "1 77 30 7 62 0 0 60 1 128 2500 0 0 30"}, "profile 0, which no"),
        ({"frameCfg": "0 2 16 0 40 1 0"}, "chirp 2, which no"),
        ({"frameCfg": "0 1 16 0 2 1 0"}, "2.944 ms, which is more than the frame's 2 ms"),
        ({"channelCfg": "15 3 0"}, "line 8: chirpCfg: uses TX3"),
        ({"chirpCfg": "0 1 0 5 0 0 0 1"}, "startFreqVar changes the sweep"),
        ({"dfeDataOutputMode": "3"}, "subframes"),
        ({"bpmCfg": "-1 1 0 1"}, "the same two transmitters"),
        ({"bpmCfg": "-1 1 1 0", "chirpCfg": "0 1 0 0 0 0 0 5"}, "chirp0Idx and then"),
        ({"chirpComnCfg": "8 0 0 256 4 28 0"}, "xWRL"),
    ],
)
def test_what_cannot_be_read_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        parse_cfg(cfg(**changes))


@settings(max_examples=300)
@given(
    st.integers(0, len(cfg().split(" ")) - 1),
    st.one_of(st.integers(-2, 600).map(str), st.floats().map(str), st.text(max_size=4)),
)
def test_any_value_is_refused_or_survives_being_written(index, value):
    words = cfg().split(" ")
    words[index] = value + "".join(words[index].partition("\n")[1:])
    try:
        config = parse_cfg(" ".join(words))
    except InputError:
        return
    again = parse_cfg(cfg_text(config))
    assert numbers(again.waveform) == pytest.approx(numbers(config.waveform), rel=1e-9, abs=1e-13)
    for name in ("turns", "receivers", "frames", "back_off_db", "adc_bits", "image_band"):
        assert getattr(again, name) == getattr(config, name)


@pytest.mark.parametrize(
    ("name", "across", "up"),
    [
        # These are `antGeometry0` and `antGeometry1` of TI's people-tracking demo, whose source
        # is not that of the boards' table.
        ("IWR6843ISK", [0, 1, 2, 3, 2, 3, 4, 5, 4, 5, 6, 7], [0] * 4 + [-1] * 4 + [0] * 4),
        (
            "IWR6843ISK-ODS",
            [0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3],
            [0, 1, 1, 0, 0, 1, 1, 0, 2, 3, 3, 2],
        ),
    ],
)
def test_a_boards_virtual_array(name, across, up):
    config = parse_cfg(cfg(**THREE).replace("profileCfg 0 77", "profileCfg 0 60"))
    transmitters, receivers = boards.board_places(boards.board_named(name), config)
    virtual = (transmitters[:, None] + receivers).reshape(-1, 2) / (config.waveform.wavelength / 2)
    assert virtual - virtual[0] == pytest.approx(np.column_stack([across, np.negative(up)]))


@pytest.mark.parametrize(
    ("name", "board"),
    [("awr1642boost", "xWR1642"), ("xWR68xx", "xWR6843ISK"), ("xWR68xx_AOP", "xWR6843AOP")],
)
def test_a_board_has_many_names(name, board):
    assert boards.board_named(name).name == board


def test_a_board_that_is_not_known_is_not_taken_for_its_neighbour():
    with pytest.raises(InputError, match="'AWR1843AOP' is not known; choose from"):
        boards.board_named("AWR1843AOP")
