"""The frame of an explorer whose method finds events: scores against a reference, the list of errors, and Tune."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

from movelab.core.events import no_events
from movelab.core.files import PathLike
from movelab.core.method import Method
from movelab.core.recording import span_of
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.io.writing import write_events
from movelab.plots import colours
from movelab.plots.chart import Chart, axis_label, trace
from movelab.plots.events import inner_chart, lanes, marks_on
from movelab.plots.tuning import sweep_figures
from movelab.reference.comparison import shared_kinds
from movelab.reference.truth import EventArrays, Scored, Truth
from movelab.study.objective import Case, Objective
from movelab.study.search import search_space, sweep
from movelab.study.tuning import Tuning, tune
from movelab.widgets import text
from movelab.widgets.charts import Point
from movelab.widgets.editor import LOOK, Editor
from movelab.widgets.frame import small_button
from movelab.widgets.jobs import Jobs
from movelab.widgets.method_frame import MethodExplorer
from movelab.widgets.people import People

_MOST_ERRORS, _WORST_HITS = 200, 5
_PEOPLE_TAB, _SWEEP_TAB, _EDIT_TAB = "People", "Score by parameter", "Edit reference"


class EventExplorer(MethodExplorer):
    """Found events on their signal, with the reference's just below."""

    _takes = ("recording", "study")

    def __init__(
        self,
        recording: xr.Dataset | pd.DataFrame,
        reference: pd.DataFrame | None = None,
        method: Method | PathLike | None = None,
    ) -> None:
        self._people: People | None = None
        if isinstance(recording, pd.DataFrame):
            if reference is not None:
                raise InputError("A study names its references in its `reference` column, so it takes none beside it.")
            self._people = People(recording, lambda row: setattr(self, "row", row))
            recording, reference = self._people.open(0)
        self._unsaved: set[int | None] = set()
        self._scoring = Jobs(self._failed)
        self._people_scored: tuple[Any, ...] = ()
        copy = small_button("Start from found", "Make the found events the reference, to correct", self._copy_found)
        save = self._saving_button(
            "Save reference", "reference.events.csv", self._save_reference, 'Open it with ml.read_reference("{}").'
        )
        self._editor = Editor(self._redraw, [copy, save])
        self._truth: Truth | None = None
        self._swept: tuple[Any, ...] = ()
        self._error_spans: dict[str, np.ndarray] = {}
        self._tune = small_button(
            "Tune", "Search for the settings that best match the reference", self._tune_clicked, color="primary"
        )
        self._errors = pn.widgets.Select(size=7, sizing_mode="stretch_both", margin=2, css_classes=["errors"])
        self._errors.param.watch(self._error_chosen, "value")
        self._sweep_button = small_button("Score each parameter", "Vary one parameter at a time", self._sweep)
        self._sweep_figures = pn.FlexBox(sizing_mode="stretch_width")
        self._sweep_page = pn.Column(self._sweep_button, self._sweep_figures, sizing_mode="stretch_width")
        super().__init__(recording, reference, method)
        self._tabs.param.watch(self._tab_chosen, "active")

    @property
    def row(self) -> int | None:
        """In a study, the position of the recording that is shown. None for a single recording."""
        return self._people.row if self._people else None

    @row.setter
    def row(self, row: int) -> None:
        if not self._people or row not in range(len(self._people.rows)):
            rows = f"0 to {len(self._people.rows) - 1}" if self._people else "only in an explorer of a study"
            raise InputError(f"A row is a position in the study, {rows}, but this is {row!r}.")
        self._jobs.stop()
        with self._changing():
            recording, reference = self._people.open(row)
            workspace = Workspace(recording)
            self._result = self._method._apply(workspace)
            self._recording, self._workspace, self._sensor, self._pinned = recording, workspace, None, None
            self._people.row, self._reference, self._truth, self._charts.window = row, None, None, None
            self._history = [step for step in self._history if step.func == self._restore]
            self._name_on_report = ""
            self._show_source()
            self._take_reference(reference)

    def tune(self, **options: Any) -> Tuning:
        """What the Tune button does: search from the present settings, and take the best. Options are `ml.tune`'s."""
        tuning = self._tuner(**options)()
        self._tuned(tuning)
        return tuning

    # What a view supplies.

    def _signal(self) -> xr.DataArray:
        """The signal that the events are drawn on."""
        raise NotImplementedError

    # The frame.

    def _actions(self) -> list[Any]:
        return [self._tune, *super()._actions()]

    def _sidebar(self) -> list[Any]:
        return [*([self._people.choice] if self._people else []), *super()._sidebar()]

    def _tab_pages(self) -> Mapping[str, Any]:
        usual = dict(super()._tab_pages())
        people = {_PEOPLE_TAB: self._people.page(self._scoring.view)} if self._people else {}
        own = {"Errors": self._errors, _SWEEP_TAB: self._sweep_page, _EDIT_TAB: self._editor.view}
        return people | {"Measures": usual.pop("Measures")} | own | usual

    def _take_reference(self, reference: pd.DataFrame | None) -> None:
        truth = self._keep_reference(reference)
        if truth:
            shared_kinds(self._method.finds[:1], truth)

    def _keep_reference(self, reference: pd.DataFrame | None) -> Truth | None:
        truth = None if reference is None else Truth(reference, span_of(self._recording))
        self._reference, self._truth = reference, truth
        if self._people:
            self._people.keep(reference)
        return truth

    def _tapped(self, chart: str, point: Point) -> None:
        self._dragged(chart, point, point)

    def _dragged(self, chart: str, start: Point, end: Point) -> None:
        if self._editor.active and chart in ("signal", "events"):
            span = span_of(self._recording)
            first, last = np.clip([start[0], end[0]], *span)
            with self._changing():
                self._edited(self._editor.after(self._reference, first, last, self.window or span))

    def _copy_found(self) -> None:
        with self._changing():
            self._edited(self._editor.with_found(self._reference, self._found()))

    def _edited(self, reference: pd.DataFrame | None) -> None:
        if reference is not None:
            before = self._reference
            self._keep_edit(None if reference.empty else reference)
            self._history.append(partial(self._keep_edit, before))

    def _keep_edit(self, reference: pd.DataFrame | None) -> None:
        self._keep_reference(reference)
        self._unsaved.add(self.row)

    def _save_reference(self, path: Path) -> None:
        if self._reference is None:
            raise InputError("There is no reference to save yet. Add events by mouse, or start from the found ones.")
        write_events(self._reference, path)
        self._unsaved.discard(self.row)

    def _found(self) -> pd.DataFrame:
        return self._result.events if self._result else no_events()

    def _redraw(self) -> None:
        # A change of the editor's own controls while it is being drawn needs no second drawing.
        if not self._showing:
            with self._changing():
                pass

    def _scored(self, result: Result) -> Scored | None:
        kind = self._method.finds[0]
        if self._truth is None or kind not in self._truth.kinds:
            return None
        return self._truth.score(kind, EventArrays.of(result.events))

    def _view(self, result: Result) -> Mapping[str, Chart]:
        span, kinds, signal = span_of(self._recording), self._method.finds, self._signal()
        events, scored = EventArrays.of(result.events), self._scored(result)
        pinned = EventArrays.of(self._pinned.events).only(kinds[0]) if self._pinned else None
        self._list_errors(scored)
        self._tune.disabled = self._sweep_button.disabled = scored is None and not self._people
        self._showing = True
        try:
            self._editor.show(kinds, result.events, unsaved=self.row in self._unsaved)
        finally:
            self._showing = False
        self._score_people()
        self._sweep_button.visible = stale = self._swept != self._sweep_key()
        self._sweep_figures.styles = {"opacity": "0.35" if stale else "1"}
        layers = {"signal": trace(signal, colours.GREY), **marks_on(signal, events, kinds)}
        if editing := self._editor.active:
            layers |= self._editor.layers(self._reference)
        charts = {
            "signal": Chart(layers=layers, y_label=axis_label(signal), x_range=span, height=150, drags=editing),
            "events": replace(lanes(events.only(kinds[0]), scored, pinned, span), drags=editing),
            "inner": inner_chart(result, self._pinned, span),
        }
        return {name: chart for name, chart in charts.items() if chart}

    def _figures(self, result: Result) -> Mapping[str, str]:
        kind = self._method.finds[0]
        found = {f"{kind.replace('_', ' ')}s": str((result.events["kind"].to_numpy() == kind).sum())}
        if (scored := self._scored(result)) is None:
            return found
        scores = scored.scores()
        figures = {"F1": _fixed(scores["f1"], 3), "missed": str(scores["misses"]), "extra": str(scores["extras"])}
        spread = "" if np.isnan(scores["error_sd"]) else f" ± {_fixed(1000 * scores['error_sd'])}"
        figures["error"] = f"{_fixed(1000 * scores['error_mean'])}{spread} ms"
        if not np.isnan(scores["side_agreement"]):
            figures["sides correct"] = f"{100 * scores['side_agreement']:.0f} %"
        return figures | found

    def _show_notes(self, notes: list[str]) -> None:
        super()._show_notes([*notes, *(self._truth.notes if self._truth else [])])

    def _list_errors(self, scored: Scored | None) -> None:
        spans = _errors_of(scored) if scored else {}
        hint = "Click an error to zoom to it:" if spans else "No errors." if scored else "Errors need a reference."
        if (options := [hint, *spans]) != self._errors.options:
            self._error_spans = spans
            self._errors.param.update(options=options, value=hint)

    def _error_chosen(self, event: Any) -> None:
        if (edges := self._error_spans.get(event.new)) is not None:
            self.window = (edges[0] - 3, edges[1] + 3)

    def _tune_clicked(self) -> None:
        self._jobs.run("Tuning", self._tuner(progress=False), self._tuned)

    def _tuner(self, **options: Any) -> Callable[[], Tuning]:
        """The search on the state as it stands, whatever the user changes while it runs."""
        method, people = self._method, self._people
        if people:
            return lambda: tune(method, people.study(method.finds[0]), **options)
        return partial(tune, method, self._workspace.recording, self._reference, **options)

    def _score_people(self) -> None:
        people, key = self._people, (self._method, self._truth)
        if people and self._tab_title() == _PEOPLE_TAB and key != self._people_scored:
            self._people_scored = key
            self._scoring.run("Scoring everyone", partial(people.scores, self._method), people.show)

    def _tab_title(self) -> str:
        return str(self._tabs._names[self._tabs.active])

    def _close(self) -> None:
        self._scoring.stop()
        super()._close()

    def _tuned(self, tuning: Tuning) -> None:
        with self._changing():
            before = self._result and self._figures(self._result)
            self._adopt(tuning.method)
            change = ""
            if self._people and not np.isnan((f1 := tuning.scores["f1"])["unseen"]):
                change = (
                    f"Tuned on {len(tuning.people)} people. F1 with the defaults {f1['defaults']:.3f}, fitted "
                    f"{f1['fitted']:.3f}, and on people whom the search did not see {f1['unseen']:.3f}. "
                )
            elif before and self._result and (after := self._figures(self._result)) != before:
                change = f"Tuned: F1 {before['F1']} → {after['F1']}, error {before['error']} → {after['error']}. "
            self._say(change + " ".join(tuning.notes))

    def _tab_chosen(self, event: Any) -> None:
        self._score_people()
        if self._tab_title() != _EDIT_TAB:
            self._editor.mode.value = LOOK
        if self._tab_title() == _SWEEP_TAB and self._sweep_button.visible and not self._tune.disabled:
            self._sweep()

    def _sweep_key(self) -> tuple[Any, ...]:
        return self._method, self._truth, self._workspace

    def _sweep(self) -> None:
        method, truth, workspace = key = self._sweep_key()
        kind = method.finds[0]

        def work() -> list[Any]:
            if self._people:
                objective = self._people.objective(kind)
            elif truth:
                objective = Objective([Case("", workspace, truth)], kind)
            else:
                raise InputError("The score needs a reference.")
            return sweep_figures(method, sweep(method, search_space(method, kind), objective.score))

        def show(figures: list[Any]) -> None:
            with self._changing():
                self._swept = key
                self._sweep_figures.objects = [pn.pane.HoloViews(one, linked_axes=False, margin=0) for one in figures]

        self._jobs.run("Scoring", work, show)


def _errors_of(scored: Scored) -> dict[str, np.ndarray]:
    """A line for each miss and extra in order of time, then for the worst-timed hits, with where each lies."""
    matching = scored.matching
    wrong = [(edges, "missed") for edges in scored.true.edges[matching.misses]]
    wrong += [(edges, "extra") for edges in scored.found.edges[matching.extras]]
    wrong = sorted(wrong, key=lambda error: error[0][0])[:_MOST_ERRORS]
    for pair in np.argsort(-matching.misfit)[:_WORST_HITS]:
        off = max(matching.errors[pair], key=abs)
        wrong.append(
            (scored.true.edges[matching.true[pair]], f"hit, {1000 * abs(off):.0f} ms {'late' if off > 0 else 'early'}")
        )
    return {f"{edges[0]:.2f} s: {what}": edges for edges, what in wrong}


def _fixed(value: float, decimals: int = 0) -> str:
    return text.number(value) if np.isnan(value) else f"{value:z.{decimals}f}"
