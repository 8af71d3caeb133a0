"""The text exports of ActiGraph's ActiLife, GENEActiv's PC software and Axivity's OmGui."""

import re
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from movelab.io.columns import Column
from movelab.io.options import HIGHEST_RATE, LOWEST_RATE
from movelab.io.places import place_in
from movelab.io.plan import Plan
from movelab.io.streams import Contents
from movelab.io.text import NoMovementError
from movelab.io.timestamps import stated_date


def actigraph(plan: Plan) -> bool:
    """The banner gives the rate, the start and the order of dates. A file of counts has the same banner."""
    banner = "\n".join(plan.layout.above).lower()
    if not re.search(r"created by actigraph", banner):
        return False

    def stated(pattern: str) -> str:
        return found[1] if (found := re.search(pattern, banner)) else ""

    if (epoch := stated(r"epoch period \S+ +([\d:]+)")).strip("0:"):
        raise NoMovementError(
            f"Movement is analysed from raw acceleration, but this ActiGraph file holds activity counts for epochs of "
            f"{epoch}. Open the .gt3x file, or export it as raw CSV in ActiLife."
        )
    plan.format = "ActiGraph CSV"
    order = "".join(dict.fromkeys(re.findall("[dmy]", stated(r"date format (\S+)"))))
    plan.date_order = order if order in ("dmy", "mdy", "ymd") else None
    day, time = stated(r"start date ([\d/.-]+)"), stated(r"start time ([\d:]+)")
    plan.start = stated_date(f"{day} {time}", plan.date_order)
    plan.device = stated(r"serial number: *(\w+)").upper()
    if LOWEST_RATE <= (rate := float(stated(r" at (\d+) hz") or 0)) <= HIGHEST_RATE:
        plan.stated["rate"] = rate
    if all(numbered := [plan.named(f"axis{number}") for number in (2, 1, 3)]):
        plan.signals = {str(name): Column("acc", "", axis=axis) for name, axis in zip(numbered, "xyz", strict=True)}
        plan.notes.append("ActiGraph's axis 1 was taken as y, axis 2 as x and axis 3 as z.")
    plan.unsure = False
    plan.assume_units(acc="g", gyr="deg/s", mag="uT")
    return True


def geneactiv(plan: Plan) -> bool:
    """A hundred lines of header, then time, x, y, z, light, button and temperature, without names."""
    fields = plan.layout.fields
    if not fields.get("device_type", "").lower().startswith("genea"):
        return False
    if sum(bool(plan.layout.first_cells(name)) for name in plan.layout.names) > 7:
        raise NoMovementError(
            "Movement is analysed from raw acceleration, but this GENEActiv file holds means for epochs. Open the .bin "
            "file, or convert it to CSV without epochs."
        )
    plan.format = "GENEActiv CSV"
    plan.time, plan.signals, plan.unsure = plan.layout.names[0], {}, False
    plan.assign(1, "acc", "g")
    plan.device = fields.get("device_unique_serial_code", "")
    if location := fields.get("device_location_code"):
        plan.stated["sensor"] = place_in(location) or location
    if zone := re.fullmatch(r"(?i)(?:gmt|utc) ?([-+])([01]?\d)(?::?([0-5]\d))?.*", fields.get("time_zone", "")):
        plan.finish = partial(_with_offset, f"{zone[1]}{zone[2]:0>2}:{zone[3] or '00'}")
    return True


def _with_offset(offset: str, contents: Contents) -> Contents:
    naive = re.fullmatch(r"[\d-]+T[\d:.]+", contents.start)
    return replace(contents, start=contents.start + offset) if naive else contents


def axivity(plan: Plan) -> bool:
    """Time, acceleration in g and, from an AX6, angular velocity in deg/s. The raw export has no header.

    It is known by its six decimals, and by a time of fewer or more. Light, temperature and battery may follow.
    """
    layout = plan.layout
    if plan.named("accel_x") and any(name.lower().startswith("accel-x") for name in layout.names):
        plan.format = "Axivity CSV"
        return True
    if layout.headed or len(layout.names) < 4 or plan.time != layout.names[0] or not layout.rows:
        return False
    time, *cells = layout.rows[0]
    values = len(list(takewhile(re.compile(r"-?\d+\.\d{6}").fullmatch, cells)))
    if values < 3 or not re.fullmatch(r"\d{4}-\d\d-\d\d [\d:]{8}(\.\d{3})?|\d+\.(\d{4}|\d{12})", time):
        return False
    first = [layout.first_numbers(name) or [0.0] for name in layout.names[1:4]]
    if not 0.5 < np.linalg.norm([np.median(axis) for axis in first]) < 1.5:
        return False
    plan.format, plan.signals, plan.unsure = "Axivity CSV", {}, False
    plan.assign(1, "acc", "g")
    held = "acceleration in g"
    if values >= 6:
        plan.assign(4, "gyr", "deg/s")
        held += ", then angular velocity in deg/s"
    plan.notes.append(
        f"The table has no header. It is laid out as Axivity's export, and was taken as time, then {held}."
    )
    return True
