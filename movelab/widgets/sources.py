"""What the dashboard can open: a sample, or files with the options that read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import xarray as xr

from movelab import samples
from movelab.errors import InputError
from movelab.io.reading import read, trials_in
from movelab.reference.reading import read_reference


@dataclass(frozen=True, kw_only=True)
class Opened:
    recording: xr.Dataset
    reference: Any
    #: Python that opens the same.
    code: str
    #: Why the reference could not be opened, though the recording could.
    problem: str = ""


@dataclass(frozen=True, kw_only=True)
class Source:
    """Either `sample`, or `files`, which are merged on one clock. A `reference` replaces the one that comes with it."""

    sample: str = ""
    files: tuple[Path, ...] = ()
    reference: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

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
        if self.sample:
            recording, reference = samples.load(self.sample)
            code = f"recording, reference = ml.samples.load({self.sample!r})\n"
        else:
            options = self._options_for(self.files[0], self.options)
            paths: Any = self.files[0] if len(self.files) == 1 else list(self.files)
            names = self.files[0].name if len(self.files) == 1 else [file.name for file in self.files]
            recording, reference = read(paths, **options), None
            code = f"recording = ml.read({names!r}{_arguments(options)})\n"
        # A file of trials holds its own reference, though not always.
        file = self.reference or next((file for file in self.files[:1] if trials_in(file)), None)
        if file is None:
            return Opened(recording=recording, reference=reference, code=code)
        try:
            options = self._options_for(file, {"trial": self.options.get("trial")})
            reference = read_reference(file, recording=recording, **options)
        except InputError as error:
            return Opened(recording=recording, reference=None, code=code, problem=str(error) if self.reference else "")
        code += f"reference = ml.read_reference({file.name!r}{_arguments(options)}, recording=recording)\n"
        return Opened(recording=recording, reference=reference, code=code)

    @staticmethod
    def _options_for(file: Path, options: Mapping[str, Any]) -> dict[str, Any]:
        given = {name: value for name, value in options.items() if value not in (None, "", {})}
        return given if trials_in(file) else {name: value for name, value in given.items() if name != "trial"}


def _arguments(options: Mapping[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in options.items())
