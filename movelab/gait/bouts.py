"""From heel strikes to walking bouts, and the tables of their steps and strides."""

import numpy as np
import pandas as pd

from movelab.core.events import ends_of
from movelab.gait.phases import stride_phases

# A step this many times longer or shorter than its bout's median is a pause, a stumble or a fault of detection.
_UNSTEADY_RATIO = 1.6


def overlaps(onsets: np.ndarray, ends: np.ndarray, events: pd.DataFrame) -> np.ndarray:
    """Which intervals share some time with one of `events`."""
    begun = np.searchsorted(np.sort(events["onset"].to_numpy()), ends, side="left")
    over = np.searchsorted(np.sort(ends_of(events)), onsets, side="right")
    return begun > over


def number_bouts(times: np.ndarray, gaps: pd.DataFrame, longest_step: float, fewest_steps: int) -> np.ndarray:
    """The bout of each heel strike, counted from 1, and 0 for one outside every bout."""
    starts = np.ones(len(times), dtype=bool)
    starts[1:] = (np.diff(times) > longest_step) | overlaps(times[:-1], times[1:], gaps)
    group = np.cumsum(starts) - 1
    enough = np.bincount(group) >= fewest_steps
    return (np.cumsum(enough) * enough)[group]


def step_table(
    strikes: pd.DataFrame, bouts: np.ndarray, turns: pd.DataFrame, unwatched: pd.DataFrame, edge_steps: int
) -> pd.DataFrame:
    """One row for each heel strike in a bout, with the step that it ends. `unwatched` is where a turn could hide."""
    times, sides = strikes["onset"].to_numpy(), strikes["side"]
    first, stop = np.searchsorted(bouts, bouts, side="left"), np.searchsorted(bouts, bouts, side="right")
    row = np.arange(len(times))
    previous = times[np.maximum(row - 1, first)]
    step_time = np.where(row > first, times - previous, np.nan)
    ratio = step_time / pd.Series(step_time).groupby(bouts).transform("median").to_numpy()
    turning = overlaps(previous, times, turns)
    steady = (
        (row - first > edge_steps)
        & (stop - row > edge_steps)
        & (ratio < _UNSTEADY_RATIO)
        & (ratio > 1 / _UNSTEADY_RATIO)
        & (sides != sides.shift()).to_numpy()
        & ~turning
        & ~overlaps(previous, times, unwatched)
    )
    columns = {"onset": times, "side": sides.array, "bout": bouts, "step_time": step_time}
    return pd.DataFrame(columns | {"turning": turning, "steady": steady})


def stride_table(steps: pd.DataFrame) -> pd.DataFrame:
    """One row for each two successive steps of a bout that lead from one foot, by the other, back to it."""
    times, bouts, turning, steady = (steps[name].to_numpy() for name in ("onset", "bout", "turning", "steady"))
    # An unknown side equals nothing, so without sides any two steps are a stride.
    changes = (steps["side"] != steps["side"].shift()).to_numpy()
    first = np.flatnonzero((bouts[:-2] == bouts[2:]) & changes[1:-1] & changes[2:])
    return pd.DataFrame(
        {
            "onset": times[first],
            "duration": times[first + 2] - times[first],
            "side": steps["side"].array[first],
            "bout": bouts[first],
            "turning": turning[first + 1] | turning[first + 2],
            "steady": steady[first + 1] & steady[first + 2],
            **stride_phases(steps, first),
        }
    )


def bout_table(steps: pd.DataFrame) -> pd.DataFrame:
    """One row a bout, from its first heel strike to its last."""
    times = steps["onset"].to_numpy()
    bouts, first, count = np.unique(steps["bout"].to_numpy(), return_index=True, return_counts=True)
    duration = times[first + count - 1] - times[first]
    columns = {"onset": times[first], "duration": duration, "bout": bouts, "steps": count}
    return pd.DataFrame(columns | {"cadence": 60 * (count - 1) / duration})
