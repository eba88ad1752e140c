"""A pattern file as an antenna, with the facts that it may leave out, such as its boresight."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator

from fodsim import notes
from fodsim.antenna.antenna import Antenna, main_field
from fodsim.antenna.array.steering import MAX_BEAMS
from fodsim.antenna.config import AntennaSection, GainDbi
from fodsim.antenna.directions import unit_vectors
from fodsim.antenna.formats.gain_check import field_scale
from fodsim.antenna.formats.gridding import PatternGrid, SampledField, make_grid
from fodsim.antenna.formats.reading import read_samples
from fodsim.antenna.formats.samples import Samples, Unit
from fodsim.antenna.pattern import Pattern
from fodsim.em.polarization import JONES, OPPOSITE, Polarization
from fodsim.errors import InputError, blaming
from fodsim.files.schema import InputPath
from fodsim.typing_aliases import Floats

_STEPS = np.radians([0.01, 1])
_CROSSED = 10 ** (-35 / 10)  # The share of the power below which a radar would be all but blind.
_radar_polarization: ContextVar[Polarization | None] = ContextVar(
    "radar_polarization", default=None
)

# The axes are in order of preference, for a pattern that is as strong along several.
_AXES: dict[str, tuple[int, int, int]] = {
    "+x": (1, 0, 0),
    "+z": (0, 0, 1),
    "+y": (0, 1, 0),
    "-x": (-1, 0, 0),
    "-y": (0, -1, 0),
    "-z": (0, 0, -1),
}
_AS_STRONG = 10 ** (-0.1 / 20)
_DOUBTFUL = np.radians(30)
_FACING_AWAY = 10 ** (-3 / 20)


def named_axis(text: str) -> str:
    """An axis as typed, with its sign."""
    name = text.strip().lower().replace("−", "-")
    if (signed := name if name in _AXES else f"+{name}") not in _AXES:
        raise ValueError(f"'{text[:20]}' is not an axis; choose from {', '.join(_AXES)}")
    return signed


# Not a `Literal`, whose spellings are matched with no regard to a minus sign.
Axis = Annotated[str, AfterValidator(named_axis)]


@contextmanager
def for_radar(polarization: Polarization | None) -> Iterator[None]:
    """Tell the pattern files inside an antenna, at any depth, the radar's polarization."""
    token = _radar_polarization.set(polarization)
    try:
        yield
    finally:
        _radar_polarization.reset(token)


class FileSection(AntennaSection):
    """A pattern from CST, HFSS, Feko, GRASP, NEC or Planet MSI, a table, or fodsim's export."""

    kind: Literal["file"] = "file"
    path: InputPath
    """The pattern file. Of several frequencies in it, the nearest to `frequency_ghz` is read."""
    boresight: Axis | None = None
    """The file's forward axis, such as +z. For θ and φ, by default the one nearest the peak."""
    up: Axis | None = None
    """The file's upward axis: by default +z, or +y where boresight is along z."""
    unit: Unit | None = None
    """The unit of a file that states none. `linear` is a power ratio and `field` an amplitude."""
    gain_dbi: GainDbi | None = None
    """Scales the peak to this gain. A file of relative levels otherwise has its directivity."""
    polarization: Polarization | None = None
    """A polarization that replaces the file's own. Where there is neither, it is the radar's."""

    def build_pattern(self, seed: int) -> Pattern:
        return self._read()[0]

    def build(self, seed: int) -> Antenna:
        pattern, realized = self._read()
        return self.assemble(pattern, realized=realized)

    def _read(self) -> tuple[Pattern, bool]:
        """The pattern, and whether its gain is realized gain."""
        with blaming(self.path):
            samples = read_samples(self.path, self.unit, self.frequency_ghz and self.frequency)
            if not samples.gain.max() > 1e-100:
                raise InputError("the gain is zero everywhere")
            samples = self._in_polarization(samples)
            beams = _beams(samples)
            grids = tuple(map(make_grid, beams.values()))
        axes = orient(grids[0], samples.polar, self.boresight, self.up)
        if not (samples.polar or self.boresight) and samples.beam is None:
            _check_faces_forward(grids[0])
        held = 0 if samples.frequency is None else float(samples.frequency[0])
        scale = field_scale(samples, grids, self.path.name, self.gain_dbi)
        # Levels that were scaled to their directivity have lost the mismatch.
        realized = samples.realized and (scale == 1 or self.gain_dbi is not None)
        first, parts = samples.polarization, None
        if first and samples.parts is not None:
            parts = np.column_stack([JONES[first], JONES[OPPOSITE[first]]])
        pattern = Pattern(
            SampledField(grids, axes, scale, parts),
            held or (self.frequency_ghz or 0) * 1e9,
            tuple(np.radians(list(beams)).tolist()),
            _steps(grids, rotated=abs(axes[2, 2]) < 1),
            polarized=all(grid.vectors is not None for grid in grids),
        )
        inferred = samples.inferred or parts is not None or grids[0].inferred
        if inferred and pattern.polarized and not self.polarization and _is_crossed(pattern):
            notes.warn(
                f"The file {self.path.name} seems to be polarized across the radar, which would "
                "receive nothing, so it is used in the radar's polarization; check "
                "radar.polarization and the antenna's up."
            )
            levels = tuple(replace(grid, vectors=None) for grid in grids)
            unpolarized = SampledField(levels, axes, scale)
            return replace(pattern, far_field=unpolarized, polarized=False), realized
        return pattern.in_polarization(first) if first else pattern, realized

    def _in_polarization(self, samples: Samples) -> Samples:
        """The samples with the polarization that is stated, or with what they show of one."""
        if self.polarization:
            # Co- and cross-polar levels serve whichever polarization is the co-polar one.
            parts = None if samples.polarization else samples.parts
            return replace(samples, jones=None, parts=parts, polarization=self.polarization)
        if samples.parts is None:
            return samples
        if samples.polarization is None:
            notes.assume("The pattern file's cross-polar levels are left out; give polarization.")
            return replace(samples, gain=samples.gain * samples.parts[0] ** 2, parts=None)
        pair = samples.polarization, OPPOSITE[samples.polarization]
        if samples.is_pure() or _radar_polarization.get() in pair:
            return samples
        notes.warn(
            f"The file {self.path.name} has like levels in {' and '.join(pair)} polarization and "
            "no phase, so its total is used in the radar's; give polarization to state it."
        )
        return replace(samples, parts=None, polarization=None)


