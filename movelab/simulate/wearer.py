"""One simulated person with their sensors on: what every simulated test shares."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypedDict

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.files import PathLike
from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import make_recording
from movelab.core.sensors import place_of
from movelab.errors import InputError, unknown_name
from movelab.simulate.body import MARKERS, PLACES, Movement, draw_body, turned
from movelab.simulate.disorders import Disorder, afflict, as_disorder, slowness, tremor_frequency
from movelab.simulate.figure import Figure
from movelab.simulate.route import Gait, draw_gait
from movelab.simulate.sensor import Device, Signals, ideal_signals
from movelab.simulate.sensor_model import SensorModel, as_model
from movelab.simulate.settings import check, check_count, check_names, generator

Trial = tuple[xr.Dataset, pd.DataFrame]

MOST_SAMPLES = 2_000_000
GAIT_MARKERS = ("LASI", "RASI", "LPSI", "RPSI", "L5", "C7", "LHEE", "RHEE", "LTOE", "RTOE")
TRANSFER_MARKERS = (*GAIT_MARKERS, "SACR", "LKNE", "RKNE")
# In body heights. Beyond the longer, the legs would not reach the floor.
_STEP_LENGTHS = (0.1, 0.48)
# An arm points anywhere during a task, so a sensor on it has no mounting to state.
_UNMOUNTED = ("wrist", "hand", "finger", "ruler")


class Setup(TypedDict, total=False):
    """The settings that every simulated test takes.

    Attributes:
        seed: Chooses the person, and with `visit` the course of the movement and the noise.
        visit: Another number gives the same person doing the test again.
        height: Of the person, in metres.
        disorder: Their tremor, bradykinesia and dyskinesia.
        sensors: The places of the sensors, such as ["lower_back", "left_shank"].
        markers: Their names, or True for all and False for none.
        sensor_model: A SensorModel, a preset's name, or the path of a saved model.
        rate: In Hz, in place of the model's. It does not change the movement.
        noise: A factor on the model's white noise.
        tilt: Degrees by which each sensor is tipped forward. By default it is a little askew about every axis.
    """

    seed: int
    visit: int
    height: float | None
    disorder: Disorder | None
    sensors: str | Sequence[str]
    markers: bool | Sequence[str]
    sensor_model: SensorModel | PathLike
    rate: float | None
    noise: float
    tilt: float | None


class Wearer:
    """`sensors` and `markers` are the test's usual ones. `props` are things that can carry a sensor too."""

    def __init__(
        self, title: str, setup: Setup, sensors: Sequence[str], markers: Sequence[str], props: Sequence[str] = ()
    ) -> None:
        for name in setup.keys() - Setup.__annotations__.keys():
            unknown = unknown_name("setting", name, Setup.__annotations__)
            raise InputError(f"{unknown} The function's help lists those that only a simulated {title} has.")
        self.title = title
        self.model = _model(setup)
        self.disorder = as_disorder(setup.get("disorder"))
        self.slowness = slowness(self.disorder)
        self.sensors = check_names("place for a sensor", setup.get("sensors", sensors), [*PLACES, *props])
        if not self.sensors:
            raise InputError('A simulation has at least one sensor, but sensors is empty. Name one, as in ["chest"].')
        wanted = setup.get("markers", markers)
        self.markers = check_names("marker", list(MARKERS) * wanted if isinstance(wanted, bool) else wanted, MARKERS)
        height, tilt, visit = setup.get("height"), setup.get("tilt"), setup.get("visit", 0)
        if height is not None:
            check("height", height, 1.0, 2.3, "m")
        if tilt is not None:
            check("tilt", tilt, -45, 45, "degrees")
        check_count("visit", visit, 0, 1000)

        rngs = generator(setup.get("seed", 0)).spawn(10)
        body_rng, self._gait_rng, self.habit_rng, frequency_rng = rngs[:2] + rngs[8:]
        today = [rng.spawn(visit + 10)[-1] if visit else rng for rng in rngs[2:8]]
        self.route_rng, self.movement_rng, wearing_rng, noise_rng, self.rng, self._disorder_rng = today
        self._form = 1 + 0.02 * self.rng.normal(size=2) if visit else np.ones(2)
        self.body = draw_body(body_rng, height)
        self._frequency = tremor_frequency(self.disorder, self.model.rate, frequency_rng)

        askew = wearing_rng.uniform([-3, -10, -3], [3, -3, 3], (len(self.sensors), 3))
        tilts = np.radians(askew if tilt is None else [[0, -tilt, 0]] * len(askew))
        self.placements = [self.body.wearing(one, turned(*at)) for one, at in zip(self.sensors, tilts, strict=True)]
        self._devices = [Device(self.model, noise_rng) for _ in self.sensors]

    def gait(self, cadence: float | None = None, step_length: float | None = None) -> Gait:
        """The person's gait. Bradykinesia changes what is not given."""
        if cadence is not None:
            check("cadence", cadence, 50, 150, "steps a minute")
        if step_length is not None:
            shortest, longest = (round(share * self.body.height, 2) for share in _STEP_LENGTHS)
            check("step_length", step_length, shortest, longest, f"m for a person of {self.body.height:g} m")
        gait, severity = draw_gait(self._gait_rng, self.body.height, cadence, step_length), self.disorder.bradykinesia
        return replace(
            gait,
            step_time=gait.step_time * (1 if cadence else self._form[0] * (1 + 0.04 * severity)),
            step_length=gait.step_length * (1 if step_length else self._form[1] * (1 - 0.12 * severity)),
            variability=gait.variability * (1 + 0.3 * severity),
            double_support=gait.double_support * (1 + 0.06 * severity),
            turn_slowness=1 + 0.15 * severity,
        )

    def check_length(self, duration: float) -> None:
        rate = self.model.rate
        if duration * rate > MOST_SAMPLES:
            raise InputError(
                f"A simulated {self.title} is held in memory, so it has at most {MOST_SAMPLES:,} samples, but "
                f"{duration:g} s at {rate:g} Hz are {duration * rate:,.0f}. Lower the duration or the rate."
            )

    def figure(self, duration: float) -> Figure:
        self.check_length(duration)
        return Figure(self.body, duration)

    def perform(self, figure: Figure, arms: str = "rest", shown: float | np.ndarray = 1.0) -> Movement:
        """The figure's movement, with the person's tremor and dyskinesia."""
        afflict(figure, self.disorder, self._frequency, arms, self._disorder_rng, shown)
        return figure.movement()

    def trial(self, movement: Movement, duration: float) -> Trial:
        time = self.clock(duration)
        channels = self.signals(movement, time)
        if self.markers:
            channels["position"] = self.body.markers(movement, time, self.markers)
        return self.recording(channels), movement.events

    def clock(self, duration: float) -> np.ndarray:
        return np.arange(round(duration * self.model.rate)) / self.model.rate

    def signals(self, movement: Movement, time: np.ndarray, start: float = 0.0) -> Signals:
        """What the sensors report at `time`, of a movement that begins at `start`."""
        poses = (partial(placement.pose, movement) for placement in self.placements)
        return side_by_side(
            [
                device.record(lambda at, pose=pose: ideal_signals(pose, at - start), time)  # type: ignore[misc]
                for device, pose in zip(self._devices, poses, strict=True)
            ]
        )

    def recording(self, channels: Mapping[str, np.ndarray], **facts: Any) -> xr.Dataset:
        return make_recording(
            channels,
            rate=self.model.rate,
            sensors=self.sensors,
            mounting=["" if place_of(place) in _UNMOUNTED else BODY_MOUNTING for place in self.sensors],
            markers=self.markers,
            height=float(self.body.height),
            sensor_height=float(self.body.pelvis_height) if "lower_back" in self.sensors else None,
            source=f"simulated {self.title}",
            simulated=True,
            **facts,
        )


def side_by_side(sensors: Sequence[Signals]) -> Signals:
    return {name: np.stack([one[name] for one in sensors], axis=1) for name in sensors[0]}


def _model(setup: Setup) -> SensorModel:
    model, rate, noise = as_model(setup.get("sensor_model", "wearable")), setup.get("rate"), setup.get("noise", 1.0)
    check("noise", noise, 0, 1000, "times the sensor model's")
    if rate is not None:
        check("rate", rate, 10, 2000, "Hz")
    louder = {name: noise * getattr(model, name) for name in ("acc_noise", "gyr_noise", "mag_noise")}
    return model.replace(rate=rate or model.rate, **louder)
