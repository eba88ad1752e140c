"""Simulate, image and label one sample."""

import json
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from fodsim.budget.coverage import HIGHEST_DB, LOWEST_DB
from fodsim.errors import blaming
from fodsim.imaging.grid import Grid
from fodsim.imaging.imagers import form_image
from fodsim.radar.impairments import Hardware
from fodsim.scenario.model import Scenario
from fodsim.scenario.sections.imaging import Algorithm
from fodsim.scenario.variation import Variation
from fodsim.scene.targets import Target
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.study.dataset.labels import (
    Canvas,
    PlacedObject,
    box_of,
    contrast_db,
    instance_mask,
    place_objects,
)
from fodsim.study.dataset.randomisation import Draws, split_of
from fodsim.study.dataset.site_areas import SiteArea
from fodsim.study.simulation import scan_echoes
from fodsim.typing_aliases import Floats

# The objects are the set's own, and their SINR is that of one image less its reference.
_ALWAYS = {"targets": [], "detection.change": "coherent", "detection.integration": "coherent"}
# Ground beyond this many scatterers would bring under 1% of the clutter at an image's edge.
_MARGIN = 8
# The IF band is simulated past an image by this fraction of the range, and these range cells.
_SPARE_FRACTION = 0.1
_SPARE_CELLS = 24
_MULTIPLE = 64


@dataclass(frozen=True, eq=False)
class Sampler:
    """The job that workers run. It gives the values that `shards` stores, by their names."""

    areas: tuple[SiteArea, ...]
    pixel: float
    algorithm: Algorithm
    variations: tuple[Variation, ...]

    def __call__(self, base: Scenario, index: int) -> dict[str, Any]:
        draws = Draws(base, index)
        site, grid = self._draw_grid(draws)
        settings = draws.settings(self.variations, site)
        scenario = base.changed({**settings, **_ALWAYS})
        fewer = {"radar.samples": needed_samples(scenario, site, grid)}
        scenario = scenario.changed(scenario.setup().at(site).site_radar.settings(fewer))
        with blaming(scenario.file):
            clean = self._image(scenario, site, grid, draws.seed, None)
            canvas = Canvas.of(clean, scenario, site)
            laid = place_objects(draws, canvas)
            targets = [each.budget.target for each in laid]
            image = self._image(scenario, site, grid, draws.seed, targets)["image"].values
        lobes = np.reshape(
            [canvas.lobes_from(t, *grid.positions()) for t in targets], (-1, *grid.shape)
        )
        change = np.abs(image - clean["image"].values) ** 2
        return {
            "image": image,
            "reference": clean["image"].values,
            "noise_dbsm": clean["noise_dbsm"].values,
            "mask": instance_mask(lobes),
            "x": grid.x,
            "y": grid.y,
            "split": split_of(index, base.dataset),
            "site": site,
            "seed": draws.seed,
            "settings": json.dumps(settings, default=str),
            "object_count": len(laid),
            "objects": [_labels(*pair, canvas, change) for pair in zip(laid, lobes, strict=True)],
            **_conditions(scenario, site),
        }

    def _draw_grid(self, draws: Draws) -> tuple[int, Grid]:
        area, rng = draws.choice("site", self.areas), draws.stream("place")
        x, y = rng.choice(area.centres) + rng.uniform(-0.5, 0.5, 2) * area.cell
        pixels = draws.base.dataset.pixels
        offsets = (np.arange(pixels) - (pixels - 1) / 2) * self.pixel
        return area.site, Grid(x + offsets, y + offsets)

    def _image(
        self, scenario: Scenario, site: int, grid: Grid, seed: int, targets: list[Target] | None
    ) -> xr.Dataset:
        """Image the scan that holds the targets, or with `None` the clean scan before it."""
        echoes = scan_echoes(
            scenario,
            site,
            int(targets is not None),
            region=RegionOfInterest.around(grid.x, grid.y, _MARGIN),
            targets=targets or (),
            average_dwells=True,
            seed=seed,
        )
        return form_image(echoes, grid, self.algorithm, scenario.setup().taper)


def _labels(laid: PlacedObject, lobes: Floats, canvas: Canvas, change: Floats) -> dict[str, Any]:
    budget = laid.budget
    x, y, _ = budget.target.position
    return {
        "object_class": laid.kind,
        "object_x_m": x,
        "object_y_m": y,
        "object_column": (x - canvas.grid.x[0]) / canvas.pixel,
        "object_row": (y - canvas.grid.y[0]) / canvas.pixel,
        "object_box": box_of(lobes < 1),
        "object_heading_deg": math.degrees(budget.target.heading or 0),
        "object_range_m": budget.range,
        "object_rcs_dbsm": budget.rcs_dbsm,
        "object_sinr_db": min(max(budget.sinr_db, LOWEST_DB), HIGHEST_DB),
        "object_contrast_db": contrast_db(change, lobes),
    }


def _conditions(scenario: Scenario, site: int) -> dict[str, Any]:
    hardware, scene = scenario.setup().at(site).radar_section.hardware, scenario.scene
    return {
        "surface": scenario.setup().runway.surface,
        "condition": scenario.environment.condition,
        "rain_mm_h": scenario.environment.rain_mm_h,
        "gain_drift_db": scene.gain_drift_db,
        "phase_drift_deg": scene.phase_drift_deg,
        "position_error_mm": hardware.position_error_mm,
        "sweep_ripple_khz": hardware.sweep_ripple_khz,
    }


def needed_samples(scenario: Scenario, site: int, grid: Grid) -> int:
    """The fewest samples in a chirp that change no image's resolution, noise or clutter."""
    setup = scenario.setup().at(site)
    waveform, runway = setup.radar.waveform, setup.runway
    # The other impairments carry power from one part of the band to another.
    if replace(setup.radar.hardware, chirp_nonlinearity=None, position_error=None) != Hardware():
        return waveform.samples
    antennas = setup.platform.schedule(setup.radar, setup.sites[site], site).position
    low = [grid.x[0], min(grid.y[0], -runway.width / 2), 0]
    high = [grid.x[-1], max(grid.y[-1], runway.width / 2), 0]
    offsets = np.maximum(antennas.max(axis=0) - low, high - antennas.min(axis=0))
    farthest = np.linalg.norm(offsets)
    reach = farthest * (1 + _SPARE_FRACTION) + _SPARE_CELLS * waveform.range_resolution
    samples = _MULTIPLE * math.ceil(waveform.samples * reach / waveform.max_range / _MULTIPLE)
    return min(samples, waveform.samples)
