"""What sensors on the thighs, shanks and wrists add to a walk. They may be worn any way round."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal
from scipy.integrate import cumulative_trapezoid

from movelab.core.events import SIDES, edges_of
from movelab.core.measures import Measure, measures_table
from movelab.core.recording import rate_of
from movelab.core.result import Result, series
from movelab.core.sensors import one_sensor, place_of, sensors_of, sensors_with, side_of
from movelab.gait.statistics import mean
from movelab.gait.trunk import slow_part
from movelab.signal.filters import lowpass
from movelab.signal.heading import swing_axis, unit
from movelab.signal.runs import complete, true_runs

# An extreme of the pitch has this prominence in degrees. With extremes in fewer of its strides, a limb hardly swings.
_PROMINENCE, _MOST_STRIDES = 15.0, 0.8
# In Hz. An arm's is below a parkinsonian tremor, and a leg's is below the jolt of the heel.
_CUTOFFS = {"thigh": 6.0, "shank": 6.0, "wrist": 3.0}
_DRIFT_WINDOW = 4.0

_QUANTITIES = {
    "thigh_range": ("thigh", "deg", "range of the {}thigh's pitch in a stride"),
    "thigh_peak_velocity": ("thigh", "deg/s", "highest angular velocity of the {}thigh in a stride"),
    "leg_swing": ("shank", "deg", "angle between successive extremes of the {}shank's pitch"),
    "arm_swing": ("wrist", "deg", "angle between successive extremes of the {}forearm's pitch"),
}


def _measures_of(name: str) -> Iterator[Measure]:
    _, in_unit, meaning = _QUANTITIES[name]
    yield Measure(name, in_unit, f"Mean {meaning.format('')}, over the sides that have a sensor.")
    for side in SIDES:
        yield Measure(f"{name}_{side}", in_unit, f"Mean {meaning.format(side + ' ')}.")
    yield Measure(f"{name}_asymmetry", "%", f"Difference between the sides' {name.replace('_', ' ')}, over the larger.")


LIMB_MEASURES = tuple(measure for name in _QUANTITIES for measure in _measures_of(name))


def limb_result(recording: xr.Dataset, strides: pd.DataFrame) -> Result:
    """The measures of the places that have a sensor, over the steady strides, with each limb's pitch."""
    labels = [label for label in sensors_of(recording) if place_of(label) in _CUTOFFS]
    if not labels:
        return Result()
    usable = sensors_with(recording.sel(sensor=labels), ["gyr"])
    notes = [f"The swing of the {label} takes a gyroscope there." for label in labels if label not in usable]
    steady = strides[strides["steady"]]
    rows, signals = [], {}
    for label in usable:
        limb = one_sensor(recording, label)
        edges = _whole_strides(limb, steady, side_of(label))
        velocity, pitch = _swing(limb, edges)
        signals[f"{label}_pitch"] = series(pitch, limb, "deg", f"pitch of the {label.replace('_', ' ')}")
        rows.append({"sensor": label, "strides": len(edges)} | _values(label, velocity, pitch, edges, limb, notes))
        if len(steady) and not len(edges):
            notes.append(f"The {label} sensor has no steady stride without missing samples.")
    table = pd.DataFrame(rows, columns=["sensor", "strides", *_QUANTITIES])
    table = table.astype({"sensor": "str", "strides": int} | dict.fromkeys(_QUANTITIES, float))
    names = [name for name, (place, *_) in _QUANTITIES.items() if place in map(place_of, labels)]
    values = {key: value for name in names for key, value in _by_side(table, name).items()}
    declared = [measure for name in names for measure in _measures_of(name)]
    return Result(measures=measures_table(declared, values), tables={"limbs": table}, signals=signals, notes=notes)


def _whole_strides(limb: xr.Dataset, strides: pd.DataFrame, side: str | None) -> np.ndarray:
    """The first and the last sample of that side's strides, or of all if sides are unknown, that miss no sample."""
    own = strides[strides["side"] == side] if side and strides["side"].notna().any() else strides
    seconds = edges_of(own) - float(limb["time"][0])
    edges = np.round(seconds * rate_of(limb)).astype(int).clip(0, limb.sizes["time"] - 1)
    missing = np.append(0, np.cumsum(~complete(limb["gyr"].to_numpy())))
    return edges[missing[edges[:, 1] + 1] == missing[edges[:, 0]]]


