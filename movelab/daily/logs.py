"""A motor diary and a dose log, as events on a recording's clock."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import ends_of, instants, spans
from movelab.core.files import PathLike, existing_file
from movelab.core.local_time import DAY
from movelab.core.recording import check_recording
from movelab.daily.calendar import Calendar
from movelab.daily.log_cells import Days, as_shares, is_day, plain, slot_of, time_of
from movelab.errors import InputError
from movelab.io.names import listed, split_unit, translated
from movelab.io.stamps import is_stamp
from movelab.io.tables import Table, load_table, naming

STATES = {
    "on": "on ok good",
    "off": "off o 0 0.0",
    "dyskinesia": "dyskinesia d dys dysk dyskinetic dyskinesias discinesia discinesie dyskinesie lid on+d "
    "on_with_dyskinesia",
    "asleep": "asleep sleep sleeping s sonno dorme schlaf sommeil",
}
_WHEN = {
    "date": "date day data giorno datum tag jour fecha dia weekday",
    "time": "time start from begin start_time hour half_hour slot period interval datetime date_time date/time "
    "timestamp when times time_taken taken taken_at dose_time ora orario zeit uhrzeit von heure hora",
}
_DIARY = _WHEN | {
    "end": "end to until stop end_time fine bis ende fin",
    "state": "state motor_state status mark code entry diary condition on/off stato zustand etat estado",
}
_DOSES = _WHEN | {
    "drug": "drug medication medicine med meds name farmaco medikament medicament medicamento",
    "amount": "amount dose dosage mg dose_mg amount_mg quantity dosis dosaggio menge",
}
_UNKNOWN = ("?", "n/a", "na", "#n/a", "nan", "null", "missing", "unknown")
_DASHES = ("-", "–", "—", "--", ".")
_HALF_HOUR = 1800.0


def read_diary(
    path: PathLike, recording: xr.Dataset, *, time_zone: str = "", date_order: str | None = None
) -> pd.DataFrame:
    """A motor diary as events of the kinds `on`, `off`, `dyskinesia` and `asleep`, in the recording's seconds.

    It is a text table or a workbook: a grid of days and times either way round, or a list with a row for each time.
    O is OFF, D is dyskinesia, and a blank is ON. `attrs["notes"]` says what was assumed.
    """
    file, calendar = existing_file(path), Calendar.of(check_recording(recording), time_zone)
    days = Days(calendar, date_order)
    with naming(file):
        table, named = _load(file, _DIARY)
        if table.cells.empty:
            raise InputError("A diary has entries under its header, but this has none. Fill it in.")
        entries = _diary_entries(table, named, days)
        entries["state"] = [_state(mark, line) for mark, line in zip(entries["mark"], entries["line"], strict=True)]
        entries = _with_ends(entries).dropna(subset="state")
        events = spans(entries["state"], calendar.time_at(entries["start"]), calendar.time_at(entries["end"]))
        blank = (entries["mark"] == "").groupby(entries["start"] // DAY).all()
        if blank.any():
            days.notes.append(
                f"{blank.sum()} day(s) have no mark at all, and count as ON throughout. Remove any that was not kept."
            )
        return _finished(events[events["duration"] > 0], calendar, [*table.notes, *days.notes])


def read_doses(
    path: PathLike, recording: xr.Dataset, *, time_zone: str = "", date_order: str | None = None
) -> pd.DataFrame:
    """A dose log as events of the kind `dose`, in the recording's seconds, with any `drug` and `amount` as written.

    It has a row for each dose, a row for each day with its times beside it, or a column of times for each day.
    """
    file, calendar = existing_file(path), Calendar.of(check_recording(recording), time_zone)
    days = Days(calendar, date_order)
    with naming(file):
        table, named = _load(file, _DOSES)
        found = _dose_entries(table, named, days)
        written = {
            key: table.words(named[key]).reindex(found["line"]) if key in named else None for key in ("drug", "amount")
        }
        events = instants("dose", calendar.time_at(found["start"]), **written)
        return _finished(events.astype(dict.fromkeys(written, "str")), calendar, [*table.notes, *days.notes])


def _load(file: Path, synonyms: Mapping[str, str]) -> tuple[Table, dict[str, str]]:
    """The table, and its columns by what they hold."""

    def meaning(name: str) -> str | None:
        return translated(split_unit(name)[0].rstrip(":"), synonyms)

    def expects(name: str) -> bool:
        return bool(meaning(name) or re.fullmatch(r"(?i)(dose|time)[ _]?\d+", name))

    def is_heading(name: str) -> bool:
        return expects(name) or is_day(name) or (synonyms is _DIARY and ":" in name and slot_of(name) is not None)

    # Where the columns are named, a row of entries must not pass for the header by its date and its time.
    table = load_table(file, expects, as_text=True)
    if sum(map(is_heading, table.names)) < 2 and not any(map(expects, table.names)):
        table = load_table(file, is_heading, as_text=True)
    named: dict[str, str] = {}
    for name in table.names:
        # Of "Day" and "Date", the date says more.
        if (key := meaning(name)) and (key not in named or plain(name) in ("date", "data", "datum")):
            named[key] = name
    return table, named


def _cells(table: Table, name: str) -> pd.Series:
    return table.text(name).fillna("")


def _row_days(table: Table, name: str | None, days: Days, what: str) -> np.ndarray:
    """The midnight of each row. A day that is written once holds for the rows below it."""
    if name is None:
        raise InputError(f"{what} says on which day each entry was, but this has no column date. Add one.")
    cells = _cells(table, name).replace(["", '"', "''", "〃"], None).ffill()
    if cells.isna().any():
        raise InputError(f"Line {cells.index[0]} has no day in the column {name!r}. Fill it in.")
    return days.wall(cells)


def _slots(cells: pd.Series) -> np.ndarray:
    """One row `start, end` for each cell."""
    slots = [slot_of(cell) for cell in as_shares(cells)]
    if None in slots:
        raise _no_time(cells.iloc[slots.index(None)], cells.index[slots.index(None)])
    return np.reshape(np.array(slots, dtype=float), (-1, 2))


def _onward(slots: np.ndarray) -> np.ndarray:
    """The slots of a grid, which run on past noon on a 12-hour clock and past midnight on any."""
    steps = np.diff(slots[:, 0], prepend=-np.inf)
    wraps = np.where(steps < -0.75 * DAY, DAY, np.where((steps < -0.375 * DAY) & (steps > -DAY / 2), DAY / 2, 0))
    return slots + np.cumsum(wraps)[:, None]


def _diary_entries(table: Table, named: dict[str, str], days: Days) -> pd.DataFrame:
    """`start` and `end` in wall time, `mark` and `line`, for every cell or row."""
    names, lines = table.names, table.cells.index.to_numpy()
    day_names, slot_names = [name for name in names if is_day(name)], [name for name in names if slot_of(name)]
    if len(slot_names) > max(len(day_names), 1):
        slots = _onward(_slots(pd.Series(slot_names)))[None]
        midnights = _row_days(table, named.get("date", names[0]), days, "A diary")[:, None, None]
        marks, lines = np.column_stack([_cells(table, name) for name in slot_names]), lines.repeat(len(slot_names))
    elif day_names and "state" not in named:
        slots = _onward(_row_slots(table, named.get("time", names[0]), named.get("end")))[None]
        midnights = days.wall(pd.Series(day_names, index=[lines.min(initial=2) - 1] * len(day_names)))[:, None, None]
        marks, lines = np.array([_cells(table, name) for name in day_names]), np.tile(lines, len(day_names))
    else:
        marks = _row_marks(table, named)
        slots, midnights = _listed_slots(table, named, days, "A diary"), np.zeros(1)
    headings = max(slot_names, day_names, key=len)
    if len(headings) > 1 and (others := [name for name in names[1:] if name not in (*headings, *named.values())]):
        days.notes.append(f"Left out {listed(others)}, which is no day and no time.")
    start, end = (midnights + slots).reshape(-1, 2).T
    return pd.DataFrame({"start": start, "end": end, "mark": np.ravel(marks), "line": lines})


def _row_slots(table: Table, name: str, end: str | None) -> np.ndarray:
    slots = _slots(_cells(table, name))
    if end:
        filled = (ends := _cells(table, end)) != ""
        slots[filled, 1] = slots[filled, 0] + (_slots(ends[filled])[:, 0] - slots[filled, 0]) % DAY
    return slots


def _listed_slots(table: Table, named: dict[str, str], days: Days, what: str) -> np.ndarray:
    """The start and the end of each row of a list, in wall time."""
    name = named.get("time") or named.get("date")
    if name is None:
        raise InputError(f"{what} has a column time, but this has only {listed(table.names)}. Rename one.")
    cells = _cells(table, name)
    if len(cells) and slot_of(cells.iloc[0]) is None and (is_stamp(plain(cells.iloc[0])) or is_day(cells.iloc[0][:5])):
        starts = days.wall(cells)
        if not (starts % DAY).any():
            raise InputError(f"{what} gives a time of day for each entry, but {name!r} has only days. Add a time.")
        ends = np.full(len(starts), np.nan)
        for row, (line, cell) in enumerate(_cells(table, named["end"]).items() if "end" in named else ()):
            if (clock := time_of(cell)) is not None:
                ends[row] = starts[row] + (clock - starts[row]) % DAY
            elif cell:
                ends[row] = days.wall(pd.Series([cell], index=[line]))[0]
        return np.column_stack([starts, ends])
    slots = _row_slots(table, name, named.get("end"))
    if "date" not in named and days.only_one:
        return slots + days.wall(pd.Series(["day 1"]))[0]
    return slots + _row_days(table, named.get("date"), days, what)[:, None] // DAY * DAY


def _row_marks(table: Table, named: dict[str, str]) -> np.ndarray:
    """From the column of states, or from a column for each state that is ticked."""
    if "state" in named:
        return _cells(table, named["state"]).to_numpy()
    ticked = {name: state for name in table.names if (state := translated(name, STATES))}
    if not ticked:
        raise InputError(
            "A diary has a column for each day, for each time or for each state, or else a column state. This has "
            f"{listed(table.names)}. Rename them."
        )
    ticks = pd.DataFrame(
        {name: ~_cells(table, name).map(plain).isin(["", "0", "no", "false", *_DASHES]) for name in ticked}
    )
    # Dyskinesia comes with being ON.
    return np.array(
        ["+".join(sorted(_without_on({ticked[name] for name in ticks.columns[row]}))) for row in ticks.to_numpy()]
    )


def _without_on(states: set[str]) -> set[str]:
    return states - {"on"} if "dyskinesia" in states else states


def _state(mark: str, line: int) -> str | None:
    text = plain(mark)
    if text in _UNKNOWN:
        return None
    if state := "on" if text in ("", *_DASHES) else translated(text.rstrip("."), STATES):
        return state
    raise InputError(
        f"A diary's mark is O for OFF, D for dyskinesia, S for asleep, ? for unknown, or ON or nothing, but line "
        f"{line} has {mark[:40]!r}. Correct that cell."
    )


def _with_ends(entries: pd.DataFrame) -> pd.DataFrame:
    """In order of time. An entry without an end lasts half an hour, or as long as the diary's even step."""
    entries = entries.sort_values("start", kind="stable").drop_duplicates(["start", "end", "state"])
    steps = np.diff(entries["start"].to_numpy())
    within = steps[(steps > 0) & (steps < DAY / 4)]
    even = len(within) > 3 and np.mean(within == within.min()) > 0.8
    ends = entries["end"].fillna(entries["start"] + (within.min() if even else _HALF_HOUR)).to_numpy()
    following = np.append(entries["start"].to_numpy()[1:], np.inf)
    clashes = np.where(entries["end"].isna(), following == entries["start"], following < ends)
    if clashes.any():
        first, second = entries["line"].iloc[[clashes.argmax(), clashes.argmax() + 1]]
        raise InputError(f"A diary has one state at a time, but lines {first} and {second} overlap. Correct one.")
    return entries.assign(end=np.minimum(ends, following))


