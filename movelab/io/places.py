"""Places on the body, as devices and file names spell them."""

import re

from movelab.io.names import unaccented

_PARTS = {
    "lower_back": "lower ?back|low ?back|lumbar|l5|sacrum|^back$",
    "chest": "chest|sternum",
    "waist": "waist",
    "thigh": "thigh|upper ?leg",
    "shank": "shank|lower ?leg|tibia|shin",
    "foot": "foot",
    "wrist": "wrist",
    "hand": "hand",
    "finger": "finger",
}
_UNPAIRED = ("lower_back", "chest", "waist")


def place_in(text: str) -> str:
    """The place that a name such as `P01_LeftFoot_walk` or `Lumbar` mentions, or nothing."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\b[LR])(?=[A-Z][a-z])", " ", unaccented(text).replace("_", " "))
    words = re.sub(r"[^a-z0-9]+", " ", words.lower()).strip()
    for place, spellings in _PARTS.items():
        if found := re.search(rf"\b(?:(left|right|l|r) ?)?(?:{spellings})(?: (left|right|l|r))?\b", words):
            side = {"l": "left_", "r": "right_", "": ""}[(found[1] or found[2] or "")[:1]]
            return place if place in _UNPAIRED else side + place
    return ""
