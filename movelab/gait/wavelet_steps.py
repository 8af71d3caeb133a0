"""The wavelet step detector."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import xarray as xr

from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.result import Result, series
from movelab.gait.contacts import contact_events, impacts_near, toe_offs_after, toe_offs_from_braking
from movelab.gait.trunk import TrunkMotion
from movelab.signal.filters import gaussian
from movelab.signal.peaks import around_peaks, between_samples, peaks_with_bases, spaced
from movelab.signal.rhythm import step_frequency

# A peak's base is sought this many seconds to each side, so that a distant dip lends it no prominence.
_BASE_REACH = 1.0
# A scale that follows the cadence has its declared value at this step frequency, in Hz.
_NOMINAL_FREQUENCY = 2.0


@dataclass(frozen=True, kw_only=True)
class WaveletSteps(Method):
    """Heel strikes and toe-offs from the wavelet-smoothed vertical acceleration.

    After McCamley et al. (Gait & Posture 2012): integrating and then differentiating with a Gaussian wavelet smooths
    the acceleration, and each peak is a step. The other foot leaves where the smoothed signal falls fastest.

    Unlike the paper, the scale is in seconds, small and crowded peaks are dropped, and sides also use the sideways
    acceleration and the rule that feet take turns. The paper's events come late, so by default the strike is timed at
    the impact before the peak, and the toe-off by the braking after it.
    """

    role = "steps"
    finds = ("heel_strike", "toe_off")
    presets = MappingProxyType(
        {
            "published": {
                "scale": 0.1,
                "follow_cadence": False,
                "prominence": 0.1,
                "shortest_step": 0.1,
                "timing": "peak",
            }
        }
    )
    when_empty = "no peak of vertical acceleration reached the prominence. If the person walks softly, lower it"

    scale: float = parameter(
        0.075, unit="s", range=(0.02, 0.3), help="Width (sigma) of the wavelet. Wider merges a step's ripples."
    )
    follow_cadence: bool = parameter(
        False, help="Stretch the scale with the step time, from its set value at 120 steps a minute."
    )
    prominence: float = parameter(
        0.2, unit="m/s^2", range=(0.0, 3.0), help="How far a peak must rise above its base to be a step."
    )
    shortest_step: float = parameter(
        0.35, unit="s", range=(0.1, 0.8), help="Of two peaks closer than this, only the more prominent is a step."
    )
    timing: str = parameter(
        "impact", choices=("impact", "peak"), help="Time the strike at the impact before the peak, or at the peak."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        motion = TrunkMotion.of(trunk)
        smoothed = self._smooth(motion.vertical, motion.rate)
        peaks, bases = peaks_with_bases(smoothed, round(_BASE_REACH * motion.rate))
        prominences = smoothed[peaks] - bases
        # Rounding errors ripple even a constant signal.
        candidates = prominences >= max(self.prominence, 1e-6)
        bounces = between_samples(smoothed, peaks[candidates])
        bounces = bounces[spaced(bounces, prominences[candidates], self.shortest_step * motion.rate)]

        if self.timing == "impact":
            strikes = impacts_near(motion, bounces)
            toe_offs = toe_offs_from_braking(motion, strikes)
        else:
            strikes, toe_offs = bounces, toe_offs_after(bounces, -np.gradient(smoothed), motion.rate)
        events, notes = contact_events(motion, strikes, toe_offs)
        threshold = around_peaks(smoothed, peaks, bases + self.prominence)
        signals = {
            "smoothed": series(smoothed, trunk, "m/s^2", "smoothed vertical acceleration"),
            "threshold": series(threshold, trunk, "m/s^2", "each peak's base plus the prominence"),
        }
        return Result(events=events, signals=signals, notes=notes)

    def _smooth(self, vertical: np.ndarray, rate: float) -> np.ndarray:
        if not self.follow_cadence:
            return gaussian(vertical, self.scale, rate)
        # Each sample blends the two nearest of a ladder of scales, three to the octave.
        rung = 3 * np.log2(_NOMINAL_FREQUENCY / step_frequency(vertical, rate))
        smoothed = np.zeros(len(vertical))
        for one in range(int(np.floor(rung.min())), int(np.ceil(rung.max())) + 1):
            smoothed += np.maximum(1 - np.abs(rung - one), 0) * gaussian(vertical, self.scale * 2 ** (one / 3), rate)
        return smoothed