def _dose_entries(table: Table, named: dict[str, str], days: Days) -> pd.DataFrame:
    """`start` in wall time, and `line`."""
    if day_names := [name for name in table.names if is_day(name)]:
        midnights = days.wall(pd.Series(day_names, index=[1] * len(day_names)))
        columns = {name: np.full(len(table.cells), day) for name, day in zip(day_names, midnights, strict=True)}
    else:
        numbered = [name for name in table.names if re.fullmatch(r"(?i)(dose|time)[ _]?\d+|doses", name)]
        names = [*([named["time"]] if "time" in named else []), *numbered]
        if "date" not in named or not names:
            return pd.DataFrame(
                {"start": _listed_slots(table, named, days, "A dose log")[:, 0], "line": table.cells.index}
            )
        columns = dict.fromkeys(names, _row_days(table, named["date"], days, "A dose log") // DAY * DAY)
    rows = [
        (midnight + time, line)
        for name, midnights in columns.items()
        for midnight, (line, cell) in zip(midnights, as_shares(_cells(table, name)).items(), strict=True)
        for time in _times_in(cell, line, days)
    ]
    return pd.DataFrame(rows, columns=["start", "line"]).astype({"start": float})


def _times_in(cell: str, line: object, days: Days) -> list[float]:
    """A cell may hold one time, several, or none."""
    if (time := time_of(cell)) is not None:
        return [time]
    if plain(cell) in ("", *_DASHES, *_UNKNOWN, "missed", "skipped", "forgot", "none"):
        days.notes += [f"Line {line} has {cell!r} for a time, and gave no dose."] * (plain(cell) not in ("", *_DASHES))
        return []
    parts = re.split(r"\s*(?:[;/&+\n]|,(?!\d\d\b(?![:.]))|\band\b)\s*|(?<=[:.]\d\d)\s+(?=\d)", cell)
    times = [time_of(part) for part in parts if part]
    if None in times:
        raise _no_time(cell, line)
    return [time for time in times if time is not None]


def _no_time(cell: str, line: object) -> InputError:
    return InputError(
        f"A time is written as 8:30, 8.30 or 8:30 pm, but line {line} has {cell[:40]!r}. Correct that cell."
    )


def _finished(events: pd.DataFrame, calendar: Calendar, notes: list[str]) -> pd.DataFrame:
    midnights = calendar.midnights
    if len(events) and not ((ends_of(events) >= midnights[0]) & (events["onset"] < midnights[-1])).any():
        raise InputError(
            f"Its entries run from {calendar.text(events['onset'].min())} to {calendar.text(ends_of(events).max())}, "
            f"but the recording from {' to '.join(map(calendar.text, calendar.span))}. Check that they belong together."
        )
    events = events.sort_values("onset", kind="stable", ignore_index=True)
    events.attrs["notes"] = list(dict.fromkeys(notes))
    return events
