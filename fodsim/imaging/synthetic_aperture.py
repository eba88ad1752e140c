"""One site's echoes, with the weight that each pulse has in an image."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fodsim import progress
from fodsim.antenna.gain_table import GainTable
from fodsim.echoes.echoes import Echoes
from fodsim.echoes.stored_samples import is_stored, pulse_blocks, spooled
from fodsim.imaging.grid import AnyGrid
from fodsim.imaging.range_compression import FrequencyAxis
from fodsim.imaging.recorded_array import assumed_tables
from fodsim.radar.collection_geometry import CollectionGeometry, ResolutionCell
from fodsim.radar.two_way_pattern import Beams, two_way_beams
from fodsim.tapers import Taper
from fodsim.typing_aliases import Complexes, Floats, Ints

# An uncalibrated recording is imaged as if its antenna were isotropic.
_ISOTROPIC = GainTable(np.ones((1, 2, 2), np.complex64), -np.pi, 2 * np.pi, -np.pi / 2, np.pi)


@dataclass(frozen=True, eq=False)
class Aperture:
    echoes: Echoes
    """They have one pulse for each dwell."""
    weights: Floats
    """`(pulse,)`, with a mean of 1."""
    taper: Taper
    """The window in range."""
    geometry: CollectionGeometry
    tapered: bool
    """Whether the weights hold the same window along the track."""
    sweep: FrequencyAxis
    beams: Beams

    @classmethod
    def of(cls, echoes: Echoes, taper: Taper, grid: AnyGrid) -> "Aperture":
        """The aperture for imaging a grid, from the echoes of one site."""
        echoes = merge_dwells(echoes)
        geometry = geometry_of(echoes)
        tapered = _limited_by_track(geometry, grid)
        weights = echoes.averaged * (_track_window(echoes, taper) if tapered else 1.0)
        band, beams = FrequencyAxis.of(echoes), beams_of(echoes)
        return cls(echoes, weights / weights.mean(), taper, geometry, tapered, band, beams)

    @cached_property
    def middle(self) -> Floats:
        return np.asarray(self.echoes.schedule.position.mean(axis=0))

    @property
    def beam(self) -> Ints:
        """Each pulse's index in `beams`. A recording has one, or one for each channel."""
        beam = self.echoes.schedule.beam.astype(np.int64)
        return beam % _channels(self.echoes) if self.echoes.calibration is None else beam

    @cached_property
    def stops(self) -> Ints:
        """The stop that each pulse is sent from."""
        return _stops(self.echoes.schedule.position)

    @cached_property
    def drifts(self) -> Floats:
        """`(pulse, 3)`: how far ahead of itself a moving FMCW radar seems to measure range from."""
        schedule, chirp_rate = self.echoes.schedule, self.echoes.chirp_rate
        seconds = self.sweep.centre / chirp_rate if chirp_rate else 0.0
        return np.asarray(schedule.velocity * schedule.slope_sign[:, None] * seconds, float)

    @cached_property
    def drift(self) -> float:
        return float(np.linalg.norm(self.drifts, axis=1).max())

    @property
    def noise_weights(self) -> Floats:
        return np.asarray(self.weights**2 / self.echoes.averaged)

    def part(self, pulses: slice) -> "Aperture":
        return replace(self, echoes=self.echoes[pulses], weights=self.weights[pulses])


def beams_of(echoes: Echoes) -> Beams:
    calibration = echoes.calibration
    if calibration is not None:
        tables = calibration.transmit, calibration.receive
    elif echoes.array is not None:
        tables = assumed_tables(echoes)
    else:
        return two_way_beams(_ISOTROPIC, _ISOTROPIC)
    beams = two_way_beams(*tables, _channels(echoes))
    return replace(beams, cuts=beams.cuts.using(echoes.schedule.beam % len(beams.sectors)))


def _channels(echoes: Echoes) -> int:
    return 1 if echoes.array is None else len(echoes.array)


