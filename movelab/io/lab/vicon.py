"""Vicon's ASCII export: sections of trajectories, devices and events, each under its title and its rate."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from movelab.io.lab.marked_events import marked_events
from movelab.io.lab.scene import Plate, checked_rate, in_metres, in_units, listed_labels, scene_streams, up_axis
from movelab.io.lab.sheets import Sheet, has_line, number_in
from movelab.io.options import Options, clean_place
from movelab.io.streams import Contents, Stream
from movelab.io.text import NoMovementError
from movelab.io.units import is_unit

_TITLES = "trajectories|devices|events|model outputs|joints|segments|gait cycle parameters|analysis|force plates|analog"
_TITLE = re.compile(rf'"?({_TITLES})"?[\s,;]*', re.IGNORECASE)
_OPENING = rf"(?:{_TITLES})[ \t,;]*[\r\n]+(?:\d[\d.,]*[ \t,;]*(?:hz)?[ \t,;]*[\r\n]|subject[\t,;])"
_PLATE_UNITS = {"force": "N", "moment": "N mm", "cop": "mm"}
_OUTPUTS = {"force": "force", "moment": "moment", "cop": "cop", "accel": "acc", "gyro": "gyr", "mag": "mag"}


@dataclass(frozen=True)
class _Section:
    """Lines of the sheet: that of the columns' names, the first of numbers, and the one after the last."""

    header: int
    start: int
    end: int
    rate: float


def is_vicon(head: bytes) -> bool:
    return has_line(head, _OPENING)


def read_vicon(file: Path, options: Options) -> Contents:
    sheet = Sheet(file)
    titles = _titles(sheet)
    sections: dict[str, _Section | None] = {
        name: _section(sheet, *titles[name]) for name in ("trajectories", "devices") if name in titles
    }
    notes, first = sheet.notes, _first_time(sheet, titles)
    if unread := [name for name in titles if name != "events" and not sections.get(name)]:
        notes.append(f"Left out the section(s) {listed_labels(unread)}.")
    time, points, labels = None, None, []
    if (section := sections.get("trajectories")) and (triples := _triples(sheet, section)):
        time, values = _samples(sheet, section, triples, first)
        labels = [name for name, _, _ in triples]
        points = in_metres(values, triples[0][2], options, notes)
    plates, sensors = _devices(sheet, sections.get("devices"), first, options)
    if not (labels or plates or sensors):
        raise NoMovementError(
            f"Of a Vicon export, movelab reads trajectories, force plates and inertial sensors, but this has only "
            f"{listed_labels(list(titles))} without them. Export it again with Trajectories."
        )
    if first:
        notes.append(f"Time counts from the first frame, which is {first:g} s into the capture.")
    up = "+z" if points is None else up_axis(points, "+z", notes)
    streams = scene_streams(up, options, notes, time=time, labels=labels, points=points, plates=plates)
    return Contents(streams=streams + sensors, notes=notes, facts={"format": "Vicon CSV"})


def vicon_events(file: Path, trial: str | None, source: str | None) -> pd.DataFrame:
    sheet = Sheet(file)
    titles = _titles(sheet)
    first = _first_time(sheet, titles)
    title, end = titles.get("events", (0, 0))
    header = sheet.find("Subject", title, end)
    if header is None:
        return marked_events([])
    sheet.separate_as(header)
    rows = [cells for line in range(header + 1, end) if len(cells := sheet.cells(line)) > 3]
    return marked_events((number_in(cells[3]) - first, cells[2], cells[1]) for cells in rows)


def _titles(sheet: Sheet) -> dict[str, tuple[int, int]]:
    """The lines that each section runs between."""
    found = [(match[1].lower(), at) for at, line in enumerate(sheet.lines) if (match := _TITLE.fullmatch(line))]
    ends = [at for _, at in found[1:]] + [len(sheet.lines)]
    return {name: (at, end) for (name, at), end in zip(found, ends, strict=False)}


