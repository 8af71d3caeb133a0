"""Welch spectra and spectrograms along the first axis, and the features of a spectrum.

No window lies across a gap. A band holds the bins from its low edge up to, but without, its high edge, so that the
powers of adjoining bands add up. A feature of a band without power is NaN.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, signal

from movelab.errors import InputError
from movelab.signal.peaks import between_samples
from movelab.signal.runs import finite_runs

_FEWEST_SAMPLES = 8
# Windows are transformed in batches of about this many numbers, so that a day takes little memory.
_BATCH = 1 << 20
# A window that varies by less than this share of its level holds only the rounding of that level.
_ROUNDING = 1e-12
# A harmonic is at least this share of the highest peak, and this many of that peak's widths from a higher one.
_HARMONIC_HEIGHT, _HARMONIC_DISTANCE = 0.2, 0.8


@dataclass(frozen=True)
class Peak:
    """A peak of a spectrum. `width` is taken at half its height, and `power` within one width on either side."""

    frequency: float = math.nan
    height: float = math.nan
    width: float = math.nan
    power: float = math.nan


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A one-sided power density, in the signal's unit squared per Hz, on evenly spaced frequencies from 0.

    `power` has one row a frequency, and a column for each of the signal's. Features are those of the columns' sum.
    `window` is the length in seconds of the windows that were used, and `windows` their number.
    """

    frequency: np.ndarray
    power: np.ndarray
    window: float = math.nan
    windows: int = 1

    @property
    def step(self) -> float:
        return float(self.frequency[1] - self.frequency[0])

    @property
    def summed(self) -> np.ndarray:
        """The power of all columns together, which does not depend on how the axes are turned."""
        return self.power.reshape(len(self.frequency), -1).sum(axis=1)

    def column(self, index: int) -> Self:
        return type(self)(self.frequency, self.power[:, index], self.window, self.windows)

    def band(self, low: float = 0.0, high: float = math.inf) -> tuple[np.ndarray, np.ndarray]:
        """The frequencies and the summed power of a band's bins."""
        inside = self._holds(self.frequency, low, high)
        return self.frequency[inside], self.summed[inside]

    def band_power(self, low: float = 0.0, high: float = math.inf) -> float:
        """The area under the spectrum in a band, or NaN if the band has no bin."""
        power = self.band(low, high)[1]
        return float(power.sum() * self.step) if len(power) else math.nan

    def band_share(self, band: tuple[float, float], whole: tuple[float, float] = (0.0, math.inf)) -> float:
        """The share, from 0 to 1, of the power in `whole` that lies in `band`."""
        total = self.band_power(*whole)
        return self.band_power(max(band[0], whole[0]), min(band[1], whole[1])) / total if total > 0 else math.nan

    def quantile(self, share: float, low: float = 0.0, high: float = math.inf) -> float:
        """The lowest frequency below which `share` of a band's power lies, with each bin's power spread evenly."""
        frequency, power = self.band(low, high)
        if not power.sum() > 0:
            return math.nan
        below = np.cumsum(power)
        last = int(np.searchsorted(below, share * below[-1]))
        surplus = (below[last] - share * below[-1]) / power[last] if power[last] else 0.0
        return float(np.clip(frequency[last] + (0.5 - surplus) * self.step, frequency[0], frequency[-1]))

    def peaks(self, low: float = 0.0, high: float = math.inf) -> list[Peak]:
        """The dominant peak of a band, then its harmonics by height. A slope that runs out of the band is no peak.

        A harmonic is any peak above 0.2 of the dominant one and at least 0.8 of that one's width from a higher peak.
        """
        power = self.summed
        tops = signal.find_peaks(power)[0]
        tops = tops[self._holds(self.frequency[tops], low, high)]
        if not len(tops):
            return []
        tops = tops[np.argsort(-power[tops], kind="stable")]
        tops = tops[power[tops] > _HARMONIC_HEIGHT * power[tops[0]]]
        # The top of a Hann window's lobe is close to a parabola in the logarithm of the power.
        places = between_samples(np.log(np.maximum(power, 1e-12 * power[tops[0]])), tops) * self.step
        bases = np.zeros(len(tops), dtype=np.intp), np.full(len(tops), len(power) - 1, dtype=np.intp)
        widths = signal.peak_widths(power, tops, 0.5, (power[tops], *bases))[0] * self.step
        edges, area = np.append(self.frequency, self.frequency[-1] + self.step) - self.step / 2, np.cumsum(power)
        inside = edges[np.flatnonzero(self._holds(self.frequency, low, high))[[0, -1]] + [0, 1]]
        reach = np.clip([places - widths, places + widths], *inside)
        areas = np.diff(np.interp(reach, edges, np.append(0.0, area)), axis=0)[0] * self.step
        kept: list[int] = []
        for i, place in enumerate(places):
            if (np.abs(places[kept] - place) >= _HARMONIC_DISTANCE * widths[0]).all():
                kept.append(i)
        return [Peak(float(places[i]), float(power[tops[i]]), float(widths[i]), float(areas[i])) for i in kept]

    def dominant_peak(self, low: float = 0.0, high: float = math.inf) -> Peak:
        """The highest peak of a band. Without one, every field is NaN."""
        return next(iter(self.peaks(low, high)), Peak())

    def shape(self, low: float = 0.0, high: float = math.inf) -> dict[str, float]:
        """The features of a band that rest on all its bins, by name."""
        frequency, power = self.band(low, high)
        mean = centroid = dispersion = entropy = math.nan
        if power.sum() > 0:
            shares = power / power.sum()
            mean, centroid = float(shares @ frequency), math.sqrt(shares @ frequency**2)
            if len(power) > 1 and centroid > 0:
                dispersion = math.sqrt(max(0.0, 1 - (mean / centroid) ** 2))
                entropy = float(-shares[shares > 0] @ np.log(shares[shares > 0])) / math.log(len(power))
        return {
            "total_power": self.band_power(low, high),
            "f50": self.quantile(0.5, low, high),
            "f95": self.quantile(0.95, low, high),
            "mean_frequency": mean,
            "centroidal_frequency": centroid,
            "frequency_dispersion": dispersion,
            "spectral_entropy": entropy,
            "spectral_spread": float(power.std()) if len(power) else math.nan,
        }

    def features(self, low: float = 0.0, high: float = math.inf) -> dict[str, float]:
        """Every feature of a band, by name: its `shape`, and its peaks. `peak_share` runs from 0 to 1."""
        shape, peaks = self.shape(low, high), self.peaks(low, high)
        main = next(iter(peaks), Peak())
        return shape | {
            "peak_frequency": main.frequency,
            "peak_height": main.height,
            "peak_width": main.width,
            "peak_share": main.power / shape["total_power"] if peaks else math.nan,
            "harmonic_count": float(len(peaks)) if shape["total_power"] > 0 else math.nan,
            "harmonic_power": sum(peak.height * peak.width for peak in peaks) if peaks else math.nan,
        }

    def _holds(self, frequency: np.ndarray, low: float, high: float) -> np.ndarray:
        # A bin that is meant to lie on an edge misses it by a rounding error, to either side.
        nudged = frequency + 1e-6 * self.step
        return (nudged >= low) & (nudged < high)


