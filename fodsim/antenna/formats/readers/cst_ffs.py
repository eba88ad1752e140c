"""CST's far-field source (.ffs): three powers and a frequency for each block of rE in volts."""

import re
from dataclasses import replace

from fodsim.antenna.formats.readers.columns import Line, check_count, read_numbers, split_lines
from fodsim.antenna.formats.samples import Samples, Unit, joined, radiated, resolve_unit
from fodsim.errors import InputError

HEADER = re.compile(r"^[ \t]*//\s*CST\sFarfield\sSource\sFile", re.IGNORECASE | re.MULTILINE)


def read_ffs(text: str, unit: Unit | None) -> Samples:
    resolve_unit("field", unit, "the file")
    lines = split_lines(re.sub(r"//.*", "", text.lower()))
    last = f"line {lines[-1][0] if lines else 1}"
    if any(words[0].startswith("multipole") for _, words in lines[:3]):
        raise InputError("it holds multipoles; export the source with the data type Farfield")
    # A block starts with its two counts, and the header ends with the source's axes and powers.
    starts = [index for index, (_, words) in enumerate(lines) if len(words) == 2]
    axes = [index for index in range(min(starts, default=0)) if len(lines[index][1]) == 3]
    if not axes:
        raise InputError("found no axes and counts of angles; is the file cut short?", place=last)
    _, (stated,) = read_numbers(lines[axes[-1] + 1 : starts[0]], 1)
    blocks: list[list[Line]] = [
        lines[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)
    ]
    for counts, *rows in blocks:
        check_count(rows, read_numbers([counts], 2)[1].prod(), counts[0])
    if len(stated) != 4 * len(blocks):
        raise InputError(
            f"it has {len(blocks)} patterns, and powers for {len(stated) / 4:g} frequencies; "
            "is the file cut short?",
            place=last,
        )
    parts = []
    for (*powers, frequency), (_, *rows) in zip(stated.reshape(-1, 4), blocks, strict=True):
        numbers, (phi, theta, *values) = read_numbers(rows, 6)
        field = [real + 1j * imaginary for real, imaginary in (values[:2], values[2:])]
        # The powers are radiated, accepted and stimulated, and -1 where they are not known.
        watts = next((power for power in reversed(powers) if power > 0), None)
        samples = radiated(numbers, theta, phi, field, frequency, watts, "gain")
        parts.append(replace(samples, realized=bool(powers[-1] > 0)))
    return joined(parts)
