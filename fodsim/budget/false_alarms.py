"""False alarms a day in closed form, and the threshold that a limit on them needs.

The interference is taken as Gaussian. Spiky clutter, fixtures and faults may raise more alarms,
which only the trial counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fodsim import notes
from fodsim.airfield.runway import Runway
from fodsim.airfield.site import Site
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.matched_filter import predict
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.budget.processing.sinr import Interference, interference
from fodsim.budget.sensor import Sensor, Sensors, sites_by_sensor
from fodsim.detection.detection import gate_of
from fodsim.detection.detector import Detector
from fodsim.detection.false_reports import PEAKS, confirmed_fractions, peak_law
from fodsim.imaging.grid import Span
from fodsim.radar.collection_geometry import CollectionGeometry, ResolutionCell
from fodsim.scene.catalogue import point
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import on_surface
from fodsim.typing_aliases import Floats, Ints

DAY = 86_400.0  # s

_SAMPLES = (600, 30)
_PREDICTED_POINTS = 400
# Imagers use a beam down to 30 dB below its two-way peak, and the detector searches all of that.
# This is a Gaussian beam's width there, in half-power widths.
_USED_WIDTHS = float(np.sqrt(np.log2(1000)))
# This is fitted. A mast that stands still has so few cells across the runway that most peaks are
# at the pavement's edges.
_PEAKS_OF_A_FIXED_MAST = 0.9
# This is assumed. The threshold allows for so many times the predicted reports in each scan.
_MARGIN = 4.0
# The variance of a weak peak's position, in half-power widths squared.
_PEAK_VARIANCE = 0.02
_RATES = [float(f"{digit}e{power}") for power in range(-15, -1) for digit in range(1, 10)] + [0.1]


@dataclass(frozen=True, eq=False)
class SearchedCells:
    """Resolution cells that a detector searches in each scan, in groups that are alike."""

    cells: Floats
    recurring: Floats
    """The fraction of each group's interference that is the same in every scan."""
    gate: float = 1.0
    """The cells within which two reports are taken for one object."""
    peaks: float = PEAKS
    """One scan's reports in a cell, over Pfa·ln(1/Pfa)."""
    looks: int = 1

    @classmethod
    def joined(cls, parts: Sequence["SearchedCells"]) -> "SearchedCells":
        cells = [each.cells.sum() + 1e-12 for each in parts]
        return replace(
            parts[0],
            cells=np.concatenate([each.cells for each in parts]),
            recurring=np.concatenate([each.recurring for each in parts]),
            gate=float(np.average([each.gate for each in parts], weights=cells)),
        )

    def repeated(self, scans: float) -> "SearchedCells":
        """What so many scans search."""
        return replace(self, cells=self.cells * scans)

    def confirmed(self, detector: Detector, rate: float, *, cold: bool = False) -> float:
        """The confirmed reports in a scan of service, or in N scans from a cold start.

        `rate` is one scan's reports in a cell.
        """
        fractions = confirmed_fractions(detector, rate, self.gate, self.recurring, self.looks)
        return rate * float(self.cells @ fractions[cold])

    def predicted(self, detector: Detector, margin: float = 1.0) -> float:
        """The confirmed reports in a scan of service, by the law of peaks alone."""
        return self.confirmed(detector, margin * self.peaks * peak_law(detector.pfa))


def false_alarms_a_day(
    sensor: Sensors,
    environments: Sequence[Environment],
    sites: Sequence[Site],
    stretch: Span | None = None,
) -> float:
    """From all the sites on a stretch of the runway, in the worst of some weathers."""
    slowest, weathers = _in_slowest_scan(sensor, environments, sites, stretch)
    each_scan = (sum(each.predicted(slowest.detector) for each in radars) for radars in weathers)
    return scans_a_day(slowest) * max(each_scan, default=0.0)


def needed_pfa(
    sensor: Sensors,
    environments: Sequence[Environment],
    sites: Sequence[Site],
    allowed: float,
    stretch: Span | None = None,
) -> float:
    """The loosest `detection.pfa`, to one digit, that safely keeps to so many alarms a day."""
    slowest, weathers = _in_slowest_scan(sensor, environments, sites, stretch)
    return loosest_pfa(weathers, slowest.detector, allowed / scans_a_day(slowest))


def loosest_pfa(
    weathers: Sequence[Sequence[SearchedCells]], detector: Detector, each_scan: float
) -> float:
    """The loosest Pfa that safely keeps to so many alarms in a scan, or else the strictest.

    Each weather has the cells of each radar.
    """
    low, high = 0, len(_RATES)
    while high - low > 1:
        middle = (low + high) // 2
        tried = replace(detector, pfa=_RATES[middle])
        alarms = (sum(each.predicted(tried, _MARGIN) for each in radars) for radars in weathers)
        keeps = max(alarms, default=0.0) <= each_scan
        low, high = (middle, high) if keeps else (low, middle)
    return _RATES[low]


def scans_a_day(sensor: Sensor) -> float:
    return DAY / sensor.platform.scan_time(sensor.radar)


