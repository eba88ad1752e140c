"""A sign's streak of phase noise must not hide objects on other bearings."""

import pytest

from fodsim.detection.scoring import score
from fodsim.study.imaging import site_grid
from fodsim.study.signal_chain import SiteChain
from fodsim.units import from_db
from validation import trials
from validation.scenario_draws import PLATFORMS

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

STREAK = {
    "runway.crossfall_percent": 0,
    "scene.signs": [{"x_m": 502, "y_m": 16, "rcs_dbsm": 20}],
    "radar.hardware": {"phase_noise_offsets_khz": [10, 1000], "phase_noise_dbc_hz": [-30, -70]},
}


def test_objects_clear_of_a_streak_are_found():
    radar, settings = PLATFORMS["rotating"]
    scenario = trials.scenario_of(radar, settings | STREAK)
    targets = []
    for y in (-14, -7, 0, 7):
        sinr = trials.predicted_at(scenario, 489, y)[1].sinr.item()
        targets.append(trials.place(scenario, 489, y, from_db(19) / sinr))
    found = SiteChain(scenario, 0, site_grid(scenario, 0)).process(range(1, 2), targets).detections
    outcome = score(found, targets)
    assert outcome.hits == len(targets)
    assert outcome.false_alarms
    assert all(abs(each.position[0] - 503) < 3 for each in outcome.false_alarms)
