"""Units as files spell them, and what physics says where they do not."""

import math
import re
import unicodedata
from functools import cache, lru_cache

import numpy as np

from movelab.core.local_time import DAY
from movelab.core.recording import G
from movelab.errors import InputError, unknown_name
from movelab.signal.turning import turning_scale

_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001}
FACTORS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": DAY},
    "acc": {"m/s^2": 1.0, "g": G, "mg": G / 1000, "mm/s^2": 0.001, "cm/s^2": 0.01, "ft/s^2": 0.3048},
    "gyr": {"deg/s": 1.0, "rad/s": 180 / math.pi, "mdeg/s": 0.001, "rpm": 6.0},
    "mag": {"uT": 1.0, "nT": 0.001, "mT": 1000.0, "T": 1e6, "gauss": 100.0, "mgauss": 0.1, "a.u.": 1.0},
    "position": _LENGTHS,
    "cop": _LENGTHS,
    "force": {"N": 1.0, "kN": 1000.0},
    "moment": {"N m": 1.0, "N mm": 0.001},
}
_SPELLINGS = [
    (r"[\s^*·⋅.()]", ""),
    ("â", ""),  # UTF-8 that was once opened as Windows-1252
    ("_?per_?|_(?=s2?$)", "/"),
    ("μ|micro", "u"),
    ("milli", "m"),
    ("nano", "n"),
    (r"se[ck](ond[ei]?|unden?)?s?|seg(undos?)?", "s"),
    (r"^minut\w*", "min"),
    (r"^(hours?|hr)$", "h"),
    (r"^d(ay)?$", "days"),
    (r"met(re|er)s?", "m"),
    (r"°|degrees?|degres?|grad(i|os)?|^[do](?=/s$)", "deg"),
    (r"radians?", "rad"),
    ("dps$", "deg/s"),
    (r"/s/s$|/?s[-−]2$|(?<=^m)p?s2$|(?<=^m)/?ss$", "/s2"),
    (r"s[-−]1$|(?<=^rad)p?s$|(?<=^deg)p?s$", "/s"),
    ("tesla", "t"),
    (r"^g('?s|-?force)$", "g"),
    (r"^(local_?flux|local|normali[sz]ed)$", "au"),
]
# G is gravity for an accelerometer, and gauss for a magnetometer.
_GAUSS = {"g": "gauss", "mg": "mgauss"}
# Body-worn gyroscopes read up to 2000 deg/s, which is 35 rad/s, and a few to twice that.
_FASTEST_RADIANS, _FASTEST_DEGREES = 35.0, 4000.0
# The two units are 57 times apart, so a factor of 4 either way leaves a wide band in which neither is chosen.
_TURNING_MARGIN = 4.0
_BLOCKS_JUDGED = 200


def factor_of(quantity: str, unit: str) -> float:
    """What to multiply values in `unit` by, to have them in movelab's unit of `quantity`."""
    plain = _GAUSS.get(_plain(unit), _plain(unit)) if quantity == "mag" else _plain(unit)
    for known, factor in FACTORS[quantity].items():
        if _plain(known) == plain:
            return factor
    raise unknown_name(f"unit of {quantity} called", unit, FACTORS[quantity])


def is_unit(text: str) -> bool:
    return len(text) < 30 and _plain(text) in _quantities()


def quantity_of(unit: str) -> str | None:
    """What is measured in this unit. A length is taken for a position."""
    return _quantities().get(_plain(unit))


def fits(quantity: str, unit: str) -> bool:
    same = {"cop": "position"}.get(quantity, quantity)
    return quantity_of(unit) == same or (quantity == "mag" and _plain(unit) in _GAUSS)


@cache
def _quantities() -> dict[str, str]:
    return {_plain(unit): quantity for quantity in reversed(FACTORS) for unit in FACTORS[quantity]}


def steady_level(acc: np.ndarray, rate: float) -> float:
    """The usual size of the acceleration once movement is averaged out: near 1 g with gravity, and near 0 without."""
    block = max(1, round(2 * rate))
    if len(acc) > 4 * _BLOCKS_JUDGED * block:
        begins = np.linspace(0, len(acc) - block, _BLOCKS_JUDGED).astype(int)
        some = acc[(begins[:, None] + np.arange(block)).ravel()]
        acc = some if np.isfinite(some).mean() > 0.1 else acc
    whole = acc[np.isfinite(acc).all(axis=1)]
    if not len(whole):
        return math.nan
    block = min(len(whole), block)
    means = whole[: len(whole) // block * block].reshape(-1, block, 3).mean(axis=1)
    sizes = np.linalg.norm(means, axis=1)
    # Some devices write zeros until the sensor first reports.
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0


def unit_of_gravity(acc: np.ndarray, rate: float) -> str | None:
    """The unit in which `acc` would hold the earth's gravity, if there is one."""
    level = steady_level(acc, rate)
    # cm/s^2 cannot be told from mg, which is far commoner.
    usual = ("m/s^2", "g", "mg", "mm/s^2")
    return next((unit for unit in usual if 0.8 < level * FACTORS["acc"][unit] / G < 1.2), None)


def guess_unit(quantity: str, values: np.ndarray, rate: float, acc: np.ndarray | None = None) -> tuple[str, str]:
    """The unit of values that state none, and the reason for it, where only one is possible.

    `acc` is the same sensor's acceleration, in any unit.
    """
    if quantity == "acc" and (unit := unit_of_gravity(values, rate)):
        return unit, "gravity then has its true size"
    if quantity == "gyr":
        sizes = np.abs(values)
        scale = turning_scale(values, acc, rate) if acc is not None and unit_of_gravity(acc, rate) else math.nan
        large = (sizes > _FASTEST_RADIANS).mean() > 0.001
        if not large and 1 / _TURNING_MARGIN < scale < _TURNING_MARGIN:
            return "rad/s", "gravity turns as the gyroscope then says"
        counts = (sizes > _FASTEST_DEGREES).mean() > 0.001 or math.degrees(scale) < 1 / (2 * _TURNING_MARGIN)
        if large and not counts:
            return "deg/s", "the values are too large for rad/s"
        if not counts and 1 / _TURNING_MARGIN < math.degrees(scale) < _TURNING_MARGIN:
            return "deg/s", "gravity turns as the gyroscope then says"
    if quantity == "mag":
        return "a.u.", "it is kept as the device wrote it"
    raise unstated_unit(quantity)


def unstated_unit(quantity: str) -> InputError:
    units = list(FACTORS[quantity])
    return InputError(
        f"The unit of {quantity} is not stated, and the values do not settle it. Write it after each column's name, as "
        f'in [{units[0]}], or give units={{"{quantity}": "{units[0]}"}}. Choose from: {", ".join(units)}.'
    )


@lru_cache(maxsize=1024)
def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).lower().replace("é", "e")
    for spelling, plain in _SPELLINGS:
        text = re.sub(spelling, plain, text)
    return text
