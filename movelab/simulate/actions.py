"""Changes of posture: between standing, sitting and lying, and falling."""

import numpy as np

from movelab.core.events import instants, spans
from movelab.core.recording import G
from movelab.simulate.curves import smoothed
from movelab.simulate.figure import Curves, Figure, both

# The way that the body tips, as (forward, left).
FALLS = {"forward": (1, 0), "backward": (-1, 0), "left": (0, 1), "right": (0, -1)}
FALL_TIME = 1.0
_FLAT = np.radians(86)


def posture(name: str, figure: Figure) -> dict[str, float]:
    """The curves of one who is "standing", "sitting" on a chair, or "lying" on their back on a bed of that height."""
    height = figure.body.height
    seat = 0.36 * height - figure.body.pelvis_height
    return {
        "standing": {},
        "sitting": {"forward": -0.235 * height, "up": seat, "pitch": 0.2, "trunk_pitch": 0.05}
        | both(shoulder=0.15, elbow=1.0, pronation=1.2),
        "lying": {"forward": -0.3 * height, "up": seat - 0.05 * height, "pitch": _FLAT, "trunk_pitch": _FLAT - 0.1}
        | both(foot_forward=0.28 * height, foot_up=0.27 * height, foot_pitch=1.1, elbow=0.2),
    }[name]


def between(before: Curves, after: Curves) -> dict[str, float]:
    return {name: after.get(name, 0.0) - before.get(name, 0.0) for name in {**before, **after}}


def sit_to_stand(figure: Figure, start: float, end: float, lean: float) -> None:
    """The trunk leans forward by `lean` radians, the weight passes over the feet, and the legs straighten."""
    change = between(posture("sitting", figure), {})
    at = start + (end - start) * np.array([0.05, 0.3, 0.42, 0.8])
    figure.move(at[0], at[3], {"forward": change.pop("forward")})
    figure.move(at[1], end, {"up": change.pop("up")})
    figure.move(start, end, change)
    figure.dip(start, at[2], end, {"pitch": -lean, "trunk_pitch": -1.25 * lean} | both(shoulder=lean))
    figure.events.append(spans("sit_to_stand", start, end))


def stand_to_sit(figure: Figure, start: float, end: float, lean: float) -> None:
    change = posture("sitting", figure)
    at = start + (end - start) * np.array([0.15, 0.5, 0.7, 0.9])
    figure.move(at[0], at[3], {"forward": change.pop("forward")})
    figure.move(start, at[2], {"up": change.pop("up")})
    figure.move(start, end, change)
    figure.dip(start, at[1], end, {"pitch": -lean, "trunk_pitch": -1.25 * lean} | both(shoulder=lean))
    # The seat gives a little under the weight.
    figure.dip(at[2] - 0.32, at[2] - 0.16, at[2], {"up": -0.004})
    figure.events.append(spans("stand_to_sit", start, end))


def recline(figure: Figure, start: float, end: float, down: bool, roll: float) -> None:
    """From sitting to lying, or back, by way of one elbow."""
    ends = posture("sitting", figure), posture("lying", figure)
    figure.move(start, end, between(*ends) if down else between(*ends[::-1]))
    figure.dip(start, (start + end) / 2, end, {"roll": roll, "trunk_roll": roll, "left": -0.15 * roll})
    figure.events.append(spans("sit_to_lie" if down else "lie_to_sit", start, end))


def fall(figure: Figure, start: float, direction: str, rng: np.random.Generator) -> dict[str, float]:
    """Topple from standing and hit the floor. Gives the posture that results. The event is the impact."""
    height, (ahead, leftward) = figure.body.height, FALLS[direction]
    impact = start + FALL_TIME * rng.uniform(0.9, 1.0)
    softness, angle = rng.uniform(0.024, 0.036), _FLAT * rng.uniform(0.93, 1.03)

    def topple(time: np.ndarray) -> np.ndarray:
        # An inverted pendulum leaves the vertical along a hyperbolic cosine, until the floor stops it.
        progress = np.clip((time - start) / (impact - start), 0.0, 1.0)
        return smoothed((np.cosh(2.4 * progress) - 1) / (np.cosh(2.4) - 1), softness)

    tipped = {"pitch": -ahead * angle, "roll": -leftward * angle}
    dropped = tipped | {f"trunk_{name}": value for name, value in tipped.items()}
    dropped["up"] = 0.07 * height - figure.body.pelvis_height
    moved = {"forward": 0.5 * height * ahead, "left": 0.5 * height * leftward}
    moved |= both(foot_pitch=-1.1 * ahead, foot_roll=-1.3 * leftward, foot_up=0.11 * height * (ahead > 0), elbow=0.8)
    # The feet slip away, so that the legs lie straight.
    moved |= both(foot_forward=-0.12 * height * (ahead > 0))
    figure.change(start - 0.3, impact + 0.3, topple, dropped)
    figure.move(start, impact + 0.25, moved)
    figure.dip(impact, impact + 0.12, impact + 0.3, {"up": 0.008, "yaw": rng.uniform(-0.08, 0.08)})
    figure.events.append(instants("fall", impact))
    return dropped | moved


def get_up(figure: Figure, start: float, end: float, fallen: Curves) -> None:
    """From the floor to standing, by way of a crouch."""
    change = between(fallen, {})
    figure.move(start + 0.35 * (end - start), end, {"up": change.pop("up")})
    figure.move(start, end - 0.2 * (end - start), change)
    figure.dip(start, start + 0.65 * (end - start), end, {"pitch": -0.6, "trunk_pitch": -0.7})
    figure.events.append(spans("lie_to_stand", start, end))


def dropped_depth(time: np.ndarray, reaction: np.ndarray) -> np.ndarray:
    """How far a ruler has sunk, `time` seconds after its release, if the fingers close after `reaction` seconds."""
    grip = 0.05
    falling, braking = np.clip(time, 0.0, reaction), np.clip(time - reaction, 0.0, grip)
    return G * falling**2 / 2 + G * reaction * (braking - braking**2 / (2 * grip))
