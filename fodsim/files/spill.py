"""Keep large results in a temporary file, so that memory does not grow with their number."""

import tempfile
import threading
import weakref
from functools import cached_property
from typing import IO, Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

_KEPT_BYTES = 16_000_000


class Spill:
    """Datasets stay in memory up to a total size, and later ones are read back when used.

    The file goes when the last of its datasets does.
    """

    def __init__(self, kept_bytes: int = _KEPT_BYTES) -> None:
        self._room = kept_bytes
        self._lock = threading.Lock()

    def keep(self, dataset: xr.Dataset) -> xr.Dataset:
        """The same dataset, whose variables may now be lazy."""
        if dataset.nbytes <= self._room:
            self._room -= dataset.nbytes
            return dataset
        return dataset.assign(
            {
                name: xr.Variable(each.dims, self._write(each.values), each.attrs)
                for name, each in dataset.data_vars.items()
            }
        )

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(prefix="fodsim-")  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def _write(self, values: np.ndarray) -> Any:
        with self._lock:
            offset = self._file.seek(0, 2)
            self._file.write(np.ascontiguousarray(values).data)
        return indexing.LazilyIndexedArray(_Spilled(self, offset, values.shape, values.dtype))

    def read_into(self, values: np.ndarray, offset: int) -> None:
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(values.data)  # type: ignore[attr-defined]


class _Spilled(BackendArray):
    def __init__(self, spill: Spill, offset: int, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self.spill, self.offset, self.shape, self.dtype = spill, offset, shape, dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        basic = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, basic, self._read)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, or another process, gets the values themselves."""
        return indexing.as_indexable, (self._read(()),)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        values = np.empty(self.shape, self.dtype)
        self.spill.read_into(values, self.offset)
        part = np.asarray(values[key])
        return part if part.size == values.size else part.copy()
