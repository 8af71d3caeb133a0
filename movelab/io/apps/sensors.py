"""MetaWear, Shimmer, APDM, Physilog and x-io."""

import re
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from functools import partial

from movelab.io.columns import understand
from movelab.io.names import split_unit
from movelab.io.options import HIGHEST_RATE, LOWEST_RATE
from movelab.io.places import place_in
from movelab.io.plan import Plan
from movelab.io.streams import Contents


def metawear(plan: Plan) -> bool:
    """MetaBase writes a file for each sensor, and puts the board's address and the rate in its name."""
    epoch = plan.named("epoch") or plan.named("epoc")
    if not epoch or not plan.named("elapsed"):
        return False
    plan.format = "MetaWear"
    # Each file's elapsed time starts at its own first sample.
    plan.time, plan.time_unit = epoch, "ms"
    if address := re.search(r"(?<![0-9A-F])[0-9A-F]{12}(?![0-9A-F])", plan.file.name):
        plan.device = address[0]
    _state_rate(plan, plan.file.name)
    zones = (re.fullmatch(r"([-+]?)([01]?\d):?([0-5]\d)", split_unit(name)[1]) for name in plan.layout.names)
    if zone := next(filter(None, zones), None):
        plan.finish = partial(_in_zone, int(f"{zone[1]}1") * timedelta(hours=int(zone[2]), minutes=int(zone[3])))
    return True


def _state_rate(plan: Plan, text: str) -> None:
    rate = re.search(r"(\d+(?:\.\d+)?) ?hz", text, re.IGNORECASE)
    if rate and LOWEST_RATE <= float(rate[1]) <= HIGHEST_RATE:
        plan.stated["rate"] = float(rate[1])


def _in_zone(offset: timedelta, contents: Contents) -> Contents:
    if not contents.start:
        return contents
    return replace(contents, start=datetime.fromisoformat(contents.start).astimezone(timezone(offset)).isoformat())


def shimmer(plan: Plan) -> bool:
    """Each name has the device before it and CAL after it. Of two accelerometers, the low-noise one is read."""
    stamps = {
        name: found
        for name in plan.layout.names
        if (found := re.fullmatch(r"(?i)(.*?)[ _]?(?:system_)?time ?stamp.*[ _]cal", split_unit(name)[0]))
    }
    if not stamps:
        return False
    plan.format = "Shimmer"
    plan.time = max(stamps, key=lambda name: ("unix" in name.lower(), "sync" in name.lower()))
    plan.time_unit = "ms"
    plan.device = stamps[plan.time][1]
    plan.signals = {
        name: column
        for name in plan.layout.names
        if not re.search(r"(?i)[ _](uncal|raw)$", split_unit(name)[0])
        and (column := understand(name.removeprefix(plan.device).lstrip("_ ")))
        and column.axis
        and column.quantity != "axis"
    }
    plan.assume_units(acc="m/s^2", gyr="deg/s", mag="a.u.")
    if place := place_in(plan.device):
        plan.stated["sensor"] = place
    return True


def apdm(plan: Plan) -> bool:
    """Several sensors side by side, as in `Lumbar/Acceleration/X`."""
    if not any(re.match(r"(?i).+/acceleration/x", name) for name in plan.signals):
        return False
    plan.format = "APDM"
    plan.assume_units(acc="m/s^2", gyr="rad/s", mag="uT")
    places = {column.label: place_in(column.label) or column.label for column in plan.signals.values()}
    if len(set(places.values())) == len(places):
        plan.signals = {name: replace(column, label=places[column.label]) for name, column in plan.signals.items()}
    return True


def physilog(plan: Plan) -> bool:
    if not any("physilog" in line.lower() for line in plan.layout.above[:3]):
        return False
    plan.format = "Physilog"
    plan.assume_units(acc="g", gyr="deg/s")
    _state_rate(plan, next((line for line in plan.layout.above if re.match(r'(?i)"?time ?\[', line)), ""))
    return True


def xio(plan: Plan) -> bool:
    """x-IMU3, NGIMU and x-IMU state all their units, so they need only their name."""
    names = [name.lower() for name in plan.layout.names]
    inertial = names[1:2] == ["gyroscope x (deg/s)"] and names[4:5] == ["accelerometer x (g)"]
    if not inertial and names[:2] not in (["timestamp (us)", "x axis (a.u.)"], ["timestamp (us)", "x axis (g)"]):
        return False
    plan.format = "x-io"
    return True
