"""A script that passes one variable of a MATLAB 7.3 file to its parent process, shaped as SciPy shapes older ones."""

import pickle
import sys
from typing import Any

import h5py
import numpy as np

_DEEPEST = 50
# Deflate packs no tighter than this, so an array that claims more is damaged.
_TIGHTEST = 1100


def value_of(node: h5py.Group | h5py.Dataset, depth: int = 0) -> Any:
    if depth > _DEEPEST:
        raise ValueError("its structs contain themselves")
    if isinstance(node, h5py.Group):
        return _struct(node, depth + 1)
    if node.attrs.get("MATLAB_empty") or "MATLAB_object_decode" in node.attrs:
        return np.empty(0)
    if node.external or node.is_virtual or node.nbytes > _TIGHTEST * node.file.id.get_filesize():
        raise ValueError("an array does not lie within the file")
    # MATLAB stores column by column, so HDF5 sees each array transposed.
    array = np.asarray(node[()]).T
    if h5py.check_ref_dtype(node.dtype):
        items = _referred(node, depth + 1)
        return items[0] if len(items) == 1 else items
    if node.attrs.get("MATLAB_class") in (b"char", "char"):
        rows = [row.astype("<u2").tobytes().decode("utf-16-le", errors="replace") for row in np.atleast_2d(array)]
        return rows[0] if len(rows) == 1 else rows
    return array.item() if array.size == 1 else array.squeeze()


def _referred(node: h5py.Dataset, depth: int) -> list[Any]:
    return [value_of(node.file[reference], depth) for reference in node[()].ravel()]


def _struct(group: h5py.Group, depth: int) -> dict[str, Any] | list[dict[str, Any]]:
    order = [field.tobytes().decode() for field in group.attrs.get("MATLAB_fields", [])]
    names = [name for name in dict.fromkeys([*order, *group]) if _is_inside(group, name)]
    fields = {name: group[name] for name in names}
    # In an array of structs, each field is a list of references without a class of its own.
    if fields and all(isinstance(one, h5py.Dataset) and "MATLAB_class" not in one.attrs for one in fields.values()):
        columns = [_referred(field, depth) for field in fields.values()]
        structs = [dict(zip(fields, row, strict=True)) for row in zip(*columns, strict=True)]
        return structs[0] if len(structs) == 1 else structs
    return {name: value_of(field, depth) for name, field in fields.items()}


def _is_inside(group: h5py.Group, name: str) -> bool:
    return isinstance(group.get(name, getlink=True), h5py.HardLink)


if __name__ == "__main__":
    path, variable = sys.argv[1:]
    with h5py.File(path, "r", locking=False) as file:
        pickle.dump(value_of(file[variable]) if _is_inside(file, variable) else None, sys.stdout.buffer)
