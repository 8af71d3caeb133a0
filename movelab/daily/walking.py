"""A day's bouts, and the straight walking in them that can be compared. After Mellone's thesis."""

import numpy as np
import pandas as pd
from scipy import ndimage

from movelab.core.events import ends_of, inside
from movelab.core.recording import BODY_AXES
from movelab.gait.bouts import bout_table
from movelab.gait.lengths import length_values
from movelab.gait.phases import phase_values
from movelab.gait.quality import quality_values
from movelab.gait.timing import timing_values
from movelab.signal.runs import true_runs

# Running is decided by the majority of this many steps.
_VOTING_STEPS = 9
_FEWEST_STEPS = 3
_STEP_MEANS = ("step_time", *(f"jerk_{axis}" for axis in BODY_AXES))
_STRIDE_MEANS = ("stance", "double_support", *(f"harmonic_ratio_{axis}" for axis in BODY_AXES))


def walking_tables(
    found: dict[str, pd.DataFrame], vigorous: np.ndarray, shortest_straight: float, sharpest_curve: float
) -> dict[str, pd.DataFrame]:
    """Bouts numbered through the whole recording, with `steady` left only on long, straight walking.

    `vigorous` marks the steps that shake the sensor as running does.
    """
    steps = found["steps"]
    times, step_time = steps["onset"].to_numpy(), steps["step_time"].to_numpy()
    # A step goes on a bout if it starts at the step before it, whichever pieces the two came from.
    opens = ~(np.abs(np.diff(times, prepend=-np.inf) - step_time) < 0.3)
    running = _by_majority(vigorous, np.cumsum(opens))
    opens[1:] |= running[1:] != running[:-1]
    group = np.cumsum(opens)
    # A split may leave a step or two, which are no bout.
    enough = np.bincount(group) >= _FEWEST_STEPS
    bout = (np.cumsum(enough) * enough)[group]

    straight = (
        steps["steady"].to_numpy()
        & (bout > 0)
        & ~opens
        & ~running
        & ~(steps["curve"].abs() > sharpest_curve).to_numpy()
    )
    runs = true_runs(straight)
    for first, last in runs[times[runs[:, 1] - 1] - times[runs[:, 0] - 1] < shortest_straight]:
        straight[first:last] = False
    steps = steps.assign(bout=bout, steady=straight, running=running)

    strides = found["strides"]
    start = _nearest(times, strides["onset"].to_numpy())
    padded = np.append(bout, [0, 0, 0])
    whole = (padded[start] > 0) & (padded[start] == padded[start + 2])
    start = start[whole]
    strides = strides[whole].assign(bout=bout[start], steady=straight[start + 1] & straight[start + 2])
    steps = steps[bout > 0]
    strides, runs_found = strides.reset_index(drop=True), found["straights"]
    kept = np.append(0, np.cumsum(straight))
    covered = (
        kept[np.searchsorted(times, ends_of(runs_found) + 1e-6)] - kept[np.searchsorted(times, runs_found["onset"])]
    )
    straights = runs_found.assign(steps=covered)[2 * covered >= runs_found["steps"]].reset_index(drop=True)

    bouts = bout_table(steps).drop(columns="cadence")
    by_bout = steps.groupby("bout")
    bouts.insert(2, "kind", pd.array(np.where(by_bout["running"].first(), "running", "walking"), dtype="str"))
    bouts["distance"] = by_bout["length"].sum(min_count=1).to_numpy()
    measures = gait_by(steps, strides, steps["bout"].to_numpy(), strides["bout"].to_numpy(), bouts["bout"].to_numpy())
    return {
        "bouts": pd.concat([bouts, measures], axis=1),
        "steps": steps.reset_index(drop=True),
        "strides": strides,
        "straights": straights,
    }


def gait_by(
    steps: pd.DataFrame, strides: pd.DataFrame, step_groups: np.ndarray, stride_groups: np.ndarray, groups: np.ndarray
) -> pd.DataFrame:
    """`straight_time` and some measures of the walk test, from the steady steps and strides of each of the `groups`."""
    step = steps[steps["steady"]].groupby(step_groups[steps["steady"]])
    stride = strides[strides["steady"]].groupby(stride_groups[strides["steady"]])
    means = step[list(_STEP_MEANS)].mean()
    columns = {
        "straight_time": step["step_time"].sum(),
        "cadence": 60 / means["step_time"],
        "speed": step["length"].mean() / means["step_time"],
        "stride_length": stride["length"].mean(),
        "step_time": means["step_time"],
        "step_time_cv": 100 * step["step_time"].std() / means["step_time"],
        "stride_time_cv": 100 * stride["duration"].std() / stride["duration"].mean(),
        **{name: stride[name].mean() for name in _STRIDE_MEANS},
        **{f"step_jerk_{axis}": means[f"jerk_{axis}"] for axis in BODY_AXES},
    }
    table = pd.DataFrame(columns, dtype=float).reindex(groups).reset_index(drop=True)
    return table.fillna({"straight_time": 0.0})


def gait_values(tables: dict[str, pd.DataFrame], height: float) -> dict[str, float]:
    """The measures of the walk test, for the whole recording."""
    steps, strides = tables["steps"], tables["strides"]
    values = timing_values(tables) | phase_values(strides) | quality_values(steps, strides, tables["straights"])
    return values | length_values(steps, strides, height)


def outside(table: pd.DataFrame, excluded: pd.DataFrame, margin: float = 0.0) -> pd.DataFrame:
    """The rows whose middle lies in none of the `excluded` spans."""
    middle = table["onset"] + table["duration"] / 2
    return table[~inside(middle, excluded, margin)].reset_index(drop=True)


def _by_majority(marks: np.ndarray, bouts: np.ndarray) -> np.ndarray:
    voted = np.zeros(len(marks), dtype=bool)
    for bout in np.unique(bouts[marks]):
        rows = slice(*np.searchsorted(bouts, [bout, bout + 1]))
        # A few hard steps are a jump or a stumble.
        if rows.stop - rows.start > _VOTING_STEPS // 2:
            votes = marks[rows].astype(np.uint8)
            for _ in range(3):
                votes = ndimage.median_filter(votes, _VOTING_STEPS, mode="reflect")
            voted[rows] = votes
    return voted


def _nearest(times: np.ndarray, moments: np.ndarray) -> np.ndarray:
    return np.searchsorted((times[1:] + times[:-1]) / 2, moments)
