"""The `steps` explorer."""

import math
from collections.abc import Mapping

import xarray as xr

from movelab.analysis import method_for
from movelab.core.result import Result
from movelab.widgets.event_frame import EventExplorer


class StepsExplorer(EventExplorer):
    """Heel strikes and toe-offs on the vertical acceleration."""

    _role = "steps"

    def _measured(self, result: Result) -> Result:
        """A step detector reports no measures, so these are the walk test's with that detector."""
        return method_for("walk", result.method)._apply(self._workspace) if result.method else result

    def _figures(self, result: Result) -> Mapping[str, str]:
        """Without a reference there are no scores, and the walk itself is what the user came for."""
        figures = dict(super()._figures(result))
        if "F1" not in figures:
            values = self._measured(result).measures["value"]
            for name, shown in (("cadence", "{:.0f} steps/min"), ("speed", "{:.2f} m/s")):
                if not math.isnan(values.get(name, math.nan)):
                    figures[name] = shown.format(values[name])
            if "cadence" in figures and "speed" not in figures and not self._recording.attrs.get("height"):
                figures["speed"] = "needs the person's height"
        return figures

    def _signal(self) -> xr.DataArray:
        vertical = self._method._prepare(self._workspace)["acc"].sel(axis="v")
        return vertical.assign_attrs(long_name="vertical acc.")
