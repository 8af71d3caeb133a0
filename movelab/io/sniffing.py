"""The sniffer: how a table is laid out, found from its first lines alone."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from movelab.errors import InputError
from movelab.io.formulas import unmarked
from movelab.io.names import key_of, split_unit
from movelab.io.text import first_lines
from movelab.io.units import is_unit

MOST_COLUMNS = 5000
LINES_SEARCHED = 300
_CELLS_JUDGED = 100
MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–", "—", "?", "."}
GROUPED = {mark: rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+" for mark in ".,"}
WRAPPED = r'^"((?:[^"\r\n]++|"")++)"(?=\r?$)'
# Among separators that split the rows equally well the earlier wins, since a comma may be a decimal mark.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT = re.compile(r"\s*(?:#(?!N/A)|//|%)[#/% ]*")
_VALUE = re.compile(r"['+\-−]?[.,]?\d[\d.,:/_+\-−TZEe '’]*(?:[AP]M|UTC[\d:+-]*)?")
_WORD = re.compile(r"[^\W\d_eETZ]")
_PROOFS = {mark: re.compile(rf"[-+−]?[\d{other}]*\{mark}\d+(?:[eE][-+]?\d+)?") for mark, other in (".,", ",.")}

Expects = Callable[[str], object]


@dataclass(frozen=True, kw_only=True)
class Layout:
    """All that is needed to parse any stretch of a table's rows, which begin after `skip` lines.

    `above` holds the lines over the header, and `rows` the cells of the first rows. Without a header, `headed` is false
    and the `names` are column_1, column_2 and so on. No name is there twice; `unnamed` are those made up.
    `wrapped` says that each whole line is in quotes, as saved by a spreadsheet that expected another separator.
    """

    names: list[str]
    unnamed: frozenset[str]
    repeated: list[str]
    headed: bool
    wrapped: bool
    separator: str
    decimal: str
    skip: int
    width: int
    above: list[str]
    rows: list[list[str]]
    notes: list[str]

    @property
    def comments(self) -> dict[str, str]:
        """What the lines `# key: value` state."""
        lines = (",".join(map(unmarked, line.split(","))) for line in self._plain_lines())
        # A key that begins with a sensor's label may hold any character.
        pairs = (re.fullmatch(r"#(.{1,100} mounting(?=:)|[^:=]{1,100})[:=](.*)", line) for line in lines)
        return {key_of(unmarked(pair[1].strip())): pair[2].strip(", ") for pair in pairs if pair}

    @property
    def fields(self) -> dict[str, str]:
        """What any line above the header states, as `key: value` or in two cells. The first mention counts."""
        pairs = (re.fullmatch(r"[#/% ]*([^:=,]{1,100})[:=,](.*)", line) for line in reversed(self._plain_lines()))
        return {key_of(pair[1]): pair[2].strip(", ") for pair in pairs if pair}

    def first_cells(self, name: str) -> list[str]:
        """The filled cells of one column in the first rows."""
        at = self.names.index(name)
        return [row[at] for row in self.rows if at < len(row) and row[at].lower() not in MISSING]

    def first_numbers(self, name: str) -> list[float]:
        cells = (cell.replace(",", ".") for cell in self.first_cells(name))
        return [float(cell) for cell in cells if re.fullmatch(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d{1,2})?", cell)]

    def _plain_lines(self) -> list[str]:
        # A spreadsheet splits a comment into cells at its commas, and saves them with its own separator and quotes.
        return [re.sub(r"[;\t|]", ",", line[:1000].replace('"', "")).strip(", ") for line in self.above]


def sniff(file: Path, expects: Expects, *, as_text: bool = False) -> Layout:
    """The layout of a text table. Its header is the line with most names for which `expects` is true.

    Failing that, it is the line over the first row of numbers. `as_text` is for tables of words, which have a header.
    """
    lines, notes = first_lines(file, LINES_SEARCHED, exact=as_text)
    last = [line for line in lines if line.strip()][-6:-1]
    if wrapped := bool(last) and all(re.fullmatch(WRAPPED, line) and re.search(r"[,;\t]", line) for line in last):
        lines = [re.sub(WRAPPED, r"\1", line).replace('""', '"') for line in lines]
    known, row, separator = _named_header(lines, expects)
    headed = True
    following = [line for line in lines[row + 1 : row + 30] if line.strip(' \t,;|"')][:8]
    over_numbers = any(_values_in(split_cells(line, separator)) >= 2 for line in following)
    if not as_text and (known < 2 or not over_numbers) and (found := _first_numbers(lines)):
        row, separator, headed = found
    names = split_cells(_uncommented(lines[row]), separator)
    if len(names) > MOST_COLUMNS:
        raise InputError(f"A table has at most {MOST_COLUMNS} columns, but this has {len(names)}. Save fewer.")
    skip = row
    if headed:
        names, skip = _with_rows_below(names, lines, row + 1, separator, as_text)
        names = _with_row_above(names, lines[row - 1] if row else "", separator)
    below = (line for line in lines[skip:] if as_text or not _COMMENT.match(line))
    rows = [cells for line in below if any(cells := split_cells(line, separator))]
    width = max([len(names), *map(len, rows)])
    if width > MOST_COLUMNS:
        raise InputError(f"A table has at most {MOST_COLUMNS} columns, but this has {width}. Save fewer.")
    written = names if headed else [""] * width
    unique = _unique(written)
    return Layout(
        names=unique,
        unnamed=frozenset(new for new, old in zip(unique, written, strict=True) if not old),
        repeated=[name for name, count in Counter(written).items() if name and count > 1],
        headed=headed,
        wrapped=wrapped,
        separator=separator,
        decimal=_table_decimal([cell for cells in rows for cell in cells[:50]], separator),
        skip=skip,
        width=width,
        above=lines[:row],
        rows=rows,
        notes=notes,
    )


def split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?:\s[\[(][^\])]{0,20}[\])])?', line)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return []


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that some cell proves: 0,125 and 1.234,5 do, and 1,234 does not."""
    every = list(cells)
    for mark, proof in _PROOFS.items():
        if any(mark in cell and proof.fullmatch(cell) and not re.fullmatch(GROUPED[mark], cell) for cell in every):
            return mark
    return None


