"""A saved recording's signals as Dask arrays, which stay in the file until a part of them is asked for."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from movelab.core.ticks import even_clock
from movelab.errors import InputError

#: Samples in a Dask chunk: 44 minutes at 100 Hz, and 6 MB for three axes.
LAZY_CHUNK = 2**18
_SCANNED = 2**20
_LAZY_ABOVE = 100.0  # MB


def is_large(size: float) -> bool:
    """Whether a recording of so many bytes in memory is opened lazily."""
    limit = os.environ.get("MOVELAB_LAZY_ABOVE") or _LAZY_ABOVE
    try:
        return size > float(limit) * 1e6
    except ValueError:
        raise InputError(f"MOVELAB_LAZY_ABOVE is a number of megabytes, but it is set to {limit!r}.") from None


class StoredArray:
    """One variable of an HDF5 file. The file is open only during a read, so it can be moved, replaced or deleted."""

    def __init__(self, file: Path, name: str, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self.file, self.name, self.shape, self.dtype, self.ndim = file.resolve(), name, shape, dtype, len(shape)
        self._state = state_of(self.file)

    def __getitem__(self, key: Any) -> np.ndarray:
        import h5py

        if state_of(self.file) != self._state:
            raise InputError(
                f"A long recording stays in its file, but {self.file} has changed or gone since it was opened. Open "
                "the recording again with movelab.read."
            )
        try:
            with h5py.File(self.file, "r", locking=False) as stored:
                return np.asarray(stored[self.name][key], dtype=self.dtype)
        except (OSError, KeyError) as error:
            raise InputError(f"{self.file} is damaged ({str(error)[:120]}). Copy or save it again.") from error

    def chunked(self, chunks: tuple[int, ...]) -> Any:
        import dask.array
        from dask.base import tokenize

        name = f"{self.name}-{tokenize(str(self.file), self._state, chunks)}"
        meta = np.empty((0,) * self.ndim, self.dtype)
        return dask.array.from_array(self, chunks=chunks, name=name, fancy=False, meta=meta, inline_array=True)


def state_of(file: Path) -> tuple[int, ...]:
    """What changes when a file is written to or replaced. Empty if it is gone."""
    try:
        status = file.stat()
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ino


def clock_like(stored: xr.Variable, rate: float | None) -> xr.Coordinates | None:
    """A clock without memory, if it has exactly the stored times. `rate` is the likeliest."""
    if stored.size < 2 or stored.dtype != float:
        return None
    first, last = float(stored[0]), float(stored[-1])
    if not 0 < last - first < np.inf:
        return None
    measured = (stored.size - 1) / (last - first)
    for candidate in (rate or measured, float(f"{measured:.12g}")):
        start, step = round(first * candidate), max(round(candidate / measured), 1)
        ticks = range(start, start + stored.size * step, step)
        parts = (slice(at, at + _SCANNED) for at in range(0, stored.size, _SCANNED))
        if all(
            np.array_equal(stored[part], np.arange(ticks[part].start, ticks[part].stop, step) / candidate)
            for part in parts
        ):
            return even_clock(ticks, candidate, str(stored.dims[0]))
    return None
