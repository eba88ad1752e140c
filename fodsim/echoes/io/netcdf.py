"""Echo files, written and read in blocks of pulses so that memory does not limit their size."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from fodsim import limits
from fodsim.echoes import echoes
from fodsim.echoes.echoes import Echoes
from fodsim.echoes.stored_samples import block_pulses, stored_samples
from fodsim.errors import InputError, blaming
from fodsim.files import netcdf
from fodsim.typing_aliases import Complexes, Ints

_KIND = "echoes"
_SAMPLES_PER_CHUNK = 2**16
_PULSES_PER_COLUMN_CHUNK = 512
_BYTES_PER_PULSE = 1000  # An imager's copies of the position, the time and the rest.


def write_echoes(path: Path, blocks: Iterable[Echoes] | Echoes) -> int:
    """Write blocks from one radar as they come, and return the number of pulses."""
    rest = iter([blocks] if isinstance(blocks, Echoes) else blocks)
    first = next(rest, None)
    if first is None:
        raise InputError("there are no pulses to write", path)
    written = 0
    with netcdf.writing(path) as staged, _created(staged, first) as variables:
        for block in chain([first], rest):
            values = echoes.pulse_columns(block)
            values.update(beat_real=block.beat.real, beat_imag=block.beat.imag)
            if (opposite := block.opposite) is not None:
                values.update(beat_opposite_real=opposite.real, beat_opposite_imag=opposite.imag)
            with netcdf.LOCK:
                for name, column in values.items():
                    variables[name][written : written + len(block)] = column
            written += len(block)
    return written


@contextmanager
def _created(path: Path, model: Echoes) -> Iterator[Any]:
    """The variables of a new file for echoes like these, as yet without pulses."""
    import netCDF4

    empty = netcdf.split_complex(model[:0].to_dataset())
    samples = len(model.frequency)
    chunks = {1: [_PULSES_PER_COLUMN_CHUNK], 2: [max(_SAMPLES_PER_CHUNK // samples, 1), samples]}
    number = netcdf.FORMAT if model.array is None else netcdf.ECHO_ARRAY_FORMAT
    attributes = netcdf.file_attributes(_KIND, model.scenario, number)
    with netcdf.LOCK:
        file = netCDF4.Dataset(path, "w")
    try:
        with netcdf.LOCK:
            file.setncatts({**attributes, **empty.attrs})
            for dimension, size in empty.sizes.items():
                file.createDimension(str(dimension), size or None)
            for name, source in empty.variables.items():
                grows = "pulse" in source.dims
                variable = file.createVariable(
                    str(name),
                    source.dtype,
                    tuple(map(str, source.dims)),
                    chunksizes=chunks[source.ndim] if grows else None,
                    fill_value=False,
                )
                variable.setncatts(source.attrs)
                if grows:
                    # By default the library would hoard tens of megabytes for each variable.
                    variable.set_var_chunk_cache(size=8 * _SAMPLES_PER_CHUNK)
                else:
                    variable[:] = source.values
        yield file.variables
    finally:
        with netcdf.LOCK:
            file.close()


def read_echoes(path: Path, *, stream: bool = False) -> Echoes:
    """With `stream`, the samples stay in the file, and are checked as they are read."""
    with netcdf.opening(path, _KIND, echoes.REQUIRED) as dataset, blaming(path):
        if not (pulses := dataset.sizes.get("pulse")):
            raise InputError("the file holds no pulses")
        limits.PULSES.check(pulses, "split the file")
        if not stream:
            limits.check_memory(2.5 * dataset.nbytes, "use a file of fewer pulses")
            return echoes.from_dataset(netcdf.join_complex(dataset.load()))
        names, samples = echoes.sample_names(dataset), dataset.sizes.get("sample", 0)
        rest = dataset.drop_vars([part for name in names for part in _parts(dataset, name)])
        needed = 2.5 * rest.nbytes + _BYTES_PER_PULSE * (pulses + samples)
        limits.check_memory(needed, "use a file of fewer pulses")
        for name in names:
            _read_span(dataset, name, 0, 1)
        readers = [partial(_read_pulses, path, _stamp(path), name) for name in names]
        beats = [stored_samples(reader, pulses, samples) for reader in readers]
        return echoes.from_dataset(netcdf.join_complex(rest.load()), beats)


def _parts(dataset: Any, name: str) -> list[str]:
    return [part for part in (f"{name}_real", f"{name}_imag") if part in dataset.variables]


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _read_pulses(path: Path, stamp: tuple[int, int], name: str, rows: Ints) -> Complexes:
    """The file is opened each time, so that the library's caches and mapped pages are let go."""
    with netcdf.opening(path, _KIND) as dataset, blaming(path):
        if _stamp(path) != stamp:
            raise InputError("the file changed while it was being read")
        samples = dataset.sizes["sample"]
        values = np.empty((len(rows), samples), np.complex64)
        block = rows // block_pulses(samples)
        for number in np.unique(block):
            own = rows[block == number]
            span = _read_span(dataset, name, own.min(), own.max() + 1)
            values[block == number] = span[own - own.min()]
        return values


def _read_span(dataset: Any, name: str, first: int, stop: int) -> Complexes:
    span = dataset[_parts(dataset, name)].isel(pulse=slice(first, stop), missing_dims="ignore")
    return echoes.samples_of(netcdf.join_complex(span), name)
