"""The `[[sites]]` tables."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from fodsim.airfield.airfield import Airfield
from fodsim.airfield.site import Site
from fodsim.errors import InputError
from fodsim.files.schema import Section
from fodsim.scenario.sections.platform import PlatformSection
from fodsim.scenario.sections.position import (
    MAX_DISTANCE,
    Latitude,
    Longitude,
    check_position,
    locate,
)
from fodsim.scenario.sections.radar import RadarSection

Coordinate = Annotated[float, Field(ge=-MAX_DISTANCE, le=MAX_DISTANCE)]


class SiteSection(Section):
    """Where one radar stands: at `x_m` and `y_m`, or at `latitude_deg` and `longitude_deg`."""

    name: Annotated[str, Field(max_length=200)] | None = None
    """What reports call it; by default, its number from 0."""
    x_m: Coordinate | None = None
    """The distance along the centreline, from the start of the first-named end."""
    y_m: Coordinate | None = None
    """The distance to the left of the centreline; negative is to the right."""
    latitude_deg: Latitude | None = None
    """The latitude north, in WGS 84. It needs the runway's `ends`."""
    longitude_deg: Longitude | None = None
    """The longitude east, in WGS 84."""
    height_m: Annotated[float, Field(ge=-25, le=10_000)]
    """The height of the antenna's centre above the centreline's surface abreast of the site, or
    with `runway.terrain` above the ground under it. The ground beside a crowned runway is lower
    than its centreline, so a unit at the edge lights may be at 0 or below."""
    facing_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    """The boresight, counter-clockwise from +x; by default it faces the centreline."""
    tilt_deg: Annotated[float, Field(ge=-90, le=90)] = 0.0
    """The boresight's angle below the horizontal."""
    existing: bool = False
    """Whether it is already built. `fodsim plan` keeps these sites and replaces the others."""
    radar: RadarSection | None = None
    """Its own radar, in place of the scenario's: a bundled name, the path of a radar file, or a
    table with the keys of `[radar]`. One with no frequency or antenna changes the scenario's."""
    platform: PlatformSection | None = None
    """What carries its antenna, with the keys of `[platform]`. By default it is that of the site's
    radar file, a fixed mast for any other radar of its own, or else the scenario's."""

    @property
    def has_own_radar(self) -> bool:
        """Whether it states a radar or a platform."""
        return self.radar is not None or self.platform is not None

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        check_position(self)
        return self

    def build(self, airfield: Airfield) -> Site:
        x, y = locate(self, airfield.frame, "site")
        runway = airfield.runway
        if self.facing_deg is not None:
            facing = math.radians(self.facing_deg)
        elif y == 0:
            facing = 0.0 if x <= runway.length / 2 else math.pi
        else:
            facing = -math.copysign(math.pi / 2, y)
        z = float(runway.height_datum(x, y)) + self.height_m
        if (depth := float(runway.ground_height(x, y)) - z) >= 0:
            lowest = round(self.height_m + depth, 3) + 0.0
            raise InputError(f"height_m must be above {lowest:g}, which is the ground there")
        return Site(x, y, z, facing, math.radians(self.tilt_deg), self.name or "")
