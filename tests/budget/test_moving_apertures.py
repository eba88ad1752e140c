"""Clutter that a passing beam smears, and objects that creep while an aperture is formed."""

from dataclasses import replace

import numpy as np
import pytest

from fodsim.study.imaging import site_grid
from fodsim.units import to_db
from validation import scenario_draws, trials
from validation.random_scenarios import budgets_of

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

STILL_GROUND = {
    "environment.noise": False,
    "environment.pavement": {"gamma_db": -20, "coherence": 1},
    "environment.verge": {"gamma_db": -20, "coherence": 1},
}


def test_a_strip_map_keeps_the_predicted_clutter_of_its_motion_error():
    radar, settings = scenario_draws.PLATFORMS["vehicle"]
    shaken = {"radar.hardware.position_error_mm": 2, "runway.crossfall_percent": 0}
    ratio = trials.interference_ratio(
        trials.scenario_of(radar, settings | STILL_GROUND | shaken), 8
    )
    assert to_db(ratio.mean()) == pytest.approx(0, abs=0.4)


def test_a_creeping_object_keeps_the_peak_that_the_image_shows_beside_it():
    quiet = {"environment.clutter": False, "environment.noise": False}
    near = {"imaging": {"x_m": [498, 502], "y_m": [7, 9], "pixel_m": 0.05}}
    scenario = trials.scenario_of("rail", quiet | near)
    still = trials.place(scenario, 500, 8, 1.0)
    both = still, replace(still, velocity=(0, 0.0018, 0))
    grid = site_grid(scenario, 0)
    images = [abs(trials.simulated_image(scenario, grid, 1, 0, [one]).image.values) for one in both]
    signals = [budgets_of(scenario, [one])[0].predicted.signal.item() for one in both]
    assert images[1].flat[images[0].argmax()] ** 2 < 0.8 * images[0].max() ** 2
    shown = (images[1].max() / images[0].max()) ** 2
    assert signals[1] / signals[0] == pytest.approx(shown, rel=0.01)


@pytest.mark.parametrize(("hits", "helps"), [(1, True), (2, False)])
def test_an_echo_that_turns_between_scans_beats_anew_with_the_ground(hits, helps):
    rule = {"change": "non-coherent", "confirm_hits": hits, "confirm_scans": 2}
    scenario = trials.scenario_of("rail", {"detection": rule, "environment.noise": False})
    setup = scenario.setup()
    clutter = trials.predicted_at(scenario, 500, 8)[0]
    still = trials.place(scenario, 500, 8, (clutter.clutter / clutter.signal).item())
    # A quarter of a wavelength turns the echo by half a cycle.
    speed = setup.radar.waveform.wavelength / 4 / setup.platform.scan_time(setup.radar)
    before, after = (
        budgets_of(scenario, [replace(still, velocity=(0, each, 0))])[0] for each in (0, speed)
    )
    assert after.predicted.phase_step.item() == pytest.approx(np.pi, rel=0.01)
    assert (after.pd - before.pd) * (1 if helps else -1) > 0.05
