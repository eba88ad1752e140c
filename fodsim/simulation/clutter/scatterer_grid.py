"""Where the ground's scatterers lie: on lines, a little closer than the radar can resolve.

Evenly spaced scatterers of Gaussian amplitude give each resolution cell the same mean power, and
so true Rayleigh speckle, with fewer than two in a cell. Random positions would need dozens.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import ndimage

from fodsim.airfield.runway import Runway
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.radar.waveform import Waveform
from fodsim.simulation.illumination import Illumination
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.typing_aliases import Bools, Floats, Ints
from fodsim.units import wrap_angle

# None of these is fitted. A point's power response is band-limited to one cycle a cell, so by
# Poisson's formula it sums to a constant at any pitch under a cell. The margin is assumed.
_OVERSAMPLING = 1.25
# An aperture D has a beamwidth kλ/D and a two-way power band-limited to 2D/λ, so it needs 2k lines
# in a beamwidth. This allows tapers up to k = 1.5.
_LINES_PER_BEAM = 3
_MAX_SPOKE_ANGLE = np.radians(
    4
)  # It is assumed, so that a wide beam still sees the ground's edges.
_MIN_RADIUS = 1e-3  # m
_COSINE_SPAN = 2  # A direction cosine runs from −1 to 1.
_SECTOR_SAMPLES = 181  # At 2° or finer, these find a cosine's extremes to 1 − cos 1°, or 0.02%.


@dataclass(frozen=True, eq=False)
class ScattererGrid(ABC):
    """Cells counted by line, and by step along a line."""

    geometry: CollectionGeometry
    lines: int
    steps: int
    line_pitch: float
    step_pitch: float
    ambiguous: bool
    """Whether any line may reach any part of an image."""

    tile: ClassVar[tuple[int, int]] = (16, 128)
    """The lines and the steps that are drawn together."""

    @abstractmethod
    def points(self, line: Floats | Ints, step: Floats | Ints) -> tuple[Floats, Floats]:
        """The x and y at coordinates that are whole at the cells' corners."""

    @abstractmethod
    def cells(self, line: Floats, step: Floats) -> tuple[Floats, Floats]:
        """The width of cells across their lines, and the bearing of those lines."""

    @abstractmethod
    def reaching(self, region: RegionOfInterest) -> tuple[Bools, Bools]:
        """The lines and the steps whose echoes can reach a region of an image."""


@dataclass(frozen=True, eq=False)
class PolarScattererGrid(ScattererGrid):
    """Lines that run out from the site, a fixed angle apart."""

    lobe_pitch: float
    """How far apart a regular track's grating lobes are in the cosine of the bearing."""

    def points(self, line: Floats | Ints, step: Floats | Ints) -> tuple[Floats, Floats]:
        angle, radius = line * self.line_pitch, step * self.step_pitch
        return self.geometry.from_track(radius * np.cos(angle), radius * np.sin(angle))

    def cells(self, line: Floats, step: Floats) -> tuple[Floats, Floats]:
        bearing = self.geometry.heading + line * self.line_pitch
        return step * self.step_pitch * self.line_pitch, bearing

    def reaching(self, region: RegionOfInterest) -> tuple[Bools, Bools]:
        geometry, (x, y, height) = self.geometry, self.geometry.position
        along, across = geometry.to_track(*region.corners)
        near = region.distance(x, y)
        extent = geometry.length / 2 + geometry.arm
        # The margin is of slant range, which steep ground crosses slowly.
        margin = region.margin * self.step_pitch + extent * (
            self.ambiguous or self.lobe_pitch < _COSINE_SPAN
        )
        slants = np.hypot([near, np.hypot(along, across).max()], height)
        radii = (np.arange(self.steps) + 0.5) * self.step_pitch
        steps = _within(np.hypot(radii, height), slants, margin)
        if self.ambiguous or not extent or near <= extent:
            return np.ones(self.lines, bool), steps
        slack = region.margin * self.line_pitch + margin * extent / near**2
        return self._lines_reaching(along, across, slack, extent / near), steps

    def _lines_reaching(self, along: Floats, across: Floats, slack: float, blur: float) -> Bools:
        """`blur` is how far a grating lobe is spread, being out of focus."""
        middle = np.arctan2(across.mean(), along.mean())
        offsets = wrap_angle(np.arctan2(across, along) - middle)
        angles = (np.arange(self.lines) + 0.5) * self.line_pitch
        if self.geometry.arm:
            return _within(wrap_angle(angles - middle), offsets, slack)
        # A straight track tells only the cosine of a bearing, so it cannot tell left from right.
        cosines = np.cos(middle + np.linspace(offsets.min(), offsets.max(), _SECTOR_SAMPLES))
        pitch = min(self.lobe_pitch, 2 * _COSINE_SPAN)  # At this pitch, all round to lobe 0.
        lobe = np.round((np.cos(angles) - (cosines.min() + cosines.max()) / 2) / pitch)
        return _within(np.cos(angles) - lobe * pitch, cosines, slack + blur * (lobe != 0))


