"""The arithmetic of a tremor, on arrays with one row a sample and one column an axis."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, ndimage, optimize, signal

from movelab.signal.filters import by_stretch
from movelab.signal.runs import true_runs
from movelab.signal.spectra import Spectrum, spectrogram, welch

GRID = 0.1  # Hz between the bins of a spectrum
WIDEST_GAUSSIAN = 3 * math.sqrt(2)  # Hz
_RIPPLE, _STOP_BAND = 1.0, 80.0  # dB
# The stop bands begin at these multiples of the band's edges.
_BELOW, _ABOVE = 0.6, 1.3
_FIT_BELOW, _FIT_CORE, _CORE_WEIGHT = 12.0, (3.0, 10.0), 2.0
# A tremor's own band reaches this many Hz to either side of its frequency, and fades out over as many again.
_OWN_BAND = 1.0
_RHYTHM_WINDOW = 2.0
# A fundamental lies within this many Hz of where its harmonic puts it, and has at least this share of its power.
_IN_TUNE, _FAINTEST = 0.15, 0.1
# A burst ends where it falls to this share of the largest size nearby.
_BURST_EDGE = 0.25


@dataclass(frozen=True)
class Gaussian:
    """The curve height * exp(-((f - centre) / width)^2)."""

    height: float = math.nan
    centre: float = math.nan
    width: float = math.nan

    def at(self, frequency: np.ndarray) -> np.ndarray:
        return self.height * np.exp(-(((frequency - self.centre) / self.width) ** 2))


def tremor_band(x: np.ndarray, low: float, high: float, rate: float) -> np.ndarray:
    """Chebyshev II band-pass, forward and backward. An upper edge near half the rate has nothing to remove."""
    edges = [(low, _BELOW * low), *([(high, _ABOVE * high)] if _ABOVE * high < rate / 2 else [])]
    sections = np.vstack([_chebyshev(passed, stopped, rate) for passed, stopped in edges])

    def filtered(part: np.ndarray) -> np.ndarray:
        return signal.sosfiltfilt(sections, part - part[0], axis=0, padlen=min(round(8 * rate / low), len(part) - 1))

    return by_stretch(filtered, x)


@lru_cache(maxsize=64)
def _chebyshev(passed: float, stopped: float, rate: float) -> np.ndarray:
    order, edge = signal.cheb2ord(passed, stopped, _RIPPLE, _STOP_BAND, fs=rate)
    return signal.cheby2(order, _STOP_BAND, edge, "highpass" if stopped < passed else "lowpass", fs=rate, output="sos")


def fine_spectrum(x: np.ndarray, rate: float, window: float, quadrature: bool = False) -> Spectrum:
    """Welch's spectrum on a grid of 0.1 Hz or finer, with the axes added plainly or in quadrature."""
    spectrum = welch(x, rate, window, 0.75, math.ceil(1 / (GRID * min(window, len(x) / rate)) - 0.01))
    power = np.linalg.norm(spectrum.power, axis=1) if quadrature else spectrum.summed
    return Spectrum(spectrum.frequency, power, spectrum.window, spectrum.windows)


def area_near(spectrum: Spectrum, frequency: float, reach: float) -> float:
    """The power within `reach` Hz of a frequency, counting the bins at the edges in part."""
    covered = np.clip((reach - np.abs(spectrum.frequency - frequency)) / spectrum.step + 0.5, 0, 1)
    return float(covered @ spectrum.summed * spectrum.step)


def fit_gaussian(spectrum: Spectrum, lowest: float) -> Gaussian:
    """The Gaussian that best fits the amplitude spectrum from `lowest` to 12 Hz."""
    frequency, power = spectrum.band(lowest, _FIT_BELOW)
    if len(power) < 4 or not power.max() > 0:
        return Gaussian()
    scale = math.sqrt(power.max())
    amplitude = np.sqrt(power) / scale
    weight = np.sqrt(np.where((frequency >= _FIT_CORE[0]) & (frequency <= _FIT_CORE[1]), _CORE_WEIGHT, 1.0))
    # A coarse search comes first: from the highest bin alone, the fit would cling to any spike of noise.
    centres, widths = (grid.ravel() for grid in np.meshgrid(frequency[::2], np.geomspace(0.2, 20, 12)))
    shapes = weight * np.exp(-(((frequency - centres[:, None]) / widths[:, None]) ** 2))
    overlaps, norms = shapes @ (weight * amplitude), (shapes**2).sum(axis=1)
    best = np.argmax(overlaps**2 / norms)
    fit = optimize.least_squares(
        lambda values: weight * (Gaussian(*values).at(frequency) - amplitude),
        [overlaps[best] / norms[best], centres[best], widths[best]],
        bounds=([0, 0, 0.01], [np.inf, 2 * _FIT_BELOW, 100]),
        max_nfev=40,
    )
    return Gaussian(float(fit.x[0] * scale), float(fit.x[1]), float(fit.x[2]))


