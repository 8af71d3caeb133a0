"""Charts as plain values. An explorer draws them live; `plots.static` makes HoloViews figures of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

TIME = "time (s)"


@dataclass(frozen=True, eq=False)
class Layer:
    """One Bokeh glyph: `data` holds its properties that vary by point, and `style` those that do not.

    Changing `data` in an explorer sends only those numbers. Changing `style` or `label` draws the chart anew.
    """

    glyph: str
    data: Mapping[str, Any]
    style: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""
    #: For a line whose `data` is only an outline: what to draw for a window of time, or for None, the whole.
    detail: Callable[[tuple[float, float] | None], Mapping[str, Any]] | None = None

    @property
    def is_empty(self) -> bool:
        return not len(next(iter(self.data.values())))


@dataclass(frozen=True, kw_only=True, eq=False)
class Chart:
    """Layers on one pair of axes. Charts in one stack that have the same `x_label` pan and zoom together."""

    layers: Mapping[str, Layer]
    x_label: str = TIME
    y_label: str = ""
    title: str = ""
    height: int = 150
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    #: Names for the rows at y = 0, 1, 2 and so on, instead of a numeric axis.
    rows: Sequence[str] = ()
    #: The same for the columns at x = 0, 1, 2.
    columns: Sequence[str] = ()
    has_axes: bool = True
    log_x: bool = False
    log_y: bool = False
    #: One unit is as long on both axes.
    equal_scales: bool = False
    #: Dragging is reported to the explorer, instead of panning.
    drags: bool = False


def line(x: ArrayLike, y: ArrayLike, colour: str, label: str = "", **style: Any) -> Layer:
    return Layer(
        "line", {"x": np.asarray(x), "y": np.asarray(y)}, {"line_color": colour, "line_width": 1.2} | style, label
    )


def trace(signal: xr.DataArray | None, colour: str, label: str = "", **style: Any) -> Layer:
    """A signal against its one dimension. None keeps the layer's place, for a signal that comes and goes."""
    x, y = ((), ()) if signal is None else (signal[signal.dims[0]].to_numpy(), signal.to_numpy())
    return line(x, y, colour, label, **style)


def points(x: ArrayLike, y: ArrayLike, colour: str, marker: str = "circle", label: str = "", **style: Any) -> Layer:
    data = {"x": np.asarray(x, dtype=float), "y": np.full(np.shape(x), y, dtype=float)}
    return Layer("scatter", data, {"color": colour, "marker": marker, "size": 8} | style, label)


def bands(edges: np.ndarray, colour: str, label: str = "", **style: Any) -> Layer:
    """Full-height shading from `edges[:, 0]` to `edges[:, 1]`."""
    look = {"fill_color": colour, "fill_alpha": 0.2, "line_color": None} | style
    return Layer("vstrip", {"x0": edges[:, 0], "x1": edges[:, 1]}, look, label)


def bars(edges: np.ndarray, row: ArrayLike, colour: str, label: str = "", **style: Any) -> Layer:
    """Spans from `edges[:, 0]` to `edges[:, 1]` in a chart's rows."""
    middle = np.full(len(edges), row, dtype=float)
    data = {"left": edges[:, 0], "right": edges[:, 1], "bottom": middle - 0.3, "top": middle + 0.3}
    return Layer("quad", data, {"color": colour, "fill_alpha": 0.7} | style, label)


def axis_label(signal: xr.DataArray, name: str = "") -> str:
    return with_unit(name or str(signal.attrs.get("long_name", signal.name or "")), signal.attrs.get("units", ""))


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({pretty_unit(unit)})" if unit else name


def pretty_unit(unit: str) -> str:
    for power, raised in (("^2", "²"), ("^3", "³"), ("^4", "⁴"), ("^5", "⁵")):
        unit = unit.replace(power, raised)
    return unit


def thinned(x: np.ndarray, y: np.ndarray, buckets: int) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest sample of each of so many buckets, which draw as all the samples would."""
    size = -(-len(x) // buckets)
    if size <= 3:
        return x, y
    blocks = np.pad(y.astype(float), (0, -len(y) % size), constant_values=np.nan).reshape(-1, size)
    missing = np.isnan(blocks)
    extremes = np.column_stack(
        [np.where(missing, np.inf, blocks).argmin(1), np.where(missing, -np.inf, blocks).argmax(1)]
    )
    kept = (np.sort(extremes, axis=1) + size * np.arange(len(blocks))[:, None]).ravel()
    return x[kept], y[kept]


def in_view(layer: Layer, window: tuple[float, float] | None, buckets: int = 1500) -> Mapping[str, Any]:
    """The data worth sending: of a long signal, detail within the window and an outline to both sides of it."""
    if layer.detail:
        return layer.detail(window)
    if layer.glyph != "line" or len(x := layer.data["x"]) <= 5 * buckets or (x[1:] < x[:-1]).any():
        return layer.data
    y = layer.data["y"]
    first, last = np.searchsorted(x, window or (x[0], x[-1]))
    first, last = max(first - 1, 0), last + 1
    parts = [(slice(first), buckets // 3), (slice(first, last), buckets), (slice(last, None), buckets // 3)]
    xs, ys = zip(*(thinned(x[part], y[part], count) for part, count in parts), strict=True)
    return {"x": np.concatenate(xs), "y": np.concatenate(ys)}


def padded(values: ArrayLike) -> tuple[float, float]:
    """The limits of an axis that shows every finite value with a margin."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
    margin = 0.06 * (high - low) or 0.05 * abs(high) or 1.0
    return float(low - margin), float(high + margin)
