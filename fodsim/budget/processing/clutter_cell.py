"""The clutter cell: the equivalent area of the image's response, and the clutter within it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fodsim.airfield.runway import Runway
from fodsim.budget.processing import decorrelation
from fodsim.budget.processing.decorrelation import Decorrelation
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.range_response import echo_response
from fodsim.radar.collection_geometry import ground_range_extent
from fodsim.radar.passband import SweepResponse
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import length, on_surface
from fodsim.tapers import Taper
from fodsim.typing_aliases import Bools, Floats
from fodsim.units import wrap_angle

# These set the accuracy of sums and are chosen, not fitted.
_NEGLIGIBLE_FRACTION = 1e-7  # Ground 50 dB brighter than the cell's own would add 1% through it.
_NEGLIGIBLE_STEADY = 1e-5  # The same for steady clutter, whose surfaces differ by about 30 dB.
_JUST_PAST = 1e-3  # This fraction of an arc, or these metres, put a sample on one side of an edge.
_LOBE_WINDOW = 0.2  # The beams are averaged over this many periods about a first grating lobe.
_TAIL_CELLS = 200  # An untapered response has 1/(2π²·200), or 0.03%, of its power past each end.
_TAIL_STEP = 0.1  # The power response is band-limited, so any step under a cell sums it exactly.
_TINY = 1e-12  # This only keeps a divisor from zero.
_BEARING_STEP = np.radians(5)
_RADIUS_STEP = 0.125  # The step is in the radius's logarithm.
_NEAR_IN_RANGE = np.exp(2.5 * _RADIUS_STEP)  # Ground within this ratio of a range is not tabulated.
_MAIN_LOBE_CELLS = 2.0
_NEAREST = 0.25  # m
_SAMPLES_PER_CELL = 8
_STEADY, _CHANGING, _WINDBLOWN = range(3)  # These are the parts of `backscatter_and_change`.


@dataclass(frozen=True, eq=False)
class ClutterCell:
    """The cell around each of `n` points. Widths are those of an even response of equal area."""

    origin: Floats
    """`(n, 3)`: the aperture's centre."""
    points: Floats
    angle: Floats
    """The cell's width in azimuth."""
    width_ratio: Floats
    """The response's width over that of the real beams: the inverse of the beam sharpening."""
    grating: Floats
    """The angle that the grating lobes of an undersampled aperture add."""
    slant_depth: float

    def of_real_beams(self, chosen: Bools) -> "ClutterCell":
        """Some of the cells, as they would be with no synthetic aperture."""
        real = self.angle[chosen] / self.width_ratio[chosen]
        points, unsharpened = (self.origin[chosen], self.points[chosen]), np.ones(len(real))
        return ClutterCell(*points, real, unsharpened, self.grating[chosen], self.slant_depth)

    @cached_property
    def bearing(self) -> Floats:
        sight = self.points - self.origin
        return np.arctan2(sight[:, 1], sight[:, 0])

    @cached_property
    def depression(self) -> Floats:
        return _depression(self.points - self.origin)

    @cached_property
    def ground_range(self) -> Floats:
        return length((self.points - self.origin)[:, :2])

    @property
    def depth(self) -> Floats:
        """The cell's extent in ground range."""
        slant = length(self.points - self.origin)
        return ground_range_extent(self.slant_depth, self.ground_range, slant)

    @property
    def width(self) -> Floats:
        return self.ground_range * self.angle


def clutter_cell(
    look: LookGeometry, origin: Floats, points: Floats, aperture: Floats, step: Floats
) -> ClutterCell:
    """The cell that the beams and a synthetic aperture make together.

    `aperture` is the effective angle that the track subtends, and `step` that between its stops.
    """
    sight, waveform = points - origin, look.sensor.radar.waveform
    azimuth = np.arctan2(sight[:, 1], sight[:, 0]) - look.first_facing
    depression = _depression(sight)
    real = look.scan_pattern.width(azimuth, depression)
    # This is the real beams' width over the aperture's, λ/2Δθ. The two responses multiply, so
    # their inverse widths add in quadrature, which is exact if both are Gaussian.
    sharpening = 2 * aperture * length(sight[:, :2]) * real / waveform.wavelength
    width_ratio = 1 / np.hypot(1, sharpening)
    depth = echo_response(look.sensor).clutter_width * waveform.range_resolution
    # Each grating lobe is as wide as the main one, and as high as the real beams let it be.
    period = waveform.wavelength / (2 * np.maximum(step * length(sight[:, :2]), _TINY))
    stops = np.maximum(aperture / np.maximum(step, _TINY**2), 1)
    grating = real / stops * _grating_level(look, azimuth, depression, period)
    return ClutterCell(origin, points, real * width_ratio, width_ratio, grating, depth)


