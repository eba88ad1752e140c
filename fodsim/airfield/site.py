"""Where a radar stands."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Site:
    """The antenna's centre in the runway frame, and the way it faces, in radians."""

    x: float
    y: float
    z: float
    facing: float
    """The boresight's azimuth, counter-clockwise from +x."""
    tilt: float = 0.0
    """The boresight's angle below the horizontal."""
    name: str = ""
    radar: str = ""
    """A label that sites with the same radar of their own share. It is empty for the scenario's."""
    mobile: bool | None = None
    """Whether its own radar is on a vehicle. Without one, the airfield says."""
