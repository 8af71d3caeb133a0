"""The `day` explorer."""

from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

from movelab.core.events import check_events, ends_of, no_events, of_kind, spans
from movelab.core.files import PathLike
from movelab.core.method import Method, with_part
from movelab.core.recording import UNITS, span_of
from movelab.core.result import Result
from movelab.daily.calendar import Calendar
from movelab.daily.logs import STATES, read_diary, read_doses
from movelab.daily.motor import label_periods, period_features
from movelab.daily.source import Source
from movelab.errors import InputError, unknown_name
from movelab.plots import colours
from movelab.plots.chart import Chart, pretty_unit, with_unit
from movelab.plots.days import BOUT_LANE, SCALE, DayCharts
from movelab.plots.outline import Outline
from movelab.widgets import text
from movelab.widgets.charts import Point
from movelab.widgets.frame import WIDE, Explorer
from movelab.widgets.method_frame import MethodExplorer
from movelab.widgets.uploads import Dropper, Uploads

# A click reaches a bout that is this share of the view away, since most bouts are narrower than a pixel.
_REACH = 0.004
# Seconds shown to both sides of a bout that is opened, and the share of the day that a click zooms to.
_AROUND, _ZOOM = 5.0, 1 / 24
_UNITS = {"duration": "s", "steps": ""}
_NO_MEASURES = ("onset", "kind", "bout", "day", "local_time")
_HOURS = {"worn": "wear_time", "lying": "lying_time", "upright": "upright_time"}
_DAY_COLUMNS = {
    "walking (min)": "walking_time",
    "steps": "step_count",
    "bouts": "bout_count",
    "turns": "turn_count",
    "transfers": "transfer_count",
    "falls": "fall_count",
    "cadence (steps/min)": "cadence",
    "speed (m/s)": "speed",
}
_NO_BREAK = "\N{NO-BREAK SPACE}"
_READERS = {"diary": read_diary, "doses": read_doses}


