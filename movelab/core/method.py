"""The base of every method."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.display import heading, table_html
from movelab.core.events import check_events
from movelab.core.files import PathLike
from movelab.core.measures import Measure
from movelab.core.parameters import check_parameters, parameters_of
from movelab.core.recipe import write_recipe
from movelab.core.recording import name_of, notes_of, rate_of, span_of, with_notes
from movelab.core.registry import is_built_in, register
from movelab.core.result import Result, chain, unique
from movelab.core.sensors import TRUNK, choose_sensor
from movelab.core.workspace import Workspace
from movelab.errors import InputError, unknown_name
from movelab.signal.runs import complete, true_runs


@dataclass(frozen=True, kw_only=True)
class Method:
    """An algorithm with its parameters. Call it on a recording to get a `Result`.

    To add one, subclass this as a frozen, keyword-only dataclass, declare fields with `parameter`, and write `run`.
    """

    #: What it finds, such as "steps". Methods with one role can stand in for each other in a test or an explorer.
    role: ClassVar[str] = ""
    #: The name under which `movelab.analyze` runs it, if it is a whole test.
    test: ClassVar[str] = ""
    #: The kinds of event that it looks for. Tuning scores the first.
    finds: ClassVar[tuple[str, ...]] = ()
    #: The signal that it recovers, if any, which a recording can be the reference for.
    estimates: ClassVar[str] = ""
    #: The measures that it reports.
    reports: ClassVar[tuple[Measure, ...]] = ()
    #: The places that it suits, the best first. None means any.
    places: ClassVar[tuple[str, ...]] = TRUNK
    #: The channels that it cannot do without.
    needs: ClassVar[tuple[str, ...]] = ("acc",)
    #: The shortest unbroken stretch, in seconds, and the lowest rate, in Hz, that it can analyse.
    shortest: ClassVar[float] = 1.0
    lowest_rate: ClassVar[float] = 10.0
    #: Named sets of parameters, such as the published ones.
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    #: The likely reason when it finds nothing.
    when_empty: ClassVar[str] = "nothing in the signal passed the method's thresholds"

    def __init_subclass__(cls) -> None:
        register(cls)

    def __new__(cls, /, *values: Any, **parameters: Any) -> Self:
        # The generated __init__ would raise a TypeError that does not name the valid parameters.
        if values:
            raise InputError(
                f"{cls.__name__} takes parameters by name, and is then called on a recording: "
                f"{cls.__name__}(...)(recording). Its parameters are {', '.join(parameters_of(cls)) or 'none'}."
            )
        for name in parameters:
            if name not in parameters_of(cls):
                raise unknown_name(f"{cls.__name__} parameter", name, parameters_of(cls))
        return super().__new__(cls)

    def __post_init__(self) -> None:
        check_parameters(self)

    def __call__(self, recording: xr.Dataset) -> Result:
        return self._apply(Workspace(recording))

    @classmethod
    def preset(cls, name: str) -> Self:
        """The method with a named set of parameters, such as "published"."""
        named = {"default": {}, **cls.presets}
        if name not in named:
            raise unknown_name(f"{cls.__name__} preset", name, named)
        return cls(**named[name])

    def replace(self, /, **parameters: Any) -> Self:
        """A copy with some parameters changed."""
        return dataclasses.replace(self, **parameters)

    def save(self, path: PathLike) -> None:
        """Write the method and all its parameters as a recipe, which `movelab.read_recipe` loads."""
        write_recipe(self, path)

    def run(self, trunk: xr.Dataset) -> Result:
        """Analyse one unbroken stretch of one sensor, on the body's axes. Times are those of `trunk.time`."""
        raise NotImplementedError

    def summarise(self, result: Result, trunk: xr.Dataset) -> Result:
        """Add what rests on all the stretches together, usually the measures."""
        return result

    def _analyse(self, workspace: Workspace) -> Result:
        """The whole analysis. A test made of parts, or a method that takes gaps itself, overrides this."""
        trunk = self._prepare(workspace)
        stretches, notes = self._stretches(trunk)
        result = chain([self.run(stretch) for stretch in stretches], trunk["time"])
        result = self.summarise(result, trunk)
        return dataclasses.replace(result, notes=[*notes_of(trunk), *notes, *result.notes])

    def _prepare(self, workspace: Workspace) -> xr.Dataset:
        """The sensor that suits the method, on the body's axes, with notes on how that was done."""
        name = type(self).__name__
        label, notes = workspace.remember(
            (self.places, self.needs), lambda: choose_sensor(workspace.recording, self.places, self.needs, name)
        )
        if (rate := rate_of(workspace.recording)) < 0.95 * self.lowest_rate:
            raise InputError(
                f"{name} needs at least {self.lowest_rate:g} samples a second, but {name_of(workspace.recording)} has "
                f"{rate:.3g}. If that rate is wrong, check the unit of the file's time column."
            )
        return with_notes(workspace.aligned(label), *notes)

    def _stretches(self, trunk: xr.Dataset) -> tuple[list[xr.Dataset], list[str]]:
        """The unbroken stretches that are long enough, and a note on the rest."""
        rate = rate_of(trunk)
        whole = np.logical_and.reduce([complete(trunk[channel].to_numpy()) for channel in self.needs])
        runs = true_runs(whole)
        seconds = (runs[:, 1] - runs[:, 0]) / rate
        kept = seconds >= self.shortest
        if not kept.any():
            raise InputError(
                f"{type(self).__name__} needs at least {self.shortest:g} s without a gap, but the longest stretch in "
                f"{name_of(trunk)} lasts {seconds.max(initial=0):.2g} s. Use a longer recording."
            )
        if whole.all():
            return [trunk], []
        lost = len(whole) / rate - seconds[kept].sum()
        note = f"{lost:.3g} s are missing or too short between gaps; nothing was looked for there."
        return [trunk.isel(time=slice(start, stop)) for start, stop in runs[kept]], [note]

    def _apply(self, workspace: Workspace) -> Result:
        """The finished result, which the workspace remembers."""
        return workspace.remember(self, lambda: self._finish(self._analyse(workspace), workspace.recording))

    def _finish(self, result: Result, recording: xr.Dataset) -> Result:
        if not is_built_in(type(self)):
            # A user's method may give a plain table, and what builds on it needs the usual columns.
            result = dataclasses.replace(result, events=check_events(result.events, type(self).__name__))
        notes = [*notes_of(recording), *result.notes]
        if self.finds and not self._parts() and not (result.events["kind"] == self.finds[0]).any():
            notes.append(f"No {self.finds[0].replace('_', ' ')} was found: {self.when_empty}.")
        facts = {name: value for name, value in recording.attrs.items() if name != "notes"}
        attrs = facts | {"span": list(span_of(recording))} | result.attrs
        return dataclasses.replace(result, notes=unique(notes), method=self, attrs=attrs)

    def _parts(self) -> dict[str, Method]:
        """The parameters that are methods themselves."""
        return {name: getattr(self, name) for name, declared in parameters_of(self).items() if declared.is_part}

    def _family(self) -> Iterator[Method]:
        """This method, its parts, and theirs."""
        yield self
        for part in self._parts().values():
            yield from part._family()

    def _roles(self) -> set[str]:
        """The roles that a recipe can fill in this method."""
        return {member.role for member in self._family()}

    def _measures(self) -> dict[str, Measure]:
        """Every measure that the method or one of its parts may report."""
        return {measure.name: measure for member in reversed(list(self._family())) for measure in member.reports}

    def _repr_html_(self) -> str:
        declared = parameters_of(self)
        rows = {name: (repr(getattr(self, name)), one.unit, one.help) for name, one in declared.items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["value", "unit", "meaning"])
        return heading(type(self).__name__, summary_of(type(self))) + table_html(table, rows=None)


def summary_of(method: type[Method]) -> str:
    """The first line of the method's docstring."""
    return (method.__doc__ or "").strip().partition("\n")[0]


def with_part(whole: Method, part: Method) -> Method:
    """`whole` with `part` in every place that has its role, or `part` itself if it has the role of the whole."""
    if whole.role == part.role:
        return part
    return whole.replace(**{name: with_part(old, part) for name, old in whole._parts().items()})
