"""Events tables: onset and duration in seconds, a kind, and further columns that depend on the kind."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from movelab.errors import InputError

COLUMNS = {
    "onset": "float64",
    "duration": "float64",
    "kind": "str",
    "side": "str",
    "angle": "float64",
    "length": "float64",
}
SIDES = ("left", "right")


def spans(kind: str | ArrayLike, onsets: ArrayLike, ends: ArrayLike, **columns: Any) -> pd.DataFrame:
    """Events that last from `onsets` to `ends`."""
    onset = np.atleast_1d(np.asarray(onsets, dtype=float))
    given = {"onset": onset, "duration": np.asarray(ends, dtype=float) - onset, "kind": kind} | columns
    return _typed({name: np.asarray(value) if isinstance(value, pd.Series) else value for name, value in given.items()})


def instants(kind: str, times: ArrayLike, **columns: Any) -> pd.DataFrame:
    """Events without duration."""
    return spans(kind, times, times, **columns)


def no_events() -> pd.DataFrame:
    return instants("", [])


def join_events(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One table in order of time."""
    filled = [table for table in tables if len(table)]
    if not filled:
        return no_events()
    return pd.concat(filled, ignore_index=True).sort_values("onset", kind="stable", ignore_index=True)


def of_kind(events: pd.DataFrame, *kinds: str) -> pd.DataFrame:
    return events[events["kind"].isin(kinds)].reset_index(drop=True)


def ends_of(events: pd.DataFrame) -> np.ndarray:
    return events["onset"].to_numpy() + events["duration"].to_numpy()


def edges_of(events: pd.DataFrame) -> np.ndarray:
    """One row an event: its onset and its end."""
    return np.column_stack([events["onset"], ends_of(events)])


def inside(times: ArrayLike, events: pd.DataFrame, margin: float = 0.0) -> np.ndarray:
    """Which of `times` lie within some event, ends included, once each event is widened by `margin` on both sides."""
    moments = np.asarray(times, dtype=float)
    if events.empty:
        return np.zeros(moments.shape, dtype=bool)
    onsets = events["onset"].to_numpy()
    order = np.argsort(onsets)
    reach = np.maximum.accumulate(ends_of(events)[order]) + margin
    latest = np.searchsorted(onsets[order] - margin, moments, side="right") - 1
    return (latest >= 0) & (moments <= reach[latest])


def check_events(events: object, name: str = "The reference") -> pd.DataFrame:
    """A user's events with the usual columns and types, in order of time, or an InputError."""
    if not isinstance(events, pd.DataFrame):
        raise InputError(
            f"Events are a pandas.DataFrame, but this is a {type(events).__name__}. Open a file of events with "
            "movelab.read_reference(path) first."
        )
    if missing := [column for column in ("onset", "kind") if column not in events]:
        raise InputError(
            f"An events table has the columns onset, duration and kind. {name} lacks {' and '.join(missing)}: "
            f"its columns are {', '.join(map(str, events.columns)) or 'none'}."
        )
    if events.columns.has_duplicates:
        twice = events.columns[events.columns.duplicated()][0]
        raise InputError(f"Each column of an events table has its own name. {name} has {twice!r} twice: remove one.")
    for column in ("onset", "duration"):
        # As floats, these would silently become nanoseconds.
        if column in events and events[column].dtype.kind in "mM":
            raise InputError(
                f"An event's {column} is a number in seconds. {name} has {events[column].dtype}: subtract the "
                "recording's start from dates, and convert with .dt.total_seconds()."
            )
    try:
        table = _typed({column: events[column].to_numpy() for column in events})
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must have numbers for onset, duration, angle and length: {error}.") from error
    table["duration"] = table["duration"].fillna(0.0)
    rules = {
        "an onset in seconds": np.isfinite(table["onset"]),
        "a duration of zero or more seconds": np.isfinite(table["duration"]) & (table["duration"] >= 0),
        "a kind": table["kind"].fillna("") != "",
        "left, right or nothing as its side": table["side"].fillna("").isin([*SIDES, ""]),
        "the kind that was seen in the column 'of', if its kind is 'seen'": (table["kind"] != "seen")
        | (table["of"].notna() if "of" in table else False),
    }
    for rule, holds in rules.items():
        if not holds.all():
            raise InputError(f"Every event has {rule}. {name} breaks that in row {int(np.argmin(holds)) + 1}.")
    return table.sort_values("onset", kind="stable", ignore_index=True)


def _typed(columns: dict[Any, Any]) -> pd.DataFrame:
    index = pd.RangeIndex(len(columns["onset"]))
    usual = {name: pd.Series(columns.get(name, np.nan), index=index, dtype=dtype) for name, dtype in COLUMNS.items()}
    return pd.DataFrame(usual | {name: value for name, value in columns.items() if name not in COLUMNS}, index=index)
