"""Read and write fodsim's NetCDF files.

A complex variable `name` in memory is the pair `name_real` and `name_imag` on disk, which every
NetCDF engine can open.
"""

from __future__ import annotations

import errno
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fodsim import limits
from fodsim.errors import InputError, blaming, newer_format
from fodsim.files.atomic import replacing
from fodsim.files.netcdf_paths import ascii_path, open_dataset
from fodsim.files.sources import NO_MEMORY, file_size, unreadable

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
ECHO_ARRAY_FORMAT = 2
"""Only echoes of several channels have it, since a reader of format 1 would mistake them."""

_CHUNK_SIDE = 512
_MAGIC_NUMBERS = (b"\x89HDF", b"CDF")

# The HDF5 library may be entered by one thread at a time.
LOCK = threading.RLock()


def file_attributes(kind: str, scenario: str | None, number: int = FORMAT) -> dict[str, Any]:
    """The global attributes of a file of some kind, with the resolved scenario's TOML."""
    attributes = {
        # CF is not claimed, because its units have no decibels.
        "Conventions": f"fodsim-{number}",
        "fodsim_format": number,
        "fodsim_kind": kind,
        "fodsim_version": version("fodsim"),
    }
    return attributes if scenario is None else {**attributes, "scenario": scenario}


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A path for the NetCDF library to write to, which becomes `path` once it is whole."""
    with replacing(path) as final, ascii_path(final) as staged:
        try:
            yield staged
        except RuntimeError as error:
            if "NetCDF" not in str(error):
                raise
            raise OSError(f"{error}; is the disk full?") from None


def write_netcdf(
    path: Path,
    dataset: xr.Dataset,
    kind: str,
    scenario: str | None = None,
    *,
    compress: bool = False,
) -> None:
    stored = split_complex(dataset).assign_attrs(file_attributes(kind, scenario))
    encoding: dict[Any, dict[str, Any]] = {name: {"_FillValue": None} for name in stored.coords}
    if compress:
        maps = {name: each for name, each in stored.data_vars.items() if each.ndim > 1}
        encoding |= {name: _deflated(each.shape) for name, each in maps.items()}
    with writing(path) as staged, LOCK:
        stored.to_netcdf(staged, engine="netcdf4", encoding=encoding)


def _deflated(shape: tuple[int, ...]) -> dict[str, Any]:
    """Lossless compression, which every engine reads. Speckle gains nothing from a higher level."""
    chunks = tuple(min(size, _CHUNK_SIDE) for size in shape)
    return {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": chunks}


def split_complex(dataset: xr.Dataset) -> xr.Dataset:
    for name, variable in list(dataset.data_vars.items()):
        if variable.dtype.kind == "c":
            dataset, whole = dataset.drop_vars([name]), variable.values
            for part, word in (("real", "real"), ("imag", "imaginary")):
                long_name = f"{variable.attrs.get('long_name', name)}, {word} part"
                values = getattr(whole, part).astype(np.float32, copy=False)
                attributes = {**variable.attrs, "long_name": long_name}
                dataset[f"{name}_{part}"] = (variable.dims, values, attributes)
    return dataset


def join_complex(dataset: xr.Dataset) -> xr.Dataset:
    for name in [str(name)[:-5] for name in dataset.data_vars if str(name).endswith("_real")]:
        if f"{name}_imag" in dataset:
            real, imaginary = dataset[f"{name}_real"], dataset[f"{name}_imag"]
            numeric = {real.dtype.kind, imaginary.dtype.kind} <= set("iuf")
            if dict(real.sizes) != dict(imaginary.sizes) or not numeric:
                cause = f"it and {name}_real must hold numbers on the same dimensions"
                raise InputError(cause, place=f"{name}_imag")
            values = real.values.astype(np.complex64)
            values.imag = imaginary.transpose(*real.dims).values
            long_name = real.attrs.get("long_name", name).removesuffix(", real part")
            dataset = dataset.drop_vars([f"{name}_real", f"{name}_imag"])
            dataset[name] = (real.dims, values, {**real.attrs, "long_name": long_name})
    return dataset


@contextmanager
def opening(path: Path, kind: str, variables: tuple[str, ...] = ()) -> Iterator[xr.Dataset]:
    """A checked file of some kind, as it is on disk, whose values are read when asked for."""
    file_size(path)
    try:
        with (
            LOCK,
            open_dataset(path, decode_times=False, decode_timedelta=False) as dataset,
        ):
            with blaming(path):
                check_contents(dataset, kind, variables)
            yield dataset
    except (OSError, RuntimeError, MemoryError) as error:
        if lacks_memory(error):
            raise InputError(NO_MEMORY, path) from None
        if isinstance(error, PermissionError) and "NetCDF" not in str(error):
            raise unreadable(path, error) from None
        if "NetCDF" not in str(error):
            raise
        # The library's own diagnosis depends on what it opened before.
        with path.open("rb") as file:
            marked = file.read(4).startswith(_MAGIC_NUMBERS)
        cause = "the NetCDF file is damaged or cut short" if marked else "not a NetCDF file"
        raise InputError(cause, path) from None


def lacks_memory(error: Exception) -> bool:
    """Whether Python, the system or the NetCDF library ran out of memory."""
    refused = getattr(error, "errno", None) == errno.ENOMEM
    return isinstance(error, MemoryError) or refused or "Memory allocation" in str(error)


def read_netcdf(path: Path, kind: str, variables: tuple[str, ...] = ()) -> xr.Dataset:
    """A whole file of some kind, which must hold the variables named as they are on disk."""
    with opening(path, kind, variables) as dataset, blaming(path):
        limits.check_memory(2 * dataset.nbytes, "use a smaller file")
        return join_complex(dataset.load())


def check_contents(dataset: xr.Dataset, kind: str, variables: tuple[str, ...]) -> None:
    number = dataset.attrs.get("fodsim_format")
    if not isinstance(number, int | np.integer):
        raise InputError("not a fodsim file: it has no fodsim_format attribute")
    newest = ECHO_ARRAY_FORMAT if dataset.attrs.get("fodsim_kind", kind) == "echoes" else FORMAT
    if number > newest:
        raise InputError(newer_format(int(number), newest))
    if (found := dataset.attrs.get("fodsim_kind", kind)) != kind:
        raise InputError(f"this file's kind is '{found}', where '{kind}' is needed")
    if missing := [name for name in variables if name not in dataset.variables]:
        raise InputError(f"the variable '{missing[0]}' is missing")
