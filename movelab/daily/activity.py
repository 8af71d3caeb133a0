"""What the person did at each moment, and how much of it falls in each minute and day."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import ndimage

from movelab.core.events import edges_of, ends_of, inside, of_kind, spans
from movelab.core.recording import G
from movelab.daily.calendar import Calendar
from movelab.daily.pieces import Wearing
from movelab.signal.heading import angle_between

#: `resting` stands for lying and upright where the sensor cannot tell them apart.
ACTIVITIES = ("not_worn", "resting", "lying", "upright", "walking", "running")
LEVELS = ("sedentary", "light", "moderate", "vigorous")
# In mg, where each level above the first starts. For the trunk's MAD they follow Vähä-Ypyä et al. (2015, 2018), and
# for the wrist's ENMO Hildebrand et al. (2014, 2017).
_TRUNK_LEVELS, _WRIST_LEVELS = (22.5, 91.0, 414.0), (45.0, 100.0, 430.0)
# A posture holds for the majority of this many seconds, so that bending down is not lying.
_POSTURE_TIME = 9
# A minute has an activity and an intensity if it has this many seconds of them.
_HALF_MINUTE = 30


def tilts(wearing: Wearing) -> np.ndarray:
    """Degrees from upright for each row of the seconds, or NaN where that is unknown."""
    seconds = wearing.seconds
    tilt = np.full(len(seconds.index), np.nan)
    for placement in wearing.placements:
        if placement.knows_up:
            rows = seconds.rows(placement.first, placement.last)
            tilt[rows] = angle_between(seconds.mean[rows], placement.rotation[0])
    return np.where(wearing.worn, tilt, np.nan)


def postures(wearing: Wearing, tilt: np.ndarray, lying_angle: float) -> pd.DataFrame:
    """Spans of `not_worn`, `resting`, `lying` and `upright`, which cover every second that has data."""
    lying = ndimage.median_filter((tilt > lying_angle).astype(np.uint8), _POSTURE_TIME, mode="nearest")
    state = np.select([~wearing.worn, np.isnan(tilt), lying > 0], [0, 1, 2], 3)
    source, runs = wearing.source, [wearing.seconds.runs(state == code) for code in range(4)]
    kinds = np.repeat(ACTIVITIES[:4], [len(one) for one in runs])
    edges = source.start + np.minimum(np.concatenate(runs), source.size / source.rate)
    return spans(kinds, *edges.T).sort_values("onset", ignore_index=True)


def activity_table(held: pd.DataFrame, bouts: pd.DataFrame) -> pd.DataFrame:
    """The postures with the bouts laid over them: spans that do not overlap."""
    edges = np.unique(np.round(np.concatenate([held["onset"], ends_of(held), bouts["onset"], ends_of(bouts)]), 9))
    middles, both = (edges[:-1] + edges[1:]) / 2, pd.concat([held[["onset", "duration", "kind"]], bouts])
    state = np.full(len(middles), -1)
    for code, kind in enumerate(ACTIVITIES):
        state[inside(middles, of_kind(both, kind))] = code
    first = np.flatnonzero(np.diff(state, prepend=-2))
    last, known = np.append(first[1:], len(state)), state[first] >= 0
    table = spans(np.array(ACTIVITIES)[state[first][known]], edges[first][known], edges[last][known])
    return table[["onset", "duration", "kind"]]


def time_in(activity: pd.DataFrame, onsets: np.ndarray, ends: np.ndarray) -> dict[str, np.ndarray]:
    """The seconds of each activity within each interval."""
    return {kind: _until(own := of_kind(activity, kind), ends) - _until(own, onsets) for kind in ACTIVITIES}


def _until(events: pd.DataFrame, times: np.ndarray) -> np.ndarray:
    if events.empty:
        return np.zeros(len(times))
    total = np.append(0, np.cumsum(events["duration"].to_numpy()))
    edges = edges_of(events).ravel()
    return np.interp(times, np.maximum.accumulate(edges), total.repeat(2)[1:-1])


def minute_table(wearing: Wearing, calendar: Calendar, activity: pd.DataFrame, steps: np.ndarray) -> pd.DataFrame:
    """One row for each minute of the local clock that has data."""
    seconds, worn = wearing.seconds, wearing.worn
    onsets, minute = np.unique(
        calendar.period_start(wearing.source.start + seconds.index + 0.5, 60), return_inverse=True
    )
    times, wear_time = time_in(activity, onsets, onsets + 60), np.bincount(minute, worn)

    def in_mg(values: np.ndarray) -> np.ndarray:
        return 1000 / G * np.bincount(minute, values * worn) / np.where(wear_time >= _HALF_MINUTE, wear_time, np.nan)

    mad, enmo = in_mg(seconds.deviation), in_mg(seconds.excess)
    intensity, limits = (enmo, _WRIST_LEVELS) if wearing.source.on_limb else (mad, _TRUNK_LEVELS)
    level = pd.Series(np.array(LEVELS)[np.digitize(intensity, limits)], dtype="str").where(np.isfinite(intensity))
    return pd.DataFrame(
        {
            "onset": onsets,
            "local_time": calendar.stamps(onsets),
            "day": calendar.day_of(onsets + 30),
            "activity": pd.array(np.array(ACTIVITIES)[np.argmax(list(times.values()), axis=0)], dtype="str"),
            "wear_time": wear_time.astype(float),
            "steps": np.where(
                wear_time > 0, np.searchsorted(steps, onsets + 60) - np.searchsorted(steps, onsets), np.nan
            ),
            "intensity": intensity,
            "level": level,
            "mad": mad,
            "enmo": enmo,
        }
    )


def day_table(
    calendar: Calendar, activity: pd.DataFrame, minutes: pd.DataFrame, counted: Mapping[str, np.ndarray | None]
) -> pd.DataFrame:
    """One row for each local day. `counted` has the onsets for each count, or None for what was not looked for."""
    midnights = calendar.midnights
    count, times = len(midnights) - 1, time_in(activity, midnights[:-1], midnights[1:])
    recorded = np.sum(list(times.values()), axis=0)
    wear_time = np.round(recorded - times["not_worn"], 6)
    totals = {f"{kind}_time": times[kind] for kind in ACTIVITIES[2:]}
    totals["resting_time"] = times["resting"] + times["lying"] + times["upright"]
    for kind in ("lying", "upright"):
        totals[f"{kind}_time"] = np.where(
            (times["resting"] > 0) & (times["lying"] + times["upright"] == 0), np.nan, times[kind]
        )
    for level in LEVELS:
        own = minutes[minutes["level"] == level]
        totals[f"{level}_time"] = np.bincount(own["day"] - 1, own["wear_time"], count)
    for name, onsets in counted.items():
        totals[name] = (
            np.full(count, np.nan) if onsets is None else np.bincount(calendar.day_of(onsets) - 1, None, count)
        )
    columns = {
        "day": np.arange(1, count + 1),
        "date": calendar.stamps(midnights[:-1] + 7200).astype("datetime64[D]").astype("datetime64[s]"),
        "onset": midnights[:-1],
        "duration": np.diff(midnights),
        "recorded_time": recorded,
        "wear_time": wear_time,
    }
    # A day without wear tells nothing, which is not the same as no steps.
    return pd.DataFrame(columns | {name: np.where(wear_time > 0, values, np.nan) for name, values in totals.items()})
