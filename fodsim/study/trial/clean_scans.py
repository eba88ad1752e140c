"""Scans of the empty runway: of each kind of place, and again with a suspect taken away."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np

from fodsim import seeds
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.detection.detection import Detection, fuse
from fodsim.detection.image_geometry import ImageGeometry
from fodsim.errors import InputError
from fodsim.imaging.grid import Grid
from fodsim.scenario.model import Scenario
from fodsim.scenario.setup import Setup
from fodsim.study.signal_chain import ScanResult, SiteChain
from fodsim.study.trial.alarm_kinds import Kind, Places
from fodsim.study.trial.alarm_rates import CleanScan
from fodsim.study.trial.false_alarms import AlarmKind, Rescan
from fodsim.study.trial.squares import Square, square_grid, stretch_on_trial
from fodsim.typing_aliases import Bools, Floats

_PIXELS = 20_000  # So many of an image are enough to share it among the kinds.
_ENOUGH_TO_RESCAN = 3
_DRIFT = ("gain_drift_db", "phase_drift_deg", "refractivity_drift_ppm")
_DARK_DB = -100


def square_chain(scenario: Scenario, site: int, square: Square) -> SiteChain:
    setup = scenario.setup().at(site)
    geometry = LookGeometry.of(setup.sensor, setup.sites[site]).geometry
    return SiteChain(scenario, site, square_grid(scenario, square, geometry, site))


def scan_clean(
    chain: SiteChain, square: Square, weather: str, scans: range, rates: Sequence[float]
) -> list[CleanScan]:
    """Scan an empty square, and share its cells and its reports among the kinds of place."""
    return share_among_kinds(chain, square, weather, scans, chain.process(scans, (), rates))


def share_among_kinds(
    chain: SiteChain, square: Square, weather: str, scans: range, result: ScanResult
) -> list[CleanScan]:
    """The cells and the reports that count, of some scans of an empty square."""
    from scipy.spatial import KDTree

    if chain.search is None:
        return []
    view = chain.search.view
    points, areas = _paved_pixels(view, _counts(chain, square, view.x, view.y))
    if not points.size:
        return []
    places, pixels = Places.at(chain.scenario, chain.site_index, points), KDTree(points[:2].T)

    def of_kind(kind: Kind, reports: Sequence[Detection]) -> list[Detection]:
        reports = _counted(chain, square, reports)
        nearest = pixels.query(np.reshape([each.position for each in reports], (-1, 2)))[1]
        return list(compress(reports, places.of_kind(kind)[nearest]))

    kinds = places.by_kind()
    alarms = {kind: of_kind(kind, result.detections) for kind in kinds}
    return [
        CleanScan(
            float(searched.cells.sum()),
            float(areas[places.of_kind(kind)].sum()),
            len(alarms[kind]),
            [of_kind(kind, reports) for reports in result.at_rates],
            *(kind, weather, chain.site_index, square, scans, alarms[kind], searched),
            radar=places.view.sensor.name,
        )
        for kind, searched in kinds.items()
    ]


def _counts(chain: SiteChain, square: Square, x: Floats, y: Floats) -> Bools:
    """Whether points are on the stretch on trial, and clear of the rim of a square's image.

    A peak just outside the image is reported on its rim, where the CFAR also has only one side to
    go by. In service no such rim crosses the pavement, so the outer half of the margin is left out.
    """
    runway, grid = chain.scenario.setup().runway, chain.grid
    along = np.add(square.x, [grid.x.min(), grid.x.max()]) / 2
    along = along.clip(*stretch_on_trial(chain.scenario))
    across = np.add(square.y, [grid.y.min(), grid.y.max()]) / 2
    # A report just off the pavement is an alarm too, and goes with the nearest paved point.
    x, y = np.clip(x, 0, runway.length), np.clip(y, -runway.width / 2, runway.width / 2)
    return np.asarray((along[0] <= x) & (x <= along[1]) & (across[0] <= y) & (y <= across[1]))


def _counted(chain: SiteChain, square: Square, reports: Sequence[Detection]) -> list[Detection]:
    x, y = np.reshape([each.position for each in reports], (-1, 2)).T
    return list(compress(reports, _counts(chain, square, x, y)))


def cells_in(view: ImageGeometry, grid: Grid | None = None) -> tuple[float, float]:
    """The resolution cells of an image that are on the pavement, and their area.

    The view knows its own pixels, so `grid` may be left out.
    """
    points, areas = _paved_pixels(view)
    return float(points[2].sum()), float(areas.sum())


def _paved_pixels(view: ImageGeometry, chosen: Bools | bool = True) -> tuple[Floats, Floats]:
    """A sample of them, as `searched_points` are given, and the area that each stands for."""
    assert view.runway is not None
    paved = some = np.flatnonzero(chosen & view.seen & view.runway.on_pavement(view.x, view.y))
    if len(paved) > _PIXELS:
        some = seeds.generator(0, "paved pixels").choice(paved, _PIXELS, replace=False)
    areas = view.pixel_area.flat[some].astype(float) * len(paved) / max(len(some), 1)
    cells = areas / view.cells.reshape(2, -1)[:, some].prod(axis=0)
    return np.stack([view.x.flat[some], view.y.flat[some], cells]), areas


def random_square(
    scenario: Scenario, surveyed: Sequence[Places], number: int, kind: Kind | None = None
) -> tuple[int, Square]:
    """A site, and a square around one of its cells. All, or all of one kind, are as likely."""
    cells = [each.points[2] * (each.of_kind(kind) if kind else 1) for each in surveyed]
    totals = np.array([each.sum() for each in cells])
    rng = seeds.generator(scenario.seed, "clean square", number)
    index = rng.choice(len(totals), p=totals / totals.sum())
    spot = rng.choice(surveyed[index].points[:2].T, p=cells[index] / totals[index])
    limits = stretch_on_trial(scenario), scenario.setup().runway.width
    return surveyed[index].site, Square.around(spot, "random", *limits)


def rescan(
    scenario: Scenario, kind: AlarmKind, scans: Sequence[CleanScan], rates: Sequence[float]
) -> tuple[Rescan, ...]:
    """Scan a kind's worst square again without each suspect in turn, until its reports go."""
    wanted = kind.weather, kind.name, kind.radar
    own = [scan for scan in scans if (scan.weather, scan.kind, scan.radar) == wanted]
    if not own:
        return ()
    counts = np.array([[scan.confirmed, *map(len, scan.at_rates)] for scan in own])
    # The strictest threshold has the fewest of the reports that noise would give anyway.
    enough = np.flatnonzero(counts.max(axis=0) >= _ENOUGH_TO_RESCAN)
    level = 0 if kind.counted or not len(enough) else int(enough[0])
    worst = own[counts[:, level].argmax()]
    before = worst.at_rates[level - 1] if level else worst.alarms
    rescans = []
    assert worst.square is not None
    setup = scenario.setup().at(worst.site)
    for suspect, changes in _suspects(setup, kind.name) if before else ():
        try:
            settings = setup.site_radar.settings(changes)
            chain = square_chain(scenario.changed(settings), worst.site, worst.square)
            result = chain.process(worst.scans, (), rates[:level])
        except InputError:  # Twice the samples may be more than the limits allow.
            continue
        after = _counted(chain, worst.square, result.at_rates[-1] if level else result.detections)
        # The square's other kinds of place keep their own reports, which say nothing of these.
        others = sum(
            len(scan.at_rates[level - 1]) if level else scan.confirmed
            for scan in scans
            if (scan.site, scan.scans) == (worst.site, worst.scans) and scan is not worst
        )
        same = len(before) + len(after) - len(fuse([before, after]))
        rescans.append(Rescan(suspect, len(before), max(same, len(after) - others)))
        if rescans[-1].is_cause:
            break
    return tuple(rescans)


