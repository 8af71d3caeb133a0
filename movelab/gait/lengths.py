"""How far each step goes."""

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import SIDES
from movelab.core.measures import Measure
from movelab.core.sensors import place_of
from movelab.gait.statistics import mean, sd, steady_mean, steady_values
from movelab.gait.trunk import TrunkMotion, slow_part
from movelab.signal.arithmetic import integral
from movelab.signal.heading import angle_between, coarsen
from movelab.signal.orientation import orientation
from movelab.signal.peaks import values_at

# The height of the lower back, as a share of the body's.
_PENDULUM_SHARE = 0.59
# A trunk that rises by more metres in one step is not vaulting over a leg.
_HIGHEST_VAULT = 0.15
# A step of more seconds holds a pause, and a change of lean by this many degrees explains half of a step's rise.
_LONGEST_VAULT, _BENDING = 1.0, 12.0
# Over more than these seconds, vertical velocity is drift, and horizontal velocity is taken from the pendulum.
_VERTICAL_MEMORY, _HORIZONTAL_MEMORY = 1.1, 2.0
_POINTS = 21

LENGTH_MEASURES = (
    Measure("step_length", "m", "Mean distance that the trunk advances in a step."),
    *(Measure(f"step_length_{side}", "m", f"Mean length of the steps that end on the {side} foot.") for side in SIDES),
    Measure("stride_length", "m", "Mean distance covered in a stride."),
    Measure("stride_length_cv", "%", "Variability of the stride length: its standard deviation over its mean."),
    Measure("stride_length_relative", "%", "Stride length as a share of the body's height."),
    Measure("speed", "m/s", "Distance over time in straight, steady walking."),
    Measure("speed_relative", "%/s", "Speed in per cent of the body's height a second."),
    Measure("distance", "m", "Sum of the lengths of all steps in walking bouts, turns included."),
)


def length_values(steps: pd.DataFrame, strides: pd.DataFrame, height: float) -> dict[str, float]:
    """The values of `LENGTH_MEASURES`."""
    lengths, measured = steady_values(strides, "length"), np.isfinite(steps["length"].to_numpy())
    values = {f"step_length_{side}": steady_mean(steps, "length", (steps["side"] == side).to_numpy()) for side in SIDES}
    speed = steady_mean(steps, "length") / steady_mean(steps, "step_time", measured)
    return values | {
        "step_length": steady_mean(steps, "length"),
        "stride_length": mean(lengths),
        "stride_length_cv": 100 * sd(lengths) / mean(lengths) if lengths.any() else np.nan,
        "stride_length_relative": 100 * mean(lengths) / height,
        "speed": speed,
        "speed_relative": 100 * speed / height,
        "distance": steps["length"].sum(min_count=1),
    }


def pendulum_length(trunk: xr.Dataset) -> float:
    """The height of the lower back above the floor in metres, or NaN if the recording does not tell."""
    if trunk.attrs.get("sensor_height") and place_of(str(trunk["sensor"].item())) != "chest":
        return float(trunk.attrs["sensor_height"])
    return _PENDULUM_SHARE * float(trunk.attrs.get("height") or np.nan)


def step_vectors(motion: TrunkMotion, edges: np.ndarray, pendulum: float, factor: float) -> np.ndarray:
    """The trunk's way over the floor in each step `start, end` (in samples), in metres, as complex numbers.

    The inverted pendulum (Zijlstra and Hof, Gait & Posture 2003) gives each step's length. With a gyroscope and a
    heading it sets only the slow part of the velocity, and the acceleration gives the rest: starts, stops, side steps.
    """
    rise = np.clip(_vaults(motion, edges), 0, min(_HIGHEST_VAULT, pendulum))
    lengths = 2 * factor * np.sqrt(2 * pendulum * rise - rise**2)
    if not (motion.has_heading and motion.has_gravity and np.isfinite(motion.gyr).all()):
        return lengths.astype(complex)

    (acc, rate), (gyr, _) = coarsen(motion.acc, motion.rate), coarsen(motion.gyr, motion.rate)
    block = motion.rate / rate
    edges = (edges - (block - 1) / 2) / block
    pose = orientation(acc, gyr, rate)
    # Forward is taken from the sideways axis, which stays level when the trunk bends.
    right = pose.to_earth(np.array([0.0, 1.0, 0.0]))
    forward = np.exp(1j * np.arctan2(right[:, 0], -right[:, 1]))
    marks = np.cumsum(lengths)[:, None] - lengths[:, None] * [1, 0]
    covered = np.interp(np.arange(len(acc)), edges.ravel(), marks.ravel())
    modelled = np.gradient(covered) * rate * forward

    measured = integral(pose.to_earth(acc)[:, :2], rate)
    excess = measured - np.column_stack([modelled.real, modelled.imag])
    drift = slow_part(excess, _HORIZONTAL_MEMORY, rate)
    drift += slow_part(excess - drift, _HORIZONTAL_MEMORY, rate)
    place = integral(measured - drift, rate) @ np.array([1, 1j])
    return values_at(place, edges[:, 1]) - values_at(place, edges[:, 0])


def forward_lengths(vectors: np.ndarray) -> np.ndarray:
    """The part of each step that lies along the walk, without its sway. NaN stands between the bouts."""
    known = np.pad(np.nan_to_num(vectors), 1)
    along = known[1:-1] + (known[:-2] + known[2:]) / 2
    return np.abs((vectors * np.exp(-1j * np.angle(along))).real)


def _vaults(motion: TrunkMotion, edges: np.ndarray) -> np.ndarray:
    """How far the trunk rises above the line between its heights at the step's two strikes.

    Unlike the range of the height, this gives no length to a dip, as in bending or shifting the weight.
    """
    velocity = integral(motion.vertical, motion.rate)
    height = integral(velocity - slow_part(velocity, _VERTICAL_MEMORY, motion.rate), motion.rate)
    heights = values_at(height, np.linspace(edges[:, 0], edges[:, 1], _POINTS))
    rise = (heights - np.linspace(heights[0], heights[-1], _POINTS)).max(axis=0)
    # Twice integrated, an error grows with the square of the time, and bending moves the sensor without a step.
    brisk = np.minimum(1, _LONGEST_VAULT * motion.rate / (edges[:, 1] - edges[:, 0])) ** 2
    up = motion.up[np.clip(np.round(edges).astype(int), 0, len(height) - 1)]
    return rise * brisk / (1 + (angle_between(up[:, 0], up[:, 1]) / _BENDING) ** 2)
