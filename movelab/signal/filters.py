"""Zero-lag filters along the first axis. None runs across a gap: each unbroken stretch is filtered alone."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import ndimage, signal

from movelab.errors import InputError
from movelab.signal.runs import finite_runs


def by_stretch(function: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
    """Apply `function` to each unbroken stretch of `x`, and leave the gaps missing."""
    x = np.asarray(x, dtype=float)
    if len(x) and np.isfinite(x).all():
        return function(x)
    filtered = np.full(x.shape, np.nan)
    for start, stop in finite_runs(x):
        filtered[start:stop] = function(x[start:stop])
    return filtered


def lowpass(x: np.ndarray, cutoff: float, rate: float, order: int = 4) -> np.ndarray:
    """Butterworth, forward and backward. A cut-off at or above half the rate has nothing to remove."""
    if cutoff >= rate / 2:
        return np.array(x, dtype=float)
    return _butterworth(x, "lowpass", cutoff, rate, order)


def highpass(x: np.ndarray, cutoff: float, rate: float, order: int = 4) -> np.ndarray:
    """Butterworth, forward and backward."""
    if cutoff >= rate / 2:
        raise InputError(
            f"A signal sampled at {rate:g} Hz holds nothing above {rate / 2:g} Hz, but the filter starts at "
            f"{cutoff:g} Hz. Lower the cut-off, or record at a higher rate."
        )
    return _butterworth(x, "highpass", cutoff, rate, order)


def bandpass(x: np.ndarray, low: float, high: float, rate: float, order: int = 4) -> np.ndarray:
    """A high-pass at `low`, then a low-pass at `high`."""
    return lowpass(highpass(x, low, rate, order), high, rate, order)


def gaussian(x: np.ndarray, sigma: float, rate: float, derivative: int = 0) -> np.ndarray:
    """Smooth with a Gaussian of `sigma` seconds, and optionally differentiate with respect to seconds."""

    def smooth(stretch: np.ndarray) -> np.ndarray:
        # Differences stay right when sigma is under a sample; a sampled derivative kernel does not.
        smoothed = ndimage.gaussian_filter1d(stretch, sigma * rate, axis=0, mode="reflect")
        for _ in range(derivative):
            smoothed = np.gradient(smoothed, 1 / rate, axis=0) if len(smoothed) > 1 else np.zeros_like(smoothed)
        return smoothed

    return by_stretch(smooth, x)


def moving_mean(x: np.ndarray, window: float, rate: float) -> np.ndarray:
    """The mean over a centred window of `window` seconds."""
    size = 2 * round(window * rate / 2) + 1
    return by_stretch(lambda stretch: ndimage.uniform_filter1d(stretch, size, axis=0, mode="reflect"), x)


@lru_cache(maxsize=256)
def _sections(kind: str, cutoff: float, rate: float, order: int) -> np.ndarray:
    return signal.butter(order, cutoff, kind, fs=rate, output="sos")


def _butterworth(x: np.ndarray, kind: str, cutoff: float, rate: float, order: int) -> np.ndarray:
    sections = _sections(kind, cutoff, rate, order)
    # Padding by periods of the cut-off, not by samples, makes the ends the same at every sampling rate.
    padding = round(3 * rate / cutoff)
    return by_stretch(lambda part: signal.sosfiltfilt(sections, part, axis=0, padlen=min(padding, len(part) - 1)), x)
