"""A logger's file as an index of timed blocks, of which any range is decoded by itself."""

import re
from abc import ABC, abstractmethod
from datetime import datetime, timedelta, timezone
from itertools import pairwise
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from movelab.core.local_time import DAY, EPOCH
from movelab.errors import InputError
from movelab.io.options import Options, clean_place
from movelab.io.streams import Contents, Stream

#: Where a block lies in the file, when its first sample was taken, and the seconds from each sample to the next.
BLOCK = np.dtype([("offset", "i8"), ("size", "i4"), ("count", "i4"), ("onset", "f8"), ("interval", "f8")])
#: Bytes that are held at once while a file is indexed.
CHUNK = 2**23
_UNITS = {"acc": "g", "gyr": "deg/s", "mag": "uT"}
# What putting a recording on an even clock needs at its peak, for each sample of three axes.
_BYTES_A_SAMPLE = 120


class BlockFile(ABC):
    """Opening one reads through the file once, and keeps only `blocks`, the index of those that are whole.

    Onsets are seconds from `start`, the first sample. A sample's time and value do not depend on the range that it is
    read in, so ranges can be read in any order, and joined.
    """

    name: ClassVar[str]
    #: About how many bytes of memory the recording takes for each byte of the file.
    growth: ClassVar[float]
    blocks: np.ndarray
    start: str
    rate: float
    quantities: tuple[str, ...] = ("acc",)
    place = ""
    device = ""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.notes: list[str] = []

    @abstractmethod
    def _decode(self, raw: np.ndarray, blocks: np.ndarray) -> dict[str, np.ndarray]:
        """Each quantity's samples, in g, deg/s or uT. `raw` has a row of bytes for each block; all are of one size."""

    @property
    def duration(self) -> float:
        return float((self.blocks["onset"] + self.blocks["count"] * self.blocks["interval"]).max())

    def samples(self, first: int = 0, last: int | None = None) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The times and each quantity's values in the blocks from `first` up to `last`."""
        blocks = self.blocks[first:last]
        edges = np.concatenate([[0], np.cumsum(blocks["count"], dtype=np.int64)])
        time = np.empty(edges[-1])
        values = {quantity: np.empty((edges[-1], 3)) for quantity in self.quantities}
        changes = (np.diff(blocks["offset"] // CHUNK) != 0) | (np.diff(blocks["size"]) != 0)
        cuts = [0, *(np.flatnonzero(changes | (np.diff(blocks["count"]) != 0)) + 1), len(blocks)] if len(blocks) else []
        with self.file.open("rb") as stream:
            for begin, end in pairwise(cuts):
                alike, rows = blocks[begin:end], slice(edges[begin], edges[end])
                offsets, size = alike["offset"] - alike["offset"][0], int(alike["size"][0])
                stream.seek(int(alike["offset"][0]))
                data = np.frombuffer(stream.read(int(offsets[-1]) + size), "u1")
                if len(data) < offsets[-1] + size:
                    raise InputError("The file became shorter while it was read. Open it again.")
                for quantity, decoded in self._decode(sliding_window_view(data, size)[offsets], alike).items():
                    values[quantity][rows] = decoded.reshape(-1, 3)
                time[rows] = (
                    alike["onset"][:, None] + np.arange(alike["count"][0]) * alike["interval"][:, None]
                ).ravel()
        return time, values

    def contents(self, first: int = 0, last: int | None = None) -> Contents:
        """A range of blocks, on the clock of the whole file."""
        _check_memory(int(self.blocks["count"][first:last].sum(dtype=np.int64)) * len(self.quantities))
        time, values = self.samples(first, last)
        streams = [Stream(quantity=name, unit=_UNITS[name], time=time, values=one) for name, one in values.items()]
        start = datetime.fromisoformat(self.start) + timedelta(seconds=time[0]) if self.start and time.size else None
        return Contents(
            streams=streams,
            stated=Options(sensor=self.place or None, rate=self.rate),
            start=start.isoformat() if start else "",
            device=self.device,
            notes=list(self.notes),
            facts={"format": self.name},
        )

    def _keep(self, blocks: np.ndarray, damaged: int, zone: timezone | None = None) -> None:
        """Take an index whose onsets are local seconds since 1970."""
        if not len(blocks):
            raise InputError(
                f"The {self.name} file holds no whole block of samples. Download it from the device again."
            )
        if damaged:
            self.notes.append(f"Left out {damaged} damaged part(s) of the file.")
        first = float(blocks["onset"].min())
        blocks["onset"] = np.round(blocks["onset"] - first, 6)
        self.blocks = blocks
        self.start = (EPOCH + timedelta(seconds=round(first, 3))).replace(tzinfo=zone).isoformat()

    def _cut_off(self) -> None:
        self.notes.append("The file is cut off; all that is whole was read.")


def seconds_since_1970(fields: np.ndarray) -> np.ndarray:
    """For rows of year, month, day, hour, minute and second. NaN where they are no date."""
    year, month, day, hour, minute, second = fields.astype(np.int64).T
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    first, following = (one.astype("M8[D]").astype(np.int64) for one in (months, months + 1))
    valid = (year >= 1970) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    valid &= (hour < 24) & (minute < 60) & (second < 60)
    return np.where(valid, (first + day - 1) * DAY + hour * 3600 + minute * 60 + second, np.nan)


def zone_in(text: str) -> timezone | None:
    """The time zone in "GMT +01:00" or "-05:00:00"."""
    found = re.search(r"([-+]?)\s?(\d\d?)(?::?(\d\d))?", text)
    if not found or int(found[2]) > 14:
        return None
    return timezone(timedelta(hours=int(found[2]), minutes=int(found[3] or 0)) * (-1 if found[1] == "-" else 1))


def place_in(text: str) -> str:
    """Where the logger was worn, from the words that it was set up with."""
    words = re.findall(r"[a-z]+", text.lower())[:4]
    sides = [word for word in words if word in ("left", "right")]
    part = "_".join(word for word in words if word not in sides)
    return clean_place("_".join([*sides[: part != "waist"], part])) if part not in ("", "none", "other") else ""


def twelve_bits(raw: np.ndarray, count: int) -> np.ndarray:
    """The first `count` signed 12-bit numbers in each row of bytes, most significant bit first."""
    at = np.arange(count) * 3 // 2
    words = (raw[:, at].astype(np.uint16) << 8) | raw[:, at + 1]
    words[:, 1::2] <<= 4
    return words.view(np.int16) >> 4


def _check_memory(samples: int) -> None:
    import psutil

    needed, installed = samples * _BYTES_A_SAMPLE, psutil.virtual_memory().total
    if needed > installed:
        raise InputError(
            f"Reading these {samples:,} samples at once needs about {needed / 2**30:.0f} GB of memory, but this "
            f"computer has {installed / 2**30:.0f} GB. Read a shorter part."
        )
