"""Units as files spell them, and what physics says where they do not."""

import math
import re
import unicodedata

import numpy as np

from movelab.core.recording import G
from movelab.errors import InputError, unknown_name

_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001}
FACTORS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0},
    "acc": {"m/s^2": 1.0, "g": G, "mg": G / 1000, "mm/s^2": 0.001},
    "gyr": {"deg/s": 1.0, "rad/s": 180 / math.pi},
    "mag": {"uT": 1.0, "nT": 0.001, "mT": 1000.0, "gauss": 100.0, "mgauss": 0.1, "a.u.": 1.0},
    "position": _LENGTHS,
    "cop": _LENGTHS,
    "force": {"N": 1.0, "kN": 1000.0},
    "moment": {"N m": 1.0, "N mm": 0.001},
}
_SPELLINGS = [
    (r"[\s^*·.]", ""),
    ("μ|micro", "u"),
    ("milli", "m"),
    ("nano", "n"),
    (r"sec(ond)?s?", "s"),
    (r"met(re|er)s?", "m"),
    (r"°|degrees?", "deg"),
    (r"radians?", "rad"),
    ("^dps$", "deg/s"),
    (r"/s/s$|s[-−]2$", "/s2"),
]
# No body-worn gyroscope reads beyond 2000 deg/s, which is 35 rad/s.
_FASTEST_RADIANS = 35.0


def factor_of(quantity: str, unit: str) -> float:
    """What to multiply values in `unit` by, to have them in movelab's unit of `quantity`."""
    for known, factor in FACTORS[quantity].items():
        if _plain(known) == _plain(unit):
            return factor
    raise unknown_name(f"unit of {quantity} called", unit, FACTORS[quantity])


def is_unit(text: str) -> bool:
    return _plain(text) in {_plain(unit) for units in FACTORS.values() for unit in units}


def steady_level(acc: np.ndarray, rate: float) -> float:
    """The usual size of the acceleration once movement is averaged out: near 1 g with gravity, and near 0 without."""
    whole = acc[np.isfinite(acc).all(axis=1)]
    if not len(whole):
        return math.nan
    block = min(len(whole), max(1, round(2 * rate)))
    means = whole[: len(whole) // block * block].reshape(-1, block, 3).mean(axis=1)
    sizes = np.linalg.norm(means, axis=1)
    # Some devices write zeros until the sensor first reports.
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0


def unit_of_gravity(acc: np.ndarray, rate: float) -> str | None:
    """The unit in which `acc` would hold the earth's gravity, if there is one."""
    level = steady_level(acc, rate)
    return next((unit for unit, factor in FACTORS["acc"].items() if 0.8 < level * factor / G < 1.2), None)


def guess_unit(quantity: str, values: np.ndarray, rate: float) -> tuple[str, str]:
    """The unit of values that state none, and the reason for it, where only one is possible."""
    if quantity == "acc" and (unit := unit_of_gravity(values, rate)):
        return unit, "gravity then has its true size"
    if quantity == "gyr" and (np.abs(values) > _FASTEST_RADIANS).mean() > 0.001:
        return "deg/s", "the values are too large for rad/s"
    if quantity == "mag":
        return "a.u.", "it is kept as the device wrote it"
    raise unstated_unit(quantity)


def unstated_unit(quantity: str) -> InputError:
    units = list(FACTORS[quantity])
    return InputError(
        f"The unit of {quantity} is not stated, and the values do not settle it. Write it after each column's name, as "
        f'in [{units[0]}], or give units={{"{quantity}": "{units[0]}"}}. Choose from: {", ".join(units)}.'
    )


def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).lower()
    for spelling, plain in _SPELLINGS:
        text = re.sub(spelling, plain, text)
    return text
