"""Several files as one recording: which sensor each is from, and where each lies on a shared clock."""

import re
from collections import Counter
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime, timedelta
from itertools import combinations
from pathlib import PurePath
from typing import Any

import numpy as np

from movelab.core.recording import INERTIAL, UNKNOWN_PLACE
from movelab.errors import InputError
from movelab.io.columns import hint_in
from movelab.io.names import listed
from movelab.io.options import Options
from movelab.io.places import place_in
from movelab.io.streams import Contents, Stream
from movelab.io.units import factor_of

# Without dates, only a file that takes up where another ends is known to be its next part.
_LONGEST_SEAM = 1.0


@dataclass(frozen=True)
class Part:
    """A file's contents, and its path from the folder that all the files share."""

    path: PurePath
    contents: Contents

    @property
    def span(self) -> tuple[float, float]:
        times = [stream.time[np.isfinite(stream.time)] for stream in self.contents.streams]
        if not all(time.size for time in times):
            raise InputError(f"{self.path}: Samples need timestamps, but here all are missing. Export it again.")
        return min(float(time.min()) for time in times), max(float(time.max()) for time in times)

    def with_streams(self, **changes: Any) -> "Part":
        return Part(self.path, replace(self.contents, **changes))


def merge(parts: list[Part]) -> Contents:
    if len(parts) == 1:
        return parts[0].contents
    notes = [f"Merged {listed(str(part.path) for part in parts)}."]
    for note in dict.fromkeys(note for part in parts for note in part.contents.notes):
        files = [str(part.path) for part in parts if note in part.contents.notes]
        notes.append(note if len(files) == len(parts) else f"{', '.join(files)}: {note}")
    parts, start = _on_one_clock(parts, notes)
    labels = _sensor_labels(parts, notes)
    labelled = list(zip(parts, labels, strict=True))
    mountings = {label: mounting for part, label in labelled if (mounting := part.contents.stated.mounting)}
    streams = [
        _with_label(
            stream, label, mountings.get(label, "") if not stream.label or part.contents.stated.mounting else ""
        )
        for part, label in labelled
        for stream in part.contents.streams
    ]
    formats = dict.fromkeys(part.contents.facts["format"] for part in parts if "format" in part.contents.facts)
    facts = {name: value for part in reversed(parts) for name, value in part.contents.facts.items()}
    return Contents(
        streams=_joined(streams, notes),
        stated=_stated_by_all(parts),
        start=start,
        notes=notes,
        facts=facts | ({"format": ", ".join(formats)} if formats else {}),
    )


def _overlap(one: tuple[float, float], other: tuple[float, float]) -> float:
    """The seconds that two spans share; less than none if they lie apart."""
    return min(one[1], other[1]) - max(one[0], other[0])


def _chained(spans: list[tuple[float, float]]) -> bool:
    begins, ends = np.array(sorted(spans)).T
    return bool((begins[1:] - np.maximum.accumulate(ends)[:-1] <= _LONGEST_SEAM).all())


def _on_one_clock(parts: list[Part], notes: list[str]) -> tuple[list[Part], str]:
    """The parts on the clock of the earliest, and its date and time if that is known."""
    spans = [part.span for part in parts]
    begins = np.array([span[0] for span in spans])
    starts = [datetime.fromisoformat(part.contents.start) if part.contents.start else None for part in parts]
    dates = [start for start in starts if start]
    clocks = {part.contents.clock for part in parts}
    if len(clocks) == 1 and "" not in clocks and _chained(spans):
        moved = begins
    elif len(dates) == len(parts):
        if len({date.tzinfo is None for date in dates}) > 1:
            zone = next(date.tzinfo for date in dates if date.tzinfo) or UTC
            notes.append(f"Some files state no time zone, and were taken to be in that of the others, {zone}.")
            dates = [date if date.tzinfo else date.replace(tzinfo=zone) for date in dates]
        after = np.array([(date - min(dates)).total_seconds() for date in dates])
        moved = begins[after.argmin()] + after
    elif _chained(spans):
        moved = begins
        notes.append("Not every file states when it began, so their timestamps were taken to be on one clock.")
    else:
        moved = np.zeros(len(parts))
        notes.append("The files share no clock, so they were taken to begin together. Check that they are in step.")

    # Dates are written to the microsecond, and a shift that small would only move samples off their ticks.
    shifts = np.where(np.abs(moved - begins) < 2e-6, 0.0, moved - begins)
    dated = [(at, start) for at, start in zip(moved, starts, strict=True) if start]
    at, date = min(dated, key=lambda pair: pair[0]) if dated else (0.0, None)
    start = (date - timedelta(seconds=float(at - moved.min()))).isoformat() if date else ""
    return [_shifted(part, shift) for part, shift in zip(parts, shifts, strict=True)], start


def _shifted(part: Part, shift: float) -> Part:
    # Streams that shared one array of times must go on sharing it.
    times = {id(stream.time): stream.time + shift for stream in part.contents.streams}
    return part.with_streams(streams=[replace(one, time=times[id(one.time)]) for one in part.contents.streams])


def _kinds(part: Part) -> set[tuple[str, str]]:
    return {(one.quantity, one.variant) for one in part.contents.streams if one.quantity in INERTIAL and not one.label}


