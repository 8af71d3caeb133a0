"""Charts of a day or a week: days stacked, walking added up, and one timeline."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from movelab.core.events import ends_of, of_kind, spans
from movelab.core.local_time import DAY
from movelab.core.result import Result
from movelab.daily.calendar import Calendar
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, line, points

HOURS = "local time of day (h)"
#: Viridis without its palest end, from low to high.
SCALE = ("#440154", "#46327E", "#365C8D", "#277F8E", "#1FA187", "#4AC16D", "#A0DA39")
#: Above and below the middle of a day's row: the lane of the bouts.
BOUT_LANE = (-0.05, 0.42)
_POSTURES = {"lying": "#C6DBEF", "upright": "#FBE8C0", "resting": "#E4E4D0", "not_worn": "#BDBDBD"}
_STATES = {"on": colours.SKY, "off": colours.VERMILION, "dyskinesia": colours.PURPLE, "asleep": colours.PALE}
_OTHER_STATES = (colours.GREEN, colours.ORANGE, colours.BLUE, colours.YELLOW)
# The legend has room for this many days.
_MOST_NAMED = 8
_DIARY_LANE, _PREDICTED_LANE = (-0.24, -0.08), (-0.43, -0.27)


@dataclass(frozen=True, eq=False)
class DayCharts:
    """A result of the day test, with what is drawn beside it. All three tables are events, and may be empty."""

    result: Result
    calendar: Calendar
    measure: str
    diary: pd.DataFrame
    doses: pd.DataFrame
    predicted: pd.DataFrame

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The values of the measure at the two ends of `SCALE`."""
        values = self.result.tables["bouts"][self.measure].dropna()
        low, high = np.percentile(values, [5, 95]) if len(values) else (np.nan, np.nan)
        return float(low), float(high)

    @cached_property
    def hours(self) -> tuple[float, float]:
        """The part of the day to show: all of it, unless the recording lies within one."""
        if len(self.calendar.dates) > 1:
            return 0.0, 24.0
        first, last = (self.calendar.wall(self.calendar.span) - DAY * self.calendar.dates[0]) / 3600
        return float(first), float(max(last, first + 0.001))

    def time_at(self, hour: float, row: float) -> float:
        """The recording's seconds at a point of the stacked days."""
        dates = self.calendar.dates[::-1]
        return float(self.calendar.time_at(DAY * dates[int(np.clip(round(row), 0, len(dates) - 1))] + 3600 * hour))

    def stacked(self) -> Chart:
        """A row for each day, the first on top."""
        activity, names = self.result.tables["activity"], self._names()
        layers = {
            kind: self._in_days(of_kind(activity, kind), BOUT_LANE, colour, kind.replace("_", " "))
            for kind, colour in _POSTURES.items()
        }
        bouts = self.result.tables["bouts"]
        layers["bouts"] = self._in_days(bouts.assign(color=self._bout_colours()), BOUT_LANE)
        layers["diary"] = self._in_days(self._coloured(self.diary), _DIARY_LANE)
        layers["predicted"] = self._in_days(self._coloured(self.predicted), _PREDICTED_LANE)
        for name, events, height, look in self._marks():
            hour, row = self._place(events["onset"].to_numpy())
            layers[name] = points(hour, row + height, label=name, **look)
        height = int(np.clip(40 * len(names), 70, max(210, 14 * len(names))))
        return Chart(layers=layers, x_label=HOURS, rows=names[::-1], height=height, x_range=self.hours)

    def cumulative(self) -> Chart:
        """Minutes on foot since midnight, a line for each day."""
        names, recorded = self._names(), self._split(spans("recorded", *self.calendar.span))
        left, right, row, _ = self._split(self.result.tables["bouts"])
        layers = {}
        for day, name in enumerate(names):
            own, covered = (rows == len(names) - 1 - day for rows in (row, recorded[2]))
            first, last = recorded[0][covered].min(initial=24), recorded[1][covered].max(initial=0)
            x = np.r_[first, np.column_stack([left[own], right[own]]).ravel(), last]
            y = np.append(0, np.cumsum(60 * (right - left)[own])).repeat(2)
            kinds = len(colours.SERIES)
            dash = ("solid", "dashed", "dotted")[day // kinds % 3]
            label = "" if len(names) > _MOST_NAMED else name.split()[0] if self.calendar.dated else name
            layers[f"day {day + 1}"] = line(x, y, colours.SERIES[day % kinds], label, line_dash=dash, line_width=1.6)
        return Chart(layers=layers, x_label=HOURS, y_label="walked (min)", height=85, x_range=self.hours)

    def timeline(self) -> Chart:
        """The same on the recording's own clock, a lane for each."""
        lanes = {"predicted": self.predicted, "diary": self.diary if len(self.diary) else self.doses}
        rows = [*(name for name, events in lanes.items() if len(events)), "activity"]
        activity, top = self.result.tables["activity"], len(rows) - 1
        held = activity[activity["kind"].isin(_POSTURES)]
        layers = {
            "postures": _lane(held.assign(color=held["kind"].map(_POSTURES)), top),
            "all bouts": _lane(self.result.tables["bouts"].assign(color=self._bout_colours()), top),
        }
        states = {
            name: self._coloured(events) for name, events in (("diary", self.diary), ("predicted", self.predicted))
        }
        both = pd.concat(
            [events.assign(row=rows.index(name) if name in rows else 0) for name, events in states.items()]
        )
        for kind, colour in self._state_colours().items():
            own = of_kind(both, kind)
            layers[f"state {kind}"] = _lane(own.drop(columns="color"), own["row"].to_numpy(), colour, kind)
        for name, events, _, look in self._marks():
            layers[f"all {name}"] = points(events["onset"], top - (name == "dose"), **look)
        first, last = self.result.attrs["span"]
        return Chart(layers=layers, rows=rows, height=17 * len(rows) + 4, x_range=(first, last))

    def _marks(self) -> list[tuple[str, pd.DataFrame, float, Mapping]]:
        fall = {"colour": colours.VERMILION, "marker": "star", "size": 14, "line_color": "white"}
        dose = {"colour": colours.INK, "marker": "triangle", "size": 8, "line_color": "white"}
        return [("fall", of_kind(self.result.events, "fall"), 0.2, fall), ("dose", self.doses, -0.16, dose)]

    def _names(self) -> list[str]:
        days = self.result.tables["days"]
        return [
            f"day {n}" if pd.isna(date) else f"{date:%a %d %b}"
            for n, date in zip(days["day"], days["date"], strict=True)
        ]

    def _bout_colours(self) -> np.ndarray:
        values, (low, high) = self.result.tables["bouts"][self.measure].to_numpy(dtype=float), self.limits
        shares = np.nan_to_num((values - low) / (high - low)) if high > low else np.full(len(values), 0.5)
        steps = np.clip(shares * len(SCALE), 0, len(SCALE) - 1).astype(int)
        return np.where(np.isnan(values), colours.GREY, np.array(SCALE)[steps])

    def _state_colours(self) -> dict[str, str]:
        others = sorted({*self.diary["kind"], *self.predicted["kind"]} - set(_STATES))
        return _STATES | {kind: _OTHER_STATES[i % len(_OTHER_STATES)] for i, kind in enumerate(others)}

    def _coloured(self, states: pd.DataFrame) -> pd.DataFrame:
        return states.assign(color=states["kind"].map(self._state_colours()))

    def _place(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The hour and the row of each time that lies within the days."""
        calendar = self.calendar
        times = times[(times >= calendar.midnights[0]) & (times < calendar.midnights[-1])]
        day = calendar.day_of(times) - 1
        return (calendar.wall(times) - DAY * calendar.dates[day]) / 3600, len(calendar.dates) - 1 - day

    def _split(self, events: pd.DataFrame) -> tuple[np.ndarray, ...]:
        """Spans cut at midnights and clock changes: the hours from and to, the row, and the event of each part."""
        midnights = self.calendar.midnights
        cuts = np.union1d(midnights, np.clip(self.calendar.changes, midnights[0], midnights[-1]))
        left = np.maximum(events["onset"].to_numpy()[:, None], cuts[:-1])
        right = np.minimum(ends_of(events)[:, None], cuts[1:])
        event, part = np.nonzero(right > left)
        hour, row = self._place(left[event, part])
        return hour, hour + (right - left)[event, part] / 3600, row, event

    def _in_days(self, events: pd.DataFrame, lane: tuple[float, float], colour: str = "", label: str = "") -> Layer:
        left, right, row, event = self._split(events)
        data = {"left": left, "right": right, "bottom": row + lane[0], "top": row + lane[1]}
        return _boxes(data, None if colour else events["color"].to_numpy()[event], colour, label)


def _lane(events: pd.DataFrame, row: int | np.ndarray, colour: str = "", label: str = "") -> Layer:
    middle = np.full(len(events), row, dtype=float)
    data = {"left": events["onset"].to_numpy(), "right": ends_of(events), "bottom": middle - 0.4, "top": middle + 0.4}
    return _boxes(data, None if colour else events["color"].to_numpy(), colour, label)


def _boxes(data: dict[str, np.ndarray], each: np.ndarray | None, colour: str, label: str) -> Layer:
    """Boxes of one colour, or of one each. Their outline keeps those that are narrower than a pixel in sight."""
    if each is None:
        return Layer("quad", data, {"color": colour}, label)
    return Layer("quad", {**data, "fill_color": each.tolist(), "line_color": each.tolist()}, {}, label)
