"""The `sway` explorer."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

from movelab.balance.stand import Stand, uses_plate
from movelab.balance.sweep import CUTOFFS, ORDERS, sweep_filter
from movelab.balance.tremor_removal import LowPass
from movelab.core.alignment import align
from movelab.core.events import check_events
from movelab.core.method import Method
from movelab.core.parameters import Parameter
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.errors import InputError, unknown_name
from movelab.plots.chart import Chart, pretty_unit, with_unit
from movelab.plots.sway import path_chart, path_of, reach_of, sweep_chart, time_chart
from movelab.reference.comparison import compare
from movelab.widgets import text
from movelab.widgets.charts import Charts, Point
from movelab.widgets.controls import PanelControls
from movelab.widgets.frame import WIDE, small_button
from movelab.widgets.method_frame import MethodExplorer
from movelab.widgets.side_by_side import WHOLE_WORDS, OtherRecordings, measures_side_by_side

Stretch = tuple[float, float]

_OWN, _REFERENCE = "recording", "reference"
_SIGNALS = ("sway", "displacement", "angular_velocity")
_HEADLINE = {"ellipse area": "ellipse_area", "RMS": "rms", "velocity": "mean_velocity", "F95": "f95"}
_HELP = "Other trials, to set beside this one"


@dataclass(frozen=True)
class _Condition:
    given: xr.Dataset | Stretch
    workspace: Workspace
    #: Python for its recording, where that can be written down.
    code: str = ""


class _PlateControls(PanelControls):
    """Hides the parameters that only a sensor has a use for."""

    def _make(self, path: str, declared: Parameter, value: Any) -> Any:
        row = super()._make(path, declared, value)
        row.visible = path in ("lowest_frequency", "highest_frequency", "window")
        return row


class SwayExplorer(MethodExplorer):
    """The standing test: the path with its ellipse, conditions side by side, and the sweep of the usual filter."""

    _role = "stand"
    _sample = "stand-tremor"
    _compares_signals = True
    _tab_height = 215

    def __init__(self, recording: xr.Dataset, reference: Any = None, method: Any = None) -> None:
        self._conditions: dict[str, _Condition] = {}
        self._truth: Workspace | None = None
        self._signal, self._swept = "sway", "jerk_index"
        self._asked: tuple[Any, ...] | None = None
        self._sweep: tuple[tuple[Any, ...], pd.DataFrame] | None = None
        self._paths = pn.Row(sizing_mode="stretch_width", styles={"overflow-x": "auto"})
        self._grid = Charts(on_tap=self._filter_tapped)
        self._signals = self._selector("path", lambda name: setattr(self, "signal", name))
        self._sweepable = self._selector("measure", lambda name: setattr(self, "swept", name))
        self._others = OtherRecordings(_HELP, self._trials_dropped, self._failed, many=True)
        self._sweepable.param.update(sizing_mode=None, width=130, margin=(0, 0, 0, 2))
        clear = small_button("Remove the stretches", "Keep only whole recordings", self._clear_stretches)
        self._own_pages = {
            "Sweep": pn.Row(self._sweepable, self._grid, sizing_mode="stretch_width"),
            "Conditions": pn.Column(self._others.view, clear, **WIDE),
        }
        super().__init__(recording, reference, method)
        self._tabs.param.watch(lambda _: self._sweep_if_shown(), "active")

    @property
    def conditions(self) -> dict[str, xr.Dataset | Stretch]:
        """What stands beside the recording, by name: other recordings, or stretches of this one as `(start, end)`."""
        return {name: condition.given for name, condition in self._conditions.items()}

    @conditions.setter
    def conditions(self, conditions: Mapping[str, xr.Dataset | Stretch]) -> None:
        if not isinstance(conditions, Mapping):
            raise InputError(
                'Conditions are a dict, such as {"eyes closed": other_recording, "start": (0, 15)}, but this is a '
                f"{type(conditions).__name__}."
            )
        with self._changing():
            self._conditions = {str(name): self._condition(str(name), given) for name, given in conditions.items()}

    @property
    def results(self) -> dict[str, Result]:
        """The result of the recording, of a reference that is a recording, and of each condition, by name."""
        others = {_REFERENCE: self._truth} if self._truth else {}
        others |= {name: condition.workspace for name, condition in self._conditions.items()}
        results = {_OWN: self._result} if self._result else {}
        for name, workspace in others.items():
            try:
                results[name] = self._method._apply(workspace)
            except InputError as error:
                self._say(self._message or f"{name} is not shown. {error}", problem=True)
        return results

    @property
    def signal(self) -> str:
        """Whose path is drawn: "sway", or a sensor's "displacement" or "angular_velocity"."""
        return self._signal

    @signal.setter
    def signal(self, name: str) -> None:
        with self._changing():
            if name not in self._drawable():
                raise unknown_name("signal", name, self._drawable())
            self._signal = name

    @property
    def sweep(self) -> pd.DataFrame:
        """The measures for each order and cut-off of the usual filter, as `movelab.balance.sweep_filter` gives them."""
        key = self._sweep_key()
        if self._sweep is None or self._sweep[0] != key:
            self._sweep = key, sweep_filter(self._workspace.recording, method=key[0])
        return self._sweep[1]

    @property
    def swept(self) -> str:
        """The measure that the Sweep tab shows."""
        return self._swept

    @swept.setter
    def swept(self, name: str) -> None:
        with self._changing():
            if name not in self.sweep:
                raise unknown_name("measure", name, self.sweep.columns)
            self._swept = name

    def figure(self) -> Any:
        from movelab.plots.static import stack_of

        panes = [*self._paths, self._charts, self._grid]
        charts = [chart for pane in panes for chart in pane.object.values()]
        return stack_of(charts).opts(title="simulated" if self._simulated else "", backend="bokeh")

    def _suitable(self, method: Any) -> Method:
        if isinstance(method, Method) and method.role == "tremor_removal":
            return Stand().replace(tremor_removal=method)
        return super()._suitable(method)

    def _reported(self) -> Result | Mapping[str, Result]:
        return self.results if self._conditions else super()._reported()

    def _sidebar(self) -> list[Any]:
        if self._on_plate:
            self._sliders = _PlateControls(self._parameter_changed)
        self._measures.stylesheets = [*self._measures.stylesheets, WHOLE_WORDS]
        self._signals.visible = not self._on_plate
        choice, *rest = super()._sidebar()
        return [choice, self._signals, *rest]

    def _picture(self) -> Any:
        return pn.Column(self._paths, self._charts, sizing_mode="stretch_width")

    def _tab_pages(self) -> Mapping[str, Any]:
        pages = dict(super()._tab_pages())
        return {"Measures": pages.pop("Measures"), **self._own_pages, **pages}

    def _take_reference(self, reference: Any) -> None:
        if reference is not None and not isinstance(reference, xr.Dataset):
            check_events(reference)
        self._truth = Workspace(reference) if isinstance(reference, xr.Dataset) else None
        self._reference = reference

    def _condition(self, name: str, given: xr.Dataset | Stretch) -> _Condition:
        if name in (_OWN, _REFERENCE, "pinned"):
            raise InputError(f"The name {name!r} belongs to the explorer's own column. Give the condition another.")
        if (known := self._conditions.get(name)) and known.given is given:
            return known
        if isinstance(given, xr.Dataset):
            return _Condition(given, Workspace(given))
        if np.shape(given) != (2,) or np.asarray(given).dtype.kind not in "fiu" or not given[0] < given[1]:
            raise InputError(f"A condition is a recording, or a start and a later end in seconds, but not {given!r}.")
        whole, limits = self._workspace.recording, slice(float(given[0]), float(given[1]))
        source = "recording" if self._sensor is None else f"recording.sel(sensor=[{self._sensor!r}])"
        clock = "plate_time"
        if not self._on_plate:
            # A stretch of quiet standing shows no heading, so the whole recording is aligned first.
            whole, source, clock = align(whole), f"ml.align({source})", "time"
        code = f"{source}.sel({clock}=slice({limits.start}, {limits.stop}))"
        condition = _Condition(given, Workspace(whole.sel({clock: limits})), code)
        self._method._apply(condition.workspace)
        return condition

    @property
    def _on_plate(self) -> bool:
        return uses_plate(self._workspace.recording)

    def _stretches(self) -> dict[str, Stretch]:
        return {name: given for name, given in self.conditions.items() if not isinstance(given, xr.Dataset)}

    def _trials_dropped(self, recordings: dict[str, xr.Dataset]) -> None:
        with self._changing():
            kept = {name: one for name, one in self._conditions.items() if not one.code.startswith("ml.read")}
            dropped = {name: _Condition(one, Workspace(one), f"ml.read({name!r})") for name, one in recordings.items()}
            self._conditions = kept | dropped

    def _clear_stretches(self) -> None:
        self.conditions = {name: given for name, given in self.conditions.items() if name not in self._stretches()}

    def _dragged(self, chart: str, start: Point, end: Point) -> None:
        first, last = sorted(round(point[0], 1) for point in (start, end))
        self.conditions = self.conditions | {f"{first:g} to {last:g} s": (first, last)}

    def _drawable(self) -> list[str]:
        return [name for name in _SIGNALS if self._result is None or name in self._result.signals]

    def _draw(self) -> Mapping[str, Any]:
        if self._signal not in self._drawable():
            self._signal = "sway"
        charts = super()._draw()
        if self._result is not None:
            results = self.results
            self._show_paths(results)
            self._measures.object = measures_side_by_side(results | ({"pinned": self._pinned} if self._pinned else {}))
            self._offer(self._signals, self._drawable(), self._signal)
            self._show_sweep()
        return charts

    def _view(self, result: Result) -> Mapping[str, Chart]:
        return {"signal": time_chart(path_of(result, self._signal), list(self._stretches().values()), height=85)}

    def _figures(self, result: Result) -> Mapping[str, str]:
        rows = {label: result.measures.loc[name] for label, name in _HEADLINE.items() if name in result.measures.index}
        figures = {label: f"{text.number(row['value'])} {pretty_unit(row['unit'])}" for label, row in rows.items()}
        if self._truth:
            # The reference may be another trial, which is shown beside this one all the same.
            with suppress(InputError):
                figures["correlation"] = f"{compare(result, self._truth.recording).scores['correlation'].mean():.3f}"
        return figures

    def _show_paths(self, results: Mapping[str, Result]) -> None:
        paths = {name: path_of(result, self._signal) for name, result in results.items()}
        pinned = path_of(self._pinned, self._signal) if self._pinned and "sway" in self._pinned.signals else None
        if pinned is not None and pinned.attrs["units"] != paths[_OWN].attrs["units"]:
            pinned = None
        reaches = [(path.attrs["units"], reach_of(path)) for path in (*paths.values(), pinned) if path is not None]
        if len(self._paths) != len(paths):
            self._paths.objects = [Charts(min_width=230) for _ in paths]
        for pane, (name, path) in zip(self._paths, paths.items(), strict=True):
            chart = path_chart(
                path,
                name,
                heading=results[name].attrs.get("heading") != "unknown",
                reach=max(reach for unit, reach in reaches if unit == path.attrs["units"]),
                pinned=pinned if name == _OWN else None,
                height=200,
            )
            pane.object = {name: chart}

    def _sweep_key(self) -> tuple[Stand, str | None]:
        return cast(Stand, self._method).replace(tremor_removal=LowPass()), self._sensor

    def _sweep_if_shown(self) -> None:
        def redraw(_: pd.DataFrame) -> None:
            with self._changing():
                pass

        if self._result is not None and self._tabs.active == list(self._tab_pages()).index("Sweep"):
            self._asked = self._sweep_key()
            self._jobs.run("Sweeping the filters", lambda: self.sweep, redraw)

    def _show_sweep(self) -> None:
        if self._sweep is None or self._sweep[0] != self._sweep_key():
            self._grid.object = {}
            # A sweep that failed or was stopped starts again only when its tab is opened again.
            if self._asked != self._sweep_key():
                self._sweep_if_shown()
            return
        assert self._result is not None
        table, used = self._sweep[1], cast(Stand, self._method).tremor_removal
        self._swept = self._swept if self._swept in table else "mean_velocity"
        title = with_unit(self._swept.replace("_", " "), self._result.measures["unit"][self._swept])
        title += " after the usual low-pass." + ("" if self._on_plate else " Click a cell to use that filter.")
        chosen = (used.order, used.cutoff) if isinstance(used, LowPass) and not self._on_plate else None
        self._grid.object = {"sweep": sweep_chart(table[self._swept], title, chosen, height=135)}
        self._offer(self._sweepable, list(table.columns), self._swept)

    def _filter_tapped(self, chart: str, point: Point) -> None:
        if not self._on_plate:
            order = ORDERS[int(np.clip(round(point[1]), 0, len(ORDERS) - 1))]
            cutoff = min(CUTOFFS, key=lambda one: abs(one - point[0]))
            self._request(self._method.replace(tremor_removal=LowPass(order=order, cutoff=cutoff)))

    def _offer(self, select: Any, options: list[str], value: str) -> None:
        self._showing = True
        try:
            if (select.options, select.value) != (options, value):
                select.param.update(options=options, value=value)
        finally:
            self._showing = False

    def _code(self) -> str:
        lines = [super()._code()]
        if written := [f"    {name!r}: {one.code},\n" for name, one in self._conditions.items() if one.code]:
            lines.append(f"conditions = {{\n{''.join(written)}}}")
            lines.append("results = {name: method(trial) for name, trial in conditions.items()}")
        if self._grid.object:
            lines.append("sweep = ml.balance.sweep_filter(recording, method=method)")
        return "\n".join(lines)

    def _close(self) -> None:
        super()._close()
        self._others.close()
