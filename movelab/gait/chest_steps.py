"""The chest step detector."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import signal

from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.result import Result, series
from movelab.gait.contacts import NO_FORWARD, contact_events
from movelab.gait.trunk import TrunkMotion, highest_around
from movelab.signal.filters import lowpass
from movelab.signal.peaks import between_samples, centres_near, highest_within, spaced

_FORWARD_CUTOFF = 20.0
# In seconds: how long after the vertical peak the strike may lie, and how soon after the strike the toe-off.
_STRIKE_AFTER, _TOE_OFF_WITHIN = 0.05, 0.25


@dataclass(frozen=True, kw_only=True)
class ChestSteps(Method):
    """Heel strikes and toe-offs from a sensor on the chest.

    After Parisi et al. (IEEE Trans. Affective Computing 2016). Each peak of the squared vertical acceleration is a
    step; the strike is the forward peak before it, and the toe-off the forward trough after that.

    Unlike the paper, the minimum and the maximum are those of the surrounding seconds, a floor keeps standing free of
    steps, the troughs' centre counts rather than the first, and sides come from the sway of the whole step.
    """

    role = "steps"
    finds = ("heel_strike", "toe_off")
    places = ("chest", "lower_back", "waist")
    when_empty = "no peak of vertical acceleration passed the threshold. If the person walks softly, lower the floor"

    cutoff: float = parameter(5.0, unit="Hz", range=(1.5, 15.0), help="Low-pass filter of the vertical acceleration.")
    share: float = parameter(0.25, range=(0.0, 0.95), help="A step reaches this share of the highest peak near it.")
    floor: float = parameter(
        0.4, unit="m/s^2", range=(0.0, 5.0), help="A step's upward acceleration reaches this, however weak the others."
    )
    shortest_step: float = parameter(
        0.39, unit="s", range=(0.1, 0.8), help="Of two peaks closer than this, only the higher is a step."
    )
    look_back: float = parameter(
        0.25, unit="s", range=(0.02, 0.4), help="How long before the vertical peak the strike may lie."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        motion = TrunkMotion.of(trunk)
        rate = motion.rate
        vertical = lowpass(motion.vertical, self.cutoff, rate)
        depth = highest_around(-vertical, rate)
        squared = (vertical + depth) ** 2
        threshold = np.maximum(self.share * highest_around(squared, rate), (max(self.floor, 1e-6) + depth) ** 2)
        peaks, _ = signal.find_peaks(np.where(motion.has_heading, vertical, 0))
        peaks = peaks[squared[peaks] >= threshold[peaks]]
        bounces = between_samples(vertical, peaks)
        bounces = bounces[spaced(bounces, vertical[peaks], self.shortest_step * rate)]

        forward = lowpass(motion.movement[:, 2], _FORWARD_CUTOFF, rate)
        strikes = np.unique(highest_within(forward, bounces - self.look_back * rate, bounces + _STRIKE_AFTER * rate))
        half = _TOE_OFF_WITHIN / 2 * rate
        toe_offs = centres_near(-forward, strikes + half, half / 2, power=3)
        events, notes = contact_events(motion, strikes, np.where(toe_offs < len(forward) - 1, toe_offs, np.nan))
        signals = {
            "squared": series(squared, trunk, "m^2/s^4", "squared vertical acceleration above its minimum"),
            "threshold": series(threshold, trunk, "m^2/s^4", "threshold"),
        }
        return Result(events=events, signals=signals, notes=notes if motion.has_heading else [NO_FORWARD])
