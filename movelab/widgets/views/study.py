"""The `study` explorer."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from movelab.analysis import Recipe, method_for
from movelab.core.method import Method
from movelab.core.recipe import read_recipe
from movelab.core.registry import method_code
from movelab.errors import InputError, unknown_name
from movelab.io.exporting import export
from movelab.io.options import is_blank
from movelab.plots.chart import Chart, padded, with_unit
from movelab.plots.study import groups_chart, places_by_group, visits_chart
from movelab.study.batching import OWN_COLUMNS, batch
from movelab.study.coverage import coverage, task_labels
from movelab.study.reading import read_row, read_row_reference
from movelab.study.statistics.differences import compare_groups
from movelab.widgets import text
from movelab.widgets.catalogue import explorer_class, explorer_for
from movelab.widgets.charts import Point
from movelab.widgets.choices import Choices
from movelab.widgets.frame import button_rows, small_button
from movelab.widgets.study_frame import StudyFrame

_NO_GROUP = "none"
_NOT_GROUPS = ("file", "person", "test", "task", "recipe", "reference", "offset", *OWN_COLUMNS)
_MOST_GROUPS = 12
# A first look at a test is better spent on one of these than on its first column, which is usually a count.
_TELLING = ("cadence", "speed", "total_time", "rms", "peak_frequency", "tap_rate", "reaction_time", "wear_time")


class StudyExplorer(StudyFrame):
    """A study's measures by group and by visit, what is missing or flagged, and the way into each recording.

    It takes the table from `movelab.batch`, or a study, whose tests it then analyses as they are chosen.
    """

    _tab_height = 190

    def __init__(self, study: pd.DataFrame, reference: None = None, method: Recipe | None = None) -> None:
        super().__init__(study)
        self._recipe = method if isinstance(method, Method | None) else read_recipe(method)
        self._tasks = task_labels(self._study)
        self._given_measures = "error" in self._study or "file" not in self._study
        self._table, self._units = self._study, dict(study.attrs.get("units", {}))
        self._analysed = set(self._tasks) if self._given_measures else set()
        self._table_notes = list(study.attrs.get("notes", []))
        self._recipes = list(study.attrs.get("recipes", []))
        self._choices = Choices(("test", "measure", "group", "person"), self._choose)
        self._people = text.html_pane("coverage")
        self._list = pn.widgets.Select(size=8, sizing_mode="stretch_both", margin=2, css_classes=["recordings"])
        self._list.param.watch(lambda event: None if event.new in (None, -1) else self.open(event.new), "value")
        self._all = small_button("Analyse all", "Run every test of the study", lambda: self._analyse(set(self._tasks)))
        self._open(reference)
        self._analyse({self.test})

    @property
    def table(self) -> pd.DataFrame:
        """The study, with the measures of the tests chosen so far. Reading it waits for work that is under way."""
        self._jobs.wait()
        return self._table_so_far()

    def _table_so_far(self) -> pd.DataFrame:
        table = self._table.copy()
        table.attrs = {"units": dict(self._units), "notes": list(self._table_notes), "recipes": list(self._recipes)}
        return table

    test = Choices.attribute("test", 'The test and task that are shown, such as "tremor, rest".')
    measure = Choices.attribute("measure", "The column that is drawn.")
    group = Choices.attribute("group", 'The column whose labels are set side by side, or "none".')
    person = Choices.attribute("person", "Who is picked out, and followed over visits.")

    @property
    def controls(self) -> Any:
        return self._choices.native()

    def open(self, row: int) -> None:
        """Show the recording at this position of the study in its test's explorer, which `opened` then is."""
        with self._changing():
            if row not in range(len(self._table)):
                raise unknown_name("row", row, [f"0 to {len(self._table) - 1}"])
            facts = self._study.iloc[row].to_dict()
            recording = read_row(facts)
            name, method = self._explorer_of(facts)
            reference = None if explorer_class(name)._compares_signals else read_row_reference(facts, recording)
            self._open_elsewhere(recording, reference, name, method=method)

    def _explorer_of(self, facts: Mapping[Any, Any]) -> tuple[str, Method | None]:
        if is_blank(facts.get("test")):
            return "signals", None
        test = method_for(str(facts["test"]).strip().lower())
        roles = test._roles()
        shared = [self._recipe] if self._recipe and self._recipe.role in roles else []
        method = method_for(test.test, shared if is_blank(facts.get("recipe")) else facts["recipe"])
        return explorer_for(method), method

    def _choose(self, name: str, value: str) -> None:
        if name == "measure" and self.test not in self._analysed:
            self._jobs.wait()  # only a script can name a measure before the menu offers it
        with self._changing():
            self._choices.set(name, value)
        if name == "test":
            self._analyse({self.test})

    def _analyse(self, tasks: set[str]) -> None:
        if not (wanted := tasks - self._analysed):
            return
        rows = self._study[self._tasks.isin(wanted | self._analysed)]

        def work() -> pd.DataFrame:
            # Finished recordings come from the cache. A visitor to a dashboard must not start processes on the server.
            roles = {role for test in _tests_in(rows) for role in test._roles()}
            recipe = self._recipe if self._recipe and (self._recipe.role in roles or not roles) else None
            return batch(rows, recipe=recipe, workers=1, progress=False).set_axis(rows.index)

        def show(results: pd.DataFrame) -> None:
            with self._changing():
                self._table = pd.concat([results, self._study.drop(index=rows.index)]).sort_index()
                self._units, self._table_notes = results.attrs["units"], results.attrs["notes"]
                self._recipes = results.attrs["recipes"]
                self._analysed |= wanted

        self._jobs.run("Analysing", work, show)

    def _sidebar(self) -> list[Any]:
        save = self._saving_button("Save table", "study.xlsx", lambda path: export(self._table_so_far(), path))
        report = self._saving_button("Report", "study.html", self._write_report)
        advice = text.html_pane("advice")
        advice.object = text.hint("Click a dot, or a line under Recordings, to open that recording.")
        buttons = button_rows(self._all, self._copy_button(), save, report, columns=2)
        return [*self._choices.widgets, buttons, advice]

    def _write_report(self, path: Path) -> None:
        from movelab.plots.report.writing import report

        report(self._table_so_far()[self._tasks.isin(self._analysed)], path)

    def _tab_pages(self) -> Mapping[str, Any]:
        return {"Recordings": self._list, "People": self._people, **super()._tab_pages()}

    def _rows(self) -> pd.DataFrame:
        return self._table[self._tasks == self.test]

    def _offer(self) -> None:
        self._choices.offer("test", list(self._tasks.unique()))
        rows = self._rows()
        numeric = [name for name in rows.select_dtypes("number") if rows[name].notna().any()]
        measures = [name for name in numeric if name in self._units] if self._units else numeric
        measures = [name for name in measures if isinstance(name, str)] if self.test in self._analysed else []
        self._choices.offer("measure", measures, next((name for name in _TELLING if name in measures), None))
        labels = [name for name in self._study if isinstance(name, str) and name not in (*_NOT_GROUPS, *self._units)]
        groups = [name for name in labels if 1 < self._study[name].nunique() <= _MOST_GROUPS]
        self._choices.offer("group", [*groups, _NO_GROUP], "group" if "group" in groups else _NO_GROUP)
        self._choices.offer("person", list(self._study["person"].astype(str).unique()))

    def _draw(self) -> Mapping[str, Chart]:
        self._offer()
        rows, people = self._rows(), coverage(self._table)
        self._all.disabled = self._analysed >= set(self._tasks)
        counts = {"people": len(people), "recordings": len(self._table)}
        counts |= {"analysed": int(self._tasks.isin(self._analysed).sum())} if not self._all.disabled else {}
        counts |= {name: int(people[name].sum()) for name in ("failed", "flagged")}
        counts["people with recordings missing"] = int((people["missing"] != "").sum())
        self._headline.object = text.figures({name: str(count) for name, count in counts.items()})
        wear = {"wear_time": with_unit("wear time", self._units.get("wear_time", ""))}
        people = people.dropna(axis="columns", how="all").rename(columns=wear).reset_index()
        self._people.object = text.table(list(people.columns), people.astype(object).to_numpy().tolist())
        self._list.param.update(options={"Click a recording to open it:": -1} | self._lines(rows), value=-1)
        self._show_notes(self._table_notes)
        if not self.measure:
            return {}
        label = with_unit(self.measure.replace("_", " "), self._units.get(self.measure, ""))
        charts = {"groups": groups_chart(rows, self.measure, label, self._group(), self.person, self._finding(rows))}
        if "visit" in rows and rows["visit"].nunique() > 1:
            charts["visits"] = visits_chart(rows, self.measure, label, self.person)
        return charts

    def _group(self) -> str | None:
        return None if self.group == _NO_GROUP else self.group

    def _finding(self, rows: pd.DataFrame) -> str:
        # The picture stands without a test, as for labels that differ within one person.
        with suppress(InputError):
            if group := self._group():
                found = compare_groups(rows, self.measure, group=group, by=[]).table.iloc[0]
                return f"{found['method']} on people's means: p = {found['p']:.2g}, not corrected for trying measures"
        return ""

    def _lines(self, rows: pd.DataFrame) -> dict[str, int]:
        """One line a recording, those with something wrong first."""
        lines = []
        for position, row in zip(rows.index, rows.to_dict("records"), strict=True):
            visit = "" if is_blank(row.get("visit")) else f"visit {row['visit']}"
            value = f"{text.number(row[self.measure])} {self._units.get(self.measure, '')}" if self.measure else ""
            faults = [f"⚠ {row[name]}" for name in ("error", "quality_flags") if not is_blank(row.get(name))]
            parts = [f"{position + 1}. {row['person']}", visit, Path(str(row.get("file", ""))).name, value, *faults]
            lines.append((not faults, " · ".join(filter(None, parts)), position))
        return {line: position for _, line, position in sorted(lines, key=lambda one: one[0])}

    def _tapped(self, chart: str, point: Point) -> None:
        if chart != "groups":
            return
        rows = self._rows()
        x, (y, names) = rows[self.measure].to_numpy(float), places_by_group(rows, self._group())
        # Roughly in pixels, for a chart some 700 wide.
        across, up = 700 / np.ptp(padded(x)), self._charts.object["groups"].height / len(names)
        distance = np.nan_to_num(np.hypot(across * (x - point[0]), up * (y - point[1])), nan=np.inf)
        if distance.min() < 12:
            self.person = str(rows["person"].iloc[distance.argmin()])
            self.open(rows.index[distance.argmin()])

    def _code(self) -> str:
        recipe = f", recipe={method_code(self._recipe)}" if self._recipe else ""
        if self._given_measures:
            return "table = study"
        rows = "" if self._analysed >= set(self._tasks) else f"[study.index.isin({self._analysed_rows()})]"
        return f"table = ml.batch(study{rows}{recipe})"

    def _analysed_rows(self) -> list[int]:
        return self._tasks.index[self._tasks.isin(self._analysed | {self.test})].tolist()


def _tests_in(rows: pd.DataFrame) -> list[Method]:
    tests = []
    for name in rows.get("test", pd.Series()).dropna().unique():
        # An unknown test is its rows' error, which the batch reports.
        with suppress(InputError):
            tests.append(method_for(str(name).strip().lower()))
    return tests
