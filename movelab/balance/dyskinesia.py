"""Dyskinesia over a series of standing or seated trials, scored against a control group."""

import math
from collections.abc import Iterable
from datetime import datetime
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from movelab.balance.stand import Stand
from movelab.balance.sway_measures import needs_heading
from movelab.core.events import spans
from movelab.core.measures import Measure, measures_table
from movelab.core.method import Method
from movelab.core.result import Result
from movelab.errors import InputError, unknown_name
from movelab.signal.runs import true_runs

Trials: TypeAlias = Iterable[xr.Dataset | Result] | pd.DataFrame

# With fewer controls, their 90th percentile and their range are little more than their largest value.
_FEW_CONTROLS = 10
_MEASURES = (
    Measure("episode_count", "", "Number of episodes of dyskinesia."),
    Measure("dyskinesia_onset", "min", "Time of the first trial of the first episode."),
    Measure("dyskinesia_offset", "min", "Time of the last trial of the last episode."),
    Measure("dyskinesia_duration", "min", "Sum of the times from each episode's first trial to its last."),
    Measure("highest_score", "", "Highest score, from 0 to 3, of a trial that tremor does not explain."),
)


def score_dyskinesia(
    trials: Trials,
    controls: Trials,
    *,
    minutes: ArrayLike | None = None,
    measure: str = "mean_angular_velocity_ml",
    method: Method | None = None,
) -> Result:
    """Score each of one person's trials from 0 to 3, and find the episodes of dyskinesia among them.

    Args:
        trials, controls: Recordings, results of the standing test, or a table with one row a trial and a column for
            each measure. The controls are healthy people in the same condition.
        minutes: When each trial was made, such as since the dose. Without it, the time since the first recording's
            `start`.
        measure: What is scored. Tremor is judged by `tremor_share_ml`, or by `tremor_share` if this is a planar
            measure.
        method: The standing test that is run on recordings. Its tremor removal must keep large, slow movement.

    The result has `tables["trials"]` in order of time, `tables["thresholds"]`, and a `dyskinesia` event an episode.
    """
    tremor = "tremor_share_ml" if needs_heading(measure) else "tremor_share"
    table = _measured(trials, "trials", [measure, tremor], method or Stand())
    normal = _measured(controls, "controls", [measure, tremor], method or Stand()).dropna(subset=[measure, tremor])
    if len(normal) < 2 or not np.ptp(normal[measure]) > 0:
        raise InputError(
            f"The scores rest on the spread of {measure} among the controls, but their {len(normal)} usable trial(s) "
            f"have none. Give the trials of {_FEW_CONTROLS} or more people."
        )
    if (ours := set(table["unit"]) - {""}) and (theirs := set(normal["unit"]) - {""}) and len(ours | theirs) > 1:
        raise InputError(
            f"Trials and controls are measured alike, but {measure} is in {' and '.join(sorted(ours | theirs))}. Do "
            "not mix force plates with sensors."
        )
    table = table.assign(minutes=_minutes(minutes, table["start"])).sort_values("minutes", kind="stable")

    limits = normal[measure].quantile(0.9) + np.ptp(normal[measure]) * np.array([0, 0.5, 1])
    tremor_limit = normal[tremor].quantile(0.9) + np.ptp(normal[tremor]) / 4
    value, times = table[measure].to_numpy(), table["minutes"].to_numpy()
    known = table[[measure, tremor]].notna().all(axis=1).to_numpy()
    score = np.where(known, np.sum([value >= limits[0], value > limits[1], value > limits[2]], axis=0), np.nan)
    explained = table[tremor].to_numpy() > tremor_limit
    runs = true_runs((score >= 1) & ~explained)
    episodes = runs[[stop - start >= 2 and score[start:stop].max() == 3 for start, stop in runs]]
    number = np.zeros(len(table), dtype=int)
    for count, (start, stop) in enumerate(episodes, 1):
        number[start:stop] = count

    onsets, offsets = times[episodes[:, 0]], times[episodes[:, 1] - 1]
    values = {
        "episode_count": len(episodes),
        "dyskinesia_onset": min(onsets, default=math.nan),
        "dyskinesia_offset": max(offsets, default=math.nan),
        "dyskinesia_duration": (offsets - onsets).sum(),
        "highest_score": max(score[known & ~explained], default=math.nan),
    }
    scored = table[["minutes", measure, tremor]].assign(score=score, tremor=explained, episode=number)
    thresholds = {"of": [measure] * 3 + [tremor], "means": ["1", "2", "3", "tremor"], "above": [*limits, tremor_limit]}
    return Result(
        events=spans("dyskinesia", 60 * onsets, 60 * offsets),
        measures=measures_table(_MEASURES, values),
        tables={"trials": scored.rename_axis("trial").reset_index(), "thresholds": pd.DataFrame(thresholds)},
        notes=_notes(len(normal), int((~known).sum()), number),
    )