def _depression(sight: Floats) -> Floats:
    return np.arctan2(-sight[:, 2], length(sight[:, :2]))


def _grating_level(
    look: LookGeometry, azimuth: Floats, depression: Floats, period: Floats
) -> Floats:
    """The real beams' response summed over the lobes, times their period, over its integral."""
    fractions = np.zeros(len(period))
    near = period < np.pi  # A lobe any further off is not on the circle.
    if near.any():
        # The first lobe on each side is sampled. Those beyond 1.5 periods are averaged.
        first = 1 + np.array([-0.5, 0.5]) * _LOBE_WINDOW
        edges = np.r_[-1.5, -first[::-1], first, 1.5][:, None] * period[near]
        below = look.scan_pattern.fraction_up_to(azimuth[near], depression[near], edges)
        left, right = np.diff(below, axis=0)[[1, 3]]
        fractions[near] = (left + right) / _LOBE_WINDOW + 1 - (below[-1] - below[0])
    return np.maximum(fractions, 0)


def surface_clutter(
    look: LookGeometry, environment: Environment, cell: ClutterCell, stops: Floats, widening: Floats
) -> Floats:
    """`(2, n)`: the RCS of the ground in each cell, and of its part that changes between scans.

    `stops` is the effective number of the platform's stops that each cell's image adds up, and
    `widening` how many times wider the real beams' response is because they pass over the point.
    """
    if not environment.clutter:
        return np.zeros((2, len(cell.points)))
    own = backscatter_and_change(look, environment, cell.origin, *cell.points[:, :2].T)
    arcs = _Arcs(look, environment, cell, own)
    ring, in_range = arcs.focused(), _in_range(look, environment, cell, own)
    # Near an edge, the other surface comes in round the range ring or along the range. Both are
    # the same ground, so only the larger change is taken.
    in_cell = np.where(np.abs(ring - own) > np.abs(in_range - own), ring, in_range)
    mirrored = _mirrored(look, environment, cell) if look.geometry.length else np.zeros(ring.shape)
    sidelobes = sidelobe_clutter(look, environment, cell.points - cell.origin)
    area = cell.depth * cell.ground_range
    summed = (in_cell + mirrored * (1 - cell.width_ratio**2)) * cell.angle
    if (aliased := cell.grating > _NEGLIGIBLE_STEADY * cell.angle).any():
        lobes = cell.of_real_beams(aliased)
        summed[:, aliased] += (
            _Arcs(look, environment, lobes, own[:, aliased]).focused() * lobes.grating
        )
    focused = (summed * area + sidelobes * (cell.angle + cell.grating))[[_STEADY, _CHANGING]]

    def smeared(layer: int, how: Decorrelation) -> Floats:
        """The RCS of clutter that changes within the scan, which an aperture does not focus."""
        kept, sigma0 = how.kept(stops, cell.width_ratio), in_cell[layer]
        if look.geometry.length or look.geometry.arm:
            around = arcs.smeared(layer, how, how.kept(stops) / kept)
            sigma0 = np.maximum(around, in_range[layer]) + mirrored[layer] * (1 - how.spectrum[-1])
        ratio = cell.width_ratio / widening
        in_beams = (sigma0 * area + sidelobes[layer]) * cell.angle / ratio
        rcs: Floats = in_beams * how.kept(stops, ratio)
        return rcs

    for fraction, how in decorrelation.of_jitter(look):
        focused = focused * (1 - fraction) + fraction * smeared(_STEADY, how)
    if environment.grass_wind.spectral_width:
        focused += smeared(_WINDBLOWN, decorrelation.of_wind(look, environment.grass_wind))
    return np.asarray(focused)


