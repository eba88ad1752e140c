"""False alarms a day: the alarms of each kind of place in a scan, times the scans in a day."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from fodsim.budget.false_alarms import DAY, SearchedCells, loosest_pfa
from fodsim.detection.detector import Detector
from fodsim.study.trial.alarm_kinds import Kind
from fodsim.study.trial.alarm_rates import CleanScan, Method, alarm_rate, reports_needed

Searched = Mapping[str, Mapping[Kind, SearchedCells]]
"""What all the sites search in one scan, by weather and by kind of place."""

# The law of peaks is taken to have failed where there are this many times its alarms.
_EXCESS = 4.0


@dataclass(frozen=True)
class AlarmKind:
    """The false alarms of one kind of place, in a whole day of one weather."""

    name: Kind
    weather: str
    cells: float
    """The resolution cells of that kind that are searched during the slowest radar's scan."""
    cells_counted: float
    counted: int
    per_day: float
    interval: tuple[float, float]
    predicted: float
    """What the closed form gives for a day, for Gaussian interference."""
    method: Method
    loose_pfa: float | None
    loose_count: int | None
    radar: str = ""
    """The radar whose sites raise them, where the sites differ in theirs."""

    @property
    def in_excess(self) -> bool:
        """Whether there are more than Gaussian interference can account for."""
        return self.per_day > _EXCESS * self.predicted and self.interval[0] > self.predicted


@dataclass(frozen=True)
class Rescan:
    """The reports in one clean square, before and after one suspect was taken out of it."""

    removed: str
    before: int
    after: int

    @property
    def is_cause(self) -> bool:
        return 3 * self.after <= self.before


@dataclass(frozen=True)
class FalseAlarms:
    per_cell: float
    """Confirmed reports for each cell in each scan."""
    per_cell_interval: tuple[float, float]
    cells: float
    """The resolution cells that all the sites search during one scan of the slowest radar."""
    scans_a_day: float
    counted: int
    """The false alarms that were counted at the real threshold, in all weathers."""
    cells_counted: float
    loose_pfa: float | None = None
    loose_count: int | None = None
    """The threshold that the commonest kind is extrapolated from, and the reports there."""
    weather: str = "dry"
    """The weather with the most false alarms, which the rate is for."""
    kinds: tuple[AlarmKind, ...] = ()
    rescans: tuple[Rescan, ...] = ()
    ghosts_per_object: float | None = None
    """The false reports that an object brings with it. They are no part of a clean day's."""
    searched: Sequence[Searched] = field(default=(), compare=False, repr=False)
    """Each radar's part of `cells`."""

    @property
    def per_day(self) -> float:
        return self.per_cell * self.cells * self.scans_a_day

    @property
    def interval(self) -> tuple[float, float]:
        low, high = (rate * self.cells * self.scans_a_day for rate in self.per_cell_interval)
        return low, high

    @property
    def predicted(self) -> float:
        """The closed form's alarms a day in the same weather."""
        return sum(each.predicted for each in self.kinds if each.weather == self.weather)

    @property
    def commonest(self) -> AlarmKind | None:
        return _commonest(self.kinds, self.weather)

    @property
    def basis(self) -> str:
        """Say which part of the rate is counted, and which is extrapolated."""
        text = f"Counted: {self.counted:,} false alarms in {self.cells_counted:,.0f} clean cells"
        if (kind := self.commonest) is None:
            return f"{text}. No site searches the stretch on trial."
        day = "a day of storm" if self.weather == "storm" else "a dry day"
        how = {
            "counted": "from its count",
            "extrapolated": "by the law of Gaussian peaks",
            "fitted tail": "along their own tail, which is longer than a Gaussian one",
        }[kind.method]
        if kind.loose_pfa is not None:
            how = f"from {kind.loose_count:,} reports at Pfa {kind.loose_pfa:g}, {how}"
        text += (
            f". Extrapolated: by kind of place, to {self.cells:,.0f} cells and the "
            f"{self.scans_a_day:,.0f} scans of {day}, the worse weather. The largest part, "
            f"{kind.per_day / self.per_day:.0%}, is that of the {kind.name}"
            f"{f' for {kind.radar}' if kind.radar else ''}, {how}."
        )
        if self.ghosts_per_object:
            text += f" Besides these, an object brings {self.ghosts_per_object:.2g} ghosts with it."
        return text

    def predicted_for(self, detector: Detector) -> float:
        """What `predicted` would be with another detector."""
        kinds = (kind for radar in self.searched for kind in radar.get(self.weather, {}).values())
        return self.scans_a_day * sum(each.predicted(detector) for each in kinds)

    def needed_pfa(self, detector: Detector, allowed: float) -> float:
        """The Pfa that would safely keep Gaussian interference to so many alarms a day."""
        weathers = [
            [
                SearchedCells.joined([*radar[name].values()])
                for radar in self.searched
                if name in radar
            ]
            for name in {name for radar in self.searched for name in radar}
        ]
        return loosest_pfa(weathers, detector, allowed / self.scans_a_day)

    def summary(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if name != "searched"}
        lists = {name: list(map(asdict, fields[name])) for name in ("kinds", "rescans")}
        figures = {name: getattr(self, name) for name in ("per_day", "interval", "predicted")}
        return {**figures, **fields, **lists}


