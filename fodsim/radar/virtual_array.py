"""Several transmitters and receivers. Each pair of them is a channel of a virtual array.

A loop has as many chirps as there are transmitters. By time, each chirp is one transmitter's. By
Doppler, all send every chirp, and transmitter t turns its phase by t/n of a cycle from one to the
next. Either way a chirp's place in its loop names a transmit pattern, so every channel is a row of
the antenna's gain tables: (beam × transmitters + transmitter) × receivers + receiver.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fodsim.errors import InputError
from fodsim.typing_aliases import Complexes, Floats, Ints

Multiplexing = Literal["time", "doppler"]


@dataclass(frozen=True, eq=False)
class VirtualArray:
    transmitters: Floats
    """The phase centres `(n, 2)`, as `[left, up]` in metres in the antenna's frame."""
    receivers: Floats
    multiplexing: Multiplexing = "time"
    transmitters_ahead: Floats = None  # type: ignore[assignment]
    """The metres `(n,)` along boresight, which are zero except on a curved array."""
    receivers_ahead: Floats = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.multiplexing not in ("time", "doppler"):
            raise InputError('must be "time" or "doppler"', place="multiplexing")
        for name in ("transmitters", "receivers"):
            places = np.array(getattr(self, name), float)
            if places.shape[1:] != (2,) or not len(places) or not np.isfinite(places).all():
                raise InputError("must hold one or more places, each as [left, up]", place=name)
            ahead = getattr(self, f"{name}_ahead")
            object.__setattr__(self, name, places)
            object.__setattr__(
                self, f"{name}_ahead", np.zeros(len(places)) + (0 if ahead is None else ahead)
            )

    def __len__(self) -> int:
        """The number of virtual channels."""
        return len(self.transmitters) * len(self.receivers)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.transmitters), len(self.receivers)

    @property
    def transmit_positions(self) -> Floats:
        """`(transmitter, 3)`, as ahead, left and up."""
        return np.column_stack([self.transmitters_ahead, self.transmitters])

    @property
    def receive_positions(self) -> Floats:
        return np.column_stack([self.receivers_ahead, self.receivers])

    @property
    def positions(self) -> Floats:
        """`(transmitter, receiver, 3)`: each virtual element, at the sum of its pair's places.

        A far echo from the unit direction u has the phase +2π/λ·u·position there.
        """
        return np.asarray(self.transmit_positions[:, None] + self.receive_positions)

    @property
    def codes(self) -> Complexes:
        """`(chirp of a loop, transmitter)`: the factor on each transmitter's voltage."""
        count = len(self.transmitters)
        if self.multiplexing == "time":
            return np.eye(count, dtype=complex)
        return np.asarray(np.exp(2j * np.pi * np.outer(range(count), range(count)) / count))

    def rows(self, beams: ArrayLike) -> Ints:
        """The rows of the gain tables for every channel of some of the antenna's own beams."""
        return np.add.outer(np.multiply(beams, len(self)), np.arange(len(self))).ravel()
