"""The `visit` explorer."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

from movelab.analysis import all_tests
from movelab.core.events import ends_of, no_events
from movelab.core.files import PathLike
from movelab.core.method import Method, with_part
from movelab.core.recording import span_of
from movelab.core.registry import method_code
from movelab.core.result import Result
from movelab.core.sensors import sensors_of
from movelab.errors import InputError, unknown_name
from movelab.io.marker_words import BAD, FLAG
from movelab.io.writing import write_events
from movelab.plots.chart import Chart, pretty_unit
from movelab.plots.signals import channel_chart
from movelab.plots.visit import log_chart, marker_layers
from movelab.visit import Cut, Visit, cuts_of, read_log, run_visit
from movelab.widgets import text
from movelab.widgets.catalogue import explorer_for
from movelab.widgets.charts import Point
from movelab.widgets.frame import WIDE, Explorer, button_rows, small_button
from movelab.widgets.marker_editor import MarkerEditor
from movelab.widgets.uploads import Dropper, Uploads

# Only a reference of what happened has these. A log has the tests.
_NO_MARKERS = ("heel_strike", "toe_off", "tap", "seen")
_LABELS = {"acc": "acc (m/s²)", "gyr": "gyr (deg/s)"}
_HEADLINES = {
    "walk": ("speed", "cadence"),
    "timed_walk": ("distance", "duration", "overall_speed"),
    "stand": ("mean_velocity", "ellipse_area"),
    "transfers": ("sit_to_stand_count", "stand_to_sit_count", "sit_to_stand_duration", "five_times_duration"),
}


class VisitExplorer(Explorer):
    """A visit's tests and markers on its signals. Its `reference` is the marker log, as a table or a path."""

    _sample = "visit"
    _tab_height = 190

    def __init__(
        self, recording: xr.Dataset, reference: pd.DataFrame | PathLike | None = None, method: None = None
    ) -> None:
        if method is not None:
            raise InputError("A visit has a method for each test. Open a test, and change its method there.")
        super().__init__(recording)
        if "sensor" not in self._recording.dims:
            raise InputError("A visit is drawn on an inertial sensor's signals, but this recording has none.")
        self._log = read_log(no_events(), self._recording)
        self._history: list[pd.DataFrame] = []
        self._saved = self._log
        self._recipes: dict[str, Method] = {}
        self._known: dict[Cut, Result] = {}
        self._shown: Visit | None = None
        self._opened_cut: Cut | None = None
        self._uploads = Uploads()
        self._editor = MarkerEditor(self._redraw, list(all_tests()))
        sensors = sensors_of(self._recording)
        self._sensor = pn.widgets.Select(label="sensor shown", options=sensors, visible=len(sensors) > 1, **WIDE)
        self._sensor.param.watch(lambda _: self._redraw(), "value")
        self._undo = small_button("Undo", "Take back the last change of the log", self.undo)
        self._tests, self._markers = text.html_pane("tests"), text.html_pane("markers")
        self._native: Any = None
        self._open(reference)

    @property
    def reference(self) -> pd.DataFrame:
        """The log as it stands, as an events table. Set it to a table or a path, in any form that a log may have."""
        return self._log

    @reference.setter
    def reference(self, reference: Any) -> None:
        with self._changing():
            self._take_reference(reference)

    @property
    def visit(self) -> Visit:
        """The result of each test, as `movelab.analyze_visit` gives it for the log and the settings as they stand."""
        return run_visit(self._recording, self._log, self._present_recipes(), self._known)

    @property
    def controls(self) -> Any:
        import ipywidgets

        if self._native is None:
            self._native = ipywidgets.Dropdown(description="sensor", options=self._sensor.options)
            self._native.value = self._sensor.value
            self._native.observe(lambda change: setattr(self._sensor, "value", change.new), "value")
            self._sensor.param.watch(lambda event: setattr(self._native, "value", event.new), "value")
        return ipywidgets.VBox([self._native])

    def open(self, title: str) -> Explorer:
        """Show one test in its own explorer, as a click on it does. Settings changed there stay with that test."""
        cuts = {cut.title: cut for cut in cuts_of(self._log, self._recording)}
        if title not in cuts:
            raise unknown_name("test", title, cuts)
        self._come_back()
        cut = cuts[title]
        method = cut.method(self._recipes)
        sensors = "" if cut.sensors is None else f", sensor={list(cut.sensors)!r}"
        dims = self._recording.dims
        clocks = [f"{one}=slice({cut.start!r}, {cut.end!r})" for one in ("time", "plate_time") if one in dims]
        code = f"{self._origin}recording = recording.sel({', '.join(clocks)}{sensors})\n"
        other = self._open_elsewhere(
            cut.of(self._recording), None, explorer_for(method, cut.test), method=method, code=code
        )
        self._opened_cut = cut
        return other

    def undo(self) -> None:
        """Take back the last change of the log."""
        with self._changing():
            if self._history:
                self._adopt(self._history.pop())

    def _sidebar(self) -> list[Any]:
        save = self._saving_button("Save log", "visit.log.csv", self._save, 'Use ml.analyze_visit(recording, "{}").')
        drop = Dropper(self._uploads, "log", self._dropped, self._failed, label="A marker log")
        buttons = button_rows(self._undo, save, self._copy_button())
        return [self._sensor, self._editor.view, buttons, self._report_row("visit.html", self._report), drop]

    def _report(self, path: Path) -> None:
        from movelab.plots.report.writing import report

        if not (visit := self.visit):
            raise InputError("There is no test to report yet. Choose Add or move, and drag across a test.")
        report(visit, path, person=self._name_on_report or None)

    def _tab_pages(self) -> Mapping[str, Any]:
        return {"Tests": self._tests, "Flags": self._markers, **super()._tab_pages()}

    def _take_reference(self, reference: Any) -> None:
        if isinstance(reference, pd.DataFrame) and "kind" in reference and reference["kind"].isin(_NO_MARKERS).any():
            raise InputError(
                "The reference holds steps or taps, and is no marker log. Drop a log, or drag to add tests."
            )
        log = read_log(no_events() if reference is None else reference, self._recording)
        self._history += [self._log] * bool(len(self._log))
        self._saved = log
        self._adopt(log)

    def _reference_made(self, given: Any) -> pd.DataFrame | None:
        return self._log if len(self._log) and (self._history or given is None) else None

    def _dropped(self, files: list[Path]) -> None:
        if files:
            self.reference = files[0]

    def _save(self, path: Path) -> None:
        if self._log.empty:
            raise InputError("There is no marker to save yet. Choose Add or move, and drag across a test.")
        write_events(self._log, path)
        self._saved = self._log

    def _present_recipes(self) -> dict[str, Method]:
        titles = [cut.title for cut in cuts_of(self._log, self._recording)]
        return {title: method for title, method in self._recipes.items() if title in titles}

    def _adopt(self, log: pd.DataFrame) -> None:
        """The markers are drawn at once, and the results when they are there."""
        self._log, self._shown = log, None
        recipes, known = self._present_recipes(), self._known

        def show(visit: Visit) -> None:
            message = self._message
            with self._changing():
                self._shown = visit if self._log is log else self._shown
                self._say(message, problem=True)

        self._jobs.run("Analysing", lambda: run_visit(self._recording, log, recipes, known), show)

    def _come_back(self) -> None:
        cut, changed = self._opened_cut, self._opened and self._opened.method
        self._opened_cut = None
        super()._come_back()
        if cut and changed and (method := with_part(before := cut.method(self._recipes), changed)) != before:
            with self._changing():
                self._recipes[cut.title] = method
                self._known = {one: result for one, result in self._known.items() if one.title != cut.title}
                self._adopt(self._log)

    def _redraw(self) -> None:
        with self._changing():
            pass

    def _tapped(self, chart: str, point: Point) -> None:
        if self._editor.active:
            self._dragged(chart, point, point)
            return
        cuts = [cut for cut in cuts_of(self._log, self._recording) if cut.start - cut.voided <= point[0] <= cut.end]
        if cuts:
            with self._changing():
                self.open(min(cuts, key=lambda cut: cut.end - cut.start).title)

    def _dragged(self, chart: str, start: Point, end: Point) -> None:
        span = span_of(self._recording)
        first, last = np.clip([start[0], end[0]], *span).round(2)
        if self._editor.active and (log := self._editor.after(self._log, first, last, self.window or span)) is not None:
            with self._changing():
                edited = read_log(log.round({"onset": 6, "duration": 6}), self._recording)
                self._history.append(self._log)
                self._adopt(edited)

    def _draw(self) -> Mapping[str, Chart]:
        span, cuts, visit = span_of(self._recording), cuts_of(self._log, self._recording), self._shown
        failed = [title for title, result in (visit or {}).items() if _is_empty(result)]
        self._editor.refresh(unsaved=self._log is not self._saved)
        self._undo.disabled = not self._history
        counts = {"tests": len(cuts), "without a result": len(failed), "flags": (self._log["kind"] == FLAG).sum()}
        self._headline.object = text.figures({name: str(count) for name, count in counts.items()})
        marks = self._log[self._log["kind"].isin([FLAG, BAD])]
        rows = marks[["onset", "kind", "note"]].fillna({"note": ""}).to_numpy().tolist()
        self._markers.object = text.table(["at (s)", "marker", "note"], rows) if rows else "There are no flags."
        if visit is not None:
            self._tests.object = _tests_table(visit)
            self._show_notes([*visit.notes, *(f"{name}: {note}" for name, one in visit.items() for note in one.notes)])
        charts, over = {"log": log_chart(self._log, cuts, failed, span)}, marker_layers(self._log, cuts)
        for name in ("acc", "gyr"):
            if name in self._recording:
                chart = channel_chart(self._recording[name].sel(sensor=self._sensor.value), span, 125)
                shaded = {f"{name} {key}": layer for key, layer in over.items()}
                charts[name] = replace(chart, layers={**shaded, **chart.layers}, y_label=_LABELS[name])
        return {name: replace(chart, drags=self._editor.active) for name, chart in charts.items()}

    def _code(self) -> str:
        if self._log["kind"].isin([FLAG, BAD]).all():
            return "# The log has no test yet."
        columns = ["onset", "duration", "kind", *self._log.iloc[:, 3:].dropna(axis=1, how="all")]
        rows = self._log[columns].astype(object).where(self._log[columns].notna(), None).to_numpy().tolist()
        lines = "".join(f"    {row!r},\n" for row in rows)
        recipes = ", ".join(f"{title!r}: {method_code(one)}" for title, one in self._present_recipes().items())
        return (
            f"import pandas as pd\n\nlog = pd.DataFrame([\n{lines}], columns={columns!r})\n"
            f"visit = ml.analyze_visit(recording, log{f', recipes={{{recipes}}}' if recipes else ''})"
        )

    def _close(self) -> None:
        super()._close()
        self._uploads.close()


def _tests_table(visit: Visit) -> str:
    if not visit:
        return "There is no test yet. Drop a marker log, or choose Add or move and drag across a test."
    tests = visit.tests
    rows = [
        [title, test.replace("_", " "), round(start, 1), round(end, 1), error or _summary(test, visit[title])]
        for title, test, start, end, error in zip(
            visit, tests["test"], tests["onset"], ends_of(tests), tests["error"], strict=True
        )
    ]
    return text.table(["title", "test", "from (s)", "to (s)", "result"], rows)


def _is_empty(result: Result) -> bool:
    return not result.measures["value"].fillna(0).any()


def _summary(test: str, result: Result) -> str:
    if _is_empty(result):
        return " ".join(note for note in result.notes if note.startswith("No ")) or "Nothing was found."
    known = result.measures.dropna(subset="value")
    names = [name for name in _HEADLINES.get(test, ()) if name in known.index] or list(known.index[:3])
    figures = (f"{one.replace('_', ' ')} {known.value[one]:.3g} {pretty_unit(known.unit[one])}" for one in names)
    return ", ".join(figure.strip() for figure in figures)
