"""The exercises by name. Students keep their copies of the notebooks, so a name and its arguments must last."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from movelab.analysis import analyze
from movelab.balance import HilbertHuang, LowPass
from movelab.core.method import Method
from movelab.core.result import Result
from movelab.course.judging import Exercise
from movelab.errors import InputError
from movelab.gait import ImpactSteps, SweepTurns

EXERCISES: dict[str, Exercise] = {}


def _exercise(hint: str, moral: str, **how: Any) -> Callable[[Callable[..., Any]], None]:
    def register(solve: Callable[..., Any]) -> None:
        EXERCISES[solve.__name__] = Exercise(solve=solve, hint=hint, moral=moral, **how)

    return register


def _counting(kind: str) -> Callable[[Any, xr.Dataset], int]:
    def count(method: Any, recording: xr.Dataset) -> int:
        if not (isinstance(method, Method) and kind in method.finds):
            raise InputError(f"The answer is a method that finds the kind {kind}, such as explorer.method.")
        return int((method(recording).events["kind"] == kind).sum())

    return count


def _some(values: Any, fewest: int, what: str) -> Any:
    if len(values) < fewest:
        raise InputError(f"This takes {fewest} or more {what}, but your recording has {len(values)}.")
    return values


def _gyroscope(sensor: xr.Dataset) -> xr.DataArray:
    if "gyr" not in sensor:
        raise InputError("This takes a gyroscope, but your recording has none. Record again with it turned on.")
    return sensor["gyr"]


# Recording


@_exercise(
    "np.diff of the times gives the seconds from each sample to the next. The rate is how many of those fit in one.",
    "movelab keeps it in recording.attrs['rate'].",
)
def sampling_rate(phone: xr.Dataset) -> float:
    return 1 / np.diff(phone["time"]).mean()


@_exercise(
    "Average over time first, which leaves one number for each axis. Gravity may come with either sign.",
    "That is how movelab finds up, however the sensor is worn.",
)
def vertical_axis(phone: xr.Dataset) -> str:
    return str(abs(phone["acc"].mean("time")).idxmax("axis").item())


@_exercise(
    "Pythagoras in three dimensions: square, sum over 'axis', take the root. Only then take the largest.",
    "A magnitude is the same however the sensor is turned. At rest it is 9.81.",
    tolerance=0.002,
)
def peak_acceleration(phone: xr.Dataset) -> float:
    return float(np.sqrt((phone["acc"] ** 2).sum("axis")).max())


# Sensors


@_exercise(
    "The cosine of the angle is the x reading over the length of the whole reading. np.arccos gives radians.",
    "This holds only at rest: any other acceleration passes for a tilt.",
    trials=[(8.0, 0.0, 5.7), (9.6, 1.0, -1.7), (-3.0, 9.0, 2.5), (0.6, 0.0, 0.8)],
)
def tilt(x: float, y: float, z: float) -> float:
    return np.degrees(np.arccos(x / np.linalg.norm([x, y, z])))


@_exercise(
    "At rest, the mean of the gyroscope is its bias, in degrees a second. How many seconds has an hour?",
    "And the sensor never moved. So movelab sums a rate of turn over seconds, never over hours.",
    tolerance=0.02,
)
def heading_drift(still: xr.Dataset) -> float:
    return 3600 * float(_gyroscope(still).isel(sensor=0).sel(axis="z").mean())


# Spectra


@_exercise(
    "idxmax() gives the frequency of the largest value. That is in steps a second.",
    "You found a cadence without finding a single step.",
    tolerance=0.05,
)
def spectral_cadence(spectrum: xr.DataArray) -> float:
    return 60 * float(spectrum.idxmax())


@_exercise(
    "Cut the band with .sel(frequency=slice(...)), and set its sum against the sum of everything.",
    "The rest is in the harmonics, which hold the sharpness of each heel strike.",
    tolerance=0.02,
)
def band_share(spectrum: xr.DataArray) -> float:
    return 100 * float(spectrum.sel(frequency=slice(0, 3)).sum() / spectrum.sum())


@_exercise(
    "The samples cannot tell frequencies apart that differ by a whole multiple of the rate. How far is the nearest?",
    "At 10 samples a second, a tremor of 9 Hz passes for a sway of 1 Hz, and no filter can undo that.",
    trials=[(9, 10), (5, 100), (6, 10), (60, 50), (130, 50)],
)
def alias(frequency: float, rate: float) -> float:
    return abs(frequency - rate * round(frequency / rate))


# Steps


@_exercise(
    "np.diff gives the step times, and np.median their middle. How many such steps fit in a minute?",
    "A median ignores the pauses between bouts, which would spoil a mean.",
)
def cadence(strikes: Any) -> float:
    return 60 / np.median(np.diff(_some(strikes, 2, "heel strikes")))


@_exercise(
    "Keep the rows with steps.query('steady'). Then divide the standard deviation of step_time by its mean.",
    "Try it on all the steps too: starts, stops and turns would pass for an unsteady gait.",
    tolerance=0.02,
)
def step_variability(steps: pd.DataFrame) -> float:
    times = _some(steps.loc[steps["steady"], "step_time"], 2, "steady steps")
    return 100 * times.std() / times.mean()


@_exercise(
    "Look at the lowest chart. Are the peaks that got no step too low, or too close to the one before?",
    "A wide range of settings does that. Choose from its middle.",
    tolerance=0.05,
    observe=_counting("heel_strike"),
)
def mend_detector(recording: xr.Dataset) -> int:
    return len(_some(ImpactSteps()(recording).events.query("kind == 'heel_strike'"), 1, "steps"))


# Turns


@_exercise(
    "Each sample turns the person by its rate times the time to the next sample. Add those up.",
    "Left and right cancel in it, so it says little about how much someone turned.",
    tolerance=0.02,
)
def net_heading(yaw_rate: xr.DataArray) -> float:
    return float(yaw_rate.sum() * np.diff(yaw_rate["time"]).mean())


@_exercise(
    "Right turns have negative angles, so take their sizes before you add them.",
    "Counts and sums of turns depend on the smallest angle that you call a turn. Always state it.",
)
def total_turning(turns: pd.DataFrame) -> float:
    return _some(turns, 1, "turns")["angle"].abs().sum()


@_exercise(
    "The threshold is on how fast a turn is. Another parameter is on how far it goes.",
    "A definition belongs in a parameter, where a recipe records it.",
    tolerance=0,
    observe=_counting("turn"),
)
def large_turns(recording: xr.Dataset) -> int:
    return len(_some(SweepTurns(smallest_angle=120)(recording).events, 1, "turns of 120 degrees"))


# Ground truth


@_exercise(
    "Precision is the hits among all that was found, and recall the hits among all that was true. F1 is twice their "
    "product over their sum. With no hits at all, it is 0.",
    "It is high only when both are, so neither finding everything nor finding nothing can win.",
    trials=[(90, 10, 30), (50, 0, 0), (5, 45, 1), (0, 3, 4)],
)
def f1(hits: int, misses: int, extras: int) -> float:
    return 2 * hits / (2 * hits + misses + extras)


@_exercise(
    "The column error is in seconds. Take the sizes first, or early and late will cancel.",
    "F1 does not see this: a detector that is always 100 ms late can score 1.",
)
def timing_error(pairs: pd.DataFrame) -> float:
    return 1000 * _some(pairs, 1, "hits")["error"].abs().mean()


@_exercise(
    "Which row scores people who had no say in the settings, after tuning?",
    "Report it beside the defaults' score, and keep the defaults if they win.",
)
def honest_score() -> str:
    return "unseen"


# Balance


@_exercise(
    "modes.where(selected) blanks the modes that are not sway. Then sum over 'mode'.",
    "That sum is the whole filter.",
)
def sway_from_modes(modes: xr.DataArray, selected: xr.DataArray) -> xr.DataArray:
    return modes.where(selected, 0).sum("mode", skipna=False)


@_exercise(
    "Read the name backwards: subtract the mean, square, take the mean, take the root.",
    "It is the commonest measure of sway, and the same thing as a standard deviation.",
)
def sway_rms(sway: xr.DataArray) -> float:
    return float(sway.std())


@_exercise(
    "Run the test once with each filter, and read measures.loc['jerk_index', 'value'].",
    "One person, one trial, two answers. Never report a jerk without its filter.",
    tolerance=0.02,
)
def jerk_ratio(recording: xr.Dataset) -> float:
    usual, hht = (analyze(recording, "stand", recipe=one()).measures["value"] for one in (LowPass, HilbertHuang))
    return usual["jerk_index"] / hht["jerk_index"]


# The Timed Up and Go


@_exercise(
    "Put the phase's name in the index with set_index, and ask the durations for their idxmax().",
    "A stopwatch could not have told you.",
)
def longest_phase(phases: pd.DataFrame) -> str:
    return str(_some(phases, 1, "phases").set_index("phase")["duration"].idxmax())


@_exercise(
    "phases['phase'].isin([...]) picks the two rows. Set their durations' sum against that of all five.",
    "So most of this test of walking is something else.",
)
def walking_share(phases: pd.DataFrame) -> float:
    durations = _some(phases, 1, "phases").set_index("phase")["duration"]
    return 100 * durations[["walk_out", "walk_back"]].sum() / durations.sum()


@_exercise(
    "The course is 3 m each way. Both total_duration and speed are rows of tug.measures.",
    "The total time mixes walking with rising, turning and sitting. It is no walking speed.",
)
def stopwatch_speed(tug: Result) -> float:
    values = tug.measures["value"]
    return 6 / values["total_duration"] / values["speed"]


# Tremor and tapping


@_exercise(
    "Divide the acceleration by (2 pi f) squared for the amplitude in metres. Peak to peak is twice that.",
    "At twice the frequency, the same acceleration is a quarter of the movement.",
    trials=[(9.0, 5.0), (9.0, 10.0), (0.5, 4.0)],
)
def tremor_size(acceleration: float, frequency: float) -> float:
    return 200 * acceleration / (2 * np.pi * frequency) ** 2


@_exercise(
    "Between n taps lie n - 1 intervals. They last from the first onset to the last.",
    "The rate alone can look normal while the taps shrink, so read it with their size.",
    tolerance=0.005,
)
def tap_rate(taps: pd.DataFrame) -> float:
    return 1 / np.diff(_some(taps, 2, "taps")["onset"]).mean()


@_exercise(
    "head(5) and tail(5) give the two ends of the column angle. The loss is a percentage of the first mean.",
    "Healthy fingers tire a little too. It is the steady shrinking that marks Parkinson's disease.",
)
def tap_decrement(taps: pd.DataFrame) -> float:
    angles = _some(taps, 10, "taps")["angle"]
    return 100 * (1 - angles.tail(5).mean() / angles.head(5).mean())


# A day


@_exercise(
    "Compare the durations with 30, which gives True or False for each bout. The mean of those is a share.",
    "A laboratory's long straight walk is rare in life.",
)
def short_bouts(bouts: pd.DataFrame) -> float:
    return 100 * (_some(bouts, 1, "bouts")["duration"] < 30).mean()


@_exercise(
    "Multiply each cadence by its bout's duration, add them up, and divide by the sum of the durations.",
    "The mean of the bouts and the mean of the minutes are different questions. Say which you asked.",
    tolerance=0.001,
)
def weighted_cadence(bouts: pd.DataFrame) -> float:
    timed = _some(bouts.dropna(subset="cadence"), 1, "bouts")
    return np.average(timed["cadence"], weights=timed["duration"])


@_exercise(
    "Count a year's true alarms and its false ones. Which percentage of all the alarms are the true ones?",
    "When an event is rare, even few false alarms swamp the true ones.",
    trials=[(2, 0.9, 1.0), (12, 0.8, 0.05), (1, 1.0, 0.0)],
)
def true_alarms(falls_a_year: float, sensitivity: float, false_alarms_a_day: float) -> float:
    caught = falls_a_year * sensitivity
    return 100 * caught / (caught + 365 * false_alarms_a_day)


# A study


@_exercise(
    "value_counts(normalize=True) gives each group's share of the rows. The best guess is the commonest.",
    "An accuracy means nothing until it stands beside this.",
)
def baseline(table: pd.DataFrame) -> float:
    return 100 * table["group"].value_counts(normalize=True).max()


@_exercise(
    "Make a set of the column person of each half. The operator & gives what two sets share.",
    "Each of them can be recognised instead of diagnosed. Split the people, never the rows.",
    tolerance=0,
)
def shared_people(train: pd.DataFrame, test: pd.DataFrame) -> int:
    return len(set(train["person"]) & set(test["person"]))


@_exercise(
    "One test stays quiet with the chance 0.95. All of them do with that chance multiplied by itself.",
    "That is why ml.stats gives p_adjusted beside p.",
    trials=[(1,), (10,), (80,)],
)
def false_finding(measures: int) -> float:
    return 1 - 0.95**measures
