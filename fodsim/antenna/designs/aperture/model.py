"""The far fields of dishes, fan beams, horns and open waveguides."""

import functools
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from fodsim.antenna.designs.radiation import (
    huygens_field,
    mirrored_mean_power,
    sampling_step,
)
from fodsim.antenna.directions import unit_vectors
from fodsim.antenna.pattern import Pattern
from fodsim.em.polarization import JONES, Polarization
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import SPEED_OF_LIGHT, free_space_wavenumber

ApertureShape = Literal["dish", "fan", "horn", "waveguide", "circular-waveguide"]
Side = Literal["width", "height"]

TE11_ROOT = 1.8411837813406593  # The first zero of J₁′.


@dataclass(frozen=True)
class ApertureAntenna:
    """An aperture in the plane x = 0, `width` along y and `height` along z."""

    shape: ApertureShape
    width: float
    height: float
    polarization: Polarization | None = "vertical"
    """None for a dish or a fan that takes the radar's polarization."""
    edge: float = 1.0
    """For a dish or a fan, the field at the rim over that at the centre."""
    path_error: tuple[float, float] = (0.0, 0.0)
    """For a horn, how much longer the path is to its side and to its top than to its centre."""
    efficiency: float = 1.0
    """Gain over directivity."""

    def __call__(self, azimuth: Floats, elevation: Floats, frequency: float) -> Complexes:
        scale = np.sqrt(self.efficiency / _mean_power(replace(self, efficiency=1), frequency))
        field: Complexes = scale * self.unscaled_field(azimuth, elevation, frequency)[None]
        return field

    def pattern(self, frequency: float) -> Pattern:
        wavelength = SPEED_OF_LIGHT / frequency
        step = sampling_step(self.width / wavelength), sampling_step(self.height / wavelength)
        return Pattern(self, frequency, step=step, polarized=self.polarization is not None)

    def directivity(self, frequency: float) -> float:
        """The directivity on boresight, as a power ratio."""
        ahead = np.zeros(1)
        return float((np.abs(self(ahead, ahead, frequency)) ** 2).sum()) / self.efficiency

    def unscaled_field(self, azimuth: Floats, elevation: Floats, frequency: float) -> Complexes:
        x, y, z = unit_vectors(azimuth, elevation)
        half_turn = np.pi * frequency / SPEED_OF_LIGHT
        spectra = self._spectra(half_turn * self.width * y, half_turn * self.height * z, frequency)
        if self.polarization is None:
            return np.asarray(spectra * (1 + x) / 2)
        return huygens_field(spectra[0], spectra[1], azimuth, elevation)

    def size_for(self, side: Side, beamwidth: float, frequency: float) -> float:
        """The width or height that gives this half-power beamwidth in its own plane."""
        phase, zero = np.linspace(0, 8, 4001), np.zeros(4001)
        across, up = (phase, zero) if side == "width" else (zero, phase)
        level = np.linalg.norm(self._spectra(across, up, frequency), axis=0)
        level *= np.cos(beamwidth / 4) ** 2 / level[0]
        past = int(np.argmax(level < np.sqrt(0.5)))
        rim_phase = np.interp(np.sqrt(0.5), level[[past, past - 1]], phase[[past, past - 1]])
        return float(rim_phase * SPEED_OF_LIGHT / (np.pi * frequency * np.sin(beamwidth / 2)))

    def _spectra(self, side: Floats, top: Floats, frequency: float) -> Complexes:
        """Spectra `(2, n)` of the vertical and horizontal field, by the phase at side and top."""
        jones = JONES[self.polarization or "vertical"]
        if self.shape == "dish":
            return np.outer(jones, _disc(np.hypot(side, top), self.edge))
        if self.shape == "fan":
            return np.outer(jones, _line(side, self.edge) * _line(top, self.edge))
        if self.shape == "circular-waveguide":
            return _te11(side, top, jones)
        side_lag, top_lag = (free_space_wavenumber(frequency) * error for error in self.path_error)
        # A guide's field is uniform along itself, and falls to nothing at the walls beside it.
        spectra = np.zeros((2, len(side)), dtype=complex)
        for component, (side_edge, top_edge) in enumerate([(0, 1), (1, 0)]):
            if jones[component]:
                across, up = _line(side, side_edge, side_lag), _line(top, top_edge, top_lag)
                spectra[component] = jones[component] * across * up
        return spectra


@functools.lru_cache(maxsize=256)
def _mean_power(aperture: ApertureAntenna, frequency: float) -> float:
    wavelength = SPEED_OF_LIGHT / frequency
    field = functools.partial(aperture.unscaled_field, frequency=frequency)
    width, height = aperture.width / wavelength, aperture.height / wavelength
    return mirrored_mean_power(field, width, height)


def _disc(rim_phase: Floats, edge: float) -> Floats:
    """The spectrum of a parabola on a pedestal, edge + (1 − edge)(1 − r²)."""
    phase = np.maximum(rim_phase, 1e-3)
    uniform = 2 * special.j1(phase) / phase
    parabola = 4 * (uniform - special.j0(phase)) / phase**2
    spectrum: Floats = edge * uniform + (1 - edge) * parabola
    return spectrum


def _line(rim_phase: Floats, edge: float, lag: float = 0.0) -> Floats | Complexes:
    """The spectrum of (edge + (1 − edge)·cos(πt/2))·exp(−j·lag·t²), for t from −1 to 1."""
    if lag < 1e-3:
        # The cosine's spectrum, cos(phase)/(1 − (2·phase/π)²), is written so as to have no pole.
        turns = np.abs(rim_phase) / np.pi
        return edge * np.sinc(turns) + (1 - edge) * np.sinc(turns - 0.5) / (1 + 2 * turns)
    spectrum = edge * _uniform_line(rim_phase, lag)
    if edge < 1:
        for shift in (-np.pi / 2, np.pi / 2):
            spectrum += (1 - edge) / 2 * _uniform_line(rim_phase + shift, lag)
    return spectrum


def _uniform_line(rim_phase: Floats, lag: float) -> Complexes:
    scale, centre = np.sqrt(2 * lag / np.pi), rim_phase / (2 * lag)
    sine, cosine = np.subtract(
        special.fresnel(scale * (1 - centre)), special.fresnel(scale * (-1 - centre))
    )
    spectrum: Complexes = np.exp(1j * lag * centre**2) * (cosine - 1j * sine) / (2 * scale)
    return spectrum


def _te11(side: Floats, top: Floats, jones: Complexes) -> Complexes:
    phase = np.maximum(np.hypot(side, top), 1e-6)
    phase[np.abs(phase - TE11_ROOT) < 1e-7] += 2e-7
    along = 2 * special.j1(phase) / phase
    across = (2 * special.j0(phase) - along) / (1 - (phase / TE11_ROOT) ** 2)
    outward = np.array([top, side]) / phase
    spectra: Complexes = np.outer(jones, across) + (along - across) * (jones @ outward) * outward
    return spectra
