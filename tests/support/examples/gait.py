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


EXAMPLES = {"steps": _walk, "turns": _corners, "walk": _walk}

TERMS = {
    # The simulated turns have dips only before they are smoothed.
    "SweepTurns": Terms(acts_with={"hesitation": {"smoothing": 0.05}}),
}
