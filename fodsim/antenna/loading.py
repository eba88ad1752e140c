"""Find, read and build antennas, and the two kinds that are made of other antennas."""

from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from fodsim import limits
from fodsim.antenna.antenna import Antenna, adapt_to_radar
from fodsim.antenna.array.config import ArrayKeys
from fodsim.antenna.array.phase_codes import PhaseCodes
from fodsim.antenna.config import AntennaSection
from fodsim.antenna.designs.aperture.config import ApertureSection
from fodsim.antenna.designs.covered_array.config import CoveredArraySection
from fodsim.antenna.designs.lpda.config import LpdaSection
from fodsim.antenna.designs.patch.config import PatchSection
from fodsim.antenna.designs.rlsa.config import RlsaSection
from fodsim.antenna.element import ElementSection, IsotropicSection
from fodsim.antenna.formats.config import FileSection, for_radar
from fodsim.antenna.pattern import Pattern
from fodsim.em.polarization import Polarization
from fodsim.errors import InputError, blaming
from fodsim.files.names import same_key
from fodsim.files.schema import folder_of, tagged
from fodsim.files.sources import bundled, locate
from fodsim.files.text import read_toml
from fodsim.files.validation import validate

DEPTH = limits.Limit("antennas inside one another", 5)

# The antennas being built, outermost first: a file, or None for an inline table.
_including: ContextVar[tuple[Path | None, ...]] = ContextVar("including", default=())


class ArraySection(ArrayKeys):
    """Copies of one element: flat, on a cylinder or an ellipse, or at listed positions."""

    kind: Literal["array"] = "array"
    element: "AntennaReference" = "isotropic"
    """A bundled name, a path or an inline table."""

    def build_pattern(self, seed: int) -> Pattern:
        return self.array_of(self._element(seed).transmit, seed)

    def build(self, seed: int) -> Antenna:
        element = self._element(seed)
        pattern = self.array_of(element.transmit, seed)
        antenna = self.assemble(pattern)
        match = antenna.transmit_match.over(element.transmit_match)
        if coupled := self.coupled_match(pattern):
            stated = self.match and (self.match.file or self.match.model)
            match = replace(match, realized_at=0.0) if stated else coupled
        antenna = antenna.with_match(match)
        # An element's own power limit depends on its weight, so only its losses carry over.
        behind_each = tuple(replace(part, max_power_dbm=None) for part in element.feed)
        feed, band = antenna.feed + behind_each, antenna.band or element.band
        return replace(antenna, feed=feed, band=band, wet=antenna.wet or element.wet)

    def _element(self, seed: int) -> Antenna:
        element = _build(self.element, seed, self.frequency, "element")
        if element.receive is not element.transmit:
            raise InputError("a pair cannot be an element; make a pair of arrays", place="element")
        return element


class PairSection(AntennaSection):
    """Separate antennas, side by side, for transmitting and for receiving."""

    kind: Literal["pair"] = "pair"
    transmit: "AntennaReference"
    """The transmitting antenna: a bundled name, a path or an inline table."""
    receive: "AntennaReference"
    """The receiving antenna. Both have the same beams, or one has a single beam for all."""

    def build_pattern(self, seed: int) -> Pattern:
        return self.build(seed).transmit

    def build(self, seed: int) -> Antenna:
        frequency = self.frequency_ghz and self.frequency
        transmit = _build(self.transmit, seed, frequency, "transmit")
        with for_radar(None):  # It may be meant for the opposite polarization.
            receive = _build(self.receive, seed + 1, frequency, "receive")
        antenna = self.assemble(*_with_same_beams(transmit.transmit, receive.receive))
        return antenna.with_sides(transmit, receive)

    def phase_codes(self) -> list[PhaseCodes]:
        frequency = self.frequency_ghz and self.frequency
        return [
            replace(beam, side=side)
            for side, reference in (("transmit", self.transmit), ("receive", self.receive))
            for beam in _read_for(reference, frequency)[0].phase_codes()
            if beam.side in ("both", side)
        ]


def _with_same_beams(transmit: Pattern, receive: Pattern) -> tuple[Pattern, Pattern]:
    sent, heard = transmit.beam_azimuths, receive.beam_azimuths
    if len(sent) == len(heard) and np.allclose(sent, heard):
        return transmit, receive
    if len(sent) == 1:
        return transmit.for_beams(heard), receive
    if len(heard) == 1:
        return transmit, receive.for_beams(sent)
    raise InputError("its beams' nominal_deg differ from those of transmit", place="receive")


