"""Keeping text from running as a formula when a spreadsheet opens a CSV file."""

import re
from pathlib import Path

import pandas as pd

# Apostrophes that the text itself has there get one more, so that taking one away always gives the text back.
_FORMULA = r"['\s]*[=+\-@＝＋－＠]"
_NEEDS_MARK = re.compile(rf"(?:^|(?<=[;\t]))(?={_FORMULA})")
_MARK = re.compile(rf"(?:^|(?<=[;\t]))'(?={_FORMULA})")


def marked(text: str) -> str:
    """An apostrophe before what looks like a formula: at the start, and wherever another locale would split a cell."""
    return _NEEDS_MARK.sub("'", text)


def unmarked(text: str) -> str:
    return _MARK.sub("", text)


def without_marks(table: pd.DataFrame, file: Path) -> pd.DataFrame:
    """A table as it was before it was exported to `file`. A workbook is not marked."""
    if not file.name.lower().endswith((".csv", ".csv.gz")):
        return table
    return unmarked_table(table)


def unmarked_table(table: pd.DataFrame) -> pd.DataFrame:
    plain = table.rename(columns=unmarked)
    for position, dtype in enumerate(table.dtypes):
        if isinstance(dtype, pd.StringDtype):
            plain.isetitem(position, table.iloc[:, position].map(unmarked, na_action="ignore").astype(dtype))
    return plain
