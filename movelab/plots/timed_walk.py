"""Charts of a timed walk."""

import numpy as np
import pandas as pd

from movelab.core.events import edges_of, ends_of, of_kind
from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, bands, line, points


def turn_bands(result: Result, label: str = "") -> Layer:
    return bands(edges_of(of_kind(result.events, "turn")), colours.ORANGE, label)


def course_chart(result: Result, pinned: Result | None, span: tuple[float, float], height: int = 100) -> Chart:
    """Where along the course the person is, from the start line."""
    layers = {
        "course turns": turn_bands(result, "turn"),
        "pinned course": line(*_places(pinned), colours.PINNED, "pinned"),
        "course": line(*_places(result), colours.BLUE, line_width=2),
    }
    return Chart(layers=layers, y_label="place (m)", x_range=span, height=height)


def pace_chart(result: Result, pinned: Result | None, span: tuple[float, float], height: int = 100) -> Chart:
    """The speed of each steady step, each length and each minute; or the cadence, where lengths are unknown."""
    steps = result.tables["steps"].query("steady")
    column = "speed" if steps["speed"].notna().any() or steps.empty else "cadence"
    each = steps["speed"] if column == "speed" else 60 / steps["step_time"]
    minutes = result.tables["minutes"]
    layers = {
        "step pace": points(steps["onset"], each.to_numpy(), colours.GREY, label="step", size=3),
        "pinned pace": line(*_levels(pinned and pinned.tables.get("lengths"), column), colours.PINNED, "pinned"),
        "length pace": line(*_levels(result.tables["lengths"], column), colours.BLUE, "length", line_width=2.5),
        "minute pace": line(
            *_levels(minutes if (minutes["minute"] > 1).any() else None, column),
            colours.VERMILION,
            "minute",
            line_dash="dashed",
            line_width=2,
        ),
    }
    y_label = "speed (m/s)" if column == "speed" else "steps/min"
    return Chart(layers=layers, y_label=y_label, x_range=span, height=height)


def _places(result: Result | None) -> tuple[list[float], list[float]]:
    times: list[float] = []
    places: list[float] = []
    for _, test in result.tables["lengths"].groupby("test") if result and "lengths" in result.tables else ():
        times += [test["onset"].iloc[0], *ends_of(test), ends_of(test)[-1]]
        places += [0.0, *np.cumsum(test["distance"].to_numpy() * (-1) ** np.arange(len(test))), np.nan]
    return times, places


def _levels(table: pd.DataFrame | None, column: str) -> tuple[np.ndarray, np.ndarray]:
    """A level stroke for each row."""
    if table is None:
        return np.empty(0), np.empty(0)
    return edges_of(table)[:, [0, 1, 1]].ravel(), np.outer(table[column], [1, 1, np.nan]).ravel()
