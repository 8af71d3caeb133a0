"""Events in plain text tables."""

from pathlib import Path

import pandas as pd

from movelab.core.events import COLUMNS, check_events
from movelab.errors import InputError
from movelab.io.tables import key_of, load_table, split_unit
from movelab.io.units import factor_of

_KNOWN = (*COLUMNS, "of")
_NUMBERS = {"onset": "time", "duration": "time", "length": "position", "angle": None}
_SIDES = {"l": "left", "r": "right"}


def read_event_table(file: Path) -> pd.DataFrame:
    table = load_table(file, _meaning, as_text=True)
    columns = {}
    for name in table.names:
        key = _meaning(name)
        if key in columns:
            raise InputError(f"An events table has one column {key}, but this has two. Rename or remove one.")
        if key is None:
            columns[name] = table.inferred(name)
        elif key in _NUMBERS:
            columns[key] = table.numbers(name) * _factor(key, split_unit(name)[1])
        else:
            words = table.words(name).map(key_of, na_action="ignore").astype("str")
            columns[key] = words.replace(_SIDES) if key == "side" else words
    return check_events(pd.DataFrame(columns, index=table.cells.index), "This table")


def _meaning(name: str) -> str | None:
    key = key_of(split_unit(name)[0])
    return key if key in _KNOWN else None


def _factor(key: str, unit: str) -> float:
    if not unit:
        return 1.0
    if quantity := _NUMBERS[key]:
        return factor_of(quantity, unit)
    # An angle has the units of a rate of turn, less the second.
    return factor_of("gyr", f"{unit}/s")
