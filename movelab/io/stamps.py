"""Dates and times of day, written as text, as numbers.

A column's cells differ in their digits but have few shapes, such as `0000-00-00 00:00:00.000`. Each shape is matched
once, and its digits are then read from all its cells at once.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from movelab.core.local_time import DAY
from movelab.errors import InputError
from movelab.io.names import unaccented

_LONGEST, _MOST_SHAPES = 64, 500
_MONTHS = (
    "jan|gen|ene", "feb|fev", "mar|mrz", "apr|avr|abr", "may|mag|mai", "jun|giu|juin",
    "jul|lug|juil", "aug|ago|aou", "sep|set", "oct|ott|okt", "nov", "dec|dic|dez",
)  # fmt: skip
_DATE = (
    r"(?P<a>0000|00?)(?P<mark>[-/.])(?P<b>00?)(?P=mark)(?P<c>0000|00?)"
    r"|(?P<day>00?)[-. ]+(?P<name>[a-z]{3,10})[-., ]+(?P<year>0000|00)"
    r"|(?P<name_first>[a-z]{3,10})[. ]+(?P<day_second>00?),? +(?P<year_last>0000)"
)
_TIME = r"(?:(?P<hour>0+)[:.-])?(?P<minute>0+)[:.-](?P<second>00?)(?:(?P<point>[.,:_])(?P<fraction>0+))?"
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
}
_ZONE = rf"(?P<utc>{'|'.join(_ZONES)})? ?(?:(?P<sign>[-+])(?P<zone_hour>00?):?(?P<zone_minute>00)?)?"
_END = rf" ?(?:(?P<half>[ap])\.? ?m\.?)? ?{_ZONE} *"
_DATED = re.compile(rf"[' ]*(?:[a-z]{{2,10}}\.?,? )??(?:{_DATE})(?:[t _,]+{_TIME})?{_END}")
_UNDATED = re.compile(
    r"[' ]*(?:(?P<days>0+) days?,? )?"
    rf"(?:(?P<hour>0+):)?(?P<minute>0+):(?P<second>00?)(?:(?P<point>[.,:])(?P<fraction>0+))?{_END}"
)
_DOTTED = re.compile(r"[' ]*(?P<hour>00?)\.(?P<minute>00)\.(?P<second>00)(?P<point>[.,])(?P<fraction>0+) *")
_SAY_WHICH = 'Say which: date_order="dmy" or date_order="mdy".'
_PARTS = ("a", "b", "c", "hour", "minute", "second", "fraction", "offset")


@dataclass(frozen=True)
class Stamps:
    """For each cell, whole `days` since 1970 and `seconds` on top, as a wall clock showed them; NaN if it is empty.

    `days` is None without dates, and `offset`, the seconds ahead of UTC, is None without a time zone. `period` is when
    a clock without dates starts again.
    """

    days: np.ndarray | None
    seconds: np.ndarray
    offset: np.ndarray | None
    period: float
    notes: tuple[str, ...]


def is_stamp(cell: str) -> bool:
    return len(cell) <= _LONGEST and _match(re.sub(r"\d", "0", unaccented(cell))) is not None


def parse_stamps(cells: pd.Series, name: str, order: str | None = None, remedy: str = _SAY_WHICH) -> Stamps:
    """`cells` is indexed by line. `order` is that of day, month and year, where the dates leave it open."""
    filled = cells.dropna()
    letters = _letters(filled)
    shapes = np.where((letters >= ord("0")) & (letters <= ord("9")), np.uint8(ord("0")), letters)
    shapes = shapes.view(f"S{letters.shape[1]}")[:, 0]
    parts = {part: np.zeros(len(filled), dtype=np.int64) for part in _PARTS}
    counted = np.zeros(len(filled), dtype=bool)
    matches: list[re.Match[str]] = []
    waiting = np.arange(len(filled))
    while waiting.size:
        match = _match(shapes[waiting[0]].decode("latin-1"))
        unlike = match and matches and (match.re is _DATED) != (matches[0].re is _DATED)
        if not match or unlike or len(matches) > _MOST_SHAPES:
            raise _no_time(filled, waiting[0], name)
        same = (shapes[waiting] if matches else shapes) == shapes[waiting[0]]
        rows = slice(None) if not matches and same.all() else waiting[same]
        for part, values in _parts_of(match, letters[rows]).items():
            parts[part][rows] = values
        counted[rows] = match["point"] == ":"
        matches.append(match)
        waiting = waiting[~same]

    # After a colon the fraction is a count, which some apps write without its leading zeros.
    places = max((len(match["fraction"][:9]) for match in matches if match["point"] == ":"), default=0)
    fraction = parts["fraction"] / np.where(counted, 10.0**places, 1e9)
    dated = bool(matches) and matches[0].re is _DATED
    hours = any(match["hour"] for match in matches)
    if (wrong := (parts["second"] > 60) | ((parts["minute"] > 59) & hours) | ((parts["hour"] > 24) & dated)).any():
        raise _no_time(filled, int(wrong.argmax()), name)
    seconds = 3600 * parts["hour"] + 60 * parts["minute"] + parts["second"] + fraction
    notes: list[str] = []
    days = _days(parts, matches, order, filled, name, remedy, notes) if dated else None
    zoned = any(match.groupdict().get("utc") or match.groupdict().get("sign") for match in matches)

    def spread(values: np.ndarray) -> np.ndarray:
        if len(filled) == len(cells):
            return values.astype(float, copy=False)
        return pd.Series(values, index=filled.index, dtype=float).reindex(cells.index).to_numpy()

    return Stamps(
        None if days is None else spread(days),
        spread(seconds),
        spread(parts["offset"]) if zoned else None,
        DAY if hours or seconds.max(initial=0) >= 3600 else 3600.0,
        tuple(notes),
    )


def _letters(cells: pd.Series) -> np.ndarray:
    """The cells as rows of bytes. One that is too long is cut, which leaves it a shape that nothing matches."""
    objects = np.asarray(cells.array, dtype=object)
    usual = min(_LONGEST, len(str(objects[0])) + 1) if len(objects) else 1
    for width in (usual, _LONGEST):
        try:
            text = objects.astype(f"S{width}")
        except UnicodeEncodeError:
            text = np.array([unaccented(cell).encode("ascii", "replace") for cell in objects], dtype=f"S{width}")
        letters = text.view(np.uint8).reshape(len(text), width)
        if not letters[:, -1].any():
            break
    return letters


def _match(shape: str) -> re.Match[str] | None:
    lowered = shape.lower()
    match = _DOTTED.fullmatch(lowered) or _DATED.fullmatch(lowered) or _UNDATED.fullmatch(lowered)
    if match and match.re is _DATED and not match["a"] and not _month_of(match):
        return None
    return match


def _month_of(match: re.Match[str]) -> int:
    name = match["name"] or match["name_first"]
    return next((month for month, words in enumerate(_MONTHS, start=1) if re.match(words, name)), 0)


def _parts_of(match: re.Match[str], letters: np.ndarray) -> dict[str, np.ndarray | int]:
    """The numbers in cells of one shape. With a month's name, a, b and c are the year, the month and the day."""
    found = match.groupdict()

    def number(*groups: str) -> np.ndarray | int:
        group = next((group for group in groups if found.get(group)), None)
        if not group:
            return 0
        total = np.zeros(len(letters), dtype=np.int32)
        for place in range(*match.span(group))[:9]:
            total *= 10
            total += letters[:, place] - ord("0")
        return total

    parts = {part: number(part) for part in ("hour", "minute", "second", "fraction")}
    if found["fraction"] and found["point"] != ":":
        parts["fraction"] = parts["fraction"] * 10 ** (9 - len(found["fraction"][:9]))
    if match.re is _DATED:
        parts["a"], parts["c"] = number("a", "year", "year_last"), number("c", "day", "day_second")
        parts["b"] = number("b") if found["a"] else _month_of(match)
        if not found["hour"]:
            parts["hour"], parts["minute"], parts["second"] = parts["minute"], parts["second"], 0
    if found.get("half"):
        parts["hour"] = parts["hour"] % 12 + (12 if found["half"] == "p" else 0)
    if found.get("days"):
        parts["hour"] = parts["hour"] + 24 * number("days")
    if found.get("utc"):
        parts["offset"] = 3600 * _ZONES[found["utc"]]
    if found.get("sign"):
        parts["offset"] = int(f"{found['sign']}1") * (3600 * number("zone_hour") + 60 * number("zone_minute"))
    return parts


