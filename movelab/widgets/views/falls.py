"""The `falls` explorer."""

from collections.abc import Mapping

import xarray as xr

from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, axis_label, trace
from movelab.widgets.event_frame import EventExplorer


class FallsExplorer(EventExplorer):
    """Falls on the size of the acceleration, with the trunk's tilt below."""

    _role = _sample = "falls"

    def _signal(self) -> xr.DataArray:
        signals = self._method._apply(self._workspace).signals
        if "impact" in signals:
            return signals["impact"]
        acc = self._method._prepare(self._workspace)["acc"]
        return ((acc**2).sum("axis", skipna=False) ** 0.5).assign_attrs(acc.attrs)

    def _view(self, result: Result) -> Mapping[str, Chart]:
        charts = dict(super()._view(result))
        if (tilt := result.signals.get("tilt")) is not None:
            layers, span = {"tilt": trace(tilt, colours.GREEN)}, charts["signal"].x_range
            charts["tilt"] = Chart(layers=layers, y_label=axis_label(tilt), height=70, x_range=span)
        return charts

    def _start(self, reference: object) -> None:
        super()._start(reference)
        # The warnings matter more here than the two measures.
        self._show_tab("Notes")
