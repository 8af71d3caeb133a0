"""Charts of the tremor, tapping and reaction tests."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import edges_of, of_kind
from movelab.core.result import Result
from movelab.hand.tap_tables import slope
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, axis_label, bands, line, points, trace, with_unit
from movelab.plots.spectra import FREQUENCY, same_unit, spectrogram_chart
from movelab.signal.arithmetic import principal_axis

_KINDS = {"parkinsonian": (4.0, 6.0), "essential": (5.0, 8.0), "physiological": (8.0, 12.0)}


def along_main_axis(signal: xr.DataArray) -> xr.DataArray:
    """Three axes as one curve, along the direction that moves most."""
    values = signal.to_numpy()
    known = np.nan_to_num(values)
    axis = principal_axis(known)
    return signal.isel(axis=0, drop=True).copy(data=values @ axis)


def power_over_time(result: Result, signal: xr.DataArray, height: int) -> Chart:
    """The spectrogram of a result's `signal`."""
    highest = float(result.signals["spectrogram"]["window_frequency"][-1])
    chart = spectrogram_chart(replace(result, signals=result.signals | {"signal": signal}), highest, height)
    return replace(chart, y_label="Hz")


def tremor_spectrum(result: Result, others: Mapping[str, Result], height: int) -> Chart:
    """The amplitude spectrum with its Gaussian and the bands of the three tremors, under others that have its unit."""
    own = result.signals["spectrum"]
    frequency, amplitude = own["frequency"].to_numpy(), np.sqrt(own.to_numpy())
    alike = {name: one.signals["spectrum"] ** 0.5 for name, one in others.items() if same_unit(one, result)}
    top = max(float(one.max()) for one in (amplitude, *alike.values())) or 1.0
    layers = {}
    for row, (name, edges) in enumerate(_KINDS.items()):
        level = top * (1.24 if row % 2 == 0 else 1.06)
        layers[f"{name} band"] = line(edges, [level] * 2, colours.GREY, line_width=2)
        look = {"text_align": "center", "text_font_size": "10px", "text_color": colours.INK}
        layers[name] = Layer("text", {"x": np.mean([edges], axis=1), "y": np.array([level]), "text": [name]}, look)
    layers["pinned spectrum"] = trace(alike.pop("pinned", None), colours.PINNED, "pinned", line_dash="dashed")
    tints = (colours.ORANGE, colours.GREEN, colours.INK, colours.SKY)
    for index, (name, other) in enumerate(alike.items()):
        layers[f"task {index}"] = trace(other, tints[index % len(tints)], name)
    peak = result.measures["value"][["peak_frequency"]].dropna().to_numpy()
    layers |= {
        "amplitude spectrum": line(frequency, amplitude, colours.BLUE, "spectrum", line_width=1.8),
        "gaussian": trace(result.signals["gaussian"] ** 0.5, colours.VERMILION, "Gaussian fit", line_dash="dotted"),
        "peak": points(peak, np.interp(peak, frequency, amplitude), colours.VERMILION, "inverted_triangle", "tremor"),
    }
    return Chart(
        layers=layers,
        x_label=FREQUENCY,
        y_label=result.measures["unit"]["gaussian_height"].replace("^2", "²").replace("Hz^0.5", "√Hz"),
        x_range=(0, frequency[-1]),
        y_range=(0, 1.42 * top),
        height=height,
    )


def pause_bands(events: pd.DataFrame) -> dict[str, Layer]:
    layers = {}
    for kind, colour in (("hesitation", colours.ORANGE), ("halt", colours.VERMILION)):
        own = of_kind(events, kind)
        layers[kind] = bands(edges_of(own), colour, kind)
    return layers


def tap_chart(
    result: Result, pinned: Result | None, column: str, label: str, span: tuple[float, float], height: int
) -> Chart:
    """One column of the taps' table against time, with the straight line of each trial."""
    taps = result.tables["taps"]
    before = pinned.tables.get("taps", taps.iloc[:0]) if pinned else taps.iloc[:0]
    x: list[float] = []
    y: list[float] = []
    for _, trial in taps.groupby("trial"):
        used = (trial[trial["pause"] == ""] if column == "interval" else trial).dropna(subset=column)
        ends = trial["onset"].iloc[[0, -1]]
        x += [*ends, np.nan]
        y += [*(used[column].mean() + slope(used["onset"], used[column]) * (ends - used["onset"].mean())), np.nan]
    layers = {
        f"pinned {column}": points(before["onset"], before[column], colours.PINNED, "hex", size=6),
        column: points(taps["onset"], taps[column], colours.BLUE, size=5),
        f"{column} trend": line(x, y, colours.VERMILION),
    }
    return Chart(
        layers=layers, y_label=label, x_range=span, y_range=_from_zero(taps[column], before[column]), height=height
    )


def movement_spectrum(result: Result, height: int) -> Chart:
    spectrum = result.signals["spectrum"]
    layers = {"spectrum": trace(spectrum, colours.BLUE)}
    return Chart(layers=layers, x_label=FREQUENCY, y_label=axis_label(spectrum, "power"), height=height)


def reaction_chart(result: Result, pinned: Result | None, span: tuple[float, float], height: int) -> Chart:
    """Each drop's reaction time, with the mean before and after any tapping."""
    drops = result.tables["drops"]
    before = pinned.tables.get("drops", drops.iloc[:0]) if pinned else drops.iloc[:0]
    stages = [stage for _, stage in drops.groupby("stage")] if "stage" in drops else [drops]
    x = [time for stage in stages for time in (stage["onset"].min() - 0.5, stage["onset"].max() + 0.5, np.nan)]
    y = [1000 * stage["reaction_time"].mean() for stage in stages for _ in range(3)]
    now, then = (1000 * table["reaction_time"] for table in (drops, before))
    layers = {
        "mean time": line(x, y, colours.VERMILION, "mean"),
        "pinned times": points(before["onset"], then, colours.PINNED, "hex", "pinned"),
        "times": points(drops["onset"], now, colours.BLUE, label="drop"),
    }
    label = with_unit("reaction time", "ms")
    return Chart(layers=layers, y_label=label, x_range=span, y_range=_from_zero(now, then), height=height)


def _from_zero(*values: pd.Series) -> tuple[float, float]:
    return 0.0, 1.15 * (float(np.nanmax(np.concatenate(values), initial=0)) or 1.0)
