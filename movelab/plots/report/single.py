"""The parts of a report that describe one result."""

import tomllib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from movelab._version import __version__
from movelab.core.method import summary_of
from movelab.core.recipe import recipe_text
from movelab.core.recording import UNKNOWN_PLACE
from movelab.core.registry import method_classes
from movelab.core.result import Result
from movelab.plots.advice import without_code
from movelab.plots.report import daily_pictures, hand_pictures, mobility_pictures, page, text
from movelab.plots.report.outlines import FIRST_MEASURES, OUTLINES, Key, Outline
from movelab.plots.report.page import Html
from movelab.plots.report.pictures import Listing, Picture, any_pictures, span_of_result

SIMULATED = "Simulated data: no person was recorded."
NOT_STATED = "not stated"
KEY_COLUMNS = (("Measure", "name"), ("Value", "value"), ("Unit", "unit"), ("Meaning", "meaning"))

_PICTURES: dict[str, Callable[[Result], Iterable[Picture | Listing]]] = {
    "walk": mobility_pictures.walk_pictures,
    "timed_walk": mobility_pictures.timed_walk_pictures,
    "stand": mobility_pictures.stand_pictures,
    "transfers": mobility_pictures.transfer_pictures,
    "tug": mobility_pictures.tug_pictures,
    "tremor": hand_pictures.tremor_pictures,
    "tapping": hand_pictures.tapping_pictures,
    "reaction": hand_pictures.reaction_pictures,
    "falls": daily_pictures.fall_pictures,
    "day": daily_pictures.day_pictures,
}


@dataclass(frozen=True)
class Described:
    """A result, as a report tells it."""

    result: Result

    @cached_property
    def recipe(self) -> str:
        """A saved result whose method cannot be made here still has its recipe."""
        return recipe_text(self.result.method) if self.result.method else str(self.result.attrs.get("recipe", ""))

    @cached_property
    def method_name(self) -> str:
        return method_named_in(self.recipe)

    @cached_property
    def test(self) -> str:
        return getattr(self.result.method or method_classes().get(self.method_name), "test", "")

    @cached_property
    def outline(self) -> Outline:
        if self.test in OUTLINES:
            return OUTLINES[self.test]
        method, names = self.result.method, self.result.measures["value"].dropna().index[:FIRST_MEASURES]
        title = text.sentence_case(text.words(self.test)) or self.method_name or "Result"
        # A dataclass without a docstring is given its signature as one.
        purpose = summary_of(type(method)) if method else ""
        keys = tuple(Key(name, text.sentence_case(text.words(name))) for name in names)
        return Outline(title, "" if purpose.startswith(f"{self.method_name}(") else purpose, keys)

    @cached_property
    def meanings(self) -> dict[str, str]:
        method = self.result.method
        return {name: one.meaning for name, one in method._measures().items()} if method else {}

    @property
    def credit(self) -> str:
        return str(self.result.attrs.get("credit") or "")

    @property
    def simulated(self) -> bool:
        return bool(self.result.attrs.get("simulated"))

    def facts(self) -> dict[str, str]:
        """On whom, when and with what, as far as the recording says."""
        attrs, span = self.result.attrs, span_of_result(self.result)
        on_plate = mobility_pictures.on_plate(self.result)
        sensor = "force plate" if on_plate else attrs.get("sensor", "")
        return {
            "Person": str(attrs.get("person", "")),
            "Height": _with_unit(attrs.get("height"), "m"),
            "Recorded": text.moment(attrs, span[0] if span else 0.0),
            "Task": str(attrs.get("task") or ""),
            "Recording": str(attrs.get("source") or ""),
            "Length": text.duration(span[1] - span[0]) if span else "",
            "Sensor": "place not stated" if sensor == UNKNOWN_PLACE else text.words(sensor),
            "Sampling": _with_unit(attrs.get("rate"), "Hz"),
        }

    def key_rows(self) -> Iterator[tuple[str, str, str, str]]:
        """Label, value, unit and meaning."""
        measures = self.result.measures
        for key in self.outline.keys:
            if key.name in measures.index:
                divisor, unit = key.scale(measures["unit"][key.name])
                value = measures["value"][key.name] / divisor
                if np.isfinite(value) or not key.optional:
                    meaning = key.meaning or self.meanings.get(key.name, "")
                    yield key.label, text.number(value), text.unit_text(unit), meaning

    def findings(self, level: int) -> Html:
        """The main measures, the notes that qualify them, and the pictures."""
        rows = list(self.key_rows())
        lacking = f"{text.MISSING} could not be measured in this recording." * any(r[1] == text.MISSING for r in rows)
        counts = self.result.events["kind"].value_counts(sort=False)
        found = page.table(
            (("Event", "name"), ("Number", "value")), [(text.words(kind), n) for kind, n in counts.items()], "key"
        )
        notes = page.bullets(_note(note) for note in self.result.notes if note != self.credit)
        pictures = list(_PICTURES.get(self.test, any_pictures)(self.result))
        main = [page.table(KEY_COLUMNS, rows, "key"), page.paragraph(lacking, "aside")]
        return page.joined(
            [
                page.section("Main measures", *main, level=level) or page.section("Found", found, level=level),
                page.section("Notes", notes, level=level),
                *(picture.html() for picture in pictures),
            ]
        )

    def all_measures(self) -> Html:
        measures = self.result.measures
        known = np.isfinite(measures["value"].to_numpy(dtype=float))
        rows = [
            (name, text.number(value), text.unit_text(unit), self.meanings.get(name, ""))
            for name, value, unit in measures.loc[known, ["value", "unit"]].itertuples()
        ]
        columns = (("Name", "name"), ("Value", "number"), *KEY_COLUMNS[2:])
        lacking = ", ".join(map(str, measures.index[~known]))
        return page.joined(
            [page.table(columns, rows, "compact"), page.paragraph(lacking and f"Not measured: {lacking}.", "compact")]
        )


