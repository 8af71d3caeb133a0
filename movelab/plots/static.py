"""Charts as HoloViews figures, which users can restyle, combine and save."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the backend without writing to a notebook.
import numpy as np

from movelab.plots.chart import Chart, Layer, in_view
from movelab.plots.glyphs import draw, plain_text, y_limits

_ELEMENTS = {
    "line": (hv.Curve, ("x", "y")),
    "scatter": (hv.Scatter, ("x", "y")),
    "vstrip": (hv.VSpans, ("x0", "x1")),
    "quad": (hv.Rectangles, ("left", "bottom", "right", "top")),
    "segment": (hv.Segments, ("x0", "y0", "x1", "y1")),
}


def figure_of(chart: Chart, width: int = 700) -> Any:
    """The chart as an overlay with one element a layer."""
    axes = [
        hv.Dimension("x", label=plain_text(chart.x_label)),
        hv.Dimension("y", label=plain_text(chart.y_label) or " "),
    ]
    filled = {name: layer for name, layer in chart.layers.items() if not layer.is_empty}
    native = {
        name: layer for name, layer in filled.items() if set(layer.data) == set(_ELEMENTS.get(layer.glyph, (0, ()))[1])
    }
    # HoloViews has no element for some glyphs; a hook draws those, and gives the axes their look.
    others = replace(chart, layers={name: layer for name, layer in filled.items() if name not in native})
    options = {
        "width": width,
        "height": chart.height + 60,
        "title": plain_text(chart.title).replace("{", "{{").replace("}", "}}"),
        "xlim": chart.x_range or (np.nan, np.nan),
        "ylim": y_limits(chart) or (np.nan, np.nan),
        "logx": chart.log_x,
        "logy": chart.log_y,
        "data_aspect": 1 if chart.equal_scales else None,
        "legend_position": "top",
        "legend_opts": {"border_line_color": None, "padding": 0, "label_text_font_size": "11px"},
        "fontsize": {"title": 9},
        "hooks": [lambda plot, _: draw(plot.state, others)],
    }
    elements = [hv.Curve([], *axes), *(_element(layer, axes) for layer in native.values())]
    return hv.Overlay(elements).opts(**options, backend="bokeh")


def stack_of(charts: Iterable[Chart], width: int = 700) -> Any:
    return hv.Layout([figure_of(chart, width) for chart in charts]).cols(1)


def _element(layer: Layer, axes: list[Any]) -> Any:
    kind, names = _ELEMENTS[layer.glyph]
    data = in_view(layer, None, buckets=4000)
    dimensions = axes if names == ("x", "y") else []
    element = kind(tuple(data[name] for name in names), *dimensions, label=plain_text(layer.label))
    allowed = hv.Store.options(backend="bokeh")[kind.__name__].groups["style"].allowed_keywords
    style = {name: value for name, value in layer.style.items() if name in allowed}
    return element.opts(**style, show_legend=bool(layer.label), backend="bokeh")
