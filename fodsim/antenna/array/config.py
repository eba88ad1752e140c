"""The keys of an array, and how they become its layout and excitation."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fodsim import limits, notes
from fodsim.antenna.array.far_field import ArrayField, Excitation, array_pattern
from fodsim.antenna.array.geometry import ArrayLayout, from_positions, lattice, perimeter
from fodsim.antenna.array.mutual_coupling import (
    Coupling,
    NeighbourCoupling,
    SParameterCoupling,
    read_touchstone,
)
from fodsim.antenna.array.phase_codes import PhaseCodes
from fodsim.antenna.array.steering import BeamsSection
from fodsim.antenna.config import AntennaSection
from fodsim.antenna.match import Match
from fodsim.antenna.pattern import Pattern
from fodsim.errors import InputError, blaming
from fodsim.files.schema import InputPath, Section, key_error
from fodsim.seeds import generator
from fodsim.tapers import ArrayTaperName, array_weights
from fodsim.typing_aliases import Complexes, Floats

WEIGHTS = limits.Limit("weights (beams times elements)", 10_000_000)
Wavelengths = Annotated[float, Field(ge=0.01, le=1e6)]
Millimetres = Annotated[float, Field(ge=0.01, le=1e8)]
Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]
Vectors = Annotated[tuple[tuple[Coordinate, Coordinate, Coordinate], ...], Field(min_length=1)]
Amplitudes = tuple[Annotated[float, Field(ge=0, le=1e6)], ...]
Count = Annotated[int, Field(ge=1, le=limits.ARRAY_ELEMENTS.maximum)]

_LENGTHS = ("column_pitch", "row_pitch", "radius", "semi_axes", "positions")


class ErrorsSection(Section):
    """How the built array departs from its design. Draws come from the scenario's seed."""

    amplitude_rms_db: float = Field(0, ge=0, le=20)
    """Each element's normal error in amplitude, the same in every beam."""
    phase_rms_deg: float = Field(0, ge=0, le=180)
    """Each element's normal error in phase, the same in every beam."""
    dead: tuple[tuple[Count, Count], ...] = ()
    """Elements that radiate nothing, each as `[column, row]` counted from 1."""
    dead_percent: float = Field(0, ge=0, lt=100)
    """The percentage of the elements, chosen at random, that radiate nothing."""

    def factors(self, shape: tuple[int, int], seed: int) -> Complexes:
        gain_db = generator(seed, "array amplitude").normal(0, self.amplitude_rms_db, shape)
        phase = generator(seed, "array phase").normal(0, np.radians(self.phase_rms_deg), shape)
        return np.asarray(10 ** (gain_db / 20) * np.exp(1j * phase))

    def alive(self, shape: tuple[int, int], seed: int) -> Floats:
        alive = np.ones(shape)
        order = generator(seed, "array dead").permutation(alive.size)
        alive.flat[order[: round(alive.size * self.dead_percent / 100)]] = 0
        for column, row in self.dead:
            if row > shape[0] or column > shape[1]:
                raise InputError(
                    f"[{column}, {row}] is outside {shape[1]} columns and {shape[0]} rows",
                    place="errors.dead",
                )
            alive[row - 1, column - 1] = 0
        return alive


