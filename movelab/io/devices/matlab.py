"""A variable of a MATLAB file as dictionaries, lists and arrays, safe from what a damaged file does to native code."""

import math
import pickle
import struct
import subprocess
import sys
import warnings
import zlib
from pathlib import Path
from typing import Any

from movelab.errors import InputError

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_COMPLEX = 0x800
_DEEPEST = 50


def load_variable(file: Path, variable: str) -> Any:
    """None if the file has no such variable. Dimensions of length one are dropped."""
    with file.open("rb") as stream:
        head = stream.read(_HEADER)
    if head.endswith((b"\0\2IM", b"\2\0MI")):
        return _from_hdf5(file, variable)
    from scipy.io import loadmat

    try:
        _check_elements(file, ">" if head.endswith(b"MI") else "<")
        with warnings.catch_warnings(action="ignore"):
            return loadmat(file, simplify_cells=True, variable_names=[variable]).get(variable)
    except Exception as error:  # SciPy's parser raises errors of many kinds on a damaged file.
        raise _damaged(error) from error


def _damaged(reason: object) -> InputError:
    return InputError(f"The MATLAB file is damaged or cut off ({reason}). Copy it again.")


def _from_hdf5(file: Path, variable: str) -> Any:
    """HDF5's library can crash or loop on a damaged file, so it runs in a process of its own."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("matlab_hdf5.py")), str(file), variable]
    try:
        done = subprocess.run(command, capture_output=True, timeout=20 + file.stat().st_size / 2e5, check=False)
    except subprocess.TimeoutExpired as error:
        raise _damaged("reading it does not end") from error
    if done.returncode:
        raise _damaged(done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200] or "HDF5 fails on it")
    return pickle.loads(done.stdout)


def _check_elements(file: Path, order: str) -> None:
    """SciPy trusts the types and sizes in a file. A checksum vouches for them in a compressed variable."""
    with file.open("rb") as stream:
        stream.seek(_HEADER)
        while tag := stream.read(8):
            kind, size = struct.unpack(f"{order}II", tag)
            if stream.tell() + size > file.stat().st_size:
                raise ValueError("a variable runs past its end")
            if kind != _COMPRESSED:
                _check_matrix(memoryview(stream.read(size)), order, 0)
                continue
            inflater = zlib.decompressobj()
            for at in range(0, size, 2**16):
                inflater.decompress(stream.read(min(2**16, size - at)))
            if not inflater.eof:
                raise ValueError("a compressed variable is incomplete")


def _check_matrix(data: memoryview, order: str, depth: int) -> None:
    parts, at = [], 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        # An element of up to four bytes shares its eight with its tag.
        kind, size, start, step = (
            (kind & 0xFFFF, kind >> 16, at + 4, 8) if kind >> 16 else (kind, size, at + 8, 8 + size)
        )
        if (kind not in _PLAIN_TYPES and kind != _MATRIX) or size > step - 4 or start + size > len(data):
            raise ValueError("an element has an impossible type or size")
        parts.append((kind, data[start : start + size]))
        at += step + -step % 8
    if not parts:
        return
    matrices = [part for kind, part in parts if kind == _MATRIX]
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    sort = flags & 0xFF
    if sort not in (_FUNCTION, _OPAQUE):
        count = math.prod(struct.unpack(f"{order}{len(parts[1][1]) // 4}I", parts[1][1]))
        plain = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _SPARSE: 6}.get(sort, 4) + bool(flags & _COMPLEX)
        in_order = all(kind == _MATRIX for kind, _ in parts[plain:]) and len(parts) - len(matrices) == plain
        shaped = len(parts[0][1]) == 8 and len(parts[1][1]) >= 8 and (sort == _SPARSE or count <= len(data))
        if not (in_order and shaped) or depth > _DEEPEST:
            raise ValueError("an array is not laid out as its class requires")
    for matrix in matrices:
        _check_matrix(matrix, order, depth + 1)
