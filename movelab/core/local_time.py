"""A recording's place in the local calendar. Its `time` counts elapsed seconds, whatever the clocks on the wall do.

`attrs["start"]` is the first sample's date and time. `attrs["time_zone"]`, such as "Europe/Berlin", says when the
clocks change.
"""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import xarray as xr

from movelab.core.recording import with_notes
from movelab.errors import InputError

DAY = 86_400.0  # s
#: What a wall clock's seconds are counted from. It has no zone.
EPOCH = datetime(1970, 1, 1)


def zone_named(name: object) -> ZoneInfo:
    try:
        return ZoneInfo(str(name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        zones = {part.lower(): zone for zone in sorted(available_timezones()) for part in (zone, zone.split("/")[-1])}
        close = get_close_matches(str(name).lower(), zones, n=1)
        hint = f"Did you mean {zones[close[0]]!r}?" if close else "Name the nearest large city in that way."
        raise InputError(f"time_zone is a name such as 'Europe/Berlin', but {name!r} is none. {hint}") from None


def stated_start(attrs: Mapping[Any, Any]) -> datetime | None:
    """The moment of time 0 as a recording's or a result's attributes write it."""
    if not (written := attrs.get("start")):
        return None
    try:
        return datetime.fromisoformat(str(written))
    except ValueError:
        raise InputError(f"start is a date and time such as 2024-03-30T08:00+01:00, but it is {written!r}.") from None


def local_start(attrs: Mapping[Any, Any]) -> datetime | None:
    """The stated start on the local clock. It has a zone where one is known."""
    start = stated_start(attrs)
    if start is None or not attrs.get("time_zone"):
        return start
    zone = zone_named(attrs["time_zone"])
    return start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)


def moment_at(start: datetime, seconds: float) -> datetime:
    """What the local clock shows at the recording's time."""
    if start.tzinfo is None:
        return start + timedelta(seconds=seconds)
    # Python adds to a time with a zone by its face, across a clock change too.
    return (start.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(start.tzinfo)


def in_zone(recording: xr.Dataset, zone: str | None) -> xr.Dataset:
    """The recording with the attribute `time_zone`, and its `start` on that zone's clock."""
    if not zone:
        return recording
    recording = recording.assign_attrs(time_zone=zone)
    if start := local_start(recording.attrs):
        return recording.assign_attrs(start=start.isoformat())
    return with_notes(recording, "The file does not say when it began, so the time zone places nothing in a calendar.")
