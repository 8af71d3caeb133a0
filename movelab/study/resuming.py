"""What a batch has finished, kept under a digest of everything that it depends on."""

import hashlib
import json
import os
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from movelab._version import __version__
from movelab.core.files import PathLike, as_path, atomic_write, cache_folder, check_writable
from movelab.core.method import Method
from movelab.core.registry import is_built_in, method_code
from movelab.errors import InputError
from movelab.io.lab.bids_files import is_bids

# Files that readers consult beside the one that they are given.
_COMPANIONS = ("infoForAlgo.mat", "meta/time.csv", "Metadata.csv", "Metadata Time.csv")
_BIDS_COMPANIONS = ("*.json", "*channels.tsv")
_BIDS_DEPTH = 4
_NO_EFFECT = ("cli", "plots", "simulate", "widgets", "classifiers", "statistics")


class Finished:
    """A folder with one small JSON file for each finished recording. A damaged file is as good as none."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"The cache {folder} cannot be made: {error.strerror}. Choose another folder.") from error
        check_writable(folder / "probe")

    @classmethod
    def at(cls, place: bool | PathLike | None) -> "Finished | None":
        if place is None or place is False:
            return None
        if place is not True:
            return cls(as_path(place))
        return cls(cache_folder() / "batch")

    def get(self, key: str) -> dict[str, Any] | None:
        try:
            stored = json.loads((self.folder / f"{key}.json").read_bytes())
        except (OSError, ValueError):
            return None
        return stored.get(key) if isinstance(stored, dict) else None

    def put(self, key: str, outcome: Mapping[str, Any]) -> None:
        with atomic_write(self.folder / f"{key}.json") as temporary:
            temporary.write_text(json.dumps({key: outcome}), encoding="ascii")


def key_of(file: Path, options: Mapping[str, Any], method: Method) -> str | None:
    """None where the file cannot be read from here, as when only a cluster's workers see it."""
    try:
        contents = [(os.path.relpath(one, file.parent), _digest(one)) for one in _files_of(file)]
    except (OSError, ValueError):
        return None
    parts = [_library(), contents, sorted(options.items()), method_code(method), list(_own_code(method))]
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:40]


def _files_of(file: Path) -> list[Path]:
    if file.is_dir():
        return sorted(filter(Path.is_file, file.rglob("*")))
    beside = [file.parent / name for name in _COMPANIONS]
    if is_bids(file):
        beside += [one for up in file.parents[:_BIDS_DEPTH] for name in _BIDS_COMPANIONS for one in up.glob(name)]
    return [file, *sorted(filter(Path.is_file, beside))]


def _digest(file: Path) -> str:
    if not file.is_file():
        raise FileNotFoundError(file)
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@cache
def _library() -> str:
    """The version, and the code too, since a checkout changes while its version does not."""
    root = Path(__file__).parents[1]
    files = sorted(one for one in root.rglob("*.py") if not set(one.relative_to(root).parts) & set(_NO_EFFECT))
    return __version__ + hashlib.sha256("".join(map(_digest, files)).encode()).hexdigest()


def _own_code(method: Method) -> Iterator[object]:
    """What tells one version of a user's own method from the next: its functions, and its module if it has one."""
    for cls in (base for member in method._family() for base in type(member).__mro__[:-1] if not is_built_in(base)):
        file = getattr(sys.modules.get(cls.__module__), "__file__", None)
        if file and Path(file).is_file():
            yield _digest(Path(file))
        for name, value in vars(cls).items():
            if not name.startswith("__"):
                yield name, _instructions(value.__code__) if hasattr(value, "__code__") else repr(value)


def _instructions(code: CodeType) -> object:
    constants = [_instructions(one) if isinstance(one, CodeType) else repr(one) for one in code.co_consts]
    return code.co_code, code.co_names, constants
