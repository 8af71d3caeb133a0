from functools import cache

from movelab.simulate import walk


@cache
def _walk(rate):
    return walk(duration=40, rate=rate, seed=0)[0]


EXAMPLES = {"steps": _walk, "turns": _walk, "walk": _walk}
