"""A table's time column as seconds."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd

from movelab.core.local_time import DAY
from movelab.errors import InputError
from movelab.io.stamps import Stamps, is_stamp, parse_stamps
from movelab.io.tables import Table
from movelab.io.units import factor_of, unstated_unit

_HOUR = 3600.0
_YEARS_2001_TO_2100 = (1e9, 4.1e9)
# 1970 as a spreadsheet and as MATLAB count days.
_DAYS_TO_1970 = (25_569, 719_529)
# These rates span less than a factor of 1000, so at most one unit gives a rate among them.
_USUAL_RATES = (5.0, 2500.0)
_CLOCK_CHANGE = re.compile(r"(?:.*: )?The local time went from ([-\dT:]{19}) to ([-\dT:]{19})\.")


def seconds_in(
    table: Table,
    name: str,
    unit: str,
    rate: float | None,
    notes: list[str],
    *,
    date: str | None = None,
    date_order: str | None = None,
) -> tuple[np.ndarray, str]:
    """The times of the rows in seconds, and the date and time of the earliest if the column tells it.

    `date` names a column with the dates that go with times of day.
    """
    if holds_stamps(table, name):
        cells = table.text(date) + " " + table.text(name) if date else table.cells[name]
        return _on_one_clock(parse_stamps(cells, name, date_order), notes)

    numbers = table.numbers(name)
    earliest = float(np.min(numbers, initial=np.inf, where=np.isfinite(numbers)))
    if not unit:
        steps = np.abs(np.diff(numbers[np.isfinite(numbers)][:200_000]))
        unit = _epoch_unit(earliest, steps)
        if not unit and rate and steps.size and np.median(steps) == 1:
            notes.append(f"The column {name!r} rises by 1, so it was taken to count samples at {rate:g} Hz.")
            return (numbers - earliest) / rate, ""
        unit = unit or _unit_of(steps, name, rate)
        notes.append(f"The column {name!r} states no unit. It was taken as {unit}, since no other gives a usual rate.")
    factor = factor_of("time", unit)
    if factor == DAY:
        for days in _DAYS_TO_1970:
            if _is_epoch((earliest - days) * DAY):
                # Days as floats are exact to some 10 microseconds.
                return ((numbers - earliest) * DAY).round(4), date_text(round((earliest - days) * DAY, 3), None)
    seconds = numbers if factor == 1 else numbers / (1 / factor)
    return seconds, date_text(earliest / (1 / factor), 0) if _is_epoch(earliest * factor) else ""


def holds_stamps(table: Table, name: str) -> bool:
    """Whether a column holds dates or times of day, and not numbers."""
    column = table.cells[name]
    if column.dtype.kind in "fiu":
        return False
    first = column.iloc[:1000].dropna()
    return any(":" in str(cell) or is_stamp(str(cell)) for cell in first.iloc[:3])


def counted_seconds(counts: np.ndarray, rate: float, period: int | None = None) -> np.ndarray:
    """The times of a counter that ticks at `rate` and starts again at `period`, or else at a power of two."""
    known = np.isfinite(counts)
    ticks = counts.copy()
    if known.any() and (np.diff(ticks[known]) < 0).any():
        period = period or 2 ** int(np.ceil(np.log2(max(ticks[known].max(), 1) + 1)))
        ticks[known] = np.unwrap(ticks[known], period=period)
    return ticks / rate


def date_text(seconds: float, offset: float | None) -> str:
    """Seconds since 1970 in ISO 8601, in the zone `offset` seconds ahead of UTC; without one, as a wall clock."""
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
    if offset is None or abs(offset) >= DAY:
        return moment.replace(tzinfo=None).isoformat()
    return moment.astimezone(timezone(timedelta(seconds=offset))).isoformat()


def stated_date(text: str, order: str | None = None) -> str:
    """A date and time from a file's header in ISO 8601, or nothing if it is none."""
    try:
        return _on_one_clock(parse_stamps(pd.Series([text]), "", order), [])[1]
    except InputError:
        return ""


def _is_epoch(seconds: float) -> bool:
    return _YEARS_2001_TO_2100[0] < seconds < _YEARS_2001_TO_2100[1]


