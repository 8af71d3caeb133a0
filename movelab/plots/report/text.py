"""Words and numbers as a report shows them."""

import math
import re
from typing import Any

from movelab.core.local_time import local_start, moment_at
from movelab.errors import InputError
from movelab.plots.chart import pretty_unit

MISSING = "–"
# Controls, halves of a pair that a badly named file leaves, and marks that would reverse the text after them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: Any) -> str:
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", str(text))


def number(value: float) -> str:
    """Three significant digits, with every digit of a whole number, and an exponent only for extremes."""
    if not math.isfinite(value):
        return MISSING
    if value and not 1e-5 <= abs(value) < 1e9:
        return f"{value:.2e}"
    if value == round(value) or abs(value) >= 99.95:
        return str(round(value))
    return f"{value:.{2 - math.floor(math.log10(abs(float(f'{value:.3g}'))))}f}"


def unit_text(unit: Any) -> str:
    return pretty_unit(unit).replace("Hz^0.5", "√Hz") if isinstance(unit, str) else ""


def words(name: Any) -> str:
    """One of movelab's own names, such as lower_back, as words."""
    return str(name).replace("_", " ")


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return MISSING
    if seconds < 119.5:
        return f"{seconds:.0f} s" if seconds >= 10 or not seconds else f"{seconds:.1f} s"
    if seconds < 3599.5:
        return "{} min {} s".format(*divmod(round(seconds), 60)).removesuffix(" 0 s")
    return "{} h {} min".format(*divmod(round(seconds / 60), 60)).removesuffix(" 0 min")


def moment(attrs: dict[str, Any], seconds: float) -> str:
    """A time of the recording on the clock of the place where it was made. Empty if its start is unknown."""
    try:
        start = local_start(attrs)
    except InputError:
        return str(attrs["start"])
    return f"{moment_at(start, seconds):%Y-%m-%d %H:%M %Z}".strip() if start else ""


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count} {one if count == 1 else several or one + 's'}"
