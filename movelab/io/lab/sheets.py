"""Laboratory text files, whose headers run over several rows: their lines as cells, and their rows as numbers."""

import csv
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from movelab.errors import InputError
from movelab.io.lab.scene import plausible
from movelab.io.tables import MOST_COLUMNS, Table
from movelab.io.text import load_text

_NUMBER_FIRST = re.compile(r'[\s"]*(?:[-+]?[.,]?\d|nan\b|n/a)', re.IGNORECASE)
_MISSING = ["", "NaN", "nan", "NAN", "-nan", "-nan(ind)", "1.#QNAN", "-1.#IND", "n/a", "NA", "NULL", "null", "#N/A"]


def opening(head: bytes) -> str:
    """A file's first characters in lower case, good enough in any encoding to recognise a format's keywords by."""
    return head.replace(b"\0", b"").decode("ascii", errors="ignore").replace('"', "").lower().lstrip()


def has_line(head: bytes, pattern: str) -> bool:
    """Whether one of the first lines begins with `pattern`, which is in lower case. A title may stand above it."""
    return re.search(rf"[\r\n](?:{pattern})", "\n" + opening(head[:20000]), re.ASCII) is not None


def number_in(cell: str) -> float:
    """The number in a cell of a header, or NaN."""
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return math.nan
    return number if abs(number) < 1e15 else math.nan


class Sheet:
    """The lines of a file, which count from 0. Set `separator` before asking for cells."""

    def __init__(self, file: Path) -> None:
        text, self.notes = load_text(file)
        self.lines = text.split("\n")
        self.separator = "\t"

    def find(self, pattern: str, start: int = 0, end: int | None = None) -> int | None:
        """The first line that begins with `pattern`, in any letter case."""
        begins = re.compile(rf'[\s"]*(?:{pattern})', re.IGNORECASE).match
        return next((at for at, line in enumerate(self.lines[start:end], start) if begins(line)), None)

    def separate_as(self, line: int) -> None:
        """Take the separator from a line of names, which holds no decimal comma."""
        separator = max("\t;,", key=self.lines[line].count)
        self.separator = separator if separator in self.lines[line] else " "

    def cells(self, line: int) -> list[str]:
        text = self.lines[line] if 0 <= line < len(self.lines) else ""
        try:
            cells = text.split() if self.separator == " " else next(csv.reader([text], delimiter=self.separator), [])
        except csv.Error as error:
            raise InputError(f"Line {line + 1} is no row of a table ({error}). Export the file again.") from error
        if len(cells) > MOST_COLUMNS:
            raise InputError(f"A table has at most {MOST_COLUMNS} columns, but this has {len(cells)}. Export fewer.")
        return [cell.strip() for cell in cells]

    def first_numbers(self, start: int, end: int | None = None) -> int:
        """The first line that begins with a number."""
        line = self.find(_NUMBER_FIRST.pattern, start, end)
        if line is None:
            raise InputError("The file has a header, but no rows of samples. Export or copy it again.")
        return line

    def numbers(
        self, start: int, columns: Sequence[int], end: int | None = None, claimed: float = math.nan
    ) -> np.ndarray:
        """Some columns of the rows from `start` to `end`, with NaN for empty cells. The header `claimed` a count."""
        rows = [at for at, line in enumerate(self.lines[start:end], start) if line.strip(" \t,;")]
        # Some writers separate the names with tabs and the numbers with spaces.
        if rows and self.separator not in self.lines[rows[0]]:
            self.separator = " "
        if rows and rows[-1] == len(self.lines) - 1 and self._is_cut(rows, claimed):
            self.notes.append("The last line is cut off, and was left out.")
            rows.pop()
        elif len(rows) < claimed:
            self.notes.append(f"The file may be cut off: it has {len(rows)} of the {claimed:g} rows that it states.")
        if len(rows) < 2:
            raise InputError(f"A recording needs two or more rows of samples, but this has {len(rows)}.")
        body = "\n".join(self.lines[at] for at in rows).replace('"', "")
        decimal = "," if self.separator != "," and "," in body and "." not in body else "."
        width = max(columns) + 1
        # The first row fixes the table's width, whatever trailing cells the others have or lack.
        table = pd.read_csv(
            io.BytesIO((self.separator.join("0" * width) + "\n" + body).encode(errors="replace")),
            sep=r"\s+" if self.separator == " " else self.separator,
            decimal=decimal,
            header=None,
            usecols=sorted(set(columns)),
            na_values=_MISSING,
            skipinitialspace=self.separator != "\t",
            skip_blank_lines=False,
            low_memory=False,
        ).iloc[1:]
        named = Table(table.set_axis(np.add(rows, 1)).rename(columns=lambda at: f"no. {at + 1}"), {}, decimal, [])
        return plausible(np.column_stack([named.numbers(f"no. {column + 1}") for column in columns]))

    def _is_cut(self, rows: list[int], claimed: float) -> bool:
        """Whether the last line, which has no line end, stops short."""
        if len(rows) < claimed or len(rows) < 3:
            return len(rows) < claimed
        *before, last = (self.cells(at) for at in rows[-20:])
        decimals = {len(re.split("[.,]", cells[-1] or ".")[-1]) for cells in before if cells}
        shorter = len(decimals) == 1 and len(re.split("[.,]", last[-1])[-1]) < min(decimals)
        return len(last) < min(map(len, before)) or shorter or last[-1].endswith(("-", ".", "e", "E"))
