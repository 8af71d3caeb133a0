"""Charts of a recording as it is."""

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.recording import span_of
from movelab.plots import colours
from movelab.plots.chart import Chart, axis_label, bars, points, trace
from movelab.plots.outline import Outline
from movelab.reference.truth import EventArrays


def channel_chart(
    channel: xr.DataArray, span: tuple[float, float], height: int = 130, outline: Outline | None = None
) -> Chart:
    """The three axes of one sensor, marker or plate. A lazy channel is drawn from its `outline`."""
    axis = channel.dims[1]
    layers = {
        f"{channel.name} {label}": outline.layer(column, colour, str(label))
        if outline
        else trace(channel.sel({axis: label}), colour, str(label))
        for column, (label, colour) in enumerate(zip(channel[axis].to_numpy(), colours.SERIES, strict=False))
    }
    return Chart(layers=layers, y_label=axis_label(channel), x_range=span, height=height)


def events_chart(events: pd.DataFrame, recording: xr.Dataset) -> Chart:
    """One row for each kind of event."""
    arrays = EventArrays.of(events[events["kind"] != "seen"])
    kinds = list(dict.fromkeys(arrays.kind))[::-1]
    row, lasting = np.array([kinds.index(kind) for kind in arrays.kind]), np.diff(arrays.edges).ravel() > 0
    layers = {
        "spans": bars(arrays.edges[lasting], row[lasting], colours.SKY, line_color="white"),
        "instants": points(arrays.edges[~lasting, 0], row[~lasting], colours.BLUE, size=5),
    }
    names = [kind.replace("_", " ") for kind in kinds]
    return Chart(layers=layers, rows=names, height=16 * len(kinds) + 4, x_range=span_of(recording))
