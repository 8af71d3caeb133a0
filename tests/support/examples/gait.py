from functools import cache

from movelab.simulate import walk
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


EXAMPLES = {"steps": _walk, "turns": _corners, "walk": _walk, "YawAngleTurns": _corridor, "ShankSteps": _shanks}
TERMS = {
    # A simulated turn dips below its edges only if they are high, and the sway of its steps is left in.
    "SweepTurns": Terms(acts_with={"hesitation": {"smoothing": 0.05, "edge": 0.7, "smallest_angle": 10.0}}),
}
