from functools import cache

import numpy as np

from movelab.core.events import of_kind
from movelab.gait import Walk
from movelab.simulate import timed_walk, walk
from support.terms import Terms


@cache
def _walk(rate):
    return walk(duration=40, rate=rate, seed=0)[0]


@cache
def _corners(rate):
    """Two of the corners go the same way in quick succession, so that there is something to merge."""
    return walk(duration=30, rate=rate, seed=0, turns=[180, -90, -90, -60, 135, -180])[0]


@cache
def _corridor(rate):
    return walk(duration=40, rate=rate, seed=0, turns=[180, -180, 180, 180], markers=False)[0]


@cache
def _shanks(rate):
    return walk(duration=20, rate=rate, seed=0, sensors=["left_shank", "right_shank"], markers=False)[0]


@cache
def _hesitant(rate):
    """The first turn nearly halts halfway."""
    recording, reference = walk(duration=30, rate=rate, seed=0, turns=[180, -90, 135], markers=False)
    turn = of_kind(reference, "turn").iloc[0]
    dip = np.exp(-0.5 * ((recording["time"] - turn["onset"] - turn["duration"] / 2) / 0.45) ** 2)
    return recording.assign(gyr=recording["gyr"].copy(data=recording["gyr"] * (1 - dip) ** 2 * 2))


_BODY = ["lower_back", "left_thigh", "right_shank", "left_wrist"]


@cache
def _whole_body(rate):
    return walk(duration=40, rate=rate, seed=0, sensors=_BODY, markers=False)[0]


@cache
def _timed(rate):
    return timed_walk(lengths=3, rate=rate, seed=1, sensors=_BODY, markers=False)[0]


EXAMPLES = {"steps": _walk, "turns": _corners, "walk": _walk}
EXAMPLES |= {"SweepTurns": _hesitant, "YawAngleTurns": _corridor, "ShankSteps": _shanks}
EXAMPLES |= {"ShankWaveletSteps": _shanks, "Walk": _whole_body, "timed_walk": _timed}
# The example has no halt unless its slower steps count as halts, and it is over before the longest time limit.
TERMS = {"timed_walk": Terms(values={"duration": [15.0]}, acts_with={"longest_rest": {"walk": Walk(longest_step=0.6)}})}
