"""What commands print: plain text for people, and strict JSON for programs."""

import json
import math
import re
import sys
from collections.abc import Iterable, Mapping
from typing import Any

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(*lines: str, aside: bool = False) -> None:
    """Print lines, on stderr if `aside`. A control character from a user's file is shown, and not obeyed."""
    text = _CONTROLS.sub(lambda found: f"\\x{ord(found[0]):02x}", "\n".join(lines))
    print(text, file=sys.stderr if aside else sys.stdout, flush=True)


def fact_lines(facts: Iterable[tuple[str, object]]) -> list[str]:
    """Indented names and values, with the values in one column."""
    rows = list(facts)
    width = max((len(name) for name, _ in rows), default=0)
    return [f"  {name:<{width}}  {value}" for name, value in rows]


def json_text(document: Mapping[str, Any]) -> str:
    """JSON at full precision, with null for NaN and infinity, which JSON lacks."""
    return json.dumps(_strict(document), indent=2, allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
