"""Build the physics' objects from a scenario's sections."""

from __future__ import annotations

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from fodsim import notes
from fodsim.errors import InputError, blaming
from fodsim.scenario.sections.targets import build_object
from fodsim.scenario.sections.top_level import TopLevelSection
from fodsim.scenario.site_radars import SiteRadar, scenario_radar, site_radars

if TYPE_CHECKING:
    from fodsim.airfield.airfield import Airfield
    from fodsim.airfield.runway import Runway
    from fodsim.airfield.site import Site
    from fodsim.antenna.antenna import Antenna
    from fodsim.budget.sensor import Sensor
    from fodsim.detection.detector import Detector
    from fodsim.radar.platforms import Platform
    from fodsim.radar.radar import Radar
    from fodsim.scenario.sections.radar import RadarSection
    from fodsim.scene.environment import Environment
    from fodsim.scene.propagation.rain_climate import RainClimate
    from fodsim.scene.targets import Debris, Target
    from fodsim.tapers import Taper


Built = TypeVar("Built")

_MAX_CACHED_PER_KIND = 8
_PARTS_OF_A_RADAR = ("antenna", "radar", "platform", "sensor")


class _Part(Generic[Built]):
    """A part that is built once. Its notes are repeated to each job that uses it."""

    def __init__(self, build: Callable[[Setup], Built]) -> None:
        self._build = build
        self.__doc__ = build.__doc__

    def __get__(self, setup: Setup, _: type | None = None) -> Built:
        name = self._build.__name__
        of_a_radar = name in _PARTS_OF_A_RADAR
        setup = setup if of_a_radar else setup.whole
        if name not in setup.parts:
            named = setup.site_radar.named() if of_a_radar else nullcontext()
            with notes.collecting(private=True) as made, blaming(setup.scenario.file), named:
                setup.parts[name] = (self._build(setup), made)
        built: Built
        built, made = setup.parts[name]
        made.repeat()
        return built


