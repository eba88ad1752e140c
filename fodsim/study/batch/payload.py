"""Check a job and pack all that it needs, so that a worker reads none of the client's files."""

import hashlib
import io
import json
import pickle
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from pathlib import Path, PurePath
from typing import Any

from fodsim import limits, notes
from fodsim.errors import InputError, blaming
from fodsim.files.sources import recording
from fodsim.scenario.model import Scenario, from_tables
from fodsim.scenario.overrides import from_working_folder
from fodsim.scenario.variation import Variation

FILE_DIGESTS = "the content of the files that it names"

_PACKAGE = Path(__file__).resolve().parents[2]
_COMBINATIONS = limits.Limit("combinations of varied files and tables", 100_000)


@dataclass(frozen=True, eq=False)
class Payload:
    scenario: Scenario
    files: Mapping[Path, bytes]
    """Every file that the scenario or a variant of it reads."""

    @classmethod
    def of(cls, scenario: Scenario, variants: Iterable[Mapping[str, Any]] = ()) -> "Payload":
        """The variants are settings that may name other files."""
        with recording() as files, notes.collecting(private=True):
            # A new copy is needed, because parts already built would not read their files again.
            fresh = from_tables(scenario.stated(), scenario.file)
            fresh.setup().build_all()
            for settings in variants:
                with suppress(InputError):  # Its cases will fail, and say why.
                    fresh.changed(settings).setup().build_all()
        return cls(fresh, files)

    def packed(self, job: object) -> bytes:
        """Serialise the job for a task to carry. It holds inputs only, and nothing built."""
        contents = self.scenario.stated(), self.scenario.file, self.files, job
        pickled = io.BytesIO()
        _PortablePickler(pickled).dump(contents)
        return zlib.compress(pickled.getvalue(), level=1)

    def identity(self, **choices: Any) -> dict[str, Any]:
        """List all that results depend on, by dotted key. A file counts by content, not path."""
        tables = self.scenario.model_dump(mode="json", exclude_none=True)
        return self._listed(tables, choices, self.files)

    def stated(self, **choices: Any) -> dict[str, Any]:
        """The identity without what fodsim supplies: the defaults, and its own data files."""
        named = [path for path in self.files if not path.is_relative_to(_PACKAGE)]
        return self._listed(self.scenario.stated(), choices, named)

    def _listed(
        self, tables: Mapping[str, Any], choices: Mapping[str, Any], files: Iterable[Path]
    ) -> dict[str, Any]:
        digests = {str(path): hashlib.sha256(self.files[path]).hexdigest() for path in files}

        def by_content(value: Any) -> Any:
            if isinstance(value, list):
                return [by_content(item) for item in value]
            if isinstance(value, dict):
                return {key: by_content(item) for key, item in value.items()}
            return digests.get(value, value) if isinstance(value, str) else value

        entries = {**dict(_flattened(tables)), **choices}
        return {
            **by_content(json.loads(json.dumps(entries, default=str))),
            FILE_DIGESTS: sorted(digests.values()),
        }


class _PortablePickler(pickle.Pickler):
    """Paths travel as text, because Linux cannot unpickle a `WindowsPath`, nor the reverse."""

    def reducer_override(self, obj: Any) -> Any:
        return (str, (obj.as_posix(),)) if isinstance(obj, PurePath) else NotImplemented


def _flattened(tables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def with_absolute_paths(variations: Sequence[Variation]) -> tuple[Variation, ...]:
    """Make varied paths absolute, since a worker has another working folder."""
    return tuple(
        replace(each, levels=tuple(from_working_folder(each.key, level) for level in each.levels))
        for each in variations
    )


def file_variants(variations: Sequence[Variation]) -> Iterator[dict[str, Any]]:
    """Settings that between them read every file that any case does."""
    naming = {
        each.key: each.levels for each in variations if any(map(_may_name_a_file, each.levels))
    }
    if not naming:
        return
    _COMBINATIONS.check(prod(map(len, naming.values())), "vary fewer of them")
    # A file may be valid only with some values of the other keys, or only with none.
    others = [
        {each.key: each.at(quantile) for each in variations} for quantile in (0.01, 0.5, 0.99)
    ]
    for values in product(*naming.values()):
        for background in ({}, *others):
            yield background | dict(zip(naming, values, strict=True))


def check_some_builds(scenario: Scenario, variants: Iterable[dict[str, Any]]) -> None:
    """A wrong key would fail every case, and is better refused before any is run."""
    errors = []
    for settings in variants:
        try:
            with notes.collecting(private=True), blaming(scenario.file):
                setup = scenario.changed(settings).setup()
                _ = setup.sensors, setup.require_sites(), setup.environment, setup.targets
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]


def _may_name_a_file(value: Any) -> bool:
    if isinstance(value, str):
        return any(mark in value for mark in "./\\")
    return isinstance(value, Path | dict | list | tuple)
