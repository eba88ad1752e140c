"""The report of a run, and the figures in it."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fodsim.airfield.siting.screening import DISCLAIMER
from fodsim.imaging.io.dataset import split_channels
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.report.figures.image import image_figure, range_doppler_figure
from fodsim.report.figures.range_angle import range_angle_figure
from fodsim.report.formatting import VERDICT_TONES
from fodsim.report.pages.map_layers import map_data
from fodsim.report.pages.rendering import render_page
from fodsim.report.run_summary import answers
from fodsim.report.trial_summary import SHORTFALL, predicted_row
from fodsim.scenario.model import Scenario
from fodsim.study.run import Run, Simulated, shown_ranges
from fodsim.study.signal_chain import ChainResult

_MAX_SITES_PICTURED = 3
_MAX_ROWS = 200


@dataclass(frozen=True)
class _Pictured:
    site: int
    kind: str
    label: str


def run_figures(run: Run) -> dict[str, bytes]:
    """Each figure as a PNG, by the name of its file."""
    from fodsim.report.figures.predictions import predicted_figures

    return predicted_figures(run.scenario, run) | simulated_figures(run.scenario, run)


def simulated_figures(scenario: Scenario, simulated: Simulated | Run) -> dict[str, bytes]:
    chain = simulated.chain
    farthest = shown_ranges(scenario, chain, min(chain.images))[1]
    near = simulated.range_doppler.sel(range=slice(farthest))
    figures = {"range_doppler": range_doppler_figure(near)}
    if simulated.range_angle is not None:
        figures["range_angle"] = range_angle_figure(simulated.range_angle, simulated.cube_peaks)
    truth = [(*each.target.position[:2], each.target.name) for each in chain.score.outcomes]
    for each in _pictured(scenario, chain):
        found = [(hit.x, hit.y) for hit in chain.detections if each.site in hit.sites]
        title = f"{each.kind} from {each.label}"
        figures[f"image_{each.site}"] = image_figure(chain.images[each.site], title)
        figures[f"change_{each.site}"] = image_figure(
            chain.changes[each.site], f"What the detector tested, {each.label}", found, truth
        )
        for opposite in split_channels(chain.changes[each.site])[1:]:
            title = f"What the detector tested in the opposite sense, {each.label}"
            figures[f"change_opposite_{each.site}"] = image_figure(opposite, title, found, truth)
    return figures


def run_page(run: Run, figures: dict[str, bytes]) -> str:
    setup = run.scenario.setup()
    return render_page(
        "run.html",
        title=run.scenario.name,
        run=run,
        summary=run.summary(),
        setup=setup,
        answers=answers(run),
        weather=run.scenario.environment.weather_in_words,
        predicted_row=predicted_row,
        shortfall=SHORTFALL,
        figures=figures,
        pictured=_pictured(run.scenario, run.chain),
        map=map_data(run.coverage, run.siting, run.chain.score),
        tones=VERDICT_TONES,
        disclaimer=DISCLAIMER,
        max_rows=_MAX_ROWS,
        degrees=lambda angle: None if angle is None else math.degrees(angle),
    )


def _pictured(scenario: Scenario, chain: ChainResult) -> list[_Pictured]:
    """The sites that have the most objects in their images, with at least one of each radar."""
    images, setup = chain.images, scenario.setup()
    positions = np.array([each.target.position[:2] for each in chain.score.outcomes])

    def interest(site: int) -> tuple[int, int]:
        x, y = positions.reshape(-1, 2).T
        along, across = (images[site][axis].values for axis in "xy")
        inside = (along[0] <= x) & (x <= along[-1]) & (across[0] <= y) & (y <= across[-1])
        return sum(site in each.sites for each in chain.detections), int(inside.sum())

    def label(site: int) -> str:
        own = setup.at(site).site_radar
        return f"site {site}" + f" ({own.name})" * own.among_others

    ranked = sorted(images, key=interest, reverse=True)
    leading = {setup.at(site): site for site in reversed(ranked)}.values()
    chosen = list(dict.fromkeys([*leading, *ranked]))[: max(_MAX_SITES_PICTURED, len(leading))]
    return [_Pictured(site, _kind(images[site]), label(site)) for site in sorted(chosen)]


def _kind(image: xr.Dataset) -> str:
    middle = float(image.x.mean()), float(image.y.mean())
    synthetic = any(geometry.synthetic(*middle) for geometry in CollectionGeometry.of_image(image))
    return "SAR image" if synthetic else "Real-beam map"
