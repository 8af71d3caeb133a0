"""The one loader of tables, as text or in a workbook. `sniffing` finds the layout, and this parses the rows."""

import io
import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from movelab.errors import InputError
from movelab.io.names import key_of, split_unit
from movelab.io.sniffing import (
    GROUPED,
    MISSING,
    MOST_COLUMNS,
    WRAPPED,
    Expects,
    Layout,
    decimal_mark,
    sniff,
    split_cells,
)
from movelab.io.text import NoMovementError, blocks_of, check_text_size, load_utf8
from movelab.io.workbooks import is_workbook, sheets_of

__all__ = [
    "MOST_COLUMNS",
    "Table",
    "key_of",
    "load_rows",
    "load_table",
    "named_twice",
    "naming",
    "split_unit",
    "tables_in_parts",
]

# pandas is quickest on blocks that fit the processor's cache.
_BLOCK = 2**22
_FEWEST_COMPARED, _ROWS_COMPARED = 10, 200


@dataclass(frozen=True)
class Table:
    """Cells under their column's name, indexed by their line in the file. `stated` holds its `# key: value` lines."""

    cells: pd.DataFrame
    stated: dict[str, str]
    decimal: str
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return list(self.cells.columns)

    def numbers(self, name: str) -> np.ndarray:
        """A column as floats, with NaN for its empty cells."""
        column = self.cells[name]
        if column.dtype.kind in "fiu":
            return column.to_numpy(dtype=float)
        text = self.text(name).fillna("").str.normalize("NFKC").str.strip().str.replace("−", "-")
        text = text.str.replace(r"^'|(?<=\d)[\s'’](?=\d{3}(?!\d))", "", regex=True)
        text = text.mask(text.str.lower().isin(MISSING))
        decimal = decimal_mark(text.dropna()) or self.decimal
        grouping = "." if decimal == "," else ","
        grouped = text.str.fullmatch(rf"{GROUPED[grouping]}(?:\{decimal}\d*)?")
        plain = text.mask(grouped, text.str.replace(grouping, "")).str.replace(",", ".")
        numbers = pd.to_numeric(plain, errors="coerce")
        if (wrong := numbers.isna() & text.notna()).any():
            line = wrong.idxmax()
            raise InputError(
                f"The column {name!r} holds numbers, but line {line} has {str(column[line])[:40]!r}. Correct or empty "
                "that cell."
            )
        # to_numeric is not exact in the last digit.
        return plain.astype(float).to_numpy()

    def text(self, name: str) -> pd.Series:
        """A column of text in which labels that look the same are the same, however accents and spaces were typed."""
        return self.cells[name].astype("str").str.normalize("NFC").str.replace("\xa0", " ").str.strip()

    def words(self, name: str) -> pd.Series:
        """A column of text, with NaN for marks such as n/a."""
        column = self.text(name)
        return column.mask(column.str.lower().isin(MISSING))

    def inferred(self, name: str) -> pd.Series:
        """A user's own column: numbers or truth values if all its cells are, and else text. 007 stays text."""
        column = self.text(name)
        lowered = column.str.lower()
        if len(column) and lowered.isin(["true", "false"]).all():
            return lowered == "true"
        if column.str.match(r"0\d|\+|\d{16}").any() or self.words(name).isna().all():
            return column
        try:
            numbers = pd.Series(self.numbers(name), index=column.index)
        except InputError:
            return column
        return numbers.astype(int) if column.str.fullmatch(r"-?\d+").all() else numbers


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Put the file's name before whatever is found wrong with it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(file.name):
            raise
        raise (NoMovementError if isinstance(error, NoMovementError) else InputError)(f"{file.name}: {error}") from None
    except OSError as error:
        raise InputError(f"{file.name} cannot be read: {error.strerror or error}.") from error


def load_table(file: Path, expects: Expects, *, as_text: bool = False, whole_rows: bool = False) -> Table:
    """The table in a text file or a workbook. Its header is the line with most names for which `expects` is true.

    With `as_text` every cell stays as it was written; without, columns of plain numbers are parsed at once, and a
    last row that is cut off is left out. `whole_rows` does that for a long table of text too.
    """
    with _table_file(file, expects, as_text=as_text) as text:
        layout = sniff(text, expects, as_text=as_text)
        if twice := next(filter(expects, layout.repeated), None):
            raise named_twice(twice)
        return load_rows(text, layout, as_text=as_text, whole_rows=whole_rows, strict=any(map(expects, layout.names)))


