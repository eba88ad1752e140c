"""HFSS's far-field data (.ffd): the sweeps of θ and φ, then rE in volts with φ running fastest."""

import re
from dataclasses import replace

import numpy as np

from fodsim import notes
from fodsim.antenna.formats.readers.columns import (
    NUMBER,
    Line,
    check_count,
    read_numbers,
    split_lines,
)
from fodsim.antenna.formats.samples import Samples, Unit, hertz_in, joined, radiated, resolve_unit
from fodsim.errors import InputError

_SWEEP = rf"{NUMBER}[ \t,;]+{NUMBER}[ \t,;]+\d+[ \t,;]*\n\s*"
HEADER = re.compile(
    rf"\A\s*{_SWEEP}{_SWEEP}(frequenc|{NUMBER}([ \t,;]+{NUMBER}){{3}}[ \t,;]*$)",
    re.IGNORECASE | re.MULTILINE,
)
_INCIDENT_WATTS = 1.0  # HFSS's default for a port.


def read_ffd(text: str, unit: Unit | None) -> Samples:
    resolve_unit("field", unit, "the file")
    lines = split_lines(text.lower())
    _, (starts, stops, counts) = read_numbers(lines[:2], 3)
    blocks = _blocks(lines[2:])
    for _, start, rows in blocks:
        check_count(rows, counts.prod(), start)
    theta, phi = np.meshgrid(*map(np.linspace, starts, stops, counts.astype(int)), indexing="ij")
    notes.assume("An .ffd file does not say its port's power, so HFSS's default of 1 W is tried.")
    parts = []
    for frequency, _, rows in blocks:
        numbers, values = read_numbers(rows, 4)
        field = values[::2] + 1j * values[1::2]
        angles = theta.ravel(), phi.ravel()
        parts.append(radiated(numbers, *angles, field, frequency, _INCIDENT_WATTS, "level"))
    return replace(joined(parts), realized=True)


def _blocks(lines: list[Line]) -> list[tuple[float, int, list[Line]]]:
    """Each block's frequency, first line and rows. A file of one block need not name it."""
    blocks: list[tuple[float, int, list[Line]]] = []
    promised = 1.0
    for number, words in lines:
        if words[0] in ("frequencies", "frequency"):
            value = read_numbers([(number, [w.rstrip("kmghz") for w in words[1:2]])], 1)[1].item()
            if words[0] == "frequencies":
                promised = value
            else:
                blocks.append((value * (hertz_in(" ".join(words)) or 1), number, []))
        elif blocks:
            blocks[-1][2].append((number, words))
        else:
            blocks.append((0.0, number, [(number, words)]))
    if len(blocks) < max(promised, 1):
        raise InputError(
            f"it has {len(blocks)} of its {promised:g} frequencies; is the file cut short?",
            place=f"line {lines[-1][0]}",
        )
    return blocks