def welch(x: ArrayLike, rate: float, window: float = 5.0, overlap: float = 0.5, padding: int = 1) -> Spectrum:
    """The mean spectrum of Hann windows of `window` seconds, each less its mean, that overlap by a share `overlap`.

    The window shrinks to the longest stretch without a gap. `padding` times as many bins, from added zeros, draw the
    same spectrum more finely.
    """
    windows = _Windows.over(x, rate, window, overlap, padding)
    return Spectrum(windows.frequency, windows.mean_power(windows.starts), windows.size / rate, len(windows.starts))


def spectrogram(
    x: ArrayLike, rate: float, window: float = 5.0, overlap: float = 0.5, padding: int = 1, columns: int | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Evenly spaced times in seconds, frequencies, and the power at each: `power[time, frequency, ...]`.

    The power is NaN where a window holds a gap. With more windows than `columns`, neighbours are averaged.
    """
    windows = _Windows.over(x, rate, window, overlap, padding)
    starts = np.arange(0, len(windows.x) - windows.size + 1, windows.hop)
    stretch = np.searchsorted(windows.runs[:, 0], starts, side="right") - 1
    whole = (stretch >= 0) & (starts + windows.size <= windows.runs[stretch, 1])
    group = math.ceil(len(starts) / (columns or len(starts)))
    firsts = np.arange(0, len(starts), group)
    power = np.full((len(firsts), len(windows.frequency), *windows.x.shape[1:]), np.nan)
    if group == 1:
        for batch in windows.batches(np.flatnonzero(whole)):
            power[batch] = windows.power(starts[batch])
    else:
        for row, first in enumerate(firsts):
            if len(chosen := starts[first : first + group][whole[first : first + group]]):
                power[row] = windows.mean_power(chosen)
    return (starts[firsts] + ((group - 1) * windows.hop + windows.size) / 2) / rate, windows.frequency, power


@dataclass(frozen=True, eq=False)
class _Windows:
    x: np.ndarray
    rate: float
    runs: np.ndarray
    size: int
    hop: int
    length: int

    @classmethod
    def over(cls, x: ArrayLike, rate: float, window: float, overlap: float, padding: int) -> Self:
        if not (0 < rate < math.inf and window > 0 and 0 <= overlap < 1 and padding >= 1):
            raise InputError(
                "A spectrum takes a positive rate and window, an overlap from 0 to below 1 and a padding of 1 or more, "
                f"but they are {rate:g}, {window:g}, {overlap:g} and {padding:g}."
            )
        values = np.atleast_1d(np.asarray(x, dtype=float))
        runs = finite_runs(values)
        longest = int(np.diff(runs).max(initial=0))
        size = round(min(window * rate, longest))
        if size < _FEWEST_SAMPLES:
            raise InputError(
                f"A spectrum needs a window of at least {_FEWEST_SAMPLES} samples without a gap, but here it has "
                f"{size}. Use a longer {'stretch' if longest < _FEWEST_SAMPLES else 'window'}."
            )
        return cls(values, rate, runs, size, size - int(overlap * size), int(padding * size))

    @property
    def frequency(self) -> np.ndarray:
        return fft.rfftfreq(self.length, 1 / self.rate)

    @property
    def starts(self) -> np.ndarray:
        return np.concatenate([np.arange(start, stop - self.size + 1, self.hop) for start, stop in self.runs])

    def batches(self, items: np.ndarray) -> list[np.ndarray]:
        count = max(1, _BATCH // (self.length * self.x[0].size))
        return [items[first : first + count] for first in range(0, len(items), count)]

    def mean_power(self, starts: np.ndarray) -> np.ndarray:
        return np.sum([self.power(batch).sum(axis=0) for batch in self.batches(starts)], axis=0) / len(starts)

    def power(self, starts: np.ndarray) -> np.ndarray:
        """One periodogram for each start."""
        pieces = np.lib.stride_tricks.sliding_window_view(self.x, self.size, axis=0)[starts]
        level = pieces.mean(axis=-1, keepdims=True)
        pieces -= level
        pieces *= np.abs(pieces).max(axis=-1, keepdims=True) > _ROUNDING * np.abs(level)
        taper = signal.windows.hann(self.size, sym=False)
        transform = fft.rfft(pieces * taper, self.length)
        power = (transform.real**2 + transform.imag**2) / (self.rate * (taper @ taper))
        power[..., 1 : (self.length + 1) // 2] *= 2
        return np.moveaxis(power, -1, 1)
