"""Opening a reference: the true events of a recording."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import xarray as xr

from movelab.core.events import check_events
from movelab.core.files import PathLike, existing_file
from movelab.core.local_time import DAY
from movelab.core.recording import check_recording, name_of, span_of
from movelab.errors import InputError, unknown_name
from movelab.io.formulas import without_marks
from movelab.io.options import as_number, check_options, is_blank
from movelab.io.reading import READERS, Reader, read, reader_of
from movelab.io.tables import naming

AUTO = "auto"
_TOGETHER = 0.5  # s
_STORED, _DERIVED = "stored", ("markers", "plates")


def read_reference(
    path: PathLike | xr.Dataset,
    *,
    trial: str | None = None,
    source: str | None = None,
    offset: float | str = 0.0,
    recording: xr.Dataset | None = None,
    markers: Mapping[str, str] | None = None,
    rule: str | None = None,
) -> pd.DataFrame:
    """Open the events that a file stores, or else derive them from its markers or force plates.

    `attrs["notes"]` of derived events says how that was done.

    Args:
        path: A table of events, a Mobilise-D data.mat, a laboratory's file such as C3D, or such a file already read.
        trial: Which trial of a file that holds several, such as "Test11/Trial1".
        source: "markers" or "plates" to derive events even if some are stored, or "stored" never to derive them. In a
            Mobilise-D file, "optical" (the default where there is one) or "wearable".
        offset: Seconds added to every onset: the time on the recording's clock at which the reference's clock reads 0.
            With "auto", `sync` finds it, and the drift, from `recording` and the file's markers.
        recording: The recording that the events belong to. If its file's clock did not start at 0, `read` moved its
            samples; a table of events on that clock is then moved with them.
        markers: The marker on each landmark whose name is not recognised, as in {"left_heel": "M12", "right_heel":
            "M13"}.
        rule: For heel strikes from markers: the heel's "lowest" point (the default), or its "furthest" ahead of the
            pelvis.
    """
    trial = check_options(trial=trial).trial
    shift = None if is_auto(offset) else 0.0 if is_blank(offset) else as_number("offset", offset, 'seconds, or "auto"')
    if shift is None and recording is None:
        raise InputError('offset="auto" matches the markers with a sensor, but none was given. Add recording=.')
    events, cameras = events_and_cameras(path, trial=trial, source=source, markers=markers, rule=rule)
    if shift is None and recording is not None:
        from movelab.reference.synchronising import sync

        cameras = _cameras_in(path, trial) if cameras is None else cameras
        return sync(recording, cameras, markers=markers).apply(events)
    if markers and cameras is None:
        raise InputError(
            'markers names those to derive events from, but these are stored. Add source="markers"; in a study, that '
            "is the column reference_source."
        )
    events["onset"] += shift
    if not shift and recording is not None and cameras is not None:
        events.attrs["notes"] = [*_unsynchronised(check_recording(recording), cameras), *events.attrs.get("notes", [])]
    if recording is None or cameras is not None or isinstance(path, xr.Dataset):
        return events
    # A laboratory's events count from its first frame, as its markers do; a table's are on whatever clock it was given.
    reader = reader_of(existing_file(path))
    keeps_clock = _is_table(reader) or reader.sources or reader.recording
    return on_clock_of(events, check_recording(recording)) if keeps_clock else events


def _unsynchronised(recording: xr.Dataset, cameras: xr.Dataset) -> list[str]:
    """Devices that share a trigger also stop together, so unequal lengths suggest a forgotten offset."""
    sensed, filmed = span_of(recording)[1], span_of(cameras)[1]
    if abs(sensed - filmed) <= _TOGETHER:
        return []
    return [
        f"The sensor and the reference were taken to start together, though one ends at {sensed:.1f} s and the other "
        f'at {filmed:.1f} s. If they did not, give offset="auto" or the offset in seconds.'
    ]


def events_and_cameras(
    path: PathLike | xr.Dataset,
    *,
    trial: str | None = None,
    source: str | None = None,
    markers: Mapping[str, str] | None = None,
    rule: str | None = None,
) -> tuple[pd.DataFrame, xr.Dataset | None]:
    """The events on their own clock, and the recording that they were derived from unless they were stored."""
    source = None if is_blank(source) else str(source).strip().lower()
    source = source or ("markers" if rule else None)
    if rule and source != "markers":
        raise InputError(f"A rule is for heel strikes from markers, but the source is {source!r}. Leave rule out.")
    if isinstance(path, xr.Dataset) and source not in (None, *_DERIVED):
        raise unknown_name("source in a recording", source, _DERIVED)
    found = check_recording(path) if isinstance(path, xr.Dataset) else _open(existing_file(path), trial, source)
    if isinstance(found, pd.DataFrame):
        return found, None
    # This loads scipy.signal, which a table of events does without.
    from movelab.reference.derived import derive_events

    try:
        return derive_events(found, source, markers, rule), found
    except InputError as error:
        if source or isinstance(path, xr.Dataset):
            raise
        raise InputError(f"{name_of(found)} stores no events, and none could be derived. {error}") from error


def has_cameras(recording: xr.Dataset) -> bool:
    """Whether it holds markers or forces, from which events can be derived."""
    return "position" in recording or "force" in recording


def is_auto(offset: object) -> bool:
    return isinstance(offset, str) and offset.strip().lower() == AUTO


def _open(file: Path, trial: str | None, source: str | None) -> pd.DataFrame | xr.Dataset:
    """The stored events, or the recording to derive them from."""
    with naming(file):
        reader = reader_of(file, trial)
        valid = reader.sources or (_STORED, *_DERIVED)
        if source not in (None, _STORED) and _is_table(reader) and _holds_events(reader, file):
            raise InputError(f"{file.name} holds one table of events, but {source!r} was asked for. Leave source out.")
        if source and source not in valid:
            raise unknown_name("source", source, valid)
    if source in _DERIVED:
        return read(file, trial=trial)
    try:
        with naming(file):
            stored = reader.events(file, trial, source if reader.sources else None)
            events = without_marks(check_events(stored), file)
            events.attrs = stored.attrs | events.attrs
            return events
    except InputError:
        if source or reader.sources or (cameras := _laboratory(file, trial)) is None:
            raise
        return cameras


def _is_table(reader: Reader) -> bool:
    return reader is READERS[-1]


def _holds_events(reader: Reader, file: Path) -> bool:
    try:
        reader.events(file, None, None)
    except InputError:
        return False
    return True


def _laboratory(file: PathLike, trial: str | None) -> xr.Dataset | None:
    """The file as a recording, if it is one with markers or forces."""
    try:
        cameras = read(file, trial=trial)
    except InputError:
        return None
    return cameras if has_cameras(cameras) else None


def _cameras_in(path: PathLike | xr.Dataset, trial: str | None) -> xr.Dataset:
    cameras = path if isinstance(path, xr.Dataset) else _laboratory(path, trial)
    if cameras is None:
        raise InputError(
            'An offset of "auto" needs markers or forces to match the sensor with, but the reference has only events. '
            "Give the cameras' own file, or the offset in seconds."
        )
    return cameras


def on_clock_of(events: pd.DataFrame, recording: xr.Dataset) -> pd.DataFrame:
    """Events are on the clock of the recording's file, unless more fit from its first sample, or as dates or times."""
    origins = [recording.attrs.get("clock_origin", 0.0), 0.0]
    with suppress(ValueError):
        start = datetime.fromisoformat(recording.attrs.get("start", ""))
        wall = start.replace(tzinfo=UTC).timestamp()
        origins += [start.timestamp() if start.tzinfo else wall, wall]
        # A time of day can be taken for seconds from the start, so it counts only if no event fits as those.
        if not events["onset"].between(*span_of(recording)).any():
            origins.append(wall % DAY)
    origin = max(origins, key=lambda one: (events["onset"] - one).between(*span_of(recording)).sum())
    return events.assign(onset=events["onset"] - origin)
