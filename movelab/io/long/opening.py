"""Whether a file is long, and opening one that is."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import xarray as xr

from movelab.core.memory import fits_in_memory
from movelab.core.progress import progress_bar
from movelab.core.recording import with_notes
from movelab.errors import InputError
from movelab.io.devices.blocks import BlockFile
from movelab.io.long import cache, parts
from movelab.io.long.converting import convert, is_whole, open_converted
from movelab.io.options import Options
from movelab.io.plain import plan_of
from movelab.io.stored.lazy import is_large
from movelab.io.text import text_size

ReadWhole = Callable[[], xr.Dataset]
# No table has fewer bytes to a number, with its separator, than this.
_SHORTEST_CELL = 2


def open_logger(kind: type[BlockFile], file: Path, options: Options, read_whole: ReadWhole) -> xr.Dataset:
    size = file.stat().st_size * kind.growth
    if not is_large(size):
        return read_whole()

    def fill(folder: Path) -> None:
        convert(parts.logger_parts(kind(file)), folder, has_filler=False)

    return _opened(file, size, None, fill, options, read_whole)


def open_table(file: Path, options: Options, read_whole: ReadWhole) -> xr.Dataset:
    if not is_large(text_size(file) * 8 / _SHORTEST_CELL):
        return read_whole()
    plan = plan_of(file, options)
    size = parts.rows_in(plan) * 8 * (len(plan.signals) + 1)
    # That app repeats values from row to row, so a part's first row would pass for a new sample.
    if not is_large(size) or plan.format == "Physics Toolbox":
        return read_whole()
    # The plan holds what the user's columns, the file's name and the files beside it say.
    said = {name: value for name, value in vars(plan).items() if name not in ("file", "layout", "finish")}
    how = [said, getattr(plan.finish, "args", ()), options.rate, options.date_order, options.units.get("time")]
    fill = partial(convert, parts.table_parts(plan, options), has_filler=True)
    return _opened(file, size, how, fill, options, read_whole)


def _opened(
    file: Path, size: float, how: object, fill: Callable[[Path], None], options: Options, read_whole: ReadWhole
) -> xr.Dataset:
    try:
        with progress_bar(f"Converting {file.name}"):
            folder = cache.converted(file, how, fill, is_whole)
    except InputError as error:
        if not fits_in_memory(size):
            raise
        # Read whole, a table may be out of order or end in remarks, and a fault is reported as for any file.
        return with_notes(read_whole(), f"The file was read into memory, and not lazily. {error}")
    return open_converted(folder, options, file.name)
