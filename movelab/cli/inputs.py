"""Opening the files that a command names. Commands import this when they run, since it loads pandas and xarray."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from movelab.cli.options import Reading, flag_of
from movelab.errors import InputError
from movelab.io.reading import has_trials, read
from movelab.study.reading import read_row_reference


def read_with_reference(
    files: Sequence[Path], reference: Path | None, reading: Reading, options: Mapping[str, Any] | None = None
) -> tuple[xr.Dataset, pd.DataFrame | None]:
    """The recording in `files`, and the reference on its clock. The trial is looked for in whichever has trials."""
    if options and not reference:
        raise InputError(
            "--offset, --source and --marker are for a reference, but there is none. Add --reference FILE, or leave "
            "them out."
        )
    trial = reading.get("trial")
    if trial and reference and has_trials(reference) and not any(map(has_trials, files)):
        reading = reading | {"trial": None}
    source: Any = files[0] if len(files) == 1 else list(files)
    recording = read(source, **reading)
    return recording, read_row_reference({"reference": reference, "trial": trial, **(options or {})}, recording)


def refuse_reading_options(reading: Reading, path: Path, what: str) -> None:
    """An option that would have no effect is an error, lest the user believe that it had one."""
    if reading:
        flags = ", ".join(map(flag_of, reading))
        raise InputError(f"Reading options are for a recording, but {path.name} is {what}. Leave out {flags}.")
