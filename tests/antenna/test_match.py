"""Reflection coefficients, Touchstone feeds and phase codes, against circuits solved by others."""

import pickle

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

from fodsim import analyse_antenna, notes
from fodsim.antenna.array.match_file import read_entries
from fodsim.antenna.loading import build_section, read_antenna
from fodsim.antenna.match import Match, SinglePole
from fodsim.errors import InputError
from fodsim.radar.passband import passband
from fodsim.radar.waveform import Waveform

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

BAND = {"frequency_ghz": 2.45, "band_ghz": [2.4275, 2.4725]}
SWEEP = Waveform(2.45e9, 100e6, 1e-3, 256)
MEDIUM = skrf.media.DefinedGammaZ0(
    hertz := skrf.Frequency(2.2, 2.7, 501, "GHz"), z0=50, gamma=2j * np.pi * hertz.f / 2e8
)


def antenna(kind="isotropic", **keys):
    return build_section(*read_antenna({"kind": kind, **keys}))


def resonator(ohms=50.0, quality=36.3):
    """A parallel circuit at 2.45 GHz, with the voltage across its resistor for a wave of 1 V."""
    impedance = ohms / (1 + 1j * quality * (hertz.f / 2.45e9 - 2.45e9 / hertz.f))
    load = skrf.Network(frequency=hertz, z=impedance[:, None, None], z0=50)
    return load, 2 * impedance / (impedance + 50) * np.sqrt(50 / ohms)


def written(network, folder, name):
    network.write_touchstone(name, dir=folder)
    return str(folder / f"{name}.s{network.nports}p")


def loss_db(built, sweep=SWEEP):
    return 2 * built.feed_loss_db + passband(built, sweep).loss_db


def bend(phase):
    """What is left of a phase when a delay is taken out."""
    steps, phase = np.arange(len(phase)), np.unwrap(phase)
    return phase - np.polyval(np.polyfit(steps, phase, 1), steps)


def test_a_single_pole_is_a_parallel_circuit_with_10_db_at_the_bands_ends():
    low, high = 2.4e9, 2.45e9**2 / 2.4e9
    pole = SinglePole(low, high)
    assert np.abs(pole(np.array([low, high]))) ** 2 == pytest.approx(0.1)
    load, _ = resonator(quality=2 / 3 * 2.45e9 / (high - low))
    assert pole(hertz.f) == pytest.approx(load.s[:, 0, 0], abs=1e-9)


@pytest.mark.parametrize("ohms", [50, 30, 80])
@pytest.mark.parametrize("cable_m", [0, 0.7])
def test_a_file_gives_the_circuits_own_voltage_wherever_it_was_measured(tmp_path, ohms, cable_m):
    load, voltage = resonator(ohms)
    path = written(MEDIUM.line(cable_m, "m") ** load, tmp_path, "patch")
    swept = slice(100, 401)
    passed = antenna(match={"file": path}).transmit_match.transmission(hertz.f[swept])
    assert np.abs(passed) == pytest.approx(np.abs(voltage[swept]), rel=1e-6)
    assert np.ptp(bend(np.angle(voltage[swept]))) > 0.3  # There is a bend to be found.
    assert np.abs(bend(np.angle(passed / voltage[swept]))).max() < 0.01


def test_a_feed_from_a_file_passes_what_scikit_rf_cascades(tmp_path):
    cable = MEDIUM.line(3, "m") ** MEDIUM.attenuator(-2)
    filtered = MEDIUM.shunt_capacitor(40e-12) ** MEDIUM.shunt_inductor(0.1055e-9)
    parts = [
        {"file": written(network, tmp_path, name)}
        for name, network in (("cable", cable), ("filter", filtered))
    ]
    found = passband(built := antenna(frequency_ghz=2.45, feed=parts), SWEEP)
    swept = skrf.Frequency.from_f(SWEEP.frequencies, unit="Hz")
    both_ways = (cable**filtered).interpolate(swept, coords="polar").s[:, 1, 0] ** 2
    assert (built.feed[0].label, built.feed[0].loss_db) == ("cable", pytest.approx(2))
    assert loss_db(built) == pytest.approx(-10 * np.log10(np.mean(abs(both_ways) ** 2)), abs=2e-3)
    ratio = found.response.across(256) / both_ways
    assert np.ptp(np.abs(ratio)) < 1e-3
    assert np.abs(bend(np.angle(ratio))).max() < 1e-3
    assert np.abs(np.fft.ifft(found.response.across(256), 25600)).argmax() == 0


