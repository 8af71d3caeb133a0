"""The explorers by name."""

from __future__ import annotations

from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Any

from movelab.errors import InputError, unknown_name
from movelab.widgets import views

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from movelab.core.files import PathLike
    from movelab.core.method import Method

_FIRST = ("steps", "turns", "hht", "spectrum")
# What each explorer is for, in the words of someone who looks for their test.
_MENU = {
    "Walking": {
        "steps": "a walk's steps and speed",
        "turns": "a walk's turns",
        "timed_walk": "10 m, 2 or 6 minute walk",
    },
    "Standing up and balance": {
        "tug": "Timed Up and Go",
        "transfers": "sit-to-stand, lying down",
        "sway": "standing balance",
        "hht": "sway parted from tremor",
    },
    "The hand": {"tremor": "its frequency and size", "tapping": "finger or leg", "reaction": "ruler drop"},
    "Long recordings": {
        "visit": "several tests in one file",
        "day": "days of daily life",
        "falls": "when and how hard",
    },
    "Any recording": {
        "signals": "raw data and their quality",
        "spectrum": "power by frequency",
        "sync": "a sensor against cameras",
        "simulator": "make a recording",
    },
    "Many people": {"study": "groups and visits", "classifier": "predict a score or a group"},
}


def explorer_names() -> list[str]:
    """One for each module under `views`, the four at the heart first."""
    names = [module.name for module in iter_modules(views.__path__)]
    return [name for name in _FIRST if name in names] + [name for name in names if name not in _FIRST]


def explorer_menu() -> dict[str, dict[str, str]]:
    """Every explorer's name by its title, under headings."""
    menu = {heading: {f"{name}: {use}": name for name, use in uses.items()} for heading, uses in _MENU.items()}
    others = {name: name for name in explorer_names() if not any(name in uses for uses in _MENU.values())}
    return menu | ({"Others": others} if others else {})


def explore(
    recording: xr.Dataset | pd.DataFrame,
    name: str = "signals",
    *,
    reference: pd.DataFrame | xr.Dataset | None = None,
    method: Method | PathLike | None = None,
) -> Any:
    """Open an explorer, such as "steps", "turns" or "signals". In a notebook, end a cell with it to show it.

    `reference` is the ground truth to draw and score against, and `method` the method or recipe to start from.
    An explorer of events, such as "steps", also takes a whole study, and then scores and tunes on everyone.
    Afterwards `explorer.method`, `.result`, `.reference` and `.code` stand as the user left them.
    """
    return explorer_class(name)(recording, reference, method)


def explorer_for(recipe: Method, preferred: str = "") -> str:
    """The explorer that runs this method or one of its parts."""
    roles = [member.role for member in recipe._family()]
    suiting = [name for name in explorer_names() if getattr(explorer_class(name), "_role", None) in roles]
    if not suiting:
        raise InputError(f"No explorer runs {type(recipe).__name__}. Call that method on a recording in a script.")
    return preferred if preferred in suiting else min(suiting, key=lambda name: roles.index(explorer_class(name)._role))


def explorer_class(name: str) -> Any:
    """The module `views/timed_walk.py` defines `TimedWalkExplorer`, and so on."""
    if not isinstance(name, str) or name not in explorer_names():
        raise unknown_name("explorer", name, explorer_names())
    return getattr(import_module(f"{views.__name__}.{name}"), name.title().replace("_", "") + "Explorer")
