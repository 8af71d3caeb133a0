"""The simulated body: rigid segments, and where markers and sensors sit on them.

Every segment has the laboratory's axes when the person stands at the start: x forward, y to the left, z up.
"""

from collections.abc import Callable, Sequence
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
UPPER_ARM, FOREARM, PALM, THIGH = 0.186, 0.146, 0.055, 0.243

Spot = tuple[str, tuple[float, float, float]]


def _both_sides(left: str, right: str, spots: dict[str, Spot]) -> dict[str, Spot]:
    """Spots on the left of the body, and their mirror images, under names with these prefixes."""
    return {
        prefix + name: (segment if segment in ("pelvis", "trunk") else f"{side}_{segment}", (x, LEFTWARD[side] * y, z))
        for name, (segment, (x, y, z)) in spots.items()
        for side, prefix in (("left", left), ("right", right))
    }


# Named as in Plug-in Gait, but for L5, which is on the lower-back sensor, and TIP, on the end of the index finger.
MARKERS: dict[str, Spot] = {
    "L5": ("pelvis", (-_SPINE_DEPTH, 0.0, 0.0)),
    "SACR": ("pelvis", (-_SPINE_DEPTH, 0.0, -0.015)),
    "C7": ("trunk", (-0.015, 0.0, 0.26)),
    "STRN": ("trunk", (0.085, 0.0, 0.15)),
    **_both_sides(
        "L",
        "R",
        {
            "ASI": ("pelvis", (0.085, 0.07, -0.03)),
            "PSI": ("pelvis", (-_SPINE_DEPTH, 0.027, -0.015)),
            "KNE": ("thigh", (0.0, 0.03, -THIGH)),
            "ANK": ("shank", (0.0, 0.022, 0.0)),
            "HEE": ("foot", (0.0, 0.0, 0.018)),
            "TOE": ("foot", (FOOT_LENGTH, 0.0, 0.018)),
            "SHO": ("trunk", (0.02, 0.11, 0.235)),
            "ELB": ("upper_arm", (0.0, 0.022, -UPPER_ARM)),
            "WRA": ("forearm", (0.018, 0.0, -FOREARM)),
            "WRB": ("forearm", (-0.018, 0.0, -FOREARM)),
            "FIN": ("hand", (0.0, 0.01, -0.045)),
            "TIP": ("finger", (0.0, 0.0, -0.052)),
        },
    ),
}
_LIMB_PLACES: dict[str, Spot] = {
    "thigh": ("thigh", (0.04, 0.01, -0.11)),
    "shank": ("shank", (0.0, 0.025, 0.06)),
    "foot": ("foot", (0.075, 0.0, 0.04)),
    "wrist": ("forearm", (0.0, 0.013, -0.135)),
    "hand": ("hand", (0.0, 0.01, -0.045)),
    "finger": ("finger", (0.0, 0.005, -0.04)),
}
PLACES: dict[str, Spot] = {
    "lower_back": MARKERS["L5"],
    "chest": MARKERS["STRN"],
    **_both_sides("left_", "right_", _LIMB_PLACES),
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
    """A person's build in metres.

    Pelvis and trunk have their origin in the spine at L5, a foot under its heel, a shank at the ankle, and every other
    segment at its upper joint.
    """

    height: float
    pelvis_height: float

    def markers(self, movement: Movement, time: np.ndarray, names: Sequence[str]) -> np.ndarray:
        """The markers' paths, as (time, marker, space)."""
        spots = [MARKERS[name] for name in names]
        poses = {segment: movement.segments[segment](time) for segment in {segment for segment, _ in spots}}
        return np.stack([poses[segment].point(self.height * np.array(offset)) for segment, offset in spots], axis=1)

    def wearing(self, place: str, tilt: Rotation) -> Placement:
        """A sensor whose axes point up, right and forward while the person stands, but for `tilt`."""
        segment, offset = PLACES.get(place, (place, (0.0, 0.0, 0.0)))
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
