"""The worst-case position on the runway, for which a budget without targets is drawn."""

from collections.abc import Sequence

import numpy as np

from fodsim.airfield.site import Site
from fodsim.budget.headings import sinr_worth
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.matched_filter import predict
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.budget.processing.sinr import interference
from fodsim.budget.sensor import Sensors, sensor_at
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import on_surface
from fodsim.scene.targets import Debris, Vector
from fodsim.typing_aliases import Bools, Floats

_ROWS, _COLUMNS = 7, 61
_MAX_LOOK_ANGLE = np.radians(60)


def worst_case_position(
    sensor: Sensors, environment: Environment, sites: Sequence[Site], debris: Debris
) -> Vector:
    """Where the best site's margin is lowest, over the pavement that the beams are aimed at.

    That reaches as far along the runway as a site sees within 60° of square across it.
    """
    runway = environment.runway
    views = [LookGeometry.of(sensor_at(sensor, site), site) for site in sites]
    differ = len({view.sensor for view in views}) > 1
    spans = [_span(view, runway.width) for view in views]
    x = np.unique(np.clip([np.linspace(*span, _COLUMNS) for span in spans], 0, runway.length))
    x, y = np.meshgrid(x, np.linspace(-runway.width / 2, runway.width / 2, _ROWS))
    points = on_surface(runway, x.ravel(), y.ravel(), debris.height / 2)
    sinr, snr, aimed = np.zeros(len(points)), np.zeros(len(points)), np.zeros(len(points), bool)
    worths = sinr_worth(sensor, sites, debris)
    for view, (start, stop), worth in zip(views, spans, worths, strict=True):
        near = (points[:, 0] >= start) & (points[:, 0] <= stop)
        aimed |= near & _in_beams(view, points)
        # Of the sites with one radar, only its neighbours can be a position's best.
        near = (points[:, 0] >= 2 * start - stop) & (points[:, 0] <= 2 * stop - start)
        if differ:
            near = view.may_reach(points[:, 0], points[:, 1])
        if near.any():
            predicted = predict(view, environment, TargetSet.alike(debris, points[near]))
            found = worth * interference(view.sensor, environment, debris, predicted).sinr
            sinr[near], snr[near] = (
                np.maximum(sinr[near], found),
                np.maximum(snr[near], predicted.snr),
            )
    # A place that returns nothing has no budget to read, and the map shows those.
    x, y, z = points[np.lexsort((snr, sinr, sinr == 0, ~aimed))[0]].tolist()
    return x, y, z


def _span(view: LookGeometry, width: float) -> tuple[float, float]:
    geometry = view.geometry
    far_edge = abs(geometry.position[1]) + width / 2
    reach = far_edge * np.tan(_MAX_LOOK_ANGLE) + abs(geometry.track[0]) / 2
    return geometry.position[0] - reach, geometry.position[0] + reach


def _in_beams(view: LookGeometry, points: Floats) -> Bools:
    """Whether each point is ever within a beam's two-way half-power width, in azimuth."""
    sub_apertures, pattern = (
        view.sub_apertures(points, int(view.sub_aperture_counts(points).max())),
        view.scan_pattern.azimuth_pattern,
    )
    if (channels := view.sensor.radar.virtual_channels) > 1:
        # An array sees wherever its channels do together.
        power = (np.abs(pattern.voltage) ** 2).reshape(-1, channels, pattern.count).sum(axis=1)
        azimuth = sub_apertures.azimuth - sub_apertures.facing + view.first_facing
        lit = power >= power.max(axis=1, keepdims=True) / 2
        return np.asarray(
            lit[sub_apertures.beam // channels, view.scan_pattern.nearest(azimuth)].any(axis=0)
        )
    peaks = (np.abs(pattern.voltage) ** 2).max(axis=1)
    inside: Bools = (view.two_way_gain(sub_apertures) >= peaks[sub_apertures.beam] / 2).any(axis=0)
    return inside
