"""Where the test squares lie, which sites cover each, and on what pixels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Literal, TypeAlias

import numpy as np

from fodsim import seeds
from fodsim.budget.coverage import Coverage, coverage_map, site_sinr
from fodsim.budget.headings import sinr_worth
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.errors import InputError
from fodsim.imaging.grid import Grid, Span
from fodsim.imaging.real_beam.grid import RealBeamGrid
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.scenario.model import Scenario
from fodsim.scene.catalogue import catalogue_object
from fodsim.scene.propagation.line_of_sight import on_surface
from fodsim.typing_aliases import Floats
from fodsim.units import to_db

Kind: TypeAlias = Literal["random", "worst", "best"]

SIDE = 30.0  # m

_MAP_CELL = 1.5  # m
_NEAREST_SITES = 12
# Below this SINR for the reference cylinder, no object of the trial could be found.
_UNDETECTABLE_DB = -30.0
_MIN_IMPROVEMENT_DB = 0.2
_USUAL_SQUARES = 10
_MARGIN_CELLS = 3


@dataclass(frozen=True)
class Square:
    x: Span
    y: Span
    kind: Kind
    spot: tuple[float, float]
    """The position that the square was laid around."""

    def points(self) -> Floats:
        """The spot and an even sample of the square, as `(2, n)`."""
        even = np.reshape(np.meshgrid(np.linspace(*self.x, 7), np.linspace(*self.y, 7)), (2, -1))
        return np.column_stack([self.spot, even])

    @classmethod
    def around(cls, spot: tuple[Any, Any], kind: Kind, stretch: Span, width: float) -> "Square":
        """The square that is as nearly centred on a spot as the pavement on trial allows."""
        sides = _side_around(spot[0], stretch), _side_around(spot[1], (-width / 2, width / 2))
        return cls(*sides, kind, (float(spot[0]), float(spot[1])))

    def cells(self, geometry: CollectionGeometry) -> float:
        """About how many resolution cells of a site it holds."""
        cell = np.median(np.prod(geometry.cells(*self.points()), axis=0))
        return float(np.ptp(self.x) * np.ptp(self.y) / cell)


def stretch_on_trial(scenario: Scenario) -> Span:
    length = scenario.setup().runway.length
    low, high = np.clip(scenario.assess.x_m or (0, length), 0, length).tolist()
    if high - low < min(_MAP_CELL, length):
        cause = f"must hold at least {_MAP_CELL:g} m of the runway, which ends at {length:g} m"
        raise InputError(cause, place="assess.x_m")
    return low, high


def square_count(scenario: Scenario) -> int:
    """The default is the same for every radar, so that their trials can be compared."""
    section = scenario.assess
    return section.squares or max(_USUAL_SQUARES, section.worst_squares or 0)


def worst_count(scenario: Scenario, count: int) -> int:
    """How many of so many squares lie at the worst spots."""
    stated = scenario.assess.worst_squares
    return -(-count // 5) if stated is None else stated


def choose_squares(
    dry: Scenario, maps: Sequence[Coverage], count: int
) -> tuple[list[Square], Square]:
    """Lay squares at the worst spots of each `cylinder_map` by turns, at random, and at the best.

    The dry map comes first.
    """
    stretch, width, worst = stretch_on_trial(dry), dry.setup().runway.width, worst_count(dry, count)
    rng = seeds.generator(dry.seed, "trial squares")
    x, y = np.meshgrid(maps[0].x, maps[0].y)
    # A little scatter shares the choice among equal cells, such as those that no site sees.
    scatter = np.where((x >= stretch[0]) & (x <= stretch[1]), rng.uniform(0, 0.01, x.shape), np.nan)

    around = partial(Square.around, stretch=stretch, width=width)
    best = np.nanargmax(maps[0].comparable_sinr_db + scatter)
    squares = []
    for index in range(worst):
        cell = np.nanargmin(maps[index % len(maps)].comparable_sinr_db + scatter)
        squares.append(around((x.flat[cell], y.flat[cell]), "worst"))
        scatter[np.abs(x - x.flat[cell]) < SIDE] += 1000
    edges = np.linspace(*stretch, count - worst + 1)
    for along in rng.uniform(edges[:-1], edges[1:]):
        squares.append(around((along, rng.uniform(-width / 2, width / 2)), "random"))
    return squares, around((x.flat[best], y.flat[best]), "best")


def nearest_sites(scenario: Scenario, square: Square) -> list[int]:
    """Each radar's nearest sites that look towards a square, or else the nearest of all."""
    setup, points = scenario.setup(), square.points()
    positions = np.array([(site.x, site.y) for site in setup.sites])
    distances = np.hypot(*(positions - points.mean(axis=1)).T)
    order: list[int] = np.argsort(distances, kind="stable").tolist()
    # A radar that is turned along the runway looks past the squares that are abreast of it.
    ground = on_surface(setup.runway, points[0], points[1])
    chosen: set[int] = set()
    for own in setup.radars:
        reach, sensor = own.radar.waveform.max_range + SIDE, own.sensor
        looking = (
            each
            for each in order
            if setup.at(each) is own and (each in order[:_NEAREST_SITES] or distances[each] < reach)
            if LookGeometry.of(sensor, setup.sites[each]).illuminates(ground).any()
        )
        chosen.update(islice(looking, _NEAREST_SITES))
    return [each for each in order if each in chosen] or order[:_NEAREST_SITES]


