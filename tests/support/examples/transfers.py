from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr

from movelab.simulate import transfers, tug
from support.terms import Terms


def in_a_row(*recordings):
    """One recording after another, on one clock. Each should start in the posture in which the last ended."""
    joined = xr.concat(recordings, "time")
    return joined.assign_coords(time=np.arange(joined.sizes["time"]) / recordings[0].attrs["rate"])


@cache
def _transfers(rate):
    """Every kind of transfer, and a series of five. Without a pause on the bed, sitting and lying down are one."""
    setup = {"rate": rate, "seed": 0, "markers": False}
    return in_a_row(
        transfers(postures=["sitting", *["standing", "sitting"] * 5], pause=0.8, **setup)[0],
        transfers(postures=["sitting", "lying", "sitting", "standing"], **setup)[0],
        transfers(postures=["standing", "sitting", "lying", "sitting", "standing"], pause=0, **setup)[0],
    )


@cache
def _test(rate, visit=0, limbs=()):
    return tug(rate=rate, seed=0, visit=visit, sensors=["lower_back", *limbs], markers=False)[0]


@cache
def _tests(rate):
    limbs = ("left_thigh", "left_shank", "left_wrist")
    return in_a_row(_test(rate, 0, limbs), _test(rate, 1, limbs))


EXAMPLES = {"transfers": _transfers, "transfer_test": _transfers, "tug": _tests}
EXAMPLES |= {"MaskTransfers": _test, "PeakTransfers": _test}
# Nothing in these movements goes sideways, so along ml there is only noise and the error of the heading. And the
# spread of a dozen steps hangs on milliseconds.
_NOISY = r".*_(range|rms|jerk)_ml|.*_(sd|cv)(_left|_right)?|phase_coordination_index"
_TERMS = Terms(seconds=0.1, directional=_NOISY, rate_bound=_NOISY)
TERMS = dict.fromkeys(("transfers", "transfer_test", "tug"), _TERMS)
# The votes and the height agree on every real transfer, so they differ only on the small peaks of other movements.
TERMS["WaveletTransfers"] = replace(_TERMS, acts_with={"use_height": {"threshold": 0.05, "floor": 0.1}})
