"""The walking test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.alignment import LIMBS
from movelab.core.events import ends_of, inside, join_events, of_kind, spans
from movelab.core.measures import join_measures, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.recording import LONG_NAMES
from movelab.core.result import Result
from movelab.core.sensors import TRUNK, place_of, sensors_with
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.gait.bouts import bout_table, number_bouts, step_table, stride_table
from movelab.gait.impact_steps import ImpactSteps
from movelab.gait.lengths import LENGTH_MEASURES, length_values, pendulum_length
from movelab.gait.limbs import LIMB_MEASURES, limb_result
from movelab.gait.phases import PHASE_MEASURES, phase_values, support_times
from movelab.gait.quality import QUALITY_MEASURES, quality_values
from movelab.gait.shank_steps import ONE_LEG
from movelab.gait.sweep_turns import SweepTurns
from movelab.gait.timing import TIMING_MEASURES, timing_values
from movelab.gait.trunk import TrunkMotion
from movelab.gait.trunk_tables import with_trunk_columns
from movelab.gait.turn_table import turns_within, unknown_turns
from movelab.signal.runs import complete, true_runs

# Variability from fewer steps than this is too uncertain to pass without a word.
_FEW_STEPS = 20


@dataclass(frozen=True, kw_only=True)
class Walk(Method):
    """Steps, strides, walking bouts and turns, with every measure that the trunk and the limbs give.

    The rules for bouts and for straight, steady walking are this project's own.
    """

    role = test = "walk"
    finds = ("heel_strike", "toe_off", "stride", "walking", "turn")
    reports = (*TIMING_MEASURES, *LENGTH_MEASURES, *PHASE_MEASURES, *QUALITY_MEASURES, *LIMB_MEASURES)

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
    length_factor: float = parameter(
        1.25, range=(0.5, 2.0), tune=False, help="Calibration of all lengths: the true over the pendulum's step length."
    )

    def _analyse(self, workspace: Workspace) -> Result:
        return self._describe(workspace)

    def _describe(
        self,
        workspace: Workspace,
        stand_in: float = np.nan,
        within: pd.DataFrame | None = None,
        scales: pd.Series | None = None,
    ) -> Result:
        """The walk, or its part `within` some spans, with each step's length times its value in `scales`, by onset.

        `stand_in` is the pendulum's height where the recording gives none.
        """
        trunk = self.steps._prepare(workspace)
        # Made first, so that the detectors share them.
        motions, pendulum, lacking = self._trunk_motions(workspace, trunk, stand_in)
        contacts = self.steps._apply(workspace)
        if ONE_LEG in contacts.notes:
            raise InputError(
                f"A walk is timed from the heel strikes of both feet, but {type(self.steps).__name__} saw one leg. "
                "Give it a left_shank and a right_shank sensor, or use a detector for the trunk."
            )
        turning, unwatched = self._find_turns(workspace, trunk)
        all_turns = of_kind(turning.events, "turn")
        if within is not None:
            turning = turns_within(turning, within)

        strikes = of_kind(contacts.events, "heel_strike")
        gaps = gaps_of(trunk, self.steps.needs)
        numbers = number_bouts(strikes["onset"].to_numpy(), gaps, self.longest_step, self.fewest_steps)
        if within is not None:
            numbers = numbers * inside(strikes["onset"], within, margin=1e-6)
        steps = step_table(strikes[numbers > 0], numbers[numbers > 0], all_turns, unwatched, self.edge_steps)
        toe_offs = of_kind(contacts.events, "toe_off")["onset"].to_numpy()
        steps["double_support_time"] = support_times(strikes["onset"].to_numpy(), toe_offs)[numbers > 0]
        tables = with_trunk_columns(steps, stride_table(steps), motions, pendulum, self.length_factor)
        if scales is not None:
            tables |= {name: _scaled(tables[name], scales) for name in ("steps", "strides")}
        steps, strides, bouts = tables["steps"], tables["strides"], bout_table(steps)
        tables |= {"bouts": bouts, "turns": _with_steps(turning, steps)}

        events = [
            spans("walking", bouts["onset"], ends_of(bouts)),
            _in_bouts(contacts.events, numbers),
            spans("stride", strides["onset"], ends_of(strides), side=strides["side"], length=strides["length"]),
            of_kind(turning.events, "turn"),
        ]
        values = timing_values(tables) | phase_values(strides) | quality_values(steps, strides, tables["straights"])
        values |= length_values(steps, strides, float(trunk.attrs.get("height") or np.nan))
        limbs = limb_result(workspace.recording, strides)
        own = measures_table([measure for measure in self.reports if measure not in LIMB_MEASURES], values)
        turn_signals = {f"turn_{name}": signal for name, signal in turning.signals.items()}
        return Result(
            events=join_events(events),
            measures=join_measures([own, limbs.measures, contacts.measures, turning.measures]),
            tables=contacts.tables | turning.tables | tables | limbs.tables,
            signals=contacts.signals | turn_signals | limbs.signals,
            notes=[
                *contacts.notes,
                *turning.notes,
                *self._notes(len(strikes), steps),
                *([*lacking, *limbs.notes] if len(steps) else []),
            ],
            attrs={"sensor": str(trunk["sensor"].item())},
        )

    def _trunk_motions(
        self, workspace: Workspace, stepper: xr.Dataset, stand_in: float
    ) -> tuple[list[TrunkMotion], float, list[str]]:
        """The trunk's unbroken stretches, the height of the pendulum, and notes on what they cannot give."""
        trunk = stepper
        if place_of(str(stepper["sensor"].item())) in LIMBS:
            if not set(sensors_with(workspace.recording, self.needs)) & set(TRUNK):
                return [], np.nan, ["Lengths, speed, smoothness and regularity take a sensor on the trunk."]
            trunk = self._prepare(workspace)
        pendulum, notes = pendulum_length(trunk), []
        pendulum = stand_in if np.isnan(pendulum) else pendulum
        if np.isnan(pendulum):
            notes.append("Lengths and speed take the person's height. Give it in metres: read(..., height=1.72).")
        if trunk.attrs["heading"] == "unknown":
            notes.append("The measures along ml and ap take a known forward direction. State the mounting.")
        return [TrunkMotion.of(stretch) for stretch in self._stretches(trunk)[0]], pendulum, notes

    def _find_turns(self, workspace: Workspace, trunk: xr.Dataset) -> tuple[Result, pd.DataFrame]:
        """The turn detector's result, and the gaps in its signals. A walk can do without turns."""
        usable = sensors_with(workspace.recording, self.turns.needs)
        if any(label == trunk["sensor"].item() or place_of(label) in self.turns.places for label in usable):
            try:
                return self.turns._apply(workspace), gaps_of(self.turns._prepare(workspace), self.turns.needs)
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


def gaps_of(trunk: xr.Dataset, channels: tuple[str, ...]) -> pd.DataFrame:
    """The spans in which one of the channels is missing, each widened by half a sample."""
    time = trunk["time"].to_numpy()
    runs = true_runs(~np.all([complete(trunk[name].to_numpy()) for name in channels], axis=0))
    half = (time[1] - time[0]) / 2
    return spans("gap", time[runs[:, 0]] - half, time[runs[:, 1] - 1] + half)


def _scaled(table: pd.DataFrame, scales: pd.Series) -> pd.DataFrame:
    factors = scales.reindex(table["onset"]).to_numpy()
    return table.assign(length=table["length"] * factors, speed=table["speed"] * factors)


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
