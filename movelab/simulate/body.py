"""The simulated body: rigid segments, and where markers and sensors sit on them.

Every segment has the laboratory's axes when the person stands at the start: x forward, y to the left, z up.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

LEFTWARD = {"left": 1.0, "right": -1.0}

# Lengths as shares of body height.
FOOT_LENGTH = 0.12  # from the heel to the point that the foot rolls over
PELVIS_AHEAD_OF_HEELS = 0.01
_SPINE_DEPTH = 0.025
_MARKERS = {
    "LASI": ("pelvis", (0.085, 0.07, -0.03)),
    "RASI": ("pelvis", (0.085, -0.07, -0.03)),
    "LPSI": ("pelvis", (-_SPINE_DEPTH, 0.027, -0.015)),
    "RPSI": ("pelvis", (-_SPINE_DEPTH, -0.027, -0.015)),
    "L5": ("pelvis", (-_SPINE_DEPTH, 0.0, 0.0)),
    "C7": ("trunk", (-0.015, 0.0, 0.26)),
    "LHEE": ("left_foot", (0.0, 0.0, 0.018)),
    "RHEE": ("right_foot", (0.0, 0.0, 0.018)),
    "LTOE": ("left_foot", (FOOT_LENGTH, 0.0, 0.018)),
    "RTOE": ("right_foot", (FOOT_LENGTH, 0.0, 0.018)),
}

# The columns are a sensor's x, y and z on its segment: up, right, forward.
_UPRIGHT = Rotation.from_matrix([[0, 0, 1], [0, -1, 0], [1, 0, 0]])


@dataclass(frozen=True)
class Pose:
    """A rigid thing over time: its origin in metres, and the rotation from its axes to the laboratory's."""

    position: np.ndarray
    orientation: Rotation

    def point(self, offset: ArrayLike) -> np.ndarray:
        """The path of a point that is fixed to it."""
        return self.position + self.orientation.apply(np.array(offset, dtype=float))


@dataclass(frozen=True)
class Movement:
    """Each segment's pose as a function of time, and what happened when.

    Nothing here knows a sampling rate, so a movement can be recorded at any rate, and in pieces.
    """

    segments: dict[str, Callable[[np.ndarray], Pose]]
    events: pd.DataFrame


@dataclass(frozen=True)
class Placement:
    """Where on a segment a sensor is worn."""

    segment: str
    offset: np.ndarray
    orientation: Rotation

    def pose(self, movement: Movement, time: np.ndarray) -> Pose:
        segment = movement.segments[self.segment](time)
        return Pose(segment.point(self.offset), segment.orientation * self.orientation)


@dataclass(frozen=True, kw_only=True)
class Body:
    """A person's build in metres. Pelvis and trunk have their origin in the spine at L5, a foot under its heel."""

    height: float
    pelvis_height: float

    def markers(self, movement: Movement, time: np.ndarray) -> dict[str, np.ndarray]:
        poses = {name: segment(time) for name, segment in movement.segments.items()}
        return {
            name: poses[segment].point(self.height * np.array(offset)) for name, (segment, offset) in _MARKERS.items()
        }

    def lower_back(self, tilt: Rotation) -> Placement:
        """A sensor under the marker L5, with its axes up, right and forward but for `tilt`."""
        segment, offset = _MARKERS["L5"]
        return Placement(segment, self.height * np.array(offset), tilt * _UPRIGHT)


def draw_body(rng: np.random.Generator, height: float | None = None) -> Body:
    """An adult, of the given height if there is one."""
    drawn = round(rng.uniform(1.58, 1.86), 2)
    height = drawn if height is None else height
    return Body(height=height, pelvis_height=round(height * rng.uniform(0.58, 0.61), 3))


def turned(yaw: ArrayLike = 0.0, pitch: ArrayLike = 0.0, roll: ArrayLike = 0.0) -> Rotation:
    """A segment turned to the left, then with its front raised, then with its left side raised. In radians."""
    # Quaternions written out: Rotation.from_euler would take longer than all the rest of a simulation.
    halves = np.array(np.broadcast_arrays(yaw, np.negative(pitch), roll), dtype=float) / 2
    (cz, cy, cx), (sz, sy, sx) = np.cos(halves), np.sin(halves)
    parts = (
        cz * cy * sx - sz * sy * cx,
        cz * sy * cx + sz * cy * sx,
        sz * cy * cx - cz * sy * sx,
        cz * cy * cx + sz * sy * sx,
    )
    return Rotation.from_quat(np.stack(parts, axis=-1))
