"""Carissimo's (2023) features of short windows, which tell movement disorders apart."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import fft

from movelab.core.recording import rate_of
from movelab.errors import InputError

FEATURES = (
    "mean",
    "swing",
    "squares_below_p25",
    "squares_below_p75",
    "low_energy",
    "high_energy",
    "autocorrelation_lag",
    "autocorrelation_height",
    "strongest_frequency",
    "amplitude_sum",
    "peak_count",
)
_LOW, _HIGH, _SUMMED = 2.0, 2.5, 5.0  # Hz
_FEWEST_SAMPLES = 8
# Windows are worked in batches of about this many numbers, so that a day takes little memory.
_BATCH = 1 << 19


def window_features(x: ArrayLike, rate: float, window: float = 2.0, step: float = 1.0) -> dict[str, np.ndarray]:
    """Eleven features of each window of `window` seconds, one every `step` seconds, along the first axis of `x`.

    Each has one row a window and the further axes of `x`. `"onset"` holds the windows' starts in seconds. A window
    with a missing sample gives NaN. Sums of squares are divided by the rate, so that it does not change them.
    """
    values = np.atleast_1d(np.asarray(x, dtype=float))
    if not (0 < rate < math.inf and _FEWEST_SAMPLES <= window * rate < math.inf and step * rate >= 1):
        raise InputError(
            f"A window holds at least {_FEWEST_SAMPLES} samples and a step at least one, but at {rate:g} Hz they are "
            f"{window:g} s and {step:g} s. Lengthen them."
        )
    size = round(window * rate)
    starts = np.round(np.arange(0, len(values) - size + 0.5, step * rate)).astype(int)
    found = {name: np.full((len(starts), *values.shape[1:]), np.nan) for name in FEATURES}
    count = max(1, _BATCH // (size * max(1, math.prod(values.shape[1:]))))
    for first in range(0, len(starts), count):
        rows = slice(first, first + count)
        pieces = np.lib.stride_tricks.sliding_window_view(values, size, axis=0)[starts[rows]]
        whole = np.isfinite(pieces).all(axis=-1)
        for name, column in _features(pieces[whole], rate).items():
            found[name][rows][whole] = column
    return {"onset": starts / rate} | found


def window_table(sensor: xr.Dataset) -> pd.DataFrame:
    """One row a window of one sensor, with columns such as `acc_x_swing`."""
    rate, columns = rate_of(sensor), {}
    for channel in ("acc", "gyr"):
        if channel in sensor:
            found = window_features(sensor[channel].to_numpy(), rate)
            columns["onset"] = found.pop("onset") + float(sensor["time"][0])
            for index, axis in enumerate(sensor["axis"].to_numpy()):
                columns |= {f"{channel}_{axis}_{name}": values[:, index] for name, values in found.items()}
    return pd.DataFrame(columns)


def _features(pieces: np.ndarray, rate: float) -> dict[str, np.ndarray]:
    """The features of each row."""
    size, mean = pieces.shape[1], pieces.mean(axis=1)
    moves = np.ptp(pieces, axis=1) > 0
    centred = (pieces - mean[:, None]) * moves[:, None]
    frequency = fft.rfftfreq(size, 1 / rate) + 1e-9
    amplitude = 2 * np.abs(fft.rfft(centred)) / size
    energy = amplitude**2 / 2 * size / rate
    if size % 2 == 0:
        energy[:, -1] /= 2
    # Rounding leaves ripples in the empty bins, which are no peaks.
    peaks = _tops(amplitude) & (amplitude > 1e-9 * amplitude.max(axis=1, keepdims=True))
    quartiles = np.percentile(pieces, [25, 75], axis=1)[..., None]
    below = (pieces**2 * (pieces < quartiles)).sum(axis=-1) / rate
    lag, height = _first_autocorrelation_peak(centred)
    return {
        "mean": mean,
        "swing": _mean_swing(pieces),
        "squares_below_p25": below[0],
        "squares_below_p75": below[1],
        "low_energy": energy[:, frequency < _LOW].sum(axis=1),
        "high_energy": energy[:, frequency > _HIGH + 1e-6].sum(axis=1),
        "autocorrelation_lag": lag / rate,
        "autocorrelation_height": height,
        "strongest_frequency": np.where(moves, amplitude.argmax(axis=1) * rate / size, np.nan),
        "amplitude_sum": amplitude[:, frequency < _SUMMED].sum(axis=1),
        "peak_count": peaks[:, frequency < _SUMMED].sum(axis=1),
    }


def _tops(rows: np.ndarray) -> np.ndarray:
    inner = (rows[:, 1:-1] > rows[:, :-2]) & (rows[:, 1:-1] >= rows[:, 2:])
    return np.pad(inner, ((0, 0), (1, 1)))


def _mean_swing(pieces: np.ndarray) -> np.ndarray:
    """The path from the first extremum to the last, over the number of swings in it."""
    steps = np.diff(pieces, axis=1)
    # A level step keeps the direction of the one before it, so a flat top is one extremum.
    latest = np.maximum.accumulate(np.where(steps != 0, np.arange(steps.shape[1]), 0), axis=1)
    direction = np.sign(np.take_along_axis(steps, latest, axis=1))
    passed = np.cumsum(direction[:, 1:] * direction[:, :-1] < 0, axis=1)
    path = (np.abs(steps[:, 1:]) * ((passed > 0) & (passed < passed[:, -1:]))).sum(axis=1)
    return path / np.where(passed[:, -1] > 1, passed[:, -1] - 1, np.nan)


def _first_autocorrelation_peak(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    size = centred.shape[1]
    covariance = fft.irfft(np.abs(fft.rfft(centred, 2 * size)) ** 2)[:, :size]
    tops = _tops(covariance)
    lag, has_one = tops.argmax(axis=1), tops.any(axis=1)
    height = covariance[np.arange(len(lag)), lag] / np.where(has_one, covariance[:, 0], np.nan)
    return np.where(has_one, lag, np.nan), height
