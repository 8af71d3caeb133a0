"""The walking test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import ends_of, join_events, of_kind, spans
from movelab.core.measures import join_measures, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.recording import LONG_NAMES
from movelab.core.result import Result
from movelab.core.sensors import place_of, sensors_with
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.gait.bouts import bout_table, number_bouts, step_table, stride_table
from movelab.gait.impact_steps import ImpactSteps
from movelab.gait.sweep_turns import SweepTurns
from movelab.gait.timing import TIMING_MEASURES, timing_values
from movelab.gait.turn_table import unknown_turns
from movelab.signal.runs import true_runs

# Variability from fewer steps than this is too uncertain to pass without a word.
_FEW_STEPS = 20


@dataclass(frozen=True, kw_only=True)
class Walk(Method):
    """Steps, strides, walking bouts and turns, and their timing.

    The rules for bouts and for straight, steady walking are this project's own.
    """

    role = test = "walk"
    finds = ("heel_strike", "toe_off", "stride", "walking", "turn")
    reports = TIMING_MEASURES

    steps: Method = parameter(ImpactSteps(), help="The method that finds heel strikes and toe-offs.")
    turns: Method = parameter(SweepTurns(), help="The method that finds turns.")
    longest_step: float = parameter(
        3.0, unit="s", range=(0.5, 5.0), help="A longer wait for the next heel strike ends the walking bout."
    )
    fewest_steps: int = parameter(
        3, range=(3, 100), tune=False, help="A walking bout has at least this many heel strikes."
    )
    edge_steps: int = parameter(
        1, range=(0, 10), tune=False, help="Steps at each end of a bout that are left out of steady walking."
    )

    def _analyse(self, workspace: Workspace) -> Result:
        contacts, trunk = self.steps._apply(workspace), self.steps._prepare(workspace)
        turning, unwatched = self._find_turns(workspace, trunk)
        turns = of_kind(turning.events, "turn")

        strikes = of_kind(contacts.events, "heel_strike")
        gaps = _gaps(trunk, self.steps.needs)
        numbers = number_bouts(strikes["onset"].to_numpy(), gaps, self.longest_step, self.fewest_steps)
        steps = step_table(strikes[numbers > 0], numbers[numbers > 0], turns, unwatched, self.edge_steps)
        strides, bouts = stride_table(steps), bout_table(steps)
        tables = {"steps": steps, "strides": strides, "bouts": bouts, "turns": _with_steps(turning, steps)}

        events = [
            spans("walking", bouts["onset"], ends_of(bouts)),
            _in_bouts(contacts.events, numbers),
            spans("stride", strides["onset"], ends_of(strides), side=strides["side"]),
            turns,
        ]
        timing = measures_table(TIMING_MEASURES, timing_values(tables))
        return Result(
            events=join_events(events),
            measures=join_measures([timing, contacts.measures, turning.measures]),
            tables=contacts.tables | turning.tables | tables,
            signals=contacts.signals | {f"turn_{name}": signal for name, signal in turning.signals.items()},
            notes=[*contacts.notes, *turning.notes, *self._notes(len(strikes), steps)],
        )

    def _find_turns(self, workspace: Workspace, trunk: xr.Dataset) -> tuple[Result, pd.DataFrame]:
        """The turn detector's result, and the gaps in its signals. A walk can do without turns."""
        usable = sensors_with(workspace.recording, self.turns.needs)
        if any(label == trunk["sensor"].item() or place_of(label) in self.turns.places for label in usable):
            try:
                return self.turns._apply(workspace), _gaps(self.turns._prepare(workspace), self.turns.needs)
            except InputError as error:
                reason = str(error)
        else:
            lacking = " and ".join(LONG_NAMES[name] for name in self.turns.needs if name not in trunk)
            reason = f"Finding them takes {lacking or 'another sensor'}, as from a gyroscope on the trunk."
        note = f"Turns were not looked for, so steps in turns count as straight walking. {reason}"
        return unknown_turns(note), spans("gap", [], [])

    def _notes(self, strikes: int, steps: pd.DataFrame) -> list[str]:
        steady = int(steps["steady"].sum())
        if steps.empty:
            rule = f"a bout takes {self.fewest_steps} heel strikes, each within {self.longest_step:g} s of the last"
            return [f"No walking was found: {rule}."] if strikes else []
        if not steady:
            return ["No step was both straight and steady, so cadence and step and stride times are not given."]
        if steady < _FEW_STEPS:
            return [f"Step and stride times rest on only {steady} straight, steady step(s): variability is uncertain."]
        return []


def _gaps(trunk: xr.Dataset, channels: tuple[str, ...]) -> pd.DataFrame:
    """The spans in which one of the channels is missing, each widened by half a sample."""
    time = trunk["time"].to_numpy()
    runs = true_runs(~np.all([np.isfinite(trunk[name].to_numpy()).all(axis=1) for name in channels], axis=0))
    half = (time[1] - time[0]) / 2
    return spans("gap", time[runs[:, 0]] - half, time[runs[:, 1] - 1] + half)


def _in_bouts(contacts: pd.DataFrame, numbers: np.ndarray) -> pd.DataFrame:
    """The heel strikes that lie in a bout, and the toe-offs that follow those."""
    strikes_so_far = np.cumsum((contacts["kind"] == "heel_strike").to_numpy())
    return contacts[np.append(0, numbers)[strikes_so_far] > 0]


def _with_steps(turning: Result, steps: pd.DataFrame) -> pd.DataFrame:
    """The table of turns, with the number of heel strikes in each."""
    turns = turning.tables.get("turns")
    if turns is None:
        turns = of_kind(turning.events, "turn")[["onset", "duration", "angle"]]
    times = steps["onset"].to_numpy()
    return turns.assign(steps=np.searchsorted(times, ends_of(turns), "right") - np.searchsorted(times, turns["onset"]))
