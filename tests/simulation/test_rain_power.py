"""The power of simulated rain, over enough draws to show an error of 1%."""

import numpy as np
import pytest

from fodsim.study.imaging import site_grid
from fodsim.study.signal_chain import SiteChain
from tests.scene.mie_rain import rain_reflectivity
from validation import trials
from validation.signal_scenes import SITE, C, beat, cell_power


def test_rain_fills_each_range_cell_down_to_the_ground():
    bare = {"gamma_db": -100}
    rain = {"clutter": True, "atmosphere": True, "rain_mm_h": 25, "pavement": bare, "verge": bare}
    radar = {"frequency_ghz": 94, "chirps": 1024, "wet_radome": {"loss_db": 1, "exponent": 0}}
    samples = beat(environment=rain | {"raindrops": "round"}, radar=radar)
    ranges = np.arange(40, 500) * 0.5
    volume = 2 * np.pi * ranges * (ranges + SITE[2]) * 0.5
    unit_echo = 0.1 * 1e6 * (C / 94e9) ** 2 / (4 * np.pi) ** 3
    # Gas and rain take 0.4081 and 11.87 dB/km, by itur, and the radome 1 dB each way.
    loss = 10 ** (-2 * (0.4081 + 11.87) * ranges / 1e4 - 0.2)
    expected = unit_echo * rain_reflectivity(94, 25) * volume * loss / ranges**4
    # The mean of 470,000 independent powers has a deviation of 0.15%.
    assert np.mean(cell_power(samples)[40:500] / expected) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("sweep", ["sawtooth", "triangle"])
def test_the_next_chirp_sees_the_same_drops_whichever_way_it_slopes(sweep):
    radar = {"radar.sweep": sweep, "radar.chirp_us": 50, "detection.integration": "non-coherent"}
    scenario = trials.scenario_of("rotating", trials.RAIN_ALONE | radar)
    chain = SiteChain(scenario, 0, site_grid(scenario, 0))
    first, second = np.nan_to_num(chain.image(1, [])["image"].values)
    alike = np.vdot(first, second) / np.linalg.norm(first) / np.linalg.norm(second)
    # A Gaussian spectrum of speeds, with a deviation of 1 m/s, over one chirp at 76.5 GHz.
    expected = np.exp(-((4 * np.pi * 76.5e9 / C * 50e-6) ** 2) / 2)
    assert alike == pytest.approx(expected, abs=0.005)
