from functools import cache

import numpy as np

from movelab.core.recording import G
from movelab.simulate import falls, transfers, walk
from support.days import held, joined, running
from support.terms import Terms


@cache
def _fall(rate):
    return falls(rate=rate, seed=0, markers=False, walking=14)[0]


@cache
def _falls(rate):
    """A fall from standing, and one out of bed."""
    fallen = _fall(rate)
    knocked = held(fallen, 8)
    time = knocked["time"].to_numpy()
    knocked["acc"] *= (1 + 3 * np.exp(-(((time - 4) / 0.06) ** 2)))[:, None, None]
    return joined(fallen, knocked)


@cache
def _day(rate):
    """Some of everything, ending with the sensor on a table."""
    setup = {"rate": rate, "seed": 0, "markers": False}
    stroll = walk(**setup)[0]
    worn = joined(
        stroll,
        running(held(stroll, 12)),
        transfers(postures=["standing", "sitting", "lying", "sitting", "standing"], pause=8, **setup)[0],
        transfers(postures=["standing", "sitting", "lying", "sitting", "standing"], pause=0, **setup)[0],
        _falls(rate),
        held(_falls(rate), 20),
    )
    worn["acc"][-round(rate) :] = [0, G, 0]
    return joined(worn, held(worn, 1810)).assign_attrs(start="2024-03-30T10:00:00+01:00")


EXAMPLES = {"falls": _falls, "day": _day}
TERMS = {
    # Postures are told second by second.
    "day": Terms(
        seconds=1.1,
        values={"time_zone": ["Asia/Tokyo"]},
        # In an even walk, this difference of two small times is noise.
        rate_bound="limp",
        at_rest="recorded_time",
        events_at_rest=("not_worn",),
    ),
}
