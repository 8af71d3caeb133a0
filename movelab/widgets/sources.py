"""What the dashboard can open: a sample, or files with the options that read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from movelab import samples
from movelab.errors import InputError
from movelab.io.reading import read, trials_in
from movelab.reference.reading import AUTO, has_cameras, read_reference
from movelab.study.reading import read_study


@dataclass(frozen=True, kw_only=True)
class Truth:
    """A reference, and Python that opens the same. If it could not be opened, `problem` says why."""

    value: Any = None
    code: str = ""
    problem: str = ""


@dataclass(frozen=True, kw_only=True)
class Opened:
    """A recording with its reference in both forms, since some explorers compare events and others signals."""

    recording: xr.Dataset | pd.DataFrame
    code: str
    events: Truth = field(default_factory=Truth)
    signals: Truth = field(default_factory=Truth)


@dataclass(frozen=True, kw_only=True)
class Source:
    """Either `sample`, or `files`, which are merged on one clock. A `reference` replaces the one that comes with it."""

    sample: str = ""
    files: tuple[Path, ...] = ()
    reference: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    #: Whether it is a study. A study names other files, so what a visitor drops is never taken for one.
    is_study: bool = False

    @classmethod
    def of_sample(cls, name: str) -> "Source":
        return cls(sample=name, is_study=name not in samples.names())

    @property
    def kind(self) -> str:
        return "study" if self.is_study else "recording"

    @property
    def title(self) -> str:
        return f"sample: {self.sample}" if self.sample else " + ".join(file.name for file in self.files)

    def trials(self) -> list[str]:
        """The trials of the recording's file, or else of the reference's."""
        files = [*self.files[:1], *filter(None, [self.reference])]
        return next(filter(None, map(trials_in, files)), [])

    def with_trial(self) -> "Source":
        """This source, on its first trial if it has trials and none was chosen."""
        if self.options.get("trial") or not (trials := self.trials()):
            return self
        return replace(self, options={**self.options, "trial": trials[0]})

    def open(self) -> Opened:
        if self.is_study:
            study = read_study(samples.path(self.sample) if self.sample else self.files[0])
            study.attrs["simulated"] = bool(self.sample)
            path = f"ml.samples.path({self.sample!r})" if self.sample else repr(self.files[0].name)
            return Opened(recording=study, code=f"study = ml.read_study({path})\n")
        if self.sample:
            recording, reference = samples.load(self.sample)
            code = f"recording, reference = ml.samples.load({self.sample!r})\n"
            form = "signals" if isinstance(reference, xr.Dataset) else "events"
            return Opened(recording=recording, code=code, **{form: Truth(value=reference)})
        options = self._options_for(self.files[0], self.options)
        paths: Any = self.files[0] if len(self.files) == 1 else list(self.files)
        names = self.files[0].name if len(self.files) == 1 else [file.name for file in self.files]
        recording = read(paths, **options)
        opened = Opened(recording=recording, code=f"recording = ml.read({names!r}{_arguments(options)})\n")
        if self.reference is None:
            # A file of trials or of markers holds its own reference, though not always.
            holds_own = len(self.files) == 1 and (trials_in(self.files[0]) or has_cameras(recording))
            events = self._events(self.files[0], recording, {}) if holds_own else Truth()
            return replace(opened, events=replace(events, problem=""))
        signals = self._signals(self.reference)
        own_clock = signals.value is not None and has_cameras(signals.value) and self.reference not in self.files
        events = self._events(self.reference, recording, {"offset": AUTO} if own_clock else {})
        if own_clock and events.problem:
            events = replace(
                events, problem=f"{events.problem} The sync explorer shows the match, and lets you set it."
            )
        return replace(opened, events=events, signals=signals)

    def _events(self, file: Path, recording: xr.Dataset, options: dict[str, Any]) -> Truth:
        try:
            options = self._options_for(file, {"trial": self.options.get("trial")}) | options
            events = read_reference(file, recording=recording, **options)
        except InputError as error:
            return Truth(problem=str(error))
        code = f"reference = ml.read_reference({file.name!r}{_arguments(options)}, recording=recording)\n"
        return Truth(value=events, code=code)

    def _signals(self, file: Path) -> Truth:
        try:
            options = self._options_for(file, {"trial": self.options.get("trial")})
            return Truth(value=read(file, **options), code=f"reference = ml.read({file.name!r}{_arguments(options)})\n")
        except InputError as error:
            return Truth(problem=f"This explorer compares with a recording, which the reference is not. {error}")

    @staticmethod
    def _options_for(file: Path, options: Mapping[str, Any]) -> dict[str, Any]:
        given = {name: value for name, value in options.items() if value not in (None, "", {})}
        return given if trials_in(file) else {name: value for name, value in given.items() if name != "trial"}


def _arguments(options: Mapping[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in options.items())
