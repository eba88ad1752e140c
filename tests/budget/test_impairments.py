"""What each impairment costs, against closed forms and against the simulated samples."""

import numpy as np
import pytest
from scipy import integrate, special

from fodsim import link_budget
from fodsim.budget.coverage import site_sinr
from fodsim.errors import FodsimWarning
from fodsim.study.budget import scenario_coverage, target_budgets
from fodsim.units import to_db
from validation import random_scenarios, trials
from validation.topics.budget import textbook

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

C = 299_792_458.0
DELAY = 2 * 173 / C
WAVELENGTH = C / 2.45e9
KTF = 1.380649e-23 * 290 * 10**0.5
PLAIN = {"imaging.taper": "none", "detection.change": "none"}
GROUND = {"gamma_db": -20, "coherence": 1}
STEADY_GROUND = {
    "environment.clutter": True,
    "environment.noise": False,
    "environment.pavement": GROUND,
    "environment.verge": GROUND,
    "targets.0.z_m": 0,
}


def budget(changes=(), **hardware):
    return target_budgets(textbook(PLAIN | {"radar.hardware": hardware} | dict(changes)))[0]


def kept(changes=(), at=(), **hardware):
    """The SINR with some changes over that without them."""
    with_them = budget(dict(at) | dict(changes), **hardware)
    return 10 ** ((with_them.sinr_db - budget(at).sinr_db) / 10)


def skirt(level_dbc_hz):
    return {"phase_noise_offsets_khz": [1], "phase_noise_dbc_hz": [level_dbc_hz]}


def test_a_late_echo_keeps_the_square_of_its_overlap():
    short = {"radar.chirp_us": 1.5, "radar.adc_delay_us": 2}
    overlap = 1 - (DELAY - 0.2e-6) / 1.5e-6
    assert kept({"radar.adc_delay_us": 0.2}, short) == pytest.approx(overlap**2, rel=1e-6)
    hann = integrate.quad(lambda u: 1 - np.cos(2 * np.pi * u), 0, overlap)[0]
    tapered = kept({"radar.adc_delay_us": 0.2}, short | {"imaging.taper": "hann"})
    assert tapered == pytest.approx(hann**2, rel=1e-3)


def test_an_echo_that_comes_after_the_chirp_is_not_found_or_mapped():
    late = textbook({"radar.chirp_us": 1, "radar.power_dbm": 90})
    (found,) = link_budget(late).targets
    assert (found.pd, found.limited_by) == (pytest.approx(0, abs=2e-6), "the echo's delay")
    assert scenario_coverage(late, 20).fraction == 0


@pytest.mark.parametrize("swerling", [2, 4])
def test_an_echo_that_is_new_in_each_chirp_gains_nothing_from_a_coherent_sum(swerling):
    one = budget({"radar.chirps": 1, "targets.0.swerling": 1, "radar.power_dbm": 10})
    many = budget({"radar.chirps": 32, "targets.0.swerling": swerling, "radar.power_dbm": 10})
    assert (many.sinr_db, many.pd) == pytest.approx((one.sinr_db, one.pd))
    assert 0.1 < many.pd < 0.9


@pytest.mark.parametrize("reflector", ["sign", "target"])
def test_a_strong_echo_spreads_its_phase_noise(reflector):
    place = {"x_m": 1525, "y_m": 73, "rcs_dbsm": 20}
    own = textbook().stated()["targets"]
    beside = {"scene.signs": [place | {"height_m": 6}]}
    beside = beside if reflector == "sign" else {"targets": [*own, place | {"z_m": 6}]}
    echo = 10 ** (2.6 - 0.3) * WAVELENGTH**2 * 100 / (4 * np.pi) ** 3 / 100**4
    offset = 2 * 73 / C * 1e11
    density = echo * 1e-8 * 4 * np.sin(np.pi * offset * 200 / C) ** 2
    terms = budget(beside, **skirt(-80)).interference.terms
    assert terms["phase noise of strong echoes"] / terms["noise"] == pytest.approx(
        density / KTF, rel=2e-3
    )


def test_leakage_over_the_full_scale_lets_an_echo_through_only_near_its_zero_crossings():
    over = {"isolation_db": 100, "leakage_range_m": 30.3, "adc_full_scale_dbm": -85}
    passing = 2 / np.pi * np.arcsin(10 ** (-15 / 20))
    with pytest.warns(FodsimWarning, match="ADC clips"):
        found = kept(at={"detection.change": "coherent", "radar.noise_figure_db": 20}, **over)
    # The noise rounds the corners off, which lets a little more through.
    assert to_db(found / passing) == pytest.approx(0.3, abs=0.5)


def test_leakage_that_holds_the_adc_at_its_limit_hides_everything():
    assert budget(isolation_db=40, adc_full_scale_dbm=-25).pd < 1e-5
    assert kept(at={"detection.change": "coherent"}, isolation_db=40, adc_full_scale_dbm=-9) == 1


def test_a_hard_limiter_loses_2_db_in_noise():
    assert kept(at={"radar.power_dbm": -30}, adc_full_scale_dbm=-170) == pytest.approx(
        2 / np.pi, rel=5e-3
    )


def test_a_rippled_sweep_leaves_bessels_first_term():
    expected = special.j0(2 * np.pi * 150e3 * DELAY) ** 2
    assert kept(sweep_ripple_khz=150) == pytest.approx(expected, rel=5e-3)


def test_a_bowed_sweep_leaves_a_fresnel_integral():
    argument = np.sqrt(4 * 300e3 * DELAY)
    expected = np.sum(np.square(special.fresnel(argument))) / argument**2
    assert kept(sweep_bow_khz=300) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(("sampling", "sides"), [("complex", 1), ("real", 2)])