def estimate_false_alarms(
    scans: Sequence[CleanScan],
    rates: Sequence[float],
    detector: Detector,
    cells: float | Searched,
    scan_time: float,
) -> FalseAlarms:
    """Estimate a day's false alarms from clean scans, in the worst of the weathers.

    `cells` is what the sites search in each scan. A bare number is of dry noise alone.
    """
    if not isinstance(cells, Mapping):
        cells = {"dry": {"noise": SearchedCells(np.array([cells]), np.zeros(1))}}
    return false_alarms_of_radars(scans, rates, detector, {"": (cells, scan_time)})


def false_alarms_of_radars(
    scans: Sequence[CleanScan],
    rates: Sequence[float],
    detector: Detector,
    radars: Mapping[str, tuple[Searched, float]],
) -> FalseAlarms:
    """The same, from what each radar searches and its scan time, by its name.

    Each radar's rate comes from its own scans, and a faster one has more of them in a day.
    """
    slowest = max(scan_time for _, scan_time in radars.values())
    searched, day = [], DAY / slowest
    kinds: list[AlarmKind] = []
    for radar, (cells, scan_time) in radars.items():
        own = [scan for scan in scans if scan.radar == radar]
        repeated = {
            weather: {kind: each.repeated(slowest / scan_time) for kind, each in whole.items()}
            for weather, whole in cells.items()
            if whole
        }
        searched.append(repeated)
        for weather, whole in repeated.items():
            found = _kinds_in(weather, own, rates, detector, whole, day)
            kinds += (replace(kind, radar=radar) for kind in found)
    weathers = dict.fromkeys(kind.weather for kind in kinds)
    totals = {name: sum(k.per_day for k in kinds if k.weather == name) for name in weathers}
    weather = max(totals, key=totals.__getitem__, default="dry")
    worst = [kind for kind in kinds if kind.weather == weather]
    searched_in_all = sum(kind.cells for kind in worst)
    tests = searched_in_all * day or 1.0
    low, high = (sum(kind.interval[side] for kind in worst) / tests for side in (0, 1))
    commonest = _commonest(kinds, weather)
    return FalseAlarms(
        per_cell=totals.get(weather, 0.0) / tests,
        per_cell_interval=(low, high),
        cells=searched_in_all,
        scans_a_day=day,
        counted=sum(scan.confirmed for scan in scans),
        cells_counted=sum(scan.cells for scan in scans),
        loose_pfa=commonest.loose_pfa if commonest else None,
        loose_count=commonest.loose_count if commonest else None,
        weather=weather,
        kinds=tuple(kinds),
        searched=searched,
    )


def _kinds_in(
    weather: str,
    scans: Sequence[CleanScan],
    rates: Sequence[float],
    detector: Detector,
    searched: Mapping[Kind, SearchedCells],
    day: float,
) -> list[AlarmKind]:
    own = {
        kind: [scan for scan in scans if (scan.weather, scan.kind) == (weather, kind)]
        for kind in searched
    }
    found = {kind: alarm_rate(own[kind], rates, detector, searched[kind]) for kind in searched}
    # A kind with few reports, and none that surprise, takes its rate from all such kinds together.
    plain = [kind for kind, rate in found.items() if rate.method == "extrapolated"]
    pooled = [scan for kind in plain for scan in own[kind]]
    kinds = []
    for kind, whole in searched.items():
        rate = found[kind]
        if kind in plain and (rate.loose_count or 0) < reports_needed(detector):
            rate = alarm_rate(pooled, rates, detector, whole)
        kinds.append(
            AlarmKind(
                kind,
                weather,
                cells=float(whole.cells.sum()),
                cells_counted=sum(scan.cells for scan in own[kind]),
                counted=sum(scan.confirmed for scan in own[kind]),
                per_day=rate.each_scan * day,
                interval=(rate.interval[0] * day, rate.interval[1] * day),
                predicted=whole.predicted(detector) * day,
                method=rate.method,
                loose_pfa=rate.loose_pfa,
                loose_count=rate.loose_count,
            )
        )
    return kinds


def _commonest(kinds: Sequence[AlarmKind], weather: str) -> AlarmKind | None:
    alike = (kind for kind in kinds if kind.weather == weather)
    return max(alike, key=lambda kind: kind.per_day, default=None)
