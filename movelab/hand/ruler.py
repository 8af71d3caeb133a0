"""The free falls of a dropped ruler."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import spans
from movelab.core.measures import Measure, measures_table
from movelab.core.parameters import parameter
from movelab.core.recording import G, name_of, rate_of
from movelab.core.result import Result, series
from movelab.errors import InputError
from movelab.hand.limb import LimbMethod
from movelab.signal.runs import true_runs

# Before its release the ruler hangs still for this many seconds, within this share of g.
_HELD, _STEADY = 0.3, 0.15
# A release takes at most this many seconds, and the grip's force is read within as many of the catch.
_RELEASE, _GRIP = 0.05, 0.02
# Nobody reacts to a sight in fewer seconds.
_GUESS = 0.1


@dataclass(frozen=True, kw_only=True)
class RulerDrop(LimbMethod):
    """Reaction time as the length of a ruler's free fall, from its release to the catch.

    A falling sensor feels no acceleration. Each end of a fall is where the acceleration is halfway through its step.
    """

    role = "drops"
    finds = ("free_fall",)
    places = ("ruler",)
    _takes_gyroscope_alone = False
    lowest_rate = 40.0
    when_empty = "the sensor was never held still, let fall freely and caught"
    reports = (
        Measure("reaction_time", "s", "Mean length of the free falls."),
        Measure("reaction_time_median", "s", "Their median."),
        Measure("reaction_time_sd", "s", "Their standard deviation."),
        Measure("reaction_time_best", "s", "The shortest."),
        Measure("drop_distance", "cm", "Mean distance fallen, g t^2 / 2."),
        Measure("drop_count", "", "Number of drops."),
    )

    threshold: float = parameter(
        4.0, unit="m/s^2", range=(0.5, 8.0), help="The sensor is falling while it feels less than this."
    )
    shortest_fall: float = parameter(0.035, unit="s", range=(0.02, 0.3), help="A shorter fall is a slip or a knock.")
    longest_fall: float = parameter(
        0.55, unit="s", range=(0.15, 1.0), tune=False, help="After a longer fall, the ruler was not caught."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        if not trunk["gravity"].item():
            raise InputError(
                f"A free fall shows as the loss of gravity, but the acceleration of {name_of(trunk)} has had gravity "
                "removed. Record the acceleration with gravity."
            )
        size, rate = np.linalg.norm(trunk["acc"].to_numpy(), axis=1), rate_of(trunk)
        edges = [_edges(size, start, stop, rate) for start, stop in _joined(true_runs(size < self.threshold), size)]
        onsets, ends = np.reshape([pair for pair in edges if pair], (-1, 2)).T / rate + float(trunk["time"][0])
        times = ends - onsets
        kept = (times >= self.shortest_fall) & (times <= self.longest_fall)
        notes = [
            f"The fall at {onset:.1f} s lasted {time:.2f} s, too long for a catch, and was left out."
            for onset, time in zip(onsets, times, strict=True)
            if time > self.longest_fall
        ]
        return Result(
            events=spans("free_fall", onsets[kept], ends[kept], length=G * times[kept] ** 2 / 2),
            signals={
                "acceleration": series(size, trunk, "m/s^2", "size of the acceleration"),
                "threshold": series(np.full(len(size), self.threshold), trunk, "m/s^2", "threshold"),
            },
            notes=notes,
        )

    def summarise(self, result: Result, trunk: xr.Dataset) -> Result:
        times, distances = result.events["duration"], 100 * result.events["length"]
        values = {
            "reaction_time": times.mean(),
            "reaction_time_median": times.median(),
            "reaction_time_sd": times.std(),
            "reaction_time_best": times.min(),
            "drop_distance": distances.mean(),
            "drop_count": len(times) or np.nan,
        }
        notes = list(result.notes)
        if guesses := int((times < _GUESS).sum()):
            notes.append(
                f"{guesses} catch(es) came within {_GUESS:g} s, sooner than anyone reacts, and are likely guesses. To "
                f"leave them out, set shortest_fall={_GUESS:g}."
            )
        drops = pd.DataFrame({"onset": result.events["onset"], "reaction_time": times, "distance": distances})
        return replace(result, measures=measures_table(self.reports, values), tables={"drops": drops}, notes=notes)


def _joined(runs: np.ndarray, size: np.ndarray) -> list[tuple[int, int]]:
    """The runs as falls. A ruler that brushes the fingers for two samples, and is not held up, falls on."""
    falls: list[tuple[int, int]] = []
    for start, stop in runs:
        if falls and start - falls[-1][1] <= 2 and size[falls[-1][1] : start].max() < G:
            falls[-1] = falls[-1][0], stop
        else:
            falls.append((start, stop))
    return falls


def _edges(size: np.ndarray, start: int, stop: int, rate: float) -> tuple[float, float] | None:
    """The release and the catch, between samples, if the run is a fall from rest that something stops."""
    release, grip = round(_RELEASE * rate), max(2, round(_GRIP * rate))
    first = start - release - round(_HELD * rate)
    if first < 0 or stop + grip >= len(size):
        return None
    held, falling = size[first : start - release], np.median(size[start:stop])
    if np.percentile(np.abs(held - G), 80) > _STEADY * G or falling > 0.35 * G:
        return None
    if size[stop : stop + round(0.2 * rate)].max() < (1 + _STEADY) * G:
        return None
    middle, top = start + int(size[start:stop].argmin()), size[stop : stop + grip + 1].max()
    let_go, caught = (np.median(held) + falling) / 2, (top + falling) / 2
    last_held = first + np.flatnonzero(size[first : min(middle, start + release)] > let_go)[-1]
    first_caught = stop - 1 + int(np.argmax(size[stop - 1 :][: grip + 2] >= caught))
    return _crossing(size, last_held, let_go), _crossing(size, first_caught - 1, caught)


def _crossing(size: np.ndarray, before: int, level: float) -> float:
    step = size[before + 1] - size[before]
    return before + float(np.clip((level - size[before]) / step, 0, 1) if step else 0.5)
