"""Pieces of HTML for notebook displays. All text is escaped here."""

import re
from collections.abc import Iterable
from html import escape

import pandas as pd


def heading(title: str, detail: str = "") -> str:
    return f"<p><strong>{escape(title)}</strong><br>{escape(detail)}</p>"


def bullet_list(items: Iterable[str]) -> str:
    rows = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f"<ul>{rows}</ul>" if rows else ""


def section(title: str, html: str, *, is_open: bool = False) -> str:
    summary = f'<summary style="cursor:pointer;display:list-item">{escape(title)}</summary>'
    return f"<details{' open' if is_open else ''}>{summary}{html}</details>"


def table_html(table: pd.DataFrame, rows: int | None = 12) -> str:
    """The table, or its two ends if it has more than `rows` rows."""
    with pd.option_context("display.max_colwidth", None):
        html = table.to_html(max_rows=rows, float_format=number_text, na_rep="–", border=0, index_names=False)
    # Jupyter sets every cell to the right, which suits numbers alone.
    return re.sub(r"<(td|th)>(?=[^\W\d_]|%)", r'<\1 style="text-align:left">', html)


def number_text(value: float) -> str:
    """Four significant digits, without an exponent for everyday sizes."""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
