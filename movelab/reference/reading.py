"""Opening a reference: the true events of a recording."""

import pandas as pd
import xarray as xr

from movelab.core.events import check_events
from movelab.core.files import PathLike, existing_file
from movelab.core.recording import check_recording, span_of
from movelab.errors import InputError, unknown_name
from movelab.io.options import as_number, check_options, is_blank
from movelab.io.reading import reader_of
from movelab.io.tables import naming


def read_reference(
    path: PathLike,
    *,
    trial: str | None = None,
    source: str | None = None,
    offset: float = 0.0,
    recording: xr.Dataset | None = None,
) -> pd.DataFrame:
    """Open the events in a text table or a Mobilise-D data.mat.

    Parameters
    ----------
    trial
        Which trial of a file that holds several, such as "Test11/Trial1".
    source
        In a Mobilise-D file, "optical" (the default where there is one) or "wearable".
    offset
        Seconds added to every onset: the time on the recording's clock at which the reference's clock reads 0.
    recording
        The recording that the events belong to. If its file's clock did not start at 0, `read` moved its samples;
        events on that clock are then moved with them.
    """
    trial = check_options(trial=trial).trial
    shift = 0.0 if is_blank(offset) else as_number("offset", offset, "seconds")
    source = None if is_blank(source) else str(source).strip().lower()
    file = existing_file(path)
    with naming(file):
        reader = reader_of(file, trial)
        if source and not reader.sources:
            raise InputError(f"{file.name} holds one table of events, but {source!r} was asked for. Leave source out.")
        if source and source not in reader.sources:
            raise unknown_name("source", source, reader.sources)
        events = check_events(reader.events(file, trial, source))
    events["onset"] += shift
    return events if recording is None else _on_clock_of(events, check_recording(recording))


def _on_clock_of(events: pd.DataFrame, recording: xr.Dataset) -> pd.DataFrame:
    """Events are on the clock of the recording's file, unless more of them fit when counted from its first sample."""
    moved = events["onset"] - recording.attrs.get("clock_origin", 0.0)
    span = span_of(recording)
    return events.assign(onset=moved) if moved.between(*span).sum() >= events["onset"].between(*span).sum() else events
