"""Events in tables, as text or in a workbook."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from movelab.core.events import COLUMNS, check_events
from movelab.core.local_time import DAY
from movelab.errors import InputError
from movelab.io.names import column_keys, key_of, split_unit, translated
from movelab.io.stamps import parse_stamps
from movelab.io.tables import Table, load_table
from movelab.io.timestamps import holds_stamps
from movelab.io.units import factor_of

_KNOWN = (*COLUMNS, "of")
# These stand in for a column only where it is absent, since they may be the user's own.
_SYNONYMS = {
    "onset": "start start_time begin time timestamp inizio tempo beginn anfang zeit debut temps inicio tiempo",
    "duration": "durata dauer duree duracion",
    "end": "end end_time stop fine ende fin",
    "kind": "trial_type event event_type type tipo evento art typ ereignis evenement",
    "side": "foot lato seite cote lado",
    "angle": "angolo winkel angulo",
    "length": "lunghezza lange laenge longueur longitud",
}
_SIDES = {
    "left": "l sinistra sinistro sx links gauche izquierda izquierdo",
    "right": "r destra destro dx rechts droite droit derecha derecho",
}
_NUMBERS = {"onset": "time", "duration": "time", "end": "time", "length": "position", "angle": None}


def read_event_table(file: Path) -> pd.DataFrame:
    """Onsets that are dates become seconds since 1970, and times of day become seconds since midnight."""
    table = load_table(file, lambda name: _own_name(name) or _synonym(name), as_text=True, whole_rows=True)
    keys = _keys(table.names)
    columns = {}
    for name in table.names:
        key = keys.get(name)
        if key in columns:
            raise InputError(f"An events table has one column {key}, but this has two. Rename or remove one.")
        if key is None:
            columns[name] = table.inferred(name)
        elif _NUMBERS.get(key) == "time":
            columns[key] = seconds_of(table, name, key)
        elif key in _NUMBERS:
            columns[key] = table.numbers(name) * _factor(key, split_unit(name)[1], table.numbers(name))
        else:
            words = table.words(name).map(key_of, na_action="ignore")
            if key == "side":
                words = words.map(lambda word: translated(word, _SIDES) or word, na_action="ignore")
            columns[key] = words.astype("str")
    if "end" in keys.values() and "onset" in columns:
        columns["duration"] = columns.pop("end") - columns["onset"]
    events = check_events(pd.DataFrame(columns, index=table.cells.index), "This table")
    if table.notes:
        events.attrs["notes"] = table.notes
    return events


def seconds_of(table: Table, name: str, key: str) -> np.ndarray:
    """A column that is an event's "onset", "end" or "duration", in seconds."""
    if holds_stamps(table, name):
        return _seconds(table, name, unwrap=key != "duration")
    return table.numbers(name) * _factor(key, split_unit(name)[1], table.numbers(name))


def is_event_header(names: Iterable[str]) -> bool:
    names = list(names)
    return "onset" in map(_own_name, names) or {"onset", "kind"} <= set(_keys(names).values())


def _own_name(name: str) -> str | None:
    key = key_of(split_unit(name)[0])
    return key if key in _KNOWN else None


def _synonym(name: str) -> str | None:
    return translated(split_unit(name)[0], _SYNONYMS)


def _keys(names: list[str]) -> dict[str, str]:
    keys = column_keys(names, _own_name, _synonym)
    return {name: key for name, key in keys.items() if key != "end" or "duration" not in keys.values()}


def _seconds(table: Table, name: str, unwrap: bool) -> np.ndarray:
    stamps = parse_stamps(table.words(name), name, remedy="Write them with the year first, as in 2024-03-31.")
    seconds = stamps.seconds - (0 if stamps.offset is None else stamps.offset)
    if stamps.days is not None:
        return stamps.days * DAY + seconds
    if unwrap and stamps.period == DAY:
        known = np.isfinite(seconds)
        # Events may be hours apart, so only a step backward of over half a day is a midnight.
        seconds[known] += DAY * np.cumsum(np.diff(seconds[known], prepend=-np.inf) < -DAY / 2)
    return seconds


def _factor(key: str, unit: str, values: np.ndarray) -> float:
    if not unit and key in ("onset", "end") and np.isfinite(values).any():
        # No recording lasts 30,000 years, so these are dates of this century in a smaller unit.
        return next((1 / scale for scale in (1e3, 1e6, 1e9) if 1e9 < np.nanmin(values) / scale < 4.1e9), 1.0)
    if not unit:
        return 1.0
    if quantity := _NUMBERS[key]:
        return factor_of(quantity, unit)
    # An angle has the units of a rate of turn, less the second.
    return factor_of("gyr", f"{unit}/s")
