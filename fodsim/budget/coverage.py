"""Predicted detection over the whole runway, from any number of sites."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from fodsim import limits, notes, progress
from fodsim.airfield.site import Site
from fodsim.budget.headings import HeadingPattern, found_by_any, heading_pattern, sinr_worth
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.matched_filter import predict
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.budget.processing.sinr import interference
from fodsim.budget.refinement import TOLERANCE_DB, fill_grid
from fodsim.budget.sensor import Sensor, Sensors, sensor_at, sites_by_sensor
from fodsim.errors import InputError, option
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import on_surface
from fodsim.scene.targets import Debris
from fodsim.typing_aliases import Bools, Floats, Ints
from fodsim.units import from_db, to_db

if TYPE_CHECKING:
    import xarray as xr


LOWEST_DB, HIGHEST_DB = -100.0, 200.0
"""A map's ratios are held between these, so that unseen and noiseless cells are numbers."""

_RIPPLE_DB = 0.9  # Terrain ripples a map finely, and is not known well enough to follow that.
_BYTES_PER_CELL = 100
_SITES_COMBINED = 6  # the strongest in each cell, for an object at any heading
_FAR = 1e9  # m
# These were chosen against maps with every cell computed.
_ROW_SPACING = 0.25  # in `_smooth_length`s
_OUTDONE_DB = 10.0
_EVEN_RATIO = 6
_SHARP_GRADE = 0.03  # A change of grade by this part of the grazing angle moves F⁴ by 0.5 dB.


@dataclass(frozen=True)
class Gap:
    """A stretch of the runway in which every cross-section has a cell that is not covered."""

    start: float
    stop: float
    uncovered: float
    """The fraction of its area."""


@dataclass(frozen=True, eq=False)
class Coverage:
    """Maps `(y, x)` of the best site in each cell. Where none sees, site and beam are −1.

    The best site has the most SINR over what its own radar needs.
    """

    x: Floats
    y: Floats
    pd: Floats
    sinr_db: Floats
    snr_db: Floats
    site: Ints
    beam: Ints
    sites: tuple[Site, ...]
    target: str
    rcs_dbsm: float
    required_pd: float
    required_sinr_db: float
    """What one site alone needs. Like the RCS, it is for the first site's radar."""
    combined: bool = False
    """Whether `pd` is that of all the sites together, as it is for a random aspect."""
    site_rcs_dbsm: tuple[float, ...] = ()
    site_required_sinr_db: tuple[float, ...] = ()
    """The RCS and the SINR needed for each site, where their radars differ."""

    @property
    def comparable_sinr_db(self) -> Floats:
        """The SINR at which the first site's radar would have each cell's margin."""
        if not self.site_required_sinr_db:
            return self.sinr_db
        extra_db = np.subtract(self.site_required_sinr_db, self.required_sinr_db)
        return np.asarray(self.sinr_db - extra_db[self.site.clip(0)])

    @property
    def covered(self) -> Bools:
        if self.combined:
            return self.pd >= self.required_pd
        return self.comparable_sinr_db >= self.required_sinr_db

    @cached_property
    def ranked(self) -> Ints:
        """The flat indices of the cells, from the one that is seen worst to the best."""
        levels = self.pd if self.combined else self.comparable_sinr_db
        return np.argsort(levels.ravel(), kind="stable")

    def positions(self, cells: Ints) -> tuple[Floats, Floats]:
        """The x and y of some cells, which are given by their flat indices."""
        row, column = np.divmod(cells, len(self.x))
        return self.x[column], self.y[row]

    @property
    def fraction(self) -> float:
        return float(self.covered.mean())

    @property
    def min_rcs_dbsm(self) -> Floats:
        """The smallest RCS that an object of this size and shape may have and be found."""
        rcs_dbsm = np.take(self.site_rcs_dbsm, self.site) if self.site_rcs_dbsm else self.rcs_dbsm
        smallest = rcs_dbsm + self.required_sinr_db - self.comparable_sinr_db
        return np.where(self.site >= 0, smallest, np.nan)

    @cached_property
    def gaps(self) -> tuple[Gap, ...]:
        uncovered, step = 1 - self.covered.mean(axis=0), 2 * float(self.x[0])
        edges = np.flatnonzero(np.diff(uncovered > 0, prepend=False, append=False)).reshape(-1, 2)
        return tuple(
            Gap(first * step, last * step, float(uncovered[first:last].mean()))
            for first, last in edges.tolist()
        )

    @cached_property
    def dataset(self) -> xr.Dataset:
        import xarray as xr

        layers = {
            "pd": (self.pd, "1", "probability of detection"),
            "snr_db": (self.snr_db, "dB", "energy received in one scan over kTF"),
            "sinr_db": (self.sinr_db, "dB", "signal over noise and clutter, after processing"),
            "min_rcs_dbsm": (self.min_rcs_dbsm, "dBsm", "smallest detectable RCS"),
            "site": (self.site, "1", "best site, from 0; -1 where none sees"),
            "beam": (self.beam, "1", "its best beam, from 0; -1 where none sees"),
        }
        return xr.Dataset(
            {
                name: (("y", "x"), values, {"units": units, "long_name": long_name})
                for name, (values, units, long_name) in layers.items()
            },
            coords={
                "x": ("x", self.x, {"units": "m", "long_name": "distance along the runway"}),
                "y": ("y", self.y, {"units": "m", "long_name": "distance left of the centreline"}),
            },
            attrs=self._headline(),
        )

    def summary(self) -> dict[str, Any]:
        gaps = [
            {"start_m": gap.start, "stop_m": gap.stop, "uncovered_fraction": gap.uncovered}
            for gap in self.gaps
        ]
        return {**self._headline(), "gaps": gaps}

    def _headline(self) -> dict[str, Any]:
        each_site = {
            "site_rcs_dbsm": list(self.site_rcs_dbsm),
            "site_required_sinr_db": list(self.site_required_sinr_db),
        }
        return {
            "target": self.target,
            "rcs_dbsm": self.rcs_dbsm,
            "required_pd": self.required_pd,
            "required_sinr_db": self.required_sinr_db,
            "fraction": self.fraction,
            **(each_site if self.site_rcs_dbsm else {}),
        }


