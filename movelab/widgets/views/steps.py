"""The `steps` explorer."""

import xarray as xr

from movelab.widgets.event_frame import EventExplorer


class StepsExplorer(EventExplorer):
    """Heel strikes and toe-offs on the vertical acceleration."""

    _role = "steps"

    def _signal(self) -> xr.DataArray:
        vertical = self._method._prepare(self._workspace)["acc"].sel(axis="v")
        return vertical.assign_attrs(long_name="vertical acc.")
