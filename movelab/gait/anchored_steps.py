"""The anchored step detector."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import signal

from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.result import Result, series
from movelab.gait.contacts import NO_FORWARD, contact_events, toe_offs_from_braking
from movelab.gait.trunk import TrunkMotion, highest_around
from movelab.signal.filters import bandpass, gaussian
from movelab.signal.peaks import between_samples, highest_within, spaced
from movelab.signal.rhythm import step_frequency

# The band around the step frequency, as multiples of it.
_BAND = (0.5, 1.5)
# Two strikes lie at least this share of a step apart.
_NEAREST = 0.55


@dataclass(frozen=True, kw_only=True)
class AnchoredSteps(Method):
    """Heel strikes at the peak of forward acceleration next to each trusted anchor.

    After Mellone (PhD thesis, Bologna), for steady walking. Anchors are the peaks of forward times vertical
    acceleration, both filtered around the step frequency. The strike is the last forward peak before the sharpest
    braking (Zijlstra and Hof, Gait & Posture 2003). The windows and shares are this project's own, the product is of
    the positive parts, and its maximum is that of the surrounding seconds.
    """

    role = "steps"
    finds = ("heel_strike", "toe_off")
    when_empty = "the product of forward and vertical acceleration never passed its threshold"

    share: float = parameter(0.01, range=(0.0, 0.9), help="An anchor reaches this share of the highest near it.")
    floor: float = parameter(
        0.005, unit="m^2/s^4", range=(0.0, 3.0), help="An anchor reaches this much, however weak the others are."
    )
    window: float = parameter(
        0.4, range=(0.02, 0.5), help="Share of a step from an anchor to its filtered peak, and on to the braking."
    )
    smoothing: float = parameter(
        0.015, unit="s", range=(0.005, 0.1), help="Width (sigma) of the smoothing before the strike's peak is chosen."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        motion = TrunkMotion.of(trunk)
        rate, forward = motion.rate, motion.movement[:, 2] * motion.has_heading
        frequency = np.average(step_frequency(motion.vertical, rate), weights=motion.vertical**2 + 1e-12)
        step, band = rate / frequency, np.round(np.multiply(_BAND, frequency), 2)
        surge, bounce = (bandpass(x, band[0], band[1], rate, order=2) for x in (forward, motion.vertical))
        product = np.maximum(surge, 0) * np.maximum(bounce, 0)
        threshold = np.maximum(self.share * highest_around(product, rate), max(self.floor, 1e-9))
        anchors, _ = signal.find_peaks(product, height=threshold)

        peaks = highest_within(surge, anchors - self.window * step, anchors + self.window * step)
        raw = gaussian(forward, self.smoothing, rate)
        brakings = highest_within(-np.gradient(raw), peaks, peaks + self.window * step)
        tops = np.append(0, signal.find_peaks(raw)[0])
        strikes = between_samples(raw, tops[np.searchsorted(tops, brakings, side="right") - 1])
        strikes, rows = np.unique(strikes, return_index=True)
        strikes = strikes[spaced(strikes, product[anchors[rows]], _NEAREST * step)]

        events, notes = contact_events(motion, strikes, toe_offs_from_braking(motion, strikes))
        signals = {
            "product": series(product, trunk, "m^2/s^4", "forward times vertical acceleration"),
            "threshold": series(threshold, trunk, "m^2/s^4", "threshold"),
        }
        return Result(events=events, signals=signals, notes=notes if motion.has_heading else [NO_FORWARD])
