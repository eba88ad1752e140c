"""Which sites have which radar, where some have their own in place of the scenario's."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any

from fodsim import notes
from fodsim.errors import InputError
from fodsim.scenario.sections.platform import FIXED, PlatformSection
from fodsim.scenario.sections.radar import RadarSection
from fodsim.scenario.sections.top_level import TopLevelSection

_OWN_TABLES = ("radar", "platform")


@dataclass(frozen=True, eq=False)
class SiteRadar:
    """A radar on its platform, and the sites that have it."""

    radar: RadarSection | None
    platform: PlatformSection
    name: str
    sites: tuple[int, ...] = ()
    places: tuple[str, ...] = ("",)
    """Where its tables are, as `sites.3.`. The scenario's own are at the top, which is empty."""
    among_others: bool = False
    """Whether some site has another radar."""

    @property
    def label(self) -> str:
        """The `Site.radar` of the sites that state it themselves."""
        return next(filter(None, self.places), "")

    @property
    def labels(self) -> set[str]:
        """Every `Site.radar` of its sites."""
        return {place and self.label for place in self.places}

    def is_like(self, other: "SiteRadar") -> bool:
        return (self.radar, self.platform) == (other.radar, other.platform)

    def settings(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The settings that make some changes to it, which are written as `radar.samples` is."""
        return {
            (place if key.startswith(_OWN_TABLES) else "") + key: value
            for key, value in changes.items()
            for place in self.places
        }

    @contextmanager
    def named(self) -> Iterator[None]:
        """Make the notes and the errors inside the block say which radar they are about."""
        try:
            with notes.collecting(private=True) as made:
                yield
        except InputError as error:
            if self.places[0] and (error.place or "radar").startswith(_OWN_TABLES):
                error.place = self.places[0] + (error.place or "radar")
            raise
        label = f"{self.name}: " if self.among_others else ""
        for note, texts in ((notes.warn, made.warnings), (notes.assume, made.assumptions)):
            for text in texts:
                note(label + text.removeprefix(label))


def scenario_radar(scenario: TopLevelSection) -> SiteRadar:
    """The radar of the `[radar]` table, whether or not any site has it."""
    return SiteRadar(scenario.radar, scenario.platform, _name(scenario.radar, scenario.platform))


def site_radars(scenario: TopLevelSection) -> list[SiteRadar]:
    """Each radar that a site has, in the order of the sites. With no sites it is the scenario's."""
    usual = scenario_radar(scenario)
    if not any(site.has_own_radar for site in scenario.sites):
        return [replace(usual, sites=tuple(range(len(scenario.sites))))]
    tables: list[tuple[RadarSection | None, PlatformSection]] = []
    numbers: list[list[int]] = []
    for number, site in enumerate(scenario.sites):
        own = site.radar or usual.radar, site.platform or (FIXED if site.radar else usual.platform)
        if own not in tables:
            tables.append(own)
            numbers.append([])
        numbers[tables.index(own)].append(number)
    radars: list[SiteRadar] = []
    for (radar, platform), sites in zip(tables, numbers, strict=True):
        places = (f"sites.{n}." if scenario.sites[n].has_own_radar else "" for n in sites)
        name = _name(radar, platform)
        numbered = (f"{name} ({n})" for n in count(2))
        by_platform = [f"{name}, {platform.kind}"] * all(
            each.platform.kind != platform.kind for each in radars if each.name == name
        )
        taken = {each.name for each in radars}
        name = next(each for each in chain([name], by_platform, numbered) if each not in taken)
        where = tuple(dict.fromkeys(places))
        radars.append(SiteRadar(radar, platform, name, tuple(sites), where, len(tables) > 1))
    return radars


def _name(radar: RadarSection | None, platform: PlatformSection) -> str:
    if radar is None:
        return "none"
    return radar.name or f"{radar.waveform().frequency / 1e9:.3g} GHz {platform.kind}"
