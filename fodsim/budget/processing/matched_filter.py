"""What the processing chain will show of an object at many points, seen from one site.

The chain is the matched filter over pulses and beams, Σ w·conj(g)·s / Σ w·|g|², where g holds the
two-way gain and the spreading. Levels are apparent RCS in m², as in a calibrated image.
"""

from dataclasses import dataclass, fields
from functools import lru_cache, partial

import numpy as np

from fodsim.budget.impairments.impaired import Impairments
from fodsim.budget.processing import decorrelation
from fodsim.budget.processing.array_gain import rain_gain
from fodsim.budget.processing.clutter_cell import ClutterCell, clutter_cell, surface_clutter
from fodsim.budget.processing.look_geometry import LookGeometry, SubApertures
from fodsim.budget.processing.prediction import Prediction as Prediction
from fodsim.budget.processing.range_response import echo_response
from fodsim.budget.processing.single_pulse import IncidentFields, PulseEcho, TargetSet
from fodsim.budget.processing.sinr import interference
from fodsim.radar.echo import air_factor, echo_scale, near_field_factor
from fodsim.radar.rain_echo import rain_echo
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import length
from fodsim.tapers import Taper
from fodsim.typing_aliases import Bools, Floats

_SUB_APERTURES_AT_ONCE = 16_384
_TINY = 1e-150
_RESPONSE_CELLS = np.arange(0, 8, 0.02)


