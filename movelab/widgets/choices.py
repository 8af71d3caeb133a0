"""Menus whose options come from the data, in Panel and in ipywidgets, each also an attribute of its explorer."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn

from movelab.errors import unknown_name
from movelab.widgets.frame import WIDE


class Choices:
    def __init__(self, names: Sequence[str], on_choice: Callable[[str, str], None]) -> None:
        self.values = dict.fromkeys(names, "")
        self._options: dict[str, list[str]] = {name: [] for name in names}
        self._on_choice, self._showing = on_choice, False
        self._menus = {name: [pn.widgets.Select(label=name, css_classes=[f"choose-{name}"], **WIDE)] for name in names}
        self.widgets = [menus[0] for menus in self._menus.values()]
        self._native: Any = None
        for name, (menu,) in self._menus.items():
            menu.param.watch(lambda event, name=name: self._chosen(name, event.new), "value")

    @staticmethod
    def attribute(name: str, doc: str) -> Any:
        """A property for an explorer that keeps its choices in `_choices`."""
        return property(
            lambda explorer: explorer._choices.values[name],
            lambda explorer, value: explorer._choices._on_choice(name, value),
            doc=doc,
        )

    def set(self, name: str, value: str) -> None:
        if value not in self._options[name]:
            raise unknown_name(name, value, self._options[name])
        self.values[name] = value

    def offer(self, name: str, options: list[str], default: str | None = None) -> None:
        """Show these options. The present choice stays if it is among them."""
        self._options[name] = options
        if self.values[name] not in options:
            self.values[name] = default or next(iter(options), "")
        self._showing = True
        try:
            for menu in self._menus[name]:
                if list(menu.options) != options:
                    menu.options = options
                menu.value = self.values[name] or None
        finally:
            self._showing = False

    def native(self) -> Any:
        import ipywidgets

        if self._native is None:
            for name, menus in self._menus.items():
                value = self.values[name] or None
                menus.append(ipywidgets.Dropdown(description=name, options=self._options[name], value=value))
                menus[-1].observe(lambda change, name=name: self._chosen(name, change.new), "value")
            self._native = ipywidgets.VBox([menus[-1] for menus in self._menus.values()])
        return self._native

    def _chosen(self, name: str, value: str | None) -> None:
        if not self._showing and value is not None and value != self.values[name]:
            self._on_choice(name, value)
