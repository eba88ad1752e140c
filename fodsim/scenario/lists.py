"""Read a list of sites or targets from a CSV or xlsx file, whose columns are their keys."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fodsim import notes
from fodsim.errors import InputError
from fodsim.files.coordinates import parse_position
from fodsim.files.names import find_key, fold, match_key, nearest_key, stem_and_unit, suggest_key
from fodsim.files.numbers import StoredNumber, parse_number
from fodsim.files.quantities import spelling, split_quantity, unit_in
from fodsim.files.schema import COORDINATE_KEYS, Section, leaves, resolve_path
from fodsim.files.sources import locate
from fodsim.files.tables import Row, Table, read_table
from fodsim.files.validation import validate
from fodsim.scenario.radar_file import expand_radar
from fodsim.scenario.sections.sites import SiteSection
from fodsim.scenario.sections.targets import TargetSection

LISTS = {"sites": SiteSection, "targets": TargetSection}

_TABLES_OF_A_SITE = ("radar", "platform")
_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")
# What spreadsheets call a row of totals. The second kind could also be a name, so it counts only
# at the foot of a list.
_TOTAL = re.compile(r"((grand|sub)_?)?totals?(_(\d+|of|all|sites?|masts?|targets?|objects?))*")
_SUMMARY = re.compile(
    r"sum|average|mean|count|summe|gesamt|ergebnis|totale|totaal|suma|итого|รวม|合计|合計|总计|總計"
)
# One column may hold both coordinates, as an AIP prints them.
_POSITION = re.compile(r"(position|location|coordinates|lat(itude)?_lon(g|gitude)?)(_wgs_?84)?")


def read_list(path: Path, model: Any) -> list[dict[str, Any]]:
    """One validated table for each row. The model is a `Section` or a union of them."""
    types = _types_by_key(model)

    def is_header(names: Sequence[str]) -> bool:
        # Above the header, `Latitude, 46.1, Longitude, -122.9` may give the airport's position.
        if any(split_quantity(name) for name in names):
            return (
                sum(find_key(name, types.keys() - COORDINATE_KEYS) is not None for name in names)
                >= 2
            )
        return (
            sum(bool(_key_of(name, types) or _POSITION.fullmatch(spelling(name))) for name in names)
            >= 2
        )

    table = read_table(path, is_header, "keys such as x_m and y_m")
    table = _with_position_split(_without_summaries(table), types)
    radar = _radar_column(table) if model is SiteSection else None
    columns = _columns(table, types, radar)
    numeric = [column for key, column in columns.items() if {float, int} & set(types[key])]
    table = table.marked_by(_number_in(row.cells[i]) for row in table.rows for i in numeric)
    sections = []
    for row in table.rows:
        values = {
            table.header[column]: _value(table, row, column, key, types[key])
            for key, column in _one_position(columns, row, path).items()
            if row.cells[column]
        }
        if radar is not None and row.cells[radar]:
            values["radar"] = str(row.cells[radar])
            expand_radar(values, path, f"line {row.line}, column '{table.header[radar]}'")
        try:
            sections.append(validate(model, values, path))
        except InputError as error:
            column = f", column '{error.place}'" if error.place else ""
            raise InputError(error.cause, path, f"line {row.line}{column}") from None
    return [each.model_dump(mode="json", exclude_unset=True) for each in sections]


def _without_summaries(table: Table) -> Table:
    """The table less its rows of totals, which are known by their first cell or by their name."""
    names = [column for column, name in enumerate(table.header) if fold(name) == "name"]
    kept: list[Row] = []
    for row in reversed(table.rows):
        labels = (next(filter(None, row.cells)), *(row.cells[column] for column in names))
        forms = (_TOTAL,) if kept else (_TOTAL, _SUMMARY)
        found = (text for text in labels for form in forms if form.fullmatch(spelling(text)))
        label = next(found, None)
        if not (label or kept) and _adds_up(table, row, names):
            label = labels[0]
        if label:
            notes.warn(
                f"Line {row.line} of {table.path.name}, '{label}', is taken for a summary of the "
                "other rows, and is not read."
            )
        else:
            kept.append(row)
    return replace(table, rows=tuple(reversed(kept)))


def _adds_up(table: Table, last: Row, names: list[int]) -> bool:
    """Whether the last row holds only its columns' sums, under `Total ...` or under no name."""

    def number(row: Row, column: int) -> float:
        try:
            return parse_number(_number_in(row.cells[column]), table.mark)
        except ValueError:
            return math.nan

    above = table.rows[:-1]
    columns = [i for i in range(len(table.header)) if not math.isnan(number(last, i))]
    labelled = re.match(r"(totals?|sum)_", spelling(next(filter(None, last.cells))))
    unnamed = any(not last.cells[i] and all(row.cells[i] for row in above) for i in names)
    if not (above and columns) or not (labelled or (unnamed and min(len(above), len(columns)) > 1)):
        return False
    return all(
        math.isclose(number(last, i), sum(number(row, i) for row in above), rel_tol=1e-3)
        for i in columns
    )


