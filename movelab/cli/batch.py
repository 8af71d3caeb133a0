"""`movelab batch`: every recording of a study, into one table."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from movelab.cli.options import Cluster, Report, Workers
from movelab.cli.output import say
from movelab.core.files import as_path, check_writable
from movelab.errors import InputError

_ENDINGS = (".csv", ".csv.gz", ".xlsx")
_LISTED_FAILURES = 10


def batch(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A table with one row a recording.")],
    out: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="A .csv or .xlsx file to write. Without it, CSV is printed.")
    ] = None,
    test: Annotated[
        str | None, typer.Option(metavar="NAME", help="Run this test on every row, whatever its test column says.")
    ] = None,
    recipe: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Saved settings. Repeat it for each part of a test.")
    ] = None,
    report: Report = None,
    workers: Workers = None,
    cluster: Cluster = None,
    cache: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where finished recordings are kept, for resuming.")
    ] = None,
    no_cache: Annotated[bool, typer.Option("--no-cache", help="Analyse everything anew, and keep nothing.")] = False,
) -> None:
    """Analyse a whole study. Run it again to resume."""
    import pandas as pd

    from movelab.io.exporting import export
    from movelab.io.writing import table_text
    from movelab.plots.report import writing
    from movelab.study import batching
    from movelab.study.reading import read_study

    if cache and no_cache:
        raise InputError("--cache names a folder and --no-cache uses none. Leave out one of them.")
    rows = read_study(study)
    if out:
        inputs = [study, *(path for name in ("file", "reference") if name in rows for path in rows[name].dropna())]
        _check_out(as_path(out), inputs)
    if report:
        writing.check_report_path(report)
    table = batching.batch(
        rows,
        test,
        recipe=recipe,
        workers=workers,
        cluster=cluster,
        cache=cache or not no_cache,
        progress=sys.stderr.isatty(),
    )
    if out is None:
        sys.stdout.write(table_text(table))
    elif out.suffix.lower() == ".xlsx":
        units = pd.DataFrame(list(table.attrs["units"].items()), columns=["measure", "unit"])
        export({"table": table, "units": units}, out)
    else:
        export(table, out)
    if report:
        writing.report(table, report)
    failed = table[table["error"].notna()]
    lines = [
        f"{len(table) - len(failed)} of {len(table)} recordings analysed, {table.attrs['resumed']} of them in an "
        f"earlier run; {len(failed)} failed.",
        *(f"  {Path(row.file).name}: {row.error}" for row in failed[["file", "error"]][:_LISTED_FAILURES].itertuples()),
        *(["  The column `error` has the rest."] if len(failed) > _LISTED_FAILURES else []),
        *(f"Note: {note}" for note in table.attrs["notes"]),
        *(f"Saved {path}." for path in (out, report) if path),
    ]
    say(*lines, aside=out is None)


def _check_out(out: Path, inputs: list[Path | str]) -> None:
    """Fail now, and not after hours of work."""
    if not out.name.lower().endswith(_ENDINGS):
        raise InputError(f"--out ends in {', '.join(_ENDINGS)}, but this is {out.name!r}. Change its ending.")
    check_writable(out)
    if out.exists() and out.resolve() in {as_path(one).resolve() for one in inputs}:
        raise InputError(f"--out would replace {out}, which is the study or one of its files. Choose another name.")
