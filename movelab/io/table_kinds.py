"""Telling a table of events or of recordings from a recording."""

from pathlib import Path
from typing import Literal

from movelab.core.files import existing_file
from movelab.errors import InputError
from movelab.io.tables import key_of, load_table, split_unit


def table_kind(path: Path) -> Literal["events", "study"] | None:
    """What the header of a text table shows it to be, if it is no recording."""

    def key(name: str) -> str:
        return key_of(split_unit(name)[0])

    if path.is_dir():
        return None
    file = existing_file(path)
    try:
        table = load_table(file, lambda name: key(name) in ("onset", "kind", "file", "person"), as_text=True)
    except InputError:
        return None
    keys = set(map(key, table.names))
    # A recording may well name its person in a column, and a study the time of each visit.
    names_files = "file" in keys or ("person" in keys and not any(key.startswith(("time", "acc")) for key in keys))
    return "events" if "onset" in keys else "study" if names_files else None
