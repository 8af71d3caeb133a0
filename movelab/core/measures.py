"""Measures: each is declared once, with its unit and its meaning in plain words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from movelab.core.recording import BODY_AXES


@dataclass(frozen=True)
class Measure:
    """A number that a method reports. `unit` is empty for a count or a ratio."""

    name: str
    unit: str
    meaning: str


def measures_table(declared: Iterable[Measure] = (), values: Mapping[str, float] | None = None) -> pd.DataFrame:
    """One row for each declared measure. One that is not among `values` could not be computed, and is NaN."""
    units = {measure.name: measure.unit for measure in declared}
    values = values or {}
    if undeclared := set(values) - set(units):
        raise KeyError(f"These measures are not declared: {sorted(undeclared)}")
    index = pd.Index(list(units), name="measure", dtype="str")
    numbers = np.array([values.get(name, np.nan) for name in units], dtype=float)
    return pd.DataFrame({"value": numbers, "unit": pd.Series(list(units.values()), index, dtype="str")}, index=index)


def join_measures(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One table. Of two measures with one name, the later stands."""
    joined = pd.concat([measures_table(), *tables])
    return joined[~joined.index.duplicated(keep="last")]


def by_axis(name: str, values: np.ndarray | list[np.ndarray]) -> dict[str, np.ndarray]:
    """The columns `name_v`, `name_ml` and `name_ap` from one triple a row."""
    return {f"{name}_{axis}": column for axis, column in zip(BODY_AXES, np.reshape(values, (-1, 3)).T, strict=True)}


def power_unit(unit: str) -> str:
    """The square of a unit."""
    if unit == "m/s^2":
        # As the sway measures spell it: a batch gives each spelling of a measure's unit its own column.
        return "m^2/s^4"
    return f"{unit}^2" if unit.isalpha() else f"({unit})^2"