def result_page(result: Result, title: str | None, person: str | None) -> str:
    one = Described(result)
    known = one.facts() | ({"Person": person} if person else {})
    body = [
        page.paragraph(one.outline.purpose),
        page.facts((known | {"Person": known["Person"] or NOT_STATED}).items()),
        one.findings(level=2),
    ]
    appendix = [page.section("Appendix: all measures", one.all_measures()), recipes_section([("", one.recipe)])]
    about = known["Person"] or known["Recording"]
    return page.document(
        title or one.outline.title, about, body, appendix, simulated=SIMULATED * one.simulated, credits=[one.credit]
    )


def recipes_section(recipes: Iterable[tuple[str, str]]) -> Html:
    """Each recipe under its title."""
    blocks = [
        page.joined([page.tag("h3", title) if title else "", page.tag("pre", recipe.strip())])
        for title, recipe in recipes
        if recipe
    ]
    how = "To repeat the analysis, save a recipe as a .toml file and pass it to movelab."
    lead = f"Written by movelab {__version__}. {how if blocks else 'The settings of the analysis were not kept.'}"
    return page.section("Appendix: recipe", page.paragraph(lead, "aside lead"), *blocks)


def method_named_in(recipe: str) -> str:
    try:
        return str(tomllib.loads(recipe)["method"]["name"])
    except (tomllib.TOMLDecodeError, KeyError):
        return ""


def _note(note: str) -> str:
    """Advice in Python is for whoever has the file on a screen, and stays off the paper."""
    if (plain := without_code(note)) == note:
        return note
    return page.joined([page.tag("span", note, kind="on-screen"), page.tag("span", plain, kind="on-paper")])


def _with_unit(value: Any, unit: str) -> str:
    return f"{text.number(float(value))} {unit}" if isinstance(value, int | float | np.number) and value > 0 else ""
