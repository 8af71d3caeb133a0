"""An even clock from uneven timestamps."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from movelab.errors import InputError
from movelab.signal.rates import (
    LONGEST_DELAY,
    rate_with_holes,
    throughput,
    ticked_blocks,
    unbroken_rate,
    usual_interval,
)
from movelab.signal.runs import true_runs

# A straight line across more than this, a third of a quick step, could hide an event or invent one.
LONGEST_BRIDGE = 0.15
MOST_MISSING_SAMPLES = 50_000_000
_STRETCH = 2**14
TOO_FEW_TIMES = "A recording needs samples at two or more different times, but this has fewer."


@dataclass(frozen=True)
class Samples:
    """Values, one row a sample, at strictly rising times. Both are arrays, or columns on disk.

    `start` is the earliest timestamp as it was given, and `even` says that the times lie on a grid at `rate`.
    """

    time: Any
    values: Any
    start: float
    rate: float
    even: bool
    notes: tuple[str, ...] = ()


def tidy_samples(time: np.ndarray, values: np.ndarray) -> Samples:
    """Put samples in order, part those that share a timestamp, and measure their rate."""
    time, values = np.asarray(time, dtype=float), np.asarray(values, dtype=float)
    usable = np.isfinite(time)
    usable[usable] = ~strays(time if usable.all() else time[usable])
    if notes := unusable_notes(int((~usable).sum())):
        time, values = time[usable], values[usable]
    if time.size < 2 or np.ptp(time) == 0:
        raise InputError(TOO_FEW_TIMES)

    start = float(time.min())
    if rate := unbroken_rate(time):
        return Samples(time[0] + np.arange(time.size) / rate, values, start, rate, True, tuple(notes))

    time, values = in_order(time, values, notes)
    if repeats := int((np.diff(time) == 0).sum()):
        notes += spread_notes(repeats)
        time = spread(time, throughput(time))
    interval = usual_interval(time)
    if rate := rate_with_holes(time, interval):
        ticks = np.concatenate([ticks for ticks, _ in ticked_blocks(time, interval)])
        return Samples(time[0] + ticks / rate, values, start, rate, True, tuple(notes))
    return Samples(time, values, start, round_rate(interval), False, tuple(notes))


def round_rate(interval: float) -> float:
    """The rate of the even clock for uneven samples."""
    return float(f"{1 / interval:.3g}")


def grid_size(span: float, rate: float, samples: int) -> int:
    """How many ticks cover `span` seconds, unless that is absurd for the number of `samples` that there are."""
    ticks = span * rate + 1
    if not ticks - samples <= min(max(100 * samples, 1_000_000), MOST_MISSING_SAMPLES):
        raise InputError(
            f"The timestamps span {span:.6g} s, but {samples} samples at {rate:g} Hz fill only {samples / rate:.6g} s. "
            "Correct the timestamps that are wrong, or save each session in a file of its own."
        )
    return int(ticks + 1e-3)


def resample(samples: Samples, start: float, rate: float, size: int, skip: int = 0) -> tuple[np.ndarray, list[str]]:
    """The values at `size` ticks, from `skip` ticks after `start` on, and notes on the gaps.

    Short gaps are bridged, and long ones are NaN. A sample that lies on a tick is kept exactly. Nothing is filtered, so
    `rate` must not be far below the samples' own.
    """
    position = positions_of(samples.time, start, rate) - skip
    ticks = np.arange(size, dtype=float)
    present = np.isfinite(samples.values)
    within = slice(*np.searchsorted(position, [0, size]))
    if len(position[within]) == size and present.all() and np.array_equal(position[within], ticks):
        return samples.values[within], []

    interval = rate / samples.rate
    longest = longest_bridge(samples, rate)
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

    return even.T, gap_notes(bridged, true_runs(missing), rate)


def positions_of(time: np.ndarray, start: float, rate: float) -> np.ndarray:
    """Times in ticks. One that is all but on a tick is put on it."""
    position = (time - start) * rate
    nearest = np.rint(position)
    np.copyto(position, nearest, where=np.abs(position - nearest) < 1e-3)
    return position


def longest_bridge(samples: Samples, rate: float) -> float:
    """The longest gap that is bridged, in ticks."""
    return max(LONGEST_BRIDGE * rate, 2.5 * (rate / samples.rate)) + 1e-3


def gap_notes(bridged: int, gaps: np.ndarray, rate: float) -> list[str]:
    notes = [f"Bridged {bridged} short gap(s) with straight lines."] if bridged else []
    if len(gaps):
        lengths = (gaps[:, 1] - gaps[:, 0]) / rate
        notes.append(
            f"Left {len(gaps)} gap(s) missing, {lengths.sum():.6g} s in all; the longest begins at "
            f"{gaps[lengths.argmax(), 0] / rate:.6g} s."
        )
    return notes


def _blend(channels: np.ndarray, index: np.ndarray, out: np.ndarray) -> None:
    """Each channel at a fractional `index`, in stretches short enough to stay in the processor's cache."""
    for begin in range(0, index.size, _STRETCH):
        stretch = slice(begin, begin + _STRETCH)
        left = index[stretch].astype(np.intp)
        weight = index[stretch] - left
        near = channels[:, left[0] : left[-1] + 2]
        left -= left[0]
        # Where samples were only lost, most ticks lie on one and need no arithmetic.
        between = np.flatnonzero(weight)
        ticks = between if 4 * between.size < weight.size else slice(None)
        right, weight = left[ticks] + (weight[ticks] > 0), weight[ticks]
        for channel, blended in zip(near, out[:, stretch], strict=True):
            channel.take(left, out=blended, mode="clip")
            rise = channel.take(right, mode="clip") - blended[ticks]
            rise *= weight
            blended[ticks] += rise


def strays(time: np.ndarray) -> np.ndarray:
    """Lone timestamps far from two neighbours that agree with each other."""
    stray = np.zeros(time.size, dtype=bool)
    steps = np.diff(time)
    across = steps[:-1] + steps[1:]
    stray[1:-1] = (across >= 0) & (across <= LONGEST_BRIDGE) & (np.abs(steps[1:]) > LONGEST_DELAY + LONGEST_BRIDGE)
    return stray


def in_order(time: np.ndarray, values: np.ndarray, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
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


def spread(time: np.ndarray, usual: float, previous: float = -np.inf) -> np.ndarray:
    """Samples that share a timestamp arrived together, so they were taken in the moments since the `previous` one."""
    stamps, first, counts = np.unique(time, return_index=True, return_counts=True)
    spacing = np.minimum(np.diff(stamps, prepend=previous) / counts, usual)
    later_in_batch = np.repeat(first + counts - 1, counts) - np.arange(time.size)
    return time - later_in_batch * np.repeat(spacing, counts)


def unusable_notes(count: int) -> list[str]:
    return [f"Left out {count} sample(s) whose timestamp is missing or far from its neighbours'."] if count else []


def spread_notes(count: int) -> list[str]:
    return [f"Spread {count} sample(s) with a repeated timestamp over the interval before it."] if count else []
