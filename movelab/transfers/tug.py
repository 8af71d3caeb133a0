"""The Timed Up and Go."""

from dataclasses import dataclass
from itertools import pairwise
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import ends_of, inside, join_events, of_kind, spans
from movelab.core.measures import join_measures, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.recording import INERTIAL, notes_of
from movelab.core.result import Result
from movelab.core.sensors import place_of, sensors_of
from movelab.core.workspace import Workspace
from movelab.gait.walk import Walk
from movelab.signal.runs import complete
from movelab.transfers.course import PHASES, Course, Span, find_course
from movelab.transfers.lean import CHAIR
from movelab.transfers.lying import LYING
from movelab.transfers.rise_transfers import RiseTransfers
from movelab.transfers.shape import Acceleration
from movelab.transfers.single_test import MaskTransfers, PeakTransfers
from movelab.transfers.thigh import on_thigh, thigh_jolts
from movelab.transfers.tug_measures import TUG_MEASURES, table_of_phases, table_of_tests, tug_values
from movelab.transfers.turn_edges import with_turn_edges

_CONTACTS = ("heel_strike", "toe_off")
# The walk is analysed within the tests and this many seconds around each, which its filters need.
_MARGIN = 0.5
# A thigh twists before and after the trunk turns, so its turns are bounded at a share that is higher by this.
_THIGH_TWIST = 0.28
_MOST_REASONS = 5
_POCKET = (
    "A pocket gives the transfers and the turns. Its steps come from a detector for the trunk, and its axes are the "
    "thigh's: compare such measures only with others from a pocket."
)


