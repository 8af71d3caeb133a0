"""Charts of tremor removal: the filters side by side, the stack of modes, their map, and the Hilbert spectrum."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from bokeh.palettes import Viridis256
from numpy.typing import ArrayLike

from movelab.balance.tremorous import TREMOR_BAND
from movelab.core.recording import rate_of, span_of
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, bands, line, points, trace
from movelab.signal.spectra import welch

#: Sway is some hundredths of a m/s^2, so the charts are in mm/s^2.
MILLI = 1000
#: Every curve that may be compared, from the back to the front.
LOOKS: Mapping[str, Mapping[str, Any]] = {
    "raw": {"colour": colours.PALE, "line_width": 1},
    "low-pass": {"colour": colours.ORANGE},
    "sharp": {"colour": colours.GREEN},
    "pinned": {"colour": colours.PINNED, "line_dash": "dotted", "line_width": 1.6},
    "HHT": {"colour": colours.BLUE, "line_width": 1.8},
    "reference": {"colour": colours.INK, "line_dash": "dashed"},
}
_HIGHEST = 12.0
# The colours of the Hilbert spectrum, and the axis of the Fourier spectrum, span this many powers of ten.
_DECADES = 5

Curves = Mapping[str, xr.DataArray]


def sway_chart(curves: Curves, axis: str) -> Chart:
    """Scaled to the filtered curves, since a tremor would flatten them. It, and a ringing end, may leave the frame."""
    shown = {name: MILLI * _about_mean(curve.sel(axis=axis)) for name, curve in curves.items()}
    sizes = [np.nanquantile(np.abs(curve.to_numpy()), 0.995) for name, curve in shown.items() if name != "raw"]
    reach = 1.4 * float(max(sizes)) or 1.0
    return Chart(
        layers={name: trace(shown.get(name), label=name, **look) for name, look in LOOKS.items()},
        y_label=f"{axis.upper()} (mm/s²)",
        x_range=span_of(shown["raw"]),
        y_range=(-reach, reach),
        height=115,
    )


def spectrum_chart(curves: Curves, axis: str) -> Chart:
    layers, top = {"tremor band": bands(np.array([TREMOR_BAND]), colours.YELLOW)}, 1e-12
    for name, look in LOOKS.items():
        frequency = power = np.empty(0)
        if name in curves:
            values = MILLI * curves[name].sel(axis=axis).to_numpy()
            frequency, power = welch(values, rate_of(curves[name]), padding=2).band(0.1, _HIGHEST)
            top = max(top, power.max()) if name == "raw" else top
        style = {**look, "colour": colours.GREY} if name == "raw" else look
        layers[f"{name} spectrum"] = line(frequency, np.maximum(power, 1e-20), **style)
    return Chart(
        layers=layers,
        title="Spectra; the tremor band is yellow",
        x_label="frequency (Hz)",
        y_label="power ((mm/s²)²/Hz)",
        x_range=(0.0, _HIGHEST),
        y_range=(top / 10 ** (_DECADES + 1), 3 * top),
        log_y=True,
        height=150,
    )


def modes_chart(modes: xr.DataArray, table: pd.DataFrame) -> Chart:
    """One axis's modes, the fastest on top, each scaled to its row. `table` has that axis's rows."""
    time, rows = modes["time"].to_numpy(), np.arange(len(table))[::-1].astype(float)
    kept = rows[table["selected"].to_numpy()]
    shading = {"fill_color": colours.SKY, "fill_alpha": 0.18, "line_color": None}
    layers = {"kept rows": Layer("hstrip", {"y0": kept - 0.5, "y1": kept + 0.5}, shading)}
    for row, number, selected in zip(rows, table["mode"], table["selected"], strict=True):
        values = _about_mean(modes.sel(mode=number)).to_numpy()
        height = row + 0.46 * values / (np.nanmax(np.abs(values)) or 1.0)
        layers[f"kept {number}"] = _line_if(selected, time, height, colours.BLUE)
        layers[f"removed {number}"] = _line_if(not selected, time, height, colours.GREY, line_width=0.8)
    return Chart(
        layers=layers,
        title="Modes, each on its own scale. The shaded ones are sway; click one to toggle it.",
        rows=[mode_label(mode) for mode in table.to_dict("records")][::-1],
        x_range=span_of(modes),
        height=265,
    )


def mode_label(mode: Mapping[Any, Any]) -> str:
    if mode["trend"]:
        return "trend"
    return f"{_short(mode['frequency'])} Hz, {_short(MILLI * mode['amplitude'])} mm/s²"


def map_places(table: pd.DataFrame) -> np.ndarray:
    """Where each mode lies on the map, as frequency and amplitude. The trend lies nowhere."""
    return np.maximum(table[["frequency", "amplitude"]].to_numpy() * [1, MILLI], [0.01, 0.01])


def mode_map(table: pd.DataFrame, frequency_limit: float, amplitude_limit: float, *, amplitude_rule: bool) -> Chart:
    """Each mode's frequency against its amplitude, with the rule's two limits."""
    places, selected = map_places(table), table["selected"].to_numpy()
    limit = np.array([frequency_limit, MILLI * amplitude_limit])
    # Room for the usual limits, so that the axes hold still while one is dragged.
    corners = np.vstack([places, [[0.1, 1.0], [30.0, 100.0]], limit])
    (left, bottom), (right, top) = np.nanmin(corners, axis=0) / 1.5, np.nanmax(corners, axis=0) * 1.8
    across, level = [left, right], [limit[1]] * 2
    region = {"left": [left], "right": [limit[0]], "bottom": [bottom], "top": [limit[1] if amplitude_rule else top]}
    (x, y), changed = places.T, selected != table["by_rule"].to_numpy()
    layers = {
        "within limits": Layer("quad", region, {"fill_color": colours.SKY, "fill_alpha": 0.18, "line_color": None}),
        "frequency limit": line([limit[0]] * 2, [bottom, top], colours.THRESHOLD),
        "amplitude limit": _line_if(amplitude_rule, across, level, colours.THRESHOLD),
        "unused limit": _line_if(not amplitude_rule, across, level, colours.THRESHOLD, line_dash="dotted"),
        "order": line(x, y, colours.PALE),
        "sway modes": points(x[selected], y[selected], colours.BLUE, label="sway", size=9),
        "other modes": points(x[~selected], y[~selected], colours.INK, "x", label="removed", size=9, line_width=1.5),
        "by hand": points(x[changed], y[changed], colours.PURPLE, "square", label="by hand", size=15, fill_alpha=0),
    }
    return Chart(
        layers=layers,
        title="Click a mode, or drag a limit",
        x_label="median frequency (Hz)",
        y_label="median amplitude (mm/s²)",
        x_range=(float(left), float(right)),
        y_range=(float(bottom), float(top)),
        log_x=True,
        log_y=True,
        drags=True,
        height=175,
    )


def hilbert_chart(spectrum: xr.DataArray, span: tuple[float, float]) -> Chart:
    """One axis's Hilbert spectrum, with the logarithm of the power as colour."""
    power = spectrum.transpose("hilbert_frequency", "hilbert_time").to_numpy()
    top = np.nanmax(power) or 1.0
    shades = np.log10(np.maximum(power / top, 10.0**-_DECADES)).astype(np.float32)
    time, frequency = spectrum["hilbert_time"].to_numpy(), spectrum["hilbert_frequency"].to_numpy()
    width, height = time[1] - time[0], frequency[1]
    box = {"x": time[0] - width / 2, "y": -height / 2, "dw": width * len(time), "dh": height * len(frequency)}
    data = {"image": [shades], **{name: np.array([value]) for name, value in box.items()}}
    return Chart(
        layers={"hilbert": Layer("image", data, {"palette": Viridis256})},
        title=f"Power, from dark to yellow over {10 * _DECADES} dB",
        y_label="frequency (Hz)",
        x_range=span,
        y_range=(0.0, float(frequency[-1])),
        height=125,
    )


def _line_if(shown: bool, x: ArrayLike, y: ArrayLike, colour: str, **style: Any) -> Layer:
    """A line, or its empty place, so that showing it does not draw the whole chart anew."""
    return line(x if shown else (), y if shown else (), colour, **style)


def _about_mean(signal: xr.DataArray) -> xr.DataArray:
    return signal.copy(data=signal.to_numpy() - np.nanmean(signal.to_numpy()))


def _short(value: float) -> str:
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"
