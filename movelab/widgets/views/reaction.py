"""The `reaction` explorer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import xarray as xr

from movelab.core.recording import span_of
from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, trace, with_unit
from movelab.plots.hand import pause_bands, reaction_chart
from movelab.widgets.event_frame import EventExplorer


class ReactionExplorer(EventExplorer):
    """A ruler's free falls on the size of its acceleration, and the reaction time of each."""

    _role = _sample = "reaction"

    def _signal(self) -> xr.DataArray:
        return cast(Result, self._result).signals["acceleration"]

    def _view(self, result: Result) -> Mapping[str, Chart]:
        charts = super()._view(result)
        threshold = trace(result.signals["threshold"], colours.THRESHOLD, "threshold")
        layers = {**charts["signal"].layers, **pause_bands(result.events), "threshold": threshold}
        return {
            "signal": replace(charts["signal"], layers=layers, y_label=with_unit("acceleration", "m/s^2"), height=190),
            "events": charts["events"],
            "times": reaction_chart(result, self._pinned, span_of(self._recording), height=120),
        }

    def _figures(self, result: Result) -> Mapping[str, str]:
        value, figures = result.measures["value"], dict(super()._figures(result))
        names = {"reaction": "reaction_time", "before": "reaction_time_before", "after": "reaction_time_after"}
        times = {label: f"{1000 * value[name]:.0f} ms" for label, name in names.items() if value.get(name, 0) > 0}
        return (times or {"reaction": "not this test: see Notes"}) | figures
