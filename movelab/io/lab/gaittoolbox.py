"""Joint positions as gaittoolbox exports them: `// fs=100` and `// posUnit=m` above the columns PELV_1 to PELV_3."""

import re
from pathlib import Path

import numpy as np

from movelab.errors import InputError
from movelab.io.lab.scene import checked_rate, in_metres, scene_streams, up_axis
from movelab.io.lab.sheets import Sheet, has_line, number_in
from movelab.io.options import Options
from movelab.io.streams import Contents


def is_gaittoolbox(head: bytes) -> bool:
    return has_line(head[:1000], r"// ?fs=") and has_line(head[:1000], r"// ?posunit=")


def read_gaittoolbox(file: Path, options: Options) -> Contents:
    sheet = Sheet(file)
    header = next((number for number, line in enumerate(sheet.lines) if line.strip() and "//" not in line[:3]), 0)
    stated = dict(re.findall(r"(\w+)=([\w.]+)", " ".join(sheet.lines[:header]).lower()))
    sheet.separate_as(header)
    names = sheet.cells(header)
    stems = [name[:-2] for name in names if name.endswith("_1")]
    # A fourth column makes it a segment's quaternion.
    labels = [stem for stem in stems if {f"{stem}_2", f"{stem}_3"} <= set(names) and f"{stem}_4" not in names]
    if not labels:
        raise InputError("A gaittoolbox file has columns such as PELV_1 to PELV_3, but this has none. Export it again.")
    columns = [names.index(f"{label}_{axis}") for label in labels for axis in (1, 2, 3)]
    rows = sheet.numbers(sheet.first_numbers(header + 1), columns, claimed=number_in(stated.get("nsamples", "")))
    time, notes = np.arange(len(rows)) / checked_rate(number_in(stated.get("fs", ""))), sheet.notes
    points = in_metres(rows.reshape(len(rows), -1, 3), stated.get("posunit", ""), options, notes)
    streams = scene_streams(up_axis(points, "+z", notes), options, notes, time=time, labels=labels, points=points)
    return Contents(streams=streams, notes=notes, facts={"format": "gaittoolbox"})