def swing(x: np.ndarray, rate: float, frequency: float, integrations: int = 0) -> np.ndarray:
    """At each sample, the peak-to-peak size of the oscillation near `frequency`, along its longest direction."""

    def size(part: np.ndarray) -> np.ndarray:
        length = fft.next_fast_len(len(part) + round(2 * rate))
        bins = fft.fftfreq(length, 1 / rate)
        gain = (1 + np.cos(np.pi * np.clip(np.abs(bins - frequency) / _OWN_BAND - 1, 0, 1))) * (bins > 0)
        gain /= (2 * np.pi * np.maximum(bins, frequency / 2)) ** integrations
        analytic = fft.ifft(fft.fft(part, length, axis=0) * gain[:, None], axis=0)[: len(part)]
        # The long axis of the ellipse that the three axes trace together.
        longest = np.sqrt(2 * ((np.abs(analytic) ** 2).sum(axis=1) + np.abs((analytic**2).sum(axis=1))))
        return np.broadcast_to(longest[:, None], part.shape)

    return by_stretch(size, x)[:, 0]


def fundamental(spectrum: Spectrum, frequency: float, lowest: float) -> float:
    """The frequency of which the highest peak, at `frequency`, is the second or third harmonic, or else that itself.

    Acceleration magnifies a harmonic by the square of its number, so that of a jerky tremor can outgrow the tremor.
    """
    power = spectrum.summed
    top = np.interp(frequency, spectrum.frequency, power)
    for number in (3, 2):
        below = frequency / number
        peak = spectrum.dominant_peak(max(below - _IN_TUNE, lowest), below + _IN_TUNE)
        if peak.height > _FAINTEST * top and peak.width < 2.5 / spectrum.window:
            return peak.frequency
    return frequency


def rhythm(x: np.ndarray, rate: float, frequency: float, band: tuple[float, float]) -> np.ndarray:
    """At each sample, how much of two seconds' power lies at `frequency` and its harmonics: 0 for noise, 1 for all."""

    def share(part: np.ndarray) -> np.ndarray:
        time, bins, power = spectrogram(part, rate, _RHYTHM_WINDOW, 0.9)
        power = power.sum(axis=2)
        off = np.abs(bins - frequency * np.maximum(np.round(bins / frequency), 1))
        comb = np.clip((min(_OWN_BAND, frequency / 4) - off) / bins[1] + 0.5, 0, 1)
        by_chance = min(comb[(bins >= band[0]) & (bins <= band[1])].mean(), 0.9)
        shares = (power @ comb / np.maximum(power.sum(axis=1), 1e-300) - by_chance) / (1 - by_chance)
        return np.broadcast_to(np.interp(np.arange(len(part)) / rate, time, shares.clip(0))[:, None], part.shape)

    return by_stretch(share, x)[:, 0]


def bursts(size: np.ndarray, shaking: np.ndarray, rate: float, shortest: float) -> np.ndarray:
    """One row `start, stop` for each run of `shaking`, less the faint edges that filters smear around a burst."""
    nearby = ndimage.maximum_filter1d(np.nan_to_num(size), 2 * round(0.75 * rate) + 1)
    on = shaking & (size > _BURST_EDGE * nearby)
    for start, stop in true_runs(~on):
        if start > 0 and stop < len(on) and stop - start < shortest * rate / 2 and np.isfinite(size[start:stop]).all():
            on[start:stop] = True
    runs = true_runs(on)
    return runs[runs[:, 1] - runs[:, 0] >= shortest * rate]
