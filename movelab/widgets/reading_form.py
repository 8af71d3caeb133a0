"""The options of `read`, as a form: facts about the wearer, and the columns of a table that does not explain itself."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import panel as pn

from movelab.io.units import FACTORS
from movelab.widgets import text

_AS_IN_FILE = "as in the file"
_NONE = "none"
_LIMBS = [
    f"{side}_{limb}" for limb in ("wrist", "hand", "finger", "thigh", "shank", "foot") for side in ("left", "right")
]
_PLACES = ["lower_back", "waist", "chest", "thigh", "wrist", "hand", *_LIMBS]
_COLUMN_LABELS = {"time": ["time"], "acc": ["acceleration x", "y", "z"], "gyr": ["angular rate x", "y", "z"]}

OnOptions = Callable[[Mapping[str, Any]], None]


class Facts:
    """What few files state, though the methods use it."""

    def __init__(self, on_change: OnOptions) -> None:
        self._on_change, self._showing = on_change, False
        places = {"thigh, or trouser pocket" if one == "thigh" else one.replace("_", " "): one for one in _PLACES}
        self._widgets = {
            "sensor": pn.widgets.Select(label="sensor worn on", options={_AS_IN_FILE: ""} | places),
            "mounting": pn.widgets.TextInput(label="x, y and z point", placeholder="e.g. up,right,forward"),
            "height": pn.widgets.TextInput(label="person's height (m)", placeholder="e.g. 1.70"),
            "sensor_height": pn.widgets.TextInput(label="sensor's height (m)", placeholder="e.g. 0.98"),
        }
        for name, widget in self._widgets.items():
            widget.param.update(width=170, css_classes=[f"fact-{name}"])
            widget.param.watch(lambda _: self._showing or self._on_change(self.options), "value")
        self.widgets = list(self._widgets.values())

    @property
    def options(self) -> dict[str, Any]:
        return {name: widget.value or None for name, widget in self._widgets.items()}

    def show(self, options: Mapping[str, Any]) -> None:
        self._showing = True
        try:
            sensors = self._widgets["sensor"]
            if (place := options.get("sensor")) and place not in sensors.values:
                sensors.options = sensors.options | {place: place}
            for name, widget in self._widgets.items():
                widget.value = str(options.get(name) or "")
        finally:
            self._showing = False


class ColumnPicker:
    """The first rows of a table, with a choice of its columns, their units and its rate."""

    def __init__(self, name: str, rows: pd.DataFrame, on_read: OnOptions) -> None:
        columns = {_NONE: ""} | {str(column): str(column) for column in rows.columns}
        self.columns = {
            quantity: [_select(label, columns, f"column-{quantity}-{axis}") for axis, label in enumerate(labels)]
            for quantity, labels in _COLUMN_LABELS.items()
        }
        self.units = {
            quantity: _select("unit", {"work it out": ""} | _as_options(FACTORS[quantity]), f"unit-{quantity}")
            for quantity in _COLUMN_LABELS
        }
        self.rate = pn.widgets.TextInput(label="or the rate (Hz)", width=150, css_classes=["rate"])
        self.dates = _select("dates", {"work it out": "", "day first": "dmy", "month first": "mdy"}, "date-order")
        for first, *others in self.columns.values():
            first.param.watch(lambda event, others=others: _fill_following(event.new, others), "value")
        table = text.html_pane("preview")
        table.object = text.title(f"What do the columns of {name} hold?", simulated=False)
        table.object += text.table(list(rows.columns), rows.to_numpy().tolist())
        read = pn.widgets.Button(label="Read", color="primary", width=150, on_click=lambda _: on_read(self.options))
        lines = [pn.Row(*self.columns[quantity], self.units[quantity]) for quantity in _COLUMN_LABELS]
        lines[0].extend([self.rate, self.dates])
        wide = {"sizing_mode": "stretch_width"}
        self.view = pn.Column(pn.Column(table, scroll=True, max_height=210, **wide), *lines, read, **wide)

    @property
    def options(self) -> dict[str, Any]:
        chosen = {quantity: [one.value for one in selects if one.value] for quantity, selects in self.columns.items()}
        return {
            "columns": {quantity: names for quantity, names in chosen.items() if names},
            "units": {quantity: select.value for quantity, select in self.units.items() if select.value},
            "rate": self.rate.value,
            "date_order": self.dates.value,
        }


def _select(label: str, options: Mapping[str, str], css_class: str) -> Any:
    return pn.widgets.Select(label=label, options=dict(options), value="", width=150, css_classes=[css_class])


def _as_options(values: Any) -> dict[str, str]:
    return {value.replace("_", " "): value for value in values}


def _fill_following(first: str, others: list[Any]) -> None:
    """The y and z columns nearly always follow x."""
    for step, select in enumerate(others, start=1):
        following = select.values[select.values.index(first) + step :] if first else []
        select.value = following[0] if following else ""
