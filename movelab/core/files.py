"""Opening and writing files so that a failure is clear and loses nothing."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from movelab.errors import InputError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file is given by its path, but this is a {type(path).__name__}.")
    return Path(path).expanduser()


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


@contextmanager
def atomic_write(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path beside `path`, which replaces `path` only once the block has succeeded."""
    target = as_path(path)
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}. Create it first.")
    temporary = target.with_name(f".{uuid.uuid4().hex[:8]}.{target.name}")
    try:
        yield temporary
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}. Nothing was changed.") from error
    finally:
        temporary.unlink(missing_ok=True)
