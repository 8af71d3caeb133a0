"""The notes on the parts of a file, as notes on the whole."""

import re
from collections.abc import Iterable

_COUNT = re.compile(r"\d+(?= (?:row|sample)\(s\))")
_NUMBER = re.compile(r"(?<= )\d[\d.e+-]*(?= )")


def joined_notes(notes: Iterable[str]) -> list[str]:
    """Of notes that differ only in their numbers, the last stands, with the sum of their counts of rows or samples."""
    joined: dict[str, str] = {}
    for note in notes:
        wording = _NUMBER.sub("", note)
        earlier, count = _COUNT.search(joined.get(wording, "")), _COUNT.search(note)
        joined[wording] = _COUNT.sub(str(int(earlier[0]) + int(count[0])), note, 1) if earlier and count else note
    return list(joined.values())
