from functools import cache

import numpy as np

from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import G, make_recording
from support.sway import sway, tremor
from support.terms import Terms


def _recording(rate, horizontal, gyr, sensors=("lower_back",)):
    acc = np.column_stack([np.full(len(horizontal), G), horizontal])
    channels = {"acc": acc, "gyr": np.column_stack([0 * gyr[:, 0], gyr])}
    scales = np.arange(1, len(sensors) + 1)[:, None]
    channels = {name: values[:, None] * scales for name, values in channels.items()}
    return make_recording(channels, rate=rate, sensors=sensors, mounting=BODY_MOUNTING, simulated=True)


@cache
def _standing(rate, sensors=("lower_back",)):
    time = np.arange(20 * rate) / rate
    horizontal = sway(time) * [1, 2] + tremor(time, rms=0.03)
    return _recording(rate, horizontal, sway(time, seed=1, rms=0.5) * [2, 1] + tremor(time, rms=0.5), sensors)


@cache
def _task(rate):
    """Calm, then ten times the sway from 4 to 16 s, then calm."""
    time = np.arange(20 * rate) / rate
    size = 1 + 9 * np.clip(2 * (6 - np.abs(time - 10)), 0, 1)
    return _recording(rate, size[:, None] * sway(time), sway(time, seed=1), ("chest",))


EXAMPLES = {
    **dict.fromkeys(("stand", "stability_cone", "romberg"), _standing),
    **dict.fromkeys(("one_leg_stance", "tandem_walk"), _task),
    "spectrum": lambda rate: _standing(rate, ("left_wrist", "right_wrist")),
}
_STANDING = Terms(shows_heading=False, directional=r".*(_ml|_ap|ellipse_angle)")
TERMS = {
    **dict.fromkeys(("stand", "stability_cone", "romberg", "one_leg_stance", "tandem_walk"), _STANDING),
    "spectrum": Terms(
        values={
            "source": ["right_wrist"],
            "channel": ["gyr"],
            "lowest_frequency": [2.0],
            "highest_frequency": [3.0],
            "bands": [(1, 2)],
            "stretch": [(5, 15)],
        }
    ),
}
