"""Simulated tests over a measured distance: timed walks and the Timed Up and Go."""

import copy
from dataclasses import replace
from typing import Unpack

import numpy as np

from movelab.core.events import spans
from movelab.simulate.actions import posture
from movelab.simulate.postures import Mover
from movelab.simulate.route import Gait, Route, Turn, follow, turn_time
from movelab.simulate.settings import check, check_count
from movelab.simulate.walking import walk_along
from movelab.simulate.wearer import GAIT_MARKERS, TRANSFER_MARKERS, Setup, Trial, Wearer

_STILL = 3.0
_ROUNDS = 5
# A U-turn in a timed test takes this share of the time of one on a stroll.
_BRISK_TURN = 0.8


def timed_walk(
    *,
    distance: float = 10.0,
    lengths: int = 1,
    cadence: float | None = None,
    step_length: float | None = None,
    **setup: Unpack[Setup],
) -> Trial:
    """A simulated person stands, walks a measured course and stands again.

    The reference is that of `walk`. The `walking` event has the whole distance as its `length`.

    Args:
        distance: The length of the course, in metres.
        lengths: How often it is walked, with a U-turn between: 2 is there and back.
        cadence: Steps a minute, when walking straight.
        step_length: In metres, when walking straight.
        **setup: The settings of `Setup`.
    """
    check("distance", distance, 3, 1000, "m")
    check_count("lengths", lengths, 1, 100)
    wearer = Wearer("timed walk", setup, ["lower_back"], GAIT_MARKERS)
    gait = wearer.gait(cadence, step_length)
    check("the time that the course takes", round(lengths * distance * gait.step_time / gait.step_length), 1, 7200, "s")
    route = _course(wearer, gait, distance, lengths, _STILL, _STILL, last_turn=False)
    figure = wearer.figure(route.time[-1])
    walk_along(figure, gait, route, wearer.movement_rng)
    recording, events = wearer.trial(wearer.perform(figure), route.time[-1])
    return recording, events.assign(length=events["length"].mask(events["kind"] == "walking", distance * lengths))


def tug(*, distance: float = 3.0, **setup: Unpack[Setup]) -> Trial:
    """A simulated person rises from a chair, walks, turns, walks back, turns and sits down.

    The reference has `tug`, its five phases end to end (`sit_to_walk`, `walk_out`, `turn`, `walk_back`,
    `turn_to_sit`), the `sit_to_stand`, second `turn` and `stand_to_sit` within them, and the events of `walk`.

    Args:
        distance: From the chair to the far end of the turn, in metres.
        **setup: The settings of `Setup`.
    """
    check("distance", distance, 3, 30, "m")
    wearer = Wearer("Timed Up and Go", setup, ["lower_back"], TRANSFER_MARKERS)
    gait, mover = wearer.gait(), Mover(wearer)
    rising, sitting = 0.8 * mover.time_for("sitting", "standing"), 0.85 * mover.time_for("standing", "sitting")
    risen = _STILL + rising
    # The first step is taken before the legs are straight, and sitting down begins before the turn is over.
    route = _course(wearer, gait, distance, 2, risen - 0.2 * rising, sitting + _STILL, last_turn=True)
    middle, last = route.turns
    lowering = max(last.end, route.strikes[-1]) - 0.25 * sitting
    seated = lowering + sitting

    figure = wearer.figure(route.time[-1])
    figure.hold(posture("sitting", figure))
    mover.change(figure, "sitting", "standing", _STILL, risen)
    mover.change(figure, "standing", "sitting", lowering, seated)
    walk_along(figure, gait, route, wearer.movement_rng, standing=0.15)
    phases = {
        "tug": (_STILL, seated),
        "sit_to_walk": (_STILL, risen),
        "walk_out": (risen, middle.start),
        "walk_back": (middle.end, last.start),
        "turn_to_sit": (last.start, seated),
    }
    figure.events.append(spans(list(phases), *np.transpose(list(phases.values()))))
    return wearer.trial(wearer.perform(figure), route.time[-1])


def _course(
    wearer: Wearer, gait: Gait, distance: float, lengths: int, start: float, rest: float, last_turn: bool
) -> Route:
    """Up and down along x between 0 and `distance`, then `rest` seconds of no walking."""
    speed = gait.step_length / gait.step_time
    angle = 180.0 * wearer.route_rng.choice([-1, 1])
    turning = _BRISK_TURN * turn_time(angle, gait) * wearer.route_rng.uniform(0.9, 1.1, lengths)
    if not last_turn:
        turning[-1] = 0.0
    rngs = wearer.route_rng.spawn(3)
    outward = (-1.0) ** np.arange(lengths)
    straights = np.full(lengths, distance / speed)
    # How far one gets in a turn is not known beforehand, so each straight is corrected by what it missed.
    for _ in range(_ROUNDS):
        ends = start + np.cumsum(straights + turning)
        turns = [Turn(start=end - one, end=end, angle=angle) for end, one in zip(ends, turning, strict=True) if one]
        stop = ends[-1] + 0.4 * gait.step_time * last_turn
        wearer.check_length(stop + rest)
        route = follow(gait, round(stop + rest, 1), start, stop, turns, copy.deepcopy(rngs))
        x = route.place[:, 0]
        # The furthest point of a U-turn is where the heading is across the course.
        reached = np.r_[0.0, np.interp(np.pi * (np.arange(lengths - 1) + 0.5), np.abs(route.heading), x), x[-1]]
        straights = np.maximum(straights + (distance - outward * np.diff(reached)) / speed, gait.step_time)
    # A walk ends on a whole step, so a single length is made exact by stretching its steps a little.
    return replace(route, place=route.place * distance / x[-1]) if lengths == 1 else route
