"""The recording: how one is built, and the one check of its shape."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from movelab.core.mounting import clean_mounting
from movelab.core.ticks import even_clock, ticks_of
from movelab.errors import InputError

G = 9.80665
DEVICE_AXES = ["x", "y", "z"]
BODY_AXES = ["v", "ml", "ap"]
UNKNOWN_PLACE = "unknown"
# Under less than this many newtons a plate is empty, and its centre of pressure is noise over noise.
EMPTY_PLATE = 20.0
# The lowest and the highest that each can be, in metres.
HEIGHTS = {"height": (0.4, 2.8), "sensor_height": (0.01, 2.8)}
_BLOCK = 2**20

INERTIAL = ("acc", "gyr", "mag")
UNITS = {"acc": "m/s^2", "gyr": "deg/s", "mag": "uT", "position": "m", "force": "N", "moment": "N m", "cop": "m"}
LONG_NAMES = {
    "acc": "acceleration",
    "gyr": "angular velocity",
    "mag": "magnetic field",
    "position": "marker position",
    "force": "force",
    "moment": "moment",
    "cop": "centre of pressure",
}
DIMENSIONS = {
    **dict.fromkeys(INERTIAL, ("time", "sensor", "axis")),
    "position": ("time", "marker", "space"),
    **dict.fromkeys(("force", "moment", "cop"), ("plate_time", "plate", "space")),
}


def make_recording(
    channels: Mapping[str, Any],
    *,
    rate: float,
    sensors: Sequence[str] = (UNKNOWN_PLACE,),
    gravity: bool | Sequence[bool] = True,
    mounting: str | Sequence[str] = "",
    markers: Sequence[str] = (),
    plates: Sequence[str] = ("1",),
    plate_rate: float | None = None,
    source: str = "",
    start: str = "",
    notes: Sequence[str] = (),
    **facts: Any,
) -> xr.Dataset:
    """A recording from evenly sampled arrays in movelab's units.

    Each channel, named as in `UNITS`, has the shape (samples, sensors or markers or plates, 3), or (samples, 3) where
    there is one. Plates run at `plate_rate`, or else at `rate`. `facts` that are not None, such as `height` or
    `simulated`, become attributes. Dask arrays stay lazy.
    """
    variables = {}
    for name, values in channels.items():
        array = values.astype(float) if hasattr(values, "dask") else np.asarray(values, dtype=float)
        attrs = {"units": UNITS[name], "long_name": LONG_NAMES[name]}
        variables[name] = (DIMENSIONS[name], array[:, None] if array.ndim == 2 else array, attrs)
    recording = xr.Dataset(variables)

    labels = {"sensor": sensors, "axis": DEVICE_AXES, "marker": markers, "plate": plates, "space": DEVICE_AXES}
    coords: dict[str, Any] = {name: list(values) for name, values in labels.items() if name in recording.dims}
    for clock, clock_rate in (("time", rate), ("plate_time", plate_rate or rate)):
        if clock in recording.dims and is_lazy(recording):
            recording = recording.assign_coords(even_clock(range(recording.sizes[clock]), clock_rate, clock))
        elif clock in recording.dims:
            coords[clock] = (clock, np.arange(recording.sizes[clock]) / clock_rate, {"units": "s"})
    if "sensor" in recording.dims:
        mountings = [mounting] * len(sensors) if isinstance(mounting, str) else mounting
        coords["gravity"] = ("sensor", np.broadcast_to(np.asarray(gravity, dtype=bool), len(sensors)).copy())
        coords["mounting"] = ("sensor", [clean_mounting(one) for one in mountings])

    known = {name: value for name, value in facts.items() if value is not None}
    return recording.assign_coords(coords).assign_attrs(
        rate=float(rate), start=start, source=source, notes=list(notes), **known
    )


def check_recording(recording: object) -> xr.Dataset:
    """`recording` with its dimensions and axes in the usual order, or an InputError if it is no recording.

    One sensor picked with `.sel(sensor="chest")` gets its `sensor` dimension back.
    """
    if not isinstance(recording, xr.Dataset):
        raise InputError(
            f"A recording is an xarray.Dataset, but this is a {type(recording).__name__}. Open the file with "
            "movelab.read(path) first."
        )
    present = [name for name in DIMENSIONS if name in recording]
    if not present:
        raise InputError(f"A recording holds at least one of {', '.join(DIMENSIONS)}, but this dataset has none.")
    checked = recording
    for dimension in ("sensor", "marker", "plate"):
        if dimension in checked.coords and dimension not in checked.dims:
            holders = [name for name in present if dimension in DIMENSIONS[name]]
            label = checked[dimension].item()
            checked = checked.drop_vars(dimension)
            checked = checked.assign({name: checked[name].expand_dims({dimension: [label]}) for name in holders})
    for name in present:
        dims = DIMENSIONS[name]
        if set(checked[name].dims) != set(dims) or checked.sizes[dims[2]] != 3 or dims[0] not in checked.coords:
            raise InputError(
                f"In a recording, {name} has the labelled dimensions {', '.join(dims)} and three axes, but here it "
                f"has {dict(checked[name].sizes)}."
            )
        if dims[1] not in checked.coords:
            raise InputError(
                f"In a recording, each {dims[1]} has a label, but here none has. Add them with "
                f"recording.assign_coords({dims[1]}=[...])."
            )
        if name != "mag" and checked[name].attrs.get("units", UNITS[name]) != UNITS[name]:
            raise InputError(f"In a recording, {name} is in {UNITS[name]}, but here in {checked[name].units}.")
        if checked[name].dims != dims:
            checked = checked.assign({name: checked[name].transpose(*dims)})
    if "sensor" in checked.dims:
        for name, default in (("gravity", True), ("mounting", "")):
            values = checked[name].to_numpy() if name in checked.coords else np.array(default)
            if values.ndim == 0:
                checked = checked.assign_coords({name: ("sensor", [values.item()] * checked.sizes["sensor"])})
    _check_heights(checked)
    return _with_axes_in_order(checked)


def _with_axes_in_order(recording: xr.Dataset) -> xr.Dataset:
    """Methods take axes by their position, and xarray sorts labels in a merge."""
    for dimension in ("axis", "space"):
        labels = recording[dimension].to_numpy().tolist() if dimension in recording.dims else []
        for usual in (DEVICE_AXES, BODY_AXES):
            if labels != usual and set(labels) == set(usual):
                recording = recording.sel({dimension: usual})
    return recording


def _check_heights(recording: xr.Dataset) -> None:
    """A user may set them after reading, and lengths are proportional to them."""
    for name, (low, high) in HEIGHTS.items():
        value = recording.attrs.get(name)
        if value is not None and not (isinstance(value, Real) and (low <= float(value) <= high or value != value)):
            raise InputError(
                f"A recording's {name} is a number of metres, from {low:g} to {high:g}, but in {name_of(recording)} "
                f'it is {value!r}. Correct attrs["{name}"].'
            )


def rate_of(data: xr.Dataset | xr.DataArray, clock: str = "time") -> float:
    """The sampling rate in Hz, measured on the clock itself, since slicing leaves `attrs["rate"]` behind."""
    if (rule := ticks_of(data, clock)) and len(rule.ticks) > 1:
        return float(f"{rule.rate / rule.ticks.step:.10g}")
    time = data[clock].to_numpy()
    if time.dtype.kind not in "fiu":
        raise InputError(f"A recording's {clock} is in seconds from its start, but here it is {time.dtype}.")
    if time.size < 2:
        raise InputError(f"{name_of(data)} has {time.size} sample(s), too few to analyse.")
    interval = (time[-1] - time[0]) / (len(time) - 1)
    steps = (np.diff(time[first : first + _BLOCK + 1]) for first in range(0, time.size - 1, _BLOCK))
    if not interval > 0 or any(np.abs(some - interval).max() > 0.01 * interval for some in steps):
        raise InputError(
            f"A recording is on an even clock, but the samples of {name_of(data)} are not evenly spaced. Mark missing "
            "samples as NaN instead of dropping them, or let movelab.read resample the file."
        )
    return float(f"{1 / interval:.10g}")


def span_of(recording: xr.Dataset | xr.DataArray) -> tuple[float, float]:
    """The times of the first and the last sample."""
    time = recording["time" if "time" in recording.dims else "plate_time"]
    return (float(time[0]), float(time[-1])) if time.size else (np.nan, np.nan)


def is_lazy(data: xr.Dataset | xr.DataArray) -> bool:
    """Whether Dask holds any of the signals, which are then read only as they are needed."""
    signals = [data] if isinstance(data, xr.DataArray) else data.data_vars.values()
    return any(signal.chunks is not None for signal in signals)


def name_of(data: xr.Dataset | xr.DataArray) -> str:
    """What to call a recording in a message."""
    return str(data.attrs.get("source") or "the recording")


def notes_of(data: xr.Dataset) -> list[str]:
    notes = data.attrs.get("notes", [])
    return [notes] if isinstance(notes, str) else list(notes)


def with_notes(data: xr.Dataset, *notes: str) -> xr.Dataset:
    return data.assign_attrs(notes=[*notes_of(data), *notes])
