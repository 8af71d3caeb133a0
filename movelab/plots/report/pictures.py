"""What all the pictures of a report share, and the pictures of any method's result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import edges_of, ends_of, of_kind
from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, axis_label, bands, bars, points, trace
from movelab.plots.report import page
from movelab.plots.report.drawing import svg_of
from movelab.plots.report.text import words

_MOST_SIGNALS, _MOST_KINDS = 3, 12


@dataclass(frozen=True)
class Picture:
    """Charts under one caption, in rows of `columns` that divide the width as `shares` do."""

    title: str
    caption: str
    charts: Sequence[Chart]
    columns: int = 1
    shares: Sequence[float] | None = None

    def html(self) -> page.Html:
        return page.figure(svg_of(self.charts, self.columns, self.shares), self.title, self.caption)


@dataclass(frozen=True)
class Listing:
    """A small table among the pictures. Its first column names the rows, and the others hold numbers."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]

    def html(self) -> page.Html:
        columns = [(heading, "number" if place else "name") for place, heading in enumerate(self.headings)]
        return page.section(self.title, page.table(columns, self.rows), level=3)


def span_of_result(result: Result) -> tuple[float, float] | None:
    span = result.attrs.get("span")
    return None if span is None else (float(span[0]), float(span[1]))


def around(events: pd.DataFrame, margin: float) -> tuple[float, float]:
    """From a little before the first event to a little after the last."""
    return float(events["onset"].min()) - margin, float(np.nanmax(ends_of(events))) + margin


def shading(result: Result, kind: str, colour: str, label: str = "") -> Layer:
    return bands(edges_of(of_kind(result.events, kind)), colour, label or words(kind))


def from_zero(values: pd.Series) -> tuple[float, float]:
    return 0.0, 1.2 * (float(np.nanmax(values.to_numpy(dtype=float), initial=0)) or 1.0)


def without_legend(chart: Chart) -> Chart:
    return replace(chart, layers={name: replace(layer, label="") for name, layer in chart.layers.items()})


def timeline(events: pd.DataFrame, names: dict[str, str], span: tuple[float, float] | None) -> Chart:
    """A row for each kind of event in `names`, the first on top."""
    layers = {}
    for row, kind in enumerate(reversed(names)):
        edges = edges_of(of_kind(events, kind))
        lasting = edges[:, 1] > edges[:, 0]
        layers[f"{kind} spans"] = bars(edges[lasting], row, colours.BLUE, line_width=0.5)
        layers[f"{kind} instants"] = points(edges[~lasting, 0], row, colours.BLUE, size=4)
    return Chart(layers=layers, rows=list(names.values())[::-1], height=15 * len(names) + 4, x_range=span)


def signal_chart(signal: xr.DataArray, span: tuple[float, float] | None, height: int = 80) -> Chart:
    """A signal in time, with a curve for each of its axes."""
    curves = {"": signal} if signal.ndim == 1 else {str(one.item()): signal.sel(axis=one) for one in signal["axis"]}
    layers = {
        f"signal {name}": trace(curve, colour, name, line_width=1)
        for (name, curve), colour in zip(curves.items(), colours.SERIES, strict=False)
    }
    return Chart(layers=layers, y_label=axis_label(signal), x_range=span, height=height)


def any_pictures(result: Result) -> Iterator[Picture]:
    """The events and the first signals, whatever they are."""
    span = span_of_result(result)
    usable = {
        name: signal.rename(name)
        for name, signal in result.signals.items()
        if name != "threshold" and signal.dtype.kind == "f" and np.isfinite(signal).any()
    }
    in_time = [signal for signal in usable.values() if signal.dims in (("time",), ("time", "axis"))]
    # A signal's name may be too long to stand along its axis.
    charts = [replace(signal_chart(one, span), title=axis_label(one), y_label="") for one in in_time[:_MOST_SIGNALS]]
    if kinds := list(dict.fromkeys(result.events["kind"]))[:_MOST_KINDS]:
        charts.insert(0, timeline(result.events, {kind: words(kind) for kind in kinds}, span))
    if charts:
        shown = ["what was found"] * bool(kinds) + ["the method's signals"] * bool(in_time)
        yield Picture("The recording", f"Over time: {', and '.join(shown)}.", charts)
    if (spectrum := usable.get("spectrum")) is not None and spectrum.dims == ("frequency",):
        layers = {"spectrum": trace(spectrum, colours.BLUE)}
        chart = Chart(layers=layers, x_label="frequency (Hz)", y_label=axis_label(spectrum), height=130)
        yield Picture("Spectrum", "How strong the movement is at each frequency.", [chart])
