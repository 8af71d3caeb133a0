"""Paths in the horizontal plane: one row a sample, with the columns ml and ap, and NaN in gaps."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft, integrate

from movelab.core.recording import G
from movelab.signal.filters import by_stretch, highpass

PLANE = ["ml", "ap"]


def present(path: np.ndarray) -> np.ndarray:
    """The samples that are not missing."""
    return path[np.isfinite(path).all(axis=1)]


def centred(path: np.ndarray) -> np.ndarray:
    return path - present(path).mean(axis=0)


def swept_area(path: np.ndarray) -> float:
    """The sum of the triangles between successive points and the mean point, each taken positive."""
    ml, ap = centred(path).T
    return float(np.nansum(np.abs(ml[:-1] * ap[1:] - ml[1:] * ap[:-1]))) / 2


@dataclass(frozen=True)
class Ellipse:
    """The ellipse that holds 95 % of a path: its semi-axes, and the degrees from forward to the right of the longer."""

    major: float
    minor: float
    angle: float

    @classmethod
    def around(cls, path: np.ndarray) -> Self:
        points = present(path)
        count = len(points)
        variances, directions = np.linalg.eigh(np.cov(points.T))
        # A prediction ellipse: the quantile of Hotelling's T^2, which tends to chi-squared's 5.99.
        scale = (count**2 - 1) / count * (0.05 ** (-2 / (count - 2)) - 1)
        minor, major = np.sqrt(scale * np.maximum(variances, 0))
        angle = 90 - (90 - math.degrees(math.atan2(*directions[:, 1]))) % 180
        return cls(float(major), float(minor), angle if major > minor else math.nan)

    @property
    def area(self) -> float:
        return math.pi * self.major * self.minor

    def outline(self, points: int = 100) -> np.ndarray:
        """A closed path around the origin."""
        turn, angle = np.linspace(0, 2 * np.pi, points), math.radians(np.nan_to_num(self.angle))
        along, across = np.array([[math.sin(angle), math.cos(angle)], [math.cos(angle), -math.sin(angle)]])
        return np.outer(self.major * np.cos(turn), along) + np.outer(self.minor * np.sin(turn), across)


def pendulum_displacement(acc: np.ndarray, rate: float, height: float) -> np.ndarray:
    """How far, in metres, a sensor `height` metres up an inverted pendulum moves, from its horizontal acceleration.

    Leaning by an angle, the sensor reads height * angle'' - g * angle.
    """

    def solve(stretch: np.ndarray) -> np.ndarray:
        # The cosine transform mirrors the stretch at its ends, where the Fourier transform would join them.
        omega = np.pi * rate * np.arange(len(stretch)) / len(stretch)
        return fft.idct(fft.dct(stretch, axis=0) * (-height / (G + height * omega**2))[:, None], axis=0)

    return by_stretch(solve, acc)


def integrated_velocity(acc: np.ndarray, rate: float, cutoff: float) -> np.ndarray:
    """The integral of the acceleration, less its drift below `cutoff` Hz."""

    def integral(stretch: np.ndarray) -> np.ndarray:
        return integrate.cumulative_trapezoid(stretch - stretch.mean(axis=0), dx=1 / rate, axis=0, initial=0)

    return highpass(by_stretch(integral, acc), cutoff, rate)
