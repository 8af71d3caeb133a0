"""What a user or a file's header can say about a recording, checked once."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from movelab.core.local_time import zone_named
from movelab.core.mounting import clean_mounting
from movelab.core.recording import HEIGHTS
from movelab.errors import InputError, unknown_name
from movelab.io.units import FACTORS, factor_of

LOWEST_RATE, HIGHEST_RATE = 1.0, 100_000.0
DATE_ORDERS = ("dmy", "mdy", "ymd")

_PLACE = re.compile(r"(left|right)?_?(thigh|shank|foot|wrist|hand|finger)|lower_?back|waist|chest")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `read`. None means not given."""

    sensor: str | None = None
    mounting: str | None = None
    rate: float | None = None
    trial: str | None = None
    height: float | None = None
    sensor_height: float | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    date_order: str | None = None
    time_zone: str | None = None


def as_list(names: Any) -> list[Any]:
    """None, one name or several, as a list."""
    return [] if names is None else list(names) if pd.api.types.is_list_like(names) else [names]


def is_blank(value: object) -> bool:
    """Whether this is None, or an empty cell of a table."""
    return not value.strip() if isinstance(value, str) else pd.isna(value) is True


def check_options(**given: Any) -> Options:
    checks: dict[str, Callable[[Any], Any]] = {
        "sensor": lambda value: clean_place(_text("sensor", value, "lower_back")),
        "mounting": clean_mounting,
        "rate": _rate,
        "trial": lambda value: _text("trial", value, "Test11/Trial1"),
        "height": lambda value: _metres("height", value),
        "sensor_height": lambda value: _metres("sensor_height", value),
        "units": _units,
        "columns": _columns,
        "date_order": _date_order,
        "time_zone": lambda value: zone_named(value.strip() if isinstance(value, str) else value).key,
    }
    options = Options(**{name: checks[name](value) for name, value in given.items() if not is_blank(value)})
    if options.height and options.sensor_height and options.sensor_height > options.height:
        raise InputError(
            f"A sensor is worn below the top of the head, but sensor_height is {options.sensor_height:g} m and height "
            f"is {options.height:g} m. Check whether they are swapped."
        )
    return options


def clean_place(label: str) -> str:
    """A known place in its usual spelling, as `lower_back` for "Lower Back" or "LowerBack". Any other label is kept."""
    known = _PLACE.fullmatch(re.sub(r"[\s-]+", "_", label.strip().lower()))
    if not known:
        return label.strip()
    return "_".join(filter(None, known.groups())) or known[0].replace("lowerback", "lower_back")


def as_number(name: str, value: Any, unit: str) -> float:
    try:
        number = float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        number = math.nan
    if isinstance(value, bool) or not math.isfinite(number):
        raise InputError(f"{name} is a number of {unit}, but this is {value!r}.")
    return number


def _text(name: str, value: object, example: str) -> str:
    if not isinstance(value, str):
        raise InputError(f'{name} is text such as "{example}", but this is {value!r}.')
    return value.strip()


def _rate(value: object) -> float:
    rate = as_number("rate", value, "samples a second")
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        fix = f" For a sample every {rate:g} s, give rate={1 / rate:g}." if 0 < rate < LOWEST_RATE else ""
        raise InputError(f"rate is in Hz, from {LOWEST_RATE:g} to {HIGHEST_RATE:g}, but this is {rate:g}.{fix}")
    return rate


def _metres(name: str, value: object) -> float:
    length, (low, high) = as_number(name, value, "metres"), HEIGHTS[name]
    if low <= length <= high:
        return length
    fixes = [
        f" If that is in {unit}, give {name}={length / divisor:g}."
        for unit, divisor in (("centimetres", 100), ("millimetres", 1000))
        if low <= length / divisor <= high
    ]
    raise InputError(f"{name} is in metres, from {low:g} to {high:g}, but this is {length:g}.{''.join(fixes[:1])}")


def _date_order(value: object) -> str:
    order = _text("date_order", value, "dmy").lower()
    if order not in DATE_ORDERS:
        raise unknown_name("date_order", value, DATE_ORDERS)
    return order


def as_pairs(name: str, value: object, example: str) -> object:
    """Text such as `acc=g,gyr=rad/s`, from the command line or a study, as a dictionary."""
    if not isinstance(value, str):
        return value
    pairs = [item.split("=") for item in re.split(r"[,;](?=[^,;=]+=)", value)]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"As text, {name} is a list such as {example}, but this is {value!r}.")
    return {key.strip(): item.strip() for key, item in pairs}


def _columns(value: object) -> dict[str, tuple[str, ...]]:
    example = '{"time": "t", "acc": ["ax", "ay", "az"]}'
    columns = as_pairs("columns", value, "time=t,acc=ax,ay,az")
    if not isinstance(columns, Mapping):
        raise InputError(f"columns is a dictionary such as {example}, but this is {columns!r}.")
    checked = {}
    for key, names in columns.items():
        if isinstance(value, str):
            names = [name.strip() for name in names.split(",") if name.strip()]
        names = as_list(names)
        if not all(isinstance(name, str) for name in (key, *names)):
            raise InputError(
                f"columns gives columns by name, as in {example}, but {key!r} has {names!r}. In a table without a "
                "header they are column_1, column_2 and so on."
            )
        checked[key] = tuple(names)
    return checked


def _units(value: object) -> dict[str, str]:
    units = as_pairs("units", value, "acc=g,gyr=rad/s")
    if not isinstance(units, Mapping):
        raise InputError(f'units is a dictionary such as {{"acc": "g"}}, but this is {units!r}.')
    for quantity, unit in units.items():
        if quantity not in FACTORS:
            raise unknown_name("quantity", quantity, FACTORS)
        factor_of(quantity, str(unit))
    return {quantity: str(unit) for quantity, unit in units.items()}
