"""A recording's place in the local calendar. Its `time` counts elapsed seconds, whatever the clocks on the wall do.

`attrs["start"]` is the first sample's date and time. `attrs["time_zone"]`, such as "Europe/Berlin", says when the
clocks change. Without it the offset at the start holds throughout, and every day has 24 hours.
"""

from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import pandas as pd
import xarray as xr

from movelab.core.recording import name_of, span_of
from movelab.errors import InputError


def zone_named(name: object) -> ZoneInfo:
    try:
        return ZoneInfo(str(name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        zones = {part.lower(): zone for zone in sorted(available_timezones()) for part in (zone, zone.split("/")[-1])}
        close = get_close_matches(str(name).lower(), zones, n=1)
        hint = f"Did you mean {zones[close[0]]!r}?" if close else "Name the nearest large city in that way."
        raise InputError(f"time_zone is a name such as 'Europe/Berlin', but {name!r} is none. {hint}") from None


def local_start(attrs: dict) -> datetime | None:
    """The moment of time 0, from a recording's or a result's attributes. It has a zone where one is known."""
    if not (written := attrs.get("start")):
        return None
    try:
        start = datetime.fromisoformat(str(written))
    except ValueError:
        raise InputError(f"start is a date and time such as 2024-03-30T08:00+01:00, but it is {written!r}.") from None
    if not attrs.get("time_zone"):
        return start
    zone = zone_named(attrs["time_zone"])
    return start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)


def seconds_at(start: datetime, moment: datetime) -> float:
    """The recording's time at a moment. One without a zone is read on the local clock."""
    if start.tzinfo is None:
        return (moment.replace(tzinfo=None) - start).total_seconds()
    # Python subtracts two times of one zone by their faces, across a clock change too.
    return (moment if moment.tzinfo else moment.replace(tzinfo=start.tzinfo)).timestamp() - start.timestamp()


def moment_at(start: datetime, seconds: float) -> datetime:
    """What the local clock shows at the recording's time."""
    if start.tzinfo is None:
        return start + timedelta(seconds=seconds)
    return (start.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(start.tzinfo)


def calendar_days(recording: xr.Dataset) -> pd.DataFrame:
    """Each local day that the recording touches: its `date`, and its `onset` and `duration` in the recording's time.

    The days are whole, so the first begins before the recording does, and one with a clock change has 23 or 25 hours.
    """
    start = local_start(recording.attrs)
    if start is None:
        raise InputError(
            f"Calendar days need the date and time of the start, but {name_of(recording)} has none. Give it: "
            'recording.assign_attrs(start="2024-03-30T08:00").'
        )
    first, last = (moment_at(start, seconds).date() for seconds in span_of(recording))
    dates = [first + timedelta(days=day) for day in range((last - first).days + 2)]
    midnights = pd.Series([seconds_at(start, datetime.combine(date, datetime.min.time())) for date in dates])
    days = {"date": [date.isoformat() for date in dates], "onset": midnights, "duration": -midnights.diff(-1)}
    return pd.DataFrame(days).iloc[:-1]
