"""The members of a .gt3x file, which is a zip. One that is cut off has lost its directory, but not its samples."""

import shutil
import struct
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from movelab.errors import InputError
from movelab.io.devices.blocks import CHUNK

# Two months at 100 Hz, with the inertial unit on, stay under this.
LARGEST_LOG = 16 * 2**30
_LOCAL = struct.Struct("<4s2xHH8xI4xHH")
_SIZE_FOLLOWS = 8
_MOST_MEMBERS = 100


@dataclass(frozen=True)
class Member:
    """Where a member's bytes lie in the archive. Unless `whole`, the archive ends before they do."""

    file: Path
    offset: int
    size: int
    deflated: bool
    whole: bool

    def chunks(self) -> Iterator[bytes]:
        """The unpacked bytes, as far as they can be unpacked."""
        inflater = zlib.decompressobj(-15)
        with self.file.open("rb") as stream:
            stream.seek(self.offset)
            for at in range(0, self.size, 2**14):
                data = stream.read(min(2**14, self.size - at))
                try:
                    yield inflater.decompress(data) if self.deflated else data
                except zlib.error:
                    return
                if inflater.eof:
                    return

    def text(self) -> str:
        return next(self.chunks(), b"")[:CHUNK].decode("utf-8-sig", errors="replace")

    def seekable(self, owner: object) -> "Member":
        """The member itself, or else an unpacked copy in a temporary folder that lasts as long as `owner`."""
        if not self.deflated:
            return self
        folder = tempfile.mkdtemp(prefix="movelab-")
        weakref.finalize(owner, shutil.rmtree, folder, ignore_errors=True)
        copy, size = Path(folder) / "log.bin", 0
        with copy.open("wb") as stream:
            for data in self.chunks():
                size += stream.write(data)
                if size > min(LARGEST_LOG, 2**28 + 100 * self.size):
                    raise InputError(
                        f"The samples of a .gt3x file unpack to at most {LARGEST_LOG >> 30} GB and 100 times their "
                        "packed size, but these are larger. Download the file again."
                    )
        return Member(copy, 0, size, False, self.whole)


def members_of(file: Path) -> tuple[dict[str, Member], bool]:
    """Each member by its name, and whether the archive's directory was there."""
    try:
        with zipfile.ZipFile(file) as archive:
            listed = {info.header_offset: info.compress_size for info in archive.infolist()[:_MOST_MEMBERS]}
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        listed = {}
    members, end = {}, file.stat().st_size
    waiting = [offset for offset in listed if 0 <= offset < end] or [0]
    with file.open("rb") as stream:
        for at in waiting:
            stream.seek(at)
            mark, flags, method, size, name_size, extra = _LOCAL.unpack(stream.read(_LOCAL.size).ljust(_LOCAL.size))
            if mark != b"PK\x03\x04" or method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                continue
            name, offset = stream.read(name_size).decode("latin-1"), at + _LOCAL.size + name_size + extra
            size = listed.get(at, end if flags & _SIZE_FOLLOWS else size)
            members[name] = Member(file, offset, max(min(size, end - offset), 0), bool(method), offset + size <= end)
            if not listed and len(waiting) < _MOST_MEMBERS:
                waiting.append(offset + size)
    return members, bool(listed)