def predict(view: LookGeometry, environment: Environment, targets: TargetSet) -> Prediction:
    """With both senses received, each point has the prediction of the one with the higher SINR."""
    if len(view.channels) > 1:
        same, opposite = both = [predict(each, environment, targets) for each in view.channels]
        debris = targets.kinds[0][0]
        sinrs = [interference(view.sensor, environment, debris, each).sinr for each in both]
        tied = (sinrs[0] == sinrs[1]) & (same.snr >= opposite.snr)
        return same.where((sinrs[0] > sinrs[1]) | tied, opposite)
    counts, batches, parts = view.sub_aperture_counts(targets.points), [], []
    for count in np.unique(counts).tolist():
        alike = np.flatnonzero(counts == count)
        for batch in np.array_split(alike, len(alike) * count // _SUB_APERTURES_AT_ONCE + 1):
            batches.append(batch)
            parts.append(_predict(view, environment, targets[batch], count))
    order = np.argsort(np.concatenate(batches), kind="stable")
    columns = ([getattr(part, column.name) for part in parts] for column in fields(Prediction))
    return Prediction(*(np.concatenate(column)[order] for column in columns))


@dataclass(frozen=True, eq=False)
class _Filter:
    """How the matched filter weights each sub-aperture, `(sub-aperture, point)`."""

    energy: Floats
    """Σ|g|², were all the scan's pulses sent from that sub-aperture."""
    total: Floats
    """`(point,)`: Σw·|g|²."""
    fraction: Floats
    """Each sub-aperture's fraction of the total."""
    noise_fraction: Floats
    """Each sub-aperture's Σw²·|g|², over the total."""

    @classmethod
    def of(cls, apertures: SubApertures, energy: Floats) -> "_Filter":
        energy = np.maximum(energy, _TINY)
        total = np.maximum((energy * apertures.weight).sum(axis=0), _TINY)
        weighted, squared = energy * apertures.weight, energy * apertures.square_weight
        return cls(energy, total, weighted / total, squared / total)

    @property
    def seen(self) -> Bools:
        return self.total > 1e3 * _TINY


def _predict(
    view: LookGeometry,
    environment: Environment,
    targets: TargetSet,
    count: int,
    *,
    ideal: bool = False,
) -> Prediction:
    radar, scan = view.sensor.radar, view.scan_pattern
    waveform, scale = radar.waveform, echo_scale(radar) ** 2
    apertures = view.sub_apertures(targets.points, count)
    lit = IncidentFields.of(view, environment, targets, apertures)

    # The scan pattern turns the best beam's gain into the sum over all pulses and beams.
    own = np.maximum(view.two_way_gain(apertures), _TINY)
    used = scan.at(scan.used_energy, apertures.azimuth) * (lit.range < waveform.max_range)
    matched = _Filter.of(apertures, lit.sensitivity * used / own)
    # This is what 1 W in a range cell, uncorrelated between pulses, becomes in the image.
    in_range = echo_response(view.sensor)
    passed = in_range.noise_width * matched.noise_fraction / (matched.total * scale)

    cell = _cell(view, targets.points, apertures, matched)
    pulse = lit.echo(targets, cell.origin, cell.width)
    power = scale * pulse.power
    powers = (apertures.fraction * power * scan.at(scan.energy, apertures.azimuth) / own).sum(
        axis=0
    )
    stops = _stops_added(view, apertures, matched)
    widening = _beam_widening(view, apertures, matched, cell)
    clutter = surface_clutter(view, environment, cell, stops, widening)
    distance = length(cell.points - cell.origin)
    clutter *= air_factor(radar, environment, distance) ** 4 * near_field_factor(radar, distance)
    rain = (passed * scale * _rain(view, environment, apertures, pulse)).sum(axis=1)
    rain *= in_range.clutter_width / in_range.noise_width
    energy = (matched.energy * apertures.fraction).sum(axis=0)
    strongest = power.argmax(axis=0)[None]
    predicted = Prediction(
        signal=_peak(view, pulse, matched.fraction) * matched.seen * _jitter_loss(view, stops),
        noise=passed.sum(axis=0) * radar.noise_density / waveform.duration,
        floor=(passed * radar.floor_density(pulse.range)).sum(axis=0) / waveform.duration,
        clutter=clutter[0],
        changing_clutter=clutter[1],
        rain=rain[0],
        snr=powers * waveform.duration / radar.noise_density,
        received=np.take_along_axis(power, strongest, axis=0)[0],
        beam=np.take_along_axis(apertures.beam, strongest, axis=0)[0],
        window_loss=passed.sum(axis=0) * energy * scale * in_range.peak,
        cell_depth=cell.depth,
        cell_width=cell.width,
        rain_in_one_look=rain[1],
        pulses=_pulses_added(view, apertures, matched),
        stops=stops,
    )
    if ideal:
        return predicted
    elsewhere = partial(_predict, view, environment, count=count, ideal=True)
    seen = view, environment, targets, apertures, cell, passed
    return Impairments(*seen, elsewhere).applied(predicted)


def _cell(
    view: LookGeometry, points: Floats, apertures: SubApertures, matched: _Filter
) -> ClutterCell:
    # By Parseval's theorem, a response's width follows from the weights' mean square.
    density = matched.noise_fraction * matched.energy / matched.total
    aperture = 1 / (density / np.maximum(apertures.aspect_change, 1e-12)).sum(axis=0)
    middle = np.einsum("kn,kni->ni", matched.fraction, apertures.position)
    origin = np.where(matched.seen[:, None], middle, apertures.position[0])
    if view.geometry.length:
        aspect_change = (matched.fraction * apertures.aspect_change).sum(axis=0)
        aspect_per_metre = aspect_change / view.geometry.length
        # Grating lobes lie λ/2d apart in the cosine of the angle to the track, which ends at ±1.
        sight = points - origin
        cosine = (
            sight @ view.geometry.track / np.maximum(length(sight) * view.geometry.length, _TINY)
        )
        aspect_per_metre *= 2 * view.step * (1 + np.abs(cosine)) > view.geometry.wavelength
    else:
        aspect_per_metre = 1 / np.maximum(length(points - origin), _TINY)
    return clutter_cell(view, origin, points, aperture * matched.seen, view.step * aspect_per_metre)


def _beam_widening(
    view: LookGeometry, apertures: SubApertures, matched: _Filter, cell: ClutterCell
) -> Floats:
    """The clutter over a point's echo in all the pulses, against that from the aperture's middle.

    A pulse brings in the whole beam's clutter, even when the point is on the beam's skirt. For a
    Gaussian beam that passes right over the point, as in a strip map, the ratio is √2.
    """
    if len(apertures.azimuth) == 1:
        return np.ones(len(cell.points))
    ground_range = length((cell.points - apertures.position)[..., :2])
    widths = view.scan_pattern.width(apertures.azimuth, cell.depression) * ground_range
    weights = matched.noise_fraction * matched.energy / matched.total
    in_middle = weights.sum(axis=0) * cell.width / cell.width_ratio
    ratio = (weights * widths).sum(axis=0) / np.maximum(in_middle, _TINY)
    return np.where(matched.seen & (ratio > 0), ratio, 1.0)


def _pulses_added(view: LookGeometry, apertures: SubApertures, matched: _Filter) -> Floats:
    """The effective number of pulses in each point's sum, over all its stops and beams."""
    scan = view.scan_pattern
    pulses = np.maximum(scan.at(scan.pulses, apertures.azimuth), 1)
    density = (matched.noise_fraction * matched.energy / matched.total / pulses).sum(axis=0)
    return np.asarray(np.clip(1 / np.maximum(density, _TINY), 1, view.pulses))


def _stops_added(view: LookGeometry, apertures: SubApertures, matched: _Filter) -> Floats:
    """The effective number of stops in each point's sum: (Σw)²/Σw², for the weights w."""
    density = (matched.noise_fraction * matched.energy / matched.total).sum(axis=0)
    stops = view.sensor.platform.stops / np.maximum(density, _TINY)
    if view.geometry.turn:
        scan = view.scan_pattern
        azimuth, tilt = apertures.azimuth[0], np.full(len(stops), view.tilt)
        # For a Gaussian beam these agree. The second is exact for clutter that is new at each stop.
        in_width = scan.width(azimuth, tilt) / (
            view.sensor.platform.step * view.sensor.platform.stops
        )
        stops *= np.minimum(scan.at(scan.pulses, azimuth) / view.pulses, in_width)
    return np.asarray(np.clip(stops, 1, view.sensor.platform.stops))


def _jitter_loss(view: LookGeometry, stops: Floats) -> Floats:
    """The fraction of a point's peak that the antenna's errors leave in it."""
    kept = np.ones(len(stops))
    for fraction, how in decorrelation.of_jitter(view):
        kept *= 1 - fraction * (1 - how.kept(stops))
    return kept


def _peak(view: LookGeometry, pulse: PulseEcho, fraction: Floats) -> Floats:
    """The image's power at the brightest multipath return, since it may resolve them in range."""
    paths = pulse.paths * (fraction * np.sqrt(pulse.rcs))
    if len(paths) == 1:
        return np.asarray(np.abs(paths[0].sum(axis=0)) ** 2)
    response = _range_response(echo_response(view.sensor).taper)
    near, far = (np.interp(n * pulse.spacing, _RESPONSE_CELLS, response, right=0) for n in (1, 2))
    first, middle, last = paths
    focused = (
        first + near * middle + far * last,
        middle + near * (first + last),
        last + near * middle + far * first,
    )
    peak: Floats = np.abs(np.sum(focused, axis=1)).max(axis=0) ** 2
    return peak


@lru_cache(maxsize=16)
def _range_response(taper: Taper) -> Floats:
    return taper.response(_RESPONSE_CELLS)


def _rain(
    view: LookGeometry, environment: Environment, apertures: SubApertures, pulse: PulseEcho
) -> Floats:
    """`(2, ...)`: the rain in one range cell of a pulse, as RCS × |g|², in the scan and in a look.

    Each is over what noise of that power would be in the whole scan. Rain adds coherently over the
    pulses that it lasts, and a look has only one chirp of each dwell.
    """
    radar, scan, looks = view.sensor.radar, view.scan_pattern, view.sensor.looks
    if not (environment.clutter and environment.rain_rate):
        return np.zeros((2, *pulse.range.shape))
    look = view.tilt, apertures.facing, apertures.beam, pulse.range
    rain = rain_echo(radar, environment, view.geometry.position, *look)[0] / pulse.range**4
    rain = rain * rain_gain(view, apertures)
    pulses = scan.at(scan.pulses, apertures.azimuth) / radar.virtual_channels
    in_look = looks * np.clip(pulses / looks, 1, view.rain_pulses_in_one_look)
    return np.asarray(rain * np.stack([np.clip(pulses, 1, view.rain_pulses), in_look]))
