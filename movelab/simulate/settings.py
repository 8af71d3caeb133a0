"""Checks of what a simulation is asked for."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from movelab.core.parameters import parameters_of
from movelab.errors import InputError, unknown_name


class Settings:
    """A frozen dataclass whose fields are declared with `parameter`, and checked like a method's."""

    def __new__(cls, *_: Any, **values: Any) -> Self:
        for name in values.keys() - parameters_of(cls).keys():
            raise unknown_name(f"{cls.__name__} setting", name, parameters_of(cls))
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for name, declared in parameters_of(self).items():
            object.__setattr__(self, name, declared.check(getattr(self, name), f"{type(self).__name__}'s {name}"))

    def replace(self, **values: Any) -> Self:
        """A copy with these settings changed."""
        return replace(self, **values)  # type: ignore[type-var]

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in parameters_of(self)}
        changed = (f"{name}={x!r}" for name, x in values.items() if x != parameters_of(self)[name].default)
        return f"{type(self).__name__}({', '.join(changed)})"


def check(name: str, value: object, low: float, high: float, unit: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        limits = f"from {low:g} to {high:g} {unit}".rstrip()
        raise InputError(f"In a simulation, {name} is a number {limits}, but here it is {value!r}.")


def check_count(name: str, value: object, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"In a simulation, {name} is a whole number from {low} to {high}, but here it is {value!r}.")


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise unknown_name(name, value, choices)


def check_names(what: str, names: object, valid: Iterable[str]) -> list[str]:
    """One name or several, as a list without repeats."""
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in listed:
        check_choice(what, name, valid)
    return list(dict.fromkeys(map(str, listed)))


def generator(seed: int) -> np.random.Generator:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"A seed is a whole number, zero or more, but this is {seed!r}.")
    return np.random.default_rng(seed)
