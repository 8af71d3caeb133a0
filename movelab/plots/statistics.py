"""The picture that goes with each statistical analysis."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from movelab.errors import InputError, unknown_name
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, line, padded, points, with_unit
from movelab.study.statistics.design import row_name
from movelab.study.statistics.findings import Findings
from movelab.study.statistics.reliability import RELIABLE_ICC

_HEIGHT = 260
_DOTS: dict[str, Any] = {"size": 7, "fill_alpha": 0.6}


def findings_charts(findings: Findings, measure: str | None = None) -> list[Chart]:
    """One chart for each part in which the measure was analysed. Without a measure, one chart of them all."""
    if not isinstance(findings, Findings):
        raise InputError(
            f"A plot shows what a function of movelab.stats returned, but this is a {type(findings).__name__}."
        )
    table = findings.table
    analysed = table[table["people"].notna()]
    names = analysed.index.get_level_values(0)
    if measure is not None and measure not in names:
        raise unknown_name("analysed measure", measure, map(str, names.unique()))
    if "values" not in findings.tables:
        return [_overview(findings)]
    if measure is None:
        if names.nunique() > 1 or findings._picture == "intervals":
            return [_overview(findings)]
        measure = names[0]
    values, charts = findings.tables["values"], []
    for key, row in analysed[names == measure].iterrows():
        chart = _DETAILS[findings._picture](values[values.index.isin([key])], row, findings, str(measure))
        charts.append(replace(chart, title=f"{row_name(key)}: {chart.title}"))
    return charts


def scatter_of(people: pd.Series) -> np.ndarray:
    """An offset from -0.5 to 0.5 for each person. Steps of the golden ratio spread them evenly, and alike each time."""
    return (pd.factorize(people)[0] * 0.618034) % 1 - 0.5


def _overview(findings: Findings) -> Chart:
    """One row an estimate."""
    table = findings.table
    if "icc" in table:
        return _forest(table, "icc", "intraclass correlation, with its 95 % interval", RELIABLE_ICC, findings.title)
    if "r" in table:
        return _forest(table, "r", "correlation, with its 95 % interval", 0, findings.title)
    pairs = findings.tables["pairs"]
    names = [
        f"{row_name(key)}: {b} − {a}" for key, a, b in zip(pairs.index, pairs["first"], pairs["second"], strict=True)
    ]
    return _forest(pairs.set_axis(names), "hedges_g", "difference in SDs (Hedges' g)", 0, findings.title)


def _forest(table: pd.DataFrame, column: str, label: str, mark: float, title: str) -> Chart:
    shown, y = table.iloc[::-1], np.arange(len(table), dtype=float)
    layers = {"mark": line([mark, mark], [-1, len(y)], colours.GREY, line_dash="dashed")}
    if f"{column}_low" in shown:
        layers["intervals"] = _segments(shown[f"{column}_low"], y, shown[f"{column}_high"], y, colours.BLUE)
    layers["estimates"] = points(shown[column], y, colours.BLUE)
    reach = np.concatenate([[0, mark], shown.filter(regex=f"^{column}(_low|_high)?$").to_numpy(dtype=float).ravel()])
    rows = [row_name(key) for key in shown.index]
    return Chart(layers=layers, rows=rows, x_label=label, x_range=padded(reach), title=title, height=20 * len(y) + 40)


def _agreement(values: pd.DataFrame, row: pd.Series, findings: Findings, measure: str) -> Chart:
    means, differences = (values["value"] + values["reference"]) / 2, values["value"] - values["reference"]
    span, unit, layers = padded(means), findings._units.get(measure, ""), {}
    for name, label, dash in (
        ("bias", "bias", "solid"),
        ("lower_limit", "95 % limits", "dashed"),
        ("upper_limit", "", "dashed"),
    ):
        box = {"left": span[:1], "right": span[1:], "bottom": [row[f"{name}_low"]], "top": [row[f"{name}_high"]]}
        shade = {"fill_color": colours.GREY, "fill_alpha": 0.13, "line_color": None}
        layers[f"{name} interval"] = Layer("quad", {side: np.array(edge) for side, edge in box.items()}, shade)
        layers[name] = line(span, [row[name]] * 2, colours.VERMILION, label, line_dash=dash, line_width=1.5)
    layers["pairs"] = points(means, differences, colours.BLUE, **_DOTS)
    return Chart(
        layers=layers,
        x_label=with_unit("mean of the two", unit),
        y_label=with_unit(" − ".join(findings._compared), unit),
        x_range=span,
        y_range=padded([*differences, row["lower_limit_low"], row["upper_limit_high"]]),
        title=f"bias {row['bias']:.3g}, limits {row['lower_limit']:.3g} to {row['upper_limit']:.3g}, {_people(row)}",
        height=_HEIGHT,
    )


def _spread(values: pd.DataFrame, row: pd.Series, findings: Findings, measure: str) -> Chart:
    """One row a label, with a dot a person over its quartiles. Lines join the dots of one person."""
    codes, labels = pd.factorize(values["label"])
    x, rows, layers = values["value"].to_numpy(), np.arange(len(labels), dtype=float)[::-1], {}
    y = rows[codes] + 0.4 * scatter_of(values["person"])
    low, median, high = values["value"].groupby(codes).quantile(np.array([0.25, 0.5, 0.75])).unstack().to_numpy().T
    box = {"left": low, "right": high, "bottom": rows - 0.3, "top": rows + 0.3}
    layers["quartiles"] = Layer("quad", box, {"fill_color": colours.PALE, "fill_alpha": 0.6, "line_color": None})
    if findings._picture != "groups":
        step = len(values) // len(labels)
        layers["changes"] = _segments(x[:-step], y[:-step], x[step:], y[step:], colours.GREY, line_width=0.6)
    layers["medians"] = _segments(median, rows - 0.3, median, rows + 0.3, colours.INK)
    layers["people"] = points(x, y, colours.BLUE, **_DOTS)
    finding = f"ICC {row['icc']:.2f}" if "icc" in row else f"{row['method']}, p = {row['p']:.2g}"
    return Chart(
        layers=layers,
        rows=[f"{label} ({count})" for label, count in zip(labels, np.bincount(codes), strict=True)][::-1],
        x_label=_label(findings, measure),
        x_range=padded(x),
        title=f"{finding}, {_people(row)}",
        height=60 * len(labels) + 40,
    )


def _scatter(values: pd.DataFrame, row: pd.Series, findings: Findings, measure: str) -> Chart:
    x, y = values["against"].to_numpy(), values["value"].to_numpy()
    ends = np.array([x.min(), x.max()])
    layers = {
        "fit": line(ends, np.polynomial.Polynomial.fit(x, y, 1)(ends), colours.GREY, "least squares"),
        "people": points(x, y, colours.BLUE, **_DOTS),
    }
    return Chart(
        layers=layers,
        x_label=_label(findings, findings._compared[0]),
        y_label=_label(findings, measure),
        x_range=padded(x),
        y_range=padded(y),
        title=f"r = {row['r']:.2f} ({row['r_low']:.2f} to {row['r_high']:.2f}), p = {row['p']:.2g}, {_people(row)}",
        height=_HEIGHT,
    )


def _segments(x0: Any, y0: Any, x1: Any, y1: Any, colour: str, **style: Any) -> Layer:
    data = {name: np.asarray(ends, dtype=float) for name, ends in {"x0": x0, "y0": y0, "x1": x1, "y1": y1}.items()}
    return Layer("segment", data, {"line_color": colour, "line_width": 2} | style)


def _label(findings: Findings, column: str) -> str:
    return with_unit(column.replace("_", " "), findings._units.get(column, ""))


def _people(row: pd.Series) -> str:
    return f"{row['people']:.0f} people"


_DETAILS: dict[str, Callable[[pd.DataFrame, pd.Series, Findings, str], Chart]] = {
    "agreement": _agreement,
    "intervals": _spread,
    "groups": _spread,
    "paired": _spread,
    "scatter": _scatter,
}
