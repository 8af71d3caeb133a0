"""Charts of a `WelchSpectrum` result: the signal, its spectrogram, and the spectrum with its features."""

from collections.abc import Mapping

import numpy as np

from movelab.core.recording import span_of
from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, axis_label, bands, line, points, pretty_unit, trace

FREQUENCY = "frequency (Hz)"

# The spectrogram's colours span this many decibels, and a logarithmic spectrum this many decades.
_DECIBELS, _DECADES = 50, 7
_MOST_ROWS = 250
_AXIS_COLOURS = (colours.GREY, colours.BLUE, colours.ORANGE)
_OVERLAY_COLOURS = {"pinned": colours.PINNED, "overlay": colours.INK}
# Hollow and of growing size, so that marks on one frequency stay apart.
_MARKS = {
    "f50": ("F50", colours.GREEN, "circle", 9),
    "f95": ("F95", colours.GREEN, "square", 10),
    "mean_frequency": ("mean", colours.ORANGE, "diamond", 16),
    "centroidal_frequency": ("centroid", colours.ORANGE, "hex", 17),
}


def signal_chart(result: Result, stretch: tuple[float, ...], pinned_stretch: tuple[float, ...], height: int) -> Chart:
    """The channel about its mean, with the stretch that is analysed."""
    signal = result.signals["signal"]
    about_mean = signal - signal.mean("time")
    layers = {
        "stretch": bands(np.reshape(stretch, (-1, 2)), colours.SKY),
        "pinned stretch": bands(np.reshape(pinned_stretch, (-1, 2)), colours.PINNED),
    }
    for axis, colour in zip(signal["axis"].to_numpy()[::-1], _AXIS_COLOURS[::-1], strict=False):
        layers[f"axis {axis}"] = trace(about_mean.sel(axis=axis), colour, str(axis), line_width=1, line_alpha=0.8)
    title = f"{signal.attrs['of']}: {signal.attrs['long_name']} about its mean. Drag for a stretch, click for all."
    unit = pretty_unit(signal.attrs["units"])
    return Chart(layers=layers, title=title, y_label=unit, x_range=span_of(signal), height=height, drags=True)


