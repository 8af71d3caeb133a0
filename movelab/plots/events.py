"""Charts of a detector's events, alone and against a reference."""

import numpy as np
import xarray as xr

from movelab.core.result import Result
from movelab.plots import colours
from movelab.plots.chart import Chart, Layer, axis_label, bands, bars, points, trace
from movelab.reference.matching import merged
from movelab.reference.truth import EventArrays, Scored

_NO_EDGES = np.empty((0, 2))


def marks_on(signal: xr.DataArray, events: EventArrays, kinds: tuple[str, ...]) -> dict[str, Layer]:
    """Events on the signal that they were found in: instants as markers, spans as shading, each by its side."""
    time, values = signal["time"].to_numpy(), signal.to_numpy()
    main, name = events.only(kinds[0]), kinds[0].replace("_", " ")
    sides, lasting = main.sides(), np.diff(main.edges).ravel() > 0
    layers = {}
    for side, colour, marker in (
        ("left", colours.BLUE, "triangle"),
        ("right", colours.PURPLE, "inverted_triangle"),
        ("", colours.INK, "circle"),
    ):
        label, onsets = f"{side} {name}".strip(), main.edges[(sides == side) & ~lasting, 0]
        layers[f"{side} spans"] = bands(main.edges[(sides == side) & lasting], colour, label, fill_alpha=0.25)
        layers[f"{side} marks"] = points(onsets, np.interp(onsets, time, values), colour, marker, label, size=9)
    for kind in kinds[1:]:
        onsets = events.only(kind).edges[:, 0]
        heights = np.interp(onsets, time, values)
        layers[kind] = points(onsets, heights, colours.INK, label=kind.replace("_", " "), size=5, fill_color="white")
    return layers


def lanes(found: EventArrays, scored: Scored | None, pinned: EventArrays | None, span: tuple[float, float]) -> Chart:
    """Found events in one row, with the reference's in the row below and the pinned ones in the row above."""
    rows = [*(["reference"] if scored else []), "found", *(["pinned"] if pinned else [])]
    groups: dict[str, list[tuple[np.ndarray, str]]] = {"found": [(found.edges, "found")]}
    layers = {}
    if scored:
        matching, true = scored.matching, scored.true.edges
        unscored = np.delete(found.edges, np.r_[matching.found, matching.extras], axis=0)
        groups = {
            "not scored": [(unscored, "found")],
            "hit": [(found.edges[matching.found], "found"), (true[matching.true], "reference")],
            "missed": [(true[matching.misses], "reference")],
            "extra": [(found.edges[matching.extras], "found")],
        }
        blind = (
            _NO_EDGES if scored.seen is None else np.r_[span[0], merged(scored.seen).ravel(), span[1]].reshape(-1, 2)
        )
        layers["blind"] = bands(
            blind[blind[:, 1] > blind[:, 0]], colours.PALE, "out of the reference's view", fill_alpha=0.5
        )
    if pinned:
        groups["pinned"] = [(pinned.edges, "pinned")]
    for name, members in groups.items():
        edges = np.concatenate([edges for edges, _ in members])
        row = np.concatenate([np.full(len(edges), rows.index(lane)) for edges, lane in members])
        colour, marker, hatch = _LOOKS[name]
        label, lasting = name if scored and name != "pinned" else "", edges[:, 1] > edges[:, 0]
        layers[f"{name} spans"] = bars(
            edges[lasting], row[lasting], colour, label, hatch_pattern=hatch, hatch_color="white", hatch_scale=7
        )
        width = 2.5 if marker == "x" else 1
        layers[name] = points(
            edges[~lasting, 0],
            row[~lasting],
            colour,
            marker,
            label,
            line_width=width,
            size=8 if name in ("missed", "extra") else 6,
        )
    return Chart(layers=layers, rows=rows, height=19 * len(rows) + 4, x_range=span)


_LOOKS = {
    "found": (colours.BLUE, "circle", None),
    "not scored": (colours.GREY, "diamond", "."),
    "hit": (colours.HIT, "circle", None),
    "missed": (colours.MISS, "x", "x"),
    "extra": (colours.EXTRA, "square", "/"),
    "pinned": (colours.PINNED, "hex", None),
}


def inner_chart(result: Result, pinned: Result | None, span: tuple[float, float]) -> Chart | None:
    """The method's first signal in time, with its threshold, over the pinned result's where the units agree."""
    if (signal := _inner_signal(result)) is None:
        return None
    before = _inner_signal(pinned) if pinned else None
    comparable = before is not None and before.attrs.get("units") == signal.attrs.get("units")
    threshold = result.signals.get("threshold")
    layers = {
        "pinned signal": trace(before if comparable else None, colours.PINNED, "pinned", line_alpha=0.8),
        "inner signal": trace(signal, colours.BLUE, str(signal.attrs.get("long_name", "inner signal"))),
        "threshold": trace(threshold, colours.THRESHOLD, "threshold"),
    }
    return Chart(layers=layers, y_label=axis_label(signal, "inner signal"), height=110, x_range=span)


def _inner_signal(result: Result) -> xr.DataArray | None:
    return next((signal for signal in result.signals.values() if signal.dims == ("time",)), None)
