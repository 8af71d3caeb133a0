"""What a column's name says: `left_shank_acc_x [g]` is a label, a quantity, an axis and a unit."""

import re
from dataclasses import dataclass

from movelab.core.recording import INERTIAL
from movelab.io.options import clean_place
from movelab.io.tables import key_of, split_unit
from movelab.io.units import FACTORS

_QUANTITIES = {
    "acc": "acc|accel|acceleration|accelerometer",
    "gyr": "gyr|gyro|gyroscope|angular[ _-]?velocity",
    "mag": "mag|magnetometer|magnetic[ _-]?field",
    "cop": "cop",
    "force": "force",
    "moment": "moment",
}
_WORDS = "|".join(f"(?P<{quantity}>{words})" for quantity, words in _QUANTITIES.items())
_CHANNEL = re.compile(rf"(?:(?P<label>.+?)[ _.-]+)??(?:{_WORDS})[ _.-]*(?P<axis>x|y|z|v|ml|ap)", re.IGNORECASE)
_MARKER = re.compile(r"(?P<label>.+?)[ _.-]+(?P<axis>[xyz])", re.IGNORECASE)
_TIME = re.compile(r"(?:t|time|timestamp|time_stamp|date_?time|elapsed_time)(?:_(s|ms|us|ns))?")


@dataclass(frozen=True)
class Column:
    quantity: str
    unit: str
    label: str = ""
    axis: str = ""


def understand(name: str) -> Column | None:
    """What a column holds, or None if its name is no name of movement data."""
    if len(name) > 200:
        return None
    bare, unit = split_unit(name)
    if time := _TIME.fullmatch(key_of(bare)):
        return Column("time", unit or time[1] or "")
    if channel := _CHANNEL.fullmatch(bare):
        quantity = next(quantity for quantity in _QUANTITIES if channel[quantity])
        label = channel["label"] or ""
        return Column(quantity, unit, clean_place(label) if quantity in INERTIAL else label, channel["axis"].lower())
    # Any name may be a marker's, so only a unit of length makes it one.
    if (marker := _MARKER.fullmatch(bare)) and unit.lower() in FACTORS["position"]:
        return Column("position", unit, marker["label"], marker["axis"].lower())
    return None
