"""Charts of a study's table, with one dot a recording."""

import numpy as np
import pandas as pd

from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, line, padded, points
from movelab.plots.statistics import scatter_of


def places_by_group(rows: pd.DataFrame, group: str | None) -> tuple[np.ndarray, list[str]]:
    """Each recording's height in the chart of groups, and the names of that chart's rows from the bottom up."""
    labels = rows[group].astype("str").fillna("no label") if group else pd.Series("everyone", rows.index)
    codes, names = pd.factorize(labels)
    return len(names) - 1 - codes + 0.5 * scatter_of(rows["person"]), list(names[::-1])


def groups_chart(rows: pd.DataFrame, measure: str, label: str, group: str | None, person: str, title: str) -> Chart:
    """A measure by group, over each group's median and quartiles, with one person picked out."""
    x, (y, names) = rows[measure].to_numpy(float), places_by_group(rows, group)
    spread = pd.Series(x).groupby(y.round()).quantile(np.array([0.25, 0.5, 0.75])).unstack()
    (low, median, high), middle = spread.to_numpy().T, spread.index.to_numpy()
    box = {"left": low, "right": high, "bottom": middle - 0.35, "top": middle + 0.35}
    tick = {"x0": median, "x1": median, "y0": middle - 0.35, "y1": middle + 0.35}
    flagged = (rows["quality_flags"].fillna("") != "").to_numpy() if "quality_flags" in rows else np.zeros(len(x), bool)
    chosen = (rows["person"].astype(str) == person).to_numpy()
    layers = {
        "quartiles": Layer("quad", box, {"fill_color": colours.PALE, "fill_alpha": 0.6, "line_color": None}),
        "medians": Layer("segment", tick, {"line_color": colours.INK, "line_width": 2}),
        "recordings": points(x[~flagged], y[~flagged], colours.BLUE, label="a recording", fill_alpha=0.6),
        "flagged": points(x[flagged], y[flagged], colours.ORANGE, "triangle", "with a quality flag", size=10),
        "chosen": points(x[chosen], y[chosen], colours.VERMILION, label="the chosen person", size=14, fill_alpha=0),
    }
    height = int(np.clip(45 * len(names), 90, 200))
    return Chart(layers=layers, rows=names, x_label=label, x_range=padded(x), title=title, height=height)


def visits_chart(rows: pd.DataFrame, measure: str, label: str, person: str) -> Chart:
    """Everyone's measure from visit to visit, with one person picked out."""
    visits = rows["visit"].astype("str").fillna("no label")
    numbers = pd.to_numeric(visits, errors="coerce")
    # Numbered visits go in their order, and named ones as the study lists them.
    order = list(dict.fromkeys(visits[numbers.sort_values().index] if numbers.notna().all() else visits))[::-1]
    wide = rows[measure].groupby([rows["person"].astype(str), visits]).mean().unstack().reindex(columns=order)
    y = np.arange(len(order), dtype=float)
    everyone = np.column_stack([wide.to_numpy(float), np.full(len(wide), np.nan)]).ravel()
    own = wide.reindex([person]).to_numpy(float)[0]
    layers = {
        "everyone": line(everyone, np.tile(np.append(y, np.nan), len(wide)), colours.GREY, line_alpha=0.5),
        "person": line(own[~np.isnan(own)], y[~np.isnan(own)], colours.VERMILION, line_width=2.5),
        "visits": points(own, y, colours.VERMILION, size=10),
    }
    names, height = [f"visit {visit}" for visit in order], int(np.clip(35 * len(order), 70, 140))
    span = padded(rows[measure].to_numpy(float))
    return Chart(layers=layers, rows=names, x_label=label, x_range=span, title=f"{person} over visits", height=height)
