"""The `tremor` explorer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import panel as pn
import xarray as xr

from movelab.core.recording import name_of, span_of
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.hand.comparing import compare_tremor
from movelab.plots import colours
from movelab.plots.chart import Chart, line, pretty_unit, trace
from movelab.plots.hand import along_main_axis, power_over_time, tremor_spectrum
from movelab.widgets import text
from movelab.widgets.event_frame import EventExplorer
from movelab.widgets.side_by_side import WHOLE_WORDS, OtherRecordings, measures_side_by_side

_TASK_HELP = 'Relative power needs one recording with "rest" in its name, and one with "posture" or "postural".'


class TremorExplorer(EventExplorer):
    """A hand's tremor over time and by frequency. Set `tasks` to lay the person's other tasks beside it."""

    _role = _sample = "tremor"
    _tab_height = 140

    def __init__(self, recording: Any, reference: Any = None, method: Any = None) -> None:
        self._tasks: dict[str, Workspace] = {}
        self._others = OtherRecordings("Other tasks", lambda found: setattr(self, "tasks", found), self._failed, True)
        self._task_table = text.html_pane("tasks")
        self._task_table.stylesheets = [*self._task_table.stylesheets, WHOLE_WORDS]
        super().__init__(recording, reference, method)

    @property
    def tasks(self) -> dict[str, xr.Dataset]:
        """Other recordings by name, such as `{"posture": ...}`, which are analysed with the same settings."""
        return {name: workspace.recording for name, workspace in self._tasks.items()}

    @tasks.setter
    def tasks(self, recordings: Mapping[str, xr.Dataset]) -> None:
        with self._changing():
            self._tasks = {str(name): Workspace(recording) for name, recording in recordings.items()}

    def _tab_pages(self) -> Mapping[str, Any]:
        pages = dict(super()._tab_pages())
        last = {name: pages.pop(name) for name in ("Notes", "Code")}
        return pages | {"Tasks": pn.Column(self._task_table, self._others.view, sizing_mode="stretch_width")} | last

    def _signal(self) -> xr.DataArray:
        return along_main_axis(cast(Result, self._result).signals["filtered"])

    def _view(self, result: Result) -> Mapping[str, Chart]:
        charts, others = super()._view(result), self._other_results()
        own = str(self._recording.attrs.get("task") or name_of(self._recording))
        self._task_table.object = _task_page({f"{own} (this)": result} | others)
        signal, span = result.signals["filtered"], span_of(self._recording)
        least = [getattr(self._method, "smallest_rhythm", 0.0)] * 2
        rhythm = {
            "rhythm": trace(result.signals["rhythm"], colours.BLUE),
            "least": line(span, least, colours.THRESHOLD),
        }
        return {
            "signal": replace(charts["signal"], y_label=pretty_unit(signal.attrs["units"]), height=80),
            "events": charts["events"],
            "rhythm": Chart(layers=rhythm, y_label="rhythm", x_range=span, y_range=(0, 1.05), height=60),
            "spectrogram": power_over_time(result, signal, height=80),
            "spectrum": tremor_spectrum(result, others | ({"pinned": self._pinned} if self._pinned else {}), 130),
        }

    def _other_results(self) -> dict[str, Result]:
        results = {}
        for name, workspace in self._tasks.items():
            try:
                results[name] = self._method._apply(workspace)
            except InputError as error:
                self._say(self._message or f"The task {name} is not shown. {error}")
        return results

    def _figures(self, result: Result) -> Mapping[str, str]:
        value = result.measures["value"]
        scores = {name: one for name, one in super()._figures(result).items() if name in ("F1", "error")}
        if value.get("tremor_peak") != 1:
            return {"tremor": "no peak" if value.get("tremor_peak") == 0 else "not this test: see Notes"} | scores
        sizes = {"cm": value["amplitude"], "°": value["angular_amplitude"]}
        return {
            "tremor": f"{value['peak_frequency']:.2f} Hz",
            "size": ", ".join(f"{size:.2g} {unit}".replace(" °", "°") for unit, size in sizes.items() if size > 0),
            "of the time": f"{value['tremor_share']:.0f} %",
        } | scores

    def _close(self) -> None:
        super()._close()
        self._others.close()


def _task_page(results: Mapping[str, Result]) -> str:
    if len(results) < 2:
        return text.hint(_TASK_HELP)
    try:
        relative = compare_tremor(results).measures["value"]["relative_power"]
    except InputError as error:
        return text.hint(str(error)) + measures_side_by_side(results)
    headline = text.figures({"relative power, rest over posture": f"{relative:.3g}"})
    return (headline if relative >= 0 else text.hint(_TASK_HELP)) + measures_side_by_side(results)
