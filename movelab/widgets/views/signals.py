"""The `signals` explorer."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import panel as pn
import xarray as xr

from movelab.core.alignment import align
from movelab.core.events import check_events
from movelab.core.progress import stage
from movelab.core.recording import DIMENSIONS, is_lazy, notes_of, rate_of, span_of
from movelab.errors import InputError, unknown_name
from movelab.io.quality_report import Quality, quality, report_html, verdict
from movelab.plots.chart import Chart
from movelab.plots.outline import Outline
from movelab.plots.quality import with_faults
from movelab.plots.signals import channel_chart, events_chart
from movelab.reference.truth import Truth
from movelab.widgets import text
from movelab.widgets.frame import WIDE, Explorer, button_rows

_AXES = ("device", "body")
# A lazy recording of more samples than this opens on its first few, while the rest is read beside the interface.
_LONG, _FIRST = 4_000_000, 30_000


class SignalsExplorer(Explorer):
    """A recording as it is: one sensor, marker or plate at a time with its faults shaded, and its quality report."""

    _tab_height = 190

    def __init__(self, recording: xr.Dataset, reference: pd.DataFrame | None = None, method: None = None) -> None:
        if method is not None:
            raise InputError("The signals explorer runs no method. Choose another explorer, such as 'steps'.")
        super().__init__(recording)
        self._sources = {
            f"{dimension} {label}": {dimension: str(label)}
            for dimension in ("sensor", "marker", "plate")
            if dimension in self._recording.dims
            for label in self._recording[dimension].to_numpy()
        }
        self._aligned: xr.Dataset | None = None
        self._outlines: dict[tuple[str, str], Outline] = {}
        self._choices = {"source": next(iter(self._sources)), "axes": _AXES[0]}
        self._options = {"source": list(self._sources), "axes": list(_AXES)}
        self._selects = {
            name: [pn.widgets.Select(label=name, options=self._options[name], **WIDE)] for name in self._choices
        }
        for name, (select,) in self._selects.items():
            select.param.watch(lambda event, name=name: self._choose(name, event.new), "value")
        self._native: Any = None
        is_long = is_lazy(self._recording) and self._recording.sizes.get("time", 0) > _LONG
        self._beginning = self._recording.isel(time=slice(_FIRST)).compute() if is_long else None
        self._quality = quality(self._recording if self._beginning is None else self._beginning)
        self._report = text.html_pane("quality")
        self._report.object = "The quality report follows the reading." if is_long else report_html(self._quality)
        self._open(reference)
        if is_long:
            self._jobs.run("Reading the rest", self._read_through, self._show_whole)

    @property
    def quality(self) -> Quality:
        """The recording's quality report."""
        self._await_whole()
        return self._quality

    @property
    def source(self) -> str:
        """What is shown, such as "sensor lower_back" or "marker LHEE"."""
        return self._choices["source"]

    @source.setter
    def source(self, source: str) -> None:
        self._choose("source", source)

    @property
    def axes(self) -> str:
        """A sensor's axes: "device" for its own x, y, z, or "body" for v, ml, ap."""
        return self._choices["axes"]

    @axes.setter
    def axes(self, axes: str) -> None:
        self._choose("axes", axes)

    @property
    def controls(self) -> Any:
        import ipywidgets

        if self._native is None:
            for name, value in self._choices.items():
                dropdown = ipywidgets.Dropdown(description=name, options=self._options[name], value=value)
                dropdown.observe(lambda change, name=name: self._choose(name, change.new), "value")
                self._selects[name].append(dropdown)
            self._native = ipywidgets.VBox([selects[-1] for selects in self._selects.values()])
        return self._native

    def _read_through(self) -> Quality:
        """The outlines of what is in view, and the quality report."""
        source = self.source
        where = self._sources[source]
        names = [name for name, dims in DIMENSIONS.items() if name in self._recording and dims[1] in where]
        for number, name in enumerate(names):
            with stage(0.4 * number / len(names), 0.4 * (number + 1) / len(names)):
                self._outline(self._recording[name].sel(where), source)
        with stage(0.4, 1.0):
            return quality(self._recording)

    def _show_whole(self, checked: Quality) -> None:
        with self._changing():
            self._quality, self._beginning, self._report.object = checked, None, report_html(checked)

    def _await_whole(self) -> None:
        self._jobs.wait()
        if self._beginning is not None:  # the reading was stopped
            self._show_whole(self._read_through())

    def _choose(self, name: str, value: str) -> None:
        if value == self._choices[name]:
            return
        with self._changing():
            if value not in self._options[name]:
                raise unknown_name(name, value, self._options[name])
            if (name, value) == ("axes", "body") and self._aligned is None:
                self._aligned = align(self._recording)
            self._choices[name] = value

    def _sidebar(self) -> list[Any]:
        return [*(selects[0] for selects in self._selects.values()), button_rows(self._copy_button())]

    def _tab_pages(self) -> Mapping[str, Any]:
        return {"Quality": self._report, **super()._tab_pages()}

    def _take_reference(self, reference: pd.DataFrame | None) -> None:
        if reference is not None:
            Truth(reference, span_of(self._recording))
        self._reference = reference

    def _draw(self) -> Mapping[str, Chart]:
        for name, selects in self._selects.items():
            for select in selects:
                select.value = self._choices[name]
        shown = self._aligned if self.axes == "body" and self._aligned is not None else self._recording
        if self._beginning is not None:
            shown = shown.isel(time=slice(_FIRST)).compute()
        where, span = self._sources[self.source], span_of(shown)
        (label,), table = where.values(), self._quality.channels
        missing = table[(table["label"] == label) & (table["missing"] < 1)].set_index("channel")["missing"]
        channels = [shown[name].sel(where) for name, dims in DIMENSIONS.items() if name in missing and dims[1] in where]
        if not channels and self._beginning is not None:
            return {}
        if not channels:
            raise InputError(f"The {self.source} has no samples: all of them are missing.")
        height, faults = min(200, 270 // len(channels)), self._quality.events[self._quality.events["label"] == label]
        charts = {
            str(one.name): with_faults(
                channel_chart(one, span, height, self._outline(one, self.source)), faults[faults["channel"] == one.name]
            )
            for one in channels
        }
        if self._reference is not None:
            charts["events"] = events_chart(check_events(self._reference), shown)
        rate, seconds = rate_of(channels[0], str(channels[0].dims[0])), span[1] - span[0]
        figures = {
            "duration": f"{seconds:.1f} s" if seconds < 7200 else f"{seconds / 3600:.1f} h",
            "rate": f"{rate:.4g} Hz",
            "missing": f"{100 * missing[channels[0].name]:.2g} %",
        }
        figures["quality"] = verdict(self._quality)
        if self._beginning is not None:
            figures = {"shown so far: the first": figures["duration"], "rate": figures["rate"]}
        self._headline.object = text.figures(figures)
        self._show_notes(notes_of(shown))
        return charts

    def _outline(self, channel: xr.DataArray, source: str) -> Outline | None:
        """Only signals on the device's axes are lazy, since aligning loads them."""
        if not is_lazy(channel):
            return None
        if (key := (source, str(channel.name))) not in self._outlines:
            self._outlines[key] = Outline(channel)
        return self._outlines[key]

    def _code(self) -> str:
        ((dimension, label),) = self._sources[self.source].items()
        return f"signals = {'ml.align(recording)' if self.axes == 'body' else 'recording'}.sel({dimension}={label!r})"
