"""The frame of an explorer whose method finds events: scores against a reference, the list of errors, and Tune."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

from movelab.core.files import PathLike
from movelab.core.method import Method
from movelab.core.recording import span_of
from movelab.core.result import Result
from movelab.errors import InputError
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
from movelab.widgets.frame import small_button
from movelab.widgets.method_frame import MethodExplorer

_MOST_ERRORS, _WORST_HITS = 200, 5
_SWEEP_TAB = "Score by parameter"


class EventExplorer(MethodExplorer):
    """Found events on their signal, with the reference's just below."""

    def __init__(
        self, recording: xr.Dataset, reference: pd.DataFrame | None = None, method: Method | PathLike | None = None
    ) -> None:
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

    def tune(self, **options: Any) -> Tuning:
        """What the Tune button does: search from the present settings, and take the best. Options are `ml.tune`'s."""
        tuning = tune(self._method, self._workspace.recording, self._reference, **options)
        self._tuned(tuning)
        return tuning

    # What a view supplies.

    def _signal(self) -> xr.DataArray:
        """The signal that the events are drawn on."""
        raise NotImplementedError

    # The frame.

    def _actions(self) -> list[Any]:
        return [self._tune, *super()._actions()]

    def _tab_pages(self) -> Mapping[str, Any]:
        usual = dict(super()._tab_pages())
        return {"Measures": usual.pop("Measures"), "Errors": self._errors, _SWEEP_TAB: self._sweep_page} | usual

    def _take_reference(self, reference: pd.DataFrame | None) -> None:
        truth = None if reference is None else Truth(reference, span_of(self._recording))
        self._reference, self._truth = reference, truth
        if truth:
            shared_kinds(self._method.finds[:1], truth)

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
        self._tune.disabled = self._sweep_button.disabled = scored is None
        self._sweep_button.visible = stale = self._swept != self._sweep_key()
        self._sweep_figures.styles = {"opacity": "0.35" if stale else "1"}
        layers = {"signal": trace(signal, colours.GREY), **marks_on(signal, events, kinds)}
        charts = {
            "signal": Chart(layers=layers, y_label=axis_label(signal), x_range=span, height=150),
            "events": lanes(events.only(kinds[0]), scored, pinned, span),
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
        figures["error"] = f"{_fixed(1000 * scores['error_mean'])} ± {_fixed(1000 * scores['error_sd'])} ms"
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
        method, recording, reference = self._method, self._workspace.recording, self._reference
        self._jobs.run("Tuning", lambda: tune(method, recording, reference), self._tuned)

    def _tuned(self, tuning: Tuning) -> None:
        with self._changing():
            before = self._result and self._figures(self._result)
            self._adopt(tuning.method)
            change = ""
            if before and self._result and (after := self._figures(self._result)) != before:
                change = f"Tuned: F1 {before['F1']} → {after['F1']}, error {before['error']} → {after['error']}. "
            self._say(change + " ".join(tuning.notes))

    def _tab_chosen(self, event: Any) -> None:
        if list(self._tab_pages())[event.new] == _SWEEP_TAB and self._sweep_button.visible and not self._tune.disabled:
            self._sweep()

    def _sweep_key(self) -> tuple[Any, ...]:
        return self._method, self._truth, self._workspace

    def _sweep(self) -> None:
        method, truth, workspace = key = self._sweep_key()
        kind = method.finds[0]

        def work() -> list[Any]:
            if truth is None:
                raise InputError("The score needs a reference.")
            objective = Objective([Case("", workspace, truth)], kind)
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
