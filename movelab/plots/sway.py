"""Charts of the standing test: the path with its ellipse, the sway in time, and the sweep of filters."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from movelab.balance.geometry import Ellipse, centred
from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, bands, line, points, pretty_unit, trace, with_unit

# A path of more points than this is drawn from every so many.
_MOST_POINTS = 6000
# From light to dark, all light enough for dark numbers.
_SHADES = ("#F7FBFF", "#DEEBF7", "#C6DBEF", "#9ECAE1", "#6BAED6", "#4292C6")


def path_of(result: Result, signal: str) -> xr.DataArray:
    """One of the result's signals about its mean. A result without it, as a plate's is, gives its sway."""
    chosen = result.signals.get(signal, result.signals["sway"])
    return chosen.copy(data=centred(chosen.to_numpy()))


def reach_of(path: xr.DataArray) -> float:
    """How far the path or its ellipse gets from the origin along an axis."""
    return float(max(np.nanmax(np.abs(path)), np.abs(Ellipse.around(path.to_numpy()).outline()).max()))


def path_chart(
    path: xr.DataArray, name: str, *, heading: bool, reach: float, pinned: xr.DataArray | None = None, height: int
) -> Chart:
    """The path from above, with its 95 % ellipse and that one's long axis, in a view of at least `reach` each way."""
    values, unit = path.to_numpy(), str(path.attrs["units"])
    ellipse = Ellipse.around(values)
    outline, before = ellipse.outline(101), np.empty((0, 2)) if pinned is None else pinned.to_numpy()
    layers = {
        # Equal scales need automatic ranges, so unseen corners give all conditions one scale.
        f"{name} corners": points([-reach, reach], [-reach, reach], colours.INK, alpha=0),
        f"{name} pinned path": _curve(before, colours.PINNED, line_alpha=0.5),
        f"{name} path": _curve(values, colours.BLUE, line_alpha=0.8),
        f"{name} pinned ellipse": _curve(
            Ellipse.around(before).outline() if len(before) else before,
            colours.PINNED,
            line_dash="dashed",
            line_width=2,
        ),
        f"{name} ellipse": _curve(outline, colours.VERMILION, line_width=2),
        f"{name} long axis": _curve(outline[[0, 50]], colours.VERMILION, line_dash="dotted"),
    }
    ways = ("about ml", "about ap") if unit == "deg/s" else ("right", "forward")
    x_label, y_label = (with_unit(way, unit) for way in (ways if heading else ("one axis", "the other")))
    return Chart(layers=layers, title=name, x_label=x_label, y_label=y_label, equal_scales=True, height=height)


def time_chart(path: xr.DataArray, stretches: Sequence[tuple[float, float]], height: int) -> Chart:
    layers = {
        "stretches": bands(np.reshape(stretches, (-1, 2)), colours.SKY, line_color=colours.GREY),
        "ml": trace(path.sel(axis="ml"), colours.ORANGE, "ml"),
        "ap": trace(path.sel(axis="ap"), colours.BLUE, "ap"),
    }
    span = float(path["time"][0]), float(path["time"][-1])
    title, unit = "Drag to set a stretch beside the whole.", pretty_unit(path.attrs["units"])
    return Chart(layers=layers, title=title, y_label=unit, x_range=span, height=height, drags=True)


def sweep_chart(values: pd.Series, title: str, chosen: tuple[int, float] | None, height: int) -> Chart:
    """One measure of `sweep_filter` as a grid of numbers, darker where larger, with a frame round the chosen filter."""
    orders, cutoffs = (values.index.get_level_values(level).to_numpy() for level in ("order", "cutoff"))
    rows, half = np.unique(orders), np.diff(np.unique(cutoffs)).min(initial=1.0) / 2
    y = np.searchsorted(rows, orders).astype(float)
    # By ratio, since a filter that lets tremor through gives many times the rest. A spread under twofold stays pale.
    sizes = np.log(values.abs().where(values != 0))
    shade = ((sizes - sizes.min()) / max(np.log(2), sizes.max() - sizes.min())).fillna(0) * (len(_SHADES) - 0.01)
    cells = {"left": cutoffs - half, "right": cutoffs + half, "bottom": y - 0.5, "top": y + 0.5}
    here = np.array([one == chosen for one in values.index])
    numbers = ["–" if np.isnan(value) else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}" for value in values]
    look = {"text_align": "center", "text_baseline": "middle", "text_font_size": "10px", "text_color": "black"}
    layers = {
        "cells": Layer("quad", cells | {"fill_color": [_SHADES[int(one)] for one in shade]}, {"line_color": "white"}),
        "numbers": Layer("text", {"x": cutoffs, "y": y, "text": numbers}, look),
        "chosen filter": Layer(
            "quad",
            {edge: at[here] for edge, at in cells.items()},
            {"fill_color": None, "line_color": colours.VERMILION, "line_width": 2},
        ),
    }
    return Chart(
        layers=layers,
        title=title,
        x_label="cut-off (Hz)",
        x_range=(cutoffs.min() - half, cutoffs.max() + half),
        rows=[f"order {order}" for order in rows],
        height=height,
    )


def _curve(path: np.ndarray, colour: str, **style: object) -> Layer:
    drawn = path[:: max(1, -(-len(path) // _MOST_POINTS))]
    return line(drawn[:, 0], drawn[:, 1], colour, "", **({"line_width": 1} | style))
