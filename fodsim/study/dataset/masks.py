"""Mark the pixels that an object's echo covers."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from fodsim.arrays import Bools, Floats, Ints
from fodsim.imaging.grid import Grid
from fodsim.imaging.vantage import Vantage
from fodsim.scenario.model import Scenario
from fodsim.scenario.setup import Setup
from fodsim.scene.targets import Debris, Target
from fodsim.units import to_db

_BORDER = 1 / 32
_BACKGROUND_LOBES = 2.0, 6.0


@dataclass(frozen=True, eq=False)
class Canvas:
    """An image's pixels, and how a site blurs a point on them."""

    setup: Setup
    site: int
    grid: Grid
    vantage: Vantage
    allowed: Bools
    """Where objects may lie: the runway where a beam reaches it, less the image's border."""

    @classmethod
    def of(cls, image: xr.Dataset, scenario: Scenario, site: int) -> "Canvas":
        setup, grid = scenario.setup(), Grid(image["x"].values, image["y"].values)
        border = max(round(len(grid.x) * _BORDER), 1)
        allowed = np.pad(np.ones(np.subtract(grid.shape, 2 * border), bool), border)
        allowed &= np.isfinite(image["noise_dbsm"].values)
        allowed &= setup.runway.on_pavement(*grid.places())
        return cls(setup, site, grid, Vantage.of_image(image)[0], allowed)

    @property
    def pixel(self) -> float:
        return float(self.grid.x[1] - self.grid.x[0])

    def lobes_from(self, target: Target, x: Floats, y: Floats) -> Floats:
        """The distance from an object, where 1 is the edge of its mask.

        That edge is an ellipse in range and bearing. Each half axis is the half-power width of a
        point's response, or a pixel if that is more, and the object's own radius.
        """
        place = target.position[:2]
        origin = np.ravel(self.vantage.origin(*place))
        own_x, own_y = place - origin
        x, y, distance = x - origin[0], y - origin[1], np.hypot(own_x, own_y)
        cells = np.array(self.vantage.cells(*place)) * self.setup.taper.half_power_width
        along, across = np.maximum(cells, self.pixel) + _radius(target.debris)
        beyond = np.sqrt(x * x + y * y) - distance
        aside = distance * np.arctan2(own_x * y - own_y * x, own_x * x + own_y * y)
        return np.asarray(np.sqrt((beyond / along) ** 2 + (aside / across) ** 2))


def instance_mask(lobes: Floats) -> Ints:
    """From `(object, row, column)`: 0, or 1 + the nearest object whose ellipse holds the pixel."""
    edge = np.ones((1, *lobes.shape[1:]))
    return np.asarray(np.concatenate([edge, lobes]).argmin(axis=0), np.uint8)


def box_of(inside: Bools) -> tuple[int, int, int, int]:
    """The first column and row, and the width and height, in pixels."""
    rows, columns = (np.flatnonzero(inside.any(axis=axis)) for axis in (1, 0))
    return columns[0], rows[0], columns[-1] - columns[0] + 1, rows[-1] - rows[0] + 1


def contrast_db(power: Floats, lobes: Floats) -> float:
    """The peak in an object's ellipse over the mean around it, as if that were speckle."""
    around = power[(lobes > _BACKGROUND_LOBES[0]) & (lobes < _BACKGROUND_LOBES[1]) & (power > 0)]
    if not around.size:
        return np.nan
    # The median of an exponential law is ln 2 of its mean, and ignores neighbours.
    return float(to_db(power[lobes < 1].max() * np.log(2) / np.median(around)))


def _radius(debris: Debris) -> float:
    return max(part.shape.radius + float(np.linalg.norm(part.offset)) for part in debris.parts)
