"""Designed antennas against their published dimensions and patterns."""

import numpy as np

from fodsim import notes
from fodsim.antenna.designs.microstrip import Substrate
from fodsim.antenna.designs.patch.cavity_model import minkowski_factor
from fodsim.api.design import design_antenna
from validation import published_designs as published
from validation.topics.markdown import table


def section() -> str:
    with notes.collecting(private=True):
        parts = (_dimensions(), _patches(), _covered(), _matched(), _thickness(), _rlsa(), _lpda())
    return "\n".join(["## Antenna designs\n", *parts])


def _design(kind, keys):
    return design_antenna(kind, **keys).dimensions


def _pair(given, computed, digits=1):
    return f"{given:g} / {computed:.{digits}f}"


def _dimensions():
    plain = _design("patch", published.SUSPENDED)
    notched = _design("patch", published.SUSPENDED | {"indentation": 0.71, "width_mm": 40.37})
    scaled = _design("patch", published.SUSPENDED | {"indentation": 0.71})
    teflon = _design("patch", {"frequency_ghz": 7.35, "permittivity": 2.03, "thickness_mm": 2})
    lpda = _design("lpda", published.LPDA)
    cases = [
        ("2.45 GHz patch, width (mm)", 60.43, plain["width_mm"]),
        ("2.45 GHz patch, length (mm)", 55.43, plain["length_mm"]),
        ("Minkowski patch of the published width, length (mm)", 40.92, notched["length_mm"]),
        ("Minkowski patch of the published proportion, length (mm)", 40.92, scaled["length_mm"]),
        ("Minkowski patch of the published proportion, width (mm)", 40.37, scaled["width_mm"]),
        ("7.35 GHz patch, width (mm)", 16.58, teflon["width_mm"]),
        ("7.35 GHz patch, length (mm)", 12.93, teflon["length_mm"]),
        *(
            (f"{ohms} Ω line on 1.5 mm (mm)", mm, Substrate(1.5e-3, 2.03).line_width(ohms) * 1e3)
            for ohms, mm in ((50, 4.85), (70.7, 2.8), (100, 1.44))
        ),
        ("Slot disc, `far_field_m`", 7.11, _design("rlsa", published.RLSA)["far_field_m"]),
        *((f"LPDA, `{key}`", value, lpda[key]) for key, value in published.CARREL.items()),
    ]
    fit = max(
        abs(2.45 * minkowski_factor(row["indentation"]) / row["resonance_ghz"] - 1)
        for row in published.rows("minkowski_resonance")
    )
    lines = [(name, a, f"{b:.4g}", f"{b / a - 1:+.1%}") for name, a, b in cases]
    return (
        "### Dimensions\n\n"
        + table(["", "Published", "Computed", "Difference"], lines)
        + f"\nThe Minkowski curve is within {fit:.1%} of the ten resonances that it is fitted to. "
        "The Minkowski patch above is not one of them. The line widths are published for a 2 mm "
        "board, but fit one of 1.5 mm.\n"
    )


def _patches():
    lines = []
    for row in published.full_wave_patches():
        design = design_antenna("patch", **published.patch_keys(row))
        sheet, (ahead, behind) = design.dimensions, design.antenna.transmit.gain([0, np.pi], 0)[0]
        level = "directivity_dbi" if row["directivity_dbi"] else "gain_dbi"
        lines.append(
            [
                row["element"],
                f"{_pair(row[level], sheet[level], 2)} ({level.removesuffix('_dbi')})",
                _pair(row["hpbw_h_deg"], sheet["hpbw_azimuth_deg"]),
                _pair(row["hpbw_e_deg"], sheet["hpbw_elevation_deg"]),
                _pair(row["front_to_back_db"], 10 * np.log10(ahead / behind)),
            ]
        )
    return (
        "### Patches from their geometry\n\nEach cell is full-wave / computed. Nothing is fitted. "
        "The Minkowski patches' E-plane beam is about 5° too wide. The plain patches have "
        "their first design's size; at the size that was built, the flat one's H-plane beam is 13% "
        "too wide.\n\n"
        + table(["Element", "dBi", "H width (°)", "E width (°)", "Front to back (dB)"], lines)
    )