class Setup:
    """A scenario as objects, so that a command pays only for the parts that it needs.

    The costly parts come from a cache, which all the changed copies of a scenario share.
    Where the sites differ in their radar, `at` gives the setup with one site's, and the whole
    scenario's has no `radar`, `platform` or `sensor`.
    """

    def __init__(self, scenario: TopLevelSection, cache: PartCache) -> None:
        self.scenario = scenario
        self.cache = cache
        self.seed = scenario.seed
        self.parts: dict[str, tuple[Any, notes.Notes]] = {}
        self.whole = self
        """The setup of all the sites, which holds the parts that are not a radar's."""
        self._site_radar: SiteRadar | None = None

    @cached_property
    def radars(self) -> tuple[Setup, ...]:
        """A setup for each radar that a site has, in the order of the sites."""
        if self.whole is not self:
            return self.whole.radars
        first, *others = site_radars(self.scenario)
        if others:
            return tuple(map(self._with_radar, (first, *others)))
        self._site_radar = first
        return (self,)

    def _with_radar(self, radar: SiteRadar) -> Setup:
        setup = Setup(self.scenario, self.cache)
        setup.whole, setup._site_radar = self, radar
        return setup

    @cached_property
    def _at_each_site(self) -> dict[int, Setup]:
        return {site: setup for setup in self.radars for site in setup.site_radar.sites}

    def at(self, site_index: int | None) -> Setup:
        """The setup with the radar of a site. Given no site, or with one radar, it is this one."""
        if site_index is None or len(self.radars) == 1:
            return self
        return self.whole._at_each_site[site_index]

    @cached_property
    def for_new_sites(self) -> Setup:
        """The setup with the radar of the `[radar]` table, whether or not any site has it."""
        usual = scenario_radar(self.scenario)
        alike = (each for each in self.radars if each.site_radar.is_like(usual))
        return next(alike, None) or self.whole._with_radar(usual)

    @property
    def site_radar(self) -> SiteRadar:
        """The tables of its radar, with that radar's name and sites."""
        radars = self.radars
        if self._site_radar is None:
            names = ", ".join(each.site_radar.name for each in radars)
            cause = f"they differ in their radar ({names}), and this takes one; give all the same"
            raise InputError(cause, self.scenario.file, "sites")
        return self._site_radar

    def build_all(self) -> None:
        """Build each part that can be built, and so read every file that the scenario names."""
        names = [name for name, part in vars(Setup).items() if isinstance(part, _Part)]
        for setup, name in product({*self.radars, self.for_new_sites}, names):
            with suppress(InputError):  # The job that needs the part will say what is wrong.
                getattr(setup, name)

    def _shared(self, kind: str, sections: set[str], build: Callable[[], Built]) -> Built:
        """A part that depends on those sections alone. Notes tell stated values from defaults."""
        key = self.scenario.model_dump_json(include=sections, exclude_unset=True)
        return self.cache.fetch(kind, key, build)

    @_Part
    def airfield(self) -> Airfield:
        runway, rules = self.scenario.runway, self.scenario.rules
        built = self._shared("airfield", {"runway", "rules"}, lambda: runway.build(rules))
        if self.scenario.platform.kind != "vehicle":
            return built
        return self.cache.fetch("driven airfield", built, lambda: replace(built, mobile=True))

    @property
    def runway(self) -> Runway:
        return self.airfield.runway

    @_Part
    def sites(self) -> tuple[Site, ...]:
        sites = []
        for index, section in enumerate(self.scenario.sites):
            with blaming(self.scenario.file, f"sites.{index}"):
                site = section.build(self.airfield)
            if section.has_own_radar:
                own = self.at(index).site_radar
                site = replace(site, radar=own.label, mobile=own.platform.kind == "vehicle")
            sites.append(site)
        return tuple(sites)

    def require_sites(self) -> tuple[Site, ...]:
        """The sites, for a job that needs at least one."""
        if not self.sites:
            cause = "there are none; add a [[sites]] table, or let `fodsim plan` choose them"
            raise InputError(cause, self.scenario.file, "sites")
        return self.sites

    @property
    def radar_section(self) -> RadarSection:
        own = self.site_radar
        if own.radar is None:
            why = f", since site {own.sites[0]} has no radar of its own" if own.among_others else ""
            raise InputError(f"this table is required{why}", self.scenario.file, "radar")
        return own.radar

    @property
    def _centre_key(self) -> Hashable:
        """All that the antenna depends on at the sweep's centre."""
        section = self.radar_section
        stated = section.model_dump_json(include={"antenna", "polarization"}, exclude_unset=True)
        return stated, section.waveform().frequency, self.seed

    @property
    def antenna_key(self) -> Hashable:
        """All that the radar's gains depend on: the cache's key for tables of them."""
        section = self.radar_section
        return self._centre_key, section.waveform().bandwidth, section.channel_key()

    @_Part
    def antenna(self) -> Antenna:
        section, key = self.radar_section, self._centre_key
        return self.cache.fetch("antenna", key, lambda: section.build_antenna(self.seed))

    @_Part
    def radar(self) -> Radar:
        section, antenna = self.radar_section, self.antenna
        swept = self.cache.fetch("swept antenna", self.antenna_key, lambda: section.swept(antenna))
        key = swept, section.model_dump_json(exclude_unset=True)
        built = self.cache.fetch("radar", key, lambda: section.build(swept, section.array(antenna)))
        if section.samples is None and section.max_range_m is None:
            self._warn_of_default_reach(built.waveform.max_range)
        platform = self.site_radar.platform
        if platform.scan_s is None and section.detects is None:
            return built
        fitted = built, platform.model_dump_json()
        return self.cache.fetch("fitted radar", fitted, lambda: self._fitted(built))

    def _fitted(self, radar: Radar) -> Radar:
        """The radar with the chirps and the loss that a data sheet's scan and range give."""
        section, platform = self.radar_section, self.site_radar.platform
        if "chirps" not in section.model_fields_set:
            radar = platform.filled(radar)
        if section.detects is None:
            return radar
        return section.detects.applied_to(radar, platform.build(radar, self.seed))

    def _warn_of_default_reach(self, reach: float) -> None:
        length = self.runway.length
        own = [self.sites[number] for number in self.site_radar.sites]
        spans = [math.hypot(max(site.x, length - site.x), site.y) for site in own]
        # A plan may put a site anywhere, and then the length counts.
        if reach < max([length, *spans]):
            notes.warn(
                f"The radar's greatest range is not stated, so it sees nothing beyond "
                f"{reach:,.0f} m, which is not the whole runway. That can change coverage and "
                "plans; set radar.max_range_m."
            )

    @_Part
    def platform(self) -> Platform:
        section, radar = self.site_radar.platform, self.radar
        own = (self.scenario.sites[number] for number in self.site_radar.sites)
        if self.scenario.platform.kind != "fixed" and any(s.radar and not s.platform for s in own):
            notes.assume("A site's own radar is on a fixed mast, unless it has its own platform.")
        key = section.model_dump_json(), self.antenna_key, radar.waveform
        return self.cache.fetch("platform", key, lambda: section.build(radar, self.seed))

    @_Part
    def environment(self) -> Environment:
        section, scene = self.scenario.environment, self.scenario.scene
        built = section.build(self.runway, scene.wind_m_s)
        return replace(built, scene=scene.build(self.runway, section.wind_m_s))

    @_Part
    def rain_climate(self) -> RainClimate | None:
        return self.scenario.environment.build_rain_climate()

    @_Part
    def targets(self) -> tuple[Target, ...]:
        return self._shared("targets", {"targets", "runway", "seed"}, self._build_targets)

    def _build_targets(self) -> tuple[Target, ...]:
        targets = []
        for index, section in enumerate(self.scenario.targets):
            with blaming(self.scenario.file, f"targets.{index}"):
                targets.append(section.build(self.runway, self.seed, index, self.airfield.frame))
        return tuple(targets)

    @_Part
    def design_target(self) -> Debris:
        """The object that coverage is drawn for."""
        with blaming(self.scenario.file, "detection.target"):
            section = self.scenario.detection.target
            return self._shared("design target", {"detection"}, lambda: build_object(section))

    @_Part
    def dataset_objects(self) -> tuple[Debris, ...]:
        """The classes of `fodsim dataset`."""
        with blaming(self.scenario.file, "dataset.objects"):
            section, used = self.scenario.dataset, {"dataset", "targets"}
            return self._shared("classes", used, lambda: section.build_objects(self.targets))

    @_Part
    def detector(self) -> Detector:
        return self.scenario.detection.build()

    @_Part
    def taper(self) -> Taper:
        return self.scenario.imaging.build_taper()

    @_Part
    def sensor(self) -> Sensor:
        """The radar with its platform and its processing, as budgets take it."""
        from fodsim.budget.sensor import Sensor

        # Budgets keep their tables by sensor, so a change of weather must give the same one.
        name = self.site_radar.name if self.site_radar.among_others else ""
        parts = self.radar, self.platform, self.detector, self.taper, name
        return self.cache.fetch("sensor", parts, lambda: Sensor(*parts))

    @property
    def sensors(self) -> dict[str, Sensor]:
        """The sensors of all the sites, by `Site.radar`, as budgets take them."""
        return {label: each.sensor for each in self.radars for label in each.site_radar.labels}


class PartCache:
    """A least-recently-used cache for each kind of part, with the notes made in building each."""

    def __init__(self) -> None:
        self._kinds: dict[str, dict[Hashable, tuple[Any, notes.Notes]]] = defaultdict(dict)
        self._lock = threading.Lock()

    def fetch(self, kind: str, key: Hashable, build: Callable[[], Built]) -> Built:
        """The object for a key, which must hold everything that the object depends on."""
        with self._lock:
            entry = self._kinds[kind].get(key)
        if entry is None:
            with notes.collecting(private=True) as made:
                entry = build(), made
        with self._lock:
            kept = self._kinds[kind]
            kept.pop(key, None)
            kept[key] = entry
            if len(kept) > _MAX_CACHED_PER_KIND:
                del kept[next(iter(kept))]
        built: Built = entry[0]
        entry[1].repeat()
        return built

    def __reduce__(self) -> tuple[type[PartCache], tuple[()]]:
        """A pickled cache arrives empty."""
        return PartCache, ()
