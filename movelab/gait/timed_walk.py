"""The timed walking tests."""

import dataclasses
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pandas as pd

from movelab.core.events import spans
from movelab.core.measures import join_measures, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.recording import span_of
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.gait.corridor import (
    COURSE_MEASURES,
    TABLE_COLUMNS,
    Distances,
    Progress,
    course_values,
    distances_of,
    length_table,
    minute_table,
)
from movelab.gait.course import Course, find_courses
from movelab.gait.walk import Walk, gaps_of

# A course of unknown length has at least this many metres, or steps. That of a Timed Up and Go has fewer.
_SHORTEST_COURSE, _FEWEST_STEPS = 5.0, 8
# The steps may measure this share of a stated length without a note, and this share at all.
_LIKELY, _POSSIBLE = (0.7, 1.4), (0.5, 3.0)
# In metres. Where the course calibrates the steps, any pendulum gives their proportions.
_ANY_PENDULUM = 1.0
_GIVE_LENGTH = "ml.gait.TimedWalk(length=10), or that as a recipe"


@dataclass(frozen=True, kw_only=True)
class TimedWalk(Method):
    """A walk over a measured course: 10 m or 25 ft, or two or six minutes up and down a corridor.

    Each U-turn ends a whole length, and the steps after the last one count as they did in the length before. The
    course's length also calibrates every step, so that lengths and speeds do not rest on the pendulum model.
    """

    role = test = "timed_walk"
    finds = Walk.finds
    reports = COURSE_MEASURES
    presets = MappingProxyType(
        {
            "10 m": {"length": 10.0},
            "25 ft": {"length": 7.62},
            "2 min": {"length": 30.0, "duration": 120.0},
            "6 min": {"length": 30.0, "duration": 360.0},
        }
    )

    length: float = parameter(
        0.0, unit="m", range=(0.0, 100.0), tune=False, help="From end to end of the course. 0 measures it by the steps."
    )
    duration: float = parameter(
        0.0, unit="s", range=(0.0, 720.0), tune=False, help="The time limit, from setting off. 0 takes the whole walk."
    )
    smallest_turn: float = parameter(
        120.0, unit="deg", range=(60.0, 200.0), tune=False, help="A turn of this angle or more ends a length."
    )
    longest_rest: float = parameter(
        60.0, unit="s", range=(0.0, 360.0), tune=False, help="Without a time limit, a longer halt ends the test."
    )
    walk: Walk = parameter(Walk(), help="The method that finds and measures the steps and turns.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.walk, Walk):
            raise InputError(f"TimedWalk's walk must be a Walk, but it is a {type(self.walk).__name__}.")

    def _analyse(self, workspace: Workspace) -> Result:
        stand_in = _ANY_PENDULUM if self.length else np.nan
        everything = workspace.remember(
            (self.walk, bool(self.length)), lambda: self.walk._describe(workspace, stand_in)
        )
        steps, gaps = everything.tables["steps"], gaps_of(self.walk.steps._prepare(workspace), self.walk.steps.needs)
        rules = {"smallest_turn": self.smallest_turn, "longest_rest": self.longest_rest, "limit": self.duration}
        found = [
            (one, Progress.of(steps, one, gaps)) for one in find_courses(steps, everything.tables["turns"], **rules)
        ]
        has_height = any(workspace.recording.attrs.get(name) for name in ("height", "sensor_height"))
        sees_turns = everything.measures["value"].notna().get("turn_count", True)
        tests, notes = self._choose(found, span_of(workspace.recording)[1], sees_turns)
        if not found:
            notes.append(f"No timed walk was found: {'only a few steps in a row' if len(steps) else 'nobody walked'}.")

        distances = [distances_of(course, progress, self.length) for course, progress in tests]
        for (course, progress), one in zip(tests, distances, strict=True):
            notes += [*one.notes, *self._notes(course, progress, one, has_height)]
        within = spans("test", [course.start for course, _ in tests], [course.end for course, _ in tests])
        scales = np.ones(len(steps))
        for (course, _), one in zip(tests, distances, strict=True):
            # One factor for the whole test keeps the differences between its lengths.
            scales[steps["onset"] >= course.start] = np.median(one.scales)
        walk = self.walk._describe(workspace, stand_in, within, pd.Series(scales, steps["onset"]))
        tables = _tables(tests, distances, walk.tables["steps"])
        values = {measure.name: tables["tests"][measure.name].mean() for measure in self.reports}
        own = measures_table(self.reports, values)
        others = walk.measures.drop(own.index, errors="ignore")
        if len(tests) > 1:
            notes.append(f"The recording holds {len(tests)} timed walks. The course's measures are their means.")
        # A straight walk has no turn to miss.
        said = (note for note in (walk if tests else everything).notes if not note.startswith("No turn was found"))
        return dataclasses.replace(
            walk,
            measures=join_measures([own, others if tests else others.assign(value=np.nan)]),
            tables=tables | walk.tables,
            notes=[*notes, *said],
        )

    def _choose(
        self, found: list[tuple[Course, Progress]], last: float, sees_turns: bool
    ) -> tuple[list[tuple[Course, Progress]], list[str]]:
        """The walks that are this test, and why each of the others is not."""
        faults = [self._fault(course, progress, last, sees_turns) for course, progress in found]
        counts = [progress.within(progress.steps, course.bounds).sum() for course, progress in found]
        most = max(counts, default=0)
        tests, notes = [], []
        for (course, progress), fault, count in zip(found, faults, counts, strict=True):
            if fault := fault or ("took less than half the steps of the longest walk" if count < most / 2 else ""):
                notes.append(f"No timed walk from {course.start:.0f} to {course.end:.0f} s: the person {fault}.")
            else:
                tests.append((course, progress))
        return tests, notes

    def _fault(self, course: Course, progress: Progress, last: float, sees_turns: bool) -> str:
        ways = progress.within(progress.way, course.bounds)
        usual = float(np.median(ways[:-1]) if len(ways) > 1 else ways[0])
        stretch = f"about {usual:.0f} {'m' if progress.measured else 'steps'} at a stretch"
        if course.corners > len(course.turns) / 3:
            return f'turned {course.corners} corner(s), and a course is straight. Use the test "walk"'
        if self.duration and last < course.start + 0.95 * self.duration:
            return f"was recorded for only {last - course.start:.0f} of the test's {self.duration:g} s"
        if not self.length:
            short = usual < (_SHORTEST_COURSE if progress.measured else _FEWEST_STEPS)
            return f"walked only {stretch}. If the course is that short, give its length" if short else ""
        if course.timed_out and len(ways) == 1 and sees_turns:
            return f"did not reach the end of the {self.length:g} m course in time. Set length=0 to go by the steps"
        longest = _POSSIBLE[1] if sees_turns else _LIKELY[1]
        if progress.measured and not _POSSIBLE[0] <= usual / self.length <= longest:
            advice = "Check the length" if sees_turns else "Counting lengths takes a gyroscope; or set length=0"
            return f"walked {stretch}, but the course has {self.length:g} m. {advice}"
        if not sees_turns and (course.timed_out or usual > self.length / 0.3):
            return "may have turned, and counting lengths takes a gyroscope on the trunk"
        return ""

    def _notes(self, course: Course, progress: Progress, distances: Distances, has_height: bool) -> list[str]:
        notes = []
        if not self.length:
            basis = "is the sum of the steps, good to about a tenth" if progress.measured else "is unknown"
            notes.append(f"The course's length is not given, so the distance {basis}. Give it: {_GIVE_LENGTH}.")
        elif has_height and progress.measured:
            share = 1 / np.median(distances.scales)
            if not _LIKELY[0] <= share <= _LIKELY[1]:
                notes.append(
                    f"By the steps a length measures {share * self.length:.1f} m, not {self.length:g} m. The stated "
                    "length was believed: check it, and that the recording holds no walking before or after the course."
                )
        if course.end - course.start < 0.95 * self.duration:
            notes.append(f"The person stopped after {course.end - course.start:.0f} of the {self.duration:g} s.")
        if course.corners:
            notes.append(f"{course.corners} turn(s) were too small to end a length.")
        return notes


def _tables(
    tests: list[tuple[Course, Progress]], distances: list[Distances], steps: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    rows: dict[str, list[dict]] = {name: [] for name in TABLE_COLUMNS}
    for number, ((course, progress), one) in enumerate(zip(tests, distances, strict=True), start=1):
        lengths = length_table(course, progress, one, steps["onset"].to_numpy())
        minutes = minute_table(course, progress, one, steps)
        rows["tests"].append(
            {"test": number, "onset": course.start} | course_values(course, progress, lengths, minutes)
        )
        rows["lengths"] += lengths.assign(test=number).to_dict("records")
        rows["minutes"] += minutes.assign(test=number).to_dict("records")
    return {name: pd.DataFrame(rows[name], columns=list(types)).astype(types) for name, types in TABLE_COLUMNS.items()}
