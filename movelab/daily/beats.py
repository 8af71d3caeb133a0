"""Steps as the beats of a sustained rhythm: all that a wrist shows of walking, and enough for running."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from movelab.signal.filters import gaussian, lowpass
from movelab.signal.heading import coarsen
from movelab.signal.peaks import between_samples
from movelab.signal.runs import finite_runs, true_runs

# In seconds: a window, the hop between two, and the shortest walk. A gesture seldom repeats for so long.
_WINDOW, _HOP, _SHORTEST_WALK = 5.0, 0.5, 6.0
# Walking shakes the wrist by at least this much (RMS, m/s^2), and repeats itself this well after a stride.
_LEAST_SHAKE, _LEAST_REPETITION = 0.3, 0.5
# In Hz: the rates of stepping. Above them lies tremor.
_STEPPING = (1.2, 3.4)


def beat_times(acc: np.ndarray, rate: float) -> np.ndarray:
    """Seconds from the first sample: one peak of the acceleration's norm for each step of sustained walking."""
    slow, slow_rate = coarsen(acc, rate)
    # Tremor goes before the norm is taken, which would spread it over every frequency.
    norm = np.linalg.norm(lowpass(slow, _STEPPING[1], slow_rate, order=8), axis=1)
    delay = (1 / slow_rate - 1 / rate) / 2
    found = [(start + _steps(norm[start:stop], slow_rate)) / slow_rate + delay for start, stop in finite_runs(norm)]
    return np.concatenate([[], *found])


def _steps(norm: np.ndarray, rate: float) -> np.ndarray:
    size, hop = round(_WINDOW * rate), round(_HOP * rate)
    if len(norm) < _SHORTEST_WALK * rate:
        return np.empty(0)
    shake = norm - gaussian(norm, 0.4, rate)
    windows = sliding_window_view(shake, size)[::hop]
    power = np.abs(fft.rfft(windows - windows.mean(axis=1, keepdims=True), 4 * size)) ** 2
    frequency = fft.rfftfreq(4 * size, 1 / rate)
    band = (frequency >= _STEPPING[0]) & (frequency <= _STEPPING[1])
    step_rate = frequency[band][power[:, band].argmax(axis=1)]
    covariance = fft.irfft(power)[:, :size] / np.arange(size, 0, -1)
    lags = np.round(2 * rate / step_rate).astype(int)[:, None] + [-1, 0, 1]
    repeats = np.take_along_axis(covariance, lags, axis=1).max(axis=1) > _LEAST_REPETITION * covariance[:, 0]
    in_band = power[:, band].sum(axis=1) / np.maximum(power.sum(axis=1), 1e-12)
    walking = repeats & (in_band > 0.25) & (covariance[:, 0] * in_band > _LEAST_SHAKE**2)

    steps = [np.empty(0)]
    for first, last in true_runs(walking):
        start, stop = first * hop, (last - 1) * hop + size
        if stop - start < _SHORTEST_WALK * rate:
            continue
        period = 1 / np.median(step_rate[first:last])
        part = shake[start:stop]
        # Narrow enough to leave out the arm's swing, which repeats once a stride.
        beat = gaussian(part, 0.2 * period, rate) - gaussian(part, 0.35 * period, rate)
        peaks = signal.find_peaks(beat, prominence=0.7 * beat.std(), distance=max(1, 0.6 * period * rate))[0]
        steps.append(start + between_samples(beat, peaks))
    # Two runs of windows may overlap.
    every = np.sort(np.concatenate(steps))
    return every[np.diff(every, prepend=-np.inf) > 0.2 * rate]
