"""A table's time column as seconds."""

import numpy as np
import pandas as pd

from movelab.errors import InputError
from movelab.io.tables import Table
from movelab.io.units import factor_of, unstated_unit

_DAY = 86_400.0
_YEARS_2001_TO_2100 = (1e9, 4.1e9)
# These rates span less than a factor of 1000, so at most one of s, ms, us and ns gives a rate among them.
_USUAL_RATES = (5.0, 2500.0)


def seconds_in(table: Table, name: str, unit: str, rate: float | None, notes: list[str]) -> tuple[np.ndarray, str]:
    """The times of the rows in seconds, and the date and time of the earliest if the column tells it."""
    column = table.cells[name]
    first = str(column.dropna().iloc[0]) if column.notna().any() else ""
    if ":" in first:
        text = column.str.replace(",", ".")
        return (_time_of_day(text, name), "") if first.index(":") <= 2 else _dates(text, name)

    numbers = table.numbers(name)
    if not unit:
        steps = np.abs(np.diff(numbers[np.isfinite(numbers)]))
        if rate and steps.size and np.median(steps) == 1:
            notes.append(f"The column {name!r} rises by 1, so it was taken to count samples at {rate:g} Hz.")
            return (numbers - np.nanmin(numbers)) / rate, ""
        unit = _unit_of(steps, name)
        notes.append(f"The column {name!r} states no unit. It was taken as {unit}, since no other gives a usual rate.")
    seconds = numbers / (1 / factor_of("time", unit))
    earliest = np.min(seconds, initial=np.inf, where=np.isfinite(seconds))
    if _YEARS_2001_TO_2100[0] < earliest < _YEARS_2001_TO_2100[1]:
        return seconds, pd.Timestamp(round(earliest * 1e6), unit="us", tz="UTC").isoformat()
    return seconds, ""


def _unit_of(steps: np.ndarray, name: str) -> str:
    if not steps.any():
        return "s"
    moving = np.median(steps[steps > 0])
    if np.median(steps) == 1:
        raise InputError(
            f"The column {name!r} rises by 1, which may be samples or milliseconds. Give the rate, as in rate=100, or "
            'units={"time": "ms"}.'
        )
    interval = steps[steps <= 3 * moving].mean()
    for unit in ("s", "ms", "us", "ns"):
        if _USUAL_RATES[0] <= 1 / (interval * factor_of("time", unit)) <= _USUAL_RATES[1]:
            return unit
    raise unstated_unit("time")


def _time_of_day(text: pd.Series, name: str) -> np.ndarray:
    parts = text.str.extract(r"^(?:(\d+):)?(\d+):(\d+(?:\.\d*)?)$").astype(float)
    seconds = 3600 * parts[0].fillna(0) + 60 * parts[1] + parts[2]
    _check_parsed(text, seconds, name, "13:05:59.250")
    known = seconds.notna().to_numpy()
    unwrapped = seconds.to_numpy(copy=True)
    unwrapped[known] = np.unwrap(unwrapped[known], period=_DAY)
    return unwrapped


def _dates(text: pd.Series, name: str) -> tuple[np.ndarray, str]:
    dates = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
    _check_parsed(text, dates, name, "2024-03-31 13:05:59.250")
    return (dates - dates.min()).dt.total_seconds().to_numpy(), pd.Timestamp(text[dates.idxmin()]).isoformat()


def _check_parsed(text: pd.Series, parsed: pd.Series, name: str, example: str) -> None:
    if (wrong := parsed.isna() & text.notna()).any():
        line = wrong.idxmax()
        raise InputError(f"The column {name!r} holds times such as {example}, but line {line} has {text[line][:40]!r}.")
