"""Charts as SVG that stands inside a page, drawn by matplotlib."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from threading import Lock
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, to_rgba_array
from matplotlib.figure import Figure

from movelab.plots import colours
from movelab.plots.chart import Chart, in_view
from movelab.plots.report.text import printable

#: The width of an A4 page between its margins, in inches.
PAGE_WIDTH = 7.1
#: A chart with this `x_label` has hours since midnight along x, which are written as a clock shows them.
TIME_OF_DAY = "time of day"
# Charts give their sizes in a screen's pixels.
_PIXELS_AN_INCH, _POINTS_A_PIXEL = 96, 0.75
# A layer of more marks than this becomes a bitmap, which keeps the file of a long recording small.
_MOST_MARKS = 1500
_SETTINGS: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "movelab",
    "text.parse_math": False,
    "font.size": 7.5,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.edgecolor": colours.GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "xtick.color": colours.INK,
    "ytick.color": colours.INK,
    "grid.color": "#ECECEC",
}
_MARKERS = {
    "circle": "o",
    "triangle": "^",
    "inverted_triangle": "v",
    "square": "s",
    "diamond": "D",
    "hex": "h",
    "x": "x",
}
# matplotlib's settings belong to the process, and a dashboard draws for several visitors.
_DRAWING = Lock()

Data = Mapping[str, Any]


def svg_of(charts: Sequence[Chart], columns: int = 1, shares: Sequence[float] | None = None) -> str:
    """Charts in rows of `columns`, as wide as the page. In one column, neighbours with one x axis share it."""
    rows = [charts[first : first + columns] for first in range(0, len(charts), columns)]
    heights = [max(chart.height for chart in row) / _PIXELS_AN_INCH for row in rows]
    below = [*charts[1:], None]
    joined = [columns == 1 and _same_axis(chart, next_one) for chart, next_one in zip(charts, below, strict=True)]
    margins = sum(max(_margin(chart) for chart in row) for row in rows) - 0.3 * sum(joined)
    # The user's own settings neither shape the report nor are changed by it.
    with _DRAWING, mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        # The browser sets the text, and has fonts for other scripts.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = Figure(figsize=(PAGE_WIDTH, sum(heights) + margins), layout="constrained")
        grid = figure.add_gridspec(len(rows), columns, height_ratios=heights, width_ratios=shares)
        for place, chart in enumerate(charts):
            axes = figure.add_subplot(grid[divmod(place, columns)])
            if place % columns and chart.rows and chart.rows == charts[place - 1].rows:
                axes.tick_params(labelleft=False)
            _draw(axes, chart, x_axis=not joined[place], narrow=columns > 1)
        figure.align_ylabels()
        stream = io.StringIO()
        figure.savefig(stream, format="svg", dpi=200, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return _inline(stream.getvalue())


def _same_axis(chart: Chart, other: Chart | None) -> bool:
    return bool(other and chart.x_range and (chart.x_label, chart.x_range) == (other.x_label, other.x_range))


def _margin(chart: Chart) -> float:
    """The inches that a chart takes above and below its axes."""
    has_legend = any(layer.label and not layer.is_empty for layer in chart.layers.values())
    return 0.45 + 0.2 * bool(chart.title) + 0.2 * has_legend


def _draw(axes: Any, chart: Chart, *, x_axis: bool, narrow: bool) -> None:
    legend: dict[str, Any] = {}
    for order, layer in enumerate(chart.layers.values()):
        if layer.is_empty:
            continue
        data = in_view(layer, chart.x_range, buckets=700)
        artist = _GLYPHS[layer.glyph](axes, {**layer.style, **data})
        if artist is None:
            continue
        artist.set(zorder=1 + order / 1000)
        if layer.glyph != "line" and len(next(iter(data.values()))) > _MOST_MARKS:
            artist.set_rasterized(True)
        if layer.label:
            legend.setdefault(_label(layer.label), artist)
    axes.set(xscale="log" if chart.log_x else "linear", yscale="log" if chart.log_y else "linear")
    axes.autoscale_view()
    for limit, ends in ((axes.set_xlim, chart.x_range), (axes.set_ylim, chart.y_range)):
        if ends and np.isfinite(ends).all() and ends[0] != ends[1]:
            limit(*ends)
    if chart.rows:
        axes.set_yticks(range(len(chart.rows)), [_label(row, 30) for row in chart.rows])
        axes.set_ylim(*(chart.y_range or (-0.6, len(chart.rows) - 0.4)))
    if chart.log_x:
        axes.xaxis.set_major_formatter("{x:g}")
    elif narrow:
        axes.locator_params("x", nbins=5)
    if chart.x_label == TIME_OF_DAY:
        _clock_ticks(axes)
    if chart.equal_scales:
        axes.set_aspect("equal")
    axes.grid(axis="x" if chart.rows else "both")
    axes.set_ylabel(_label(chart.y_label, max(14, chart.height // 6)))
    axes.set_xlabel(_label(chart.x_label) if x_axis else "")
    axes.tick_params(labelbottom=x_axis, length=2)
    axes.set_title(_label(chart.title), pad=16 if legend else 4)
    if legend:
        look = {"frameon": False, "borderaxespad": 0.1, "borderpad": 0.1, "columnspacing": 1.2, "handletextpad": 0.4}
        axes.legend(legend.values(), legend, loc="lower left", bbox_to_anchor=(0, 1), ncols=6, handlelength=1.4, **look)


def _clock_ticks(axes: Any) -> None:
    first, last = (round(60 * hours) for hours in axes.get_xlim())
    step = next((minutes for minutes in (1, 5, 10, 30, 60, 120) if (last - first) / minutes <= 9), 180)
    ticks = range(first + -first % step, last + 1, step)
    axes.set_xticks([tick / 60 for tick in ticks], ["{:02}:{:02}".format(*divmod(tick, 60)) for tick in ticks])


def _label(text: str, width: int = 70) -> str:
    """On two lines at most, so that a user's long name leaves room for the chart."""
    return "\n".join(textwrap.wrap(printable(text), width, max_lines=2, placeholder="…"))


