"""The counts and the timing of a walk, from its tables."""

from collections.abc import Iterator, Mapping

import pandas as pd

from movelab.core.events import SIDES
from movelab.core.measures import Measure
from movelab.gait.statistics import mean, sd

_INTERVALS = {
    "step": "time from one foot's heel strike to the other's",
    "stride": "time from a heel strike to the same foot's next",
}


def _interval_measures() -> Iterator[Measure]:
    for name, meaning in _INTERVALS.items():
        yield Measure(f"steady_{name}_count", "", f"Number of straight, steady {name}s, on which {name} times rest.")
        yield Measure(f"{name}_time", "s", f"Mean {meaning}.")
        yield Measure(f"{name}_time_sd", "s", f"Standard deviation of the {name} time.")
        yield Measure(f"{name}_time_cv", "%", f"Variability of the {name} time: its standard deviation over its mean.")
        for side in SIDES:
            which = f"{name}s that end on the {side} foot"
            yield Measure(f"steady_{name}_count_{side}", "", f"Number of straight, steady {which}.")
            yield Measure(f"{name}_time_{side}", "s", f"Mean time of the {which}.")
            yield Measure(f"{name}_time_sd_{side}", "s", f"Standard deviation of the time of the {which}.")
            yield Measure(f"{name}_time_cv_{side}", "%", f"Standard deviation over mean of the time of the {which}.")


TIMING_MEASURES = (
    Measure("step_count", "", "Number of heel strikes in walking bouts."),
    Measure("stride_count", "", "Number of strides, of both feet, in walking bouts."),
    Measure("bout_count", "", "Number of walking bouts."),
    Measure("walking_time", "s", "Total time in walking bouts."),
    Measure("cadence", "steps/min", "Steps a minute in straight, steady walking."),
    *_interval_measures(),
    Measure("turn_steps", "", "Mean number of heel strikes in a turn."),
)


def timing_values(tables: Mapping[str, pd.DataFrame]) -> dict[str, float]:
    """The values of `TIMING_MEASURES` that these tables give."""
    values: dict[str, float] = {f"{name}_count": len(tables[f"{name}s"]) for name in ("step", "stride", "bout")}
    values["walking_time"] = tables["bouts"]["duration"].sum()
    values["turn_steps"] = mean(tables["turns"]["steps"].to_numpy())
    for name, column in (("step", "step_time"), ("stride", "duration")):
        table = tables[f"{name}s"]
        steady, times = table["steady"].to_numpy(), table[column].to_numpy()
        groups = {"": steady}
        if table.empty or table["side"].notna().any():
            groups |= {f"_{side}": steady & (table["side"] == side).to_numpy() for side in SIDES}
        for suffix, chosen in groups.items():
            average, spread = mean(times[chosen]), sd(times[chosen])
            values[f"steady_{name}_count{suffix}"] = chosen.sum()
            values[f"{name}_time{suffix}"] = average
            values[f"{name}_time_sd{suffix}"] = spread
            values[f"{name}_time_cv{suffix}"] = 100 * spread / average
    values["cadence"] = 60 / values["step_time"]
    return values
