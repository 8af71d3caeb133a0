"""The Gaussian-fit turn detector."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import optimize, signal

from movelab.core.parameters import parameter
from movelab.core.result import Result, series
from movelab.gait.trunk import TrunkMotion
from movelab.gait.turn_table import TurnDetector, describe_turns
from movelab.signal.filters import gaussian
from movelab.signal.peaks import values_at

_LEVEL = 4
# The fit sees at most this many seconds to each side of a peak.
_REACH = 6.0
_HALF_HEIGHT = np.sqrt(np.log(2))


@dataclass(frozen=True, kw_only=True)
class GaussianTurns(TurnDetector):
    """U-turns from a Gaussian fitted to each peak of the yaw rate.

    After Locatelli (PhD thesis, Bergamo). A turn lasts for the bell's width at half its height, so it is shorter than
    by the other detectors. Its angle is the whole bell's area. Unlike the thesis, the wavelet's band is given in Hz.
    """

    role = "turns"
    when_empty = "no peak of the yaw rate passed the threshold and turned as far as the smallest angle"

    cutoff: float = parameter(
        0.78, unit="Hz", range=(0.2, 2.0), help="Upper edge of the Daubechies-4 approximation that finds the peaks."
    )
    threshold: float = parameter(
        30.0, unit="deg/s", range=(5.0, 200.0), help="The height and the prominence that a turn's peak must have."
    )
    smallest_angle: float = parameter(
        90.0, unit="deg", range=(10.0, 180.0), help="A smaller change of heading is no turn."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        motion = TrunkMotion.of(trunk)
        rate, size = motion.rate, len(motion.acc)
        smoothed = _approximation(motion.yaw_rate, self.cutoff, rate)
        peaks, _ = signal.find_peaks(np.abs(smoothed), height=self.threshold, prominence=self.threshold)
        cuts = np.concatenate([[0], (peaks[:-1] + peaks[1:]) // 2, [size]])
        turns, fitted = [], np.zeros(size)
        for peak, start, stop in zip(peaks, cuts, cuts[1:], strict=False):
            piece = np.arange(max(start, peak - int(_REACH * rate)), min(stop, peak + int(_REACH * rate)))
            if len(piece) < 4:
                continue
            seconds = (piece - peak) / rate
            height, middle, width = _fit(seconds, motion.yaw_rate[piece], smoothed[peak])
            angle = height * width * np.sqrt(np.pi)
            if abs(angle) >= self.smallest_angle and seconds[0] < middle < seconds[-1]:
                edges = peak + (middle + np.array([-1, 1]) * _HALF_HEIGHT * width) * rate
                turns.append([*np.clip(edges, piece[0], piece[-1]), angle])
                fitted[piece] = height * np.exp(-(((seconds - middle) / width) ** 2))
        signals = {
            "yaw_speed": series(np.abs(smoothed), trunk, "deg/s", "absolute smoothed yaw rate"),
            "threshold": series(np.full(size, self.threshold), trunk, "deg/s", "threshold"),
            "yaw_rate": series(smoothed, trunk, "deg/s", "smoothed yaw rate, positive to the left"),
            "fitted": series(fitted, trunk, "deg/s", "fitted Gaussians"),
        }
        table = np.reshape(turns, (-1, 3))
        return describe_turns(trunk, motion, table[:, :2], signals, whole_angles=table[:, 2])


def _approximation(x: np.ndarray, cutoff: float, rate: float) -> np.ndarray:
    """The wavelet approximation, on a clock at which its band ends at `cutoff`. Undecimated, so it shifts with `x`."""
    import pywt

    hop = rate / (cutoff * 2 ** (_LEVEL + 1))
    margin, count = 8 * 2**_LEVEL, int(len(x) / hop) + 2
    coarse = values_at(gaussian(x, 0.5 * hop / rate, rate), np.arange(count) * hop)
    padded = np.pad(coarse, (margin, margin + -count % 2**_LEVEL), mode="symmetric")
    approximation, *details = pywt.swt(padded, "db4", level=_LEVEL, trim_approx=True)
    kept = pywt.iswt([approximation, *map(np.zeros_like, details)], "db4")
    return values_at(kept[margin:], np.arange(len(x)) / hop)


def _fit(seconds: np.ndarray, values: np.ndarray, peak: float) -> tuple[float, float, float]:
    """a, b and c of the curve a * exp(-((t - b) / c)^2) that lies nearest to the values."""

    def misfit(guess: np.ndarray) -> np.ndarray:
        return guess[0] * np.exp(-(((seconds - guess[1]) / guess[2]) ** 2)) - values

    height, middle, width = optimize.least_squares(misfit, [peak, 0.0, 0.8], method="lm").x
    return height, middle, abs(width)
