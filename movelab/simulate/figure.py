"""A figure that actions are added to, one on top of another, until it makes a movement."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline, make_interp_spline

from movelab.core.events import SIDES, join_events
from movelab.simulate.body import LEFTWARD, PELVIS_AHEAD_OF_HEELS, Body, Movement, Pose, turned
from movelab.simulate.curves import KNOT_RATE, glide, knots
from movelab.simulate.limbs import ARM_JOINTS, Segment, arm, leg

Curves = Mapping[str, float]

_FOOT = ("forward", "left", "up", "pitch", "roll")
_HALF_STANCE = 0.04  # of body height


class Figure:
    """Named curves at the knots, in metres and radians, that are all zero for a person who stands still.

    `x`, `y` and `heading` are the place on the floor. From there the pelvis is `forward`, `left` and `up`, and has a
    `yaw`, `pitch` and `roll`; so has the trunk, as `trunk_yaw` and so on. Each side has its arm's joints, as in
    `left_elbow`, and a foot that can be moved off its footprints, as in `left_foot_up`.
    """

    def __init__(self, body: Body, duration: float) -> None:
        self.body = body
        self.time = knots(duration)
        self.curves: defaultdict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(self.time)))
        self.feet: dict[str, Segment] = {}
        self.events: list[pd.DataFrame] = []
        # A lasting change is kept as its increments, so that adding one costs its own length and not the trial's.
        self._changes: defaultdict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(self.time)))

    def hold(self, posture: Curves) -> None:
        """Be in this posture from the start."""
        for name, value in posture.items():
            self.curves[name] += value

    def change(self, start: float, end: float, shape: Callable[[np.ndarray], np.ndarray], by: Curves) -> None:
        """Follow `shape`, a function of time that starts at zero, from `start` to `end`, and stay where it ends."""
        first, last = max(int(start * KNOT_RATE), 0), int(end * KNOT_RATE) + 2
        increments = np.diff(shape(self.time[first:last]), prepend=0.0)
        for name, size in by.items():
            self._changes[name][first:last] += size * increments

    def move(self, start: float, end: float, by: Curves) -> None:
        self.change(start, end, lambda time: glide(time, start, end), by)

    def dip(self, start: float, peak: float, end: float, by: Curves) -> None:
        """Move and come back, without a halt at the peak."""
        power = np.log(0.5) / np.log((peak - start) / (end - start))

        def bell(time: np.ndarray) -> np.ndarray:
            return np.sin(np.pi * np.clip((time - start) / (end - start), 0.0, 1.0) ** power) ** 3

        self.change(start, end, bell, by)

    def movement(self) -> Movement:
        """What has been added so far. A segment is worked out when it is first asked for."""
        curves = defaultdict(self.curves.default_factory, {name: x.copy() for name, x in self.curves.items()})
        for name, increments in self._changes.items():
            curves[name] += np.cumsum(increments)
        body = self.body

        @cache
        def spline(*names: str) -> BSpline:
            # A quintic spline keeps the acceleration smooth as well.
            return make_interp_spline(self.time, np.column_stack([curves[name] for name in names]), k=5)

        def spine(prefix: str) -> Segment:
            def segment(time: np.ndarray) -> Pose:
                names = ("x", "y", "heading", "forward", "left", "up", *(prefix + a for a in ("yaw", "pitch", "roll")))
                x, y, heading, forward, left, up, yaw, pitch, roll = spline(*names)(time).T
                forward = forward + PELVIS_AHEAD_OF_HEELS * body.height
                cos, sin = np.cos(heading), np.sin(heading)
                place = [x + cos * forward - sin * left, y + sin * forward + cos * left, up + body.pelvis_height]
                return Pose(np.column_stack(place), turned(heading + yaw, pitch, roll))

            return segment

        def foot(side: str) -> Segment:
            def segment(time: np.ndarray) -> Pose:
                heading, *shift, pitch, roll = spline("heading", *(f"{side}_foot_{name}" for name in _FOOT))(time).T
                down = self.feet[side](time) if self.feet else _planted(side, body)
                position = down.position + turned(heading).apply(np.column_stack(shift))
                return Pose(position, down.orientation * turned(0.0, pitch, roll))

            return segment

        def joints(side: str) -> Callable[[np.ndarray], np.ndarray]:
            return lambda time: spline(*(f"{side}_{joint}" for joint in ARM_JOINTS))(time)

        segments = {"pelvis": spine(""), "trunk": spine("trunk_")}
        for side in SIDES:
            segments[f"{side}_foot"] = foot(side)
            segments |= leg(side, body, segments["pelvis"], foot(side))
            segments |= arm(side, body, segments["trunk"], joints(side))
        return Movement(segments, join_events(self.events))


def both(**curves: float) -> dict[str, float]:
    """The same for the left and the right."""
    return {f"{side}_{name}": value for name, value in curves.items() for side in SIDES}


def _planted(side: str, body: Body) -> Pose:
    return Pose(np.array([0.0, LEFTWARD[side] * _HALF_STANCE * body.height, 0.0]), turned())
