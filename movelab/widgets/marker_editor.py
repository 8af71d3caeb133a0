"""Placing and correcting a visit's markers by mouse."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import panel as pn

from movelab.io.marker_words import BAD, FLAG
from movelab.widgets import text
from movelab.widgets.editor import ADD, DELETE, LOOK, Editor


class MarkerEditor(Editor):
    """Whatever test is chosen for new spans, the mouse grabs any test; with a flag or bad chosen, it grabs those."""

    def __init__(self, on_change: Callable[[], None], tests: Sequence[str]) -> None:
        super().__init__(lambda: None, [])
        self.kind.param.update(label="marker", options={kind.replace("_", " "): kind for kind in (*tests, FLAG, BAD)})
        self.kind.value = tests[0]
        self.words = pn.widgets.TextInput(label="title or note", max_length=200, css_classes=["marker-words"])
        for widget in (self.mode, self.kind, self.words):
            widget.param.update(sizing_mode="stretch_width", width=None, margin=(0, 10, 6, 2))
        for widget in (self.mode, self.kind):
            widget.param.watch(lambda _: on_change(), "value")
        self.view = pn.Column(self.mode, self.kind, self.words, self._hint, sizing_mode="stretch_width")
        self._instants = False

    def refresh(self, *, unsaved: bool) -> None:
        self._lasting = self.kind.value not in (FLAG, BAD)
        self.kind.visible = self.words.visible = self.mode.value == ADD
        hints = {
            LOOK: "Click a test to open it in its own explorer.",
            ADD: "Drag to add a test. Drag a test's middle to move it, or an end to stretch it."
            if self._lasting
            else "Click to add a marker, and drag one to move it.",
            DELETE: "Click a test or a marker to delete it.",
        }
        self._hint.object = text.hint(hints[self.mode.value], "not saved" if unsaved else "")

    def after(
        self, reference: pd.DataFrame | None, start: float, end: float, view: tuple[float, float]
    ) -> pd.DataFrame | None:
        # A marker lies inside its test, so it is the first to be deleted.
        for instants in (True, False) if self.mode.value == DELETE else (not self._lasting,):
            self._instants = instants
            if (edited := super().after(reference, start, end, view)) is not None:
                break
        if edited is None or reference is None or len(edited) <= len(reference):
            return edited
        new = (edited["kind"] == self.kind.value) & (edited["onset"] == min(start, end))
        column, words = "title" if self._lasting else "note", (self.words.value_input or self.words.value).strip()
        return _with_words(edited, new, column, words)

    def _among(self, events: pd.DataFrame) -> np.ndarray:
        return events["kind"].isin([FLAG, BAD]).to_numpy() == self._instants


def _with_words(log: pd.DataFrame, row: pd.Series, column: str, words: str) -> pd.DataFrame:
    worded = log.reindex(columns=log.columns.union([column], sort=False)).astype({column: "str"})
    return worded.assign(**{column: worded[column].mask(row, words)}) if words else log
