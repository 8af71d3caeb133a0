"""Legs that reach from the hips to the feet, and arms that hang from the shoulders."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from movelab.simulate.body import FOREARM, LEFTWARD, PALM, PELVIS_AHEAD_OF_HEELS, UPPER_ARM, Body, Pose, turned

Segment = Callable[[np.ndarray], Pose]

# In radians: the upper arm raised forward, raised sideways and turned inward, the elbow bent, the palm turned
# backward, and the wrist and the index finger bent towards the palm.
ARM_JOINTS = ("shoulder", "spread", "twist", "elbow", "pronation", "wrist", "finger")

# On the left, in body heights.
_HIP, _ANKLE, _SHOULDER = (0.02, 0.05, -0.07), (0.03, 0.0, 0.04), (0.02, 0.11, 0.22)
# A knee straightens gently over this share of the leg's length. Straightening exactly would take an endless speed.
_KNEE_SOFTNESS = 0.012


def _on(side: str, offset: tuple[float, float, float], body: Body) -> np.ndarray:
    return body.height * np.array(offset) * [1.0, LEFTWARD[side], 1.0]


def leg(side: str, body: Body, pelvis: Segment, foot: Segment) -> dict[str, Segment]:
    """The thigh and the shank. A foot that is out of reach leaves a small gap at the knee."""
    hip, ankle = _on(side, _HIP, body), _on(side, _ANKLE, body)
    standing = hip + np.array([PELVIS_AHEAD_OF_HEELS * body.height, 0.0, body.pelvis_height]) - ankle
    length = 0.982 * standing[2]

    def bone(time: np.ndarray, upper: bool) -> Pose:
        above, below = pelvis(time), foot(time)
        top, bottom = above.point(hip), below.point(ankle)
        reach = np.linalg.norm(top - bottom, axis=1, keepdims=True)
        up = (top - bottom) / reach
        forward = np.cross((above.orientation.apply([0, 1, 0]) + below.orientation.apply([0, 1, 0])), up)
        forward /= np.linalg.norm(forward, axis=1, keepdims=True)
        line = Rotation.from_matrix(np.stack([forward, np.cross(up, forward), up], axis=-1))
        slack = _KNEE_SOFTNESS * np.logaddexp(0.0, (1 - reach[:, 0] / length) / _KNEE_SOFTNESS)
        half_bend = 2 * np.arcsin(np.sqrt(slack / 2))
        return Pose(top if upper else bottom, line * turned(pitch=half_bend if upper else -half_bend))

    return {f"{side}_thigh": lambda time: bone(time, True), f"{side}_shank": lambda time: bone(time, False)}


def arm(side: str, body: Body, trunk: Segment, joints: Callable[[np.ndarray], np.ndarray]) -> dict[str, Segment]:
    """The upper arm, forearm, hand and index finger. `joints` gives one column for each of `ARM_JOINTS`."""
    inward = -LEFTWARD[side]
    offsets: list[ArrayLike] = [
        _on(side, _SHOULDER, body),
        *([0, 0, -length * body.height] for length in (UPPER_ARM, FOREARM, PALM)),
    ]

    def chain(links: int) -> Segment:
        def segment(time: np.ndarray) -> Pose:
            shoulder, spread, twist, elbow, pronation, wrist, finger = joints(time).T
            bends = (
                turned(pitch=shoulder, roll=-inward * spread) * turned(yaw=inward * twist),
                turned(pitch=elbow) * turned(yaw=inward * pronation),
                turned(roll=inward * wrist),
                turned(roll=inward * finger),
            )
            pose = trunk(time)
            for offset, bend in zip(offsets[:links], bends, strict=False):
                pose = Pose(pose.point(offset), pose.orientation * bend)
            return pose

        return segment

    return {f"{side}_{name}": chain(i + 1) for i, name in enumerate(("upper_arm", "forearm", "hand", "finger"))}
