"""For each role of a method, a recording that gives it something to find, as a function of the sampling rate.

Each module here has the `EXAMPLES` of one package, and may have `TERMS`: a `support.terms.Terms` by role or class name.
"""

from importlib import import_module
from pkgutil import iter_modules

from support.terms import Terms

_MODULES = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
EXAMPLES = {role: make for module in _MODULES for role, make in module.EXAMPLES.items()}
_TERMS = {name: terms for module in _MODULES for name, terms in getattr(module, "TERMS", {}).items()}


def example(role, rate=100):
    """A copy that the caller may change."""
    return EXAMPLES[role](rate).copy(deep=True)


def example_name(cls):
    """A method that needs other sensors or another movement than the rest of its role has an example of its own."""
    return cls.__name__ if cls.__name__ in EXAMPLES else cls.role


def terms_of(cls):
    return _TERMS.get(cls.__name__) or _TERMS.get(cls.role) or Terms()
