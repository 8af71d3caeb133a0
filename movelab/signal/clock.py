"""An even clock from uneven timestamps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from movelab.errors import InputError
from movelab.signal.runs import true_runs

# A straight line across more than this, a third of a quick step, could hide an event or invent one.
LONGEST_BRIDGE = 0.15
# Samples that arrive later than this were not merely delivered out of order.
LONGEST_DELAY = 0.5
MOST_MISSING_SAMPLES = 50_000_000
_STRETCH = 2**14
_SLACK = 1e-6  # s; seconds since 1970 are exact to a quarter of this


@dataclass(frozen=True)
class Samples:
    """Values, one row a sample, at strictly rising times.

    `start` is the earliest timestamp as it was given, and `even` says that the times lie on a grid at `rate`.
    """

    time: np.ndarray
    values: np.ndarray
    start: float
    rate: float
    even: bool
    notes: tuple[str, ...] = ()


def tidy_samples(time: np.ndarray, values: np.ndarray) -> Samples:
    """Put samples in order, part those that share a timestamp, and measure their rate."""
    time, values = np.asarray(time, dtype=float), np.asarray(values, dtype=float)
    notes = []
    usable = np.isfinite(time)
    usable[usable] = ~_strays(time if usable.all() else time[usable])
    if not usable.all():
        notes.append(f"Left out {(~usable).sum()} sample(s) whose timestamp is missing or far from its neighbours'.")
        time, values = time[usable], values[usable]
    if time.size < 2 or np.ptp(time) == 0:
        raise InputError("A recording needs samples at two or more different times, but this has fewer.")

    start = float(time.min())
    if rate := _unbroken_rate(time):
        return Samples(time[0] + np.arange(time.size) / rate, values, start, rate, True, tuple(notes))

    time, values = _in_order(time, values, notes)
    if repeats := int((np.diff(time) == 0).sum()):
        notes.append(f"Spread {repeats} sample(s) with a repeated timestamp over the interval before it.")
        time = _spread(time)
    interval = _usual_interval(time)
    if grid := _grid_with_holes(time, interval):
        ticks, rate = grid
        return Samples(time[0] + ticks / rate, values, start, rate, True, tuple(notes))
    return Samples(time, values, start, float(f"{1 / interval:.3g}"), False, tuple(notes))


def grid_size(span: float, rate: float, samples: int) -> int:
    """How many ticks cover `span` seconds, unless that is absurd for the number of `samples` that there are."""
    ticks = span * rate + 1
    if not ticks - samples <= min(max(100 * samples, 1_000_000), MOST_MISSING_SAMPLES):
        raise InputError(
            f"The timestamps span {span:.6g} s, but {samples} samples at {rate:g} Hz fill only {samples / rate:.6g} s. "
            "Correct the timestamps that are wrong, or save each session in a file of its own."
        )
    return int(ticks + 1e-3)


def resample(samples: Samples, start: float, rate: float, size: int) -> tuple[np.ndarray, list[str]]:
    """The values at `size` ticks from `start`, and notes on the gaps. Short gaps are bridged, and long ones are NaN.

    A sample that lies on a tick is kept exactly. Nothing is filtered, so `rate` must not be far below the samples' own.
    """
    position = (samples.time - start) * rate
    nearest = np.rint(position)
    np.copyto(position, nearest, where=np.abs(position - nearest) < 1e-3)
    ticks = np.arange(size, dtype=float)
    present = np.isfinite(samples.values)
    if position.size == size and present.all() and np.array_equal(position, ticks):
        return samples.values, []

    interval = rate / samples.rate
    longest = max(LONGEST_BRIDGE * rate, 2.5 * interval) + 1e-3
    even = np.empty((samples.values.shape[1], size))
    missing = np.zeros(size, dtype=bool)
    bridged = 0
    # Channels mostly lack the same samples, and then share the work of finding each tick's neighbours.
    changes = [at for at in range(1, len(even)) if not np.array_equal(present[:, at], present[:, at - 1])]
    for first, end in pairwise([0, *changes, len(even)]):
        rows = slice(None) if present[:, first].all() else present[:, first]
        at = position[rows]
        if not at.size:
            even[first:end], missing[:] = np.nan, True
            continue
        index = np.interp(ticks, at, np.arange(at.size, dtype=float))
        _blend(samples.values[rows, first:end].T, index, even[first:end])
        steps = np.diff(at)
        holes = [(-1.0, at[0]), *((at[gap], at[gap + 1]) for gap in np.flatnonzero(steps > longest)), (at[-1], size)]
        for before, after in holes:
            hole = slice(max(int(np.floor(before)) + 1, 0), max(int(np.ceil(after)), 0))
            even[first:end, hole], missing[hole] = np.nan, True
        bridged = max(bridged, int(np.count_nonzero((steps > 1.75 * interval) & (steps <= longest))))

    notes = [f"Bridged {bridged} short gap(s) with straight lines."] if bridged else []
    gaps = true_runs(missing)
    if len(gaps):
        lengths = (gaps[:, 1] - gaps[:, 0]) / rate
        notes.append(
            f"Left {len(gaps)} gap(s) missing, {lengths.sum():.6g} s in all; the longest begins at "
            f"{gaps[lengths.argmax(), 0] / rate:.6g} s."
        )
    return even.T, notes


def _blend(channels: np.ndarray, index: np.ndarray, out: np.ndarray) -> None:
    """Each channel at a fractional `index`, in stretches short enough to stay in the processor's cache."""
    for begin in range(0, index.size, _STRETCH):
        stretch = slice(begin, begin + _STRETCH)
        left = index[stretch].astype(np.intp)
        weight = index[stretch] - left
        right = left + (weight > 0)
        for channel, blended in zip(channels, out[:, stretch], strict=True):
            low = channel[left]
            np.subtract(channel[right], low, out=blended)
            blended *= weight
            blended += low


