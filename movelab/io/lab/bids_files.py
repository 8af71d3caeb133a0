"""Reading Motion-BIDS: samples without a header in *_motion.tsv, and the files beside it that say what they are."""

import csv
import json
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from movelab.core.events import check_events
from movelab.core.mounting import clean_mounting
from movelab.core.recording import INERTIAL
from movelab.errors import InputError
from movelab.io.formulas import unmarked_table
from movelab.io.lab.marked_events import event_meaning
from movelab.io.lab.scene import checked_rate, listed_labels, note_turn, up_axis, z_up
from movelab.io.lab.sheets import Sheet, number_in
from movelab.io.options import Options, clean_place
from movelab.io.streams import Contents, Stream
from movelab.io.text import NoMovementError, load_text
from movelab.io.units import factor_of

MISSING = "n/a"
CHANNEL_TYPES = {"acc": "ACCEL", "gyr": "GYRO", "mag": "MAGN", "position": "POS"}
ANATOMICAL = {"S": "up", "I": "down", "R": "right", "L": "left", "A": "forward", "P": "backward"}
# Drafts of the standard wrote ACC and MAG, and spelt directions as in FRU.
_QUANTITIES = {kind: quantity for quantity, kind in CHANNEL_TYPES.items()} | {
    "ACC": "acc",
    "MAG": "mag",
    "ANGVEL": "gyr",
}
_DRAFT_LETTERS = str.maketrans("UDFB", "SIAP")
_PLATE_CHANNEL = re.compile(r".*_(force|moment|cop)_[xyz]")
_VERTICAL = re.compile("superior|vertical", re.IGNORECASE)


def is_bids(file: Path) -> bool:
    """The samples are bare numbers, so only the file's name says that it is BIDS."""
    return re.fullmatch(r"sub-.+_motion\.tsv(\.gz)?", file.name) is not None


def read_bids(file: Path, options: Options) -> Contents:
    channels, sidecar = _channels(file), _inherited(file, "motion.json")
    sheet = Sheet(file)
    start = sheet.first_numbers(0)
    if (width := len(sheet.cells(start))) < len(channels) or any(sheet.cells(start)[len(channels) :]):
        raise InputError(
            f"In BIDS, each column has a row in channels.tsv, but there are {width} columns and {len(channels)} rows. "
            "Check that the two files belong together."
        )
    triples = _triples(channels)
    if not triples:
        raise NoMovementError(
            f"Of BIDS channels, movelab reads {', '.join(CHANNEL_TYPES.values())} with x, y and z, but this has only "
            f"{listed_labels(list(channels['type'].unique()))} without them. Open another tracking system."
        )
    clock = [int(at) for at in np.flatnonzero(channels["type"] == "LATENCY")[:1]]
    used = [column for columns in triples.values() for column in columns]
    rows, notes = sheet.numbers(start, used + clock), sheet.notes
    if others := list(channels["name"].drop(used + clock)):
        notes.append(f"Left out the channel(s) {listed_labels(others)}.")
    values = rows[:, : len(used)].reshape(len(rows), -1, 3)
    values[(values == number_in(str(sidecar.get("MissingValues")))).all(axis=2)] = np.nan
    rate = _rate(sidecar, options)
    if clock and np.isfinite(rows[:, -1]).any():
        time = rows[:, -1] * factor_of("time", _unit(channels, clock[0]) or "s")
    elif rate:
        time = np.arange(len(rows)) / rate
    else:
        raise InputError("No motion.json beside the file gives its SamplingFrequency. Give it, as in rate=100.")

    frames = _inherited(file, "channels.json").get("reference_frame")
    streams, markers = [], []
    for at, ((quantity, label), columns) in enumerate(triples.items()):
        axes = _spatial_axes(channels.iloc[columns[0]], frames, sidecar)
        stream = Stream(
            quantity=quantity,
            label=clean_place(label) if quantity in INERTIAL else label,
            unit=_unit(channels, columns[0]),
            mounting=_mounting(axes, channels.iloc[columns[0]]) if quantity in INERTIAL else "",
            time=time,
            values=values[:, at],
        )
        streams.append(stream)
        if quantity == "position":
            markers.append((stream, _stated_up(axes, list(channels["name"][columns]))))
    if markers:
        up = markers[0][1] or _found_up([stream for stream, _ in markers], options, notes)
        note_turn(up, notes)
        streams = [replace(one, values=z_up(one.values, up)) if one.quantity == "position" else one for one in streams]
    height, sensor_height = _height(file), number_in(str(sidecar.get("SensorHeight")))
    return Contents(
        streams=streams,
        stated=Options(rate=rate, height=height, sensor_height=sensor_height if 0.01 <= sensor_height <= 2.8 else None),
        start=_start(file),
        notes=notes,
        facts={"format": "Motion-BIDS"} | ({"simulated": True} if sidecar.get("Simulated") is True else {}),
    )


