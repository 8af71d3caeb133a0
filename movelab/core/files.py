"""Opening and writing files so that a failure is clear and loses nothing."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from movelab.errors import InputError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file is given by its path, but this is a {type(path).__name__}.")
    # Path.expanduser raises for a name that merely begins with a tilde, as a spreadsheet's backup does.
    return Path(os.path.expanduser(path))  # noqa: PTH111


def cache_folder() -> Path:
    """Where movelab keeps what it can make or fetch again."""
    import pooch

    return as_path(os.environ.get("MOVELAB_CACHE") or pooch.os_cache("movelab")).absolute()


def existing_file(path: PathLike) -> Path:
    """`path`, once it is known to be a readable file with something in it."""
    file = as_path(path)
    try:
        if file.is_dir():
            raise InputError(f"{file} is a folder. Name a file inside it.")
        if not file.is_file():
            raise InputError(f"There is no file {file}. Check its name and folder.")
        with file.open("rb") as stream:
            if not stream.read(1):
                raise InputError(f"{file.name} is empty. Export or copy it again.")
    except OSError as error:
        raise InputError(f"{file} cannot be opened: {error.strerror}.") from error
    return file


def check_writable(path: PathLike) -> None:
    """Raise an InputError unless a file can be made at `path`. Long work calls this before it begins."""
    target = as_path(path)
    try:
        if target.is_dir():
            raise InputError(f"Cannot write {target}: it is a folder. Name a file inside it.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {target}: there is no folder {target.parent}. Create it first.")
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Choose another place.") from error


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path beside `path`, which replaces `path` only once the block has succeeded."""
    target = as_path(path)
    if os.path.islink(target):  # noqa: PTH114
        target = Path(os.path.realpath(target))
    check_writable(target)
    # The end of the name is kept, since writers choose a format by it.
    temporary = target.with_name(f".{uuid.uuid4().hex[:8]}.{target.name[-40:]}")
    try:
        yield temporary
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}. Nothing was changed.") from error
    finally:
        temporary.unlink(missing_ok=True)