def _strays(time: np.ndarray) -> np.ndarray:
    """Lone timestamps far from two neighbours that agree with each other."""
    stray = np.zeros(time.size, dtype=bool)
    steps = np.diff(time)
    across = steps[:-1] + steps[1:]
    stray[1:-1] = (across >= 0) & (across <= LONGEST_BRIDGE) & (np.abs(steps[1:]) > LONGEST_DELAY + LONGEST_BRIDGE)
    return stray


def _resolution(time: np.ndarray) -> float:
    """The last decimal place that the timestamps were written with."""
    some = time[:: max(1, time.size // 997)] - time[0]
    some = np.concatenate([some, time[:100] - time[0]])
    for place in 10.0 ** -np.arange(6):
        if np.abs(some - np.rint(some / place) * place).max() < _SLACK:
            return float(place)
    return _SLACK


def _fitted_rate(time: np.ndarray, ticks: np.ndarray, rounding: float) -> float | None:
    """The roundest rate at which every timestamp is on its tick, but for `rounding`; None if there is none."""
    elapsed = time - time[0]
    centred = ticks - ticks.mean()
    rate = float(centred @ centred / (centred @ elapsed))
    tolerance = max(rounding, 0.02 / rate) + _SLACK
    least = np.ptp(elapsed - ticks / rate)
    for digits in range(1, 13):
        candidate = float(f"{rate:.{digits}g}")
        # Among rates that fit, a round one is taken only if the timestamps are too coarse to tell it from the best.
        error = np.ptp(elapsed - ticks / candidate)
        if error <= min(tolerance, least + max(rounding / 10, _SLACK)):
            return candidate
        if digits == 1 and least > 2 * tolerance:
            break
    return None


def _unbroken_rate(time: np.ndarray) -> float | None:
    """The rate of timestamps that are even but for rounding, as 128 Hz is when written in milliseconds."""
    steps = np.diff(time)
    if steps.min() < 0:
        return None
    resolution = _resolution(time)
    # With about one sample to each last decimal place, an odd interval is a lost or repeated sample, and not rounding.
    rounding = 0.0 if abs(steps.mean() / resolution - 1) < 0.1 else resolution
    if np.ptp(steps) > max(rounding, 0.04 * steps.mean()) + _SLACK:
        return None
    return _fitted_rate(time, np.arange(time.size, dtype=float), rounding)


def _grid_with_holes(time: np.ndarray, interval: float) -> tuple[np.ndarray, float] | None:
    """The tick of each sample and the rate, where an even clock has only lost samples."""
    # Most uneven clocks show it at once.
    if time.size > 20_000 and not _grid_with_holes(time[:10_000], interval):
        return None
    steps = np.rint(np.diff(time) / interval)
    if steps.min() < 1:
        return None
    ticks = np.concatenate([[0.0], np.cumsum(steps)])
    resolution = _resolution(time)
    rate = _fitted_rate(time, ticks, resolution if resolution < interval / 3 else 0.0)
    return (ticks, rate) if rate else None


def _in_order(time: np.ndarray, values: np.ndarray, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    if (time[1:] > time[:-1]).all():
        return time, values
    delay = np.maximum.accumulate(time) - time
    latest = float(time[delay.argmax()])
    written_interval = np.median(np.diff(time))
    mostly_rising = (np.diff(time) < 0).mean() < 0.1
    if delay.any():
        notes.append(f"Sorted {(delay > 0).sum()} sample(s) whose timestamp runs backward.")
        order = np.argsort(time, kind="stable")
        time, values = time[order], values[order]
    twins = np.flatnonzero(np.diff(time) == 0) + 1
    first, second = values[twins - 1], values[twins]
    copies = twins[((first == second) | (np.isnan(first) & np.isnan(second))).all(axis=1)]
    if copies.size:
        notes.append(f"Left out {copies.size} sample(s) that were written twice.")
        time, values = np.delete(time, copies), np.delete(values, copies, axis=0)
    steps = np.diff(time)
    # Rows that were only shuffled sort into even steps. Two runs of a restarted clock crowd between each other.
    crowded = steps.min() <= 0.75 * (written_interval if mostly_rising else np.median(steps))
    if delay.max() > LONGEST_DELAY and crowded:
        raise InputError(
            f"Time runs forward in a recording, but here it jumps back by {delay.max():.6g} s, to {latest:.12g} s. "
            "If the clock was restarted, save each part in a file of its own."
        )
    return time, values


def _throughput(time: np.ndarray) -> float:
    """The mean interval, pauses left out."""
    steps = np.diff(time)
    if steps.max() <= LONGEST_DELAY:
        return float(steps.mean())
    return float(steps[steps <= max(LONGEST_DELAY, 3 * np.median(steps[steps > 0]))].mean())


def _spread(time: np.ndarray) -> np.ndarray:
    """Samples that share a timestamp arrived together, so they were taken in the moments before it."""
    stamps, first, counts = np.unique(time, return_index=True, return_counts=True)
    spacing = np.minimum(np.diff(stamps, prepend=-np.inf) / counts, _throughput(time))
    later_in_batch = np.repeat(first + counts - 1, counts) - np.arange(time.size)
    return time - later_in_batch * np.repeat(spacing, counts)


def _usual_interval(time: np.ndarray) -> float:
    steps = np.diff(time)
    some = steps if steps.size <= 100_000 else np.random.default_rng(0).choice(steps, 50_000)
    middle = np.quantile(some, 0.5, method="lower")
    usual = float(steps[(steps > 0.5 * middle) & (steps < 1.5 * middle)].mean())
    mean = _throughput(time)
    # A clock that skips samples shows its rate in the commonest interval. Late samples that catch up in bursts do not.
    in_bursts = usual < mean / 2 or (steps <= 0.5 * middle).mean() > 0.01
    return mean if in_bursts else usual
