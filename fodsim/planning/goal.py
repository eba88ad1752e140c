"""What a plan must achieve, the model that judges it, and its time limit."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from fodsim.airfield.site import Site
from fodsim.airfield.siting.restrictions import Allowance
from fodsim.budget.coverage import site_sinr
from fodsim.budget.headings import heading_pattern
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.sensor import Sensor
from fodsim.scene.environment import Environment
from fodsim.scene.targets import Debris
from fodsim.typing_aliases import Floats
from fodsim.units import to_db, wrap_angle

UNSEEN_DB = -200.0
"""The margin where a radar gets no echo at all."""
SPARE_DB = 3.0
"""The margin that a plan keeps in hand where it can."""
MAX_SITES = 1000

_TILT_STRETCH = 1.25  # A beam that is tilted down spans more azimuth.
_WIDE_SCAN = np.radians(150)  # A scan of this sector already takes in both ways along the runway.
Step = TypeVar("Step")
# The fraction of the limit by which each stage ends. What is left over is for the last map.
MAPPED, SOLVED, CHECKED = 0.5, 0.75, 0.85


@dataclass(frozen=True)
class Goal:
    coverage: float = 0.99
    allow: Allowance = "clear"
    sides: tuple[int, ...] = (1, -1)
    """The signs of y that new sites may have."""
    max_height: float = 15.0
    max_sites: int = 200
    redundancy: int = 1
    """How many radars must cover a point for it to count."""
    seconds: float = 60.0
    """The time limit of the whole plan."""
    height_margin: float = 1.0
    """How far below every surface a new mast's antenna stays."""
    position_margin: float = 2.0
    """How far outside the reserved ground a new mast stays."""
    at_edge_lights: bool = False
    """Whether new sites may only be low units at the edge lights."""
    light_spacing: float = 60.0
    """The greatest distance between edge lights, where no map gives them."""
    site_cost: float = 1.0
    mast_cost: float = 0.0
    """The cost of each metre of mast."""
    pass_probability: float | None = None
    """The chance of passing the acceptance trial, where that is the goal in place of `coverage`."""

    def cost(self, height: float) -> float:
        """The cost of a new site with a mast of this height."""
        return self.site_cost + self.mast_cost * max(height, 0.0)


@dataclass(frozen=True, eq=False)
class CoverageModel:
    """The radar, its surroundings and the object to find."""

    sensor: Sensor
    environment: Environment
    debris: Debris
    others: Mapping[str, Sensor] = field(default_factory=dict)
    """The radars of existing sites that have their own, by `Site.radar`."""

    @property
    def sensors(self) -> dict[str, Sensor]:
        return {**self.others, "": self.sensor}

    def at(self, site: Site) -> "CoverageModel":
        """The model of a site's own radar."""
        return self._of_others[site.radar] if site.radar and self.others else self

    @cached_property
    def _of_others(self) -> dict[str, "CoverageModel"]:
        around = self.environment, self.debris
        return {name: CoverageModel(sensor, *around) for name, sensor in self.others.items()}

    @cached_property
    def reach(self) -> float:
        """How far from its site a radar could see anything."""
        platform = self.sensor.platform
        schedule = platform.schedule(self.sensor.radar, Site(0.0, 0.0, 0.0, 0.0))
        return self.sensor.radar.waveform.max_range + float(np.abs(schedule.position).max())

    @property
    def half_field_of_view(self) -> float:
        """How far from its facing a radar that stays in one position could see anything."""
        view = LookGeometry.of(self.sensor, Site(0.0, 0.0, 0.0, 0.0))
        if view.geometry.length or view.geometry.arm:
            return np.pi
        step = view.scan_pattern.azimuth_pattern.step
        seen = wrap_angle(view.first_facing + step * np.flatnonzero(view.scan_pattern.used_energy))
        return _TILT_STRETCH * float(np.abs(seen).max(initial=0) + step)

    @property
    def scans_widely(self) -> bool:
        """Whether the antenna turns so far that its facing hardly matters."""
        view = LookGeometry.of(self.sensor, Site(0.0, 0.0, 0.0, 0.0))
        return bool(abs(view.geometry.turn) >= _WIDE_SCAN)

    def margin_db(self, site: Site, x: Floats, y: Floats) -> Floats:
        """The SINR over what the required Pd takes, at positions `x` and `y`, broadcast."""
        along, across = np.broadcast_arrays(x, y)
        sensor = self.at(site).sensor
        sinr = site_sinr(sensor, self.environment, site, self.debris, along.ravel(), across.ravel())
        margin_db = to_db(sinr / heading_pattern(sensor, self.debris).required_sinr)
        clipped: Floats = np.clip(margin_db, UNSEEN_DB, -UNSEEN_DB).reshape(along.shape)
        return clipped


class TimeLimit:
    def __init__(self, seconds: float) -> None:
        self.seconds, self._start = seconds, time.monotonic()
        self.cut_short = False
        """Whether any stage was ended early."""

    def left(self, fraction: float) -> float:
        """The seconds until that fraction of the limit has gone."""
        return max(self._start + fraction * self.seconds - time.monotonic(), 0.0)

    def allows(self, fraction: float) -> bool:
        """Whether a stage that must end by that fraction may take another step."""
        in_time = self.left(fraction) > 0
        self.cut_short |= not in_time
        return in_time

    def until(self, fraction: float, steps: Iterable[Step]) -> Iterator[Step]:
        """The first step, and as many more as there is time for."""
        for number, step in enumerate(steps):
            if number and not self.allows(fraction):
                return
            yield step
