"""A C3D file's markers, force plates and events. Time counts from its first frame, for all three."""

import re
from datetime import datetime
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from movelab.io.lab.c3d_file import C3D
from movelab.io.lab.c3d_plates import c3d_plates, plate_axes
from movelab.io.lab.marked_events import marked_events
from movelab.io.lab.scene import UP_AXES, checked_rate, in_metres, length_unit, listed_labels, scene_streams, up_axis
from movelab.io.options import Options
from movelab.io.streams import Contents
from movelab.io.text import NoMovementError
from movelab.io.units import factor_of

_MODEL_OUTPUTS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")
_NO_MARKER = re.compile(r"\*\d+|(.*:)?CentreOfMass(Floor)?")


def read_c3d(file: Path, options: Options) -> Contents:
    c3d, notes = C3D(file), list[str]()
    points, analog = c3d.frames(notes)
    labels = [*c3d.texts("POINT:LABELS"), *[""] * points.shape[1]][: points.shape[1]]
    kept = _markers(c3d, labels, notes)
    points = points[:, kept]
    extent = np.concatenate([points.ravel(), c3d.numbers("FORCE_PLATFORM:CORNERS")])
    unit = length_unit(extent, c3d.text("POINT:UNITS"), options, notes)
    points = in_metres(points, unit, options, notes)

    plate_rate = checked_rate(c3d.rate * max(len(analog) // len(points), 1))
    plate_time = np.arange(len(analog)) / plate_rate
    plates, corners = c3d_plates(c3d, analog, plate_time, factor_of("position", unit), notes)
    if not kept and not plates:
        raise NoMovementError(
            "The C3D file holds no markers and no force plate, only "
            f"{listed_labels([*labels, *c3d.texts('ANALOG:LABELS')])}. Export it again with the markers."
        )
    declared = c3d.text("POINT:Y_SCREEN").lower()
    up = _up_from_plates(corners, points) or up_axis(points, declared if declared in UP_AXES else "+z", notes)
    if c3d.first_frame:
        notes.append(f"Time counts from the first frame, which is {c3d.first_frame / c3d.rate:g} s into the capture.")
    time = np.arange(len(points)) / c3d.rate
    streams = scene_streams(
        up, options, notes, time=time, labels=[labels[at] for at in kept], points=points, plates=plates
    )
    return Contents(
        streams=streams, stated=_person(c3d, options), start=_start(c3d), notes=notes, facts={"format": "C3D"}
    )


def c3d_events(file: Path, trial: str | None, source: str | None) -> pd.DataFrame:
    c3d = C3D(file)
    stored = c3d.numbers("EVENT:TIMES")
    times = stored[: len(stored) // 2 * 2].reshape(-1, 2) @ [60, 1]
    times = times[: max(int(c3d.number("EVENT:USED", len(times))), 0)]
    names = zip_longest(c3d.texts("EVENT:LABELS"), c3d.texts("EVENT:CONTEXTS"), times, fillvalue="")
    marks = [(float(time), label, context) for label, context, time in names if time != ""]
    marks = marks or [(time, label, "") for time, label in c3d.header_events()]
    # Times are stored in single precision, so their eighth digit is noise.
    first = c3d.first_frame / c3d.rate
    return marked_events((float(f"{time:.7g}") - first, label, context) for time, label, context in marks)


def _markers(c3d: C3D, labels: list[str], notes: list[str]) -> list[int]:
    """Which points are markers. A model's angles, forces and segments are stored among them."""
    groups = {*_MODEL_OUTPUTS, *(group.upper() for group in c3d.texts("POINT:TYPE_GROUPS"))}
    modelled = {label for group in groups if "MARKER" not in group for label in c3d.texts(f"POINT:{group}")}
    written = set(labels)

    def is_segment(label: str) -> bool:
        # Plug-in Gait gives each segment an origin, and an anterior, a lateral and a proximal point.
        short = label.rpartition(":")[2]
        return len(short) == 4 and short[3] in "OALP" and all(label[:-1] + end in written for end in "OALP")

    others = {label for label in labels if label and label in modelled}
    others |= {label for label in labels if is_segment(label)}
    unnamed = {label for label in labels if _NO_MARKER.fullmatch(label)}
    if written - others - unnamed:
        others |= unnamed
    if others:
        notes.append(
            f"Left out the points that are unlabelled or a model's output: {listed_labels(sorted(others)[::-1])}."
        )
    return [index for index, label in enumerate(labels) if label not in others]


def _up_from_plates(corners: np.ndarray, points: np.ndarray) -> str | None:
    """Plates lie in the floor, with the markers above them and their own z pointing down."""
    normals = [axes[2] for plate in corners if (axes := plate_axes(plate)) is not None]
    level = {int(np.abs(normal).argmax()) for normal in normals}
    if len(level) != 1:
        return None
    axis = level.pop()
    heights = points[..., axis][np.isfinite(points[..., axis])] - corners[..., axis].mean()
    above = np.median(heights) if heights.size else -normals[0][axis]
    return "+-"[int(above < 0)] + "xyz"[axis]


def _person(c3d: C3D, options: Options) -> Options:
    height = c3d.number("PROCESSING:HEIGHT") / 1000
    return Options(height=round(height, 4)) if max(0.4, options.sensor_height or 0) <= height <= 2.8 else Options()


def _start(c3d: C3D) -> str:
    try:
        year, month, day, hour, minute, second = map(int, [*c3d.numbers("TRIAL:DATE"), *c3d.numbers("TRIAL:TIME")])
        return datetime(year, month, day, hour, minute, second).isoformat()
    except (ValueError, OverflowError):
        return ""
