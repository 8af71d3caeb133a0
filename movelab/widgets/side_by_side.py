"""Other recordings beside an explorer's own: a zone to drop them on, and their measures in one table."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path

import xarray as xr

from movelab.core.result import Result
from movelab.errors import InputError
from movelab.io.reading import read
from movelab.plots.chart import pretty_unit
from movelab.widgets import text
from movelab.widgets.uploads import Dropper, Uploads

#: A stylesheet that keeps the words of a table of many columns whole.
WHOLE_WORDS = "th, td {overflow-wrap: normal} td:nth-last-child(2) {white-space: nowrap}"


class OtherRecordings:
    """A drop zone that calls `on_change` with the recordings that it holds, by file name."""

    def __init__(
        self,
        label: str,
        on_change: Callable[[dict[str, xr.Dataset]], None],
        on_failure: Callable[[str], None],
        many: bool,
    ) -> None:
        self._uploads, self._on_change, self._on_failure = Uploads(), on_change, on_failure
        self.view = Dropper(self._uploads, "other", self._dropped, on_failure, label=label, multiple=many)

    def close(self) -> None:
        self._uploads.close()

    def _dropped(self, files: list[Path]) -> None:
        recordings, problems = {}, []
        for file in files:
            try:
                recordings[file.name] = read(file)
            except InputError as error:
                problems.append(self._uploads.without_folder(str(error)))
        self._on_change(recordings)
        if problems:
            self._on_failure(" ".join(problems))


def measures_side_by_side(results: Mapping[str, Result]) -> str:
    """A column for each result. The first gives the rows and their units, and a value in another unit names its own."""
    first = next(iter(results.values()))
    declared = first.method._measures() if first.method else {}
    tables = [result.measures.to_dict("index") for result in results.values()]

    def cell(row: Mapping[str, object] | None, unit: str) -> object:
        if row is None:
            return math.nan
        return row["value"] if row["unit"] == unit else f"{row['value']:.3g} {pretty_unit(str(row['unit']))}"

    rows = [
        [
            name.replace("_", " "),
            *(cell(table.get(name), unit) for table in tables),
            pretty_unit(unit),
            declared[name].meaning if name in declared else "",
        ]
        for name, unit in zip(first.measures.index, first.measures["unit"], strict=True)
    ]
    return text.table(["measure", *(results if len(results) > 1 else ["value"]), "unit", "meaning"], rows)
