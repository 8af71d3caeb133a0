"""The tables and measures of the Timed Up and Go."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from movelab.core.measures import Measure, by_axis
from movelab.gait.statistics import mean, sd
from movelab.transfers.course import PHASES, Course
from movelab.transfers.shape import CUTOFF, WAYS, Acceleration

_WORDS = ("standing up into the walk", "the walk out", "the middle turn", "the walk back", "turning and sitting down")
# The walk's `turn_...` measures are means over both turns, so the phase needs another name.
_PREFIXES = dict(zip(PHASES, (name if name != "turn" else "middle_turn" for name in PHASES), strict=True))
_SHAPES = {
    "range": ("m/s^2", "Range"),
    "rms": ("m/s^2", "Root mean square, about its mean,"),
    "jerk": ("m", "Time-normalised jerk"),
}
_TEST_MEASURES = (
    Measure("total_duration", "s", "Time from the first lean forward until the person is seated again."),
    *(
        Measure(f"{prefix}_duration", "s", f"Time of {words}.")
        for prefix, words in zip(_PREFIXES.values(), _WORDS, strict=True)
    ),
    Measure("stand_to_sit_duration", "s", "Time of sitting down, without the turn before it."),
    Measure("middle_turn_angle", "deg", "Angle of the middle turn, whichever way it goes."),
    Measure("reaction_time", "s", "Time from the start signal to the first lean forward."),
    Measure("execution_time", "s", "Time from the start signal until the person is seated again."),
    Measure("course_steps", "", "Number of heel strikes in a test."),
    Measure("course_step_length", "m", "The course, there and back, over the number of steps."),
    Measure("course_stride_length", "m", "Twice that step length."),
    Measure("course_speed", "m/s", "The course, there and back, over the time from standing up to sitting down."),
)


def _shape_measures() -> Iterator[Measure]:
    for prefix, words in zip(_PREFIXES.values(), _WORDS, strict=True):
        for name, (unit, meaning) in _SHAPES.items():
            for axis, way in WAYS.items():
                what = f"the {way} acceleration below {CUTOFF:g} Hz"
                yield Measure(f"{prefix}_{name}_{axis}", unit, f"{meaning} of {what} in {words}.")


TUG_MEASURES = (
    *_TEST_MEASURES,
    Measure("test_count", "", "Number of tests. With several, the other measures are their means."),
    Measure("total_duration_sd", "s", "Standard deviation of the total time over several tests."),
    *_shape_measures(),
)


def table_of_tests(
    courses: Sequence[Course], steps: np.ndarray, distance: float, start_signals: Sequence[float]
) -> pd.DataFrame:
    """One row a test. Its start signal is the last one before its rise is over, and after the test before it."""
    rows, previous = [], -np.inf
    for course in courses:
        edges = course.edges
        go = max((time for time in start_signals if previous < time < course.rise.end), default=np.nan)
        count, previous = np.sum((steps >= edges[0]) & (steps <= edges[-1])), edges[-1]
        length = 2 * distance / count if count else np.nan
        rows.append(
            [
                edges[0],
                edges[-1] - edges[0],
                *np.diff(edges),
                course.descent.end - course.descent.start,
                abs(course.turn.angle) if course.turn else np.nan,
                edges[0] - go,
                edges[-1] - go,
                count or np.nan,
                length,
                2 * length,
                2 * distance / (course.descent.start - course.rise.end),
            ]
        )
    table = pd.DataFrame(rows, columns=["onset", *(one.name for one in _TEST_MEASURES)], dtype=float)
    table.insert(0, "test", np.arange(1, len(table) + 1))
    return table


def table_of_phases(courses: Sequence[Course], acceleration: Acceleration) -> pd.DataFrame:
    """One row for each phase of each test."""
    edges = np.reshape([course.edges for course in courses], (-1, len(PHASES) + 1))
    starts, ends = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    columns = {
        "test": np.repeat(np.arange(1, len(courses) + 1), len(PHASES)),
        "phase": pd.array(PHASES * len(courses), dtype="str"),
        "onset": starts,
        "duration": ends - starts,
    }
    shapes = (acceleration.range, acceleration.rms, acceleration.time_normalised_jerk)
    for name, shape in zip(_SHAPES, shapes, strict=True):
        columns |= by_axis(name, list(map(shape, starts, ends)))
    return pd.DataFrame(columns)


def tug_values(tests: pd.DataFrame, phases: pd.DataFrame) -> dict[str, float]:
    """The values of `TUG_MEASURES`."""
    values = {one.name: mean(tests[one.name].dropna().to_numpy()) for one in _TEST_MEASURES}
    means = phases.drop(columns=["test", "onset", "duration"]).groupby("phase").mean()
    for phase, row in zip(means.index, means.to_numpy(), strict=True):
        values |= {f"{_PREFIXES[phase]}_{column}": value for column, value in zip(means.columns, row, strict=True)}
    return values | {"test_count": len(tests), "total_duration_sd": sd(tests["total_duration"].to_numpy())}