@dataclass(frozen=True, eq=False)
class _Arcs:
    """Each cell's range ring, cut where it meets another surface. σ⁰ is even along an arc."""

    look: LookGeometry
    environment: Environment
    cell: ClutterCell
    own: Floats
    """`(3, n)`: σ⁰ at the points themselves, and so on their own arcs."""

    @cached_property
    def edges(self) -> Floats:
        """`(edge, n)`: rising offsets in azimuth from −π to π. Those not needed are at π."""
        runway, origin = self.environment.runway, self.cell.origin
        radius = np.maximum(self.cell.ground_range, _TINY)
        across = (np.array([[-1], [0], [1]]) * _paved_half_width(runway) - origin[:, 1]) / radius
        along = (np.array([[0], [runway.length]]) - origin[:, 0]) / radius
        across, along = (each[(np.abs(each) < 1).any(axis=1)] for each in (across, along))
        sides, ends = np.arcsin(np.clip(across, -1, 1)), np.arccos(np.clip(along, -1, 1))
        offsets = wrap_angle(
            np.concatenate([sides, np.pi - sides, ends, -ends]) - self.cell.bearing
        )
        offsets[np.abs(np.concatenate([across, across, along, along])) >= 1] = np.pi
        return np.pad(np.sort(offsets, axis=0), ((1, 1), (0, 0)), constant_values=(-np.pi, np.pi))

    @cached_property
    def nearest(self) -> Floats:
        """`(arc, n)`: the offset at which an arc is sampled, which is zero on the point's own."""
        start, stop = self.edges[:-1], self.edges[1:]
        margin = (stop - start) * _JUST_PAST
        nearest: Floats = np.where(start >= 0, start + margin, np.where(stop < 0, stop - margin, 0))
        return nearest

    def focused(self) -> Floats:
        """`(3, n)`: σ⁰ weighted by the response in azimuth."""
        fractions = np.diff(_fraction_up_to(self.look, self.cell, self.edges), axis=0)
        in_own = (fractions * (self.nearest == 0)).sum(axis=0)
        if self.look.geometry.length or self.look.geometry.arm:
            fractions *= fractions > _NEGLIGIBLE_STEADY  # An aperture focuses steady clutter only.
        return np.asarray(self.own * in_own + self._sum_of_others(fractions))

    def smeared(self, layer: int, how: Decorrelation, peak: Floats) -> Floats:
        """The other arcs' σ⁰, weighted by the real beams and by a Doppler spectrum.

        `peak` is the height of that spectrum over its mean within the beams.
        """
        look, cell, geometry = self.look, self.cell, self.look.geometry
        azimuth = cell.bearing - look.first_facing
        below = look.scan_pattern.fraction_up_to(azimuth, cell.depression, self.edges)
        cone = np.pi / 2 if geometry.arm else cell.bearing - geometry.heading
        path_change = geometry.step * (np.cos(cone + self.nearest) - np.cos(cone))
        in_beams, smear = (
            np.diff(below, axis=0),
            how.smear(4 * np.pi / geometry.wavelength * path_change),
        )
        # However narrow the spectrum, an arc gets no more than its tail on that side.
        fractions = np.minimum(in_beams * peak * smear, np.maximum(in_beams, smear / 2))
        still = layer == _WINDBLOWN and not self.environment.pavement.clutter.wind.spectral_width
        return np.asarray(self._sum_of_others(fractions, skip_paved=still)[layer])

    def _sum_of_others(self, fractions: Floats, *, skip_paved: bool = False) -> Floats:
        cell, environment = self.cell, self.environment
        arc, point = np.nonzero((fractions > _NEGLIGIBLE_FRACTION) & (self.nearest != 0))
        angle = cell.bearing[point] + self.nearest[arc, point]
        x = cell.origin[point, 0] + cell.ground_range[point] * np.cos(angle)
        y = cell.origin[point, 1] + cell.ground_range[point] * np.sin(angle)
        if skip_paved:
            grass = ~environment.runway.paved(x, y)
            arc, point, x, y = arc[grass], point[grass], x[grass], y[grass]
        parts = backscatter_and_change(self.look, environment, cell.origin[point], x, y)
        parts *= fractions[arc, point]
        return np.stack([np.bincount(point, part, len(cell.points)) for part in parts])


def _fraction_up_to(look: LookGeometry, cell: ClutterCell, offsets: Floats) -> Floats:
    """How much of the response lies below some offsets in azimuth, from the cell's middle."""
    real_part = cell.width_ratio**2
    azimuth = cell.bearing - look.first_facing
    real = look.scan_pattern.fraction_up_to(azimuth, cell.depression, offsets / cell.width_ratio)
    if not look.geometry.length and not look.geometry.arm:
        return real
    # As the aperture takes over from the beams, the response becomes the taper's. The blend is
    # assumed: each part's weight is its term in the sum of inverse square widths.
    cells = np.abs(offsets) * look.sensor.taper.noise_width / np.maximum(cell.angle, _TINY)
    beyond = np.interp(cells, *_tails(look.sensor.taper))
    # The beams, taken as Gaussian, cut the taper's far sidelobes off.
    beyond *= np.exp(-np.pi * (offsets * cell.width_ratio / np.maximum(cell.angle, _TINY)) ** 2)
    return real_part * real + (1 - real_part) * np.where(offsets > 0, 1 - beyond, beyond)