def _colour(look: Data, part: str) -> Any:
    """The "fill" or the "line" of a Bokeh glyph, as matplotlib's colours."""
    colour = look.get(f"{part}_color", look.get("color", colours.INK))
    if colour is None:
        return "none"
    return to_rgba_array(
        colour if isinstance(colour, str) else list(colour), look.get(f"{part}_alpha", look.get("alpha"))
    )


def _stroke(look: Data) -> dict[str, Any]:
    return {"linewidth": look.get("line_width", 1) * _POINTS_A_PIXEL, "linestyle": look.get("line_dash", "solid")}


def _line(axes: Any, look: Data) -> Any:
    return axes.plot(look["x"], look["y"], color=_colour(look, "line")[0], **_stroke(look))[0]


def _scatter(axes: Any, look: Data) -> Any:
    marker = _MARKERS.get(look.get("marker", ""), "o")
    edge = {} if marker == "x" else {"edgecolors": _colour(look, "line")}
    size, width = (np.asarray(look.get("size", 4)) * _POINTS_A_PIXEL) ** 2, _stroke(look)["linewidth"]
    return axes.scatter(look["x"], look["y"], size, marker=marker, facecolors=_colour(look, "fill"), lw=width, **edge)


def _boxes(look: Data, left: Any, right: Any, bottom: Any, top: Any, **placing: Any) -> PolyCollection:
    left, right, bottom, top = np.broadcast_arrays(left, right, bottom, top)
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]], dtype=float).transpose(2, 0, 1)
    faces, edges = _colour(look, "fill"), _colour(look, "line")
    return PolyCollection(list(corners), facecolors=faces, edgecolors=edges, **_stroke(look), **placing)


def _quad(axes: Any, look: Data) -> Any:
    return axes.add_collection(_boxes(look, *(look[side] for side in ("left", "right", "bottom", "top"))))


def _vstrip(axes: Any, look: Data) -> Any:
    boxes = _boxes(look, look["x0"], look["x1"], 0, 1, transform=axes.get_xaxis_transform())
    return axes.add_collection(boxes, autolim=False)


def _segment(axes: Any, look: Data) -> Any:
    ends = np.array([[look["x0"], look["y0"]], [look["x1"], look["y1"]]], dtype=float).transpose(2, 0, 1)
    return axes.add_collection(LineCollection(list(ends), colors=_colour(look, "line"), **_stroke(look)))


def _text(axes: Any, look: Data) -> None:
    baseline = {"middle": "center", "top": "top"}.get(look.get("text_baseline", ""), "bottom")
    placing = {"ha": look.get("text_align", "left"), "va": baseline, "clip_on": True}
    for x, y, text in zip(look["x"], look["y"], look["text"], strict=True):
        axes.text(x, y, printable(text), color=look.get("text_color", colours.INK), size=7, **placing)


def _image(axes: Any, look: Data) -> None:
    palette = look["palette"]
    shades = palette.removesuffix("256").lower() if isinstance(palette, str) else ListedColormap(list(palette))
    x, y, width, height = (float(look[name][0]) for name in ("x", "y", "dw", "dh"))
    axes.imshow(look["image"][0], shades, aspect="auto", origin="lower", extent=(x, x + width, y, y + height), zorder=1)


_GLYPHS: dict[str, Callable[[Any, Data], Any]] = {
    "line": _line,
    "scatter": _scatter,
    "quad": _quad,
    "vstrip": _vstrip,
    "segment": _segment,
    "text": _text,
    "image": _image,
}


def _inline(svg: str) -> str:
    """The file's drawing without what a page does not need: its header, its style sheet and its groups' names."""
    body = svg[svg.index("<svg") :]
    body = re.sub(r"<!--.*?-->|<style.*?</style>", "", body, flags=re.DOTALL)
    body = re.sub(r'^<svg[^>]*?(viewBox="[^"]*")[^>]*>', r"<svg \1>", body)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    # Users' text lies between the tags, and is left as it is.
    return re.sub(r"<[^>]+>", lambda tag: _short(tag[0]), re.sub(r">\s+<", "><", body)).strip()


def _short(tag: str) -> str:
    tag = re.sub(r"\s+", " ", tag).replace("xlink:href", "href")
    return tag if tag.startswith("<image") else re.sub(r"(\.\d\d)\d+", r"\1", tag)
