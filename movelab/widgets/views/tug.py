"""The `tug` explorer."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from movelab.core.events import of_kind
from movelab.core.recording import G, rate_of, span_of
from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, points, trace
from movelab.plots.phases import TUG_COLOURS, kind_bands, tug_phases
from movelab.signal.filters import gaussian
from movelab.transfers.tug import Tug
from movelab.widgets.phase_frame import PhaseExplorer


class TugExplorer(PhaseExplorer):
    """The phases of the Timed Up and Go, as bands over the signals."""

    _role = _sample = "tug"
    _palette = TUG_COLOURS

    def _spans(self, events: pd.DataFrame) -> pd.DataFrame:
        return tug_phases(events)

    def _worn(self) -> xr.Dataset:
        finder = self._method.transfers if isinstance(self._method, Tug) else self._method
        return finder._prepare(self._workspace)

    def _view(self, result: Result) -> Mapping[str, Chart]:
        charts, sensor = dict(super()._view(result)), self._worn()
        layers = {
            f"lower {kind}": band for kind, band in kind_bands(tug_phases(result.events), TUG_COLOURS, False).items()
        }
        if "gyr" in sensor:
            # Leaning forward is a negative rotation about the axis that points to the right.
            pitch = -sensor["gyr"].sel(axis="ml")
            pitch = pitch.copy(data=gaussian(pitch.to_numpy(), 0.04, rate_of(sensor)))
            layers["pitch rate"] = trace(pitch, colours.INK, "pitching forward")
            layers["yaw rate"] = trace(result.signals.get("turn_yaw_rate"), colours.VERMILION, "turning left")
            label = "rate (deg/s)"
        else:
            layers["vertical"] = trace(sensor["acc"].sel(axis="v") - G, colours.INK)
            label = "vertical acc. (m/s²)"
        strikes = of_kind(result.events, "heel_strike")["onset"]
        layers["heel strikes"] = points(strikes, 0, colours.INK, label="heel strike", size=6, fill_color="white")
        return charts | {"inner": Chart(layers=layers, y_label=label, height=140, x_range=span_of(self._recording))}

    def _figures(self, result: Result) -> Mapping[str, str]:
        figures = dict(super()._figures(result))
        figures["tests"] = figures.pop("tugs")
        times = of_kind(result.events, "tug")["duration"]
        return figures | (
            {"total time" if len(times) == 1 else "mean time": f"{times.mean():.2f} s"} if len(times) else {}
        )
