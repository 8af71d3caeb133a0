"""Events as laboratories label them: "Foot Strike" in the context "Left", "RTO", "L_HeelStrike"."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from movelab.core.events import spans
from movelab.errors import InputError

_KINDS = {
    "heel_strike": r"(foot|heel)(strike|contact|on|down)|initialcontact|touchdown|strike|hs|fs|ic|on|td",
    "toe_off": r"(foot|toe)off|(final|terminal|end)contact|liftoff|takeoff|to|fo|off",
}
_SIDES = {"left": "left", "l": "left", "lt": "left", "right": "right", "r": "right", "rt": "right"}
_SIDE = "|".join(_SIDES)
_SPELLINGS = {
    kind: re.compile(rf"(?P<before>{_SIDE})?(?:{words})(?P<after>{_SIDE})?\d*") for kind, words in _KINDS.items()
}


def marked_events(marks: Iterable[tuple[float, str, str]]) -> pd.DataFrame:
    """The table of events that are each a time in seconds, a label and a context. Other labels become kinds."""
    rows = [(round(time, 6), *event_meaning(label, context)) for time, label, context in marks if np.isfinite(time)]
    if not rows:
        raise no_stored_events()
    onsets, kinds, sides = zip(*dict.fromkeys(rows), strict=True)
    return spans(list(kinds), onsets, onsets, side=list(sides))


def no_stored_events() -> InputError:
    return InputError(
        'The file stores no events. Derive them with source="markers" or source="plates", or give a table of events.'
    )


def without_events(file: Path, trial: str | None, source: str | None) -> pd.DataFrame:
    """For a format that has no place for events."""
    raise no_stored_events()


def event_meaning(label: str, context: str = "") -> tuple[str, str | None]:
    """The kind of an event and its side."""
    side = _SIDES.get(context.strip().lower())
    letters = re.sub(r"[\W_]", "", label.lower())
    for kind, spelling in _SPELLINGS.items():
        # A bare "On" or "Off" is as likely a stimulus as a foot.
        if (match := spelling.fullmatch(letters)) and (side or letters.rstrip("0123456789") not in ("on", "off")):
            return kind, _SIDES.get(match["before"] or match["after"], side)
    name = re.sub(r"[\W_]+", "_", label.lower()).strip("_")
    # In a reference, "seen" has a meaning of its own.
    return (name if name not in ("", "seen") else "event"), side
