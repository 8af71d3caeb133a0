"""`movelab.report`."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from movelab.core.files import PathLike, as_path, atomic_write, check_writable
from movelab.core.result import Result
from movelab.errors import InputError


def report(
    subject: Result | Mapping[str, Result] | pd.DataFrame,
    path: PathLike,
    *,
    title: str | None = None,
    person: str | None = None,
    group: str | None = None,
) -> Path:
    """Write one self-contained HTML file to read and to print, and return its path.

    Args:
        subject: A test's result; a visit, as results by title or from `movelab.analyze_visit`; or a study, as the table
            from `movelab.batch`.
        path: The file to write, ending in .html.
        title: The heading. By default it is the test's name, "Visit" or "Study".
        person: Who did the test or the visit, as a name or a code. It stands on every printed page.
        group: The column by which a study's measures are set side by side; by default `group`, if there is one.
    """
    target = check_report_path(path)
    html = _page(subject, title, None if person is None else str(person), group)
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


def _page(subject: object, title: str | None, person: str | None, group: str | None) -> str:
    title = None if title is None else str(title)
    if isinstance(subject, pd.DataFrame):
        from movelab.plots.report.study import study_page

        if person is not None:
            raise InputError("A study names its people in its `person` column, so it takes no person=. Leave it out.")
        return study_page(subject, title, group)
    if group is not None:
        raise InputError("group= names a column of a study's table, but this is no table. Leave it out.")
    if isinstance(subject, Result):
        from movelab.plots.report.single import result_page

        return result_page(subject, title, person)
    from movelab.plots.report.visit import visit_page

    return visit_page(_checked_visit(subject), title, person)


def _checked_visit(subject: object) -> Mapping[str, Result]:
    # A recording is a mapping too.
    if not isinstance(subject, Mapping) or isinstance(subject, xr.Dataset):
        raise InputError(
            "A report is of a result, of results by title, or of the table from movelab.batch, but this is a "
            f'{type(subject).__name__}. Analyse first: report(analyze(recording, "walk"), "walk.html").'
        )
    if not subject:
        raise InputError('A visit has at least one test, as in {"Walk": result}, but this one has none.')
    for name, result in subject.items():
        if not isinstance(result, Result):
            raise InputError(
                f"A visit has a result for each title, but {name!r} is a {type(result).__name__}. Analyse it first."
            )
    return subject
