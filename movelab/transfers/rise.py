"""How the trunk rises, sinks and tilts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import linalg, ndimage

from movelab.core.recording import G, name_of, rate_of
from movelab.core.result import series
from movelab.errors import InputError
from movelab.signal.filters import gaussian, moving_mean
from movelab.signal.heading import unit
from movelab.signal.orientation import orientation
from movelab.signal.peaks import values_at
from movelab.signal.runs import complete

#: Transfers are slow, so they are looked for on a clock of this many Hz, whatever the recording's.
RATE = 20.0
# Widths in seconds of the smoothing that leaves the body's own movement, its posture, and its rise without the steps.
_MOVEMENT, _POSTURE, _RISE = 0.06, 0.25, 0.2
# The vertical speed to expect, in m/s: at rest, and at most for movement that is not yet known to be a transfer.
_RESTING_SPEED, _MOVING_SPEED = 0.01, 0.12
# How fast the accelerometer's error wanders, in m/s^3: at rest, per rad/s of tilting, and per m/s^2 of shaking.
_WANDER, _WANDER_BY_TILT, _WANDER_BY_SHAKING = 0.02, 0.5, 0.01
# The offset to expect of an accelerometer, in m/s^2.
_OFFSET = 0.3
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Rise:
    """One unbroken stretch at `RATE`.

    Attributes:
        time: In seconds, on the recording's clock.
        up: The direction of the slow acceleration, mostly gravity, on the axes v, ml, ap.
        attitude: The true vertical on those axes where a gyroscope tells it, and elsewhere `up`.
        shaking: The size of the acceleration that is too quick to be posture, in m/s^2.
        bounce: The size of the quick changes of its norm, as steps make, in m/s^2.
        tilting: How fast `up` moves, in deg/s.
        velocity: Upward, in m/s, without the bounce of steps.
        gyr: In deg/s, or None. It may have gaps of its own.
        has_heading: Whether ml and ap are the body's.
    """

    time: np.ndarray
    up: np.ndarray
    attitude: np.ndarray
    shaking: np.ndarray
    bounce: np.ndarray
    tilting: np.ndarray
    velocity: np.ndarray
    gyr: np.ndarray | None
    has_heading: bool

    @classmethod
    def of(cls, trunk: xr.Dataset) -> Self:
        if not trunk["gravity"].item():
            raise InputError(
                f"Transfers are found from the direction of gravity, but the acceleration of {name_of(trunk)} holds "
                "none. Record it with gravity."
            )
        rate, clock = rate_of(trunk), trunk["time"].to_numpy()
        fine = slowed(trunk["acc"].to_numpy(), rate)
        acc = gaussian(fine, _MOVEMENT, RATE)
        posture = gaussian(fine, _POSTURE, RATE)
        up = unit(posture)
        shaking = np.sqrt(np.abs(moving_mean(_size(acc - posture) ** 2, 0.7, RATE)))
        tilting = _size(np.gradient(up, axis=0)) * RATE
        norm = _size(fine)
        gyr = slowed(trunk["gyr"].to_numpy(), rate) if "gyr" in trunk else None
        # To first order only vertical acceleration changes the norm, so a gyroscope is a help but no need.
        lift, attitude = _size(acc) - G, up
        if gyr is not None:
            w, x, y, z = orientation(fine, gyr, RATE).quaternions.T
            fused = np.column_stack([2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)])
            lift = np.where(np.isnan(w), lift, np.einsum("ta,ta->t", fine, fused) - G)
            attitude = np.where(np.isnan(fused), up, fused)
        velocity = _without_drift(gaussian(lift, _RISE, RATE), unit(gaussian(acc, _RISE, RATE)), shaking, tilting)
        return cls(
            time=clock[0] + np.arange(len(acc)) / RATE,
            up=up,
            attitude=attitude,
            shaking=shaking,
            bounce=np.abs(gaussian(norm, 0.04, RATE) - gaussian(norm, 0.15, RATE)),
            tilting=np.degrees(tilting),
            velocity=velocity,
            gyr=gyr,
            has_heading=trunk.attrs["heading"] != "unknown",
        )

    @cached_property
    def tilt(self) -> np.ndarray:
        """Degrees from upright."""
        return np.degrees(np.arccos(np.clip(self.up[:, 0], -1, 1)))

    def times(self, positions: ArrayLike) -> np.ndarray:
        """Positions in samples as seconds on the recording's clock."""
        return self.time[0] + np.asarray(positions, dtype=float) / RATE

    def on_clock(self, values: np.ndarray, trunk: xr.Dataset, unit: str, long_name: str) -> xr.DataArray:
        """A signal for a result, on the recording's own clock."""
        return series(np.interp(trunk["time"].to_numpy(), self.time, values), trunk, unit, long_name)

    def around(self, start: float, end: float) -> slice:
        """The samples between two positions, or else the one nearest to them."""
        first = min(max(round(start), 0), len(self.time) - 1)
        return slice(first, min(max(first, round(end)) + 1, len(self.time)))