@dataclass(frozen=True, kw_only=True)
class Tug(Method):
    """The Timed Up and Go: rise, walk, turn, walk back, turn and sit, with every phase and its measures.

    The phases are those of Palmerini et al. (2013), and the measures from the start signal and the course are
    Locatelli's. The presets find the transfers as they do, in a recording of one test; the default finds any number.
    """

    role = test = "tug"
    finds = ("tug", *PHASES, *CHAIR, *_CONTACTS)
    reports = TUG_MEASURES
    presets = {"palmerini": {"transfers": MaskTransfers()}, "locatelli": {"transfers": PeakTransfers()}}  # noqa: RUF012

    turn_edge: float = parameter(
        0.1, range=(0.02, 0.5), help="A turn starts and ends about where the yaw rate is this share of its peak."
    )
    distance: float = parameter(
        3.0, unit="m", range=(2.0, 30.0), tune=False, help="From the chair to the turn. It scales the course measures."
    )
    longest_test: float = parameter(
        180.0, unit="s", range=(5.0, 600.0), tune=False, help="A longer time on the feet is no test."
    )
    start_signals: tuple[float, ...] = parameter(
        (), unit="s", range=(0.0, 1e7), tune=False, help="When the person was told to go, once for each test."
    )
    transfers: Method = parameter(RiseTransfers(), help="The method that finds standing up and sitting down.")
    walk: Method = parameter(Walk(), help="The method that finds the steps and the turns, and measures them.")

    def _analyse(self, workspace: Workspace) -> Result:
        found, sensor = self.transfers._apply(workspace), self.transfers._prepare(workspace)
        walk = cast(Walk, self.walk)
        turning, _ = walk._find_turns(workspace, sensor)
        turns = of_kind(turning.events, "turn") if turning.method else None
        strikes = thigh_jolts(sensor) if on_thigh(sensor) else _strikes(walk.steps._apply(workspace).events)
        courses, reasons = self._courses(of_kind(found.events, *CHAIR, *LYING), turns, strikes, sensor)

        whole = spans("tug", [one.rise.start for one in courses], [one.descent.end for one in courses])
        walked = self._walked(workspace, whole)
        contacts = of_kind(walked.events, *_CONTACTS)
        # Leaving the seat and landing on it jolt the trunk too, but no foot lands before the rise is well under way.
        afoot = spans("", [one.rise.middle for one in courses], [one.descent.middle for one in courses])
        contacts = contacts[inside(contacts["onset"], afoot)]
        tests = table_of_tests(courses, _strikes(contacts), self.distance, self.start_signals)
        phases = table_of_phases(courses, Acceleration.of(sensor))
        gait = walked.measures if courses else walked.measures.assign(value=np.nan)
        return Result(
            events=join_events([*(course.events() for course in courses), contacts]),
            measures=join_measures([measures_table(self.reports, tug_values(tests, phases)), gait, found.measures]),
            tables={"tests": tests, "phases": phases}
            | {name: table if courses else table.iloc[:0] for name, table in walked.tables.items()},
            signals=found.signals | {f"turn_{name}": signal for name, signal in turning.signals.items()},
            notes=[*reasons, *self._notes(courses, found, sensor), *(_on_gait(walked) if courses else [])],
            attrs={"sensor": str(sensor["sensor"].item())},
        )

    def _courses(
        self, transfers: pd.DataFrame, turns: pd.DataFrame | None, strikes: np.ndarray, sensor: xr.Dataset
    ) -> tuple[list[Course], list[str]]:
        """The tests, and for each other rise what was missing."""
        missing = ~complete(sensor["acc"].to_numpy())
        if turns is not None and "gyr" in sensor:
            missing |= ~complete(sensor["gyr"].to_numpy())
        lost = sensor["time"].to_numpy()[missing]
        moves = list(zip(transfers["kind"], map(Span, transfers["onset"], ends_of(transfers)), strict=True))
        edge = self.turn_edge + _THIGH_TWIST * on_thigh(sensor)
        courses, reasons = [], []
        for (kind, rise), (following, descent) in pairwise([*moves, ("", Span(np.inf, np.inf))]):
            if kind != "sit_to_stand":
                continue
            outcome: Course | str
            if following != "stand_to_sit":
                outcome = "stood up, but was not seen to sit down again"
            elif descent.end - rise.start > self.longest_test:
                outcome = f"stood up, but did not sit down within {self.longest_test:g} s"
            elif np.ptp(np.searchsorted(lost, [rise.start, descent.end])):
                outcome = "stood up and sat down, but data is missing between"
            else:
                outcome = find_course(rise, descent, turns, strikes)
            if isinstance(outcome, Course):
                steps = strikes[(strikes > rise.middle) & (strikes < descent.middle)]
                courses.append(with_turn_edges(outcome, sensor, steps, edge))
            else:
                reasons.append(f"No test at {rise.start:.1f} s: the person {outcome}.")
        if not courses and not reasons:
            seen = "sat down" if len(of_kind(transfers, "stand_to_sit")) else "walked" if len(strikes) else ""
            did = (
                f"the person {seen}, but was not seen to stand up" if seen else "the person neither stood up nor walked"
            )
            reasons = [f"No test was found: {did}. Start recording while they are seated."]
        if (more := len(reasons) - _MOST_REASONS) > 0:
            reasons = [*reasons[:_MOST_REASONS], f"{more} further rise(s) began no test either."]
        return courses, reasons

    def _walked(self, workspace: Workspace, tests: pd.DataFrame) -> Result:
        """The walk within the tests alone, so that a stroll between them enters no measure."""
        recording = workspace.recording
        if tests.empty:
            return self.walk._apply(workspace)
        # Every other sensor is read only during the steps that this one finds.
        stepper = place_of(str(cast(Walk, self.walk).steps._prepare(workspace)["sensor"].item()))
        others = xr.DataArray([place_of(label) != stepper for label in sensors_of(recording)], dims="sensor")
        kept = xr.DataArray(inside(recording["time"], tests, _MARGIN), dims="time") | others
        return self.walk(
            recording.assign({name: recording[name].where(kept) for name in INERTIAL if name in recording})
        )

    def _notes(self, courses: list[Course], found: Result, sensor: xr.Dataset) -> list[str]:
        # Where a detector finds nothing, or no lying, the reasons say it better.
        notes = [note for note in found.notes if note in notes_of(sensor) or "missing" in note]
        if not courses:
            return notes
        if on_thigh(sensor):
            notes.append(_POCKET)
        if courses[0].turn is None:
            notes.append(
                "Without a gyroscope the turns are not seen: only the transfers, the steps and the total time are "
                "given, and any walk from a seat to a seat counts as a test."
            )
        first, last = sensor["time"].to_numpy()[[0, -1]]
        for number, course in enumerate(courses, 1):
            if course.turn and not course.last_turn:
                notes.append(f"Test {number} has no turn before sitting down, so its turn-to-sit is only the descent.")
            if min(course.rise.start - first, last - course.descent.end) < 0.1:
                notes.append(f"Test {number} reaches an end of the recording, so it may have lasted longer.")
        return [*notes, f"The course measures take the distance to be {self.distance:g} m each way."]


def _on_gait(walked: Result) -> list[str]:
    """The walk's notes on its measures. Those on gaps are about the time between the tests."""
    return [note for note in walked.notes if not any(part in note for part in ("missing", "suits", "not looked for"))]


def _strikes(events: pd.DataFrame) -> np.ndarray:
    return of_kind(events, "heel_strike")["onset"].to_numpy()