def bids_events(file: Path, trial: str | None, source: str | None) -> pd.DataFrame:
    found = _applying(file, "events.tsv")
    if not found:
        raise InputError("No events.tsv belongs to this recording. Give a table of events.")
    text = unmarked_table(read_tsv(found[-1]))
    table = text.mask(text.isin([MISSING, ""]))
    for name in table:
        numbers = pd.to_numeric(table[name], errors="coerce")
        if name not in ("trial_type", "side") and numbers.notna().equals(table[name].notna()):
            table[name] = table[name].astype(float)
    label = next((name for name in ("kind", "trial_type", "event_type", "value") if name in table), None)
    labels = text[label].replace(MISSING, "") if label else [""] * len(text)
    sides = text["side"] if "side" in text else [""] * len(text)
    meanings = [
        ("seen", None) if one == "seen" else event_meaning(one, side) for one, side in zip(labels, sides, strict=True)
    ]
    table = table.drop(columns=[label] if label else []).assign(
        kind=[m[0] for m in meanings], side=[m[1] for m in meanings]
    )
    return check_events(table[table["onset"].notna()] if "onset" in table else table, found[-1].name)


def read_tsv(path: Path) -> pd.DataFrame:
    """A small table with a header, as text."""
    try:
        lines = [line for line in load_text(path, exact=True)[0].split("\n") if line.strip()]
        names, *rows = ([cell.strip() for cell in row] for row in csv.reader(lines, delimiter="\t"))
    except (InputError, csv.Error) as error:
        raise InputError(f"{path.name} cannot be read. {error}") from error
    if len(set(names)) < len(names):
        raise InputError(f"Each column has its own name, but in {path.name} one is there twice. Rename or remove it.")
    return pd.DataFrame([(row + [""] * len(names))[: len(names)] for row in rows], columns=names, dtype="str")


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes()) if path.is_file() else {}
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON ({error}). Correct it or copy it again.") from error
    return content if isinstance(content, dict) else {}


def _folders(file: Path) -> list[Path]:
    """From the data set's root down to the file's folder."""
    folders = [file.resolve().parent]
    while len(folders) < 4 and re.fullmatch("motion|(sub|ses)-.+", folders[0].name):
        folders.insert(0, folders[0].parent)
    return folders


def _applying(file: Path, ending: str) -> list[Path]:
    """BIDS's inheritance: the files here and above that name no other entity than this one, the most specific last."""
    entities = set(file.name.split("_")[:-1])
    return [
        path
        for folder in _folders(file)
        for path in sorted(folder.glob(f"*{ending}"), key=lambda path: len(path.name))
        if path.name.split("_")[-1] == ending and set(path.name.split("_")[:-1]) <= entities and path.is_file()
    ]


def _inherited(file: Path, ending: str) -> dict[str, Any]:
    return {key: value for path in _applying(file, ending) for key, value in read_json(path).items()}


def _channels(file: Path) -> pd.DataFrame:
    found = _applying(file, "channels.tsv")
    if not found:
        name = file.name.partition("_motion.tsv")[0]
        raise InputError(
            f"The columns of a BIDS file are named in {name}_channels.tsv, which is not beside it. Add it."
        )
    channels = unmarked_table(read_tsv(found[-1])).rename(columns=str.lower)
    if lacking := [name for name in ("name", "component", "type", "tracked_point", "units") if name not in channels]:
        raise InputError(
            f"{found[-1].name} lacks the column(s) {listed_labels(lacking)}, which BIDS requires. Add them."
        )
    return channels.loc[:, ~channels.columns.duplicated()].assign(type=lambda table: table["type"].str.upper())


