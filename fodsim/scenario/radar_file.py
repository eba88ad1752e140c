"""A radar in a file of its own, with its platform, which scenarios name and may change."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fodsim.errors import InputError, blaming
from fodsim.files.names import fold
from fodsim.files.schema import FORMAT, FormatNumber, Section
from fodsim.files.sources import locate
from fodsim.files.text import read_toml
from fodsim.files.validation import validate
from fodsim.scenario.mmwave_radar import mmwave_tables
from fodsim.scenario.overrides import drop_other_platform_keys, override, spelled
from fodsim.scenario.sections.platform import FIXED, PlatformSection
from fodsim.scenario.sections.radar import RadarSection

NEEDS_CFG = "this key is for a radar whose file is one of TI's .cfg files"


class RadarFile(Section):
    """A radar and what carries it, for many scenarios to use."""

    format: FormatNumber = FORMAT
    """The version of the file's layout."""
    name: str = ""
    """What the radar is called."""
    description: str = ""
    """One line on what the radar is, which `fodsim list` shows."""
    radar: RadarSection
    """The radar set."""
    platform: PlatformSection = FIXED
    """What carries the antenna."""


def read_radar(path: Path, board: object = None) -> dict[str, Any]:
    """A file's `radar` table, and its `platform` if it has one, with absolute paths.

    `board` names the board that runs one of TI's `.cfg` files.
    """
    if path.suffix.lower() == ".cfg":
        return mmwave_tables(path, board)
    if board is not None:
        raise InputError(NEEDS_CFG)
    tables = read_toml(path)
    if spelled(tables, "runway"):
        raise InputError("this is a scenario; a radar file holds only [radar] and [platform]", path)
    if radar_named(tables) is not None:
        raise InputError("a radar file cannot name another; give its keys here", path, "radar")
    if not spelled(tables, "radar"):
        raise InputError("a radar file has its keys under [radar] and [platform]", path)
    read: RadarFile = validate(RadarFile, tables, path)
    tables = read.model_dump(
        mode="json", include={"radar", "platform"}, exclude_unset=True, exclude_none=True
    )
    tables["radar"].setdefault("name", path.stem[:200])
    return tables


def radar_named(holder: Mapping[str, Any]) -> Any:
    """What a table gives as `radar = "..."` or as `radar.file`, or else None."""
    radar = holder.get(spelled(holder, "radar") or "radar")
    if isinstance(radar, dict):
        return radar.get(spelled(radar, "file") or "file")
    return radar if isinstance(radar, str | Path) else None


def expand_radar(
    holder: dict[str, Any],
    file: Path | None,
    place: str = "radar",
    *,
    replacing: bool = False,
    board: object = None,
) -> Path | None:
    """Put the tables of the radar that a table names in place of the name, and give their file.

    The holder's own keys of the radar and the platform override the file's. With `replacing`, its
    platform belonged to another radar, and stays only if the file has none. `board` is taken in
    place of the table's.
    """
    named = radar_named(holder)
    if named is None:
        return None
    with blaming(file, place):
        if not isinstance(named, str | Path):
            raise InputError("file must be a bundled radar's name or a path, in quotes")
        path = locate("radars", named, file.parent if file else None)
    own = holder.pop(spelled(holder, "radar") or "radar")
    own = {k: v for k, v in own.items() if fold(str(k)) != "file"} if isinstance(own, dict) else {}
    stated_board = own.pop(spelled(own, "board") or "board", None)
    with blaming(file, f"{place}.board"):
        tables = read_radar(path, board or stated_board)
    override(tables, "radar", own)
    platform = holder.pop(spelled(holder, "platform") or "platform", None)
    if platform is not None and not (replacing and "platform" in tables):
        if isinstance(platform, dict) and "platform" in tables:
            if kind := spelled(platform, "kind"):
                drop_other_platform_keys(tables["platform"], platform[kind])
            override(tables, "platform", platform)
        else:
            tables["platform"] = platform
    holder.update(tables)
    return path
