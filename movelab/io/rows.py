"""Rows that are not one sample of every column: filler, and rows that belong to one sensor only."""

from dataclasses import replace

import numpy as np
import pandas as pd

from movelab.core.recording import INERTIAL
from movelab.errors import InputError
from movelab.io.columns import hint_in
from movelab.io.options import clean_place
from movelab.io.streams import MOST_SENSORS, Stream
from movelab.io.tables import Table
from movelab.io.units import unit_of_gravity
from movelab.signal.runs import true_runs

# No person falls freely for a second.
_LONGEST_FALL = 1.0


def without_filler(streams: list[Stream], notes: list[str]) -> list[Stream]:
    """Rows of zeros as missing. A sensor that feels gravity writes them only before it starts, or when it sleeps."""
    cleaned = list(streams)
    for acc in streams:
        if acc.quantity != "acc" or acc.variant == "linear" or not (filler := _zero_rows(acc)).any():
            continue
        if filler.all() or not unit_of_gravity(acc.values[~filler], rate=50):
            continue
        own = [at for at, one in enumerate(streams) if one.label == acc.label and one.time is acc.time]
        zeros = {at: _zero_rows(streams[at]) for at in own if streams[at].quantity in INERTIAL}
        all_silent = np.logical_and.reduce(list(zeros.values())) & (len(zeros) > 1)
        for begin, end in true_runs(filler):
            inside = begin > 0 and end < len(filler)
            if inside and acc.time[end] - acc.time[begin] < _LONGEST_FALL and not all_silent[begin:end].all():
                filler[begin:end] = False
        if filler.any():
            notes.append(filler_note(int(filler.sum())))
            for at, zero in zeros.items():
                cleaned[at] = replace(
                    cleaned[at], values=np.where((filler & zero)[:, None], np.nan, cleaned[at].values)
                )
    return cleaned


def filler_note(count: int) -> str:
    return f"Took {count} row(s) in which the acceleration is exactly zero as missing."


def _zero_rows(stream: Stream) -> np.ndarray:
    x, y, z = stream.values.T
    return (x == 0) & (y == 0) & (z == 0)


def on_own_rows(streams: list[Stream]) -> list[Stream]:
    """Where sensors take turns to fill the rows, each stream with only its own."""
    thinned = []
    for stream in streams:
        filled = np.isfinite(stream.values[:, 0])
        takes_turns = len(streams) > 1 and np.count_nonzero(filled[1:] & ~filled[:-1]) > max(0.1 * filled.sum(), 5)
        thinned.append(_only(stream, filled) if takes_turns and stream.quantity in INERTIAL else stream)
    return thinned


def without_held_values(stream: Stream) -> Stream:
    """A stream whose last values were written again for each sample of another sensor, with only its own samples."""
    started = np.logical_or.accumulate(np.nan_to_num(stream.values).any(axis=1))
    fresh = started & np.diff(stream.values, axis=0, prepend=np.nan).any(axis=1) & np.isfinite(stream.time)
    if fresh.sum() < 3:
        return stream
    if fresh.sum() > 0.9 * started.sum():
        return replace(stream, values=np.where(started[:, None], stream.values, np.nan))
    # A sensor at rest may truly repeat itself, which must not open a gap.
    age = stream.time - stream.time[np.maximum.accumulate(np.where(fresh, np.arange(len(fresh)), 0))]
    beats = np.floor(age / max(np.median(np.diff(stream.time[fresh])), 1e-6))
    return _only(stream, fresh | (started & (beats >= 2) & (np.diff(beats, prepend=0) > 0)))


def by_source(streams: list[Stream], table: Table, name: str, unsure: bool, notes: list[str]) -> list[Stream] | None:
    """The streams of each sensor that the column `name` lists, or None if the rows are all one sensor's."""
    codes, sources = pd.factorize(table.cells[name])
    time = streams[0].time
    if len(sources) < 2 or any(one.label or one.quantity not in INERTIAL for one in streams):
        return None
    spans = pd.Series(time).groupby(codes).agg(["min", "max"]).drop(-1, errors="ignore").sort_values("min")
    # Values that follow one another, as rooms do in a column called "location", are not sensors.
    if (spans["min"].to_numpy()[1:] > spans["max"].to_numpy()[:-1]).all():
        return None
    if len(sources) > MOST_SENSORS:
        raise InputError(f"A recording has at most {MOST_SENSORS} sensors, but {name!r} lists {len(sources)}.")
    split = []
    for code, source in enumerate(sources):
        rows = codes == code
        own_time = time[rows]
        text = f"{source:g}" if isinstance(source, float) else str(source).strip()
        quantity, variant, rest = hint_in(text)
        for stream in streams:
            one = replace(stream, time=own_time, values=stream.values[rows])
            if unsure and quantity:
                split.append(replace(one, quantity=quantity, variant=variant, label=clean_place(rest)))
            elif np.isfinite(one.values).any() and (not unsure or unit_of_gravity(one.values, rate=50)):
                split.append(replace(one, label=clean_place(rest if quantity else text)))
    notes.append(f"The rows were shared out among the sensors that the column {name!r} lists.")
    return [one for one in split if len(one.time) > 1] or None


def _only(stream: Stream, rows: np.ndarray) -> Stream:
    return replace(stream, time=stream.time[rows], values=stream.values[rows])
