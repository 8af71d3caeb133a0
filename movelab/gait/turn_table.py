"""What every turn detector reports once it knows when each turn starts and ends."""

import dataclasses

import numpy as np
import pandas as pd
import xarray as xr
from scipy.integrate import cumulative_trapezoid

from movelab.core.events import inside, spans
from movelab.core.measures import Measure, measures_table
from movelab.core.method import Method
from movelab.core.result import Result, series
from movelab.gait.statistics import mean
from movelab.gait.trunk import TrunkMotion
from movelab.signal.filters import lowpass
from movelab.signal.peaks import values_at

# Peak velocity and jerk depend on the filter before them, so theirs is fixed, whatever the detector smooths with.
_CUTOFF = 1.5
_COLUMNS = ("onset", "duration", "angle", "mean_velocity", "peak_velocity", "jerk")

TURN_MEASURES = (
    Measure("turn_count", "", "Number of turns."),
    Measure("turn_count_left", "", "Number of turns to the left."),
    Measure("turn_count_right", "", "Number of turns to the right."),
    Measure("turn_duration", "s", "Mean time from the start of a turn to its end."),
    Measure("turn_angle", "deg", "Mean angle of a turn, whichever way it goes."),
    Measure("turn_mean_velocity", "deg/s", "Mean yaw rate from a turn's start to its end, averaged over the turns."),
    Measure("turn_peak_velocity", "deg/s", f"A turn's highest yaw rate below {_CUTOFF:g} Hz, averaged over the turns."),
    Measure("turn_jerk", "", f"Mean normalised angular jerk below {_CUTOFF:g} Hz. A smoother turn has less."),
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class TurnDetector(Method):
    """What the turn detectors share."""

    finds = ("turn",)
    needs = ("acc", "gyr")
    reports = TURN_MEASURES

    def summarise(self, result: Result, trunk: xr.Dataset) -> Result:
        return with_turn_measures(result)


def angles_turned(motion: TrunkMotion, edges: np.ndarray) -> np.ndarray:
    """The change of heading, positive to the left, for each row `start, end` in samples."""
    return values_at(motion.yaw, edges[:, 1]) - values_at(motion.yaw, edges[:, 0])


def crossing(x: np.ndarray, level: float, last_above: int, outward: int) -> float:
    """Where `x` falls to `level` between a sample and its neighbour, or the sample if it does not fall so far."""
    if not 0 <= last_above + outward < len(x) or x[last_above + outward] >= level:
        return float(last_above)
    return last_above + outward * (x[last_above] - level) / (x[last_above] - x[last_above + outward])


def describe_turns(
    trunk: xr.Dataset,
    motion: TrunkMotion,
    edges: np.ndarray,
    signals: dict[str, xr.DataArray],
    whole_angles: np.ndarray | None = None,
) -> Result:
    """The events, the table and the mask of the turns that `edges` gives, after the detector's own `signals`.

    `whole_angles` are from a detector whose edges mark only a turn's middle. Velocity and jerk are that part's.
    """
    order = np.argsort(edges[:, 0])
    edges = edges[order]
    onsets, ends = motion.times(edges).T
    durations, angles = ends - onsets, angles_turned(motion, edges)
    velocity = lowpass(motion.yaw_rate, _CUTOFF, motion.rate)
    jerk = np.gradient(np.gradient(velocity)) * motion.rate**2
    effort = cumulative_trapezoid(jerk**2, dx=1 / motion.rate, initial=0)
    efforts = values_at(effort, edges[:, 1]) - values_at(effort, edges[:, 0])

    mask, peaks = np.zeros(len(velocity), dtype=bool), np.empty(len(edges))
    for i, (start, end) in enumerate(edges):
        mask[int(np.ceil(start)) : int(end) + 1] = True
        peaks[i] = np.max(np.sign(angles[i]) * velocity[int(start) : int(np.ceil(end)) + 1])
    jerks = np.sqrt(0.5 * durations**5 * efforts) / np.abs(angles)
    speeds = np.abs(angles) / durations
    angles = angles if whole_angles is None else whole_angles[order]
    table = dict(zip(_COLUMNS, (onsets, durations, angles, speeds, peaks, jerks), strict=True))
    return Result(
        events=spans("turn", onsets, ends, angle=angles),
        tables={"turns": pd.DataFrame(table)},
        signals=signals | {"mask": series(mask, trunk, "", "turning")},
    )


def with_turn_measures(result: Result) -> Result:
    turns = result.tables["turns"]
    angles = turns["angle"].to_numpy()
    values: dict[str, float] = {
        "turn_count": len(angles),
        "turn_count_left": np.sum(angles > 0),
        "turn_count_right": np.sum(angles < 0),
        "turn_angle": mean(np.abs(angles)),
    }
    for column in ("duration", "mean_velocity", "peak_velocity", "jerk"):
        values[f"turn_{column}"] = mean(turns[column].to_numpy())
    return dataclasses.replace(result, measures=measures_table(TURN_MEASURES, values))


def turns_within(result: Result, within: pd.DataFrame) -> Result:
    """A detector's result with only the turns whose middle lies inside one of the spans."""

    def kept(turns: pd.DataFrame) -> pd.DataFrame:
        return turns[inside(turns["onset"] + turns["duration"] / 2, within, margin=-1e-6)].reset_index(drop=True)

    result = dataclasses.replace(result, events=kept(result.events))
    if "turns" not in result.tables or result.tables["turns"].empty:
        return result
    return with_turn_measures(
        dataclasses.replace(result, tables=result.tables | {"turns": kept(result.tables["turns"])})
    )


def unknown_turns(note: str) -> Result:
    """The result when turns cannot be looked for: an empty table, and measures that are NaN, the counts too."""
    table = pd.DataFrame({column: np.empty(0) for column in _COLUMNS})
    return Result(measures=measures_table(TURN_MEASURES), tables={"turns": table}, notes=[note])
