"""Recordings in tables with a column for each axis, from any app or none.

Reading has three steps, so that a long file can be taken in parts: `plan_of` looks at the first lines only,
`tables.tables_in_parts` parses the rows, and `contents_of` makes streams of them.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from movelab.core.mounting import BODY_MOUNTING, clean_mounting
from movelab.core.recording import BODY_AXES, DEVICE_AXES, INERTIAL
from movelab.errors import InputError
from movelab.io.apps import APPS
from movelab.io.columns import Column, understand
from movelab.io.event_tables import is_event_header
from movelab.io.names import key_of, listed, split_unit
from movelab.io.options import Options, check_options
from movelab.io.plan import Plan, apply_columns, plan_from_names
from movelab.io.rows import by_source, on_own_rows, without_filler
from movelab.io.sniffing import sniff
from movelab.io.streams import Contents, Stream
from movelab.io.tables import Table, load_rows, named_twice
from movelab.io.text import NoMovementError
from movelab.io.timestamps import counted_seconds, seconds_in
from movelab.io.units import factor_of, fits, unit_of_gravity

_OTHER_DATA = {
    "positions from a satellite receiver": ("latitude", "longitude"),
    "activity counts or steps, which are summaries": ("axis1", "counts", "steps", "vm", "enmo"),
    "orientations": ("quat_w", "quat_q0", "qw", "w", "euler_x", "yaw", "roll"),
    "heart rates": ("heart_rate", "bpm", "hr"),
}
_NAME_THEM = 'If it holds acceleration, name the columns, as in columns={"time": "t", "acc": ["a", "b", "c"]}.'


def read_plain(file: Path, options: Options) -> Contents:
    plan = plan_of(file, options)
    return contents_of(plan, load_rows(file, plan.layout), options)


def plan_of(file: Path, options: Options) -> Plan:
    """How to read a text table, from its first lines, the app that wrote it and the user's options."""
    plan = plan_from_names(file, sniff(file, understand), options)
    for recognise in APPS:
        if recognise(plan):
            break
    apply_columns(plan, options.columns)
    for name in plan.layout.repeated:
        numbers_again = name == plan.time and plan.layout.first_numbers(name)
        if name in (*plan.signals, plan.time) and not options.columns and not numbers_again:
            raise named_twice(name)
    plan.signals = {name: plan.signals[name] for axes in _usable_groups(plan, options) for name in axes.values()}
    if not plan.signals:
        raise _no_movement(plan)
    return plan


def contents_of(plan: Plan, table: Table, options: Options, timed: tuple[np.ndarray, str] | None = None) -> Contents:
    """`timed` stands in for `times_of` in a part of a table, whose clock began in an earlier part."""
    if len(table.cells) < 2:
        raise NoMovementError(f"A recording needs two or more rows of samples, but this has {len(table.cells)}.")
    notes = [*table.notes, *plan.notes]
    stated = check_options(**plan.stated)
    time, start = timed or times_of(plan, table, options, options.rate or stated.rate, notes)
    # Tables that were pasted side by side each bring their time column, under the same name.
    names = plan.layout.names
    again = {
        at: times_of(replace(plan, time=name), table, options, options.rate or stated.rate, notes)[0]
        for at, name in enumerate(names)
        if plan.time in plan.layout.repeated and name == f"{plan.time}_{at + 1}"
    }
    streams = []
    for axes in _groups(plan.signals):
        before = [own for at, own in again.items() if at < min(map(names.index, axes.values()))]
        streams.append(_stream(plan, table, axes, before[-1] if before else time, notes))
    split = by_source(streams, table, plan.source, plan.unsure, notes) if plan.source else None
    if plan.unsure and not split:
        _check_gravity(plan, streams[0], notes)
    used = {*plan.signals, plan.time, plan.date, None if plan.time else plan.counter, split and plan.source}
    used |= {names[at] for at in again}
    if unused := [name for name in table.names if name not in used]:
        notes.append(f"Left out the column(s) {listed(unused)}.")
    simulated = table.stated.get("simulated", "").lower() in ("true", "yes", "1")
    contents = Contents(
        streams=on_own_rows(without_filler(split or streams, notes)),
        stated=stated,
        start=start or plan.start,
        device=plan.device,
        clock=plan.clock,
        notes=notes,
        facts={"format": plan.format} | ({"simulated": True} if simulated else {}),
    )
    return plan.finish(contents) if plan.finish else contents


def times_of(
    plan: Plan, table: Table, options: Options, rate: float | None, notes: list[str]
) -> tuple[np.ndarray, str]:
    if plan.time in table.names and plan.time and table.cells[plan.time].iloc[:1000].notna().any():
        unit, order = options.units.get("time", plan.time_unit), options.date_order or plan.date_order
        return seconds_in(table, plan.time, unit, rate, notes, date=plan.date, date_order=order)
    if plan.counter and (tick_rate := plan.tick_rate or rate):
        if not plan.tick_rate:
            notes.append(f"The column {plan.counter!r} was taken to count samples at {rate:g} Hz.")
        seconds = counted_seconds(table.numbers(plan.counter), tick_rate, plan.period)
        # Only a device's counter is a clock that other files may share.
        return seconds if plan.period else seconds - np.nanmin(seconds), ""
    if not rate:
        name = plan.file.name
        raise InputError(f'{name} has no time column and states no sampling rate. Give it: read("{name}", rate=100).')
    notes.append(f"There is no time column, so the rows were taken as evenly sampled at {rate:g} Hz.")
    return np.arange(len(table.cells)) / rate, ""