def _covered():
    lines = []
    for row in published.rows("covered_arrays"):
        sheet = _design("covered-array", published.covered_row_keys(row))
        layers = (row["substrate_eps"], row["near_cover_eps"], row["far_cover_eps"])
        lines.append(
            [
                row["array_plane"],
                ", ".join(f"{each:g}" for each in layers if each),
                _pair(row["gain_db"], sheet["gain_dbi"], 2),
                _pair(row["half_beamwidth_e_deg"], sheet["hpbw_elevation_deg"] / 2),
                _pair(row["half_beamwidth_h_deg"], sheet["hpbw_azimuth_deg"] / 2),
                f"{sheet['surface_wave_share']:.0%}",
            ]
        )
    header = [
        "Line",
        "ε, substrate first",
        "Gain (dBi)",
        "Half E (°)",
        "Half H (°)",
        "Surface waves",
    ]
    return "### Covered arrays\n\nPublished / computed, at the published sizes.\n\n" + table(
        header, lines
    )


def _matched():
    lines = []
    for layers, sizes_mm in published.MATCHED_SIZES_MM.items():
        patches = _design("covered-array", published.covered_keys(*layers))["patches"][:2]
        ours = [patch[key] for key in ("length_mm", "width_mm") for patch in patches]
        errors = np.abs(np.divide(ours, sizes_mm) - 1)
        cells = [_pair(*pair, 2) for pair in zip(sizes_mm, ours, strict=True)]
        worst = f"{errors[:2].max():.1%}, {errors[2:].max():.1%}"
        lines.append([", ".join(map(str, layers)), *cells, worst])
    sizes = ["Outer length", "Inner length", "Outer width", "Inner width"]
    return "The sizes in millimetres that match 200 Ω, published / computed:\n\n" + table(
        ["ε, substrate first", *sizes, "Worst length, width"], lines
    )


def _thickness():
    lines, errors = [], []
    for row in published.rows("covered_thickness_sweep"):
        case = [f"{row[key]:g}" for key in ("substrate_eps", "near_cover_mm", "far_cover_mm")]
        given = row["gain_db"], row["half_beamwidth_h_deg"]
        sheet = _design("covered-array", published.covered_row_keys(row))
        ours = sheet["gain_dbi"], sheet["hpbw_azimuth_deg"] / 2
        errors.append(np.subtract(ours, given))
        lines.append([*case, _pair(given[0], ours[0], 2), _pair(given[1], ours[1])])
    close = int((np.abs(errors) <= (0.6, 1.5)).all(axis=1).sum())
    header = ["Substrate ε", "Near cover (mm)", "Far cover (mm)", "Gain (dBi)", "Half H (°)"]
    return (
        "The study of cover thickness gives no sizes, so each row is matched afresh. "
        f"{close} of {len(lines)} rows are within 0.6 dB and 1.5°.\n\n" + table(header, lines)
    )


def _rlsa():
    lines = []
    for name, keys, given in (
        ("Graded slots, ε 1.5", {}, "30.5 dBi, 5.2°, −16 dB"),
        ("Equal slots", {"equal_slots": True}, "28.8 dBi"),
        ("Air in the guide", {"permittivity": 1}, "25.9 dBi"),
    ):
        sheet = _design("rlsa", published.RLSA | keys)
        columns = ("gain_dbi", "feed_loss_db", "hpbw_azimuth_deg", "sidelobe_db")
        lines.append([name, given, *(f"{sheet[key]:.2f}" for key in columns)])
    header = ["", "Reference", "Gain (dBi)", "Rim loss (dB)", "Width (°)", "Sidelobe (dB)"]
    return (
        "### Radial-line slot antenna\n\nThe reference is an independent computation, not a "
        "measurement, and states no loss at the rim; it is compared with the slots' gain. The "
        "rim's absorber, whose share rests on an assumed coupling, comes off that in a budget.\n\n"
        + table(header, lines)
    )


def _lpda():
    lines = []
    for megahertz, nec_dbi in published.NEC_GAINS_DBI.items():
        design = design_antenna("lpda", **published.LPDA, frequency_mhz=megahertz)
        sheet = design.dimensions
        ahead_dbi = 10 * np.log10(design.antenna.transmit.gain(0, 0)[0])
        widths = (f"{sheet[f'hpbw_{plane}_deg']:.0f}" for plane in ("elevation", "azimuth"))
        lines.append([megahertz, _pair(nec_dbi, ahead_dbi, 2), *widths])
    ratios = [point["vswr"] for point in sheet["sweep"] if point["frequency_mhz"] <= 1000]
    return (
        "### Log-periodic array\n\n"
        + table(["MHz", "Gain (dBi), NEC-2 / computed", "E width (°)", "H width (°)"], lines)
        + "\nThe built one measured 65–70° in E, 110–130° in H and a VSWR under 2 up to 1,000 MHz. "
        f"The computed VSWR has a median of {np.median(ratios):.2f} there, and reaches "
        f"{max(ratios):.2f} in one narrow resonance. From 600 MHz the computed E-plane beam is "
        "wider than the measured one, as it is in NEC-2.\n"
    )