def _resolve(name_or_path: str, info: ValidationInfo) -> str:
    """A bundled name as it is, or a path that holds from any folder."""
    path = locate("antennas", name_or_path, folder_of(info))
    named = not any(mark in name_or_path for mark in "./\\")
    return path.stem if named and path in bundled("antennas").values() else str(path)


def _path_as_text(value: Any) -> Any:
    return str(value) if isinstance(value, Path) else value


# A design's physics is imported only when it is built.
DesignSection: TypeAlias = (
    PatchSection | CoveredArraySection | RlsaSection | LpdaSection | ApertureSection
)
AntennaTable: TypeAlias = Annotated[
    IsotropicSection | ElementSection | ArraySection | PairSection | FileSection | DesignSection,
    Field(discriminator="kind"),
    tagged("kind"),
]
AntennaReference: TypeAlias = Annotated[
    Annotated[str, AfterValidator(_resolve)] | AntennaTable, BeforeValidator(_path_as_text)
]


def read_antenna(
    reference: AntennaReference | Path | Mapping[str, Any], changes: Mapping[str, Any] | None = None
) -> tuple[AntennaSection, Path | None]:
    """The keys of a bundled name, an antenna file, a pattern file or a table, and their file."""
    if isinstance(reference, AntennaSection):
        return reference, None
    if isinstance(reference, Mapping):
        path, table = None, dict(reference)
    else:
        path = locate("antennas", reference)
        is_toml = path.suffix.lower() == ".toml"
        table = read_toml(path) if is_toml else {"kind": "file", "path": path}
    changes = changes or {}
    kept = {
        key: value
        for key, value in table.items()
        if not any(same_key(key, value, *change) for change in changes.items())
    }
    section: AntennaSection = validate(AntennaTable, {**kept, **changes}, path)
    return section.model_copy(update={"name": section.name or (path and path.stem)}), path


def build_section(section: AntennaSection, file: Path | None, seed: int = 0) -> Antenna:
    """Build what `read_antenna` found, without adapting it to any radar."""
    return _build_inside(section, seed, file, None)


def load_antenna(name_or_path: str | Path) -> Antenna:
    """A bundled antenna, an antenna file or a pattern file."""
    return build_antenna(str(name_or_path))


def build_antenna(
    reference: AntennaReference,
    seed: int = 0,
    polarization: Polarization | None = None,
    frequency: float | None = None,
) -> Antenna:
    """The antenna that a scenario names, for a radar of this polarization and frequency.

    One that states no polarization takes the radar's, or else is vertical. One that states no
    frequency takes the radar's.
    """
    place = "radar.antenna" if polarization else None
    with for_radar(polarization):
        antenna = _build(reference, seed, frequency, place)
    return adapt_to_radar(antenna, polarization, frequency)


def _build(
    reference: AntennaReference, seed: int, frequency: float | None, place: str | None
) -> Antenna:
    section, file = _read_for(reference, frequency)
    return _build_inside(section, seed, file, place)


def _read_for(
    reference: AntennaReference, frequency: float | None
) -> tuple[AntennaSection, Path | None]:
    section, file = read_antenna(reference)
    if section.frequency_ghz is None and frequency:
        section = section.model_copy(update={"frequency_ghz": frequency / 1e9})
    return section, file


def _build_inside(
    section: AntennaSection, seed: int, file: Path | None, place: str | None
) -> Antenna:
    """Guard against endless inclusion, and say in errors which file or table is being built."""
    outer = _including.get()
    if file is not None and file in outer:
        circle = [path.name for path in (*outer[outer.index(file) :], file) if path]
        raise InputError(f"antenna files include each other: {' > '.join(circle)}", place=place)
    with blaming(None, place):
        DEPTH.check(len(outer) + 1, "use fewer levels")
    token = _including.set((*outer, file))
    try:
        with blaming(file):
            return section.build(seed)
    except InputError as error:
        if error.file is None:
            error.place = ".".join(filter(None, (place, error.place))) or None
        raise
    finally:
        _including.reset(token)
