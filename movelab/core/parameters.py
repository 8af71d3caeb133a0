"""Parameters: each is declared once, and that makes its check, slider, search space, recipe line and manual row."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from operator import attrgetter
from types import MappingProxyType
from typing import Any, TypeVar, cast

import numpy as np

from movelab.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """What `parameter` declared. The default's type is the parameter's type."""

    default: Any
    help: str
    unit: str
    range: tuple[float, float] | None
    choices: tuple[Any, ...] | None
    tune: bool

    @property
    def is_part(self) -> bool:
        """Whether the value is itself a method, as the step detector inside a walking test is."""
        return dataclasses.is_dataclass(self.default)

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.is_part:
            return f"a method that finds {self.default.role}"
        if self.choices:
            return "one of " + ", ".join(map(repr, self.choices))
        kind = {bool: "True or False", int: "a whole number", float: "a number", str: "text", tuple: "a list"}
        limits = f" from {self.range[0]:g} to {self.range[1]:g} {self.unit}".rstrip() if self.range else ""
        if isinstance(self.default, tuple) and self.range:
            limits = " of numbers" + limits
        return kind[type(self.default)] + limits

    def check(self, value: Any, label: str) -> Any:
        """`value` as a plain Python value of the parameter's type, or an InputError that names `label`."""
        try:
            if not isinstance(self.default, tuple):
                return self._checked(value, type(self.default))
            if isinstance(value, str) or not isinstance(value, Sequence | np.ndarray):
                raise TypeError
            return tuple(self._checked(item, type(self.default[0]) if self.default else None) for item in value)
        except (TypeError, OverflowError):
            raise InputError(f"{label} must be {self.allowed}, but it is {value!r}.") from None

    def _checked(self, value: Any, kind: type | None) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if self.is_part:
            fits = not isinstance(value, type) and getattr(value, "role", None) == self.default.role
        elif kind in (int, float):
            fits = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
            fits = fits and (kind is float or isinstance(value, Integral) or float(value).is_integer())
            value = kind(value) if fits else value
        else:
            fits = isinstance(value, kind or (int, float, str))
        if not fits or (self.choices and value not in self.choices):
            raise TypeError
        if self.range and not self.range[0] <= value <= self.range[1]:
            raise TypeError
        return value


def parameter(
    default: T,
    *,
    help: str,
    unit: str = "",
    range: tuple[float, float] | None = None,
    choices: Sequence[T] | None = None,
    tune: bool = True,
) -> T:
    """Declare a field of a method.

    The default is a float, an int, a bool, a str, a tuple of those, or another method. A number needs a `range`.
    `tune=False` keeps the parameter out of the default search, for one that defines the task instead of solving it.
    """
    if isinstance(default, int | float) and not isinstance(default, bool) and not (range or choices):
        raise TypeError("A numeric parameter needs a range or choices.")
    declared = Parameter(
        default=default, help=help, unit=unit, range=range, choices=tuple(choices) if choices else None, tune=tune
    )
    return dataclasses.field(default=default, metadata={"parameter": declared})


def parameters_of(owner: Any) -> Mapping[str, Parameter]:
    """The declared parameters of a method or its class, by name."""
    return _declared(owner if isinstance(owner, type) else type(owner))


@cache
def _declared(cls: type) -> Mapping[str, Parameter]:
    if any(isinstance(value, dataclasses.Field) for value in vars(cls).values()):
        raise InputError(
            f"A method with parameters is a dataclass, but {cls.__name__} is not. Put "
            "@dataclass(frozen=True, kw_only=True) above it."
        )
    fields = dataclasses.fields(cls)
    for field in fields:
        if "parameter" not in field.metadata:
            raise InputError(
                f"Each field of a method is declared with parameter(...), but {cls.__name__}'s {field.name} is not. "
                "Declare it, or mark a constant as a ClassVar."
            )
        if field.name == "name":
            raise InputError(f"A recipe keeps `name` for the method's own, so rename that parameter of {cls.__name__}.")
    return MappingProxyType({field.name: field.metadata["parameter"] for field in fields})


def check_parameters(owner: Any) -> None:
    """Put each parameter's checked value in place of the given one, while a frozen dataclass is being made."""
    for name, declared in parameters_of(owner).items():
        object.__setattr__(owner, name, declared.check(getattr(owner, name), f"{type(owner).__name__}'s {name}"))


def all_parameters(method: Any) -> dict[str, Parameter]:
    """The parameters of a method and of its parts, by paths such as "steps.scale"."""
    found = {}
    for name, declared in parameters_of(method).items():
        found[name] = declared
        if declared.is_part:
            found |= {f"{name}.{path}": one for path, one in all_parameters(getattr(method, name)).items()}
    return found


def value_at(method: Any, path: str) -> Any:
    return attrgetter(path)(method)


def with_values(method: T, values: Mapping[str, Any]) -> T:
    """A copy of a method with new values at the given paths, all set at once."""
    own = {path: value for path, value in values.items() if "." not in path}
    for part in {path.partition(".")[0] for path in values if "." in path}:
        inner = {path.partition(".")[2]: value for path, value in values.items() if path.startswith(f"{part}.")}
        own[part] = with_values(getattr(method, part), inner)
    return cast(Any, method).replace(**own)
