"""A control for each declared parameter of a method, in Panel and in ipywidgets."""

import math
from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn

from movelab.core.method import Method
from movelab.core.parameters import Parameter, all_parameters, value_at
from movelab.core.registry import method_classes
from movelab.plots.chart import with_unit

OnChange = Callable[[str, Any], None]

_NUMBER_BOX = """
.bk-input {min-height: 22px; height: 22px; padding: 0 4px !important; font-size: 12px; text-align: right}
.bk-spin-btn {display: none !important}
"""
_SELECT = "select.bk-input {min-height: 26px; height: 26px; padding: 0 20px 0 6px; font-size: 12px}"
_SLIDER = ".bk-slider-title {display: none}"


class Controls:
    """Keeps one widget for each parameter in step with a method, and reports the user's changes by path."""

    def __init__(self, on_change: OnChange) -> None:
        self._on_change = on_change
        self._declared: dict[str, Parameter] = {}
        self._showing = False
        self.widgets: dict[str, list[Any]] = {}

    def show(self, method: Method) -> None:
        declared = all_parameters(method)
        values = {path: _shown(one, value_at(method, path)) for path, one in declared.items()}
        if declared != self._declared:
            self._declared, self.widgets = declared, {}
            self._place([self._make(path, one, values[path]) for path, one in declared.items()])
        self._showing = True
        try:
            for path, widgets in self.widgets.items():
                for widget in widgets:
                    if widget.value != values[path]:
                        widget.value = values[path]
        finally:
            self._showing = False

    def _changed(self, path: str, value: Any) -> None:
        if not self._showing and value is not None:
            self._on_change(path, _meant(self._declared[path], value))

    def _make(self, path: str, declared: Parameter, value: Any) -> Any:
        raise NotImplementedError

    def _place(self, rows: list[Any]) -> None:
        raise NotImplementedError


class PanelControls(Controls):
    def __init__(self, on_change: OnChange) -> None:
        super().__init__(on_change)
        # Panel's own max_height has no effect on a column that stretches only in width.
        limit = {"max-height": "440px", "min-height": "0", "overflow-y": "auto"}
        # A list that goes on fades out, since many browsers hide the scroll bar.
        limit |= {"padding-bottom": "8px", "mask-image": "linear-gradient(to top, transparent, black 12px)"}
        self.view = pn.Column(sizing_mode="stretch_width", styles=limit, margin=0)

    def _make(self, path: str, declared: Parameter, value: Any) -> Any:
        shared = {"value": value, "css_classes": [f"parameter-{path.replace('.', '-')}"]}
        wide = {"sizing_mode": "stretch_width", "margin": (0, 10, 0, 2)}
        title = _title(path, declared)
        name = pn.pane.HTML(f"<b>{escape(title)}</b>", align="center", **wide)
        if options := _options(declared):
            widgets = [
                pn.widgets.Select(options=options, width=125, margin=(0, 10, 0, 0), stylesheets=[_SELECT], **shared)
            ]
            rows = [pn.Row(name, *widgets, sizing_mode="stretch_width")]
        elif isinstance(value, bool):
            widgets = [pn.widgets.Checkbox(label=title, styles={"font-weight": "bold"}, **shared, **wide)]
            rows = widgets
        elif isinstance(value, str):
            widgets = [pn.widgets.TextInput(stylesheets=[_NUMBER_BOX], **shared, **wide)]
            rows = [name, *widgets]
        else:
            low, high, step = _scale(declared)
            whole = isinstance(declared.default, int)
            slider, box = (
                (pn.widgets.IntSlider, pn.widgets.IntInput)
                if whole
                else (pn.widgets.FloatSlider, pn.widgets.FloatInput)
            )
            limits = {"start": low, "end": high, "step": step}
            widgets = [
                slider(
                    show_value=False,
                    tooltips=False,
                    stylesheets=[_SLIDER],
                    **limits,
                    **shared,
                    **wide | {"margin": (0, 16, 0, 8)},
                ),
                box(value=value, width=62, margin=(0, 10, 0, 0), stylesheets=[_NUMBER_BOX], **limits),
            ]
            rows = [pn.Row(name, widgets[1], sizing_mode="stretch_width"), widgets[0]]
        for widget in widgets:
            widget.param.watch(lambda event: self._changed(path, event.new), "value")
        self.widgets[path] = widgets
        hint = pn.pane.HTML(
            escape(declared.help), styles={"font-size": "11px", "line-height": "1.2", "color": "#666"}, **wide
        )
        return pn.Column(*rows, hint, sizing_mode="stretch_width", margin=(0, 0, 8, 0))

    def _place(self, rows: list[Any]) -> None:
        self.view.objects = rows


class NativeControls(Controls):
    def __init__(self, on_change: OnChange) -> None:
        import ipywidgets

        super().__init__(on_change)
        self.view = ipywidgets.VBox()

    def _make(self, path: str, declared: Parameter, value: Any) -> Any:
        import ipywidgets

        shared = {"value": value, "description": _title(path, declared), "tooltip": declared.help}
        shared |= {"style": {"description_width": "170px"}, "layout": {"width": "480px"}}
        if options := _options(declared):
            widget = ipywidgets.Dropdown(options=options, **shared)
        elif isinstance(value, bool):
            widget = ipywidgets.Checkbox(**shared)
        elif isinstance(value, str):
            widget = ipywidgets.Text(continuous_update=False, **shared)
        else:
            low, high, step = _scale(declared)
            slider, digits = (ipywidgets.IntSlider, "d") if isinstance(value, int) else (ipywidgets.FloatSlider, ".3g")
            widget = slider(min=low, max=high, step=step, readout_format=digits, **shared)
        widget.observe(lambda change: self._changed(path, change.new), "value")
        self.widgets[path] = [widget]
        return widget

    def _place(self, rows: list[Any]) -> None:
        self.view.children = rows


def _title(path: str, declared: Parameter) -> str:
    return with_unit(path.replace("_", " ").replace(".", ": "), declared.unit)


def _options(declared: Parameter) -> list[Any]:
    if declared.is_part:
        return list(method_classes(declared.default.role))
    return [] if isinstance(declared.default, tuple) else list(declared.choices or ())


def _scale(declared: Parameter) -> tuple[float, float, float]:
    """A slider's ends, and a round step that gives it a hundred to a thousand positions."""
    assert declared.range
    low, high = declared.range
    if isinstance(declared.default, int):
        return int(low), int(high), 1
    return low, high, 10.0 ** math.floor(math.log10(high - low) - 2)


def _shown(declared: Parameter, value: Any) -> Any:
    """A parameter's value as its widget holds it."""
    if declared.is_part:
        return type(value).__name__
    return ", ".join(map(str, value)) if isinstance(value, tuple) else value


def _meant(declared: Parameter, shown: Any) -> Any:
    """A widget's value as the parameter takes it."""
    if declared.is_part:
        return method_classes()[shown]()
    if isinstance(declared.default, tuple):
        return tuple(_number_or_text(word.strip()) for word in shown.split(",") if word.strip())
    # A slider adds up its steps in binary, and gives 0.30000000000000004.
    return float(f"{shown:.12g}") if isinstance(shown, float) else shown


def _number_or_text(word: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(word)
        except ValueError:
            continue
    return word
