"""Workbooks (xlsx, xls, xlsb, ods), whose sheets become text so that one sniffer serves every table."""

import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from movelab.errors import InputError
from movelab.io.text import NoMovementError, check_unpacked_size, head_of

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_SECONDS_A_MEGABYTE = 20


def is_workbook(file: Path) -> bool:
    head = head_of(file)
    if not head.startswith(b"PK\x03\x04"):
        return head.startswith(_COMPOUND_FILE)
    try:
        with zipfile.ZipFile(file) as archive:
            return not _PARTS.isdisjoint(archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return b"[Content_Types].xml" in head or b"xl/worksheets/" in head


@contextmanager
def sheets_of(file: Path) -> Iterator[list[Path]]:
    """A CSV file for each sheet that holds anything, in a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="movelab-") as folder:
        yield write_sheets(file, Path(folder))


def write_sheets(file: Path, folder: Path) -> list[Path]:
    """Write the sheets into `folder`, in a process of their own: on some damaged files the parser aborts."""
    size = file.stat().st_size
    try:
        with zipfile.ZipFile(file) as archive:
            check_unpacked_size(sum(member.file_size for member in archive.infolist()), size)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError, OSError):
        pass  # An xls file is no zip, and the parser reports a damaged one.
    command = [
        sys.executable,
        "-P",
        str(Path(__file__).with_name("_write_sheets.py")),
        str(file.absolute()),
        str(folder),
    ]
    try:
        done = subprocess.run(command, capture_output=True, timeout=30 + _SECONDS_A_MEGABYTE * size / 2**20)
    except subprocess.TimeoutExpired:
        raise InputError("The workbook takes too long to open. Save its table as CSV.") from None
    lines = done.stdout.decode(errors="replace").splitlines()
    if done.returncode:
        reason = lines[-1][:200] if done.returncode == 2 and lines else "it is damaged or too large"
        raise InputError(f"This cannot be opened as a workbook: {reason}. Save its table as CSV.")
    if not lines:
        raise NoMovementError("Every sheet of the workbook is empty. Export it again.")
    return [folder / name for name in lines]
