"""A study's table made ready for statistics: its measures chosen and checked, and its parts taken one at a time."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from movelab.core.result import unique
from movelab.errors import InputError, shortened, unknown_name
from movelab.io.options import as_list
from movelab.reference.agreement import FEWEST_PEOPLE
from movelab.study.statistics.findings import Findings, Picture

Names = str | Sequence[str] | None
#: A part's row of the main table, and its rows of the further tables.
Outcome = tuple[dict[str, Any], dict[str, pd.DataFrame]]

CONDITIONS = ("test", "task")
NO_MEASURES = ("visit", "group", "trial", "rate", "height", "sensor_height", "offset", "error", *CONDITIONS)
_NOT_GIVEN = "not given"


class TooFewError(Exception):
    """One measure of one part cannot be analysed. The others still can."""


class Design:
    """`labels` are columns that every row needs. `by` is analysed apart: by default, those of `apart` that vary."""

    def __init__(
        self,
        table: pd.DataFrame,
        measures: Names,
        labels: Sequence[str],
        by: Names,
        apart: Sequence[str] = CONDITIONS,
    ) -> None:
        check_table(table, ["person", *labels, *as_list(by)])
        self.notes: list[str] = []
        self.units = dict(table.attrs.get("units", {}))
        needed = list(dict.fromkeys(["person", *labels]))
        self.table = self._labelled(table.reset_index(drop=True), needed)
        if by is None:
            by = [name for name in apart if name in table and name not in needed and table[name].nunique() > 1]
        self.by = list(dict.fromkeys(as_list(by)))
        if both := [name for name in self.by if name in needed]:
            raise InputError(f"The analysis runs across {both[0]}, so it cannot be split by it too. Take it out of by.")
        for name in self.by:
            if self.table[name].isna().any():
                self.table[name] = self.table[name].astype(object).fillna(_NOT_GIVEN)
        self.measures = self._measures(measures, [*needed, *self.by])

    def levels(self, column: str) -> list[Any]:
        """The labels in a column, of which there are two or more, in order if they have one and else as they come."""
        labels = self.table[column].drop_duplicates()
        if len(labels) < 2:
            raise InputError(
                f"A comparison needs two or more labels in {column!r}, but it has only {labels.tolist()[0]!r}. "
                "Add the other recordings, or name another column."
            )
        ordered = isinstance(labels.dtype, pd.CategoricalDtype) or labels.dtype.kind in "biufmM"
        return (labels.sort_values() if ordered else labels).tolist()

    def per_person(self, rows: pd.DataFrame, measure: str, label: str) -> pd.DataFrame:
        """One row a person and one column a label. A person counts once, however often they were recorded."""
        grouped = rows.groupby(["person", label], sort=False, observed=True)[measure]
        if grouped.size().max() > 1:
            self.notes.append(f"A person's recordings with the same {label} were averaged.")
        wide = grouped.mean().unstack()
        return wide[[level for level in self.levels(label) if level in wide.columns]]

    def complete(self, wide: pd.DataFrame, label: str) -> pd.DataFrame:
        """The people who have every column."""
        if wide.shape[1] < 2:
            raise TooFewError(f"it has only one {label}")
        whole = wide.dropna()
        require_people(len(whole), f"with every {label} ({shortened(wide.columns)})")
        if len(whole) < len(wide):
            left = shortened(wide.index.difference(whole.index, sort=False))
            self.notes.append(f"Left out where they lack a {label}: {left}.")
        return whole

    def analyse(
        self,
        title: str,
        picture: Picture,
        one: Callable[[pd.DataFrame, str], Outcome],
        compared: Sequence[object] = (),
    ) -> Findings:
        """Run `one` on each measure of each part, given the part's rows that have that measure."""
        parts = list(self.table.groupby(self.by, sort=False, observed=True)) if self.by else [((), self.table)]
        rows: dict[Any, dict[str, Any]] = {}
        further: dict[str, dict[Any, pd.DataFrame]] = {}
        failed: dict[str, list[str]] = {}
        for measure in self.measures:
            for labels, part in parts:
                if (present := part[part[measure].notna()]).empty:
                    continue
                key = (measure, *labels) if labels else measure
                try:
                    rows[key], tables = one(present, measure)
                except TooFewError as reason:
                    rows[key], tables = {}, {}
                    failed.setdefault(str(reason), []).append(row_name(key))
                for name, table in tables.items():
                    further.setdefault(name, {})[key] = table
        problems = [f"{shortened(names)} cannot be analysed: {reason}." for reason, names in failed.items()]
        if not any(rows.values()):
            pool = ", or pool the parts with by=[]" if self.by else ""
            raise InputError(f"{problems[0]} Add recordings or loosen the filter{pool}.")
        names = ["measure", *self.by]
        index = pd.MultiIndex.from_tuples(list(rows), names=names) if self.by else pd.Index(list(rows), name="measure")
        table = pd.DataFrame(list(rows.values()), index=index)
        if "p" in table:
            table.insert(table.columns.get_loc("p") + 1, "p_adjusted", holm(table["p"].to_numpy()))
        return Findings(
            title=title,
            table=table,
            tables={name: pd.concat(pieces, names=names).droplevel(-1) for name, pieces in further.items()},
            notes=unique([*self.notes, *problems]),
            _picture=picture,
            _by=tuple(self.by),
            _compared=tuple(map(str, compared)),
            _units=self.units,
        )

    def _labelled(self, table: pd.DataFrame, needed: list[str]) -> pd.DataFrame:
        for name in needed:
            blank = table[name].isna() | (table[name].astype(str).str.strip() == "")
            if blank.all():
                raise InputError(f"Each recording needs its {name}, but that column is empty. Fill it in.")
            if blank.any():
                self.notes.append(f"Left out {blank.sum()} recording(s) with no {name}.")
            table = table[~blank]
        return table

    def _measures(self, asked: Names, taken: list[str]) -> list[str]:
        """Those asked for, or else every column of numbers that does not describe the recording."""
        numeric = [name for name in self.table if self.table[name].dtype.kind in "fiu" and name not in taken]
        usual = [name for name in numeric if name not in NO_MEASURES]
        chosen = usual if asked is None else list(dict.fromkeys(as_list(asked)))
        for name in chosen:
            if name not in self.table or name in taken:
                raise unknown_name("measure", name, map(str, usual))
            self.table[name] = numbers(self.table[name], f"The measure {name!r}")
        empty = [name for name in chosen if self.table[name].isna().all()]
        if len(empty) == len(chosen):
            found = f"{shortened(empty)} is missing in every row" if empty else "there is no column of numbers"
            raise InputError(f"Statistics need a measure, but {found}. Analyse the recordings first, or name another.")
        if empty:
            self.notes.append(f"Left out {shortened(empty)}: missing in every row.")
        return [name for name in chosen if name not in empty]


