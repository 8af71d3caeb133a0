"""Where converted files are kept. A conversion gets its name only once it is whole, and the name tells its source."""

import os
import re
import shutil
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path

from movelab._version import __version__
from movelab.core.files import cache_folder
from movelab.core.local_time import DAY
from movelab.errors import InputError

#: Bytes kept in all. Beyond that, conversions that were not opened for a day make room, the longest unused first.
LARGEST = 20e9
_IN_USE, _ABANDONED = DAY, 3600.0  # s
_PROBES, _PROBE = 64, 2**14
_UNFINISHED = "unfinished-"


def converted(file: Path, how: object, convert: Callable[[Path], None], is_whole: Callable[[Path], bool]) -> Path:
    """The folder that `convert` fills for `file`, or filled before. `how` is whatever else its outcome depends on."""
    home, source, state = _home(), _source(file), _state(file)
    folder = home / f"{source}-{state}-{_digest([how, _readers()])}"
    if is_whole(folder):
        with suppress(OSError):
            os.utime(folder)
        return folder
    unfinished = home / f"{_UNFINISHED}{uuid.uuid4().hex}"
    try:
        # Recordings are personal data.
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        _make_room(home, lambda name: name.startswith(source) and not name.startswith(f"{source}-{state}"))
        unfinished.mkdir()
        convert(unfinished)
        if _state(file) != state:
            raise InputError("The file changed while it was read. Open it again once it is complete.")
        _publish(unfinished, folder, is_whole)
    except OSError as error:
        if error.filename and Path(error.filename) == file:
            raise
        raise InputError(
            f"A long recording is converted once, into {home}, but that failed: {error.strerror or error}. The file "
            "itself is unchanged. Make room there, or set the environment variable MOVELAB_CACHE to another folder."
        ) from error
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)
    return folder


def forget(file: Path) -> None:
    """Remove every conversion of a file, which need not exist any more."""
    for folder in _home().glob(f"{_source(file)}-*"):
        shutil.rmtree(folder, ignore_errors=True)


def _home() -> Path:
    return cache_folder() / "recordings"


def _source(file: Path) -> str:
    return _digest(str(file.resolve()))


def _publish(unfinished: Path, folder: Path, is_whole: Callable[[Path], bool]) -> None:
    for written in unfinished.iterdir():
        with written.open("r+b") as stream:
            os.fsync(stream.fileno())
    if folder.exists() and not is_whole(folder):
        shutil.rmtree(folder, ignore_errors=True)
    try:
        unfinished.rename(folder)
    except OSError:
        # Another process may have converted the same file meanwhile.
        if not is_whole(folder):
            raise


def _make_room(home: Path, is_outdated: Callable[[str], bool]) -> None:
    entries = []
    for folder in home.iterdir():
        with suppress(OSError):
            files = [file.stat() for file in folder.iterdir()]
            used = max(status.st_mtime for status in [folder.stat(), *files])
            entries.append((time.time() - used, sum(status.st_size for status in files), folder))
    total = 0
    for idle, size, folder in sorted(entries):
        abandoned = folder.name.startswith(_UNFINISHED) and idle > _ABANDONED
        if _is_ours(folder) and (abandoned or is_outdated(folder.name) or (total + size > LARGEST and idle > _IN_USE)):
            shutil.rmtree(folder, ignore_errors=True)
        else:
            total += size


def _is_ours(folder: Path) -> bool:
    """The cache may have been pointed at a folder where the user keeps recordings of their own."""
    return re.fullmatch(rf"{_UNFINISHED}[0-9a-f]{{32}}|[0-9a-f]{{16}}(-[0-9a-f]{{16}}){{2}}", folder.name) is not None


def _state(file: Path) -> str:
    """Changes with the file. A program can put back the time of modification, but not that of the last change."""
    status = file.stat()
    probes = sha256()
    with file.open("rb") as stream:
        for probe in range(_PROBES + 1):
            stream.seek(max(status.st_size - _PROBE, 0) * probe // _PROBES)
            probes.update(stream.read(_PROBE))
    return _digest([status.st_size, status.st_mtime_ns, status.st_ctime_ns, probes.hexdigest()])


@cache
def _readers() -> str:
    """Changes with the code that reads files, so that a mended reader converts anew."""
    package = Path(__file__).parents[2]
    sources = sorted([*package.glob("io/**/*.py"), *package.glob("signal/*.py")])
    return _digest([__version__, sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()])


def _digest(what: object) -> str:
    return sha256(ascii(what).encode()).hexdigest()[:16]
