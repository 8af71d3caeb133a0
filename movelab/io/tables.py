"""The one loader of text tables: it finds the header, the separator and the decimal mark."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from movelab.errors import InputError
from movelab.io.text import load_text
from movelab.io.units import is_unit

MOST_COLUMNS = 5000
_LINES_SEARCHED = 200
_SEPARATORS = (",", ";", "\t", "|", " ")
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–", "—", "?", "."}
_NAME_AND_UNIT = re.compile(r"(.*?)[\s_]*[\[(]([^\[\]()]*)[\])]")
_GROUPED = {mark: rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+" for mark in ".,"}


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
        text = text.mask(text.str.lower().isin(_MISSING))
        decimal = _decimal_mark(text.dropna()) or self.decimal
        grouping = "." if decimal == "," else ","
        grouped = text.str.fullmatch(rf"{_GROUPED[grouping]}(?:\{decimal}\d*)?")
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
        return self.cells[name].astype("str").str.normalize("NFC").str.replace("\xa0", " ")

    def words(self, name: str) -> pd.Series:
        """A column of text, with NaN for marks such as n/a."""
        column = self.text(name)
        return column.mask(column.str.lower().isin(_MISSING))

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
        raise InputError(f"{file.name}: {error}") from None
    except OSError as error:
        raise InputError(f"{file.name} cannot be read: {error.strerror or error}.") from error


def split_unit(name: str) -> tuple[str, str]:
    """`acc_x [g]` as its name and its unit, which is empty where there is none."""
    match = _NAME_AND_UNIT.fullmatch(name) if len(name) < 200 else None
    return (match[1], match[2].strip()) if match else (name, "")


def key_of(name: str) -> str:
    """A name without the differences of case and spacing that typing brings."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def load_table(file: Path, expects: Callable[[str], object], *, as_text: bool = False) -> Table:
    """The table in a text file. Its header is the line with most names for which `expects` is true.

    With `as_text` every cell stays as it was written; without, columns of plain numbers are parsed at once.
    """
    text, notes = load_text(file, exact=as_text)
    *lines, rest = text.split("\n", _LINES_SEARCHED)
    if len(lines) < _LINES_SEARCHED:
        lines.append(rest)
    row, separator = _find_header(lines, expects)
    names = _split(lines[row].lstrip("# "), separator)
    if len(names) > MOST_COLUMNS:
        raise InputError(f"A table has at most {MOST_COLUMNS} columns, but this has {len(names)}. Save fewer.")
    stated = _stated(lines[:row])

    below = _split(lines[row + 1], separator) if row + 1 < len(lines) else []
    units = [cell.strip("[]()- ") for cell in below]
    if any(below) and all(is_unit(unit) for unit in units if unit) and len(units) == len(names):
        names = [
            f"{name} [{unit}]" if unit and not split_unit(name)[1] else name
            for name, unit in zip(names, units, strict=True)
        ]
        row += 1

    body = text[sum(len(line) + 1 for line in lines[: row + 1]) :]
    sample = [_split(line, separator) for line in lines[row + 1 :] if not line.startswith("#")]
    decimal = _table_decimal(pd.Series([cell for cells in sample for cell in cells[:50]], dtype="str"), separator)
    if not as_text:
        body = _whole_rows(body, len(names), separator, notes)
    width = max([len(names), *map(len, sample)])
    cells = _parse(body, separator, decimal, width, row + 2, as_text)
    return Table(_named(cells, names, expects), stated, decimal, notes)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.findall(r"\S+(?:\s[\[(][^\])]{0,20}[\])])?", line.replace('"', ""))
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return []


def _stated(lines: list[str]) -> dict[str, str]:
    # A spreadsheet splits a comment into cells at its commas, and saves them with its own separator and quotes.
    plain = (re.sub(r"[;\t|]", ",", line.replace('"', "")).strip(", ") for line in lines)
    pairs = (re.fullmatch(r"#([^:=]{1,100})[:=](.*)", line) for line in plain)
    return {key_of(pair[1]): pair[2].strip(", ") for pair in pairs if pair}


