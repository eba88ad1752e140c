"""Touchstone files, of versions 1 and 2, as S-parameters.

scikit-rf 2.3 scales version 1's Y-, G- and H-parameters wrongly, and loses a two-port's coupling
where version 2 gives half of the matrix. Nor does it name a faulty line.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fodsim import notes
from fodsim.errors import InputError, blaming
from fodsim.files.text import read_text
from fodsim.typing_aliases import Complexes, Floats

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
# For each port, 1 where the parameters give its voltage and -1 where they give its current.
_SENSES = {"z": (1,), "y": (-1,), "h": (1, -1), "g": (-1, 1)}
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_NOISE_VALUES = 5

Line = tuple[int, list[str]]


@dataclass
class _Options:
    """The # line, with the defaults of the format."""

    hertz: float = 1e9
    parameter: str = "s"
    form: str = "ma"
    ohms: Sequence[float] = (50.0,)


def read_s_parameters(path: Path, port_counts: Sequence[int] = ()) -> tuple[Floats, Complexes]:
    """Rising frequencies, and a matrix `(frequency, port, port)` that may not be finite.

    With no `port_counts`, the file may have any number of ports.
    """
    text = read_text(path)
    with blaming(path), np.errstate(all="ignore"):
        options, keywords, lines = _sections(text)
        ports = _ports(keywords, path, port_counts)
        layout = "".join(keywords.get("matrix format", ["full"]))
        if layout not in ("full", "lower", "upper"):
            raise _damaged(f"'{layout[:20]}' is not Full, Lower or Upper")
        entries = ports**2 if layout == "full" else ports * (ports + 1) // 2
        records = _records(lines, 1 + 2 * entries, noise=ports == 2 and "version" not in keywords)
        promised = "".join(keywords.get("number of frequencies", []))
        if promised.isdecimal() and len(records) < float(promised):
            notes.warn(f"{path.name} has {len(records)} of its {promised} frequencies.")
        if "mixed-mode order" in keywords:
            notes.warn(f"{path.name} holds mixed modes, which are taken as the array's ports.")
        matrices = _matrices(_complex(records[:, 1:], options.form), ports, layout)
        if ports == 2 and keywords.get("two-port data order") != ["12_21"]:
            matrices = matrices.swapaxes(1, 2)
        ohms = [_ohms(word) for word in keywords.get("reference", [])] or options.ohms
        if others := [each for each in ohms if abs(each - 50) > 0.5]:
            notes.assume(f"The feed has the reference impedance of {path.name}, {others[0]:g} Ω.")
        if options.parameter != "s":
            # Version 1 stores its values normalised to the reference, and version 2 does not.
            normalised = "".join(keywords.get("version", ["1"])).startswith("1")
            matrices = _scattering(matrices, options.parameter, [1.0] if normalised else ohms)
        return records[:, 0] * options.hertz, matrices


def _damaged(cause: str, line: int | None = None) -> InputError:
    place = None if line is None else f"line {line}"
    return InputError(f"not a whole Touchstone file ({cause})", place=place)


def _number(word: str, line: int | None = None) -> float:
    try:
        return float(word.rstrip(",").replace(",", ".").replace("−", "-"))
    except ValueError:
        raise _damaged(f"'{word[:20]}' is not a number", line) from None


def _sections(text: str) -> tuple[_Options, dict[str, list[str]], list[Line]]:
    """The options, the words after each keyword, and the lines of network data."""
    options, keywords, lines, section = None, dict[str, list[str]](), [], ""
    for number, whole in enumerate(text.lower().split("\n"), start=1):
        line = whole.partition("!")[0].strip()
        if found := _KEYWORD.match(line):
            section = " ".join(found[1].split())
            keywords[section] = found[2].split()
        elif line.startswith("#"):
            options = options or _options(line[1:].split(), number)
        elif not line or section in ("noise data", "begin information", "end"):
            continue
        elif section == "reference" and len(keywords[section]) < _stated_ports(keywords):
            keywords[section] += line.split()
        else:
            lines.append((number, line.split()))
    return options or _Options(), keywords, lines


