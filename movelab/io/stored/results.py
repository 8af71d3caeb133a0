"""Results in netCDF: a group for each table and each signal, and the method as a recipe."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from movelab.core.files import PathLike, existing_file
from movelab.core.parameters import all_parameters
from movelab.core.recipe import parse_recipe, recipe_text
from movelab.core.result import Result
from movelab.errors import InputError
from movelab.io.stored.arrays import DESCRIPTION, netcdf_names, pack_dataset, pack_table, unpack_dataset, unpack_table
from movelab.io.stored.container import is_netcdf, kind_of, opened_groups, write_groups
from movelab.io.stored.values import from_json, to_json
from movelab.io.tables import naming
from movelab.io.text import head_of

if TYPE_CHECKING:
    from movelab.core.method import Method

_RECIPE = "movelab_recipe"


def write_result(result: Result, path: PathLike) -> None:
    groups = {"/events": pack_table(result.events), "/measures": pack_table(result.measures)}
    tables, signals = {}, {}
    for (name, table), group in zip(result.tables.items(), netcdf_names(result.tables), strict=True):
        _check_type(table, pd.DataFrame, f"tables[{name!r}]")
        tables[name] = f"/tables/{group}"
        groups[tables[name]] = pack_table(table)
    for (name, signal), group in zip(result.signals.items(), netcdf_names(result.signals), strict=True):
        _check_type(signal, xr.DataArray, f"signals[{name!r}]")
        signals[name] = {"group": f"/signals/{group}", "name": signal.name}
        variable = netcdf_names([*signal.dims, *signal.coords, "values"])[-1]
        groups[f"/signals/{group}"] = pack_dataset(signal.to_dataset(name=variable))
    contents = {"tables": tables, "signals": signals, "notes": list(result.notes), "attrs": dict(result.attrs)}
    attrs = {DESCRIPTION: to_json(contents)} | ({_RECIPE: recipe_text(result.method)} if result.method else {})
    write_groups("result", {"/": xr.Dataset(attrs=attrs)} | groups, path)


def read_result(path: PathLike) -> Result:
    """Open a result that `movelab.save` wrote.

    If its method is not defined here, as one from another notebook is not, `method` is None, a note says so, and
    `attrs["recipe"]` has the method's name and parameters.
    """
    file = existing_file(path)
    with naming(file):
        return load_result(file)


def is_result(file: Path) -> bool:
    """False for whatever cannot be opened as one, since reading it says what is wrong."""
    try:
        return file.is_file() and is_netcdf(head_of(file)) and kind_of(file) == "result"
    except (InputError, OSError):
        return False


def load_result(file: Path) -> Result:
    with opened_groups(file, "result") as groups:
        contents, recipe = from_json(groups["/"].attrs[DESCRIPTION]), groups["/"].attrs.get(_RECIPE)
        signals = {}
        for name, entry in contents["signals"].items():
            (signals[name],) = unpack_dataset(groups[entry["group"]]).data_vars.values()
            signals[name].name = entry["name"]
        tables = {name: unpack_table(groups[group]) for name, group in contents["tables"].items()}
        events, measures = unpack_table(groups["/events"]), unpack_table(groups["/measures"])
    method, remarks = _method(recipe, file.name) if recipe else (None, [])
    return Result(
        events=events,
        measures=measures,
        tables=tables,
        signals=signals,
        notes=contents["notes"] + remarks,
        method=method,
        attrs=contents["attrs"] | ({"recipe": recipe} if remarks else {}),
    )


def _method(recipe: str, source: str) -> tuple[Method | None, list[str]]:
    """The method as nearly as it can be made here, and a note where that is not exactly."""
    try:
        method = parse_recipe(recipe, f"in {source}")
    except InputError as error:
        return None, [f'The result stands without its method, whose parameters are in attrs["recipe"]. {error}']
    saved = set(_paths(tomllib.loads(recipe)["method"]))
    gained = [path for path in all_parameters(method) if path not in saved]
    note = (
        f"The result was saved before {type(method).__name__} had {', '.join(gained)}. Its method has the default "
        "there, so running it again may give other values."
    )
    return method, [note] if gained else []


def _paths(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        yield key
        if isinstance(value, dict):
            yield from (f"{key}.{path}" for path in _paths(value))


def _check_type(value: object, kind: type, where: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"A result's {where} is a {kind.__name__}, but here a {type(value).__name__}. Convert it.")
