"""Mobilise-D's data.mat: the trials of one person, each with its sensors and its reference systems.

The layout is described by Palmerini et al., Scientific Data 10, 38 (2023).
"""

import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from movelab.core.events import instants, join_events, spans
from movelab.core.mounting import BODY_MOUNTING
from movelab.errors import InputError, unknown_name
from movelab.io.devices.matlab import load_variable
from movelab.io.lab.scene import checked_rate, plausible
from movelab.io.options import Options, check_options, clean_place
from movelab.io.streams import Contents, Stream
from movelab.io.text import NoMovementError
from movelab.signal.runs import true_runs

SYSTEMS = {"optical": "Stereophoto", "wearable": "INDIP"}
_CHANNELS = {"Acc": ("acc", "g"), "Gyr": ("gyr", "deg/s"), "Mag": ("mag", "uT")}
_PERSON_FILE = "infoForAlgo.mat"
# What a struct of another shape than the standard's raises when it is taken apart.
_MALFORMED = (AttributeError, IndexError, KeyError, TypeError, ValueError, ZeroDivisionError)


def is_matlab(head: bytes) -> bool:
    return head.startswith(b"MATLAB ") and b"MAT-file" in head[:30]


def mobilised_trials(file: Path) -> list[str]:
    return list(_trials(file))


def read_mobilised(file: Path, options: Options) -> Contents:
    name, trial = _chosen_trial(file, options.trial)
    notes = [f"Read the trial {name}."]
    try:
        streams = [stream for place, unit in trial["SU"].items() for stream in _streams(clean_place(place), unit)]
    except _MALFORMED as error:
        raise _not_standard(f"the sensors of {name}") from error
    if not streams:
        raise InputError(f"The trial {name} holds no acceleration or other movement data. Choose another.")
    person = _person(file.with_name(_PERSON_FILE), name.split("/")[0], notes)
    return Contents(
        streams=streams, stated=person, start=_start(trial), notes=notes, facts={"format": "Mobilise-D", "trial": name}
    )


def mobilised_events(file: Path, trial: str | None, source: str | None) -> pd.DataFrame:
    """The events of the optical or the wearable system; by default the optical, where the trial has it."""
    name, chosen = _chosen_trial(file, trial)
    standards = chosen.get("Standards")
    systems = {
        kind: standards[key]
        for kind, key in SYSTEMS.items()
        if isinstance(standards, dict) and isinstance(standards.get(key), dict)
    }
    if not systems:
        raise InputError(f"The trial {name} has neither an optical nor a wearable reference. Choose another.")
    source = source or next(iter(systems))
    if source not in systems:
        raise unknown_name(f"reference in {name} from the source", source, systems)
    try:
        periods = systems[source].get("ContinuousWalkingPeriod", systems[source].get("MicroWB", []))
        rate = checked_rate(float(systems[source]["Fs"]))
        tables = [
            table
            for period in ([periods] if isinstance(periods, dict) else periods)
            for table in _period_events(period, rate, strides_in_samples=source == "wearable")
        ]
    except _MALFORMED as error:
        raise _not_standard(f"the {source} reference of {name}") from error
    if not tables:
        others = "".join(f' Try source="{other}".' for other in systems if other != source)
        raise InputError(f"The {source} reference of {name} holds no events.{others}")
    return join_events(tables)


def _not_standard(what: str) -> InputError:
    return InputError(f"The layout of {what} is not Mobilise-D's. Export the file again with the consortium's tools.")


def _trials(file: Path) -> dict[str, dict[str, Any]]:
    """Each trial by its path of names: three in the laboratory, and two for a recording of daily life."""

    def below(node: object, path: tuple[str, ...]) -> dict[str, dict[str, Any]]:
        if not isinstance(node, dict):
            return {}
        if "SU" in node:
            return {"/".join(path): node}
        return {name: trial for key, child in node.items() for name, trial in below(child, (*path, key)).items()}

    trials = below(load_variable(file, "data"), ())
    if not trials:
        raise NoMovementError(
            "Of MATLAB files, movelab reads Mobilise-D's data.mat, but this has no variable 'data' with trials in it. "
            "Choose data.mat, or save the signals as CSV."
        )
    return trials


