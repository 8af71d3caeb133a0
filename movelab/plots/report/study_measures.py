"""A study's main measures by group, for each test."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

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

_MEASURES_A_TABLE, _MOST_CHARTS, _MOST_CHART_ROWS = 5, 4, 40
# The tasks of a test that has more are rows of one table.
_MOST_SECTIONS = 4


@dataclass(frozen=True)
class Column:
    """A measure in a study's table."""

    name: str
    label: str
    unit: str
    meaning: str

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

    def columns(self) -> list[Column]:
        """The test's main measures, or else the first that the table has."""
        filled = [name for name in self.rows.select_dtypes("number") if np.isfinite(self.values(name)).any()]
        measured = [name for name in filled if name in self.units] if self.units else _after_own(self.rows, filled)
        declared, keys = self._declared(), OUTLINES[self.test].keys if self.test in OUTLINES else ()
        found = [one for key in keys for one in self._columns_of(key, measured, declared)]
        first = [Key(name, str(name)) for name in measured[:FIRST_MEASURES]]
        return found or [self._column(key.name, key, declared) for key in first]

    def values(self, name: str) -> pd.Series:
        return self.rows[name].astype(float).replace([np.inf, -np.inf], np.nan)

    def sections(self) -> Iterator[page.Html]:
        columns, tasks = self.columns(), self.labels["task"].unique()
        if len(tasks) > _MOST_SECTIONS:
            yield page.section(self.title, *self._summary(columns, ["task", "group", "visit"]))
            return
        for task in tasks:
            own = self.labels["task"] == task
            part = replace(self, rows=self.rows[own], labels=self.labels[own])
            # The tasks share their measures, so one explanation serves.
            summary = part._summary(columns, ["group", "visit"], explain=task == tasks[0])
            yield page.section(f"{self.title}: {task}" if task else self.title, *summary)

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
        return Column(name, key.label, self.units.get(name, in_name or known.unit), key.meaning or known.meaning)

    def _summary(self, columns: list[Column], apart: list[str], *, explain: bool = True) -> list[page.Html]:
        columns = [one for one in columns if self.values(one.name).notna().any()]
        if not columns:
            return [page.paragraph("No recording gave a measure.")]
        values = pd.DataFrame({place: self.values(one.name) for place, one in enumerate(columns)}).dropna(how="all")
        labels = self.labels.loc[values.index]
        labels = labels.sort_values([f"{name} order" for name in apart], kind="stable")
        sets = labels[apart].apply(lambda row: ", ".join(filter(None, row)) or "everyone", axis="columns")
        means = values.loc[labels.index].groupby([sets.rename("set"), labels["person"]], sort=False).mean()
        averaged = " A person's recordings are averaged first." if len(means) < len(values) else ""
        parts = [page.paragraph(f"The median of people, and in brackets their middle half.{averaged}", "aside lead")]
        tables = -(-len(columns) // _MEASURES_A_TABLE)
        parts += [_table(means, columns, list(places)) for places in np.array_split(np.arange(len(columns)), tables)]
        if explain:
            meanings = {one.label: one.meaning for one in columns if one.meaning}
            explained = (page.joined([page.tag("b", f"{label}: "), f"{one} "]) for label, one in meanings.items())
            parts.append(page.tag("p", *explained, kind="aside"))
        return [*parts, *(picture.html() for picture in _pictures(means, columns))]


def _after_own(rows: pd.DataFrame, names: list[str]) -> list[str]:
    """A batch puts the measures after its own columns, and the user's before them."""
    order = list(rows.columns)
    last = max((order.index(name) for name in OWN_COLUMNS if name in order), default=-1)
    return [name for name in names if order.index(name) > last and name not in ("person", "visit", "group", "trial")]


def _table(means: pd.DataFrame, columns: list[Column], places: list[int]) -> page.Html:
    rows = [
        [name, len(people), *(_spread(people[place].dropna(), len(people)) for place in places)]
        for name, people in means.groupby(level="set", sort=False)
    ]
    headings = [("Who", "label"), ("People", "number"), *((columns[place].heading, "spread") for place in places)]
    return page.table(headings, rows, "groups")


def _spread(values: pd.Series, people: int) -> page.Html:
    low, median, high = (text.number(one) for one in values.quantile(np.array([0.25, 0.5, 0.75])))
    details = [f"({low} to {high})"] * (len(values) > 1) + [f"n = {len(values)}"] * (0 < len(values) < people)
    return page.joined([page.tag("b", median), *(page.tag("small", detail) for detail in details)])


def _pictures(means: pd.DataFrame, columns: list[Column]) -> Iterator[Picture]:
    people, charts = means.reset_index(), []
    if (sets := people["set"].nunique()) > _MOST_CHART_ROWS:
        return
    for place, column in enumerate(columns[: _MOST_CHARTS if sets <= 8 else 2]):
        rows = people[["set", "person"]].assign(value=people[place])
        chart = without_legend(groups_chart(rows, "value", column.heading, "set", "", ""))
        dots = chart.layers["recordings"]
        layers = {name: chart.layers[name] for name in ("quartiles", "medians")}
        layers["people"] = replace(dots, style={**dots.style, "size": 5, "line_width": 0.5})
        charts.append(replace(chart, layers=layers, height=(26 if sets <= 8 else 18) * sets + 14))
    caption = "Each dot is a person. The line is the median, and the box the middle half."
    yield Picture("Person by person", caption, charts, columns=min(len(charts), 2))
