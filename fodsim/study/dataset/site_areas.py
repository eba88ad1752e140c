"""Where a dataset's images may lie, and how fine their pixels are."""

from dataclasses import dataclass

import numpy as np

from fodsim.budget.coverage import site_sinr
from fodsim.errors import InputError
from fodsim.imaging.default_grid import needed_pixels
from fodsim.scenario.model import Scenario
from fodsim.study.imaging import covered_pavement, site_footprint
from fodsim.typing_aliases import Floats

_CELLS = 64, 8  # along the runway, and across it


@dataclass(frozen=True, eq=False)
class SiteArea:
    """The pavement that one site images: what it sees, if no site with its radar is nearer."""

    site: int
    centres: Floats
    """The x and y of the cells that make up the area, as `(cell, 2)`."""
    cell: Floats
    """The size of each cell in x and y."""
    pixel: float
    """The pixel size, which is half of the finest resolution in the area."""


def site_areas(scenario: Scenario) -> tuple[SiteArea, ...]:
    sites = range(len(scenario.setup().require_sites()))
    for nearest_only in (True, False):
        if found := tuple(
            filter(None, (_site_area(scenario, site, nearest_only) for site in sites))
        ):
            return found
    cause = "no site sees any pavement there; check the sites' facing, and x_m and y_m"
    raise InputError(cause, scenario.file, "dataset")


def _site_area(scenario: Scenario, site: int, nearest_only: bool) -> SiteArea | None:
    setup, footprint = scenario.setup().at(site), site_footprint(scenario, site)
    covered, runway = covered_pavement(scenario, footprint), setup.runway
    asked = (
        scenario.dataset.x_m or scenario.imaging.x_m or covered[0],
        scenario.dataset.y_m or scenario.imaging.y_m or covered[1],
    )
    paved = (0, runway.length), (-runway.width / 2, runway.width / 2)
    spans = np.array([covered, asked, paved])
    low, high = spans[..., 0].max(axis=0), spans[..., 1].min(axis=0)
    if (low > high).any():
        return None
    cell = (high - low) / _CELLS
    centres = low + cell * (np.indices(_CELLS).reshape(2, -1).T + 0.5)
    mast, x, y = setup.sites[site], centres[:, 0], centres[:, 1]
    visible = site_sinr(setup.sensor, setup.environment, mast, setup.design_target, x, y) > 0
    if nearest_only:
        for other in (setup.sites[number] for number in setup.site_radar.sites):
            visible &= np.hypot(x - mast.x, y - mast.y) <= np.hypot(x - other.x, y - other.y)
    if not visible.any():
        return None
    x, y, geometry = x[visible], y[visible], footprint.geometry
    pixel = needed_pixels(geometry, (x.min(), x.max()), (y.min(), y.max())).min()
    if not geometry.synthetic(x, y).any():
        # A beam is finer than this only near its mast.
        pixel = max(pixel, geometry.range_resolution / 2)
    return SiteArea(site, centres[visible], cell, float(pixel))
