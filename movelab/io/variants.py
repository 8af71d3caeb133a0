"""One stream for each quantity of a sensor, where a device offers several."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from movelab.core.recording import LONG_NAMES
from movelab.io.text import NoMovementError
from movelab.io.units import factor_of

if TYPE_CHECKING:
    from movelab.io.streams import Stream

_DESCRIPTIONS = {"linear": "gravity-free", "spare": "uncalibrated or secondary"}


def best_variants(streams: "list[Stream]", notes: list[str]) -> "list[Stream]":
    """The plain measurement is best, then linear acceleration plus gravity, then a spare, then linear alone."""
    groups: dict[tuple[str, str], dict[str, Stream]] = {}
    for stream in streams:
        groups.setdefault((stream.quantity, stream.label), {})[stream.variant] = stream
    if all(stream.variant == "" for stream in streams):
        return streams
    best = []
    for (quantity, _), every in groups.items():
        offered = {variant: one for variant, one in every.items() if np.isfinite(one.values).any()} or every
        if "" not in offered and {"linear", "gravity"} <= set(offered):
            offered[""] = _summed(offered.pop("linear"), offered.pop("gravity"))
            notes.append("Added gravity to the gravity-free acceleration, which gives what the sensor felt.")
        chosen = next((variant for variant in ("", "spare", "linear") if variant in offered), None)
        if chosen is None:
            notes.append("Left out the device's estimate of gravity, which is no measurement of movement.")
            continue
        best.append(offered[chosen])
        if chosen == "spare":
            notes.append(f"The {LONG_NAMES[quantity]} is the device's {_DESCRIPTIONS[chosen]} one.")
        if others := [words for variant, words in _DESCRIPTIONS.items() if variant in offered and variant != chosen]:
            notes.append(f"Left out the {' and the '.join(others)} {LONG_NAMES[quantity]}.")
    if not best:
        raise NoMovementError("This holds only the device's estimate of gravity. Open it with the rest of its export.")
    return best


def _summed(linear: "Stream", gravity: "Stream") -> "Stream":
    values = gravity.values
    if not np.array_equal(linear.time, gravity.time, equal_nan=True):
        order = np.argsort(gravity.time)
        at = gravity.time[order]
        values = np.column_stack([np.interp(linear.time, at, axis, np.nan, np.nan) for axis in values[order].T])
    if linear.unit and gravity.unit:
        values = values * (factor_of("acc", gravity.unit) / factor_of("acc", linear.unit))
    return replace(linear, values=linear.values + values, unit=linear.unit or gravity.unit, variant="")