def site_sinr(
    sensor: Sensor, environment: Environment, site: Site, debris: Debris, x: Floats, y: Floats
) -> Floats:
    """One site's SINR, as a ratio, for an object that rests at each of the positions `(n,)`."""
    sinr: Floats = _evaluate(LookGeometry.of(sensor, site), environment, debris, x, y)[0]
    return sinr


def site_bearing(view: LookGeometry, x: Floats, y: Floats) -> Floats:
    """The direction from each position to the aperture that sees it."""
    origin_x, origin_y = view.geometry.origin(x, y)
    return np.asarray(np.arctan2(origin_y - y, origin_x - x))


def combined_pd(
    sensor: Sensors,
    environment: Environment,
    sites: Sequence[Site],
    debris: Debris,
    x: Floats,
    y: Floats,
) -> Floats:
    """The chance that any of the sites finds an object at each of the positions `(n,)`."""
    first = heading_pattern(next(iter(sites_by_sensor(sensor, sites))), debris)
    looks: list[tuple[HeadingPattern, Floats, Floats]] = [(first, 0.0 * x, 0.0 * x)]
    for site in sites:
        view = LookGeometry.of(sensor_at(sensor, site), site)
        sinr = _evaluate(view, environment, debris, x, y)[0]
        looks.append((heading_pattern(view.sensor, debris), sinr, site_bearing(view, x, y)))
    return found_by_any(looks)


def covered_at(
    sensor: Sensors,
    environment: Environment,
    sites: Sequence[Site],
    debris: Debris,
    x: Floats,
    y: Floats,
) -> Bools:
    """Whether a map of these sites would cover each of the positions `(n,)`."""
    if debris.random_aspect and len(sites) > 1:
        wanted = sensor_at(sensor, sites[0]).detector.pd
        return combined_pd(sensor, environment, sites, debris, x, y) >= wanted
    found = np.zeros(len(x), bool)
    for site in sites:
        ask, own = np.flatnonzero(~found), sensor_at(sensor, site)
        sinr = site_sinr(own, environment, site, debris, x[ask], y[ask])
        found[ask] = sinr >= heading_pattern(own, debris).required_sinr
    return found


