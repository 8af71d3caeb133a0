"""The `hht` explorer."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

from movelab.balance.geometry import PLANE
from movelab.balance.hilbert_huang import HilbertHuang
from movelab.balance.plate import has_plate
from movelab.balance.stand import Stand
from movelab.balance.tremor_removal import LowPass, SharpLowPass
from movelab.core.files import PathLike
from movelab.core.method import Method
from movelab.core.parameters import parameters_of
from movelab.core.recording import rate_of, span_of
from movelab.core.result import Result
from movelab.errors import InputError, unknown_name
from movelab.plots import modes as plots
from movelab.plots.chart import Chart, pretty_unit
from movelab.reference.signal_truth import Fit, SignalTruth
from movelab.study.tuning import Tuning, tune
from movelab.widgets import text
from movelab.widgets.charts import Charts, Point
from movelab.widgets.frame import small_button
from movelab.widgets.method_frame import MethodExplorer

_CURVES = {HilbertHuang: "HHT", LowPass: "low-pass", SharpLowPass: "sharp"}
_MEASURES = ("mean_velocity", "f95", "jerk_index", "rms", "centroidal_frequency", "sway_path")
# A click or a drag on the map takes what lies within this many powers of ten.
_GRASP = 0.25


class HhtExplorer(MethodExplorer):
    """Tremor removal from standing sway: the empirical modes, which of them are sway, and the filters side by side."""

    _role = "tremor_removal"
    _sample = "stand-tremor"
    _compares_signals = True
    _tab_height = 190

    def __init__(
        self, recording: xr.Dataset, reference: xr.Dataset | None = None, method: Method | PathLike | None = None
    ) -> None:
        self._axis = PLANE[0]
        self._truth: SignalTruth | None = None
        self._others: tuple[Any, dict[str, xr.DataArray]] = (None, {})
        self._side, self._hilbert = Charts(on_tap=self._tapped, on_drag=self._dragged), Charts()
        self._compared, self._listed = text.html_pane("compared"), text.html_pane("modes")
        self._axes = pn.widgets.RadioButtonGroup(
            options={name.upper(): name for name in PLANE},
            sizing_mode="stretch_width",
            height=28,
            margin=(0, 10, 4, 2),
            css_classes=["choose-axis"],
        )
        self._axes.param.watch(self._axis_chosen, "value")
        self._tune = small_button(
            "Tune", "Search for the settings that best match the reference", self._tune_clicked, color="primary"
        )
        super().__init__(recording, reference, method)
        self._charts.link(self._hilbert, window="window", bidirectional=True)

    @property
    def axis(self) -> str:
        """The axis in view: "ml" or "ap"."""
        return self._axis

    @axis.setter
    def axis(self, axis: str) -> None:
        if axis not in PLANE:
            raise unknown_name("axis of sway", axis, PLANE)
        with self._changing():
            self._axis = self._axes.value = axis

    def toggle(self, mode: int, axis: str | None = None) -> None:
        """What a click on a mode does: move it into the sway or out of it. `mode` is as in `tables["modes"]`.

        The choice becomes the method's `keep_ml`, `drop_ml`, `keep_ap` or `drop_ap`, so a recipe keeps it.
        """
        if not isinstance(self._method, HilbertHuang) or self._result is None:
            raise InputError(f"Only HilbertHuang has modes to toggle, but the method is {type(self._method).__name__}.")
        self.method = self._method.toggled(self._result, axis or self._axis, mode)

    def tune(self, **options: Any) -> Tuning:
        """What the Tune button does: search from the present settings, and take the best. Options are `ml.tune`'s."""
        tuning = tune(self._method, self._workspace.recording, self._true_recording(), **options)
        self._tuned(tuning)
        return tuning

    def figure(self) -> Any:
        from movelab.plots.static import stack_of

        charts = [chart for pane in (self._charts, self._hilbert, self._side) for chart in pane.object.values()]
        return stack_of(charts).opts(title="simulated" if self._simulated else "", backend="bokeh")

    def _default_method(self) -> Method:
        return HilbertHuang()

    def _sidebar(self) -> list[Any]:
        return [self._axes, *super()._sidebar()]

    def _actions(self) -> list[Any]:
        return [self._tune, *super()._actions()]

    def _picture(self) -> Any:
        # In a narrow cell the map and the spectra move below the modes.
        self._charts.styles = {"flex": "3 1 520px", "min-width": "0"}
        self._side.styles = {"flex": "1 1 290px", "min-width": "0"}
        return pn.FlexBox(self._charts, self._side, sizing_mode="stretch_width", margin=0)

    def _tab_pages(self) -> Mapping[str, Any]:
        usual = dict(super()._tab_pages())
        own = {"Measures": self._compared, "Hilbert spectrum": self._hilbert, "Modes": self._listed}
        return own | {"Tremor": usual.pop("Measures")} | usual

    def _axis_chosen(self, event: Any) -> None:
        if event.new != self._axis:
            self.axis = event.new

    def _true_recording(self) -> Any:
        """The reference, or else the recording's own force plate."""
        return self._reference if self._reference is not None or not self._truth else self._plate()

    def _plate(self) -> xr.Dataset:
        return self._recording.drop_dims("sensor", errors="ignore")

    def _take_reference(self, reference: xr.Dataset | None) -> None:
        truth = None if reference is None else SignalTruth(reference, span_of(self._recording))
        if truth and self._result:
            truth.fit(self._result)
        if truth is None and has_plate(self._recording):
            # An empty plate is no reason to refuse the sensor.
            with suppress(InputError):
                truth = SignalTruth(self._plate(), span_of(self._recording))
        self._reference, self._truth = reference, truth

    def _fit(self, result: Result) -> Fit | None:
        return self._truth.fit(result) if self._truth else None

    def _curves(self, result: Result) -> dict[str, xr.DataArray]:
        """The method as it stands, beside the two low-pass filters as they come."""
        if self._others[0] is not self._workspace:
            filters = {_CURVES[cls]: cls()._apply(self._workspace).signals["sway"] for cls in (LowPass, SharpLowPass)}
            self._others = self._workspace, filters
        curves = {"raw": result.signals["raw"], **self._others[1]}
        curves[_CURVES.get(type(self._method), "HHT")] = result.signals["sway"]
        if self._pinned and "sway" in self._pinned.signals:
            curves["pinned"] = self._pinned.signals["sway"]
        if fit := self._fit(result):
            curves["reference"] = fit.true
        return curves

    def _table(self) -> pd.DataFrame | None:
        """The modes of the axis in view."""
        table = self._result.tables.get("modes") if self._result else None
        return None if table is None else table[table["axis"] == self._axis]

    def _view(self, result: Result) -> Mapping[str, Chart]:
        curves, axis, table, method = self._curves(result), self._axis, self._table(), self._method
        charts, side, hilbert = {"sway": plots.sway_chart(curves, axis)}, {}, {}
        self._listed.object = "Only HilbertHuang has modes."
        if table is not None and isinstance(method, HilbertHuang):
            charts["modes"] = plots.modes_chart(result.signals["modes"].sel(axis=axis), table)
            limits = method.frequency_limit, method.amplitude_limit
            side["map"] = plots.mode_map(table, *limits, amplitude_rule=method.amplitude_rule)
            spectrum = result.signals["hilbert_spectrum"].sel(axis=axis)
            hilbert["hilbert spectrum"] = plots.hilbert_chart(spectrum, span_of(self._recording))
            self._listed.object = _modes_text(table)
        self._side.object, self._hilbert.object = side | {"spectrum": plots.spectrum_chart(curves, axis)}, hilbert
        self._compared.object = _compared_text(curves, axis, has_heading=result.attrs["heading"] != "unknown")
        self._tune.disabled = self._truth is None
        return charts

    def _figures(self, result: Result) -> Mapping[str, str]:
        if "sway" not in result.signals or "tremorous" not in result.measures.index:
            return {}
        values, figures = result.measures["value"], {}
        if fit := self._fit(result):
            scores = fit.scores().loc[self._axis]
            figures["correlation"] = f"{scores['correlation']:.4f}"
            figures["error"] = f"{plots.MILLI * scores['error_rms']:.3g} mm/s² ({100 * scores['error_relative']:.1f} %)"
        figures["tremor"] = f"{values['tremor_frequency']:.1f} Hz" if values["tremorous"] == 1 else "none found"
        if (table := result.tables.get("modes")) is not None:
            selected = table["selected"][table["axis"] == self._axis]
            figures[f"{self._axis.upper()} modes kept"] = f"{selected.sum()} of {len(selected)}"
        return figures

    def _show_notes(self, notes: list[str]) -> None:
        fit = self._fit(self._result) if self._result else None
        super()._show_notes([*notes, *(fit.notes if fit else [])])

    def _tapped(self, chart: str, point: Point) -> None:
        if (table := self._table()) is None:
            return
        if chart == "modes" and 0 <= (row := len(table) - 1 - round(point[1])) < len(table):
            self.toggle(int(table["mode"].iloc[row]))
        elif chart == "map" and min(point) > 0:
            distance = np.nan_to_num(np.hypot(*np.log10(plots.map_places(table) / point).T), nan=np.inf)
            if distance.min() < _GRASP:
                self.toggle(int(table["mode"].iloc[distance.argmin()]))

    def _dragged(self, chart: str, start: Point, end: Point) -> None:
        method = self._method
        if chart != "map" or not isinstance(method, HilbertHuang) or min(*start, *end) <= 0:
            return
        away = np.abs(np.log10(np.divide(start, [method.frequency_limit, plots.MILLI * method.amplitude_limit])))
        if away.min() > _GRASP:
            return
        if away[0] <= away[1]:
            self.method = method.replace(frequency_limit=_allowed("frequency_limit", end[0]))
        else:
            limit = _allowed("amplitude_limit", end[1] / plots.MILLI)
            self.method = method.replace(amplitude_limit=limit, amplitude_rule=True)

    def _tune_clicked(self) -> None:
        method, recording, reference = self._method, self._workspace.recording, self._true_recording()
        self._jobs.run("Tuning", lambda: tune(method, recording, reference), self._tuned)

    def _tuned(self, tuning: Tuning) -> None:
        with self._changing():
            before = self._result and self._figures(self._result)
            self._adopt(tuning.method)
            change = ""
            if before and self._result and (after := self._figures(self._result)) != before:
                change = f"Tuned: error {before['error']} → {after['error']}. "
            self._say(change + " ".join(tuning.notes))


