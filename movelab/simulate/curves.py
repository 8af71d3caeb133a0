"""Smooth functions of time, from which movements are made."""

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

# Movements are worked out at this rate in Hz and joined by splines, whatever rate they are recorded at.
KNOT_RATE = 200.0


def knots(duration: float) -> np.ndarray:
    return np.arange(np.ceil(duration * KNOT_RATE - 1e-6) + 1) / KNOT_RATE


def ease(time: np.ndarray, start: float | np.ndarray, end: float | np.ndarray) -> np.ndarray:
    """From 0 at `start` to 1 at `end`, level at both."""
    progress = np.clip((time - start) / (end - start), 0.0, 1.0)
    return progress**2 * (3 - 2 * progress)


def glide(time: np.ndarray, start: float | np.ndarray, end: float | np.ndarray) -> np.ndarray:
    """From 0 at `start` to 1 at `end` with the least jerk, as people reach and rise (Flash and Hogan, 1985)."""
    progress = np.clip((time - start) / (end - start), 0.0, 1.0)
    return progress**3 * (10 - 15 * progress + 6 * progress**2)


def coloured(count: int, gain: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """A random curve at `count` knots whose amplitude spectrum follows `gain`, a function of the frequency in Hz."""
    # The spare minute keeps the two ends unrelated, and gives a short trial its share of slow change.
    size = fft.next_fast_len(count + int(60 * KNOT_RATE), real=True)
    return fft.irfft(fft.rfft(rng.normal(size=size)) * gain(fft.rfftfreq(size, 1 / KNOT_RATE)), size)[:count]


def smoothed(values: np.ndarray, sigma: float) -> np.ndarray:
    """Values at the knots, blurred by a Gaussian of `sigma` seconds."""
    # The usual cut at four sigma leaves a step that shows once a position is differentiated twice.
    return gaussian_filter1d(values, sigma * KNOT_RATE, axis=0, truncate=6.0)


def wander(count: int, sigma: float, rng: np.random.Generator) -> np.ndarray:
    """A random curve at `count` knots, with a standard deviation of one, that changes over about `sigma` seconds."""
    return smoothed(rng.normal(size=count), sigma) * np.sqrt(2 * np.sqrt(np.pi) * sigma * KNOT_RATE)
