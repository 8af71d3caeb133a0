"""One `read` for every format: the file's content chooses the reader."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.files import PathLike, as_path, existing_file
from movelab.core.local_time import in_zone
from movelab.errors import InputError
from movelab.io import mobilised
from movelab.io.archives import is_archive
from movelab.io.devices import actigraph, axivity, edf, geneactiv
from movelab.io.devices.blocks import BlockFile
from movelab.io.event_tables import read_event_table
from movelab.io.gathering import gather
from movelab.io.lab import bids_files, c3d, gaittoolbox, motive, opensim, plate_text, qualisys, vicon
from movelab.io.lab.c3d_file import is_c3d
from movelab.io.lab.marked_events import without_events
from movelab.io.long.opening import open_logger, open_table
from movelab.io.long.resampling import LazyOverGaps
from movelab.io.options import Options, check_options
from movelab.io.plain import read_plain
from movelab.io.stored.container import is_netcdf
from movelab.io.stored.recordings import load_recording, stored_contents, stored_events
from movelab.io.streams import Contents, assemble
from movelab.io.tables import naming
from movelab.io.text import head_of


@dataclass(frozen=True, kw_only=True)
class Reader:
    """A format. `recognises` is given a file's first bytes, and `events` a file, a trial and one of `sources`."""

    recognises: Callable[[bytes], bool]
    contents: Callable[[Path, Options], Contents]
    events: Callable[[Path, str | None, str | None], pd.DataFrame]
    trials: Callable[[Path], list[str]] | None = None
    sources: tuple[str, ...] = ()
    #: For a format that only the file's name gives away.
    named: Callable[[Path], bool] = lambda _: False
    #: For a file that holds a finished recording, which must come back exactly when it is read alone.
    recording: Callable[[Path, Options], xr.Dataset] | None = None
    #: For a logger's file, which is read block by block when it is long.
    logger: type[BlockFile] | None = None


# The first reader to recognise a file takes it, so the plain table comes last.
READERS = (
    Reader(recognises=is_netcdf, contents=stored_contents, events=stored_events, recording=load_recording),
    Reader(
        recognises=mobilised.is_matlab,
        contents=mobilised.read_mobilised,
        events=mobilised.mobilised_events,
        trials=mobilised.mobilised_trials,
        sources=tuple(mobilised.SYSTEMS),
    ),
    Reader(recognises=is_c3d, contents=c3d.read_c3d, events=c3d.c3d_events),
    Reader(recognises=opensim.is_trc, contents=opensim.read_trc, events=without_events),
    Reader(recognises=opensim.is_mot, contents=opensim.read_mot, events=without_events),
    Reader(recognises=vicon.is_vicon, contents=vicon.read_vicon, events=vicon.vicon_events),
    Reader(recognises=qualisys.is_qualisys, contents=qualisys.read_qualisys, events=qualisys.qualisys_events),
    Reader(recognises=gaittoolbox.is_gaittoolbox, contents=gaittoolbox.read_gaittoolbox, events=without_events),
    Reader(recognises=motive.is_motive, contents=motive.read_motive, events=without_events),
    Reader(recognises=plate_text.is_plate_text, contents=plate_text.read_plate_text, events=without_events),
    Reader(recognises=axivity.is_cwa, contents=axivity.read_cwa, events=without_events, logger=axivity.CwaFile),
    Reader(
        recognises=geneactiv.is_geneactiv,
        contents=geneactiv.read_geneactiv,
        events=without_events,
        logger=geneactiv.GeneactivFile,
    ),
    Reader(
        recognises=actigraph.is_gt3x, contents=actigraph.read_gt3x, events=without_events, logger=actigraph.Gt3xFile
    ),
    Reader(recognises=edf.is_edf, contents=edf.read_edf, events=edf.edf_events),
    Reader(
        recognises=lambda _: False,
        named=bids_files.is_bids,
        contents=bids_files.read_bids,
        events=bids_files.bids_events,
    ),
    Reader(recognises=lambda _: True, contents=read_plain, events=lambda file, *_: read_event_table(file)),
)


