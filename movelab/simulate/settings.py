"""Checks of what a simulation is asked for."""

from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np

from movelab.errors import InputError, unknown_name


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
