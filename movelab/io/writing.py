"""Recordings and events as the plain tables that `read` and `read_reference` open."""

import gzip

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import check_events
from movelab.core.files import PathLike, as_path, atomic_write
from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import BODY_AXES, DIMENSIONS, INERTIAL, UNITS, UNKNOWN_PLACE, check_recording
from movelab.errors import InputError

# Finer than the noise of any sensor or camera, in movelab's units.
_DECIMALS = {"acc": 5, "gyr": 4, "mag": 4, "position": 6, "force": 4, "moment": 5, "cop": 8}


def write_csv(recording: xr.Dataset, path: PathLike, *, decimals: int | None = None) -> None:
    """Save a recording as CSV, gzipped if `path` ends in .gz. The same recording always gives the same bytes.

    Values are rounded far below a sensor's noise, or else to `decimals` places.
    """
    recording = check_recording(recording)
    clocks = [recording[clock].to_numpy() for clock in ("time", "plate_time") if clock in recording.dims]
    if not np.array_equal(clocks[0], clocks[-1]):
        raise InputError(
            "A CSV file has one clock, but this recording's plates have their own. Save them apart, as in "
            'write_csv(recording.drop_dims("time"), path) and write_csv(recording.drop_dims("plate_time"), path).'
        )
    sensors = [str(label) for label in recording["sensor"].to_numpy()] if "sensor" in recording.dims else []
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

    columns = {"time [s]": clocks[0].round(9)}
    for quantity in (name for name in DIMENSIONS if name in recording):
        _, kind, axes = DIMENSIONS[quantity]
        values = recording[quantity].to_numpy().round(_DECIMALS[quantity] if decimals is None else decimals) + 0.0
        labels = [str(label) for label in recording[kind].to_numpy()]
        for index, label in enumerate(labels):
            alone = len(labels) == 1 and (kind == "sensor" or label == "1")
            stem = label if kind == "marker" else quantity if alone else f"{label}_{quantity}"
            on_body = quantity in INERTIAL and mountings[label] == BODY_MOUNTING
            for axis, name in enumerate(BODY_AXES if on_body else recording[axes].to_numpy()):
                columns[f"{stem}_{name} [{UNITS[quantity]}]"] = values[:, index, axis]
    comments = "".join(f"# {' '.join(f'{key}: {value}'.split())}\n" for key, value in stated.items() if value)
    _write_text(comments + pd.DataFrame(columns).to_csv(index=False, lineterminator="\n"), path)


def write_events(events: pd.DataFrame, path: PathLike) -> None:
    """Save events as CSV, gzipped if `path` ends in .gz. Columns that no event uses are left out."""
    table = check_events(events, "The table to save")
    used = [name for name in table if name in ("onset", "duration", "kind") or table[name].notna().any()]
    rounded = table[used].round(dict.fromkeys(("onset", "duration", "angle", "length"), 6))
    _write_text(rounded.to_csv(index=False, lineterminator="\n"), path)


def _write_text(text: str, path: PathLike) -> None:
    with atomic_write(path) as temporary, temporary.open("wb") as stream:
        if as_path(path).suffix.lower() == ".gz":
            # Without a name and a date in its header, the archive depends on its content alone.
            with gzip.GzipFile(filename="", mode="wb", fileobj=stream, mtime=0) as packed:
                packed.write(text.encode())
        else:
            stream.write(text.encode())
