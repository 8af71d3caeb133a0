"""Which way is up and which way is forward, from a trunk's acceleration or from a leg's swing."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from movelab.signal.arithmetic import integral, principal_axis
from movelab.signal.filters import by_stretch, gaussian, lowpass

_WORKING_RATE = 20.0
_WINDOW, _HOP = 3.0, 0.5
# Walking bounces the trunk by at least this much (RMS, m/s^2), and repeats itself after a step or a stride.
_LEAST_BOUNCE, _LEAST_REPETITION, _REPEATS_AFTER = 0.2, 0.45, (0.3, 1.8)
# Standing up and sitting down again and again also repeats, but more than this share of its bounce is slow.
_MOST_HEAVING = 0.22
# Running bounces it by more than this, and turns the sign of the heading round.
_RUNNING_BOUNCE = 4.0
# A walking leg swings at least this fast (RMS, deg/s).
_LEAST_SWING = 30.0
# Standing up or sitting down leans the trunk by at least this much (degrees) and moves it this fast (m/s).
_LEAST_LEAN, _LEAST_LIFT = 8.0, 0.15


@dataclass(frozen=True)
class Evidence:
    """Directions on the sensor's axes, one row for each window of the signal that shows one."""

    posture: np.ndarray
    forward: np.ndarray


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.sqrt(np.einsum("...a,...a->...", vectors, vectors))[..., None], 1e-12)


def angle_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """In degrees."""
    return np.degrees(np.arccos(np.clip(np.sum(unit(a) * unit(b), axis=-1), -1, 1)))


