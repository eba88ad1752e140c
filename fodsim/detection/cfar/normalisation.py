"""Clutter normalisation: the shape of an image's interference, which the CFAR divides out.

Noise follows the beams and the range. Clutter steps at the crown and at each edge of the
pavement, where a window of reference cells would straddle the step, and each step is blurred by
the response of a point. The level of each part is fitted to the image itself.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from fodsim.airfield.runway import Runway
from fodsim.detection.cfar.grass_rings import grass_share
from fodsim.detection.cfar.sector_edges import SectorEdge
from fodsim.detection.image_geometry import ImageGeometry
from fodsim.imaging.grid import row_blocks
from fodsim.tapers import Taper
from fodsim.typing_aliases import Bools, Floats, Ints
from fodsim.units import wrap_angle

_ITERATIONS = 60
# A cell counts for no more than this many times the fit, so that objects do not pull it up.
_CLIP = 6.0
_NEGLIGIBLE = 1e-18  # The product of two is still a normal float32, and so is fast.
# The gain in log-likelihood at which clutter is taken to be there.
_MIN_LOG_LIKELIHOOD_GAIN = 6.0
_FARTHEST_WIDTHS = 400.0
# The edges of the rings into which a response is cut on each side, in half-power widths.
_RINGS = np.array([0, 0.25, 0.5, 0.8, 1.2, 3, 10, 40])
SIGMAS_PER_WIDTH = float(np.sqrt(8 * np.log(2)))
SURFACES = 5  # the ground past the ends, two verges, and two halves of the pavement
# Grass's Doppler width over the track's speed, in radians. These span 0.15 m/s at 3 to 20 m/s.
_SMEARS = (0.012, 0.035)
_GAIN_DEGREE = 6
_GAIN_SAMPLES = 2000


def interference_parts(view: ImageGeometry, edges: Sequence[SectorEdge] = ()) -> Floats:
    """`(part, row, column)`: noise first, then rain and kinds of ground, to any scale."""
    if view.runway is None:
        return view.noise[None]
    aim, widening = _beam_skew(view)
    # Switched beams sweep so much of the verges that their fall with range must be fitted too.
    verges = [-4, -1] if np.ndim(widening) else []
    smears = _SMEARS if view.geometry.length else ()
    rings = grass_share(view, view.runway)
    count = 3 + len(verges) + len(smears) + (rings is not None) + SURFACES
    parts = np.empty((count, *view.x.shape), np.float32)
    for rows in row_blocks(view.x.shape):
        parts[-SURFACES:, rows] = _surface_fractions(view.part(rows), view.runway, aim[:, rows])
    for edge in edges:
        fractions = _surface_fractions(edge.ground, view.runway, edge.ground.look)
        parts.reshape(len(parts), -1)[-SURFACES:, edge.pixels] = fractions
    # σ⁰ falls with the grazing angle as fast as a cell of a fixed angle widens.
    slant = np.sqrt(view.distance**2 + view.geometry.position[2] ** 2, dtype=np.float32)
    area = view.cells[1] / slant
    for edge in edges:
        area.flat[edge.pixels] *= edge.gain
    parts[-SURFACES:] *= area * widening
    parts[0], parts[1] = view.noise, area * slant**2
    # Where a beam is weak, its pixels show the clutter of where it is strong, raised as noise is.
    parts[2] = view.noise * np.square((slant.mean() / slant) ** 2)
    for index, verge in enumerate(verges, 3):
        parts[index] = parts[verge] * (slant / slant.mean()) ** 2
    for index, angle in enumerate(smears, 3 + len(verges)):
        parts[index] = area * _smeared_grass(view, view.runway, angle)
    if rings is not None:
        parts[-SURFACES - 1] = parts[2] * rings
    return np.maximum(parts, 0, out=parts)


def _smeared_grass(view: ImageGeometry, runway: Runway, angle: float) -> Floats:
    """The share of windblown grass that a track moves onto the pavement, in cross-range."""
    from_sides = runway.width / 2 + runway.shoulder - np.abs(view.y)
    from_ends = np.minimum(view.x, runway.length - view.x)
    share = sum(
        np.exp(-np.abs(inside) / (angle * view.distance * np.abs(along) + 1e-3))
        for inside, along in zip((from_sides, from_ends), view.direction, strict=True)
    )
    return np.asarray(share * ((from_sides > 0) & (from_ends > 0)))


def _surface_fractions(view: ImageGeometry, runway: Runway, aim: Floats) -> list[Floats]:
    """Each response's share past the ends, and on each verge and half of the pavement, by y."""
    half = runway.width / 2 + runway.shoulder
    ends = _fraction_beyond(view, aim, 0, 0, -1) + _fraction_beyond(view, aim, 0, runway.length, 1)
    right_verge, right_side, left_side = (
        _fraction_beyond(view, aim, 1, y, -1) for y in (-half, 0, half)
    )
    ground = [right_verge, right_side - right_verge, left_side - right_side, 1 - left_side]
    for part in ground:
        part *= 1 - ends
    return [ends, *ground]


