"""The keys that every kind of antenna file shares."""

from abc import abstractmethod
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fodsim import notes
from fodsim.antenna.antenna import Antenna, FeedLoss
from fodsim.antenna.array.match_file import read_entries
from fodsim.antenna.array.phase_codes import PhaseCodes
from fodsim.antenna.designs.radome import RadomeLayer, with_radome
from fodsim.antenna.match import Match, Reflection, SinglePole, Tabulated
from fodsim.antenna.pattern import Pattern
from fodsim.errors import InputError
from fodsim.files.schema import FormatNumber, InputPath, Section, key_error
from fodsim.typing_aliases import Floats
from fodsim.units import SPEED_OF_LIGHT, from_db, to_db

Gigahertz = Annotated[float, Field(ge=1e-3, le=1000)]
GainDbi = Annotated[float, Field(ge=-100, le=100)]
Beamwidth = Annotated[float, Field(gt=0, le=360)]
Port = Annotated[int, Field(ge=1, le=100_000)]

_MAX_FEED_LOSS_DB = 100
_SPLIT_SLACK_DB = 1.0  # One output of a measured splitter may get more than its share; assumed.


class FeedSection(Section):
    """One part of the feed, listed from the radar's port towards the radiator."""

    name: str | None = None
    """What the budget calls it. Only a part with a `file` may leave it out."""
    loss_db: float = Field(0, ge=0, le=_MAX_FEED_LOSS_DB)
    """The one-way loss from its input to one output, a splitter's split included."""
    ways: int = Field(1, ge=1, le=100_000)
    """A splitter's outputs. The split is no loss, since the elements add it up again."""
    max_power_dbm: float | None = Field(None, ge=-100, le=120)
    """The maximum power that it withstands at its own input."""
    file: InputPath | None = None
    """In place of `loss_db`: a Touchstone file, whose loss and phase apply across the sweep."""
    ports: tuple[Port, Port] | None = None
    """The file's port that faces the radar, and one that faces the radiator; by default 1 and 2."""

    @model_validator(mode="after")
    def _split_is_included(self) -> Self:
        split_db = to_db(float(self.ways))
        if self.file is None and self.name is None:
            raise key_error("name", "this key is required")
        if self.file is not None and self.loss_db:
            raise key_error("loss_db", "cannot be given with file; keep one")
        if self.ports and (self.file is None or self.ports[0] == self.ports[1]):
            raise key_error("ports", "give two different ports of a file")
        if self.file is None and self.loss_db < round(split_db, 1) - 0.05:
            raise key_error("loss_db", f"must include the {split_db:.2f} dB of the split")
        return self

    def build(self, frequency: float) -> FeedLoss:
        """The part less its split. A file's loss is at a frequency, or else at its middle."""
        split_db = float(to_db(float(self.ways)))
        if self.file is None:
            return FeedLoss(self.name or "", max(self.loss_db - split_db, 0), self.max_power_dbm)
        near, far = self.ports or (1, 2)
        out, back = read_entries(self.file, (far, near), (near, far))
        if not back.values.any():
            notes.assume(f"{self.file.name} holds one direction, and the other is the same.")
            back = out
        frequency = frequency or sum(out.span) / 2
        loss_db = -float(to_db(max(abs(out(np.array([frequency]))[0]) ** 2, 1e-30)))
        if not split_db - _SPLIT_SLACK_DB <= loss_db <= _MAX_FEED_LOSS_DB:
            cause = f"it passes nothing from port {near} to {far}; check ports"
            if loss_db < split_db:
                cause = f"it loses {loss_db:.2f} dB, under the {split_db:.2f} dB of ways"
            raise InputError(cause, self.file, f"at {frequency / 1e9:g} GHz")
        excess_db = max(loss_db - split_db, 0)
        scale = np.sqrt(from_db(excess_db + split_db))
        out, back = (Tabulated(way.frequencies, way.values * scale) for way in (out, back))
        return FeedLoss(
            self.name or self.file.stem, excess_db, self.max_power_dbm, sweep=(out, back)
        )


class MatchSection(Section):
    """The radiator's reflection coefficient (S11), in place of that from its band or design."""

    file: InputPath | None = None
    """A Touchstone file, measured or solved at the radiator, against the feed's impedance."""
    port: Port = 1
    """Which of the file's ports the radiator is."""
    model: Literal["single-pole", "perfect"] | None = None
    """In place of a file: one resonance across `band_ghz`, or no reflection at any frequency."""
    realized_gain: bool | None = None
    """Whether the gain already holds the mismatch at its own frequency. By default it does
    only where a pattern file says so."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is not None and self.model is not None:
            raise key_error("model", "cannot be given with file; keep one")
        if self.file is None and self.port != 1:
            raise key_error("file", "this key is required with port")
        return self


class RequirementsSection(Section):
    """What `fodsim antenna --check` holds every beam to."""

    min_gain_dbi: GainDbi | None = None
    """The minimum gain towards the nominal direction, before the feed's loss."""
    max_scan_loss_db: float | None = Field(None, ge=0, le=100)
    """The maximum scan loss: how far a beam's peak may lie below the best beam's."""
    max_pointing_error_deg: float | None = Field(None, ge=0, le=180)
    """The maximum angle between a beam's peak and its nominal azimuth."""
    max_pointing_error_percent: float | None = Field(None, ge=0, le=1000)
    """The maximum pointing error as a percentage of the nominal azimuth, for steered beams."""
    max_hpbw_azimuth_deg: Beamwidth | None = None
    """The maximum half-power beamwidth (HPBW) in azimuth."""
    max_hpbw_elevation_deg: Beamwidth | None = None
    """The maximum half-power beamwidth in elevation."""
    max_sidelobe_db: float | None = Field(None, ge=-200, le=0)
    """The maximum sidelobe level relative to the peak, such as -13."""
    min_crossover_db: float | None = Field(None, ge=-200, le=0)
    """The minimum crossover level between neighbouring beams, such as -3."""


