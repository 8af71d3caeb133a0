"""For each role of a method, a recording that gives it something to find, as a function of the sampling rate.

Each module here has the `EXAMPLES` of one package.
"""

from importlib import import_module
from pkgutil import iter_modules

_MODULES = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
EXAMPLES = {role: make for module in _MODULES for role, make in module.EXAMPLES.items()}


def example(role, rate=100):
    """A copy that the caller may change."""
    return EXAMPLES[role](rate).copy(deep=True)
