"""The C3D container, after the specification at c3d.org: a header, groups of parameters, and frames.

It is parsed here because a native library can crash the interpreter on a damaged file.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from movelab.errors import InputError
from movelab.io.lab.scene import checked_rate, plausible

_BLOCK = 512
_KEY = 0x50
_INTEL, _DEC, _MIPS = 84, 85, 86
_TEXT, _BYTE, _INTEGER, _FLOAT = -1, 1, 2, 4
_LARGEST_PARAMETERS = 2**24
_MOST_POINTS = 10_000
_HEADER_EVENTS, _EVENTS_KEY = 18, 12345


def is_c3d(head: bytes) -> bool:
    # The key is the letter P, which is also the second byte of a PDF and of a PNG.
    if head.startswith((b"%PDF", b"\x89PNG")):
        return False
    if len(head) < _BLOCK or head[1] != _KEY or head[0] < 2 or b"\0" not in head[2:24]:
        return False
    processor = head[(head[0] - 1) * _BLOCK + 3 :][:1]
    return not processor or processor[0] in (_INTEL, _DEC, _MIPS)


def damaged(what: str) -> InputError:
    return InputError(f"The C3D file is damaged: {what}. Export or copy it again.")


@dataclass(frozen=True)
class Processor:
    """How numbers are stored."""

    kind: int

    def integers(self, raw: bytes) -> np.ndarray:
        return np.frombuffer(raw, ">i2" if self.kind == _MIPS else "<i2")

    def floats(self, raw: bytes) -> np.ndarray:
        if self.kind != _DEC:
            return np.frombuffer(raw, ">f4" if self.kind == _MIPS else "<f4")
        # A DEC float is an IEEE one with its two words swapped, and four times as large.
        with np.errstate(all="ignore"):
            return np.frombuffer(raw, "<u2").reshape(-1, 2)[:, ::-1].copy().view("<f4").ravel() / 4


class C3D:
    """A file's header and parameters, which are named as in "POINT:RATE". `frames` reads its samples."""

    def __init__(self, file: Path) -> None:
        self.file = file
        with file.open("rb") as stream:
            self._header = stream.read(_BLOCK)
            stream.seek((self._header[0] - 1) * _BLOCK)
            section = stream.read(_LARGEST_PARAMETERS)
        if len(section) < _BLOCK or section[3] not in (_INTEL, _DEC, _MIPS):
            raise damaged("it ends before its parameters")
        self._processor = Processor(section[3])
        self._words = [int(word) & 0xFFFF for word in self._processor.integers(self._header)]
        data_start = self._words[8] - self._header[0]
        self._parameters = _parameters(section[: data_start * _BLOCK] if data_start > 0 else section, self._processor)
        self._scale, rate = (float(plausible(self._processor.floats(self._header[at : at + 4]))[0]) for at in (12, 20))
        self._scale = self._scale or self.number("POINT:SCALE")
        # Rates are stored in single precision, in which 59.94 is 59.939999.
        self.rate = checked_rate(float(f"{rate or self.number('POINT:RATE'):.7g}"))
        self.first_frame, self._claimed = self._frame_range()

    def numbers(self, name: str) -> np.ndarray:
        """A parameter's values in the order of storage, with those of its continuations such as SCALE2."""
        parts = [plausible(part) for part in self._parts(name) if isinstance(part, np.ndarray)]
        return np.concatenate([part.ravel() for part in parts]) if parts else np.empty(0)

    def number(self, name: str, default: float = math.nan) -> float:
        values = self.numbers(name)
        return float(values[0]) if values.size and np.isfinite(values[0]) else default

    def rows(self, name: str) -> np.ndarray:
        """A parameter with one row for each of its last dimension, as for each plate."""
        value = self._parameters.get(name)
        if not isinstance(value, np.ndarray) or not value.size:
            return np.empty((0, 0))
        return plausible(value).reshape(len(value) if value.ndim > 1 else 1, -1)

    def texts(self, name: str) -> list[str]:
        return [text for part in self._parts(name) if isinstance(part, list) for text in part]

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)), "")

    def header_events(self) -> list[tuple[float, str]]:
        """The time and label of each event in the header, where old software keeps them."""
        count = self._words[150]
        if count > _HEADER_EVENTS or self._words[149] not in (0, _EVENTS_KEY):
            return []
        times = plausible(self._processor.floats(self._header[304 : 304 + 4 * count]))
        return [(float(time), _decoded(self._header[396 + 4 * at : 400 + 4 * at])) for at, time in enumerate(times)]

    def frames(self, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """Points as (frames, points, 3), NaN where one is invalid, and scaled analog samples as (samples, channels)."""
        size, block = (4 if self._scale < 0 else 2), self._words[8] or int(self.number("POINT:DATA_START", 0))
        start = (block - 1) * _BLOCK
        length = max(self.file.stat().st_size - start, 0)
        markers, samples = self._layout(size, length)
        width = 4 * markers + samples
        if not (np.isfinite(self._scale) and (self._scale or not markers)):
            raise damaged("its points have no scale")
        if markers > _MOST_POINTS:
            raise InputError(f"A C3D file has at most {_MOST_POINTS} points, but this has {markers}. Export fewer.")
        if not width:
            raise InputError("The C3D file holds neither markers nor analog channels. Export it again with them.")
        if block <= self._header[0]:
            raise damaged("its frames begin before its parameters")
        whole = length // (size * width)
        count = whole if self._claimed is None else min(whole, self._claimed)
        if count < 2:
            raise InputError(f"A recording has two or more frames, but this has {count}. Export or copy it again.")
        if self._claimed and count < self._claimed:
            notes.append(f"The file is cut off: {count} of its {self._claimed} frames are whole, and were read.")
        with self.file.open("rb") as stream:
            stream.seek(start)
            raw = stream.read(count * size * width)
        values = (self._processor.floats if size == 4 else self._processor.integers)(raw).reshape(count, width)
        stored = plausible(values[:, : 4 * markers]).reshape(count, markers, 4)
        points = np.where(stored[..., 3:] >= 0, stored[..., :3] * (1 if size == 4 else self._scale), np.nan)
        return points, self._analog(values[:, 4 * markers :])

    def _layout(self, size: int, length: int) -> tuple[int, int]:
        """A frame's points and analog samples. Where header and parameters disagree, the file's length decides."""
        header = self._words[1], self._words[2]
        samples = self.number("ANALOG:USED") * np.rint(self.number("ANALOG:RATE") / self.rate)
        stated = int(self.number("POINT:USED", header[0])), int(samples) if samples >= 0 else header[1]
        if stated == header:
            return header
        for points, analog in (header, stated):
            if points >= 0 and 0 <= length - (self._claimed or 0) * size * (4 * points + analog) <= _BLOCK:
                return points, analog
        raise damaged("its header and its parameters disagree on the size of a frame")

    def _analog(self, stored: np.ndarray) -> np.ndarray:
        if not stored.size:
            return np.empty((0, 0))
        channels = int(self.number("ANALOG:USED", 0)) or stored.shape[1] // max(self._words[9], 1)
        if channels < 1 or stored.shape[1] % channels:
            raise damaged(f"a frame's {stored.shape[1]} analog samples are not those of {channels} channels")
        offset, scale = np.zeros(channels), np.ones(channels)
        for target, name in ((offset, "ANALOG:OFFSET"), (scale, "ANALOG:SCALE")):
            given = self.numbers(name)[:channels]
            target[: len(given)] = given
        values = plausible(stored).reshape(-1, channels)
        # Old files name no format, but only unsigned samples have their zero near the middle of 16 bits.
        stated = self.text("ANALOG:FORMAT").upper()
        if stated == "UNSIGNED" or (not stated and (np.abs(offset) > 2**14).any()):
            offset %= 2**16
            values = values % 2**16 if stored.dtype.kind == "i" else values
        return plausible((values - offset) * scale * self.number("ANALOG:GEN_SCALE", 1.0))

    def _frame_range(self) -> tuple[int, int | None]:
        """The first frame, counted from 0, and how many there are. The header's 16 bits overflow in a long trial."""
        first, last = self._words[3:5]
        fields = [self.numbers(f"TRIAL:ACTUAL_{edge}_FIELD") for edge in ("START", "END")]
        if all(field.size == 2 and np.isfinite(field).all() for field in fields):
            start, end = (int(field[0]) % 2**16 + int(field[1]) * 2**16 for field in fields)
            if 0xFFFF <= end >= start:
                return start - 1, end - start + 1
        if first <= last < 0xFFFF and not self.number("POINT:LONG_FRAMES", 0) > 0xFFFF:
            return max(first - 1, 0), last - first + 1
        count = max(self.number("POINT:LONG_FRAMES", 0), self.number("POINT:FRAMES", 0))
        return max(first - 1, 0), int(count) if count > last - first else None

    def _parts(self, name: str) -> list[np.ndarray | list[str]]:
        parts: list[np.ndarray | list[str]] = []
        while (part := self._parameters.get(f"{name}{len(parts) + 1}" if parts else name)) is not None:
            parts.append(part)
        return parts


def _parameters(section: bytes, processor: Processor) -> dict[str, np.ndarray | list[str]]:
    """Follow the chain of records for as long as it holds together."""
    groups: dict[int, str] = {}
    values: dict[tuple[int, str], np.ndarray | list[str]] = {}
    at = 4
    while at + 4 <= len(section):
        length, group = (int.from_bytes(section[at + byte : at + byte + 1], signed=True) for byte in (0, 1))
        link = at + 2 + abs(length)
        if not group or link + 2 > len(section):
            break
        name = _decoded(section[at + 2 : link]).upper()
        step = int(processor.integers(section[link : link + 2])[0]) & 0xFFFF
        if group < 0:
            groups[-group] = name
        elif (value := _value(section, link + 2, link + step if step else len(section), processor)) is not None:
            values[group, name] = value
        if not step:
            break
        at = link + step
    if "POINT" not in groups.values() and "ANALOG" not in groups.values():
        raise damaged("its parameters cannot be read")
    return {f"{groups.get(group)}:{name}": value for (group, name), value in values.items()}


def _value(section: bytes, at: int, end: int, processor: Processor) -> np.ndarray | list[str] | None:
    record = section[at:end]
    if len(record) < 2 or record[1] > 7:
        return None
    kind, start = int.from_bytes(record[:1], signed=True), 2 + record[1]
    shape = list(record[2:start])
    size = abs(kind) * math.prod(shape)
    raw = record[start : start + size]
    if kind not in (_TEXT, _BYTE, _INTEGER, _FLOAT) or len(raw) < size or len(record) < start:
        return None
    if kind == _TEXT:
        width = shape[0] if shape else 1
        return [_decoded(raw[first : first + width]) for first in range(0, size, width or 1)]
    if kind == _BYTE:
        return np.frombuffer(raw, "u1").reshape(shape[::-1] or 1)
    return (processor.integers if kind == _INTEGER else processor.floats)(raw).reshape(shape[::-1] or 1)


def _decoded(raw: bytes) -> str:
    try:
        return raw.decode().replace("\0", " ").strip()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace").replace("\0", " ").strip()