def _covered(edges: np.ndarray, size: int) -> np.ndarray:
    return np.cumsum(np.bincount(edges[:, 0], minlength=size) - np.bincount(edges[:, 1], minlength=size)) > 0


def _swing(limb: xr.Dataset, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The angular velocity and the pitch about the level axis round which the limb turns most in those strides."""
    gyr, rate = limb["gyr"].to_numpy(), rate_of(limb)
    velocity, pitch = np.full((2, len(gyr)), np.nan)
    if not len(edges):
        return velocity, pitch
    walking = _covered(edges, len(gyr))
    turning = gyr[walking]
    if "acc" in limb and limb["gravity"].item():
        # A forearm twists about its length, and every limb turns with the body: both are about the vertical.
        up = unit(np.nansum(limb["acc"].to_numpy()[walking], axis=0))
        turning = turning - np.outer(turning @ up, up)
    about = gyr @ swing_axis(turning)
    cutoff = min(_CUTOFFS[place_of(str(limb["sensor"].item()))], 0.4 * rate)
    for start, stop in true_runs(np.isfinite(about)):
        if walking[start:stop].any():
            # Whole strides bring a limb back to where it was, so their mean rate is the gyroscope's bias.
            velocity[start:stop] = lowpass(about[start:stop] - about[walking].mean(), cutoff, rate)
            angle = cumulative_trapezoid(velocity[start:stop], dx=1 / rate, initial=0)
            pitch[start:stop] = angle - slow_part(angle, _DRIFT_WINDOW, rate)
    return velocity, pitch


def _values(
    label: str, velocity: np.ndarray, pitch: np.ndarray, edges: np.ndarray, limb: xr.Dataset, notes: list[str]
) -> dict[str, float]:
    rate, strides = rate_of(limb), [velocity[start : end + 1] for start, end in edges]
    extent = mean(np.array([np.ptp(cumulative_trapezoid(one, dx=1 / rate, initial=0)) for one in strides]))
    if place_of(label) == "thigh":
        return {"thigh_range": extent, "thigh_peak_velocity": mean(np.array([np.abs(one).max() for one in strides]))}
    walking = _covered(edges, len(pitch))
    swings = _between_extremes(pitch, walking, rate)
    # Each run of strides has one swing fewer than it has extremes.
    expected = 2 * walking.sum() / np.diff(edges).mean() - len(true_runs(walking)) if len(edges) else 0
    if len(swings) < _MOST_STRIDES * expected:
        notes.append(
            f"The {label} often swings by less than {_PROMINENCE:g} degrees, so its swing is its stride range."
        )
        swings = np.array([extent])
    return {"arm_swing" if place_of(label) == "wrist" else "leg_swing": mean(swings)}


def _between_extremes(pitch: np.ndarray, walking: np.ndarray, rate: float) -> np.ndarray:
    """The angle from each prominent extreme to the next, where the walk between them is steady."""
    filled, window = np.nan_to_num(pitch), round(_DRIFT_WINDOW * rate)
    # A long gap is a plateau, and no extreme.
    rules = {"plateau_size": (1, rate), "prominence": _PROMINENCE, "wlen": window}
    tops, bottoms = (signal.find_peaks(way * filled, **rules)[0] for way in (1, -1))
    extremes = np.sort(np.r_[tops, bottoms])
    unsteady = np.cumsum(~walking)[extremes]
    paired = (np.diff(unsteady) == 0) & np.diff(np.isin(extremes, tops)) & walking[extremes[:-1]]
    return np.abs(np.diff(pitch[extremes]))[paired]


def _by_side(table: pd.DataFrame, name: str) -> dict[str, float]:
    known = table.dropna(subset=name)
    left, right = (mean(known[name].to_numpy()[[side_of(one) == side for one in known["sensor"]]]) for side in SIDES)
    return {
        name: mean(known[name].to_numpy()),
        f"{name}_left": left,
        f"{name}_right": right,
        f"{name}_asymmetry": 100 * abs(left - right) / max(left, right) if max(left, right) > 0 else np.nan,
    }
