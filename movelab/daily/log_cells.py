"""Days and times of day, as people write them in a diary or a log."""

import re

import numpy as np
import pandas as pd

from movelab.core.local_time import DAY
from movelab.daily.calendar import Calendar
from movelab.errors import InputError
from movelab.io.names import translated, unaccented
from movelab.io.stamps import is_stamp, parse_stamps
from movelab.io.timestamps import stated_date

_CLOCK = (
    r"(\d{1,2})(?:\s?(?:[:.,h]|uhr)\s?(\d\d)?(?:[:.](\d\d)(?:[.,]\d+)?)?|(\d\d))?"
    r"\s?(?:h|hrs?|uhr)?\s?(?:([ap])\.?\s?m\.?)?"
)
_ONE_TIME = re.compile(_CLOCK)
_RANGE = re.compile(r"\s*(?:[-–—/]|\bto\b|\bbis\b)\s*")
_NAMED_TIMES = {"noon": 12 * 3600.0, "midday": 12 * 3600.0, "midnight": DAY}
_NUMBERED_DAY = re.compile(r"(\d\d?)(?:[.,]0+)?|(?:day|d|giorno|tag|jour|dia)[ _.]*(\d\d?)(?:[ (:,].*)?")
_WITHOUT_YEAR = re.compile(
    r"(?:[a-z]{2,10}\.?,? )?(\d\d?([-/.])\d\d?)\.?|\d\d?[-. ]+[a-z]{3,10}\.?|[a-z]{3,10}\.? \d\d?"
)
_WEEKDAYS = {
    "0": "monday mon lunedi lun montag mo lundi lunes",
    "1": "tuesday tue tues martedi dienstag di mardi martes",
    "2": "wednesday wed mercoledi mer mittwoch mi mercredi miercoles",
    "3": "thursday thu thur thurs giovedi gio donnerstag do jeudi jueves",
    "4": "friday fri venerdi ven freitag fr vendredi viernes",
    "5": "saturday sat sabato sab samstag sa samedi sabado",
    "6": "sunday sun domenica dom sonntag so dimanche domingo",
}
# A spreadsheet counts days from the end of 1899, and 1 January 1970 was a Thursday.
_SERIAL_OF_1970, _THURSDAY = 25569, 3


def plain(cell: str) -> str:
    return " ".join(unaccented(cell).casefold().split()).strip("'")


def time_of(cell: str) -> float | None:
    """Seconds since midnight for 6:30, 6.30, 0630, 6h30, 6:30 pm, 6 or a spreadsheet's share of a day."""
    text = re.sub(r"^(?:1899-12-3[01]|1900-01-01)[ t]", "", plain(cell))
    if text in _NAMED_TIMES:
        return _NAMED_TIMES[text]
    if re.fullmatch(r"0[.,](\d|\d{3,})", text):
        return 60.0 * round(float(text.replace(",", ".")) * 1440)
    # A spreadsheet drops the zero of 6.30. Neither 6.3 nor 6.5 can be told from a decimal hour, except by 3 and 0.
    if not (match := _ONE_TIME.fullmatch(re.sub(r"^(\d\d?[.,][03])$", r"\g<1>0", text))):
        return None
    hour, minute, second, half = int(match[1]), int(match[2] or match[4] or 0), int(match[3] or 0), match[5]
    if hour > (12 if half else 24) or minute > 59 or second > 59:
        return None
    return 3600.0 * (hour % 12 + 12 * (half == "p") if half else hour) + 60 * minute + second


def slot_of(cell: str) -> tuple[float, float] | None:
    """The start and the end of 6:00-6:30, or the start and NaN of a single time."""
    if (single := time_of(cell)) is not None:
        return single, np.nan
    if len(parts := _RANGE.split(plain(cell))) != 2:
        return None
    start, end = map(time_of, parts)
    if start is None or end is None:
        return None
    # In "1:00-1:30 pm" the end speaks for both.
    if re.search(r"[ap]\.?\s?m", parts[1]) and "m" not in parts[0]:
        start = end - (end - start) % (DAY / 2)
        return start % DAY, start % DAY + end - start
    return start, end if end > start else end + (DAY / 2 if end + DAY / 2 > start and start < 13 * 3600 else DAY)


def is_day(cell: str) -> bool:
    """Whether a heading names a day, and could not be a time."""
    text = plain(cell)
    numbered = text[:1].isalpha() and _day_number(text) is not None
    dated = is_stamp(text) or _lacks_year(text) or re.fullmatch(r"4\d{4}|20\d{6}", text)
    return bool(slot_of(cell) is None and (numbered or dated or translated(text.rstrip("."), _WEEKDAYS)))


