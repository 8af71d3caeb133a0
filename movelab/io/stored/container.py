"""The netCDF file around a recording or a result: its kind, its version and its checksum."""

import errno
import math
import os
import shutil
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import xarray as xr

from movelab._version import __version__
from movelab.core.files import PathLike, atomic_write
from movelab.errors import InputError

FORMAT_VERSION = 1
_HDF5 = b"\x89HDF\r\n\x1a\n"
_CLASSIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
# HDF5 checks neither its text nor its index of chunks, and can hang on damage there. It ignores bytes past its own
# end and drops them when it changes a file, so a checksum there is always that of the file as movelab wrote it.
_SEAL = b"movelab crc32 "
_SEAL_SIZE = len(_SEAL) + 8
_OVERHEAD = 2**14  # bytes that HDF5 may need to describe a variable
_OPENERS = {"recording": "movelab.read(path)", "result": "movelab.read_result(path)"}
_DAMAGED = "The file is damaged or cut off ({}). Copy or save it again."


def is_netcdf(head: bytes) -> bool:
    return head.startswith((_HDF5, *_CLASSIC))


def write_groups(kind: str, groups: Mapping[str, xr.Dataset], path: PathLike) -> None:
    header = {"movelab_format": kind, "movelab_format_version": FORMAT_VERSION, "movelab_version": __version__}
    root = groups["/"].assign_attrs(header)
    with atomic_write(path) as temporary:
        _check_room(temporary, groups)
        if len(groups) == 1 and any(variable.chunks for variable in root.variables.values()):
            # After an interruption, Dask's threads would go on writing, and make the temporary file anew.
            root.to_netcdf(temporary, engine="h5netcdf", compute=False).compute(scheduler="synchronous")
        elif len(groups) == 1:
            root.to_netcdf(temporary, engine="h5netcdf")
        else:
            xr.DataTree.from_dict({**groups, "/": root}).to_netcdf(temporary, engine="h5netcdf")
        with temporary.open("r+b") as stream:
            checksum = _checksum(stream, temporary.stat().st_size)
            stream.write(_SEAL + checksum)
            stream.flush()
            os.fsync(stream.fileno())


def _check_room(file: Path, groups: Mapping[str, xr.Dataset]) -> None:
    """HDF5 can crash the process once a write has failed, so a lack of room must be found before it begins."""
    size = 0
    for variable in (variable for group in groups.values() for variable in group.variables.values()):
        chunks = variable.encoding.get("chunksizes") or (1,) * variable.ndim
        cells = math.prod(
            math.ceil(length / chunk) * chunk for length, chunk in zip(variable.shape, chunks, strict=True)
        )
        size += cells * (variable.dtype.itemsize + 40 * (variable.dtype.kind not in "iuf")) + _OVERHEAD
    size += size // 500 + sum(len(str(value)) for group in groups.values() for value in group.attrs.values())
    if size > (free := shutil.disk_usage(file.parent).free):
        raise OSError(errno.ENOSPC, f"it needs {size / 1e6:.0f} MB, but the disk has {free / 1e6:.0f} MB free")
    # Some file systems, and some accounts, limit the size of one file.
    with file.open("wb") as stream:
        stream.truncate(size)


def kind_of(file: Path) -> str:
    """What the file holds, "recording" or "result", once it is known to be whole and movelab's own."""
    _check_seal(file)
    return _stated_kind(file)


@contextmanager
def opened_groups(file: Path, kind: str, *, lazily: bool = False) -> Iterator[dict[str, xr.Dataset]]:
    """The groups by their paths, as they are stored. Whatever fails within the block is taken for damage.

    A file that is opened `lazily` is not read through for its checksum. Each chunk has its own, checked as it is read.
    """
    found = _stated_kind(file) if lazily else kind_of(file)
    if found != kind:
        raise InputError(f"This is a saved {found}, and no {kind}. Open it with {_OPENERS[found]}.")
    with _reporting_damage():
        groups = xr.open_groups(file, engine="h5netcdf", decode_cf=False, create_default_indexes=not lazily)
        try:
            yield groups
        finally:
            for group in groups.values():
                group.close()


def _stated_kind(file: Path) -> str:
    import h5py

    with file.open("rb") as stream:
        head = stream.read(len(_HDF5))
    if not is_netcdf(head):
        raise InputError("A saved recording or result is a netCDF file, but this is not. Make one with movelab.save.")
    kind = version = writer = None
    if head == _HDF5:
        with _reporting_damage(), h5py.File(file, "r") as stored:
            kind, version, writer = (
                stored.attrs.get(f"movelab_{key}") for key in ("format", "format_version", "version")
            )
            kind, writer = (text.decode() if isinstance(text, bytes) else str(text) for text in (kind, writer))
            version = None if version is None else int(np.ravel(version)[0])
    if version is not None and version > FORMAT_VERSION:
        raise InputError(
            f"It has format {version}, from movelab {writer}, and this movelab reads up to {FORMAT_VERSION}. Upgrade "
            "movelab."
        )
    if version is None or kind not in _OPENERS:
        raise InputError(
            "This netCDF or HDF5 file was not saved by movelab, so what its variables mean is unknown. Export its "
            "signals as CSV with the program that made it, or open it with xarray.open_dataset(path)."
        )
    return str(kind)


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except BlockingIOError as error:
        raise InputError("Another program has the file open for writing. Close it there first.") from error
    except (OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError) as error:
        raise InputError(_DAMAGED.format(f"{type(error).__name__}: {str(error)[:120]}")) from error


def _check_seal(file: Path) -> None:
    size = max(file.stat().st_size - _SEAL_SIZE, 0)
    with file.open("rb") as stream:
        stream.seek(size)
        seal = stream.read()
        if seal.startswith(_SEAL) and seal != _SEAL + _checksum(stream, size):
            raise InputError(_DAMAGED.format("its checksum does not match"))


def _checksum(stream: BinaryIO, size: int) -> bytes:
    stream.seek(0)
    crc = 0
    for start in range(0, size, 2**22):
        crc = zlib.crc32(stream.read(min(2**22, size - start)), crc)
    return b"%08x" % crc