def _is_crossed(pattern: Pattern) -> bool:
    """Whether the radar's polarization has next to none of the first beam's power."""
    wanted = _radar_polarization.get()
    if wanted is None:
        return False
    return bool(abs(JONES[wanted].conj() @ main_field(pattern)) ** 2 < _CROSSED)


def _beams(samples: Samples) -> dict[float, Samples]:
    if samples.beam is None:
        return {0.0: samples}
    nominals = np.unique(samples.beam)
    if len(nominals) > MAX_BEAMS or np.abs(nominals).max() > 180:
        raise InputError(f"beam_deg must name up to {MAX_BEAMS} beams, from -180° to 180°")
    return {float(nominal): samples.where(samples.beam == nominal) for nominal in nominals}


def _steps(grids: tuple[PatternGrid, ...], rotated: bool) -> tuple[float, float]:
    """Steps that follow the sharpest bend of a main lobe, but none far finer than the file's."""
    steps = np.array([[_step(grid, along) for along in (1, 0)] for grid in grids]).min(axis=0)
    across, up = np.clip(np.full(2, steps.min()) if rotated else steps, *_STEPS)
    return float(across), float(up)


def _step(grid: PatternGrid, along: int) -> float:
    """A fifteenth of the narrowest half-power span through the peak."""
    peak = np.unravel_index(np.argmax(grid.amplitudes), grid.amplitudes.shape)
    line = grid.amplitudes[peak[0]] if along else grid.amplitudes[:, peak[1]]
    axis = grid.azimuths if along else grid.elevations
    strong = line >= np.sqrt(0.5) * line.max()
    # At a pole the other half of the lobe lies on the far side.
    halves = 2 if not along and abs(abs(axis[peak[0]]) - np.pi / 2) < 1e-6 else 1
    return float(halves * np.gradient(axis)[strong].sum() / 15)


def orient(grid: PatternGrid, polar: bool, boresight: str | None, up: str | None) -> Floats:
    """The antenna's boresight, left and up, as rows, in the file's frame. The choice is noted."""
    noted = polar or boresight is not None or up is not None
    how = "as stated" if boresight else "the axis nearest its peak" if polar else "by default"
    boresight = boresight or (_nearest_peak(grid, up) if polar else "+x")
    up = up or ("+y" if boresight[1] == "z" else "+z")
    if boresight[1] == up[1]:
        raise InputError(f"{up} is not at right angles to the boresight, {boresight}", place="up")
    if noted:
        notes.assume(f"The pattern file's boresight is {boresight} ({how}), with {up} up.")
    return np.array([_AXES[boresight], np.cross(_AXES[up], _AXES[boresight]), _AXES[up]], float)


def _check_faces_forward(grid: PatternGrid) -> None:
    """A turntable's zero is often behind the beam, or beside it."""
    levels = grid.amplitudes.max(axis=0)
    ahead = np.cos(grid.azimuths) > np.cos(2 * _DOUBTFUL)
    if levels[ahead].max(initial=0) < _FACING_AWAY * levels.max():
        azimuth = grid.azimuths[np.argmax(levels)]
        axis = ("+x", "+y", "-x", "-y")[round(azimuth / (np.pi / 2)) % 4]
        notes.warn(
            f"The pattern file's peak is at an azimuth of {np.degrees(azimuth) % 360:.0f}°, so "
            f"the antenna faces away; if it should face forward, give the boresight as {axis}."
        )


def _nearest_peak(grid: PatternGrid, up: str | None) -> str:
    rows, columns = np.nonzero(grid.amplitudes >= _AS_STRONG * grid.amplitudes.max())
    peaks = unit_vectors(grid.azimuths[columns], grid.elevations[rows])
    nearness = {
        axis: round(float((np.array(vector) @ peaks).max()), 3)
        for axis, vector in _AXES.items()
        if up is None or axis[1] != up[1]
    }
    best = max(nearness, key=nearness.__getitem__)
    if (away := np.arccos(np.clip(nearness[best], -1, 1))) > _DOUBTFUL:
        notes.warn(
            f"The pattern file's peak is {np.degrees(away):.0f}° from {best}, "
            "which was taken as boresight; state the boresight if that is wrong."
        )
    return best
