"""Physical constants, decibels and angles."""

from typing import Any, TypeVar, cast

import numpy as np

from fodsim.typing_aliases import Floats

SPEED_OF_LIGHT = 299_792_458.0  # m/s
BOLTZMANN = 1.380649e-23  # J/K
REFERENCE_TEMPERATURE = 290.0  # K, at which a noise figure is defined
FREE_SPACE_IMPEDANCE = 376.730313412  # ohms
VACUUM_PERMITTIVITY = 1 / (FREE_SPACE_IMPEDANCE * SPEED_OF_LIGHT)  # F/m
FOOT = 0.3048  # m

Real = TypeVar("Real", float, Floats)


def to_db(power_ratio: Real) -> Real:
    """Decibels of a power ratio; zero gives minus infinity."""
    with np.errstate(divide="ignore"):
        return cast(Any, 10 * np.log10(power_ratio))  # type: ignore[no-any-return]


def from_db(level_db: Real) -> Real:
    """The power ratio that a level in decibels stands for."""
    return 10 ** (level_db / 10)


def watts_to_dbm(power: Real) -> Real:
    return to_db(power) + 30


def dbm_to_watts(power_dbm: Real) -> Real:
    return from_db(power_dbm - 30)


def wrap_angle(angle: Real) -> Real:
    """The same direction, in radians from -π up to π."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def free_space_wavenumber(frequency: float) -> float:
    return 2 * np.pi * frequency / SPEED_OF_LIGHT
