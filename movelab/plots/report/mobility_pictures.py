"""The pictures of walking, standing and transfers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from movelab.core.events import edges_of, of_kind
from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, axis_label, bands, bars, points, trace
from movelab.plots.phases import TRANSFER_COLOURS, TUG_COLOURS, kind_bands
from movelab.plots.report.pictures import (
    Picture,
    around,
    from_zero,
    shading,
    signal_chart,
    span_of_result,
    without_legend,
)
from movelab.plots.sway import path_chart, path_of, reach_of

_SIDES = {"left": (colours.BLUE, "triangle"), "right": (colours.VERMILION, "circle"), "": (colours.INK, "square")}
_TRANSFERS = {
    "sit_to_stand": ("standing up", "triangle"),
    "stand_to_sit": ("sitting down", "inverted_triangle"),
    "sit_to_lie": ("lying down", "square"),
    "lie_to_sit": ("sitting up", "diamond"),
    "stand_to_lie": ("standing to lying", "hex"),
    "lie_to_stand": ("lying to standing", "circle"),
}
_PHASES = {
    "sit_to_walk": "standing up",
    "walk_out": "walking out",
    "turn": "turning",
    "walk_back": "walking back",
    "turn_to_sit": "turning and sitting down",
}
_MOST_TESTS, _FEW_LENGTHS = 20, 2


def walk_pictures(result: Result) -> Iterator[Picture]:
    steps, turns = result.tables.get("steps"), of_kind(result.events, "turn")
    if steps is None or steps.empty:
        return
    span = around(pd.concat([of_kind(result.events, "heel_strike"), turns]), 1.0)
    charts = [
        _step_chart(steps, column, label, shading(result, "turn", colours.ORANGE), span)
        for column, label in (("step_time", "step time (s)"), ("length", "step length (m)"))
        if steps[column].notna().any()
    ]
    # One legend serves them all.
    charts[1:] = [without_legend(chart) for chart in charts[1:]]
    caption = "Each mark is a step. Hollow ones, as in turns and at a start or a stop, are left out of the means."
    if len(turns) and (yaw := result.signals.get("turn_yaw_rate")) is not None:
        layers = {"turns": bands(edges_of(turns), colours.ORANGE), "yaw": trace(yaw, colours.INK, line_width=1)}
        charts.append(Chart(layers=layers, y_label="turning (deg/s)", x_range=span, height=70))
        caption += " Turning to the left is positive."
    if charts:
        yield Picture("Step by step", caption, charts)


def timed_walk_pictures(result: Result) -> Iterator[Picture]:
    lengths = result.tables.get("lengths")
    if lengths is None or len(lengths) <= _FEW_LENGTHS:
        yield from walk_pictures(result)
        return
    middles, span = lengths["onset"] + lengths["duration"] / 2, around(lengths, 1.0)
    charts = [
        Chart(
            layers={column: points(middles, lengths[column], colours.BLUE, size=7)},
            y_label=label,
            x_range=span,
            y_range=from_zero(lengths[column]),
            height=85,
        )
        for column, label in (("speed", "speed (m/s)"), ("cadence", "cadence (steps/min)"))
        if lengths[column].notna().any()
    ]
    if charts:
        yield Picture("Length by length", "Each dot is one length of the course, without its turn.", charts)
    yield from walk_pictures(result)


def _step_chart(steps: pd.DataFrame, column: str, label: str, turns: Layer, span: tuple[float, float]) -> Chart:
    layers, sides = {}, steps["side"].fillna("")
    size = 6 if len(steps) < 150 else 3.5
    for side, (colour, marker) in _SIDES.items():
        steady, other = (steps[(sides == side) & (steps["steady"] == wanted)] for wanted in (True, False))
        name = f"{side} foot" if side else "side unknown"
        layers[side] = points(steady["onset"], steady[column], colour, marker, name, size=size)
        layers[f"{side} other"] = points(
            other["onset"], other[column], colour, marker, name, size=size, fill_color=None
        )
    return Chart(
        layers=layers | {"turns": turns}, y_label=label, x_range=span, y_range=from_zero(steps[column]), height=95
    )


def on_plate(result: Result) -> bool:
    """A force plate's sway is a position, and a sensor's an acceleration."""
    return "sway" in result.signals and result.signals["sway"].attrs.get("units") == "mm"


def stand_pictures(result: Result) -> Iterator[Picture]:
    if "sway" not in result.signals:
        return
    path, heading = path_of(result, "sway"), result.attrs.get("heading") != "unknown"
    reach = 1.05 * reach_of(path)
    names = ("side to side", "front to back") if heading else ("one axis", "the other")
    layers = {
        axis: trace(path.sel(axis=axis), colour, name, line_width=1)
        for axis, colour, name in zip(("ml", "ap"), (colours.ORANGE, colours.BLUE), names, strict=True)
    }
    time = path[path.dims[0]].to_numpy()
    in_time = Chart(
        layers=layers, y_label=axis_label(path, "sway"), x_range=(time[0], time[-1]), y_range=(-reach, reach)
    )
    what = "centre of pressure under the feet" if on_plate(result) else "trunk's acceleration, without tremor"
    caption = f"The {what}: seen from above, in the ellipse that holds 95 % of it, and over time."
    charts = [path_chart(path, "", heading=heading, reach=reach, height=200), in_time]
    yield Picture("Sway", caption, charts, columns=2, shares=(1, 1.8))
    if result.measures["value"].get("tremorous") == 1 and "raw" in result.signals:
        raw = path_of(result, "raw")
        axis = str(raw.std("time").idxmax().item())
        layers = {
            "raw": trace(raw.sel(axis=axis), colours.GREY, "as recorded", line_width=0.5),
            "sway": trace(path.sel(axis=axis), colours.BLUE, "sway", line_width=1.5),
        }
        chart = Chart(layers=layers, y_label=axis_label(raw, "acceleration"), x_range=in_time.x_range, height=100)
        yield Picture("Tremor", "A tremor was found. The sway is what remains once it is filtered out.", [chart])


def transfer_pictures(result: Result) -> Iterator[Picture]:
    transfers = of_kind(result.events, *_TRANSFERS)
    if transfers.empty:
        return
    span, marks, shades = span_of_result(result), {}, kind_bands(transfers, TRANSFER_COLOURS, labelled=False)
    for kind, (name, marker) in _TRANSFERS.items():
        own = of_kind(transfers, kind)
        marks[name] = points(own["onset"] + own["duration"] / 2, own["duration"], TRANSFER_COLOURS[kind], marker, name)
    limits = from_zero(transfers["duration"])
    charts = [Chart(layers=shades | marks, y_label="time taken (s)", x_range=span, y_range=limits, height=110)]
    caption = "Each mark is one transfer, and its band runs from its start to its end."
    if (velocity := result.signals.get("velocity")) is not None:
        layers = shades | {"velocity": trace(velocity, colours.INK, line_width=1)}
        charts.append(replace(signal_chart(velocity, span, 100), layers=layers))
        caption += " Below, the trunk rises where the curve is above zero."
    yield Picture("Transfers", caption, charts)


def tug_pictures(result: Result) -> Iterator[Picture]:
    phases = result.tables.get("phases")
    if phases is None or (tests := of_kind(result.events, "tug")[:_MOST_TESTS]).empty:
        return
    numbers = list(dict.fromkeys(phases["test"]))[:_MOST_TESTS]
    rows = np.arange(len(tests))[::-1]
    layers = {"whole": bars(edges_of(tests) - tests[["onset"]].to_numpy(), rows, colours.PALE, fill_alpha=0.3)}
    for phase, name in _PHASES.items():
        own = phases[(phases["phase"] == phase) & phases["test"].isin(numbers)].dropna(subset=["onset", "duration"])
        place = np.array([numbers.index(one) for one in own["test"]], dtype=int)
        edges = edges_of(own) - tests["onset"].to_numpy()[place, None]
        layers[phase] = bars(edges, rows[place], TUG_COLOURS[phase], name, line_color="white", fill_alpha=0.5)
        times = {"x": edges.mean(axis=1), "y": rows[place], "text": [f"{one:.1f}" for one in own["duration"]]}
        layers[f"{phase} time"] = Layer("text", times, {"text_align": "center", "text_baseline": "middle"})
    names = [f"test {one + 1}: {total:.1f} s" for one, total in enumerate(tests["duration"])][::-1]
    span = 0.0, 1.01 * float(tests["duration"].max())
    chart = Chart(
        layers=layers, rows=names, x_label="time from the start (s)", x_range=span, height=24 * len(rows) + 14
    )
    yield Picture("Phases", "The seconds that each phase takes.", [chart])
    shades = kind_bands(phases.assign(kind=phases["phase"]).dropna(subset="duration"), TUG_COLOURS, labelled=False)
    charts = [
        Chart(layers=shades | {name: trace(signal, colours.INK)}, y_label=label, x_range=around(tests, 1.0), height=75)
        for name, label in (("velocity", "rising (m/s)"), ("turn_yaw_rate", "turning (deg/s)"))
        if (signal := result.signals.get(name)) is not None
    ]
    if charts:
        yield Picture("The movement", "Over the same phases. Upward and to the left are positive.", charts)
