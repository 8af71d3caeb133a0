"""The .gt3x file of an ActiGraph, after the maker's GT3X-File-Format and NHANES-GT3X-File-Format."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from movelab.errors import InputError
from movelab.io.devices.blocks import BLOCK, CHUNK, BlockFile, place_in, twelve_bits, zone_in
from movelab.io.devices.gt3x_archive import Member, members_of
from movelab.io.lab.scene import checked_rate
from movelab.io.lab.sheets import number_in
from movelab.io.options import Options
from movelab.io.streams import Contents
from movelab.io.text import NoMovementError

_OWN_MEMBER = re.compile(rb"PK\x03\x04.{26}(?:log|activity|epoch|lux)\.bin", re.DOTALL)
_RECORD = struct.Struct("<BBIH")
_SEPARATOR = b"\x1e"
_LONGEST_RECORD = _RECORD.size + 2**16
_YXZ_12_BITS, _INERTIAL, _XYZ_16_BITS, _XYZ_12_BITS = 0, 25, 26, 27
_BITS = {_YXZ_12_BITS: 36, _XYZ_16_BITS: 48, _XYZ_12_BITS: 36}
# Counts to a g, in the loggers of 6 g and of 8 g.
_OLD_SCALE, _NEW_SCALE = 341.0, 256.0
_OLD_SERIALS = ("NEO", "CLE", "MRA")
_TICKS_TO_1970 = 621_355_968_000_000_000
_MOST_FALSE_STARTS = 1_000_000
_OLD_BLOCK = 1000


def is_gt3x(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04") and _OWN_MEMBER.search(head) is not None


def read_gt3x(file: Path, options: Options) -> Contents:
    return Gt3xFile(file).contents()


class Gt3xFile(BlockFile):
    """Each block is one second of the main accelerometer. The seconds that the logger slept through are missing."""

    name = "ActiGraph"
    growth = 7.0

    def __init__(self, file: Path) -> None:
        super().__init__(file)
        members, complete = members_of(file)
        lines = members["info.txt"].text().splitlines() if "info.txt" in members else []
        stated = {key.strip().lower(): value.strip() for key, _, value in (line.partition(":") for line in lines)}
        name = next((name for name in ("log.bin", "activity.bin") if name in members), None)
        if name is None:
            raise (
                _no_raw_samples() if complete else InputError("The file is cut off before its samples. Copy it again.")
            )
        log = members[name].seekable(self)
        self.file, self.device = log.file, stated.get("serial number", "")
        self.place = place_in(f"{stated.get('side', '')} {stated['limb']}") if stated.get("limb") else ""
        if not complete or not log.whole:
            self._cut_off()
        rate = number_in(stated.get("sample rate", ""))
        blocks, damaged = self._records(log, rate) if name == "log.bin" else (self._unbroken(log, rate, stated), 0)
        self._keep(blocks, damaged, zone_in(stated.get("timezone", "")))
        self._scale = self._counts_to_a_g(stated)
        if "calibration.json" in members and re.search(
            r'(?i)"isCalibrated"\W+false', members["calibration.json"].text()
        ):
            self.notes.append("The samples are uncalibrated, and calibration.json was not applied to them.")

    def _records(self, log: Member, rate: float) -> tuple[np.ndarray, int]:
        parts, damaged = [np.empty((0, 4), np.int64)], 0
        for records, broken in _scan(log):
            parts.append(np.array(records, np.int64).reshape(-1, 4))
            damaged += broken
        kinds, seconds, offsets, sizes = np.concatenate(parts).T
        if (kinds == _INERTIAL).any():
            self.notes.append("Left out the separate inertial unit. For its gyroscope, export IMU CSV from ActiLife.")
        # A record of one byte marks a connection to a computer.
        raw = np.isin(kinds, list(_BITS)) & (sizes > 4)
        if not raw.any():
            raise _no_raw_samples() if log.whole and not damaged else InputError("The file is damaged. Copy it again.")
        self._kind = int(np.bincount(kinds[raw]).argmax())
        raw &= kinds == self._kind
        blocks = np.zeros(raw.sum(), BLOCK)
        blocks["offset"], blocks["size"], blocks["onset"] = offsets[raw], sizes[raw], seconds[raw]
        blocks["count"] = sizes[raw] * 8 // _BITS[self._kind]
        self.rate = checked_rate(
            float(np.bincount(blocks["count"]).argmax()) if len(blocks) > 1 or not rate > 0 else rate
        )
        blocks["interval"] = 1 / self.rate
        # After a restart, the logger may write a second again.
        _, firsts = np.unique(blocks["onset"], return_index=True)
        kept = blocks[np.sort(firsts)]
        kept = kept[(kept["count"] > 0) & (kept["count"] <= self.rate)]
        if (np.diff(kept["onset"]) > 10).any():
            self.notes.append(
                "The logger stores nothing while it lies still in idle sleep, so those times are missing."
            )
        return kept, damaged + len(blocks) - len(kept)

    def _unbroken(self, log: Member, rate: float, stated: dict[str, str]) -> np.ndarray:
        """Firmware before 3.0 stores one stream of samples, from the start that the header gives."""
        ticks = stated.get("start date", "")
        start = (int(ticks) - _TICKS_TO_1970) / 1e7 if re.fullmatch("6[0-9]{17}", ticks) else -1
        if start < 0 or not rate > 0:
            raise InputError("The .gt3x file has lost its info.txt, which gives its start and rate. Copy it again.")
        self._kind, self.rate = _YXZ_12_BITS, checked_rate(rate)
        samples = log.size * 8 // _BITS[self._kind]
        firsts = np.arange(0, samples, _OLD_BLOCK)
        blocks = np.zeros(len(firsts), BLOCK)
        blocks["offset"], blocks["count"] = log.offset + firsts * 9 // 2, np.minimum(samples - firsts, _OLD_BLOCK)
        blocks["size"], blocks["interval"] = (blocks["count"] * 9 + 1) // 2, 1 / rate
        blocks["onset"] = start + firsts / rate
        return blocks

    def _counts_to_a_g(self, stated: dict[str, str]) -> float:
        if (scale := number_in(stated.get("acceleration scale", ""))) >= 1:
            return scale
        if self.device.startswith((*_OLD_SERIALS, "MOS", "TAS")):
            return _OLD_SCALE if self.device.startswith(_OLD_SERIALS) else _NEW_SCALE
        self._scale = 1.0
        gravity = np.median(np.linalg.norm(self.samples(0, 3600)[1]["acc"], axis=1))
        scale = min(_OLD_SCALE, _NEW_SCALE, key=lambda one: abs(gravity / one - 1))
        self.notes.append(f"The file gives no scale. By the size of gravity, a g is {scale:g} counts.")
        return scale

    def _decode(self, raw: np.ndarray, blocks: np.ndarray) -> dict[str, np.ndarray]:
        numbers = 3 * int(blocks["count"][0])
        counts = raw[:, : 2 * numbers].copy().view("<i2") if self._kind == _XYZ_16_BITS else twelve_bits(raw, numbers)
        axes = [1, 0, 2] if self._kind == _YXZ_12_BITS else [0, 1, 2]
        return {"acc": counts.reshape(-1, 3)[:, axes] / self._scale}


def _no_raw_samples() -> InputError:
    return NoMovementError(
        "The .gt3x file holds activity counts or settings, but no raw acceleration. Open a raw recording."
    )


def _scan(log: Member) -> Iterator[tuple[list[tuple[int, int, int, int]], int]]:
    """Chunk by chunk: the kind, second, offset and size of each record of samples, and the count of damaged parts."""
    position, false_starts, in_damage = 0, 0, False
    with log.file.open("rb") as stream:
        while position < log.size:
            stream.seek(log.offset + position)
            data = stream.read(min(CHUNK + _LONGEST_RECORD, log.size - position))
            # With the running XOR, any span's checksum is one operation. That of a whole record is 0xFF.
            running = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(data, "u1")).tobytes()
            records, damaged, at = [], 0, 0
            while 0 <= (start := data.find(_SEPARATOR, at, CHUNK)) <= len(data) - _RECORD.size:
                _, kind, second, size = _RECORD.unpack_from(data, start)
                end = start + _RECORD.size + size + 1
                whole = end <= len(data) and running[start] ^ running[end] == 0xFF
                # One in 256 false starts passes the checksum, so amid damage a record must also lead to the next.
                if whole and (not in_damage or (kind < 32 and data[end : end + 1] in (_SEPARATOR, b""))):
                    damaged += not in_damage and any(data[at:start])
                    if kind in _BITS or kind == _INERTIAL:
                        records.append((kind, second, log.offset + position + start + _RECORD.size, size))
                    at, in_damage = end, False
                    continue
                damaged += not in_damage and (log.whole or end <= len(data))
                at, in_damage, false_starts = start + 1, True, false_starts + 1
                if false_starts > _MOST_FALSE_STARTS:
                    raise InputError("The .gt3x file is damaged throughout. Download it from the device again.")
            yield records, damaged
            position += max(at, CHUNK)