class DayExplorer(MethodExplorer):
    """Days as timelines, with bouts, falls, diary and doses, down to single samples."""

    _role = _sample = "day"
    _tab_height = 125

    def __init__(
        self, recording: xr.Dataset, reference: pd.DataFrame | None = None, method: Method | PathLike | None = None
    ) -> None:
        self._measure, self._channel = "cadence", "acc"
        self._logs: dict[str, pd.DataFrame | None] = {"diary": None, "doses": None}
        self._model: Any = None
        self._paths: dict[str, Path] = {}
        self._logs_zone = ""
        self._outlines: dict[tuple[str, str], Outline] = {}
        self._calendars: dict[str, Calendar] = {}
        self._shown: DayCharts | None = None
        self._uploads = Uploads()
        self._days, self._scale, self._in_view = map(text.html_pane, ("days", "scale", "in-view"))
        self._measure_choice = pn.widgets.Select(label="colour bouts by", css_classes=["choose-measure"], **WIDE)
        self._channel_choice = pn.widgets.Select(label="signal", css_classes=["choose-channel"], **WIDE)
        for select, name in ((self._measure_choice, "colour_by"), (self._channel_choice, "channel")):
            select.param.watch(partial(self._chosen, name), "value")
        super().__init__(recording, reference, method)
        self._charts.param.watch(lambda _: self._show_window(), "window")

    @property
    def colour_by(self) -> str:
        """The column of `result.tables["bouts"]` that colours the bouts."""
        return self._measure

    @colour_by.setter
    def colour_by(self, name: str) -> None:
        with self._changing():
            if name not in self._measure_choice.options:
                raise unknown_name("measure", name, self._measure_choice.options)
            self._measure = name

    @property
    def channel(self) -> str:
        """The signal under the timeline: "acc" or "gyr"."""
        return self._channel

    @channel.setter
    def channel(self, name: str) -> None:
        with self._changing():
            if name not in self._channel_choice.options:
                raise unknown_name("channel", name, self._channel_choice.options)
            self._channel = name

    @property
    def diary(self) -> pd.DataFrame | None:
        """The motor diary. Set it to a file, to what `ml.daily.read_diary` gives, or to None."""
        return self._logs["diary"]

    @diary.setter
    def diary(self, diary: pd.DataFrame | PathLike | None) -> None:
        self._take_log("diary", diary)

    @property
    def doses(self) -> pd.DataFrame | None:
        """The dose log. Set it to a file, to what `ml.daily.read_doses` gives, or to None."""
        return self._logs["doses"]

    @doses.setter
    def doses(self, doses: pd.DataFrame | PathLike | None) -> None:
        self._take_log("doses", doses)

    @property
    def model(self) -> Any:
        """A classifier of `ml.daily.motor_features`, whose states are drawn. Set it to a model, a file, or None."""
        return self._model

    @model.setter
    def model(self, model: Any) -> None:
        from movelab.study.classifiers.model import Model, read_model

        with self._changing():
            opened = model if isinstance(model, Model | None) else read_model(model)
            self._predictions(opened)
            self._model = opened
            self._keep_path("model", model if opened is not model else None)

    @property
    def predicted(self) -> pd.DataFrame | None:
        """What the model gives for each five minutes, or None without one."""
        return self._predictions(self._model)

    def open_bout(self, bout: int) -> Explorer:
        """Open a bout, by its number in `result.tables["bouts"]`, in the `steps` explorer."""
        bouts = self._result.tables["bouts"] if self._result else pd.DataFrame({"bout": []})
        if (chosen := bouts[bouts["bout"] == bout]).empty:
            raise InputError(f"A bout is a number from the column bout, which has {len(bouts)}, but this is {bout!r}.")
        first, last = round(float(chosen["onset"].item()) - _AROUND, 2), round(float(ends_of(chosen)[0]) + _AROUND, 2)
        label, reference = self._source().label, self._reference
        part = self._recording.sel(sensor=[label], time=slice(first, last)).compute()
        if isinstance(reference, pd.DataFrame):
            reference = check_events(reference)
            reference = reference[(ends_of(reference) >= first) & (reference["onset"] <= last)]
            reference = reference if (reference["kind"] == "heel_strike").any() else None
        code = f"{self._origin}recording = recording.sel(sensor=[{label!r}], time=slice({first}, {last})).compute()\n"
        return self._open_elsewhere(part, reference, "steps", method=self._method, code=code)

    def _suitable(self, method: Method | PathLike) -> Method:
        """A detector's recipe takes its place within the day."""
        whole = self._default_method()
        if isinstance(method, Method) and method.role in whole._roles():
            return with_part(whole, method)
        return super()._suitable(method)

    def _sidebar(self) -> list[Any]:
        _, sensors, *rest = super()._sidebar()
        self._sliders.view.styles = self._sliders.view.styles | {"max-height": "380px"}
        self._channel_choice.param.update(sizing_mode=None, width=70)
        choices = pn.Row(self._measure_choice, self._channel_choice, sizing_mode="stretch_width")
        return [choices, self._scale, sensors, *rest]

    def _chosen(self, name: str, event: Any) -> None:
        if not self._showing:
            setattr(self, name, event.new)

    def _picture(self) -> Any:
        return pn.Column(self._charts, self._in_view, sizing_mode="stretch_width")

    def _tab_pages(self) -> Mapping[str, Any]:
        zones = [
            Dropper(self._uploads, name, partial(self._dropped, name), self._failed, label=label)
            for name, label in (("diary", "Diary"), ("doses", "Dose log"), ("model", "Model of motor states"))
        ]
        return {"Days": self._days, "Diary": pn.Row(*zones, sizing_mode="stretch_width"), **super()._tab_pages()}

    def _dropped(self, name: str, files: list[Path]) -> None:
        setattr(self, name, files[0] if files else None)
        if self._message:
            self._say(self._uploads.without_folder(self._message), problem=True)

    def _take_log(self, name: str, given: pd.DataFrame | PathLike | None) -> None:
        with self._changing():
            if isinstance(given, pd.DataFrame | None):
                self._logs[name] = None if given is None else check_events(given, f"The {name}")
            else:
                self._logs[name] = _READERS[name](given, self._recording, time_zone=self._time_zone)
            self._keep_path(name, None if isinstance(given, pd.DataFrame) else given)

    def _keep_path(self, name: str, path: PathLike | None) -> None:
        self._paths = {key: one for key, one in self._paths.items() if key != name} | (
            {name: Path(path)} if path else {}
        )

    def _take_reference(self, reference: pd.DataFrame | None) -> None:
        """Its motor states and doses are drawn, and its heel strikes go with a bout that is opened."""
        if reference is not None:
            events = check_events(reference)
            for name, kinds in (("diary", tuple(STATES)), ("doses", ("dose",))):
                if len(own := of_kind(events, *kinds)) and {"on", "off", "dose"} & set(own["kind"]):
                    self._logs[name] = own
        self._reference = reference

    @property
    def _time_zone(self) -> str:
        return str(getattr(self._method, "time_zone", ""))

    def _calendar(self) -> Calendar:
        if self._time_zone not in self._calendars:
            self._calendars[self._time_zone] = Calendar.of(self._recording, self._time_zone)
        return self._calendars[self._time_zone]

    def _source(self) -> Source:
        return self._workspace.remember(Source, lambda: Source.of(self._workspace.recording, "Day"))

    def _predictions(self, model: Any) -> pd.DataFrame | None:
        if model is None:
            return None
        features: Callable[[], pd.DataFrame] = partial(period_features, self._workspace, self._time_zone)
        periods = self._workspace.remember((period_features, self._time_zone), features)
        predicted: pd.DataFrame = model.apply(label_periods(periods, None, self._logs["doses"]))
        if "onset" not in predicted or len(predicted) != len(periods):
            raise InputError(
                "The timeline takes a state for each five minutes, but this model joins them. Use another."
            )
        return predicted

    def _view(self, result: Result) -> Mapping[str, Chart]:
        if self._logs_zone != self._time_zone:
            # A log is written in local time, so it moves with the time zone.
            self._logs_zone = self._time_zone
            for name in self._paths.keys() & _READERS:
                self._logs[name] = _READERS[name](self._paths[name], self._recording, time_zone=self._time_zone)
        states, predicted = no_events(), self._predictions(self._model)
        if predicted is not None:
            known = predicted.dropna(subset="predicted")
            states = spans(known["predicted"].astype(str).str.lower(), known["onset"], ends_of(known))
        diary, doses = (no_events() if log is None else log for log in self._logs.values())
        self._shown = shown = DayCharts(result, self._calendar(), self._measure, diary, doses, states)
        self._show_choices(result)
        self._scale.object = _scale_html(shown, self._unit_of(self._measure))
        self._days.object = _days_html(result.tables["days"])
        self._show_window()
        return {
            "days": shown.stacked(),
            "walked": shown.cumulative(),
            "timeline": shown.timeline(),
            "signal": self._signal(),
        }

    def _signal(self) -> Chart:
        key = label, channel = self._source().label, self._channel
        if key not in self._outlines:
            self._outlines[key] = Outline(self._recording[channel].sel(sensor=label))
        layers = {
            f"{channel} {axis}": self._outlines[key].layer(column, colours.SERIES[column], str(axis))
            for column, axis in enumerate(self._recording["axis"].to_numpy())
        }
        name = with_unit(channel, UNITS[channel])
        return Chart(layers=layers, y_label=name, height=115, x_range=span_of(self._recording))

    def _show_choices(self, result: Result) -> None:
        measures = [name for name in result.tables["bouts"] if name not in _NO_MEASURES]
        channels = [name for name in ("acc", "gyr") if name in self._recording]
        self._showing = True
        try:
            self._measure_choice.param.update(options=measures, value=self._measure)
            self._channel_choice.param.update(options=channels, value=self._channel)
        finally:
            self._showing = False

    def _show_window(self) -> None:
        calendar = self._calendar()
        first, last = map(calendar.text, self.window or calendar.span)
        hint = f"In view: {first} to {last}. Click a bout for its steps, or a day to zoom."
        self._in_view.object = f'<span style="font-size: 11px; color: #666">{text.hint(hint)}</span>'

    def _show_notes(self, notes: list[str]) -> None:
        tables = [*self._logs.values(), predicted := self.predicted]
        more = [note for table in tables if table is not None for note in table.attrs.get("notes", [])]
        if predicted is not None and len(doubts := predicted["warnings"][predicted["warnings"] != ""]):
            more.append(f"The model warns of {len(doubts)} of {len(predicted)} periods, first: {doubts.iloc[0]}")
        super()._show_notes([*notes, *more])

    def _unit_of(self, measure: str) -> str:
        declared = self._method._measures()
        return pretty_unit(declared[measure].unit if measure in declared else _UNITS.get(measure, ""))

    def _figures(self, result: Result) -> Mapping[str, str]:
        value = result.measures["value"]
        figures = {"days": f"{value['day_count']:.0f}", "worn": f"{value['wear_time'] / 3600:.1f} h"}
        figures["walking"] = f"{text.number(round(value['walking_time'] / 60, 1))} min"
        counts = {f"{name}s": value.get(f"{name}_count", np.nan) for name in ("step", "turn", "transfer", "fall")}
        return figures | {name: "–" if np.isnan(count) else f"{count:.0f}" for name, count in counts.items()}

    def _tapped(self, chart: str, point: Point) -> None:
        if self._shown is None or chart not in ("days", "timeline"):
            return
        x, y = point
        if chart == "days":
            time, width = self._shown.time_at(x, y), 3600 * float(np.ptp(self._shown.hours))
            on_bouts = BOUT_LANE[0] <= y - round(y) <= BOUT_LANE[1]
        else:
            time, width = x, float(np.ptp(self.window or span_of(self._recording)))
            on_bouts = round(y) == len(self._charts.object["timeline"].rows) - 1
        bouts = self._shown.result.tables["bouts"]
        distance = np.maximum(bouts["onset"].to_numpy() - time, time - ends_of(bouts))
        if on_bouts and distance.min(initial=np.inf) <= _REACH * width:
            with self._changing():
                self.open_bout(int(bouts["bout"].iloc[distance.argmin()]))
        elif chart == "days":
            self.window = (time - _ZOOM * width / 2, time + _ZOOM * width / 2)

    def _code(self) -> str:
        zone = f", time_zone={self._time_zone!r}" if self._time_zone else ""
        lines = [super()._code()]
        for name in _READERS:
            if name in self._paths:
                lines.append(f"{name} = ml.daily.read_{name}({str(self._paths[name])!r}, recording{zone})")
        if "model" in self._paths:
            features = f"ml.daily.motor_features(recording{', doses=doses' * ('doses' in self._paths)}{zone})"
            lines.append(f"predicted = ml.classify.read_model({str(self._paths['model'])!r}).apply({features})")
        return self._uploads.without_folder("\n".join(lines))

    def _close(self) -> None:
        self._uploads.close()
        super()._close()


def _scale_html(shown: DayCharts, unit: str) -> str:
    low, high = (text.number(float(f"{limit:.3g}")) for limit in shown.limits)
    bar = f'<span style="flex: 1; height: 10px; background: linear-gradient(to right, {", ".join(SCALE)})"></span>'
    return (
        f'<div style="display: flex; gap: 5px; align-items: center; font-size: 11px">{low}{bar}{high} {escape(unit)}'
        f'<span style="width: 10px; height: 10px; background: {colours.GREY}"></span>none</div>'
    )


def _days_html(days: pd.DataFrame) -> str:
    rows = [
        [
            f"day {day['day']}" if pd.isna(day["date"]) else f"{day['date']:%a %d %b}".replace(" ", _NO_BREAK),
            *(round(day[column] / 3600, 1) for column in _HOURS.values()),
            *(round(day[column] / (60 if column == "walking_time" else 1), 2) for column in _DAY_COLUMNS.values()),
        ]
        for day in days.to_dict("records")
    ]
    table = text.table(["day", *(f"{name} (h)" for name in _HOURS), *_DAY_COLUMNS], rows)
    return f'<div style="overflow: auto; overflow-wrap: normal">{table}</div>'
