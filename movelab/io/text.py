"""A file's bytes and its text, whatever it was compressed with or encoded in."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from movelab.errors import InputError

LARGEST_TEXT = 4 * 2**30
LONGEST_LINE = 2**20
# A sensor that lies still for days compresses some 300 times.
_MOST_COMPRESSION, _ALWAYS_UNPACKED = 500, 2**27
_HEAD = 2**16
_GZIP = b"\x1f\x8b"
_CUT_OFF = "The compressed file is cut off; its whole lines were read."
_LINE_END = re.compile(rb"\r{0,2}\n|\r")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"RIFF": "a sound or video file",
    b"\x89HDF": "an HDF5 or netCDF file",
    b"MATLAB": "a MATLAB file",
    b"SQLite format": "an SQLite database",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"{\\rtf": "a rich text document",
    b"<!DOCTYPE html": "a web page",
    b"<!doctype html": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML document",
    b"<phyphox": "a phyphox experiment, and not its exported data",
    b"version https://git-lfs": "a Git LFS pointer to a file that was not fetched",
}
_ESCAPED_TO_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r\f\x1a"))


class NoMovementError(InputError):
    """A file holds something other than movement. In a folder or an archive it is passed over."""


def head_of(file: Path) -> bytes:
    """The first bytes, by which a format is recognised."""
    with file.open("rb") as stream:
        return stream.read(_HEAD)


def check_unpacked_size(unpacked: int, packed: int) -> None:
    if unpacked > min(LARGEST_TEXT, max(_ALWAYS_UNPACKED, _MOST_COMPRESSION * packed)):
        raise InputError(
            f"A file unpacks to at most {LARGEST_TEXT >> 30} GB and {_MOST_COMPRESSION} times its own size, but this "
            f"holds {unpacked >> 20} MB or more. If it is sound, unpack it yourself and open its files."
        )


def load_text(file: Path, *, exact: bool = False) -> tuple[str, list[str]]:
    """The text with plain line ends, and notes on what had to be guessed or left out.

    `exact` is for tables whose words matter and that carry no notes: what would be garbled or cut off is refused.
    """
    raw, notes = load_utf8(file, exact=exact)
    text = raw.decode()
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise NoMovementError("The file holds only empty lines. Export or copy it again.")
    return text, notes


def first_lines(file: Path, count: int, *, exact: bool = False) -> tuple[list[str], list[str]]:
    """Up to `count` lines and notes on them, without reading the rest of the file."""
    notes: list[str] = []
    raw = _bytes_of(file, [], 4 * LONGEST_LINE)
    whole = len(raw) < 4 * LONGEST_LINE
    lines = _LINE_END.split(_narrowed(raw), count)
    if max(map(len, lines[:count])) > LONGEST_LINE:
        raise NoMovementError(f"A table's line has at most {LONGEST_LINE >> 20} MB, but here one is longer.")
    if len(lines) > count or not whole:
        lines.pop()
    # GENEActiv pads the fields of its header with zeros.
    text = _as_utf8(b"\n".join(lines).replace(b"\x00", b"").rstrip(b"\x1a"), notes, exact).decode()
    if not text or text.isspace():
        raise NoMovementError("The file holds only empty lines. Export or copy it again.")
    return text.split("\n"), notes


def load_utf8(file: Path, *, skip: int = 0, exact: bool = False) -> tuple[bytes, list[str]]:
    """What follows the first `skip` lines, in UTF-8 and with its own line ends, and notes as from `load_text`."""
    notes: list[str] = []
    raw = _bytes_of(file, notes)
    if exact and notes:
        raise InputError("The compressed file is cut off. Copy it again.")
    raw = _narrowed(raw)
    begin = 0
    for _ in range(skip):
        end = _LINE_END.search(raw, begin)
        begin = end.end() if end else len(raw)
    raw = raw[begin:].rstrip(b"\x00\x1a")
    if b"\x00" in raw:
        line = raw.count(b"\n", 0, raw.index(b"\x00")) + skip + 1
        raise InputError(f"A table is text, but line {line} holds binary data. Export or copy the file again.")
    return _as_utf8(raw, notes, exact), notes


def blocks_of(file: Path, skip: int, size: int, notes: list[str]) -> Iterator[bytes]:
    """What `load_utf8` gives, in blocks of whole lines. Only a file of plain lines is spared being held whole."""
    packed = head_of(file).startswith(_GZIP)
    head = _bytes_of(file, [], _HEAD)[:_HEAD]
    if head.startswith(tuple(_MARKS)) or b"\x00" in head[:8] or re.search(rb"\r[^\n]", head):
        body, found = load_utf8(file, skip=skip)
        notes += found
        yield from _lines_in(io.BytesIO(body), size)
        return
    with io.BufferedReader(_Unpacking(file, notes)) if packed else file.open("rb") as stream:
        if head.startswith(codecs.BOM_UTF8):
            stream.read(len(codecs.BOM_UTF8))
        for _ in range(skip):
            stream.readline(LONGEST_LINE)
        for block in _lines_in(stream, size):
            if b"\x00" in (block := block.rstrip(b"\x00\x1a")):
                raise InputError("A table is text, but this holds binary data. Export or copy the file again.")
            yield _as_utf8(block[: block.rfind(b"\n") + 1] if _CUT_OFF in notes else block, notes, exact=False)


class _Unpacking(io.RawIOBase):
    """A gzipped file as a stream, which ends with a note where the file is cut off."""

    def __init__(self, file: Path, notes: list[str]) -> None:
        self._stream, self._size, self._notes = gzip.GzipFile(file), file.stat().st_size, notes

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._stream.tell() > max(_ALWAYS_UNPACKED, _MOST_COMPRESSION * self._size):
            check_unpacked_size(self._stream.tell(), self._size)
        try:
            return 0 if _CUT_OFF in self._notes else self._stream.readinto1(buffer)
        except EOFError:
            self._notes.append(_CUT_OFF)
            return 0
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"The compressed file is damaged ({error}). Copy it again.") from error

    def close(self) -> None:
        self._stream.close()
        super().close()


def text_size(file: Path) -> float:
    """The bytes of the text. For a gzipped file this is judged by its beginning, since its own count wraps at 4 GB."""
    size = file.stat().st_size
    if not head_of(file).startswith(_GZIP):
        return size
    with file.open("rb") as stream:
        packed, unpacker = stream.read(2**20), zlib.decompressobj(31)
    try:
        unpacked = len(unpacker.decompress(packed, 2**22))
    except zlib.error:
        return size
    return size * unpacked / (len(packed) - len(unpacker.unconsumed_tail) - len(unpacker.unused_data))


def _lines_in(stream: BinaryIO, size: int) -> Iterator[bytes]:
    while block := stream.read(size):
        yield block + stream.readline()


def check_text_size(file: Path) -> None:
    if (size := file.stat().st_size) > LARGEST_TEXT:
        raise InputError(f"A table has at most {LARGEST_TEXT >> 30} GB, but this has {size >> 20} MB. Split it.")


def _bytes_of(file: Path, notes: list[str], most: int | None = None) -> bytes:
    size = file.stat().st_size
    if not head_of(file).startswith(_GZIP):
        if not most:
            check_text_size(file)
        with file.open("rb") as plain:
            return plain.read(most)
    data, found = bytearray(), len(notes)
    with _Unpacking(file, notes) as stream:
        while not (most and len(data) >= most) and (block := stream.read(2**20)):
            data += block
            check_unpacked_size(len(data), size)
    return bytes(data[: data.rfind(b"\n") + 1] if notes[found:] else data)


def _narrowed(raw: bytes) -> bytes:
    """Text in which digits and line ends take one byte each, without a byte-order mark."""
    head = raw[:4096]
    for signature, what in _OTHER_FORMATS.items():
        if head.startswith(signature):
            raise NoMovementError(f"A table is read from text, but this is {what}. Save the table as CSV.")
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    for name, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if not encoding and high.count(0) > 0.7 * len(high) and not low.count(0):
            encoding = name
    if encoding:
        raw = raw.decode(encoding, errors="replace").encode()
    else:
        filled = re.sub(rb"\x00{4,}", b"", head.rstrip(b"\x00"))
        if len(filled.translate(None, _CONTROLS)) < 0.99 * len(filled) or head.startswith(b"\x00"):
            raise NoMovementError("This is binary data of no format that movelab reads. Export it as CSV.")
    return raw[3:].removeprefix(codecs.BOM_UTF8) if raw.startswith(codecs.BOM_UTF8) else raw


def _as_utf8(raw: bytes, notes: list[str], exact: bool) -> bytes:
    if b"`" in raw:
        raw = re.sub(rb"(?m)^```[^\r\n]*", b"", raw)
    if raw.isascii():
        return raw
    try:
        raw.decode()
    except UnicodeDecodeError:
        notes.append("The text is not all UTF-8; the rest was read as Windows-1252.")
    else:
        # Files that were joined end to end each bring their mark.
        return raw.replace(codecs.BOM_UTF8, b"")
    # Tables hold too little language to detect a code page by, but no Western word has three accents in a row.
    text = raw.decode(errors="surrogateescape")
    if exact and any(re.search("[\udc80-\udcff]", word) for word in re.findall(r"[^\x00-\x7f]{3,}", text)):
        raise InputError("The text is in a code page that cannot be told from the file. Save it as CSV in UTF-8.")
    return text.translate(_ESCAPED_TO_WESTERN).encode()
