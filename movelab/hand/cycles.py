"""The cycles of a repeated movement, from arrays with one row a sample. Positions lie between samples."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import interpolate, ndimage, signal, stats

from movelab.signal.arithmetic import principal_axis
from movelab.signal.filters import gaussian, highpass
from movelab.signal.peaks import between_samples, highest_within, spaced
from movelab.signal.runs import complete

# An impact lies within this many seconds of the movement's end, and makes that end this many times as sharp.
IMPACT_REACH, _SHARPER = 0.04, 1.5
# Acceleration with impacts is at least this skewed.
_SKEWED = 0.45
# A swing has stopped below this share of its top speed.
_STOPPED = 0.03
# Handling the sensor differs from a tap in taking this many times as long, or in turning about another axis.
_SLOWER, _LEAST_COSINE = 3.0, 0.7
# Acceleration peaks are compared with the largest within this many seconds, and must reach this share of it.
_NEARBY, _SHARE_OF_NEARBY = 1.0, 0.33


@dataclass(frozen=True, kw_only=True, eq=False)
class Cycles:
    """Where each cycle ends, the `curve` in which that was found, and what else is known of each, by name."""

    ends: np.ndarray
    curve: np.ndarray
    has_impacts: bool = False
    facts: dict[str, np.ndarray] = field(default_factory=dict)


def main_axis(x: np.ndarray, rate: float) -> np.ndarray:
    """The direction of the most quick movement. Slow movement, such as raising the arm, does not count."""
    quick = np.nan_to_num(highpass(x, 1.0, rate, 2))
    axis = principal_axis(quick)
    return axis * (np.sign(((quick @ axis) ** 3).sum()) or 1)


def jolts(acc: np.ndarray, rate: float) -> np.ndarray:
    """The size of the acceleration without gravity, and zero in gaps."""
    return np.nan_to_num(np.linalg.norm(acc - gaussian(acc, 0.3, rate), axis=1))


def usual_of(values: np.ndarray) -> np.ndarray:
    """For each value, the usual one among the nine around it: just under their median, as outliers are long."""
    return pd.Series(values, dtype=float).rolling(9, center=True, min_periods=1).quantile(0.4, "lower").to_numpy()


def rotation_cycles(
    gyr: np.ndarray, acc: np.ndarray | None, rate: float, least: float, share: float, impacts: bool | None
) -> Cycles:
    """Openings and closings of at least `least` degrees, and of at least `share` of the typical one."""
    whole, axis = complete(gyr), main_axis(gyr, rate)
    filled = np.where(whole[:, None], gyr, 0.0)
    speed = filled @ axis
    angle = interpolate.CubicSpline(np.arange(len(speed)), speed / rate).antiderivative()
    curve = angle(np.arange(len(speed)))
    turns = _turning_points(curve, least)
    if len(turns) > 2:
        turns = _turning_points(curve, max(least, share * _typical(np.abs(np.diff(curve[turns])))))
    if len(turns) < 3:
        return Cycles(ends=np.empty(0), curve=np.where(whole, curve, np.nan))

    starts, fastest, stops, tops = np.transpose([_swing(speed, curve, a, b) for a, b in pairwise(turns)])
    rises = np.diff(curve[turns]) > 0
    shock = None if acc is None else jolts(acc, rate)
    struck = None if impacts is False else _struck_direction(speed, shock, stops, rises, rate)
    # Without an impact to mark the closing, the first swing opens.
    has_impacts, closes_rising = struck is not None, not rises[0] if struck is None else struck
    closing = np.flatnonzero(rises == closes_rising)

    def is_seen(first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """Whether the samples from before `first` to after `last` are all there."""
        lost = np.cumsum(np.r_[0, 1, ~whole, 1])
        return lost[np.floor(last).astype(int) + 3] == lost[np.ceil(first).astype(int)]

    turned = np.cumsum(filled, axis=0)
    net = turned[stops[closing].astype(int)] - turned[starts[closing].astype(int)]
    lengths = (stops - starts)[closing]
    is_tap = np.abs(net @ axis) > _LEAST_COSINE * np.linalg.norm(net, axis=1)
    closing = closing[is_tap & (lengths < _SLOWER * usual_of(lengths)) & is_seen(stops[closing], stops[closing])]
    opening, ends = np.maximum(closing - 1, 0), stops[closing]
    known = np.where((closing > 0) & is_seen(starts[opening], ends), 1.0, np.nan)
    # An opening far larger than its closing includes getting into position.
    opened, closed = (np.abs(angle(stops[swings]) - angle(starts[swings])) for swings in (opening, closing))
    facts = {
        "angle": known * np.where(opened > 2 * closed, closed, opened),
        "cycle_time": known * (ends - starts[opening]) / rate,
        "opening_speed": known * tops[opening],
        "closing_speed": known * tops[closing],
    }
    if has_impacts:
        sharpness = np.abs(np.gradient(speed)) if shock is None else shock
        ends = highest_within(
            sharpness, np.minimum(fastest[closing], ends - IMPACT_REACH * rate), ends + IMPACT_REACH * rate / 2
        )
    curve = -curve if closes_rising else curve
    if len(closing):
        at_rest = stops[closing].astype(int)
        curve = curve - np.interp(np.arange(len(curve)), at_rest, curve[at_rest])
    return Cycles(ends=ends, curve=np.where(whole, curve, np.nan), has_impacts=has_impacts, facts=facts)


def acceleration_cycles(acc: np.ndarray, rate: float, least: float, share: float, impacts: bool | None) -> Cycles:
    """Peaks along the axis that moves most. `impacts` says whether each cycle ends in one, if that is known."""
    whole = complete(acc)
    along = acc @ main_axis(acc, rate)
    curve = np.nan_to_num(along - gaussian(along, 0.5, rate))
    if impacts is None:
        impacts = bool(np.ptp(curve) > 1e-6 and stats.skew(curve) > _SKEWED)
    if impacts:
        peaks = signal.find_peaks(curve, height=least)[0]
        sizes = curve[peaks]
    else:
        curve = gaussian(curve, 0.04, rate)
        # A cycle ends where the first one began, so the first large swing leads away from the peaks.
        moved = np.nan_to_num(along - along[whole][0])
        curve *= -np.sign(moved[np.argmax(np.abs(moved) > 0.5 * np.abs(moved).max())])
        peaks, found = signal.find_peaks(curve, plateau_size=(1, rate), prominence=least, wlen=round(4 * rate))
        sizes = found["prominences"]
    if len(peaks):
        heights = np.zeros(len(curve))
        heights[peaks] = sizes
        nearby = ndimage.maximum_filter1d(heights, 2 * round(_NEARBY * rate) + 1)[peaks]
        kept = sizes > _SHARE_OF_NEARBY * nearby
        kept &= sizes > (share if impacts else share / 2) * _typical(sizes[kept])
        kept &= whole[peaks - 1] & whole[peaks + 1]
        peaks, sizes = peaks[kept], sizes[kept]
    if impacts and len(peaks) > 2:
        # A bounce follows its impact well within a cycle, whose length the larger half of the peaks shows.
        cycle = np.percentile(np.diff(peaks[sizes >= np.median(sizes)]), 25)
        peaks = peaks[spaced(peaks, sizes, 0.5 * cycle)]
    return Cycles(ends=between_samples(curve, peaks), curve=np.where(whole, curve, np.nan), has_impacts=impacts)


def _typical(sizes: np.ndarray) -> float:
    """The median by size, which many small ripples do not lower. The two largest cannot raise it."""
    ordered = np.sort(sizes)[: max(len(sizes) - 2, 1)]
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])


def _turning_points(curve: np.ndarray, least: float) -> np.ndarray:
    """Alternate highs and lows, each at least `least` from the one before."""
    direction = np.sign(np.diff(curve))
    candidates = [*(np.flatnonzero(direction[1:] != direction[:-1]) + 1), len(curve) - 1]
    turns: list[int] = []
    low = high = 0
    for here in candidates:
        if not turns:
            low, high = (here if curve[here] < curve[low] else low), (here if curve[here] > curve[high] else high)
            if curve[high] - curve[low] >= least:
                turns = sorted((low, high))
        elif (curve[here] - curve[turns[-1]]) * (curve[turns[-1]] - curve[turns[-2]]) > 0:
            turns[-1] = here
        elif abs(curve[here] - curve[turns[-1]]) >= least:
            turns.append(here)
    return np.array(turns, dtype=int)


def _swing(speed: np.ndarray, curve: np.ndarray, first: int, last: int) -> tuple[float, float, float, float]:
    """Where the swing between two turning points starts, is fastest and stops, leaving out any rest; and its speed."""
    sign = np.sign(curve[last] - curve[first])
    offset = max(first - 1, 0)
    own = sign * speed[offset : last + 2]
    done = (curve[offset : last + 2] - curve[first]) / (curve[last] - curve[first])
    fastest, above = int(own.argmax()), own - _STOPPED * own.max()
    slow = np.flatnonzero(above <= 0)
    before, after = slow[(slow < fastest) & (done[slow] < 0.25)], slow[(slow > fastest) & (done[slow] > 0.75)]

    def crossing(index: int) -> float:
        drop = above[index] - above[index + 1]
        return index + float(np.clip(above[index] / drop, 0, 1)) if drop else index

    start = crossing(before[-1]) if len(before) else first - offset
    stop = crossing(after[0] - 1) if len(after) else last - offset
    return offset + start, offset + fastest, offset + stop, own.max()


def _struck_direction(
    speed: np.ndarray, shock: np.ndarray | None, stops: np.ndarray, rises: np.ndarray, rate: float
) -> bool | None:
    """Whether it is the rises of the angle or its falls that end in an impact. None if neither do."""
    reach = 2 * max(1, round(IMPACT_REACH * rate / 2)) + 1
    for sharpness in (np.abs(np.gradient(speed)), *([] if shock is None else [np.abs(np.gradient(shock))])):
        at_stops = ndimage.maximum_filter1d(sharpness, reach)[np.round(stops).astype(int)]
        rising, falling = np.median(at_stops[rises]), np.median(at_stops[~rises])
        is_sudden = max(rising, falling) > 2 * np.average(sharpness, weights=np.abs(speed))
        if is_sudden and max(rising, falling) > _SHARPER * min(rising, falling):
            return bool(rising > falling)
    return None
