"""Simulated trials: a person, a movement and a sensor, put together into a recording and its reference."""

from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import make_recording
from movelab.errors import InputError
from movelab.simulate.body import Body, Movement, Placement, draw_body, turned
from movelab.simulate.route import draw_gait, plan_route
from movelab.simulate.sensor import ideal_signals, with_noise
from movelab.simulate.walking import walking

# In body heights. Beyond the longer, the legs would not reach the floor.
_STEP_LENGTHS = (0.1, 0.48)
_MOST_SAMPLES = 2_000_000


def walk(
    *,
    duration: float = 60.0,
    rate: float = 100.0,
    seed: int = 0,
    turns: Iterable[float] | None = None,
    standing: float = 2.0,
    height: float | None = None,
    cadence: float | None = None,
    step_length: float | None = None,
    tilt: float | None = None,
    noise: float = 1.0,
) -> tuple[xr.Dataset, pd.DataFrame]:
    """A simulated person stands, walks with turns, and stands again.

    Gives a recording, with a lower-back sensor and markers, and its exact reference: heel strikes, toe-offs, strides,
    the walking bout and the turns. What is left as None differs from person to person.

    Args:
        duration: Of the whole recording, in seconds.
        rate: In Hz. It does not change the movement.
        seed: Chooses the person, the route and the noise.
        turns: Angles in degrees, left positive, in order; `[]` for a straight walk. By default, turns of 45 to
            180 degrees to both sides, about eight steps apart.
        standing: Seconds before the first foot lifts, and at least as many after the last one lands.
        height: Of the person, in metres.
        cadence: Steps a minute, when walking straight.
        step_length: In metres, when walking straight.
        tilt: Degrees by which the sensor is tipped forward. By default it is a little askew about every axis.
        noise: The sensor's white noise, as a multiple of a common wearable's. Zero gives an ideal sensor.
    """
    _check("duration", duration, 1, 7200, "s")
    _check("rate", rate, 10, 2000, "Hz")
    _check("standing", standing, 0.5, 3600, "s")
    _check("noise", noise, 0, 1000, "times a wearable's")
    for name, value, low, high, unit in (
        ("height", height, 1.0, 2.3, "m"),
        ("cadence", cadence, 50, 150, "steps a minute"),
        ("tilt", tilt, -45, 45, "degrees"),
    ):
        if value is not None:
            _check(name, value, low, high, unit)
    if duration * rate > _MOST_SAMPLES:
        raise InputError(
            f"A simulated walk is held in memory, so it has at most {_MOST_SAMPLES:,} samples, but {duration:g} s at "
            f"{rate:g} Hz are {duration * rate:,.0f}. Lower the duration or the rate."
        )
    angles = None if turns is None else _checked_angles(turns)

    body_rng, gait_rng, route_rng, movement_rng, wearing_rng, noise_rng = _generator(seed).spawn(6)
    body = draw_body(body_rng, height)
    if step_length is not None:
        shortest, longest = (round(share * body.height, 2) for share in _STEP_LENGTHS)
        _check("step_length", step_length, shortest, longest, f"m for a person of {body.height:g} m")
    gait = draw_gait(gait_rng, body.height, cadence, step_length)
    movement = walking(body, gait, plan_route(gait, duration, standing, angles, route_rng), movement_rng)

    askew = wearing_rng.uniform([-3, -10, -3], [3, -3, 3]) if tilt is None else [0, -tilt, 0]
    placement = body.lower_back(turned(*np.radians(askew)))
    recording = _record(body, movement, placement, duration, rate, noise, noise_rng)
    return recording.assign_attrs(source="simulated walk"), movement.events


def _record(
    body: Body,
    movement: Movement,
    placement: Placement,
    duration: float,
    rate: float,
    noise: float,
    rng: np.random.Generator,
) -> xr.Dataset:
    time = np.arange(round(duration * rate)) / rate
    markers = body.markers(movement, time)
    signals = with_noise(ideal_signals(movement, placement, time), rate, noise, rng)
    return make_recording(
        {**signals, "position": np.stack(list(markers.values()), axis=1)},
        rate=rate,
        sensors=["lower_back"],
        mounting=BODY_MOUNTING,
        markers=list(markers),
        height=float(body.height),
        sensor_height=float(body.pelvis_height),
        simulated=True,
    )


def _check(name: str, value: object, low: float, high: float, unit: str) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(
            f"In a simulation, {name} is a number from {low:g} to {high:g} {unit}, but here it is {value!r}."
        )


def _checked_angles(turns: Iterable[float]) -> list[float]:
    try:
        angles = list(turns)
    except TypeError:
        angles = None
    if angles is None or isinstance(turns, str):
        raise InputError(f"turns is a list of angles in degrees, such as [90, -180], but here it is {turns!r}.")
    for angle in angles:
        _check("a turn's angle", angle, -360, 360, "degrees")
        if abs(angle) < 10:
            raise InputError(f"A turn is at least 10 degrees to either side, but one is {angle:g}. Leave it out.")
    return [float(angle) for angle in angles]


def _generator(seed: int) -> np.random.Generator:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"A seed is a whole number, zero or more, but this is {seed!r}.")
    return np.random.default_rng(seed)