def _measured(trials: Trials, what: str, names: list[str], method: Method) -> pd.DataFrame:
    """One row a trial, with the named measures, the unit of the first, and the trial's start."""
    if isinstance(trials, pd.DataFrame):
        rows = trials.to_dict("records")
    elif isinstance(trials, xr.Dataset | str) or not isinstance(trials, Iterable):
        raise InputError(
            f"The {what} are a list of recordings or of results, or a table, but this is a {type(trials).__name__}."
        )
    else:
        rows = [_row(trial if isinstance(trial, Result) else method(trial), names[0]) for trial in trials]
    if not rows:
        raise InputError(f"Scoring dyskinesia takes a series of trials and a control group, but there are no {what}.")
    table = pd.DataFrame(rows)
    for name in names:
        if name not in table:
            raise unknown_name(f"measure among the {what} called", name, map(str, table.columns))
        if not pd.api.types.is_numeric_dtype(table[name]):
            raise InputError(f"A measure is a number, but the column {name!r} of the {what} holds text. Correct it.")
        if not np.isfinite(table[name]).any():
            raise InputError(
                f"None of the {what} has a value for {name}. Angular velocity takes a gyroscope, the tremor share a "
                "rate above 14 Hz, and ml or ap a known mounting. State the mounting, or choose another measure, such "
                'as measure="mean_angular_velocity" or measure="rms".'
            )
    values = table[list(dict.fromkeys(names))].astype(float).replace([np.inf, -np.inf], np.nan)
    return values.assign(unit=table.get("_unit", ""), start=table.get("start", ""))


def _row(result: Result, measure: str) -> dict[Any, Any]:
    facts = {"start": result.attrs.get("start", ""), "_unit": result.measures["unit"].get(measure, "")}
    return result.measures["value"].to_dict() | facts


def _minutes(minutes: ArrayLike | None, starts: pd.Series) -> np.ndarray:
    try:
        if minutes is None:
            moments = [datetime.fromisoformat(str(start)) for start in starts]
            minutes = [(moment - min(moments)).total_seconds() / 60 for moment in moments]
        times = np.asarray(minutes, dtype=float)
    except (TypeError, ValueError):
        times = np.empty(0)
    if times.shape != starts.shape or not np.isfinite(times).all() or len(set(times)) < len(times):
        raise InputError(
            f"Each of the {len(starts)} trials needs a time of its own, which neither their starts nor `minutes` give. "
            "Give one number a trial, as in minutes=[0, 15, 30]."
        )
    return times


def _notes(controls: int, unknown: int, episode: np.ndarray) -> list[str]:
    notes = {
        f"The thresholds rest on only {controls} control trials.": controls < _FEW_CONTROLS,
        f"{unknown} trial(s) lack a measure. They have no score, and end an episode.": unknown,
        "The first trial lies in an episode, which may have begun earlier.": episode[0],
        "The last trial lies in an episode, which may have lasted longer.": episode[-1],
        "No episode was found: it takes two or more trials in a row that score at least 1, one of them 3, and none "
        "explained by tremor.": not episode.any(),
    }
    return [note for note, holds in notes.items() if holds]
