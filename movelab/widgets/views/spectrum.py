"""The `spectrum` explorer."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import panel as pn
import xarray as xr

from movelab.balance.welch_spectrum import AUTOMATIC, WelchSpectrum, available_signals
from movelab.core.events import check_events
from movelab.core.method import Method
from movelab.core.parameters import Parameter
from movelab.core.recording import name_of
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.plots.chart import Chart, pretty_unit
from movelab.plots.spectra import same_unit, signal_chart, spectrogram_chart, spectrum_chart
from movelab.widgets import text
from movelab.widgets.charts import Point
from movelab.widgets.controls import OnChange, PanelControls
from movelab.widgets.frame import WIDE
from movelab.widgets.method_frame import MethodExplorer
from movelab.widgets.side_by_side import WHOLE_WORDS, OtherRecordings, measures_side_by_side

# A drag that starts within this share of the visible frequencies from a band's edge takes hold of that edge.
_GRIP = 0.015
_BAND_HELP = (
    "On the spectrum, drag a band to move it, an edge to resize it, or elsewhere to add one. "
    "To remove a band, drag one edge past the other."
)
_MARK_HELP = (
    "Blue area: total power. Red area: the peak's share. Red bar: its width. Orange bar: the mean frequency ± its "
    "standard deviation, which is dispersion × centroid. Dotted line: spectral spread."
)


class SpectrumExplorer(MethodExplorer):
    """The spectrum of any channel over any stretch, with its features, bands that can be dragged, and a spectrogram.

    The channel, the stretch and the bands are parameters of `method`. Pin keeps one stretch beside the next, and
    `overlay` lays a second recording over this one.
    """

    _role = "spectrum"
    _sample = "stand-tremor"
    _tab_height = 150

    def __init__(self, recording: xr.Dataset, reference: Any = None, method: Any = None) -> None:
        self._overlay: Workspace | None = None
        self._log_power = True
        self._band_list = text.html_pane("bands")
        self._scale = pn.widgets.Checkbox(label="logarithmic power", value=True, **WIDE)
        self._scale.param.watch(lambda event: setattr(self, "log_power", event.new), "value")
        self._others = OtherRecordings("A second recording", self._overlay_dropped, self._failed, many=False)
        super().__init__(recording, reference, method)

    @property
    def overlay(self) -> xr.Dataset | None:
        """A second recording, analysed whole with the same settings. A reference that is a recording starts here."""
        return self._overlay.recording if self._overlay else None

    @overlay.setter
    def overlay(self, recording: xr.Dataset | None) -> None:
        with self._changing():
            self._overlay = None if recording is None else Workspace(recording)

    @property
    def log_power(self) -> bool:
        """Whether the spectrum's power is on a logarithmic axis."""
        return self._log_power

    @log_power.setter
    def log_power(self, log: bool) -> None:
        if bool(log) != self._log_power:
            with self._changing():
                self._log_power = self._scale.value = bool(log)

    @property
    def _welch(self) -> WelchSpectrum:
        return cast(WelchSpectrum, self._method)

    def _default_method(self) -> Method:
        return WelchSpectrum()

    def _sensor_labels(self) -> list[str]:
        # The method's `source` does that job here, for plates and markers too.
        return []

    def _sidebar(self) -> list[Any]:
        self._sliders = _SignalControls(self._parameter_changed, available_signals(self._recording))
        self._measures.stylesheets = [*self._measures.stylesheets, WHOLE_WORDS]
        *controls, buttons = super()._sidebar()
        return [*controls, self._scale, buttons]

    def _tab_pages(self) -> Mapping[str, Any]:
        pages = dict(super()._tab_pages())
        return {"Features": pages.pop("Measures"), "Bands": self._band_list, "Overlay": self._others.view, **pages}

    def _take_reference(self, reference: Any) -> None:
        if isinstance(reference, xr.Dataset):
            self._overlay = Workspace(reference)
        elif reference is not None:
            check_events(reference)
        self._reference = reference

    def _overlay_dropped(self, recordings: dict[str, xr.Dataset]) -> None:
        self.overlay = next(iter(recordings.values()), None)

    def _overlaid(self) -> Result | None:
        """The second recording's result, from the sensor of the same name if it has one."""
        if self._overlay is None or self._result is None:
            return None
        signal = self._result.signals["signal"]
        there = (signal.name, signal.attrs["of"]) in available_signals(self._overlay.recording)
        method = self._welch.replace(stretch=(), channel=signal.name, source=signal.attrs["of"] if there else AUTOMATIC)
        try:
            return method._apply(self._overlay)
        except InputError as error:
            self._say(self._message or f"The overlay, {name_of(self._overlay.recording)}, is not shown. {error}")
            return None

    def _draw(self) -> Mapping[str, Any]:
        charts = super()._draw()
        if self._result is not None:
            others = {"pinned": self._pinned, "overlay": self._overlaid()}
            results = {"this": self._result} | {name: one for name, one in others.items() if one}
            self._measures.object = measures_side_by_side(results) + text.hint(_MARK_HELP)
            self._band_list.object = text.hint(_BAND_HELP) + _band_table(results)
        return charts

    def _view(self, result: Result) -> Mapping[str, Chart]:
        method, pinned = self._welch, self._pinned
        if pinned and not same_unit(pinned, result):
            self._say(self._message or "The pinned result has no spectrum in this unit, so it is not drawn.")
        here = pinned and pinned.attrs.get("source") == result.attrs.get("source")
        pinned_stretch = getattr(pinned.method, "stretch", ()) if pinned and here else ()
        limits = method.lowest_frequency, method.highest_frequency
        others = {"pinned": pinned, "overlay": self._overlaid()}
        return {
            "signal": signal_chart(result, method.stretch, pinned_stretch, height=70),
            "spectrogram": spectrogram_chart(result, limits[1], height=90),
            "spectrum": spectrum_chart(result, others, limits, self._log_power, height=180),
        }

    def _figures(self, result: Result) -> Mapping[str, str]:
        value = result.measures["value"]
        hertz = {"peak": "peak_frequency", "F50": "f50", "F95": "f95"}
        plain = {"dispersion": "frequency_dispersion", "entropy": "spectral_entropy"}
        figures = {label: f"{text.number(round(value.get(name, np.nan), 2))} Hz" for label, name in hertz.items()}
        return figures | {label: text.number(round(value.get(name, np.nan), 2)) for label, name in plain.items()}

    def _tapped(self, chart: str, point: Point) -> None:
        if chart == "signal":
            self._request(lambda: self._welch.replace(stretch=()))

    def _dragged(self, chart: str, start: Point, end: Point) -> None:
        if chart == "signal":
            stretch = tuple(sorted(round(point[0], 2) for point in (start, end)))
            self._request(lambda: self._welch.replace(stretch=stretch))
        elif limits := self._charts.object["spectrum"].x_range:
            bands = _dragged_bands(self._welch.bands, start[0], end[0], _GRIP * limits[1])
            self._request(lambda: self._welch.replace(bands=bands))

    def _close(self) -> None:
        super()._close()
        self._others.close()


