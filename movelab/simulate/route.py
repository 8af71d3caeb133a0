"""The plan of a walk: when each foot lifts and lands, where the turns are, and the path that results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import betainc

from movelab.errors import InputError
from movelab.simulate.curves import KNOT_RATE, ease, knots, smoothed, wander

_FEWEST_STEPS = 4
_TURN_SIZES = (45.0, 60.0, 90.0, 135.0, 180.0)
# Straight walking before, between and after the turns, in steps.
_SHORTEST_STRAIGHT = 2.5
_USUAL_STRAIGHT = 8.0


@dataclass(frozen=True, kw_only=True)
class Gait:
    """How a person walks straight ahead, in seconds, metres and radians."""

    step_time: float
    step_length: float
    step_width: float
    double_support: float  # from a heel strike to the other foot's toe-off, as a share of the step
    variability: float  # the coefficient of variation of step time
    limp: float  # by what share a step onto the left foot is longer in time than the mean
    toe_out: float
    turn_slowness: float = 1.0

    def varied(self, rng: np.random.Generator, briskness: float) -> "Gait":
        """The same person on another walk, about `briskness` times as fast."""
        share = np.sqrt(briskness * rng.uniform(0.92, 1.08))
        return replace(self, step_time=self.step_time / share, step_length=self.step_length * share)


@dataclass(frozen=True, kw_only=True)
class Turn:
    start: float
    end: float
    angle: float  # degrees, left positive


@dataclass(frozen=True, kw_only=True)
class Route:
    """The course of a walk without the swaying of each step. Step i lasts from `lifts[i]` to `strikes[i]`."""

    time: np.ndarray
    place: np.ndarray  # x and y at each time, midway between the heels when standing
    heading: np.ndarray
    pace: np.ndarray  # speed as a share of the straight-ahead speed
    lifts: np.ndarray
    strikes: np.ndarray
    sides: np.ndarray
    turns: list[Turn]


def draw_gait(rng: np.random.Generator, height: float, cadence: float | None, step_length: float | None) -> Gait:
    """A healthy adult's gait, with the given cadence and step length where there are any."""
    step_time, length = rng.uniform(0.51, 0.6), height * rng.uniform(0.35, 0.41)
    return Gait(
        step_time=step_time if cadence is None else 60 / cadence,
        step_length=length if step_length is None else step_length,
        step_width=height * rng.uniform(0.055, 0.08),
        double_support=rng.uniform(0.22, 0.28),
        variability=rng.uniform(0.02, 0.035),
        limp=rng.uniform(-0.02, 0.02),
        toe_out=np.radians(rng.uniform(3, 10)),
    )


def plan_route(
    gait: Gait,
    duration: float,
    standing: float,
    angles: Sequence[float] | None,
    rng: np.random.Generator,
    stop: float | None = None,
) -> Route:
    """Stand, walk with turns by `angles` (or with as many as fit easily), and stand again."""
    start, stop = standing, duration - standing if stop is None else stop
    needed = (_FEWEST_STEPS + 0.5) * gait.step_time
    if stop - start < needed:
        raise InputError(
            f"A walk has at least {_FEWEST_STEPS} steps. With {standing:g} s of standing at each end that takes "
            f"{np.ceil(10 * (needed + 2 * standing)) / 10:g} s, but the duration is {duration:g} s. Make the duration "
            "longer or the standing shorter."
        )
    rngs = rng.spawn(3)
    return follow(gait, duration, start, stop, _place_turns(gait, start, stop, angles, rngs[0]), rngs)


