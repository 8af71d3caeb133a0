"""The `simulator` explorer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn
import xarray as xr

from movelab.core.events import check_events
from movelab.core.parameters import parameter
from movelab.core.recording import DEVICE_AXES, INERTIAL, LONG_NAMES, UNITS, name_of, notes_of, span_of
from movelab.core.sensors import sensors_with
from movelab.core.settings import Settings
from movelab.errors import InputError
from movelab.io.writing import write_csv, write_events
from movelab.plots import colours
from movelab.plots.chart import Chart, pretty_unit, trace, with_unit
from movelab.plots.signals import events_chart
from movelab.simulate import Disorder, SensorModel, add_disorder, fidelity, from_recording
from movelab.simulate.body import PLACES
from movelab.simulate.catalogue import MOVEMENTS
from movelab.simulate.disorders import as_disorder
from movelab.simulate.sensor_model import PRESETS, as_model
from movelab.widgets import text
from movelab.widgets.catalogue import explorer_names
from movelab.widgets.controls import Controls, NativeControls, PanelControls
from movelab.widgets.frame import WIDE, Explorer, button_rows, small_button

_OWN, _USUAL, _CUSTOM = "this recording", "the usual", "custom"
# Each movement on offer: the simulator's function, its settings, and the explorer that suits it.
_CHOICES: dict[str, tuple[str, dict[str, Any], str]] = {
    "walk": ("walk", {"duration": 30}, "steps"),
    "timed_walk": ("timed_walk", {}, "steps"),
    "tug": ("tug", {}, "tug"),
    "transfers": ("transfers", {}, "transfers"),
    "five times sit-to-stand": ("transfers", {"repetitions": 5}, "transfers"),
    "stand": ("stand", {}, "hht"),
    "hand at rest": ("tremor", {}, "tremor"),
    "arm held out": ("tremor", {"task": "posture"}, "tremor"),
    "finger to nose": ("tremor", {"task": "kinetic"}, "tremor"),
    "tapping": ("tapping", {}, "tapping"),
    "pronation": ("tapping", {"task": "pronation"}, "tapping"),
    "leg agility": ("tapping", {"task": "leg"}, "tapping"),
    "reaction": ("reaction", {}, "reaction"),
    "falls": ("falls", {}, "falls"),
    "day": ("day", {"duration": 600}, "day"),
}
_IDEAL_RATE = 200.0  # at least, and a multiple of the sensor's so that their samples coincide
_TABS = ".bk-tab {padding: 3px 9px; font-size: 12px}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Scene(Settings):
    movement: str = parameter(_OWN, choices=(_OWN, *_CHOICES), help="The recording that is open, or a simulated test.")
    place: str = parameter(_USUAL, choices=(_USUAL, *PLACES), help="Where the sensor is worn.")
    seed: int = parameter(0, range=(0, 99), help="Chooses the person and the noise.")
    axis: str = parameter("x", choices=DEVICE_AXES, help="The sensor's axis that is drawn.")


@dataclass(frozen=True, eq=False)
class _Simulation:
    ideal: xr.Dataset
    measured: xr.Dataset
    truth: Any
    code: str
    scores: pd.DataFrame


def _setting(group: str, name: str, doc: str) -> Any:
    return property(
        lambda self: getattr(self._settings[group], name), lambda self, value: self._set(group, name, value), doc=doc
    )


class SimulatorExplorer(Explorer):
    """A movement, a disorder and a sensor model go in; the ideal and the measured signal come out, drawn together."""

    _tab_height = 110

    movement = _setting("Movement", "movement", 'What is done: "this recording", or a test such as "walk".')
    place = _setting("Movement", "place", "Where the sensor is worn.")
    seed = _setting("Movement", "seed", "Chooses the person and the noise.")
    axis = _setting("Movement", "axis", "The sensor's axis that is drawn.")

    def __init__(self, recording: xr.Dataset, reference: Any = None, method: None = None) -> None:
        if method is not None:
            raise InputError("The simulator explorer runs no method. Choose another explorer, such as 'steps'.")
        super().__init__(recording)
        scene = Scene(movement=_OWN if sensors_with(self._recording, ["acc"]) else "walk")
        self._settings: dict[str, Any] = {"Movement": scene, "Disorder": Disorder(), "Sensor": PRESETS["dynaport"]}
        self._controls: dict[str, list[Controls]] = {
            group: [PanelControls(partial(self._set, group))] for group in self._settings
        }
        self._preset = pn.widgets.Select(label="sensor model", options=[*PRESETS, _CUSTOM], value="dynaport", **WIDE)
        self._preset.param.watch(self._preset_chosen, "value")
        targets = [name for name in explorer_names() if name != "simulator"]
        self._target = pn.widgets.Select(options=targets, width=120, height=30, margin=2, css_classes=["send-to"])
        self._scores = text.html_pane("scores")
        self._simulation: _Simulation | None = None
        self._native: Any = None
        self._open(reference)

    @property
    def disorder(self) -> Disorder:
        return self._settings["Disorder"]

    @disorder.setter
    def disorder(self, disorder: Disorder) -> None:
        with self._changing():
            self._simulate({"Disorder": as_disorder(disorder)})

    @property
    def sensor_model(self) -> SensorModel:
        """It can be set to a SensorModel, a preset's name, or the path of a saved model."""
        return self._settings["Sensor"]

    @sensor_model.setter
    def sensor_model(self, model: Any) -> None:
        with self._changing():
            self._simulate({"Sensor": as_model(model)})

    @property
    def ideal(self) -> xr.Dataset:
        """What a perfect sensor measures."""
        return self._latest().ideal

    @property
    def measured(self) -> xr.Dataset:
        """What the sensor model measures."""
        return self._latest().measured

    @property
    def truth(self) -> Any:
        """The reference of `measured`: its events, the true sway of a stand, or None."""
        return self._latest().truth

    @property
    def controls(self) -> Any:
        import ipywidgets

        if self._native is None:
            pages = []
            for group, settings in self._settings.items():
                native = NativeControls(partial(self._set, group))
                native.show(settings)
                self._controls[group].append(native)
                pages.append(native.view)
            self._native = ipywidgets.Tab(pages, titles=list(self._settings))
        return self._native

    def send(self, name: str) -> Explorer:
        """Open `measured` and its truth in another explorer, in this one's place."""
        latest = self._latest()
        code = f"{self._origin * (self.movement == _OWN)}{latest.code}\nrecording, reference = measured, truth\n"
        return self._open_elsewhere(latest.measured, latest.truth, name, code=code)

    def _latest(self) -> _Simulation:
        if self._simulation is None:
            raise InputError(self._message or "Nothing has been simulated. Choose another movement.")
        return self._simulation

    def _set(self, group: str, name: str, value: Any) -> None:
        with self._changing():
            changed = self._settings[group].replace(**{name: value})
            if name == "axis":
                self._settings[group] = changed
                return
            self._simulate({group: changed.replace(place=_USUAL) if name == "movement" else changed})
            if name == "movement":
                self.window = None
                if value in _CHOICES and _CHOICES[value][2] in self._target.options:
                    self._target.value = _CHOICES[value][2]

    def _preset_chosen(self, event: Any) -> None:
        if event.new in PRESETS and PRESETS[event.new] != self.sensor_model:
            self.sensor_model = event.new

    def _simulate(self, changes: Mapping[str, Any]) -> None:
        """Take the changes only if they can be simulated."""
        settings = {**self._settings, **changes}
        scene, disorder, model = settings.values()
        if scene.movement == _OWN:
            ideal, measured, truth, code = _on_recording(self._recording, self._reference, scene, disorder, model)
        else:
            ideal, measured, truth, code = _on_person(scene, disorder, model)
        self._simulation = _Simulation(ideal, measured, truth, code, fidelity(measured, ideal))
        self._settings = settings

    def _take_reference(self, reference: Any) -> None:
        self._reference = reference if isinstance(reference, xr.Dataset | None) else check_events(reference)
        self._simulate({})

    def _sidebar(self) -> list[Any]:
        pages = [(group, controls[0].view) for group, controls in self._controls.items()]  # type: ignore[attr-defined]
        saving = [
            self._saving_button("Measured", "simulated.csv", lambda path: write_csv(self.measured, path)),
            self._saving_button("Ideal", "simulated_ideal.csv", lambda path: write_csv(self.ideal, path)),
            self._saving_button("Truth", "simulated_truth.csv", self._write_truth),
        ]
        sending = small_button("Send to", "Open the measured signal in that explorer", self._send_clicked)
        return [
            self._preset,
            pn.Tabs(*pages, sizing_mode="stretch_width", stylesheets=[_TABS]),
            pn.pane.HTML("Save as CSV", margin=(4, 2, 0, 2), styles={"color": "#666"}),
            button_rows(*saving),
            button_rows(sending, self._target),
            button_rows(self._copy_button()),
        ]

    def _tab_pages(self) -> Mapping[str, Any]:
        return {"Agreement": self._scores, **super()._tab_pages()}

    def _send_clicked(self) -> None:
        with self._changing():
            self.send(self._target.value)

    def _write_truth(self, path: Path) -> None:
        if self.truth is None:
            raise InputError("This recording has no reference, so there is no truth to save. Choose a simulated test.")
        (write_csv if isinstance(self.truth, xr.Dataset) else write_events)(self.truth, path)

    def _draw(self) -> Mapping[str, Chart]:
        for group, settings in self._settings.items():
            for controls in self._controls[group]:
                controls.show(settings)
        self._preset.value = next((name for name, one in PRESETS.items() if one == self.sensor_model), _CUSTOM)
        latest = self._latest()
        title = name_of(self._recording) if self.movement == _OWN else self.movement.replace("_", " ")
        self._source_name.object = text.title(title, simulated=True)
        self._show_scores(latest.scores)
        self._show_notes(notes_of(latest.measured))

        span, where = span_of(latest.measured), {"sensor": 0, "axis": DEVICE_AXES.index(self.axis)}
        shown = [name for name in INERTIAL if name in latest.ideal and (name != "mag" or name in latest.measured)]
        charts = {}
        for name in shown:
            measured = latest.measured[name].isel(where) if name in latest.measured else None
            layers = {
                f"ideal {name}": trace(
                    latest.ideal[name].isel(where), colours.GREY, "ideal", line_width=3, line_alpha=0.5
                ),
                f"measured {name}": trace(measured, colours.BLUE, "measured", line_width=1),
            }
            label = with_unit(f"{name} {self.axis}", UNITS[name])
            charts[name] = Chart(layers=layers, y_label=label, x_range=span, height=240 // len(shown))
        acc = latest.measured["acc"].isel(where)
        error = trace(acc - latest.ideal["acc"].isel(where).interp(time=acc["time"]), colours.VERMILION, "acc error")
        charts["error"] = Chart(layers={"error": error}, y_label=pretty_unit(UNITS["acc"]), x_range=span, height=50)
        if isinstance(latest.truth, pd.DataFrame) and (latest.truth["kind"] != "seen").any():
            # Steps would push the phases of a test off a laptop's screen.
            events = latest.truth[~latest.truth["kind"].isin(["toe_off", "stride"])]
            charts["events"] = events_chart(events if len(events) else latest.truth, latest.measured)
        return charts

    def _show_scores(self, scores: pd.DataFrame) -> None:
        acc = scores.loc["acc"]
        figures = {"acceleration: correlation": f"{acc['correlation']:.4f}", "error": f"{acc['error_percent']:.2g} %"}
        self._headline.object = text.figures(figures | {"rate": f"{self.sensor_model.rate:g} Hz"})
        header = ["", "correlation", "RMS error", "unit", "% of range", "peak frequency error (Hz)"]
        rows = [
            [LONG_NAMES.get(name, "tilt"), *row[:2], pretty_unit(UNITS.get(name, "deg")), *row[2:]]
            for name, *row in scores.itertuples()
        ]
        self._scores.object = text.table(header, rows)

    def _code(self) -> str:
        return self._latest().code

    @property
    def _simulated(self) -> bool:
        return True


def _on_person(scene: Scene, disorder: Disorder, model: SensorModel) -> tuple[xr.Dataset, xr.Dataset, Any, str]:
    name, own, _ = _CHOICES[scene.movement]
    settings = own | {"seed": scene.seed} | ({} if scene.place == _USUAL else {"sensors": scene.place})
    simulate, rate = (
        partial(MOVEMENTS[name], **settings, disorder=disorder),
        model.rate * math.ceil(_IDEAL_RATE / model.rate),
    )
    measured, truth = simulate(sensor_model=model)
    ideal, _ = simulate(sensor_model="ideal", rate=rate, markers=False)
    call = f"ml.simulate.{name}({''.join(f'{key}={value!r}, ' for key, value in settings.items())}disorder=disorder"
    code = (
        f"disorder = ml.simulate.{disorder}\nmodel = ml.simulate.{model}\n"
        f"measured, truth = {call}, sensor_model=model)\n"
        f"ideal, _ = {call}, sensor_model='ideal', rate={rate!r}, markers=False)"
    )
    return ideal, measured, truth, code


def _on_recording(
    recording: xr.Dataset, reference: Any, scene: Scene, disorder: Disorder, model: SensorModel
) -> tuple[xr.Dataset, xr.Dataset, Any, str]:
    worn = sensors_with(recording, ["acc"])
    if not worn or scene.place not in (_USUAL, *worn):
        raise InputError(
            f"A recording keeps its own sensors, and this has {', '.join(worn) or 'none'}. Choose a simulated test to "
            "put a sensor elsewhere."
        )
    place = worn[0] if scene.place == _USUAL else scene.place
    ideal, truth = recording.sel(sensor=[place]), reference
    lines = [f"ideal, truth = recording.sel(sensor=[{place!r}]), {'None' if reference is None else 'reference'}"]
    if disorder.tremor or disorder.bradykinesia or disorder.dyskinesia:
        has_events = isinstance(reference, pd.DataFrame)
        ideal, truth = add_disorder(ideal, disorder, reference=reference if has_events else None, seed=scene.seed)
        arguments = f"ideal, ml.simulate.{disorder}, {'reference=truth, ' * has_events}seed={scene.seed}"
        lines.append(f"ideal, truth = ml.simulate.add_disorder({arguments})")
    lines.append(f"measured = ml.simulate.from_recording(ideal, ml.simulate.{model}, seed={scene.seed})")
    return ideal, from_recording(ideal, model, seed=scene.seed), truth, "\n".join(lines)
