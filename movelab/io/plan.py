"""How to read a table of samples, decided from its first lines: what each column holds, and which is the clock."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from movelab.core.recording import DEVICE_AXES, DIMENSIONS, INERTIAL
from movelab.errors import InputError, unknown_name
from movelab.io.columns import Column, hint_in, understand
from movelab.io.names import key_of, listed, split_unit, unaccented
from movelab.io.options import HIGHEST_RATE, LOWEST_RATE, Options, check_options
from movelab.io.places import place_in
from movelab.io.sniffing import Layout
from movelab.io.stamps import is_stamp
from movelab.io.streams import Contents
from movelab.io.timestamps import stated_date
from movelab.io.units import is_unit

_STATED_UNITS = {"sensor": "", "mounting": "", "height": "m", "sensor_height": "m", "rate": "Hz"}
_RATE_FIELD = re.compile(
    r"(sampl(e|ing)|update|output|measurement|data)_?(rate|freq(uency)?)|rate|fs|frequency|abtast(rate|frequenz)"
    r"|fre[cq]uen(za|ce|cia)(_di_campionamento|_d.echantillonnage|_de_muestreo)?"
)
_EPOCHS = ("utc", "gmt", "unix", "posix", "epoch")
_OTHER_SENSORS = re.compile(r"orientation|quaternion|euler|rotation.?(vector|matrix)|location|position|gps|attitude")


@dataclass(kw_only=True)
class Plan:
    """What the names say, which an app's own reader and then the user's `columns` may change.

    `signals` are the columns to read. The clock is the column `time`, or else `counter`, which ticks at `tick_rate` or
    once a sample and starts again at `period`. `unsure` marks signals that are acceleration only if they hold gravity.
    `finish` is an app's last word on what was read.
    """

    file: Path
    layout: Layout
    signals: dict[str, Column]
    format: str = "table"
    unsure: bool = False
    time: str | None = None
    time_unit: str = ""
    date: str | None = None
    date_order: str | None = None
    counter: str | None = None
    tick_rate: float | None = None
    period: int | None = None
    source: str | None = None
    stated: dict[str, Any] = field(default_factory=dict)
    start: str = ""
    device: str = ""
    clock: str = ""
    notes: list[str] = field(default_factory=list)
    finish: Callable[[Contents], Contents] | None = None

    def named(self, key: str) -> str | None:
        """The column with this name, whatever its letter case, spacing and unit."""
        return next((name for name in self.layout.names if key_of(split_unit(name)[0]) == key), None)

    def assume_units(self, **units: str) -> None:
        """Give each quantity the unit that its format documents, where the file states none."""
        self.signals = {
            name: replace(column, unit=column.unit or units.get(column.quantity, ""))
            for name, column in self.signals.items()
        }

    def assign(self, first: int, quantity: str, unit: str = "") -> None:
        """Take three columns, from the position `first` on, as x, y and z."""
        for name, axis in zip(self.layout.names[first : first + 3], DEVICE_AXES, strict=False):
            self.signals[name] = Column(quantity, unit, axis=axis)


def plan_from_names(file: Path, layout: Layout, options: Options) -> Plan:
    columns = {name: column for name in layout.names if (column := understand(name))}

    def first_of(quantity: str) -> str | None:
        return next((name for name, column in columns.items() if column.quantity == quantity), None)

    signals = {name: column for name, column in columns.items() if column.axis}
    plan = Plan(file=file, layout=layout, signals=signals, source=first_of("source"))
    _choose_clock(plan, columns)
    if (counter := first_of("counter")) and _counts_samples(layout.first_numbers(counter)):
        plan.counter = counter
    if not layout.headed:
        _by_position(plan)
    _name_bare_axes(plan, options)
    _drop_false_labels(plan)
    _read_header(plan, options)
    return plan


def apply_columns(plan: Plan, asked: Mapping[str, tuple[str, ...]]) -> None:
    """The user's `columns` over the plan. If it names any signal, only those are read."""
    signals: dict[str, Column] = {}
    for key, names in asked.items():
        meaning = understand(key)
        if meaning and meaning.quantity == "time":
            _set_clock(plan, [_column_called(plan.layout, name) for name in names], meaning.unit)
            continue
        bare, unit = split_unit(key)
        axes = [meaning] if meaning and meaning.axis else [understand(f"{bare}_{a} [{unit}]") for a in DEVICE_AXES]
        if not all(axis and axis.quantity in DIMENSIONS for axis in axes):
            raise InputError(
                f'The keys of columns say what is held: "time", "acc", "gyr", "mag", "force", "moment" or "cop", or '
                f'with a place as in "left_foot_acc". But one is {key!r}. Write {{"acc": ["ax", "ay", "az"]}}.'
            )
        if names and len(names) != len(axes):
            raise InputError(f"In columns, {key} takes {len(axes)} name(s), but has {listed(names)}. Give x, y and z.")
        for given, axis in zip(names, filter(None, axes), strict=False):
            flipped = given.startswith("-") and given not in plan.layout.names
            name = _column_called(plan.layout, given[1:] if flipped else given)
            if name in signals:
                raise InputError(f"In columns, each column is used once, but {name!r} is there twice. Choose another.")
            own = plan.signals.get(name)
            own = own if own and own.quantity == axis.quantity else Column(axis.quantity, _unit_in(name))
            sign = own.sign * (-1 if flipped else 1)
            signals[name] = replace(axis, unit=axis.unit or own.unit, variant=axis.variant or own.variant, sign=sign)
    if signals:
        plan.signals, plan.unsure = signals, False
        if plan.time in signals:
            plan.time = None


