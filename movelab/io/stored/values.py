"""Python values as JSON that keeps their types. An object with one key tags what JSON cannot say by itself."""

import datetime as dt
import json
import math
from collections.abc import Callable
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from movelab.errors import InputError


def to_json(value: Any) -> str:
    return json.dumps(_tagged(value), allow_nan=False)


def from_json(text: str) -> Any:
    return _untagged(json.loads(text))


def _tagged(value: Any) -> Any:
    # The order matters: numpy's float64 is a float, and pandas' NaT and Timestamp are datetimes.
    match value:
        case np.ndarray() | np.generic() if value.dtype.kind in "biufcmMUO":
            flat = np.ravel(value)
            items = flat.astype(np.int64) if flat.dtype.kind in "mM" else flat
            shape = list(value.shape) if isinstance(value, np.ndarray) else None
            return {"numpy": _tagged([value.dtype.str, shape, items.tolist()])}
        case float() if not math.isfinite(value):
            return {"float": repr(value)}
        case None | bool() | int() | float() | str():
            return value
        case list():
            return [_tagged(item) for item in value]
        case tuple():
            return {"tuple": _tagged(list(value))}
        case dict():
            return {"dict": [_tagged(list(pair)) for pair in value.items()]}
        case complex():
            return {"complex": _tagged([value.real, value.imag])}
        case bytes():
            return {"bytes": value.hex()}
        case PurePath():
            return {"path": value.as_posix()}
        case _ if value is pd.NA or value is pd.NaT:
            return {"missing": "NA" if value is pd.NA else "NaT"}
        case pd.Timestamp():
            return {"timestamp": _tagged([value.asm8, None if value.tz is None else str(value.tz)])}
        case pd.Timedelta():
            return {"timedelta": _tagged(value.asm8)}
        case pd.Interval():
            return {"interval": _tagged([value.left, value.right, value.closed])}
        case pd.Period():
            return {"period": [value.ordinal, value.freqstr]}
        case dt.datetime():
            return {"datetime": value.isoformat()}
        case dt.date():
            return {"date": value.isoformat()}
        case dt.time():
            return {"time": value.isoformat()}
        case dt.timedelta():
            return {"duration": [value.days, value.seconds, value.microseconds]}
    raise InputError(
        f"A saved file holds numbers, text, dates, arrays, lists and dictionaries, but here is a "
        f"{type(value).__name__}: {repr(value)[:60]}. Convert or remove it."
    )


def _untagged(value: Any) -> Any:
    if isinstance(value, list):
        return [_untagged(item) for item in value]
    if isinstance(value, dict):
        ((tag, content),) = value.items()
        return _MAKERS[tag](_untagged(content))
    return value


def _numpy(dtype: str, shape: list[int] | None, items: list[Any]) -> Any:
    flat = np.fromiter(items, dtype=np.int64 if np.dtype(dtype).kind in "mM" else dtype).astype(dtype)
    return flat[0] if shape is None else flat.reshape(shape)


def _timestamp(instant: np.datetime64, zone: str | None) -> pd.Timestamp:
    return pd.Timestamp(instant) if zone is None else pd.Timestamp(instant, tz="UTC").tz_convert(zone)


_MAKERS: dict[str, Callable[[Any], Any]] = {
    "numpy": lambda parts: _numpy(*parts),
    "float": float,
    "tuple": tuple,
    "dict": dict,
    "complex": lambda parts: complex(*parts),
    "bytes": bytes.fromhex,
    "path": Path,
    "missing": {"NA": pd.NA, "NaT": pd.NaT}.__getitem__,
    "timestamp": lambda parts: _timestamp(*parts),
    "timedelta": pd.Timedelta,
    "interval": lambda parts: pd.Interval(*parts),
    "period": lambda parts: pd.Period(ordinal=parts[0], freq=parts[1]),
    "datetime": dt.datetime.fromisoformat,
    "date": dt.date.fromisoformat,
    "time": dt.time.fromisoformat,
    "duration": lambda parts: dt.timedelta(*parts),
}
