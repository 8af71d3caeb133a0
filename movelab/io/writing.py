"""Recordings, events and other tables as CSV, which `read`, `read_reference` and `read_study` open."""

import gzip
import io
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import check_events
from movelab.core.files import PathLike, as_path, atomic_write
from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import BODY_AXES, DIMENSIONS, INERTIAL, UNITS, UNKNOWN_PLACE, check_recording
from movelab.core.sensors import sensors_of
from movelab.io.formulas import marked

# Finer than the noise of any sensor or camera, in movelab's units.
_DECIMALS = {"acc": 5, "gyr": 4, "mag": 4, "position": 6, "force": 4, "moment": 5, "cop": 8}
_CLOCKS = ("time", "plate_time")
_ROWS_AT_ONCE = 2**17


def write_csv(recording: xr.Dataset, path: PathLike, *, decimals: int | None = None) -> list[Path]:
    """Save a recording as CSV, gzipped if `path` ends in .gz. The same recording always gives the same bytes.

    Values are rounded far below a sensor's noise, or else to `decimals` places. A table has one clock, so plates with
    their own go into a second file: walk.plates.csv beside walk.csv. Gives the files.
    """
    recording, target = check_recording(recording), as_path(path)
    clocks = [recording[clock].to_numpy() for clock in _CLOCKS if clock in recording.dims]
    parts = {target: recording}
    if not np.array_equal(clocks[0], clocks[-1]):
        plates = target.with_name(re.sub(r"(?i)((?:\.[^.]*?)?(?:\.gz)?)$", r".plates\1", target.name, count=1))
        parts = {target: recording.drop_dims("plate_time"), plates: recording.drop_dims("time")}
    # Neither file replaces an older one until both are whole.
    with ExitStack() as stack:
        for file, part in parts.items():
            _write_samples(part, stack.enter_context(_text_file(file)), decimals)
    return list(parts)


def write_events(events: pd.DataFrame, path: PathLike) -> None:
    """Save events as CSV, gzipped if `path` ends in .gz. Columns that no event uses are left out."""
    table = check_events(events, "The table to save")
    used = [name for name in table if name in ("onset", "duration", "kind") or table[name].notna().any()]
    write_table(table[used].round(dict.fromkeys(("onset", "duration", "angle", "length"), 6)), path)


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    """Save a table's columns as CSV at full precision, gzipped if `path` ends in .gz."""
    text = table_text(table)
    with _text_file(path) as stream:
        # Without the mark, Excel reads UTF-8 as the system's code page.
        stream.write((text if text.isascii() else f"\ufeff{text}").encode(errors="replace"))


def table_text(table: pd.DataFrame) -> str:
    """A table's columns as CSV in which no text is a formula."""
    return without_formulas(table).to_csv(index=False, lineterminator="\n")


def without_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """A table whose names and cells are marked as text wherever a spreadsheet would run them."""
    safe = table.set_axis([_safe_cell(str(name)) for name in table.columns], axis=1)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            safe.isetitem(position, table.iloc[:, position].astype(object).map(_safe_cell, na_action="ignore"))
    return safe


def _safe_cell(cell: object) -> object:
    # A bare carriage return would end the row, since it is not quoted.
    return cell if isinstance(cell, Real) else marked(re.sub("\r\n?", "\n", str(cell)))


def _write_samples(recording: xr.Dataset, stream: io.BufferedIOBase, decimals: int | None) -> None:
    sensors = sensors_of(recording)
    mountings = dict(zip(sensors, recording["mounting"].to_numpy().tolist(), strict=True)) if sensors else {}
    stated = {
        "simulated": "true" if recording.attrs.get("simulated") else None,
        "sensor": sensors[0] if len(sensors) == 1 and sensors != [UNKNOWN_PLACE] else None,
        **{
            "mounting" if len(sensors) == 1 else f"{sensor} mounting": mounting
            for sensor, mounting in mountings.items()
            if mounting != BODY_MOUNTING
        },
        **{name: recording.attrs.get(name) for name in ("height", "sensor_height", "start")},
    }
    lines = (" ".join(f"{key}: {value}".split()) for key, value in stated.items() if value)
    stream.write("".join(f"# {','.join(map(marked, line.split(',')))}\n" for line in lines).encode(errors="replace"))

    clocks = [clock for clock in _CLOCKS if clock in recording.dims]
    for start in range(0, recording.sizes[clocks[0]] or 1, _ROWS_AT_ONCE):
        block = recording.isel(dict.fromkeys(clocks, slice(start, start + _ROWS_AT_ONCE)))
        columns = {"time [s]": block[clocks[0]].to_numpy().round(9)} | _signal_columns(block, mountings, decimals)
        text = pd.DataFrame(columns).to_csv(index=False, header=not start, lineterminator="\n")
        stream.write(text.encode(errors="replace"))


def _signal_columns(recording: xr.Dataset, mountings: dict[str, str], decimals: int | None) -> dict[str, np.ndarray]:
    columns = {}
    for quantity in (name for name in DIMENSIONS if name in recording):
        _, kind, axes = DIMENSIONS[quantity]
        values = recording[quantity].to_numpy().round(_DECIMALS[quantity] if decimals is None else decimals) + 0.0
        labels = [str(label) for label in recording[kind].to_numpy()]
        for index, label in enumerate(labels):
            alone = len(labels) == 1 and (kind == "sensor" or label == "1")
            stem = label if kind == "marker" else quantity if alone else f"{label}_{quantity}"
            on_body = quantity in INERTIAL and mountings[label] == BODY_MOUNTING
            for axis, name in enumerate(BODY_AXES if on_body else recording[axes].to_numpy()):
                columns[marked(f"{stem}_{name} [{UNITS[quantity]}]")] = values[:, index, axis]
    return columns


@contextmanager
def _text_file(path: PathLike) -> Iterator[io.BufferedIOBase]:
    with atomic_write(path) as temporary, temporary.open("wb") as stream:
        if as_path(path).suffix.lower() == ".gz":
            # Without a name and a date in its header, the archive depends on its content alone.
            with gzip.GzipFile(filename="", mode="wb", fileobj=stream, mtime=0) as packed:
                yield packed
        else:
            yield stream