def follow(
    gait: Gait, duration: float, start: float, stop: float, turns: list[Turn], rngs: Sequence[np.random.Generator]
) -> Route:
    """The route of one who lifts a foot at `start`, makes these turns, and has taken the last step by `stop`."""
    turn_rng, step_rng, drift_rng = rngs
    time = knots(duration)
    heading = _heading(time, turns, turn_rng)
    # People slow down ahead of a turn, the more the sharper it is, mostly by shortening their steps.
    turning = np.tanh(smoothed(np.abs(np.gradient(heading, time)), 0.4) / np.radians(110))

    sides, strikes = _steps(gait, start, stop, turning, step_rng)
    shares = gait.double_support * step_rng.normal(1.0, 0.04, len(strikes) - 1)
    shares *= 1 + 0.2 * np.interp(strikes[:-1], time, turning)
    lifts = np.r_[start, strikes[:-1] + shares * np.diff(strikes)]

    step = gait.step_time
    under_way = ease(time, start - 0.4 * step, strikes[0] + 0.6 * step)
    under_way *= 1 - ease(time, strikes[-2] - 0.9 * step, strikes[-1])
    pace = under_way * (1 - 0.65 * turning) * (1 + 0.02 * wander(len(time), 0.6, drift_rng))
    velocity = (gait.step_length / step * pace)[:, None] * np.column_stack([np.cos(heading), np.sin(heading)])
    place = cumulative_trapezoid(velocity, time, axis=0, initial=0)
    return Route(
        time=time, place=place, heading=heading, pace=pace, lifts=lifts, strikes=strikes, sides=sides, turns=turns
    )


def turn_time(angle: float, gait: Gait) -> float:
    """Just under two steps for 45 degrees, and five for 180."""
    return gait.turn_slowness * gait.step_time * (0.9 + abs(angle) / 45)


def _varied_angles(rng: np.random.Generator) -> Iterator[float]:
    """Every size before any comes again, and one turn each way in every two."""
    sizes: list[float] = []
    while True:
        for direction in rng.permutation([1.0, -1.0]):
            sizes = sizes or list(rng.permutation(_TURN_SIZES))
            yield direction * sizes.pop()


def _place_turns(
    gait: Gait, start: float, stop: float, angles: Sequence[float] | None, rng: np.random.Generator
) -> list[Turn]:
    if angles is None:
        straight = _USUAL_STRAIGHT * gait.step_time
        angles, room = [], stop - start - straight / 2
        for angle in _varied_angles(rng):
            room -= turn_time(angle, gait) + straight
            if room < 0:
                break
            angles.append(angle)
    lengths = np.array([turn_time(angle, gait) for angle in angles]) * rng.uniform(0.9, 1.1, len(angles))
    shortest = _SHORTEST_STRAIGHT * gait.step_time
    spare = stop - start - lengths.sum() - shortest * (len(angles) + 1)
    if spare < 0:
        raise InputError(
            f"Turns need straight steps before, between and after them. These {len(angles)} do not fit into "
            f"{stop - start:g} s of walking. Make the duration {np.ceil(-spare):g} s longer, or ask for fewer turns."
        )
    shares = rng.uniform(0.6, 1.4, len(angles) + 1)
    ends = start + np.cumsum((shortest + spare * shares / shares.sum())[:-1] + lengths)
    return [
        Turn(start=end - length, end=end, angle=angle) for end, length, angle in zip(ends, lengths, angles, strict=True)
    ]


def _heading(time: np.ndarray, turns: list[Turn], rng: np.random.Generator) -> np.ndarray:
    """The rate of each turn is a bell, a little lopsided, that is zero outside the turn."""
    change = np.zeros(len(time))
    for turn in turns:
        first, last = int(turn.start * KNOT_RATE), int(turn.end * KNOT_RATE) + 1
        progress = np.clip((time[first : last + 1] - turn.start) / (turn.end - turn.start), 0.0, 1.0)
        change[first + 1 : last + 1] += np.radians(turn.angle) * np.diff(betainc(*rng.uniform(2.1, 2.7, 2), progress))
    return np.cumsum(change)


def _steps(
    gait: Gait, start: float, stop: float, turning: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The side and the time of each heel strike."""
    left = bool(rng.integers(2))
    sides, strikes = [], []
    strike = start + (1 - gait.double_support) * gait.step_time
    while strike <= stop:
        sides.append("left" if left else "right")
        strikes.append(strike)
        left = not left
        chance = gait.variability * np.clip(rng.normal(), -3, 3)
        slowing = 0.1 * turning[int(strike * KNOT_RATE)]
        strike += gait.step_time * (1 + chance + slowing + (gait.limp if left else -gait.limp))
    return np.array(sides), np.array(strikes)
