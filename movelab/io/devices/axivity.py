"""The .cwa file of an Axivity AX3 or AX6, after Open Movement's description: a header, and sectors of 512 bytes."""

from itertools import pairwise
from pathlib import Path
from urllib.parse import parse_qs

import numpy as np

from movelab.errors import InputError
from movelab.io.devices.blocks import BLOCK, CHUNK, BlockFile, place_in, seconds_since_1970
from movelab.io.options import Options
from movelab.io.streams import Contents

_SECTOR = 512
_FIELDS = {
    "mark": ("<u4", 0),
    "fraction": ("<u2", 4),
    "sequence": ("<u4", 10),
    "stamp": ("<u4", 14),
    "scales": ("<u2", 18),
    "rate": ("u1", 24),
    "layout": ("u1", 25),
    "stamped_sample": ("<i2", 26),
    "count": ("<u2", 28),
}
_PACKET = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [kind for kind, _ in _FIELDS.values()],
        "offsets": [offset for _, offset in _FIELDS.values()],
        "itemsize": _SECTOR,
    }
)
_SCANNED = np.dtype([("offset", "i8"), *((name, kind) for name, (kind, _) in _FIELDS.items() if name != "mark")])
_DATA_MARK = int.from_bytes(b"AX\xfc\x01", "little")
_PACKED = 0x30
# By the code of their layout: the quantities in a sample, and how many samples fill a sector.
_LAYOUTS = {
    _PACKED: (("acc",), 120),
    0x32: (("acc",), 80),
    0x62: (("gyr", "acc"), 40),
    0x92: (("gyr", "acc", "mag"), 26),
}
# A timestamp is good to about one sample, so those of this many seconds are averaged.
_AVERAGED = 10.0


def is_cwa(head: bytes) -> bool:
    return head[:4] in (b"MD\xfc\x03", b"MD\xfc\x01", b"MD\xfc\xff")


def read_cwa(file: Path, options: Options) -> Contents:
    return CwaFile(file).contents()


