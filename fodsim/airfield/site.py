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
    """The name of its own radar. It is empty for a site that has the scenario's."""
    mobile: bool | None = None
    """Whether its own radar is on a vehicle. Without one, the airfield says."""
