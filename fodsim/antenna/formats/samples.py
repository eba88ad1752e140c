"""What every reader of a pattern file gives, and the units that its levels come in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from fodsim import notes
from fodsim.antenna.directions import unit_vectors
from fodsim.em.polarization import Polarization
from fodsim.errors import InputError, by_caller
from fodsim.typing_aliases import Bools, Complexes, Floats, Ints
from fodsim.units import from_db

Unit = Literal["dbi", "dbd", "db", "linear", "field"]
Label = Literal["dbi", "gain", "level"]
"""What a file calls its values, from the surest: dBi, a gain in some dB, or only a level."""

DIPOLE_DBI = 2.15
DIRECTIVITY_AS_GAIN = "The pattern file holds directivity, which is taken as gain with no loss."
_HIGHEST_DB = 200
_FREE_SPACE_OHMS = 376.730313
_PURE = 0.8  # The share of the power from which one polarization is the main one; assumed.
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_PER_SAMPLE = (
    "line",
    "azimuth",
    "elevation",
    "gain",
    "jones",
    "parts",
    "in_elevation",
    "frequency",
    "beam",
)


@dataclass(frozen=True, eq=False)
class Samples:
    """A file's values `(n,)` in any order, with angles in degrees in the file's own frame."""

    line: Ints
    azimuth: Floats
    elevation: Floats
    """It may pass over the poles, as where θ runs from -180° to 180°."""
    gain: Floats  # A power ratio.
    jones: Complexes | None = None
    """The field `(2, n)` along rising elevation and rising azimuth, to any scale."""
    in_elevation: Bools | None = None
    """In a file of cuts, true for the samples of the cut in elevation."""
    frequency: Floats | None = None
    beam: Floats | None = None
    """The nominal azimuth of each sample's beam."""
    polar: bool = False
    """Whether the file gave θ and φ, which say nothing of where boresight is."""
    relative: bool = False
    """Whether the levels lack a reference, as field strengths do."""
    polarization: Polarization | None = None
    parts: Floats | None = None
    """The unit field's size `(2, n)` in `polarization` and in its opposite, with no phase."""
    label: Label = "dbi"
    inferred: bool = False
    """Whether `jones` rests on an assumption, such as the phase between two levels."""
    counted: bool = False
    """Whether the file's own counts show that it is not cut short."""
    realized: bool = False
    """Whether the gain is realized gain, which holds the mismatch."""

    def is_pure(self) -> bool:
        """Whether one of the two parts holds nearly all of the main beam."""
        assert self.parts is not None
        share = float(np.mean(self.parts[0, self.gain >= self.gain.max() / 2] ** 2))
        return max(share, 1 - share) >= _PURE

    def where(self, chosen: Bools | Ints) -> Self:
        arrays = {name: getattr(self, name) for name in _PER_SAMPLE}
        return replace(self, **{k: v[..., chosen] for k, v in arrays.items() if v is not None})

    def error(self, index: int | np.integer, cause: str) -> InputError:
        return InputError(cause, place=f"line {self.line[index]}")


def joined(parts: list[Samples]) -> Samples:
    """Samples end to end. They keep only what all of them have."""
    arrays = {name: [getattr(part, name) for part in parts] for name in _PER_SAMPLE}
    alike = len({part.polarization for part in parts}) == 1
    whole = {
        name: None if any(each is None for each in values) else np.concatenate(values, axis=-1)
        for name, values in arrays.items()
    }
    first = min(parts, key=lambda part: (part.relative, part.label))
    samples = replace(first, **whole, inferred=any(part.inferred for part in parts))  # type: ignore[arg-type]
    if alike and (first.parts is None or samples.parts is not None):
        return samples
    return replace(samples, parts=None, polarization=None)


def levelled(samples: Samples, reference: Samples, *, by_peaks: bool = True) -> Samples:
    """A cut on another's scale: equal where they cross, or failing that at their peaks."""
    own, other = (
        {
            tuple(direction): gain
            for direction, gain in zip(
                unit_vectors(*np.radians([each.azimuth, each.elevation])).T.round(6).tolist(),
                each.gain.tolist(),
                strict=True,
            )
            if gain > 0.01 * each.gain.max()
        }
        for each in (samples, reference)
    )
    shared = sorted(own.keys() & other.keys(), key=other.__getitem__)
    if shared and samples.polar:
        factor, where = other[shared[-1]] / own[shared[-1]], "where they cross"
    elif by_peaks:
        factor, where = reference.gain.max() / max(samples.gain.max(), 1e-100), "at their peaks"
    else:
        return samples
    if abs(factor - 1) > 0.01:
        notes.assume(f"The pattern file's cuts differ in scale, and were made to agree {where}.")
    return replace(
        samples, gain=samples.gain * factor, relative=reference.relative, label=reference.label
    )


def radiated(
    lines: Ints,
    theta: Floats,
    phi: Floats,
    field: Complexes | Sequence[Complexes],
    frequency: float,
    watts: float | None = None,
    label: Label = "dbi",
) -> Samples:
    """Samples from the θ and φ components of rE, in peak volts, of a file that counts its rows.

    Without the power that drives the antenna they are relative, and the gain is the squared field.
    """
    power = to_power(np.hypot(*np.abs(field)), "field", lines)
    return Samples(
        lines,
        phi,
        90 - theta,
        power if watts is None else power * 2 * np.pi / (_FREE_SPACE_OHMS * max(watts, 1e-30)),
        from_theta_phi(*field),
        frequency=np.full(len(lines), np.clip(frequency, 0, 1e15)),
        polar=True,
        relative=watts is None,
        label=label,
        counted=True,
    )


def resolve_unit(own: Unit | None, stated: Unit | None, what: str) -> Unit:
    """The unit that a file gives, or else the one that the user does."""
    unit = own or stated
    if unit is None:
        how = by_caller("the key unit", "--unit, or the key unit")
        raise InputError(
            f"{what} does not say whether it is in dB or linear; "
            f"give the unit ({how}) as dbi, dbd, db, linear or field"
        )
    if stated is None or stated == unit:
        return unit
    if {stated, unit} in ({"db", "dbi"}, {"db", "dbd"}):
        return stated if unit == "db" else unit
    raise InputError(f"{what} is in '{own}', not the '{stated}' that was given as its unit")


def to_power(levels: Floats, unit: Unit, lines: Ints) -> Floats:
    """Levels as power ratios."""
    in_db = unit.startswith("db")
    wrong = levels > _HIGHEST_DB if in_db else (levels < 0) | (levels > from_db(_HIGHEST_DB))
    if wrong.any():
        first = np.argmax(wrong)
        cause = f"{levels[first]:g} cannot be a level in the unit '{unit}'"
        raise InputError(cause, place=f"line {lines[first]}")
    if in_db:
        return from_db(levels + DIPOLE_DBI * (unit == "dbd"))
    return levels**2 if unit == "field" else levels


def hertz_in(text: str) -> float | None:
    """The size of the unit of frequency that some text names."""
    found = re.search(r"(?<![a-z])[kmg]?hz", text.lower())
    return _HERTZ[found[0]] if found else None


def from_theta_phi(theta: Complexes, phi: Complexes) -> Complexes:
    """`Samples.jones` from a field's components; θ falls as elevation rises."""
    return np.array([-theta, phi])