def _find_header(lines: list[str], expects: Callable[[str], object]) -> tuple[int, str]:
    best, best_score = (0, ","), (-1, False, False)
    for row, line in enumerate(lines):
        # Rows of numbers are most of a file, and are no header.
        if row and not re.search(r"[^\W\d_eE]", line):
            continue
        comment = line.startswith("#")
        for separator in _SEPARATORS:
            cells = _split(line.lstrip("# "), separator)[: MOST_COLUMNS + 1]
            known = sum(bool(expects(cell)) for cell in cells)
            # Split at spaces, a title that mentions two columns would pass for a header.
            if (separator == " " or comment) and known <= len(cells) / 2:
                known = 0
            score = (known, not comment and bool(cells), len(cells) > 1 and separator != " ")
            if score > best_score:
                best, best_score = (row, separator), score
    return best


def _decimal_mark(cells: pd.Series) -> str | None:
    """The decimal mark that some cell proves: 0,125 and 1.234,5 do, and 1,234 does not."""
    for mark, other in (".,", ",."):
        number = cells.str.fullmatch(rf"[-+]?[\d{other}]*\{mark}\d+(?:[eE][-+]?\d+)?")
        if (number & ~cells.str.fullmatch(_GROUPED[mark])).any():
            return mark
    return None


def _table_decimal(cells: pd.Series, separator: str) -> str:
    unproven = "," if separator != "," and cells.str.fullmatch(_GROUPED[","]).any() else "."
    return _decimal_mark(cells) or unproven


def _whole_rows(body: str, width: int, separator: str, notes: list[str]) -> str:
    """The rows without comments, and without a last one that was cut off."""
    if "#" in body:
        body = re.sub(r"(?m)^#(?!N/A).*", "", body)
    end = body.rfind("\n") + 1
    if body[end:].strip() and len(_split(body[end:], separator)) < width:
        notes.append("The last line is cut off, and was left out.")
        return body[:end]
    return body


def _parse(body: str, separator: str, decimal: str, width: int, first_line: int, as_text: bool) -> pd.DataFrame:
    try:
        # The empty first row keeps pandas from judging the table's width by a short or blank one.
        cells = pd.read_csv(
            io.BytesIO((separator.join(['""'] * width) + "\n" + body).encode()),
            sep=r"\s+" if separator == " " else separator,
            decimal="." if decimal == separator else decimal,
            header=None,
            dtype="str" if as_text else None,
            keep_default_na=not as_text,
            na_values=[""],
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        found = re.search(r"line (\d+), saw", str(error))
        if found:
            raise _too_many_cells(int(found[1]) + first_line - 2) from error
        raise InputError("A quotation mark in the table is opened and never closed. Remove or close it.") from error
    cells.index += first_line - 1
    for column in cells.select_dtypes(exclude="number"):
        stripped = cells[column].astype("str").str.strip()
        cells[column] = stripped.mask(stripped == "")
    return cells.dropna(how="all")


def _too_many_cells(line: int) -> InputError:
    return InputError(
        f"Each row has one cell a column, but line {line} has more cells than the header has names. Correct that line; "
        "if numbers have decimal commas, separate the cells with semicolons."
    )


def _named(cells: pd.DataFrame, names: list[str], expects: Callable[[str], object]) -> pd.DataFrame:
    beyond = cells.iloc[:, len(names) :].notna().any(axis=1)
    if beyond.any() and any(map(expects, names)):
        raise _too_many_cells(int(beyond.idxmax()))
    kept: dict[str, int] = {}
    for position, name in enumerate(names):
        if name in kept and expects(name):
            raise InputError(f"Each column has its own name, but {name!r} is there twice. Rename or remove one.")
        if name or cells[position].notna().any():
            kept[name if name and name not in kept else f"{name or 'column'}_{position + 1}"] = position
    named = cells[list(kept.values())].set_axis(list(kept), axis=1)
    # Files that were joined end to end repeat their header.
    texts = named.select_dtypes(exclude="number")
    if texts.shape[1] == named.shape[1] > 0:
        named = named[~(texts == texts.columns.to_numpy()).all(axis=1)]
    return named