def _days(
    parts: dict[str, np.ndarray],
    matches: list[re.Match[str]],
    order: str | None,
    cells: pd.Series,
    name: str,
    remedy: str,
    notes: list[str],
) -> np.ndarray:
    first = matches[0]
    certain = not first["a"] or len(first["a"]) == 4
    # Where dates are written with dots, the day comes first.
    orders = ["ymd"] if certain else [order] if order else ["dmy"] if first["mark"] == "." else ["dmy", "mdy"]
    # A date is worked out once for each run of cells that share it.
    code = (parts["a"] * 100 + parts["b"]) * 10_000 + parts["c"]
    begins = np.flatnonzero(np.diff(code, prepend=-1))
    lengths = np.diff(begins, append=len(code))
    readings = {}
    for one in orders:
        year, month, day = (parts["abc"[one.index(letter)]][begins] for letter in "ymd")
        year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
        months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (day - 1)
        valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months) & (year > 1800) & (year < 2200)
        if valid.all():
            readings[one] = np.repeat(days.astype(np.int64), lengths)
    if not readings:
        raise _no_time(cells, int(begins[valid.argmin()]), name)
    chosen = min(readings, key=lambda one: np.ptp(readings[one]))
    # A recording that runs past midnight shows which number counts the days.
    if any(
        np.ptp(days) <= np.ptp(readings[chosen]) + 20 and (days != readings[chosen]).any() for days in readings.values()
    ):
        raise InputError(
            f"In the column {name!r}, {cells.iloc[0][:40]!r} may have the day or the month first. {remedy}"
        )
    if not certain and not order:
        notes.append(f"The dates in {name!r} were read with the {'day' if chosen == 'dmy' else 'month'} first.")
    return readings[chosen]


def _no_time(cells: pd.Series, row: int, name: str) -> InputError:
    return InputError(
        f"The column {name!r} holds times such as 2024-03-31 13:05:59.250 or 13:05:59.250, but line {cells.index[row]} "
        f"has {str(cells.iloc[row])[:40]!r}. Correct or empty that cell."
    )
