"""The antenna file of a log-periodic dipole array."""

import math
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fodsim import notes
from fodsim.antenna.designs.config import DataSheet, LinearlyPolarizedKeys
from fodsim.antenna.designs.radiation import standing_wave_ratio
from fodsim.antenna.pattern import Pattern
from fodsim.errors import InputError
from fodsim.files.schema import key_error
from fodsim.progress import track
from fodsim.typing_aliases import Floats
from fodsim.units import to_db

if TYPE_CHECKING:
    from fodsim.antenna.designs.lpda.model import Lpda

_MAX_DIPOLES = 100
_SWEEP_POINTS = 61


class LpdaSection(LinearlyPolarizedKeys):
    """Dipoles on a crossed feeder, laid out by Carrel's rules for `band_ghz`."""

    kind: Literal["lpda"] = "lpda"
    tau: float = Field(0.86, ge=0.5, le=0.99)
    """Each dipole's length over that of the one behind it."""
    sigma: float | None = Field(None, ge=0.02, le=0.3)
    """The gap ahead of each dipole over twice its length. Left out, Carrel's best for the gain."""
    elements: int | None = Field(None, ge=2, le=_MAX_DIPOLES)
    """The number of dipoles. Left out, enough for the band."""
    length_over_diameter: float = Field(60, ge=20, le=1e5)
    """Each dipole's length over its diameter."""
    boom_diameter_mm: float | None = Field(None, gt=0, le=1000)
    """The diameter of each of the feeder's two tubes; by default twice the longest dipole's."""
    stub_mm: float | None = Field(None, ge=1e-3, le=1e6)
    """The length of shorted feeder behind the longest dipole. Left out, the feeder ends open."""
    impedance_ohm: float = Field(50, ge=10, le=1000)
    """The input resistance that it is designed for."""

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if self.band_ghz is None:
            raise key_error("band_ghz", "this key is required")
        return self

    @property
    def band(self) -> tuple[float, float]:
        assert self.band_ghz is not None
        return self.band_ghz[0] * 1e9, self.band_ghz[1] * 1e9

    @property
    def frequency(self) -> float:
        """The design frequency; by default, the geometric mean of the band's edges."""
        return self.frequency_ghz * 1e9 if self.frequency_ghz else math.sqrt(math.prod(self.band))

    def resonates(self) -> bool:
        return False

    def vertical_pattern(self) -> Pattern:
        return self.build_array().pattern(self.frequency)

    def vertical_positions(self) -> Floats:
        return np.outer(self.build_array().dipoles.positions, [1, 0, 0])

    def build_array(self) -> "Lpda":
        from fodsim.antenna.designs.lpda.model import CarrelDesign, Lpda

        sigma = self.sigma or 0.243 * self.tau - 0.051
        design = CarrelDesign(
            *self.band, self.tau, sigma, self.length_over_diameter, self.impedance_ohm
        )
        count = self.elements or math.ceil(design.elements)
        if count > _MAX_DIPOLES:
            raise InputError(
                f"the band needs {count} dipoles, past the limit of {_MAX_DIPOLES}; lower this or "
                "narrow band_ghz",
                place="tau",
            )
        if sigma * self.length_over_diameter < 1:
            raise InputError(
                "the dipoles are too thick for their spacing; raise this or length_over_diameter",
                place="sigma",
            )
        if not (0.76 <= self.tau <= 0.98 and 0.04 <= sigma <= 0.22):
            notes.warn("Carrel's rules are for a tau of 0.76 to 0.98 and a sigma of 0.04 to 0.22.")
        return Lpda(design, count, self.stub_mm and self.stub_mm / 1e3)

    def solved_keys(self) -> DataSheet:
        array = self.build_array()
        return {"sigma": array.design.sigma, "elements": array.count}

    def data_sheet(self) -> DataSheet:
        array = self.build_array()
        design, dipoles = array.design, array.dipoles
        boom_mm = self.boom_diameter_mm or 2e3 * dipoles.diameters[0]
        sizes = np.column_stack(
            [dipoles.lengths, dipoles.diameters, dipoles.positions - dipoles.positions[0]]
        )
        frequencies = np.geomspace(*self.band, _SWEEP_POINTS)
        sweep = [self._at(array, each) for each in track(frequencies, "Sweeping", _SWEEP_POINTS)]
        return {
            "tau": design.tau,
            **self.solved_keys(),
            "carrel_elements": design.elements,
            "half_angle_deg": math.degrees(design.half_angle),
            "active_bandwidth": design.active_bandwidth,
            "design_bandwidth": design.design_bandwidth,
            "boom_length_mm": design.boom_length * 1e3,
            "boom_diameter_mm": boom_mm,
            "boom_spacing_mm": design.boom_spacing(boom_mm),
            "dipole_impedance_ohm": design.dipole_impedance,
            "feeder_impedance_ohm": design.feeder_impedance,
            "least_gain_dbi": min(point["gain_dbi"] for point in sweep),
            "worst_vswr": max(point["vswr"] for point in sweep),
            "dipoles": [
                dict(zip(("length_mm", "diameter_mm", "position_mm"), dipole, strict=True))
                for dipole in (sizes * 1e3).tolist()
            ],
            "sweep": sweep,
        }

    def _at(self, array: "Lpda", frequency: float) -> DataSheet:
        impedance = array.input_impedance(frequency)
        ahead_dbi, behind_dbi = to_db(array.pattern(frequency).gain([0, np.pi], 0)[0])
        return {
            "frequency_mhz": frequency / 1e6,
            "gain_dbi": ahead_dbi,
            "front_to_back_db": ahead_dbi - behind_dbi,
            "resistance_ohm": impedance.real,
            "reactance_ohm": impedance.imag,
            "vswr": standing_wave_ratio(impedance, self.impedance_ohm),
        }