def _mean_step(steps: np.ndarray) -> float:
    return float(steps[steps <= 3 * np.median(steps[steps > 0])].mean())


def _epoch_unit(earliest: float, steps: np.ndarray) -> str:
    """The unit in which the numbers are dates of this century, a second or less apart."""
    for unit in ("s", "ms", "us", "ns"):
        factor = factor_of("time", unit)
        if _is_epoch(earliest * factor) and steps.any() and 1e-5 < _mean_step(steps) * factor <= 1:
            return unit
    return ""


def _unit_of(steps: np.ndarray, name: str, rate: float | None) -> str:
    if not steps.any():
        return "s"
    if np.median(steps) == 1:
        raise InputError(
            f"The column {name!r} rises by 1, which may be samples or milliseconds. Give the rate, as in rate=100, or "
            'units={"time": "ms"}.'
        )
    interval = _mean_step(steps)
    for low, high in [*([(0.9 * rate, 1.1 * rate)] if rate else []), _USUAL_RATES]:
        for unit in ("s", "ms", "us", "ns", "days"):
            if low <= 1.000_001 / (interval * factor_of("time", unit)) <= high * 1.000_01:
                return unit
    raise unstated_unit("time")


def _on_one_clock(stamps: Stamps, notes: list[str]) -> tuple[np.ndarray, str]:
    notes.extend(stamps.notes)
    known = np.isfinite(stamps.seconds)
    seconds = stamps.seconds.copy()
    if not known.any():
        return seconds, ""
    if stamps.offset is not None:
        seconds -= stamps.offset
    if stamps.days is None:
        seconds[known] = np.unwrap(seconds[known], period=stamps.period)
    else:
        first_day = np.nanmin(stamps.days)
        seconds += (stamps.days - first_day) * DAY
    if stamps.offset is None:
        seconds[known] = _without_clock_changes(seconds[known], notes)
    if stamps.days is None:
        return seconds, ""
    notes.extend(_clock_change_notes(stamps.days[known] * DAY + stamps.seconds[known], seconds[known]))
    first = int(np.nanargmin(seconds))
    offset = None if stamps.offset is None else float(stamps.offset[first])
    return (seconds - seconds[first]).round(9), date_text(first_day * DAY + seconds[first], offset)


def clock_changes_in(notes: Iterable[str]) -> list[tuple[datetime, datetime]]:
    """What the wall clock showed before and after each change that reading noted."""
    found = filter(None, map(_CLOCK_CHANGE.fullmatch, notes))
    return [(datetime.fromisoformat(match[1]), datetime.fromisoformat(match[2])) for match in found]


def _clock_change_notes(wall: np.ndarray, elapsed: np.ndarray) -> list[str]:
    jumps = np.diff(wall - elapsed)
    changes = np.flatnonzero(np.abs(jumps) > 60)
    # Rows that keep changing their offset come from several clocks, and tell nothing of the calendar.
    return [
        f"The local time went from {date_text(round(wall[at + 1] - jumps[at]), None)} to "
        f"{date_text(round(wall[at + 1]), None)}."
        for at in (changes if len(changes) <= 8 else ())
    ]


def _without_clock_changes(wall: np.ndarray, notes: list[str]) -> np.ndarray:
    """A wall clock that jumps by an hour between two samples, on the hour and at night, went to or from summer time."""
    steps = np.diff(wall)
    for at in np.flatnonzero(np.abs(np.abs(steps) - _HOUR) <= 1.001):
        landing = wall[at + 1] % DAY
        if landing % _HOUR <= 1.001 and (landing < 4.5 * _HOUR or landing >= 23 * _HOUR):
            steps[at] -= np.sign(steps[at]) * _HOUR
            way = "forward" if wall[at + 1] > wall[at] else "back"
            notes.append(
                f"The clock was put {way} an hour at sample {at + 2}, as for summer time. That hour was undone."
            )
    return wall + np.concatenate([[0.0], np.cumsum(np.rint((steps - np.diff(wall)) / _HOUR))]) * _HOUR
