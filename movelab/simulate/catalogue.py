"""The simulated movements by name, for the command line and the explorer."""

from collections.abc import Callable
from inspect import signature
from typing import Any

from movelab.errors import unknown_name
from movelab.simulate.courses import timed_walk, tug
from movelab.simulate.days import day
from movelab.simulate.hands import reaction, tapping, tremor
from movelab.simulate.postures import falls, transfers
from movelab.simulate.standing import stand
from movelab.simulate.trials import walk

MOVEMENTS: dict[str, Callable[..., Any]] = {
    one.__name__: one for one in (walk, timed_walk, tug, transfers, stand, tremor, tapping, reaction, falls, day)
}


def own_settings(name: str) -> list[str]:
    """The keywords of a movement, beside those that all of them take."""
    if name not in MOVEMENTS:
        raise unknown_name("movement", name, MOVEMENTS)
    return [one for one in signature(MOVEMENTS[name]).parameters if one != "setup"]
