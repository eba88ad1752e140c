"""Measure an antenna's beams, and check them against its requirements."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from fodsim import notes
from fodsim.antenna.analysis.footprint import BeamFootprint, Mount, footprint
from fodsim.antenna.analysis.metrics import (
    BeamMetrics,
    RequirementCheck,
    beam_metrics,
    check_requirements,
    squint,
)
from fodsim.antenna.analysis.return_loss import return_losses
from fodsim.antenna.antenna import Antenna, FeedLoss, main_polarization
from fodsim.antenna.array.phase_codes import PhaseCodes
from fodsim.antenna.config import AntennaSection, RequirementsSection
from fodsim.antenna.loading import build_section
from fodsim.antenna.pattern import Pattern
from fodsim.errors import blaming


@dataclass(frozen=True, eq=False)
class AntennaAnalysis:
    """An antenna and what was measured on it."""

    antenna: Antenna
    mount: Mount
    beams: Sequence[BeamMetrics]
    """The metrics of each transmit beam."""
    receive_beams: Sequence[BeamMetrics] | None
    """The metrics of each receive beam, or None if the same antenna transmits and receives."""
    requirements: Sequence[RequirementCheck]
    notes: notes.Notes
    files: list[Path]
    phase_codes: Sequence[PhaseCodes] = ()
    """The phase shifters' settings for each beam of an array."""

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.requirements)

    def summary(self) -> dict[str, Any]:
        antenna, pattern = self.antenna, self.antenna.transmit
        summary = {
            "name": antenna.name,
            "frequency_ghz": pattern.frequency / 1e9 or None,
            "polarization": main_polarization(pattern),
            "height_m": self.mount.height,
            "tilt_deg": round(math.degrees(self.mount.tilt), 9),
            "beams": _beam_rows(self, pattern, self.beams),
            "feed": [_feed_row(part) for part in antenna.feed],
            "feed_loss_db": antenna.feed_loss_db,
            "match": [side.summary() for side in return_losses(antenna)],
            "phase_shifters": [beam.summary() for beam in self.phase_codes],
            "requirements": [asdict(verdict) for verdict in self.requirements],
            "passed": self.passed,
            **asdict(self.notes),
            "files": [str(path) for path in self.files],
        }
        if self.receive_beams:
            summary["receive_beams"] = _beam_rows(self, antenna.receive, self.receive_beams)
        return summary


def measure_antenna(
    section: AntennaSection, file: Path | None, mount: Mount, noted: notes.Notes
) -> AntennaAnalysis:
    """Build and measure the antenna. `noted` is the caller's, which also reads and exports it."""
    built = build_section(section, file)
    built = replace(built, transmit=built.transmit.unrepeated(), receive=built.receive.unrepeated())
    with blaming(file):
        beams = beam_metrics(built.transmit)
        receive_beams = None if built.receive is built.transmit else beam_metrics(built.receive)
    wanted = section.requirements or RequirementsSection()
    verdicts = check_requirements(wanted, [*beams, *(receive_beams or ())])
    codes = section.phase_codes()
    return AntennaAnalysis(built, mount, beams, receive_beams, verdicts, noted, [], codes)


def beam_footprints(
    pattern: Pattern, beams: Sequence[BeamMetrics], mount: Mount
) -> list[BeamFootprint | None]:
    return [footprint(pattern.beam(index), beam, mount) for index, beam in enumerate(beams)]


def _feed_row(part: FeedLoss) -> dict[str, Any]:
    return {key: value for key, value in vars(part).items() if key != "sweep"}


def _degrees(angle: float | None) -> float | None:
    return None if angle is None else round(math.degrees(angle), 4) + 0.0


def _beam_rows(
    analysis: AntennaAnalysis, pattern: Pattern, beams: Sequence[BeamMetrics]
) -> list[dict[str, Any]]:
    footprints = beam_footprints(pattern, beams, analysis.mount)
    band = analysis.antenna.band if any(pattern.beam_azimuths) else None
    return [
        {
            "nominal_deg": _degrees(beam.nominal),
            "peak_deg": _degrees(beam.peak_azimuth),
            "peak_elevation_deg": _degrees(beam.peak_elevation),
            "pointing_error_deg": _degrees(beam.pointing_error),
            "gain_dbi": beam.gain_dbi,
            "directivity_dbi": beam.directivity_dbi,
            "gain_at_nominal_dbi": beam.gain_at_nominal_dbi,
            "scan_loss_db": beam.scan_loss_db,
            "hpbw_azimuth_deg": _degrees(beam.hpbw_azimuth),
            "hpbw_elevation_deg": _degrees(beam.hpbw_elevation),
            "sidelobe_db": beam.sidelobe_db,
            "front_to_back_db": beam.front_to_back_db,
            "crossover_db": beam.crossover_db,
            "squint_deg": band and _degrees(squint(pattern.beam(index), beam, band)),
            "grating_lobes": [
                {
                    "azimuth_deg": _degrees(lobe.azimuth),
                    "elevation_deg": _degrees(lobe.elevation),
                    "level_db": lobe.level_db,
                }
                for lobe in beam.grating_lobes
            ],
            "footprint": ground
            and {
                "near_m": ground.near,
                "far_m": ground.far,
                "centre_m": ground.centre,
                "width_m": ground.width,
            },
        }
        for index, (beam, ground) in enumerate(zip(beams, footprints, strict=True))
    ]
