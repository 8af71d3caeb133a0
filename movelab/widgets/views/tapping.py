"""The `tapping` explorer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import panel as pn
import xarray as xr

from movelab.core.events import SIDES
from movelab.core.recording import span_of
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.errors import InputError, unknown_name
from movelab.hand.comparing import compare_tapping
from movelab.plots.chart import Chart, pretty_unit, with_unit
from movelab.plots.hand import movement_spectrum, pause_bands, power_over_time, tap_chart
from movelab.widgets import text
from movelab.widgets.charts import Charts
from movelab.widgets.event_frame import EventExplorer
from movelab.widgets.side_by_side import OtherRecordings


class TappingExplorer(EventExplorer):
    """Taps on the movement, with each one's interval and size. Set `trials` to compare further recordings."""

    _role = _sample = "tapping"

    def __init__(self, recording: Any, reference: Any = None, method: Any = None) -> None:
        self._trials: list[Workspace] = []
        self._dominant = "right"
        self._others = OtherRecordings(
            "Other trials", lambda found: setattr(self, "trials", list(found.values())), self._failed, many=True
        )
        self._hand = pn.widgets.Select(label="dominant side", options=list(SIDES), value=self._dominant, width=120)
        self._hand.param.watch(lambda event: setattr(self, "dominant", event.new), "value")
        self._trial_table, self._spectrum = text.html_pane("trials"), Charts()
        super().__init__(recording, reference, method)

    @property
    def trials(self) -> list[xr.Dataset]:
        """Other recordings of this person, which are analysed with the same settings."""
        return [workspace.recording for workspace in self._trials]

    @trials.setter
    def trials(self, recordings: Sequence[xr.Dataset]) -> None:
        with self._changing():
            self._trials = [Workspace(recording) for recording in recordings]

    @property
    def dominant(self) -> str:
        """The person's dominant side."""
        return self._dominant

    @dominant.setter
    def dominant(self, side: str) -> None:
        if side not in SIDES:
            raise unknown_name("side", side, SIDES)
        if side != self._dominant:
            with self._changing():
                self._dominant = self._hand.value = side

    def _tab_pages(self) -> Mapping[str, Any]:
        pages = dict(super()._tab_pages())
        last = {name: pages.pop(name) for name in ("Notes", "Code")}
        trials = pn.Column(pn.Row(self._hand, self._others.view), self._trial_table, sizing_mode="stretch_width")
        return pages | {"Spectrum": self._spectrum, "Trials": trials} | last

    def _signal(self) -> xr.DataArray:
        return cast(Result, self._result).signals["movement"]

    def _view(self, result: Result) -> Mapping[str, Chart]:
        charts, span, movement = super()._view(result), span_of(self._recording), self._signal()
        self._trial_table.object = self._across_trials(result)
        self._spectrum.object = {"movement spectrum": movement_spectrum(result, height=90)}
        in_degrees = movement.attrs["units"] == "deg"
        size = ("angle", "angle (deg)") if in_degrees else ("peak_acceleration", with_unit("peak", "m/s^2"))
        layers = {**charts["signal"].layers, **pause_bands(result.events)}
        return {
            "signal": replace(charts["signal"], layers=layers, height=120),
            "events": charts["events"],
            "interval": tap_chart(result, self._pinned, "interval", "interval (s)", span, height=75),
            "size": tap_chart(result, self._pinned, *size, span, height=75),
            "spectrogram": power_over_time(result, movement, height=55),
        }

    def _across_trials(self, result: Result) -> str:
        try:
            table = compare_tapping([result, *(self._method._apply(one) for one in self._trials)], self._dominant)
        except InputError as error:
            return text.hint(str(error))
        rows = [[str(name).replace("_", " "), *values, pretty_unit(unit)] for name, *values, unit in table.itertuples()]
        return text.table(["measure", "dominant", "CV (%)", "other", "CV (%)", "ratio", "unit"], rows)

    def _figures(self, result: Result) -> Mapping[str, str]:
        value, figures = result.measures["value"], dict(super()._figures(result))
        figures.pop("sides correct", None)
        if not value.get("tap_count", 0) > 0:
            return figures | {"why": "see Notes"}
        figures["rate"] = f"{value['tap_rate']:.2f} Hz"
        if value["opening_angle"] > 0:
            figures["opening"] = f"{value['opening_angle']:.0f}°"
        return figures | {"halts": f"{value['halt_count']:.0f}"}

    def _close(self) -> None:
        super()._close()
        self._others.close()
