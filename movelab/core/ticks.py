"""An even clock that takes no memory, since the times of a week at 100 Hz would fill 480 MB.

xarray's own RangeIndex would not do: it selects only the nearest sample, leaves out the end of a slice, and its times
differ in the last digit from `np.arange(size) / rate`, which every recording in memory has.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.core.indexing import IndexSelResult
from xarray.indexes import CoordinateTransform, CoordinateTransformIndex, PandasIndex

#: A clock of no more samples, as a day's at 100 Hz, has an ordinary index, with which all of xarray works.
LONGEST_LISTED = 10_000_000


class Ticks(CoordinateTransform):
    """The times `tick / rate`, for each tick of a range."""

    def __init__(self, ticks: range, rate: float, clock: str = "time") -> None:
        super().__init__([clock], {clock: len(ticks)})
        self.ticks, self.rate = ticks, rate

    def at(self, positions: Any) -> Any:
        return (self.ticks.start + positions * self.ticks.step) / self.rate

    def forward(self, dim_positions: dict[str, Any]) -> dict[Hashable, Any]:
        return {self.coord_names[0]: self.at(dim_positions[self.dims[0]])}

    def generate_coords(self, dims: tuple[str, ...] | None = None) -> dict[Hashable, Any]:
        times = np.arange(self.ticks.start, self.ticks.stop, self.ticks.step, dtype=float)
        return {self.coord_names[0]: np.divide(times, self.rate, out=times)}

    def equals(self, other: CoordinateTransform, **_: Any) -> bool:
        return isinstance(other, Ticks) and (self.ticks, self.rate) == (other.ticks, other.rate)


class TickIndex(CoordinateTransformIndex):
    """Selects as a pandas index of the same times would."""

    transform: Ticks

    def isel(self, indexers: Mapping[Any, Any]) -> xr.Index | None:
        clock, size = self.transform.dims[0], len(self.transform.ticks)
        chosen = indexers[clock]
        if isinstance(chosen, slice):
            return _index(Ticks(self.transform.ticks[chosen], self.transform.rate, clock))
        if np.ndim(chosen) != 1 or getattr(chosen, "dims", (clock,)) != (clock,):
            return None
        positions = np.asarray(chosen)
        positions = np.flatnonzero(positions) if positions.dtype == bool else positions % size
        return PandasIndex(self.transform.at(positions), clock)

    def sel(self, labels: dict[Any, Any], method: Any = None, tolerance: Any = None) -> IndexSelResult:
        ((clock, label),) = labels.items()
        positions, at = range(len(self.transform.ticks)), self.transform.at
        if isinstance(label, slice) and method is None and (label.step or 1) > 0:
            first = None if label.start is None else bisect_left(positions, float(label.start), key=at)
            last = None if label.stop is None else bisect_right(positions, float(label.stop), key=at)
            return IndexSelResult({clock: slice(first, last, label.step)})
        if isinstance(label, slice) or np.ndim(label):
            return PandasIndex(self.to_pandas_index(), clock).sel(labels, method, tolerance)
        first = max(bisect_left(positions, float(label), key=at) - 1, 0)
        near = PandasIndex(at(np.array(positions[first : first + 3])), clock).sel(labels, method, tolerance)
        return IndexSelResult({clock: first + near.dim_indexers[clock]})

    def to_pandas_index(self) -> pd.Index:
        ((name, times),) = self.transform.generate_coords().items()
        return pd.Index(times, name=name, copy=False)

    def _repr_inline_(self, max_width: int) -> str:
        return f"TickIndex ({self.transform.rate / self.transform.ticks.step:g} Hz)"


def even_clock(ticks: range, rate: float, clock: str = "time") -> xr.Coordinates:
    """The coordinate with the times `tick / rate`, for `assign_coords`."""
    index = _index(Ticks(ticks, rate, clock))
    variables = index.create_variables()
    variables[clock].attrs["units"] = "s"
    return xr.Coordinates(variables, {clock: index})


def ticks_of(data: xr.Dataset | xr.DataArray, clock: str = "time") -> Ticks | None:
    """The rule behind a clock whose times are not listed."""
    index = data.xindexes.get(clock)
    return index.transform if isinstance(index, TickIndex) else None


def _index(ticks: Ticks) -> xr.Index:
    if len(ticks.ticks) > LONGEST_LISTED and ticks.ticks.step > 0:
        return TickIndex(ticks)
    return PandasIndex(TickIndex(ticks).to_pandas_index(), ticks.dims[0])