def _section(sheet: Sheet, title: int, end: int) -> _Section | None:
    header = sheet.find("Frame|Field|Sample", title, min(end, title + 6))
    start = None if header is None else sheet.find(r'\d+"?[\t,;]', header, end)
    if header is None or start is None:
        return None
    sheet.separate_as(header)
    return _Section(header, start, end, checked_rate(number_in("".join(sheet.cells(title + 1)[:1]))))


def _first_time(sheet: Sheet, titles: dict[str, tuple[int, int]]) -> float:
    """When the first exported frame was captured. Frames count from 1."""
    for name in ("trajectories", "model outputs", "joints", "segments", "devices"):
        if name in titles and (section := _section(sheet, *titles[name])):
            frame = number_in(sheet.cells(section.start)[0])
            return (frame - 1) * _subframes(sheet, section) / section.rate
    return 0.0


def _has_subframes(sheet: Sheet, section: _Section) -> bool:
    """In older exports the first marker or device begins in the second column."""
    return not "".join(sheet.cells(section.header - 1)[1:2])


def _subframes(sheet: Sheet, section: _Section) -> float:
    """How many samples there are to a frame of the cameras."""
    if not _has_subframes(sheet, section):
        return 1.0
    lines = sheet.lines[section.start : min(section.end, section.start + 1000)]
    counts = [number_in("".join(line.split(sheet.separator, 2)[1:2]).strip('"')) for line in lines]
    return max((count for count in counts if count >= 0), default=0.0) + 1


def _triples(sheet: Sheet, section: _Section) -> list[tuple[str, int, str]]:
    """The name, first column and unit of each three columns that end in x, y and z."""
    names, axes = sheet.cells(section.header - 1), [cell.lower()[-1:] for cell in sheet.cells(section.header)]
    units = sheet.cells(section.header + 1) if section.start > section.header + 1 else []
    return [
        (name, column, "".join(units[column : column + 1]))
        for column, name in enumerate(names)
        if name and axes[column : column + 3] == ["x", "y", "z"]
    ]


def _samples(
    sheet: Sheet, section: _Section, triples: list[tuple[str, int, str]], first: float
) -> tuple[np.ndarray, np.ndarray]:
    columns = [column + axis for _, column, _ in triples for axis in range(3)]
    rows = sheet.numbers(section.start, [0, 1, *columns], section.end)
    ticks = (rows[:, 0] - 1) * _subframes(sheet, section) + (rows[:, 1] if _has_subframes(sheet, section) else 0)
    return np.round(ticks - first * section.rate, 6) / section.rate, rows[:, 2:].reshape(len(rows), -1, 3)


def _devices(
    sheet: Sheet, section: _Section | None, first: float, options: Options
) -> tuple[list[Plate], list[Stream]]:
    """Each device's outputs are named as in "AMTI 1 - Force"."""
    if section is None:
        return [], []
    triples = [one for one in _triples(sheet, section) if one[0].rpartition(" - ")[2].lower() in _OUTPUTS]
    if others := [name for name in sheet.cells(section.header - 1) if name and name not in {t[0] for t in triples}]:
        sheet.notes.append(f"Left out the device outputs {listed_labels(others)}.")
    if not triples:
        return [], []
    time, values = _samples(sheet, section, triples, first)
    plates: list[tuple[str, dict[str, np.ndarray]]] = []
    sensors = []
    for index, (name, _, unit) in enumerate(triples):
        device, _, output = name.rpartition(" - ")
        quantity = _OUTPUTS[output.lower()]
        if quantity not in _PLATE_UNITS:
            label, unit = clean_place(device), unit if is_unit(unit) else ""
            sensors.append(Stream(quantity=quantity, label=label, unit=unit, time=time, values=values[:, index]))
        # Nexus adds the sum of all plates as a device of its own.
        elif not device.lower().startswith("combined"):
            if not plates or plates[-1][0] != device or quantity in plates[-1][1]:
                plates.append((device, {}))
            plates[-1][1][quantity] = in_units(quantity, values[:, index], unit or _PLATE_UNITS[quantity], options)
    if plates:
        sheet.notes.append(f"The plates are numbered in this order: {listed_labels([device for device, _ in plates])}.")
    return [Plate(label=str(at), time=time, **signals) for at, (_, signals) in enumerate(plates, 1)], sensors
