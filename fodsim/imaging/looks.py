"""Group pulses into looks, so that a gain is looked up once for many pulses."""

import numpy as np

from fodsim.arrays import Floats, Ints
from fodsim.imaging.aperture import Aperture
from fodsim.imaging.backprojection_kernel import Looks, seeing
from fodsim.imaging.points import Box
from fodsim.units import wrap_angle

# The gain is a staircase over the aperture. Steps of this part of the table's own step keep the
# sidelobes that it makes below −50 dB.
_STEP_PART = 0.25
_WIDEST_STEP = np.radians(1)
_MOST_RANGE_GUARD = 0.02  # Of the greatest range.
_MOST_PULSES = 256  # So that a look's profiles are a small part of the memory.


def visible_looks(aperture: Aperture, box: Box, coarse: bool = False) -> tuple[Looks, Ints]:
    """The looks that may see into a box, and the aperture's pulses that they count along.

    Coarse looks are enough to sum the gains, but not to weight the echoes.
    """
    order = np.argsort(aperture.echoes.schedule.beam, kind="stable")
    looks = _describe(aperture, order, _look_starts(aperture, order, box, coarse))
    centre = box.centre
    radius = float(np.linalg.norm(box.high - centre))
    sees = seeing(looks, (centre[0], centre[1], centre[2]), radius)
    return select(looks, sees), order[np.repeat(sees, looks.stop - looks.first)]


def select(looks: Looks, chosen: np.ndarray | slice) -> Looks:
    """Some of the looks, which now count along only their own pulses."""
    columns = [part[chosen] if isinstance(part, np.ndarray) else part for part in looks]
    kept = Looks._make(columns)
    stop = np.cumsum(kept.stop - kept.first)
    return kept._replace(first=stop - (kept.stop - kept.first), stop=stop)


def _look_starts(aperture: Aperture, order: Ints, box: Box, coarse: bool) -> Ints:
    schedule, table = aperture.echoes.schedule, aperture.beams.table
    changed = np.arange(len(order)) % (len(order) if coarse else _MOST_PULSES) == 0
    position = schedule.position[order]
    moved = np.linalg.norm(np.diff(position, axis=0), axis=1)
    turned = np.abs(wrap_angle(np.diff(schedule.facing[order])))
    turned += np.abs(np.diff(schedule.tilt[order]))
    turned += moved / np.maximum(box.nearest(position[1:]), 1e-3)
    step = (1 if coarse else _STEP_PART) * min(
        table.azimuth_step, table.elevation_step, _WIDEST_STEP
    )
    changed[1:] |= np.diff(np.cumsum(turned) // step, prepend=0) != 0
    changed[1:] |= np.diff(schedule.beam[order]) != 0
    return np.flatnonzero(changed)


def _describe(aperture: Aperture, order: Ints, first: Ints) -> Looks:
    schedule, weights = aperture.echoes.schedule, aperture.weights[order]
    weight = np.add.reduceat(weights, first)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values * weights, first, axis=-1) / weight)

    beam = aperture.beam[order[first]]
    low, high = aperture.beams.sectors[beam].T
    middle, half = (low + high) / 2, (high - low) / 2
    reach = 1e15 if aperture.echoes.reference_range.any() else aperture.sweep.ranges[1]
    return Looks(
        first=first,
        stop=np.append(first[1:], len(order)),
        position=np.ascontiguousarray(mean(schedule.position[order].T).T),
        axes=_axes(mean(np.unwrap(schedule.facing[order])), mean(schedule.tilt[order])),
        beam=beam,
        sector=np.stack([np.cos(middle), np.sin(middle), np.cos(half), np.sin(half)], axis=1),
        weight=weight,
        noise_weight=np.add.reduceat(aperture.noise_weights[order], first),
        max_range=reach,
        seen_range=reach - min(aperture.vantage.length, _MOST_RANGE_GUARD * reach),
    )


def _axes(facing: Floats, tilt: Floats) -> Floats:
    level = np.array([np.cos(facing), np.sin(facing), 0 * facing])
    left = np.array([-level[1], level[0], level[2]])
    up = np.array([[0.0], [0.0], [1.0]])
    axes = [
        level * np.cos(tilt) - up * np.sin(tilt),
        left,
        up * np.cos(tilt) + level * np.sin(tilt),
    ]
    return np.ascontiguousarray(np.transpose(axes, (2, 0, 1)))