class CwaFile(BlockFile):
    """Samples are timed by the sectors' timestamps, since the true rate is up to a few percent from the stated one."""

    name = "Axivity"
    growth = 6.0

    def __init__(self, file: Path) -> None:
        super().__init__(file)
        sectors, damaged = self._scan()
        stamp = sectors["stamp"].astype(np.int64)
        fields = [(stamp >> shift) & mask for shift, mask in ((26, 63), (22, 15), (17, 31), (12, 31), (6, 63), (0, 63))]
        seconds = seconds_since_1970(np.column_stack(fields) + np.array([2000, 0, 0, 0, 0, 0]))
        self._layout, code = (int(np.bincount(sectors[name], minlength=1).argmax()) for name in ("layout", "rate"))
        self.rate = 3200 / 2 ** (15 - (code & 15))
        if len(sectors) and (self._layout not in _LAYOUTS or self.rate < 1):
            raise InputError("The .cwa file has a layout that no AX3 or AX6 writes. Export it from OmGui as CSV.")
        self.quantities, most = _LAYOUTS.get(self._layout, ((), 0))
        usable = (sectors["layout"] == self._layout) & (sectors["rate"] == code) & np.isfinite(seconds)
        usable &= (sectors["count"] > 0) & (sectors["count"] <= most)
        self._keep(_timed(sectors[usable], seconds[usable], self.rate), damaged + int((~usable).sum()))

    def _scan(self) -> tuple[np.ndarray, int]:
        """The heads of the sectors whose checksum holds, and how many others there are."""
        found, damaged = [np.empty(0, _SCANNED)], 0
        with self.file.open("rb") as stream:
            header = stream.read(2 * _SECTOR).ljust(2 * _SECTOR, b"\xff")
            upper = int.from_bytes(header[11:13], "little") % 0xFFFF
            self.device = str(upper << 16 | int.from_bytes(header[5:7], "little"))
            notes = header[64:_SECTOR].rstrip(b"\xff\0 ").decode("ascii", errors="ignore")
            self.place = place_in("".join(parse_qs(notes).get("_p", [])))
            offset = stream.seek(int.from_bytes(header[2:4], "little") + 4)
            while chunk := stream.read(CHUNK):
                if len(chunk) % _SECTOR:
                    self._cut_off()
                packets = np.frombuffer(chunk, _PACKET, len(chunk) // _SECTOR)
                words = np.frombuffer(chunk, "<u2", len(packets) * _SECTOR // 2).reshape(-1, _SECTOR // 2)
                whole = (packets["mark"] == _DATA_MARK) & (words.sum(axis=1, dtype=np.uint16) == 0)
                damaged += int((~whole & ~np.isin(packets["mark"], [0, 0xFFFFFFFF])).sum())
                heads = np.empty(whole.sum(), _SCANNED)
                heads["offset"] = offset + np.flatnonzero(whole) * _SECTOR
                for name in list(_FIELDS)[1:]:
                    heads[name] = packets[name][whole]
                found.append(heads)
                offset += len(chunk)
        return np.concatenate(found), damaged

    def _decode(self, raw: np.ndarray, blocks: np.ndarray) -> dict[str, np.ndarray]:
        count = int(blocks["count"][0])
        scales = raw.view(_PACKET)["scales"].astype(np.int64)[..., None]
        if self._layout == _PACKED:
            # Three signed numbers of 10 bits, and above them an exponent that they share.
            words = raw[:, 30 : 30 + 4 * count].copy().view("<u4")[..., None]
            axes = (words << np.array([22, 12, 2], np.uint32)).view(np.int32) >> 22
            return {"acc": (axes << (words >> 30).astype(np.int32)) / 256}
        numbers = raw[:, 30 : 30 + 6 * len(self.quantities) * count].copy().view("<i2").reshape(len(raw), count, -1, 3)
        turning = (scales >> 10) & 7
        steps = {
            "acc": 1 / 2.0 ** (8 + (scales >> 13)),
            "gyr": np.where(turning, 8000 / 2.0**turning, 2000) / 32768,
            "mag": 1 / 16,
        }
        return {quantity: numbers[:, :, at] * steps[quantity] for at, quantity in enumerate(self.quantities)}


def _timed(sectors: np.ndarray, seconds: np.ndarray, rate: float) -> np.ndarray:
    """The index. Each sector says at which of its samples the clock showed its timestamp."""
    blocks = np.zeros(len(sectors), BLOCK)
    blocks["offset"], blocks["size"], blocks["count"] = sectors["offset"], _SECTOR, sectors["count"]
    fraction = np.where(sectors["fraction"] >> 15, (sectors["fraction"] & 0x7FFF) / 32768, 0.0)
    edges = np.concatenate([[0], np.cumsum(blocks["count"], dtype=np.int64)])
    # For the sake of old readers, the logger moves the stamped sample back by the fraction of a second.
    stamped = edges[:-1] + sectors["stamped_sample"] + np.floor(fraction * int(rate))
    time = seconds + fraction
    expected = np.diff(stamped) / rate
    jumps = np.abs(np.diff(time) - expected) > 0.1 * np.abs(expected) + max(0.1, 3 / rate)
    breaks = np.flatnonzero(jumps | (np.diff(sectors["sequence"]) != 1)) + 1
    for first, last in pairwise([0, *breaks, len(blocks)] if len(blocks) else []):
        times = _clock(stamped[first:last], time[first:last], edges[first : last + 1], rate)
        blocks["onset"][first:last] = time[first] + times[:-1]
        blocks["interval"][first:last] = np.diff(times) / blocks["count"][first:last]
    return blocks


def _clock(stamped: np.ndarray, time: np.ndarray, samples: np.ndarray, rate: float) -> np.ndarray:
    """The times of `samples` in an unbroken run, from its first timestamp."""
    lag = time - time[0] - (stamped - stamped[0]) / rate
    span = np.ptp(stamped)
    parts = max(2, round(span / rate / _AVERAGED)) if span > 2 * rate else 1
    _, group = np.unique((stamped - stamped.min()) * parts // (span + 1), return_inverse=True)
    at, lags = (np.bincount(group, values) / np.bincount(group) for values in (stamped, lag))
    drift = (lags[-1] - lags[0]) / (at[-1] - at[0]) if len(at) > 1 else 0.0
    beyond = samples - np.clip(samples, at[0], at[-1])
    return (samples - stamped[0]) / rate + np.interp(samples, at, lags) + beyond * drift
