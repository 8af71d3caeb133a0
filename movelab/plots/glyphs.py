"""Drawing a chart's layers on a Bokeh figure."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.models import BasicTickFormatter, ColumnDataSource, FixedTicker, Legend, LegendItem

from movelab.plots.chart import TIME, Chart, in_view


def plain_text(text: str) -> Any:
    """Bokeh reads text between dollar signs as TeX, and a user's label must stay text."""
    return text.replace("$$", "$\N{ZERO WIDTH SPACE}$").replace("\\", "\\\N{ZERO WIDTH SPACE}")


def columns(data: Mapping[str, Any]) -> dict[str, Any]:
    """Data as Bokeh takes it. Heights go in single precision, which halves what is sent; times need double."""
    return {
        name: values.astype(np.float32) if name == "y" else values if isinstance(values, np.ndarray) else list(values)
        for name, values in data.items()
    }


def draw(figure: Any, chart: Chart, window: tuple[float, float] | None = None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Add the chart's layers, legend and row names. Returns the data sources and the legend's items by layer."""
    sources, items = {}, {}
    for name, layer in chart.layers.items():
        sources[name] = ColumnDataSource(columns(in_view(layer, window)), name=name, syncable=False)
        renderer = getattr(figure, layer.glyph)(source=sources[name], **{key: key for key in layer.data}, **layer.style)
        if layer.label:
            items[name] = LegendItem(
                label={"value": plain_text(layer.label)}, renderers=[renderer], visible=not layer.is_empty
            )
    if items:
        look = {
            "border_line_color": None,
            "padding": 0,
            "margin": 1,
            "spacing": 8,
            "glyph_width": 16,
            "glyph_height": 14,
        }
        legend = Legend(
            items=list(items.values()), orientation="horizontal", location="left", click_policy="hide", **look
        )
        legend.update(label_text_font_size="11px", label_height=14, label_standoff=3)
        figure.add_layout(legend, "above")
    if chart.rows:
        figure.yaxis.ticker = FixedTicker(ticks=list(range(len(chart.rows))))
        figure.yaxis.major_label_overrides = dict(enumerate(map(plain_text, chart.rows)))
        figure.ygrid.visible = False
    elif chart.height < 100:
        figure.yaxis[0].ticker.desired_num_ticks = 3
    if chart.columns:
        figure.xaxis.ticker = FixedTicker(ticks=list(range(len(chart.columns))))
        figure.xaxis.major_label_overrides = dict(enumerate(map(plain_text, chart.columns)))
        figure.xgrid.visible = False
    if not chart.has_axes:
        figure.axis.visible = figure.grid.visible = False
        figure.outline_line_color = None
    if chart.x_label == TIME and not chart.log_x:
        # Beyond a day, Bokeh would write seconds as 1.263002e+5.
        figure.xaxis.formatter = BasicTickFormatter(use_scientific=False)
    for axis in figure.axis:
        axis.update(axis_label_text_font_style="normal", axis_label_text_font_size="11px", axis_label_standoff=2)
        axis.update(minor_tick_line_color=None, axis_line_color="#BBBBBB", major_tick_line_color="#BBBBBB")
    figure.grid.grid_line_color = "#F0F0F0"
    return sources, items


def y_limits(chart: Chart) -> tuple[float, float] | None:
    return chart.y_range or ((-0.6, len(chart.rows) - 0.4) if chart.rows else None)
