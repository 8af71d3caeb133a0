"""A script that writes each sheet of a workbook as CSV, and prints the files' names. It must not import movelab."""

import csv
import datetime
import re
import sys
from contextlib import suppress
from pathlib import Path

MOST_CELLS = 50_000_000
MOST_MEMORY = 6 * 2**30


def as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e19:
        return str(int(cell))
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell)


def write_sheets(file: Path, folder: Path) -> None:
    from python_calamine import CalamineWorkbook

    # Given a path, calamine would go by the extension.
    with file.open("rb") as source:
        workbook = CalamineWorkbook.from_filelike(source)
    for index, name in enumerate(workbook.sheet_names):
        sheet = workbook.get_sheet_by_index(index)
        if not sheet.end:
            continue
        if (sheet.end[0] + 1) * (sheet.end[1] + 1) > MOST_CELLS:
            raise ValueError(f"a sheet has at most {MOST_CELLS:,} cells, but {name[:40]!r} spans more")
        stem = re.sub(r"[^\w ()+-]", "_", name)[:60]
        target = folder / f"{stem}.csv"
        if target.exists():
            target = folder / f"{stem} {index + 1}.csv"
        rows = ([as_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False))
        with target.open("w", encoding="utf-8", newline="") as stream:
            if sheet.end[1] == 0:
                # A spreadsheet that expected another separator puts each whole line in one cell.
                stream.writelines(f"{row[0]}\n" for row in rows)
            else:
                csv.writer(stream, lineterminator="\n").writerows(rows)
        sys.stdout.buffer.write(f"{target.name}\n".encode())


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        write_sheets(Path(sys.argv[1]), Path(sys.argv[2]))
    except Exception as error:
        sys.stdout.buffer.write(f"{' '.join(str(error).split()) or 'it is damaged or too large'}\n".encode())
        sys.exit(2)
