"""The day test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import ends_of, instants, join_events, of_kind, spans
from movelab.core.local_time import DAY, zone_named
from movelab.core.measures import Measure, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.progress import progress_bar
from movelab.core.recording import G
from movelab.core.result import Result, series
from movelab.core.workspace import Workspace
from movelab.daily.activity import LEVELS, activity_table, day_table, minute_table, postures, tilts
from movelab.daily.calendar import Calendar
from movelab.daily.falls import Falls, fall_values, fall_warnings, missing_note
from movelab.daily.movement import find_movement
from movelab.daily.pieces import Wearing
from movelab.daily.source import PLACES
from movelab.daily.walking import gait_by, gait_values, outside, walking_tables
from movelab.daily.wear import STILL_TIME
from movelab.gait.lengths import pendulum_length
from movelab.gait.turn_table import with_turn_measures
from movelab.gait.walk import Walk
from movelab.transfers.lean import CHAIR
from movelab.transfers.lying import LYING
from movelab.transfers.rise_transfers import RiseTransfers

# Within this many seconds of taking the sensor off or putting it on, a transfer is the sensor's and not the person's.
_HANDLING = 10.0
# A transfer within this many seconds of a fall is that fall.
_FALLING = 1.5
_GAIT_EVENTS = ("heel_strike", "toe_off", "stride", "turn")
_TOTALS = (
    Measure("recorded_time", "s", "Time for which the recording has data."),
    Measure("wear_time", "s", "Time for which the sensor was worn."),
    Measure("resting_time", "s", "Time worn, but neither walking nor running."),
    Measure("lying_time", "s", "Time lying."),
    Measure("upright_time", "s", "Time sitting or standing."),
    Measure("walking_time", "s", "Total time in walking bouts."),
    Measure("running_time", "s", "Total time in running bouts."),
    *(Measure(f"{level}_time", "s", f"Time worn in minutes of {level} intensity.") for level in LEVELS),
    Measure("straight_time", "s", "Time in the long, straight walking on which the gait measures rest."),
    Measure("transfer_count", "", "Number of transfers of every kind."),
    *(Measure(f"{kind}_count", "", f"Number of transfers from {kind.replace('_', ' ')}.") for kind in CHAIR),
)


@dataclass(frozen=True, kw_only=True)
class Day(Method):
    """Wear, activity, walking, turns, transfers and falls through a day or a week, with totals by local day.

    The choice of comparable walking follows Mellone's thesis; the other rules are this project's own. The recording
    is read in pieces, twice, so its length does not matter to the memory.
    """

    role = test = "day"
    finds = ("walking", "running", "lying", "upright", "not_worn", *_GAIT_EVENTS, *CHAIR, *LYING, "fall")
    places = PLACES
    reports = (
        Measure("day_count", "", "Number of local days on which the sensor was worn."),
        *_TOTALS,
        *(Measure(f"{kind}_duration", "s", f"Mean duration of a {kind.replace('_', ' ')}.") for kind in CHAIR),
    )

    time_zone: str = parameter(
        "", tune=False, help="Where the person lives, such as Europe/Rome. Empty takes the recording's own clock."
    )
    still_time: float = parameter(
        STILL_TIME, unit="min", range=(5.0, 240.0), help="A sensor that does not move for this long is not worn."
    )
    lying_angle: float = parameter(
        60.0, unit="deg", range=(30.0, 89.0), help="A trunk that stays further than this from upright is lying."
    )
    running_intensity: float = parameter(
        480.0, unit="mg", range=(100.0, 1500.0), help="Steps with a higher mean amplitude deviation are running."
    )
    shortest_straight: float = parameter(
        5.0, unit="s", range=(0.0, 120.0), tune=False, help="Gait is measured on straight walking of at least this."
    )
    sharpest_curve: float = parameter(
        10.0, unit="deg/s", range=(0.5, 90.0), tune=False, help="Walking that changes its heading faster is curved."
    )
    walk: Method = parameter(Walk(), help="The method that finds the steps and the turns, and measures them.")
    transfers: Method = parameter(RiseTransfers(), help="The method that finds the transfers.")
    falls: Method = parameter(Falls(), help="The method that finds the falls.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.time_zone:
            zone_named(self.time_zone)

    def _analyse(self, workspace: Workspace) -> Result:
        parts = (self.walk, self.transfers, self.falls, self.running_intensity)
        with progress_bar("Analysing the days"):
            wearing = Wearing.of(workspace, "Day", self.still_time)
            calendar = Calendar.of(workspace.recording, self.time_zone)
            found = workspace.remember((self.still_time, *parts), lambda: find_movement(wearing, *parts))
        source, seconds, tilt = wearing.source, wearing.seconds, tilts(wearing)
        held = postures(wearing, tilt, self.lying_angle)
        tables = self._tables(wearing, found, held)
        steps, bouts, turns, transfers, falls = (tables[n] for n in ("steps", "bouts", "turns", "transfers", "falls"))
        tables["activity"] = activity = activity_table(held, bouts[["onset", "duration", "kind"]])
        tables["minutes"] = minute_table(wearing, calendar, activity, steps["onset"].to_numpy())
        has_turns = found.attrs["turns"] or (steps.empty and "gyr" in source.recording and not source.on_limb)
        tables = {"days": _days(calendar, tables, has_turns, source.on_limb)} | tables
        for name in ("bouts", "falls"):
            onsets = tables[name]["onset"].to_numpy()
            tables[name] = tables[name].assign(day=calendar.day_of(onsets), local_time=calendar.stamps(onsets))
        tables["placements"] = _placement_table(wearing)

        events = [
            spans(activity["kind"], activity["onset"], ends_of(activity)),
            *_step_events(steps, tables["strides"]),
            spans("turn", turns["onset"], ends_of(turns), angle=turns["angle"]),
            spans(transfers["kind"], transfers["onset"], ends_of(transfers)),
            instants("fall", falls["onset"]),
        ]
        clock = xr.Dataset(coords={"time": source.start + seconds.index + 0.5})
        signals = {
            "mad": series(1000 / G * seconds.deviation, clock, "mg", "mean amplitude deviation"),
            "tilt": series(tilt.astype(np.float32), clock, "deg", "tilt from upright"),
        }
        values = _values(tables, has_turns, source.on_limb, float(source.recording.attrs.get("height") or np.nan))
        declared = {measure.name: measure for measure in self.reports} | self._measures()
        return Result(
            events=join_events(events),
            measures=measures_table(declared.values(), {name: values[name] for name in values.keys() & declared}),
            tables=tables,
            signals=signals,
            notes=[*self._notes(wearing, calendar, tables, has_turns), *found.notes],
            attrs={"sensor": source.label},
        )

    def _tables(self, wearing: Wearing, found: Result, held: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """What the detectors found, less what the postures rule out."""
        off, falls = of_kind(held, "not_worn"), found.tables["falls"]
        down = of_kind(held, "not_worn", "lying")
        steps = found.tables["steps"]
        bout = steps["step_time"].isna().cumsum()
        upright = steps["onset"].isin(outside(steps.assign(duration=0.0), down)["onset"])
        steps = steps[upright.groupby(bout).transform("mean") > 0.5].reset_index(drop=True)
        kept = outside(found.tables["strides"], down)
        vigorous = wearing.intensity_at(steps["onset"].to_numpy()) > self.running_intensity
        walked = found.tables | {"steps": steps, "strides": kept}
        tables = walking_tables(walked, vigorous, self.shortest_straight, self.sharpest_curve)

        turned = instants("turned", [wearing.source.start + one.first for one in wearing.placements[1:]])
        transfers = outside(found.events[["onset", "duration", "kind"]], join_events([off, turned]), _HANDLING)
        transfers = outside(transfers, instants("fall", falls["onset"]), _FALLING)
        return tables | {"turns": outside(found.tables["turns"], down), "transfers": transfers, "falls": falls}

    def _notes(self, wearing: Wearing, calendar: Calendar, tables: dict[str, pd.DataFrame], turns: bool) -> list[str]:
        source, steps, days = wearing.source, tables["steps"], tables["days"]
        notes = [*source.notes, *missing_note(wearing), *calendar.notes]
        for day in days[np.abs(days["duration"] - DAY) > 1].itertuples():
            notes.append(f"The clock changes on {day.date:%Y-%m-%d}, so that day has {day.duration / 3600:g} hours.")
        if not wearing.worn.any():
            return [*notes, "The sensor never moves, so it was taken not to be worn."]
        if steps.empty:
            notes.append("No walking was found.")
        if source.on_limb:
            limb = (
                "A limb shows wear, intensity and the steps of sustained walking. Lying, turns, transfers, falls and "
                "most gait measures take a sensor on the trunk."
            )
            return [*notes, limb]
        for placement in wearing.placements[1:]:
            when = calendar.text(source.start + placement.first)
            notes.append(f"The sensor sits another way round from about {when}, and was aligned anew.")
        notes += [note for placement in wearing.placements for note in placement.notes]
        if (tables["activity"]["kind"] == "resting").any():
            notes.append("Lying is told from upright once walking or a mounting shows which way is up. State it.")
        if not turns:
            notes.append("Turns take a gyroscope, so steps in turns and curves count as straight walking.")
        if len(steps) and not steps["steady"].any():
            notes.append(f"No walking was straight for {self.shortest_straight:g} s, so gait measures are not given.")
        if len(steps) and np.isnan(pendulum_length(source.recording.sel(sensor=source.label))):
            notes.append("Lengths and speed take the person's height. Give it in metres: read(..., height=1.72).")
        return notes + fall_warnings(wearing, tables["falls"]["onset"])


def _step_events(steps: pd.DataFrame, strides: pd.DataFrame) -> list[pd.DataFrame]:
    lifted = steps.dropna(subset="double_support_time")
    other_foot = lifted["side"].map({"left": "right", "right": "left"})
    return [
        instants("heel_strike", steps["onset"], side=steps["side"]),
        instants("toe_off", lifted["onset"] + lifted["double_support_time"], side=other_foot),
        spans("stride", strides["onset"], ends_of(strides), side=strides["side"], length=strides["length"]),
    ]


def _days(calendar: Calendar, tables: dict[str, pd.DataFrame], has_turns: bool, on_limb: bool) -> pd.DataFrame:
    steps, strides, transfers = tables["steps"], tables["strides"], tables["transfers"]
    counted = {
        "step_count": steps,
        "bout_count": tables["bouts"],
        "turn_count": tables["turns"] if has_turns else None,
        "transfer_count": None if on_limb else transfers,
        **{f"{kind}_count": None if on_limb else of_kind(transfers, kind) for kind in CHAIR},
        "fall_count": None if on_limb else tables["falls"],
    }
    onsets = {name: None if table is None else table["onset"].to_numpy() for name, table in counted.items()}
    days = day_table(calendar, tables["activity"], tables["minutes"], onsets)
    step_days = calendar.day_of(steps["onset"])
    gait = gait_by(steps, strides, step_days, calendar.day_of(strides["onset"]), days["day"].to_numpy())
    distance = steps["length"].groupby(step_days).sum(min_count=1).reindex(days["day"]).to_numpy()
    gait["straight_time"] = gait["straight_time"].where(days["wear_time"] > 0)
    return pd.concat([days.assign(distance=distance), gait], axis=1)


def _values(tables: dict[str, pd.DataFrame], has_turns: bool, on_limb: bool, height: float) -> dict[str, float]:
    days, transfers = tables["days"], tables["transfers"]
    values = gait_values(tables, height) | {one.name: days[one.name].sum(min_count=1) for one in _TOTALS}
    values["day_count"] = (days["wear_time"] > 0).sum()
    values |= {f"{kind}_duration": of_kind(transfers, kind)["duration"].mean() for kind in CHAIR}
    if has_turns and "jerk" in tables["turns"]:
        values |= with_turn_measures(Result(tables=tables)).measures["value"].to_dict()
    if on_limb:
        return {name: value for name, value in values.items() if "stride" not in name}
    return values | fall_values(tables["falls"])


def _placement_table(wearing: Wearing) -> pd.DataFrame:
    """One row for each way that the sensor sat, with the direction of up on its own axes."""
    source, placements = wearing.source, wearing.placements
    edges = np.minimum([(one.first, one.last) for one in placements], source.size / source.rate)
    ups = np.array([one.rotation[0] if one.knows_up else np.full(3, np.nan) for one in placements])
    return pd.DataFrame(
        {
            "onset": source.start + edges[:, 0],
            "duration": edges[:, 1] - edges[:, 0],
            **{f"up_{axis}": column for axis, column in zip("xyz", ups.T, strict=True)},
            "heading": pd.array([one.heading for one in placements], dtype="str"),
        }
    )
