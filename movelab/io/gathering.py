"""The files that a list of paths, a folder or an archive stands for, each read by its own reader."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath

from movelab.core.files import existing_file
from movelab.errors import InputError
from movelab.io.archives import files_in, unpack
from movelab.io.merging import Part, merge
from movelab.io.names import listed
from movelab.io.streams import Contents
from movelab.io.tables import naming
from movelab.io.text import NoMovementError

MOST_MERGED = 200
_DEEPEST_ARCHIVE = 3

#: Gives a file's contents, or None if it is an archive.
ReadFile = Callable[[Path], Contents | None]


def gather(paths: list[Path], read_file: ReadFile) -> Contents:
    """All the paths on one clock. Within a folder or an archive, files without movement are passed over."""
    gathering = _Gathering(read_file)
    whole = [path.absolute() for path in paths]
    if len(set(whole)) < len(whole):
        raise InputError("Each file is merged once, but the list has one twice. Leave one out.")
    drives = {path.anchor for path in whole}
    shared = Path(os.path.commonpath(whole)) if len(drives) == 1 else None
    for path in whole:
        shown = path.relative_to(shared or path.anchor)
        if len(paths) == 1:
            gathering.add(path, shown, depth=0)
        else:
            with naming(path):
                gathering.add(path, shown, depth=0)
    contents = merge(gathering.parts)
    return replace(contents, notes=[*gathering.notes, *contents.notes])


@dataclass
class _Gathering:
    read_file: ReadFile
    parts: list[Part] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    opened: int = 0

    def add(self, path: Path, shown: PurePath, depth: int) -> None:
        if path.is_dir():
            self._add_folder(path, shown, depth)
            return
        contents = self.read_file(existing_file(path))
        self.opened += 1
        if self.opened > MOST_MERGED or depth > _DEEPEST_ARCHIVE:
            raise InputError(
                f"A recording is merged from at most {MOST_MERGED} files, in archives at most {_DEEPEST_ARCHIVE} deep, "
                "but here are more. Name those that were recorded together, or list them in a study."
            )
        if contents:
            self.parts.append(Part(shown, contents))
            return
        with tempfile.TemporaryDirectory(prefix="movelab-") as folder:
            self.notes += unpack(path, Path(folder))
            self._add_folder(Path(folder), shown.with_suffix("") if shown.name else shown, depth + 1)

    def _add_folder(self, folder: Path, shown: PurePath, depth: int) -> None:
        files = [file for file in files_in(folder) if file.stat().st_size]
        if any(file.name.lower() == "study.csv" for file in files):
            raise InputError("This holds a study of many recordings. Open its study.csv with movelab.read_study(path).")
        before = len(self.parts)
        refused: dict[Path, NoMovementError] = {}
        for file in files:
            try:
                with naming(file):
                    self.add(file, shown / file.relative_to(folder), depth)
            except NoMovementError as error:
                refused[file] = error
        if len(self.parts) == before:
            # The largest file is the likeliest to be what the user took for the recording.
            largest = max(refused, key=lambda file: file.stat().st_size, default=None)
            raise (
                refused[largest] if largest else NoMovementError("There are no files with data in it. Export it again.")
            )
        # phyphox describes the phone and its clock in the folder meta.
        if names := [str(shown / file.relative_to(folder)) for file in refused if file.parent.name != "meta"]:
            self.notes.append(f"Found no raw movement in {listed(names)}.")
