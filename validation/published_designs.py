"""The published antennas as keys of antenna files, for the tests and the validation page."""

import csv
from pathlib import Path

REFERENCE = Path(__file__).resolve().parent / "data"

SUSPENDED = {
    "frequency_ghz": 2.45,
    "permittivity": 4.3,
    "loss_tangent": 0.025,
    "thickness_mm": 0.2,
    "air_gap_mm": 3,
}
PLAIN = {"width_mm": 60.43, "length_mm": 55.43, "ground_width_mm": 90, "ground_length_mm": 110}
MINKOWSKI = {"width_mm": 40.37, "length_mm": 40.92, "indentation": 0.71}
RLSA = {"frequency_ghz": 11.85, "diameter_mm": 300}
LPDA = {
    "band_mhz": [200, 2000],
    "tau": 0.86,
    "sigma": 0.07,
    "elements": 16,
    "length_over_diameter": 59.055,
    "boom_diameter_mm": 25.4,
}
CARREL = {
    "half_angle_deg": 26.565,
    "active_bandwidth": 1.402,
    "design_bandwidth": 14.02,
    "boom_length_mm": 696.5,
    "carrel_elements": 18.5,
    "dipole_impedance_ohm": 219.4,
    "feeder_impedance_ohm": 72.3,
    "boom_spacing_mm": 30.15,
}
NEC_GAINS_DBI = {200: 6.65, 300: 7.31, 400: 7.13, 600: 6.28, 800: 6.13, 1000: 5.73}

# Seleznyov, Reznik and Seleznyov's table 2, for the E plane: the permittivities of the substrate
# and its 0.5 mm covers, then the outer and the inner patch's length, and their widths.
MATCHED_SIZES_MM = {
    (2.2,): (8.88, 8.76, 12.90, 14.08),
    (2.2, 6.5, 2.2): (7.21, 7.12, 11.52, 11.20),
    (2.2, 2.2, 6.5): (7.70, 7.60, 9.99, 9.70),
    (6.5,): (4.64, 4.52, 10.07, 9.72),
    (6.5, 6.5, 2.2): (4.24, 4.30, 3.64, 3.04),
    (6.5, 2.2, 6.5): (4.54, 4.59, 3.20, 2.70),
}


def rows(name, text=()):
    """A reference table, with numbers as floats outside the `text` columns, and gaps as None."""
    with (REFERENCE / f"{name}.csv").open(newline="") as file:
        return [
            {key: cell if key in text else _cell(cell) for key, cell in row.items()}
            for row in csv.DictReader(file)
        ]


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def full_wave_patches():
    return [row for row in rows("patch_elements") if row["source"] == "full-wave"]


def patch_keys(row):
    radius_mm = row["bend_radius_mm"]
    bend = {} if radius_mm == float("inf") else {"bend_radius_mm": radius_mm}
    return SUSPENDED | (PLAIN if row["element"].startswith("plain") else MINKOWSKI) | bend


def covered_keys(substrate, *covers, thicknesses_mm=(0.5, 0.5), plane="E"):
    return {
        "frequency_ghz": 10,
        "pitch_mm": 24,
        "thickness_mm": 1.6,
        "plane": plane,
        "permittivity": substrate,
        "covers": [
            {"permittivity": cover, "thickness_mm": thickness_mm}
            for cover, thickness_mm in zip(covers, thicknesses_mm, strict=False)
            if cover
        ],
    }


def covered_row_keys(row):
    """A row of either table of covered arrays. The thickness sweep gives no sizes."""
    layers = row["substrate_eps"], row["near_cover_eps"], row["far_cover_eps"]
    if "array_plane" not in row:
        return covered_keys(*layers, thicknesses_mm=(row["near_cover_mm"], row["far_cover_mm"]))
    return covered_keys(*layers, plane=row["array_plane"]) | {
        f"{side}_mm": [row[f"{side}_{patch}_mm"] for patch in (1, 2, 2, 1)]
        for side in ("length", "width")
    }
