"""What the words of a visit's marker log mean."""

import re
from dataclasses import dataclass

from movelab.io.names import translated, unaccented

START, END, FLAG, BAD = "start", "end", "flag", "bad"

_ACTIONS = {
    START: "start started begin inizio beginn anfang debut inicio",
    END: "end ended stop finish finished done fine ende fin",
    FLAG: "flag note nota comment remark",
    BAD: "bad void invalid",
}
# The first that fits counts, so the more particular stand first.
_TESTS = {
    "tug": r"i?tug|up (and |n )?go",
    "timed_walk": r"timed walk|(\d+|two|six|ten) ?(m|min|minutes?|meters?|metres?|ft|foot|feet) walk|\d+ ?mwt|t25 ?fw",
    "transfers": r"transfers?|sit to stand|chair (rise|stand)s?|(5 ?[xt]?|ft)? ?ss?ts|ftsst",
    "reaction": r"reaction|ruler",
    "tapping": r"tapping|taps?|pronation|leg agility",
    "walk": r"walk|walking|gait",
    "stand": r"stand|standing|stance|sway|balance|romberg",
    "tremor": r"tremor",
    "falls": r"falls",
    "day": r"^day$",
}
_METRES = {"m": 1.0, "f": 0.3048}
_EDGES = " \t_-–—:;,.!=/"


@dataclass(frozen=True)
class Marker:
    """`action` is empty where the words state none. `name` is what is left of them."""

    action: str
    name: str


def plain(text: str) -> str:
    """Lower-case words with one space between them."""
    return " ".join(re.findall(r"[^\W_]+", unaccented(text).casefold()))


def analysis_named(title: str) -> str | None:
    """The test of `analyze` that a title stands for: "timed_walk" for "6MWT", "tremor" for "Rest tremor, left"."""
    words = plain(title)
    return next((test for test, pattern in _TESTS.items() if re.search(rf"\b(?:{pattern})\b", words)), None)


def length_named(title: str) -> float | None:
    """The metres in a title such as "10 m walk", "10MWT" or "T25FW". In "6MWT" and "2 m walk", m is minutes."""
    pattern = r"(?<![\d.,])(\d+(?:[.,]\d+)?)[ _-]?(mwt|m|meters?|metres?|fw|ft|foot|feet)(?![a-z])"
    for number, unit in re.findall(pattern, title.lower()):
        value = float(number.replace(",", "."))
        if unit not in ("m", "mwt") or value not in (2, 6, 12):
            return value * _METRES[unit[0]]
    return None


def action_named(word: str) -> str:
    return translated(word.strip(_EDGES), _ACTIONS) or ""


def marker_of(text: str) -> Marker:
    """The action and the name in "Start of TUG", "walk_end", "flag: stumbled" or "bad"."""
    words = list(re.finditer(r"[^\W_]+", text))
    if not words:
        return Marker("", text)
    first, last = action_named(words[0][0]), action_named(words[-1][0])
    after, before = text[words[0].end() :], text[: words[-1].start()]
    # "bad, phone rang" voids, but "bad tremor" describes.
    if first == BAD and (re.match(r"\s*[-–—:;,.!(]", after) or plain(after) in ("", "marker", "trial", "attempt")):
        return Marker(BAD, after.strip(_EDGES))
    if first == FLAG:
        return Marker(FLAG, after.strip(_EDGES))
    if first in (START, END):
        return Marker(first, re.sub(r"(?i)^of (the )?", "", after.strip(_EDGES)))
    if last in (START, END):
        return Marker(last, before.strip(_EDGES + "(["))
    return Marker("", text)
