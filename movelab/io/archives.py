"""Files that hold other files: zip and tar archives, and workbooks. They are unpacked into a temporary folder only."""

import gzip
import lzma
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from movelab.errors import InputError
from movelab.io.apps import sensor_logger
from movelab.io.text import check_unpacked_size, head_of
from movelab.io.workbooks import is_workbook, write_sheets

MOST_FILES = 10_000
_ZIP = b"PK\x03\x04"
_BLOCK = 2**20
_MEDIA = (".jpg", ".jpeg", ".png", ".heic", ".mp4", ".mov", ".m4a", ".caf", ".wav")
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, OSError)


def is_archive(file: Path) -> bool:
    head = head_of(file)
    return head.startswith(_ZIP) or is_workbook(file) or _is_tar(head) or sensor_logger.is_json(head)


def unpack(file: Path, folder: Path) -> list[str]:
    """Write what `file` holds into `folder`, and give notes."""
    head = head_of(file)
    notes: list[str] = []
    if is_workbook(file):
        write_sheets(file, folder)
    elif sensor_logger.is_json(head):
        sensor_logger.write_tables(file, folder, notes)
    else:
        try:
            _write(_zip_members(file, notes) if head.startswith(_ZIP) else _tar_members(file, notes), file, folder)
        except InputError:
            raise
        except (*_DAMAGE, ValueError, struct.error) as error:
            raise InputError(f"The archive is damaged ({error}). Copy it again.") from error
    return notes


def files_in(folder: Path) -> list[Path]:
    """The files in a folder and those below it, without hidden ones, and without following links to folders."""
    files, waiting, seen = [], [folder], 0
    while waiting:
        for path in waiting.pop().iterdir():
            _check_count(seen := seen + 1)
            if _is_litter(path.name):
                continue
            if path.is_file():
                files.append(path)
            elif path.is_dir() and not path.is_symlink():
                waiting.append(path)
    return sorted(files)


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) or name.lower().endswith(_MEDIA)


def _check_count(count: int) -> None:
    if count > MOST_FILES:
        raise InputError(
            f"A folder or an archive has at most {MOST_FILES} files, but this has more. Name those to read."
        )


def _is_tar(head: bytes) -> bool:
    try:
        first = zlib.decompressobj(31).decompress(head, 512) if head.startswith(b"\x1f\x8b") else head
    except zlib.error:
        return False
    return first[257:262] == b"ustar"


def _write(members: Iterator[tuple[str, Iterable[bytes]]], file: Path, folder: Path) -> None:
    written, packed = 0, file.stat().st_size
    for count, (name, blocks) in enumerate(members, start=1):
        _check_count(count)
        # Without roots, drives and steps upward, no name leads out of the folder.
        parts = [
            re.sub(r'[\x00-\x1f:*?"<>|]', "_", part)[-120:] for part in re.split(r"[/\\]", name) if part.strip(". ")
        ]
        if not parts or any(map(_is_litter, parts)):
            continue
        target = folder.joinpath(*parts[-8:])
        if target.exists():
            target = target.with_name(f"{count} {target.name}")
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("wb") as stream:
            for block in blocks:
                check_unpacked_size(written := written + len(block), packed)
                stream.write(block)


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(stream.read, _BLOCK), b"")


def _zip_members(file: Path, notes: list[str]) -> Iterator[tuple[str, Iterable[bytes]]]:
    if not zipfile.is_zipfile(file):
        yield from _salvaged(file, notes)
        return
    with zipfile.ZipFile(file) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        _check_count(len(members))
        check_unpacked_size(sum(member.file_size for member in members), file.stat().st_size)
        for member in members:
            if member.flag_bits & 1:
                raise InputError("The zip archive is locked with a password. Unpack it, and open the folder.")
            with archive.open(member) as stream:
                yield member.filename, _blocks(stream)


def _salvaged(file: Path, notes: list[str]) -> Iterator[tuple[str, Iterable[bytes]]]:
    """The members of a zip archive that lost its index, which is at its end, found by the header before each."""
    size = file.stat().st_size
    check_unpacked_size(size, size)
    data, at, found = file.read_bytes(), 0, False
    while 0 <= at < len(data) - 30:
        method, stored, name_length, extra_length = struct.unpack_from("<8xH8xI4xHH", data, at)
        name = data[at + 30 : at + 30 + name_length].decode(errors="replace")
        at += 30 + name_length + extra_length
        if method == zipfile.ZIP_STORED:
            content, whole = bytearray(data[at : at + stored]), at + stored <= len(data)
            at += stored
        elif method == zipfile.ZIP_DEFLATED:
            content, inflater = bytearray(), zlib.decompressobj(-15)
            while at < len(data) and not inflater.eof:
                block = data[at : at + 2**14]
                content += inflater.decompress(block)
                check_unpacked_size(len(content), size)
                at += len(block) - len(inflater.unused_data)
            whole = inflater.eof
        else:
            break
        found = True
        yield name, [bytes(content if whole else content[: content.rfind(b"\n") + 1])]
        at = data.find(_ZIP, at)
    if not found:
        raise InputError("The zip archive is cut off before its first file. Copy it again.")
    notes.append("The archive is cut off. What is whole in it was read; later files may be missing.")


def _tar_members(file: Path, notes: list[str]) -> Iterator[tuple[str, Iterable[bytes]]]:
    def until_cut(stream: IO[bytes]) -> Iterator[bytes]:
        try:
            yield from iter(partial(stream.read, 2**12), b"")
        except (tarfile.ReadError, EOFError):
            notes.append(cut_off)

    cut_off = "The archive is cut off. What is whole in it was read; later files may be missing."
    with tarfile.open(file) as archive:
        total = 0
        try:
            for count, member in enumerate(archive, start=1):
                _check_count(count)
                check_unpacked_size(total := total + member.size, file.stat().st_size)
                if member.isfile() and (stream := archive.extractfile(member)):
                    yield member.name, until_cut(stream)
        except (tarfile.ReadError, EOFError, gzip.BadGzipFile):
            notes.append(cut_off)
