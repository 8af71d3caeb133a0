"""A recording's faults, drawn over its signals."""

from dataclasses import replace

import pandas as pd

from movelab.core.events import edges_of
from movelab.plots import colours
from movelab.plots.chart import Chart, bands

_COLOURS = {"gap": colours.GREY, "clipping": colours.VERMILION, "frozen": colours.PURPLE}
_MOST_BANDS = 1000


def with_faults(chart: Chart, faults: pd.DataFrame) -> Chart:
    """The chart over a band for each of the longest faults. The outline shows one that is narrower than a pixel."""
    layers = {}
    for kind, colour in _COLOURS.items():
        longest = faults[faults["kind"] == kind].nlargest(_MOST_BANDS, "duration")
        edges = edges_of(longest)
        layers[kind] = bands(edges, colour, kind, line_color=colour, line_alpha=0.35)
    return replace(chart, layers={**layers, **chart.layers})