def as_shares(cells: pd.Series) -> pd.Series:
    """In a column of a spreadsheet's shares of a day, 0.25 is six o'clock and not 25 past midnight."""
    if not cells.str.fullmatch(r"0[.,]\d{3,}").any():
        return cells
    return cells.str.replace(r"^(0[.,]\d\d)$", r"\g<1>0", regex=True)


def _day_number(text: str) -> int | None:
    """Of "3", "day 3" or "Day 3 (Monday)"."""
    match = _NUMBERED_DAY.fullmatch(text)
    return int(match[1] or match[2]) if match else None


def _lacks_year(text: str) -> bool:
    match = _WITHOUT_YEAR.fullmatch(text)
    return bool(match and (match[1] or stated_date(f"{text.rstrip('.')} 2024")))


class Days:
    """Turns cells into wall time, with the recording's days to settle what a cell leaves open."""

    def __init__(self, calendar: Calendar, date_order: str | None) -> None:
        if date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError(f'date_order is "dmy", "mdy" or "ymd", but it is {date_order!r}.')
        self._calendar, self._order = calendar, date_order
        self.notes: list[str] = []
        #: Whether entries can do without a day.
        self.only_one = len(calendar.dates) == 1

    def wall(self, cells: pd.Series) -> np.ndarray:
        """The midnight of each cell's day, plus the time of day where it has one. `cells` is indexed by line."""
        readings, failure = {}, None
        for order in [self._order] if self._order else ["dmy", "mdy"]:
            try:
                readings[order] = self._read(cells, order)
            except InputError as error:
                failure = failure or error
        if not readings:
            raise failure or InputError("No day can be read.")
        dates = self._calendar.dates
        fits = {order: np.isin(wall // DAY, dates).sum() for order, wall in readings.items()}
        best = [order for order in fits if fits[order] == max(fits.values())]
        if not np.array_equal(readings[best[0]], readings[best[-1]]) and max(fits.values()):
            raise InputError(
                f'{cells.iloc[0][:40]!r} may have the day or the month first. Say which: date_order="dmy" or "mdy".'
            )
        return readings[best[0]]

    def _read(self, cells: pd.Series, order: str) -> np.ndarray:
        walls, previous = np.empty(len(cells)), ("", -np.inf)
        for row, (line, cell) in enumerate(cells.items()):
            if cell != previous[0]:
                previous = cell, self._one(plain(cell), line, order, previous[1])
            walls[row] = previous[1]
        return walls

    def _one(self, text: str, line: object, order: str, previous: float) -> float:
        dates = self._calendar.dates
        if (number := _day_number(text)) is not None:
            self.notes.append("Day 1 was taken to be the day on which the recording starts.")
            return DAY * (dates[0] + number - 1)
        if not self._calendar.dated:
            raise InputError(
                f"A day such as {text[:40]!r} (line {line}) takes a recording with a start, and this has none. State "
                'it, as in recording.assign_attrs(start="2024-03-30T09:00:00"), or number the days.'
            )
        if weekday := translated(text.rstrip("."), _WEEKDAYS):
            first = max(dates[0], previous // DAY + 1) if np.isfinite(previous) else dates[0]
            return DAY * (first + (int(weekday) - _THURSDAY - first) % 7)
        if re.fullmatch(r"4\d{4}([.,]\d+)?", text):
            return 60.0 * round((float(text.replace(",", ".")) - _SERIAL_OF_1970) * 1440)
        texts = [re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text)]
        if match := _WITHOUT_YEAR.fullmatch(text):
            years = np.unique(dates.astype("int64").astype("datetime64[D]").astype("datetime64[Y]")).astype(str)
            texts = [f"{match[1]}{match[2]}{year}" if match[1] else f"{text.rstrip('.')} {year}" for year in years]
        return min((self._stamp(one, line, order) for one in texts), key=lambda wall: abs(wall / DAY - dates[0]))

    def _stamp(self, text: str, line: object, order: str) -> float:
        date, _, clock = text.rpartition(" ")
        seconds = time_of(clock) if is_stamp(date) else None
        try:
            stamps = parse_stamps(pd.Series([text if seconds is None else date], index=[line]), "day", order)
        except InputError:
            stamps = None
        if stamps is None or stamps.days is None:
            raise InputError(
                f"A day is written as 2024-03-31, 31/03/2024, Day 1 or Monday, but line {line} has {text[:40]!r}. "
                "Correct that cell."
            )
        return float(DAY * stamps.days[0] + stamps.seconds[0] + (seconds or 0))
