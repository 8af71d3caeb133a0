"""Made-up sway and tremor as sums of sines, so that they are the same signal at every sampling rate."""

import numpy as np

from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import G, make_recording


def sines(time, frequencies, amplitudes, rms, seed):
    """Two independent columns."""
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, (2, len(frequencies)))
    waves = np.sin(2 * np.pi * time[:, None, None] * frequencies + phases) @ amplitudes
    return waves * rms / np.sqrt(np.sum(amplitudes**2) / 2)


def sway(time, seed=0, rms=0.02):
    frequencies = np.random.default_rng(seed).uniform(0.05, 2.3, 60)
    return sines(time, frequencies, 1 / (1 + (frequencies / 0.5) ** 2), rms, seed)


def tremor(time, frequency=5.2, rms=0.1, bursts=False):
    phase = 2 * np.pi * frequency * time + 0.8 * np.sin(0.9 * time)
    size = np.clip(3 * np.sin(0.8 * time), 0, 1) if bursts else 1 + 0.1 * np.sin(0.5 * time)
    return np.sqrt(2) * rms * size[:, None] * np.column_stack([np.sin(phase), 0.7 * np.sin(phase + 1)])


def standing(horizontal, rate=100):
    """A recording from the ML and AP acceleration."""
    acc = np.column_stack([np.full(len(horizontal), G), horizontal])
    return make_recording({"acc": acc}, rate=rate, sensors=["lower_back"], mounting=BODY_MOUNTING, simulated=True)


def tremorous_trial(rate=100, seconds=30, seed=0, **how):
    """A recording with tremor and a little noise, and its true sway as a recording."""
    time = np.arange(round(seconds * rate)) / rate
    true = sway(time, seed)
    noise = sines(time, np.random.default_rng(seed).uniform(3, min(20, 0.45 * rate), 80), np.ones(80), 0.001, seed + 1)
    return standing(true + tremor(time, **how) + noise, rate), standing(true, rate)