def _triples(channels: pd.DataFrame) -> dict[tuple[str, str], list[int]]:
    """The columns of x, y and z for each quantity of each tracked point."""
    groups: dict[tuple[str, str, str], dict[str, int]] = {}
    for column, row in enumerate(channels.to_dict("records")):
        plate = _PLATE_CHANNEL.fullmatch(row["name"]) if row["type"] == "MISC" else None
        if quantity := plate[1] if plate else _QUANTITIES.get(row["type"]):
            label = "" if row["tracked_point"] == MISSING else row["tracked_point"]
            groups.setdefault((row["type"], quantity, label), {}).setdefault(row["component"].lower(), column)
    triples = {}
    # A gyroscope's own channels win over an angular velocity that was derived.
    for (_, quantity, label), axes in sorted(groups.items(), key=lambda group: group[0][0] != "ANGVEL"):
        if set(axes) >= set("xyz"):
            triples[quantity, label] = [axes[axis] for axis in "xyz"]
    return triples


def _unit(channels: pd.DataFrame, column: int) -> str:
    return "" if channels["units"][column] == MISSING else channels["units"][column]


def _rate(sidecar: dict[str, Any], options: Options) -> float | None:
    rates = [number_in(str(sidecar.get(key))) for key in ("SamplingFrequencyEffective", "SamplingFrequency")]
    return next((checked_rate(rate, "motion.json") for rate in rates if rate > 0), options.rate)


def _spatial_axes(channel: pd.Series, frames: Any, sidecar: dict[str, Any]) -> str:
    """Where x, y and z point, in letters as in "ALS"."""
    try:
        axes = frames["Levels"][channel["reference_frame"]]["SpatialAxes"]
    except (KeyError, TypeError, IndexError):
        # The system's own axes are the laboratory's, which say nothing of how a sensor is worn.
        axes = sidecar.get("SpatialAxes") if channel["type"] == "POS" else ""
    return axes.upper().translate(_DRAFT_LETTERS) if isinstance(axes, str) and len(axes) == 3 else ""


def _mounting(axes: str, channel: pd.Series) -> str:
    try:
        local = channel.get("reference_frame") != "global"
        return clean_mounting(",".join(ANATOMICAL.get(letter, "?") for letter in axes)) if local else ""
    except InputError:
        return ""


def _stated_up(axes: str, names: list[str]) -> str | None:
    ups = [
        sign + axis for letter, axis in zip(axes, "xyz", strict=False) for sign in {"S": "+", "I": "-"}.get(letter, "")
    ]
    named = ["+" + axis for name, axis in zip(names, "xyz", strict=True) if _VERTICAL.search(name)]
    return next(iter(ups or named[: len(named) == 1]), None)


def _found_up(markers: list[Stream], options: Options, notes: list[str]) -> str:
    metres = [one.values * factor_of("position", options.units.get("position", one.unit or "m")) for one in markers]
    return up_axis(np.stack(metres, axis=1), "+z", notes)


def _row_of(tables: list[Path], key: str, value: str) -> dict[str, str]:
    rows = [row for path in tables if path.is_file() for row in read_tsv(path).to_dict("records")]
    return next((row for row in rows if row.get(key, "").rpartition("/")[2] == value), {})


def _height(file: Path) -> float | None:
    """In metres or centimetres, which no person's height leaves in doubt."""
    row = _row_of([_folders(file)[0] / "participants.tsv"], "participant_id", file.name.split("_")[0])
    height = number_in(row.get("height", ""))
    return height if 0.4 <= height <= 2.8 else height / 100 if 100 <= height <= 280 else None


def _start(file: Path) -> str:
    try:
        return datetime.fromisoformat(
            _row_of(_applying(file, "scans.tsv"), "filename", file.name)["acq_time"]
        ).isoformat()
    except (KeyError, ValueError):
        return ""
