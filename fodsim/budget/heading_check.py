"""An object's pattern of headings at one place, from whole budgets.

A map's pattern is taken once, from afar, in range alone and in free space. A whole budget also has
the aperture, the wave's curvature close by, and each scattering centre's own ground bounce.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from fodsim import notes
from fodsim.budget.coverage import Coverage, site_bearing
from fodsim.budget.headings import HeadingPattern, heading_pattern
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.matched_filter import predict
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.budget.processing.sinr import detection_probability, interference
from fodsim.budget.sensor import Sensors, sensor_at
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import on_surface
from fodsim.scene.targets import Debris
from fodsim.typing_aliases import Floats, Ints
from fodsim.units import from_db, to_db

_HEADINGS = 240
# A Pd is wrong if it is out by both of these, which are chosen.
_NOTICED_DB, _NOTICED_PD = 1.0, 0.03
# Two patterns are alike if these quantiles are within so many decibels. Both are chosen.
_QUANTILES, _ALIKE_DB = np.linspace(0.025, 0.975, 20), 0.3


@lru_cache(maxsize=256)
def pattern_at(
    view: LookGeometry, environment: Environment, debris: Debris, position: tuple[float, ...]
) -> HeadingPattern:
    """The pattern that one site sees at a place. Where the map's holds, that finer one is kept."""
    far = heading_pattern(view.sensor, debris)
    if not far.varies:
        return far
    chosen, targets = _at_each_heading(far, view, np.array(position))
    with notes.collecting(private=True):  # These headings are not the user's.
        signal = predict(view, replace(environment, clutter=False, targets=()), targets).signal
    if not signal[0]:
        return far
    gains = signal[1:] / signal[0]
    own, mapped = (np.quantile(to_db(each), _QUANTILES) for each in (gains, far.gains[chosen]))
    return far if np.abs(own - mapped).max() < _ALIKE_DB else replace(far, gains=gains)


def _at_each_heading(
    pattern: HeadingPattern, view: LookGeometry, point: Floats
) -> tuple[Ints, TargetSet]:
    """Some of the pattern's steps, and the object with no heading and then at each of them."""
    count = len(pattern.gains)
    chosen = np.linspace(0, count, _HEADINGS, endpoint=False).astype(int)
    headings = site_bearing(view, point[:1], point[1:2]) - chosen * (pattern.period / count)
    kinds = tuple((pattern.debris, heading) for heading in (None, *headings.tolist()))
    return chosen, TargetSet(np.tile(point, (len(kinds), 1)), kinds)


def check_map_headings(
    coverage: Coverage, sensor: Sensors, environment: Environment, debris: Debris
) -> None:
    """Warn if the pattern misleads in the cell that is nearest to being won or lost."""
    if not debris.random_aspect or coverage.site.max() < 0:
        return
    doubt = np.where(coverage.site < 0, np.inf, np.abs(coverage.pd - coverage.required_pd))
    row, column = np.unravel_index(doubt.argmin(), doubt.shape)
    site = coverage.sites[coverage.site[row, column]]
    view = LookGeometry.of(sensor_at(sensor, site), site)
    pattern = heading_pattern(view.sensor, debris)
    point = on_surface(environment.runway, coverage.x[column], coverage.y[row], debris.height / 2)
    if pattern.varies and (reason := _heading_caveat(pattern, view, environment, point)):
        notes.warn(f"The map is in doubt for '{debris.name}': {reason}.")


def _heading_caveat(
    pattern: HeadingPattern, view: LookGeometry, environment: Environment, point: Floats
) -> str | None:
    """Why one site's Pd over all headings is wrong for an object at a point `(3,)`, if it is."""
    debris, (chosen, targets) = pattern.debris, _at_each_heading(pattern, view, point)
    with notes.collecting(private=True):  # These headings are not the user's.
        predictions = [predict(each, environment, targets) for each in view.channels]
    sinr = np.max([interference(view.sensor, environment, debris, p).sinr for p in predictions], 0)
    mapped = np.outer(from_db(_NOTICED_DB * np.array([-1, 0, 1])), sinr[0] * pattern.gains[chosen])
    *bounds, whole = (
        float(detection_probability(view.sensor, debris, each).mean())
        for each in (*mapped, sinr[1:])
    )
    weaker, stated, stronger = bounds
    if weaker <= whole <= stronger or abs(whole - stated) < _NOTICED_PD:
        return None
    return (
        f"its Pd over all headings is too {'high' if stated > whole else 'low'} by more than "
        f"{_NOTICED_DB:g} dB of SINR, since its pattern is taken from afar, at one aspect and "
        "with one ground bounce; a target's own budget has no such error"
    )