def coverage_map(
    sensor: Sensors,
    environment: Environment,
    sites: Sequence[Site],
    debris: Debris,
    cell: float = 0.5,
) -> Coverage:
    """The map, in the cells nearest to that size which fill the pavement."""
    x, y = _cell_centres(environment, cell)
    best = np.full((3, len(y), len(x)), LOWEST_DB, np.float32)
    site = np.full(best.shape[1:], -1, np.int32)
    views = [LookGeometry.of(sensor_at(sensor, each), each) for each in sites]
    worth_db = to_db(np.array(sinr_worth(sensor, sites, debris)))
    contending = _contending(views, worth_db, environment, debris, x, y)
    radars = sites_by_sensor(sensor, sites)
    patterns = {own: heading_pattern(own, debris) for own in radars}
    strongest = {
        own: _StrongestSites(patterns[own], min(len(numbers), _SITES_COMBINED), x, y)
        for own, numbers in radars.items()
        if debris.random_aspect and len(sites) > 1
    }
    for index, each in enumerate(progress.track(sites, "Mapping coverage", len(sites))):
        view = views[index]
        sides = [
            slice(side.start, side.start + (side.step or 1) * (int(kept[-1]) + 1), side.step)
            for side in _columns_either_side(view, x)
            if (kept := np.flatnonzero(contending[index, side])).size
        ]
        rows = slice(None, None, -1 if each.y > 0 else 1)  # These too run away from the site.
        found = _site_levels(view, environment, debris, [x[columns] for columns in sides], y[rows])
        for columns, levels in zip(sides, found, strict=True):
            so_far = best[:, rows, columns]
            level_db, to_beat_db = levels[0], so_far[0]
            if worth_db.any():
                holder = site[rows, columns]
                level_db = level_db + worth_db[index] * (level_db > LOWEST_DB)
                to_beat_db = to_beat_db + worth_db[holder] * (holder >= 0)
            better = level_db > to_beat_db
            better |= (level_db == to_beat_db) & (levels[1] > so_far[1])
            np.copyto(so_far, levels, where=better)
            site[rows, columns][better & (levels[0] > LOWEST_DB)] = index
            if strongest:
                strongest[view.sensor].add(view, rows, columns, levels[0])
    first, *others = radars
    if strongest:
        each_row = zip(*(each.rows() for each in strongest.values()), strict=True)
        pd = np.stack([found_by_any(chain(*looks)) for looks in each_row])
    else:
        pd = patterns[first].probability(from_db(best[0]))
        for own in others:
            cells = np.isin(site, radars[own])
            pd[cells] = patterns[own].probability(from_db(best[0][cells]))
    rcs_dbsm = {own: _rcs_dbsm(own, debris) for own in radars}
    required_db = {own: float(to_db(patterns[own].required_sinr)) for own in radars}
    return Coverage(
        x,
        y,
        pd=pd.astype(np.float32),
        sinr_db=best[0],
        snr_db=best[1],
        site=site,
        beam=np.where(site >= 0, np.rint(best[2]), -1).astype(np.int32),
        sites=tuple(sites),
        target=debris.name,
        rcs_dbsm=rcs_dbsm[first],
        required_pd=first.detector.pd,
        required_sinr_db=required_db[first],
        combined=bool(strongest),
        site_rcs_dbsm=tuple(rcs_dbsm[view.sensor] for view in views if others),
        site_required_sinr_db=tuple(required_db[view.sensor] for view in views if others),
    )


def _rcs_dbsm(sensor: Sensor, debris: Debris) -> float:
    """In the sense that receives the most."""
    frequency, senses = sensor.radar.waveform.frequency, sensor.radar.channels
    return float(to_db(max(float(debris.rcs(frequency, each.channel)) for each in senses)))


class _StrongestSites:
    """The SINR and bearing of one radar's few sites that see each cell best, strongest first."""

    def __init__(self, pattern: HeadingPattern, count: int, x: Floats, y: Floats) -> None:
        self._pattern, self._x, self._y = pattern, x, y
        self._looks = np.zeros((count, 2, len(y), len(x)), np.float32)

    def add(self, view: LookGeometry, rows: slice, columns: slice, sinr_db: Floats) -> None:
        bearing = site_bearing(view, *np.meshgrid(self._x[columns], self._y[rows]))
        look = np.stack([from_db(sinr_db) * (sinr_db > LOWEST_DB), bearing], dtype=np.float32)
        for held in self._looks[..., rows, columns]:
            if (better := look[0] > held[0]).any():
                held[:], look = np.where(better, look, held), np.where(better, held, look)

    def rows(self) -> Iterator[list[tuple[HeadingPattern, Floats, Floats]]]:
        for row in self._looks.transpose(2, 0, 1, 3):
            yield [(self._pattern, sinr, bearing) for sinr, bearing in row]


