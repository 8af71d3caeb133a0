"""Declared parameters outside a method, such as a simulated sensor's or a classifier's."""

from dataclasses import replace
from typing import Any, Self

from movelab.core.parameters import check_parameters, parameters_of
from movelab.errors import unknown_name


class Settings:
    """A frozen dataclass whose fields are declared with `parameter`, and checked like a method's."""

    def __new__(cls, /, *_: Any, **values: Any) -> Self:
        for name in values.keys() - parameters_of(cls).keys():
            raise unknown_name(f"{cls.__name__} setting", name, parameters_of(cls))
        return super().__new__(cls)

    def __post_init__(self) -> None:
        check_parameters(self)

    def replace(self, /, **values: Any) -> Self:
        """A copy with these settings changed."""
        return replace(self, **values)  # type: ignore[type-var]

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in parameters_of(self)}
        changed = (f"{name}={x!r}" for name, x in values.items() if x != parameters_of(self)[name].default)
        return f"{type(self).__name__}({', '.join(changed)})"