def _mirrored(look: LookGeometry, environment: Environment, cell: ClutterCell) -> Floats:
    """σ⁰ at the cell's mirror image in a straight track, which only the beams tell from it."""
    other = 2 * look.geometry.heading - cell.bearing
    x = cell.origin[:, 0] + cell.ground_range * np.cos(other)
    y = cell.origin[:, 1] + cell.ground_range * np.sin(other)
    azimuth, offset = cell.bearing - look.first_facing, wrap_angle(other - cell.bearing)
    leak = look.scan_pattern.response_at(azimuth, cell.depression, offset)
    return backscatter_and_change(look, environment, cell.origin, x, y) * leak


def _in_range(
    look: LookGeometry, environment: Environment, cell: ClutterCell, own: Floats
) -> Floats:
    """The point's own σ⁰, mixed with that past the pavement's sides by the response in range.

    It reaches as far as `sidelobe_clutter` leaves to it.
    """
    x, y, radius = cell.points[:, 0], cell.points[:, 1], np.maximum(cell.ground_range, _TINY)
    half, sine = _paved_half_width(environment.runway), np.sin(cell.bearing)
    sides = np.array([[-half], [half]])
    # These are the distances along the line of sight, which are negative towards the radar.
    paved = np.abs(y) <= half
    past = sides + np.sign(sides) * np.where(paved, _JUST_PAST, -_JUST_PAST)
    ahead = (past - y) / np.copysign(np.maximum(np.abs(sine), _TINY), sine)
    reach = radius * np.where(ahead > 0, _NEAR_IN_RANGE - 1, 1 / _NEAR_IN_RANGE - 1)
    reach = np.copysign(np.maximum(np.abs(reach), _MAIN_LOBE_CELLS * cell.depth), ahead)
    crossed = (np.abs(ahead) < np.abs(reach)) & (ahead > -radius) & (paved | (sides * y > 0))
    side, point = np.nonzero(crossed)
    ahead, reach, radius = ahead[side, point], reach[side, point], radius[point]
    response = echo_response(look.sensor)
    cells = np.abs([ahead, reach]) * response.clutter_width / cell.depth[point]
    if response.sweep is None:
        beyond, further = np.interp(cells, *_tails(look.sensor.taper))
    else:
        edges, behind, before = _lopsided_tails(look.sensor.taper, response.sweep)
        from_nearer, from_further = (np.interp(cells, edges, each) for each in (behind, before))
        beyond, further = np.where(ahead < 0, from_nearer, from_further)
    # Sidelobes fall as the square of the distance, so half of them lie within the harmonic mean.
    middle = np.maximum(2 * ahead * reach / (ahead + reach), -radius / 2)
    other = backscatter_and_change(
        look,
        environment,
        cell.origin[point],
        x[point] + ahead * np.cos(cell.bearing[point]),
        past[side, point],
    )
    change = (other * (radius / (radius + middle)) ** 3 - own[:, point]) * (beyond - further)
    return own + np.stack([np.bincount(point, part, len(x)) for part in change])


def _paved_half_width(runway: Runway) -> float:
    return runway.width / 2 + runway.shoulder


@lru_cache(maxsize=16)
def _tails(taper: Taper) -> tuple[Floats, Floats]:
    """Distances in cells, and the fraction of a point's power beyond each, on one side."""
    edges = np.arange(0, _TAIL_CELLS, _TAIL_STEP)
    power = taper.response(edges + _TAIL_STEP / 2) ** 2
    beyond = power[::-1].cumsum()[::-1]
    return edges, beyond / (2 * beyond[0])


