"""The `turns` explorer."""

import xarray as xr

from movelab.widgets.event_frame import EventExplorer


class TurnsExplorer(EventExplorer):
    """Turns on the rate of rotation about the vertical, which is positive to the left."""

    _role = "turns"

    def _signal(self) -> xr.DataArray:
        yaw_rate = self._method._prepare(self._workspace)["gyr"].sel(axis="v")
        return yaw_rate.assign_attrs(long_name="yaw rate")