def slowed(x: np.ndarray, rate: float) -> np.ndarray:
    """The means of the columns of `x` over each tick of a clock at `RATE` that starts with it."""
    ticks = int((len(x) - 1) * RATE / rate + 1e-6) + 1
    edges = np.clip((np.arange(ticks + 1) - 0.5) * rate / RATE + 0.5, 0, len(x))

    def means(column: np.ndarray) -> np.ndarray:
        return np.diff(values_at(np.append(0.0, np.cumsum(column)), edges)) / np.diff(edges)

    if (known := complete(x)).all():
        return np.column_stack([means(column) for column in x.T])
    return np.where(means(~known)[:, None] > 0, np.nan, slowed(np.nan_to_num(x), rate))


def _size(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ta,ta->t", vectors, vectors))


def _without_drift(lift: np.ndarray, up: np.ndarray, shaking: np.ndarray, tilting: np.ndarray) -> np.ndarray:
    """The integral of an upward acceleration, less a smoothing spline that follows it wherever the body rests.

    A high-pass filter would shrink each rise and put a false descent on both sides of it. The spline is stiff except
    where the sensor tilts or shakes, which is when its error changes, and each round lets it off where speed was found.
    """
    stirring = ndimage.maximum_filter1d(0.2 * shaking + 0.3 * tilting, round(0.5 * RATE) | 1)
    expected = _RESTING_SPEED + np.minimum(stirring, _MOVING_SPEED)
    stiffness = (RATE**2 / (_WANDER + _WANDER_BY_TILT * tilting + _WANDER_BY_SHAKING * shaking)[1:-1]) ** 2
    bands = np.zeros((3, len(lift)))
    for band, shift, factor in ((0, 0, 1), (0, 1, 4), (0, 2, 1), (1, 0, -2), (1, 1, -2), (2, 0, 1)):
        bands[band, shift : shift + len(stiffness)] += factor * stiffness
    # Solving for the velocity, not for the drift, keeps the integral of a whole day out of the arithmetic.
    causes = np.column_stack([lift, up])
    jerks = (causes[2:] - causes[:-2]) / (2 * RATE)
    pulls = np.column_stack([np.convolve(stiffness * jerk, [1, -2, 1]) for jerk in jerks.T])
    velocity = np.zeros(len(lift))
    for _ in range(_ROUNDS):
        system = bands.copy()
        system[0] += 1 / (expected**2 + (velocity * expected / _MOVING_SPEED) ** 2)
        velocities = linalg.solveh_banded(system, pulls, lower=True, overwrite_ab=True, check_finite=False)
        # An offset of the accelerometer changes the norm as the sensor tilts. Take the one that leaves the least cost.
        costs = (jerks.T * stiffness) @ jerks - pulls.T @ velocities
        offset = np.linalg.solve(costs[1:, 1:] + np.eye(3) / _OFFSET**2, costs[1:, 0])
        velocity = velocities[:, 0] - velocities[:, 1:] @ offset
    return velocity
