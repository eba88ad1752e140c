"""Write the reference pages and the JSON Schemas from the models: `python -m docs.generate`."""

import importlib
import json
import pkgutil
from pathlib import Path

import fodsim
from fodsim.api.schema import schema
from fodsim.echoes.io.description import RecordingSection
from fodsim.files.atomic import to_json
from fodsim.files.json_schema import json_schema
from fodsim.limits import Limit

NOTICE = "<!-- Written by `python -m docs.generate` from the source. Edit that. -->"
SCENARIO_INTRODUCTION = """\
# Scenario reference

Every key of a scenario file. [File formats](formats.md) says which other spellings and units are
accepted, and how to set up an editor. An inline `radar.antenna` takes the keys of the
[antenna reference](antenna-reference.md).
"""
ANTENNA_INTRODUCTION = """\
# Antenna reference

Every key of an antenna file, by its `kind`. [Antennas](antennas.md) and
[Antenna designs](antenna-designs.md) explain the models.
"""
RECORDING_INTRODUCTION = """\
# Recording reference

Every key of the TOML file that describes a plain array, a sound or a capture to `fodsim image`.
[Imaging](imaging.md#recordings) has an example.
"""
LIMITS_INTRODUCTION = """\
# Limits on size

A job past one of these limits, or one that would not fit in the memory that is free, is refused
before anything is allocated, with the key to change. Each key also has a range, which the
[scenario](scenario-reference.md) and [antenna](antenna-reference.md) references give. NaN and
infinity are refused everywhere.

| At most | Of |
| ---: | --- |
"""
TYPES = {
    "number": "number",
    "integer": "whole number",
    "string": "text",
    "boolean": "true or false",
}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


class Page:
    """One table of keys for each model, in the order that they are first met."""

    def __init__(self, definitions, elsewhere=()):
        self.definitions = definitions
        self.elsewhere = set(elsewhere)
        self.headings = {}
        self.sections = []

    def add_choice(self, members, path):
        """Models told apart by `kind`. The keys that all of them share are listed once."""
        tables = [self.definitions[name] for name in members]
        shared = {
            key: field
            for key, field in tables[0]["properties"].items()
            if all(table["properties"].get(key) == field for table in tables)
        }
        label = f"`[{path}]`" if path else "Every kind"
        self.headings.update(dict.fromkeys(members, label))
        self.add_table({"properties": shared}, label, path)
        for table in tables:
            own = {key: field for key, field in table["properties"].items() if key not in shared}
            tag = own.pop("kind")
            kind = tag.get("const") or tag["enum"][0]
            heading = f'{label} with `kind = "{kind}"`' if path else f'`kind = "{kind}"`'
            self.add_table({**table, "properties": own}, heading, path)

    def add_table(self, table, heading, path):
        place = len(self.sections)
        self.sections.append("")
        lines = [f"## {heading}", ""]
        if "description" in table:
            lines += [one_line(table["description"]), ""]
        lines += ["| Key | Value | Default | Meaning |", "| --- | --- | --- | --- |"]
        needed = [rule["anyOf"][0]["required"][0] for rule in table.get("allOf", ())]
        for key, field in table["properties"].items():
            default = f"`{json.dumps(field['default'])}`" if "default" in field else ""
            if key in (*needed, *table.get("required", ())):
                default = "required"
            value = self.describe(field, f"{path}.{key}".lstrip("."))
            meaning = one_line(field.get("description", ""))
            lines.append(f"| `{key}` | {value} | {default} | {meaning} |")
        self.sections[place] = "\n".join(lines) + "\n"

    def describe(self, field, path, brackets="[{}]"):
        if "anyOf" in field:
            members = [referent(member) for member in field["anyOf"]]
            if all(members) and not any(map(self.is_known, members)):
                self.add_choice(members, path)
            return " or ".join(dict.fromkeys(self.describe(each, path) for each in field["anyOf"]))
        if name := referent(field):
            return self.link(name, brackets.format(path), path)
        if "enum" in field or "const" in field:
            choices = field.get("enum") or [field["const"]]
            return ", ".join(f"`{json.dumps(choice)}`" for choice in choices)
        if "prefixItems" in field:
            return f"list of {len(field['prefixItems'])}"
        if field.get("type") == "array":
            return f"list, each {self.describe(field['items'], path, '[[{}]]')}"
        bounds = [
            f"{sign} {field[bound]:,.10g}" for bound, sign in BOUNDS.items() if bound in field
        ]
        # A number with a unit may also be a text, which the page on formats says once.
        plain = "number" if isinstance(field.get("type"), list) else field.get("type")
        kind = "path" if field.get("format") == "path" else TYPES.get(plain, "table")
        return f"{kind} {', '.join(bounds)}".strip()

    def is_known(self, name):
        return name in self.headings or name in self.elsewhere

    def link(self, name, label, path):
        if name in self.elsewhere or self.headings.get(name) == "Every kind":
            return "antenna table"
        if name not in self.headings:
            self.headings[name] = f"`{label}`"
            self.add_table(self.definitions[name], self.headings[name], path)
        anchor = "".join(char for char in self.headings[name] if char.isalnum() or char == "_")
        return f"[table](#{anchor})"


def referent(field):
    return field.get("$ref", "").rpartition("/")[2]


def members_of(union):
    nested = (members_of(each) if "anyOf" in each else [referent(each)] for each in union["anyOf"])
    return [name for names in nested for name in names]


def one_line(text):
    return " ".join(text.split()).replace("|", "\\|")


def limit_rows():
    modules = [each.name for each in pkgutil.walk_packages(fodsim.__path__, "fodsim.")]
    found = {}
    for module in ["fodsim.limits", *modules]:
        values = vars(importlib.import_module(module)).values()
        found.update(dict.fromkeys(each for each in values if isinstance(each, Limit)))
    return "".join(f"| {limit.maximum:,} | {limit.counted} |\n" for limit in found)


def pages():
    """Each generated file's name and text."""
    scenario, antenna = schema("scenario"), schema("antenna")
    scenario_page = Page(scenario["$defs"], elsewhere=members_of(antenna))
    scenario_page.add_table(
        {**scenario, "description": "These come before any table."}, "Top level", ""
    )
    antenna_page = Page(antenna["$defs"])
    antenna_page.add_choice(members_of(antenna), "")
    recording_page = Page({})
    recording_page.add_table(json_schema(RecordingSection), "Keys", "")
    return {
        "recording-reference.md": "\n".join(
            [NOTICE, RECORDING_INTRODUCTION, *recording_page.sections]
        ),
        "scenario-reference.md": "\n".join(
            [NOTICE, SCENARIO_INTRODUCTION, *scenario_page.sections]
        ),
        "antenna-reference.md": "\n".join([NOTICE, ANTENNA_INTRODUCTION, *antenna_page.sections]),
        "limits.md": f"{NOTICE}\n{LIMITS_INTRODUCTION}{limit_rows()}",
        "scenario.schema.json": to_json(scenario) + "\n",
    }


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
