"""An empty force plate has no centre of pressure. That is no gap: it is neither bridged nor reported."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from movelab.core.recording import EMPTY_PLATE
from movelab.io.options import Options
from movelab.io.units import factor_of

if TYPE_CHECKING:
    from movelab.io.streams import Stream


def filled_while_empty(streams: "list[Stream]", options: Options) -> "tuple[list[Stream], set[str]]":
    """The streams with a stand-in for the centre of pressure of each empty plate, and the labels of those plates."""
    filled, labels = list(streams), set()
    for at, cop, force in _plates(streams):
        if force.time is not cop.time or not isinstance(cop.values, np.ndarray):
            continue
        newtons = factor_of("force", options.units.get("force", force.unit) or "N")
        missing = np.isnan(cop.values).any(axis=1)
        if (empty := missing & _is_empty(force.values * newtons)).any():
            # The values on either side stand in, so that interpolation draws no loaded sample towards another place.
            known, values = np.flatnonzero(~missing), cop.values.copy()
            for axis in range(3):
                values[empty, axis] = np.interp(np.flatnonzero(empty), known, values[known, axis]) if known.size else 0
            filled[at] = replace(cop, values=values)
            labels.add(cop.label)
    return filled, labels


def emptied(streams: "list[Stream]", labels: set[str]) -> "list[Stream]":
    """Streams on one clock and in movelab's units, with those plates' stand-ins taken out."""
    restored = list(streams)
    for at, cop, force in _plates(streams):
        if cop.label in labels:
            whole = partial(_whole, cop, force) if cop.whole else None
            restored[at] = replace(cop, values=_under_load(cop.values, force.values), whole=whole)
    return restored


def _whole(cop: Any, force: Any, factor: float) -> Any:
    return _under_load(cop.whole(factor), force.whole(force.factor))


def _under_load(cop: Any, force: Any) -> Any:
    return np.where(_is_empty(force)[..., None], np.nan, cop)


def _plates(streams: "list[Stream]") -> "Iterator[tuple[int, Stream, Stream]]":
    """Where each centre of pressure is in the list, with that stream and its plate's force."""
    forces = {one.label: one for one in streams if one.quantity == "force"}
    for at, one in enumerate(streams):
        if one.quantity == "cop" and one.label in forces:
            yield at, one, forces[one.label]


def _is_empty(force: np.ndarray) -> np.ndarray:
    return np.abs(force[..., 2]) < EMPTY_PLATE
