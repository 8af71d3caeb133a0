"""What `signal.clock.tidy_samples` does in memory, for columns on disk."""

from collections.abc import Callable, Iterator

import numpy as np

from movelab.errors import InputError
from movelab.io.long.columns import Column
from movelab.io.long.notes import joined_notes
from movelab.signal import clock, rates
from movelab.signal.clock import Samples


def tidy_columns(written: Column, time: Column, signals: list[Column]) -> Samples:
    """Fill `time` with the tidy form of the `written` timestamps, and put the rows of `signals` in the same order."""
    _keep(np.isfinite, written, time, signals)
    _keep(lambda stamps: ~clock.strays(stamps), time, time, signals)
    notes = clock.unusable_notes(len(written) - len(time))
    if len(time) < 2 or rates.step_range(time) == (0, 0):
        raise InputError(clock.TOO_FEW_TIMES)

    start, interval = float(time[0]), None
    if not (rate := rates.unbroken_rate(time)):
        notes += _put_in_order(time, signals)
        start = float(time[0])
        notes += _spread(time)
        interval = rates.usual_interval(time)
        if not (rate := rates.rate_with_holes(time, interval)):
            return Samples(time, None, start, clock.round_rate(interval), False, tuple(notes))
    done, origin = 0, time[0]
    for ticks, _ in rates.ticked_blocks(time, interval):
        time.write(done, origin + ticks / rate)
        done += len(ticks)
    return Samples(time, None, start, rate, True, tuple(notes))


def _keep(usable: Callable[[np.ndarray], np.ndarray], given: Column, time: Column, signals: list[Column]) -> None:
    """Leave only the rows with a usable timestamp. `time` gets those of `given`, and may be the same column."""
    kept, previous = 0, np.empty(0)
    for first in range(0, len(given), rates.BLOCK):
        # A row is judged by its neighbours as they were, and the one before may have been overwritten.
        keep = usable(np.concatenate([previous, around := given[first : first + rates.BLOCK + 1]]))
        keep, block = keep[len(previous) :][: rates.BLOCK], around[: rates.BLOCK]
        moves = kept < first or not keep.all()
        if moves or time is not given:
            time.write(kept, block[keep])
        for signal in signals if moves else ():
            signal.write(kept, signal[first : first + rates.BLOCK][keep])
        kept, previous = kept + int(keep.sum()), block[-1:]
    for column in (time, *signals):
        column.truncate(kept)


def _separate_blocks(time: Column) -> Iterator[tuple[int, np.ndarray]]:
    """Each block's first row and its timestamps, cut where all before are earlier than those of the block after."""
    first = 0
    while len(block := time[first : first + 3 * rates.BLOCK]):
        if first + len(block) < len(time):
            clean = np.maximum.accumulate(block)[:-1] < np.minimum.accumulate(block[::-1])[-2::-1]
            cuts = np.flatnonzero(clean[1 : 2 * rates.BLOCK]) + 2
            if not cuts.size:
                raise _out_of_order(first)
            block = block[: cuts[-1]]
        yield first, block
        first += len(block)


def _put_in_order(time: Column, signals: list[Column]) -> list[str]:
    notes: list[str] = []
    kept = 0
    for first, given in _separate_blocks(time):
        if kept and given.min() <= time[kept - 1]:
            raise _out_of_order(first)
        block = given
        if kept < first or (given[1:] <= given[:-1]).any():
            values = np.hstack([signal[first : first + len(given)] for signal in signals])
            block, values = clock.in_order(given, values, notes)
            for column, rows in zip([time, *signals], [block, *np.hsplit(values, len(signals))], strict=True):
                column.write(kept, rows)
        kept += len(block)
    for column in (time, *signals):
        column.truncate(kept)
    return joined_notes(notes)


def _spread(time: Column) -> list[str]:
    repeats = sum(int((block[1:] == block[:-1]).sum()) for block in rates.linked_blocks(time))
    if repeats:
        spacing, previous = rates.throughput(time), -np.inf
        for first, block in _separate_blocks(time):
            time.write(first, clock.spread(block, spacing, previous))
            previous = block[-1]
    return clock.spread_notes(repeats)


def _out_of_order(row: int) -> InputError:
    return InputError(
        f"Time runs forward in a long recording, but here it jumps far back after row {row}. Sort the rows by time; if "
        "the clock was restarted, save each part in a file of its own."
    )
