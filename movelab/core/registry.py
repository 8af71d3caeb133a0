"""Every method class by name, so that recipes and explorers find a method as soon as it is defined."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from movelab.core.parameters import parameters_of
from movelab.errors import InputError

if TYPE_CHECKING:
    from movelab.core.method import Method

_PACKAGES = ("gait", "balance", "transfers", "hand", "daily")
_CLASSES: dict[str, type[Method]] = {}


def register(cls: type[Method]) -> None:
    """Defining a class again replaces it, as running a notebook cell twice does."""
    taken = _CLASSES.get(cls.__name__)
    if taken and is_built_in(taken) and not is_built_in(cls):
        raise InputError(f"A recipe knows a method by its name, and movelab has a {cls.__name__}. Choose another name.")
    _CLASSES[cls.__name__] = cls


def is_built_in(cls: type) -> bool:
    return cls.__module__.startswith("movelab.")


def method_classes(role: str | None = None) -> dict[str, type[Method]]:
    """The methods, or those with one role. A class without a role, or with a private name, is only a base."""
    for package in _PACKAGES:
        import_module(f"movelab.{package}")
    usable = {name: cls for name, cls in _CLASSES.items() if not name.startswith("_")}
    return {
        name: cls for name, cls in usable.items() if (cls.role or not is_built_in(cls)) and role in (None, cls.role)
    }


def method_code(method: Method) -> str:
    """Python that makes this method. Every parameter is spelt out, so that it outlives a change of defaults."""
    cls = type(method)
    home = f"ml.{cls.__module__.split('.')[1]}." if is_built_in(cls) else ""
    parts = method._parts()
    values = {
        name: method_code(parts[name]) if name in parts else repr(getattr(method, name)) for name in parameters_of(cls)
    }
    lines = "".join(f"    {name}={value.replace(chr(10), chr(10) + '    ')},\n" for name, value in values.items())
    return f"{home}{cls.__name__}(\n{lines})" if lines else f"{home}{cls.__name__}()"
