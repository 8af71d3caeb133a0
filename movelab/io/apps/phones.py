"""phyphox, Physics Toolbox and SensorLog."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from movelab.errors import InputError
from movelab.io.names import key_of
from movelab.io.plan import Plan
from movelab.io.rows import without_held_values
from movelab.io.stamps import parse_stamps
from movelab.io.streams import Contents
from movelab.io.tables import load_table
from movelab.io.timestamps import date_text

IOS_SIGN = "iOS gives acceleration the opposite sign; it was turned so that a phone at rest reads +g upward."
_PHYPHOX_NAME = re.compile(r"((linear )?acceleration |gyroscope |magnetic field |gravity )?[xyz] \(.+\)", re.IGNORECASE)


def phyphox(plan: Plan) -> bool:
    """Experiment time stands still in a pause. Only meta/time.csv, or that sheet of a workbook, shows the pauses."""
    if not plan.time or key_of(plan.time) != "time_(s)" or not plan.signals:
        return False
    log = next(filter(Path.is_file, (plan.file.parent / name for name in ("meta/time.csv", "Metadata Time.csv"))), None)
    if not log and not all(map(_PHYPHOX_NAME.fullmatch, plan.signals)):
        return False
    plan.format = "phyphox"
    if log:
        try:
            plan.finish = partial(_with_pauses, *_starts_in(log))
        except InputError:
            plan.notes.append(f"{log.name} cannot be read, so the date and any pauses are unknown.")
    return True


def _starts_in(log: Path) -> tuple[np.ndarray, np.ndarray, float]:
    """The experiment time and the system time of each start, and the seconds that the phone was ahead of UTC."""
    wanted = ("event", "experiment time", "system time", "system time text")
    table = load_table(log, lambda name: name.lower() in wanted, as_text=True)
    names = {name.lower(): name for name in table.names}
    if not set(wanted) <= set(names):
        raise InputError("It lacks a column.")
    starts = (table.text(names["event"]).str.upper() == "START").to_numpy()
    experiment, system = (table.numbers(names[name])[starts] for name in wanted[1:3])
    if not starts.any() or not np.isfinite(experiment).all() or not ((system > 0) & (system < 1e10)).all():
        raise InputError("It lacks a start.")
    offsets = parse_stamps(table.cells[names["system time text"]].dropna()[:1], "").offset
    return experiment, system, 0.0 if offsets is None else float(offsets[0])


def _with_pauses(experiment: np.ndarray, system: np.ndarray, offset: float, contents: Contents) -> Contents:
    paused = (system - system[0]) - (experiment - experiment[0])

    def unpaused(time: np.ndarray) -> np.ndarray:
        return time + paused[(np.searchsorted(experiment, time, side="right") - 1).clip(0)]

    times = {id(stream.time): unpaused(stream.time) for stream in contents.streams}
    first = min(np.nanmin(time, initial=1e9) for time in times.values())
    last = max(np.nanmax(stream.time, initial=0) for stream in contents.streams)
    pauses = int((experiment[1:] < last).sum())
    note = f"The experiment was paused {pauses} time(s), for {paused[pauses]:.3g} s in all. The pauses are gaps."
    return replace(
        contents,
        streams=[replace(stream, time=times[id(stream.time)]) for stream in contents.streams],
        start=date_text(system[0] - experiment[0] + first, offset) if abs(first - experiment[0]) < 1e9 else "",
        notes=[*contents.notes, note] if pauses else contents.notes,
    )


def physics_toolbox(plan: Plan) -> bool:
    """gF is acceleration with gravity, in g; a is without, in m/s^2; w is in rad/s; and B is in uT."""
    names = {key: name for key in ("gfx", "ax", "wx", "at", "wt", "atotal") if (name := plan.named(key))}
    # Anyone may call a column ax, so without gF the app is known by its totals.
    if not plan.time or not {"gfx", "at", "wt", "atotal"} & set(names):
        return False
    plan.format = "Physics Toolbox"
    for name, column in plan.signals.items():
        if key_of(name).startswith("gf"):
            plan.signals[name] = replace(column, unit=column.unit or "g")
        elif column.quantity == "acc":
            plan.signals[name] = replace(column, variant="linear")
    plan.assume_units(acc="m/s^2", gyr="rad/s", mag="uT")
    if plan.layout.first_numbers(plan.time) and max(plan.layout.first_numbers(plan.time)) < 1e9:
        plan.time_unit = plan.time_unit or "s"
    if len(plan.layout.names) - len(plan.layout.unnamed) > 5:
        plan.finish = _own_samples
    return True


def _own_samples(contents: Contents) -> Contents:
    streams = [without_held_values(stream) for stream in contents.streams]
    thinned = any(len(new.time) < len(old.time) for new, old in zip(streams, contents.streams, strict=True))
    note = "Each row brings one sensor's sample and repeats the others'. Only each sensor's own samples were kept."
    return replace(contents, streams=streams, notes=[*contents.notes, note] if thinned else contents.notes)


def sensorlog(plan: Plan) -> bool:
    """The iOS app writes Core Motion's values as they are: the raw sensors, and after them the fused ones."""
    if not plan.named("accelerometeraccelerationx"):
        return False
    plan.format = "SensorLog"
    raw = {name: one for name, one in plan.signals.items() if not name.lower().startswith("motion")}
    fused = {name: one for name, one in plan.signals.items() if one.quantity not in {c.quantity for c in raw.values()}}
    plan.signals = {name: replace(one, sign=-1 if one.quantity == "acc" else 1) for name, one in (raw | fused).items()}
    plan.notes.append(IOS_SIGN)
    return True
