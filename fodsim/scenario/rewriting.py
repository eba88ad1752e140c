"""Write a changed scenario as its own file reads: with its comments, spellings and order."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w
import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from fodsim import notes
from fodsim.errors import InputError
from fodsim.files.names import fold
from fodsim.files.schema import resolve_path
from fodsim.files.sources import bundled, tracking_inputs
from fodsim.files.text import read_text, strict_toml
from fodsim.scenario.model import Scenario, from_tables
from fodsim.scenario.overrides import spelled
from fodsim.scenario.radar_file import read_radar

_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|(#[^\n]*)',
    re.DOTALL,
)
_LAST_COMMENTS = re.compile(r"(?:^[ \t]*(?:#[^\n]*)?\n)+\Z", re.MULTILINE)
_FREE_TEXT = ("name", "description", "margin_note")


def rewritten(scenario: Scenario, folder: Path | None) -> str:
    """The scenario's TOML for a file in some folder, with paths relative to it.

    With no folder the paths are absolute.
    """
    wanted, source = dict(scenario.stated()), ""
    if scenario.file is not None:
        # The file may have gone or changed since it was read.
        with suppress(ValueError, TOMLKitError), notes.collecting(private=True):
            source = strict_toml(read_text(scenario.file).replace("\r\n", "\n").rstrip() + "\n")
            for whole_tables in (False, True):
                with suppress(ValueError, TOMLKitError):
                    text = _edited(source, scenario.file, wanted, folder, whole_tables=whole_tables)
                    if _reads_as(text, folder, scenario):
                        return _with_lost_comments(text, source)
    _move_paths(wanted, set(_paths(wanted)), Path(), folder)
    sites = wanted.pop("sites", [])
    text = tomli_w.dumps(wanted) + "".join(f"\n[[sites]]\n{_site_text(site)}" for site in sites)
    return _with_lost_comments(text, source)


def _site_text(site: Mapping[str, Any]) -> str:
    """What stands under `[[sites]]`, with the site's own radar as `[sites.radar]`."""
    return re.sub(r"^\[+", r"\g<0>sites.", tomli_w.dumps(site), flags=re.MULTILINE)


def _reads_as(text: str, folder: Path | None, scenario: Scenario) -> bool:
    return from_tables(tomllib.loads(text), (folder or Path()) / "scenario.toml") == scenario


def _edited(
    source: str, file: Path, wanted: Mapping[str, Any], folder: Path | None, *, whole_tables: bool
) -> str:
    """Change what differs. A key that the file gives in another form needs its whole table."""
    with tracking_inputs() as lists:
        stated = dict(from_tables(tomllib.loads(source), file).stated())
    document = tomlkit.parse(source)
    if "name" not in map(fold, document):
        del stated["name"]  # It came from the old file's name.
    _replace_sites(document, stated.pop("sites", []), wanted.get("sites", []), _radar_files(lists))
    others = {key: value for key, value in wanted.items() if key != "sites"}
    if stated.get("radar") != others.get("radar"):
        _open_radar_table(document)
    _update(document, stated, others, whole_tables=whole_tables)
    _move_paths(document, {*_paths(wanted), *lists}, file.parent, folder)
    return tomlkit.dumps(document)


def _open_radar_table(document: Any) -> None:
    """Turn `radar = "name"` into a table that names the same file, and so can take changes."""
    name = spelled(document, "radar")
    if name and isinstance(document[name], str):
        document[name] = {"file": str(document.pop(name))}


def _update(
    table: Any, old: Mapping[str, Any], new: Mapping[str, Any], *, whole_tables: bool
) -> None:
    for key in {**old, **new}:
        if old.get(key) == new.get(key):
            continue
        name = spelled(table, key)
        in_place = name is not None and key in new and not whole_tables
        if in_place and _update_inside(table[name], old.get(key), new[key]):
            continue
        if name is not None and (key not in new or name != key or isinstance(new[key], dict)):
            del table[name]
        if key in new:
            table[key] = new[key]