@lru_cache(maxsize=16)
def _lopsided_tails(taper: Taper, sweep: SweepResponse) -> tuple[Floats, Floats, Floats]:
    """The same behind a point and before it, since a resonant antenna rings on after an echo."""
    count, steps = len(sweep.values), round(1 / _TAIL_STEP)
    power = np.abs(np.fft.ifft(taper.range_weights(count) * sweep.values, count * steps)) ** 2
    parts = (power + np.roll(power, -1)) / (2 * power.sum())
    behind, before = (side[: len(parts) // 2][::-1].cumsum()[::-1] for side in (parts, parts[::-1]))
    return np.arange(len(behind)) / steps, behind, before


def backscatter_and_change(
    view: LookGeometry, environment: Environment, origin: Floats, x: Floats, y: Floats
) -> Floats:
    """`(3, ...)`: the steady σ⁰, its part that changes between scans, and the windblown σ⁰."""
    radar, points = view.sensor.radar, on_surface(environment.runway, x, y)
    whole = environment.backscatter(origin, points, radar.waveform.frequency, radar.channel)
    paved, height = environment.runway.paved(x, y), environment.mast_height(view.geometry.position)
    if (joints := environment.scene.joints) is not None:
        whole = whole + joints.mean_backscatter * (paved & (whole > 0))
    moving, coherence = environment.clutter_motion(paved, radar.waveform.frequency, height)
    steady = whole * (1 - moving)
    return np.stack([steady, steady * (1 - coherence), whole * moving])


def sidelobe_clutter(view: LookGeometry, environment: Environment, sight: Floats) -> Floats:
    """`(3, n)`: apparent RCS per radian, from the ground well short of and beyond each point."""
    waveform, origin = view.sensor.radar.waveform, view.geometry.position
    count = max(int(np.log(waveform.max_range / _NEAREST) / _RADIUS_STEP), 0) + 2
    radii = _NEAREST * np.exp(_RADIUS_STEP * np.arange(count))
    steps, turn = np.divmod(np.arctan2(sight[:, 1], sight[:, 0]) / _BEARING_STEP, 1)
    tabulated = np.unique(steps)
    tabulated = np.union1d(tabulated, tabulated + 1)
    bearings, row = tabulated * _BEARING_STEP, np.searchsorted(tabulated, steps)
    x = origin[0] + np.outer(np.cos(bearings), radii + view.geometry.arm)
    y = origin[1] + np.outer(np.sin(bearings), radii + view.geometry.arm)
    height = environment.mast_height(origin)
    slants = np.hypot(radii, height)

    areas = radii**2 * _RADIUS_STEP
    echoes = backscatter_and_change(view, environment, origin, x, y) * areas
    echoes *= _sensitivity(view, slants, height)
    width = echo_response(view.sensor).clutter_width
    main_lobe = _MAIN_LOBE_CELLS * width * waveform.range_resolution
    apart = np.abs(np.log(radii[:, None] / radii)) > np.log(_NEAR_IN_RANGE)
    apart &= np.abs(slants[:, None] - slants) > main_lobe
    # The IF band ends the ground, and a point's own neighbours are in its cell.
    counted = (2 * radii[:, None] < radii) | apart & (slants[:, None] < waveform.max_range)
    spread = range_sidelobes(view, slants[:, None], slants) * counted
    # The table is interpolated in the bearing, and in the logarithm of the radius.
    index = np.log(np.maximum(length(sight[:, :2]), _NEAREST) / _NEAREST) / _RADIUS_STEP
    inner = np.minimum(index.astype(np.intp), count - 2)
    table, outer = echoes @ spread, np.minimum(index - inner, 1)
    corners = table.reshape(3, -1).take(row * count + inner + np.c_[[0, 1, count, count + 1]], 1)
    either = corners[:, ::2] * (1 - outer) + corners[:, 1::2] * outer
    leaked = either[:, 0] * (1 - turn) + either[:, 1] * turn
    clutter: Floats = leaked / _sensitivity(view, np.maximum(length(sight), _NEAREST), -sight[:, 2])
    return clutter


def _sensitivity(view: LookGeometry, slant: Floats, height: Floats | float) -> Floats:
    """The power from 1 m² on the ground along one bearing, to an arbitrary scale."""
    return view.falloff(slant, height) * view.sensor.radar.if_gain(slant)


def range_sidelobes(
    view: LookGeometry, source: Floats, cell: Floats, *, internal: bool = False
) -> Floats:
    """The power response between two ranges. A real beat has an image at minus its range.

    An `internal` source, such as the leakage, does not pass the antenna.
    """
    waveform = view.sensor.radar.waveform
    sweep = None if internal else echo_response(view.sensor).sweep
    response = _mean_response(view.sensor.taper, waveform.samples, sweep)
    apart = np.stack([cell - source, cell + source][: 1 + waveform.real_sampled])
    index = np.rint(apart / waveform.range_resolution * _SAMPLES_PER_CELL).astype(np.intp)
    power: Floats = response[index % len(response)].sum(axis=0)
    return power


@lru_cache(maxsize=8)
def _mean_response(taper: Taper, samples: int, sweep: SweepResponse | None = None) -> Floats:
    """The power response over the whole IF band, averaged over a cell so that it has no nulls."""
    shape = 1.0 if sweep is None else sweep.across(samples).conj() / sweep.peak(taper)
    weights = taper.range_weights(samples) * shape / samples
    power = np.abs(np.fft.fft(weights, samples * _SAMPLES_PER_CELL)) ** 2
    shifts = np.arange(_SAMPLES_PER_CELL) - _SAMPLES_PER_CELL // 2
    return np.asarray(sum(np.roll(power, shift) for shift in shifts) / _SAMPLES_PER_CELL)
