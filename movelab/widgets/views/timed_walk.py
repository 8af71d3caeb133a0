"""The `timed_walk` explorer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import pandas as pd
import xarray as xr

from movelab.core.recording import span_of
from movelab.core.result import Result
from movelab.gait.timed_walk import TimedWalk
from movelab.plots.chart import Chart
from movelab.plots.timed_walk import course_chart, pace_chart, turn_bands
from movelab.widgets import text
from movelab.widgets.event_frame import EventExplorer

_HEADINGS = {
    "test": "test",
    "minute": "minute",
    "onset": "from (s)",
    "duration": "time (s)",
    "distance": "distance (m)",
    "steps": "steps",
    "speed": "speed (m/s)",
    "cadence": "steps/min",
    "step_length": "step (m)",
    "step_time_cv": "step time CV (%)",
    "turn_duration": "turn (s)",
}


class TimedWalkExplorer(EventExplorer):
    """The steps of a timed walk, the way up and down the course, and the speed by length and by minute."""

    _role = _sample = "timed_walk"

    def __init__(self, recording: Any, reference: Any = None, method: Any = None) -> None:
        self._tables = {name: text.html_pane(name) for name in ("lengths", "minutes")}
        super().__init__(recording, reference, method)

    def _tab_pages(self) -> Mapping[str, Any]:
        pages = dict(super()._tab_pages())
        first = {name: pages.pop(name) for name in list(pages)[: list(pages).index("Measures") + 1]}
        return first | {name.title(): pane for name, pane in self._tables.items()} | pages

    def _signal(self) -> xr.DataArray:
        acc = cast(TimedWalk, self._method).walk.steps._prepare(self._workspace)["acc"]
        return acc.sel(axis="v").assign_attrs(long_name="vertical")

    def _view(self, result: Result) -> Mapping[str, Chart]:
        charts, span = super()._view(result), span_of(self._recording)
        for name, pane in self._tables.items():
            pane.object = _table(result.tables[name])
        if result.tables["tests"].empty and not self._message:
            self._say(" ".join(note for note in result.notes if note.startswith("No timed walk")), problem=True)
        # Strides and bouts would put a mark on every heel strike.
        layers = {name: layer for name, layer in charts["signal"].layers.items() if name not in self._method.finds[1:]}
        return {
            "signal": replace(charts["signal"], layers={"turns": turn_bands(result), **layers}, height=100),
            "events": charts["events"],
            "course": course_chart(result, self._pinned, span, height=80),
            "pace": pace_chart(result, self._pinned, span, height=85),
        }

    def _figures(self, result: Result) -> Mapping[str, str]:
        value, scores = result.measures["value"], super()._figures(result)
        shown = {"distance": ("distance", 1, "m"), "time": ("duration", 1, "s"), "speed": ("overall_speed", 2, "m/s")}
        figures = {
            title: f"{value[name]:.{digits}f} {unit}" if pd.notna(value.get(name)) else "–"
            for title, (name, digits, unit) in (shown | {"lengths": ("length_count", 0, "")}).items()
        }
        if figures["distance"] == "–" != figures["time"] and not self._recording.attrs.get("height"):
            figures["distance"] = "needs the course's length, or the person's height"
        return figures | {name: scores[name] for name in ("heel strikes", "F1") if name in scores}


def _table(table: pd.DataFrame) -> str:
    if table.empty:
        return "No timed walk was found."
    columns = [name for name in _HEADINGS if name in table and (name != "test" or table["test"].max() > 1)]
    return text.table([_HEADINGS[name] for name in columns], table[columns].astype(float).round(2).to_numpy().tolist())
