"""Tables as an xlsx workbook, in which text is always text."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from movelab.core.files import PathLike, atomic_write
from movelab.errors import InputError

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL, _LONGEST_SHEET_NAME = 2**20 - 1, 2**14, 2**15 - 1, 31


def write_workbook(tables: Mapping[str, pd.DataFrame], path: PathLike) -> None:
    """One sheet a table, without its index."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    for table in tables.values():
        if len(table) > _MOST_ROWS or table.shape[1] > _MOST_COLUMNS:
            raise InputError(
                f"A sheet holds {_MOST_ROWS} rows and {_MOST_COLUMNS} columns, but this table has {len(table)} and "
                f"{table.shape[1]}. Export it as CSV."
            )
    with atomic_write(path) as temporary:
        try:
            with Workbook(temporary, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
                bold = book.add_format({"bold": True})
                for name, table in zip(_sheet_names(tables), tables.values(), strict=True):
                    _fill(book.add_worksheet(name), table, bold)
        except FileCreateError as error:
            raise OSError(str(error)) from error


def _fill(sheet: Any, table: pd.DataFrame, header: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, (name, cells) in enumerate(table.items()):
        _write_text(sheet, 0, column, str(name), header)
        for row, cell in enumerate(cells.tolist(), start=1):
            if pd.isna(cell) is True:
                continue
            if isinstance(cell, bool | np.bool_):
                sheet.write_boolean(row, column, bool(cell))
            # Excel has no infinity, no time zone, no date before 1900, and 15 digits.
            elif isinstance(cell, Real) and math.isfinite(cell) and not (isinstance(cell, int) and abs(cell) >= 10**15):
                sheet.write_number(row, column, float(cell))
            elif isinstance(cell, dt.date) and not getattr(cell, "tzinfo", None) and cell.year > 1900:
                sheet.write_datetime(row, column, cell)
            else:
                _write_text(sheet, row, column, str(cell))
    sheet.autofit(400)


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
    if len(text) > _LONGEST_CELL:
        raise InputError(f"A cell holds {_LONGEST_CELL} characters, but one in row {row} has more. Export it as CSV.")
    text = text.encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and write it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, look)


def _sheet_names(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    names: list[str] = []
    for wanted in tables:
        name = stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", str(wanted))[:_LONGEST_SHEET_NAME].strip("'") or "table"
        copy = 1
        while name.lower() in map(str.lower, names):
            copy += 1
            name = f"{stem[: _LONGEST_SHEET_NAME - 5]} {copy}"
        names.append(name)
    return names
