"""Choosing the sensor that suits a method."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from movelab.core.memory import in_memory
from movelab.core.recording import INERTIAL, LONG_NAMES, UNKNOWN_PLACE, name_of
from movelab.errors import InputError
from movelab.signal.runs import complete

TRUNK = ("lower_back", "waist", "chest")
_BLOCK = 2**20


def place_of(label: str) -> str:
    """The place without its side: `shank` for `left_shank`."""
    return label.removeprefix("left_").removeprefix("right_")


def side_of(label: str) -> str | None:
    return None if place_of(label) == label else label.partition("_")[0]


def sensors_of(recording: xr.Dataset) -> list[str]:
    """Every sensor's label, in the recording's order."""
    return [str(label) for label in recording["sensor"].to_numpy()] if "sensor" in recording.dims else []


def sensors_with(recording: xr.Dataset, channels: Sequence[str]) -> list[str]:
    """The sensors that have at least one sample of each of the channels."""
    if "sensor" not in recording.dims or not set(channels) <= set(recording.data_vars):
        return []
    present = [[_has_sample(one) for one in recording[channel].data.swapaxes(0, 1)] for channel in channels]
    return [label for i, label in enumerate(sensors_of(recording)) if all(has[i] for has in present)]


def _has_sample(signal: np.ndarray) -> bool:
    """Block by block, since Dask may hold a week of it."""
    return any(complete(np.asarray(signal[at : at + _BLOCK])).any() for at in range(0, len(signal), _BLOCK))


def choose_sensor(
    recording: xr.Dataset, places: Sequence[str], channels: Sequence[str], user: str
) -> tuple[str, list[str]]:
    """The sensor at the first of `places` that has the channels, and notes on that choice. No places means any."""
    if recording.sizes.get("time") == 0:
        raise InputError(f"{user} needs samples, but {name_of(recording)} has none. Check the span that was selected.")
    usable = sensors_with(recording, channels)
    if not usable:
        lacking = [channel for channel in channels if not sensors_with(recording, [channel])] or channels
        raise InputError(
            f"{user} needs {' and '.join(LONG_NAMES[channel] for channel in lacking)} from one sensor, but "
            f"{name_of(recording)} has none. Use a recording that does, or another method."
        )
    suited = [label for place in places for label in usable if place in (label, place_of(label))] if places else usable
    wanted = " or ".join(place.replace("_", " ") for place in places)
    if suited:
        others = f' To use another, pass recording.sel(sensor=["{suited[-1]}"]).'
        return suited[0], [f"The {suited[0]} sensor was used.{others}"] if len(suited) > 1 else []
    if len(usable) > 1:
        raise InputError(
            f"{user} suits a sensor on the {wanted}, but {name_of(recording)} has {', '.join(usable)}. Choose one "
            f'yourself, as in recording.sel(sensor=["{usable[0]}"]).'
        )
    if usable[0] == UNKNOWN_PLACE:
        return usable[0], [
            f"The sensor's place is not given, so it was taken to be the {places[0].replace('_', ' ')}. "
            f'State it with read(..., sensor="{places[0]}").'
        ]
    return usable[0], [f"The method suits a sensor on the {wanted}, but this is {usable[0]!r}: check the result."]


def one_sensor(recording: xr.Dataset, label: str) -> xr.Dataset:
    """The channels that this sensor has, with the dimensions time and axis, in memory. Infinities are missing."""
    sensor = recording[[channel for channel in INERTIAL if channel in recording]].sel(sensor=label)
    if "sensor" in sensor.dims:
        raise InputError(f"Each sensor has a label of its own, but {name_of(recording)} has {label!r} twice.")
    sensor = in_memory(sensor)
    sensor = sensor[[channel for channel in sensor if np.isfinite(sensor[channel].to_numpy()).any()]]
    return sensor.assign({name: one.where(~np.isinf(one)) for name, one in sensor.items() if np.isinf(one.data).any()})
