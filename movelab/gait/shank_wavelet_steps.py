"""The wavelet step detector on a shank's gyroscope."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from movelab.core.parameters import parameter
from movelab.core.recording import rate_of
from movelab.core.result import Result, series
from movelab.gait.shank_steps import ShankDetector, shank_events, swing_velocity
from movelab.signal.filters import gaussian
from movelab.signal.peaks import between_samples, peaks_with_bases, spaced

# In seconds: the smoothing that leaves the strike and the toe-off, and the reach of a peak's base.
_FINE, _BASE_REACH = 0.02, 1.0


@dataclass(frozen=True, kw_only=True)
class ShankWaveletSteps(ShankDetector):
    """Heel strikes and toe-offs from the wavelet-smoothed angular velocity of each shank.

    McCamley's detector on the axis about which the shank turns most, where each peak is a swing of that leg. The peak
    itself lies in mid-swing, so by default the events are timed at the swing's ends, as in `ShankSteps`.
    """

    role = "steps"
    when_empty = "the shank never swung forward as fast as the threshold"

    scale: float = parameter(
        0.075, unit="s", range=(0.02, 0.3), help="Width (sigma) of the wavelet. Wider merges a swing's ripples."
    )
    threshold: float = parameter(
        40.0, unit="deg/s", range=(5.0, 300.0), help="The smoothed forward rate that a swing must reach."
    )
    shortest_stride: float = parameter(
        0.6, unit="s", range=(0.2, 1.6), help="Of two peaks closer than this, only the higher is a swing."
    )
    timing: str = parameter(
        "impact", choices=("impact", "peak"), help="Time the strike at the impact after the swing, or at its peak."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        rate, raw = rate_of(trunk), swing_velocity(trunk)
        smoothed, velocity = gaussian(raw, self.scale, rate), gaussian(raw, _FINE, rate)
        peaks, bases = peaks_with_bases(smoothed, round(_BASE_REACH * rate))
        peaks = peaks[smoothed[peaks] - np.maximum(bases, 0) >= self.threshold]
        peaks = peaks[spaced(peaks, smoothed[peaks], self.shortest_stride * rate)]
        # A swing ends where the shank stops turning forward.
        stops = np.flatnonzero((velocity[:-1] > 0) & (velocity[1:] <= 0))
        following, first = np.unique(np.searchsorted(stops, peaks), return_index=True)
        peaks, ends = peaks[first][following < len(stops)], stops[following[following < len(stops)]]
        tops = ends + velocity[ends] / (velocity[ends] - velocity[ends + 1])
        signals = {
            "smoothed": series(smoothed, trunk, "deg/s", "smoothed angular velocity of the shank"),
            "threshold": series(np.full(len(raw), self.threshold), trunk, "deg/s", "threshold"),
        }
        strikes = between_samples(smoothed, peaks) if self.timing == "peak" else None
        return Result(events=shank_events(trunk, velocity, tops, strikes), signals=signals)
