"""A choice of sites that has been checked against the predicted trial, and how it falls short."""

import math
from dataclasses import dataclass
from functools import cached_property

from fodsim import notes
from fodsim.airfield.site import Site
from fodsim.planning.advice import Settings
from fodsim.planning.diagnosis import Shortfall
from fodsim.planning.goal import Goal
from fodsim.scenario.model import Scenario
from fodsim.study.trial.layouts import DETECTION_TESTS
from fodsim.study.trial.prediction import (
    WEATHERS,
    PredictedRequirement,
    TrialForecast,
)

RESERVE_DB = 2.0
"""The SINR that a plan keeps in hand. The budget is held to the chain within 1 dB, and another is
assumed for what the prediction leaves out, such as an object's neighbours."""


@dataclass(frozen=True, eq=False)
class CheckedPlan:
    """A choice of sites, with the settings that it needs, and the trial that is predicted of it."""

    chosen: list[int]
    added: tuple[Site, ...]
    scenario: Scenario
    settings: Settings
    forecast: TrialForecast | None
    chance: float
    """That of passing the tests of detection, with the reserve taken off, after any loss."""
    wanted: float
    loss: tuple[Site, TrialForecast] | None = None
    """In a redundant plan, the site whose loss is the worst, and the forecast without it."""
    seconds: float = 0.0
    """How long the check took."""
    noted: notes.Notes | None = None
    """The forecast's notes, if it sampled no more sites than the plan's trial will."""

    @cached_property
    def failed(self) -> list[PredictedRequirement]:
        requirements = self.forecast.predicted().requirements if self.forecast else []
        return [each for each in requirements if not each.passed]

    @property
    def finds_enough(self) -> bool:
        return self.chance >= self.wanted

    @property
    def met(self) -> bool:
        return self.finds_enough and not self.failed

    @property
    def rank(self) -> tuple[bool, int, float, float]:
        short = sum(each.shortfall or 0 for each in self.failed if each.unit == "share")
        return self.met, -len(self.failed), -round(short, 2), round(self.chance, 2)


def shortfall_of(plan: CheckedPlan, goal: Goal) -> Shortfall:
    """Say which requirements cannot be met, and by how much."""
    if plan.forecast is None:
        return Shortfall(
            f"the rules leave no {goal.allow} place, up to {goal.max_height:g} m high, from which "
            "the radar reaches the pavement"
        )
    reasons, gain_db = list(map(_by_how_much, plan.failed)), None
    if not plan.finds_enough:
        forecast, when = plan.forecast, ""
        if plan.loss:
            lost, forecast = plan.loss
            when = f"after the loss of the site at x = {lost.x:g} m, y = {lost.y:g} m, "
        gain_db = forecast.gain_for_chance_db(plan.wanted, DETECTION_TESTS)
        chances = forecast.pass_chances(-RESERVE_DB)
        if not any(each.unit == "share" for each in plan.failed):
            reasons.append(
                f"{when}one trial passes with a chance of only {plan.chance:.1%}, not "
                f"{plan.wanted:.1%}, once {RESERVE_DB:g} dB is kept in hand, and is likeliest to "
                f"fail {min(chances, key=chances.__getitem__).name}"
            )
        if gain_db is not None:
            gain_db += RESERVE_DB
            which = "the others" if plan.loss else "these sites"
            reasons.append(f"{which} would pass safely with {gain_db:.1f} dB more SINR")
        if len(plan.scenario.sites) >= goal.max_sites:
            reasons.append(f"plan.max_sites is {goal.max_sites}")
    return Shortfall("; ".join(reasons), gain_db)


def _by_how_much(failed: PredictedRequirement) -> str:
    if failed.predicted is None:
        return f"{failed.name} has nothing to measure"
    if failed.unit != "share":
        unit = " a day" if failed.unit == "count" else f" {failed.unit}"
        return (
            f"{failed.name} is {failed.predicted:,.3g}{unit}, where {failed.required:g} is allowed"
        )
    short = "more SINR would not help"
    if failed.shortfall_db is not None:
        short = f"{failed.shortfall_db:.1f} dB short"
    return (
        f"{failed.name} reaches {math.floor(1000 * failed.predicted) / 10:g}%, not "
        f"{failed.required:.0%} ({short}, with {failed.object} {WEATHERS[failed.weather or 'dry']})"
    )
