"""Xsens MT Manager and DOT, which give the same names to different units."""

import re

import numpy as np

from movelab.io.plan import Plan
from movelab.io.timestamps import stated_date

_DOT_TICKS, _MT_TICKS = 1e6, 1e4
# DOT's fastest output is 8333 ticks apart, and MT's slowest in use is 1000.
_FEWEST_DOT_TICKS = 2500


def xsens(plan: Plan) -> bool:
    layout, fields = plan.layout, plan.layout.fields
    fine, packets = plan.named("sampletimefine"), plan.named("packetcounter") or plan.named("counter")
    steps = np.diff(layout.first_numbers(fine)) if fine else np.empty(0)
    manager = any(line.lstrip('"').startswith("//") for line in layout.above) and bool(
        fine or packets or (plan.named("acc_x") and "firmware_version" in fields)
    )
    if not manager and not steps.any():
        return False
    dot = not manager and ("devicetag" in fields or np.median(steps) >= _FEWEST_DOT_TICKS)
    plan.format = "Xsens DOT" if dot else "Xsens MT Manager"
    # Magnetic fields are scaled to that at the calibration.
    plan.assume_units(acc="m/s^2", gyr="deg/s" if dot else "rad/s", mag="a.u.")
    plan.time = None
    if steps.any():
        plan.counter, plan.tick_rate, plan.period = fine, _DOT_TICKS if dot else _MT_TICKS, 2**32
    elif packets and layout.first_numbers(packets):
        plan.counter, plan.period = packets, 2**16
    if dot:
        plan.device = fields.get("devicetag", "")
        plan.start = stated_date(fields.get("starttime", ""))
        plan.clock = "DOT" if fields.get("syncstatus", "").lower() == "synced" else ""
    else:
        serial = re.search(r"(?<![0-9A-F])00[0-9A-F]{6}$", plan.file.stem)
        plan.device = fields.get("deviceid") or (serial[0] if serial else "")
        plan.start = _utc_start(plan)
        # The sensors of one station count their packets together.
        plan.clock = f"MT {plan.counter}" if plan.counter else ""
    if {column.variant for column in plan.signals.values() if column.quantity == "acc"} == {"linear"}:
        plan.notes.append("Free acceleration is along the earth's axes, and not the sensor's.")
    return True


def _utc_start(plan: Plan) -> str:
    names = [plan.named(f"utc_{part}") for part in ("year", "month", "day", "hour", "minute", "second", "nano")]
    first = [numbers[0] for name in names if name and (numbers := plan.layout.first_numbers(name))]
    if len(first) < len(names) or first[0] < 2000:
        return ""
    return stated_date("{:.0f}-{:.0f}-{:.0f} {:.0f}:{:02.0f}:{:02.0f}.{:09.0f}Z".format(*first))
