"""Markers in a .trc file and ground reactions in a .mot or .sto file, as Motion Analysis and OpenSim write them."""

import re
from pathlib import Path

import numpy as np

from movelab.errors import InputError
from movelab.io.lab.scene import Plate, checked_rate, in_metres, in_units, listed_labels, scene_streams, up_axis
from movelab.io.lab.sheets import Sheet, has_line, number_in
from movelab.io.options import Options
from movelab.io.streams import Contents
from movelab.io.text import NoMovementError

_LOAD = re.compile(
    r"(.*?)(?:force(.*?)_?([vp])|(?:torque|moment)(.*?)(?:_m|_)?|force(.*?)_?m)([xyz])(.*)", re.IGNORECASE
)
_QUANTITIES = {"v": ("force", "N"), "p": ("cop", "m"), "": ("moment", "N m")}


def is_trc(head: bytes) -> bool:
    return has_line(head[:1000], r"pathfiletype\s*[\t,; ]\s*\d")


def is_mot(head: bytes) -> bool:
    return has_line(head, r"\s{0,9}endheader[\s,;]")


def read_trc(file: Path, options: Options) -> Contents:
    sheet = Sheet(file)
    keys, header = sheet.find("DataRate", end=20), sheet.find("Frame", end=20)
    if keys is None or header is None:
        raise InputError("A TRC file has a line 'DataRate ...' and a line 'Frame# ...', but this lacks one. Copy it.")
    sheet.separate_as(keys)
    stated = dict(zip(map(str.lower, filter(None, sheet.cells(keys))), sheet.cells(keys + 1), strict=False))
    # The count of markers in the header can be wrong, so the names decide.
    labels = [name for name in sheet.cells(header)[2:] if name]
    if not labels:
        raise InputError("The TRC file names no markers. Export it again with them.")
    start = sheet.first_numbers(header + 1)
    rows = sheet.numbers(start, range(2 + 3 * len(labels)), claimed=number_in(stated.get("numframes", "")))
    notes = sheet.notes
    time = frame_times(rows[:, 0], rows[:, 1], number_in(stated.get("datarate", "")))
    points = in_metres(rows[:, 2:].reshape(len(rows), -1, 3), stated.get("units", ""), options, notes)
    streams = scene_streams(up_axis(points, "+y", notes), options, notes, time=time, labels=labels, points=points)
    return Contents(streams=streams, notes=notes, facts={"format": "TRC"})


def frame_times(frames: np.ndarray, written: np.ndarray, rate: float) -> np.ndarray:
    """Times from frame numbers and the stated rate, if the `written` times differ from those only by rounding."""
    if not rate > 0:
        return written
    first = np.isfinite(frames + written).argmax()
    counted = (frames - frames[first]) / checked_rate(rate) + np.nan_to_num(written[first])
    return written if (np.abs(counted - written) > max(0.75 / rate, 0.0051)).any() else counted


def read_mot(file: Path, options: Options) -> Contents:
    sheet = Sheet(file)
    end = sheet.find("endheader") or 0
    header = sheet.find("time", end)
    if header is None:
        raise InputError(
            "Below 'endheader', a line names the columns, the first 'time'. This has none. Export it again."
        )
    sheet.separate_as(header)
    names = sheet.cells(header)
    loads: dict[tuple[str, str], dict[str, int]] = {}
    for column, name in enumerate(names):
        if len(name) < 200 and (match := _LOAD.fullmatch(name)):
            label = "_".join([match[1], match[2] or match[4] or match[5] or "", match[7]])
            label = re.sub(r"_+", "_", re.sub("(?i)ground", "", label)).strip("_")
            axes = loads.setdefault((label, (match[3] or "").lower()), {})
            # Old files repeat the same names for the second foot.
            while match[6].lower() in axes:
                label += "_2"
                axes = loads.setdefault((label, (match[3] or "").lower()), {})
            axes[match[6].lower()] = column
    labels = [label for (label, kind), axes in loads.items() if kind == "v" and len(axes) == 3]
    if not labels:
        raise NoMovementError(
            "Of OpenSim's motion files, movelab reads ground reactions, with columns such as ground_force_vx. This "
            f"holds a model's output: {listed_labels(names[1:])}. Open the trial's .trc file or its forces."
        )
    count = re.search(r"(?im)^\s*(?:nRows\s*=|datarows)\s*(\d{1,12})", "\n".join(sheet.lines[:end]))
    used = [0, *(column for axes in loads.values() for column in axes.values())]
    rows = sheet.numbers(header + 1, used, claimed=float(count[1]) if count else np.nan)
    time, notes = rows[:, 0], sheet.notes
    numbered = not all(re.search(r"[^\W\d_]", label) for label in labels)
    plates = []
    for number, label in enumerate(labels, 1):
        signals = {
            quantity: in_units(quantity, rows[:, [used.index(axes[axis]) for axis in "xyz"]], unit, options)
            for kind, (quantity, unit) in _QUANTITIES.items()
            if len(axes := loads.get((label, kind), {})) == 3
        }
        plates.append(Plate(label=str(number) if numbered else label, time=time, **signals))
    notes.append("The file states no units: OpenSim's are N, N m and m. Its moments are about the centre of pressure.")
    weight = sum(np.nansum(np.abs(plate.force), axis=0) for plate in plates if plate.force is not None)
    up = "+" + "yzx"[int(np.argmax(np.roll(weight, -1)))]
    return Contents(
        streams=scene_streams(up, options, notes, plates=plates), notes=notes, facts={"format": "OpenSim forces"}
    )
