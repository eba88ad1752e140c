"""`fodsim antenna`: the beams of an antenna or a pattern file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from fodsim.cli.console import Summarised, present, print_table, say
from fodsim.cli.options import AsJson, Check, output_option

_MAX_BEAMS_LISTED = 16
_MAX_SHIFTER_ROWS = 64

Rows = Sequence[Mapping[str, Any]]


def command(
    antenna: Annotated[
        str,
        typer.Argument(
            metavar="ANTENNA",
            help="A bundled name, an antenna file, or a pattern from a solver or a chamber.",
        ),
    ],
    output: Annotated[Path | None, output_option("DIR", "Draw the figures here.")] = None,
    export: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Write the pattern as .csv, .msi or .nc. May be repeated."
        ),
    ] = None,
    height_m: Annotated[float, typer.Option(help="Height above the ground, for footprints.")] = 6,
    tilt_deg: Annotated[float, typer.Option(help="Tilt downwards, for footprints.")] = 2,
    boresight: Annotated[
        str | None, typer.Option(metavar="AXIS", help="A pattern file's forward axis, such as +z.")
    ] = None,
    up: Annotated[
        str | None, typer.Option(metavar="AXIS", help="A pattern file's upward axis, such as +y.")
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(help="For a pattern file that does not say: dbi, dbd, db, linear or field."),
    ] = None,
    frequency_ghz: Annotated[
        float | None, typer.Option(help="The design frequency, or which of a file's to read.")
    ] = None,
    check: Check = False,
    as_json: AsJson = False,
    gain_dbi: Annotated[
        float | None, typer.Option(help="The peak gain, for a pattern file of relative levels.")
    ] = None,
) -> None:
    """Measure an antenna's beams: gain, widths, sidelobes and footprints."""
    from fodsim import notes
    from fodsim.api.antenna import analyse_antenna

    given = {"boresight": boresight, "up": up, "unit": unit, "frequency_ghz": frequency_ghz}
    given["gain_dbi"] = gain_dbi
    keys = {key: value for key, value in given.items() if value is not None}
    analysis = analyse_antenna(
        antenna, output, height_m=height_m, tilt_deg=tilt_deg, export=export or (), **keys
    )
    if check and not analysis.requirements:
        notes.warn("There is nothing to check: the antenna's file has no [requirements].")
    present(analysis, as_json, _describe, failed=check and not analysis.passed)


def _describe(analysis: Summarised) -> None:
    summary = analysis.summary()
    frequency = f" at {summary['frequency_ghz']:g} GHz" if summary["frequency_ghz"] else ""
    polarization = summary["polarization"] or "the radar's"
    say(f"{summary['name']}{frequency}, in {polarization} polarization", "bold")
    for assumption in summary["assumptions"]:
        say(assumption)
    receive_beams = summary.get("receive_beams")
    _print_beams(summary["beams"], "Transmit" if receive_beams else None)
    if receive_beams:
        _print_beams(receive_beams, "Receive")
    _print_ground(summary)
    for part in summary["feed"]:
        max_power_dbm = part["max_power_dbm"]
        limit = "" if max_power_dbm is None else f", at most {max_power_dbm:.1f} dBm at the port"
        way = "each way" if part["side"] == "both" else f"on {part['side']}"
        say(f"Feed, {part['label']}: {part['loss_db']:.2f} dB lost {way}{limit}")
    for match in summary["match"]:
        _print_match(match)
    for side in ("both", "transmit", "receive"):
        if beams := [beam for beam in summary["phase_shifters"] if beam["side"] == side]:
            _print_phase_shifters(beams, "" if side == "both" else f" on {side}")
    if verdicts := summary["requirements"]:
        rows = [
            [row["name"], f"{row['required']:g}", _shown(row["achieved"], 2), _verdict(row)]
            for row in verdicts
        ]
        print_table(["Requirement", "Required", "Worst beam", ""], rows)
    for path in summary["files"]:
        say(f"Wrote {path}")


def _verdict(row: Mapping[str, Any]) -> str:
    return "met" if row["passed"] else "NOT MET"


