"""What a column's name says: `left_shank_acc_x [g]` is a label, a quantity, an axis and a unit.

Words may come in any order and letter case, in English, Italian, German, French or Spanish.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from movelab.core.recording import INERTIAL
from movelab.io.formulas import unmarked
from movelab.io.names import key_of, split_unit, unaccented
from movelab.io.options import clean_place
from movelab.io.units import fits, is_unit, quantity_of

# A word ends where the letters do, or where a capital follows a small letter.
_BEGIN = r"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))"
_END = r"(?:(?![A-Za-z])|(?<=[a-z])(?=[A-Z]))"
_AXES = "x|y|z|v|ml|ap"


def _any_of(words: str) -> str:
    return f"(?i:{words.replace(' ', '[ _.-]?')})"


def _groups(meanings: dict[str, str]) -> str:
    return "|".join(f"(?P<{meaning}>{_any_of(words)})" for meaning, words in meanings.items())


_QUANTITIES = {
    "gyr": "gyro rotation|gyroscope|gyroskop|giroscopio|giroscopo|gyros?|gyr|giro|angular (?:velocity|rate|speed)"
    "|ang vel|rotation rate|rate of turn|velocita angolare|winkelgeschwindigkeit|drehrate|vitesse angulaire"
    "|velocidad angular|omega",
    "acc": "accelerometer acceleration|accelerometers?|accelerations?|accelerazione|accelerometr[oe]|aceleracion"
    "|acelerometro|beschleunigungssensor|beschleunigung|accel|accl|acel|acc|g force|gf",
    "mag": "magnetometer|magnetometr[oe]|magnetic field|magnetfeld|campo magnetico|champ magnetique|magnet|magn|mag",
    "gravity": "gravity|gravita|gravite|gravedad|schwerkraft|gravitation|grav",
    "cop": "cop",
    "force": "force|forza|kraft|fuerza",
    "moment": "momento?",
}
_VARIANTS = {
    "linear": "lineare?|lineaire|lineal|lin|user|free|earth|(?:without|senza|ohne|sans|sin|no) (?:gravity|g)",
    "spare": "uncalibrated|uncal|wide range|wr|high g|hr|filtered|filt",
    "plain": "(?:with|con|mit|avec|including) (?:gravity|g)|total|calibrated|cal|raw|low noise|ln"
    "|axis|asse|achse|axe|eje|data|values?|motion",
}
_LETTERS = {"a": "acc", "g": "gyr", "w": "gyr", "m": "mag", "b": "mag", "f": "force"}
_QUANTITY = re.compile(rf"{_BEGIN}(?:{_groups(_QUANTITIES)})(?P<axis>{_any_of(_AXES)})??{_END}")
_AXIS_FIRST = re.compile(rf"{_BEGIN}(?P<axis>[xyzXYZ])(?:{_groups(_QUANTITIES)}){_END}")
_VARIANT = re.compile(rf"{_BEGIN}(?:{_groups(_VARIANTS)}){_END}")
_AXIS = re.compile(rf"{_BEGIN}{_any_of(_AXES)}{_END}")
_SHORT = re.compile(r"(?<![A-Za-z])(?P<letter>(?i:[agwmbf]))[ _.-]?(?P<axis>[xyzXYZ])(?![A-Za-z])")
_DERIVED = re.compile(
    _BEGIN
    + _any_of("bias|offset|drift|accuracy|mean|std|sd|var|cov|covariance|min|max|rms|jerk|angle|angular|counts?|range")
    + _END
)
_MARKER = re.compile(r"(?P<label>.+?)[ _.-]+(?P<axis>[xyz])", re.IGNORECASE)
_TIME = re.compile(
    _BEGIN
    + _any_of(
        "date time|time stamps?|timestamp sync|times?|tempo|zeitstempel|uhrzeit|zeit|temps|tiempo|horodatage"
        "|ora|orario|heure|hora|epoch?|elapsed|seconds|millis|milliseconds|micros|nanos|unix|utc"
    )
    + _END
)
_TIME_ALONE = {"t": "", "ts": "", "sec": "s", "secs": "s", "ms": "ms", "secondi": "s", "sekunden": "s", "segundos": "s"}
_TIME_UNITS = {"seconds": "s", "millis": "ms", "milliseconds": "ms", "micros": "us", "nanos": "ns"}
_DATES = {"date", "datum", "data", "fecha"}
_COUNTER = re.compile(r"(packet_?|sample_?)?(counter|index|count)|(sample|frame|campione|muestra)s?(_?(n[or]|number))?")
_SOURCE = re.compile(r"(sensore?|capteur|device|imu)(_?(id|name|type|location))?|location|placement")


@dataclass(frozen=True)
class Column:
    """`quantity` is a recording's variable, or else "time", "date", "counter", "source" (which sensor a row is from),
    or "axis" where a name such as `x` does not say of what."""

    quantity: str
    unit: str
    label: str = ""
    axis: str = ""
    variant: str = ""
    sign: int = 1


@lru_cache(maxsize=4096)
def understand(name: str) -> Column | None:
    """What a column holds, or None if its name is no name of movement data."""
    if len(name) > 200 or not re.search(r"[A-Za-z]", unaccented(name)):
        return None
    plain = unmarked(name)
    column = _with_unit(plain)
    if plain == name or not (column and column.label):
        return column
    # The mark shows that a leading dash belongs to the label, and is no separator.
    return replace(column, label=plain.removesuffix(plain.lstrip("-")) + column.label.lstrip("-"))


def _with_unit(name: str) -> Column | None:
    bare, unit = split_unit(name.strip())
    if unit and (re.fullmatch(_AXES, unit.lower()) or _VARIANT.fullmatch(unit)):
        bare, unit = f"{bare} {unit}", ""
    if not unit:
        # The unit may follow without brackets, as in `acc_x_g`, `time/s` or `Zeit in s`.
        for gap in re.finditer(r"[ _]+in[ _]+|[ _/]+", bare):
            tail = bare[gap.end() :]
            if is_unit(tail) and (column := _meaning(bare[: gap.start()], tail)) and fits(column.quantity, tail):
                return column
    return _meaning(bare, unit)


def hint_in(name: str) -> tuple[str, str, str]:
    """The quantity and the variant that a file's name mentions, and the rest of that name."""
    words = _Words(name)
    variant = words.take_variant()
    found = words.take(_QUANTITY)
    quantity = _quantity_in(found) if found else ""
    if quantity == "gravity":
        quantity, variant = "acc", "gravity"
    return (quantity if quantity in INERTIAL else ""), variant, words.rest()