def read(
    path: PathLike | Iterable[PathLike],
    *,
    sensor: str | None = None,
    mounting: str | None = None,
    rate: float | None = None,
    trial: str | None = None,
    height: float | None = None,
    sensor_height: float | None = None,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
) -> xr.Dataset:
    """Open a recording, on an even clock and in movelab's units. `attrs["notes"]` says what was done or guessed.

    A long recording opens lazily: its signals are Dask arrays, which are read as they are needed.

    Args:
        path: A file from a phone, a sensor or a laboratory, or any table as text or in a workbook. The files of a
            folder, an archive or a list are merged on one clock.
        sensor: Where the sensor was worn, such as "lower_back". In a file with several sensors, the one to keep.
        mounting: Where x, y and z roughly point, such as "up,right,forward".
        rate: Samples a second, for a file without timestamps. One that contradicts a file's timestamps is refused.
        trial: Which trial of a file that holds several, such as "Test11/Trial1".
        height, sensor_height: The person's height, and the sensor's above the floor while they stand, in metres.
        units: Units that the file does not state, or states wrongly, such as {"acc": "g", "gyr": "rad/s", "time":
            "ms"}.
        columns: What a table's columns hold, where their names do not say, such as {"time": "t", "acc": ["a", "b",
            "c"]}.
        date_order: "dmy" or "mdy", for dates such as 03/04/2024.
        time_zone: Where the recording was made, such as "Europe/Berlin", so that calendar days follow a clock change.
    """
    options = check_options(
        sensor=sensor,
        mounting=mounting,
        rate=rate,
        trial=trial,
        height=height,
        sensor_height=sensor_height,
        units=units,
        columns=columns,
        date_order=date_order,
        time_zone=time_zone,
    )
    several = isinstance(path, Iterable) and not isinstance(path, str | bytes) and not hasattr(path, "read")
    paths = [as_path(one) for one in (path if several else [path])]  # type: ignore[arg-type, union-attr]
    if not paths:
        raise InputError("A recording is read from one or more files, but the list is empty. Check how it was made.")
    for one in paths:
        if not os.path.isdir(one):  # noqa: PTH112 - Path.is_dir raises for a name that is too long
            existing_file(one)
    # A damaged file may hold numbers whose squares overflow. The checks refuse or note those, so no warning is needed.
    with np.errstate(over="ignore", invalid="ignore"):
        if len(paths) > 1:
            source = ", ".join(one.name for one in paths[:3]) + (", ..." if len(paths) > 3 else "")
            return in_zone(_assembled(paths, options, source), options.time_zone)
        file = paths[0].resolve() if paths[0].is_dir() else paths[0]
        with naming(file):
            return in_zone(_read_one(file, options), options.time_zone)


def _read_one(file: Path, options: Options) -> xr.Dataset:
    read_whole = partial(_assembled, [file], options, file.name)
    if not file.is_file() or (reader_of(file).contents is read_plain and is_archive(file)):
        return read_whole()
    reader = reader_of(file, options.trial)
    if reader.recording:
        return reader.recording(file, options)
    if reader.logger and not options.columns:
        return open_logger(reader.logger, file, options, read_whole)
    return open_table(file, options, read_whole) if reader.contents is read_plain else read_whole()


def _assembled(paths: list[Path], options: Options, source: str) -> xr.Dataset:
    return assemble(gather(paths, partial(_contents, options=options)), options, source, LazyOverGaps())


def _contents(file: Path, options: Options) -> Contents | None:
    """What a file's own reader finds, or None for an archive, whose files each have theirs."""
    if reader_of(file).contents is read_plain and is_archive(file):
        return None
    reader = reader_of(file, options.trial)
    if options.columns and reader.contents is not read_plain:
        if b"\x00" in head_of(file):
            raise InputError("columns is for tables, but this file's format names its own signals. Leave columns out.")
        return read_plain(file, options)
    return reader.contents(file, options)


def trials_in(path: PathLike) -> list[str]:
    """The names that `trial` can take for this file; none if its format has no trials."""
    if as_path(path).is_dir():
        return []
    file = existing_file(path)
    with naming(file):
        trials = reader_of(file).trials
        return trials(file) if trials else []


def has_trials(path: PathLike) -> bool:
    """Whether the file's format holds trials, each with its own reference."""
    return not as_path(path).is_dir() and reader_of(existing_file(path)).trials is not None


def reader_of(file: Path, trial: str | None = None) -> Reader:
    """The reader for this file, which must have trials if one is asked for."""
    head = head_of(file)
    reader = next(reader for reader in READERS if reader.recognises(head) or reader.named(file))
    if trial and not reader.trials:
        raise InputError(f"{file.name} holds no trials, but the trial {trial!r} was asked for. Leave trial out.")
    return reader
