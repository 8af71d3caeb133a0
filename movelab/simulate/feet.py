"""Feet that land on the heel, lie flat, roll over the toe and swing to the next footprint."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from movelab.simulate.body import FOOT_LENGTH, LEFTWARD, Body, Pose, turned
from movelab.simulate.curves import ease
from movelab.simulate.route import Gait, Route

# For a stride of three quarters of the body's height. Shorter strides are flatter and lower.
_FULL_STRIDE = 0.75
_CLEARANCE = 0.05  # of body height
# The foot's pitch in degrees, toes up positive, at moments counted in swings from the toe-off.
_PITCH = {-0.6: 0.0, -0.25: -14.0, 0.0: -52.0, 0.12: -60.0, 0.5: -20.0, 0.92: 22.0, 1.0: 19.0, 1.25: 0.0}


class Foot:
    """One foot's pose as a function of time. While it is down, the point that touches the floor does not move."""

    def __init__(self, side: str, body: Body, gait: Gait, route: Route, rng: np.random.Generator) -> None:
        own = route.sides == side
        self.lifts, self.strikes = route.lifts[own], route.strikes[own]
        self.heels, self._yaws = _footprints(LEFTWARD[side], own, gait, route, rng)
        self.step_distances = np.linalg.norm(np.diff(self.heels, axis=0), axis=1)
        self._toe = np.array([FOOT_LENGTH * body.height, 0.0, 0.0])
        self._toes = Pose(self.heels, turned(self._yaws)).point(self._toe)

        sizes = np.clip(self.step_distances / (_FULL_STRIDE * body.height), 0.25, 1.1)
        # Midway the foot is above the straight line between its footprints, and in a turn outside it as well.
        chords, bends = np.diff(self.heels, axis=0), np.tan(np.clip(np.diff(self._yaws), -np.pi, np.pi) / 4) / 2
        self._detours = np.column_stack([chords[:, 1] * bends, -chords[:, 0] * bends, _CLEARANCE * body.height * sizes])
        moments = self.lifts[:, None] + np.outer(self.strikes - self.lifts, list(_PITCH))
        self._pitch = PchipInterpolator(moments.ravel(), np.radians(np.outer(sizes, list(_PITCH.values()))).ravel())
        # While the foot lies flat, the pivot can pass from heel to toe unnoticed.
        self._heel_offs = moments[:, 0]
        self._moving = moments[0, 0], moments[-1, -1]

    def __call__(self, time: np.ndarray) -> Pose:
        step = np.maximum(np.searchsorted(self._heel_offs, time) - 1, 0)
        lift, strike = self.lifts[step], self.strikes[step]
        done = ease(time, lift, strike)
        yaw = self._yaws[step] + done * (self._yaws[step + 1] - self._yaws[step])
        orientation = turned(yaw, self._pitch(np.clip(time, *self._moving)))
        # In the air the pivot slides along the sole, from the toe on the old footprint to the heel on the new one.
        pivot = self._toes[step] + done[:, None] * (self.heels[step + 1] - self._toes[step])
        pivot += self._detours[step] * (4 * done * (1 - done))[:, None]
        return Pose(pivot - orientation.apply(np.outer(1 - done, self._toe)), orientation)


def _footprints(
    leftward: float, own: np.ndarray, gait: Gait, route: Route, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The heel's place and the foot's direction at the start and after each of its steps."""
    # A foot lands beside the place that the body will pass over. The last two steps land side by side.
    passing = route.strikes + 0.62 * gait.step_time
    passing[-2:] = route.time[-1]
    passing = np.r_[0.0, passing[own]]
    heading = np.interp(passing, route.time, route.heading)
    path = np.column_stack([*(np.interp(passing, route.time, along) for along in route.place.T), 0 * passing])
    beside = np.array([0.0, leftward * gait.step_width / 2, 0.0]) + rng.normal(0.0, [0.008, 0.01, 0.0], path.shape)
    return Pose(path, turned(heading)).point(beside), heading + leftward * gait.toe_out
