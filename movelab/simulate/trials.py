"""A simulated free walk."""

from collections.abc import Iterable
from typing import Unpack

from movelab.errors import InputError
from movelab.simulate.route import plan_route
from movelab.simulate.settings import check
from movelab.simulate.walking import walk_along
from movelab.simulate.wearer import GAIT_MARKERS, Setup, Trial, Wearer


def walk(
    *,
    duration: float = 60.0,
    turns: Iterable[float] | None = None,
    standing: float = 2.0,
    cadence: float | None = None,
    step_length: float | None = None,
    **setup: Unpack[Setup],
) -> Trial:
    """A simulated person stands, walks with turns, and stands again.

    Gives a recording, with a lower-back sensor and markers, and its exact reference: heel strikes, toe-offs, strides,
    the walking bout and the turns. What is left as None differs from person to person.

    Args:
        duration: Of the whole recording, in seconds.
        turns: Angles in degrees, left positive, in order; `[]` for a straight walk. By default, turns of 45 to
            180 degrees to both sides, about eight steps apart.
        standing: Seconds before the first foot lifts, and at least as many after the last one lands.
        cadence: Steps a minute, when walking straight.
        step_length: In metres, when walking straight.
        **setup: The settings of `Setup`.
    """
    check("duration", duration, 1, 7200, "s")
    check("standing", standing, 0.5, 3600, "s")
    angles = None if turns is None else _checked_angles(turns)
    wearer = Wearer("walk", setup, ["lower_back"], GAIT_MARKERS)
    gait, figure = wearer.gait(cadence, step_length), wearer.figure(duration)
    walk_along(figure, gait, plan_route(gait, duration, standing, angles, wearer.route_rng), wearer.movement_rng)
    return wearer.trial(wearer.perform(figure), duration)


def _checked_angles(turns: Iterable[float]) -> list[float]:
    try:
        angles = list(turns)
    except TypeError:
        angles = None
    if angles is None or isinstance(turns, str):
        raise InputError(f"turns is a list of angles in degrees, such as [90, -180], but here it is {turns!r}.")
    for angle in angles:
        check("a turn's angle", angle, -360, 360, "degrees")
        if abs(angle) < 10:
            raise InputError(f"A turn is at least 10 degrees to either side, but one is {angle:g}. Leave it out.")
    return [float(angle) for angle in angles]