def test_a_splitters_file_holds_its_split_and_an_isolator_differs_each_way(tmp_path):
    matrix = np.zeros((len(hertz), 3, 3), complex)
    matrix[:, 2, 0], matrix[:, 0, 2] = 10 ** (-3.5 / 20), 10 ** (-13.5 / 20)
    path = written(skrf.Network(frequency=hertz, s=matrix), tmp_path, "splitter")
    splitter = {"name": "splitter", "file": path, "ways": 2, "ports": [1, 3]}
    built = antenna(feed=[splitter, {"name": "shifter", "max_power_dbm": 20}])
    assert built.feed[1].max_power_dbm == pytest.approx(23.5)
    assert loss_db(built) == pytest.approx(3.5 + 13.5 - 20 * np.log10(2))
    with pytest.raises(InputError, match="passes nothing from port 1 to 2"):
        antenna(feed=[splitter | {"ports": [1, 2]}])
    with pytest.raises(InputError, match=r"loses 3\.50 dB, under the 6\.02 dB of ways"):
        antenna(feed=[splitter | {"ways": 4}])


@pytest.mark.parametrize(
    ("quantity", "stated", "counted"),
    [("Gain", None, 1), ("RealizedGain", None, 0), ("Gain", True, 0), ("RealizedGain", False, 1)],
)
@pytest.mark.parametrize("in_array", [False, True])
def test_realized_gain_is_not_charged_its_mismatch_again(
    tmp_path, quantity, stated, counted, in_array
):
    names = [f"\"dB({quantity}Total) [] - Freq='2.5GHz' Phi='{phi}deg'\"" for phi in (0, 90)]
    levels = {
        theta: 3 + 20 * np.log10(np.cos(np.radians(theta / 2.02))) for theta in range(-180, 181, 5)
    }
    rows = [f"{theta},{level},{level}" for theta, level in levels.items()]
    (tmp_path / "p.csv").write_text("\n".join([",".join(['"Theta [deg]"', *names]), *rows]))
    keys = {"kind": "file", "path": tmp_path / "p.csv", "match": {"realized_gain": stated}}
    if in_array:
        keys = {"kind": "array", "columns": 2, "element": keys}
    built = antenna(**keys, frequency_ghz=2.5, band_ghz=BAND["band_ghz"])
    detuning = (2.5 - 2.4275 * 2.4725 / 2.5) / 0.045 / 3
    at_its_own = loss_db(built, Waveform(2.5e9, 1e4, 1e-3, 64))
    assert at_its_own == pytest.approx(counted * 20 * np.log10(1 + detuning**2), abs=1e-6)


def test_a_coupling_file_with_its_own_reflections_is_the_arrays_match(tmp_path):
    load, voltage = resonator(ohms=30)
    two = skrf.Network(frequency=hertz, s=load.s * np.eye(2))
    keys = {"kind": "array", "columns": 2, **BAND}
    built = antenna(**keys, coupling={"file": written(two, tmp_path, "two")})
    held = built.transmit.gain(0, 0)[0] / antenna(**keys).transmit.gain(0, 0)[0]
    expected = np.trapezoid(np.abs(voltage[200:301]) ** 4) / 100
    assert held**2 * 10 ** (-loss_db(built) / 10) == pytest.approx(expected, rel=2e-3)


def test_each_antenna_of_a_pair_keeps_its_own_match():
    pair = antenna("pair", transmit="isotropic", receive={"kind": "isotropic", **BAND})
    edge = 100 / 45 / 3
    expected = 0, -10 * np.log10(np.arctan(edge) / edge)
    found = passband(pickle.loads(pickle.dumps(pair)), SWEEP).mismatch_db
    assert found == pytest.approx(expected, abs=1e-3)


def test_a_patch_pays_its_own_mismatch_off_its_resonance():
    section, _ = read_antenna({"kind": "patch", "frequency_ghz": 2.45})
    own = section.build_patch().reflection(SWEEP.frequencies)
    expected_db = -10 * np.log10(np.mean((1 - np.abs(own) ** 2) ** 2))
    assert expected_db > 1
    assert loss_db(section.build(0)) == pytest.approx(expected_db, abs=1e-3)


