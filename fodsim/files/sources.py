"""The one way that input files are found and opened, so that a job can carry them elsewhere."""

import functools
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Literal

from fodsim import limits
from fodsim.errors import InputError, blaming, suggest
from fodsim.files.names import fold
from fodsim.files.schema import resolve_path

_recorded: ContextVar[dict[Path, bytes] | None] = ContextVar("recorded", default=None)
_replayed: ContextVar[Mapping[Path, bytes] | None] = ContextVar("replayed", default=None)
_tracked: ContextVar[tuple[set[Path], ...]] = ContextVar("tracked", default=())
Kind = Literal["scenarios", "antennas", "radars"]
NO_MEMORY = "the file does not fit in the memory that is free; use a smaller one, or free some"


def file_size(path: Path) -> int:
    """The size of an ordinary file that is not empty, or an error that says what it is instead."""
    mark_inputs([path])
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError("no such file", path) from None
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError("this is a folder, not a file", path)
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is not an ordinary file", path)
    if status.st_size == 0:
        raise InputError("the file is empty", path)
    return status.st_size


def unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", path)


def read_bytes(path: Path, limit: limits.Limit = limits.FILE_BYTES) -> bytes:
    """A file's whole content."""
    content = _replayed_copy(path)
    if content is None:
        with blaming(path):
            limit.check(file_size(path), "check that this is the right file")
        try:
            content = path.read_bytes()
        except MemoryError:
            raise InputError(NO_MEMORY, path) from None
        except OSError as error:
            raise unreadable(path, error) from None
    if (recorded := _recorded.get()) is not None:
        recorded[path] = content
    return content


def _replayed_copy(path: Path) -> bytes | None:
    """A Windows client records one copy for all the letter cases of a name."""
    copies = _replayed.get() or {}
    name = str(path).casefold()
    alike = (content for each, content in copies.items() if str(each).casefold() == name)
    return copies[path] if path in copies else next(alike, None)


@contextmanager
def recording() -> Iterator[dict[Path, bytes]]:
    """Keep a copy of each file that is read inside the block."""
    files: dict[Path, bytes] = {}
    token = _recorded.set(files)
    try:
        yield files
    finally:
        _recorded.reset(token)


@contextmanager
def replaying(files: Mapping[Path, bytes]) -> Iterator[None]:
    """Serve reads inside the block from recorded copies."""
    token = _replayed.set(files)
    try:
        yield
    finally:
        _replayed.reset(token)


@contextmanager
def tracking_inputs() -> Iterator[set[Path]]:
    """Note each file that is read inside the block, so that no output destroys it."""
    paths: set[Path] = set()
    token = _tracked.set((*_tracked.get(), paths))
    try:
        yield paths
    finally:
        _tracked.reset(token)


def mark_inputs(paths: Iterable[Path]) -> None:
    """Count some files as inputs, as if they were read now."""
    absolute = [path.absolute() for path in paths]
    for tracked in _tracked.get():
        tracked.update(absolute)


def is_input(path: Path) -> bool:
    """Whether a file was read under any name: through a link, or in another letter case."""
    for source in set().union(*_tracked.get()):
        with suppress(OSError, ValueError):
            if path.samefile(source):
                return True
    return False


@functools.cache
def bundled(kind: Kind) -> Mapping[str, Path]:
    """The bundled files of one kind, by name."""
    package = Path(__file__).resolve().parents[1]
    # A wheel holds them inside the package, and a checkout beside it.
    root = package / "bundled" if (package / "bundled").is_dir() else package.parent
    return {path.stem: path for path in sorted((root / kind).glob("*.toml"))}


def locate(kind: Kind, name_or_path: str | Path, folder: Path | None = None) -> Path:
    """The file that a bundled name, or a path from the folder, stands for."""
    path = resolve_path(name_or_path, folder or Path())
    typed = str(name_or_path)
    if any(mark in typed for mark in "./\\"):
        return path
    known = bundled(kind)
    if fold(typed) in known:
        return known[fold(typed)]
    if path.is_file():
        return path
    raise InputError(
        f"'{typed}' is not a file or one of the bundled {kind}; {suggest(typed, known)}"
    )
