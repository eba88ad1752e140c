"""When and where each pulse is sent. Simulators and imagers know a platform only by this."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from fodsim.typing_aliases import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Schedule:
    """One row for each pulse, at the middle of its sampled sweep, in the runway frame.

    With several receivers a chirp has a row for each, and they share its time and position.
    """

    time: Floats
    position: Floats
    """The antenna's position is `(pulse, 3)`, in float64."""
    velocity: Floats
    """The antenna's velocity is `(pulse, 3)`, and zero at a stop."""
    facing: Floats
    """The boresight's azimuth, counter-clockwise from +x."""
    tilt: Floats
    """The boresight's depression below level."""
    beam: Ints
    """The row of the gain tables, which have one for each beam and virtual channel."""
    site: Ints
    scan: Ints
    slope_sign: Ints
    """The sign is +1 for an up-chirp and -1 for a down-chirp."""
    transmitter: Ints = None  # type: ignore[assignment]
    """The chirp's place in its loop, which by time is its transmitter. It is 0 if left out."""
    receiver: Ints = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        for name in ("transmitter", "receiver"):
            if getattr(self, name) is None:
                object.__setattr__(self, name, np.zeros(len(self), np.int32))

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, pulses: slice | Ints | Bools) -> "Schedule":
        return Schedule(*(getattr(self, column.name)[pulses] for column in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Schedule"]) -> "Schedule":
        names = [column.name for column in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def dwell_starts(self, channels: int = 1) -> Ints:
        """The first pulse of each run of pulses that see a still scene alike.

        Given the number of virtual channels, a run holds them all, and each sees it alike.
        """
        changed = np.ones(len(self), dtype=bool)
        changed[1:] = (self.position[1:] != self.position[:-1]).any(axis=1)
        beam = self.beam if channels == 1 else self.beam // channels
        for column in (self.facing, self.tilt, beam, self.site, self.scan, self.slope_sign):
            changed[1:] |= column[1:] != column[:-1]
        return np.flatnonzero(changed)

    def pose_starts(self, *, by_time: bool) -> Ints:
        """The first pulse of each run that differs only in its beams, so shares a geometry."""
        columns = [self.position, self.velocity, self.facing, self.tilt]
        pose = np.column_stack([*columns, self.time] if by_time else columns)
        return np.flatnonzero(np.append(True, (pose[1:] != pose[:-1]).any(axis=1)))


def antenna_angles(offset: Floats, facing: Floats | float, tilt: Floats | float) -> Floats:
    """Antenna-frame azimuth and elevation `(2, ...)` of runway-frame offsets `(..., 3)`."""
    along, across, up = np.moveaxis(offset, -1, 0)
    ahead = along * np.cos(facing) + across * np.sin(facing)
    left = across * np.cos(facing) - along * np.sin(facing)
    boresight = ahead * np.cos(tilt) - up * np.sin(tilt)
    above = up * np.cos(tilt) + ahead * np.sin(tilt)
    return np.stack([np.arctan2(left, boresight), np.arctan2(above, np.hypot(boresight, left))])