def test_a_match_may_be_perfect_and_a_log_periodic_has_no_pole():
    element = {"kind": "isotropic", **BAND}
    assert loss_db(antenna("array", element=element, frequency_ghz=2.45)) > 1
    assert not loss_db(antenna("array", element=element, match={"model": "perfect"}, **BAND))
    assert read_antenna("lpda")[0].build(0).transmit_match.reflection is None
    assert Match().accepted(hertz.f) == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "text", "message"),
    [
        ({"match": {"file": "a.s1p", "port": 2}}, "2 0.1 0\n", "no port 2, only 1"),
        ({"match": {"file": "a.s1p"}}, "# GHz S MA\n2 -12 0\n3 -9 0\n", "check the # line"),
        ({"match": {"file": "a.s1p", "model": "perfect"}}, "", "keep one"),
        ({"match": {"model": "single-pole"}}, "", "band_ghz: this key is required"),
        ({"feed": [{"name": "a", "file": "a.s1p"}]}, "2 0.1 0\n", "no port 2, only 1"),
        ({"feed": [{"name": "a", "file": "a.s1p", "loss_db": 1}]}, "", "keep one"),
        ({"feed": [{"name": "a", "ports": [1, 3]}]}, "", "two different ports of a file"),
    ],
)
def test_a_bad_match_or_feed_is_refused(tmp_path, monkeypatch, keys, text, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.s1p").write_text(text)
    with pytest.raises(InputError, match=message):
        antenna(**keys)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 60), st.integers(0, 6), st.text("0123456789.-e \n#!naif", max_size=6))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, place, cut, junk):
    text = "# GHz S RI R 50\n2.40 0.3 0.4\n2.45 0.0 0.1\n2.50 0.3 -0.4\n"
    path = tmp_path_factory.getbasetemp() / "damaged.s1p"
    path.write_text(text[:place] + junk + text[place + cut :])
    try:
        (found,) = read_entries(path, (1, 1))
    except InputError:
        return
    assert np.isfinite(Match(found).transmission(SWEEP.frequencies)).all()


def test_the_command_draws_s11_and_measures_the_band(cli, tmp_path):
    path = written(resonator(quality=2 / 3 * 2450 / 45)[0], tmp_path, "patch")
    (tmp_path / "a.toml").write_text(f"kind = 'isotropic'\nmatch = {{ file = '{path}' }}")
    (match,) = cli("antenna", "a.toml", "--json").json["match"]
    assert (match["bandwidth_mhz"], match["frequency_ghz"]) == pytest.approx((45, 2.45), abs=0.02)
    assert "(45.0 MHz)" in " ".join(cli("antenna", "a.toml", "-o", "out").out.split())
    assert (tmp_path / "out" / "s11.png").read_bytes().startswith(b"\x89PNG")


def test_the_codes_are_the_lags_that_steer_each_beam(cli, tmp_path):
    # Half a wavelength apart, 30° to the right takes a lag of 90° a column, or 2 states of 8.
    keys = "kind = 'array'\nfrequency_ghz = 10\ncolumns = 5\nrows = 2\n"
    (tmp_path / "a.toml").write_text(keys + "beams = { nominal_deg = [-30, 30], phase_bits = 3 }")
    right, left = cli("antenna", "a.toml", "--json").json["phase_shifters"]
    assert (right["codes"], left["codes"]) == ([[0, 2, 4, 6, 0]], [[0, 6, 4, 2, 0]])
    assert right["lags_deg"] == [[0, 90, 180, 270, 0]]
    assert "0 6 4 2 0" in cli("antenna", "a.toml").out
    upwards = {"nominal_deg": [0], "elevation_deg": 30, "phase_bits": 3}
    (beam,) = analyse_antenna(tmp_path / "a.toml", beams=upwards).summary()["phase_shifters"]
    assert beam["codes"] == [[0] * 5, [6] * 5]


@pytest.mark.parametrize(("ohms", "said"), [(50, False), (75, True)])
def test_an_unusual_reference_impedance_is_named(tmp_path, ohms, said):
    (path := tmp_path / "load.s1p").write_text(f"# GHz S MA R {ohms}\n2.4 0.1 0\n2.5 0.1 0\n")
    with notes.collecting() as made:
        antenna(match={"file": str(path)})
    assert any(f"load.s1p, {ohms} Ω" in each for each in made.assumptions) == said