class StripScattererGrid(ScattererGrid):
    """Lines square to a long track."""

    def points(self, line: Floats | Ints, step: Floats | Ints) -> tuple[Floats, Floats]:
        return self.geometry.from_track(*self._on_track(line, step))

    def _on_track(self, line: Floats | Ints, step: Floats | Ints) -> tuple[Floats, Floats]:
        return (line - self.lines / 2) * self.line_pitch, (step - self.steps / 2) * self.step_pitch

    def cells(self, line: Floats, step: Floats) -> tuple[Floats, Floats]:
        bearing = self.geometry.heading + np.pi / 2
        return np.full(step.shape, self.line_pitch), np.full(step.shape, bearing)

    def reaching(self, region: RegionOfInterest) -> tuple[Bools, Bools]:
        along, across = self.geometry.to_track(*region.corners)
        lines, steps = self._on_track(np.arange(self.lines) + 0.5, np.arange(self.steps) + 0.5)
        height = self.geometry.position[2]
        nearest = 0.0 if across.min() < 0 < across.max() else np.abs(across).min()
        slants = np.hypot([nearest, np.abs(across).max()], height)
        margin = region.margin * max(self.step_pitch, self.line_pitch)
        if self.ambiguous:
            return np.ones(self.lines, bool), np.ones(self.steps, bool)
        return _within(lines, along, margin), _within(np.hypot(steps, height), slants, margin)


@dataclass(frozen=True, eq=False)
class RealBeamGrid(ScattererGrid):
    """Lines round an antenna that turns on the spot, with a step for each cell of slant range.

    Every other line lies half a step further out, so that the mean of the range sidelobes is the
    same on the cells and between them.
    """

    runway: Runway

    tile = (32, 256)

    @classmethod
    def of(
        cls,
        geometry: CollectionGeometry,
        illumination: Illumination,
        waveform: Waveform,
        runway: Runway,
    ) -> "RealBeamGrid":
        density = _lines_per_radian(geometry, illumination, 0.0)
        lines = cls.tile[0] * int(np.ceil(2 * np.pi * density / cls.tile[0]))
        pitch = waveform.range_resolution
        steps = round(waveform.max_range / pitch)
        return cls(geometry, lines, steps, 2 * np.pi / lines, pitch, False, runway)

    def points(self, line: Floats | Ints, step: Floats | Ints) -> tuple[Floats, Floats]:
        """Ranges that fall short of the ground are put at the mast's foot."""
        x, y, z = self.geometry.position
        cosine, sine = np.cos(line * self.line_pitch), np.sin(line * self.line_pitch)
        radius = slant = step * self.step_pitch
        for _ in range(2):
            drop = z - self.runway.ground_height(x + radius * cosine, y + radius * sine)
            radius = np.sqrt(np.maximum(slant**2 - drop**2, _MIN_RADIUS**2))
        return x + radius * cosine, y + radius * sine

    def cells(self, line: Floats, step: Floats) -> tuple[Floats, Floats]:
        """The width is that at the slant range, which makes up for the step's being slanted."""
        return step * self.step_pitch * self.line_pitch, line * self.line_pitch

    def reaching(self, region: RegionOfInterest) -> tuple[Bools, Bools]:
        near, far = self.steps_reaching(region, 0)
        steps = np.arange(self.steps)
        return far >= near, (steps >= near.min()) & (steps <= far.max())

    def steps_reaching(self, region: RegionOfInterest, spread: float) -> tuple[Floats, Floats]:
        """Each line's first and last step that reach a region, from within some angle of it.

        They are infinite, and the wrong way round, on a line that has none.
        """
        origin, limits = self.geometry.position[:2, None], np.reshape(region[:4], (2, 2))
        angles = (np.arange(self.lines) + 0.5) * self.line_pitch
        crossings = (limits - origin)[..., None] / np.stack([np.cos(angles), np.sin(angles)])[
            :, None
        ]
        near = crossings.min(axis=1).max(axis=0).clip(0)
        far = crossings.max(axis=1).min(axis=0)
        near, far = np.where(far >= near, near, np.inf), np.where(far >= near, far, -np.inf)
        # The corners and the nearest point may lie between lines.
        nearest = origin.clip(limits[:, :1], limits[:, 1:])
        east, north = np.hstack([region.corners, nearest]) - origin
        line = np.floor(np.arctan2(north, east) / self.line_pitch).astype(np.intp) % self.lines
        np.minimum.at(near, line, np.hypot(east, north))
        np.maximum.at(far, line, np.hypot(east, north))
        size = min(2 * int(spread / self.line_pitch) + 3, self.lines)
        near = ndimage.minimum_filter1d(near, size, mode="wrap")
        far = ndimage.maximum_filter1d(far, size, mode="wrap")
        drop = np.abs(self.geometry.position[2] - self.runway.ground_height(*region.corners))
        return (
            np.hypot(near, drop.min()) / self.step_pitch - region.margin,
            np.copysign(np.hypot(far, drop.max()), far) / self.step_pitch + region.margin,
        )


