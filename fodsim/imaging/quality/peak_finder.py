"""The peak finder that image measurements, autofocus and the detector share.

It finds local maxima, rejects those that could be the sidelobes of stronger ones, and interpolates
the rest to a fraction of a pixel.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fodsim.imaging.grid import PixelRows
from fodsim.radar.formed_beam import FormedBeam
from fodsim.tapers import Taper
from fodsim.typing_aliases import Bools, Floats, Ints

# These allowances on amplitude are assumed. They cover errors of phase, and the straddle loss.
LOBE_BROADENING = 1.1
_SIDELOBE_MARGIN = 1.6
# Errors of σ radians in N channels raise sidelobes of σ/√N rms. This is 2.5 times that for 11°.
_CHANNEL_ERRORS = 0.5
STRADDLE = 1.1
_NEIGHBOURS = ((0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1))
_PIXELS_AT_ONCE = 2**20


def local_maxima(values: Floats, candidates: Bools, rows: PixelRows | None = None) -> Ints:
    """The flat indices of the candidate pixels that no neighbour exceeds, highest first."""
    rows, flat, found = rows or PixelRows.full(values.shape), values.ravel(), []
    chosen = candidates.ravel()
    for start in range(0, len(flat), _PIXELS_AT_ONCE):
        pixels = start + np.flatnonzero(chosen[start : start + _PIXELS_AT_ONCE])
        pixels = pixels[~np.isnan(flat[pixels])]
        row, column = rows.place(pixels)
        for down, right in _NEIGHBOURS:
            other = rows.index(row + down, column + right)
            kept = (other < 0) | ~(flat[other] > flat[pixels])
            pixels, row, column = pixels[kept], row[kept], column[kept]
        found.append(pixels)
    pixels = np.concatenate(found)
    return pixels[np.argsort(-flat[pixels], kind="stable")]


def resolved_peaks(
    power: Floats,
    response: Callable[[int, Ints], Floats],
    threshold: Floats | float = 0.0,
    clutter: Floats | float = 0.0,
) -> Iterator[int]:
    """The peaks that clear a threshold on top of all stronger ones' sidelobes, strongest first.

    `response(peak, others)` bounds one peak's amplitude at others, over its own. `clutter` is the
    amplitude of what beats with those sidelobes.
    """
    sidelobes, needed, beating, _ = np.broadcast_arrays(0.0, np.sqrt(threshold), clutter, power)
    sidelobes, left = sidelobes.copy(), np.argsort(-power, kind="stable")
    left = left[power[left] > 0]
    while len(left):
        peak, left = int(left[0]), left[1:]
        yield peak
        total = np.hypot(sidelobes[left], np.sqrt(power[peak]) * response(peak, left))
        sidelobes[left] = total
        left = left[power[left] > (needed[left] + total) ** 2 + 2 * beating[left] * total]


def sidelobe_envelope(taper: Taper, cells: Floats) -> Floats:
    """A falling bound on the amplitude of a point's response, some cells from its peak."""
    return np.asarray(np.interp(np.abs(cells), *_envelope_table(taper)))


def formed_beam_envelope(beam: FormedBeam, apart: Floats, slack: float = 0.0) -> Floats:
    """The same bound for an array, at differences in the sine that are known to within `slack`."""
    lobes = np.maximum(*(beam.envelope(apart + side * slack) for side in (-1, 1)))
    main_lobe = beam.envelope(np.maximum(apart - slack, 0) / LOBE_BROADENING)
    sidelobes = np.hypot(_SIDELOBE_MARGIN * lobes, _CHANNEL_ERRORS / np.sqrt(beam.channels))
    return np.asarray(np.where(apart < beam.width, main_lobe, sidelobes).clip(max=1))


@lru_cache(maxsize=8)
def _envelope_table(taper: Taper) -> tuple[Floats, Floats]:
    cells = np.linspace(0, 600, 12_001)
    response = np.abs(taper.response(cells))
    main_lobe = cells <= cells[np.argmax(np.diff(response) > 0)]
    bound = np.where(main_lobe, response, _SIDELOBE_MARGIN * response)
    return cells * LOBE_BROADENING, np.maximum.accumulate(bound[::-1])[::-1]


class PeakFit(NamedTuple):
    """A Gaussian lobe fitted to a peak, in the units of its samples' offsets."""

    shift: Floats
    """`(2,)`: the offset of the top. It is zero along a direction that has no top within 1."""
    rise: float
    """The natural logarithm of the top's power, over the highest sample's."""
    curvature: Floats
    """`(2, 2)`: the negative Hessian of that logarithm."""
    found: bool
    """Whether there is a top in both directions."""


def fit_peak(u: Floats, v: Floats, relative: Floats) -> PeakFit:
    """Fit a quadratic to the logarithm of powers over the highest, at offsets from that one."""
    used = relative > 1e-3
    terms = np.stack([np.ones(len(u)), u, v, -(u**2) / 2, -u * v, -(v**2) / 2], axis=1)[used]
    weights = relative[used].astype(float)
    fit, _, rank, _ = np.linalg.lstsq(terms * weights[:, None], np.log(weights) * weights)
    curvature = fit[[[3, 4], [4, 5]]]
    bends, axes = np.linalg.eigh(curvature)
    slopes = fit[1:3] @ axes
    topped = (np.abs(slopes) < bends) & (rank == len(fit))
    shift = axes @ np.divide(slopes, bends, out=np.zeros(2), where=topped)
    return PeakFit(shift, float(fit[0] + fit[1:3] @ shift / 2), curvature, bool(topped.all()))