def spectrogram_chart(result: Result, highest: float, height: int) -> Chart:
    """Power by time and frequency, from dark to bright over 50 dB."""
    power = result.signals["spectrogram"].sel(window_frequency=slice(highest))
    time, frequency = power["window_time"].to_numpy(), result.signals["spectrogram"]["window_frequency"].to_numpy()
    span, group = span_of(result.signals["signal"]), -(-power.shape[1] // _MOST_ROWS)
    values = np.maximum.reduceat(power.to_numpy(), np.arange(0, power.shape[1], group), axis=1)
    top = np.nanmax(values, initial=0) or 1.0
    decibels = 10 * np.log10(np.maximum(values / top, 10 ** (-_DECIBELS / 10)))
    step = time[1] - time[0] if len(time) > 1 else 2 * (time[0] - span[0])
    data = {
        "image": [np.ascontiguousarray(decibels.T, dtype=np.float32)],
        "x": np.array([time[0] - step / 2]),
        "y": np.array([-frequency[1] / 2]),
        "dw": np.array([step * len(time)]),
        "dh": np.array([frequency[1] * group * values.shape[1]]),
    }
    layers = {"power over time": Layer("image", data, {"palette": "Viridis256"})}
    return Chart(
        layers=layers, y_label=FREQUENCY, x_range=span, y_range=(0, min(highest, frequency[-1])), height=height
    )


def spectrum_chart(
    result: Result, others: Mapping[str, Result | None], limits: tuple[float, float], log: bool, height: int
) -> Chart:
    """The spectrum with every feature marked, under the "pinned" and "overlay" spectra that have its unit."""
    spectrum, value = result.signals["spectrum"], result.measures["value"]
    end = min(limits[1], float(spectrum["frequency"][-1]))
    alike = {name: other.signals["spectrum"] for name, other in others.items() if other and same_unit(other, result)}
    shown = np.concatenate([one.sel(frequency=slice(end)).to_numpy() for one in (spectrum, *alike.values())])
    top = float(shown.max()) or 1.0
    floor = max(float(shown.min()), top / 10**_DECADES) / 2 if log else 0.0
    ceiling = top * (top / floor) ** 0.15 if log else 1.17 * top
    frequency, power = spectrum["frequency"].to_numpy(), np.maximum(spectrum.to_numpy(), floor)

    def on_curve(x: np.ndarray | float) -> np.ndarray:
        return np.exp(np.interp(x, frequency, np.log(power))) if log else np.interp(x, frequency, power)

    def area(low: float, high: float, colour: str, alpha: float) -> Layer:
        inside = (frequency >= low) & (frequency <= high)
        data = {"x": frequency[inside], "y1": np.full(inside.sum(), floor), "y2": power[inside]}
        return Layer("varea", data, {"fill_color": colour, "fill_alpha": alpha})

    def level(middle: float, reach: float, y: float, colour: str, **style: object) -> Layer:
        return line([middle - reach, middle + reach], [max(y, floor)] * 2, colour, "", **style)

    table, peaks = result.tables["bands"], result.tables["peaks"]
    peak, width = value["peak_frequency"], value["peak_width"]
    shares = {
        "x": (table["low"] + table["high"].clip(upper=end)).to_numpy() / 2,
        "y": np.full(len(table), ceiling),
        "text": [f"{share:.3g} %" if share >= 0.001 else "–" if np.isnan(share) else "0 %" for share in table["share"]],
    }
    look = {"text_align": "center", "text_baseline": "top", "text_font_size": "11px", "y_offset": 2}
    mean, deviation = value["mean_frequency"], value["frequency_dispersion"] * value["centroidal_frequency"]
    layers = {
        "bands": bands(table[["low", "high"]].to_numpy(), colours.YELLOW, line_color=colours.GREY, fill_alpha=0.15),
        "band shares": Layer("text", shares, look),
        "total power": area(*limits, colours.SKY, 0.2),
        "peak power": area(peak - width, peak + width, colours.VERMILION, 0.2),
        "spread": level(end / 2, end / 2, value["spectral_spread"], colours.GREY, line_dash="dotted"),
        "dispersion": level(mean, deviation, float(on_curve(mean)), colours.ORANGE, line_width=2),
    }
    for name, colour in _OVERLAY_COLOURS.items():
        other = alike[name].clip(min=floor) if name in alike else None
        layers[name] = trace(other, colour, name, line_dash="dashed" if name == "pinned" else "solid")
    layers |= {
        "power": line(frequency, power, colours.BLUE, line_width=1.8),
        "peak width": level(peak, width / 2, value["peak_height"] / 2, colours.VERMILION, line_width=2),
        "peak": points(peaks["frequency"][:1], peaks["height"][:1], colours.VERMILION, "inverted_triangle", "peak"),
        "harmonics": points(peaks["frequency"][1:], peaks["height"][1:], colours.VERMILION, "x", "harmonic"),
    }
    for name, (label, colour, marker, size) in _MARKS.items():
        x = value[[name]].dropna().to_numpy()
        hollow = {"size": size, "fill_alpha": 0, "line_width": 2}
        layers[name] = points(x, on_curve(x), colour, marker, label, **hollow)
    return Chart(
        layers=layers,
        x_label=FREQUENCY,
        y_label=axis_label(spectrum, "power"),
        x_range=(0, end),
        y_range=(floor, ceiling),
        log_y=log,
        height=height,
        drags=True,
    )


def same_unit(one: Result, other: Result) -> bool:
    """Whether both have a spectrum, in one unit."""
    units = {
        result.signals["spectrum"].attrs["units"] if "spectrum" in result.signals else None for result in (one, other)
    }
    return len(units) == 1 and None not in units
