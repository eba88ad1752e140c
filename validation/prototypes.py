"""The antennas that Meerabeab (2023) built and measured, modelled from their drawings."""

import functools

import numpy as np

from fodsim.antenna.designs.patch.config import PatchSection
from fodsim.antenna.designs.patch.coupling import scattering_matrix
from fodsim.antenna.loading import build_section, read_antenna
from fodsim.antenna.match import BAND_EDGE
from fodsim.units import SPEED_OF_LIGHT, from_db, to_db
from validation.published_designs import patch_keys, rows

FREQUENCY = 2.45e9
COMBINER_LOSS_DB = 6.7 - to_db(4.0)  # Measured, less the split itself.
STAGES = ("Directivity", "With the patch's losses", "With coupling", "With the measured mismatch")
# The source's tables 3.3 and 4.2 are first designs. The plain patch that was built is in table I
# of its appended paper, and the bent Minkowski patch is in its table 4.6.
_AS_BUILT = {"plain": {"width_mm": 51, "length_mm": 54}, "minkowski-r30": {"indentation": 0.69}}
_CUT_DEG = np.linspace(-60, 60, 1201)
_LAYOUTS = {
    "": {},
    "row": {"columns": 4},
    "arc": {"columns": 4, "radius_wavelengths": 2},
    "column": {"rows": 4},
    "4x4": {"columns": 4, "rows": 4, "radius_wavelengths": 2},
}
_REFLECTIONS = ("s11_db", "s22_db", "s33_db", "s44_db")
_COUPLINGS = ("s21_db", "s32_db", "s43_db")


def _find(name, key, value):
    return next((row for row in rows(name) if row[key] == value), None)


def element_keys(prototype):
    element = prototype.split()[0]
    changes = _AS_BUILT.get("plain" if element.startswith("plain") else element, {})
    return patch_keys(_find("prototype_bands", "element", element)) | changes


def patch(prototype, **changes):
    return PatchSection(**element_keys(prototype) | changes).build_patch()


def layout(prototype):
    element, _, shape = prototype.partition(" ")
    pitch = 0.6 if element.startswith("plain") else 0.5
    keys = {"columns": 1, "rows": 1, "column_pitch_wavelengths": pitch}
    return keys | {"row_pitch_wavelengths": 0.75} | _LAYOUTS[shape]


def band_mhz(prototype, **changes):
    """The width over which the return loss is better than 10 dB."""
    frequencies = np.linspace(2.3e9, 2.7e9, 8001)
    reflection = patch(prototype, **changes).reflection(frequencies)
    return np.ptp(frequencies[np.abs(reflection) < BAND_EDGE]) / 1e6


def undercoupled_band_ratio(dip_db):
    """One pole's band when too weak a feed leaves this S11 at resonance, over its matched band."""
    dip = np.sqrt(from_db(dip_db))
    return np.sqrt(1 - (dip / BAND_EDGE) ** 2) / (1 + dip)


@functools.cache
def element_matrix(prototype):
    """S between tuned patches, row by row, with a cylinder unrolled."""
    keys = layout(prototype)
    pitch = np.array([keys["column_pitch_wavelengths"], keys["row_pitch_wavelengths"]])
    places = np.array([place[::-1] for place in np.ndindex(keys["rows"], keys["columns"])])
    return scattering_matrix(patch(prototype), places * pitch * SPEED_OF_LIGHT / FREQUENCY)


def s_parameters_db(row):
    """The measured and the computed reflections `(2, 4)`, and couplings `(2, 3)`."""
    matrix = element_matrix(row["prototype"])
    if len(matrix) == 16:  # Each column was measured through its combiner, in and out.
        matrix = matrix.reshape(4, 4, 4, 4).sum(axis=(0, 2)) / 4 / from_db(COMBINER_LOSS_DB)
    levels = to_db(np.abs(matrix) ** 2)
    return (
        np.array([[row[key] for key in _REFLECTIONS], np.diag(levels)]),
        np.array([[row[key] for key in _COUPLINGS], np.diag(levels, -1)]),
    )


def mismatch_db(prototype):
    """The loss to the reflections measured at the ports, which no tuned model can foresee."""
    if ports := _find("prototype_s_parameters", "prototype", prototype):
        levels = [ports[key] for key in (["combined_db"] if ports["combined_db"] else _REFLECTIONS)]
    else:
        levels = [_find("prototype_bands", "element", prototype)["measured_s11_db"]]
    return -to_db(1 - from_db(np.array(levels)).mean())


def _pattern(prototype, angles, **more):
    keys = layout(prototype)
    if keys["columns"] > 1:
        phases = {
            row.pop("nominal_beam_deg"): list(row.values())
            for row in rows("phase_shifters_measured")
        }
        keys["beams"] = {"nominal_deg": angles, "phases_deg": [phases[each] for each in angles]}
    element = {"kind": "patch", **element_keys(prototype)}
    antenna = {"kind": "array", "frequency_ghz": FREQUENCY / 1e9, "element": element}
    return build_section(*read_antenna(antenna | keys | more)).transmit


def _coupling(prototype):
    """The keys that couple neighbours as two lone patches couple."""
    keys, wavelength, levels = layout(prototype), SPEED_OF_LIGHT / FREQUENCY, {}
    for name, direction in (("column", (1, 0)), ("row", (0, 1))):
        offset = np.multiply(direction, keys[f"{name}_pitch_wavelengths"] * wavelength)
        pair = scattering_matrix(patch(prototype), np.array([(0, 0), offset]))
        levels[f"{name}_db"] = float(to_db(abs(pair[1, 0]) ** 2))
    return levels


def _width_deg(cut):
    return np.ptp(_CUT_DEG[cut >= cut.max() / 2])


def beams(prototype):
    """Each measured row, its computed beam, and its gains `(stage, 2)` at nominal and peak."""
    table = rows("prototype_gains", text=("table",))
    measured = [row for row in table if row["prototype"] == prototype]
    angles = [row["nominal_deg"] for row in measured]
    alone = coupled = _pattern(prototype, angles)
    if " " in prototype:
        coupled = _pattern(prototype, angles, coupling=_coupling(prototype))
    lossy, across = (pattern.gain(np.radians(_CUT_DEG), 0) for pattern in (alone, coupled))
    upward = coupled.gain(0, np.radians(_CUT_DEG))
    efficiency, accepted = patch(prototype).resonator().efficiency, from_db(-mismatch_db(prototype))
    for index, row in enumerate(measured):
        cuts = lossy[index] / efficiency, lossy[index], across[index], across[index] * accepted
        gains = [(np.interp(row["nominal_deg"], _CUT_DEG, cut), cut.max()) for cut in cuts]
        beam = {
            "peak_deg": _CUT_DEG[across[index].argmax()],
            "hpbw_h_deg": _width_deg(across[index]),
            "hpbw_e_deg": _width_deg(upward[index]),
        }
        yield row, beam, to_db(np.array(gains))


def all_beams():
    names = dict.fromkeys(row["prototype"] for row in rows("prototype_gains"))
    return [beam for name in names for beam in beams(name)]


def gain_errors(found):
    """Computed less measured `(beam, stage, 2)`."""
    return np.array(
        [gains - [row["gain_at_nominal_dbi"], row["peak_gain_dbi"]] for row, _, gains in found]
    )
