"""`movelab sync`: put the cameras on a sensor's clock."""

from pathlib import Path
from typing import Annotated

import typer

from movelab.cli.options import Markers, Reading, Source, named_markers, with_reading_options
from movelab.cli.output import json_text, say
from movelab.core.files import as_path, check_writable
from movelab.errors import InputError


@with_reading_options
def sync(
    file: Annotated[Path, typer.Argument(metavar="SENSOR", help="The sensor's recording.")],
    cameras: Annotated[Path, typer.Argument(metavar="CAMERAS", help="The markers, such as a C3D file.")],
    offset: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The sensor's time at the cameras' start, by hand.")
    ] = None,
    source: Source = None,
    marker: Markers = None,
    out: Annotated[
        Path | None, typer.Option(metavar="EVENTS.csv", help="Save the cameras' events on the sensor's clock.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print offset, drift, strength and notes as JSON.")] = False,
    *,
    reading: Reading,
) -> None:
    """Find the offset and drift between a sensor and cameras."""
    from movelab.io.reading import read
    from movelab.io.writing import write_events
    from movelab.reference import synchronising
    from movelab.reference.reading import events_and_cameras

    if out:
        _check_out(as_path(out))
    elif source:
        raise InputError("--source chooses the events to save, but none are saved. Add --out EVENTS.csv.")
    markers = named_markers(marker)
    events, filmed = events_and_cameras(cameras, source=source, markers=markers) if out else (None, None)
    filmed = read(cameras) if filmed is None else filmed
    match = synchronising.sync(read(file, **reading), filmed, offset=offset, markers=markers)
    say(json_text(vars(match)) if as_json else str(match))
    if out and events is not None:
        write_events(match.apply(events), out)
        say(*(f"Note: {note}" for note in events.attrs.get("notes", [])), f"Saved {out}.", aside=as_json)


def _check_out(out: Path) -> None:
    """A slip of the hand must not replace a recording."""
    from movelab.io.table_kinds import table_kind

    check_writable(out)
    if out.exists() and table_kind(out) != "events":
        raise InputError(f"--out replaces only a table of events, but {out} exists and is none. Choose another name.")