def test_another_radar_spreads_its_power_over_its_sweep(sampling, sides):
    other = {"frequency_ghz": 2.45, "bandwidth_mhz": 400, "chirp_us": 30, "idle_us": 10}
    found = kept(at={"radar.sampling": sampling}, interferers=[other | {"power_dbm": -80}])
    assert found == pytest.approx(1 / (1 + sides * 1e-11 * 0.75 / 400e6 / KTF))


def test_a_moving_object_slips_out_of_a_coherent_sum():
    turn = 4 * np.pi * 4 / WAVELENGTH * 1e-3
    expected = abs(np.exp(1j * turn * np.arange(8)).mean()) ** 2
    assert kept({"targets.0.speed_m_s": 4, "targets.0.course_deg": 90}) == pytest.approx(expected)


def test_drift_that_is_not_corrected_leaves_its_variance_of_the_clutter():
    drift = {"scene.phase_drift_deg": 2, "scene.gain_drift_db": 0.2, "detection.change": "coherent"}
    left = budget(STEADY_GROUND | drift | {"detection.correct_drift": False}).interference.clutter
    variance = np.radians(2) ** 2 + (0.2 / 8.686) ** 2
    assert left / budget(STEADY_GROUND).interference.clutter == pytest.approx(variance, rel=2e-3)


def test_joints_add_two_lengths_to_each_slab():
    paved = STEADY_GROUND | {
        "runway.width_m": 300,
        "runway.shoulder_m": 100,
        "imaging.taper": "hann",
    }
    paved["sites.0.y_m"] = 100
    sigma0 = 0.01 * 6 / np.hypot(100, 6)
    expected = sigma0 / (sigma0 + 2 * 1e-3 / 5)
    joints = {"scene.slab_m": 5, "scene.joint_dbsm_per_m": -30}
    assert kept(joints, paved) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"targets.0.first_scan": 0, "detection.change": "coherent"}, "in the clean scan too"),
        ({"scene.signs": [{"x_m": 1525, "y_m": 0.3, "height_m": 6}]}, "that of a light or a sign"),
        ({"radar.hardware": {"adc_bits": 4, "adc_full_scale_dbm": -30}}, "too weak to dither"),
        ({"targets.0.speed_m_s": 4, "targets.0.course_deg": 90}, "it moves"),
    ],
)
def test_what_cannot_be_counted_is_warned_of(changes, words):
    assert not budget().caveats
    with pytest.warns(FodsimWarning, match=f"Pd is in doubt for '.*{words}"):
        assert words in " ".join(link_budget(textbook(PLAIN | changes)).targets[0].caveats)


def hardware(**keys):
    return {"radar.hardware": keys}


SIGN = {"scene.signs": [{"x_m": 500, "y_m": 40, "rcs_dbsm": 30}], "environment.clutter": False}
STILL_GRASS = {"environment.noise": False, "environment.wind_m_s": 0}


@pytest.mark.parametrize(
    ("radar", "settings"),
    [
        ("rail", SIGN | hardware(**skirt(-60))),
        # This is the main beam. In the sidelobes, the prediction is up to 3 dB high.
        ("rotating", SIGN | hardware(**skirt(-50)) | {"imaging.x_m": [497, 503]}),
        ("rail", STILL_GRASS | hardware(**skirt(-45))),
        ("rail", STILL_GRASS | hardware(sweep_ripple_khz=400, sweep_ripple_cycles=30)),
        ("rail", STILL_GRASS | hardware(iq_phase_error_deg=20) | {"radar.samples": 128}),
    ],
)
def test_the_image_holds_what_strong_echoes_are_said_to_spread(radar, settings):
    scenario = trials.scenario_of(radar, settings)
    ideal = trials.predicted_at(scenario.changed(hardware()), 500, 0)[1].total
    assert trials.predicted_at(scenario, 500, 0)[1].total > 3 * ideal
    assert to_db(trials.interference_ratio(scenario, seeds=2).mean()) == pytest.approx(0, abs=0.7)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"detection.change": "non-coherent"}, "holds at detection.pd"),
        ({"detection.target": {"rcs_dbsm": -20, "swerling": 2}}, "only by chance"),
    ],
)
def test_a_map_says_where_its_pd_is_not_that_of_a_budget(changes, words):
    with pytest.warns(FodsimWarning, match=words):
        scenario_coverage(trials.scenario_of("rail", changes), 20)


def test_a_map_shows_the_streak_of_a_signs_phase_noise():
    scenario = trials.scenario_of("rotating", SIGN | hardware(**skirt(-90)))
    setup, mapped = scenario.setup(), scenario_coverage(scenario, 1)
    x = mapped.x[abs(mapped.x - 500) < 20]
    seen = setup.sensor, setup.environment, setup.sites[0], setup.design_target
    each_db = to_db(site_sinr(*seen, x, np.full(len(x), mapped.y[25])))
    assert np.ptp(each_db) > 6
    np.testing.assert_allclose(mapped.sinr_db[25, np.isin(mapped.x, x)], each_db, atol=0.5)


@pytest.mark.parametrize("case", [9, 11, 17, 22])
def test_the_chain_finds_as_many_as_predicted_in_a_random_scenario(case, tmp_path):
    log = tmp_path / "cases.jsonl"
    (outcome,) = random_scenarios.run_cases([case], log=log, most_scans=16)
    assert outcome.verdict == "agrees"
    (resumed,) = random_scenarios.run_cases([case], log=log)
    assert resumed.cpu_s == outcome.cpu_s