def _cell_centres(environment: Environment, cell: float) -> tuple[Floats, Floats]:
    runway, remedy = environment.runway, f"use larger cells ({option('map_cell_m')})"
    if not 0 < cell < np.inf:
        raise InputError(f"the size of a map's cells must be above 0 m, not {cell:g}")
    cells = runway.length / cell * (runway.width / cell)
    limits.PIXELS.check(cells, remedy)
    limits.check_memory(cells * (_BYTES_PER_CELL + 8 * _SITES_COMBINED), remedy)
    along, across = (max(round(size / cell), 1) for size in (runway.length, runway.width))
    x = (np.arange(along) + 0.5) * (runway.length / along)
    return x, (np.arange(across) - (across - 1) / 2) * (runway.width / across)


def _reach(view: LookGeometry) -> float:
    """The distance from a site beyond which nothing is within the IF band."""
    return view.sensor.radar.waveform.max_range + view.geometry.length / 2 + view.geometry.arm


def _columns_either_side(view: LookGeometry, x: Floats) -> tuple[slice, slice]:
    """The columns within a site's range, running away from it, so that both sides fare alike."""
    reach = _reach(view)
    first, right, left, last = np.searchsorted(
        x, view.geometry.position[0] + np.array([-reach, -1e-6, 1e-6, reach])
    )
    # Counted from the end, a backward slice can stop before the first column.
    return slice(right, last), slice(left - 1 - len(x), first - 1 - len(x), -1)


def _contending(
    views: list[LookGeometry],
    worth_db: Floats,
    environment: Environment,
    debris: Debris,
    x: Floats,
    y: Floats,
) -> Bools:
    """`(site, x)`: where a site may be the best, since no other is far above it on a few rows.

    All contend wherever a shadow or a null of the ground bounce could fall between the samples,
    and for a random aspect, since a weak site may face the object's broad side.
    """
    runway, everywhere = environment.runway, np.ones((len(views), len(x)), bool)
    uneven = runway.buildings or runway.terrain or len(runway.profile) > 2
    if len(views) < 3 or uneven or debris.random_aspect:
        return everywhere
    for view in views:
        _, across, height = view.geometry.position
        nearest = max(abs(across) - y[-1], 1e-3)
        if (
            debris.height * (abs(height) / nearest + runway.crossfall)
            > view.geometry.wavelength / 2
        ):
            return everywhere
    rows = np.linspace(y[0], y[-1], 4)
    low, high = np.full((2, len(views), len(rows), len(x)), LOWEST_DB)
    for index, view in enumerate(views):
        steps = np.cumsum(2 * x[0] / _smooth_length(view, environment, x, y)).astype(int)
        probes = np.union1d(np.unique(steps, return_index=True)[1], [len(x) - 1])
        along, left = np.meshgrid(x[probes], rows)
        sinr = _evaluate(view, environment, debris, along.ravel(), left.ravel())[0]
        levels = np.clip(to_db(sinr) + worth_db[index], LOWEST_DB, HIGHEST_DB).reshape(along.shape)
        after = np.searchsorted(probes, np.arange(len(x)))
        ends = levels[:, after], levels[:, np.maximum(after - 1, 0)]
        low[index], high[index] = np.minimum(*ends), np.maximum(*ends)
    contending: Bools = (high > low.max(axis=0) - _OUTDONE_DB).any(axis=1)
    return contending


