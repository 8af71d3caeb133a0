"""The parts of a Markdown page that can be checked: its code, its links, its anchors and its commands."""

import re
import shlex
from collections import Counter
from typing import NamedTuple

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_FENCE = re.compile(r"^(?P<excuse><!-- not run: .+ -->\n)?```(?P<language>\w*)\n(?P<code>(?s:.*?))^```$", re.MULTILINE)
_SPAN = re.compile(r"`([^`]+)`")


class Block(NamedTuple):
    language: str
    code: str
    line: int
    excused: bool


def blocks(text):
    return [
        Block(found["language"], found["code"], text.count("\n", 0, found.start("code")), bool(found["excuse"]))
        for found in _FENCE.finditer(text)
    ]


def prose(text):
    return _FENCE.sub("", text)


def spans(text):
    return _SPAN.findall(prose(text))


def links(text):
    """The relative ones, each as its path and its anchor."""
    targets = re.findall(r"\]\(([^)\s]+)\)", _SPAN.sub("", prose(text)))
    return [target.partition("#")[::2] for target in targets if not re.match(r"\w+:", target)]


def anchors(text):
    """As GitHub makes them from the headings."""
    titles = re.findall(r"^#+ (.+)$", prose(text), re.MULTILINE)
    counts = Counter(re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles)
    return {f"{name}-{repeat}" if repeat else name for name, count in counts.items() for repeat in range(count)}


def commands(text):
    """The arguments of each `movelab ...` in a shell block or in the prose."""
    scripts = [block.code.replace("\\\n", " ") for block in blocks(text) if block.language in ("sh", "bat")]
    lines = [line for script in scripts for line in script.splitlines()] + spans(text)
    parts = [part.strip() for line in lines for part in re.split(r"&&| > ", line)]
    found = [
        re.fullmatch(r"(?:python -m |\S*[/\\]|!)?movelab\s+([A-Za-z-]+(?:\s.*)?)", part, re.DOTALL) for part in parts
    ]
    return [shlex.split(one[1], comments=True) for one in found if one]
