"""The half of a run that needs no simulation: siting, budgets, coverage, and what they imply."""

from dataclasses import dataclass, replace

from fodsim import notes
from fodsim.airfield.siting.screening import Siting, screen_sites
from fodsim.antenna.analysis.metrics import BeamMetrics, beam_metrics
from fodsim.budget.coverage import Coverage
from fodsim.budget.headings import heading_pattern
from fodsim.errors import blaming
from fodsim.radar.element_antenna import element_antenna
from fodsim.scenario.model import Scenario
from fodsim.study.availability import Availability, scenario_availability
from fodsim.study.batch.memory import release_freed_memory
from fodsim.study.budget import Budget, coverage_cases, scenario_budget, scenario_coverage
from fodsim.study.trial.prediction import PredictedTrial, predict_trial_or_warn
from fodsim.study.what_if import Remedy, try_remedies


@dataclass(frozen=True, eq=False)
class Predictions:
    """Each field is that of a `Run`."""

    siting: Siting
    beams: tuple[BeamMetrics, ...]
    budget: Budget
    coverage: Coverage
    remedies: tuple[Remedy, ...]
    trial: PredictedTrial | None
    rain: Availability | None
    notes: notes.Notes
    other_beams: tuple[tuple[BeamMetrics, ...], ...] = ()


def predict_run(scenario: Scenario) -> Predictions:
    setup = scenario.setup()
    with notes.collecting() as made, blaming(scenario.file):
        siting = screen_sites(setup.airfield, setup.require_sites())
        budget, coverage = scenario_budget(scenario), scenario_coverage(scenario)
        budget = replace(budget, coverage_cases=coverage_cases(scenario, coverage))
        beams = [tuple(beam_metrics(element_antenna(each.radar).transmit)) for each in setup.radars]
        remedies = try_remedies(scenario, budget, coverage)
        trial = predict_trial_or_warn(scenario)
        # The tables of the trial's objects are large, and the simulation may be running too.
        heading_pattern.cache_clear()
        release_freed_memory()
        rain = scenario_availability(scenario, coverage)
    release_freed_memory()
    first, *others = beams
    return Predictions(siting, first, budget, coverage, remedies, trial, rain, made, tuple(others))
