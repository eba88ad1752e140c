"""The weathers of the trial, and the tests that are made in each."""

from fodsim.imaging.algorithms import FREQUENCY_DOMAIN
from fodsim.scenario.model import Scenario
from fodsim.study.trial.layouts import Test

TESTS: dict[str, tuple[Test, ...]] = {
    "dry": ("reference", "group", "pair"),
    "wet": ("reference",),
    "snow": ("reference",),
    "storm": ("reference", "group"),
}


def in_weather(scenario: Scenario, name: str) -> Scenario:
    settings: dict[str, object] = {
        "targets": [],
        "environment.condition": "wet" if name == "storm" else name,
        "environment.rain_mm_h": scenario.assess.storm_mm_h if name == "storm" else 0,
    }
    if scenario.imaging.algorithm in FREQUENCY_DOMAIN:  # Squares lie at any bearing.
        settings["imaging.algorithm"] = "backprojection"
    return scenario.changed(settings)
