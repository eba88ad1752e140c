"""The kinds of place at which false alarms arise, and how much of the runway is of each kind."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from fodsim.budget.false_alarms import (
    SearchedCells,
    interference_near,
    searched_cells,
    searched_points,
)
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.detection.cfar.margins import near_range
from fodsim.imaging.grid import Span
from fodsim.radar.collection_geometry import ResolutionCell
from fodsim.scenario.model import Scenario
from fodsim.typing_aliases import Bools, Floats, Ints

Kind: TypeAlias = Literal[
    "range limit", "near range", "fixtures", "verge", "rain", "ground clutter", "noise"
]
KINDS: tuple[Kind, ...] = get_args(Kind)
"""A place is of the first kind that fits. The last three go by the strongest interference."""

# These reaches are assumed, in resolution cells: a main lobe and the first sidelobes, and the
# depth to which the sidelobes of the nearest echoes wrap round.
_NEAR_CELLS = 4.0
_WRAPPED_CELLS = 40.0
_NEAREST_FIXTURES = 4


@dataclass(frozen=True, eq=False)
class Places:
    """Points that one site searches in one weather, and the kind of each."""

    site: int
    view: LookGeometry
    points: Floats
    """`(3, n)`: x, y and the resolution cells that each stands for."""
    kinds: Ints
    """Indices into `KINDS`."""
    recurring: Floats

    @classmethod
    def at(cls, scenario: Scenario, site: int, points: Floats) -> "Places":
        setup, (x, y, _) = scenario.setup().at(site), points
        view, runway = LookGeometry.of(setup.sensor, setup.sites[site]), setup.runway
        cell, waveform = ResolutionCell.at(view.geometry, x, y), setup.radar.waveform
        levels, nearest = interference_near(view, setup.environment, x, y)
        ground = np.maximum(np.hypot(*cell.sight), 1e-6)
        to_limit = waveform.max_range - np.hypot(ground, view.geometry.position[2])
        height = setup.environment.mast_height(view.geometry.position)
        across = np.hypot(cell.depth * cell.sight[1], cell.width * cell.sight[0]) / ground
        to_verge = runway.width / 2 + runway.shoulder - np.abs(y)
        fits = [
            to_limit < _WRAPPED_CELLS * waveform.range_resolution,
            ground < near_range(height),
            _near_fixtures(cell, scenario.scene.fixtures(runway).position[:, :2]),
            (to_verge < _NEAR_CELLS * across) & setup.environment.clutter,
            (levels.rain > levels.total / 2)[nearest],
            (levels.clutter + levels.rain > levels.total / 2)[nearest],
            np.ones(len(x), bool),
        ]
        recurring = np.broadcast_to(levels.recurring, levels.signal.shape)[nearest]
        return cls(site, view, points, np.argmax(fits, axis=0), recurring)

    def of_kind(self, kind: Kind) -> Bools:
        return np.asarray(self.kinds == KINDS.index(kind))

    def by_kind(self) -> dict[Kind, SearchedCells]:
        return {
            kind: searched_cells(self.view, self.points[:, here], self.recurring[here])
            for kind in KINDS
            if (here := self.of_kind(kind)).any()
        }


def survey(scenario: Scenario, stretch: Span) -> list[Places]:
    """What each site searches of a stretch of the runway."""
    surveyed = []
    for index, site in enumerate(scenario.setup().sites):
        setup = scenario.setup().at(index)
        geometry = LookGeometry.of(setup.sensor, site).geometry
        points = searched_points(geometry, setup.radar.waveform.max_range, setup.runway, stretch)
        if points.size:
            surveyed.append(Places.at(scenario, index, points))
    return surveyed


def cells_of_each_kind(surveyed: Sequence[Places]) -> dict[Kind, SearchedCells]:
    sites = [places.by_kind() for places in surveyed]
    parts = {kind: [site[kind] for site in sites if kind in site] for kind in KINDS}
    return {kind: SearchedCells.joined(each) for kind, each in parts.items() if each}


def _near_fixtures(cell: ResolutionCell, fixtures: Floats) -> Bools:
    from scipy.spatial import KDTree

    if not len(fixtures):
        return np.zeros(len(cell.x), bool)
    ranks = np.arange(min(_NEAREST_FIXTURES, len(fixtures))) + 1
    nearest = fixtures[KDTree(fixtures).query(np.column_stack([cell.x, cell.y]), ranks)[1]]
    apart = cell.cells_from(np.arange(len(cell.x))[:, None], nearest[..., 0], nearest[..., 1])
    return np.asarray(np.hypot(*apart).min(axis=1) < _NEAR_CELLS)