@contextmanager
def _table_file(file: Path, expects: Expects, *, as_text: bool = False) -> Iterator[Path]:
    """A text file itself, or as text the sheet of a workbook that has most of the expected names."""
    if not is_workbook(file):
        yield file
        return

    def fit(sheet: Path) -> tuple[int, int]:
        with suppress(InputError):
            layout = sniff(sheet, expects, as_text=as_text)
            return sum(bool(expects(name)) for name in layout.names), 0 if as_text else len(layout.rows)
        return -1, 0

    with sheets_of(file) as sheets:
        yield max(sheets, key=fit)


def named_twice(name: str) -> InputError:
    return InputError(f"Each column has its own name, but {name!r} is there twice. Rename or remove one.")


def load_rows(
    file: Path, layout: Layout, *, as_text: bool = False, strict: bool = True, whole_rows: bool = False
) -> Table:
    """All the rows of a file that was sniffed. `strict` refuses cells beyond the header's last name."""
    check_text_size(file)
    if not as_text and file.stat().st_size > 2 * _BLOCK:
        # Parsed whole, a table that fails gets the message that names its line.
        with suppress(InputError):
            parts = list(tables_in_parts(file, layout, size=_BLOCK, strict=strict))
            if parts and all(part.cells.dtypes.equals(parts[0].cells.dtypes) for part in parts):
                return replace(parts[-1], cells=pd.concat([part.cells for part in parts]))
    body, notes = load_utf8(file, skip=layout.skip, exact=as_text)
    if not as_text:
        body = _without_cut_row(_without_footer(body, layout, notes), layout, notes)
    elif whole_rows and len(layout.rows) > _FEWEST_COMPARED:
        body = _without_cut_row(body, layout, notes)
    return _table(_parsed(body, layout, layout.skip + 1, as_text), layout, notes, as_text, strict)


def tables_in_parts(file: Path, layout: Layout, *, size: int, strict: bool = True) -> Iterator[Table]:
    """The rows of a file that was sniffed, about `size` bytes at a time. Each part has all the notes so far."""
    notes: list[str] = []
    line = layout.skip + 1
    for block in blocks_of(file, layout.skip, size, notes):
        cells = _parsed(_without_cut_row(block, layout, notes), layout, line, as_text=False)
        line += len(cells)
        if len((table := _table(cells, layout, notes, False, strict)).cells) or notes:
            yield table


def _table(cells: pd.DataFrame, layout: Layout, notes: list[str], as_text: bool, strict: bool) -> Table:
    named = _named(_without_blanks(cells, as_text), layout, strict)
    return Table(named, layout.comments, layout.decimal, list(dict.fromkeys(layout.notes + notes)))


def _without_footer(body: bytes, layout: Layout, notes: list[str]) -> bytes:
    """Remarks below the last row: lines that begin with a letter and fill two cells at most."""
    lines = body[-4096:].splitlines(keepends=True)[1:]
    footer: list[bytes] = []
    for line in reversed(lines):
        cells = [cell for cell in split_cells(line.decode(errors="replace").strip(), layout.separator) if cell]
        words = bool(cells) and cells[0][0].isalpha() and (len(cells) <= 2 or layout.separator == " ")
        if cells and not (words and layout.rows and not layout.rows[0][0][:1].isalpha()):
            break
        footer.append(line)
    if not any(line.strip(b' \t\r\n,;|"') for line in footer):
        return body
    notes.append("Left out the text below the table.")
    return body[: -sum(map(len, footer))]


