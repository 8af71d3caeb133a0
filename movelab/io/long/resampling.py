"""Tidy samples on an even clock, as arrays that work out only the window that is asked for."""

import uuid
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from movelab.io.stored.lazy import LAZY_CHUNK, is_large
from movelab.io.streams import Clockwork, Stream
from movelab.signal import rates
from movelab.signal.clock import Samples, gap_notes, grid_size, longest_bridge, positions_of, resample
from movelab.signal.runs import joined_runs

# Four months at 100 Hz. A longer span is a clock that was never set.
_MOST_TICKS = 2**30
_CELL = 2**14
# Units and gravity are judged on the beginning, where the gyroscope is compared with gravity, and on scattered pieces.
_BEGINNING, _PIECES, _PIECE = 2**19, 64, 2**13


@dataclass(frozen=True, eq=False)
class Resampled:
    """One stream on `size` ticks from `origin`, times `factor`, with the shape (ticks, 1, 3)."""

    samples: Samples
    origin: float
    rate: float
    size: int
    factor: float = 1.0
    dtype = np.dtype(float)
    ndim = 3

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.size, 1, 3

    def __getitem__(self, key: Any) -> np.ndarray:
        rows, *rest = key if isinstance(key, tuple) else (key,)
        ticks = range(self.size)[rows]
        if isinstance(ticks, int):
            return self.window(ticks, ticks + 1)[tuple(rest)]
        first, last = (min(ticks[0], ticks[-1]), max(ticks[0], ticks[-1]) + 1) if ticks else (0, 0)
        return self.window(first, last)[:: ticks.step, None][(slice(None), *rest)]

    def window(self, first: int, last: int) -> np.ndarray:
        """It is worked out in cells of fixed place, since the last digit of an interpolation depends on its window."""
        reach = longest_bridge(self.samples, self.rate) + 1
        edges = np.arange(first // _CELL, -(-last // _CELL) + 1) * _CELL
        earliest, latest = (self.origin + (edges + side * reach) / self.rate for side in (-1, 1))
        begin = bisect_left(self.samples.time, earliest[0])
        rows = slice(begin, bisect_left(self.samples.time, latest[-1], lo=begin))
        time, values = self.samples.time[rows], self.samples.values[rows]
        even = np.full((edges[-1] - edges[0], 3), np.nan)
        for edge, begin, end in zip(edges, time.searchsorted(earliest), time.searchsorted(latest[1:]), strict=False):
            if begin < end:
                near = replace(self.samples, time=time[begin:end], values=values[begin:end])
                cell, _ = resample(near, self.origin, self.rate, _CELL, int(edge))
                np.multiply(cell, self.factor, out=even[edge - edges[0] :][:_CELL])
        return even[first - edges[0] : last - edges[0]]

    def chunked(self, factor: float) -> Any:
        import dask.array

        scaled, name = replace(self, factor=factor), f"resampled-{uuid.uuid4().hex}"
        return dask.array.from_array(scaled, (LAZY_CHUNK, 1, 3), name, fancy=False, meta=np.empty((0, 0, 0)))

    def excerpt(self, first_known: int) -> np.ndarray:
        """Enough to judge units by, from the first value on. It follows the samples, and so passes over long gaps."""
        if self.size <= _BEGINNING + _PIECES * _PIECE:
            return self.window(0, self.size)
        time = self.samples.time
        stamps = time[np.linspace(0, len(time) - 1, _PIECES, endpoint=False).astype(int)]
        pieces = [(int(tick), _PIECE) for tick in (stamps - self.origin) * self.rate]
        return np.vstack([self.window(at, min(at + n, self.size)) for at, n in [(first_known, _BEGINNING), *pieces]])


class LazyOverGaps(Clockwork):
    """Leaves the streams lazy where filling their gaps would take much memory."""

    def __init__(self) -> None:
        self.lazy = False

    def size(self, members: list[Samples], span: float, rate: float) -> int:
        most = max(len(samples.time) for samples in members)
        size = int(min(span * rate, _MOST_TICKS) + 1 + 1e-3)
        width = sum(np.shape(samples.values)[1] for samples in members if samples.values is not None)
        self.lazy = self.lazy or (size > 2 * most and is_large((size - most) * 8 * (width + 1)))
        if self.lazy and size <= _MOST_TICKS and all(map(_has_solid_ends, members)):
            return size
        return grid_size(span, rate, most)

    def resampled(
        self, group: list[Stream], samples: Samples, origin: float, rate: float, size: int
    ) -> tuple[list[Stream], list[str]]:
        if not self.lazy:
            return super().resampled(group, samples, origin, rate, size)
        signals = self.signals(group, samples)
        notes, firsts = self.surveyed(signals, samples, origin, rate, size)
        wholes = [Resampled(replace(samples, values=signal), origin, rate, size) for signal in signals]
        return [
            replace(stream, values=whole.excerpt(first), whole=whole.chunked)
            for stream, whole, first in zip(group, wholes, firsts, strict=True)
        ], notes

    def signals(self, group: list[Stream], samples: Samples) -> list[Any]:
        """Each stream's values in the order of the tidy samples."""
        return np.hsplit(samples.values, len(group))

    def surveyed(
        self, signals: list[Any], samples: Samples, origin: float, rate: float, size: int
    ) -> tuple[list[str], list[int]]:
        """The notes on gaps that `resample` would give for the whole, and the tick of each signal's first value."""
        channels = [_Gaps(longest_bridge(samples, rate), rate / samples.rate) for _ in range(3 * len(signals))]
        for first in range(0, len(samples.time), rates.BLOCK):
            rows = slice(first, first + rates.BLOCK)
            position = positions_of(samples.time[rows], origin, rate)
            known = np.vstack([np.isfinite(signal[rows]).T for signal in signals])
            for channel, present in zip(channels, known, strict=True):
                channel.add(position if present.all() else position[present])
        gaps = joined_runs([channel.runs(size) for channel in channels])
        firsts = np.array([channel.first for channel in channels]).reshape(-1, 3).min(axis=1).clip(0, size - 1)
        return gap_notes(max(channel.bridged for channel in channels), gaps, rate), firsts.astype(int).tolist()


class _Gaps:
    """One channel's gaps, from the positions of its known samples, block after block."""

    def __init__(self, longest: float, interval: float) -> None:
        self.first, self.bridged = np.inf, 0
        self._longest, self._interval, self._last = longest, interval, -np.inf
        self._holes: list[np.ndarray] = []

    def add(self, at: np.ndarray) -> None:
        if at.size:
            at = np.concatenate([[self._last], at])
            steps = np.diff(at)
            odd = np.flatnonzero(steps > 1.75 * self._interval)
            wide = odd[steps[odd] > self._longest]
            self._holes.append(np.column_stack([np.floor(at[wide]) + 1, np.ceil(at[wide + 1])]))
            self.first, self._last, self.bridged = min(self.first, at[1]), at[-1], self.bridged + len(odd) - len(wide)

    def runs(self, size: int) -> np.ndarray:
        runs = np.vstack([*self._holes, [np.floor(self._last) + 1, size]]).clip(0, size).astype(int)
        return runs[runs[:, 0] < runs[:, 1]]


def _has_solid_ends(samples: Samples) -> bool:
    """Whether it begins and ends with some seconds of samples. A few rows days away have wrong timestamps."""
    time, count = samples.time, round(5 * samples.rate)
    return len(time) > count and max(time[count] - time[0], time[-1] - time[-1 - count]) < 60
