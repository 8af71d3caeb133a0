"""Recordings in plain text tables, with a column for each axis."""

from datetime import datetime
from pathlib import Path

import numpy as np

from movelab.core.mounting import BODY_MOUNTING, clean_mounting
from movelab.core.recording import BODY_AXES, DEVICE_AXES, INERTIAL
from movelab.errors import InputError
from movelab.io.columns import Column, understand
from movelab.io.options import Options, check_options
from movelab.io.streams import Contents, Stream
from movelab.io.tables import Table, key_of, load_table
from movelab.io.timestamps import seconds_in
from movelab.io.units import factor_of

_STATED_UNITS = {"sensor": "", "mounting": "", "height": "m", "sensor_height": "m", "rate": "Hz"}


def read_plain(file: Path, options: Options) -> Contents:
    table = load_table(file, understand)
    notes = list(table.notes)
    columns = {name: column for name in table.names if (column := understand(name))}
    groups = _by_stream(columns)
    if not groups:
        raise _no_movement(table.names)
    if len(table.cells) < 2:
        raise InputError(f"A recording needs two or more rows of samples, but this has {len(table.cells)}.")
    stated = _stated_options(table, options)

    clocks = [name for name, column in columns.items() if column.quantity == "time"]
    rate = options.rate or stated.rate
    if clocks:
        unit = options.units.get("time", columns[clocks[0]].unit)
        time, start = seconds_in(table, clocks[0], unit, rate, notes)
    elif rate:
        time, start = np.arange(len(table.cells)) / rate, ""
        notes.append(f"There is no time column, so the rows were taken as evenly sampled at {rate:g} Hz.")
    else:
        raise InputError(
            f'{file.name} has no time column and states no sampling rate. Give it: read("{file.name}", rate=100).'
        )

    streams = [_stream(table, axes, columns, time, notes) for axes in groups]
    if unused := [name for name in table.names if name not in columns] + clocks[1:]:
        notes.append(f"Left out the column(s) {_listed(unused)}.")
    simulated = table.stated.get("simulated", "").lower() in ("true", "yes", "1")
    return Contents(
        streams=streams,
        stated=stated,
        start=start or _stated_start(table, notes),
        notes=notes,
        facts={"simulated": True} if simulated else {},
    )


def _stated_options(table: Table, options: Options) -> Options:
    """The options in the comment lines. One that is wrong does no harm where the user gives their own."""
    stated = {}
    for name, unit in _STATED_UNITS.items():
        value = table.stated.get(name, "").removesuffix(unit)
        try:
            check_options(**{name: value})
        except InputError as error:
            if getattr(options, name) is None:
                raise InputError(f"The comment '# {name}' above the table is wrong. {error}") from error
        else:
            stated[name] = value
    return check_options(**stated)


def _by_stream(columns: dict[str, Column]) -> list[dict[str, str]]:
    """For each quantity of each sensor, marker or plate, the name of the column of each axis."""
    groups: dict[tuple[str, str], dict[str, str]] = {}
    for name, column in columns.items():
        if column.quantity != "time":
            axes = groups.setdefault((column.quantity, column.label), {})
            if column.axis in axes:
                raise InputError(
                    f"Each axis has one column, but {axes[column.axis]!r} and {name!r} are the same. Keep one."
                )
            axes[column.axis] = name
    return list(groups.values())


def _stream(
    table: Table, axes: dict[str, str], columns: dict[str, Column], time: np.ndarray, notes: list[str]
) -> Stream:
    first = columns[next(iter(axes.values()))]
    units = {columns[name].unit for name in axes.values()} - {""}
    if len({factor_of(first.quantity, unit) for unit in units}) > 1:
        raise InputError(
            f"The axes of one quantity share a unit, but {_listed(list(axes.values()))} do not. Convert them."
        )
    values = {axis: table.numbers(name) for axis, name in axes.items()}
    mounting = clean_mounting(table.stated.get(key_of(f"{first.label} mounting"), ""))
    if first.quantity == "cop" and set(axes) == {"ap", "ml"}:
        notes.append("The centre of pressure has x forward and y to the left: ap is x, and ml (to the right) is -y.")
        ordered = [values["ap"], -values["ml"], 0 * np.abs(values["ap"])]
    elif first.quantity == "cop" and set(axes) == {"x", "y"}:
        ordered = [values["x"], values["y"], 0 * np.abs(values["x"])]
    elif first.quantity in INERTIAL and set(axes) == set(BODY_AXES):
        ordered, mounting = [values[axis] for axis in BODY_AXES], BODY_MOUNTING
    elif set(axes) == set(DEVICE_AXES):
        ordered = [values[axis] for axis in DEVICE_AXES]
    else:
        other = " (or v, ml and ap)" if first.quantity in INERTIAL else ""
        raise InputError(
            f"{first.quantity} needs a column for each of x, y and z{other}, but has {_listed(list(axes.values()))}. "
            "Add what is missing, or remove these."
        )
    return Stream(
        quantity=first.quantity,
        label=first.label,
        unit=min(units, default=""),
        mounting=mounting,
        time=time,
        values=np.column_stack(ordered),
    )


def _stated_start(table: Table, notes: list[str]) -> str:
    start = table.stated.get("start", "")
    try:
        return start and datetime.fromisoformat(start).isoformat()
    except ValueError:
        notes.append(f"Left out the start {start!r}, which is no date and time such as 2024-03-31T13:05:59.")
        return ""


def _no_movement(names: list[str]) -> InputError:
    keys = {key_of(name) for name in names}
    for marks, what, function in (
        ({"onset"}, "events", "read_reference"),
        ({"file", "person"}, "a study", "read_study"),
    ):
        if marks <= keys:
            return InputError(f"This table holds {what}, and no acceleration. Open it with movelab.{function}(path).")
    return InputError(
        "There is no acceleration or other movement data. A recording has a header with names such as 'time [s]', "
        f"'acc_x [m/s^2]', 'acc_y [m/s^2]' and 'acc_z [m/s^2]', but this has {_listed(names) or 'none'}."
    )


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return ", ".join(repr(name[:40]) for name in names[:12]) + more
