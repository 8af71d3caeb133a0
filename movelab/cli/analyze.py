"""`movelab analyze`: one clinical test on one recording."""

from pathlib import Path
from typing import Annotated

import typer

from movelab.cli.options import (
    Markers,
    Offset,
    Reading,
    Reference,
    Report,
    Source,
    reference_options,
    with_option_hint,
    with_reading_options,
)
from movelab.cli.output import json_text, say


@with_reading_options
def analyze(
    test: Annotated[str, typer.Argument(metavar="TEST", help="The test that was recorded, such as walk.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="The recording.")],
    recipe: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Saved settings. Repeat it for each part of the test.")
    ] = None,
    reference: Reference = None,
    offset: Offset = "",
    source: Source = None,
    marker: Markers = None,
    report: Report = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print measures, events and notes as JSON.")] = False,
    *,
    reading: Reading,
) -> None:
    """Run a test on a recording and print its measures."""
    from movelab.analysis import method_for
    from movelab.cli.inputs import read_with_reference
    from movelab.plots.report import writing
    from movelab.reference.comparison import compare

    # A misspelt test or a bad recipe shows before a long recording is read.
    method = method_for(test, recipe)
    if report:
        writing.check_report_path(report)
    recording, truth = read_with_reference(files, reference, reading, reference_options(offset, source, marker))
    result = method(recording)
    comparison = None if truth is None else compare(result, truth)
    if report:
        writing.report(result, report)
    if not as_json:
        say(*map(with_option_hint, str(result).splitlines()))
        if comparison:
            say("", "Against the reference (errors are found minus true):", str(comparison))
        if report:
            say(f"Saved {report}.")
        return
    document = {
        "measures": result.measures.to_dict("index"),
        "events": result.events.to_dict("records"),
        "notes": [*result.notes, *(comparison.notes if comparison else [])],
    }
    say(json_text(document | ({"scores": comparison.scores.to_dict("index")} if comparison else {})))
