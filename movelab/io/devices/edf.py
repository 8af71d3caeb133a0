"""The inertial signals and the annotations of an EDF, EDF+ or BDF file, after the specification at edfplus.info."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from movelab.core.events import spans
from movelab.errors import InputError
from movelab.io.devices.blocks import zone_in
from movelab.io.lab.marked_events import event_meaning
from movelab.io.lab.scene import checked_rate, listed_labels
from movelab.io.lab.sheets import number_in
from movelab.io.options import Options, clean_place
from movelab.io.streams import Contents, Stream
from movelab.io.text import NoMovementError
from movelab.io.units import factor_of

_EDF, _BDF = b"0       ", b"\xffBIOSEMI"
_HEADER = 256
_WIDTHS = {"label": 16, "sensor": 80, "unit": 8, "low": 8, "high": 8, "least": 8, "most": 8, "filter": 80, "count": 8}
_QUANTITY = re.compile(
    r"(?P<acc>acc(?:el(?:erometer|eration|ero)?)?)|(?P<gyr>gyr(?:o(?:scope)?)?)|(?P<mag>mag(?:n(?:etometer|et)?)?)",
    re.I,
)
_AXIS = re.compile(r"(?:(?<![A-Za-z])[xyzXYZ]|(?<=[a-z])[XYZ])(?:[ _-]?[Aa]xis)?(?![A-Za-z])")
_ANNOTATION = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\0]*)")


def is_edf(head: bytes) -> bool:
    return (
        head.startswith((_EDF, _BDF))
        and len(head) >= _HEADER
        and re.fullmatch(rb"[ \d]{8}", head[184:192]) is not None
        and b"\n" not in head[:_HEADER]
    )


@dataclass(frozen=True)
class _Signal:
    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    count: int
    #: Where its bytes lie within a record.
    span: slice

    @property
    def annotates(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


class _Edf:
    def __init__(self, file: Path) -> None:
        self.file, self.notes = file, list[str]()
        with file.open("rb") as stream:
            self.header = stream.read(_HEADER).decode("latin-1")
            claimed, self.duration, count = (
                number_in(self.header[a:b]) for a, b in ((236, 244), (244, 252), (252, 256))
            )
            described = stream.read(_HEADER * int(count)) if count >= 1 and count.is_integer() else b""
        if not described or len(described) < _HEADER * count:
            raise _damaged("its header is incomplete")
        self.width = 3 if self.header.startswith("\xff") else 2
        self.signals = _signals(described, int(count), self.width)
        self._first, self._size = _HEADER + len(described), self.signals[-1].span.stop
        whole, rest = divmod(file.stat().st_size - self._first, self._size)
        self.records = min(whole, int(claimed)) if claimed > 0 else whole
        if not self.records:
            raise _damaged("it holds no whole record")
        if whole < claimed or (rest and not claimed > 0):
            self.notes.append(f"The file is cut off; its {whole} whole records were read.")

    def stored(self, signals: list[_Signal]) -> list[np.ndarray]:
        """The bytes of some signals, one row a record. The others, often far larger, are never held whole."""
        parts = [np.empty((self.records, one.span.stop - one.span.start), "u1") for one in signals]
        step = max(1, 2**23 // self._size)
        with self.file.open("rb") as stream:
            stream.seek(self._first)
            for first in range(0, self.records if signals else 0, step):
                rows = np.frombuffer(stream.read(min(step, self.records - first) * self._size), "u1")
                for part, signal in zip(parts, signals, strict=True):
                    part[first : first + step] = rows.reshape(-1, self._size)[:, signal.span]
        return parts

    def physical(self, signal: _Signal, raw: np.ndarray) -> np.ndarray:
        (low, high), (least, most) = signal.physical, signal.digital
        if not (abs(most - least) >= 1 and abs(high - low) > 0):
            raise _damaged(f"the signal {signal.label!r} has no range")
        words = np.zeros((raw.size // self.width, 4), "u1")
        words[:, -self.width :] = raw.reshape(-1, self.width)
        digital = words.view("<i4").ravel() >> 8 * (4 - self.width)
        return (digital - least) * ((high - low) / (most - least)) + low

    def onsets(self) -> np.ndarray:
        """When each record begins. In EDF+, the first annotation of each says so."""
        onsets = np.arange(self.records) * self.duration
        clocks = [one for one in self.signals if one.annotates][:1]
        if not clocks:
            return onsets
        marks = [_ANNOTATION.match(row.tobytes()) for row in self.stored(clocks)[0]]
        written = np.array([float(mark[1]) if mark else np.nan for mark in marks])
        return written if self.header[192:197].endswith("+D") else onsets + np.nan_to_num(written[0])

    def start(self, onset: float) -> str:
        try:
            day, month, year, *clock = map(int, re.findall(r"[ \d]\d", self.header[168:184]))
            hour, minute, second = clock
            zone = re.search(r"TZ=([-+]\d{4})", self.header[88:168])
            start = datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
            start = start.replace(tzinfo=zone_in(zone[1]) if zone else None)
            return "" if "Startdate X" in self.header[88:168] else (start + timedelta(seconds=onset)).isoformat()
        except (ValueError, OverflowError):
            return ""


def read_edf(file: Path, options: Options) -> Contents:
    edf = _Edf(file)
    groups: dict[tuple[str, str], dict[str, _Signal]] = {}
    for signal in edf.signals:
        if meaning := _meaning(signal):
            quantity, label, axis = meaning
            while axis in groups.get((quantity, label), {}):
                label = f"{label or 'sensor'}_2"
            groups.setdefault((quantity, label), {})[axis] = signal
    triples = {key: [axes[axis] for axis in "xyz"] for key, axes in groups.items() if len(axes) == 3}
    triples = {key: axes for key, axes in triples.items() if len({one.count for one in axes}) == 1}
    used = [signal for axes in triples.values() for signal in axes]
    others = [signal.label for signal in edf.signals if signal not in used and not signal.annotates]
    if not triples:
        raise NoMovementError(
            "Of an EDF file, movelab reads inertial signals with three axes, labelled as in 'Accelerometer_X'. This "
            f"holds {listed_labels(others) or 'only annotations'}."
        )
    if others:
        edf.notes.append(f"Left out the signal(s) {listed_labels(others)}.")
    onsets, raw = edf.onsets(), iter(edf.stored(used))
    first = float(np.nan_to_num(onsets[0]))
    clocks, streams = dict[int, np.ndarray](), []
    for (quantity, label), axes in triples.items():
        count = axes[0].count
        rate = checked_rate(count / edf.duration if edf.duration > 0 else 0)
        time = clocks.setdefault(count, (onsets[:, None] - first + np.arange(count) / rate).ravel())
        values = np.column_stack([edf.physical(signal, next(raw)) for signal in axes])
        units = {signal.unit for signal in axes}
        unit = axes[0].unit if len(units) == 1 and _is_unit_of(quantity, axes[0].unit) else ""
        streams.append(Stream(quantity=quantity, label=label, unit=unit, time=time, values=values))
    return Contents(streams=streams, start=edf.start(first), notes=edf.notes, facts={"format": "EDF"})


def edf_events(file: Path, trial: str | None, source: str | None) -> pd.DataFrame:
    edf = _Edf(file)
    first = float(np.nan_to_num(edf.onsets()[0]))
    rows = [
        (float(mark[1]) - first, float(mark[2] or 0), *event_meaning(text.decode(errors="replace")))
        for raw in edf.stored([signal for signal in edf.signals if signal.annotates])
        for record in raw
        for mark in _ANNOTATION.finditer(record.tobytes())
        for text in mark[3].split(b"\x14")
        if text
    ]
    if not rows:
        raise InputError("The EDF file holds no annotations. Give a table of events.")
    onsets, durations, kinds, sides = zip(*rows, strict=True)
    return spans(list(kinds), onsets, np.add(onsets, durations), side=list(sides))


def _damaged(what: str) -> InputError:
    return InputError(f"The EDF file is damaged or cut off: {what}. Export or copy it again.")


def _signals(described: bytes, count: int, width: int) -> list[_Signal]:
    """The header lists one field for all signals, and then the next."""
    fields, at = {}, 0
    for name, size in _WIDTHS.items():
        cells = [described[at + size * index : at + size * (index + 1)] for index in range(count)]
        fields[name] = [cell.decode("latin-1").strip(" \0") for cell in cells]
        at += size * count
    signals, at = [], 0
    for index in range(count):
        low, high, least, most, samples = (
            number_in(fields[name][index]) for name in ("low", "high", "least", "most", "count")
        )
        if not (samples >= 1 and samples.is_integer()):
            raise _damaged(f"signal {index + 1} has no count of samples")
        span = slice(at, at := at + int(samples) * width)
        signals.append(
            _Signal(fields["label"][index], fields["unit"][index], (low, high), (least, most), int(samples), span)
        )
    return signals


def _is_unit_of(quantity: str, unit: str) -> bool:
    try:
        return bool(factor_of(quantity, unit))
    except InputError:
        return False


def _meaning(signal: _Signal) -> tuple[str, str, str] | None:
    """The quantity, sensor and axis. The unit names the quantity where the label does not."""
    named = _QUANTITY.search(signal.label)
    by_unit = next((name for name in ("acc", "gyr") if _is_unit_of(name, signal.unit)), None)
    quantity = named.lastgroup if named else by_unit
    rest = _QUANTITY.sub(" ", signal.label, count=1)
    axes = list(_AXIS.finditer(rest))
    if not quantity or not axes:
        return None
    label = f"{rest[: axes[-1].start()]} {rest[axes[-1].end() :]}"
    return quantity, clean_place("_".join(re.findall(r"[^\W_]+", label))), axes[-1][0][0].lower()
