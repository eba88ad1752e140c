"""A scenario: how it is loaded, its validated tables, its objects, and changed copies of it."""

from __future__ import annotations

import copy
import tomllib
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from pydantic import PrivateAttr

from fodsim import notes
from fodsim.errors import InputError, blaming, by_caller
from fodsim.files.names import fold
from fodsim.files.sources import locate, mark_inputs, tracking_inputs
from fodsim.files.text import read_toml
from fodsim.files.validation import validate
from fodsim.scenario.held_loss import holds_loss, names_radar, with_loss_held
from fodsim.scenario.lists import LISTS, expand_lists
from fodsim.scenario.overrides import (
    Settings,
    assign,
    drop_other_platform_keys,
    from_working_folder,
    parse_settings,
)
from fodsim.scenario.radar_file import NEEDS_CFG, expand_radar
from fodsim.scenario.sections.top_level import TopLevelSection
from fodsim.scenario.setup import PartCache, Setup
from fodsim.scenario.site_settings import (
    assign_site_radar,
    expand_site_radars,
    is_site_radar_key,
    warn_of_sites_left_alone,
)


class Scenario(TopLevelSection):
    """A runway, the radars that watch it, and what lies on it. Make one with `fodsim.load`."""

    _setup: Setup | None = PrivateAttr(None)
    _cache: PartCache = PrivateAttr(default_factory=PartCache)
    _inputs: frozenset[Path] = PrivateAttr(frozenset())

    def setup(self) -> Setup:
        """The objects that the physics takes, each built when first asked for."""
        if self._setup is None or self._setup.scenario is not self:
            self._setup = Setup(self, self._cache)
        return self._setup

    def changed(self, settings: Settings) -> Scenario:
        """A copy with some values changed, as in `changed({"sites.0.y_m": 200})`."""
        if not isinstance(settings, Mapping | str):
            settings = list(settings)  # They are read twice.
        pairs = parse_settings(settings)
        named = {key: value for key, value in pairs if names_radar(key, value)}
        others = {key: value for key, value in pairs if key not in named}
        if named and others:
            # A radar that is named has its loss solved as its file gives it.
            with suppress(InputError), notes.collecting(private=True):
                chosen = self.with_tables(self.stated(), named)
                if holds_loss(chosen, others):
                    return chosen.changed(others)
        held = holds_loss(self, (key for key, _ in pairs))
        return self.with_tables(with_loss_held(self.setup()) if held else self.stated(), settings)

    def with_tables(self, tables: Mapping[str, Any], settings: Settings | None = None) -> Scenario:
        """Another scenario from the same file. It shares each part whose keys have equal values."""
        changed = from_tables(tables, self._file, settings)
        changed._cache = self._cache
        changed._inputs |= self._inputs
        return changed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.__dict__ == other.__dict__


def from_tables(
    tables: Mapping[str, Any], file: Path | None, settings: Settings | None = None
) -> Scenario:
    """Validate the tables of a file, after applying the settings to a copy of them."""
    changed = copy.deepcopy(dict(tables))
    pairs = parse_settings(settings)
    with blaming(file), tracking_inputs() as lists:
        pairs = _choose_radar(changed, file, pairs)
        _drop_other_platform_keys(changed, pairs)
        for key, value in pairs:
            if fold(key) not in LISTS:
                expand_lists(changed, file)
            if is_site_radar_key(key):
                assign_site_radar(changed, file, key, from_working_folder(key, value))
            else:
                assign(changed, key, from_working_folder(key, value))
        expand_lists(changed, file)
        expand_site_radars(changed, file)
    if file and "name" not in map(fold, changed):
        changed["name"] = file.stem
    scenario: Scenario = validate(Scenario, changed, file)
    scenario._file = file
    scenario._inputs = frozenset([*lists, file] if file else lists)
    return scenario


def _drop_other_platform_keys(tables: dict[str, Any], pairs: list[tuple[str, Any]]) -> None:
    """Setting another kind of platform drops the file's keys that the new kind does not have."""
    kinds = [value for key, value in pairs if fold(key) == "platform.kind"]
    table = next((value for key, value in tables.items() if fold(key) == "platform"), None)
    if kinds and isinstance(table, dict):
        drop_other_platform_keys(table, kinds[-1])


def _choose_radar(
    tables: dict[str, Any], file: Path | None, pairs: list[tuple[str, Any]]
) -> list[tuple[str, Any]]:
    """Read the radar that the tables or the settings name, and give the other settings.

    A radar that is set replaces the whole of the old one, so it comes before changes to its keys.
    """
    whole = [pair for pair in pairs if fold(pair[0]) in ("radar", "radar.file")]
    # A board is needed as a `.cfg` is read, and is no key of the radar that comes of it.
    boards = [pair for pair in pairs if fold(pair[0]) == "radar.board"]
    board = boards[-1][1] if boards else None
    with suppress(InputError) if whole else nullcontext():
        named = expand_radar(tables, file, board=None if whole else board)
    if boards and not whole and not named:
        raise InputError(NEEDS_CFG, place="radar.board")
    for key, value in whole:
        assign(tables, "radar", None)
        assign(tables, key, from_working_folder(key, value))
        expand_radar(tables, file, replacing=True, board=board)
    return [pair for pair in pairs if pair not in whole + boards]


ScenarioLike = Scenario | str | Path


def load(scenario: str | Path, settings: Settings | None = None) -> Scenario:
    """Read and validate a scenario file or a bundled one.

    Settings change its values, as `{"radar.power_dbm": 25}` or `["radar.power_dbm=25"]`.
    """
    path = locate("scenarios", scenario)
    if not isinstance(settings, Mapping | str | None):
        settings = list(settings)  # They are read twice.
    loaded = from_tables(_read_scenario(path), path, settings)
    pairs = parse_settings(settings)
    keys = [key for key, _ in pairs]
    if settings and holds_loss(
        loaded, (key for key, value in pairs if not names_radar(key, value))
    ):
        with suppress(InputError):  # The file may be whole only with its settings.
            loaded = load(path).changed(settings)
    warn_of_sites_left_alone(loaded, keys)
    return loaded


def _read_scenario(path: Path) -> dict[str, Any]:
    try:
        return read_toml(path)
    except InputError:
        if path.suffix.lower() != ".cfg" or not path.is_file():
            raise
    remedy = by_caller(f"init_scenario(radar={path.name!r})", f"fodsim init --radar {path.name}")
    raise InputError(f"a .cfg is a radar, not a scenario; start one with `{remedy}`", path)


def mmwave_sources(scenario: Scenario) -> list[Path]:
    """The `.cfg` files that the scenario's radars came from."""
    return sorted(path for path in scenario._inputs if path.suffix.lower() == ".cfg")


def as_scenario(scenario: ScenarioLike) -> Scenario:
    """The scenario of a command. The files that it came from count as that command's inputs."""
    loaded = scenario if isinstance(scenario, Scenario) else load(scenario)
    mark_inputs(loaded._inputs)
    return loaded


def from_toml(text: str, file: Path | None) -> Scenario:
    """The resolved scenario that an output file carries."""
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError):
        raise InputError("the scenario stored here is damaged", file) from None
    return from_tables(tables, file)
