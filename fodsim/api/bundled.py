"""List the scenarios, antennas and radars that ship with fodsim."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from fodsim.files.sources import Kind, bundled
from fodsim.files.text import read_toml


@dataclass(frozen=True)
class BundledFile:
    name: str
    description: str
    path: Path


@dataclass(frozen=True)
class Bundled:
    scenarios: tuple[BundledFile, ...]
    antennas: tuple[BundledFile, ...]
    radars: tuple[BundledFile, ...] = ()

    def summary(self) -> dict[str, Any]:
        return asdict(self)


def list_bundled() -> Bundled:
    """The bundled scenarios, antennas and radars. Their names stand wherever a path does."""
    return Bundled(_files("scenarios"), _files("antennas"), _files("radars"))


def _files(kind: Kind) -> tuple[BundledFile, ...]:
    return tuple(
        BundledFile(name, read_toml(path).get("description", ""), path)
        for name, path in bundled(kind).items()
    )
