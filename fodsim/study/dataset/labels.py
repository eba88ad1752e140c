"""Place a sample's objects, and label the pixels that their echoes cover."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from fodsim.budget.coverage import LOWEST_DB
from fodsim.budget.link import TargetBudget, link_budgets
from fodsim.detection.image_geometry import tapers_of
from fodsim.imaging.grid import Grid
from fodsim.radar.collection_geometry import CollectionGeometry, ResolutionCell
from fodsim.scenario.model import Scenario
from fodsim.scenario.setup import Setup
from fodsim.scene.targets import Debris, Target
from fodsim.study.dataset.randomisation import Draws
from fodsim.tapers import Taper
from fodsim.typing_aliases import Bools, Floats, Ints
from fodsim.units import to_db

_BORDER = 1 / 32
_BACKGROUND_LOBES = 2.0, 6.0
_TRIES = 8
_CLEAR_LOBES = 3.0


@dataclass(frozen=True, eq=False)
class Canvas:
    """An image's pixels, and how a site blurs a point on them."""

    setup: Setup
    site: int
    grid: Grid
    geometry: CollectionGeometry
    tapers: tuple[Taper, Taper]
    """Those of the image, in range and along the aperture."""
    allowed: Bools
    """Where objects may lie: the runway where a beam reaches it, less the image's border."""

    @classmethod
    def of(cls, image: xr.Dataset, scenario: Scenario, site: int) -> "Canvas":
        setup, grid = scenario.setup(), Grid(image["x"].values, image["y"].values)
        border = max(round(len(grid.x) * _BORDER), 1)
        allowed = np.pad(np.ones(np.subtract(grid.shape, 2 * border), bool), border)
        allowed &= np.isfinite(image["noise_dbsm"].values)
        allowed &= setup.runway.on_pavement(*grid.positions())
        return cls(
            setup, site, grid, CollectionGeometry.of_image(image)[0], tapers_of(image), allowed
        )

    @property
    def pixel(self) -> float:
        return float(self.grid.x[1] - self.grid.x[0])

    def lobes_from(self, target: Target, x: Floats, y: Floats) -> Floats:
        """The distance from an object, where 1 is the edge of its mask.

        That edge is an ellipse in range and bearing. Each half axis is the half-power width of a
        point's response, or a pixel if that is more, and the object's own radius.
        """
        cell = ResolutionCell.at(self.geometry, *target.position[:2])
        widths = cell.half_power_widths(*self.tapers)
        depth, width = np.maximum(widths, self.pixel) + _radius(target.debris)
        along, across = cell.offsets(0, x, y)
        return np.asarray(np.hypot(along / depth, across / width))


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
    # The median of an exponential distribution is ln 2 of its mean, and ignores neighbours.
    return float(to_db(power[lobes < 1].max() * np.log(2) / np.median(around)))


def _radius(debris: Debris) -> float:
    return max(part.shape.radius + float(np.linalg.norm(part.offset)) for part in debris.parts)


@dataclass(frozen=True, eq=False)
class PlacedObject:
    kind: int
    """Its index in the list of classes."""
    budget: TargetBudget


def place_objects(draws: Draws, canvas: Canvas) -> list[PlacedObject]:
    """For each object, the first of a few draws that is clear of the others and strong enough."""
    count = draws.object_count if canvas.allowed.any() else 0
    if not count:
        return []
    kinds, targets = zip(*_candidates(draws, canvas, count), strict=True)
    # With no heading yet, each is judged by its mean RCS.
    levels_db = np.maximum([budget.sinr_db for budget in _budgets(canvas, targets)], LOWEST_DB)
    strong, chosen = levels_db >= draws.base.dataset.wanted_sinr_db, list[int]()
    for first in range(0, len(targets), _TRIES):
        x, y, _ = np.transpose([target.position for target in targets[first : first + _TRIES]])
        room = np.full(_TRIES, _CLEAR_LOBES)
        for other in chosen:
            room = np.minimum(room, canvas.lobes_from(targets[other], x, y))
        roomy = first + np.flatnonzero(room == room.max())
        chosen.append(int(roomy[strong[roomy].argmax()]))
    headings = np.radians(draws.stream("headings").uniform(*draws.base.dataset.heading_deg, count))
    turned = [replace(targets[k], heading=float(h)) for k, h in zip(chosen, headings, strict=True)]
    return [
        PlacedObject(kinds[k], one) for k, one in zip(chosen, _budgets(canvas, turned), strict=True)
    ]


def _budgets(canvas: Canvas, targets: Sequence[Target]) -> tuple[TargetBudget, ...]:
    setup = canvas.setup
    return link_budgets(setup.sensors, setup.environment, [setup.sites[canvas.site]], targets)


def _candidates(draws: Draws, canvas: Canvas, count: int) -> Iterator[tuple[int, Target]]:
    classes, runway, grid = draws.base.setup().dataset_objects, canvas.setup.runway, canvas.grid
    rows, columns = np.nonzero(canvas.allowed)
    rng, half = draws.stream("objects"), runway.width / 2
    for _ in range(count * _TRIES):
        kind, pixel = int(rng.integers(len(classes))), rng.integers(len(rows))
        jitter = rng.uniform(-0.5, 0.5, 2) * canvas.pixel
        position = np.add((grid.x[columns[pixel]], grid.y[rows[pixel]]), jitter)
        x, y = np.clip(position, (0, -half), (runway.length, half)).tolist()
        z = float(runway.surface_height(x, y)) + classes[kind].height / 2
        yield kind, Target(classes[kind].name, classes[kind], (x, y, z))
