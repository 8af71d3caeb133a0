"""A whole body walking along a route."""

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from movelab.core.events import SIDES, instants, join_events, spans
from movelab.simulate.body import PELVIS_AHEAD_OF_HEELS, Body, Movement, Pose, turned
from movelab.simulate.curves import smoothed, wander
from movelab.simulate.feet import Foot
from movelab.simulate.pelvis import step_motion
from movelab.simulate.route import Gait, Route

# The standard deviations of slow sway, in metres and radians, when standing and at full pace.
_SWAY = {
    "forward": (0.003, 0.005),
    "left": (0.002, 0.006),
    "yaw": (0.002, 0.02),
    "pitch": (0.003, 0.012),
    "roll": (0.0015, 0.007),
}
# At full pace the pelvis is lower, by this times step length squared over height, and tipped forward by this angle.
_CROUCH = 0.11
_LEAN = np.radians(2.0)


class _Segment:
    """A pose as a function of time, through positions and through yaw, pitch and roll at the knots."""

    def __init__(self, time: np.ndarray, position: np.ndarray, angles: list[np.ndarray]) -> None:
        # A quintic spline keeps the acceleration smooth as well.
        self._curve = make_interp_spline(time, np.column_stack([position, *angles]), k=5)

    def __call__(self, time: np.ndarray) -> Pose:
        values = self._curve(time)
        return Pose(values[:, :3], turned(*values[:, 3:].T))


def walking(body: Body, gait: Gait, route: Route, rng: np.random.Generator) -> Movement:
    step_rng, sway_rng, foot_rng = rng.spawn(3)
    motion = step_motion(body, gait, route, step_rng)
    pace = smoothed(route.pace, 0.2)
    for name, (still, moving) in _SWAY.items():
        motion[name] += (still + (moving - still) * pace) * wander(len(route.time), 0.5, sway_rng)

    height = body.pelvis_height - _CROUCH * (gait.step_length * pace) ** 2 / body.height + motion["up"]
    floor = Pose(np.column_stack([route.place, np.zeros(len(pace))]), turned(route.heading))
    spine = floor.point(
        np.column_stack([PELVIS_AHEAD_OF_HEELS * body.height + motion["forward"], motion["left"], height])
    )
    yaw, pitch, roll = motion["yaw"], motion["pitch"], motion["roll"]
    feet = {side: Foot(side, body, gait, route, foot_rng) for side in SIDES}
    segments = {
        "pelvis": _Segment(route.time, spine, [route.heading + yaw, pitch - _LEAN * pace, roll]),
        # The shoulders turn against the pelvis, and the spine absorbs most of its rocking.
        "trunk": _Segment(route.time, spine, [route.heading - 0.6 * yaw, 0.5 * pitch - 2 * _LEAN * pace, -0.2 * roll]),
    }
    return Movement({**segments, **{f"{side}_foot": foot for side, foot in feet.items()}}, _events(route, feet))


def _events(route: Route, feet: dict[str, Foot]) -> pd.DataFrame:
    return join_events(
        [
            spans("walking", route.strikes[0], route.strikes[-1]),
            instants("toe_off", route.lifts, side=route.sides),
            instants("heel_strike", route.strikes, side=route.sides),
            *(
                spans("stride", foot.strikes[:-1], foot.strikes[1:], side=side, length=foot.step_distances[1:])
                for side, foot in feet.items()
            ),
            spans(
                "turn",
                [turn.start for turn in route.turns],
                [turn.end for turn in route.turns],
                angle=[turn.angle for turn in route.turns],
            ),
        ]
    )
