"""Keeping text from running as a formula when a spreadsheet opens a CSV file."""

import re

# Apostrophes that the text itself has there get one more, so that taking one away always gives the text back.
_FORMULA = r"['\s]*[=+\-@＝＋－＠]"
_NEEDS_MARK = re.compile(rf"(?:^|(?<=[;\t]))(?={_FORMULA})")
MARKED = re.compile(rf"(?:^|(?<=[;\t]))'(?={_FORMULA})")


def marked(text: str) -> str:
    """An apostrophe before what looks like a formula: at the start, and wherever another locale would split a cell."""
    return _NEEDS_MARK.sub("'", text)


def unmarked(text: str) -> str:
    return MARKED.sub("", text)
