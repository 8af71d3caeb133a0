"""Simulated tests of changing posture: transfers and a fall."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Unpack

import numpy as np

from movelab.core.events import spans
from movelab.errors import InputError
from movelab.simulate.actions import FALL_TIME, FALLS, fall, posture, recline, sit_to_stand, stand_to_sit
from movelab.simulate.figure import Figure
from movelab.simulate.route import plan_route
from movelab.simulate.settings import check, check_choice, check_count
from movelab.simulate.standing import add_sway
from movelab.simulate.walking import walk_along
from movelab.simulate.wearer import TRANSFER_MARKERS, Setup, Trial, Wearer

POSTURES = ("standing", "sitting", "lying")
_USUAL = ("sitting", "standing", "sitting", "standing", "sitting", "lying", "sitting", "standing")
# How long a healthy adult takes, in seconds.
_TIMES = {
    ("sitting", "standing"): 1.9,
    ("standing", "sitting"): 2.2,
    ("sitting", "lying"): 3.4,
    ("lying", "sitting"): 3.2,
}
_STILL = 3.0
_HURRY = 0.55


class Mover:
    """A person's own way of changing posture."""

    def __init__(self, wearer: Wearer) -> None:
        self._rng = wearer.rng
        self._tempo = wearer.slowness * wearer.habit_rng.uniform(0.87, 1.13)
        self._lean = np.radians(wearer.habit_rng.uniform(26, 38))

    def time_for(self, before: str, after: str) -> float:
        return _TIMES[before, after] * self._tempo * self._rng.uniform(0.94, 1.06)

    def change(self, figure: Figure, before: str, after: str, start: float, end: float) -> None:
        if "lying" in (before, after):
            recline(figure, start, end, after == "lying", self._rng.choice([-1, 1]) * self._rng.uniform(0.25, 0.5))
        else:
            action = sit_to_stand if after == "standing" else stand_to_sit
            action(figure, start, end, self._lean * self._rng.uniform(0.92, 1.08))


def transfers(
    *, postures: Sequence[str] | None = None, repetitions: int | None = None, pause: float = 4.0, **setup: Unpack[Setup]
) -> Trial:
    """A simulated person stands up, sits down and lies down.

    The reference has `sit_to_stand`, `stand_to_sit`, `sit_to_lie` and `lie_to_sit`, and between them the spans of
    `standing`, `sitting` and `lying`.

    Args:
        postures: In order, from "standing", "sitting" and "lying". The way to and from lying is through sitting.
        repetitions: In place of `postures`, stand up and sit down so often without a pause, as fast as possible.
            5 is the five-times-sit-to-stand test.
        pause: Seconds in each posture.
        **setup: The settings of `Setup`.
    """
    check("pause", pause, 0, 600, "s")
    order = _checked_postures(postures, repetitions)
    wearer = Wearer("transfers", setup, ["lower_back"], TRANSFER_MARKERS)
    mover = Mover(wearer)
    hurry, pause = (_HURRY, 0.0) if repetitions else (1.0, pause)
    lengths = np.array([hurry * mover.time_for(*pair) for pair in pairwise(order)])
    ends = _STILL + np.cumsum(lengths + pause) - pause
    starts, duration = ends - lengths, ends[-1] + _STILL

    figure = wearer.figure(duration)
    figure.hold(posture(order[0], figure))
    for (before, after), start, end in zip(pairwise(order), starts, ends, strict=True):
        mover.change(figure, before, after, start, end)
    held = spans(list(order), np.r_[0.0, ends], np.r_[starts, duration])
    figure.events.append(held[held["duration"] > 1e-6])
    add_sway(figure, 0.4, wearer.rng)
    return wearer.trial(wearer.perform(figure), duration)


def falls(*, direction: str = "forward", walking: float = 10.0, lying: float = 12.0, **setup: Unpack[Setup]) -> Trial:
    """A simulated person walks, stops, falls and stays on the floor.

    The reference has the walk's events, `fall` at the moment of impact, and the `lying` that follows.

    Args:
        direction: "forward", "backward", "left" or "right".
        walking: Seconds of walking before the fall; 0 for none.
        lying: Seconds on the floor.
        **setup: The settings of `Setup`.
    """
    check_choice("direction", direction, FALLS)
    check("lying", lying, 1, 3600, "s")
    if walking != 0:
        check("walking", walking, 4, 3600, "s, or 0")
    wearer = Wearer("fall", setup, ["lower_back"], TRANSFER_MARKERS)
    start = _STILL + walking
    duration = start + FALL_TIME + lying
    figure = wearer.figure(duration)
    if walking:
        gait = wearer.gait()
        route = plan_route(gait, duration, _STILL, [], wearer.route_rng, stop=start)
        walk_along(
            figure, gait, route, wearer.movement_rng, standing=np.clip(start + FALL_TIME - figure.time, 0, 1) ** 3
        )
    fall(figure, start, direction, wearer.rng)
    figure.events.append(spans("lying", figure.events[-1]["onset"], duration))
    add_sway(figure, 0.2, wearer.rng)
    return wearer.trial(wearer.perform(figure), duration)


def _checked_postures(postures: Sequence[str] | None, repetitions: int | None) -> list[str]:
    if repetitions is not None:
        check_count("repetitions", repetitions, 1, 200)
        if postures is not None:
            raise InputError("Transfers follow either postures or repetitions, but both are given. Leave one out.")
        return ["sitting", *["standing", "sitting"] * repetitions]
    if postures is None:
        return list(_USUAL)
    if not isinstance(postures, list | tuple) or len(postures) < 2:
        raise InputError(f'postures lists two or more, such as ["sitting", "standing"], but here it is {postures!r}.')
    for name in postures:
        check_choice("posture", name, POSTURES)
    for pair in pairwise(postures):
        if pair not in _TIMES:
            raise InputError(
                f"Each transfer starts or ends in sitting, and changes the posture, but one goes from {pair[0]} to "
                f"{pair[1]}. Change the list."
            )
    return list(postures)