def _unit_in(name: str) -> str:
    unit = split_unit(name)[1]
    return unit if is_unit(unit) else ""


def _column_called(layout: Layout, asked: str) -> str:
    for same in (str, key_of, lambda name: key_of(split_unit(name)[0])):
        if len(found := [name for name in layout.names if same(name) == same(asked)]) == 1:
            return found[0]
    raise unknown_name("column", asked, layout.names[:100])


def _set_clock(plan: Plan, names: list[str], unit: str) -> None:
    if len(names) > 2:
        raise InputError(f"In columns, time takes one name, or the date's and the time's, but has {listed(names)}.")
    if names and names[-1] in (plan.time, plan.counter) and len(names) == 1 and not unit:
        plan.time = plan.time if names[-1] == plan.time else None
        return
    plan.counter, plan.date = None, names[0] if len(names) == 2 else None
    plan.time = names[-1] if names else None
    known = understand(names[-1]) if names else None
    own = known.unit if known and known.quantity == "time" else _unit_in(names[-1]) if names else ""
    plan.time_unit = unit or own


def _counts_samples(numbers: list[float]) -> bool:
    return len(numbers) > 1 and bool(np.median(np.diff(numbers)) == 1)


def _runs_forward(layout: Layout, name: str) -> bool:
    cells = layout.first_cells(name)
    if cells and is_stamp(cells[0]):
        return True
    steps = np.diff(layout.first_numbers(name))
    return bool(steps.any() and (steps < 0).mean() < 0.05)


def _choose_clock(plan: Plan, columns: dict[str, Column]) -> None:
    """Of several columns of time, the one that tells most rows apart; of equals, one with dates, or else the first."""
    layout = plan.layout
    dates = [name for name, column in columns.items() if column.quantity == "date" and _runs_forward(layout, name)]
    # "Stride time" mentions time too, but does not run forward.
    clocks = [
        name
        for name, column in columns.items()
        if column.quantity == "time" and (not column.label or _runs_forward(layout, name))
    ]
    clocks += [name for name in dates if any(":" in cell for cell in layout.first_cells(name)[:3])]

    def merit(name: str) -> tuple[bool, float, bool]:
        cells = layout.first_cells(name)
        moves = sum(a != b for a, b in pairwise(cells)) / max(len(layout.rows), 1)
        return _runs_forward(layout, name), round(moves, 1), bool(cells and re.match(r"\d+[-/.]\d+[-/.]", cells[0]))

    if not clocks:
        return
    plan.time = max(clocks, key=merit)
    cells = layout.first_cells(plan.time)
    unit = columns[plan.time].unit
    plan.time_unit = "" if (cells and is_stamp(cells[0])) or unit.lower() in _EPOCHS else unit
    if cells and re.match(r"\d\d?:\d\d:", cells[0]):
        plan.date = next((name for name in dates if name not in clocks), None)