def _table_decimal(cells: list[str], separator: str) -> str:
    if proven := decimal_mark(cells):
        return proven
    return "," if separator != "," and any(re.fullmatch(GROUPED[","], cell) for cell in cells) else "."


def _uncommented(line: str) -> str:
    return line[mark.end() :] if (mark := _COMMENT.match(line)) else line


def _named_header(lines: list[str], expects: Expects) -> tuple[int, int, str]:
    """How many names are expected in the line that has most, that line, and its separator."""
    best, best_score = (0, ","), (-1, False, 0)
    for row, line in enumerate(lines):
        if best_score[0] >= 2 and row > best[0] + 20 and _VALUE.match(line.lstrip('" ')):
            break
        # Rows of numbers are most of a file, and are no header.
        if row and not _WORD.search(line):
            continue
        comment = bool(_COMMENT.match(line))
        for separator in (one for one in _SEPARATORS if one in line or one == ","):
            cells = split_cells(_uncommented(line), separator)[:_CELLS_JUDGED]
            # A cell with another separator in it is a line that was split wrongly.
            known = sum(bool(expects(cell)) for cell in cells if not re.search(r"[\t;|]|,.*,", cell))
            # Split at spaces, a title that mentions two columns would pass for a header.
            if (separator == " " or comment) and known <= len(cells) / 2:
                known = 0
            if separator == " " and re.search(r"[\t;|,]", line):
                known = 0
            score = (known, not comment and any(cells), 0 if separator == " " else min(sum(map(bool, cells)), 3))
            if score > best_score:
                best, best_score = (row, separator), score
    return best_score[0], *best


def _values_in(cells: list[str]) -> int:
    """How many cells are numbers or times, if at least half of the filled ones are."""
    filled = [cell for cell in cells[:100] if cell.lower() not in MISSING]
    values = sum(bool(_VALUE.fullmatch(cell)) for cell in filled)
    return values if 2 * values >= len(filled) else 0