def _options(words: list[str], line: int) -> _Options:
    options, ohms = _Options(), []
    for word in words:
        if word in _HERTZ:
            options.hertz = _HERTZ[word]
        elif word in ("s", *_SENSES):
            options.parameter = word
        elif word in ("ma", "db", "ri"):
            options.form = word
        elif word != "r":
            ohms.append(_ohms(word, line))
    options.ohms = ohms or options.ohms
    return options


def _ohms(word: str, line: int | None = None) -> float:
    """Some programs write a complex reference, which S-parameters do not need."""
    return np.nan if word.strip("()").endswith("j") else _number(word, line)


def _stated_ports(keywords: dict[str, list[str]]) -> int:
    stated = "".join(keywords.get("number of ports", []))
    return int(stated) if re.fullmatch(r"[0-9]{1,9}", stated) else 0


def _ports(keywords: dict[str, list[str]], path: Path, counts: Sequence[int]) -> int:
    named = re.fullmatch(r"\.[syzgh]([0-9]{1,9})p", path.suffix.lower())
    ports = _stated_ports(keywords) or (int(named[1]) if named else None)
    if not ports:
        raise InputError("a Touchstone file's name gives its ports, as in .s4p")
    if counts and ports not in counts:
        wanted = " or ".join(map(str, counts))
        raise InputError(f"it has {ports} ports, where the array needs {wanted}")
    return ports


def _records(lines: list[Line], width: int, noise: bool) -> Floats:
    """A row for each frequency. Each starts on a new line, and may go on over several."""
    records: list[list[float]] = []
    values: list[float] = []
    for number, words in lines:
        values += [_number(word, number) for word in words]
        falls = bool(records) and not values[0] > records[-1][0]
        if noise and falls and len(values) == _NOISE_VALUES:
            return np.array(records)
        if len(values) > width:
            raise _damaged(f"{len(values)} values where a frequency has {width}", number)
        if len(values) < width:
            continue
        # Two segments of a sweep may both hold the frequency at which they meet.
        if not np.isfinite(values[0]) or (falls and values[0] != records[-1][0]):
            raise InputError(
                "the frequencies do not rise; is a line missing?", place=f"line {number}"
            )
        if not falls:
            records.append(values)
        values = []
    if values or not records:
        last = lines[-1][0] if lines else None
        raise _damaged(f"{len(values)} values where a frequency has {width}", last)
    return np.array(records)


def _complex(pairs: Floats, form: str) -> Complexes:
    first, second = pairs[:, ::2], pairs[:, 1::2]
    if form == "ri":
        return np.asarray(first + 1j * second)
    size = 10 ** (first / 20) if form == "db" else first
    return np.asarray(size * np.exp(1j * np.radians(second)))


def _matrices(values: Complexes, ports: int, layout: str) -> Complexes:
    if layout == "full":
        return values.reshape(-1, ports, ports)
    rows, columns = np.tril_indices(ports) if layout == "lower" else np.triu_indices(ports)
    matrices = np.empty((len(values), ports, ports), complex)
    matrices[:, rows, columns] = matrices[:, columns, rows] = values
    return matrices


def _scattering(matrices: Complexes, parameter: str, ohms: Sequence[float]) -> Complexes:
    """S = D·(M + I)⁻¹·(M − I), with M normalised and with each port's sense in D."""
    ports = matrices.shape[1]
    if len(_SENSES[parameter]) not in (1, ports):
        raise InputError(f"{parameter.upper()}-parameters are only for two ports")
    if len(ohms) not in (1, ports) or not all(0 < each < np.inf for each in ohms):
        raise InputError("the reference must be one resistance, or one for each port")
    senses = np.broadcast_to(_SENSES[parameter], ports)
    scales = np.array(ohms) ** (-senses / 2)
    normalised, identity = matrices * np.outer(scales, scales), np.eye(ports)
    solvable = np.isfinite(normalised).all(axis=(1, 2))
    solvable[solvable] = np.linalg.slogdet(normalised[solvable] + identity)[0] != 0
    scattering = np.full(matrices.shape, np.nan, complex)
    known = normalised[solvable]
    scattering[solvable] = senses[:, None] * np.linalg.solve(known + identity, known - identity)
    return scattering