def fit_levels(power: Floats, parts: Floats, samples: Ints, independent: float) -> Floats:
    """The likeliest level of each part, or of the first alone if noise explains the image.

    The pixels `samples` (flat indices) are worth `independent` independent ones.
    """
    observed = power.ravel()[samples].astype(float)
    basis = parts.reshape(len(parts), -1)[:, samples].astype(float)
    typical = np.median(observed)
    if not typical > 0:
        return np.ones(1, dtype=np.float32)
    observed /= typical
    noise_only, mixed = _levels(observed, basis[:1]), _levels(observed, basis)
    plain, full = noise_only @ basis[:1], mixed @ basis
    clipped = np.minimum(observed, _CLIP * np.maximum(plain, full))
    misfit = np.mean(clipped / plain - clipped / full)
    # A fixture's sidelobes can hold the noise's fit far over the ground, and must not favour it.
    each_clipped = np.minimum(observed / plain, _CLIP) - np.minimum(observed / full, _CLIP)
    gain = independent * (np.mean(np.log(plain / full)) + max(misfit, each_clipped.mean()))
    return (mixed if gain > _MIN_LOG_LIKELIHOOD_GAIN else noise_only).astype(np.float32)


def _levels(observed: Floats, basis: Floats) -> Floats:
    """Non-negative levels, by multiplicative steps up the likelihood of exponential powers."""
    levels = 1 / np.maximum(basis.mean(axis=1), 1e-30) / len(basis)
    # A part that barely reaches these pixels starts too low to matter, unless they call for it.
    levels[3:] = np.minimum(levels[3:], levels[3:].min(initial=np.inf) * 10)
    # Each pixel is scaled by its first fit, after which single precision is enough.
    first = levels @ basis
    scaled = (basis * levels[:, None] / first).astype(np.float32)
    scaled[scaled < _NEGLIGIBLE] = 0
    observed = np.minimum(observed / first, 1 / _NEGLIGIBLE).astype(np.float32)
    factors = np.ones(len(basis), np.float32)
    for step in range(_ITERATIONS):
        inverse = 1 / (factors @ scaled)
        ratio = observed * inverse
        # What is still far above the fit once that has settled is an object.
        ratio[ratio > _CLIP] = _CLIP if step < _ITERATIONS // 2 else 1
        factors *= (scaled @ (ratio * inverse) + 1e-30) / (scaled @ inverse + 1e-30)
        np.maximum(factors, _NEGLIGIBLE, out=factors)
    return np.asarray(levels * factors)


def _beam_skew(view: ImageGeometry) -> tuple[Floats, Floats | float]:
    """The offset `(2, row, column)` to the middle of each response, and its relative width.

    Switched beams weaken away from the axis, which the noise shows. There a pixel's response
    leans towards the stronger bearings, and widens.
    """
    geometry = view.geometry
    if geometry.turn or geometry.length or view.one_beam:
        return view.look, 1.0
    bearing = wrap_angle(np.arctan2(view.look[1], view.look[0]) - geometry.facing)
    some = view.sample(_GAIN_SAMPLES)
    # Terms in range take up the spreading and the pattern in elevation.
    log_range = np.log(np.hypot(view.distance.flat[some], geometry.position[2]))
    terms = np.hstack(
        [
            np.polynomial.polynomial.polyvander(bearing.flat[some], _GAIN_DEGREE),
            np.polynomial.polynomial.polyvander(log_range - log_range.mean(), 2)[:, 1:],
        ]
    )
    fit = np.linalg.lstsq(terms, np.log(view.noise.flat[some]) - 4 * log_range, rcond=1e-4)[0]
    log_loss = np.polynomial.Polynomial(fit[: _GAIN_DEGREE + 1])
    sigma = view.widths[1] / view.distance / SIGMAS_PER_WIDTH
    turned = geometry.facing + bearing - sigma * np.clip(sigma * log_loss.deriv()(bearing), -2, 2)
    # Beams that did not overlap would widen it as the whole loss; its root suits those that do.
    loss = np.where(view.seen, log_loss(bearing), np.nan)
    widening = np.exp((loss - np.nanmedian(loss)) / 2)
    return view.distance * np.stack([np.cos(turned), np.sin(turned)]), widening


