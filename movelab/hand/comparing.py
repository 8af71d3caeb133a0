"""Several recordings of one person side by side: the tremor's tasks, and trials of tapping."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import SIDES
from movelab.core.measures import Measure, measures_table
from movelab.core.method import Method
from movelab.core.result import Result
from movelab.core.sensors import side_of
from movelab.errors import InputError, unknown_name
from movelab.hand.tap_tables import TRIAL_MEASURES, variation
from movelab.hand.tapping import Tapping
from movelab.hand.tremor import Tremor

_RELATIVE_POWER = Measure("relative_power", "", "Total power at rest over total power with the arms held out.")
_POSTURE_WORDS = ("postur", "arms out", "arms_out", "arms-out")


def compare_tremor(tasks: Mapping[str, xr.Dataset | Result], method: Tremor | None = None) -> Result:
    """The tremor of several tasks, such as `{"rest": ..., "posture": ..., "wrist": ..., "spiral": ...}`.

    Each is a recording or its result. `tables["tasks"]` has a row for each. The measure `relative_power` needs one
    task with "rest" in its name, and one with "posture", "postural" or "arms out".
    """
    if not isinstance(tasks, Mapping) or not tasks:
        raise InputError('The tasks are given by name, as in {"rest": recording, "posture": other}, but here are not.')
    results = {str(name): _result(one, method or Tremor()) for name, one in tasks.items()}
    units = {result.measures["unit"]["total_power"] for result in results.values()}
    if len(units) > 1:
        raise InputError(
            f"Tasks are compared in one unit, but their powers are in {' and '.join(sorted(units))}. Give all the same "
            'channel, as in method=Tremor(channel="gyr").'
        )
    table = pd.DataFrame({name: result.measures["value"] for name, result in results.items()}).T
    table = table.rename_axis(index="task", columns=None)
    rest = [name for name in results if "rest" in name.lower()]
    posture = [name for name in results if any(word in name.lower() for word in _POSTURE_WORDS)]
    notes, values = [f"{name}: {note}" for name, result in results.items() for note in result.notes], {}
    if len(rest) == len(posture) == 1 and rest != posture:
        values["relative_power"] = table["total_power"][rest[0]] / table["total_power"][posture[0]]
    else:
        notes.insert(0, 'Relative power needs one task named "rest" and one named "posture".')
    return Result(
        measures=measures_table([_RELATIVE_POWER], values), tables={"tasks": table.reset_index()}, notes=notes
    )


def compare_tapping(
    trials: Sequence[xr.Dataset | Result], dominant: str = "right", method: Tapping | None = None
) -> pd.DataFrame:
    """One row a measure: its mean and coefficient of variation across each hand's trials, and the hands' ratio.

    Each of `trials` is a recording or its result, and may hold several trials. Its sensor's label gives the side.
    Where no label has a side, all trials count as the dominant hand's.
    """
    if dominant not in SIDES:
        raise unknown_name("side", dominant, SIDES)
    if not isinstance(trials, Sequence) or isinstance(trials, str) or not trials:
        raise InputError("The trials are a list of recordings or of their results, but here they are not.")
    results = [_result(one, method or Tapping()) for one in trials]
    sides = [side_of(str(result.attrs.get("sensor", ""))) for result in results]
    if any(sides) and not all(sides):
        raise InputError(
            f"To compare the hands every trial needs a side, but number {sides.index(None) + 1} has none. State it, as "
            'in read(..., sensor="left_finger").'
        )
    rows = pd.concat(
        [result.tables["tests"].assign(side=side or dominant) for result, side in zip(results, sides, strict=True)]
    )
    units = measures_table(TRIAL_MEASURES)["unit"]
    table = pd.DataFrame(index=units.index)
    for hand, own in (("dominant", rows[rows["side"] == dominant]), ("other", rows[rows["side"] != dominant])):
        table[hand] = own[units.index].mean()
        table[f"{hand}_cv"] = [variation(own[name]) for name in units.index]
    return table.assign(ratio=table["dominant"] / table["other"].replace(0, np.nan), unit=units)


def _result(one: object, method: Method) -> Result:
    if not isinstance(one, Result):
        return method(one)  # type: ignore[arg-type]
    if one.method is None or one.method.role != method.role:
        raise InputError(
            f"This compares results of the {method.role} test, but one comes from {type(one.method).__name__}. Pass "
            "its recording instead."
        )
    return one
