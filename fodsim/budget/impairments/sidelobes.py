"""What one echo puts into other cells: sidelobes, paired echoes, and the image of IQ imbalance."""

import numpy as np
from scipy import special

from fodsim.budget.impairments.strong_echoes import Reflectors
from fodsim.budget.processing.clutter_cell import ClutterCell, range_sidelobes
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.radar.radar import Radar
from fodsim.scene.propagation.line_of_sight import length
from fodsim.typing_aliases import Floats
from fodsim.units import SPEED_OF_LIGHT, from_db, wrap_angle

_RESOLVED_CYCLES = 2  # A slower ripple's paired echoes lie within the main lobe.
_PAIRED_ORDERS = (-2, -1, 1, 2)


def paired_echoes(radar: Radar, distance: Floats) -> list[tuple[Floats, Floats]]:
    """The ranges whose echoes a rippled sweep copies into some cells, and the copies' power."""
    error, waveform = radar.hardware.chirp_nonlinearity, radar.waveform
    if error is None or not error.ripple or error.ripple_cycles < _RESOLVED_CYCLES:
        return []
    pairs = []
    for order in _PAIRED_ORDERS:
        source = np.maximum(distance + order * error.ripple_cycles * waveform.range_resolution, 0)
        swing = 4 * np.pi * error.ripple * source / SPEED_OF_LIGHT
        pairs.append((source, special.jv(order, swing) ** 2))
    return pairs


def iq_image(radar: Radar, distance: Floats) -> list[tuple[Floats, Floats]]:
    """The same for IQ imbalance, whose image of a beat aliases to the mirror range."""
    imbalance = radar.hardware.iq_imbalance
    if imbalance is None or not imbalance.image_ratio:
        return []
    source = np.maximum(radar.waveform.max_range - distance, 0)
    return [(source, np.full(distance.shape, imbalance.image_ratio))]


def range_response(
    view: LookGeometry, source: Floats, distance: Floats, *, internal: bool = False
) -> Floats:
    """The power in the cells at some ranges from an echo at another, both at the receiver."""
    radar = view.sensor.radar
    response = range_sidelobes(view, source, distance, internal=internal)
    for copied, ratio in (*paired_echoes(radar, distance), *iq_image(radar, distance)):
        response = response + ratio * range_sidelobes(view, source, copied, internal=internal)
    return response * radar.if_gain(source) / radar.if_gain(distance)


def of_reflectors(view: LookGeometry, cell: ClutterCell, reflectors: Reflectors) -> Floats:
    """`(reflector, point)`: the apparent RCS that each puts into each cell."""
    sight, own = reflectors.position[:, None] - cell.origin, cell.points - cell.origin
    source, distance = length(sight), np.maximum(length(own), view.geometry.wavelength)
    offset = wrap_angle(np.arctan2(sight[..., 1], sight[..., 0]) - cell.bearing)
    azimuth = cell.bearing - view.first_facing
    beams = np.array([view.scan_pattern.response_at(azimuth, cell.depression, o) for o in offset])
    ratio = view.falloff(source, -sight[..., 2]) / view.falloff(distance, -own[:, 2])
    across = beams * _focusing(view, cell, offset)
    response = range_response(view, source, distance) * _defocused(
        view, cell, source, offset, across
    )
    return np.asarray(reflectors.rcs[:, None] * ratio * response)


def of_leakage(view: LookGeometry, cell: ClutterCell, pulses: Floats) -> Floats:
    """The watts of noise in a cell that would equal the sidelobes of the leakage and DC offset.

    They are the same in every pulse, as the echo of something far off and abeam of a track is.
    """
    radar, hardware = view.sensor.radar, view.sensor.radar.hardware
    distance = length(cell.points - cell.origin)
    watts = np.zeros(len(distance))
    if (leakage := hardware.leakage) is not None:
        leaked = radar.power * from_db(-leakage.isolation_db)
        watts += leaked * range_response(view, np.array(leakage.range), distance, internal=True)
    if hardware.iq_imbalance is not None:
        spread = range_sidelobes(view, np.zeros(1), distance, internal=True) / radar.if_gain(
            distance
        )
        watts += hardware.iq_imbalance.dc_power * spread
    kept = cell.width_ratio
    if view.geometry.length:
        abeam = np.arcsin(np.cos(cell.bearing - view.geometry.heading))
        # Within an aperture's near field, only one Fresnel zone of it adds in phase.
        zones = view.geometry.wavelength * distance / (2 * view.geometry.length**2)
        kept = np.where(zones > 1, _focusing(view, cell, abeam), np.maximum(zones, kept))
    return np.asarray(watts * pulses * kept / view.sensor.range_noise_width)


def _defocused(
    view: LookGeometry, cell: ClutterCell, source: Floats, offset: Floats, focused: Floats
) -> Floats:
    """The response in azimuth to an echo from another range than the one that is in focus.

    Only one Fresnel zone of the aperture then adds in phase, which spreads it over more bearings.
    """
    sharpened = np.sqrt(np.maximum(1 - cell.width_ratio**2, 0))
    aperture = view.geometry.wavelength * sharpened / np.maximum(2 * cell.angle, 1e-12)
    mismatch = np.abs(1 / np.maximum(source, 1e-3) - 1 / length(cell.points - cell.origin))
    spread = np.maximum(np.hypot(cell.angle, aperture * mismatch), 1e-12)
    kept = cell.angle / spread
    blurred = np.maximum(focused, np.exp(-np.pi * (offset / spread) ** 2))
    return np.asarray(kept * (kept**2 * focused + (1 - kept**2) * blurred))


def _focusing(view: LookGeometry, cell: ClutterCell, offset: Floats) -> Floats:
    """A synthetic aperture's power response at offsets in azimuth, with its nulls filled."""
    taper, sharpened = view.sensor.taper, np.sqrt(np.maximum(1 - cell.width_ratio**2, 0))
    cells = np.abs(offset) * taper.noise_width * sharpened / np.maximum(cell.angle, 1e-12)
    near = np.minimum(cells, 1) / 4
    return (taper.response(cells - near) ** 2 + taper.response(cells + near) ** 2) / 2
