"""`fodsim image`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from fodsim.cli.console import present, print_table, say
from fodsim.cli.options import AsJson, output_option

if TYPE_CHECKING:
    from fodsim.api.image import Image
    from fodsim.echoes.io.coffee_can import SyncLevel
    from fodsim.imaging.quality.impulse_response import PointResponse


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


_FILES = (
    "Our echoes (.nc), Gotcha or coffee-can files (.mat, .wav), a DCA1000 capture (.bin) with its "
    ".cfg, or a TOML file for an array."
)
_OUTPUT = "The NetCDF file to write. A PNG goes beside it, and a GeoTIFF where it can."
_ALGORITHMS = "backprojection, factorised, range-doppler or omega-k."
_TAPERS = "taylor, none (or uniform), cosine, hann, hamming, blackman or blackman-harris."
_CALIBRATE = "Calibrate on the reflector near this position, and add sigma0_db."
_TABLE = "With --calibrate, write the mean sigma zero by grazing angle, for a sigma0_file."
_SCAN = "Which of several scans to image; by default the first live one."
_SYNC = "The level of a WAV file's sync while the sweep rises: low or high."
_VIEWS = "ground (the default), range-profile, range-doppler, range-time or range-angle."
_RANGES = "With the range-angle view, limits in metres."


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=_FILES)],
    output: Annotated[Path | None, output_option("FILE.nc", _OUTPUT)] = None,
    algorithm: Annotated[str | None, _option("--algorithm", "A", _ALGORITHMS)] = None,
    x: Annotated[tuple[float, float] | None, _option("--x", "LO HI", "Limits in metres.")] = None,
    y: Annotated[tuple[float, float] | None, _option("--y", "LO HI", "Limits in metres.")] = None,
    pixel: Annotated[float | None, _option("--pixel", "M", "A pixel's side in metres.")] = None,
    taper: Annotated[str | None, _option("--taper", "W", _TAPERS)] = None,
    view: Annotated[str, _option("--view", "V", _VIEWS)] = "ground",
    polar: Annotated[
        bool, typer.Option("--polar", help="Use a polar grid about the site.")
    ] = False,
    autofocus: Annotated[
        bool, typer.Option("--autofocus", help="Correct errors in the track from the echoes.")
    ] = False,
    multilook: Annotated[
        int | None, _option("--multilook", "N", "Add the mean level of N by N pixels, and draw it.")
    ] = None,
    reference: Annotated[
        Path | None, _option("--reference", "FILE", "Add the coherence with another scan's echoes.")
    ] = None,
    calibrate: Annotated[
        tuple[float, float, float] | None, _option("--calibrate", "X Y RCS_DBSM", _CALIBRATE)
    ] = None,
    sigma0_table: Annotated[Path | None, _option("--sigma0-table", "FILE.csv", _TABLE)] = None,
    scan: Annotated[int | None, _option("--scan", "N", _SCAN)] = None,
    rising_sync: Annotated[str | None, _option("--rising-sync", "LEVEL", _SYNC)] = None,
    ranges: Annotated[tuple[float, float] | None, _option("--ranges", "LO HI", _RANGES)] = None,
    as_json: AsJson = False,
) -> None:
    """Form an image from simulated or measured echoes.

    What is left out comes from the scenario stored with the echoes.
    """
    from fodsim.api.image import ViewName, form_image

    image = form_image(
        files,
        output,
        algorithm=algorithm,
        x=x,
        y=y,
        pixel=pixel,
        taper=taper,
        view=cast(ViewName, view.lower()),
        polar=polar,
        autofocus=autofocus,
        multilook=multilook,
        reference=reference,
        calibrate=calibrate,
        sigma0_table=sigma0_table,
        scan=scan,
        rising_sync=cast("SyncLevel | None", rising_sync and rising_sync.lower()),
        ranges=ranges,
    )
    present(image, as_json, _describe)


def _describe(image: Image) -> None:
    attributes = image.dataset.attrs
    size = " × ".join(f"{count:,} in {name}" for name, count in image.dataset.sizes.items())
    calibrated = attributes["calibration"] == "absolute"
    method = f" by {attributes['algorithm']}" if "algorithm" in attributes else ""
    levels = (
        "Levels are calibrated." if calibrated else "Levels are relative: there is no calibration."
    )
    say(f"{size}{method}, taper {attributes['taper']}. {levels}")
    if (reflector := image.summary()["reflector"]) is not None:
        nesz_db = reflector["nesz_db"]
        noise = "not known" if nesz_db is None else f"{nesz_db:.1f} dB at the median"
        say(
            f"The reflector is at ({reflector['x_m']:.2f}, {reflector['y_m']:.2f}) m, "
            f"{reflector['over_background_db']:.0f} dB above the ground, in a cell of "
            f"{reflector['cell_m2']:.3g} m². The noise-equivalent σ⁰ (NESZ) is {noise}."
        )
    for assumption in image.assumptions:
        say(assumption)
    if image.strongest is not None:
        say(_strongest(image.strongest, "echo"))
    if image.strongest_mover is not None and image.strongest_mover != image.strongest:
        say(_strongest(image.strongest_mover, "moving echo"))
    _list_peaks(image.peaks, calibrated, "")
    _list_peaks(image.opposite_peaks, calibrated, " in the opposite sense")
    if "multiplexing" in attributes:
        _list_cube_peaks(image, calibrated)
    if image.files:
        say(f"Wrote {', '.join(map(str, image.files))}")


def _list_peaks(peaks: list[PointResponse], calibrated: bool, sense: str) -> None:
    if peaks and not math.isnan(peaks[0].range):
        ranges = ([f"{p.range:.3f}", f"{p.level_db:.1f}", _width(p.width_range)] for p in peaks)
        print_table(["Range (m)", "Level (dB)", "Width (m)"], ranges, f"Brightest ranges{sense}")
    elif peaks:
        level = "RCS (dBsm)" if calibrated else "Level (dB)"
        rows = (
            [f"{p.x:.3f}", f"{p.y:.3f}", f"{p.level_db:.1f}", _width(p.width_x), _width(p.width_y)]
            for p in peaks
        )
        headings = ["x (m)", "y (m)", level, "Width x (m)", "Width y (m)"]
        print_table(headings, rows, f"Brightest points{sense}")


def _list_cube_peaks(image: Image, calibrated: bool) -> None:
    if (max_speed := image.dataset.attrs.get("max_speed_m_s")) is not None:
        say(f"Speeds are unambiguous within ±{max_speed:.3g} m/s.")
    if not image.cube_peaks:
        say("No echo stands above the noise.")
        return
    columns = {
        "Range (m)": ("range_m", ".3f"),
        "Closing (m/s)": ("speed_m_s", "+z.2f"),
        "Bearing (°)": ("bearing_deg", "+z.2f"),
        "Elevation (°)": ("elevation_deg", "+z.1f"),
        "Level (dBm)" if calibrated else "Level (dB)": ("level_db", ".1f"),
        "Width (°)": ("width_deg", ".1f"),
    }
    peaks = [peak.summary() for peak in image.cube_peaks]
    known = {
        heading: (key, style)
        for heading, (key, style) in columns.items()
        if any(peak[key] is not None for peak in peaks)
    }
    rows = (
        [str(number)]
        + ["-" if peak[key] is None else format(peak[key], style) for key, style in known.values()]
        for number, peak in enumerate(peaks, 1)
    )
    print_table(["Peak", *known], rows, "Strongest echoes, with bearings to the left of boresight")


def _strongest(echo: dict[str, float | None], kind: str) -> str:
    text = f"The strongest {kind} is at {echo['range_m']:.2f} m"
    if echo["doppler_hz"] is not None:
        return f"{text}, {echo['doppler_hz']:+z,.0f} Hz and {echo['speed_m_s']:+z.2f} m/s closing."
    if echo["cycles_per_pulse"] is not None:
        return f"{text} and {echo['cycles_per_pulse']:+.4f} cycles a pulse."
    return f"{text}."


def _width(metres: float) -> str:
    return f"{metres:.3g}" if math.isfinite(metres) else "-"