def _update_inside(item: Any, old: Any, new: Any) -> bool:
    """Change a table, or a list of as many tables, in place. Give False for anything else."""
    lists = all(isinstance(each, list) for each in (item, old, new))
    if lists and not len(item) == len(old) == len(new):
        return False
    triples = list(zip(item, old, new, strict=True)) if lists else [(item, old, new)]
    if not all(isinstance(each, dict) for triple in triples for each in triple):
        return False
    for triple in triples:
        _update(*triple, whole_tables=False)
    return True


def _radar_files(read: Iterable[Path]) -> dict[str, Mapping[str, Any]]:
    """The tables of each radar file among some files, by its bundled name or its path."""
    names, found = {path: name for name, path in bundled("radars").items()}, {}
    for path in sorted(read):
        if path.suffix.lower() == ".toml":
            with suppress(InputError):
                found[names.get(path, str(path))] = read_radar(path)
    return dict(found)


def _naming_its_radar(site: Mapping[str, Any], files: Mapping[str, Any]) -> Mapping[str, Any]:
    """A site from a list goes on naming its radar's file, unless the radar has been changed."""
    own = {key: site[key] for key in ("radar", "platform") if key in site}
    for name, tables in files.items():
        if tables == own:
            return {key: site[key] for key in site if key not in own} | {"radar": name}
    return site


def _replace_sites(
    document: Any, old: list[Any], new: list[Any], radars: Mapping[str, Any]
) -> None:
    """A site that stays keeps its text."""
    if old == new:
        return
    name = spelled(document, "sites")
    tables = document[name] if name else None
    texts, last = [""] * len(old), ""
    if isinstance(tables, AoT) and len(tables) == len(old):
        texts = [table.as_string() for table in tables]
        # The comments above the next table are held by the last site.
        if found := _LAST_COMMENTS.search(texts[-1]):
            texts[-1], last = texts[-1][: found.start()], found[0]
    elif name:
        del document[name]
        name = None
    bodies = [
        (site in old and texts[old.index(site)]) or _site_text(_naming_its_radar(site, radars))
        for site in new
    ]
    text = "\n".join(f"[[sites]]\n{body.rstrip()}\n" for body in bodies) + last
    if new:
        document[name or "sites"] = tomlkit.parse(text)["sites"]
    elif name:
        del document[name]


def _texts(holder: Any) -> Iterator[tuple[Any, Any, str]]:
    """Each text that may be a path, with the table or list that holds it and its place there."""
    for place, value in list(holder.items() if isinstance(holder, dict) else enumerate(holder)):
        if isinstance(value, dict | list):
            yield from _texts(value)
        elif isinstance(value, str) and fold(str(place)) not in _FREE_TEXT:
            yield holder, place, str(value)


def _paths(tables: Mapping[str, Any]) -> Iterator[Path]:
    """Validation has made every path absolute."""
    return (Path(text) for _, _, text in _texts(tables) if Path(text).is_absolute())


def _move_paths(tables: Any, paths: set[Path], old_folder: Path, folder: Path | None) -> None:
    for holder, place, text in _texts(tables):
        path = resolve_path(text, old_folder)
        if path in paths and (moved := _relative(path, folder)) != text:
            holder[place] = moved


def _relative(path: Path, folder: Path | None) -> str:
    if folder is not None:
        with suppress(ValueError):  # On Windows no relative path leads to another drive.
            text = Path(os.path.relpath(path, folder)).as_posix()
            # A bare word would be taken for a bundled name, and a tilde for the home folder.
            return text if re.match(r"[^~].*[./]", text) else f"./{text}"
    return path.as_posix()


def _comments(text: str) -> Iterator[tuple[str, str]]:
    """Each comment, and the whole line that it is on."""
    for found in _STRING_OR_COMMENT.finditer(text):
        if found[1]:
            yield (
                found[1].strip(),
                text[text.rfind("\n", 0, found.start()) + 1 : found.end()].strip(),
            )


def _with_lost_comments(text: str, source: str) -> str:
    """A comment on something that was replaced goes to the end, where it cannot mislead."""
    kept = {comment for comment, _ in _comments(text)}
    lost = [line for comment, line in _comments(source) if comment not in kept]
    lines = "".join(f"{line}\n" if line.startswith("#") else f"# {line}\n" for line in lost)
    return (
        f"{text.rstrip()}\n\n# These comments were on what has been replaced:\n{lines}"
        if lost
        else text
    )
