"""The frame of an explorer whose method finds spans of several kinds, which it tells apart by colour."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import pandas as pd
import xarray as xr

from movelab.core.recording import span_of
from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, axis_label, trace
from movelab.plots.phases import kind_bands, kind_rows
from movelab.widgets.event_frame import EventExplorer


class PhaseExplorer(EventExplorer):
    """Spans as bands over the signals, with the found and the reference's in rows between them."""

    _palette: ClassVar[Mapping[str, str]]

    def _spans(self, events: pd.DataFrame) -> pd.DataFrame:
        """The spans to draw for a table of events."""
        return events

    def _worn(self) -> xr.Dataset:
        """The sensor that is drawn, on the body's axes."""
        return self._method._prepare(self._workspace)

    def _signal(self) -> xr.DataArray:
        return self._worn()["acc"].sel(axis="ap").assign_attrs(long_name="forward acc.")

    def _view(self, result: Result) -> Mapping[str, Chart]:
        charts = dict(super()._view(result))
        span, signal, found = span_of(self._recording), self._signal(), self._spans(result.events)
        layers = {**kind_bands(found, self._palette), "signal": trace(signal, colours.INK, line_width=1)}
        if self._editor.active:
            layers |= self._editor.layers(self._reference)
        rows = {
            **({"reference": self._spans(self._reference)} if self._reference is not None else {}),
            "found": found,
            **({"pinned": self._spans(self._pinned.events)} if self._pinned else {}),
        }
        charts["signal"] = replace(charts["signal"], layers=layers, y_label=axis_label(signal))
        charts["events"] = replace(kind_rows(rows, self._palette, span), drags=self._editor.active)
        return charts
