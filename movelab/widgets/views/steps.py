"""The `steps` explorer."""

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

    def _signal(self) -> xr.DataArray:
        vertical = self._method._prepare(self._workspace)["acc"].sel(axis="v")
        return vertical.assign_attrs(long_name="vertical acc.")
