"""A long file's contents in parts that follow each other on the clock of the whole."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from movelab.core.progress import report
from movelab.errors import InputError
from movelab.io.devices.blocks import BlockFile
from movelab.io.options import Options, check_options
from movelab.io.plain import contents_of, times_of
from movelab.io.plan import Plan
from movelab.io.stamps import parse_stamps
from movelab.io.streams import Contents
from movelab.io.tables import Table, tables_in_parts
from movelab.io.text import text_size

#: The samples of a logger's part, and the bytes of a table's.
PART_SAMPLES, PART_BYTES = 2**18, 2**23
# A part's clock is set by these rows of the one before, which also show it a wrap or a change at the seam.
_OVERLAP = 1000


def logger_parts(logger: BlockFile) -> Iterator[Contents]:
    step = max(PART_SAMPLES // int(logger.blocks["count"].max()), 1)
    for first in range(0, len(logger.blocks), step):
        yield logger.contents(first, first + step)
        report(min(first + step, len(logger.blocks)), len(logger.blocks))


def rows_in(plan: Plan) -> float:
    """About how many rows the table has."""
    lengths = [sum(map(len, row)) + len(row) for row in plan.layout.rows]
    return text_size(plan.file) / np.mean(lengths) if lengths else 0.0


def table_parts(plan: Plan, options: Options) -> Iterator[Contents]:
    if plan.time in plan.layout.repeated:
        raise InputError(f"A long table has one time column, but {plan.time!r} is there twice. Save each table apart.")
    plan = _with_date_order(plan, options)
    rate = options.rate or check_options(**plan.stated).rate
    tail, tail_time, start, done, expected = None, np.empty(0), "", 0, round(rows_in(plan))
    for table in _tables(plan):
        notes: list[str] = []
        linked = table if tail is None else replace(table, cells=pd.concat([tail, table.cells]))
        time, own_start = times_of(plan, linked, options, rate, notes)
        time = _continued(time, tail_time, int(table.cells.index[0]))
        start, skipped = start or own_start, done - len(tail_time)
        notes = [re.sub(r"(?<=at sample )\d+", partial(_plus, skipped), note) for note in notes]
        timed = time[len(tail_time) :], start
        yield contents_of(replace(plan, notes=[*plan.notes, *notes]), table, options, timed)
        tail, tail_time, done = linked.cells.iloc[-_OVERLAP:], time[-_OVERLAP:], done + len(table.cells)
        plan = replace(plan, unsure=plan.unsure and bool(plan.source))
        report(done, max(done, expected))


def _plus(amount: int, number: re.Match[str]) -> str:
    return str(int(number[0]) + amount)


def _continued(time: np.ndarray, earlier: np.ndarray, line: int) -> np.ndarray:
    """`time` on the clock of `earlier`, which its first rows repeat."""
    shifts = (earlier - time[: len(earlier)])[np.isfinite(earlier)]
    if len(earlier) and not (shifts.size and np.ptp(shifts) < 1e-3):
        raise InputError(f"The table's clock cannot be followed past line {line}. Split the file there.")
    return (time + shifts[-1]).round(9) if shifts.any() else time


def _tables(plan: Plan) -> Iterator[Table]:
    """The rows in parts, none of them tiny. No short run of zeros is cut, since one at an end is taken for filler."""
    held: Table | None = None
    for table in tables_in_parts(plan.file, plan.layout, size=PART_BYTES):
        if held is not None and len(held.cells) > 4 * _OVERLAP:
            last = replace(held, cells=held.cells.iloc[-2 * _OVERLAP : -_OVERLAP])
            zeros = sum(last.numbers(name) == 0 for name in plan.signals if name in last.names) + np.zeros(_OVERLAP)
            cut = len(held.cells) - 2 * _OVERLAP + 1 + int(np.argmin(zeros[1:] + zeros[:-1]))
            yield replace(held, cells=held.cells.iloc[:cut])
            held = replace(held, cells=held.cells.iloc[cut:])
        held = table if held is None else replace(table, cells=pd.concat([held.cells, table.cells]))
    if held is not None:
        yield held


def _with_date_order(plan: Plan, options: Options) -> Plan:
    """Whether 03/04 is in March shows only at a midnight, which the first part may not reach."""
    name = plan.date or plan.time
    if not name or options.date_order or plan.date_order:
        return plan
    if not re.search(r"(?<![\d/-])\d\d?[/-]\d\d?[/-]\d", "".join(plan.layout.first_cells(name)[:1])):
        return plan
    seen, doubt = [], InputError("The table has no rows.")
    for table in tables_in_parts(plan.file, plan.layout, size=PART_BYTES):
        dates = table.cells[name].dropna()
        seen += [dates.iloc[:1], dates.iloc[-1:]]
        try:
            (note,) = parse_stamps(pd.concat(seen), name).notes
        except InputError as error:
            doubt = error
        else:
            return replace(plan, date_order="dmy" if "the day first" in note else "mdy", notes=[*plan.notes, note])
    raise doubt
