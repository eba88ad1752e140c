"""How two places in a strip map are related, when the beam passes over one and then the other.

Only the pulses that light both can carry an object's echo into another pixel. They are sent from
between the two, so sidelobes run along the track, and end a beam's footprint from the object.
"""

import numpy as np

from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.typing_aliases import Floats

# This is assumed: twice the two-way amplitude of a uniform aperture's first sidelobe.
_LEAST_OVERLAP = 0.1
_LEAST_SINE = 1e-3


def is_strip_map(geometry: CollectionGeometry, distance: float) -> bool:
    """Whether the beam passes over a point at this range from a straight track."""
    return bool(geometry.length and not geometry.is_track_limited(distance))


def seen_together(
    geometry: CollectionGeometry, source: tuple[float, float], x: Floats, y: Floats
) -> tuple[Floats, Floats]:
    """The offsets `(2, n)` of some positions from a source, and the overlap of their apertures.

    The offsets are in ground range and cross-range, from the antenna that lights both best. The
    overlap bounds the source's amplitude at each, over its peak's, whatever the errors of phase.
    """
    along, across = geometry.to_track(np.append(source[0], x), np.append(source[1], y))
    squint = geometry.facing - geometry.heading
    sine, half = max(abs(np.sin(squint)), _LEAST_SINE), geometry.length / 2
    centres = np.clip(along - np.abs(across) * np.cos(squint) / sine, -half, half)
    # A Gaussian of this width holds several beams side by side.
    beam = max(geometry.beam_width, geometry.coverage / np.sqrt(2))
    footprints = beam * np.hypot(across / sine, geometry.position[2]) / sine
    spread = (footprints[0] ** 2 + footprints[1:] ** 2) / 2 + geometry.wavelength**2
    overlap = np.exp2(-((centres[1:] - centres[0]) ** 2) / spread)

    places, antenna = along + 1j * across, (centres[0] + centres[1:]) / 2
    own, other = places[0] - antenna, places[1:] - antenna
    offsets = np.abs(other) - np.abs(own), np.angle(other * own.conj()) * np.abs(own)
    return np.stack(offsets), np.maximum(overlap, _LEAST_OVERLAP)


def defocus(geometry: CollectionGeometry, source: tuple[float, float], beyond: Floats) -> Floats:
    """How many times wider a source's response is, at some ground ranges beyond its own.

    A pixel there is focused for another curvature of range, so a sidelobe in range fans out, and
    its power falls as it widens. This is the closed form for a Gaussian beam.
    """
    along, across = geometry.to_track(np.array(source[:1]), np.array(source[1:]))
    squint = geometry.facing - geometry.heading
    sine = max(abs(np.sin(squint)), _LEAST_SINE)
    if np.abs(along - np.abs(across) * np.cos(squint) / sine) > geometry.length / 2:
        return np.ones(len(beyond))  # Only the skirt of the beam lights it.
    own = np.hypot(across / sine, geometry.position[2]) + geometry.wavelength
    other = np.hypot(across / sine + np.sign(across) * beyond, geometry.position[2])
    phase = np.pi * geometry.beam_width**2 / (np.log(2) * geometry.wavelength)
    return np.asarray(np.hypot(1, phase * own * other * (other - own) / (own**2 + other**2)))