def across(vectors: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """The part of each vector at right angles to a unit direction."""
    return vectors - np.sum(vectors * direction, axis=-1, keepdims=True) * direction


def coarsen(acc: np.ndarray, rate: float) -> tuple[np.ndarray, float]:
    """Block means at a rate just high enough for posture and steps, and that rate."""
    size = max(1, min(int(rate / _WORKING_RATE), len(acc)))
    whole = acc[: len(acc) // size * size]
    # Adding strided views is several times as quick as a mean over a short middle axis.
    return np.add.reduce([whole[i::size] for i in range(size)]) / size, rate / size


def walking_evidence(acc: np.ndarray, rate: float) -> Evidence:
    """Up and forward in each window that looks like walking.

    The body vaults over the stance leg: it slows down while it rises and speeds up while it falls. So horizontal
    acceleration, correlated with downward velocity, points forward. Side-to-side sway has half that frequency and
    drops out. Each forward vector's length is that correlation, and zero in running.
    """
    size, hop = round(_WINDOW * rate), max(1, round(_HOP * rate))
    if len(acc) < max(size, 8) or rate < 8:
        return Evidence(np.empty((0, 3)), np.empty((0, 3)))
    gravity = gaussian(acc, 0.4, rate)
    up = unit(gravity)
    movement = lowpass(acc - gravity, 3.5, rate)
    vertical = np.sum(movement * up, axis=1)
    sinking = -_velocity(vertical, rate, 0.25)

    def windows(x: np.ndarray) -> np.ndarray:
        return sliding_window_view(x, size, axis=0)[::hop]

    bounce = windows(vertical)
    posture = windows(acc).mean(axis=-1)
    steady = np.linalg.norm(windows(up).mean(axis=-1), axis=1) > np.cos(np.radians(8))
    chosen = np.flatnonzero((bounce.std(axis=1) > _LEAST_BOUNCE) & steady)
    heaving = windows(np.linalg.norm(gravity, axis=1))[chosen].std(axis=1) / bounce[chosen].std(axis=1)
    chosen = chosen[(_repetition(bounce[chosen], rate) > _LEAST_REPETITION) & (heaving < _MOST_HEAVING)]

    horizontal, sinking = windows(across(movement, up))[chosen], windows(sinking)[chosen]
    scale = np.sqrt((horizontal**2).sum(axis=(1, 2)) * (sinking**2).sum(axis=1))
    forward = np.einsum("wat,wt->wa", horizontal, sinking) / np.maximum(scale, 1e-12)[:, None]
    return Evidence(posture[chosen], forward * (bounce[chosen].std(axis=1, keepdims=True) < _RUNNING_BOUNCE))


def leaning_evidence(acc: np.ndarray, rate: float) -> Evidence:
    """Up and forward at each time that the trunk leans and comes back while it rises or sinks, as in leaving a chair.

    While it leans forward, gravity's reading tips toward the back.
    """
    reach = round(2.0 * rate)
    if len(acc) <= 2 * reach or rate < 4:
        return Evidence(np.empty((0, 3)), np.empty((0, 3)))
    up = unit(gaussian(acc, 0.25, rate))
    speed = np.nan_to_num(np.abs(_velocity(gaussian(np.linalg.norm(acc, axis=1), 0.1, rate), rate, 1.5)))
    peaks = np.flatnonzero((speed == ndimage.maximum_filter1d(speed, 2 * reach + 1)) & (speed > _LEAST_LIFT))
    postures, forwards = [], []
    for peak in peaks:
        around = up[max(0, peak - reach) : peak + reach + 1]
        if not np.isfinite(around).all() or angle_between(around[0], around[-1]) > 45:
            continue
        tipped = across(around, unit(baseline := np.linspace(around[0], around[-1], len(around))))
        furthest = tipped[np.argmax(np.linalg.norm(tipped, axis=1))]
        if np.linalg.norm(furthest) > np.sin(np.radians(_LEAST_LEAN)):
            postures.append(baseline.mean(axis=0))
            forwards.append(-unit(furthest))
    return Evidence(np.reshape(postures, (-1, 3)), np.reshape(forwards, (-1, 3)))


def swing_axis(gyr: np.ndarray) -> np.ndarray:
    """The axis about which a thigh or a shank turns most, pointing to the right.

    The leg swings forward faster than it moves back in stance, which gives the sign.
    """
    axis = principal_axis(gyr)
    return axis if np.sum((gyr @ axis) ** 3) >= 0 else -axis


def swinging(gyr: np.ndarray, rate: float) -> np.ndarray:
    """Which samples lie in a window where a limb swings to and fro again and again, as a leg does in walking."""
    size, hop = round(_WINDOW * rate), max(1, round(_HOP * rate))
    marks = np.zeros(len(gyr) + 1, dtype=int)
    if len(gyr) >= max(size, 8) and rate >= 8:
        windows = sliding_window_view(gyr @ swing_axis(np.nan_to_num(gyr)), size)[::hop]
        chosen = np.flatnonzero(windows.std(axis=1) > _LEAST_SWING)
        starts = hop * chosen[_repetition(windows[chosen], rate) > _LEAST_REPETITION]
        marks[starts] += 1
        marks[starts + size] -= 1
    return np.cumsum(marks)[:-1] > 0


def commonest_direction(vectors: np.ndarray, within: float = 30.0) -> np.ndarray:
    """The mean direction of the largest group of vectors that lie within some degrees of each other."""
    directions = unit(vectors)
    sample = directions[:: 1 + len(directions) // 400]
    limit = np.cos(np.radians(within))
    centre = sample[np.argmax((sample @ sample.T > limit).sum(axis=1))]
    for _ in range(2):
        centre = unit(vectors[directions @ centre > limit].mean(axis=0))
    return centre


def _velocity(acceleration: np.ndarray, rate: float, memory: float) -> np.ndarray:
    """The integral, less its drift over more than `memory` seconds."""
    centred = acceleration - gaussian(acceleration, memory, rate)
    drifting = by_stretch(lambda x: integral(x, rate), centred)
    return drifting - gaussian(drifting, memory, rate)


def _repetition(windows: np.ndarray, rate: float) -> np.ndarray:
    """The highest unbiased autocorrelation of each row at the lag of a step or a stride."""
    size = windows.shape[1]
    power = np.abs(fft.rfft(windows - windows.mean(axis=1, keepdims=True), 2 * size, axis=1)) ** 2
    correlation = fft.irfft(power, axis=1)[:, :size] / np.arange(size, 0, -1)
    first, last = (round(lag * rate) for lag in _REPEATS_AFTER)
    return correlation[:, first : last + 1].max(axis=1) / correlation[:, 0]