def _first_numbers(lines: list[str]) -> tuple[int, str, bool] | None:
    """The line of the header, or else of the first row; the separator; and whether there is a header."""
    filled = [row for row, line in enumerate(lines) if line.strip(' \t,;|"')]
    uncommented = [row for row in filled if not _COMMENT.match(lines[row])]
    # The last line may be cut off.
    last = [lines[row] for row in uncommented[-7:-1] or uncommented]
    if not last:
        return None

    def fit(separator: str) -> int:
        counts = sorted(_values_in(_unmixed(split_cells(line, separator))) for line in last)
        return counts[len(counts) // 2]

    separator = max(_SEPARATORS, key=lambda one: (fit(one) >= 2 and one != " ", fit(one) >= 2 and one != ",", fit(one)))
    if separator == "," and fit(" ") >= 3 and all(re.search(r"\d,\d+\s+-?\d+,\d", line) for line in last):
        separator = " "
    if (usual := fit(separator)) < 2:
        return None
    first = next(row for row in uncommented if _values_in(split_cells(lines[row], separator)) >= max(2, usual / 2))
    width = len(split_cells(lines[first].rstrip(f" {separator}"), separator))
    for row in reversed([row for row in filled if row < first][-2:]):
        cells = split_cells(_uncommented(lines[row]), separator)
        named = [cell for cell in cells if cell]
        if _is_units_row(cells, as_text=False) and sum(map(is_unit, named)) > len(named) / 2 and row != filled[0]:
            continue
        if len(named) >= max(width - 1, 2) and (separator != " " or len(named) <= width):
            return row, separator, True
        break
    return first, separator, False


def _unmixed(cells: list[str]) -> list[str]:
    return [cell if cell.count(",") < 2 else "?!" for cell in cells]


def _is_units_row(cells: list[str], as_text: bool) -> bool:
    units = [unit for cell in cells if (unit := _unbracketed(cell))]
    if as_text:
        return bool(units) and all(map(is_unit, units))
    return any(map(is_unit, units)) and sum(bool(_VALUE.fullmatch(unit)) for unit in units) < len(units) / 4


def _unbracketed(cell: str) -> str:
    bare, unit = split_unit(cell)
    return (cell if bare else unit).strip("- ")


def _with_rows_below(
    names: list[str], lines: list[str], skip: int, separator: str, as_text: bool
) -> tuple[list[str], int]:
    """The names with their units, and the number of lines before the first row."""
    for row in range(skip, min(skip + 4, len(lines))):
        cells = split_cells(_uncommented(lines[row]), separator)
        cells = [*cells, *[""] * len(names)][: len(names)]
        if not any(cells) or all(re.fullmatch(r"[-=:–]*", cell) for cell in cells):
            pass
        elif {cell.upper() for cell in cells} <= {"CAL", "RAW", "UNCAL", ""}:  # Shimmer's older software
            names = [f"{name} {cell}".strip() for name, cell in zip(names, cells, strict=True)]
        elif _is_units_row(cells, as_text):
            pairs = zip(names, map(_unbracketed, cells), strict=True)
            names = [f"{name} [{unit}]" if name and unit and not split_unit(name)[1] else name for name, unit in pairs]
        else:
            break
        skip = row + 1
    return names, skip


def _with_row_above(names: list[str], above: str, separator: str) -> list[str]:
    """Names that repeat are told apart by the titles over them, each of which reaches to the next."""
    bare = [split_unit(name)[0] for name in names if name]
    titles = split_cells(above, separator)
    if len(set(bare)) == len(bare) or sum(map(bool, titles)) < 2:
        return names
    joined, title = [], ""
    for name, cell in zip(names, [*titles, *[""] * len(names)], strict=False):
        title = cell or title
        stem, unit = split_unit(title)
        joined.append(name and f"{stem} {name}".strip() + (f" [{unit}]" if unit and not split_unit(name)[1] else ""))
    return joined if len(set(joined)) > len(set(names)) or len(set(names)) == len(names) else names


def _unique(names: list[str]) -> list[str]:
    unique: dict[str, None] = {}
    for position, name in enumerate(names, start=1):
        new = name if name and name not in unique else f"{name or 'column'}_{position}"
        while new in unique:
            new += "_"
        unique[new] = None
    return list(unique)
