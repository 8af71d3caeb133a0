"""Jerk scores: how far from smooth a movement is.

Samples run along the first axis, and several columns count as one vector. Nothing is differenced across a gap, and the
duration is that of the samples that are there. Jerk amplifies noise, so filter first, and state the filter.
"""

import math

import numpy as np
from numpy.typing import ArrayLike


def step_lengths(x: ArrayLike, order: int = 1) -> np.ndarray:
    """The size of each difference of the given order between successive samples, less those that touch a gap."""
    steps = np.diff(np.asarray(x, dtype=float), order, axis=0)
    sizes = np.sqrt((steps**2).sum(axis=tuple(range(1, steps.ndim))))
    return sizes[np.isfinite(sizes)]


def path_length(x: ArrayLike) -> float:
    """The sum of the distances between successive points."""
    steps = step_lengths(x)
    return float(steps.sum()) if len(steps) else math.nan


def jerk_index(acc: ArrayLike, rate: float) -> float:
    """Half the integral of the squared jerk: in m^2/s^5, for an acceleration in m/s^2."""
    steps = step_lengths(acc)
    return 0.5 * rate * float(steps @ steps) if len(steps) else math.nan


def time_normalised_jerk(acc: ArrayLike, rate: float) -> float:
    """The root of the jerk index times the fifth power of the duration: in m, for an acceleration in m/s^2."""
    return math.sqrt(_duration(acc, rate) ** 5 * jerk_index(acc, rate))


def normalised_jerk(acc: ArrayLike, displacement: ArrayLike, rate: float) -> float:
    """The time-normalised jerk over the path of the displacement, which leaves no unit."""
    path = path_length(displacement)
    return time_normalised_jerk(acc, rate) / path if path > 0 else math.nan


def normalised_angular_jerk(angular_velocity: ArrayLike, rate: float) -> float:
    """The same score for a rotation. The angle turned is the integral of the angular speed, whichever way it goes."""
    bends = step_lengths(angular_velocity, order=2)
    angle = float(step_lengths(angular_velocity, order=0).sum()) / rate
    if not (len(bends) and angle > 0):
        return math.nan
    return math.sqrt(0.5 * _duration(angular_velocity, rate) ** 5 * rate**3 * float(bends @ bends)) / angle


def _duration(x: ArrayLike, rate: float) -> float:
    return len(step_lengths(x)) / rate
