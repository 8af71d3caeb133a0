"""How far and how fast one timed walk went, length by length and minute by minute."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from movelab.core.measures import Measure
from movelab.gait.bouts import overlaps
from movelab.gait.course import Course
from movelab.gait.statistics import mean, sd, steady_mean, steady_values

STANDARD_CORRIDOR = 30.0
# Over an even U-turn, this share of the way lies along the corridor.
_ALONG = 2 / np.pi
# Where steps are not measured, one in a turn counts as this share of one on the straight.
_TURNING_STEP = 0.8
# A walk that ends by itself has reached the line after this share of the way back, or of any later length.
_BACK_AT_THE_START, _AT_THE_LINE = 0.75, 0.95
# Lengths are compared with each other if there are this many whole ones.
_FEWEST_COMPARED = 3
# A minute counts toward a drift, and a length toward the best, with this many seconds and steps.
_LEAST_MINUTE, _FEWEST_STEPS = 30.0, 4

COURSE_MEASURES = (
    Measure("distance", "m", "Distance along the course: whole lengths, and the steps after the last turn."),
    Measure("duration", "s", "Time from setting off to the last heel strike or the time limit, rests included."),
    Measure("overall_speed", "m/s", "Distance over duration, as a stopwatch gives it."),
    Measure(
        "distance_30m", "m", "Distance plus straight speed times turn time for each turn more than in 30 m lengths."
    ),
    Measure("length_count", "", "Number of whole lengths of the course."),
    Measure("straight_step_count", "", "Number of heel strikes between the U-turns."),
    Measure("straight_step_length", "m", "Distance between the U-turns over the number of steps there."),
    Measure("straight_cadence", "steps/min", "Mean over the lengths of the cadence between the U-turns."),
    Measure("straight_cadence_best", "steps/min", "Cadence of the length in which it is highest."),
    Measure("straight_speed", "m/s", "Mean over the lengths of the speed between the U-turns, without rests."),
    Measure("straight_speed_best", "m/s", "Speed of the fastest length."),
    Measure("u_turn_duration", "s", "Mean time of a turn at the end of the course."),
    Measure("rest_time", "s", "Time between the walking bouts of the test."),
    Measure("speed_drift", "%/min", "Trend of the steady speed over the minutes, as a share of its mean."),
    Measure("step_time_cv_drift", "%/min", "Trend of the step time's variability over the minutes."),
)
TABLE_COLUMNS: dict[str, dict[str, type]] = {
    "tests": {"test": int, "onset": float} | {measure.name: float for measure in COURSE_MEASURES},
    "lengths": {"test": int, "onset": float, "duration": float, "whole": bool, "steps": int}
    | dict.fromkeys(("distance", "straight_duration", "step_length", "cadence", "speed", "turn_duration"), float),
    "minutes": {"test": int, "minute": int}
    | dict.fromkeys(("onset", "duration", "distance", "speed", "cadence", "step_length", "step_time_cv"), float),
}


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Running totals at each of `times`: the way along the corridor, steps, and seconds of rest.

    The way is in metres if the steps are `measured`, and else in steps.
    """

    times: np.ndarray
    way: np.ndarray
    steps: np.ndarray
    rest: np.ndarray
    measured: bool

    @classmethod
    def of(cls, steps: pd.DataFrame, course: Course, gaps: pd.DataFrame) -> "Progress":
        times, lengths = steps["onset"].to_numpy(), steps["length"].to_numpy()
        first, last = np.searchsorted(times, [course.start, course.end])
        own = steps.iloc[first : last + 1]
        times, lengths = np.r_[course.start, times[first : last + 1]], lengths[first : last + 1]
        turning = own["turning"].to_numpy()
        measured = bool(np.isfinite(lengths[~turning]).any())
        usual = float(np.nanmedian(lengths[~turning])) if measured else 1.0
        lengths = np.where(np.isfinite(lengths), lengths, usual * np.where(turning, _TURNING_STEP, 1))
        step_time, seconds = own["step_time"].median(), np.diff(times)
        # A bout opens with half a step, but through missing samples the person is taken to walk on.
        opens, lost = own["step_time"].isna().to_numpy(), overlaps(times[:-1], times[1:], gaps)
        counts = np.where(lost, seconds / step_time, np.where(opens, 0.5, 1.0))
        counts[0] = min(1.0, seconds[0] / step_time)
        rests = np.where(opens & ~lost, seconds - counts * step_time, 0.0).clip(0)
        corners = course.turns.ravel()
        in_turns = np.cumsum(np.diff(corners, prepend=0) * (np.arange(len(corners)) % 2))
        turned = np.diff(np.interp(times, corners, in_turns)) if len(corners) else 0.0
        along = 1 - (1 - _ALONG) * turned / np.maximum(seconds, 1e-9)
        way, count, rest = (np.r_[0, np.cumsum(one)] for one in (lengths * counts * along, counts, rests))
        return cls(times=times, way=way, steps=count, rest=rest, measured=measured)

    def within(self, total: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """By how much one of the totals grows in each row `start, end`, or between successive times."""
        return np.diff(np.interp(edges, self.times, total)).ravel()


@dataclass(frozen=True, kw_only=True)
class Distances:
    """The metres of each length, and those that each unit of a `Progress`'s way stands for in it."""

    metres: np.ndarray
    scales: np.ndarray
    whole: np.ndarray
    notes: list[str]


def distances_of(course: Course, progress: Progress, length: float) -> Distances:
    """`length` is the course's in metres, or 0 to take the steps as they were measured."""
    ways = progress.within(progress.way, course.bounds)
    whole = np.arange(len(ways)) < len(ways) - 1
    share = _BACK_AT_THE_START if len(ways) == 2 else _AT_THE_LINE
    whole[-1] = not course.timed_out and (len(ways) == 1 or ways[-1] > share * ways[-2])
    if not (length and whole.any()):
        scales = np.full(len(ways), 1.0 if progress.measured else np.nan)
        return Distances(metres=ways * scales, scales=scales, whole=whole, notes=[])
    metres, notes = np.full(len(ways), length), []
    if whole.sum() >= _FEWEST_COMPARED:
        shares = ways / np.median(ways[whole])
        for at in np.flatnonzero((shares > 1.6) | (whole & (shares < 0.6))):
            metres[at] *= shares[at]
            notes.append(
                f"The length from {course.bounds[at]:.0f} s takes {shares[at]:.1f} times the usual way, so it counts "
                f"as {metres[at]:.0f} m: a turn was missed, or made before the end of the course."
            )
    scales = metres / ways
    if not whole[-1]:
        scales[-1] = scales[-2]
        metres[-1] = min(metres[-1], ways[-1] * scales[-1])
    return Distances(metres=metres, scales=scales, whole=whole, notes=notes)


def length_table(course: Course, progress: Progress, distances: Distances, strikes: np.ndarray) -> pd.DataFrame:
    straights = course.straights
    seconds = np.diff(straights).ravel() - progress.within(progress.rest, straights)
    steps, metres = progress.within(progress.steps, straights), progress.within(progress.way, straights)
    enough = np.where(steps >= _FEWEST_STEPS, 1.0, np.nan)
    metres, steps, moving = metres * distances.scales, steps * enough, seconds * enough
    return pd.DataFrame(
        {
            "onset": course.bounds[:-1],
            "duration": np.diff(course.bounds),
            "whole": distances.whole,
            "steps": np.diff(np.searchsorted(strikes, straights, "right")).ravel(),
            "distance": distances.metres,
            "straight_duration": seconds,
            "step_length": metres / steps,
            "cadence": 60 * steps / moving,
            "speed": metres / moving,
            "turn_duration": np.append(np.diff(course.turns), np.nan),
        }
    )


def minute_table(course: Course, progress: Progress, distances: Distances, steps: pd.DataFrame) -> pd.DataFrame:
    """The distance is all of the minute's. The rest is of its straight, steady steps."""
    edges = np.append(np.arange(course.start, course.end - 1e-6, 60.0), course.end)
    at_bounds, at_edges = (np.interp(times, progress.times, progress.way) for times in (course.bounds, edges))
    metres = np.diff(np.interp(at_edges, at_bounds, np.r_[0, np.cumsum(distances.metres)]))
    rows = []
    for minute, (start, end) in enumerate(pairwise(edges)):
        chosen = steps["onset"].between(start, end, "right").to_numpy()
        times, length = steady_values(steps, "step_time", chosen), steady_mean(steps, "length", chosen)
        rows.append(
            {"minute": minute + 1, "onset": start, "duration": end - start, "distance": metres[minute]}
            | {"speed": length / mean(times), "cadence": 60 / mean(times), "step_length": length}
            | {"step_time_cv": 100 * sd(times) / mean(times)}
        )
    return pd.DataFrame(rows)


def course_values(course: Course, progress: Progress, lengths: pd.DataFrame, minutes: pd.DataFrame) -> dict[str, float]:
    """The values of `COURSE_MEASURES`."""
    distance, duration = lengths["distance"].sum(skipna=False), course.end - course.start
    counted = lengths[lengths["whole"]] if lengths["whole"].any() else lengths
    speed, turn_time = counted["speed"].mean(), lengths["turn_duration"].mean()
    extra_turns = len(course.turns) - (np.ceil(distance / STANDARD_CORRIDOR) - 1)
    stepped = lengths.dropna(subset="step_length")
    full = minutes[minutes["duration"] >= _LEAST_MINUTE]
    return {
        "distance": distance,
        "duration": duration,
        "overall_speed": distance / duration,
        "distance_30m": distance + extra_turns * speed * turn_time,
        "length_count": lengths["whole"].sum(),
        "straight_step_count": lengths["steps"].sum(),
        "straight_step_length": np.average(stepped["step_length"], weights=stepped["steps"])
        if len(stepped)
        else np.nan,
        "straight_cadence": counted["cadence"].mean(),
        "straight_cadence_best": counted["cadence"].max(),
        "straight_speed": speed,
        "straight_speed_best": counted["speed"].max(),
        "u_turn_duration": turn_time,
        "rest_time": progress.within(progress.rest, course.bounds).sum(),
        "speed_drift": 100 * _trend(full, "speed") / full["speed"].mean(),
        "step_time_cv_drift": _trend(full, "step_time_cv"),
    }


def _trend(minutes: pd.DataFrame, column: str) -> float:
    known = minutes.dropna(subset=column)
    middles = (known["onset"] + known["duration"] / 2) / 60
    return float(np.polyfit(middles - middles.mean(), known[column], 1)[0]) if len(known) > 1 else np.nan