def _within(values: Floats, span: Floats, margin: Floats | float) -> Bools:
    return np.asarray((values >= span.min() - margin) & (values <= span.max() + margin))


def scatterer_grid(
    geometry: CollectionGeometry, illumination: Illumination, waveform: Waveform
) -> ScattererGrid:
    """A polar or a strip grid, whichever covers the IF band's reach with fewer scatterers."""
    useful = np.linspace(illumination.useful.min(), illumination.useful.max(), _SECTOR_SAMPLES)
    kinds = (_polar, _strip) if geometry.length else (_polar,)
    grids = [kind(geometry, illumination, waveform.max_range, useful) for kind in kinds]
    return min(grids, key=lambda grid: grid.lines * grid.steps)


def _lines_per_radian(
    geometry: CollectionGeometry, illumination: Illumination, aperture: float
) -> float:
    """An aperture L resolves λ/2L. Its band adds to the beam's, as the responses multiply."""
    resolved = _OVERSAMPLING * 2 * (aperture + illumination.array_aperture) / geometry.wavelength
    return float(max(resolved + _LINES_PER_BEAM / illumination.beamwidth, 1 / _MAX_SPOKE_ANGLE))


def _polar(
    geometry: CollectionGeometry, illumination: Illumination, reach: float, useful: Floats
) -> PolarScattererGrid:
    wavelength, pitch = geometry.wavelength, geometry.range_resolution / _OVERSAMPLING
    aperture = geometry.length + geometry.arm * np.ptp(np.sin(useful))
    lines = int(np.ceil(2 * np.pi * _lines_per_radian(geometry, illumination, aperture)))
    steps = int(np.ceil((reach + geometry.arm + geometry.length / 2) / pitch))
    ambiguous, lobes = geometry.step > geometry.alias_free_step(useful), np.inf
    if geometry.arm:
        ambiguous &= _lobes_matter(geometry, illumination)
    elif ambiguous and geometry.regular:
        ambiguous, lobes = False, wavelength / (2 * geometry.step)
    return PolarScattererGrid(geometry, lines, steps, 2 * np.pi / lines, pitch, ambiguous, lobes)


def _strip(
    geometry: CollectionGeometry, illumination: Illumination, reach: float, useful: Floats
) -> StripScattererGrid:
    pitch = geometry.range_resolution / _OVERSAMPLING
    span = min(float(np.ptp(useful)), _COSINE_SPAN)
    # Along the track, the Doppler band is 2·span/λ, and squint adds up to the whole range band.
    across = 1 / (_OVERSAMPLING * 2 * span / geometry.wavelength + 1 / pitch)
    lines, steps = int((geometry.length + 2 * reach) / across) + 1, int(2 * reach / pitch) + 1
    aliased = geometry.step > geometry.alias_free_step(useful)
    ambiguous = aliased and _lobes_matter(geometry, illumination)
    return StripScattererGrid(geometry, lines, steps, across, pitch, ambiguous)


def _lobes_matter(geometry: CollectionGeometry, illumination: Illumination) -> bool:
    """Whether grating lobes matter where the whole beam passes over a point.

    Half of the alias-free step puts them two beamwidths off, where a Gaussian beam's response is
    down by 3·4² = 48 dB. A further 1% lets an arm's default step, which is that half, pass.
    """
    return geometry.step > 0.505 * geometry.alias_free_step(illumination.cuts.half_power_azimuths)
