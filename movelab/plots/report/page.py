"""The page and its parts. Everything that is not `Html` is text, and is escaped here."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from itertools import count
from typing import Any

from movelab._version import __version__
from movelab.plots.report.text import printable

CAUTION = (
    "movelab is research software, not a medical device. Its measures are estimates from a sensor, and are no basis "
    "for a diagnosis or a treatment on their own. They are given without normal ranges."
)
# The browser itself then refuses to run or to fetch anything.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class Html(str):
    """Markup that is safe as it stands."""


def joined(parts: Iterable[Any]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(printable(part)) for part in parts))


def tag(name: str, *parts: Any, kind: str = "") -> Html:
    """An element of the class `kind`."""
    opening = f'{name} class="{kind}"' if kind else name
    return Html(f"<{opening}>{joined(parts)}</{name}>" + ("" if name in ("td", "th", "span", "b") else "\n"))


def section(title: str, *parts: Any, level: int = 2, kind: str = "") -> Html:
    """A heading over its parts, or nothing if they are all empty."""
    return tag("section", tag(f"h{level}", title), *parts, kind=kind) if any(parts) else Html()


def paragraph(text: str, kind: str = "") -> Html:
    return tag("p", text, kind=kind) if text else Html()


def bullets(items: Iterable[str]) -> Html:
    rows = [tag("li", item) for item in items]
    return tag("ul", *rows) if rows else Html()


def facts(pairs: Iterable[tuple[str, Any]]) -> Html:
    rows = [tag("div", tag("dt", name), tag("dd", value)) for name, value in pairs if value]
    return tag("dl", *rows) if rows else Html()


def table(columns: Sequence[tuple[str, str]], rows: Iterable[Sequence[Any]], kind: str = "") -> Html:
    """`columns` has each one's heading and class. Without rows there is no table."""
    body = [
        tag("tr", *(tag("td", cell, kind=look) for cell, (_, look) in zip(row, columns, strict=True))) for row in rows
    ]
    head = tag("thead", tag("tr", *(tag("th", name, kind=look) for name, look in columns)))
    return tag("table", head, tag("tbody", *body), kind=kind) if body else Html()


def figure(svg: str, title: str, caption: str) -> Html:
    drawing = Html(svg.replace("<svg ", f'<svg role="img" aria-label="{escape(printable(title))}" ', 1))
    return tag("figure", tag("figcaption", tag("b", f"{title}. "), caption), drawing)


def document(
    title: str, about: str, body: Iterable[Html], appendix: Iterable[Html], *, simulated: str, credits: Iterable[str]
) -> str:
    """The whole file. `about` says whom it concerns, and stands at the foot of every printed page.

    The appendix starts a new sheet, so that what comes before it can be handed out alone.
    """
    name = " · ".join(filter(None, [title, about]))
    foot = " · ".join(filter(None, [title[:40], about[:50], simulated.partition(":")[0]]))
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    style += f'@page {{ @bottom-left {{ content: "{_css_text(foot)}"; }} }}\n'
    head = [
        Html('<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">\n'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'),
        tag("title", name),
        tag("style", Html(style)),
    ]
    top = tag("header", tag("h1", title), paragraph(f"movelab {__version__}", "maker"))
    end = tag(
        "footer", *(paragraph(f"Data: {credit}") for credit in dict.fromkeys(credits) if credit), paragraph(CAUTION)
    )
    main = tag("main", top, paragraph(simulated, "simulated"), *body, end, tag("div", *appendix, kind="appendix"))
    return f'<!DOCTYPE html>\n<html lang="en">\n{tag("head", *head)}{tag("body", Html(_own_ids(main)))}</html>\n'


def _css_text(text: str) -> str:
    return "".join(one if one.isalnum() or one == " " else f"\\{ord(one):06x} " for one in printable(text))


def _own_ids(html: str) -> str:
    """Number what each drawing names, since all the drawings of a page share one set of names."""
    numbers = count()

    def in_drawing(drawing: re.Match[str]) -> str:
        ids: dict[str, int] = {}

        def renamed(found: re.Match[str]) -> str:
            if found[2] not in ids:
                ids[found[2]] = next(numbers)
            return f"{found[1]}d{ids[found[2]]}"

        pattern = r'( id="| href="#|url\(#)([\w-]+)'
        return re.sub(r"<(?!svg)[^>]+>", lambda one: re.sub(pattern, renamed, one[0]), drawing[0])

    return re.sub(r"<svg .*?</svg>", in_drawing, html, flags=re.DOTALL)
