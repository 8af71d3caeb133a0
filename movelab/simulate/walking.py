"""A whole body walking along a route."""

import numpy as np
import pandas as pd

from movelab.core.events import SIDES, instants, join_events, spans
from movelab.simulate.body import LEFTWARD
from movelab.simulate.curves import smoothed, wander
from movelab.simulate.feet import Foot
from movelab.simulate.figure import Figure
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
_ARM_SWING = 0.65  # radians to either side, for a step as long as the body


def walk_along(
    figure: Figure, gait: Gait, route: Route, rng: np.random.Generator, standing: float | np.ndarray = 1.0
) -> None:
    """Add the walk. `standing` scales the sway before and after it, which is less for one who sits or lies."""
    body, curves = figure.body, figure.curves
    step_rng, sway_rng, foot_rng = rng.spawn(3)
    motion = step_motion(body, gait, route, step_rng)
    pace = smoothed(route.pace, 0.2)
    for name, (still, moving) in _SWAY.items():
        motion[name] += (standing * still * (1 - pace) + moving * pace) * wander(len(route.time), 0.5, sway_rng)

    for name, values in (motion | {"x": route.place[:, 0], "y": route.place[:, 1], "heading": route.heading}).items():
        curves[name] += values
    curves["up"] -= _CROUCH * (gait.step_length * pace) ** 2 / body.height
    curves["pitch"] -= _LEAN * pace
    # The shoulders turn against the pelvis, and the spine absorbs most of its rocking.
    curves["trunk_yaw"] -= 0.6 * motion["yaw"]
    curves["trunk_pitch"] += 0.5 * motion["pitch"] - 2 * _LEAN * pace
    curves["trunk_roll"] -= 0.2 * motion["roll"]

    # An arm is furthest forward when the other side's heel strikes.
    half_cycles = np.interp(route.time, route.strikes, np.arange(len(route.strikes)))
    left_ahead = smoothed(LEFTWARD[route.sides[0]] * np.cos(np.pi * half_cycles) * pace, 0.05)
    for side in SIDES:
        swing = -LEFTWARD[side] * _ARM_SWING * gait.step_length / body.height * left_ahead
        curves[f"{side}_shoulder"] += swing
        curves[f"{side}_elbow"] += 0.4 * pace + 0.7 * swing

    feet = {side: Foot(side, body, gait, route, foot_rng) for side in SIDES}
    figure.feet.update(feet)
    figure.events.append(_events(route, feet))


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