def _with_position_split(table: Table, types: dict[str, list[Any]]) -> Table:
    """A column of whole positions as two, unless other columns say where each item is."""
    found = [i for i, name in enumerate(table.header) if _POSITION.fullmatch(spelling(name))]
    if not found or {_key_of(name, types) for name in table.header} & {"x_m", "latitude_deg"}:
        return table
    at, rows = found[0], []
    for row in table.rows:
        try:
            position = map(StoredNumber, parse_position(row.cells[at]))
        except ValueError as error:
            raise table.error(row, at, str(error)) from None
        rows.append(Row(row.line, (*row.cells[:at], *position, *row.cells[at + 1 :])))
    header = (*table.header[:at], *COORDINATE_KEYS, *table.header[at + 1 :])
    return replace(table, header=header, rows=tuple(rows))


def _one_position(columns: dict[str, int], row: Row, path: Path) -> dict[str, int]:
    """The columns to read in a row. A survey often lists a position in both frames."""
    filled = {key for key, column in columns.items() if row.cells[column]}
    if not (filled >= {"x_m", "y_m"} and filled & COORDINATE_KEYS.keys()):
        return columns
    notes.warn(f"Where {path.name} gives x and y, its latitude and longitude are not read.")
    return {key: column for key, column in columns.items() if key not in COORDINATE_KEYS}


def _types_by_key(model: Any) -> dict[str, list[Any]]:
    types: dict[str, list[Any]] = {}
    for member in leaves(model):
        if isinstance(member, type) and issubclass(member, Section):
            for key, field in member.model_fields.items():
                if key not in _TABLES_OF_A_SITE:
                    types.setdefault(key, []).extend(leaves(field.annotation))
    return types


def _key_of(name: str, types: dict[str, list[Any]]) -> str | None:
    """The key that a column gives. Its name may leave the unit to its cells, as in `20 ft`."""
    if found := match_key(name, types):
        return found[0]
    return next((key for key in types if stem_and_unit(key)[0] == spelling(name)), None)


def _radar_column(table: Table) -> int | None:
    """The column that names each site's radar. One that names no radar at all holds remarks."""
    for column, name in enumerate(table.header):
        cells = [str(row.cells[column]) for row in table.rows if row.cells[column]]
        if fold(name) == "radar" and any(_names_a_radar(text, table.path) for text in cells):
            return column
    return None


def _names_a_radar(text: str, file: Path) -> bool:
    with suppress(InputError):
        return text.lower().endswith(".toml") or locate("radars", text, file.parent).is_file()
    return False


def _columns(table: Table, types: dict[str, list[Any]], radar: int | None) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, name in enumerate(table.header):
        if column == radar or not any(row.cells[column] for row in table.rows):
            continue
        if fold(name) == "radar" and "existing" in types:
            notes.warn(
                f"The column '{name}' of {table.path.name} names no bundled radar and no radar "
                "file, and is not read."
            )
            continue
        if key := _key_of(name, types):
            if columns.setdefault(key, column) != column:
                raise InputError(f"more than one column gives '{key}'; keep one", table.path)
            continue
        if not name:
            raise InputError("it has values and no name", table.path, f"column {column + 1}")
        # A misspelt key would change the result, and a column of remarks would not.
        if nearest_key(name, types):
            cause = f"unknown key; {suggest_key(name, types)}"
            raise InputError(cause, table.path, f"column '{name}'")
        notes.warn(f"The column '{name}' of {table.path.name} is not a key, and is not read.")
    return columns


def _number_in(cell: str) -> str:
    """A cell without the unit that may follow its number."""
    parts = split_quantity(cell) if unit_in(cell) else None
    return parts[0] if parts else cell


def _value(table: Table, row: Row, column: int, key: str, allowed: list[Any]) -> Any:
    text = row.cells[column]
    if bool in allowed and text.lower() in _YES + _NO:
        return text.lower() in _YES
    if key in COORDINATE_KEYS and not isinstance(text, StoredNumber):
        return text
    if float not in allowed and int not in allowed:
        return str(text)
    try:
        if unit_in(text) and (parts := split_quantity(text)):
            return f"{parse_number(parts[0], table.mark)!r} {parts[1]}"
        number = parse_number(text, table.mark)
    except ValueError as error:
        if str in allowed or any(isinstance(choice, str) for choice in allowed):
            return text
        raise table.error(row, column, str(error)) from None
    return int(number) if number.is_integer() else number


def expand_lists(tables: dict[str, Any], file: Path | None) -> None:
    """Replace `sites = "sites.csv"`, and the like, by the rows of that file."""
    for key, value in tables.items():
        if fold(key) in LISTS and isinstance(value, str):
            path = resolve_path(value, file.parent if file else Path())
            tables[key] = read_list(path, LISTS[fold(key)])
        elif fold(key) in LISTS and isinstance(value, dict):
            cause = f'write [[{key}]] above each one, or {key} = "{key}.csv" above the first table'
            raise InputError(cause, place=key)
