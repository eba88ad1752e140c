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
work's. Each is modelled with `kind = "patch"` at its final size: 51 × 54 mm for the plain patches
(table I of the appended paper), and an indentation of 0.69 for the bent Minkowski patch (table 4.6,
assumed for all that were built). A pair of figures with a slash is measured / computed.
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
        measured = row["measured_band_mhz"]
        undercoupled = band * built.undercoupled_band_ratio(row["measured_s11_db"])
        lines.append(
            [
                row["element"],
                f"{measured:g}",
                f"{row['fullwave_band_mhz']:g}" if row["fullwave_band_mhz"] else "",
                f"{row['measured_s11_db']:g}",
                *(f"{each:.1f} ({each / measured - 1:+.0%})" for each in (band, undercoupled)),
                f"{patch.resonance / built.FREQUENCY - 1:+.1%}",
                f"{1 / resonator.radiation_loss:.0f}, {quality:.0f}",
            ]
        )
    header = ["Patch", "Measured (MHz)", "Full-wave", "Measured S11 (dB)", "Matched"]
    header += ["Undercoupled", "Resonance", "Radiation Q"]
    wider = built.band_mhz("minkowski-flat", ground_width_mm=90, ground_length_mm=110)
    return f"""### Bands

The band is where S11 is under −10 dB. fodsim assumes a perfect match. The built patches match worse
as they bend, which lowers their resistance, so "Undercoupled" assumes too weak a feed and takes the
measured S11 as the dip Γ. That narrows one pole's band by √(1 − 10Γ²)/(1 + Γ). The second radiation
Q is of the same metal in air, by the method of moments. The plain patches' inset feed and the
plastic supports are not modelled.

{table(header, lines)}
**The flat Minkowski patch's measured band does not follow from its drawing.** However it is fed,
one pole's band is at most 0.70 f/Q, so 40 MHz needs a Q under 43. With a radiation Q of 86, half
the power would have to be lost as heat, and the full-wave directivity of 7.65 dBi would leave a
gain under 4.7 dBi. The source computes 6.87 and measures 7.28. Its measured back lobe is also 14 dB
below the full-wave one, so its cable or mount may have acted as more ground. On the plain patches'
larger ground the computed band is {wider:.0f} MHz.
"""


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
lays the patches flat on one ground, so it overstates the coupling on the cylinder. It understates
that of the bent plain patches by 2 dB.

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
