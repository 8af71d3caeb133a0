"""Charts of a classifier's evaluation."""

from collections.abc import Sequence
from itertools import cycle
from textwrap import wrap

import numpy as np

from movelab.errors import InputError, unknown_name
from movelab.plots.chart import Chart, Layer, line, points, with_unit
from movelab.plots.colours import BLUE, GREY, INK, ORANGE, PALE, SERIES, VERMILION
from movelab.plots.glyphs import plain_text
from movelab.study.classifiers.cases import Feature
from movelab.study.classifiers.evaluation import Evaluation
from movelab.study.classifiers.fitting import scaled, scaling_of, separation

_MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "plus", "star")
_DASHES = ("solid", "dashed", "dotted", "dotdash", "dashdot")
_SPOKES, _LISTED, _MOST_POINTS = 8, 12, 3000
_TEXT = {"text_font_size": "11px", "text_baseline": "middle"}


def class_names(found: Evaluation, longest: int = 18) -> list[str]:
    return [_cut(f"{one:g}" if isinstance(one, float) else str(one), longest) for one in found._cases.classes]


def confusion_chart(found: Evaluation, height: int = 240) -> Chart:
    """Shaded by the share of each true class."""
    counts = found.confusion.to_numpy()
    share, size = (counts / counts.sum(axis=1, keepdims=True).clip(1)).ravel(), len(counts)
    row, x = np.divmod(np.arange(counts.size), size)
    y = size - 1 - row
    cells = {"left": x - 0.5, "right": x + 0.5, "bottom": y - 0.5, "top": y + 0.5, "fill_alpha": 0.03 + 0.9 * share}
    numbers = {"x": x, "y": y, "text": [str(count or "") for count in counts.ravel()]}
    numbers["text_color"] = ["white" if dark else INK for dark in share > 0.6]
    return Chart(
        layers={
            "cells": Layer("quad", cells, {"fill_color": BLUE, "line_color": "white"}),
            "counts": Layer("text", numbers, _TEXT | {"text_align": "center", "text_font_size": "13px"}),
        },
        title="Confusion, with a leaking protocol" if found.leaks else "Confusion, on unseen people",
        x_label=f"predicted {found.label}",
        y_label="true",
        x_range=(-0.5, size - 0.5),
        y_range=(-0.5, size - 0.5),
        rows=class_names(found)[::-1],
        columns=class_names(found, max(40 // size, 4)),
        height=height,
    )


def error_chart(found: Evaluation, leaking: Evaluation | None = None, height: int = 200) -> Chart:
    curves = [("leaking" if found.leaks else "classifier", found, "classifier", "value", BLUE, "solid")]
    if "second_rater" in found.error_curve:
        curves.append(("second rater", found, "second_rater", "second_rater", ORANGE, "dotted"))
    if leaking:
        curves.append(("leaking", leaking, "classifier", "value", VERMILION, "dashed"))
    layers = {}
    for name, source, column, score, colour, dash in curves:
        errors, shares = source.error_curve.index.to_numpy(), 100 * source.error_curve[column].to_numpy()
        label = f"{name}, area {source.scores.loc['error_area', score]:.2f}"
        layers[name] = line(errors.repeat(2)[1:], shares.repeat(2)[:-1], colour, label, line_width=2, line_dash=dash)
    span = float(found.error_curve.index.max())
    return Chart(
        layers=layers,
        x_label="absolute error (points)",
        y_label="cases within it (%)",
        x_range=(0, span),
        y_range=(0, 104),
        height=height,
    )


def scores_chart(found: Evaluation, leaking: Evaluation | None = None, height: int = 200) -> Chart:
    """The scores with their intervals, against always guessing the commonest class."""
    names = ["f1", "specificity", "sensitivity", "accuracy", "balanced_accuracy"]
    rows, layers = np.arange(len(names)), {}
    for one, shift in ((found, 0.15 if leaking else 0), (leaking, -0.15)):
        if one:
            name, colour, marker = ("leaking", VERMILION, "triangle") if one.leaks else ("honest", BLUE, "circle")
            value, low, high = one.scores.loc[names, ["value", "low", "high"]].to_numpy().T
            ends = {"x0": low, "y0": rows + shift, "x1": high, "y1": rows + shift}
            layers[f"{name} interval"] = Layer("segment", ends, {"line_color": colour})
            layers[name] = points(value, rows + shift, colour, marker, name)
    layers["baseline"] = points(found.scores.loc[names, "baseline"], rows, GREY, "x", "guessing")
    labels = [name.replace("_accuracy", "") for name in names]
    return Chart(
        layers=layers, x_label="score, with its 95 % interval", x_range=(-0.03, 1.03), rows=labels, height=height
    )


def selected_chart(found: Evaluation, height: int = 200) -> Chart:
    shares = 100 * found.selected[:_LISTED][::-1]
    rows = np.arange(len(shares))
    bars = {"left": np.zeros(len(rows)), "right": shares.to_numpy(), "bottom": rows - 0.35, "top": rows + 0.35}
    return Chart(
        layers={"selected": Layer("quad", bars, {"color": BLUE})},
        x_label="folds that used the measure (%)",
        x_range=(0, 102),
        rows=[_cut(name, 36) for name in shares.index],
        height=height,
    )


def radar_chart(found: Evaluation, measures: Sequence[str] = (), height: int = 240) -> Chart:
    """Each class's mean of each measure, in standard deviations of all the cases."""
    cases, columns = found._cases, telling_columns(found, measures)[:_SPOKES]
    z = scaled(scaling_of(cases.x[:, columns]), cases.x[:, columns])
    means = np.array([z[cases.y == code].mean(axis=0) for code in range(len(cases.classes))])
    reach = max(np.ceil(np.abs(means).max()), 1)
    angles = 2 * np.pi * np.arange(len(columns) + 1) / len(columns)
    across, up, circle = np.sin(angles), np.cos(angles), np.linspace(0, 2 * np.pi, 61)
    spokes = {"x0": 0 * across, "y0": 0 * up, "x1": across, "y1": up}
    names = {"x": 1.06 * across[:-1], "y": 1.2 * up[:-1], "text": [_spoke(cases.features[one]) for one in columns]}
    names["text_align"] = ["center" if abs(x) < 0.1 else "left" if x > 0 else "right" for x in across[:-1]]
    layers = {
        "spokes": Layer("segment", spokes, {"line_color": PALE}),
        "rim": line(np.sin(circle), np.cos(circle), PALE),
        "mean": line(np.sin(circle) / 2, np.cos(circle) / 2, GREY, line_dash="dotted"),
        "names": Layer("text", names, _TEXT | {"text_color": INK, "text_font_size": "10px"}),
        "room": points([-1.2, 1.2], [-1.35, 1.35], "white", alpha=0),
    }
    for code, (name, colour, dash) in enumerate(zip(class_names(found), cycle(SERIES), cycle(_DASHES))):
        radius = np.append(means[code], means[code, 0]) / reach / 2 + 0.5
        layers[f"class {code}"] = line(radius * across, radius * up, colour, name, line_width=2, line_dash=dash)
    title = f"Class means: {-reach:g} SD at the hub, {reach:g} SD at the rim"
    return Chart(layers=layers, x_label="radar", title=title, equal_scales=True, has_axes=False, height=height)


def centroid_chart(found: Evaluation, measures: Sequence[str] = (), height: int = 240) -> Chart:
    """The cases on two measures, with a third that was asked for as their size, and the centroids joined in order."""
    cases, columns = found._cases, telling_columns(found, measures)[: 3 if len(measures) == 3 else 2]
    columns = columns if len(columns) > 1 else columns * 2
    x, scaling = cases.x[:, columns], scaling_of(cases.x[:, columns])
    z, logged = scaled(scaling, x), scaling["logged"]
    spread = np.where(np.isfinite(scaling["scale"]), scaling["scale"], 0)
    centres = np.array([z[cases.y == code].mean(axis=0) for code in range(len(cases.classes))]) * spread
    centres = np.exp(centres + scaling["centre"], out=centres + scaling["centre"], where=logged)
    sizes = (7 + 2.5 * z[:, 2]).clip(2, 16) if len(columns) == 3 else np.full(len(x), 6.0)
    layers, looks = {}, list(zip(class_names(found), cycle(SERIES), cycle(_MARKERS)))
    for code, (name, colour, marker) in enumerate(looks):
        rows = np.flatnonzero(cases.y == code)[:: len(x) // _MOST_POINTS + 1]
        data = {"x": x[rows, 0], "y": x[rows, 1], "size": sizes[rows]}
        layers[f"cases {code}"] = Layer("scatter", data, {"color": colour, "marker": marker, "alpha": 0.55}, name)
    layers["path"] = line(centres[:, 0], centres[:, 1], INK)
    for code, (_, colour, marker) in enumerate(looks):
        layers[f"centroid {code}"] = points(
            centres[[code], 0], centres[code, 1], colour, marker, size=14, line_color=INK
        )
    labels = [with_unit(cases.features[one].name.replace("_", " "), cases.features[one].unit or "") for one in columns]
    return Chart(
        layers=layers,
        title="Cases, and centroids in order" + "".join(f"; size is {one}" for one in labels[2:]),
        x_label=labels[0],
        y_label=labels[1],
        log_x=bool(logged[0]),
        log_y=bool(logged[1]),
        height=height,
    )


def telling_columns(found: Evaluation, measures: Sequence[str] = ()) -> list[int]:
    """The measures asked for, or else those selected most often, and of these the best at parting the classes."""
    cases = found._cases
    names = [feature.name for feature in cases.features]
    for name in measures:
        if name not in names:
            raise unknown_name("measure", name, names)
    if measures:
        return [names.index(name) for name in measures]
    strength = separation(scaled(scaling_of(cases.x), cases.x), cases.y)
    return sorted(range(len(names)), key=lambda column: (-found.selected.get(names[column], 0), -strength[column]))


def evaluation_charts(found: Evaluation, kind: str | None, measures: Sequence[str]) -> list[Chart]:
    if not isinstance(found, Evaluation):
        raise InputError(f"plot draws what evaluate returned, but this is a {type(found).__name__}.")
    makers = {
        "confusion": lambda: confusion_chart(found),
        "scores": lambda: scores_chart(found),
        "error_curve": lambda: error_chart(found),
        "selected": lambda: selected_chart(found),
        "radar": lambda: radar_chart(found, measures),
        "centroids": lambda: centroid_chart(found, measures),
    }
    if found.error_curve.empty:
        del makers["error_curve"]
    if kind is not None and kind not in makers:
        raise unknown_name("plot of this evaluation", kind, makers)
    return [make() for name, make in makers.items() if kind in (None, name)]


def _spoke(feature: Feature) -> str:
    return plain_text("\n".join(wrap(feature.name.replace("_", " "), 17, max_lines=2, placeholder="…")))


def _cut(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"