def _shown(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{round(value, decimals) + 0.0:.{decimals}f}"


def _thinned(beams: Rows) -> Rows:
    return beams[:: -(-len(beams) // _MAX_BEAMS_LISTED)]


def _print_beams(beams: Rows, title: str | None) -> None:
    columns = {
        "Beam\n(°)": ("nominal_deg", 1),
        "Peak\n(°)": ("peak_deg", 1),
        "Gain\n(dBi)": ("gain_dbi", 2),
        "Direct.\n(dBi)": ("directivity_dbi", 2),
        "Scan loss\n(dB)": ("scan_loss_db", 2),
        "Width\n(°)": ("hpbw_azimuth_deg", 1),
        "Height\n(°)": ("hpbw_elevation_deg", 1),
        "Sidelobe\n(dB)": ("sidelobe_db", 1),
    }
    rows = [[_shown(beam[key], n) for key, n in columns.values()] for beam in _thinned(beams)]
    print_table(list(columns), rows, title)
    if len(rows) < len(beams):
        say(f"These are {len(rows)} of the {len(beams)} beams; --json gives them all.")
    if crossovers := [beam["crossover_db"] for beam in beams if beam["crossover_db"] is not None]:
        say(f"Neighbouring beams cross at {min(crossovers):.1f} dB or higher.")
    if squints := [abs(beam["squint_deg"]) for beam in beams if beam["squint_deg"] is not None]:
        say(f"Beams squint by up to {max(squints):.1f}° across the antenna's band.")
    if lobes := [(lobe, beam) for beam in beams for lobe in beam["grating_lobes"]]:
        lobe, beam = max(lobes, key=lambda pair: pair[0]["level_db"])
        say(
            f"The highest grating lobe is {lobe['level_db']:.1f} dB, at {lobe['azimuth_deg']:.0f}° "
            f"azimuth and {lobe['elevation_deg']:.0f}° elevation "
            f"on the {beam['nominal_deg']:g}° beam."
        )


def _print_match(match: Mapping[str, Any]) -> None:
    way = "" if match["side"] == "both" else f" on {match['side']}"
    band = "S11 is never under -10 dB"
    if match["band_ghz"]:
        low, high = match["band_ghz"]
        band = f"S11 is under -10 dB from {low:.5g} to {high:.5g} GHz"
        band += f" ({match['bandwidth_mhz']:,.1f} MHz)"
    counted = "which the gains hold" if match["realized_gain"] else "which the gains leave out"
    say(
        f"Match{way}, from {match['source']}: {band}. At {match['frequency_ghz']:.5g} GHz the "
        f"mismatch costs {match['mismatch_loss_db']:.2f} dB each way, {counted}."
    )


def _print_phase_shifters(beams: Rows, way: str) -> None:
    bits, by_row = beams[0]["bits"], any(len(beam["lags_deg"]) > 1 for beam in beams)
    rows = [
        [
            _shown(beam["nominal_deg"]),
            *([str(number) if len(beam["lags_deg"]) > 1 else "all"] * by_row),
            f"{beam['columns'][0]} to {beam['columns'][-1]}",
            " ".join(f"{each:{len(str(2**bits))}d}" if bits else f"{each:5.1f}" for each in row),
        ]
        for beam in _thinned(beams)
        for number, row in enumerate(beam["codes" if bits else "lags_deg"], start=1)
    ]
    setting = f"Codes, in lags of {360 / 2**bits:g}°" if bits else "Lags (°)"
    headings = ["Beam (°)", *(["Row"] * by_row), "Columns", setting]
    print_table(headings, rows[:_MAX_SHIFTER_ROWS], f"Phase shifters{way}")
    if len(rows) > _MAX_SHIFTER_ROWS or len(beams) > _MAX_BEAMS_LISTED:
        say("These are some of the settings; --json gives them all.")
    if not bits:
        say("Give beams.phase_bits for the shifters' codes.")


def _print_ground(summary: Mapping[str, Any]) -> None:
    mount = f"From {summary['height_m']:g} m, tilted {summary['tilt_deg']:g}° down,"
    footprints = [beam["footprint"] for beam in summary["beams"] if beam["footprint"]]
    if not footprints:
        say(f"{mount} no half-power beam reaches the ground.")
        return
    ends = [each["far_m"] for each in footprints]
    far = "the horizon" if None in ends else f"{max(ends):,.0f} m"
    near = min(each["near_m"] for each in footprints)
    say(f"{mount} half power lights the ground from {near:,.0f} m to {far}.")
