"""How smoothly and how regularly the trunk moves. Spans are rows `start, end` in samples; columns are v, ml, ap."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import fft

from movelab.core.measures import Measure
from movelab.core.recording import BODY_AXES
from movelab.gait.statistics import steady_mean
from movelab.gait.trunk import TrunkMotion
from movelab.signal.filters import lowpass
from movelab.signal.peaks import between_samples, values_at

_JERK_CUTOFF = 5.0
_HARMONICS, _POINTS = 20, 128
#: An autocorrelation at the lag of a stride takes a run of this many steps.
FEWEST_IN_A_RUN = 4
RUN_COLUMNS = (
    "cadence_autocorrelation",
    *(f"{name}_{axis}" for name in ("step_regularity", "stride_regularity", "power") for axis in BODY_AXES),
)


def _measures() -> Iterator[Measure]:
    yield Measure("cadence_autocorrelation", "steps/min", "Cadence from the step peak of the vertical autocorrelation.")
    for axis, way in zip(BODY_AXES, ("vertical", "sideways", "forward"), strict=True):
        signal = f"{way} acceleration"
        yield Measure(f"harmonic_ratio_{axis}", "", f"In-step over out-of-step harmonics of the {signal} of a stride.")
        yield Measure(f"step_jerk_{axis}", "m", f"Time-normalised {way} jerk of a step, below {_JERK_CUTOFF:g} Hz.")
        yield Measure(f"step_regularity_{axis}", "", f"Autocorrelation of the {signal} one step later. 1 is the most.")
        yield Measure(f"stride_regularity_{axis}", "", f"Autocorrelation of the {signal} one stride later.")
        yield Measure(f"symmetry_{axis}", "", f"Step over stride regularity of the {signal}. 1 is symmetric.")
        yield Measure(f"power_{axis}", "m^2/s^4", f"Total spectral power, or variance, of the {signal}.")
    yield Measure("power_total", "m^2/s^4", "Spectral power of the acceleration, summed over the three axes.")


QUALITY_MEASURES = tuple(_measures())


def step_jerks(motion: TrunkMotion, steps: np.ndarray) -> np.ndarray:
    """The root of half the integral of the squared jerk, times the fifth power of the step time."""
    efforts = np.empty((len(steps), 3))
    for axis, acc in enumerate(motion.movement.T):
        squared = np.append(0, np.diff(lowpass(acc, _JERK_CUTOFF, motion.rate)) ** 2)
        efforts[:, axis] = np.diff(values_at(np.cumsum(squared), steps))[:, 0] * motion.rate
    return np.sqrt(0.5 * (np.diff(steps) / motion.rate) ** 5 * efforts)


def harmonic_ratios(motion: TrunkMotion, strides: np.ndarray) -> np.ndarray:
    """Ten even over ten odd harmonic amplitudes, and the inverse for ml, which repeats only once a stride."""
    points = np.linspace(strides[:, 0], strides[:, 1], _POINTS, endpoint=False, axis=1)
    cycles = np.stack([values_at(one, points) for one in motion.movement.T], axis=1)
    orders = np.arange(1, _HARMONICS + 1)
    # A slow clock cannot hold the highest harmonics. They are dropped in pairs, which favours neither kind.
    held = orders + orders % 2 < np.diff(strides) / 2
    amplitudes = np.abs(fft.rfft(cycles)[..., orders]) * held[:, None]
    odd, even = amplitudes[..., 0::2].sum(axis=-1), amplitudes[..., 1::2].sum(axis=-1)
    sideways = np.array(BODY_AXES) == "ml"
    return _ratio(np.where(sideways, odd, even), np.where(sideways, even, odd))


def run_values(motion: TrunkMotion, start: float, end: float, steps: int) -> np.ndarray:
    """`RUN_COLUMNS` for a run of steps, from its unbiased autocorrelation (Moe-Nilssen and Helbostad 2004)."""
    x = motion.movement[round(start) : round(end)]
    size, step = len(x), (end - start) / steps
    padded = fft.next_fast_len(2 * size, real=True)
    products = fft.irfft(np.abs(fft.rfft(x - x.mean(axis=0), padded, axis=0)) ** 2, padded, axis=0)[:size]
    covariance = products / np.arange(size, 0, -1)[:, None]
    correlation = _ratio(covariance, covariance[:1])
    # The next step sways the other way.
    mirrored = correlation * [1, -1, 1]
    first, second = (slice(round((lag - 0.3) * step), round((lag + 0.3) * step) + 1) for lag in (1, 2))
    lag = between_samples(correlation[:, 0], first.start + correlation[first, :1].argmax(axis=0))[0]
    cadence = 60 * motion.rate / lag if np.isfinite(correlation[0, 0]) else np.nan
    return np.concatenate([[cadence], mirrored[first].max(axis=0), correlation[second].max(axis=0), covariance[0]])


def quality_values(steps: pd.DataFrame, strides: pd.DataFrame, runs: pd.DataFrame) -> dict[str, float]:
    """The values of `QUALITY_MEASURES`. Each run counts by its number of steps."""
    values = {}
    for name in RUN_COLUMNS:
        known = np.isfinite(column := runs[name].to_numpy())
        values[name] = np.average(column[known], weights=runs["steps"].to_numpy()[known]) if known.any() else np.nan
    for axis in BODY_AXES:
        values[f"step_jerk_{axis}"] = steady_mean(steps, f"jerk_{axis}")
        values[f"harmonic_ratio_{axis}"] = steady_mean(strides, f"harmonic_ratio_{axis}")
        stride = values[f"stride_regularity_{axis}"]
        values[f"symmetry_{axis}"] = values[f"step_regularity_{axis}"] / stride if stride > 0 else np.nan
    return values | {"power_total": sum(values[f"power_{axis}"] for axis in BODY_AXES)}


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below > 1e-12, below, np.nan)
