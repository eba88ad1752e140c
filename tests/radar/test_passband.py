"""A single-pole match 45 MHz wide, in the budget and in the samples, against its closed forms.

Each way it passes 1/(1 + jx), where x is ±1/3 at the ends of the band and ±X at those of the sweep.
"""

import numpy as np
import pytest

import fodsim
from fodsim import notes
from fodsim.echoes.io.reading import read_recording
from fodsim.imaging.range_compression import compress, sample_weights
from fodsim.scenario.model import from_tables
from fodsim.study.simulation import scan_echoes
from fodsim.tapers import NO_TAPER, Taper
from fodsim.units import to_db
from validation import trials

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

BAND = {"band_ghz": [2.4275, 2.4725]}
SWITCHES = "ground_bounce", "atmosphere", "clutter", "noise"
RANGE = 50.0


def scenario(sweep_mhz, antenna=BAND, taper="none", **settings):
    radar = {"frequency_ghz": 2.45, "bandwidth_mhz": sweep_mhz, "samples": 256, "power_dbm": 30}
    tables = {
        "runway": {"length_m": 1000, "width_m": 45, "crossfall_percent": 0},
        "radar": radar | {"antenna": {"kind": "isotropic", **antenna}},
        "sites": [{"x_m": 500, "y_m": RANGE, "height_m": 5}],
        "targets": [{"shape": "point", "rcs_dbsm": 0, "x_m": 500, "y_m": 0, "z_m": 5}],
        "environment": dict.fromkeys(SWITCHES, False),
        "imaging": {"taper": taper},
    }
    return from_tables(tables, None).changed(settings)


def over_flat(sweep_mhz, scan=1, **settings):
    both = (scenario(sweep_mhz, keys, **settings) for keys in (BAND, {}))
    return np.divide(*(scan_echoes(each, 0, scan).beat for each in both))


def pole(sweep_mhz, count=256):
    hertz = 2450 + sweep_mhz * ((np.arange(count) + 0.5) / count - 0.5)
    return 1 / (1 + 1j * (hertz - 2427.5 * 2472.5 / hertz) / 45 / 3) ** 2


def highest(samples):
    return np.abs(np.fft.ifft(samples, 200 * len(samples))).max() * 200


@pytest.mark.parametrize(("sweep_mhz", "quoted_db"), [(45, 0.3), (100, 1.3), (300, 5.7)])
def test_the_losses_are_those_of_the_closed_forms(sweep_mhz, quoted_db):
    edge = sweep_mhz / 45 / 3
    one_way = np.arctan(edge) / edge
    power_db, peak_db = to_db((one_way + 1 / (1 + edge**2)) / 2), 2 * to_db(one_way)
    assert round(-peak_db, 1) == quoted_db

    matched, flat = (
        fodsim.link_budget(scenario(sweep_mhz, keys, **{"environment.noise": True})).targets[0]
        for keys in (BAND, {})
    )
    lines = {line.label: line.value_db for group, _ in matched.stages for line in group}
    assert lines["Mismatch, out"] == pytest.approx(to_db(one_way), abs=0.005)
    assert matched.received_dbm - flat.received_dbm == pytest.approx(power_db, abs=0.005)
    widened_db = lines["Echo widened by the match and feed"]
    assert power_db + widened_db == pytest.approx(peak_db, abs=0.01)
    assert lines["Mismatch of the image's filter"] == pytest.approx(0, abs=1e-6)
    with_phase_db = 2 * to_db(highest(pole(sweep_mhz)))
    assert matched.sinr_db - flat.sinr_db == pytest.approx(with_phase_db, abs=0.005)

    (ratio,) = over_flat(sweep_mhz)
    assert to_db(np.mean(np.abs(ratio) ** 2)) == pytest.approx(power_db, abs=0.005)
    assert 2 * to_db(np.abs(ratio).mean()) == pytest.approx(peak_db, abs=0.01)
    # The delay and the phase are taken out, so the plain mean is the peak.
    assert ratio.mean() == pytest.approx(highest(pole(sweep_mhz)), rel=1e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"environment.clutter": True, "targets": []},
        {**trials.RAIN_ALONE, "environment.clutter": True, "targets": []},
    ],
)
def test_every_echo_has_the_poles_magnitude_and_phase_on_both_slopes(settings):
    ratio = over_flat(300, **settings, **{"radar.sweep": "triangle", "radar.chirps": 2})
    assert len(ratio) == 2
    for left in ratio / pole(300):
        assert np.abs(left) == pytest.approx(1, abs=2e-3)
        phase, steps = np.unwrap(np.angle(left)), np.arange(256)
        assert phase == pytest.approx(np.polyval(np.polyfit(steps, phase, 1), steps), abs=0.01)


