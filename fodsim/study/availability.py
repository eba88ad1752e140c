"""How much rain the coverage stands, and for how many hours a year the runway is watched."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fodsim import notes
from fodsim.budget.coverage import Coverage
from fodsim.budget.rain import RainCoverage, coverage_in_rain
from fodsim.scenario.model import Scenario
from fodsim.scene.propagation.rain_climate import HOURS_A_YEAR, RainClimate
from fodsim.typing_aliases import Floats

_LISTED_RATES = (0, 0.1, 0.25, 0.5, 1, 2, 4, 8, 12, 16, 25, 35, 50, 75, 100, 150, 200)  # mm/h


@dataclass(frozen=True, eq=False)
class Availability:
    """The runway counts as watched while `required_fraction` of it is covered."""

    coverage: RainCoverage
    target: str
    ground: str
    """The state of the ground at every rain rate, as in "on dry pavement"."""
    required_fraction: float
    climate: RainClimate | None

    @property
    def max_rate(self) -> float:
        """The rain rate at which the watch is lost: 0 if it is never kept, and ∞ if always."""
        return self.coverage.max_rate(self.required_fraction)

    @property
    def hours_watched(self) -> float | None:
        """The hours of an average year, if the scenario has a rain climate."""
        if self.climate is None:
            return None
        return HOURS_A_YEAR * float(_time_kept(self.climate, np.array(self.max_rate)))

    @property
    def hours_bound(self) -> Literal["at most", "at least"] | None:
        """Where `max_rate` lies outside the climate's rows, the hours are only a bound."""
        if self.climate is None or not 0 < self.max_rate < math.inf:
            return None
        if self.max_rate < self.climate.rates[0]:
            return "at most"
        return "at least" if self.max_rate > self.climate.rates[-1] else None

    @property
    def mean_fraction(self) -> float | None:
        """The covered fraction of the runway, averaged over the year."""
        if self.climate is None:
            return None
        return float(self.coverage.areas @ _time_kept(self.climate, self.coverage.max_rates))

    def summary(self) -> dict[str, Any]:
        fractions = self.coverage.fraction(_LISTED_RATES).tolist()
        return {
            "target": self.target,
            "ground": self.ground,
            "required_fraction": self.required_fraction,
            "max_rain_mm_h": self.max_rate if math.isfinite(self.max_rate) else None,
            "hours_watched": self.hours_watched,
            "hours_bound": self.hours_bound,
            "mean_fraction": self.mean_fraction,
            "curve": [
                {"rain_mm_h": rate, "fraction": fraction}
                for rate, fraction in zip(_LISTED_RATES, fractions, strict=True)
            ],
        }


def _time_kept(climate: RainClimate, max_rates: Floats) -> Floats:
    """The fraction of the year with less rain than each of those rates."""
    return np.where(np.isinf(max_rates), 1, (1 - climate.exceeded(max_rates)) * (max_rates > 0))


def scenario_availability(scenario: Scenario, coverage: Coverage) -> Availability | None:
    """From the scenario's own map. There is none with the atmosphere, and so the rain, off."""
    setup = scenario.setup()
    climate = setup.rain_climate
    if not setup.environment.atmosphere:
        if climate:
            notes.warn("With environment.atmosphere off, the rain climate is not used.")
        return None
    found = Availability(
        coverage_in_rain(coverage, setup.sensors, setup.environment, setup.design_target),
        coverage.target,
        scenario.environment.ground_in_words,
        scenario.plan.coverage,
        climate,
    )
    if climate and found.hours_bound:
        notes.warn(
            f"The watch is lost at {found.max_rate:.3g} mm/h, outside the rain climate's "
            f"{climate.rates[0]:g} to {climate.rates[-1]:g} mm/h, so its hours are only a bound."
        )
    return found
