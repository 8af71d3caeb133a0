"""OptiTrack Motive's CSV export of markers and rigid bodies, and the file that it writes for each force plate."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np

from movelab.errors import InputError
from movelab.io.lab.opensim import frame_times
from movelab.io.lab.scene import LOADED_PLATE, Plate, in_metres, in_units, listed_labels, scene_streams, up_axis
from movelab.io.lab.sheets import Sheet, has_line, number_in
from movelab.io.options import Options
from movelab.io.streams import Contents, Stream
from movelab.io.text import NoMovementError
from movelab.signal.runs import true_runs

_LENGTHS = {"meters": "m", "centimeters": "cm", "millimeters": "mm"}
_PLATE = {"force": ("f", "N"), "moment": ("m", "N m"), "cop": ("c", "m")}
_STARTS = ("%Y-%m-%d %I.%M.%S.%f %p", "%Y-%m-%d %I.%M.%S %p", "%Y-%m-%d %H.%M.%S.%f", "%d %b %Y %H:%M:%S %z")


def is_motive(head: bytes) -> bool:
    return has_line(head[:2000], r"format version[\t,;][^a-z]{1,300}take name")


def read_motive(file: Path, options: Options) -> Contents:
    sheet = Sheet(file)
    header = sheet.find(r'(Mocap)?Frame"?[\t,;]', end=200)
    if header is None:
        raise InputError("A Motive export has a line that begins with 'Frame', but this has none. Export it again.")
    sheet.separate_as(header)
    if sheet.cells(header)[0].lower() == "mocapframe":
        return _plate(sheet, header, options)
    top = sheet.find("Format Version") or 0
    first = sheet.cells(top)
    stated = dict(zip(map(str.lower, first[::2]), first[1::2], strict=False))
    notes, found = sheet.notes, _positions(sheet, top, header)
    columns = [column + axis for column in found for axis in range(3)]
    rows = sheet.numbers(header + 1, [0, 1, *columns], claimed=number_in(stated.get("total exported frames", "")))
    time = frame_times(rows[:, 0], rows[:, 1], number_in(stated.get("export frame rate", "")))
    unit = stated.get("length units", "")
    points = in_metres(rows[:, 2:].reshape(len(rows), -1, 3), _LENGTHS.get(unit.lower(), unit), options, notes)
    up = up_axis(points, "+y", notes)
    streams = scene_streams(up, options, notes, time=time, labels=list(found.values()), points=points)
    return _contents(streams, stated, notes)


def _positions(sheet: Sheet, top: int, header: int) -> dict[int, str]:
    """The first column and the name of each measured marker and each rigid body."""
    axes = [cell.lower() for cell in sheet.cells(header)]
    above = [cells + [""] * len(axes) for line in range(top + 1, header) if any(cells := sheet.cells(line))]
    if len(above) < 3:
        raise InputError("The Motive export does not name its columns. Export it again with header information.")
    kinds, names, quantities = above[0], above[1], above[-1]
    found: dict[str, dict[int, str]] = {}
    for column in range(2, len(axes)):
        if axes[column : column + 3] == ["x", "y", "z"] and quantities[column].lower() == "position":
            found.setdefault(kinds[column].lower(), {})[column] = names[column]
    # Where the solved markers of a body or a skeleton are exported too, they double the measured ones.
    markers = found.pop("marker", None) or found.pop("rigid body marker", {}) | found.pop("bone marker", {})
    kept = markers | found.pop("rigid body", {}) or found.pop("bone", {})
    if not kept:
        raise NoMovementError("The Motive export holds no positions. Export it again with markers.")
    if found:
        sheet.notes.append(f"Left out the positions of the type {listed_labels(list(found))}.")
    return dict(sorted(kept.items()))


def _plate(sheet: Sheet, header: int, options: Options) -> Contents:
    stated = {cells[0].lower(): cells[1] for line in range(header) if len(cells := sheet.cells(line)) > 1}
    names = [name.lower() for name in sheet.cells(header)]
    if not {"mocaptime", "fx", "fy", "fz"} <= set(names):
        raise NoMovementError(
            "Of Motive's device files, movelab reads force plates, but this holds "
            f"{listed_labels(sheet.cells(header)[3:])}. Open the take's markers or a plate's file."
        )
    rows = sheet.numbers(header + 1, range(len(names)))
    notes, time = sheet.notes, rows[:, names.index("mocaptime")]
    multiple, rate = (number_in(stated.get(key, "")) for key in ("mocap rate multiple", "mocap rate"))
    if multiple > 1 and rate > 0 and (np.diff(time) == 0).any():
        time = time[0] + np.arange(len(time)) / (multiple * rate)
    signals = {
        quantity: in_units(quantity, rows[:, [names.index(letter + axis) for axis in "xyz"]], unit, options)
        for quantity, (letter, unit) in _PLATE.items()
        if all(letter + axis in names for axis in "xyz")
    }
    # Motive writes zeros for a sample that it did not receive, and some plates write them while they are empty.
    zeros = (signals["force"] == 0).all(axis=1)
    lost = _between_loads(zeros, signals["force"])
    if lost.any():
        notes.append(f"Took {lost.sum()} row(s) of zeros amid a load as lost samples.")
        signals = {quantity: np.where(lost[:, None], np.nan, values) for quantity, values in signals.items()}
    notes.append("The file states no units: Motive's are N, N m and m.")
    up = "+z" if np.nansum(np.abs(signals["force"][:, 2])) >= np.nansum(np.abs(signals["force"][:, 1])) else "+y"
    streams = scene_streams(
        up, options, notes, plates=[Plate(label=stated.get("plateorder") or "1", time=time, **signals)]
    )
    return _contents(streams, stated, notes)


def _between_loads(zeros: np.ndarray, force: np.ndarray) -> np.ndarray:
    """Zeros that a person's weight jumps to or from on every side, as no foot can."""
    lost = np.zeros(len(force), dtype=bool)
    loaded = np.linalg.norm(force, axis=1) > LOADED_PLATE
    for start, end in true_runs(zeros):
        sides = [loaded[at] for at in (start - 1, end) if 0 <= at < len(force)]
        lost[start:end] = bool(sides) and all(sides)
    return lost


def _contents(streams: list[Stream], stated: dict[str, str], notes: list[str]) -> Contents:
    # The files of one take share their times, though each writes the start to another precision.
    clock = f"Motive take {stated.get('take name', '')}"
    return Contents(streams=streams, start=_start(stated), clock=clock, notes=notes, facts={"format": "Motive CSV"})


def _start(stated: dict[str, str]) -> str:
    for layout in _STARTS:
        try:
            return datetime.strptime(re.sub(r"\s+", " ", stated.get("capture start time", "")), layout).isoformat()
        except ValueError:
            continue
    return ""
