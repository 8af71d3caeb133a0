"""`movelab.report`."""

from pathlib import Path

from movelab.core.files import PathLike, as_path, atomic_write, check_writable
from movelab.core.result import Result
from movelab.errors import InputError
from movelab.plots.report.single import result_page


def report(subject: object, path: PathLike, *, title: str | None = None, person: str | None = None) -> Path:
    """Write one self-contained HTML file to read and to print, and return its path."""
    target = check_report_path(path)
    if not isinstance(subject, Result):
        raise InputError(f"A report is of a result, but this is a {type(subject).__name__}.")
    html = result_page(subject, title, person)
    with atomic_write(target) as temporary:
        temporary.write_bytes(html.encode())
    return target


def check_report_path(path: PathLike) -> Path:
    """The ending keeps a slip of the hand from replacing a recording."""
    target = as_path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report's name ends in .html, but this is {target.name!r}. Change its ending.")
    check_writable(target)
    return target
