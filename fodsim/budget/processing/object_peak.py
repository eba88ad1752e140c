"""The peak that an object makes in an image, from its scattering centres.

The centres are imaged in free space, by the range taper and over the aspects that give the
cell its width. A narrow real beam weights an object as such an aperture would. At the brightest
pixels the centres' shares are kept apart by height and by polarization, for the ground to weight.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fodsim.antenna.match import weighted_gauss_rule
from fodsim.budget.processing.range_response import echo_response
from fodsim.budget.sensor import Sensor
from fodsim.em.polarization import Channel
from fodsim.radar.echo import sweep_of
from fodsim.radar.passband import NarrowedTaper
from fodsim.scene.swept_centres import Sweep, remembered, rounded_distance, swept_centres
from fodsim.scene.targets import Debris
from fodsim.tapers import Taper
from fodsim.typing_aliases import Complexes, Floats, Ints

# These set the accuracy of the search, and are chosen.
_RESPONSE_STEP, _RESPONSE_CELLS = 1 / 256, 24
_PIXELS_PER_CELL, _PIXELS_PER_WIDTH = 4, 3
_UNRESOLVED, _FINEST = 12.0, 1 / 32  # a cell's width, in diameters of the object
_WIDEST_ASPECT_STEP = np.radians(3)
_HEIGHT_BANDS = 3
_NEGLIGIBLE = 3e-3  # of the strongest centre's amplitude
_SLIGHT_SPREAD = 0.0023  # Under 0.01 dB is not worth a line of the budget.
_FEW_LOOKS = 16  # So few are remembered, since each clutter case asks for them again.
_VALUES_AT_ONCE = 500_000
_BEAM_TAPER = Taper("hann")  # It is close to a Gaussian beam's weighting.


class Focus(NamedTuple):
    """How an image weights the frequencies of a sweep, and the aspects of an aperture."""

    sweep: Sweep
    range_taper: Taper
    aperture_taper: Taper = _BEAM_TAPER


@dataclass(frozen=True, eq=False)
class ObjectPeaks:
    """The pixels at which an object may be brightest in n looks. Like centres make one group."""

    matrix: Complexes
    """`(group, component, component, pixel, n)` in √m²."""
    height: Floats
    """`(group, n)`: the height over the object's centre."""
    extent: Floats
    aperture: Floats
    spread: Floats
    """`(n,)`: the mean power of its whole echo over that of its peak, in free space."""

    def __getitem__(self, looks: Ints) -> "ObjectPeaks":
        return ObjectPeaks(*(values[..., looks] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: list["ObjectPeaks"]) -> "ObjectPeaks":
        """The looks of each in turn. Groups and pixels that some lack are left empty."""
        if len(parts) == 1:
            return parts[0]
        columns = []
        for arrays in zip(*(vars(part).values() for part in parts), strict=True):
            most, end = np.max([each.shape for each in arrays], axis=0)[:-1], 0
            column = np.zeros((*most, sum(a.shape[-1] for a in arrays)), np.result_type(*arrays))
            for each in arrays:
                first, end = end, end + each.shape[-1]
                column[(*map(slice, each.shape[:-1]), slice(first, end))] = each
            columns.append(column)
        return cls(*columns)


def peak_rcs(
    sensor: Sensor,
    debris: Debris,
    aspects: ArrayLike,
    cell_width: ArrayLike = np.inf,
    distance: ArrayLike = np.inf,
    channel: Channel | None = None,
) -> Floats:
    """The apparent RCS in m² at an image's peak, in free space and seen level from azimuths.

    The azimuths are in the object's frame, and broadcast with the cell's width and the distance.
    """
    sweep = sweep_of(sensor.radar, over_ground=False)
    focus = Focus(sweep._replace(channel=channel or sweep.channel), echo_response(sensor).taper)
    given = np.broadcast_arrays(aspects, cell_width, distance)
    azimuth, width, away = (np.ravel(each).astype(float) for each in given)
    peaks = peaks_at_aspects(debris, focus, azimuth, 0 * azimuth, away, width)
    amplitude = _in_channel(focus.sweep.channel, peaks.matrix.sum(axis=0))
    return np.asarray(np.abs(amplitude).max(axis=0).reshape(given[0].shape) ** 2)


def facing_peaks(debris: Debris, focus: Focus, distance: Floats) -> ObjectPeaks:
    """The peaks of an object with no heading, which depend only on how near the radar is."""
    radius = max(part.shape.radius + float(np.linalg.norm(part.offset)) for part in debris.parts)
    rounded = rounded_distance(focus.sweep, radius, distance)
    if debris.random_aspect or np.isinf(rounded).all():
        return _facing_table(debris, focus, (np.inf,))[np.zeros(len(distance), np.intp)]
    # The table runs to a round distance, so that the many calls of a map share a few.
    nearest = 4.0 ** np.floor(np.log(rounded.min()) / np.log(4))
    steps = np.append(nearest * 1.005 ** np.arange(4000), np.inf)
    table = np.unique(rounded_distance(focus.sweep, radius, steps))
    row = np.minimum(np.searchsorted(table, rounded), len(table) - 1)
    return _facing_table(debris, focus, tuple(table.tolist()))[row]


@remembered
def _facing_table(debris: Debris, focus: Focus, distances: tuple[float, ...]) -> ObjectPeaks:
    level = np.zeros(len(distances))
    return _peaks(debris, focus, None, level, np.array(distances), level + np.inf, 1)


def peaks_at_aspects(
    debris: Debris,
    focus: Focus,
    azimuth: Floats,
    elevation: Floats,
    distance: Floats,
    width: Floats,
) -> ObjectPeaks:
    """The peaks for a radar at these `(n,)` places in the object's frame, with cells so wide."""
    diameter, wavelength = 2 * debris.radius, 2 * np.pi / focus.sweep.k
    width = np.maximum(width, max(_FINEST * diameter, wavelength / 2))
    # There are enough aspects that no part of the object is aliased onto another.
    lobes = focus.aperture_taper.noise_width * diameter / width
    needed = np.where(width < _UNRESOLVED * diameter, lobes + 3, 0)
    needed = np.maximum(needed, _aspect_span(focus, width) / _WIDEST_ASPECT_STEP)
    counts = np.where(needed > 1, 2 ** np.ceil(np.log2(np.maximum(needed, 4))) + 1, 1)
    # With one aspect the width plays no part, so a pulse and an image share their peaks.
    looks = np.stack([azimuth, elevation, distance, np.where(counts > 1, width, np.inf), counts])
    if len(azimuth) > _FEW_LOOKS:
        return _in_batches(debris, focus, looks)
    return _in_few_looks(debris, focus, tuple(looks.ravel().tolist()))


@remembered
def _in_few_looks(debris: Debris, focus: Focus, looks: tuple[float, ...]) -> ObjectPeaks:
    return _in_batches(debris, focus, np.reshape(looks, (5, -1)))


def _in_batches(debris: Debris, focus: Focus, looks: Floats) -> ObjectPeaks:
    """The rows of `looks` are the azimuth, elevation, distance, width and number of aspects."""
    order, parts = [], []
    for count in np.unique(looks[4]).astype(int).tolist():
        alike = np.flatnonzero(looks[4] == count)
        for rows in np.array_split(alike, len(alike) * count // 4096 + 1):
            azimuth, elevation, distance, width = looks[:4, rows]
            parts.append(_peaks(debris, focus, azimuth, elevation, distance, width, count))
            order.append(rows)
    return ObjectPeaks.joined(parts)[np.argsort(np.concatenate(order))]


def _aspect_span(focus: Focus, width: Floats) -> Floats:
    return focus.aperture_taper.noise_width * np.pi / (focus.sweep.k * width)


class _Returns(NamedTuple):
    """Every tap of every centre, as `(..., return, n, aspect)`."""

    matrix: Complexes
    """It holds the aperture's weight and the carrier's phase."""
    range: Floats
    across: Floats
    kind: Floats
    """`(3, ...)`: height, extent and aperture."""


def _returns(
    debris: Debris,
    focus: Focus,
    azimuth: Floats | None,
    elevation: Floats,
    distance: Floats,
    turn: Floats,
) -> _Returns:
    """The returns over an aperture whose line of sight turns by `(n, aspect)`."""
    count = turn.shape[1]
    elevation, distance = np.repeat(elevation, count), np.repeat(distance, count)
    turned = turn.ravel() / np.maximum(np.cos(elevation), 0.1)
    seen_from = None if azimuth is None else np.repeat(azimuth, count) + turned
    bearing = turned if seen_from is None else seen_from
    weights, parts = np.tile(focus.aperture_taper.weights(count) / count, len(turn)), []
    for centres in swept_centres(debris, focus.sweep, seen_from, elevation, distance):
        x, y, z = np.moveaxis(centres.offset, -1, 0)
        ahead = (x * np.cos(bearing) + y * np.sin(bearing)) * np.cos(elevation)
        ahead += z * np.sin(elevation)
        behind = (x**2 + y**2 + z**2 - ahead**2) / (2 * np.maximum(distance, 1e-9)) - ahead
        across = y * np.cos(bearing) - x * np.sin(bearing)
        size = np.abs(centres.taps).max(axis=(0, 1))
        centre, tap = np.nonzero((size >= _NEGLIGIBLE * size.max(axis=(0, 1))).any(axis=-1))
        phasor = weights * np.exp(-2j * focus.sweep.k * behind)
        parts.append(
            (
                centres.taps[:, :, centre, tap] * phasor[centre],
                behind[centre] + centres.delay[tap, None],
                across[centre],
                np.stack([z, centres.extent, centres.aperture])[:, centre],
            )
        )
    joined = (np.concatenate(column, axis=-2) for column in zip(*parts, strict=True))
    return _Returns(*(each.reshape(*each.shape[:-1], *turn.shape) for each in joined))


def _peaks(
    debris: Debris,
    focus: Focus,
    azimuth: Floats | None,
    elevation: Floats,
    distance: Floats,
    width: Floats,
    count: int,
) -> ObjectPeaks:
    places = (np.arange(count) - count // 2) / count
    turn = np.outer(_aspect_span(focus, width), places)
    width = width if count > 1 else np.zeros(len(width))
    returns = _returns(debris, focus, azimuth, elevation, distance, turn)
    pixels = [(returns.range[0, :, 0], 0 * width)]
    if len(returns.range) > 1 or count > 1:
        trials = _trials(focus.sweep, returns)
        pixels = [_brightest(focus, each, returns, turn, width) for each in trials]
    if count > 1:
        # The search leaves out range migration, which blurs a far end in a wide aperture.
        chosen = np.abs(trials[0]).sum(axis=-1).argmax(axis=0), np.arange(len(width)), count // 2
        pixels.append((returns.range[chosen], returns.across[chosen]))
    shares = []
    for behind, across in pixels:
        seen = behind[:, None] * np.cos(turn) - across[:, None] * np.sin(turn)
        cells = np.abs(returns.range - seen) / (focus.sweep.resolution * _RESPONSE_STEP)
        table = _range_response(focus.range_taper)
        response = np.interp(cells, np.arange(len(table)), table)
        shares.append(returns.matrix * (response * np.exp(2j * focus.sweep.k * seen)))
    matrix, (height, extent, aperture) = _grouped(np.stack(shares, axis=2), returns.kind)
    peak = np.abs(_in_channel(focus.sweep.channel, matrix.sum(axis=0))).max(axis=0) ** 2
    spread = _mean_power(focus, returns) / np.maximum(peak, np.finfo(float).tiny)
    spread[np.abs(spread - 1) < _SLIGHT_SPREAD] = 1
    return ObjectPeaks(matrix, height, extent, aperture, spread)


def _mean_power(focus: Focus, returns: _Returns) -> Floats:
    """The whole echo's RCS `(n,)`, as a mean over the sweep and the aperture."""
    amplitude, count = _in_channel(focus.sweep.channel, returns.matrix), returns.range.shape[-1]
    cells = (returns.range - returns.range[0]) / focus.sweep.resolution
    nodes, weights = _gauss_rule(int(2 * np.ptp(cells, axis=0).max()) + 4, focus.range_taper)
    power = sum(
        weight / 2 * np.abs((amplitude * np.exp(-1j * np.pi * node * cells)).sum(axis=0)) ** 2
        for node, weight in zip(nodes, weights, strict=True)
    )
    return np.asarray(power @ (count / focus.aperture_taper.weights(count)))


@lru_cache(maxsize=256)
def _gauss_rule(count: int, taper: Taper) -> tuple[Floats, Floats]:
    """Nodes across the sweep, weighted by the power that the antenna passes."""
    if isinstance(taper, NarrowedTaper):
        return weighted_gauss_rule(np.abs(taper.sweep.values) ** 2, count)
    return np.polynomial.legendre.leggauss(count)


def _in_channel(channel: Channel, matrix: Complexes) -> Complexes:
    return matrix[0, 0] if channel.is_scalar else channel.amplitude(matrix)


def _trials(sweep: Sweep, returns: _Returns) -> list[Complexes]:
    """The returns' amplitudes in free space, and in the ways that the ground may favour some."""
    trials = [_in_channel(sweep.channel, returns.matrix)]
    if not sweep.over_ground:
        return trials
    height = returns.kind[0]
    if spread := np.ptp(height):
        band = np.minimum((height - height.min()) * _HEIGHT_BANDS // spread, _HEIGHT_BANDS - 1)
        trials += [trials[0] * (band == each) for each in np.unique(band)]
    return trials if sweep.channel.is_scalar else [*trials, returns.matrix[0, 0]]


def _brightest(
    focus: Focus, amplitude: Complexes, returns: _Returns, turn: Floats, width: Floats
) -> tuple[Floats, Floats]:
    """The range and the cross-range `(n,)` of the brightest place in each image."""
    count, cell = turn.shape[1], focus.sweep.resolution
    step = cell / _PIXELS_PER_CELL
    # Two returns that cancel are brightest up to a cell to either side of them.
    first, last = returns.range.min() - 1.5 * cell, returns.range.max() + 1.5 * cell
    ranges = np.arange(np.floor(first / step), last / step + 1) * step
    side = 0
    if count > 1:
        side = int(_PIXELS_PER_WIDTH * (np.abs(returns.across).max() / width.min() + 1.5))
    columns = np.arange(-side, side + 1) / _PIXELS_PER_WIDTH
    cycles = np.outer(columns, np.arange(count) - count // 2) / count
    across = np.exp(-2j * np.pi * focus.aperture_taper.noise_width * cycles).astype(np.complex64)
    table, scale = _range_response(focus.range_taper).astype(np.float32), cell * _RESPONSE_STEP
    place, pixel = (np.rint(each / scale).astype(np.int32) for each in (returns.range, ranges))
    amplitude = amplitude / np.maximum(np.abs(amplitude).max(axis=(0, 2), keepdims=True), 1e-30)
    parts = np.stack([amplitude.real, amplitude.imag]).astype(np.float32).transpose(2, 3, 0, 1)
    found, at_once = [], max(_VALUES_AT_ONCE // (len(place) * count * len(ranges)), 1)
    for start in range(0, len(turn), at_once):
        rows = slice(start, start + at_once)
        apart = np.abs(place[:, rows].transpose(1, 2, 0)[..., None] - pixel)
        summed = parts[rows] @ table.take(apart, mode="clip")
        image = summed[:, :, 0] + 1j * summed[:, :, 1]
        if count > 1:
            curved = 2 * focus.sweep.k * (np.cos(turn[rows]) - 1)
            if np.abs(curved).max() * np.abs(ranges).max() > 0.05:
                image *= np.exp(1j * curved[..., None] * ranges)
            image = across @ image
        found.append(_summit(np.abs(image)))
    column, row = np.concatenate(found, axis=1)
    return ranges[0] + row * step, (column - side) / _PIXELS_PER_WIDTH * width


def _summit(images: Floats) -> Floats:
    """`(2, n)`: the fractional indices of the highest point in each image, by parabolas."""
    each, shape = np.arange(len(images)), images.shape[1:]
    top = np.array(np.unravel_index(images.reshape(len(images), -1).argmax(axis=1), shape))
    summit = top.astype(float)
    for axis, step in enumerate(np.eye(2, dtype=int)[..., None]):
        before, at, after = (
            images[each, *np.clip(top + side * step, 0, np.array(shape)[:, None] - 1)]
            for side in (-1, 0, 1)
        )
        summit[axis] += (after - before) / np.maximum(2 * (2 * at - before - after), 1e-30)
    return summit


def _grouped(shares: Complexes, kind: Floats) -> tuple[Complexes, Floats]:
    """Add the shares `(c, c, pixel, return, n, aspect)` that the ground treats alike."""
    if np.ptp(kind, axis=-1).max() < 1e-9:
        shares, kind = shares.sum(axis=-1, keepdims=True), kind[..., :1]
    shares = np.moveaxis(shares, (3, 5), (0, 1))
    kinds = kind.transpose(1, 3, 0, 2).reshape(-1, 3, kind.shape[2])
    groups: dict[bytes, list[int]] = {}
    for index, each in enumerate(kinds):
        groups.setdefault((each.round(9) + 0.0).tobytes(), []).append(index)
    shares = shares.reshape(-1, *shares.shape[2:])
    matrix = np.stack([shares[members].sum(axis=0) for members in groups.values()])
    return matrix, kinds[[members[0] for members in groups.values()]].swapaxes(0, 1)


@lru_cache(maxsize=16)
def _range_response(taper: Taper) -> Floats:
    return np.append(taper.response(np.arange(0, _RESPONSE_CELLS, _RESPONSE_STEP)), 0)
