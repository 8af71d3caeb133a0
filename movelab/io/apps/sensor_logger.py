"""Sensor Logger: a table for each sensor, with Metadata.csv to say which platform's conventions they follow."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from movelab.errors import InputError
from movelab.io.apps.phones import IOS_SIGN
from movelab.io.columns import Column
from movelab.io.names import key_of
from movelab.io.plan import Plan
from movelab.io.streams import Contents
from movelab.io.tables import load_table
from movelab.io.text import load_text

_DEVICES = {"wristmotion": "wrist", "watch": "wrist", "headphone": "head"}


def sensor_logger(plan: Plan) -> bool:
    if not (plan.named("seconds_elapsed") and (time := plan.named("time"))):
        return False
    plan.format = "Sensor Logger"
    # A spreadsheet rounds the nanoseconds to a few digits.
    if len(set(plan.layout.first_cells(time))) >= len(set(plan.layout.first_cells(plan.time or time))):
        plan.time, plan.time_unit = time, "ns"
    stated = _metadata(plan.file.parent)
    ios = stated.get("platform") == "ios" and stated.get("standardisation") != "true"
    stem = plan.file.stem.lower()
    label = next((place for name, place in _DEVICES.items() if stem.startswith(name)), "")
    if not plan.unsure:
        plan.notes.clear()
        plan.signals = {
            name: _documented(column, f"{stem} {name.lower()}", label, ios, known="platform" in stated)
            for name, column in plan.signals.items()
        }
    if any(column.quantity == "acc" for column in plan.signals.values()):
        if ios:
            plan.signals = {name: replace(c, sign=-1 if c.quantity == "acc" else 1) for name, c in plan.signals.items()}
            plan.notes.append(IOS_SIGN)
        elif "platform" not in stated:
            plan.notes.append(
                "Without Metadata.csv the platform is unknown, so the acceleration keeps its sign, which on iOS is the "
                "opposite of the usual. Open the whole export to settle it."
            )
    plan.finish = partial(_in_zone, stated.get("recording_timezone", ""))
    return True


def _documented(column: Column, name: str, label: str, ios: bool, known: bool) -> Column:
    """Accelerometer has no gravity, unlike TotalAcceleration. iOS gives g for all but the phone's calibrated values."""
    if column.quantity != "acc":
        return replace(column, label=label or column.label, unit={"gyr": "rad/s", "mag": "uT"}.get(column.quantity, ""))
    variant = column.variant or ("" if "total" in name else "linear")
    in_g = variant == "spare" or (label == "wrist") or (label == "head" and variant == "linear")
    unit = "m/s^2" if not in_g else "" if not known else "g" if ios else "m/s^2"
    return replace(column, label=label or column.label, variant=variant, unit=column.unit or unit)


def _metadata(folder: Path) -> dict[str, str]:
    with suppress(InputError, OSError, IndexError):
        table = load_table(folder / "Metadata.csv", lambda name: key_of(name) in ("platform", "version"), as_text=True)
        row = table.cells.iloc[0].dropna()
        return {key_of(name): cell if "/" in cell else cell.lower() for name, cell in row.items()}
    return {}


def _in_zone(zone: str, contents: Contents) -> Contents:
    with suppress(KeyError, ValueError, OSError):
        return replace(contents, start=datetime.fromisoformat(contents.start).astimezone(ZoneInfo(zone)).isoformat())
    return contents


def is_json(head: bytes) -> bool:
    return bool(re.match(rb"\s*\[\s*\{", head)) and b'"sensor"' in head and b'"seconds_elapsed"' in head


def write_tables(file: Path, folder: Path, notes: list[str]) -> None:
    """Write the JSON export, one list of every sensor's readings, as the tables of the CSV export."""
    text = load_text(file)[0].rstrip()
    if not text.endswith("]"):
        text = text[: text.rfind("}") + 1] + "]"
        notes.append("The file is cut off; its whole readings were read.")
    try:
        readings = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The JSON is damaged ({error}). Export it again.") from error
    sensors: dict[str, list[dict[str, object]]] = {}
    for reading in readings:
        if isinstance(reading, dict) and re.fullmatch(r"[A-Za-z]{1,40}", name := str(reading.pop("sensor", ""))):
            sensors.setdefault(name, []).append(reading)
    for name, rows in list(sensors.items())[:100]:
        pd.DataFrame(rows, columns=list(rows[0])[:100]).to_csv(folder / f"{name}.csv", index=False)
