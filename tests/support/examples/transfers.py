from functools import cache

from support.terms import Terms

from movelab.simulate import transfers

# Without a pause on the edge of the bed, sitting down and lying down are one transfer.
_POSTURES = ["sitting", "standing", "sitting", "lying", "sitting", "standing"]


@cache
def _transfers(rate):
    return transfers(postures=_POSTURES, rate=rate, seed=0, markers=False)[0]


EXAMPLES = {"transfers": _transfers}
TERMS = {"transfers": Terms(seconds=0.1)}
