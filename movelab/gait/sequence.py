"""Choosing, among candidate heel strikes, those that make the likeliest walk. Times are in seconds."""

import numpy as np
from scipy import ndimage

from movelab.signal.arithmetic import joined_ranges

# After a longer wait, nothing is expected of the next step.
LONGEST_STEP = 2.0
_USUAL_STEP, _SLOWEST_RHYTHM = 0.6, 1.4
# A walk is half even when a foot's step time typically changes by this share from one stride to the next.
_HALF_EVEN = 0.15
# A step may be this many octaves shorter than usual at no cost, as in a limp; each further octave has this cost.
_FREE_HASTE, _HASTE_COST = 0.3, 2.0
# The cost of two successive strikes of one foot.
_REPEAT_COST = 0.8


def usual_steps(intervals: np.ndarray) -> np.ndarray:
    """For each step time, the typical one around it. It rests on strides, so a limp does not disturb it."""
    halves = (intervals + np.append(intervals[1:], intervals[-1:])) / 2
    return ndimage.median_filter(halves, 7, mode="mirror")


def rhythm_at(times: np.ndarray, strikes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The usual step time around each of `times`, and from 0 to 1 how even the walk is, by a guess at the strikes."""
    intervals = np.diff(strikes)
    stepping = intervals < _SLOWEST_RHYTHM
    if stepping.sum() < 4:
        return np.full(len(times), _USUAL_STEP), np.zeros(len(times))
    changes = np.where(stepping[2:] & stepping[:-2], np.abs(np.log(intervals[2:] / intervals[:-2])), 1.0)
    evenness = 1 / (1 + (ndimage.median_filter(changes, 9, mode="mirror") / _HALF_EVEN) ** 2)
    evenness = np.interp(times, (strikes[3:] + strikes[:-3]) / 2, evenness)
    step_times = np.interp(times, strikes[1:][stepping], usual_steps(intervals[stepping]))
    return step_times, evenness * (distance_to(times, strikes) < LONGEST_STEP)


def distance_to(times: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How far each of `times` is from the nearest of the sorted `others`."""
    padded = np.concatenate([[-np.inf], others, [np.inf]])
    after = np.searchsorted(padded, times)
    return np.minimum(padded[after] - times, times - padded[after - 1])


def likeliest_walk(
    times: np.ndarray,
    merits: np.ndarray,
    leftward: np.ndarray,
    rhythm: tuple[np.ndarray, np.ndarray],
    shortest: float,
) -> np.ndarray:
    """The indices of the candidates whose merits, less the costs of the steps between them, have the highest sum.

    A candidate gains `leftward` on the left foot, and loses it on the right. `rhythm` is from `rhythm_at`.
    """
    firsts = np.searchsorted(times, times - LONGEST_STEP)
    counts = np.maximum(np.searchsorted(times, times - shortest, side="right") - firsts, 0)
    later = np.repeat(np.arange(len(times)), counts)
    earlier = joined_ranges(firsts, counts)
    step_times, evenness = rhythm
    haste = np.maximum(np.log2(step_times[later] / (times[later] - times[earlier])) - _FREE_HASTE, 0)
    costs = iter((_HASTE_COST * evenness[later] * haste).tolist())

    # State 2 i is candidate i on the left foot, and 2 i + 1 on the right. Plain lists are the quickest here.
    totals: list[float] = []
    before: list[int] = []
    ended, ended_state, looked = 0.0, -1, 0
    rows = zip(firsts.tolist(), counts.tolist(), merits.tolist(), leftward.tolist(), strict=True)
    for first, count, merit, left in rows:
        for state in range(looked, 2 * first):
            if totals[state] > ended:
                ended, ended_state = totals[state], state
        looked = 2 * first
        to_left = to_right = ended
        before_left = before_right = ended_state
        for state in range(looked, looked + 2 * count, 2):
            cost = next(costs)
            from_left, from_right = totals[state] - cost, totals[state + 1] - cost
            if from_right > to_left:
                to_left, before_left = from_right, state + 1
            if from_left - _REPEAT_COST > to_left:
                to_left, before_left = from_left - _REPEAT_COST, state
            if from_left > to_right:
                to_right, before_right = from_left, state
            if from_right - _REPEAT_COST > to_right:
                to_right, before_right = from_right - _REPEAT_COST, state + 1
        totals += (to_left + merit + left, to_right + merit - left)
        before += (before_left, before_right)

    chosen = []
    state = int(np.argmax(totals)) if max(totals, default=0.0) > 0 else -1
    while state >= 0:
        chosen.append(state // 2)
        state = before[state]
    return np.array(chosen[::-1], dtype=int)