def covering_sites(scenario: Scenario, square: Square) -> list[int]:
    """The sites that add most to the predicted SINR over a square; none if it is out of reach."""
    setup, cylinder = scenario.setup(), catalogue_object("faa_cylinder")
    worth = cylinder_worth(scenario)
    sinr = {
        index: worth[index]
        * site_sinr(
            setup.at(index).sensor,
            setup.environment,
            setup.sites[index],
            cylinder,
            *square.points(),
        )
        for index in nearest_sites(scenario, square)
    }
    return most_helpful(sinr, square, scenario.assess.sites_per_square)


def cylinder_worth(scenario: Scenario) -> list[float]:
    """For each site, the factor that makes its SINR for the cylinder comparable."""
    setup = scenario.setup()
    return sinr_worth(setup.sensors, setup.sites, catalogue_object("faa_cylinder"))


def most_helpful(cylinder: dict[int, Floats], square: Square, count: int) -> list[int]:
    """Up to `count` sites, given the cylinder's SINR from each at a square's spot and points."""
    sinr = {index: each.clip(0, 1e20) for index, each in cylinder.items()}
    chosen: list[int] = []
    total = np.full(max(map(len, sinr.values()), default=1), 10 ** (_UNDETECTABLE_DB / 10))
    # An object lies right on a worst spot, so that counts for as much as several other points.
    weights = np.r_[10 if square.kind == "worst" else 1, np.ones(len(total) - 1)]
    while sinr and len(chosen) < count:
        improvement_db = {
            k: np.average(to_db(1 + each / total), weights=weights) for k, each in sinr.items()
        }
        index = max(improvement_db, key=improvement_db.__getitem__)
        if improvement_db[index] < _MIN_IMPROVEMENT_DB:
            break
        chosen.append(index)
        total = total + sinr.pop(index)
    return chosen


def square_grid(
    scenario: Scenario, square: Square, geometry: CollectionGeometry, site_index: int | None = None
) -> Grid | RealBeamGrid:
    """A square, with room for each object's whole response and for the CFAR's reference cells."""
    # These load numba, which the predicted trial does without.
    from fodsim.imaging.default_grid import needed_pixels
    from fodsim.study.imaging import search_grid

    runway, points = scenario.setup().runway, square.points()
    look = points - geometry.origin(*points)
    along, across = geometry.cells(*points)
    extents = np.hypot(along * look, across * look[::-1]) / np.maximum(np.hypot(*look), 1e-6)
    margin_x, margin_y = np.clip(_MARGIN_CELLS * np.median(extents, axis=1), 1, 5 * SIDE)
    edge = runway.width / 2 + 5 * geometry.range_resolution
    x = square.x[0] - margin_x, square.x[1] + margin_x
    y = max(square.y[0] - margin_y, -edge), min(square.y[1] + margin_y, edge)
    pixel = needed_pixels(geometry, x, y)
    if not geometry.synthetic(*points).any():
        # A beam is finer than this only near its mast, where objects are strong anyway.
        pixel = np.maximum(pixel, geometry.range_resolution / 2)
    grid = Grid.spanning(x, y, scenario.imaging.pixel_m or (float(pixel[0]), float(pixel[1])))
    return search_grid(scenario, geometry, grid, site_index=site_index)


def cylinder_map(scenario: Scenario) -> Coverage:
    setup, cylinder = scenario.setup(), catalogue_object("faa_cylinder")
    return coverage_map(setup.sensors, setup.environment, setup.sites, cylinder, cell=_MAP_CELL)


def _side_around(middle: float, limits: Span) -> Span:
    side = min(SIDE, limits[1] - limits[0])
    low = float(np.clip(middle - side / 2, limits[0], limits[1] - side))
    return low, low + side
