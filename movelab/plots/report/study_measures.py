"""A study's main measures by group, for each test."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from movelab.analysis import all_tests
from movelab.balance.sway_measures import PLATE_MEASURES
from movelab.core.measures import Measure
from movelab.plots.chart import with_unit
from movelab.plots.report import page, text
from movelab.plots.report.outlines import FIRST_MEASURES, OUTLINES, Key
from movelab.plots.report.pictures import Picture, without_legend
from movelab.plots.study import groups_chart
from movelab.study.batching import OWN_COLUMNS

#: So many measures fit side by side on a page, and a study opens with that many of each test.
MAIN_MEASURES = 4
_MOST_CHART_ROWS, _WIDE_RATIO = 40, 100
# The tasks of a test that has more are rows of one table.
_MOST_SECTIONS = 4


@dataclass(frozen=True)
class Column:
    """A measure in a study's table."""

    name: str
    label: str
    unit: str
    meaning: str
    divisor: float

    @property
    def heading(self) -> str:
        return with_unit(self.label, text.unit_text(self.unit))


@dataclass(frozen=True)
class Part:
    """The recordings of one test. `labels` has their person, group, visit, task and file as text."""

    test: str
    rows: pd.DataFrame
    labels: pd.DataFrame
    units: Mapping[str, str]

    @property
    def title(self) -> str:
        return OUTLINES[self.test].title if self.test in OUTLINES else self.test or "Measures"

    @cached_property
    def columns(self) -> list[Column]:
        """The test's main measures, or else the first that the table has."""
        filled = [name for name in self.rows.select_dtypes("number") if np.isfinite(self.values(name)).any()]
        measured = [name for name in filled if (name in self.units if self.units else f"measured_{name}" not in filled)]
        declared, keys = self._declared(), OUTLINES[self.test].keys if self.test in OUTLINES else ()
        found = [one for key in keys for one in self._columns_of(key, measured, declared)]
        others = measured if self.units else _after_own(self.rows, measured)
        first = [Key(name, str(name)) for name in others[:FIRST_MEASURES]]
        return found or [self._column(key.name, key, declared) for key in first]

    def values(self, name: str) -> pd.Series:
        return self.rows[name].astype(float).replace([np.inf, -np.inf], np.nan)

    def shown(self, column: Column) -> pd.Series:
        return self.values(column.name) / column.divisor

    def sections(self) -> Iterator[page.Html]:
        """The first measures, with their pictures."""
        columns = self.columns[:MAIN_MEASURES]
        for title, means, averaged in self._by_task(columns):
            if means.empty:
                yield page.section(title, page.paragraph("No recording gave a measure."))
                continue
            lead = "The median of people, and in brackets their middle half."
            lead += " A person's recordings are averaged first." * averaged
            parts = [page.paragraph(lead, "aside lead"), *_tables(means, columns), _meanings(columns)]
            yield page.section(title, *parts, *(one.html() for one in _pictures(means, columns)), kind="summary")

    def further(self) -> Iterator[page.Html]:
        """The rest of the main measures."""
        if columns := self.columns[MAIN_MEASURES:]:
            for title, means, _ in self._by_task(columns):
                yield page.section(title, *_tables(means, columns), level=3)
            yield _meanings(columns)

    def _by_task(self, columns: list[Column]) -> Iterator[tuple[str, pd.DataFrame, bool]]:
        """A title; each person's mean in each set, with the columns by place; and whether any had several rows."""
        values = pd.DataFrame(dict(enumerate(map(self.shown, columns))), self.rows.index)
        many = self.labels["task"].nunique() > _MOST_SECTIONS
        apart = ["task"] * many + ["group", "visit"]
        for task, labels in [("", self.labels)] if many else self.labels.groupby("task", sort=False):
            measured = labels[values.loc[labels.index].notna().any(axis="columns")]
            ordered = measured.sort_values([f"{name} order" for name in apart], kind="stable")
            names = [", ".join(filter(None, cells)) or "everyone" for cells in ordered[apart].to_numpy()]
            sets = pd.Series(names, ordered.index, dtype="str", name="set")
            means = values.loc[ordered.index].groupby([sets, ordered["person"]], sort=False).mean()
            yield f"{self.title}: {task}" if task else self.title, means, len(means) < len(ordered)

    def _declared(self) -> dict[str, Measure]:
        if self.test not in all_tests():
            return {}
        declared = all_tests()[self.test]()._measures()
        if self.test != "stand" or self.units:
            return declared
        # A table that was read from a file has lost its units. Only a sensor gives a jerk index.
        if "jerk_index" in self.rows and self.rows["jerk_index"].notna().any():
            return declared
        return declared | {one.name: one for one in PLATE_MEASURES}

    def _columns_of(self, key: Key, measured: list[str], declared: Mapping[str, Measure]) -> Iterator[Column]:
        """A batch renames a measure whose name the study has taken, and one that comes in several units."""
        for name in measured:
            if str(name).removeprefix("measured_").partition(" (")[0] == key.name:
                yield self._column(name, key, declared)

    def _column(self, name: str, key: Key, declared: Mapping[str, Measure]) -> Column:
        known = declared.get(key.name, Measure(key.name, "", ""))
        in_name = str(name).partition(" (")[2].removesuffix(")") if name != key.name else ""
        divisor, unit = key.scale(self.units.get(name, in_name or known.unit))
        return Column(name, key.label, unit, key.meaning or known.meaning, divisor)


