"""Local time, for a clock of seconds that runs on evenly while the clock on the wall may change."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from movelab.core.local_time import DAY, EPOCH, stated_start, zone_named
from movelab.core.recording import notes_of, rate_of, span_of
from movelab.io.timestamps import clock_changes_in

_SEARCHED_DAYS = 60


@dataclass(frozen=True, eq=False)
class Calendar:
    """Wall time is in seconds since 1970 as the local clock shows them.

    Attributes:
        span: The recording's first sample and the end of its last, in its own seconds.
        changes: The recording's seconds at which the wall clock changes.
        leads: Wall time less the recording's time: before the first change, and after each.
        dated: Whether the recording has a start. Without one it is taken to begin at a midnight.
    """

    span: tuple[float, float]
    changes: np.ndarray
    leads: np.ndarray
    dated: bool
    notes: list[str]

    @classmethod
    def of(cls, recording: xr.Dataset, time_zone: str = "") -> Self:
        first, last = span_of(recording)
        span = first, round(last + 1 / rate_of(recording), 6)
        time_zone = time_zone or str(recording.attrs.get("time_zone") or "")
        zone, start = zone_named(time_zone) if time_zone else None, stated_start(recording.attrs)
        if start is None:
            note = (
                "The recording has no start, so days are 24 hours each from its time zero. State it, as in "
                'recording.assign_attrs(start="2024-03-30T09:00:00").'
            )
            return cls(span, np.empty(0), np.zeros(1), False, [note])
        if zone:
            return cls(span, *_zone_changes(start, zone, span), True, [])
        changes, leads = [], [_wall(start)]
        for before, after in clock_changes_in(notes_of(recording)):
            changes.append(_wall(before) - leads[-1])
            leads.append(leads[-1] + _wall(after) - _wall(before))
        note = (
            f"Days follow the clock at the start, {start.isoformat(timespec='seconds')}. For another local time, or "
            'a change to or from summer time, give a time zone such as time_zone="Europe/Rome".'
        )
        return cls(span, np.array(changes), np.array(leads), True, [note] * (not changes and last - first > 3600))

    def wall(self, times: ArrayLike) -> np.ndarray:
        return np.asarray(times) + self.leads[np.searchsorted(self.changes, times, side="right")]

    def time_at(self, wall: ArrayLike) -> np.ndarray:
        """When the wall clock first shows a time. A time that it skips is the moment of the change."""
        moments = np.asarray(wall, dtype=float)
        times = moments - self.leads[0]
        for change, lead in zip(self.changes, self.leads[1:], strict=True):
            times = np.where(times >= change, np.maximum(moments - lead, change), times)
        return times

    def stamps(self, times: ArrayLike) -> np.ndarray:
        """Local dates and times to the second, or NaT without a start."""
        stamps = np.floor(self.wall(times) + 1e-6).astype("int64").astype("datetime64[s]")
        return stamps if self.dated else np.full(stamps.shape, np.datetime64("NaT", "s"))

    def text(self, time: float) -> str:
        """A moment, for a sentence."""
        return str(self.stamps([time])[0]).replace("T", " ") if self.dated else f"{time:.0f} s"

    @property
    def dates(self) -> np.ndarray:
        """Every local day that the recording touches, in days since 1970."""
        first, last = self.wall([self.span[0], self.span[1] - 1e-3]) // DAY
        return np.arange(first, max(first, last) + 1)

    @property
    def midnights(self) -> np.ndarray:
        """The start of each of those days and the end of the last, in the recording's seconds."""
        return self.time_at(DAY * np.append(self.dates, self.dates[-1] + 1))

    def day_of(self, times: ArrayLike) -> np.ndarray:
        """Counted from 1."""
        return np.searchsorted(self.midnights[1:-1], times, side="right") + 1

    def period_start(self, times: ArrayLike, length: float) -> np.ndarray:
        """The start of the local minute, or other period, that each time lies in."""
        return (np.asarray(times) + self.leads[0] + 1e-6) // length * length - self.leads[0]


def _wall(moment: datetime) -> float:
    return (moment.replace(tzinfo=None) - EPOCH).total_seconds()


def _zone_changes(start: datetime, zone: ZoneInfo, span: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """A start without an offset is the zone's local time. Clocks change on a quarter of an hour."""
    origin = (start if start.tzinfo else start.replace(tzinfo=zone)).timestamp()
    quarters = 900.0 * np.arange(
        (origin + span[0] - _SEARCHED_DAYS * DAY) // 900, (origin + span[1] + _SEARCHED_DAYS * DAY) // 900
    )
    local = pd.to_datetime(quarters.astype("int64"), unit="s", utc=True).tz_convert(zone).tz_localize(None)
    offsets = local.to_numpy().astype("datetime64[s]").astype("int64") - quarters
    changed = np.flatnonzero(np.diff(offsets)) + 1
    return quarters[changed] - origin, origin + offsets[np.append(0, changed)]
