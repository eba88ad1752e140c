"""Change a scenario's tables by dotted keys, as `--set sites.0.y_m=200` does."""

import copy
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from fodsim import limits
from fodsim.errors import InputError
from fodsim.files.names import fold, match_key, same_key
from fodsim.files.numbers import plain_minus
from fodsim.files.schema import leaves, resolve_path
from fodsim.files.text import parse_toml
from fodsim.scenario.sections.platform import PlatformSection
from fodsim.scenario.sections.radar import FORMS

Settings = Mapping[str, Any] | Iterable[str]

_LISTS = ("sites", "targets")
_POSITIONS = (("x_m", "y_m"), ("latitude_deg", "longitude_deg"))
# The keys of a group say the same in different forms, so setting one unsets the others.
_FORMS = {
    "radar": FORMS,
    "wet_radome": (("radius_m", "loss_db"),),
    "platform": (("rpm", "speed_m_s", "scan_s"),),
}


def parse_settings(settings: Settings | None) -> list[tuple[str, Any]]:
    """Keys and values, from a mapping or from `KEY=VALUE` texts."""
    if isinstance(settings, Mapping):
        return [(key, _plain(value)) for key, value in settings.items()]
    pairs = []
    for text in [settings] if isinstance(settings, str) else settings or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"'{text}' should read KEY=VALUE, as in radar.power_dbm=25")
        pairs.append((key.strip(), parse_value(value)))
    return pairs


def parse_value(text: str) -> Any:
    """A value as TOML would read it, or else the text itself, which then needs no quotes."""
    typed = text.strip()
    if typed.lower() in ("true", "false"):
        return typed.lower() == "true"
    try:
        return parse_toml(f"value = {typed}")["value"]
    except (ValueError, RecursionError):
        plain = plain_minus(typed)
        return float(plain) if re.fullmatch(r"[+-]?(\.\d+|\d+\.)", plain) else typed


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def assign(tables: dict[str, Any], key: str, value: Any) -> None:
    """Set one dotted key in place. `*` stands for every item of a list, and `None` unsets."""
    steps = re.sub(r"\[(\d+|\*)\]", r".\1", key).split(".")
    try:
        limits.NESTING.check(len(steps), "shorten the key")
        _assign(tables, [step.strip() for step in steps], value)
    except InputError as error:
        error.place = key
        raise


def _assign(holder: Any, steps: list[str], value: Any, name: str = "") -> None:
    step, rest = steps[0], steps[1:]
    if isinstance(holder, list):
        for index in _indices(holder, step):
            if rest:
                _assign(holder[index], rest, value)
            else:
                holder[index] = copy.deepcopy(value)
    elif isinstance(holder, dict):
        # The file may spell the key another way, or give it in another unit.
        alike = (key for key, old in holder.items() if same_key(key, old, step, value))
        typed = next(alike, step)
        if rest:
            inner = holder.setdefault(typed, [] if fold(step) in _LISTS else {})
            _assign(inner, rest, value, fold(step))
        else:
            holder.pop(typed, None)
            if value is not None:
                holder[step] = copy.deepcopy(value)
                _drop_other_position(holder, step)
                _drop_other_forms(holder, name, step, value)
    else:
        raise InputError(f"{holder!r} is one value, and has no part '{step}'; set it whole")


def spelled(table: Mapping[str, Any], key: str) -> str | None:
    """A key as the table spells it, perhaps in another unit, if the table has it."""
    return next((name for name in table if match_key(str(name), [key], table[name])), None)


def override(tables: dict[str, Any], name: str, changes: Mapping[str, Any]) -> None:
    """Lay some keys over one table. An inner table that states its `kind` is replaced whole."""
    table, added = tables[name], {}
    for key, value in changes.items():
        old = next((old for old in table if same_key(old, table[old], str(key), value)), "")
        both_tables = isinstance(value, dict) and isinstance(table.get(old), dict)
        if both_tables and not spelled(value, "kind"):
            override(table, old, value)
            continue
        table.pop(old, None)
        _drop_other_forms(table, name, str(key), value)
        added[key] = value
    # They are added last, so that two of them which conflict are both there to be refused.
    table.update(added)


def drop_other_platform_keys(table: dict[str, Any], kind: Any) -> None:
    """Drop the keys of a platform that another kind of platform does not have."""
    for section in leaves(PlatformSection):
        if fold(str(kind)) in leaves(section.model_fields["kind"].annotation):
            fields = section.model_fields
            for key in [key for key, value in table.items() if not match_key(key, fields, value)]:
                del table[key]


def _drop_other_forms(table: dict[str, Any], name: str, key: str, value: Any) -> None:
    for forms in _FORMS.get(name, ()):
        if found := match_key(key, forms, value):
            for other in forms:
                if other != found[0] and (typed := spelled(table, other)):
                    del table[typed]


def _drop_other_position(table: dict[str, Any], step: str) -> None:
    """Once both are set, a latitude and longitude replace x and y, and the other way round."""
    for pair, other in (_POSITIONS, _POSITIONS[::-1]):
        given = [key for key, value in table.items() if match_key(str(key), pair, value)]
        if step in given and len(given) == 2:
            for key in [key for key, value in table.items() if match_key(str(key), other, value)]:
                del table[key]


def _indices(items: list[Any], step: str) -> Iterable[int]:
    if step == "*":
        return range(len(items))
    if not (step.isascii() and step.isdigit()) or len(step) > 9 or int(step) > len(items):
        known = f"0 to {len(items) - 1}, * for all, or " if items else ""
        raise InputError(f"there is no item '{step}'; use {known}{len(items)} to add one")
    if int(step) == len(items):
        items.append({})
    return [int(step)]


def from_working_folder(key: str, value: Any) -> Any:
    """Resolve a path in a setting from the working folder, where it was typed."""
    if isinstance(value, Path):
        return str(value.absolute())
    is_text = fold(key.rpartition(".")[2]) in ("name", "description")
    if isinstance(value, str) and "." in value and not is_text:
        path = resolve_path(value, Path())
        try:
            return str(path) if path.is_file() else value
        except OSError:
            return value
    return value
