"""Domain randomisation: each sample is drawn from its number and the scenario's seed alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from fodsim import seeds
from fodsim.radar.waveform import Waveform
from fodsim.scenario.model import Scenario
from fodsim.scenario.sections.dataset import DatasetSection
from fodsim.scenario.variation import Variation

Choice = TypeVar("Choice")

SPLITS = ("train", "validation", "test")

_GOLDEN = (math.sqrt(5) - 1) / 2
_MAX_OFFSET_DB = 100.0


def split_of(index: int, section: DatasetSection) -> str:
    """Split by the golden-ratio sequence, so any run of samples has nearly the stated fractions."""
    fraction = index * _GOLDEN % 1
    if fraction >= 1 - section.test_share:
        return "test"
    return (
        "validation" if fraction >= 1 - section.test_share - section.validation_share else "train"
    )


@dataclass(frozen=True)
class Draws:
    """Each purpose has its own stream, so that a change to one range changes no other draw."""

    base: Scenario
    index: int

    def stream(self, *purpose: str | int) -> np.random.Generator:
        return seeds.generator(self.base.seed, "dataset", self.index, *purpose)

    def choice(self, purpose: str, choices: Sequence[Choice]) -> Choice:
        return choices[int(self.stream(purpose).integers(len(choices)))]

    def between(self, purpose: str, span: tuple[float, float]) -> float:
        return float(self.stream(purpose).uniform(*span))

    def happens(self, purpose: str, fraction: float) -> bool:
        return bool(self.stream(purpose).random() < fraction)

    @property
    def seed(self) -> int:
        """The seed of the clutter and the noise, which no two samples of a dataset share."""
        start = seeds.generator(self.base.seed, "dataset").integers(2**52)
        return int(start) + self.index

    @property
    def object_count(self) -> int:
        section = self.base.dataset
        low, high = section.objects_per_image
        empty = self.happens("empty", section.empty_share)
        return 0 if empty else self.choice("count", range(low, high + 1))

    def settings(self, variations: Sequence[Variation], site: int | None = None) -> dict[str, Any]:
        """The changes that make this sample's scenario, with faults in the radar of its site."""
        varied = {each.key: each.at(self.stream("vary", each.key).random()) for each in variations}
        setup = self.base.setup().at(site)
        faults = setup.site_radar.settings(self._impairments(setup.radar.waveform))
        drawn = {**self._ground(), **self._weather(), **faults}
        # A setting must come after those that it overrules.
        return {key: value for key, value in drawn.items() if key not in varied} | varied

    def _ground(self) -> dict[str, Any]:
        section, setup = self.base.dataset, self.base.setup()
        usual = ["grass"] if setup.runway.surface == "grass" else ["asphalt", "concrete"]
        surface = self.choice("surface", section.surfaces or usual)
        settings: dict[str, Any] = {"runway.surface": surface}
        for name in ("pavement", "verge"):
            stated = getattr(self.base.environment, name)
            if stated.sigma0_file is None and any(section.clutter_db):
                offset_db = stated.sigma0_offset_db + self.between(name, section.clutter_db)
                offset_db = min(max(offset_db, -_MAX_OFFSET_DB), _MAX_OFFSET_DB)
                settings[f"environment.{name}.sigma0_offset_db"] = offset_db
        return settings

    def _weather(self) -> dict[str, Any]:
        section, environment = self.base.dataset, self.base.environment
        settings: dict[str, Any] = {}
        condition = self.choice("condition", section.conditions or [environment.condition])
        if environment.atmosphere and self.happens("raining", section.rain_share):
            settings["environment.rain_mm_h"] = self.between("rain", section.rain_mm_h)
            condition = "wet"
        if condition != environment.condition:
            settings |= {"environment.condition": condition, "environment.cover_depth_mm": None}
        return settings

    def _impairments(self, waveform: Waveform) -> dict[str, Any]:
        section = self.base.dataset
        if not self.happens("faulty", section.fault_share):
            return {}
        impairments = {
            "scene.gain_drift_db": (section.gain_drift_db, 1.0),
            "scene.phase_drift_deg": (section.phase_drift_deg, 1.0),
            "radar.hardware.position_error_mm": (
                section.position_error_wavelengths,
                waveform.wavelength * 1e3,
            ),
            "radar.hardware.sweep_ripple_khz": (
                section.sweep_ripple_percent,
                waveform.bandwidth / 100 / 1e3,
            ),
        }
        return {
            key: self.between(key, span) * unit
            for key, (span, unit) in impairments.items()
            if any(span)
        }
