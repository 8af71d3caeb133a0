"""Signals too long for memory, drawn at any zoom for the same cost.

One pass keeps the lowest and the highest value of each short stretch, and of ever longer ones. A wide window is drawn
from those, and a narrow one from the samples themselves, which are read when it comes into view.
"""

from functools import lru_cache, partial
from typing import Any

import numpy as np
import xarray as xr

from movelab.core.progress import progress_bar, report
from movelab.core.recording import rate_of
from movelab.plots.chart import Layer, thinned

Window = tuple[float, float] | None

#: Samples in the shortest stretch. The outline of three axes of a week at 100 Hz then takes 30 MB.
FINEST = 64
#: A window is drawn with at least this many stretches, about one a pixel, and at most `_FACTOR` times as many.
BUCKETS = 750
_FACTOR = 4
_BLOCK = 2**20


class Outline:
    """Of a signal with the dimension of its clock, and perhaps a second one, such as `axis`. It may be a Dask array."""

    def __init__(self, signal: xr.DataArray) -> None:
        clock = str(signal.dims[0])
        self._values = signal.data if signal.ndim == 2 else signal.data[:, None]
        self._start, self._rate, self._size = float(signal[clock][0]), rate_of(signal, clock), signal.sizes[clock]
        # The axes of one chart ask for the same samples, one after another.
        self._samples = lru_cache(maxsize=2)(self._read)
        self._levels = [self._finest()]
        while self._levels[-1].shape[2] > BUCKETS:
            lows, highs = self._levels[-1]
            self._levels.append(_extremes(lows, highs, _FACTOR))

    def layer(self, column: int, colour: str, label: str = "", **style: Any) -> Layer:
        """One column as a line, which a live chart draws anew in the detail that its zoom needs."""
        look = {"line_color": colour, "line_width": 1.2} | style
        return Layer("line", self.points(column), look, label, detail=partial(self.points, column))

    def points(self, column: int, window: Window = None) -> dict[str, np.ndarray]:
        """The line's `x` and `y`: detail within the window, and a coarse outline to both sides of it."""
        edges = (np.array(window or (-np.inf, np.inf)) - self._start) * self._rate
        first, last = (int(edge) for edge in np.clip([np.floor(edges.min()), np.ceil(edges.max()) + 1], 0, self._size))
        if last - first < FINEST * BUCKETS:
            at, values = thinned(np.arange(first, last), self._samples(first, last)[:, column], 2 * BUCKETS)
        else:
            level = int(np.log((last - first) / (FINEST * BUCKETS)) / np.log(_FACTOR))
            at, values = self._zigzag(min(level, len(self._levels) - 1), column, first, last)
        around, coarse = self._zigzag(len(self._levels) - 1, column, 0, self._size)
        before, after = around < at.min(initial=first), around > at.max(initial=last - 1)
        return {
            "x": self._start + np.concatenate([around[before], at, around[after]]) / self._rate,
            "y": np.concatenate([coarse[before], values, coarse[after]]),
        }

    def _read(self, first: int, last: int) -> np.ndarray:
        part = self._values[first:last]
        return np.asarray(part.compute(scheduler="synchronous") if hasattr(part, "compute") else part, dtype=float)

    def _finest(self) -> np.ndarray:
        """The lows and the highs, each with a row for each column of the signal."""
        level = np.empty((2, self._values.shape[1], -(-self._size // FINEST)), dtype=np.float32)
        with progress_bar("Outlining"):
            for first in range(0, self._size, _BLOCK):
                rows = self._read(first, first + _BLOCK).T.astype(np.float32, order="C")
                level[:, :, first // FINEST : (first + _BLOCK) // FINEST] = _extremes(rows, rows, FINEST)
                report(min(first + _BLOCK, self._size), self._size)
        return level

    def _zigzag(self, level: int, column: int, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
        """The low and then the high of each stretch that touches these samples, both at its middle."""
        size = FINEST * _FACTOR**level
        begin, end = first // size, -(-last // size)
        middles = np.minimum((np.arange(begin, end) + 0.5) * size, self._size - 1)
        return middles.repeat(2), self._levels[level][:, column, begin:end].T.ravel()


def _extremes(lows: np.ndarray, highs: np.ndarray, size: int) -> np.ndarray:
    """NaN only where a whole stretch is missing."""
    starts = np.arange(0, lows.shape[1], size)
    return np.stack([np.fmin.reduceat(lows, starts, axis=1), np.fmax.reduceat(highs, starts, axis=1)])
