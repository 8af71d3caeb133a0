"""Two published detectors for a recording of one Timed Up and Go: it holds one rise, and later one descent."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy import ndimage, optimize, signal

from movelab.core.events import ends_of, no_events, spans
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.result import Result
from movelab.signal.filters import gaussian
from movelab.signal.runs import true_runs
from movelab.transfers.detector import describe_transfers
from movelab.transfers.lean import CHAIR, FORWARD, Transfer, lean_bounds, lean_rate
from movelab.transfers.rise import RATE, Rise


@dataclass(frozen=True, kw_only=True)
class MaskTransfers(Method):
    """The first and the last stretch in which the pitch rate or the forward acceleration is large, for a single test.

    After Mellone, and Palmerini et al. (2013), who do not publish their masks or their rules of shape. Here each mask
    is a share of its signal's largest value, and the bounds are where the pitch rate comes back to zero.
    """

    role = "transfers"
    finds = CHAIR
    needs = ("acc", "gyr")
    shortest = 2.0
    when_empty = "the trunk did not pitch forward and back at two separate times"

    threshold: float = parameter(0.45, range=(0.05, 0.95), help="Each mask holds what passes this share of the peak.")
    floor: float = parameter(15.0, unit="deg/s", range=(2.0, 150.0), help="A transfer pitches at least this fast.")
    edge: float = parameter(
        0.25, range=(0.03, 0.45), help="The bounds are extrapolated from where the rate is this share of its peak."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        rise = Rise.of(trunk)
        forward = lean_rate(rise, slice(None), FORWARD)
        pitching, tipping = np.abs(gaussian(forward, 0.15, RATE)), np.abs(np.gradient(rise.up[:, 2]))
        level = max(self.threshold * pitching.max(), self.floor)
        mask = (pitching > level) | (tipping > self.threshold * tipping.max())
        # The forward lean and the return are one stretch, though the rate passes zero between them.
        merged = ndimage.maximum_filter1d(mask, round(1.5 * RATE) | 1)
        leans = [
            _lean(rise, *lean_bounds(forward, start + int(np.cumsum(forward[start:stop]).argmax()), self.edge))
            for start, stop in true_runs(merged)
            if pitching[start:stop].max() > self.floor
        ]
        signals = {
            "pitching": rise.on_clock(pitching, trunk, "deg/s", "absolute pitch rate"),
            "threshold": rise.on_clock(np.full(len(mask), level), trunk, "deg/s", "threshold"),
        }
        return describe_transfers(rise, leans, signals)

    def summarise(self, result: Result, trunk: xr.Dataset) -> Result:
        return _up_and_down(result, np.array([0, -1]))


@dataclass(frozen=True, kw_only=True)
class PeakTransfers(Method):
    """The two highest peaks of the trunk's pitch, each with a fitted Gaussian, for a single test.

    After Locatelli, for a sensor on the chest. Without a gyroscope the pitch is that of the smoothed acceleration. The
    Gaussian stands on a sloping base, since the trunk rests at another pitch on the seat than in walking.
    """

    role = "transfers"
    finds = CHAIR
    places = ("chest", "lower_back", "waist")
    shortest = 2.0
    when_empty = "the trunk's pitch did not have two peaks"

    prominence: float = parameter(8.0, unit="deg", range=(1.0, 60.0), help="A peak stands out by at least this.")
    separation: float = parameter(2.0, unit="s", range=(0.5, 30.0), help="The two peaks are at least this far apart.")
    sigmas: float = parameter(
        2.0, range=(1.0, 4.0), help="A transfer reaches this many sigma to each side of its peak."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        rise = Rise.of(trunk)
        pitch = gaussian(np.degrees(np.arctan2(-rise.attitude[:, 2], rise.attitude[:, 0])), 0.05, RATE)
        peaks = signal.find_peaks(pitch, prominence=self.prominence, distance=self.separation * RATE)[0]
        leans = []
        for peak in np.sort(peaks[np.argsort(-pitch[peaks])[:2]]):
            centre, sigma = _fit_bell(pitch, peak)
            start, end = np.clip(centre + self.sigmas * sigma * np.array([-1, 1]), 0, len(pitch) - 1)
            leans.append(_lean(rise, start, centre, end))
        return describe_transfers(rise, leans, {"pitch": rise.on_clock(pitch, trunk, "deg", "forward pitch")})

    def summarise(self, result: Result, trunk: xr.Dataset) -> Result:
        pitch = result.signals["pitch"]
        heights = np.interp(result.tables["transfers"]["midpoint"], pitch["time"], pitch.fillna(0))
        return _up_and_down(result, np.sort(np.argsort(-heights)[:2]))


def _lean(rise: Rise, start: float, middle: float, end: float) -> Transfer:
    return Transfer(CHAIR[0], start, middle, end, rise.velocity[rise.around(start, end)].sum() / RATE)


def _fit_bell(x: np.ndarray, peak: int) -> tuple[float, float]:
    """The centre and the sigma, in samples, of the Gaussian on a straight base that fits a peak best."""
    width = signal.peak_widths(x, [peak], 0.5, wlen=round(8 * RATE))[0][0] + 2
    at = np.arange(max(0, round(peak - 1.5 * width)), min(len(x), round(peak + 1.5 * width) + 1))

    def misfit(shape: np.ndarray) -> np.ndarray:
        parts = np.column_stack([np.exp(-0.5 * ((at - shape[0]) / shape[1]) ** 2), np.ones(len(at)), at - peak])
        return parts @ np.linalg.lstsq(parts, x[at])[0] - x[at]

    centre, sigma = optimize.least_squares(misfit, [peak, width / 2.4], bounds=([at[0], 0.5], [at[-1], width])).x
    return centre, sigma


def _up_and_down(result: Result, rows: np.ndarray) -> Result:
    """Two of the leans, as standing up and sitting down. One alone could be either."""
    leans = result.tables["transfers"]
    if len(leans) < 2:
        return replace(result, events=no_events(), tables={"transfers": leans.iloc[:0]})
    table = leans.iloc[rows].reset_index(drop=True).assign(kind=list(CHAIR))
    return replace(result, events=spans(CHAIR, table["onset"], ends_of(table)), tables={"transfers": table})
