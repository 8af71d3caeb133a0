"""A simulated day or week, in memory or written in chunks."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import ends_of, join_events
from movelab.core.files import PathLike, as_path, check_writable
from movelab.core.local_time import DAY
from movelab.core.progress import report
from movelab.errors import InputError
from movelab.io.saving import save
from movelab.simulate.body import Movement, Pose, turned
from movelab.simulate.limbs import Segment
from movelab.simulate.routine import Routine
from movelab.simulate.sensor import Signals
from movelab.simulate.settings import check, check_count
from movelab.simulate.wearer import MOST_SAMPLES, Setup, Trial, Wearer

_START = "2024-01-01T00:00:00"
_CHUNK = 1 << 18
# Events that go on from one episode into the next.
_STATES = ("standing", "sitting", "lying", "not_worn", "tremor", "dyskinesia")


def day(*, duration: float = 1800.0, falls: int = 1, **setup: Unpack[Setup]) -> Trial:
    """A simulated person sleeps, gets up, sits, stands, walks and falls, and goes back to bed.

    Less than 24 hours is a day in miniature. The reference has the events of `walk`, `transfers` and `falls`, and in
    a whole day an hour that is `not_worn`. For more than memory holds, use `write_day`.

    Args:
        duration: In seconds, from midnight.
        falls: How many in all.
        **setup: The settings of `Setup`, but for markers.
    """
    wearer = _wearer(duration, falls, setup)
    if duration * wearer.model.rate > MOST_SAMPLES:
        raise InputError(
            f"A day in memory has at most {MOST_SAMPLES:,} samples, but {duration:g} s at {wearer.model.rate:g} Hz are "
            'more. Write it to a file, with movelab.simulate.write_day("day.nc", ...).'
        )
    pieces, events = zip(*_recorded(wearer, duration, falls), strict=True)
    channels = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
    return wearer.recording(channels, start=_START), _joined(list(events), duration)


def write_day(path: PathLike, *, duration: float = DAY, falls: int = 1, **setup: Unpack[Setup]) -> pd.DataFrame:
    """Write what `day` gives to a netCDF file such as "day.nc", a few minutes at a time, and give its reference."""
    import dask.array

    wearer, target = _wearer(duration, falls, setup), as_path(path)
    if target.suffix.lower() != ".nc":
        raise InputError(f"A long recording is written as netCDF, but {target.name!r} does not end in .nc. Rename it.")
    check_writable(target)
    events = []
    # The signals wait on the target's disk, since the usual temporary folder may be held in memory.
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".") as folder:
        for signals, happened in _recorded(wearer, duration, falls):
            events.append(happened)
            for name, values in signals.items():
                with Path(folder, name).open("ab") as stream:
                    stream.write(values.tobytes())
        time = wearer.clock(duration)
        shape = (len(time), len(wearer.sensors), 3)
        sample = wearer.recording(signals, start=_START)
        variables = {}
        for name in signals:
            blank = dask.array.empty(shape, chunks=(_CHUNK, -1, -1))
            values = blank.map_blocks(_read_chunk, Path(folder, name), meta=np.empty((0, 0, 0)))
            variables[name] = (sample[name].dims, values, sample[name].attrs)
        coords = dict(sample.drop_dims("time").coords) | {"time": ("time", time, sample["time"].attrs)}
        save(xr.Dataset(variables, coords, sample.attrs), target)
    return _joined(events, duration)


def _read_chunk(blank: np.ndarray, file: Path, block_id: tuple[int, ...] = (0,)) -> np.ndarray:
    return np.fromfile(file, count=blank.size, offset=block_id[0] * _CHUNK * blank[0].nbytes).reshape(blank.shape)


def _wearer(duration: float, falls: int, setup: Setup) -> Wearer:
    check("duration", duration, 600, 14 * DAY, "s")
    check_count("falls", falls, 0, int(duration // 600))
    wearer = Wearer("day", setup, ["lower_back"], ())
    if wearer.markers:
        raise InputError("No cameras follow a person through a day, so it has no markers. Leave markers out.")
    return wearer


def _recorded(wearer: Wearer, duration: float, falls: int) -> Iterator[tuple[Signals, pd.DataFrame]]:
    rate, first = wearer.model.rate, 0
    total = round(duration * rate)
    for episode in Routine(wearer, duration, falls):
        last = min(int(np.ceil(episode.end * rate)), total)
        if last > first:
            # Only a compass can tell which way the person faces.
            movement = _facing(episode.movement, episode.heading) if wearer.model.magnetometer else episode.movement
            signals = wearer.signals(movement, np.arange(first, last) / rate, episode.start)
            yield signals, movement.events.assign(onset=movement.events["onset"] + episode.start)
        report(first := last, total)


def _facing(movement: Movement, heading: float) -> Movement:
    turn = turned(heading)

    def faced(segment: Segment) -> Segment:
        def pose(time: np.ndarray) -> Pose:
            plain = segment(time)
            return Pose(turn.apply(plain.position), turn * plain.orientation)

        return pose

    return replace(movement, segments={name: faced(segment) for name, segment in movement.segments.items()})


def _joined(tables: list[pd.DataFrame], duration: float) -> pd.DataFrame:
    """One table that ends with the recording, in which a state that spans episodes is one event."""
    events = join_events(tables)
    events = events[events["onset"] < duration]
    parts = [events[~events["kind"].isin(_STATES) & (ends_of(events) <= duration)]]
    for _, rows in events[events["kind"].isin(_STATES)].groupby("kind"):
        ends = np.minimum(ends_of(rows), duration)
        fresh = np.r_[True, rows["onset"].to_numpy()[1:] > ends[:-1] + 1e-6]
        parts.append(rows[fresh].assign(duration=ends[np.roll(fresh, -1)] - rows["onset"][fresh]))
    return join_events(parts)