class CouplingSection(Section):
    """Mutual coupling, for an element whose pattern was found in isolation."""

    file: InputPath | None = None
    """A Touchstone file with a port for each element, row by row, or for each column."""
    column_db: float | None = Field(None, ge=-200, le=-10)
    """In place of a file: the coupling between neighbouring columns, such as -17."""
    row_db: float | None = Field(None, ge=-200, le=-10)
    """In place of a file: the coupling between neighbouring rows."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.column_db is None and self.row_db is None):
            raise key_error("file", "give either a file, or column_db and row_db")
        return self

    def build(self, layout: ArrayLayout) -> Coupling:
        if self.file is not None:
            return read_touchstone(self.file, layout.shape)
        if not any(layout.pitch):
            raise InputError(
                "these elements have no rows or columns; give a file", place="coupling"
            )
        notes.assume("Neighbouring elements couple with the phase of the free path between them.")
        around, up = (10 ** ((level or -np.inf) / 20) for level in (self.column_db, self.row_db))
        return NeighbourCoupling(layout, (around, up))


class ArrayKeys(AntennaSection):
    """All of an array but its element. A length is in wavelengths or in millimetres."""

    columns: Count = 1
    """The number of columns, which count from the left as seen from behind."""
    rows: Count = 1
    """The number of rows, which count from the top."""
    column_pitch_wavelengths: Wavelengths | None = None
    """The element spacing between columns, along the arc; 0.5 by default."""
    column_pitch_mm: Millimetres | None = None
    """The spacing between columns, in millimetres."""
    row_pitch_wavelengths: Wavelengths | None = None
    """The element spacing between rows; 0.5 by default."""
    row_pitch_mm: Millimetres | None = None
    """The spacing between rows, in millimetres."""
    radius_wavelengths: Wavelengths | None = None
    """The radius of the vertical cylinder of a conformal array. Left out, the array is flat."""
    radius_mm: Millimetres | None = None
    """The cylinder's radius, in millimetres."""
    semi_axes_wavelengths: tuple[Wavelengths, Wavelengths] | None = None
    """The semi-axes of an elliptical cylinder: along boresight, then across it."""
    semi_axes_mm: tuple[Millimetres, Millimetres] | None = None
    """The ellipse's semi-axes, in millimetres."""
    positions_wavelengths: Vectors | None = None
    """In place of rows and columns: each element's x (boresight), y (left) and z (up)."""
    positions_mm: Vectors | None = None
    """The elements' positions, in millimetres."""
    normals: Vectors | None = None
    """The vector that each listed element faces along; by default, boresight."""
    column_taper: ArrayTaperName | Amplitudes = "uniform"
    """Amplitudes across the active columns: a name, or a voltage for each."""
    row_taper: ArrayTaperName | Amplitudes = "uniform"
    """Amplitudes down the rows: a name, or a voltage for each."""
    taper_sidelobe_db: float = Field(-30, ge=-120, le=-14)
    """The sidelobe level that a Taylor or Chebyshev taper aims for."""
    beams: BeamsSection = Field(default_factory=BeamsSection)
    """The switched beams."""
    errors: ErrorsSection = Field(default_factory=ErrorsSection)
    """Random errors and dead elements."""
    coupling: CouplingSection | None = None
    """Mutual coupling."""

    @model_validator(mode="after")
    def _one_geometry(self) -> Self:
        given = {stem: self._keys_given(stem) for stem in _LENGTHS}
        lattice_keys = [key for key in ("columns", "rows") if getattr(self, key) > 1]
        lattice_keys += given["column_pitch"] + given["row_pitch"]
        shapes = given["radius"] + given["semi_axes"] + given["positions"]
        for conflicting in (*given.values(), shapes, given["positions"] + lattice_keys[:1]):
            if len(conflicting) > 1:
                raise key_error(conflicting[1], f"cannot be given with {conflicting[0]}; keep one")
        if self.normals is not None:
            if len(self.normals) != len(self.positions_wavelengths or self.positions_mm or ()):
                raise key_error("normals", "give one for each listed position")
            if np.linalg.norm(self.normals, axis=1).min() < 1e-9:
                raise key_error("normals", "a normal has no length")
        return self

    def _keys_given(self, stem: str) -> list[str]:
        return [key for key in (f"{stem}_wavelengths", f"{stem}_mm") if getattr(self, key)]

    def _metres(self, stem: str) -> Floats | None:
        for key in self._keys_given(stem):
            unit = 1e-3 if key.endswith("_mm") else self.wavelength
            return np.asarray(np.multiply(getattr(self, key), unit))
        return None

    def layout(self) -> ArrayLayout:
        if (positions := self._metres("positions")) is not None:
            limits.ARRAY_ELEMENTS.check(len(positions), "list fewer positions")
            return from_positions(
                positions, np.array(self.normals or [(1.0, 0, 0)] * len(positions))
            )
        limits.ARRAY_ELEMENTS.check(self.columns * self.rows, "lower columns or rows")
        around, up = (
            float(self._metres(stem) or self.wavelength / 2)
            for stem in ("column_pitch", "row_pitch")
        )
        curve = self._metres("radius") or self._metres("semi_axes")
        if curve is None:
            return lattice((self.rows, self.columns), (around, up))
        semi_axes = float(curve.flat[0]), float(curve.flat[-1])
        max_columns = perimeter(semi_axes) / around
        if self.columns > max(max_columns + 0.25, 1):
            raise InputError(
                f"only {max_columns:.1f} fit around the cylinder at this pitch", place="columns"
            )
        return lattice((self.rows, self.columns), (around, up), semi_axes)

    def element_positions(self) -> Floats:
        return self.layout().positions.reshape(-1, 3)

    def element_normals(self) -> Floats:
        return np.tile(self.layout().normals, (self.rows, 1))

    def array_of(self, element: Pattern, seed: int) -> Pattern:
        """The pattern of this array, with that element at each position."""
        if len(element.beam_azimuths) > 1:
            raise InputError("an array's element must have one beam", place="element")
        layout = self.layout()
        azimuths, measured = self.beams.aim(layout, self.wavelength)
        with blaming(None, "beams"):
            WEIGHTS.check(len(azimuths) * float(np.prod(layout.shape)), "use fewer beams")
        excitation = self._excitation(layout, azimuths, measured, seed)
        far_field = ArrayField(layout, element, excitation)
        return array_pattern(far_field, self.frequency, tuple(azimuths.tolist()))

    def phase_codes(self) -> list[PhaseCodes]:
        if self.beams.true_time_delay:
            return []
        layout = self.layout()
        azimuths, measured = self.beams.aim(layout, self.wavelength)
        sectors = self.beams.sectors(layout, azimuths)
        positions = layout.positions[:, sectors].swapaxes(0, 1)
        phases = self.beams.phases(positions, azimuths, measured, self.wavelength)
        beams = zip(azimuths.tolist(), sectors, phases, strict=True)
        codes = [PhaseCodes.of(*beam, self.beams.phase_bits) for beam in beams]
        return codes if any(beam.lags.any() for beam in codes) else []

    def coupled_match(self, pattern: Pattern) -> Match | None:
        """The match of the beam nearest boresight, if the coupling file holds the ports' own S11.

        The pattern that `array_of` gave then counts what is returned at the frequency in use.
        """
        assert isinstance(pattern.far_field, ArrayField)
        excitation = pattern.far_field.excitation
        if not isinstance(coupling := excitation.coupling, SParameterCoupling):
            return None
        weights = excitation.weights[np.argmin(np.abs(pattern.beam_azimuths))]
        reflection = coupling.active_reflection(weights)
        return None if reflection is None else Match(reflection, "the coupling file", 0.0)

    def _excitation(
        self, layout: ArrayLayout, azimuths: Floats, measured: Floats | None, seed: int
    ) -> Excitation:
        sectors = self.beams.sectors(layout, azimuths)
        positions = layout.positions[:, sectors].swapaxes(0, 1)
        tapered = np.outer(
            self._taper("row_taper", len(layout.heights)),
            self._taper("column_taper", sectors.shape[1]),
        )
        amplitudes, phases = np.zeros((2, len(azimuths), *layout.shape))
        np.put_along_axis(amplitudes, sectors[:, None], tapered, axis=2)
        steering = self.beams.phases(positions, azimuths, measured, self.wavelength)
        np.put_along_axis(phases, sectors[:, None], steering, axis=2)
        weights = amplitudes * self.errors.factors(layout.shape, seed)
        delayed = self.beams.true_time_delay
        return Excitation(
            weights if delayed else weights * np.exp(1j * phases),
            -phases / (2 * np.pi * self.frequency) if delayed else None,
            self.errors.alive(layout.shape, seed),
            None if self.coupling is None else self.coupling.build(layout),
        )

    def _taper(self, key: str, count: int) -> Floats:
        given: ArrayTaperName | Amplitudes = getattr(self, key)
        if isinstance(given, str):
            return array_weights(given, count, self.taper_sidelobe_db)
        if len(given) != count or max(given) < 1e-9:
            raise InputError(f"give {count} amplitudes, not all zero", place=key)
        return np.array(given)