def test_the_receivers_noise_does_not_pass_the_antenna():
    assert over_flat(300, **{"environment.noise": True, "targets": []}) == pytest.approx(1)


@pytest.mark.parametrize("name", ["none", "taylor", "hann"])
def test_a_stored_echo_reads_its_rcs_under_any_taper_and_is_wider(tmp_path, name):
    fodsim.simulate(scenario(300), tmp_path / "echoes.nc")
    echoes, taper = read_recording(tmp_path / "echoes.nc"), Taper(name)
    ranges = RANGE + np.linspace(-20, 20, 4001)
    power = np.abs(compress(echoes, sample_weights(echoes, taper), ranges)[0]) ** 2
    assert power.max() * RANGE**4 / echoes.calibration.scale**2 == pytest.approx(1, abs=2e-3)
    assert ranges[power.argmax()] == pytest.approx(RANGE, abs=0.005 if taper == NO_TAPER else 0.1)
    weighted = taper.range_weights(256) * pole(300)
    cells = np.mean(np.abs(weighted) ** 2) / highest(weighted) ** 2
    assert power.sum() * 0.01 / power.max() == pytest.approx(cells * 0.49965, rel=5e-3)
    budget = fodsim.link_budget(scenario(300, taper=name)).targets[0]
    assert budget.predicted.cell_depth.item() == pytest.approx(cells * 0.49965, rel=2e-3)


@pytest.mark.parametrize("limit", [*trials.LIMITS.values(), trials.RAIN_ALONE])
def test_the_budget_follows_the_chain_through_a_narrow_match(limit):
    narrow = {"radar.antenna.band_ghz": [9.38875, 9.41125], "imaging.taper": "hann"}
    ratio = trials.interference_ratio(trials.scenario_of("rail", narrow | limit), seeds=6)
    assert to_db(ratio.mean()) == pytest.approx(0, abs=0.4)


def test_a_sweep_beyond_the_file_and_a_heavy_loss_are_warned_of(tmp_path):
    (tmp_path / "a.s1p").write_text("# GHz S MA R 50\n2.4 0.9 0\n2.5 0.9 0\n")
    with notes.collecting() as noted:
        fodsim.link_budget(scenario(300, {"match": {"file": str(tmp_path / "a.s1p")}}))
    assert any("leaves the 2.4 to 2.5 GHz of a.s1p" in text for text in noted.warnings)
    assert any("loses 14.4 dB" in text for text in noted.warnings)


@pytest.mark.parametrize("band_ghz", [[2.4275, 2.4725], [2.33, 2.37]])
def test_the_match_weights_a_squinting_beam_and_a_spheres_resonance(band_ghz):
    array = {"kind": "array", "columns": 12, "beams": {"nominal_deg": [45]}, "band_ghz": band_ghz}
    place = {"x_m": 550, "y_m": 0, "z_m": 5}
    point, sphere = {"shape": "point", "rcs_dbsm": 0}, {"shape": "sphere", "diameter_mm": 122.4}
    # The budget takes the two means apart, so each is checked with the other left out.
    for keys, target in (array, point), ({"band_ghz": band_ghz}, sphere):
        each = scenario(300, keys, targets=[target | place])
        power_dbm = to_db(np.mean(np.abs(scan_echoes(each, 0, 1).beat) ** 2)) + 30
        assert power_dbm == pytest.approx(
            fodsim.link_budget(each).targets[0].received_dbm, abs=0.05
        )
