"""Correcting or making a reference by mouse."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from movelab.core.events import check_events, edges_of, join_events, no_events, of_kind
from movelab.errors import InputError
from movelab.plots import colours
from movelab.plots.chart import Layer, bands
from movelab.reference.editing import dragged, nearest, touching, with_event
from movelab.widgets import text

LOOK, ADD, DELETE = "Look", "Add or move", "Delete"
_SEEN, _NO_SIDE = "seen", "unknown"
_INSTANTS = ("heel_strike", "toe_off", "tap")
# A pointer grabs what is within this share of the time in view: some eight pixels.
_REACH = 0.01


class Editor:
    """The controls of the Edit tab, and what a click or a drag means under them. It holds no events itself."""

    def __init__(self, on_change: Callable[[], None], buttons: Sequence[Any]) -> None:
        self.mode = pn.widgets.RadioButtonGroup(options=[LOOK, ADD, DELETE], align="end", margin=(0, 5, 5, 2))
        self.kind = pn.widgets.Select(label="kind", width=130, margin=5, css_classes=["choose-kind"])
        self.side = pn.widgets.Select(label="side", options=[_NO_SIDE, "left", "right"], width=100, margin=5)
        self._hint = text.html_pane("edit-hint")
        for widget in (self.mode, self.kind):
            widget.param.watch(lambda _: on_change(), "value")
        actions = pn.Row(*buttons, width=270)
        self.view = pn.Column(pn.Row(self.mode, self.kind, self.side), self._hint, actions, sizing_mode="stretch_width")
        self._finds: tuple[str, ...] = ()
        self._lasting = False

    @property
    def active(self) -> bool:
        return bool(self.mode.value != LOOK)

    def show(self, finds: tuple[str, ...], found: pd.DataFrame, *, unsaved: bool) -> None:
        if finds != self._finds:
            self._finds = finds
            self.kind.param.update(options={kind.replace("_", " "): kind for kind in (*finds, _SEEN)}, value=finds[0])
        durations = found["duration"].to_numpy()[found["kind"].to_numpy() == self.kind.value]
        self._lasting = bool(durations.any()) if len(durations) else self.kind.value not in _INSTANTS
        hints = {
            LOOK: "Choose what the mouse does on the signal. Undo takes an edit back.",
            ADD: "Drag to add a span. Drag its middle to move it, or an end to stretch it."
            if self._lasting
            else "Click to add an event, and drag one to move it. Zoom in first, with the wheel.",
            DELETE: "Click an event to delete it, or drag across several.",
        }
        seen = " Once any span is marked as seen, extras count only within such spans." * (self.kind.value == _SEEN)
        self._hint.object = text.hint(hints[self.mode.value] + seen, "not saved" if unsaved else "")

    def layers(self, reference: pd.DataFrame | None) -> dict[str, Layer]:
        """The events that the mouse can grab, to draw over the signal."""
        events = _or_none(reference)
        chosen = events[self._among(events)]
        edges = edges_of(chosen)
        look = {"line_color": colours.HIT, "line_width": 1.5}
        return {
            "edited spans": bands(edges[edges[:, 1] > edges[:, 0]], colours.HIT, fill_alpha=0.15),
            "edited": Layer("vspan", {"x": np.unique(edges)}, look, "reference"),
        }

    def after(
        self, reference: pd.DataFrame | None, start: float, end: float, view: tuple[float, float]
    ) -> pd.DataFrame | None:
        """The reference after a drag, or after a click if the two times are equal. None if that changes nothing."""
        events, reach = _or_none(reference), _REACH * (view[1] - view[0])
        among = self._among(events)
        grabbed = nearest(events, among, start, reach)
        if self.mode.value == DELETE:
            doomed = among & touching(events, start, end) if start != end else np.arange(len(events)) == grabbed
            return events[~doomed].reset_index(drop=True) if doomed.any() else None
        if grabbed is not None:
            return dragged(events, grabbed, start, end, reach) if start != end else None
        if self._lasting != (start != end):
            return None
        side = {} if self.side.value == _NO_SIDE else {"side": self.side.value}
        details = {"of": self._finds[0]} if self.kind.value == _SEEN else side
        return with_event(events, self.kind.value, start, end, **details)

    def with_found(self, reference: pd.DataFrame | None, found: pd.DataFrame) -> pd.DataFrame:
        """The reference with the found events of the chosen kind in place of its own."""
        events, copied = _or_none(reference), of_kind(found, self.kind.value)
        if copied.empty:
            raise InputError(f"The method found no {self.kind.value.replace('_', ' ')}, so there is nothing to copy.")
        return join_events([events[~self._among(events)], copied])

    def _among(self, events: pd.DataFrame) -> np.ndarray:
        among = events["kind"] == self.kind.value
        return (among & (events["of"] == self._finds[0]) if self.kind.value == _SEEN and among.any() else among).values


def _or_none(reference: pd.DataFrame | None) -> pd.DataFrame:
    return no_events() if reference is None else check_events(reference)
