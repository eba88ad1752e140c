"""The antenna file of a single patch."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from fodsim import notes
from fodsim.antenna.antenna import Antenna
from fodsim.antenna.designs.config import DataSheet, LinearlyPolarizedKeys
from fodsim.antenna.designs.microstrip import Substrate
from fodsim.antenna.match import Reflection
from fodsim.antenna.pattern import Pattern
from fodsim.errors import InputError
from fodsim.units import to_db

if TYPE_CHECKING:
    from fodsim.antenna.designs.patch.cavity_model import Patch
    from fodsim.antenna.designs.patch.finite_ground import GroundPlane

_MAX_GROUND = 2.0  # Wavelengths. A larger one only adds ripple, at a great cost.
_TIGHTEST_CHECKED_BEND = 0.24  # Wavelengths.
_CLOSEST_PITCH = 1.1  # Of a patch's size. Any closer, its edges' currents are sampled too coarsely.
_PITCHES = (0.5, 0.6, 0.75, 1.0)  # Wavelengths.


class PatchSection(LinearlyPolarizedKeys):
    """A rectangular or Minkowski patch on a finite ground, flat or bent across its width."""

    kind: Literal["patch"] = "patch"
    permittivity: float = Field(4.3, ge=1, le=100)
    """The board's relative permittivity."""
    loss_tangent: float | None = Field(None, ge=0, le=1)
    """The board's loss; left out, none."""
    thickness_mm: float = Field(1.6, ge=1e-3, le=1000)
    """The board's thickness."""
    air_gap_mm: float = Field(0, ge=0, le=1000)
    """Air between the board and the ground."""
    width_mm: float | None = Field(None, ge=0.01, le=1e6)
    """The width. Left out, the textbook one, or for a Minkowski patch, 0.987 of its length."""
    length_mm: float | None = Field(None, ge=0.01, le=1e6)
    """The side along the electric field. Left out, it resonates at the design frequency."""
    indentation: float = Field(0, ge=0, lt=1)
    """For a Minkowski outline, each notch's depth over its width, which is a third of its side."""
    ground_width_mm: float | None = Field(None, gt=0, le=1e6)
    """The ground plane's width. Left out, the patch's plus six times its height above it."""
    ground_length_mm: float | None = Field(None, gt=0, le=1e6)
    """The ground plane's length. Left out, the patch's plus six times its height above it."""
    bend_radius_mm: float | None = Field(None, gt=0, le=1e9)
    """The radius to which its width is bent, which widens the beam. Left out, it is flat."""
    impedance_ohm: float = Field(50, ge=1, le=1000)
    """The feed's impedance."""
    probe_diameter_mm: float | None = Field(None, ge=1e-4, le=1000)
    """The probe's diameter. Left out, an SMA pin's 1.27, or a tenth of the width if less."""

    def vertical_pattern(self) -> Pattern:
        return self.build_patch().pattern(self.frequency)

    def own_match(self) -> Reflection:
        notes.assume(
            "The patch is perfectly matched at its resonance, over its modelled band. Measured "
            "bands have been 0.6 to 1.8 times that; give band_ghz if it is known."
        )
        return self.build_patch().reflection

    def build(self, seed: int) -> Antenna:
        antenna = super().build(seed)
        return replace(antenna, band=antenna.band or self.build_patch().band)

    def build_patch(self) -> "Patch":
        from fodsim.antenna.designs.patch.cavity_model import (
            MINKOWSKI_ASPECT,
            SMA_PIN_DIAMETER,
            Patch,
            efficient_width,
            resonant_length,
        )
        from fodsim.antenna.designs.patch.suspended_board import edge_capacitance

        board = self._board()
        width = self.width_mm and self.width_mm / 1e3
        if width is None and not self.indentation:
            width = efficient_width(board, self.frequency)
        if self.length_mm:
            length = self.length_mm / 1e3
        else:
            length = resonant_length(board, width, self.frequency, self.indentation)
        width = width or length / MINKOWSKI_ASPECT
        self._check_outline(board, width, length)
        probe = (self.probe_diameter_mm or 0) / 1e3 or min(SMA_PIN_DIAMETER, width / 10)
        if probe > width / 3:
            raise InputError(
                f"must be at most {width / 3 * 1e3:.4g}, a third of the patch's width",
                place="probe_diameter_mm",
            )
        patch = Patch(
            board,
            width,
            length,
            self._ground(board, width, length),
            self.indentation,
            self.impedance_ohm,
            probe,
            edge_capacitance(self._laminate(), self.air_gap_mm / 1e3, width),
        )
        if self.indentation:
            self._note_the_fit(patch)
        if not patch.band[0] <= self.frequency <= patch.band[1]:
            notes.warn(
                f"The patch resonates at {patch.resonance / 1e9:.4g} GHz and is not matched at "
                f"{self.frequency / 1e9:g} GHz. That resonance is good to about 3%; leave out "
                "length_mm for a patch that is tuned."
            )
        return patch

    def solved_keys(self) -> DataSheet:
        patch = self.build_patch()
        return {"width_mm": patch.width * 1e3, "length_mm": patch.length * 1e3}

    def data_sheet(self) -> DataSheet:
        patch = self.build_patch()
        resonator, probe = patch.resonator(), patch.probe_offset(self.impedance_ohm)
        notches = {
            "end_notch_depth_mm": self.indentation * patch.width / 3 * 1e3,
            "side_notch_depth_mm": self.indentation * patch.length / 3 * 1e3,
        }
        lines = {
            "feed": self.impedance_ohm,
            "two-way transformer": self.impedance_ohm * math.sqrt(2),
            "two-way branch": 2 * self.impedance_ohm,
            "edge transformer": math.sqrt(self.impedance_ohm * resonator.edge_resistance),
        }
        return {
            **self.solved_keys(),
            **(notches if self.indentation else {}),
            "ground_width_mm": patch.ground.width * 1e3,
            "ground_length_mm": patch.ground.length * 1e3,
            "equivalent_permittivity": patch.board.permittivity,
            "resonance_ghz": patch.resonance / 1e9,
            "bandwidth_mhz": resonator.bandwidth * patch.resonance / 1e6,
            "quality_factor": resonator.quality,
            "efficiency": resonator.efficiency,
            "surface_wave_share": resonator.surface_wave_loss * resonator.quality,
            "edge_resistance_ohm": resonator.edge_resistance,
            "probe_reactance_ohm": patch.probe_reactance,
            "probe_from_centre_mm": probe and probe * 1e3,
            "coupling": self._coupling(patch),
            "lines": [self._line(patch.board, name, ohms) for name, ohms in lines.items()],
        }

    def _coupling(self, patch: "Patch") -> list[DataSheet]:
        """S21 to a like patch in each plane, where the two would not nearly touch."""
        from fodsim.antenna.designs.patch.coupling import scattering_matrix

        def level_db(axis: int, pitch: float) -> float | None:
            if pitch < _CLOSEST_PITCH * patch.fringed_size[axis]:
                return None
            pair = scattering_matrix(patch, np.outer([0, pitch], np.eye(2)[axis]))
            return float(to_db(abs(pair[1, 0]) ** 2))

        return [
            {
                "pitch_wavelengths": pitch,
                "h_plane_db": level_db(0, pitch * self.wavelength),
                "e_plane_db": level_db(1, pitch * self.wavelength),
            }
            for pitch in _PITCHES
        ]

    def _line(self, board: Substrate, name: str, impedance: float) -> DataSheet:
        width = board.line_width(impedance)
        quarter = width and self.wavelength / 4 / math.sqrt(board.effective_permittivity(width))
        return {
            "name": name,
            "impedance_ohm": impedance,
            "width_mm": width and width * 1e3,
            "quarter_wave_mm": quarter and quarter * 1e3,
        }

    def _laminate(self) -> Substrate:
        return Substrate(self.thickness_mm / 1e3, self.permittivity, self.loss_tangent or 0)

    def _board(self) -> Substrate:
        if self.loss_tangent is None:
            notes.assume("The patch's board has no loss, since no loss_tangent is given.")
        board = self._laminate().over_air(self.air_gap_mm / 1e3)
        depth = board.thickness * math.sqrt(board.permittivity) / self.wavelength
        height = f"patch is {depth:.2g} wavelengths above its ground"
        if not 1e-4 <= depth <= 0.2:
            raise InputError(
                f"the {height}, outside 0.0001 to 0.2; change this or air_gap_mm",
                place="thickness_mm",
            )
        if depth > 0.08:
            notes.warn(f"The {height}; past 0.08 its size is rough, as is its loss.")
        return board

    def _check_outline(self, board: Substrate, width: float, length: float) -> None:
        half_wave = self.wavelength / 2 / math.sqrt(board.permittivity)
        for key, size in (("width_mm", width), ("length_mm", length)):
            if not 0.1 * half_wave <= size <= 2 * half_wave:
                raise InputError(
                    f"must be from {100 * half_wave:.3g} to {2e3 * half_wave:.3g} on this board at "
                    f"this frequency, not {size * 1e3:.4g}",
                    place=key,
                )
        if self.indentation * max(width, length) >= 1.5 * min(width, length):
            raise InputError("the notches would cut the patch in two", place="indentation")

    def _ground(self, board: Substrate, width: float, length: float) -> "GroundPlane":
        from fodsim.antenna.designs.patch.finite_ground import GroundPlane

        sizes = []
        for key, patch in (("ground_width_mm", width), ("ground_length_mm", length)):
            size_mm, minimum = getattr(self, key), patch + 2.5 * board.thickness
            size = size_mm / 1e3 if size_mm else patch + 6 * board.thickness
            if size < minimum:
                raise InputError(
                    f"must be at least {minimum * 1e3:.4g}, to reach past the patch's fringe",
                    place=key,
                )
            if size > _MAX_GROUND * self.wavelength:
                notes.warn(f"Only {_MAX_GROUND:g} wavelengths of the patch's {key} are modelled.")
            sizes.append(min(size, _MAX_GROUND * self.wavelength))
        radius = self.bend_radius_mm / 1e3 if self.bend_radius_mm else math.inf
        if sizes[0] > 6 * radius:
            raise InputError(
                f"must be at least {sizes[0] / 6 * 1e3:.4g}, or the ground wraps onto itself",
                place="bend_radius_mm",
            )
        if radius < max(_TIGHTEST_CHECKED_BEND * self.wavelength, 5 * board.thickness):
            notes.warn("The patch is bent more tightly than any that the model was checked on.")
        return GroundPlane(sizes[0], sizes[1], radius)

    def _note_the_fit(self, patch: "Patch") -> None:
        from fodsim.antenna.designs.patch.cavity_model import (
            MAX_PUBLISHED_INDENTATION,
            table_indentation,
        )

        notes.assume("The Minkowski patch's resonance follows a curve fitted to a published table.")
        depth = table_indentation(self.indentation, patch.width, patch.length)
        if depth > MAX_PUBLISHED_INDENTATION + 1e-3:
            notes.warn(
                f"The notches match an indentation of {depth:.2f} in the published table, "
                f"which ends at {MAX_PUBLISHED_INDENTATION}; the resonance is extrapolated."
            )
        if (
            patch.board.permittivity > 1.5
            or not 0.013 < patch.board.thickness / self.wavelength < 0.052
        ):
            notes.warn(
                "The Minkowski table is for a patch 0.026 wavelengths above its ground, nearly all "
                "of it air; on this board the resonance is only an estimate."
            )
