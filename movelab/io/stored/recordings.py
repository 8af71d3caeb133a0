"""Recordings in netCDF, laid out as xarray would and in chunks along time."""

from pathlib import Path

import pandas as pd
import xarray as xr

from movelab.core.files import PathLike
from movelab.core.recording import DIMENSIONS, UNITS, UNKNOWN_PLACE, check_recording, notes_of, rate_of, with_notes
from movelab.errors import InputError, unknown_name
from movelab.io.options import Options, check_options
from movelab.io.stored.arrays import pack_dataset, unpack_dataset
from movelab.io.stored.container import kind_of, opened_groups, write_groups
from movelab.io.stored.lazy import LAZY_CHUNK, StoredArray, clock_like, is_large
from movelab.io.stored.results import load_result
from movelab.io.streams import Contents, Stream


def write_recording(recording: xr.Dataset, path: PathLike) -> None:
    """A recording that Dask holds is written chunk by chunk."""
    check_recording(recording)
    write_groups("recording", {"/": pack_dataset(recording)}, path)


def load_recording(file: Path, options: Options, *, lazily: bool | None = None) -> xr.Dataset:
    """The recording as it was saved, but for what `options` change. A large one's signals stay in the file."""
    lazily = is_large(file.stat().st_size) if lazily is None else lazily
    with opened_groups(file, "recording", lazily=lazily) as groups:
        recording = _left_in_file(groups["/"], file) if lazily else unpack_dataset(groups["/"])
    check_recording(recording)
    return _with_options(recording, options)


def _left_in_file(group: xr.Dataset, file: Path) -> xr.Dataset:
    names = [name for name in ("time", "plate_time") if name in group.variables]
    clocks = [clock for name in names if (clock := clock_like(group.variables[name], group.attrs.get("rate")))]
    for name, variable in group.variables.items():
        if name not in names and set(variable.dims) & set(names) and variable.dtype.kind in "iuf":
            chunks = tuple(LAZY_CHUNK if dim in names else -1 for dim in variable.dims)
            variable.data = StoredArray(file, str(name), variable.shape, variable.dtype).chunked(chunks)
    return unpack_dataset(group, clocks)


def stored_contents(file: Path, _options: Options) -> Contents:
    """The recording as streams, to be merged with those of other files."""
    recording = check_recording(load_recording(file, Options(), lazily=False))
    clocks = {clock: recording[clock].to_numpy() for clock in ("time", "plate_time") if clock in recording.dims}
    streams = [
        Stream(
            quantity=quantity,
            time=clocks[clock],
            values=recording[quantity].to_numpy()[:, index].astype(float),
            label=str(label),
            unit=UNITS[quantity],
            mounting=str(recording["mounting"].to_numpy()[index]) if holder == "sensor" else "",
        )
        for quantity, (clock, holder, _) in DIMENSIONS.items()
        if quantity in recording
        for index, label in enumerate(recording[holder].to_numpy())
    ]
    return Contents(
        streams=streams,
        stated=check_options(**{name: recording.attrs.get(name) for name in ("height", "sensor_height")}),
        start=recording.attrs.get("start", ""),
        notes=notes_of(recording),
        facts={"simulated": True} if recording.attrs.get("simulated") else {},
    )


def stored_events(file: Path, *_: str | None) -> pd.DataFrame:
    """A saved result's events, so that one method can be the reference for another."""
    if kind_of(file) == "recording":
        raise InputError("This is a saved recording, which holds no events. Open it with movelab.read(path).")
    return load_result(file).events


def _with_options(recording: xr.Dataset, options: Options) -> xr.Dataset:
    if options.units:
        raise InputError("A saved recording is in movelab's units already. Leave units out.")
    if options.rate:
        rate = rate_of(recording, "time" if "time" in recording.dims else "plate_time")
        if abs(options.rate / rate - 1) > 0.05:
            raise InputError(f"rate is {options.rate:g} Hz, but the saved recording has {rate:g} Hz. Leave rate out.")
    if (options.sensor or options.mounting) and "sensor" in recording.coords:
        recording = _with_sensor(check_recording(recording), options.sensor, options.mounting)
    person = {name: value for name in ("height", "sensor_height") if (value := getattr(options, name))}
    for name, value in person.items():
        if (saved := recording.attrs.get(name, value)) != value:
            recording = with_notes(recording, f"The file gives {name} as {saved}; {value} was used, as asked.")
    return recording.assign_attrs(person)


def _with_sensor(recording: xr.Dataset, sensor: str | None, mounting: str | None) -> xr.Dataset:
    labels = recording["sensor"].to_numpy().tolist()
    if sensor and len(labels) > 1:
        if sensor not in labels:
            raise unknown_name("sensor", sensor, labels)
        recording = with_notes(recording.sel(sensor=[sensor]), f"Kept the sensor {sensor}, of {', '.join(labels)}.")
    elif sensor and labels != [sensor]:
        recording = recording.assign_coords(sensor=[sensor])
        if labels != [UNKNOWN_PLACE]:
            recording = with_notes(
                recording, f"The file calls its sensor {labels[0]}; it was named {sensor}, as asked."
            )
    if mounting:
        for saved in sorted(set(recording["mounting"].to_numpy().tolist()) - {"", mounting}):
            recording = with_notes(recording, f"The file gives the mounting as {saved}; {mounting} was used, as asked.")
        recording = recording.assign_coords(mounting=("sensor", [mounting] * recording.sizes["sensor"]))
    return recording
