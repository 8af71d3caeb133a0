from functools import cache

import numpy as np

from movelab.core.events import of_kind
from movelab.simulate import walk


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


EXAMPLES = {"steps": _walk, "turns": _corners, "walk": _walk}
EXAMPLES |= {"SweepTurns": _hesitant, "YawAngleTurns": _corridor, "ShankSteps": _shanks}
