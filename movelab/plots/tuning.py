"""The score against each parameter, where a plateau can be told from a spike."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from movelab.core.method import Method
from movelab.core.parameters import all_parameters, value_at
from movelab.plots import colours
from movelab.plots.chart import with_unit
from movelab.study.search import is_logarithmic


def sweep_figures(method: Method, curves: Mapping[str, pd.Series]) -> list[Any]:
    """One small HoloViews figure a parameter, with the method's present value marked."""
    from movelab.plots.static import hv

    figures = []
    for path, curve in curves.items():
        declared, present = all_parameters(method)[path], value_at(method, path)
        axis = hv.Dimension("value", label=with_unit(path.replace("_", " "), declared.unit))
        numeric = declared.range is not None
        values, here = (curve.index, present) if numeric else (curve.index.astype(str), str(present))
        shape = hv.Curve if numeric else hv.Scatter
        scores = shape((values, curve.to_numpy()), axis, "score").opts(color=colours.BLUE, backend="bokeh")
        mark = hv.Scatter([(here, curve[present])], axis, "score").opts(
            color=colours.VERMILION, size=9, backend="bokeh"
        )
        look = {
            "width": 155,
            "height": 140,
            "toolbar": None,
            "xticks": 3,
            "yticks": 3,
            "fontsize": {"labels": 8, "ticks": 8},
        }
        figures.append((scores * mark).opts(ylim=(0, 1.05), logx=is_logarithmic(declared), backend="bokeh", **look))
    return figures
