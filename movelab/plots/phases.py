"""Charts of spans of several kinds, such as the phases of a test: as bands over signals, and in rows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from movelab.core.events import edges_of, ends_of, inside, of_kind, spans
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, bands, bars

TRANSFER_COLOURS = {
    "sit_to_stand": colours.BLUE,
    "stand_to_sit": colours.ORANGE,
    "sit_to_lie": colours.PURPLE,
    "lie_to_sit": colours.GREEN,
    "stand_to_lie": colours.VERMILION,
    "lie_to_stand": colours.SKY,
}
TUG_COLOURS = {
    "sit_to_walk": colours.BLUE,
    "walk_out": colours.GREEN,
    "turn": colours.PURPLE,
    "walk_back": colours.SKY,
    "turn_to_sit": colours.ORANGE,
}


def tug_phases(events: pd.DataFrame) -> pd.DataFrame:
    """The five phases end to end. Where `events` name only transfers and turns, the phases are put together."""
    rows = []
    tests = of_kind(events, "tug")
    for start, end in zip(tests["onset"], ends_of(tests), strict=True):
        own = events[inside(events["onset"] + events["duration"] / 2, spans("tug", start, end))]
        rises, turns = of_kind(own, "sit_to_walk", "sit_to_stand"), of_kind(own, "turn")
        sitting = pd.concat([of_kind(own, "turn_to_sit", "stand_to_sit"), turns.iloc[1:]])["onset"].min()
        turn = (turns["onset"][0], ends_of(turns)[0]) if len(turns) else (np.nan, np.nan)
        edges = [start, ends_of(rises)[0] if len(rises) else np.nan, *turn, sitting if len(turns) else np.nan, end]
        rows += [(kind, *edges[i : i + 2]) for i, kind in enumerate(TUG_COLOURS)]
    table = pd.DataFrame(rows, columns=["kind", "start", "end"]).dropna()
    return spans(table["kind"].to_numpy(), table["start"], table["end"])


def kind_bands(events: pd.DataFrame, palette: Mapping[str, str], labelled: bool = True) -> dict[str, Layer]:
    """Full-height shading, one layer a kind."""
    return {
        kind: bands(
            edges_of(of_kind(events, kind)), colour, kind.replace("_", " ") if labelled else "", fill_alpha=0.25
        )
        for kind, colour in palette.items()
    }


def kind_rows(rows: Mapping[str, pd.DataFrame], palette: Mapping[str, str], span: tuple[float, float]) -> Chart:
    """One row of bars for each table of events, the first lowest, in the colours of the bands."""
    layers = {
        f"{name} {kind}": bars(edges_of(of_kind(events, kind)), row, colour, line_color="white")
        for row, (name, events) in enumerate(rows.items())
        for kind, colour in palette.items()
    }
    return Chart(layers=layers, rows=list(rows), height=22 * len(rows) + 4, x_range=span)
