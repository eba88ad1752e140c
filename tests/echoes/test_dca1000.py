"""Captures and arrays, made here word by word as TI's SWRA581 lays them out."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from fodsim import notes
from fodsim.echoes.io.reading import read_recording, read_recordings
from fodsim.echoes.stored_samples import is_stored
from fodsim.errors import InputError
from tests.mmwave_cfg import cfg

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")
SMALL = {"profileCfg": "0 77 30 7 62 0 0 60 1 32 2500 0 0 30", "frameCfg": "0 1 2 3 40 1 0"}
SWEEP = "start_ghz = 77\nstop_ghz = 78\n"


def samples(receivers=4, real=False):
    """Three frames `(chirp, receiver, sample)`."""
    i, q = np.random.default_rng(1).integers(-2000, 2000, (2, 12, receivers, 32))
    return i if real else i + 1j * q


def words(chirps, lanes=2, swap=False, used=range(4)):
    parts = (
        [chirps.real, chirps.imag][:: -1 if swap else 1] if np.iscomplexobj(chirps) else [chirps]
    )
    out = []
    for chirp in zip(*parts, strict=True):
        if lanes == 2:
            for receiver in range(len(chirp[0])):
                for n in range(0, 32, 2):
                    out += [part[receiver, n + k] for part in chirp for k in (0, 1)]
        else:
            for n in range(32):
                for part in chirp:
                    on = dict(zip(used, part[:, n], strict=True))
                    out += [on.get(lane, 0) for lane in range(4)]
    return np.array(out, "<i2")


def capture(folder, content=None, **changes):
    (folder / "adc.cfg").write_text(cfg(**SMALL | changes))
    (folder / "adc.bin").write_bytes(words(samples()).tobytes() if content is None else content)
    return folder / "adc.bin"


def described(folder, keys, file="adc.bin"):
    (folder / "d.toml").write_text(f"file = '{file}'\n{keys}")
    return read_recording(folder / "d.toml")


def assert_holds(echoes, chirps):
    assert np.array_equal(np.asarray(echoes.beat), chirps.conj().reshape(-1, 32))


@pytest.mark.parametrize("lanes", [2, 4])
@pytest.mark.parametrize("kind", ["iq", "qi", "real"])
@pytest.mark.parametrize(("mask", "used"), [(15, range(4)), (6, (1, 2)), (6, (0, 1)), (1, (0,))])
def test_each_layout(tmp_path, lanes, kind, mask, used):
    chirps = samples(len(used), kind == "real")
    path = capture(
        tmp_path,
        words(chirps, lanes, kind == "qi", used).tobytes(),
        channelCfg=f"{mask} 5 0",
        adcCfg=f"2 {kind != 'real':d}",
        adcbufCfg=f"-1 {kind == 'real':d} {kind == 'qi':d} {lanes == 2:d} 1",
    )
    echoes = read_recording(path)
    assert_holds(echoes, chirps)
    assert (echoes.real_sampled, echoes.array.shape) == (kind == "real", (2, len(used)))


def test_the_lanes_can_be_stated(tmp_path):
    capture(tmp_path, words(samples(), lanes=4).tobytes())
    assert_holds(described(tmp_path, "cfg = 'adc.cfg'\nlanes = '4'"), samples())


def test_short_words_have_their_sign_extended(tmp_path):
    path = capture(tmp_path, (words(samples()) & 0xFFF).tobytes(), adcCfg="0 1")
    assert_holds(read_recording(path), samples())


def test_each_frame_is_a_scan_or_a_stop(tmp_path):
    schedule = read_recording(capture(tmp_path)).schedule
    assert schedule.scan.tolist() == [1] * 16 + [2] * 16 + [3] * 16
    assert schedule.time[[3, 4, 8, 16]] - schedule.time[0] == pytest.approx(
        [0, 92e-6, 184e-6, 0.04]
    )
    schedule = described(tmp_path, "cfg = 'adc.cfg'\nstep_m = 0.001").schedule
    assert set(schedule.scan) == {1}
    assert schedule.position[[0, 15, 16, 47], 0] == pytest.approx([-0.001, -0.001, 0, 0.001])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=20)
@given(st.sets(st.integers(1, 6143), max_size=12), st.lists(st.integers(0, 47), min_size=1))
def test_any_pulses_are_streamed_from_files_cut_anywhere(tmp_path_factory, cuts, rows):
    folder = tmp_path_factory.mktemp("parts")
    content, edges = capture(folder).read_bytes(), [0, *sorted(cuts), None]
    for part in range(len(cuts) + 1):
        (folder / f"adc_Raw_{part}.bin").write_bytes(content[edges[part] : edges[part + 1]])
    # A shell puts part 10 before part 2.
    for paths in ([folder / "adc_Raw_0.bin"], sorted(folder.glob("adc_Raw_*"))):
        echoes = read_recordings(paths, stream=True)
        assert is_stored(echoes.beat)
        assert_holds(echoes[np.array(rows)], samples().reshape(-1, 32)[rows])


def test_a_later_part_is_not_read_alone(tmp_path):
    path = capture(tmp_path).rename(tmp_path / "adc_Raw_1.bin")
    with pytest.raises(InputError, match=r"adc_Raw_0\.bin must come before"):
        read_recording(path)


def test_a_wrong_size_is_given_beside_the_right_one(tmp_path):
    content = words(samples()).tobytes()
    sizes = "6,000 bytes, which is 2 whole frames and 1,904 bytes more.* a frame has 2,048 bytes"
    with pytest.raises(InputError, match=f"{sizes}.* need 6,144. It is cut short.* frames = 2"):
        read_recording(capture(tmp_path, content[:6000]))
    assert_holds(described(tmp_path, "cfg = 'adc.cfg'\nframes = 2"), samples()[:8])
    with pytest.warns(UserWarning, match=sizes):
        endless = read_recording(capture(tmp_path, content[:6000], frameCfg="0 1 2 0 40 1 0"))
    assert_holds(endless, samples()[:8])
    with pytest.raises(InputError, match=r"6 whole frames.* too long"):
        read_recording(capture(tmp_path, channelCfg="3 5 0"))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.binary(max_size=40), st.sampled_from([0, 1, 512, 2048, 6144]), st.integers(1, 15))
def test_any_bytes_give_whole_frames_or_one_error(tmp_path, head, size, mask):
    changes = {"channelCfg": f"{mask} 5 0", "frameCfg": "0 1 2 0 40 1 0"}
    path = capture(tmp_path, head.ljust(size, b"\1"), adcbufCfg=f"0 0 {len(head) % 2} 1", **changes)
    try:
        echoes = read_recording(path)
    except InputError:
        return
    assert len(echoes) > 0
    assert len(echoes) % (4 * mask.bit_count()) == 0


@pytest.mark.parametrize(
    ("head", "message"),
    [("01000000b0050000000000000000", "packets"), ("dc0adc0ada0cda0c", "has a header")],
)
def test_headers_are_not_taken_for_samples(tmp_path, head, message):
    with pytest.raises(InputError, match=message):
        read_recording(capture(tmp_path, bytes.fromhex(head).ljust(6144, b"\1")))


def test_swapped_parts_are_noticed_and_can_be_put_right(tmp_path):
    tone = np.rint(1000 * np.exp(2j * np.pi * 2 / 32 * np.arange(32))) + np.zeros((12, 4, 1))
    capture(tmp_path, words(tone).tobytes(), adcbufCfg="-1 0 1 1 1")
    with pytest.warns(UserWarning, match='mirrored.*iq_order = "iq"'):
        read_recording(tmp_path / "adc.bin")
    with notes.collecting() as made:
        assert_holds(described(tmp_path, "cfg = 'adc.cfg'\niq_order = 'IQ'"), tone)
    assert not made.warnings


def test_a_board_is_guessed_aloud_and_can_be_named(tmp_path):
    with pytest.warns(UserWarning, match="as on an xWR1843 board"):
        read_recording(capture(tmp_path, platform=None))
    inverted = described(tmp_path, "cfg = 'adc.cfg'\nboard = 'IWR6843ISK-ODS'")
    assert_holds(inverted, samples() * np.array([1, -1, -1, 1])[:, None])


def test_a_capture_asks_for_its_cfg(tmp_path):
    path = capture(tmp_path).rename(tmp_path / "walk.bin")
    with pytest.raises(InputError, match=r"no walk\.cfg beside it"):
        read_recording(path)
    assert_holds(read_recordings([tmp_path / "adc.cfg", path]), samples())


@pytest.mark.parametrize(
    ("shape", "order", "axes"),
    [
        ((12, 4, 32), (0, 1, 2), None),
        ((6, 8, 32), (0, 1, 2), None),
        ((3, 4, 4, 32), (0, 1, 2, 3), None),
        ((6, 8, 32), (2, 0, 1), ["sample", "chirp", "channel"]),
        ((6, 2, 4, 32), (3, 2, 1, 0), ["sample", "channel", "transmitter", "chirp"]),
    ],
)
def test_an_array_in_any_order(tmp_path, shape, order, axes):
    capture(tmp_path)
    savemat(tmp_path / "a.mat", {"adc": samples().reshape(shape).transpose(order)})
    echoes = described(tmp_path, "cfg = 'adc.cfg'\n" + f"axes = {axes}" * bool(axes), "a.mat")
    assert_holds(echoes, samples())
    assert echoes.schedule.transmitter[:9].tolist() == [0] * 4 + [1] * 4 + [0]


def test_the_rows_of_tis_matlab_script_are_cut_into_chirps_and_frames(tmp_path):
    capture(tmp_path)
    savemat(tmp_path / "a.mat", {"retVal": [samples()[:, n].ravel() for n in range(4)]})
    echoes = read_recordings([tmp_path / "a.mat", tmp_path / "adc.cfg"])
    assert_holds(echoes, samples())
    assert echoes.schedule.scan[::16].tolist() == [1, 2, 3]
    assert np.diff(echoes.schedule.time[::16]) == pytest.approx(0.04)
    assert_holds(described(tmp_path, "cfg = 'adc.cfg'\nframes = 2", "a.mat"), samples()[:8])


def test_an_array_that_is_not_whole_frames_is_warned_of(tmp_path):
    capture(tmp_path)
    np.save(tmp_path / "a.npy", samples()[:10])
    with pytest.warns(UserWarning, match=r"holds 2\.5 of the \.cfg's frames"):
        read_recordings([tmp_path / "a.npy", tmp_path / "adc.cfg"])


def test_an_array_with_stated_places(tmp_path):
    np.save(tmp_path / "a.npy", samples())
    places = "transmitters_mm = [[0, 0], [8, 0]]\nreceivers_mm = [[0, 0], [2, 0], [4, 0], [6, 1]]"
    keys = f"{SWEEP}pulse_interval_us = 100\nsubtract_mean = true\n{places}"
    echoes, loops = described(tmp_path, keys, "a.npy"), samples().reshape(6, 8, 32)
    assert echoes.beat == pytest.approx((loops - loops.mean(axis=0)).reshape(-1, 32), abs=1e-3)
    assert echoes.frequency == pytest.approx(np.linspace(77e9, 78e9, 32))
    assert echoes.schedule.time[[4, 8]] - echoes.schedule.time[0] == pytest.approx([50e-6, 100e-6])
    assert echoes.array.positions[1, 3] == pytest.approx([0, 0.014, 0.001])


def test_an_array_that_does_not_fit_gives_both_shapes(tmp_path):
    capture(tmp_path)
    np.save(tmp_path / "a.npy", samples().T)
    with pytest.raises(InputError, match=r"32 chirps × 4 channels × 12 samples.* and 32 samples"):
        read_recordings([tmp_path / "a.npy", tmp_path / "adc.cfg"])


def test_unsigned_words_are_told_from_an_offset(tmp_path):
    signed = samples(real=True)
    for stored, meant in ((signed % 2**16, signed), (signed + 2**15, signed + 2**15)):
        np.save(tmp_path / "a.npy", stored.astype(np.uint16))
        assert_holds(described(tmp_path, SWEEP, "a.npy"), meant)
