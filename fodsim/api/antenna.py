"""Measure an antenna's beams, draw them and export them."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fodsim import notes
from fodsim.antenna.analysis.footprint import Mount
from fodsim.antenna.analysis.return_loss import return_losses
from fodsim.antenna.config import AntennaSection
from fodsim.antenna.formats.writing import check_suffix, export_antenna
from fodsim.antenna.loading import read_antenna
from fodsim.errors import InputError
from fodsim.files.outputs import output_file, output_folder
from fodsim.files.sources import tracking_inputs
from fodsim.study.antenna_analysis import AntennaAnalysis, beam_footprints, measure_antenna


@tracking_inputs()
def analyse_antenna(
    antenna: str | Path | Mapping[str, Any],
    output: str | Path | None = None,
    *,
    height_m: float = 6.0,
    tilt_deg: float = 2.0,
    export: Sequence[str | Path] | str | Path = (),
    **keys: Any,
) -> AntennaAnalysis:
    """Measure a bundled antenna, an antenna file, a pattern file, or a mapping of the same keys.

    Figures go to the folder `output`, and the pattern to each `export` file (.csv, .msi or .nc).
    The footprints are for an antenna `height_m` above flat ground, tilted `tilt_deg` down.
    Further keywords replace the antenna's own keys, such as a pattern file's `boresight="+z"`.
    """
    mount = _mount(height_m, tilt_deg)
    exports = [Path(path) for path in ([export] if isinstance(export, str | Path) else export)]
    for path in exports:
        check_suffix(path)
    with notes.collecting() as noted:
        section, file = _read(antenna, keys)
        analysis = measure_antenna(section, file, mount, noted)
        for path in exports:
            with output_file(path, "antenna") as staged:
                exported = export_antenna(analysis.antenna, staged)
            analysis.files.extend(path.with_name(file.name) for file in exported)
        if output is not None:
            analysis.files.extend(_draw(analysis, section, Path(output)))
    return analysis


def _read(
    antenna: str | Path | Mapping[str, Any], keys: Mapping[str, Any]
) -> tuple[AntennaSection, Path | None]:
    try:
        return read_antenna(antenna, keys)
    except InputError as error:
        if error.place in ("boresight", "up", "unit") and error.cause.startswith("unknown key"):
            error.cause = "this is only for a pattern file"
        raise


def _mount(height_m: float, tilt_deg: float) -> Mount:
    if not 0.01 <= height_m <= 10_000:
        raise InputError(f"must be from 0.01 to 10,000 m, not {height_m:g}", place="height")
    if not abs(tilt_deg) <= 89:
        raise InputError(f"must be from -89° to 89°, not {tilt_deg:g}", place="tilt")
    return Mount(height_m, math.radians(tilt_deg))


def _draw(analysis: AntennaAnalysis, section: AntennaSection, folder: Path) -> list[Path]:
    from fodsim.report.figures import antenna as figures
    from fodsim.report.figures.match import s11_figure

    antenna, beams, mount = analysis.antenna, analysis.beams, analysis.mount
    footprints = beam_footprints(antenna.transmit, beams, mount)
    pictures = {
        "cuts.png": figures.beam_cuts(antenna, beams),
        "pattern.png": figures.full_pattern(antenna, beams),
        "footprints.png": figures.ground_footprints(antenna, beams, mount, footprints),
    }
    if sides := return_losses(antenna):
        pictures["s11.png"] = s11_figure(antenna.name, sides)
    if (positions := section.element_positions()) is not None:
        normals = section.element_normals()
        pictures["geometry.png"] = figures.array_geometry(antenna.name, positions, normals)
    with output_folder(folder, "antenna") as stage:
        for name, picture in pictures.items():
            (stage / name).write_bytes(picture)
    return [folder / name for name in pictures]
