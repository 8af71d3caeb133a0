"""The rate of timestamps. They are taken block by block, so they may be an array or a column on disk."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

BLOCK = 2**18
# Samples that arrive later than this were not merely delivered out of order.
LONGEST_DELAY = 0.5
_SLACK = 1e-6  # s; seconds since 1970 are exact to a quarter of this


def linked_blocks(time: Any) -> Iterator[np.ndarray]:
    """Each begins with the last timestamp of the one before, so every interval lies in just one."""
    for first in range(0, len(time) - 1, BLOCK):
        yield time[first : first + BLOCK + 1]


def ticked_blocks(time: Any, interval: float | None) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of timestamps after their ticks, which count whole intervals, or else the samples themselves."""
    tick, previous = 0.0, time[0]
    for first in range(0, len(time), BLOCK):
        block = time[first : first + BLOCK]
        if interval:
            ticks = tick + np.cumsum(np.rint(np.diff(block, prepend=previous) / interval))
        else:
            ticks = np.arange(first, first + len(block), dtype=float)
        yield ticks, block
        tick, previous = ticks[-1], block[-1]


def step_range(time: Any) -> tuple[float, float]:
    """The shortest and the longest interval."""
    ranges = np.array([(steps.min(), steps.max()) for steps in map(np.diff, linked_blocks(time))])
    return float(ranges[:, 0].min()), float(ranges[:, 1].max())


def unbroken_rate(time: Any) -> float | None:
    """The rate of timestamps that are even but for rounding, as 128 Hz is when written in milliseconds."""
    shortest, longest = step_range(time)
    if shortest < 0:
        return None
    resolution, mean = _resolution(time), (time[-1] - time[0]) / (len(time) - 1)
    # With about one sample to each last decimal place, an odd interval is a lost or repeated sample, and not rounding.
    rounding = 0.0 if abs(mean / resolution - 1) < 0.1 else resolution
    if longest - shortest > max(rounding, 0.04 * mean) + _SLACK:
        return None
    return _fitted_rate(time, None, rounding)


def rate_with_holes(time: Any, interval: float) -> float | None:
    """The rate of an even clock that has only lost samples."""
    # Most uneven clocks show it at once.
    if len(time) > 20_000 and not rate_with_holes(time[:10_000], interval):
        return None
    if np.rint(step_range(time)[0] / interval) < 1:
        return None
    resolution = _resolution(time)
    return _fitted_rate(time, interval, resolution if resolution < interval / 3 else 0.0)


def throughput(time: Any) -> float:
    """The mean interval, pauses left out."""
    if step_range(time)[1] <= LONGEST_DELAY:
        return float((time[-1] - time[0]) / (len(time) - 1))
    medians = [np.median(steps[steps > 0]) for steps in map(np.diff, linked_blocks(time)) if steps.any()]
    longest = max(LONGEST_DELAY, 3 * float(np.median(medians)))
    return _mean_step(time, lambda steps: steps <= longest)[0]


def usual_interval(time: Any) -> float:
    count = len(time) - 1
    if count <= 100_000:
        some = np.diff(time[:])
    else:
        drawn = np.sort(np.random.default_rng(0).choice(count, 50_000))
        some = time[drawn + 1] - time[drawn]
    middle = np.quantile(some, 0.5, method="lower")
    usual, _ = _mean_step(time, lambda steps: (steps > 0.5 * middle) & (steps < 1.5 * middle))
    mean = throughput(time)
    # A clock that skips samples shows its rate in the commonest interval. Late samples that catch up in bursts do not.
    in_bursts = usual < mean / 2 or _mean_step(time, lambda steps: steps <= 0.5 * middle)[1] > 0.01 * count
    return mean if in_bursts else usual


def _mean_step(time: Any, counts: Callable[[np.ndarray], np.ndarray]) -> tuple[float, int]:
    """The mean of the intervals that count, and their number."""
    total, number = 0.0, 0
    for steps in map(np.diff, linked_blocks(time)):
        counted = steps[counts(steps)]
        total, number = total + float(counted.sum()), number + counted.size
    return total / number if number else np.nan, number


def _resolution(time: Any) -> float:
    """The last decimal place that the timestamps were written with."""
    some = np.concatenate([time[np.arange(0, len(time), max(1, len(time) // 997))], time[:100]]) - time[0]
    for place in 10.0 ** -np.arange(6):
        if np.abs(some - np.rint(some / place) * place).max() < _SLACK:
            return float(place)
    return _SLACK


def _fitted_rate(time: Any, interval: float | None, rounding: float) -> float | None:
    """The roundest rate at which every timestamp is on its tick, but for `rounding`; None if there is none."""
    origin = time[0]

    @cache
    def misfit(rate: float) -> float:
        errors = (block - origin - ticks / rate for ticks, block in ticked_blocks(time, interval))
        return float(np.ptp([(error.min(), error.max()) for error in errors]))

    # A regression, from the sums within each block and those between the blocks' means.
    sums = []
    for ticks, block in ticked_blocks(time, interval):
        elapsed, centred = block - origin, ticks - ticks.mean()
        sums.append((len(ticks), ticks.mean(), elapsed.mean(), centred @ centred, centred @ elapsed))
    counts, tick_means, time_means, squares, products = np.array(sums).T
    apart = tick_means - np.average(tick_means, weights=counts)
    rate = float((squares + counts * apart**2).sum() / (products + counts * apart * time_means).sum())

    tolerance = max(rounding, 0.02 / rate) + _SLACK
    least = misfit(rate)
    for digits in range(1, 13):
        candidate = float(f"{rate:.{digits}g}")
        # Among rates that fit, a round one is taken only if the timestamps are too coarse to tell it from the best.
        if misfit(candidate) <= min(tolerance, least + max(rounding / 10, _SLACK)):
            return candidate
        if digits == 1 and least > 2 * tolerance:
            break
    return None
