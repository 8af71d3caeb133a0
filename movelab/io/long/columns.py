"""Rows of numbers in a file, indexed like an array."""

from pathlib import Path
from typing import Any

import numpy as np

from movelab.errors import InputError

_NUMBER = np.dtype("<f8")


class Column:
    """Rows of `width` numbers, or of one. A memory map would count against the process for all that it had read."""

    def __init__(self, file: Path, width: int | None = None, length: int = 0) -> None:
        self.file, self._length = file, length
        self._row = () if width is None else (width,)
        self._row_size = (width or 1) * _NUMBER.itemsize

    def __len__(self) -> int:
        return self._length

    @property
    def is_whole(self) -> bool:
        return self.file.is_file() and self.file.stat().st_size == self._length * self._row_size

    def __getitem__(self, key: int | slice | np.ndarray) -> Any:
        """A row, a slice without a step, or the rows at some positions."""
        if isinstance(key, slice):
            first, last, _ = key.indices(self._length)
            return self._read([first], max(last - first, 0))
        if isinstance(key, np.ndarray):
            return self._read(key.tolist(), 1)
        return self._read([range(self._length)[key]], 1)[0]

    def write(self, first: int, rows: np.ndarray) -> None:
        """Put `rows` in place from the row `first` on, which may be the end."""
        with self.file.open("r+b" if self.file.exists() else "wb") as stream:
            stream.seek(first * self._row_size)
            stream.write(np.ascontiguousarray(rows, dtype=_NUMBER).data)
        self._length = max(self._length, first + len(rows))

    def append(self, rows: np.ndarray) -> None:
        self.write(self._length, rows)

    def truncate(self, length: int) -> None:
        with self.file.open("r+b") as stream:
            stream.truncate(length * self._row_size)
        self._length = length

    def _read(self, firsts: list[int], count: int) -> np.ndarray:
        runs = np.empty((len(firsts), count * self._row_size), dtype=np.uint8)
        try:
            with self.file.open("rb") as stream:
                for first, run in zip(firsts, runs, strict=True):
                    stream.seek(first * self._row_size)
                    if stream.readinto(run.data) < len(run):
                        raise EOFError
        except (FileNotFoundError, EOFError):
            raise InputError(
                f"A long recording is read from its converted copy, but {self.file.parent} was removed or damaged. "
                "Open the recording again with movelab.read."
            ) from None
        return runs.reshape(-1).view(_NUMBER).reshape(-1, *self._row)
