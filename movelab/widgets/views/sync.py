"""The `sync` explorer."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

from movelab.core.recording import check_recording, span_of
from movelab.errors import InputError
from movelab.io.writing import write_events
from movelab.plots.chart import Chart
from movelab.plots.signals import events_chart
from movelab.plots.sync import lag_chart, overlay_charts, strength_chart
from movelab.reference.clock_fit import REACH, correlations, local_errors
from movelab.reference.reading import read_reference
from movelab.reference.sync_signals import Pairing, pairings
from movelab.reference.synchronising import Sync, by_hand, search
from movelab.widgets import text
from movelab.widgets.charts import Point
from movelab.widgets.frame import WIDE, Explorer, button_rows, small_button

_PPM = 1e6
_LABELS = {"offset": "offset (s)", "drift": "drift (ppm)"}
_STEPS = {"offset": 0.01, "drift": 50.0}
_NO_CAMERAS = (
    "Synchronising needs the cameras' recording as the reference. Add a file with markers, as in "
    'explore(recording, "sync", reference=movelab.read("walk.c3d")).'
)
_HELP = (
    "The offset is the sensor's time at which the cameras start. The drift is what the sensor's clock gains: 100 ppm "
    "is 6 ms a minute. The two traces should lie on each other, and the lags on zero."
)


class SyncExplorer(Explorer):
    """A sensor's signals under the cameras', to find, check or set how their clocks relate.

    `reference` is the cameras' recording. Afterwards `sync` is the match, and `events` their events on the sensor's
    clock.
    """

    _sample = "sync"
    _compares_signals = True
    _tab_height = 80

    def __init__(self, recording: xr.Dataset, reference: xr.Dataset | None = None, method: None = None) -> None:
        if method is not None:
            raise InputError("The sync explorer runs no method. Choose another explorer, such as 'steps'.")
        super().__init__(recording)
        self._pairings: list[Pairing] = []
        self._shown: tuple[Pairing, Sync] | None = None
        #: How the match came about: "found", "by hand" or "refused".
        self._status = ""
        self._markers: Mapping[str, str] | None = None
        self._derived: pd.DataFrame | None = None
        self._event_notes: list[str] = []
        self._curve: tuple[tuple[Pairing, float], np.ndarray, np.ndarray] | None = None
        self._inputs: dict[str, list[Any]] = {
            name: [pn.widgets.FloatInput(label=label, value=0, step=_STEPS[name], css_classes=[name], **WIDE)]
            for name, label in _LABELS.items()
        }
        for name, (field,) in self._inputs.items():
            field.param.watch(lambda event, name=name: self._typed(name, event.new), "value")
        self._native: Any = None
        self._open(reference)

    @property
    def sync(self) -> Sync | None:
        """The match as it stands. None while the one in view was refused."""
        return self._shown[1] if self._shown and self._status != "refused" else None

    @property
    def events(self) -> pd.DataFrame | None:
        """The events derived from the cameras, on the sensor's clock. None without a match, or without events."""
        return self.sync.apply(self._derived) if self.sync and self._derived is not None else None

    @property
    def offset(self) -> float:
        """The sensor's time, in seconds, at which the cameras' clock reads 0. Set it to synchronise by hand."""
        return self._shown[1].offset if self._shown else 0.0

    @offset.setter
    def offset(self, offset: float) -> None:
        with self._changing():
            self._set(offset, self.drift)

    @property
    def drift(self) -> float:
        """The seconds that the sensor's clock gains in each of the cameras'."""
        return self._shown[1].drift if self._shown else 0.0

    @drift.setter
    def drift(self, drift: float) -> None:
        with self._changing():
            self._set(self.offset, drift)

    @property
    def markers(self) -> Mapping[str, str] | None:
        """The marker on each landmark whose name is not recognised, as in `movelab.sync`."""
        return self._markers

    @markers.setter
    def markers(self, markers: Mapping[str, str] | None) -> None:
        with self._changing():
            self._pair(self._reference, markers)

    @property
    def controls(self) -> Any:
        import ipywidgets

        if self._native is None:
            for name, fields in self._inputs.items():
                fields.append(ipywidgets.FloatText(fields[0].value, description=_LABELS[name], step=_STEPS[name]))
                fields[-1].observe(lambda change, name=name: self._typed(name, change.new), "value")
            self._native = ipywidgets.VBox([fields[-1] for fields in self._inputs.values()])
        return self._native

    def _sidebar(self) -> list[Any]:
        def act(action: Any) -> Any:
            def run() -> None:
                with self._changing():
                    action()

            return run

        advice = text.html_pane("advice")
        advice.object = text.hint(_HELP)
        buttons = button_rows(
            small_button("Find", "Search every offset and drift", act(self._find), color="primary"),
            small_button("Snap", "Take the best match near this offset", act(lambda: self._snap(self.offset))),
            self._copy_button(),
            self._saving_button(
                "Save events", "synced.events.csv", self._save, 'Open it with ml.read_reference("{}").'
            ),
            columns=2,
        )
        return [*(fields[0] for fields in self._inputs.values()), buttons, advice]

    def _take_reference(self, reference: Any) -> None:
        self._pair(reference, self._markers)

    def _reference_made(self, given: Any) -> pd.DataFrame | None:
        return self.events if self._status == "by hand" else None

    def _pair(self, reference: Any, markers: Mapping[str, str] | None) -> None:
        if not isinstance(reference, xr.Dataset):
            raise InputError(_NO_CAMERAS)
        cameras = check_recording(reference)
        if not self._pairings:
            # Kept even if no marker is recognised, so that naming them afterwards is enough.
            self._reference = cameras
        self._pairings = list(pairings(self._recording, cameras, markers))
        self._reference, self._markers = cameras, markers
        try:
            self._derived = read_reference(cameras, markers=markers)
            self._event_notes = self._derived.attrs["notes"]
        except InputError as error:
            self._derived, self._event_notes = None, [str(error)]
        self._find()

    def _find(self) -> None:
        pairing, match, doubt = search(self._need_pairings())
        self._shown, self._status = (pairing, match), "refused" if doubt else "found"
        if doubt:
            raise InputError(f"{doubt} The best guess is drawn: if it is right, press Snap, or else set the offset.")

    def _snap(self, offset: float) -> None:
        _, match, _ = search(self._need_pairings(), near=offset)
        if np.isnan(match.strength):
            raise InputError(f"At an offset of {offset:.2f} s the two recordings overlap too little to be matched.")
        self._set(round(match.offset, 3), round(match.drift, 6))

    def _set(self, offset: float, drift: float) -> None:
        self._shown, self._status = by_hand(self._need_pairings(), offset, drift), "by hand"

    def _need_pairings(self) -> list[Pairing]:
        if not self._pairings:
            raise InputError(_NO_CAMERAS)
        return self._pairings

    def _typed(self, name: str, value: float | None) -> None:
        if value is not None and value != self._field_values()[name]:
            setattr(self, name, value if name == "offset" else value / _PPM)

    def _field_values(self) -> dict[str, float]:
        return {"offset": round(self.offset, 3), "drift": round(_PPM * self.drift, 1)}

    def _tapped(self, chart: str, point: Point) -> None:
        if chart == "strength" and self._curve:
            _, offsets, strengths = self._curve
            # A peak is about a pixel wide, so a click means the highest one nearby.
            near = np.abs(offsets - point[0]) <= max(
                REACH, 0.003 * np.isfinite(strengths).sum() * np.diff(offsets[:2])[0]
            )
            with self._changing():
                self._snap(
                    float(offsets[np.where(near, np.nan_to_num(strengths), -1).argmax()]) if near.any() else point[0]
                )

    def _save(self, path: Path) -> None:
        if (events := self.events) is None:
            raise InputError("There are no events to save until the cameras are matched and show some.")
        write_events(events, path)

    def _draw(self) -> Mapping[str, Chart]:
        for name, value in self._field_values().items():
            for field in self._inputs[name]:
                field.value = value
        if self._shown is None:
            return {}
        (pairing, match), span = self._shown, span_of(self._recording)
        if self._curve is None or self._curve[0] != (pairing, match.drift):
            self._curve = (
                (pairing, match.drift),
                *correlations(pairing.sensor, pairing.cameras.stretched(match.drift))[:2],
            )
        charts = overlay_charts(pairing, match, span)
        if self._derived is not None and (self._derived["kind"] != "seen").any():
            charts["events"] = events_chart(match.apply(self._derived), self._recording)
        times, errors, _ = local_errors(pairing.sensor, pairing.cameras, match.offset, match.drift).T
        charts["lags"] = lag_chart(match.offset + (1 + match.drift) * times, errors, span)
        charts["strength"] = strength_chart(*self._curve[1:], match)
        figures = {
            "offset": f"{match.offset:.3f} s",
            "drift": f"{_PPM * match.drift:.0f} ppm",
            "strength": "–" if np.isnan(match.strength) else f"{match.strength:.2f}",
            "match": self._status,
        }
        self._headline.object = text.figures(figures)
        self._show_notes([*match.notes, *self._event_notes])
        return charts

    def _code(self) -> str:
        named = f", markers={dict(self._markers)!r}" if self._markers else ""
        given = f", offset={self.offset!r}, drift={self.drift!r}" if self._status == "by hand" else ""
        events = f"\nevents = sync.apply(ml.read_reference(reference{named}))" * (self._derived is not None)
        return f"sync = ml.sync(recording, reference{given}{named}){events}"
