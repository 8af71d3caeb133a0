"""Messages and notes advise in Python. These are the same for someone with only a mouse, or only a printed report."""

import re
from collections.abc import Mapping

_CODE = re.compile(
    r"\b(?:(?:read|explore|analyze)\(|recording\.(?:sel|assign_attrs)\(|movelab\.read|(?:columns|units|rate|date_order)=)"
)
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
_BEFORE_CODE = re.compile(r"(?:, as in|:| with|, pass|, or give| give|,) $")


def reworded(message: str, ways: Mapping[str, str]) -> str:
    """`ways` has the sentence to say in place of one that holds a piece of code. Its {} is what led up to the code."""

    def said(sentence: str) -> str:
        code = _CODE.search(sentence)
        way = next((way for piece, way in ways.items() if code and piece in sentence[code.start() :]), None)
        if code is None or way is None:
            return sentence
        return way.format(_BEFORE_CODE.sub("", sentence[: code.start()]).strip())

    # The first sentence says what is the matter, and may quote any name.
    first, *others = _SENTENCE_END.split(message)
    return " ".join(filter(None, [first, *map(said, others)]))


def without_code(message: str) -> str:
    return reworded(message, {"": ""})