def _allowed(name: str, value: float) -> float:
    limits = parameters_of(HilbertHuang)[name].range
    assert limits
    return float(np.clip(float(f"{value:.3g}"), *limits))


def _compared_text(curves: Mapping[str, xr.DataArray], axis: str, *, has_heading: bool) -> str:
    """The measures that tremor spoils most, after each filter. Without a heading they are those of the plane."""
    stand = Stand()
    declared = {measure.name: measure for measure in stand.reports}
    names = [*(f"{name}_{axis}" for name in _MEASURES), "ellipse_area"] if has_heading else [*_MEASURES, "ellipse_area"]
    order = [name for name in ("raw", "HHT", "low-pass", "sharp", "reference", "pinned") if name in curves]
    columns = [stand._scale(rate_of(curves[name])).of_acceleration(curves[name].to_numpy()) for name in order]
    rows = [
        [name.replace("_", " "), *(column.get(name, math.nan) for column in columns), pretty_unit(declared[name].unit)]
        for name in names
    ]
    return text.table(["measure", *order, "unit"], rows)


def _modes_text(table: pd.DataFrame) -> str:
    rows = [
        [
            "trend" if mode["trend"] else str(mode["mode"]),
            mode["frequency"],
            mode["frequency_spread"],
            plots.MILLI * mode["amplitude"],
            ("sway" if mode["selected"] else "removed") + ("" if mode["selected"] == mode["by_rule"] else ", by hand"),
            "hit the cap on sifts" if mode["capped"] else "",
        ]
        for mode in table.to_dict("records")
    ]
    return text.table(["mode", "median frequency (Hz)", "95 % within (Hz)", "median amplitude (mm/s²)", "", ""], rows)