class _SignalControls(PanelControls):
    """Offers the sources and the channels that the recording has."""

    def __init__(self, on_change: OnChange, signals: list[tuple[str, str]]) -> None:
        super().__init__(on_change)
        self._offered = {"channel": [pair[0] for pair in signals], "source": [pair[1] for pair in signals]}

    def _make(self, path: str, declared: Parameter, value: Any) -> Any:
        if path in self._offered:
            declared = replace(declared, choices=tuple(dict.fromkeys([AUTOMATIC, *self._offered[path], value])))
        return super()._make(path, declared, value)


def _dragged_bands(edges: tuple[float, ...], start: float, end: float, grip: float) -> tuple[float, ...]:
    """The bands after a drag from one frequency to another."""
    bands = np.reshape(np.array(edges, dtype=float), (-1, 2))
    distances, within = np.abs(bands - start), (bands[:, 0] < start) & (start < bands[:, 1])
    if distances.size and distances.min() <= grip:
        # Bands that adjoin share an edge, which moves for both.
        bands[bands == bands.flat[distances.argmin()]] = end
    elif within.any():
        held = np.flatnonzero(within)[-1]
        bands[held] += max(end - start, -bands[held, 0])
    else:
        bands = np.vstack([bands, sorted((start, end))])
    bands = np.maximum(bands, 0).round(2)
    return tuple(bands[bands[:, 0] < bands[:, 1]].ravel().tolist())


def _band_table(results: Mapping[str, Result]) -> str:
    rows = [
        [name, *band.tolist(), pretty_unit(result.measures["unit"]["total_power"])]
        for name, result in results.items()
        if "bands" in result.tables
        for band in result.tables["bands"][["low", "high", "share", "peak_frequency", "power"]].to_numpy()
    ]
    return text.table(["", "from (Hz)", "to (Hz)", "share (%)", "peak (Hz)", "power", "unit"], rows)