def _after_own(rows: pd.DataFrame, names: list[str]) -> list[str]:
    """A batch puts the measures after its own columns, and the user's before them."""
    order = list(rows.columns)
    last = max((order.index(name) for name in OWN_COLUMNS if name in order), default=-1)
    return [name for name in names if order.index(name) > last and name not in ("person", "visit", "group", "trial")]


def _tables(means: pd.DataFrame, columns: list[Column]) -> Iterator[page.Html]:
    for places in np.array_split(np.arange(len(columns)), -(-len(columns) // MAIN_MEASURES)):
        rows = [
            [name, len(people), *(_spread(people[place].dropna(), len(people)) for place in places)]
            for name, people in means.groupby(level="set", sort=False)
        ]
        headings = [("Who", "label"), ("People", "number"), *((columns[place].heading, "spread") for place in places)]
        yield page.table(headings, rows, "groups")


def _meanings(columns: list[Column]) -> page.Html:
    meanings = {one.label: one.meaning for one in columns if one.meaning}
    explained = [page.joined([page.tag("b", f"{label}: "), f"{meaning} "]) for label, meaning in meanings.items()]
    return page.tag("p", *explained, kind="aside") if explained else page.Html()


def _spread(values: pd.Series, people: int) -> page.Html:
    low, median, high = (text.number(one) for one in values.quantile(np.array([0.25, 0.5, 0.75])))
    details = [f"({low} to {high})"] * (len(values) > 1) + [text.counted(len(values), "person", "people")] * (
        0 < len(values) < people
    )
    return page.joined([page.tag("b", median), *(page.tag("small", detail) for detail in details)])


def _pictures(means: pd.DataFrame, columns: list[Column]) -> Iterator[Picture]:
    people, charts = means.reset_index(), []
    if (sets := people["set"].nunique()) > _MOST_CHART_ROWS:
        return
    for place, column in enumerate(columns if sets <= 8 else columns[:2]):
        if people[place].isna().all():
            continue
        rows = people[["set", "person"]].assign(value=people[place])
        chart = without_legend(groups_chart(rows, "value", column.heading, "set", "", ""))
        dots = chart.layers["recordings"]
        layers = {name: chart.layers[name] for name in ("quartiles", "medians")}
        layers["people"] = replace(dots, style={**dots.style, "size": 5, "line_width": 0.5})
        # One severe tremor would press everyone else against the axis.
        if 0 < _WIDE_RATIO * (least := rows["value"].min()) < (most := rows["value"].max()):
            chart = replace(
                chart, log_x=True, x_range=(least / 1.4, most * 1.4), x_label=f"{column.heading}, log scale"
            )
        charts.append(replace(chart, layers=layers, height=(26 if sets <= 8 else 18) * sets + 14))
    caption = "Each dot is a person. The line is the median, and the box the middle half."
    if charts:
        yield Picture("Person by person", caption, charts, columns=min(len(charts), 2))
