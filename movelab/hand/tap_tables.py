"""From a table of taps to the measures of each trial."""

import numpy as np
import pandas as pd

from movelab.core.measures import Measure

BLOCK = 5.0  # s
TAP_COLUMNS = ("onset", "interval", "cycle_time", "angle", "opening_speed", "closing_speed", "peak_acceleration")

TRIAL_MEASURES = (
    Measure("tap_count", "", "Number of taps, or of cycles, in all trials."),
    Measure("tap_rate", "Hz", "Taps a second, halts included."),
    Measure("tapping_duration", "s", "Time from the first tap to the last."),
    Measure("tap_interval", "s", "Mean time between taps, without hesitations and halts."),
    Measure("tap_interval_cv", "%", "Its coefficient of variation."),
    Measure("tap_interval_slope", "ms/s", "Its change with time; positive is slowing down."),
    Measure("opening_angle", "deg", "Mean angle by which a cycle opens."),
    Measure("opening_angle_cv", "%", "Its coefficient of variation."),
    Measure("opening_angle_slope", "deg/s", "Its change with time; negative is shrinking."),
    Measure("decrement", "%", "Loss of opening angle from the first tap to the last, along that slope."),
    Measure("opening_speed", "deg/s", "Mean top speed of opening."),
    Measure("closing_speed", "deg/s", "Mean top speed of closing."),
    Measure("tap_acceleration", "m/s^2", "Mean acceleration peak of a tap."),
    Measure("tap_acceleration_slope", "m/s^3", "Its change with time."),
    Measure("hesitation_count", "", "Number of intervals somewhat longer than their neighbours, in all trials."),
    Measure("halt_count", "", "Number of intervals much longer than their neighbours, in all trials."),
    Measure("halt_time", "s", "Time lost in halts, in all trials."),
)
MEASURES = (
    *TRIAL_MEASURES,
    Measure("tapping_frequency", "Hz", "Highest peak of the movement's spectrum."),
    Measure("trial_count", "", "Number of trials in the recording."),
    Measure("trial_rate_cv", "%", "Coefficient of variation of the rate across those trials."),
)
_TOTALS = ["tap_count", "hesitation_count", "halt_count", "halt_time"]


def no_taps() -> pd.DataFrame:
    kinds = dict.fromkeys(TAP_COLUMNS, "float64") | {"pause": "str", "delay": "float64", "trial": "int64"}
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in kinds.items()})


def variation(values: pd.Series) -> float:
    """The coefficient of variation, in per cent."""
    return float(100 * values.std() / abs(values.mean())) if values.mean() else np.nan


def slope(time: pd.Series, values: pd.Series) -> float:
    """The least-squares slope, from at least three values."""
    known = values.notna()
    return float(time[known].cov(values[known]) / time[known].var()) if known.sum() > 2 else np.nan


def trial_table(taps: pd.DataFrame) -> pd.DataFrame:
    """One row a trial."""
    rows = [{"onset": trial["onset"].iloc[0]} | _trial(trial) for _, trial in taps.groupby("trial")]
    return pd.DataFrame(rows, columns=["onset", *(measure.name for measure in TRIAL_MEASURES)], dtype=float)


def over_trials(trials: pd.DataFrame) -> dict[str, float]:
    """Counts are added, and the other measures averaged."""
    if trials.empty:
        return {}
    values = trials.drop(columns="onset").mean().to_dict() | trials[_TOTALS].sum().to_dict()
    across = {"trial_count": len(trials), "trial_rate_cv": variation(trials["tap_rate"])}
    return {str(name): float(value) for name, value in (values | across).items()}


def block_table(taps: pd.DataFrame) -> pd.DataFrame:
    """One row for every 5 s of each trial, from the start of its first cycle. The last may be shorter."""
    rows = []
    for number, trial in taps.groupby("trial"):
        start, end = trial["onset"].iloc[0] - trial["interval"].median(), trial["onset"].iloc[-1]
        for onset in np.arange(start, end, BLOCK):
            block = trial[(trial["onset"] > onset) & (trial["onset"] <= onset + BLOCK)]
            means = block[["interval", "angle", "peak_acceleration"]].mean()
            rows.append((number, onset, min(BLOCK, end - onset), len(block), *means))
    columns = ["trial", "onset", "duration", "tap_count", "interval", "angle", "peak_acceleration"]
    return pd.DataFrame(rows, columns=columns, dtype=float).astype({"trial": int, "tap_count": int})


def _trial(taps: pd.DataFrame) -> dict[str, float]:
    time, angle, fluent = taps["onset"], taps["angle"], taps["interval"].where(taps["pause"] == "")
    duration, shrinking = time.iloc[-1] - time.iloc[0], slope(time, angle)
    first_angle = angle.mean() + shrinking * (time.iloc[0] - time[angle.notna()].mean())
    halts = taps["pause"] == "halt"
    return {
        "tap_count": len(taps),
        "tap_rate": 1 / taps["interval"].mean(),
        "tapping_duration": duration,
        "tap_interval": fluent.mean(),
        "tap_interval_cv": variation(fluent),
        "tap_interval_slope": 1000 * slope(time, fluent),
        "opening_angle": angle.mean(),
        "opening_angle_cv": variation(angle),
        "opening_angle_slope": shrinking,
        "decrement": -100 * shrinking * duration / first_angle if first_angle > 0 else np.nan,
        "opening_speed": taps["opening_speed"].mean(),
        "closing_speed": taps["closing_speed"].mean(),
        "tap_acceleration": taps["peak_acceleration"].mean(),
        "tap_acceleration_slope": slope(time, taps["peak_acceleration"]),
        "hesitation_count": (taps["pause"] == "hesitation").sum(),
        "halt_count": halts.sum(),
        "halt_time": taps["delay"][halts].sum(),
    }