class AntennaSection(Section):
    """An antenna file, or the same keys as an inline table. Each kind adds its own."""

    format: FormatNumber = 1
    """The version of the file's layout."""
    name: str | None = None
    """What reports call it; by default, the file's name."""
    description: str | None = None
    """One line, which `fodsim list` shows."""
    frequency_ghz: Gigahertz | None = None
    """The design frequency. An array's element takes the array's if it states none."""
    band_ghz: tuple[Gigahertz, Gigahertz] | None = None
    """The lowest and highest frequency at which it is matched, to a return loss of 10 dB."""
    match: MatchSection | None = None
    """The reflection over frequency. By default it is a single pole across `band_ghz`, or else
    that of a patch's model or an array's element."""
    feed: tuple[FeedSection, ...] = Field((), max_length=100)
    """Losses and power limits between the radar's port and the radiator."""
    radome: tuple[RadomeLayer, ...] = Field((), max_length=100)
    """Dielectric layers in front of it, from the inside out."""
    requirements: RequirementsSection | None = None
    """What `fodsim antenna --check` holds it to."""

    @model_validator(mode="after")
    def _band_rises(self) -> Self:
        if self.band_ghz and self.band_ghz[0] >= self.band_ghz[1]:
            raise key_error("band_ghz", "give the lowest frequency, then the highest")
        if self.match and self.match.model == "single-pole" and not self.band_ghz:
            raise key_error("band_ghz", "this key is required for a single-pole match")
        return self

    @property
    def frequency(self) -> float:
        """The design frequency in hertz, for the kinds that cannot do without it."""
        if self.frequency_ghz is None:
            raise InputError("this key is required", place="frequency_ghz")
        return self.frequency_ghz * 1e9

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.frequency

    @abstractmethod
    def build_pattern(self, seed: int) -> Pattern:
        """The pattern of the bare radiator."""

    def element_positions(self) -> Floats | None:
        """The radiators `(n, 3)` in the antenna's frame, in metres, where the kind has any."""
        return None

    def element_normals(self) -> Floats | None:
        """The unit vectors `(n, 3)` that those radiators face along, unless all face boresight."""
        return None

    def phase_codes(self) -> list[PhaseCodes]:
        """The phase shifters' settings for each beam, where the kind has any."""
        return []

    def own_match(self) -> Reflection | None:
        """S11 from the kind's own model, where it has one."""
        return None

    def resonates(self) -> bool:
        """Whether its band is that of one resonance, unless `match` says otherwise."""
        return True

    def build(self, seed: int) -> Antenna:
        """The whole antenna, with its radome, feed, band and match."""
        return self.assemble(self.build_pattern(seed))

    def assemble(
        self, transmit: Pattern, receive: Pattern | None = None, *, realized: bool = False
    ) -> Antenna:
        """`realized` says whether the patterns are known to hold the mismatch."""
        stated = self.match or MatchSection()
        covered, match = self._covered(transmit), self._match(stated)
        if realized if stated.realized_gain is None else stated.realized_gain:
            match = replace(match, realized_at=transmit.frequency)
        return Antenna(
            self.name or "antenna",
            covered,
            covered if receive is None else self._covered(receive),
            self._feed_losses(transmit.frequency),
            self.band_ghz and (self.band_ghz[0] * 1e9, self.band_ghz[1] * 1e9),
            wet=any(layer.material == "water" for layer in self.radome),
        ).with_match(match)

    def _match(self, stated: MatchSection) -> Match:
        if stated.file is not None:
            (measured,) = read_entries(stated.file, (stated.port, stated.port))
            return Match(measured, stated.file.name)
        if stated.model == "perfect":
            return Match(None, "perfect")
        if self.band_ghz and (stated.model or self.resonates()):
            low, high = self.band_ghz
            return Match(SinglePole(low * 1e9, high * 1e9), "a single pole")
        own = self.own_match()
        return Match() if own is None else Match(own, "the design's model")

    def _covered(self, pattern: Pattern) -> Pattern:
        if not self.radome:
            return pattern
        if not pattern.frequency:
            raise InputError("a radome needs this key", place="frequency_ghz")
        if not pattern.polarized and any(layer.flat for layer in self.radome):
            notes.assume("The antenna behind the flat radome is vertically polarized.")
            pattern = pattern.in_polarization("vertical")
        return with_radome(pattern, self.radome)

    def _feed_losses(self, frequency: float) -> tuple[FeedLoss, ...]:
        losses, drop_db = [], 0.0
        for part in self.feed:
            at_port_dbm = None if part.max_power_dbm is None else part.max_power_dbm + drop_db
            losses.append(replace(part.build(frequency), max_power_dbm=at_port_dbm))
            drop_db += part.loss_db or losses[-1].loss_db + float(to_db(float(part.ways)))
        return tuple(losses)
