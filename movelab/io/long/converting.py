"""A long file's samples as tidy columns in a folder, and the recording that reads from them."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from movelab.core.files import atomic_write
from movelab.errors import InputError
from movelab.io.long.columns import Column
from movelab.io.long.notes import joined_notes
from movelab.io.long.resampling import LazyOverGaps
from movelab.io.long.tidying import tidy_columns
from movelab.io.options import Options
from movelab.io.rows import filler_note
from movelab.io.streams import Contents, Stream, assemble
from movelab.io.timing import timing_facts
from movelab.io.units import unit_of_gravity
from movelab.io.variants import best_variants
from movelab.signal.clock import Samples

_INDEX = "index.json"
_TRAITS = ("quantity", "label", "unit", "mounting", "variant")


def convert(parts: Iterable[Contents], folder: Path, *, has_filler: bool) -> None:
    """Write the samples to `folder` in the file's own units, and then their index. Tables may have rows of filler."""
    spool: _Spool | None = None
    for part in parts:
        notes = list(part.notes)
        part = replace(part, streams=best_variants(part.streams, notes), notes=notes)
        spool = spool or _Spool(part, folder)
        spool.add(part)
    if spool is None:
        raise InputError("A recording needs two or more rows of samples, but this has none.")
    if has_filler:
        spool.blank_filler()
    head = spool.head
    index = {
        "groups": [spool.tidied(number) for number in range(len(spool.written))],
        "streams": spool.streams,
        "stated": asdict(head.stated),
        "contents": {"start": head.start, "notes": joined_notes(spool.notes), "facts": spool.facts},
    }
    (folder / _INDEX).write_text(json.dumps(index), encoding="ascii")


def is_whole(folder: Path) -> bool:
    try:
        converted = Converted(folder)
    except (OSError, ValueError, LookupError, TypeError):
        return False
    return all(column.is_whole for one in converted.contents.streams for column in (one.time, one.values))


def open_converted(folder: Path, options: Options, source: str) -> xr.Dataset:
    converted = Converted(folder)
    return assemble(converted.contents, options, source, converted)


class _Spool:
    """The parts so far. Streams that were sampled together are a group, and share a column of timestamps."""

    def __init__(self, head: Contents, folder: Path) -> None:
        self.head, self.streams, self._folder = replace(head, streams=[]), _described(head), folder
        self.notes: list[str] = []
        self.facts: dict[str, Any] = {}
        groups = len({stream["group"] for stream in self.streams})
        self.written = [Column(folder / f"written{number}") for number in range(groups)]
        self._signals = [Column(folder / f"signal{number}", 3) for number in range(len(self.streams))]
        self._with_gravity: set[int] = set()
        self._silent: list[tuple[int, slice]] = []

    def add(self, part: Contents) -> None:
        if _described(part) != self.streams:
            raise InputError(
                "A long file holds the same signals throughout, but here they change after row "
                f"{len(self.written[0])}. Split the file there."
            )
        for number, (stream, signal) in enumerate(zip(part.streams, self._signals, strict=True)):
            if stream.quantity == "acc" and stream.variant != "linear":
                if not (np.abs(stream.values) > 0).any():
                    self._silent.append((number, slice(len(signal), len(signal) + len(stream.values))))
                elif number not in self._with_gravity and unit_of_gravity(stream.values, rate=50):
                    self._with_gravity.add(number)
            signal.append(stream.values)
        for written, time in zip(self.written, {id(one.time): one.time for one in part.streams}.values(), strict=True):
            written.append(time)
        self.notes, self.facts = joined_notes([*self.notes, *part.notes]), part.facts | self.facts

    def blank_filler(self) -> None:
        """A part of nothing but zeros cannot tell that they are filler. Gravity in another part does."""
        for number, rows in self._silent:
            filler = (self._signals[number][rows] == 0).all(axis=1)
            if number not in self._with_gravity or not filler.any():
                continue
            self.notes.append(filler_note(int(filler.sum())))
            for stream, signal in zip(self.streams, self._signals, strict=True):
                if all(stream[trait] == self.streams[number][trait] for trait in ("label", "group")):
                    values = signal[rows]
                    values[filler & (values == 0).all(axis=1)] = np.nan
                    signal.write(rows.start, values)

    def tidied(self, group: int) -> dict[str, Any]:
        written, time = self.written[group], Column(self._folder / f"time{group}")
        signals = [signal for signal, one in zip(self._signals, self.streams, strict=True) if one["group"] == group]
        samples = tidy_columns(written, time, signals)
        timing = timing_facts(written, samples, samples.start)
        written.file.unlink()
        facts = {name: getattr(samples, name) for name in ("start", "rate", "even", "notes")}
        return {"length": len(time), "samples": facts, "timing": timing}


def _described(part: Contents) -> list[dict[str, Any]]:
    times = list(dict.fromkeys(id(stream.time) for stream in part.streams))
    return [
        {trait: getattr(stream, trait) for trait in _TRAITS} | {"group": times.index(id(stream.time))}
        for stream in part.streams
    ]


class Converted(LazyOverGaps):
    """A converted file. The options that only name, choose or scale its streams apply as it is opened."""

    def __init__(self, folder: Path) -> None:
        self.lazy, self._folder = True, folder
        index = json.loads((folder / _INDEX).read_bytes())
        times = [Column(folder / f"time{at}", None, group["length"]) for at, group in enumerate(index["groups"])]
        self._groups = {id(time): group for time, group in zip(times, index["groups"], strict=True)}
        streams = [
            Stream(
                time=times[one["group"]],
                values=Column(folder / f"signal{number}", 3, len(times[one["group"]])),
                **{trait: one[trait] for trait in _TRAITS},
            )
            for number, one in enumerate(index["streams"])
        ]
        self.contents = Contents(streams=streams, stated=Options(**index["stated"]), **index["contents"])

    def offered(self, streams: list[Stream], notes: list[str]) -> list[Stream]:
        return streams

    def tidy(self, group: list[Stream]) -> Samples:
        return Samples(group[0].time, None, **self._groups[id(group[0].time)]["samples"])

    def timing(self, group: list[Stream], samples: Samples, origin: float) -> dict[str, Any]:
        facts = dict(self._groups[id(group[0].time)]["timing"])
        if "gap_onsets" in facts:
            facts["gap_onsets"] = np.add(facts["gap_onsets"], samples.start - origin).round(6).tolist()
        return facts

    def signals(self, group: list[Stream], samples: Samples) -> list[Any]:
        return [stream.values for stream in group]

    def surveyed(
        self, signals: list[Any], samples: Samples, origin: float, rate: float, size: int
    ) -> tuple[list[str], list[int]]:
        """It reads every sample, so its outcome is kept beside them."""
        asked = repr([[signal.file.name for signal in signals], float(origin), float(rate), size])
        kept = self._folder / f"gaps-{sha256(asked.encode()).hexdigest()[:16]}.json"
        try:
            notes, firsts = json.loads(kept.read_bytes())
        except (OSError, ValueError):
            notes, firsts = super().surveyed(signals, samples, origin, rate, size)
            with suppress(InputError), atomic_write(kept) as temporary:
                temporary.write_text(json.dumps([notes, firsts]), encoding="ascii")
        return notes, firsts
