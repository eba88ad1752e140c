"""What the budget expects a site to make of each object of the trial, in each weather."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fodsim.airfield.runway import Runway
from fodsim.airfield.site import Site
from fodsim.budget.coverage import site_bearing
from fodsim.budget.headings import SECTORS, HeadingPattern, heading_pattern
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.matched_filter import predict
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.budget.processing.sinr import interference
from fodsim.budget.sensor import Sensor
from fodsim.radar.collection_geometry import ResolutionCell
from fodsim.scenario.model import Scenario
from fodsim.scene.catalogue import NAMES, catalogue_object
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import on_surface
from fodsim.study.trial.layouts import DETECTION_TESTS, PAIR_SPACING, DetectionTest
from fodsim.study.trial.weathers import TESTS, in_weather
from fodsim.typing_aliases import Floats

Case = tuple[str, str]
"""A weather and an object's name."""
CASES = tuple(dict.fromkeys((t.weather, name) for t in DETECTION_TESTS for name in t.objects))

_OBJECTS = {name: replace(catalogue_object(name), random_aspect=True) for name in NAMES}
# Two Gaussian responses in phase show two peaks from 1.2 half-power widths apart. The rest is an
# assumed allowance for noise and pixels.
_RESOLVED_WIDTHS = 1.5


@dataclass(frozen=True, eq=False)
class Look:
    """A site's view of some points. All the arrays end in the points' shape."""

    sinr: Mapping[Case, Floats]
    """For the object's mean echo over headings."""
    bearing: Floats
    widths: Floats
    """`(2, ...)`: a point's half-power widths in range and cross-range."""

    def __getitem__(self, index: Any) -> "Look":
        """The look at those points that an index of their leading axes picks."""
        sinr = {case: each[index] for case, each in self.sinr.items()}
        return Look(sinr, self.bearing[index], np.stack([each[index] for each in self.widths]))

    def scaled(self, factor: Floats | float) -> "Look":
        return replace(self, sinr={case: each * factor for case, each in self.sinr.items()})


def trial_environments(scenario: Scenario) -> dict[str, Environment]:
    return {name: in_weather(scenario, name).setup().environment for name in TESTS}


@dataclass(frozen=True, eq=False)
class TrialBudget:
    sensor: Sensor
    environments: Mapping[str, Environment]

    @classmethod
    def of(cls, scenario: Scenario) -> "TrialBudget":
        """That of the scenario's own radar, which new sites take."""
        return cls(scenario.setup().for_new_sites.sensor, trial_environments(scenario))

    def on(self, runway: Runway) -> "TrialBudget":
        moved = {name: replace(each, runway=runway) for name, each in self.environments.items()}
        return replace(self, environments=moved)

    @cached_property
    def patterns(self) -> dict[str, HeadingPattern]:
        return {name: heading_pattern(self.sensor, debris) for name, debris in _OBJECTS.items()}

    def sinr(self, site: Site, weather: str, names: Sequence[str], x: Floats, y: Floats) -> Floats:
        """`(object, ...)`. One budget takes all the objects, since each has a high fixed cost."""
        view, environment = LookGeometry.of(self.sensor, site), self.environments[weather]
        objects, sinr = [_OBJECTS[name] for name in names], np.zeros((len(names), x.size))
        ground = on_surface(environment.runway, x.ravel(), y.ravel(), 0.0)
        if count := np.count_nonzero(lit := view.illuminates(ground)):
            # Those of one height are listed together at each place, and so share their rays.
            centres = np.outer([each.height / 2 for each in objects], [0, 0, 1])
            order = np.argsort(centres[:, 2], kind="stable")
            points = (ground[lit, None] + centres[order]).reshape(-1, 3)
            kinds = tuple((objects[each], None) for each in order)
            targets = TargetSet(points, kinds * count if len(names) > 1 else kinds, tabulated=True)
            predicted = predict(view, environment, targets)
            # All of the trial's objects are steady, and so meet the same interference.
            levels = interference(self.sensor, environment, objects[0], predicted)
            sinr[np.ix_(order, lit)] = levels.sinr.clip(0, 1e20).reshape(count, -1).T
        return sinr.reshape(len(names), *x.shape)

    def look(self, site: Site, x: Floats, y: Floats) -> Look:
        view, taper = LookGeometry.of(self.sensor, site), self.sensor.taper
        widths = ResolutionCell.at(view.geometry, x, y).half_power_widths(taper, taper)
        sinr: dict[Case, Floats] = {}
        for weather in self.environments:
            cases = [case for case in CASES if case[0] == weather]
            each = self.sinr(site, weather, [name for _, name in cases], x, y)
            sinr.update(zip(cases, each, strict=True))
        return Look(sinr, site_bearing(view, x, y), widths)

    def missed(
        self,
        test: DetectionTest,
        look: Look,
        *,
        coarse: bool = False,
        beside: Collection["TrialBudget"] = (),
    ) -> Iterator[Floats]:
        """For each of a test's objects, the chance `(..., heading)` that this site misses it.

        A pair is missed unless both are found, and its heading is that from one to the other.
        The headings are those that serve the radars `beside` it too.
        """
        for name in test.objects:
            pattern, sinr = self.patterns[name], look.sinr[test.weather, name]
            if test.layout != "pair":
                missed = pattern.missed(sinr, look.bearing, coarse=coarse)
                yield pattern.in_step(missed, (each.patterns[name] for each in beside))
                continue
            turn = np.arange(SECTORS) * (np.pi / SECTORS) - look.bearing[..., None]
            depth, width = look.widths[..., None]
            apart = PAIR_SPACING * np.hypot(np.cos(turn) / depth, np.sin(turn) / width)
            both = pattern.probability(sinr)[..., None] ** 2
            yield (1 - both * (apart >= _RESOLVED_WIDTHS)).astype(np.float32)
