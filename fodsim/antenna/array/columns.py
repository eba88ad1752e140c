"""An array's columns, each with a port of its own in place of the beamforming network."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, Literal

import numpy as np

from fodsim.antenna.array.far_field import ArrayField
from fodsim.antenna.pattern import Pattern
from fodsim.errors import InputError
from fodsim.typing_aliases import Floats


def column_ports(
    pattern: Pattern, numbers: Sequence[int] | Literal["all"]
) -> tuple[Pattern, Floats]:
    """A pattern with a beam for each of some columns, counted from 1, and their places `(n, 3)`.

    A column keeps its rows' taper and steering, and whatever covers the array.
    """
    pattern = pattern.unrepeated()
    path = _path_to_array(pattern.far_field)
    if not path:
        raise InputError('the antenna has no columns; it must be of the kind "array"')
    array: ArrayField = path[-1][0]
    layout, excitation = array.layout, array.excitation
    count = len(layout.columns)
    chosen = np.arange(count) if numbers == "all" else np.array(numbers) - 1
    if chosen.max() >= count:
        raise InputError(f"there is no column {chosen.max() + 1}; the array has {count}")
    driven = excitation.weights
    if excitation.delays is not None:
        driven = driven * np.exp(-2j * np.pi * pattern.frequency * excitation.delays)
    weights = np.zeros((len(chosen), *layout.shape), complex)
    strength = np.abs(driven).sum(axis=1)
    for port, column in enumerate(chosen):
        # A column that no beam drives is fed as the most strongly driven one is.
        like = column if strength[:, column].any() else strength.max(axis=0).argmax()
        rows = driven[strength[:, like].argmax(), :, like]
        # The phase between columns was the beamformer's.
        middle = (
            rows[(len(rows) - 1) // 2] / abs(rows).max() + rows[len(rows) // 2] / abs(rows).max()
        )
        weights[port, :, column] = rows * np.exp(-1j * np.angle(middle))
    inner: Any = ArrayField(
        layout, array.element, replace(excitation, weights=weights, delays=None)
    )
    for cover, name in path[-2::-1]:
        inner = replace(cover, **{name: inner})
    step = min(array.element.steps_at(pattern.frequency)[0], np.radians(2)), pattern.step[1]
    ports = replace(
        pattern, far_field=inner, beam_azimuths=(0.0,) * len(chosen), step=step, array_radius=0.0
    )
    return ports, layout.columns[chosen]


def _path_to_array(far_field: Any) -> list[tuple[Any, str]]:
    """Each cover of an array, such as a radome, with the field that holds the next one inward."""
    if isinstance(far_field, ArrayField):
        return [(far_field, "")]
    for field in fields(far_field) if is_dataclass(far_field) else ():
        if callable(inner := getattr(far_field, field.name)) and (path := _path_to_array(inner)):
            return [(far_field, field.name), *path]
    return []
