"""The chart of a visit's marker log."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from movelab.core.events import of_kind
from movelab.io.marker_words import BAD, FLAG
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, bands, bars, points
from movelab.visit import Cut


def marker_layers(log: pd.DataFrame, cuts: Sequence[Cut]) -> dict[str, Layer]:
    """The tests, what is void of them, and the markers within them, to draw over a signal."""
    return {
        "tests": bands(_analysed(cuts), colours.SKY, fill_alpha=0.15, line_color=colours.BLUE),
        "void": bands(_voided(cuts), colours.GREY, fill_alpha=0.25),
        "flags": Layer("vspan", {"x": _times(log, FLAG)}, {"line_color": colours.INK, "line_dash": "dotted"}),
        "bad markers": Layer("vspan", {"x": _times(log, BAD)}, {"line_color": colours.VERMILION}),
    }


def log_chart(log: pd.DataFrame, cuts: Sequence[Cut], failed: Collection[str], span: tuple[float, float]) -> Chart:
    """A titled bar for each test, in two rows by turns so that the titles have room, over the flags."""
    rows, fails = 2 - np.arange(len(cuts)) % 2, np.array([cut.title in failed for cut in cuts], dtype=bool)
    analysed, hatched = _analysed(cuts), {"hatch_color": "white", "hatch_scale": 7}
    titles = {"x": analysed[:, 0], "y": rows.astype(float), "text": np.array([cut.title for cut in cuts], dtype=object)}
    look = {"text_font_size": "12px", "text_baseline": "middle", "text_color": "#111111", "x_offset": 4}
    layers = {
        "test bars": bars(analysed[~fails], rows[~fails], colours.SKY, "test"),
        "failed bars": bars(analysed[fails], rows[fails], colours.ORANGE, "no result", hatch_pattern="/", **hatched),
        "void bars": bars(_voided(cuts), rows[[cut.voided > 0 for cut in cuts]], colours.PALE, "void"),
        "titles": Layer("text", titles, look),
        "flag marks": points(_times(log, FLAG), 0, colours.INK, "triangle", "flag", size=10),
        "bad marks": points(_times(log, BAD), 0, colours.VERMILION, "x", "bad", size=10, line_width=2.5),
    }
    return Chart(layers=layers, rows=["markers", " ", "tests"], height=90, x_range=span)


def _analysed(cuts: Sequence[Cut]) -> np.ndarray:
    return np.reshape([(cut.start, cut.end) for cut in cuts], (-1, 2))


def _voided(cuts: Sequence[Cut]) -> np.ndarray:
    return np.reshape([(cut.start - cut.voided, cut.start) for cut in cuts if cut.voided > 0], (-1, 2))


def _times(log: pd.DataFrame, kind: str) -> np.ndarray:
    return of_kind(log, kind)["onset"].to_numpy()
