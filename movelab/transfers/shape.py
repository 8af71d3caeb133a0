"""The shape of the acceleration within a transfer or a phase of a test."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import xarray as xr
from scipy import signal

from movelab.core.recording import BODY_AXES, rate_of
from movelab.signal.filters import lowpass
from movelab.signal.smoothness import time_normalised_jerk
from movelab.signal.spectra import welch

#: Range and jerk grow with the bandwidth, so it is fixed at this many Hz.
CUTOFF = 5.0
WAYS = dict(zip(BODY_AXES, ("vertical", "sideways", "forward"), strict=True))
BANDS = {
    "transfer": (0.04, 0.2, 0.35, 0.5, 0.68),
    "voluntary": (0.68, 1.0, 2.0, 3.0, 4.0),
    "tremor": (4.0, 5.5, 7.0, 8.5, 10.0, 12.0),
}
# Each lean is one peak below this many Hz; a further one of this many m/s^2 is a hesitation.
_HESITATION_CUTOFF, _HESITATION = 2.0, 0.4
_PEAK_FEATURES = ("peak_frequency", "peak_height", "peak_width", "peak_share", "harmonic_count", "harmonic_power")
_POINTS = 101


def _sub_bands() -> Iterator[tuple[str, tuple[float, float], tuple[float, float]]]:
    for band, edges in BANDS.items():
        for number, sub_band in enumerate(pairwise(edges), 1):
            yield f"{band}_share_{number}", sub_band, (edges[0], edges[-1])


SPECTRAL_COLUMNS = (*_PEAK_FEATURES, *(name for name, _, _ in _sub_bands()))


@dataclass(frozen=True, eq=False)
class Acceleration:
    """One sensor's acceleration on v, ml, ap, gravity included. Each measure has one value an axis.

    Along ml and ap it is NaN where forward is unknown.
    """

    time: np.ndarray
    raw: np.ndarray
    smooth: np.ndarray
    rate: float
    known: np.ndarray

    @classmethod
    def of(cls, trunk: xr.Dataset) -> Self:
        raw, rate = trunk["acc"].to_numpy(), rate_of(trunk)
        known = np.array([1.0, np.nan, np.nan]) if trunk.attrs["heading"] == "unknown" else np.ones(3)
        return cls(trunk["time"].to_numpy(), raw, lowpass(raw, CUTOFF, rate), rate, known)

    def range(self, start: float, end: float) -> np.ndarray:
        return np.ptp(self._between(start, end), axis=0)

    def rms(self, start: float, end: float) -> np.ndarray:
        """About the mean."""
        return self._between(start, end).std(axis=0)

    def mean_jerk(self, start: float, end: float) -> np.ndarray:
        """The mean absolute slope, in m/s^3."""
        return np.abs(np.diff(self._between(start, end), axis=0)).sum(axis=0) / (end - start if end > start else np.nan)

    def time_normalised_jerk(self, start: float, end: float) -> np.ndarray:
        """In m."""
        if not end > start:
            return np.full(3, np.nan)
        values = self._between(start, end)
        return np.array([time_normalised_jerk(axis, (len(values) - 1) / (end - start)) for axis in values.T])

    def hesitations(self, start: float, end: float) -> np.ndarray:
        """The number of dips beyond the first. A smooth lean makes one dip along v and along ap."""
        if not end > start:
            return np.full(3, np.nan)
        values = self._between(start, end)
        slow = lowpass(np.nan_to_num(values), _HESITATION_CUTOFF, (len(values) - 1) / (end - start))
        dips = [len(signal.find_peaks(-axis, prominence=_HESITATION)[0]) for axis in slow.T]
        return np.where(np.isnan(values).any(axis=0), np.nan, np.maximum(np.array(dips) - 1, 0))

    def spectral(self, start: float, end: float, window: float) -> np.ndarray:
        """One row an axis of `SPECTRAL_COLUMNS`, over the span, widened about its middle to `window` seconds."""
        reach = max(window, end - start) / 2
        first, stop = np.searchsorted(self.time, (start + end) / 2 + np.array([-reach, reach]))
        spectrum = welch(self.raw[first:stop], self.rate, window=2 * reach, padding=8)

        def row(axis: int) -> list[float]:
            one = spectrum.column(axis)
            features = one.features(BANDS["transfer"][0], BANDS["tremor"][-1])
            # Zeros draw a spectrum finely but resolve nothing, and a clock holds nothing above half its rate.
            shares = [
                one.band_share(part, whole) if whole[1] <= self.rate / 2 and part[1] * one.window >= 1 else np.nan
                for _, part, whole in _sub_bands()
            ]
            return [*(features[name] for name in _PEAK_FEATURES), *shares]

        return np.array([row(axis) for axis in range(3)]) * self.known[:, None]

    def _between(self, start: float, end: float) -> np.ndarray:
        """Evenly spaced values from exactly `start` to exactly `end`, so that no measure jumps with a sample."""
        if not end > start:
            return np.full((2, 3), np.nan)
        first, stop = np.searchsorted(self.time, [start, end])
        near = slice(max(first - 1, 0), stop + 1)
        times = np.linspace(start, end, max(_POINTS, stop - first))
        return np.column_stack([np.interp(times, self.time[near], axis) for axis in self.smooth[near].T]) * self.known
