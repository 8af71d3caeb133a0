from functools import cache

import numpy as np

from support.hands import dropped, protocol, shaking, step, tapped, uneven_taps
from support.terms import Terms


@cache
def _tremor(rate):
    """Two bursts, over faint movement at every frequency and in every direction."""

    def size(time):
        return sum(sign * step(time, at, 0.1) for sign, at in ((1, 3), (-1, 8), (1, 20), (-1, 26)))

    recording = shaking(cm=0.3, degrees=1, seconds=30, rate=rate, size=size)
    frequencies = np.arange(0.7, 19, 0.37)[:, None]
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (len(frequencies), 3))
    rest = 0.03 * np.sin(2 * np.pi * frequencies * recording["time"].to_numpy()[:, None, None] + phases).sum(axis=1)
    return recording.assign(acc=recording["acc"] + rest[:, None], gyr=recording["gyr"] + 10 * rest[:, None])


EXAMPLES = {
    "tremor": _tremor,
    "tapping": cache(lambda rate: tapped(*uneven_taps(1), 15, rate)),
    "drops": cache(lambda rate: dropped([2, 5, 12, 15], [0.17, 0.19, 0.21, 0.26], 18, rate)),
    "reaction": cache(protocol),
}
TERMS = {
    "tremor": Terms(seconds=0.1, acts_with={"smallest_rotation": {"channel": "gyr"}}),
    "tapping": Terms(acts_with={"smallest_acceleration": {"channel": "acc"}, "movement": {"channel": "acc"}}),
}
