"""Read the radars that sites name, and apply settings such as `sites.2.radar.power_dbm=30`."""

import copy
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from fodsim import notes
from fodsim.files.names import fold
from fodsim.scenario.overrides import assign, drop_other_platform_keys, override, spelled
from fodsim.scenario.radar_file import expand_radar
from fodsim.scenario.sections.top_level import TopLevelSection

_IDENTIFYING = ("frequency_ghz", "start_ghz", "antenna")
_OWN_KEY = re.compile(r"\s*sites\s*[.\[]\s*(\d+|\*)\]?\s*\.\s*(radar|platform)\s*(?:\.(.+))?", re.I)


def expand_site_radars(tables: dict[str, Any], file: Path | None) -> None:
    """Put the tables of each radar that a site names in place of the name.

    A radar with no frequency and no antenna holds changes to the scenario's. So does a platform of
    no stated kind, on a site that has the scenario's radar.
    """
    for number, site in _sites(tables):
        radar, platform = (site.get(_typed(site, key) or key) for key in ("radar", "platform"))
        if radar is not None and expand_radar(site, file, f"sites.{number}.radar"):
            continue
        changes_radar = isinstance(radar, dict) and not any(spelled(radar, k) for k in _IDENTIFYING)
        if changes_radar:
            _lay_over_the_scenarios(tables, site, "radar")
        changes_platform = isinstance(platform, dict) and not spelled(platform, "kind")
        if (changes_radar and platform is None) or (
            changes_platform and (changes_radar or radar is None)
        ):
            _lay_over_the_scenarios(tables, site, "platform")


def _lay_over_the_scenarios(tables: dict[str, Any], site: dict[str, Any], name: str) -> None:
    usual = tables.get(_typed(tables, name) or name)
    if isinstance(usual, dict):
        changes = site.pop(_typed(site, name) or name, {})
        site[name] = copy.deepcopy(usual)
        override(site, name, changes)


def is_site_radar_key(key: str) -> bool:
    return _OWN_KEY.fullmatch(key) is not None


def assign_site_radar(tables: dict[str, Any], file: Path | None, key: str, value: Any) -> None:
    """Set a site's radar or platform, or one of their keys, which changes the one that it has."""
    found = _OWN_KEY.fullmatch(key)
    assert found is not None
    index, table, inner = found[1], found[2].lower(), fold(found[3] or "")
    chosen = [(n, site) for n, site in _sites(tables) if index in ("*", str(n))]
    replaced = table == "radar" and inner in ("", "file")
    for number, site in chosen:
        if replaced:
            site.pop(_typed(site, "radar") or "radar", None)
            if value is None:
                site.pop(_typed(site, "platform") or "platform", None)
        elif _typed(site, "radar"):
            expand_radar(site, file, f"sites.{number}.radar")
        elif inner:
            for name in {table, "platform"}:
                if not _typed(site, name) and (usual := _typed(tables, name)):
                    site[name] = copy.deepcopy(tables[usual])
        platform = site.get(_typed(site, "platform") or "platform")
        if (table, inner) == ("platform", "kind") and isinstance(platform, dict):
            drop_other_platform_keys(platform, value)
    assign(tables, key, value)
    for number, site in chosen * replaced:
        expand_radar(site, file, f"sites.{number}.radar", replacing=True)


def warn_of_sites_left_alone(scenario: TopLevelSection, keys: Iterable[str]) -> None:
    """Say where a user's change to `[radar]` or `[platform]` does not reach every site."""
    for key in keys:
        table = fold(key.partition(".")[0])
        own = sum(
            site.has_own_radar if table == "platform" else site.radar is not None
            for site in scenario.sites
        )
        if own and table in ("radar", "platform"):
            notes.warn(
                f"{key} does not change the sites that have their own {table} ({own} of "
                f"{len(scenario.sites)}); sites.*.{key} changes all, and sites.0.{key} one."
            )


def _typed(table: dict[str, Any], key: str) -> str | None:
    return next((name for name in table if fold(str(name)) == key), None)


def _sites(tables: dict[str, Any]) -> Iterator[tuple[int, dict[str, Any]]]:
    """What is not a list of tables is left for validation to refuse."""
    sites = tables.get(_typed(tables, "sites") or "sites")
    for number, site in enumerate(sites if isinstance(sites, list) else ()):
        if isinstance(site, dict):
            yield number, site