class _Words:
    """A name from which the known words are taken out one by one, so that its label is left."""

    def __init__(self, name: str) -> None:
        self._name, self._plain = name, unaccented(name)

    def take(self, pattern: re.Pattern[str], *, last: bool = False) -> re.Match[str] | None:
        matches = list(pattern.finditer(self._plain))
        if not matches:
            return None
        match = matches[-1 if last else 0]
        self._plain = self._plain[: match.start()] + "\0" * len(match[0]) + self._plain[match.end() :]
        return match

    def take_variant(self) -> str:
        found = {match.lastgroup for match in iter(lambda: self.take(_VARIANT), None)}
        return next((variant for variant in ("linear", "spare") if variant in found), "")

    def rest(self) -> str:
        pieces = (self._name[slice(*piece.span())].strip(" _.-/:()[]") for piece in re.finditer("[^\0]+", self._plain))
        return "_".join(filter(None, pieces))


def _quantity_in(match: re.Match[str]) -> str:
    return next(quantity for quantity in _QUANTITIES if match[quantity])


def _meaning(bare: str, unit: str) -> Column | None:
    key = key_of(unaccented(bare))
    if key in _DATES:
        return Column("date", "")
    if _COUNTER.fullmatch(key):
        return Column("counter", "")
    if _SOURCE.fullmatch(key):
        return Column("source", "")
    if key in _TIME_ALONE:
        return Column("time", unit or _TIME_ALONE[key]) if not unit or fits("time", unit) else None
    channel = _channel(bare, unit)
    # Any name may be a marker's, so only a unit of length makes it one.
    if quantity_of(unit) == "position" and not (channel and channel.quantity == "cop"):
        marker = _MARKER.fullmatch(bare)
        return Column("position", unit, marker["label"], marker["axis"].lower()) if marker else None
    if channel:
        return replace(channel, label=clean_place(channel.label)) if channel.quantity in INERTIAL else channel
    words = _Words(bare)
    if found := [match[0].lower() for match in iter(lambda: words.take(_TIME), None)]:
        named = next((_TIME_UNITS[word] for word in found if word in _TIME_UNITS), "")
        return Column("time", unit or named, words.rest())
    return None


def _channel(bare: str, unit: str) -> Column | None:
    words = _Words(bare)
    variant = words.take_variant()
    by_unit = quantity_of(unit) if unit else None
    axis: str | None
    if found := words.take(_QUANTITY, last=True) or words.take(_AXIS_FIRST):
        quantity, axis = _quantity_in(found), found["axis"]
    elif found := words.take(_SHORT, last=True):
        quantity, axis = _LETTERS[found["letter"].lower()], found["axis"]
        if unit and not fits(quantity, unit) and by_unit in (*INERTIAL, "moment"):
            quantity = by_unit
        if quantity == "force" and by_unit != "force":
            return None
    else:
        quantity, axis = by_unit if by_unit in INERTIAL else "axis", None
    if not axis and (alone := words.take(_AXIS, last=True)):
        axis = alone[0]
    label = words.rest()
    if not axis or _DERIVED.search(label) or (quantity == "axis" and (label or unit)):
        return None
    if quantity == "gravity":
        quantity, variant = "acc", "gravity"
    if quantity not in (*INERTIAL, "axis") or (quantity != "acc" and variant == "linear" and quantity != "axis"):
        variant = ""
    return Column(quantity, unit, label, axis.lower(), variant)
