"""Peaks of a signal without gaps. Positions are in samples, and may lie between them."""

import numpy as np
from scipy import signal


def peaks_with_bases(x: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Every local maximum, and the level from which its prominence counts.

    On each side, take the lowest value before the signal rises above the peak, within `reach` samples. The base is the
    higher of the two.
    """
    peaks, _ = signal.find_peaks(x, plateau_size=(1, max(1, reach)))
    prominences, _, _ = signal.peak_prominences(x, peaks, wlen=2 * max(1, reach) + 1)
    return peaks, x[peaks] - prominences


def around_peaks(x: np.ndarray, peaks: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Each peak's level, held from the trough before it to the trough after it, and NaN at the troughs."""
    held = np.full(len(x), np.nan)
    troughs, _ = signal.find_peaks(-x)
    hills = np.full(len(troughs) + 1, np.nan)
    hills[np.searchsorted(troughs, peaks)] = levels
    held[:] = np.repeat(hills, np.diff(troughs, prepend=0, append=len(x)))
    held[troughs] = np.nan
    return held


def spaced(positions: np.ndarray, strengths: np.ndarray, distance: float | np.ndarray) -> np.ndarray:
    """Which of the sorted `positions` stay when each, the strongest first, removes those nearer than its distance."""
    firsts = np.searchsorted(positions, positions - distance, side="right")
    stops = np.searchsorted(positions, positions + distance, side="left")
    kept = np.ones(len(positions), dtype=bool)
    crowded = np.flatnonzero(stops - firsts > 1)
    for i in crowded[np.argsort(-strengths[crowded], kind="stable")]:
        if kept[i]:
            near = slice(firsts[i], stops[i])
            kept[near] &= strengths[near] > strengths[i]
            kept[i] = True
    return kept


def highest_within(x: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """Where `x` is highest from each of `firsts` to the matching one of `lasts`, both included."""
    if not len(firsts):
        return np.empty(0)
    first = np.clip(np.ceil(firsts), 0, len(x) - 1).astype(int)
    last = np.clip(np.floor(lasts), first, len(x) - 1).astype(int)
    windows = np.minimum(first[:, None] + np.arange((last - first).max() + 1), last[:, None])
    return between_samples(x, first + x[windows].argmax(axis=1))


def between_samples(x: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """The top of the parabola through each peak and its neighbours. A sample that is no peak stays where it is."""
    before, at, after = (x[np.clip(peaks + shift, 0, len(x) - 1)] for shift in (-1, 0, 1))
    curvature = before - 2 * at + after
    is_peak = (at >= before) & (at >= after) & (curvature < 0) & (peaks > 0) & (peaks < len(x) - 1)
    return peaks + np.divide(before - after, 2 * curvature, out=np.zeros(len(peaks)), where=is_peak)


def values_at(x: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """`x` by linear interpolation, held at its ends."""
    inside = np.clip(positions, 0, len(x) - 1)
    below = np.nan_to_num(inside).astype(int)
    return x[below] + (inside - below) * (x[np.ceil(np.nan_to_num(inside)).astype(int)] - x[below])


def centres_near(x: np.ndarray, positions: np.ndarray, width: float, power: int) -> np.ndarray:
    """The centre of mass of a power of the positive part of `x`, under a bell of sigma `width` at each position.

    Unlike the highest sample, it moves smoothly when two peaks are nearly equal.
    """
    reach = int(np.ceil(2 * width))
    near = np.round(positions).astype(int)[:, None] + np.arange(-reach, reach + 1)
    offsets = near - positions[:, None]
    values = np.where((near >= 0) & (near < len(x)), x[np.clip(near, 0, len(x) - 1)], 0)
    weights = (np.maximum(values, 0) * np.exp(-0.5 * (offsets / width) ** 2)) ** power
    return positions + (weights * offsets).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)


def ahead(x: np.ndarray, samples: float) -> np.ndarray:
    """At each sample, what `x` is so many samples later, held at its ends."""
    whole, margin = int(np.floor(samples)), int(abs(samples)) + 2
    padded = np.concatenate([np.full(margin, x[0]), x, np.full(margin, x[-1])])[margin + whole :]
    return padded[: len(x)] + (samples - whole) * (padded[1 : len(x) + 1] - padded[: len(x)])
