"""Back-projection: the matched filter of each pixel, for any track."""

from collections.abc import Iterable, Iterator

import numba
import numpy as np

from fodsim.arrays import Floats, Ints
from fodsim.imaging.aperture import Aperture
from fodsim.imaging.backprojection_kernel import Looks, Pulses, project
from fodsim.imaging.looks import select, visible_looks
from fodsim.imaging.points import Box, Points, Sums
from fodsim.imaging.sweep import compress, sample_weights
from fodsim.units import SPEED_OF_LIGHT

# Linear interpolation between this many bins in each resolution cell errs by −64 dB.
_BINS_A_CELL = 16
_PROFILE_VALUES = 16_000_000

Block = tuple[Looks, Pulses]


def backproject(aperture: Aperture, points: Points) -> Sums:
    return project_blocks(aperture, points, range_blocks(aperture, points.box()))


def project_blocks(aperture: Aperture, points: Points, blocks: Iterable[Block]) -> Sums:
    sums = Sums.zeros(points.shape)
    for looks, pulses in blocks:
        project(points, pulses, looks, aperture.beams.table, sums, numba.get_num_threads())
    return sums


def calibration_sums(aperture: Aperture, points: Points) -> Sums:
    """The response and the noise alone, for imagers that find the signal by other means."""
    looks, _ = visible_looks(aperture, points.box(), coarse=True)
    vectors = np.zeros((0, 3))
    silence = Pulses(np.zeros((0, 2), np.complex64), 0.0, 1.0, 0.0, vectors, np.zeros(0), vectors)
    return project_blocks(aperture, points, [(looks._replace(stop=looks.first), silence)])


def range_blocks(aperture: Aperture, box: Box, bins_a_cell: int = _BINS_A_CELL) -> Iterator[Block]:
    """The looks that see into a box with their profiles, in blocks that bound the memory."""
    looks, order = visible_looks(aperture, box)
    if not len(order):
        return
    step = aperture.sweep.resolution / bins_a_cell
    bins = len(_ranges(aperture, order, box, step))
    block_of = looks.first // max(_PROFILE_VALUES // bins, 1)
    for block in np.unique(block_of):
        chosen = np.flatnonzero(block_of == block)
        pulses = order[looks.first[chosen[0]] : looks.stop[chosen[-1]]]
        yield select(looks, chosen), _profiles(aperture, pulses, box, step)


def _profiles(aperture: Aperture, pulses: Ints, box: Box, step: float) -> Pulses:
    in_order = (np.diff(pulses) == 1).all()  # Then the samples need no copy.
    echoes = aperture.echoes[slice(pulses[0], pulses[-1] + 1) if in_order else pulses]
    sweep = aperture.sweep
    ranges = _ranges(aperture, pulses, box, step)
    # Linear interpolation dims the band's edges by sinc², so they are raised beforehand.
    droop = np.sinc(sweep.offsets * 2 * step / SPEED_OF_LIGHT) ** 2
    window = sample_weights(echoes, aperture.taper) / droop
    return Pulses(
        profiles=compress(echoes, window, ranges, aperture.weights[pulses]),
        start=float(ranges[0]),
        step=step,
        turns_per_metre=2 / sweep.wavelength,
        position=np.ascontiguousarray(echoes.schedule.position, float),
        reference_range=np.ascontiguousarray(echoes.reference_range, float),
        drift=np.ascontiguousarray(aperture.drifts[pulses]),
    )


def _ranges(aperture: Aperture, pulses: Ints, box: Box, step: float) -> Floats:
    """Bins over the box. They are the same ranges whatever the box, so that patches join."""
    echoes, sweep = aperture.echoes, aperture.sweep
    position, reference = echoes.schedule.position[pulses], echoes.reference_range[pulses]
    drift = aperture.drift
    ends = (box.nearest(position) - reference).min(), (box.farthest(position) - reference).max()
    widest = sweep.ranges[0] - sweep.resolution, sweep.ranges[1]
    low, high = np.clip([ends[0] - drift, ends[1] + drift], *widest) // step
    return np.asarray(np.arange(low - 2, high + 5) * step)