def _suspects(setup: Setup, kind: Kind) -> Iterator[tuple[str, dict[str, Any]]]:
    """What the scenario holds that could raise alarms, the most specific first, and its removal."""
    scene, environment = setup.scenario.scene, setup.scenario.environment
    hardware = setup.radar_section.hardware
    if kind == "range limit":
        wider = {"radar.samples": 2 * setup.radar.waveform.samples}
        yield "the near echoes that wrap round to the range limit", wider
    if hardware.interferers:
        yield "the other radars", {"radar.hardware.interferers": []}
    if scene.wet_patches:
        yield "the puddles", {"scene.wet_patches": []}
    if any(getattr(scene, key) for key in _DRIFT):
        yield "the drift between scans", {f"scene.{key}": 0 for key in _DRIFT}
    if hardware.model_fields_set - {"interferers"}:
        yield "the faults of radar.hardware", {"radar.hardware": {}}
    if scene.fixtures(setup.runway).rcs.size:
        unlit = {"scene.edge_lights": False, "scene.centreline_lights": False}
        yield "the lights and signs", {**unlit, "scene.signs": []}
    if not environment.clutter:
        return
    no_joints = {"scene.joint_dbsm_per_m": _DARK_DB}
    if scene.slab_m:
        yield "the joints", no_joints
    if setup.environment.rain_rate:
        yield "the rain", {"environment.rain_mm_h": 0}
    yield "the verge's clutter", {"environment.verge.gamma_db": _DARK_DB}
    yield "the pavement's clutter", {**no_joints, "environment.pavement.gamma_db": _DARK_DB}
