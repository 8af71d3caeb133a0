"""Names as people type them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence

from movelab.errors import shortened

_NAME_AND_UNIT = re.compile(r"(.*?)[\s_]*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")


def split_unit(name: str) -> tuple[str, str]:
    """`acc_x [g]` as its name and its unit, which is empty where there is none."""
    match = _NAME_AND_UNIT.fullmatch(name) if len(name) < 200 and name.endswith((")", "]")) else None
    return (match[1], (match[2] or match[3] or "").strip()) if match else (name, "")


def key_of(name: str) -> str:
    """A name without the differences of case and spacing that typing brings."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def unaccented(text: str) -> str:
    """The same text, letter for letter, without accents."""
    return text if text.isascii() else "".join(unicodedata.normalize("NFKD", letter)[0] for letter in text)


def translated(name: str, synonyms: Mapping[str, str]) -> str | None:
    """The key of `synonyms` whose words, parted by spaces, include `name`."""
    word = key_of(unaccented(name).casefold())
    return next((key for key, words in synonyms.items() if word in words.split()), None)


def column_keys(
    names: Sequence[str], own_name: Callable[[str], str | None], synonym: Callable[[str], str | None]
) -> dict[str, str]:
    """What each known column holds. A synonym counts only where no other column has taken its key."""
    keys = {name: key for name in names if (key := own_name(name))}
    for name in names:
        if name not in keys and (key := synonym(name)) and key not in keys.values():
            keys[name] = key
    return keys


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names from a file for a message, each quoted and cut to a sane length."""
    return shortened((repr(name[:100]) for name in names), most)
