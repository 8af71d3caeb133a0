"""The pictures of falls and of daily life."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, bars, points
from movelab.plots.report import text
from movelab.plots.report.drawing import TIME_OF_DAY
from movelab.plots.report.pictures import Listing, Picture, from_zero, signal_chart, span_of_result

_ACTIVITIES = {
    "not_worn": ("not worn", colours.PALE),
    "lying": ("lying", colours.BLUE),
    "resting": ("resting", colours.GREEN),
    "upright": ("sitting or standing", colours.SKY),
    "walking": ("walking", colours.ORANGE),
    "running": ("running", colours.PURPLE),
}
_DAY_COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "wear_time": ("Worn", text.duration),
    "lying_time": ("Lying", text.duration),
    "walking_time": ("Walking", text.duration),
    "step_count": ("Steps", text.number),
    "sit_to_stand_count": ("Standing up", text.number),
    "speed": ("Speed (m/s)", text.number),
    "fall_count": ("Falls", text.number),
}
_DAYS_A_PICTURE = 31


def fall_pictures(result: Result) -> Iterator[Picture | Listing]:
    yield from _fall_list(result)
    span, falls, impact = span_of_result(result), result.tables.get("falls"), result.signals.get("impact")
    if impact is None or falls is None:
        return
    chart = signal_chart(impact, span, height=110)
    marks = points(falls["onset"], falls["impact"], colours.VERMILION, "inverted_triangle", "fall", size=10)
    charts = [replace(chart, layers={**chart.layers, "falls": marks}, y_range=from_zero(impact.to_series()))]
    caption = "At rest the acceleration is 1 g, and an impact is a spike."
    if (tilt := result.signals.get("tilt")) is not None and tilt.notnull().any():
        charts.append(signal_chart(tilt, span, height=80))
        caption += " The trunk's tilt is 0 degrees when upright, and about 90 when lying."
    yield Picture("Impacts and posture", caption, charts)


def _fall_list(result: Result) -> Iterator[Listing]:
    rows = []
    for fall in result.tables.get("falls", pd.DataFrame()).to_dict("records"):
        # The day test knows a time zone that the recording may not.
        local = fall.get("local_time")
        when = f"{local:%Y-%m-%d %H:%M}" if pd.notna(local) else text.moment(result.attrs, fall["onset"])
        sizes = (text.number(fall.get(name, np.nan)) for name in ("impact", "tilt_before", "tilt_after"))
        rows.append([when or f"{text.duration(fall['onset'])} into the recording", *sizes])
    if rows:
        yield Listing("Each fall", ["When", "Impact (g)", "Tilt before (deg)", "Tilt after (deg)"], rows)


def day_pictures(result: Result) -> Iterator[Picture | Listing]:
    days, minutes = result.tables.get("days"), result.tables.get("minutes")
    if days is None or minutes is None or minutes.empty:
        return
    names = {
        day: f"day {day}" if pd.isna(date) else f"{date.day_name()[:3]} {date:%Y-%m-%d}"
        for day, date in zip(days["day"], days["date"], strict=True)
    }
    dated = bool(minutes["local_time"].notna().all())
    if dated:
        hours = (minutes["local_time"] - minutes["local_time"].dt.normalize()).dt.total_seconds() / 3600
    else:
        hours = (minutes["onset"] - minutes["day"].map(days.set_index("day")["onset"])) / 3600
    minutes = minutes.assign(hour=hours)
    for first in range(0, len(names), _DAYS_A_PICTURE):
        shown = dict(list(names.items())[first : first + _DAYS_A_PICTURE])
        charts = [_activity_chart(minutes, shown, TIME_OF_DAY if dated else "time (h)")]
        if len(names) == 1:
            steps = {"left": hours, "right": hours + 1 / 60, "bottom": 0 * hours, "top": minutes["steps"].fillna(0)}
            layers = {"steps": Layer("quad", steps, {"fill_color": colours.ORANGE, "line_color": None})}
            limits = from_zero(minutes["steps"])
            charts.append(
                replace(charts[0], layers=layers, rows=(), y_label="steps a minute", y_range=limits, height=85)
            )
        yield Picture("Activity", "The commonest activity of each minute. White is not recorded.", charts)
    if len(names) > 1:
        columns = {name: look for name, look in _DAY_COLUMNS.items() if name in days and days[name].notna().any()}
        rows = [
            [names[day["day"]], *(write(day[name]) for name, (_, write) in columns.items())]
            for day in days.to_dict("records")
        ]
        yield Listing("Day by day", ["Day", *(heading for heading, _ in columns.values())], rows)
    yield from _fall_list(result)


def _activity_chart(minutes: pd.DataFrame, names: dict[int, str], x_label: str) -> Chart:
    own = minutes[minutes["day"].isin(names)]
    changes = (own["activity"] != own["activity"].shift()) | ~np.isclose(own["hour"].diff(), 1 / 60)
    runs = own.groupby((changes | (own["day"].diff() != 0)).cumsum()).agg(
        kind=("activity", "first"), day=("day", "first"), start=("hour", "first"), last=("hour", "last")
    )
    layers = {}
    for kind, (label, colour) in _ACTIVITIES.items():
        chosen = runs[runs["kind"] == kind]
        edges = np.column_stack([chosen["start"], chosen["last"] + 1 / 60])
        layers[kind] = bars(edges, max(names) - chosen["day"].to_numpy(), colour, label, fill_alpha=1, line_color=None)
    span = float(minutes["hour"].min()), float(minutes["hour"].max()) + 1 / 60
    rows = list(names.values())[::-1]
    return Chart(layers=layers, rows=rows, x_label=x_label, x_range=span, height=22 * len(rows) + 12)