def geometry_of(echoes: Echoes) -> CollectionGeometry:
    """The collection geometry of the echoes of one site."""
    band, beams, schedule = FrequencyAxis.of(echoes), beams_of(echoes), echoes.schedule
    first_scan = schedule[schedule.scan == schedule.scan[0]]
    return CollectionGeometry.of(first_scan, beams.cuts, band.wavelength, band.resolution)


def each_site(echoes: Echoes) -> dict[int, Echoes]:
    sites = echoes.schedule.site
    if (sites == sites[0]).all():
        return {int(sites[0]): echoes}
    return {int(site): echoes[sites == site] for site in np.unique(sites)}


def merge_dwells(echoes: Echoes) -> Echoes:
    """Average the chirps that see a still scene alike, which an image would add up anyway.

    A streamed file is read here, once. An imager's many passes are over a temporary copy.
    """
    stored = is_stored(echoes.beat)
    if echoes.array is not None and not stored:
        echoes = _channel_by_channel(echoes)
    starts = echoes.schedule.dwell_starts()
    if len(starts) == len(echoes) and not stored:
        return echoes
    counts = np.add.reduceat(echoes.averaged, starts)
    lengths = np.diff(starts, append=len(echoes.beat))
    fractions = (echoes.averaged / np.repeat(counts, lengths)).astype(np.float32)
    means = _dwell_sums(echoes.beat, fractions, np.append(starts, len(echoes)))
    beat = spooled(means, len(echoes.frequency)) if stored else np.concatenate(list(means))
    return replace(echoes[starts], beat=beat, averaged=counts)


def _channel_by_channel(echoes: Echoes) -> Echoes:
    """Put each channel's chirps of a dwell side by side, where they can be averaged."""
    starts = echoes.schedule.dwell_starts(_channels(echoes))
    dwell = np.repeat(starts, np.diff(starts, append=len(echoes)))
    order = np.lexsort((echoes.schedule.beam, dwell))
    return echoes if (np.diff(order) == 1).all() else echoes[order]


def _dwell_sums(beat: Complexes, weights: Floats, edges: Ints) -> Iterator[Complexes]:
    """The weighted sums between edges, in blocks. A dwell may span any number of blocks."""
    blocks, unfinished = pulse_blocks(*beat.shape), np.zeros(beat.shape[1], np.complex64)
    for block in progress.track(blocks, "Reading echoes", len(blocks)):
        count = block.stop - block.start
        ends = edges[slice(*edges.searchsorted([block.start, block.stop], "right"))] - block.start
        # The last row is what the block holds of a dwell that goes on into the next.
        adder = sparse.csr_array((weights[block], np.arange(count), np.r_[0, ends, count]))
        parts = np.ascontiguousarray(beat[block], np.complex64).view(np.float32)
        sums = (adder @ parts).view(np.complex64)
        sums[0] += unfinished
        unfinished = sums[-1].copy()
        yield sums[:-1]


def _limited_by_track(geometry: CollectionGeometry, grid: AnyGrid) -> bool:
    """Whether a typical pixel stays in the beams from one end of the track to the other."""
    rows, columns = (slice(count // 10, None, max(count // 5, 1)) for count in grid.shape)
    cell = ResolutionCell.at(geometry, *grid.positions(rows, columns))
    distance = np.hypot(np.median(np.hypot(*cell.sight)), geometry.position[2])
    return bool(cell.synthetic.any() and geometry.is_track_limited(distance))


def _track_window(echoes: Echoes, taper: Taper) -> Floats:
    """The window over the stops of each scan."""
    window = np.empty(len(echoes.beat))
    for scan in np.unique(echoes.schedule.scan):
        pulses = echoes.schedule.scan == scan
        stop = _stops(echoes.schedule.position[pulses])
        window[pulses] = taper.weights(stop[-1] + 1)[stop]
    return window


def _stops(position: Floats) -> Ints:
    return np.concatenate([[0], np.cumsum(np.diff(position, axis=0).any(axis=1))])
