"""A study inside an explorer: the choice of recording, and every person's score."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import Any

import pandas as pd
import panel as pn
import xarray as xr

from movelab.core.method import Method
from movelab.core.progress import report
from movelab.errors import InputError
from movelab.io.options import is_blank
from movelab.study.objective import Case, Objective, OpenStudy, summary
from movelab.study.reading import check_study, read_row, read_row_reference
from movelab.widgets.frame import WIDE

_LIST = "select.bk-input {font: 12px monospace; white-space: pre}"
_BAR = 20


class People:
    """Opens each recording once, and keeps the user's edits to its reference."""

    def __init__(self, study: pd.DataFrame, on_choice: Callable[[int], None]) -> None:
        self.rows = check_study(study).to_dict("records")
        self.row = 0
        self._opened: dict[int, tuple[xr.Dataset, Any]] = {}
        self._cases: dict[int, Case | None] = {}
        self._objective: Objective | None = None
        self._on_choice = on_choice
        # The user may choose a recording while a job reads it, and a stopped job runs on until its next report.
        self._reading, self._scoring = Lock(), Lock()
        self.choice = pn.widgets.Select(
            label="recording", options=_titles(self.rows), value=0, css_classes=["choose-row"], **WIDE
        )
        self.list = pn.widgets.Select(
            size=7, sizing_mode="stretch_both", margin=2, css_classes=["people"], stylesheets=[_LIST]
        )
        for select in (self.choice, self.list):
            select.param.watch(self._chosen, "value")

    def open(self, row: int) -> tuple[xr.Dataset, Any]:
        with self._reading:
            if row not in self._opened:
                try:
                    recording = read_row(self.rows[row])
                    self._opened[row] = recording, read_row_reference(self.rows[row], recording)
                except InputError as error:
                    raise InputError(f"Row {row + 1} of the study cannot be opened. {error}") from error
            return self._opened[row]

    def keep(self, reference: Any) -> None:
        """Score the present recording against this reference from here on."""
        recording, before = self.open(self.row)
        self.choice.value = self.row
        if reference is not before:
            self._opened[self.row] = recording, reference
            self._cases.pop(self.row, None)

    def page(self, progress: Any) -> Any:
        return pn.Column(progress, self.list, sizing_mode="stretch_both")

    def study(self, kind: str) -> OpenStudy:
        return OpenStudy((case.person, *self._opened[row]) for row, case in self._scorable(kind).items())

    def _scorable(self, kind: str) -> dict[int, Case]:
        """By row, the recordings whose reference has this kind of event."""
        for row, facts in enumerate(self.rows):
            report(row, len(self.rows))
            if row not in self._cases and (row in self._opened or not is_blank(facts.get("reference"))):
                recording, reference = self.open(row)
                self._cases[row] = None if reference is None else Case.of(recording, reference, str(facts["person"]))
        cases = {row: case for row, case in sorted(self._cases.items()) if case and kind in case.truth.kinds}
        if not cases:
            raise InputError(f"Scores need a reference with {kind} events, but no row of the study has one.")
        return cases

    def objective(self, kind: str) -> Objective:
        cases = list(self._scorable(kind).values())
        if self._objective is None or (self._objective.cases, self._objective.kind) != (cases, kind):
            self._objective = Objective(cases, kind)
        return self._objective

    def scores(self, method: Method) -> pd.DataFrame:
        """Each person's scores, the worst first, then everyone's together."""
        with self._scoring:
            objective, each = self.objective(method.finds[0]), {}
            for done, person in enumerate(objective.people):
                report(done, len(objective.people))
                each[person] = objective.matchings(method, person)
        people = pd.DataFrame({person: summary([found]) for person, found in each.items()}).T.sort_values("score")
        return pd.concat([people, pd.DataFrame([summary(list(each.values()))], index=["everyone"])])

    def show(self, scores: pd.DataFrame) -> None:
        width = max(map(len, scores.index))
        lines = [_line(str(person).ljust(width), figures) for person, figures in scores.iterrows()]
        first_rows = {str(facts["person"]): row for row, facts in reversed(list(enumerate(self.rows)))}
        people = {line: first_rows[person] for line, person in zip(lines[:-1], scores.index, strict=False)}
        self.list.param.update(options={lines[-1]: -1} | people, value=-1)

    def _chosen(self, event: Any) -> None:
        if event.new not in (None, -1, self.row):
            self._on_choice(event.new)


def _titles(rows: list[dict[Any, Any]]) -> dict[str, int]:
    titles = [f"{row['person']}: {Path(str(row['file'])).name}" for row in rows]
    counts = Counter(titles)
    return {title if counts[title] == 1 else f"{title} (row {row + 1})": row for row, title in enumerate(titles)}


def _line(person: str, scores: pd.Series) -> str:
    filled = 0 if pd.isna(scores["f1"]) else round(_BAR * scores["f1"])
    figures = f"F1 {scores['f1']:.3f}  missed {scores['misses']:3.0f}  extra {scores['extras']:3.0f}"
    line = f"{person}  {'▪' * filled}{'·' * (_BAR - filled)}  {figures}  error {1000 * scores['error_abs']:3.0f} ms"
    # A browser collapses ordinary spaces in a list, and the columns with them.
    return line.replace(" ", "\N{NO-BREAK SPACE}")
