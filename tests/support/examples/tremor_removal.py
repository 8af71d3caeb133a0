from functools import cache

from support.sway import tremorous_trial
from support.terms import Terms


@cache
def _trial(rate):
    return tremorous_trial(rate, seconds=20)[0]


_ENSEMBLE = {"decomposition": "eemd", "trials": 2}

EXAMPLES = {"tremor_removal": _trial}
TERMS = {
    "tremor_removal": Terms(
        shows_heading=False,
        acts_with={
            **dict.fromkeys(("trials", "noise", "seed"), _ENSEMBLE),
            "max_sifts": {"stop": "strict", "max_sifts": 5},
            # The rules differ only where a mode within the limits is followed by one that is not.
            "rule": {"amplitude_rule": True, "amplitude_limit": 0.001, "frequency_limit": 6.0},
            "amplitude_limit": {"amplitude_rule": True},
            "amplitude_rule": {"amplitude_limit": 0.001},
        },
        values={"keep_ml": [(5.2,)], "keep_ap": [(5.2,)], "trials": [4]},
    )
}