def check_table(table: object, columns: Iterable[str]) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"Statistics take a pandas.DataFrame with one row a recording, but this is a {type(table).__name__}."
        )
    check_column_names(table)
    if table.empty:
        raise InputError("Statistics need recordings, but the table has none. Add some, or loosen the filter.")
    for name in columns:
        if name not in table:
            raise unknown_name("column", name, map(str, table.columns))


def check_column_names(table: pd.DataFrame) -> None:
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"Each column has its own name, but {twice!r} is there twice. Remove one.")


def numbers(values: Any, what: str) -> np.ndarray:
    """Floats, with NaN for whatever is missing or infinite."""
    try:
        frame = pd.DataFrame(values)
        if any(dtype.kind in "mMc" for dtype in frame.dtypes):
            raise TypeError("it has dates, durations or complex numbers")
        floats = frame.astype(object).where(frame.notna(), np.nan).to_numpy(dtype=float).reshape(np.shape(values))
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold numbers: {error}. Correct or empty those cells.") from error
    return np.where(np.isfinite(floats), floats, np.nan)


def require_people(count: int, which: str) -> None:
    if count < FEWEST_PEOPLE:
        raise TooFewError(f"that needs at least {FEWEST_PEOPLE} people {which}, but there are {count}")


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's correction, over the tests that could be made."""
    adjusted = np.full(len(p), np.nan)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def stacked(wide: pd.DataFrame) -> pd.DataFrame:
    """One row a value, with its person and its label."""
    columns = [
        pd.DataFrame({"person": wide.index, "label": [one] * len(wide), "value": wide[one].to_numpy()}) for one in wide
    ]
    return pd.concat(columns).dropna(subset="value")


def row_name(key: Any) -> str:
    return f"{key[0]} ({', '.join(map(str, key[1:]))})" if isinstance(key, tuple) else str(key)
