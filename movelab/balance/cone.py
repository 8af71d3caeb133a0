"""The stability cone, and the tests that are scored by it."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from movelab.balance.geometry import centred, present
from movelab.core.measures import Measure, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.recording import name_of, rate_of
from movelab.core.result import Result, unique
from movelab.errors import InputError
from movelab.signal.filters import lowpass, moving_mean

# A sample this many degrees from the centre, or more, counts as a fall, and gets this score out of 1.
_FALLEN, _FALLEN_SCORE = 50.0, 0.01
# The trunk's activity is judged over so many seconds, and the task's is the level that it passes for so many in all:
# longer than a stumble, and shorter than a brief stance.
_ACTIVITY_WINDOW, _TASK_SECONDS = 1.0, 4.0

NO_HEADING = (
    "Which way is forward is unknown, so the measures along ml and ap are not given; those in the plane stand. State "
    'where x, y and z point, as in read(..., mounting="up,right,forward").'
)
CONE_MEASURES = (
    Measure("stability_index", "%", "100 for a motionless trunk, and a tenth of that for each 25 degrees of sway."),
    Measure("cone_radius", "deg", "Mean distance of the trunk's lean from its mean lean."),
    Measure("cone_instability_ml", "deg", "Mean absolute deviation of the roll, the lean to the side."),
    Measure("cone_instability_ap", "deg", "Mean absolute deviation of the pitch, the lean to the front or back."),
    Measure("cone_centre_ml", "deg", "Mean roll to the right, from the recording's commonest upright posture."),
    Measure("cone_centre_ap", "deg", "Mean pitch to the front, from the recording's commonest upright posture."),
)
_TASK_MEASURES = (
    *CONE_MEASURES,
    Measure("task_onset", "s", "Start of the stretch that was scored."),
    Measure("task_duration", "s", "Length of the stretch that was scored."),
)
_EYES = ("open", "closed")
_ROMBERG_MEASURES = (
    Measure("visual_dependence", "%", "Stability index with eyes open minus that with eyes closed."),
    Measure("romberg_ratio", "", "Cone radius with eyes closed over that with eyes open."),
    *(Measure(f"stability_index_eyes_{eyes}", "%", f"Stability index with eyes {eyes}.") for eyes in _EYES),
    *(Measure(f"cone_radius_eyes_{eyes}", "deg", f"Cone radius with eyes {eyes}.") for eyes in _EYES),
)


@dataclass(frozen=True, kw_only=True)
class _Cone(Method):
    places = ("chest", "lower_back", "waist")
    shortest = 2.0

    cutoff: float = parameter(
        3.5, unit="Hz", range=(0.2, 20.0), tune=False, help="Low-pass on the acceleration before the lean is taken."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        if not trunk["gravity"].item():
            raise InputError(
                f"The trunk's lean is read from gravity, but the acceleration of {name_of(trunk)} holds none. "
                "Record with gravity."
            )
        up, right, forward = lowpass(trunk["acc"].to_numpy(), self.cutoff, rate_of(trunk)).T
        sideways = np.hypot(right, forward)
        # The tilt is shared between the two axes as a vector, so that distances do not depend on the heading.
        degrees = np.degrees(np.arctan2(sideways, up)) / np.where(sideways > 0, sideways, 1.0)
        coords = {"time": trunk["time"].variable, "axis": ["ml", "ap"]}
        attrs = {"units": "deg", "long_name": "lean to the right (roll) and to the front (pitch)"}
        lean = xr.DataArray(
            -degrees[:, None] * np.column_stack([right, forward]), coords, ("time", "axis"), None, attrs
        )
        return Result(signals={"lean": lean})


@dataclass(frozen=True, kw_only=True)
class StabilityCone(_Cone):
    """How far the trunk leans from its mean posture: Riva's indices, best from a sensor on the chest.

    The lean is the direction of the acceleration, which is low-passed here so that a sensor's noise does not count.
    """

    role = "stability_cone"
    reports = CONE_MEASURES

    def summarise(self, result: Result, trunk: xr.Dataset) -> Result:
        check_moves(trunk["acc"].to_numpy(), "acceleration", name_of(trunk))
        values = _cone_values(result.signals["lean"].to_numpy(), trunk)
        return replace(result, measures=measures_table(self.reports, values), notes=heading_notes(trunk))


@dataclass(frozen=True, kw_only=True)
class Romberg(_Cone):
    """Romberg's test: the stability cone with eyes open, and then with eyes closed.

    Call it on one recording that holds both, or give `between` a recording of each.
    """

    role = "romberg"
    reports = _ROMBERG_MEASURES

    eyes_open: float = parameter(
        0.5, range=(0.2, 0.8), tune=False, help="Share of the recording, from its start, in which the eyes are open."
    )

    def summarise(self, result: Result, trunk: xr.Dataset) -> Result:
        check_moves(trunk["acc"].to_numpy(), "acceleration", name_of(trunk))
        lean = result.signals["lean"].to_numpy()
        split = round(self.eyes_open * len(lean))
        parts = lean[:split], lean[split:]
        for eyes, part in zip(_EYES, parts, strict=True):
            if (seconds := len(present(part)) / rate_of(trunk)) < self.shortest:
                raise InputError(
                    f"Romberg's test needs {self.shortest:g} s of each condition, but {name_of(trunk)} has "
                    f"{seconds:.2g} s with eyes {eyes}. Use a longer recording."
                )
        note = f"The eyes were taken to close at {float(trunk['time'][split]):.4g} s."
        both = _contrast([_cone_values(part, trunk) for part in parts], [note, *heading_notes(trunk)])
        return replace(both, signals=result.signals)

    def between(self, eyes_open: xr.Dataset, eyes_closed: xr.Dataset) -> Result:
        """The test from two recordings."""
        trials = [StabilityCone(cutoff=self.cutoff)(recording) for recording in (eyes_open, eyes_closed)]
        notes = unique(note for trial in trials for note in trial.notes)
        both = _contrast([trial.measures["value"].to_dict() for trial in trials], notes)
        signals = {f"lean_eyes_{eyes}": trial.signals["lean"] for eyes, trial in zip(_EYES, trials, strict=True)}
        attrs = {"source": f"{name_of(eyes_open)} and {name_of(eyes_closed)}"}
        simulated = {"simulated": True} if any(trial.attrs.get("simulated") for trial in trials) else {}
        return replace(both, signals=signals, method=self, attrs=attrs | simulated)


@dataclass(frozen=True, kw_only=True)
class _Task(_Cone):
    reports = _TASK_MEASURES

    stillness: float = parameter(
        0.25,
        range=(0.0, 0.9),
        tune=False,
        help="Time at either end with less than this share of the task's movement is left out. 0 keeps it.",
    )
    settling: float = parameter(
        0.0, unit="s", range=(0.0, 5.0), tune=False, help="Time left out after the task starts and before it ends."
    )

    def summarise(self, result: Result, trunk: xr.Dataset) -> Result:
        check_moves(trunk["acc"].to_numpy(), "acceleration", name_of(trunk))
        lean, time, rate = result.signals["lean"].to_numpy(), trunk["time"].to_numpy(), rate_of(trunk)
        quick = lean - moving_mean(lean, 2 * _ACTIVITY_WINDOW, rate)
        activity = moving_mean(np.linalg.norm(quick, axis=1), _ACTIVITY_WINDOW, rate)
        level = np.nanquantile(activity, max(0.5, 1 - _TASK_SECONDS * rate / len(present(lean))))
        active = np.flatnonzero(activity >= self.stillness * level)
        first, last = active[0] + round(self.settling * rate), active[-1] - round(self.settling * rate)
        scored = lean[first : max(first, last + 1)]
        if len(present(scored)) < self.shortest * rate:
            raise InputError(
                f"{type(self).__name__} scores at least {self.shortest:g} s, but in {name_of(trunk)} the task lasts "
                f"{(active[-1] - active[0]) / rate:.2g} s, of which {2 * self.settling:g} s go to settling. Lower "
                "settling or stillness, or use a longer trial."
            )
        values = _cone_values(scored, trunk) | {"task_onset": time[first], "task_duration": time[last] - time[first]}
        note = f"The stretch from {time[first]:.1f} to {time[last]:.1f} s was scored."
        return replace(result, measures=measures_table(self.reports, values), notes=[note, *heading_notes(trunk)])


@dataclass(frozen=True, kw_only=True)
class OneLegStance(_Task):
    """The stability cone while standing on one leg.

    The calm standing on both legs before and after is left out, and so are lifting the foot and setting it down. That
    rule is this project's own. A trunk sensor does not see the foot touch the floor, so this does not time the stance.
    """

    role = "one_leg_stance"

    settling: float = parameter(
        1.0, unit="s", range=(0.0, 5.0), tune=False, help="Time left out for lifting the foot, and for setting it down."
    )


@dataclass(frozen=True, kw_only=True)
class TandemWalk(_Task):
    """The stability cone while walking heel to toe along a line.

    The standing before and after is left out, by this project's own rule. The steps' acceleration counts as lean.
    """

    role = "tandem_walk"


def check_moves(values: np.ndarray, what: str, source: str) -> None:
    """Refuse a signal that is constant, whose measures would be those of perfect balance."""
    there = present(values)
    if np.ptp(there, axis=0).max() <= 1e-12 * np.abs(there).max():
        raise InputError(
            f"A standing person always sways, but the {what} of {source} never changes. Check that the device was "
            "recording."
        )


def heading_notes(trunk: xr.Dataset) -> list[str]:
    return [NO_HEADING] if trunk.attrs["heading"] == "unknown" else []


def _cone_values(lean: np.ndarray, trunk: xr.Dataset) -> dict[str, float]:
    offsets = centred(present(lean))
    distance = np.linalg.norm(offsets, axis=1)
    values = {
        "stability_index": 100 * np.where(distance < _FALLEN, 10 ** (-distance / 25), _FALLEN_SCORE).mean(),
        "cone_radius": distance.mean(),
    }
    if trunk.attrs["heading"] != "unknown":
        values["cone_instability_ml"], values["cone_instability_ap"] = np.abs(offsets).mean(axis=0)
        values["cone_centre_ml"], values["cone_centre_ap"] = present(lean).mean(axis=0)
    return values


def _contrast(cones: list[dict[str, float]], notes: list[str]) -> Result:
    """Romberg's result from the cone with eyes open and the cone with eyes closed."""
    seeing, blind = cones
    values = {
        "visual_dependence": seeing["stability_index"] - blind["stability_index"],
        "romberg_ratio": blind["cone_radius"] / seeing["cone_radius"] if seeing["cone_radius"] > 1e-9 else math.nan,
    }
    for eyes, cone in zip(_EYES, cones, strict=True):
        values |= {f"{name}_eyes_{eyes}": cone[name] for name in ("stability_index", "cone_radius")}
    table = pd.DataFrame(cones, columns=[measure.name for measure in CONE_MEASURES], dtype=float)
    table.insert(0, "eyes", pd.array(_EYES, dtype="str"))
    return Result(measures=measures_table(_ROMBERG_MEASURES, values), tables={"conditions": table}, notes=notes)
