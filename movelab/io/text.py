"""A file's bytes and its text, whatever it was compressed with or encoded in."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from movelab.errors import InputError

LARGEST_TEXT = 4 * 2**30
_HEAD = 2**16
_GZIP = b"\x1f\x8b"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x89HDF": "an HDF5 or netCDF file",
    b"MATLAB": "a MATLAB file",
    b"version https://git-lfs": "a Git LFS pointer to a file that was not fetched",
}
_ESCAPED_TO_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\r\f\x1a"))


def head_of(file: Path) -> bytes:
    """The first bytes, by which a format is recognised."""
    with file.open("rb") as stream:
        return stream.read(_HEAD)


def load_text(file: Path, *, exact: bool = False) -> tuple[str, list[str]]:
    """The text with plain line ends, and notes on what had to be guessed or left out.

    `exact` is for tables whose words matter and that carry no notes: what would be garbled or cut off is refused.
    """
    notes: list[str] = []
    raw = _unpacked(file, notes) if head_of(file).startswith(_GZIP) else file.read_bytes()
    if exact and notes:
        raise InputError("The compressed file is cut off. Copy it again.")
    text = _decoded(raw, notes, exact).lstrip("\ufeff").rstrip("\x00\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):
        text = re.sub(r"(?m)^```.*", "", text)
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"A table is text, but line {line} holds binary data. Export or copy the file again.")
    if not text or text.isspace():
        raise InputError("The file holds only empty lines. Export or copy it again.")
    return text, notes


def _unpacked(file: Path, notes: list[str]) -> bytes:
    data = bytearray()
    try:
        with gzip.open(file) as stream:
            while block := stream.read1(2**20):
                data += block
                if len(data) > LARGEST_TEXT:
                    raise InputError(
                        f"A table unpacks to at most {LARGEST_TEXT >> 30} GB, but this is larger. Split it."
                    )
    except EOFError:
        notes.append("The compressed file is cut off; its whole lines were read.")
        return bytes(data[: data.rfind(b"\n") + 1])
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"The compressed file is damaged ({error}). Copy it again.") from error
    return bytes(data)


def _decoded(raw: bytes, notes: list[str], exact: bool) -> str:
    head = raw[:4096]
    for signature, what in _OTHER_FORMATS.items():
        if head.startswith(signature):
            raise InputError(f"A table is read from text, but this is {what}. Save the table as CSV.")
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    for name, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if not encoding and high.count(0) > 0.7 * len(high) and not low.count(0):
            encoding = name
    if encoding:
        return raw.decode(encoding, errors="replace")
    filled = head.rstrip(b"\x00")
    if len(filled.translate(None, _CONTROLS)) < 0.99 * len(filled) or (head and not filled):
        raise InputError("This is binary data of no format that movelab reads. Export it as CSV.")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        notes.append("The text is not all UTF-8; the rest was read as Windows-1252.")
    # Tables hold too little language to detect a code page by, but no Western word has three accents in a row.
    text = raw.decode("utf-8", errors="surrogateescape")
    if exact and any(re.search("[\udc80-\udcff]", word) for word in re.findall(r"[^\x00-\x7f]{3,}", text)):
        raise InputError("The text is in a code page that cannot be told from the file. Save it as CSV in UTF-8.")
    return text.translate(_ESCAPED_TO_WESTERN)