def _by_position(plan: Plan) -> None:
    """Without a header, a first column that runs forward is time, and three more and no others may be acceleration."""
    names = [name for name in plan.layout.names if plan.layout.first_cells(name)]
    if len(names) > 3 and _runs_forward(plan.layout, names[0]):
        plan.time = names.pop(0)
        if re.match(r"\d\d?:\d\d:", plan.layout.first_cells(names[0])[0]):
            plan.date, plan.time = plan.time, names.pop(0)
    if len(names) == 3:
        plan.signals = {name: Column("axis", "", axis=axis) for name, axis in zip(names, DEVICE_AXES, strict=True)}


def _name_bare_axes(plan: Plan, options: Options) -> None:
    """Columns called x, y and z take their quantity from the file's name, the user's units, or else from gravity."""
    stem = plan.file.name.split(".csv")[0] if ".csv" in plan.file.name else plan.file.stem
    quantity, variant, rest = hint_in(stem)
    bare = [name for name, column in plan.signals.items() if column.quantity == "axis"]
    if len({(column.quantity, column.label, column.variant) for column in plan.signals.values()}) == 1:
        for name, column in plan.signals.items():
            says_what = bool(hint_in(split_unit(name)[0])[0])
            if not column.variant and (not rest or (quantity and not says_what)):
                fitting = variant == "spare" or column.quantity in ("acc", "axis")
                plan.signals[name] = replace(column, variant=variant if fitting else "")
    if len(bare) < len(plan.signals) or plan.named("w") or (not quantity and _OTHER_SENSORS.search(stem.lower())):
        plan.signals = {name: column for name, column in plan.signals.items() if name not in bare}
    elif bare:
        given = [one for one in INERTIAL if one in options.units]
        if quantity:
            plan.notes.append(f"The columns do not say what they hold; the file's name says {quantity}.")
        quantity = quantity or (given[0] if len(given) == 1 else "")
        plan.signals = {name: replace(column, quantity=quantity or "acc") for name, column in plan.signals.items()}
        plan.unsure = not quantity


def _drop_false_labels(plan: Plan) -> None:
    """In `Rot_x [deg/s]`, Rot is an unknown word for the quantity, and no sensor, if each quantity is there once."""
    inertial = {name: column for name, column in plan.signals.items() if column.quantity in INERTIAL}
    pairs = {(column.quantity, column.label) for column in inertial.values()}
    if len(pairs) == len(dict(pairs)) and len({label for _, label in pairs}) > 1:
        for name, column in inertial.items():
            if not hint_in(name)[0] and not place_in(column.label):
                plan.signals[name] = replace(column, label="")


def _read_header(plan: Plan, options: Options) -> None:
    """What the lines above the table state. A comment that is wrong does no harm where the user gives their own."""
    comments = plan.layout.comments
    for key, value in plan.layout.fields.items():
        bare, unit = split_unit(unaccented(key))
        number = re.fullmatch(r"(\d+(?:[.,]\d+)?)[ ,]*(?:hz)?", value.lower())
        if number and unit in ("", "hz") and _RATE_FIELD.fullmatch(bare.removesuffix("_hz")):
            rate = float(number[1].replace(",", "."))
            plan.stated |= {"rate": rate} if LOWEST_RATE <= rate <= HIGHEST_RATE else {}
    for name, unit in _STATED_UNITS.items():
        if value := comments.get(name, "").removesuffix(unit):
            try:
                check_options(**{name: value})
            except InputError as error:
                if getattr(options, name) is None and name not in plan.stated:
                    raise InputError(f"The comment '# {name}' above the table is wrong. {error}") from error
            else:
                plan.stated[name] = value
    if start := comments.get("start"):
        plan.start = stated_date(start, options.date_order)
        if not plan.start:
            plan.notes.append(f"Left out the start {start!r}, which is no date and time such as 2024-03-31T13:05:59.")
