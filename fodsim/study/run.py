"""The whole job: siting, beams, budgets, coverage, and the signal chain from echo to detection."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from fodsim import notes
from fodsim.airfield.siting.screening import Siting
from fodsim.antenna.analysis.metrics import BeamMetrics
from fodsim.budget.compliance import violations
from fodsim.budget.coverage import Coverage
from fodsim.echoes.echoes import Echoes, join_echoes
from fodsim.errors import blaming
from fodsim.imaging.beamforming import measures_bearing
from fodsim.imaging.io.dataset import join_channels
from fodsim.imaging.quality.cube_peaks import CubePeak, cube_peaks
from fodsim.imaging.range_angle_cube import range_doppler_angle_cube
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

_CUBE_CELLS = 2**22  # So many make a file of 50 MB.
_MIN_CELLS_SHOWN = 4


@dataclass(frozen=True, eq=False)
class Simulated:
    """The half of a run that is simulated. Each field is that of a `Run`."""

    chain: ChainResult
    range_doppler: xr.Dataset
    notes: notes.Notes
    range_angle: xr.Dataset | None = None
    cube_peaks: tuple[CubePeak, ...] = ()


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
    range_angle: xr.Dataset | None = None
    """The range-Doppler-angle cube of the first imaged site with an array, if there is one."""
    cube_peaks: tuple[CubePeak, ...] = ()
    """The ten strongest echoes in that cube."""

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
            "cube_peaks": [peak.summary() for peak in self.cube_peaks],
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
            maps, cube, peaks = _dwell_views(scenario, chain)
    release_freed_memory()
    return Simulated(chain, maps, made, cube, peaks)


def run_scenario(scenario: Scenario, scheduler: str | None = None) -> Run:
    # The signal chain comes first, because it is what refuses a job that is too large.
    simulated = simulate_run(scenario, scheduler)
    with serial_blas():  # The result is then the same as that of a run which writes its report.
        return Run.of(scenario, simulated, predict_run(scenario))


def _dwell_views(
    scenario: Scenario, chain: ChainResult
) -> tuple[xr.Dataset, xr.Dataset | None, tuple[CubePeak, ...]]:
    """The first site's range-Doppler maps, and the first array's cube with its peaks."""
    setup, first = scenario.setup(), min(chain.images)
    senses = _middle_stop(scenario, first).channels
    maps = join_channels([range_doppler_maps(each, setup.at(first).taper) for each in senses])
    site = min((each for each in chain.images if setup.at(each).radar.array), default=first)
    if site != first:
        senses = _middle_stop(scenario, site).channels
    if not measures_bearing(senses[0]):
        return maps, None, ()
    taper, ranges = setup.at(site).taper, shown_ranges(scenario, chain, site)
    cubes = [range_doppler_angle_cube(one, taper, ranges, max_cells=_CUBE_CELLS) for one in senses]
    peaks = cube_peaks(senses[0], taper, ranges)
    return maps, join_channels(cubes).assign_attrs(site=site), tuple(peaks)


def shown_ranges(scenario: Scenario, chain: ChainResult, site_index: int) -> tuple[float, float]:
    """The ranges from a little short of a site's image to a little past it."""
    setup, image = scenario.setup().at(site_index), chain.images[site_index]
    site, waveform = setup.sites[site_index], setup.radar.waveform
    along, across = np.abs(image.x.values - site.x), np.abs(image.y.values - site.y)
    nearest, farthest = (math.hypot(end(along), end(across), site.z) for end in (np.min, np.max))
    span = _MIN_CELLS_SHOWN * waveform.range_resolution
    low = max(min(0.8 * nearest, waveform.max_range - span), 0.0)
    return low, max(1.2 * farthest, low + span)


def _middle_stop(scenario: Scenario, site_index: int) -> Echoes:
    """Each chirp of the middle stop alone."""
    setup = scenario.setup().at(site_index)
    schedule = setup.platform.schedule(setup.radar, setup.sites[site_index], site_index)
    each = len(schedule) // setup.platform.stops
    middle = schedule[np.arange(each) + setup.platform.stops // 2 * each]
    return join_echoes(list(simulator(scenario, site_index).blocks(middle, setup.targets)))
