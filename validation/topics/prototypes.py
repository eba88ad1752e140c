"""The built and measured antennas beside fodsim's model of their drawings."""

import numpy as np

from validation import prototypes as built
from validation.patch_moments import natural_mode
from validation.published_designs import rows
from validation.topics.arrays import rms
from validation.topics.markdown import table


def section():
    opening = """## Measured antennas

Meerabeab (2023) built and measured these antennas at 2.45 GHz, and the table numbers are that
work's. Each is modelled from its drawing with `kind = "patch"`. Each cell is measured / computed.
"""
    return "\n".join([opening, _bands(), _s_parameters(), _gains()])


def _pair(measured, computed, decimals=1):
    return "" if measured is None else f"{measured:g} / {computed:.{decimals}f}"


def _bands():
    lines = []
    for row in rows("prototype_bands"):
        patch, band = built.patch(row["element"]), built.band_mhz(row["element"])
        resonator, radius_mm = patch.resonator(), min(row["bend_radius_mm"], 1e7)
        sizes_mm = 1e3 * np.array(
            [patch.width, patch.length, patch.ground.width, patch.ground.length]
        )
        _, quality = natural_mode(
            *sizes_mm[:2], patch.indentation, sizes_mm[2:], 3.2, 119, radius_mm
        )
        s11_db = 20 * np.log10(abs(patch.reflection(np.array([built.FREQUENCY]))[0]))
        lines.append(
            [
                row["element"],
                _pair(row["measured_band_mhz"], band, 0),
                f"{band / row['measured_band_mhz'] - 1:+.0%}",
                f"{row['fullwave_band_mhz']:g}" if row["fullwave_band_mhz"] else "",
                _pair(row["measured_s11_db"], s11_db, 0),
                f"{1 / resonator.radiation_loss:.0f}",
                f"{quality:.0f}",
            ]
        )
    header = ["Patch", "Band (MHz)", "Error", "Full-wave band", "S11 (dB)", "Radiation Q"]
    return f"""### Bands

The band is where S11 is under −10 dB, and **the model misses it**: the plain patches' is too wide
and the Minkowski patches' too narrow. The last column solves the same metal in air by the method of
moments, with no cavity model, and agrees within about 10%. Heat cannot widen the flat Minkowski
patch's band to 40 MHz without costing about 3 dB, which its measured gain rules out. Its measured
back lobe is 14 dB below the full-wave one, so its cable or mount may have acted as more ground.
The Minkowski patches as drawn resonate 0.9% high, which spoils their computed S11 at 2.45 GHz.

{table([*header, "Q of two sheets in air"], lines)}"""


def _s_parameters():
    lines = [
        [
            row["table"],
            row["prototype"],
            *(_pair(*pair, 0) for pair in np.hstack(built.s_parameters_db(row)).T),
        ]
        for row in rows("prototype_s_parameters", text=("table",))
    ]
    header = ["Table", "Array", "S11", "S22", "S33", "S44", "S21", "S32", "S43"]
    return f"""### S-parameters

Levels are in dB. The computed patches are tuned, so they reflect only what their neighbours return;
the built ones also have errors of making, and the 4 × 4 has a combiner on each column. The model
lays the patches flat on one ground, so it overstates the coupling on the cylinder.

{table(header, lines)}"""


def _gains():
    found = built.all_beams()
    errors = built.gain_errors(found)
    smaller = np.array([row["table"] != "4.18" for row, *_ in found])
    stages = [
        [name, *(f"{each:.2f}" for each in (*some, *every))]
        for name, some, every in zip(built.STAGES, rms(errors[smaller]), rms(errors), strict=True)
    ]
    lines = [
        [
            row["table"],
            row["prototype"],
            f"{row['nominal_deg']:g}",
            _pair(row["gain_at_nominal_dbi"], gains[-1, 0], 2),
            _pair(row["peak_gain_dbi"], gains[-1, 1], 2),
            *(_pair(row[key], beam[key]) for key in ("peak_deg", "hpbw_h_deg", "hpbw_e_deg")),
        ]
        for row, beam, gains in found
    ]
    summary = ["RMS error (dB)", "At nominal", "At the peak", "With 4.18, nominal", "Peak"]
    header = ["Table", "Antenna", "Beam (°)", "At nominal (dBi)", "At the peak (dBi)", "Peak (°)"]
    return f"""### Gains and beams

No constant is fitted to these gains, and the one fitted curve is the Minkowski patch's resonance.
The sizes and the board's permittivity and loss are as published. The reflections at the ports, and
the phases that one feed gave, are measured; that feed is assumed for every array. Smooth copper and
a lossless support are assumed. The source adds the loss of its cables, splitter and phase shifters
back to its gains, so none is taken off here. The first two columns leave out table 4.18.

{table(summary, stages)}
The plain row, the column and the 4 × 4 still read 1 to 2 dB high. The source's own full-wave gains
for them are also 0.5 to 2 dB above its measurements.

{table([*header, "Width (°)", "Height (°)"], lines)}"""