def searched_points(
    geometry: CollectionGeometry, reach: float, runway: Runway, stretch: Span
) -> Floats:
    """`(3, n)`: the x and y of points that a site searches, and the cells that each stands for."""
    span = (reach + abs(geometry.track[0]) / 2) * np.array([-1, 1])
    low, high = np.clip(geometry.position[0] + span, *stretch)
    along, across = ((np.arange(count) + 0.5) / count for count in _SAMPLES)
    x, y = np.meshgrid(low + along * (high - low), (across - 0.5) * runway.width)
    # Past the ends of a track, the pulses at those ends still see the ground.
    ends = (geometry.position[:2] + side * geometry.track[:2] for side in (-0.5, 0.5))
    origins = [np.array(geometry.origin(x, y)), *ends]
    looks = np.array([x - at[0] + 1j * (y - at[1]) for at in origins])
    bearings = np.abs(np.angle(looks * np.exp(-1j * geometry.facing)))
    sector = (geometry.turn + geometry.coverage + (_USED_WIDTHS - 1) * geometry.beam_width) / 2
    covered = ((np.abs(looks) < reach) & (bearings <= sector)).any(axis=0) & (high > low)
    x, y, area = x[covered], y[covered], (high - low) * runway.width / covered.size
    return np.stack([x, y, area / np.prod(geometry.cells(x, y), axis=0)])


def cells_searched(
    geometry: CollectionGeometry, reach: float, runway: Runway, stretch: Span
) -> float:
    """The resolution cells of a stretch of the pavement that are in a site's beams and reach."""
    return float(searched_points(geometry, reach, runway, stretch)[2].sum())


def interference_near(
    view: LookGeometry, environment: Environment, x: Floats, y: Floats
) -> tuple[Interference, Ints]:
    """The interference at a few hundred of some points, and each point's nearest among them."""
    from scipy.spatial import KDTree

    points = np.column_stack([x, y])
    # Steps of the golden ratio cover them evenly, whatever the length of their rows.
    spread = np.arange(min(len(x), _PREDICTED_POINTS)) * (np.sqrt(5) - 1) / 2 % 1
    some, unit = points[(spread * len(x)).astype(np.intp)], point(0)
    places = on_surface(environment.runway, some[:, 0], some[:, 1], 0.02)
    targets = TargetSet.alike(unit, places, tabulated=True)
    levels = interference(view.sensor, environment, unit, predict(view, environment, targets))
    # The ground's echo changes much faster across the runway than along it.
    scale = 1 / np.maximum(np.ptp(points, axis=0), 1.0)
    return levels, KDTree(some * scale).query(points * scale)[1]


def searched_cells(view: LookGeometry, points: Floats, recurring: Floats) -> SearchedCells:
    """What one site's detector makes of some of its `searched_points`."""
    sensor, geometry, (x, y, cells) = view.sensor, view.geometry, points
    cell = ResolutionCell.at(geometry, x, y)
    sides = cell.half_power_widths(sensor.taper, sensor.taper), (cell.depth, cell.width)
    widths, sizes = (np.average(each, axis=1, weights=cells) for each in np.array(sides))
    gate = gate_of_a_weak_peak(widths)
    peaks = PEAKS if geometry.turn or geometry.length else _PEAKS_OF_A_FIXED_MAST
    gate_cells = shared_gate_area(gate) / float(sizes.prod())
    return SearchedCells(cells, recurring, gate_cells, peaks * len(view.channels), sensor.looks)


def gate_of_a_weak_peak(widths: Floats) -> Floats:
    """The gate in range and cross-range, for a response with these half-power widths."""
    return gate_of(np.diag(_PEAK_VARIANCE * widths**2), np.eye(2), widths)


def shared_gate_area(gate: Floats) -> float:
    """The area within which two reports with this gate are taken for one object."""
    return float(np.pi * np.sqrt(np.linalg.det(2 * gate)))


def _in_slowest_scan(
    sensors: Sensors,
    environments: Sequence[Environment],
    sites: Sequence[Site],
    stretch: Span | None,
) -> tuple[Sensor, list[tuple[SearchedCells, ...]]]:
    """The slowest radar, and in each weather what each radar searches during one of its scans."""
    radars = sites_by_sensor(sensors, sites)
    slowest, searched = min(radars, key=scans_a_day), []
    for sensor, numbers in radars.items():
        if weathers := _in_each_weather(sensor, environments, [sites[n] for n in numbers], stretch):
            scans = scans_a_day(sensor) / scans_a_day(slowest)
            searched.append([each.repeated(scans) for each in weathers])
    return slowest, list(zip(*searched, strict=True))


def _in_each_weather(
    sensor: Sensor, environments: Sequence[Environment], sites: Sequence[Site], stretch: Span | None
) -> list[SearchedCells]:
    runway, reach = environments[0].runway, sensor.radar.waveform.max_range
    if any(each.clutter and each.is_spiky for each in environments):
        notes.warn("Spiky clutter raises more false alarms than predicted; the trial counts them.")
    weathers: list[list[SearchedCells]] = [[] for _ in environments]
    for site in sites:
        view = LookGeometry.of(sensor, site)
        points = searched_points(view.geometry, reach, runway, stretch or (0, runway.length))
        if not points.size:
            continue
        fresh = searched_cells(view, points, np.zeros(points.shape[1]))
        for parts, environment in zip(weathers, environments, strict=True):
            if sensor.detector.sees_clutter_recur:
                levels, nearest = interference_near(view, environment, points[0], points[1])
                cells = np.bincount(nearest, points[2], levels.signal.size).astype(float)
                parts.append(replace(fresh, cells=cells, recurring=levels.recurring + 0 * cells))
            else:
                parts.append(replace(fresh, cells=points[2].sum()[None], recurring=np.zeros(1)))
    return [SearchedCells.joined(parts) for parts in weathers if parts]
