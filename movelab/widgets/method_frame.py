"""The frame of an explorer that runs a method: its choice, its sliders, and Pin, Undo, Reset, Save and Report."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import xarray as xr

from movelab.analysis import all_tests, default_methods, method_for
from movelab.core.files import PathLike
from movelab.core.method import Method
from movelab.core.parameters import with_values
from movelab.core.recipe import read_recipe
from movelab.core.registry import method_classes, method_code
from movelab.core.result import Result
from movelab.core.sensors import sensors_of
from movelab.core.workspace import Workspace
from movelab.errors import InputError, unknown_name
from movelab.widgets import text
from movelab.widgets.controls import Controls, NativeControls, PanelControls
from movelab.widgets.frame import WIDE, Explorer, button_rows, small_button

_CUSTOM, _AUTOMATIC = "custom", "automatic"
# Changes of one parameter this many seconds apart or less are one drag, and one step of Undo.
_ONE_GESTURE = 1.0


class MethodExplorer(Explorer):
    """An explorer of the methods that have one role."""

    _role: ClassVar[str]

    def __init__(self, recording: xr.Dataset, reference: Any = None, method: Method | PathLike | None = None) -> None:
        super().__init__(recording)
        self._method = self._default_method() if method is None else self._suitable(method)
        self._workspace = Workspace(self._recording)
        self._sensor: str | None = None
        self._result: Result | None = None
        self._pinned: Result | None = None
        self._history: list[partial[None]] = []
        self._settings: dict[type, Method] = {}
        self._gesture = ("", 0.0)
        self._showing = False
        self._measures = text.html_pane("measures")
        self._sliders = PanelControls(self._parameter_changed)
        self._native: NativeControls | None = None
        self._chooser = self._selector("method", self._method_chosen)
        self._presets = self._selector(
            "preset", lambda name: None if name == _CUSTOM else self._request(self._method.preset(name))
        )
        self._sensors = self._selector(
            "sensor", lambda name: setattr(self, "sensor", None if name == _AUTOMATIC else name)
        )
        self._pin = small_button("Pin", "Keep this result as an overlay", self._toggle_pin)
        self._undo = small_button("Undo", "Go back one change", self.undo)
        self._open(reference)

    @property
    def method(self) -> Method:
        """The method as it stands. Set it to a method, or to the path of a recipe."""
        return self._method

    @method.setter
    def method(self, method: Method | PathLike) -> None:
        self._jobs.stop()
        with self._changing():
            self._adopt(self._suitable(method))

    @property
    def result(self) -> Result | None:
        return self._result

    @property
    def pinned(self) -> Result | None:
        """The result that is drawn beside the present one. Set it to `explorer.result`, another result, or None."""
        return self._pinned

    @pinned.setter
    def pinned(self, result: Result | None) -> None:
        if not isinstance(result, Result | None):
            raise InputError(f"What is pinned is a result or None, but this is a {type(result).__name__}.")
        with self._changing():
            self._pinned = result

    @property
    def sensor(self) -> str | None:
        """The sensor that is analysed. None lets the method choose."""
        return self._sensor

    @sensor.setter
    def sensor(self, label: str | None) -> None:
        self._jobs.stop()
        with self._changing():
            if label is not None and label not in sensors_of(self._recording):
                raise unknown_name("sensor", label, sensors_of(self._recording))
            workspace = Workspace(self._recording if label is None else self._recording.sel(sensor=[label]))
            self._result, self._workspace, self._sensor = self._method._apply(workspace), workspace, label

    @property
    def controls(self) -> Any:
        if self._native is None:
            self._native = NativeControls(self._parameter_changed)
            self._native.show(self._method)
        return self._native.view

    def undo(self) -> None:
        """Take back the last change of the method, or the last edit of the reference."""
        self._jobs.stop()
        with self._changing():
            if self._history:
                self._history.pop()()
                self._gesture = ("", 0.0)

    def reset(self) -> None:
        """Give the method its defaults."""
        self.method = type(self._method)()

    # What a view supplies.

    def _view(self, result: Result) -> Mapping[str, Any]:
        """The charts of a result."""
        raise NotImplementedError

    def _figures(self, result: Result) -> Mapping[str, str]:
        """The headline figures of a result, by name."""
        raise NotImplementedError

    def _default_method(self) -> Method:
        return default_methods()[self._role]

    def _actions(self) -> list[Any]:
        reset = small_button("Reset", "Go back to the defaults", self.reset)
        return [self._pin, self._undo, reset, self._copy_button(), self._save_button()]

    def _measured(self, result: Result) -> Result:
        """The result whose measures are listed."""
        return result

    def _reported(self) -> Result | Mapping[str, Result]:
        """What the Report button writes: the whole test, with the explorer's method as its part."""
        return method_for(self._test(), self._method)._apply(self._workspace)

    # The frame.

    def _test(self) -> str:
        """The smallest test that has a method of this role, if any has."""
        roles = {name: [member.role for member in test()._family()] for name, test in all_tests().items()}
        holding = [name for name in roles if self._role in roles[name]]
        return min(holding, key=lambda name: len(roles[name]), default="")

    def _report(self, path: Path) -> None:
        from movelab.plots.report.writing import report

        report(self._reported(), path, person=self._name_on_report or None)

    def _sidebar(self) -> list[Any]:
        self._presets.param.update(sizing_mode=None, width=92, margin=(0, 10, 6, 0))
        self._chooser.margin = (0, 4, 6, 2)
        choice = pn.Row(self._chooser, self._presets, sizing_mode="stretch_width")
        report = [self._report_row(f"{test}.html", self._report)] if (test := self._test()) else []
        return [choice, self._sensors, self._sliders.view, button_rows(*self._actions()), *report]

    def _tab_pages(self) -> Mapping[str, Any]:
        return {"Measures": self._measures, **super()._tab_pages()}

    def _start(self, reference: Any) -> None:
        try:
            self._result = self._method._apply(self._workspace)
        finally:
            super()._start(reference)

    def _draw(self) -> Mapping[str, Any]:
        self._show_method()
        if self._result is None:
            return {}
        charts = self._view(self._result)
        pinned = text.figures(self._figures(self._pinned), pinned=True) if self._pinned else ""
        self._headline.object = text.figures(self._figures(self._result)) + pinned
        self._measures.object = text.measures(
            self._measured(self._result), self._pinned and self._measured(self._pinned)
        )
        self._show_notes(list(dict.fromkeys([*self._result.notes, *self._measured(self._result).notes])))
        return charts

    def _code(self) -> str:
        recording = "recording" if self._sensor is None else f"recording.sel(sensor=[{self._sensor!r}])"
        return f"method = {method_code(self._method)}\nresult = method({recording})"

    def _suitable(self, method: Method | PathLike) -> Method:
        """The method, or the recipe's, or its part that has this explorer's role."""
        whole = method if isinstance(method, Method) else read_recipe(method)
        for member in whole._family():
            if member.role == self._role:
                return member
        raise InputError(
            f"This explorer runs a method for {self._role} ({', '.join(method_classes(self._role))}), but "
            f"{type(whole).__name__} is for {whole.role or 'something else'}."
        )

    def _adopt(self, method: Method, gesture: str = "") -> None:
        self._result = method._apply(self._workspace)
        continues = gesture and gesture == self._gesture[0] and time.monotonic() - self._gesture[1] < _ONE_GESTURE
        if method != self._method and not continues:
            self._history.append(partial(self._restore, self._method))
        self._settings[type(self._method)] = self._method
        self._method, self._gesture = method, (gesture, time.monotonic())

    def _restore(self, method: Method) -> None:
        self._result, self._method = method._apply(self._workspace), method

    def _request(self, method: Method | Callable[[], Method], gesture: str = "") -> None:
        """Change the method on the user's behalf, without freezing the page if it is slow."""

        def work() -> Method:
            wanted = method if isinstance(method, Method) else method()
            wanted._apply(self._workspace)
            return wanted

        def show(wanted: Method) -> None:
            with self._changing():
                self._adopt(wanted, gesture)

        self._jobs.run("Working", work, show)

    def _parameter_changed(self, path: str, value: Any) -> None:
        self._request(lambda: with_values(self._method, {path: value}), gesture=path)

    def _method_chosen(self, name: str) -> None:
        cls = method_classes(self._role)[name]
        self._request(self._settings.get(cls) or cls())

    def _toggle_pin(self) -> None:
        self.pinned = None if self._pinned else self._result

    def _selector(self, label: str, chosen: Callable[[str], Any]) -> Any:
        select = pn.widgets.Select(label=label, css_classes=[f"choose-{label}"], **WIDE)
        select.param.watch(lambda event: self._showing or chosen(event.new), "value")
        return select

    def _show_method(self) -> None:
        """Bring every control in step with the method."""
        method, sensors = self._method, sensors_of(self._recording)
        presets = ["default", *method.presets]
        preset = next((name for name in presets if method.preset(name) == method), _CUSTOM)
        choices = (
            (
                self._chooser,
                list(dict.fromkeys([*method_classes(self._role), type(method).__name__])),
                type(method).__name__,
            ),
            (self._presets, [*presets, _CUSTOM], preset),
            (self._sensors, [_AUTOMATIC, *sensors], self._sensor or _AUTOMATIC),
        )
        self._showing = True
        try:
            for select, options, value in choices:
                if (select.options, select.value) != (options, value):
                    select.param.update(options=options, value=value)
        finally:
            self._showing = False
        self._sensors.visible = len(sensors) > 1
        self._pin.label, self._undo.disabled = "Unpin" if self._pinned else "Pin", not self._history
        controls: list[Controls | None] = [self._sliders, self._native]
        for one in filter(None, controls):
            one.show(method)

    def _save_button(self) -> Any:
        advice = 'Load it with ml.read_recipe("{}"), or pass it as recipe= or --recipe.'
        return self._saving_button("Save", f"{self._role}.toml", lambda path: self._method.save(path), advice)
