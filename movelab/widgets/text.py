"""The explorers' text, as HTML. Everything that may come from a user or a file is escaped here."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import panel as pn

from movelab.core.display import bullet_list, number_text
from movelab.core.result import Result
from movelab.plots.chart import pretty_unit

_STYLE = """
table {border-collapse: collapse; font-size: 12px}
td, th {padding: 2px 10px 2px 0; text-align: left; vertical-align: top; border-bottom: 1px solid #eee}
td, th {overflow-wrap: break-word}
.number {text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap}
ul {margin: 2px 0; padding-left: 18px}
.problem {background: #FDECE3; border-left: 4px solid #D55E00; padding: 5px 8px; margin: 2px 0}
.news {background: #E6F2F8; border-left: 4px solid #0072B2; padding: 5px 8px; margin: 2px 0}
.figure {margin-right: 14px; white-space: nowrap; color: #555}
.figure b {font-size: 15px; color: #222}
.pinned .figure, .pinned .figure b {color: #A34A7C; font-size: 13px}
.tag {background: #F0E442; color: #222; border-radius: 3px; padding: 0 5px; margin-left: 6px}
"""

# Notes that the user must not have to look for, since they change what the figures mean.
_MISFIT = re.compile(r": check the result\.$|as in (walking or )?tapping|measured nothing")
_NOTHING_FOUND = re.compile(r"^No [\w -]+ was found: |^No test at ")
_HARMLESS, _PLACE_ASSUMED = "of healthy people", "place is not given"


class _Text(pn.pane.HTML):
    priority = False

    def _update(self, ref: str, model: Any) -> None:
        # Panel would send the stylesheets again too, and in a notebook as addresses on the internet.
        model.text = self._transform_object(self.object)["object"]


def html_pane(css_class: str) -> pn.pane.HTML:
    return _Text(
        sizing_mode="stretch_width",
        margin=(2, 5),
        css_classes=[css_class],
        stylesheets=[_STYLE],
        styles={"overflow-wrap": "anywhere", "min-width": "0"},
        disable_math=True,
    )


def banner(text: str, *, problem: bool) -> str:
    return f'<div class="{"problem" if problem else "news"}" role="status">{escape(text)}</div>' if text else ""


def hint(text: str, tag: str = "") -> str:
    return escape(text) + (f'<span class="tag">{escape(tag)}</span>' if tag else "")


def title(source: str, *, simulated: bool) -> str:
    return f"<b>{escape(source)}</b>" + ('<span class="tag">simulated</span>' if simulated else "")


def figures(values: Mapping[str, str], *, pinned: bool = False) -> str:
    """A line of headline figures by name."""
    cells = " ".join(
        f'<span class="figure">{escape(name)} <b>{escape(value)}</b></span>' for name, value in values.items()
    )
    return f'<div class="pinned"><span class="figure">pinned:</span>{cells}</div>' if pinned else f"<div>{cells}</div>"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        return (
            f'<td class="number">{number(value)}</td>'
            if isinstance(value, int | float)
            else f"<td>{escape(str(value))}</td>"
        )

    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    return f"<table><tr>{head}</tr>{''.join('<tr>' + ''.join(map(cell, row)) + '</tr>' for row in rows)}</table>"


def number(value: float) -> str:
    return "–" if math.isnan(value) else number_text(value)


def measures(result: Result, pinned: Result | None) -> str:
    """The result's measures with their meanings, beside the pinned result's."""
    if result.measures.empty:
        return "This method reports no measures."
    declared = result.method._measures() if result.method else {}
    before = pinned.measures["value"].to_dict() if pinned else {}
    rows = [
        [
            name.replace("_", " "),
            value,
            *([before.get(name, math.nan)] if pinned else []),
            pretty_unit(unit),
            declared[name].meaning if name in declared else "",
        ]
        for name, value, unit in zip(
            result.measures.index, result.measures["value"], result.measures["unit"], strict=True
        )
    ]
    return table(["measure", "value", *(["pinned"] if pinned else []), "unit", "meaning"], rows)


def cautions(items: Sequence[str]) -> str:
    """The notes to show above the charts. A wrong guess of the sensor's place is a common reason to find nothing."""
    if misfits := list(filter(_MISFIT.search, items)):
        return banner(" ".join(misfits), problem=True)
    nothing = list(filter(_NOTHING_FOUND.search, items))[:1]
    others = [item for item in items if _HARMLESS in item or (nothing and _PLACE_ASSUMED in item)]
    return banner(" ".join(nothing + others), problem=False)


def notes(items: Sequence[str]) -> str:
    return bullet_list(items) or "Nothing was assumed or left out."
