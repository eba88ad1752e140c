"""The figures of a run that need no simulation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fodsim.antenna.analysis.return_loss import return_losses
from fodsim.radar.element_antenna import element_antenna
from fodsim.report.figures.antenna import beam_cuts
from fodsim.report.figures.budget import snr_against_range, waterfall
from fodsim.report.figures.coverage import coverage_strips
from fodsim.report.figures.formed_beams import formed_beams
from fodsim.report.figures.match import s11_figure
from fodsim.report.figures.rain import coverage_against_rain
from fodsim.report.figures.siting import cross_section, site_plan
from fodsim.scenario.model import Scenario
from fodsim.study.predictions import Predictions

if TYPE_CHECKING:
    from fodsim.study.run import Run


def predicted_figures(scenario: Scenario, predicted: Predictions | Run) -> dict[str, bytes]:
    siting, first = predicted.siting, predicted.budget.targets[0]
    figures = {
        "site_plan": site_plan(siting.airfield, siting, predicted.coverage),
        "cross_section": cross_section(siting.airfield, siting),
        "waterfall": waterfall(first),
        "range": snr_against_range(first),
        "coverage": coverage_strips(predicted.coverage),
    }
    radars = [each.radar for each in scenario.setup().radars]
    for number, beams in enumerate((predicted.beams, *predicted.other_beams)):
        radar, suffix = radars[number], f"_{number}" if number else ""
        figures[f"beams{suffix}"] = beam_cuts(element_antenna(radar), beams)
        if sides := return_losses(radar.antenna):
            figures[f"s11{suffix}"] = s11_figure(radar.antenna.name, sides, radar.waveform)
        if radar.array is not None:
            figures[f"formed_beams{suffix}"] = formed_beams(radar)
    if predicted.rain:
        figures["rain"] = coverage_against_rain(predicted.rain)
    return figures