def _sensor_labels(parts: list[Part], notes: list[str]) -> list[str]:
    """For each part, the label of its inertial streams that have none. It is empty if all are from one sensor."""
    names = [_telling_name(part.path) for part in parts]
    places = [
        part.contents.stated.sensor or place_in(name) or place_in(part.contents.device) if _kinds(part) else ""
        for part, name in zip(parts, names, strict=True)
    ]
    spans = [part.span for part in parts]
    unnamed = [at for at, part in enumerate(parts) if _kinds(part)]

    def clash(one: int, other: int) -> bool:
        """Whether two files cannot be from one sensor."""
        devices = {parts[at].contents.device for at in (one, other)} - {""}
        at_once = _overlap(spans[one], spans[other]) > 0 and _kinds(parts[one]) & _kinds(parts[other])
        return bool(len(devices) > 1 or len({places[one], places[other]} - {""}) > 1 or at_once)

    clashes = [pair for pair in combinations(unnamed, 2) if clash(*pair)]
    if not clashes:
        return [next(filter(None, places), "")] * len(parts)
    own = _distinct_words(names, unnamed)
    stems = _distinct_words([str(part.path.with_suffix("")) for part in parts], unnamed)
    devices = [part.contents.device for part in parts]
    for choice in (
        [place or device or name for place, device, name in zip(places, devices, own, strict=True)],
        [device or name for device, name in zip(devices, own, strict=True)],
        own,
        stems,
        [str(part.path) for part in parts],
    ):
        labels = [label or UNKNOWN_PLACE for label in choice]
        if all(labels[one] != labels[other] for one, other in clashes):
            break
    else:
        raise InputError(f"Each file is merged once, but {parts[clashes[0][0]].path} is there twice. Leave one out.")
    notes.append(f"The files were taken as the sensors {listed(dict.fromkeys(labels[at] for at in unnamed))}.")
    return labels


def _telling_name(path: PurePath) -> str:
    """A file's folder and name, without the words that only say which quantity it holds."""
    rest = hint_in(re.sub(r"(\.[A-Za-z]\w{1,4}){1,2}$", "", path.name))[2]
    return " ".join([*path.parts[:-1], "" if rest.lower() in ("inertial", "sensors") else rest]).strip()


def _distinct_words(names: list[str], among: list[int]) -> list[str]:
    """Each name without the words that all of them have."""
    words = [re.findall(r"[^\W_]+", name) for name in names]
    counts = Counter(word for at in among for word in set(words[at]))
    distinct = ["_".join(word for word in own if counts[word] < len(among)) for own in words]
    # A lone number or letter says too little.
    return ["_".join(own) if len(short) < 2 else short for own, short in zip(words, distinct, strict=True)]


def _with_label(stream: Stream, label: str, mounting: str) -> Stream:
    if stream.quantity not in INERTIAL:
        return stream
    return replace(stream, label=stream.label or label, mounting=stream.mounting or mounting)


def _joined(streams: list[Stream], notes: list[str]) -> list[Stream]:
    """Streams that continue one another as one. Sensors must have been recording at the same time."""
    groups: dict[tuple[str, str, str], list[Stream]] = {}
    for stream in streams:
        groups.setdefault((stream.quantity, stream.label, stream.variant), []).append(stream)
    times: dict[tuple[int, ...], np.ndarray] = {}
    joined = []
    for (quantity, label, _), group in groups.items():
        group.sort(key=lambda one: np.nanmin(one.time))
        spans = [(np.nanmin(one.time), np.nanmax(one.time)) for one in group]
        if any(_overlap(*pair) > 0 for pair in combinations(spans, 2)):
            raise InputError(
                f"Merged files hold different signals or times, but several hold the {quantity} of "
                f"{label or 'one device'} at the same time. Read them one by one, or list them in a study."
            )
        if len(group) == 1:
            joined += group
            continue
        notes.append("Files of one sensor that follow each other in time were joined end to end.")
        unit = group[0].unit
        if len({bool(one.unit) for one in group}) > 1:
            raise InputError(f"Only some of the files state the unit of {quantity}. Give them all the same header.")
        scales = [
            1.0 if one.unit == unit else factor_of(quantity, one.unit) / factor_of(quantity, unit) for one in group
        ]
        time = times.setdefault(tuple(id(one.time) for one in group), np.concatenate([one.time for one in group]))
        values = np.concatenate([one.values * scale for one, scale in zip(group, scales, strict=True)])
        joined.append(replace(group[0], time=time, values=values))
    if not _chained([(np.nanmin(one.time), np.nanmax(one.time)) for one in joined]):
        raise InputError(
            "Merged files were recorded together, but the dates of these do not overlap. Read them one by one, or list "
            "them in a study."
        )
    return joined


def _stated_by_all(parts: list[Part]) -> Options:
    """The highest stated rate, and the person's facts. Places and mountings have gone to each stream."""
    stated = {
        field.name: [value for part in parts if (value := getattr(part.contents.stated, field.name))]
        for field in fields(Options)
    }
    return Options(
        rate=max(stated["rate"], default=None),
        height=next(iter(stated["height"]), None),
        sensor_height=stated["sensor_height"][0] if len(set(stated["sensor_height"])) == 1 else None,
    )
