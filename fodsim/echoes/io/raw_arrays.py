"""Check the arrays that a recording holds, and make echoes of them."""

import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fodsim import limits
from fodsim.echoes.echoes import Echoes
from fodsim.errors import InputError
from fodsim.files.sources import NO_MEMORY, file_size, unreadable
from fodsim.radar.schedule import Schedule
from fodsim.typing_aliases import Complexes, Floats

NUMPY_MAGIC = b"\x93NUMPY"
_DAMAGED = "the NumPy file is damaged or cut short"
_MAX_DISTANCE = 1e9


def read_head(path: Path) -> bytes:
    """Enough of a file's start to tell its kind."""
    file_size(path)
    try:
        with path.open("rb") as file:
            return file.read(16)
    except OSError as error:
        raise unreadable(path, error) from None


def parse_npy(content: bytes) -> Any:
    try:
        return np.load(io.BytesIO(content), allow_pickle=False)
    except MemoryError:
        # NumPy makes room for all that the header promises, before it reads any.
        cause = NO_MEMORY if _promised_bytes(content) <= len(content) else _DAMAGED
        raise InputError(cause) from None
    except Exception as error:  # The parser has no error of its own, and raises many kinds.
        if "allow_pickle" in str(error):
            raise InputError("the array holds Python objects, where numbers are needed") from None
        raise InputError(_DAMAGED) from None


def _promised_bytes(content: bytes) -> int:
    file, npy = io.BytesIO(content), np.lib.format
    first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    return math.prod(shape) * int(dtype.itemsize)


def numbers(variables: Mapping[str, Any], name: str, dimensions: int) -> Any:
    """A variable that must be a finite array. Only one of two or more dimensions may be complex."""
    if name not in variables:
        raise InputError(f"the variable '{name}' is missing")
    value = variables[name]
    values = np.asarray(value if isinstance(value, np.ndarray | int | float | complex) else None)
    if values.dtype.kind not in ("iufc" if dimensions >= 2 else "iuf") or not values.size:
        raise InputError("must hold numbers", place=name)
    if values.ndim > dimensions:
        wanted = ("one number", "a list", "a table of two dimensions")[dimensions]
        raise InputError(f"must be {wanted}, not of shape {values.shape}", place=name)
    if not np.isfinite(values).all():
        raise InputError("holds NaN or infinity", place=name)
    return values.reshape((1,) * (dimensions - values.ndim) + values.shape)


def even_frequencies(frequency: Floats, name: str) -> Floats:
    """The straight line through frequencies that were rounded when they were stored."""
    index, stored = np.arange(len(frequency)), np.asarray(frequency, float)
    if len(stored) < 2 or not 1e3 < stored[0] < stored[-1] < 1e14:
        raise InputError("must hold two or more radio frequencies that rise", place=name)
    step, start = np.polyfit(index, stored.clip(0, 1e14), 1)
    if np.abs(stored - start - step * index).max() > 0.05 * step:
        raise InputError("the frequencies must be evenly spaced", place=name)
    return np.asarray(start + step * index)


def rail(stops: int, step: float, height: float = 0.0) -> Floats:
    """Positions `(stop, 3)` along +x, centred above the origin."""
    along = (np.arange(stops) - (stops - 1) / 2) * step
    return np.column_stack([along, np.zeros(stops), np.full(stops, height)])


def check_distances(position: Floats, reference_range: Floats | float) -> None:
    if max(np.abs(position).max(), np.abs(reference_range).max()) > _MAX_DISTANCE:
        raise InputError(f"positions and ranges must be within {_MAX_DISTANCE:g} m")


def check_level(beat: Complexes | Floats) -> None:
    peak = max(np.abs(beat.real.astype(float)).max(), np.abs(beat.imag.astype(float)).max())
    if not 1e-13 < peak < 1e13:
        cause = f"the largest sample, {peak:.1e}, needs scaling" if peak else "every sample is zero"
        raise InputError(cause)


def recorded_echoes(
    beat: Complexes | Floats,
    frequency: Floats,
    position: Floats,
    reference_range: Floats | float = 0.0,
    time: Floats | None = None,
) -> Echoes:
    """Echoes `(pulse, sample)` from an antenna that looks towards +y, with any times in seconds."""
    count = len(beat)
    limits.PULSES.check(count, "split the recording")
    check_distances(position, reference_range)
    check_level(beat)
    zeros, ones = np.zeros(count, int), np.ones(count, int)
    schedule = Schedule(
        time=np.arange(count, dtype=float) if time is None else time,
        position=np.asarray(position, float),
        velocity=np.zeros((count, 3)),
        facing=np.full(count, np.pi / 2),
        tilt=np.zeros(count),
        beam=zeros,
        site=zeros,
        scan=ones,
        slope_sign=ones,
    )
    return Echoes(
        np.ascontiguousarray(beat, np.complex64),
        frequency,
        schedule,
        reference_range=np.zeros(count) + reference_range,
        real_sampled=not np.iscomplexobj(beat),
        timed=time is not None,
    )
