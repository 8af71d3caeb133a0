"""A look at a table that cannot be read by itself, so that its columns can be picked."""

import tempfile
from contextlib import suppress
from pathlib import Path

import pandas as pd

from movelab.core.files import PathLike, as_path, existing_file
from movelab.errors import InputError
from movelab.io.archives import files_in, is_archive, unpack
from movelab.io.columns import understand
from movelab.io.sniffing import Layout, sniff
from movelab.io.tables import naming


def preview(path: PathLike, rows: int = 10) -> pd.DataFrame:
    """The first rows of a table as text, under the names that `columns=` of `movelab.read` takes.

    Of a workbook, an archive or a folder, it shows the table that is most like a recording.
    """
    if (folder := as_path(path)).is_dir():
        with naming(folder):
            layout = _likeliest(folder)
    else:
        file = existing_file(path)
        with naming(file), tempfile.TemporaryDirectory(prefix="movelab-") as temporary:
            if packed := is_archive(file):
                unpack(file, Path(temporary))
            layout = _likeliest(Path(temporary)) if packed else sniff(file, understand)
    count = len(layout.names)
    cells = pd.DataFrame(
        [[*row, *[""] * count][:count] for row in layout.rows[:rows]], columns=layout.names, dtype="str"
    )
    return cells.drop(columns=[name for name in layout.unnamed if not layout.first_cells(name)])


def _likeliest(folder: Path) -> Layout:
    def fit(layout: Layout) -> tuple[int, int, int]:
        numeric = sum(bool(layout.first_numbers(name)) for name in layout.names[:20])
        return min(numeric, 3), sum(bool(understand(name)) for name in layout.names), len(layout.rows)

    layouts = []
    for file in files_in(folder):
        with suppress(InputError):
            layouts.append(sniff(file, understand))
    if not layouts:
        raise InputError("It holds no table. Export the recording as CSV.")
    return max(layouts, key=fit)
