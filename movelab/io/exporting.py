"""Recordings, results and tables for other programs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from movelab.core.files import PathLike, as_path
from movelab.core.recipe import recipe_text
from movelab.core.result import Result
from movelab.errors import InputError, unknown_name
from movelab.io.lab.bids import write_bids
from movelab.io.workbook_writing import write_workbook
from movelab.io.writing import write_csv, write_table

_ENDINGS = {".csv": "csv", ".csv.gz": "csv", ".xlsx": "xlsx"}
_FORMATS = ("csv", "xlsx", "bids")


def export(
    what: xr.Dataset | Result | pd.DataFrame | pd.Series | Mapping[str, pd.DataFrame],
    path: PathLike,
    *,
    format: str | None = None,
    person: str | int | None = None,
    task: str | None = None,
    visit: str | int | None = None,
    run: int | None = None,
    events: pd.DataFrame | None = None,
) -> list[Path]:
    """Write for other programs, and give the files of data that were written. Text never becomes a formula.

    Args:
        what: A table, as CSV or xlsx. A result, or tables by name, as xlsx with a sheet each. A recording, as CSV or
            BIDS.
        path: A name that ends in .csv, .csv.gz or .xlsx, or the folder of a BIDS data set.
        format: "csv", "xlsx" or "bids"; by default, what `path` ends in.
        person, task, visit, run, events: For BIDS: its sub, task, ses and run, and the events to store beside the
            samples.
    """
    target = as_path(path)
    format = _format(target, format)
    named = {"person": person, "task": task, "visit": visit, "run": run, "events": events}
    bids: dict[str, Any] = {name: value for name, value in named.items() if value is not None}
    if format == "bids":
        return write_bids(what, target, **bids)  # type: ignore[arg-type]
    if bids:
        raise InputError(f'{" and ".join(bids)} can be given with format="bids", but this is {format}. Leave that out.')
    if isinstance(what, xr.Dataset):
        if format == "xlsx":
            raise InputError("A recording is exported as CSV, which has no limit of rows. End the name in .csv.")
        return write_csv(what, target)
    if format == "xlsx":
        write_workbook({name: _flat(table) for name, table in _sheets(what).items()}, target)
    elif isinstance(what, Result | Mapping):
        raise InputError(
            "A CSV file holds one table, but here are several. Choose one, such as result.events or result.measures, "
            "or end the name in .xlsx for a sheet each."
        )
    else:
        write_table(_flat(what), target)
    return [target]


def _format(target: Path, asked: str | None) -> str:
    named = next((name for ending, name in _ENDINGS.items() if target.name.lower().endswith(ending)), None)
    if asked is not None and asked not in _FORMATS:
        raise unknown_name("format", asked, _FORMATS)
    if asked and named and asked != named:
        raise InputError(f"format is {asked!r}, but {target.name} is named as {named}. Change one of them.")
    if format := asked or named:
        return format
    raise InputError(
        f"export goes by the end of the name, {', '.join(_ENDINGS)}, but this is {target.name!r}. Change it, give "
        'format="bids" for a folder, or use movelab.save for .nc.'
    )


def _sheets(what: object) -> Mapping[str, object]:
    if isinstance(what, Mapping):
        if not what:
            raise InputError("A workbook has at least one table, but this dictionary is empty.")
        return what
    if not isinstance(what, Result):
        return {"table": what}
    sheets = {"events": what.events, "measures": what.measures, "notes": pd.DataFrame({"note": what.notes})}
    if what.method:
        sheets["recipe"] = pd.DataFrame({"recipe": recipe_text(what.method).splitlines()})
    return sheets | {f"{name} table" if name in sheets else name: table for name, table in what.tables.items()}


def _flat(table: object) -> pd.DataFrame:
    """The table with one row of names, and with its index as columns unless that only numbers the rows."""
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise InputError(
            f"export takes a recording, a result or a pandas table, and then a path, but this is a "
            f"{type(table).__name__}. Pass one of its tables."
        )
    frame = pd.DataFrame(table)
    frame = frame.set_axis([_joined(name) for name in frame.columns], axis=1)
    if frame.index.name is None and frame.index.dtype.kind in "iu":
        return frame
    return frame.reset_index(allow_duplicates=True)


def _joined(name: object) -> str:
    return " ".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name)
