"""Qualisys Track Manager's TSV export of markers with their events, and of one force plate."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from movelab.io.lab.c3d_plates import plate_axes
from movelab.io.lab.marked_events import marked_events
from movelab.io.lab.opensim import frame_times
from movelab.io.lab.scene import Plate, checked_rate, in_metres, in_units, scene_streams, up_axis
from movelab.io.lab.sheets import Sheet, has_line, number_in
from movelab.io.options import Options
from movelab.io.streams import Contents
from movelab.io.text import NoMovementError

_CORNERS = ("POSX_POSY", "NEGX_POSY", "NEGX_NEGY", "POSX_NEGY")


def is_qualisys(head: bytes) -> bool:
    return has_line(head[:2000], r"no_of_(frames|samples)[\t,;]")


class _Export:
    """The header's variables, the names of the columns if they were exported, and the first line of numbers."""

    def __init__(self, file: Path) -> None:
        self.sheet = sheet = Sheet(file)
        first = sheet.find("NO_OF_") or 0
        sheet.separate_as(first)
        self.start = sheet.first_numbers(first)
        self.rows = [cells for line in range(self.start) if any(cells := sheet.cells(line))]
        self.stated = {cells[0].upper(): cells[1:] for cells in self.rows}
        last = self.rows[-1] if self.rows else []
        self.names = last if any(name.upper().endswith((" Z", "_Z")) for name in last[2:]) else []
        self.rate = number_in(self.text("FREQUENCY"))
        self.markers = [name for name in self.stated.get("MARKER_NAMES", []) if name]

    def text(self, key: str) -> str:
        return "".join(self.stated.get(key, [])[:1])

    def leading(self, columns: int) -> int:
        """How many columns of frame and time come before the data's own `columns`."""
        if self.names:
            return next(at for at, name in enumerate([*self.names, " X"]) if name.upper().endswith((" X", "_X")))
        cells = self.sheet.lines[self.start].rstrip(self.sheet.separator).split(self.sheet.separator)
        counts = [number_in("".join(self.sheet.cells(self.start + row)[:1])) for row in (0, 1)]
        return 2 if len(cells) >= columns + 2 or (counts[1] - counts[0] == 1 and cells[0].strip().isdigit()) else 0

    def samples(self, columns: list[int], timed: bool) -> tuple[np.ndarray, np.ndarray]:
        """Times from the first row, and the `columns`."""
        claimed = number_in(self.text("NO_OF_FRAMES") or self.text("NO_OF_SAMPLES"))
        rows = self.sheet.numbers(self.start, [0, 1, *columns], claimed=claimed)
        time = (
            frame_times(rows[:, 0], rows[:, 1], self.rate) if timed else np.arange(len(rows)) / checked_rate(self.rate)
        )
        return time - time[np.isfinite(time).argmax()], rows[:, 2:].reshape(len(rows), -1, 3)


def read_qualisys(file: Path, options: Options) -> Contents:
    export = _Export(file)
    notes, included = export.sheet.notes, export.text("DATA_INCLUDED")
    if included.lower() == "force":
        streams = scene_streams("+z", options, notes, plates=[_plate(export, options)])
    elif export.markers and included.upper() in ("3D", ""):
        leading = export.leading(3 * len(export.markers))
        firsts = [at for at, name in enumerate(export.names) if name.upper().endswith(" X")]
        if len(firsts) != len(export.markers):
            firsts = [leading + 3 * marker for marker in range(len(export.markers))]
        time, points = export.samples([first + axis for first in firsts for axis in range(3)], leading >= 2)
        points = in_metres(points, "mm", options, notes)
        up = up_axis(points, "+z", notes)
        streams = scene_streams(up, options, notes, time=time, labels=export.markers, points=points)
    else:
        raise NoMovementError(
            f"Of Qualisys exports, movelab reads named 3D markers and forces, but this holds {included or 'other'} "
            "data without them. Export 3D data with the TSV header, or C3D."
        )
    return Contents(streams=streams, start=_start(export), notes=notes, facts={"format": "Qualisys TSV"})


def qualisys_events(file: Path, trial: str | None, source: str | None) -> pd.DataFrame:
    """Each is a line of the header: EVENT, a name, a frame and a time."""
    export = _Export(file)
    marks = [cells for cells in export.rows if cells[0].upper() == "EVENT" and len(cells) > 3]
    timed = export.leading(3 * len(export.markers)) >= 2
    first = number_in("".join(export.sheet.cells(export.start)[1:2])) if timed else 0.0
    return marked_events((number_in(cells[3]) - first, cells[1], "") for cells in marks)


def _plate(export: _Export, options: Options) -> Plate:
    leading = export.leading(9)
    time, values = export.samples(list(range(leading, leading + 9)), leading >= 2)
    force, moment, cop = (
        in_units(quantity, values[:, at], unit, options)
        for at, (quantity, unit) in enumerate((("force", "N"), ("moment", "N m"), ("cop", "mm")))
    )
    corners = np.array([[number_in(export.text(f"FORCE_PLATE_CORNER_{c}_{axis}")) for axis in "XYZ"] for c in _CORNERS])
    if "local" in export.text("DESCRIPTION").lower():
        if (axes := plate_axes(corners)) is None:
            export.sheet.notes.append("The plate's corners are not given, so its signals stay on its own axes.")
        else:
            force, moment, cop = force @ axes, moment @ axes, cop @ axes + corners.mean(axis=0) / 1000
    return Plate(label=export.text("FORCE_PLATE_NAME") or "1", time=time, force=force, moment=moment, cop=cop)


def _start(export: _Export) -> str:
    stamp = re.search(r"(\d{4}-\d\d-\d\d)\W+(\d\d:\d\d:\d\d(?:\.\d+)?)", " ".join(export.stated.get("TIME_STAMP", [])))
    try:
        return datetime.fromisoformat(f"{stamp[1]}T{stamp[2]}").isoformat() if stamp else ""
    except ValueError:
        return ""