def _fraction_beyond(
    view: ImageGeometry, aim: Floats, axis: int, boundary: float, side: int
) -> Floats:
    """How much of each pixel's response lies past a line of constant x (axis 0) or y (axis 1)."""
    along, across = view.direction[axis], view.direction[1 - axis]
    # A wide response is an arc, whose ends bend back towards the radar.
    sagitta = np.divide(view.widths[1] ** 2 / 11, view.distance, dtype=np.float32)
    square = (view.widths[0] ** 2 + 9 * sagitta**2) * along**2 + (view.widths[1] * across) ** 2
    inside = side * ((boundary - (view.x, view.y)[axis]).astype(np.float32) + sagitta * along)
    fraction = _fraction_past(view.range_taper, inside / np.maximum(np.sqrt(square), 1e-9))
    if (curved := view.seen & (sagitta > view.widths[0] / 4)).any():
        origin = (view.x, view.y)[axis] - view.look[axis]
        gap, towards = side * (boundary - origin), side * aim[axis]
        fraction[curved] = _fraction_of_arcs(view, curved, gap[curved], towards[curved])
    return fraction


def _fraction_of_arcs(view: ImageGeometry, chosen: Bools, gap: Floats, towards: Floats) -> Floats:
    """The fraction past a line of responses so curved that they may cross it twice.

    From the radar along the line's normal, the line is at `gap` and their middles at `towards`.
    """
    distance, (depth, width) = view.distance[chosen], view.widths[:, chosen]
    if (np.abs(gap) > distance + _RINGS[-1] * depth).all():
        return np.asarray(gap < 0, dtype=float)
    # Angles are from the line's normal, about which each ring's part beyond the line is centred.
    bearing = np.arccos(np.clip(towards / distance, -1, 1))
    sigma = np.minimum(width / distance / SIGMAS_PER_WIDTH, 1)
    weights = -np.diff(np.interp(_RINGS[:-1], *_edge_spread(view.range_taper)), append=0)
    middles = (_RINGS[1:] + _RINGS[:-1]) / 2
    fraction = np.zeros(len(distance))
    for offset, weight in zip(np.r_[-middles, middles], np.tile(weights, 2), strict=True):
        half = np.arccos(np.clip(gap / np.maximum(distance + offset * depth, 1e-6), -1, 1))
        ends = np.stack([half - bearing, -half - bearing, half + bearing - 2 * np.pi])
        below_end, below_start, round_the_back = special.ndtr(ends / sigma)
        fraction += weight * (below_end - below_start + round_the_back)
    return fraction


def _fraction_past(taper: Taper, widths: Floats) -> Floats:
    """The `_edge_spread` at signed distances. Its steps are even, so no search is needed."""
    distances, fractions = _edge_spread(taper)
    table = np.concatenate([1 - fractions[:0:-1], fractions, fractions[-1:]]).astype(np.float32)
    steps = np.clip(widths, -_FARTHEST_WIDTHS, _FARTHEST_WIDTHS) / float(distances[1])
    whole = np.floor(steps)
    index = whole.astype(np.intp) + (len(fractions) - 1)
    below, slope = table.take(index, mode="clip"), np.diff(table).take(index, mode="clip")
    return np.asarray(below + (steps - whole) * slope)


@lru_cache(maxsize=8)
def _edge_spread(taper: Taper) -> tuple[Floats, Floats]:
    """The fraction of a response's energy that lies beyond each distance, in half-power widths."""
    distances = np.linspace(0, _FARTHEST_WIDTHS, 8001)
    energy = taper.response(distances * taper.half_power_width) ** 2
    beyond = np.cumsum(energy[::-1])[::-1] - energy / 2
    return distances, beyond / (2 * beyond[0])
