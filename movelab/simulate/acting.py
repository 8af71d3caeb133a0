"""A disorder added to a recording that was made without it."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from movelab.core.events import check_events, ends_of, join_events, spans
from movelab.core.recording import INERTIAL, G, check_recording, name_of, rate_of
from movelab.core.sensors import TRUNK, place_of, sensors_of
from movelab.errors import InputError
from movelab.signal.filters import by_stretch, highpass, lowpass
from movelab.signal.orientation import orientation
from movelab.simulate.curves import KNOT_RATE, knots
from movelab.simulate.disorders import (
    ARM_STATES,
    TRUNK_SHARE,
    Disorder,
    as_disorder,
    draw_tremor,
    hindered_clock,
    tremor_frequency,
    writhing,
)
from movelab.simulate.remeasuring import derived_from, rebuilt, values_at
from movelab.simulate.sensor import Signals
from movelab.simulate.settings import check_choice, generator
from movelab.simulate.wearer import Trial, side_by_side

# For each place: its share of the hand's tremor, and how far a grade of dyskinesia moves and turns it (m, radians).
_PLACES = {
    **dict.fromkeys(TRUNK, (TRUNK_SHARE, 0.003, 0.01)),
    **dict.fromkeys(("thigh", "shank", "foot"), (0.1, 0.005, 0.02)),
    "wrist": (0.7, 0.015, 0.06),
    **dict.fromkeys(("hand", "finger"), (1.0, 0.02, 0.07)),
}
_TREMOR_LEVER = 0.17  # metres of travel for each radian of turning
_LONGEST = 4 * 3600.0
# Without a gyroscope, what is slower than this in Hz is taken for gravity.
_TILTING = 0.5


def add_disorder(
    recording: xr.Dataset,
    disorder: Disorder,
    *,
    reference: pd.DataFrame | None = None,
    activity: str = "rest",
    seed: int = 0,
) -> Trial:
    """A recording, real or simulated, with a disorder laid over it; and what was added, as events.

    Bradykinesia slows the movement and adds halts, so the recording gets longer. Tremor and dyskinesia shake each
    sensor by an amount that depends on its place. Markers are slowed but not shaken.

    Args:
        recording: With acceleration, and with each sensor's place as its label.
        disorder: What to add.
        reference: The recording's events. They come back with the new ones, at their new times.
        activity: "rest", "posture" or "action", which decides how much of each kind of tremor shows.
        seed: Chooses the tremor's frequency and direction, the bursts and the halts.
    """
    recording, disorder = check_recording(recording), as_disorder(disorder)
    check_choice("activity", activity, ARM_STATES)
    places, rate = _places(recording, disorder), rate_of(recording)
    origin, span = float(recording["time"][0]), (recording.sizes["time"] - 1) / rate
    if not 1 <= span <= _LONGEST:
        raise InputError(f"A disorder is added to 1 s to 4 hours, but {name_of(recording)} has {span:g} s. Cut it.")
    clock_rng, tremor_rng, sensors_rng = generator(seed).spawn(3)
    frequency = tremor_frequency(disorder, rate, tremor_rng)
    given = [] if reference is None else [check_events(reference)]
    sensors = [
        {name: recording[name].to_numpy()[:, index].astype(float) for name in INERTIAL if name in recording}
        for index in range(len(places))
    ]
    markers = {"position": recording["position"].to_numpy()} if "position" in recording else {}

    added, notes = [], [f"A simulated {disorder} was added."]
    if disorder.bradykinesia:
        done, halts = hindered_clock(disorder, span, clock_rng)
        times = np.arange(len(done)) / KNOT_RATE
        curve, time = make_interp_spline(times, done, k=5), np.arange(int(times[-1] * rate) + 1) / rate
        clock = np.clip(np.maximum.accumulate(curve(time)), 0.0, span), curve(time, 1), curve(time, 2)
        gravity = recording["gravity"].to_numpy()
        sensors = [_slowed(one, rate, held, *clock) for one, held in zip(sensors, gravity, strict=True)]
        markers = {
            name: np.stack([values_at(x, rate, clock[0]) for x in paths.swapaxes(0, 1)], 1)
            for name, paths in markers.items()
        }
        given = [_retimed(events, done + origin, times + origin) for events in given]
        added.append(halts)
        if "plate_time" in recording.dims:
            recording = recording.drop_dims(["plate_time", "plate"])
            notes.append("The force plates were left out, since forces cannot be slowed down.")
    time = np.arange(len(sensors[0]["acc"])) / rate
    if disorder.tremor or disorder.dyskinesia:
        fine = knots(time[-1])
        tremor = draw_tremor(disorder, frequency, activity, fine, tremor_rng)
        for one, place, rng in zip(sensors, places, sensors_rng.spawn(len(places)), strict=True):
            share, travel, turn = _PLACES[place]
            along, about, _ = Rotation.random(rng=rng).as_matrix()
            motion = share * np.hstack([np.outer(tremor.wave, along), np.outer(tremor.leading / _TREMOR_LEVER, about)])
            if disorder.dyskinesia:
                sizes = disorder.dyskinesia * np.repeat([travel, turn], 3)
                motion += np.column_stack([size * writhing(len(fine), rng) for size in sizes])
            one.update(_shaken(one, fine, motion, time))
        added += [tremor.events] * bool(disorder.tremor) + [spans("dyskinesia", 0.0, time[-1])] * bool(
            disorder.dyskinesia
        )

    made = rebuilt(recording, side_by_side(sensors) | markers, rate)
    events = join_events([*given, *(events.assign(onset=events["onset"] + origin) for events in added)])
    return derived_from(recording, made, "simulated disorder on", notes), events


def _places(recording: xr.Dataset, disorder: Disorder) -> list[str]:
    if "acc" not in recording:
        raise InputError(f"A disorder is added to acceleration, but {name_of(recording)} has none.")
    places = [place_of(label) for label in sensors_of(recording)]
    if (disorder.tremor or disorder.dyskinesia) and (unknown := [one for one in places if one not in _PLACES]):
        raise InputError(
            f"How much a sensor shakes depends on its place ({', '.join(_PLACES)}), but {name_of(recording)} has "
            f'{unknown[0]!r}. State it, as in read(..., sensor="hand").'
        )
    return places


def _slowed(
    signals: Signals, rate: float, has_gravity: bool, at: np.ndarray, speed: np.ndarray, speeding: np.ndarray
) -> Signals:
    """The same path at another speed: rates scale with the speed and accelerations with its square, gravity stays."""
    acc, gyr = signals["acc"], signals.get("gyr", np.full(1, np.nan))
    if not has_gravity:
        gravity = np.zeros_like(acc)
    elif np.isfinite(gyr).any():
        pose = orientation(acc, gyr, rate)
        gravity = G * np.column_stack([pose.to_earth(axis)[:, 2] for axis in np.eye(3)])
    else:
        gravity = lowpass(acc, _TILTING, rate)
    # A steady velocity leaves no trace in a sensor, so only the quick part of it is braked in a halt.
    velocity = highpass(
        by_stretch(lambda x: cumulative_trapezoid(x, dx=1 / rate, axis=0, initial=0), acc - gravity), 0.3, rate
    )
    slowed = {name: values_at(values, rate, at) for name, values in signals.items()}
    gravity, velocity = values_at(gravity, rate, at), values_at(velocity, rate, at)
    slowed["acc"] = gravity + speed[:, None] ** 2 * (slowed["acc"] - gravity) + speeding[:, None] * velocity
    if "gyr" in slowed:
        slowed["gyr"] *= speed[:, None]
    return slowed


def _shaken(signals: Signals, fine: np.ndarray, motion: np.ndarray, time: np.ndarray) -> Signals:
    """`motion` is a displacement and a rotation vector on the sensor's axes, at the times `fine`."""
    curve, instant = make_interp_spline(fine, motion, k=5), 5e-4
    before, now, after = (Rotation.from_rotvec(curve(time + shift)[:, 3:]) for shift in (-instant, 0.0, instant))
    pushed = signals | {"acc": signals["acc"] + curve(time, 2)[:, :3]}
    shaken = {name: now.apply(values, inverse=True) for name, values in pushed.items()}
    if "gyr" in shaken:
        shaken["gyr"] += (before.inv() * after).as_rotvec(degrees=True) / (2 * instant)
    return shaken


def _retimed(events: pd.DataFrame, old: np.ndarray, new: np.ndarray) -> pd.DataFrame:
    def moved(times: np.ndarray) -> np.ndarray:
        # What lies outside the recording stays outside it.
        return np.interp(times, old, new) + times - np.clip(times, old[0], old[-1])

    onsets = moved(events["onset"].to_numpy())
    return events.assign(onset=onsets, duration=moved(ends_of(events)) - onsets)
