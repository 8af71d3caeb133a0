"""Datasets and tables as netCDF groups of numbers and text, each variable with a description of what it was."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.ticks import Ticks, ticks_of
from movelab.errors import InputError
from movelab.io.stored.values import from_json, to_json

#: The attribute that describes a variable or a group. Every attribute of the format itself begins with this.
DESCRIPTION = "movelab"
#: Samples in a chunk along a variable's longest dimension: 11 minutes at 100 Hz, and 1.5 MB for three axes.
CHUNK = 2**16
# Other programs look for these. Any other name might be one that they act on, such as scale_factor.
_NATIVE_ATTRS = ("units", "long_name", "rate", "start", "source", "height", "sensor_height")
_NOT_IN_NETCDF = re.compile("[\x00\ud800-\udfff]")


def netcdf_names(names: Iterable[Hashable]) -> list[str]:
    """A name of its own for each, kept as it is where netCDF allows."""
    chosen: list[str] = []
    for name in names:
        fitting = name if isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,99}", name) else "item"
        chosen.append(fitting)
        while chosen[-1] in chosen[:-1]:
            chosen[-1] += f"_{len(chosen)}"
    return chosen


def pack_dataset(dataset: xr.Dataset) -> xr.Dataset:
    """Values that Dask holds stay with Dask."""
    everything = list(dict.fromkeys([*dataset.dims, *dataset.variables]))
    names = dict(zip(everything, netcdf_names(everything), strict=True))
    variables = {}
    for name, variable in dataset.variables.items():
        rule = ticks_of(dataset, str(name))
        if not rule and name in dataset.xindexes and isinstance(dataset[name].to_index(), pd.MultiIndex):
            raise InputError(f"netCDF has no stacked dimensions, but {name} is one. Call .unstack() before saving.")
        values, description = _pack(_chunked_times(rule) if rule else variable.data)
        native, others = _split_attrs(variable.attrs)
        description |= {"name": name, "attrs": others, "coordinate": name in dataset.coords}
        variables[names[name]] = _variable([names[dim] for dim in variable.dims], values, description, native)
    native, others = _split_attrs(dataset.attrs)
    renamed = {names[dim]: dim for dim in dataset.dims if names[dim] != dim}
    # An index would load a long clock.
    coords = xr.Coordinates({names[name]: variables.pop(names[name]) for name in dataset.coords}, indexes={})
    return xr.Dataset(variables, coords, native | {DESCRIPTION: to_json({"attrs": others, "dimensions": renamed})})


def _chunked_times(rule: Ticks) -> Any:
    import dask.array

    return rule.at(dask.array.arange(len(rule.ticks), chunks=16 * CHUNK))


def unpack_dataset(group: xr.Dataset, clocks: Iterable[xr.Coordinates] = ()) -> xr.Dataset:
    """`clocks` stand in for the stored coordinates of the same names, which are then not read."""
    given = {name: clock for clock in clocks for name in clock}
    whole = from_json(group.attrs[DESCRIPTION])
    variables: dict[Hashable, xr.Variable] = {}
    coords: dict[Hashable, xr.Variable] = {}
    for name, variable in group.variables.items():
        # A variable that another program added has no description.
        description = from_json(variable.attrs[DESCRIPTION]) if DESCRIPTION in variable.attrs else {}
        if name in given:
            given[name].variables[name].attrs = _joined_attrs(variable.attrs, description.get("attrs", {}))
            continue
        values = _unpack(variable.data, description) if description else variable.data
        dims = [whole["dimensions"].get(dim, dim) for dim in variable.dims]
        unpacked = xr.Variable(dims, values, _joined_attrs(variable.attrs, description.get("attrs", {})))
        (coords if description.get("coordinate") else variables)[description.get("name", name)] = unpacked
    dataset = xr.Dataset(variables, coords, _joined_attrs(group.attrs, whole["attrs"]))
    for clock in given.values():
        dataset = dataset.assign_coords(clock)
    return dataset


def pack_table(table: pd.DataFrame) -> xr.Dataset:
    index = table.index
    counted = isinstance(index, pd.RangeIndex)
    levels = [] if counted else [index.get_level_values(level) for level in range(index.nlevels)]
    columns = [*levels, *(table.iloc[:, position] for position in range(table.shape[1]))]
    names = netcdf_names(["row", *(level.name or "index" for level in levels), *table.columns])[1:]
    description = {
        "variables": names,
        "range": [index.start, index.stop, index.step] if counted else None,
        "levels": len(levels),
        "index_names": list(index.names),
        "frequency": index.freqstr if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) else None,
        "columns": [_listed(table.columns.get_level_values(level)) for level in range(table.columns.nlevels)],
        "column_names": list(table.columns.names),
        "attrs": table.attrs,
    }
    variables = {
        name: _variable(["row"], *_pack(column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array), {})
        for name, column in zip(names, columns, strict=True)
    }
    return xr.Dataset(variables, attrs={DESCRIPTION: to_json(description)})


def unpack_table(group: xr.Dataset) -> pd.DataFrame:
    description = from_json(group.attrs[DESCRIPTION])
    arrays = [_unpack(group[name].data, from_json(group[name].attrs[DESCRIPTION])) for name in description["variables"]]
    # Without its dtype, pandas would take an object column of text for a string column.
    columns = [pd.Series(array, dtype=array.dtype) for array in arrays]
    levels = description["levels"]
    index = _index(
        [pd.Index(one, dtype=one.dtype) for one in arrays[:levels]] or [pd.RangeIndex(*description["range"])]
    )
    if description["frequency"]:
        index = type(index)(index, freq=description["frequency"])
    table = pd.DataFrame(dict(enumerate(columns[levels:])), index=pd.RangeIndex(len(index)))
    table.index = index.set_names(description["index_names"])
    table.columns = _index([_unlisted(level) for level in description["columns"]]).set_names(
        description["column_names"]
    )
    table.attrs = description["attrs"]
    return table


def _index(levels: list[pd.Index]) -> pd.Index:
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def _variable(dims: list[str], values: Any, description: dict[str, Any], attrs: dict[str, Any]) -> xr.Variable:
    encoding: dict[str, Any] = {"_FillValue": None}
    if values.size and dims and values.dtype.kind in "iuf":
        # A recording's clock is the first dimension and all but always the longest.
        along = int(np.argmax(values.shape))
        chunks = tuple(min(size, CHUNK) if axis == along else min(size, 16) for axis, size in enumerate(values.shape))
        encoding |= {"chunksizes": chunks, "fletcher32": True}
    return xr.Variable(dims, values, attrs | {DESCRIPTION: to_json(description)}, encoding)


def _pack(values: Any) -> tuple[Any, dict[str, Any]]:
    """An array that netCDF can hold, and how to get `values` back from it."""
    dtype = values.dtype
    description = {"dtype": _describe(dtype), "as": "numbers"}
    if isinstance(dtype, np.dtype) and dtype.kind in "biufmM" and dtype.itemsize <= 8:
        stored = {"b": "i1", "m": "i8", "M": "i8"}.get(dtype.kind, "f4" if dtype == "f2" else dtype.newbyteorder("="))
        return values.astype(stored, copy=False), description
    cells = np.asarray(values, dtype=object)
    flat = cells.ravel()
    if isinstance(dtype, pd.StringDtype) and "" not in (known := flat[~pd.isna(flat)].tolist()) and _are_text(known):
        return np.where(pd.isna(cells), "", cells).astype(str), description | {"as": "text or missing"}
    if _are_text(flat):
        return cells.astype(str), description | {"as": "text"}
    return np.array([to_json(cell) for cell in flat], dtype=str).reshape(cells.shape), description | {"as": "json"}


def _unpack(stored: Any, description: Mapping[str, Any]) -> Any:
    dtype = _dtype(description["dtype"])
    if description["as"] == "numbers":
        # Another program may have put fractions where there were whole numbers.
        return stored if stored.dtype.kind == "f" and dtype.kind != "f" else stored.astype(dtype, copy=False)
    read: Any = {"text": str, "text or missing": lambda cell: str(cell) or None, "json": from_json}[description["as"]]
    cells = np.fromiter(map(read, np.asarray(stored).ravel()), dtype=object)
    if not isinstance(dtype, np.dtype):
        return pd.array(cells.tolist(), dtype=dtype)
    if dtype.kind == "U":
        dtype = np.promote_types(dtype, cells.astype(str).dtype)
    return cells.astype(dtype).reshape(stored.shape)


def _are_text(cells: Iterable[Any]) -> bool:
    return all(isinstance(cell, str) and not _NOT_IN_NETCDF.search(cell) for cell in cells)


def _describe(dtype: Any) -> Any:
    if isinstance(dtype, pd.CategoricalDtype):
        return {"categories": _listed(dtype.categories), "ordered": bool(dtype.ordered)}
    name = dtype.str if isinstance(dtype, np.dtype) else str(dtype)
    try:
        _dtype(name)
    except (TypeError, NotImplementedError) as error:
        raise InputError(f"Values of the type {name} cannot be saved. Convert them with .astype().") from error
    return name


def _dtype(description: Any) -> Any:
    if isinstance(description, dict):
        return pd.CategoricalDtype(_unlisted(description["categories"]), description["ordered"])
    return np.dtype(description) if description[0] in "<>|" else pd.api.types.pandas_dtype(description)


def _listed(labels: pd.Index) -> dict[str, Any]:
    return {"dtype": _describe(labels.dtype), "values": labels.tolist()}


def _unlisted(listed: Mapping[str, Any]) -> pd.Index:
    return pd.Index(listed["values"], dtype=_dtype(listed["dtype"]), tupleize_cols=False)


def _split_attrs(attrs: Mapping[Any, Any]) -> tuple[dict[Any, Any], dict[Any, Any]]:
    """Those that are stored as netCDF attributes, and the others."""
    native = {
        name: value
        for name, value in attrs.items()
        if name in _NATIVE_ATTRS and (type(value) is float or (type(value) is str and value and _are_text([value])))
    }
    return native, {name: value for name, value in attrs.items() if name not in native}


def _joined_attrs(native: Mapping[Any, Any], others: Mapping[Any, Any]) -> dict[Any, Any]:
    own = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in native.items()
        if not name.startswith((DESCRIPTION, "_")) and name != "coordinates"
    }
    return own | {name: value for name, value in others.items() if name not in own}