def _groups(signals: dict[str, Column]) -> list[dict[str, str]]:
    """For each quantity of each sensor, marker or plate, the name of the column of each axis."""
    groups: dict[tuple[str, str, str], dict[str, str]] = {}
    for name, column in signals.items():
        axes = groups.setdefault((column.quantity, column.label, column.variant), {})
        if column.axis in axes:
            raise InputError(
                f"Each axis has one column, but {axes[column.axis]!r} and {name!r} are the same. Keep one, or name "
                'those to read, as in columns={"acc": ["a", "b", "c"]}.'
            )
        axes[column.axis] = name
    return list(groups.values())


def _is_whole(quantity: str, axes: dict[str, str]) -> bool:
    planes = [{"ap", "ml"}, {"x", "y"}] if quantity == "cop" else [set(BODY_AXES)] if quantity in INERTIAL else []
    return set(axes) in [set(DEVICE_AXES), *planes]


def _usable_groups(plan: Plan, options: Options) -> list[dict[str, str]]:
    """A sensor's main signals must be whole. Whatever else is not, is left out like any unknown column."""
    usable = []
    for axes in _groups(plan.signals):
        first = plan.signals[next(iter(axes.values()))]
        main = first.quantity != "mag" and not first.variant
        if _is_whole(first.quantity, axes):
            if main or not first.unit or fits(first.quantity, first.unit) or first.quantity in options.units:
                usable.append(axes)
        elif options.columns or (main and not plan.unsure and (len(axes) > 1 or not first.label)):
            other = " (or v, ml and ap)" if first.quantity in INERTIAL else ""
            raise InputError(
                f"{first.quantity} needs a column for each of x, y and z{other}, but has {listed(axes.values())}. Add "
                'what is missing, or name the columns to read, as in columns={"acc": ["a", "b", "c"]}.'
            )
    return usable


def _stream(plan: Plan, table: Table, axes: dict[str, str], time: np.ndarray, notes: list[str]) -> Stream:
    first = plan.signals[next(iter(axes.values()))]
    units = {plan.signals[name].unit for name in axes.values()} - {""}
    if len(units) > 1 and len({factor_of(first.quantity, unit) for unit in units}) > 1:
        raise InputError(f"The axes of one quantity share a unit, but {listed(axes.values())} do not. Convert them.")
    values = {axis: table.numbers(name) if name in table.names else time * np.nan for axis, name in axes.items()}
    values |= {axis: -values[axis] for axis, name in axes.items() if plan.signals[name].sign < 0}
    mounting = clean_mounting(table.stated.get(key_of(f"{first.label} mounting"), ""))
    if set(axes) == {"ap", "ml"}:
        notes.append("The centre of pressure has x forward and y to the left: ap is x, and ml (to the right) is -y.")
        ordered = [values["ap"], -values["ml"], 0 * np.abs(values["ap"])]
    elif set(axes) == {"x", "y"}:
        ordered = [values["x"], values["y"], 0 * np.abs(values["x"])]
    elif set(axes) == set(BODY_AXES):
        ordered, mounting = [values[axis] for axis in BODY_AXES], BODY_MOUNTING
    else:
        ordered = [values[axis] for axis in DEVICE_AXES]
    return Stream(
        quantity=first.quantity,
        label=first.label,
        unit=min(units, default=""),
        mounting=mounting,
        variant=first.variant,
        time=time,
        # Each axis stays together in memory, which makes every later pass over it quicker.
        values=np.array(ordered).T,
    )


def _check_gravity(plan: Plan, stream: Stream, notes: list[str]) -> None:
    # The rate only sets how many samples are averaged.
    if unit_of_gravity(stream.values, rate=50) not in ("g", "m/s^2"):
        raise NoMovementError(
            f"The columns {listed(plan.signals)} do not say what they hold, and hold no gravity. Name them and their "
            f'unit, as in columns={{"acc": {list(plan.signals)}}}, units={{"acc": "m/s^2"}}.'.replace("'", '"')
        )
    notes.append(f"The columns {listed(plan.signals)} were taken as acceleration along x, y, z: they hold gravity.")


def _no_movement(plan: Plan) -> InputError:
    names = plan.layout.names
    keys = {key_of(split_unit(name)[0]) for name in names}
    if {"file", "person"} <= keys:
        return NoMovementError("This table holds a study, and no acceleration. Open it with movelab.read_study(path).")
    if is_event_header(names):
        return NoMovementError(
            "This table holds events, and no acceleration. Open it with movelab.read_reference(path)."
        )
    if not plan.layout.headed:
        return NoMovementError(
            f"The table has no header to say what its {len(names)} columns hold. Name them, as in "
            'columns={"time": "column_1", "acc": ["column_2", "column_3", "column_4"]}.'
        )
    what = next((f": this holds {what}" for what, marks in _OTHER_DATA.items() if keys.intersection(marks)), "")
    return NoMovementError(
        f"There is no acceleration or other movement data{what}. A recording has a header with names such as "
        f"'time [s]' and 'acc_x [m/s^2]', but this has {listed(names) or 'none'}. {_NAME_THEM}"
    )