def _without_cut_row(body: bytes, layout: Layout, notes: list[str]) -> bytes:
    """A last line without a line end is cut off if it has fewer cells or decimals than every row before it."""
    if body.endswith((b"\n", b"\r")):
        return body
    lines = body[-_BLOCK:].rsplit(b"\n" if b"\n" in body[-_BLOCK:] else b"\r", _ROWS_COMPARED)
    *before, last = (
        split_cells(line.decode(errors="replace").rstrip("\r"), layout.separator) for line in lines[-_ROWS_COMPARED:]
    )
    before = [cells for cells in before if any(cells)]
    if not any(last):
        return body

    def digits(cells: list[str]) -> int:
        """The length of the last cell from its decimal mark on, and -1 if it is no number."""
        number = re.fullmatch(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?", cells[-1])
        return len(number[1] or "") + bool(number[2]) if number else -1

    fewer_cells = len(last) < min(map(len, before), default=len(layout.names))
    fewer_digits = len(before) >= _FEWEST_COMPARED and digits(last) < min(map(digits, before))
    if fewer_cells or fewer_digits or re.fullmatch(r"[-+]|[-+]?[\d.,]+[eE][-+]?", last[-1]):
        notes.append("The last line is cut off, and was left out.")
        return body[: len(body) - len(lines[-1])]
    return body


def _parsed(body: bytes, layout: Layout, first_line: int, as_text: bool) -> pd.DataFrame:
    """Whole lines as cells, indexed by their line."""
    if not as_text and (b"#" in body or b"%" in body or (b"/" in body and b"\n//" in body)):
        body = re.sub(rb"(?m)^(?:#(?!N/A)|//|%)[^\r\n]*", b"", body)
    if layout.wrapped:
        body = re.sub(WRAPPED.encode(), rb"\1", body, flags=re.MULTILINE).replace(b'""', b'"')
    if b"\r\r\n" in body[: 2**16]:
        body = body.replace(b"\r\r\n", b"\n")
    # An empty first row keeps pandas from judging the table's width by a short or blank one.
    empty_row = (layout.separator.join(['""'] * layout.width) + "\n").encode()
    try:
        cells = pd.read_csv(
            io.BytesIO(empty_row + body),
            sep=r"\s+" if layout.separator == " " else layout.separator,
            decimal="." if layout.decimal == layout.separator else layout.decimal,
            header=None,
            dtype="str" if as_text else None,
            keep_default_na=not as_text,
            na_values=[""],
            # Skipping spaces slows pandas by a fifth.
            skipinitialspace=as_text or f"{layout.separator} ".encode() in body[: 2**16],
            skip_blank_lines=False,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"line (\d+), saw", str(error)):
            raise _too_many_cells(int(found[1]) + first_line - 2) from error
        raise InputError("A quotation mark in the table is opened and never closed. Remove or close it.") from error
    cells.index += first_line - 1
    return cells.iloc[1:]


def _without_blanks(cells: pd.DataFrame, as_text: bool) -> pd.DataFrame:
    numeric = _numeric(cells)
    # Only rows that lack a number can be blank, and most tables have none: that spares the work on their text.
    if not as_text and any(not np.isnan(cells[column].to_numpy()).any() for column in numeric):
        return cells
    for column in cells.columns.difference(numeric):
        stripped = cells[column].astype("str").str.strip()
        cells[column] = stripped.mask(stripped == "")
    return cells.dropna(how="all")


def _numeric(cells: pd.DataFrame) -> list[Hashable]:
    return [column for column, dtype in cells.dtypes.items() if dtype.kind in "fiu"]


def _too_many_cells(line: int) -> InputError:
    return InputError(
        f"Each row has one cell a column, but line {line} has more cells than the header has names. Correct that line; "
        "if numbers have decimal commas, separate the cells with semicolons."
    )


def _named(cells: pd.DataFrame, layout: Layout, strict: bool) -> pd.DataFrame:
    if strict and layout.width > len(layout.names):
        beyond = cells.iloc[:, len(layout.names) :].notna().any(axis=1)
        if beyond.any():
            raise _too_many_cells(int(beyond.idxmax()))
    named = cells.iloc[:, : len(layout.names)].set_axis(layout.names, axis=1)
    if empty := [name for name in layout.unnamed if named[name].isna().all()]:
        named = named.drop(columns=empty)
    # Files that were joined end to end repeat their header.
    if len(named.columns) and not _numeric(named):
        named = named[~(named == named.columns.to_numpy()).all(axis=1)]
    return named
