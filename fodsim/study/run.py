"""The whole job: siting, beams, budgets, coverage, and the signal chain from echo to detection."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from fodsim import notes
from fodsim.airfield.siting.screening import Siting
from fodsim.antenna.analysis.metrics import BeamMetrics
from fodsim.budget.compliance import violations
from fodsim.budget.coverage import Coverage
from fodsim.echoes.echoes import join_echoes
from fodsim.errors import blaming
from fodsim.imaging.io.dataset import join_channels
from fodsim.imaging.range_doppler_map import range_doppler_maps
from fodsim.scenario.model import Scenario
from fodsim.simulation.serial_blas import serial_blas
from fodsim.study.availability import Availability
from fodsim.study.batch.memory import release_freed_memory
from fodsim.study.batch.workers import connected
from fodsim.study.budget import Budget
from fodsim.study.predictions import Predictions, predict_run
from fodsim.study.radars import radar_records
from fodsim.study.signal_chain import ChainResult, run_chain
from fodsim.study.simulation import simulator
from fodsim.study.trial.prediction import PredictedTrial
from fodsim.study.what_if import Remedy


@dataclass(frozen=True, eq=False)
class Simulated:
    """The half of a run that is simulated. Each field is that of a `Run`."""

    chain: ChainResult
    range_doppler: xr.Dataset
    notes: notes.Notes


@dataclass(frozen=True, eq=False)
class Run:
    """All that `fodsim.run` found."""

    scenario: Scenario
    siting: Siting
    beams: tuple[BeamMetrics, ...]
    """Those of the first site's radar."""
    budget: Budget
    coverage: Coverage
    range_doppler: xr.Dataset
    """One dwell on each beam of the first site that was simulated."""
    chain: ChainResult
    remedies: tuple[Remedy, ...]
    notes: notes.Notes
    trial: PredictedTrial | None = None
    """The budget's prediction of the acceptance trial, if one was made."""
    rain: Availability | None = None
    """The coverage against rain rate, unless the atmosphere is off."""
    other_beams: tuple[tuple[BeamMetrics, ...], ...] = ()
    """The beams of each further radar, where the sites differ in theirs."""

    @classmethod
    def of(cls, scenario: Scenario, simulated: Simulated, predicted: Predictions) -> "Run":
        with notes.collecting(private=True) as made:
            simulated.notes.repeat()
            predicted.notes.repeat()
        return cls(scenario, **{**vars(simulated), **vars(predicted), "notes": made})

    def summary(self) -> dict[str, Any]:
        weather = self.scenario.environment.weather_in_words
        return {
            "name": self.scenario.name,
            "headlines": {
                "weather": weather,
                "coverage_target": self.coverage.target,
                "margin_target": self.budget.targets[0].name,
                "same_object": self.margin_is_for_design_target,
            },
            "radars": radar_records(self.scenario),
            "siting": self.siting.summary(),
            "budget": self.budget.summary(),
            "coverage": {**self.coverage.summary(), "cases": self.budget.coverage_cases},
            "trial": self.trial and self.trial.summary(),
            "rain": self.rain and self.rain.summary(),
            **self.chain.summary(),
            "remedies": [remedy.summary() for remedy in self.remedies],
            "warnings": self.notes.warnings,
            "assumptions": self.notes.assumptions,
        }

    @property
    def passed(self) -> bool:
        """Whether its own requirements are met, and the predicted trial's if that is its goal."""
        trial_passes = self.trial is not None and self.trial.passed
        return self.meets_own_requirements and (trial_passes or self.scenario.plan.goal != "trial")

    @property
    def meets_own_requirements(self) -> bool:
        """Whether the sites are clear, the radar within its limits, and every budget enough."""
        return self.siting.verdict == "clear" and self.budget.passed and not self.over_limits

    @property
    def margin_is_for_design_target(self) -> bool:
        """Whether the first target, whose margin leads the report, is the object that is mapped."""
        setup = self.scenario.setup().at(self.budget.targets[0].site)
        both = self.budget.targets[0].target.debris, setup.design_target
        frequency, channel = setup.radar.waveform.frequency, setup.radar.channel
        return len({(each.name, float(each.rcs(frequency, channel))) for each in both}) == 1

    @property
    def over_limits(self) -> list[str]:
        return violations(self.budget.checks)


def simulate_run(scenario: Scenario, scheduler: str | None = None) -> Simulated:
    with connected(scheduler) as workers, notes.collecting() as made, blaming(scenario.file):
        _ = scenario.setup().rain_climate  # A fault in its file should not wait for the simulation.
        with serial_blas():
            chain = run_chain(scenario, workers)
            maps = _range_doppler(scenario, min(chain.images))
    release_freed_memory()
    return Simulated(chain, maps, made)


def run_scenario(scenario: Scenario, scheduler: str | None = None) -> Run:
    # The signal chain comes first, because it is what refuses a job that is too large.
    simulated = simulate_run(scenario, scheduler)
    with serial_blas():  # The result is then the same as that of a run which writes its report.
        return Run.of(scenario, simulated, predict_run(scenario))


def _range_doppler(scenario: Scenario, site_index: int) -> xr.Dataset:
    """Form the range-Doppler maps of the middle stop alone, from each of its chirps."""
    setup = scenario.setup().at(site_index)
    schedule = setup.platform.schedule(setup.radar, setup.sites[site_index], site_index)
    each = len(schedule) // setup.platform.stops
    middle = schedule[np.arange(each) + setup.platform.stops // 2 * each]
    echoes = join_echoes(list(simulator(scenario, site_index).blocks(middle, setup.targets)))
    return join_channels([range_doppler_maps(each, setup.taper) for each in echoes.channels])