def _chosen_trial(file: Path, asked: str | None) -> tuple[str, dict[str, Any]]:
    def plain(name: str) -> str:
        return re.sub(r"[\W_]", "", name.lower())

    def spellings(name: str) -> set[str]:
        parts = name.split("/")
        return {plain("".join(parts[first:last])) for last in range(len(parts) + 1) for first in range(last)}

    trials = _trials(file)
    matching = [name for name in trials if asked is None or plain(asked) in spellings(name)]
    if len(matching) == 1:
        return matching[0], trials[matching[0]]
    if not matching:
        raise unknown_name("trial", asked, trials)
    raise InputError(
        f"{file.name} holds {len(matching)} trials{f' that match {asked!r}' if asked else ''}. Choose one, as in "
        f'trial="{matching[0]}". They are: {", ".join(matching)}.'
    )


def _streams(place: str, unit: dict[str, Any]) -> list[Stream]:
    streams = []
    clocks: dict[tuple[float, int], np.ndarray] = {}
    for key, (quantity, stated_unit) in _CHANNELS.items():
        values = plausible(unit.get(key, []))
        if not values.size:
            continue
        if values.ndim != 2 or values.shape[1] != 3:
            raise ValueError(f"{key} has the shape {values.shape}")
        rate = checked_rate(float(unit["Fs"][key] if isinstance(unit["Fs"], dict) else unit["Fs"]))
        # The reference counts samples, so the signals are timed by their count too, and not by their timestamps.
        time = clocks.setdefault((rate, len(values)), np.arange(len(values)) / rate)
        mounting = BODY_MOUNTING if place == "lower_back" else ""
        streams.append(
            Stream(quantity=quantity, label=place, unit=stated_unit, mounting=mounting, time=time, values=values)
        )
    return streams


def _start(trial: dict[str, Any]) -> str:
    try:
        return datetime.fromisoformat(trial["StartDateTime"]).isoformat()
    except _MALFORMED:
        return ""


def _person(file: Path, visit: str, notes: list[str]) -> Options:
    if not file.is_file():
        notes.append(f"There is no {file.name} beside the file, so it gives no heights.")
        return Options()
    try:
        facts = load_variable(file, "infoForAlgo")[visit]
        person = check_options(height=facts["Height"] / 100, sensor_height=facts["SensorHeight"] / 100)
    except _MALFORMED:
        notes.append(f"{file.name} holds no usable heights for {visit}.")
        return Options()
    notes.append(f"Took the heights from {file.name}.")
    return person


def _period_events(period: dict[str, Any], rate: float, *, strides_in_samples: bool) -> list[pd.DataFrame]:
    def numbers(key: str) -> np.ndarray:
        return np.atleast_1d(plausible(period.get(key, [])))

    def times(key: str, scale: float = 1.0) -> np.ndarray:
        # MATLAB counts from one: the first sample is at 1 / rate in the file, and at 0 here.
        return np.round(numbers(key) * scale - 1 / rate, 9)

    def sides(key: str) -> np.ndarray:
        names = [str(side).strip().lower() for side in np.atleast_1d(period.get(key, []))]
        return np.array([name if name in ("left", "right") else None for name in names], dtype=object)

    start, end = times("Start"), times("End")
    if not start.size:
        return []
    strikes, feet = times("InitialContact_Event"), sides("InitialContact_LeftRight")
    strides = times("Stride_InitialContacts", 1 / rate if strides_in_samples else 1.0).reshape(-1, 2)
    # A strike was missed where one is marked missing, and where one foot strikes twice running.
    unbroken = true_runs(np.isfinite(np.diff(strikes)) & ((feet[1:] != feet[:-1]) | pd.isna(feet[1:])))
    tables = [
        instants("heel_strike", strikes, side=feet),
        spans("seen", strikes[unbroken[:, 0]], strikes[unbroken[:, 1]], of="heel_strike"),
        spans("walking", start, end),
        instants("toe_off", times("FinalContact_Event"), side=sides("FinalContact_LeftRight")),
        spans("stride", strides[:, 0], strides[:, 1], length=numbers("Stride_Length")),
        spans("turn", times("Turn_Start"), times("Turn_End"), angle=numbers("Turn_Angle")),
        spans("seen", start, end, of="turn"),
    ]
    return [table[table["duration"] >= 0].round({"duration": 9}) for table in tables]
