"""The step frequency of a walk, as it changes with time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from movelab.signal.filters import gaussian

_WORKING_RATE = 20.0
_WINDOW, _HOP = 5.0, 0.5
_BAND = (0.7, 3.3)
_USUAL = 1.8


def step_frequency(vertical: np.ndarray, rate: float) -> np.ndarray:
    """For each sample of an unbroken vertical acceleration, the frequency in Hz of the bounce around it.

    It is the peak of a running spectrum. Where nobody walks it means nothing, but stays within the range of walking.
    """
    every = max(1, int(rate / _WORKING_RATE))
    # Smoothing tilts the spectrum toward the fundamental, which a hard landing's overtones may otherwise outweigh.
    coarse, coarse_rate = gaussian(vertical, 0.1, rate)[::every], rate / every
    size, hop = min(len(coarse), round(_WINDOW * coarse_rate)), max(1, round(_HOP * coarse_rate))
    windows = sliding_window_view(coarse, size)[::hop]
    length = fft.next_fast_len(round(2 * _WINDOW * coarse_rate), real=True)
    frequencies = fft.rfftfreq(length, 1 / coarse_rate)
    band = (frequencies >= _BAND[0]) & (frequencies <= _BAND[1])
    tapered = (windows - windows.mean(axis=1, keepdims=True)) * np.hanning(size)
    power = np.abs(fft.rfft(tapered, length, axis=1)[:, band]) ** 2
    power = ndimage.uniform_filter1d(power, 5, axis=0, mode="nearest")
    peaks = np.where(power.max(axis=1) > 1e-12, frequencies[band][power.argmax(axis=1)], _USUAL)
    middles = (np.arange(len(peaks)) * hop + (size - 1) / 2) * every
    return np.interp(np.arange(len(vertical)), middles, ndimage.uniform_filter1d(peaks, 3, mode="nearest"))
