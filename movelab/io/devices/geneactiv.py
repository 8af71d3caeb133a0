"""The .bin file of a GENEActiv: a header in text, and pages that each hold 300 samples in hexadecimal."""

import re
from pathlib import Path

import numpy as np

from movelab.errors import InputError
from movelab.io.devices.blocks import BLOCK, CHUNK, BlockFile, place_in, seconds_since_1970, twelve_bits, zone_in
from movelab.io.lab.scene import checked_rate
from movelab.io.lab.sheets import number_in
from movelab.io.options import Options
from movelab.io.streams import Contents

_SAMPLES, _DIGITS = 300, 12
_LONGEST_PAGE = 2**13
_PAGE = re.compile(
    rb"Page Time:(\d{4})-(\d\d?)-(\d\d?) (\d\d?):(\d\d):(\d\d)[:.](\d{3})[^\r\n]{0,40}[\r\n]{1,3}"
    rb"(?:[^\r\nP][^\r\n]{0,80}[\r\n]{1,3}){0,8}?Measurement Frequency:[^\r\n]{1,40}[\r\n]{1,3}([0-9A-Fa-f]{0,3601})"
)


def is_geneactiv(head: bytes) -> bool:
    return head.removeprefix(b"\xef\xbb\xbf").startswith(b"Device Identity") and b"Serial Code:" in head[:200]


def read_geneactiv(file: Path, options: Options) -> Contents:
    return GeneactivFile(file).contents()


class GeneactivFile(BlockFile):
    name = "GENEActiv"
    growth = 2.5

    def __init__(self, file: Path) -> None:
        super().__init__(file)
        with file.open("rb") as stream:
            text = stream.read(2**16).partition(b"Recorded Data")[0].replace(b"\0", b"").decode("latin-1")
        stated = {key.strip().lower(): value.strip() for key, _, value in (x.partition(":") for x in text.splitlines())}
        self._gain, self._offset = (
            np.array([number_in(stated.get(f"{axis} {name}", "")) for axis in "xyz"]) for name in ("gain", "offset")
        )
        if not ((np.abs(self._gain) >= 1).all() and np.isfinite(self._offset).all()):
            raise InputError("The GENEActiv file has no usable calibration in its header. Extract it again.")
        self.rate = checked_rate(number_in(stated.get("measurement frequency", "").removesuffix("Hz")))
        self.device = stated.get("device unique serial code", "")
        self.place = place_in(stated.get("device location code", ""))

        pages, seen = self._scan()
        blocks = np.zeros(len(pages), BLOCK)
        blocks["offset"], blocks["count"] = pages[:, 7], pages[:, 8] // _DIGITS
        blocks["size"] = blocks["count"] * _DIGITS
        blocks["onset"] = seconds_since_1970(pages[:, :6]) + pages[:, 6] / 1000
        ending = (pages[:, 7] + pages[:, 8] >= file.stat().st_size - 2) & (pages[:, 8] < _SAMPLES * _DIGITS)
        if ending.any() or len(pages) < number_in(stated.get("number of pages", "")):
            self._cut_off()
        whole = (pages[:, 8] == _SAMPLES * _DIGITS) | (ending & (blocks["count"] > 0))
        blocks = _timed(blocks[whole & np.isfinite(blocks["onset"])], _SAMPLES / self.rate)
        self._keep(blocks, max(seen, len(pages)) - len(blocks), zone_in(stated.get("time zone", "")))

    def _scan(self) -> tuple[np.ndarray, int]:
        """For each page that can be read, seven fields of its time and where its digits lie; and the count of all."""
        found, seen, offset = [np.empty((0, 9), np.int64)], 0, 0
        with self.file.open("rb") as stream:
            while chunk := stream.read(CHUNK + _LONGEST_PAGE):
                seen += chunk.count(b"Recorded Data", 0, CHUNK + 12)
                rows = [
                    [*map(int, page.group(1, 2, 3, 4, 5, 6, 7)), offset + page.start(8), page.end(8) - page.start(8)]
                    for page in _PAGE.finditer(chunk)
                    if page.start() < CHUNK
                ]
                found.append(np.array(rows, np.int64).reshape(-1, 9))
                offset = stream.seek(offset + CHUNK)
        return np.concatenate(found), seen

    def _decode(self, raw: np.ndarray, blocks: np.ndarray) -> dict[str, np.ndarray]:
        digits = (raw & 15) + 9 * (raw >> 6)
        packed = ((digits[:, 0::2] << 4) | digits[:, 1::2]).reshape(-1, _DIGITS // 2)
        return {"acc": (twelve_bits(packed, 3) * 100.0 - self._offset) / self._gain}


def _timed(blocks: np.ndarray, page: float) -> np.ndarray:
    """Without the pages whose time is out of line, and with each page's samples spread up to the next."""
    from scipy.ndimage import median_filter

    if len(blocks) > 2:
        # Pages have no checksum. A lost page moves all later ones; a damaged time moves only its own.
        lag = blocks["onset"] - np.arange(len(blocks)) * page
        usual = median_filter(lag, 3, mode="nearest")
        wrong = np.abs(lag - usual) > 0.25 * page
        wrong[[0, -1]] = np.abs(lag[[0, -1]] - usual[[1, -2]]) > 3600
        blocks = blocks[~wrong]
    steps = np.diff(blocks["onset"], append=np.inf).round(3)
    follows = np.abs(steps / page - 1) < 0.05
    blocks["interval"] = np.where(follows, steps, np.median(steps[follows]) if follows.any() else page) / _SAMPLES
    return blocks