def _site_levels(
    view: LookGeometry, environment: Environment, debris: Debris, sides: list[Floats], y: Floats
) -> list[Floats]:
    """For the x of each side of a site, `(3, y, x)`: SINR and SNR in decibels, and the beam.

    The sides are stacked as rows of one grid, since a few large evaluations beat many small ones.
    """
    if not sides:
        return []
    x, counts = np.concatenate(sides), np.array([len(side) for side in sides])

    def evaluate(rows: Ints, columns: Ints) -> Floats:
        side, row = np.divmod(rows, len(y))
        column = (np.cumsum(counts) - counts)[side] + np.minimum(columns, counts[side] - 1)
        cells, order = np.unique(column * len(y) + row, return_inverse=True)
        sinr, snr, beam = _evaluate(
            view, environment, debris, x[cells // len(y)], y[cells % len(y)]
        )
        levels = np.clip(to_db(np.stack([sinr, snr])), LOWEST_DB, HIGHEST_DB)
        return np.stack([*levels, beam])[:, order]

    longer = max(sides, key=len)
    step = abs(longer[1] - longer[0]) if len(longer) > 1 else np.inf
    longest = _smooth_length(view, environment, longer, y) / step
    if longest.max() < _EVEN_RATIO * longest.min():
        # Starting finer saves whole rounds of refinement, each of which has a fixed cost.
        longest = np.full(
            len(longest), np.nextafter(2 ** np.floor(np.log2(min(longest.min(), 1e6))), 0)
        )
    tolerance = _RIPPLE_DB if environment.runway.terrain else TOLERANCE_DB
    if environment.runway.terrain:
        notes.assume(
            "Over terrain the map is interpolated to about 1 dB, and a rare cell is up to 4 dB "
            "from its own budget."
        )
    widest = _ROW_SPACING * longest.min()
    for side in sides:
        # The stretch that holds a change of grade is halved down to single cells.
        near = longest[: len(side)]
        np.minimum(near, 2 * _to_grade_change(view, environment, side) / step + 1, out=near)
    levels = fill_grid(evaluate, len(sides), len(y), longest, widest, tolerance)
    return [
        each[..., :count]
        for each, count in zip(np.split(levels, len(sides), 1), counts, strict=True)
    ]


def _smooth_length(view: LookGeometry, environment: Environment, x: Floats, y: Floats) -> Floats:
    """For each x, a length along the runway so short that no lobe or shadow hides within it."""
    geometry = view.geometry
    along = np.abs(np.abs(x - geometry.position[0]) - abs(geometry.track[0]) / 2)
    across = max(abs(geometry.position[1]) - abs(y[-1]), geometry.position[2], 1.0)
    runway = environment.runway
    uneven = runway.terrain or len(runway.profile) > 2
    angle = 0.02 if runway.buildings else 0.04 if uneven else 0.15
    # A turning antenna has the same gain all round, however narrow its beam.
    if not geometry.turn:
        angle = min(angle, max(geometry.resolved_width, 0.02))
    # A reflector's phase noise, and the clipping that it causes, lie in a streak one beam wide.
    hardware = view.sensor.radar.hardware
    if (hardware.phase_noise or hardware.adc) and len(environment.scene.fixtures.rcs):
        angle = min(angle, geometry.resolved_width)
    distance: Floats = np.hypot(along, across)
    return angle * distance


def _to_grade_change(view: LookGeometry, environment: Environment, x: Floats) -> Floats:
    """For each x, the distance to the nearest change of grade that puts a step in the map."""
    if len(environment.runway.profile) < 2:
        return np.full(len(x), _FAR)
    stations, levels = np.transpose(environment.runway.profile)
    changes = np.diff(np.diff(levels) / np.diff(stations), prepend=0, append=0)
    site_x, site_y, _ = position = view.geometry.position
    grazing = environment.mast_height(position) / np.hypot(stations - site_x, abs(site_y) + 1)
    sharp = (np.abs(changes) > _SHARP_GRADE * grazing) & (stations > x.min()) & (stations < x.max())
    bounds = np.r_[-_FAR, stations[sharp], _FAR]
    after = np.searchsorted(bounds, x)
    distance: Floats = np.minimum(x - bounds[after - 1], bounds[after] - x)
    return distance


def _evaluate(
    view: LookGeometry, environment: Environment, debris: Debris, x: Floats, y: Floats
) -> Floats:
    """`(3, n)`: SINR, SNR and the beam, which are all zero where nothing is seen."""
    points = on_surface(environment.runway, x, y, debris.height / 2)
    levels, (site_x, site_y, _) = np.zeros((3, len(points))), view.geometry.position
    aimed = np.hypot(x - site_x, y - site_y) < _reach(view)
    aimed[aimed] = view.illuminates(points[aimed])
    if aimed.any():
        predicted = predict(
            view, environment, TargetSet.alike(debris, points[aimed], tabulated=True)
        )
        sinr = interference(view.sensor, environment, debris, predicted).sinr
        beam = predicted.beam // view.sensor.radar.virtual_channels
        levels[:, aimed] = np.stack([sinr, predicted.snr, beam]) * (predicted.signal > 0)
    return levels
