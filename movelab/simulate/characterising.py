"""Measuring a sensor's errors from a still recording."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import minimize, nnls
from scipy.special import ndtr

from movelab.core.files import PathLike
from movelab.core.recording import INERTIAL, LONG_NAMES, G, check_recording, make_recording, name_of, rate_of
from movelab.errors import InputError
from movelab.signal.arithmetic import rms
from movelab.simulate.body import Pose, turned
from movelab.simulate.sensor import UNITS, Device, ideal_signals
from movelab.simulate.sensor_model import SensorModel, as_model
from movelab.simulate.settings import check, generator
from movelab.simulate.wearer import MOST_SAMPLES

_SHORTEST = 10.0
# In a still sensor, the means of single seconds stay this close to their median, in m/s^2 and deg/s, beside its noise.
_STILLNESS = {"acc": 0.25, "gyr": 1.5}
# No bias makes a level sensor look more tilted than this, in degrees.
_LEVEL = 8.0
_RESTLESS = 3.0  # times what white noise gives
_ALLAN_FLOOR = 2 * np.log(2) / np.pi  # the Allan variance of a unit of bias instability


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Characterisation:
    """What a still recording says of its sensor.

    Attributes:
        model: For the simulator. It has the rate, the bias of each axis, and the other errors as a mean of the axes.
        table: One row a channel and axis, in the model's units: bias, noise, instability, random_walk and step.
        allan: The overlapping Allan deviation of each channel against `tau`, in the recording's units.
        notes: What was assumed, as sentences.
    """

    model: SensorModel
    table: pd.DataFrame
    allan: xr.Dataset
    notes: list[str]

    def __repr__(self) -> str:
        return "\n".join([self.table.to_string(float_format="{:.4g}".format), *(f"Note: {x}" for x in self.notes)])


def still(*, duration: float = 600.0, sensor_model: SensorModel | PathLike = "wearable", seed: int = 0) -> xr.Dataset:
    """A simulated sensor lies on a level table for `duration` seconds, with z up."""
    model = as_model(sensor_model)
    check("duration", duration, 1, MOST_SAMPLES / model.rate, f"s at {model.rate:g} Hz")
    true = ideal_signals(lambda time: Pose(np.zeros((1, 3)), turned(0 * time)), np.zeros(1))
    time = np.arange(round(duration * model.rate)) / model.rate
    signals = Device(model, generator(seed)).record(lambda at: {k: x.repeat(len(at), 0) for k, x in true.items()}, time)
    return make_recording(signals, rate=model.rate, source="simulated still sensor", simulated=True)


def characterise(recording: xr.Dataset) -> Characterisation:
    """The bias, noise and drift of a sensor that lay still, with one of its axes vertical, on a level surface.

    Ten seconds give the bias and the noise density. Instability and random walk need an hour or more.
    """
    sensor, rate = only_sensor(recording), rate_of(check_recording(recording))
    notes = ["The range, the misalignment and the effect of temperature do not show in a still recording."]
    rows, curves, settings = {}, {}, {"rate": rate, "gyroscope": "gyr" in sensor, "magnetometer": "mag" in sensor}
    present = np.isfinite(sensor["acc"]).all(axis=1)
    taus = np.unique(np.round(np.geomspace(1, max(present.sum() / 8, 2), 40))) / rate
    for name, whole in sensor.items():
        values, (bias_unit, noise_unit, _) = whole[np.isfinite(whole).all(axis=1)], UNITS[name]
        if len(values) < _SHORTEST * rate:
            raise InputError(
                f"Characterising takes {_SHORTEST:g} s or more, but {name_of(recording)} has {len(values) / rate:.3g} "
                f"s of {LONG_NAMES[name]}. Record for longer."
            )
        size = max(round(rate), 2)
        seconds = values[: len(values) // size * size].reshape(-1, size, 3)
        _check_still(name, seconds, name_of(recording))
        # Within single seconds there is little drift to inflate the noise.
        mean, variance, step = values.mean(axis=0), seconds.var(axis=1, ddof=1).mean(axis=0), _step(values)
        if step**2 > 3 * variance.min():
            notes.append(f"The noise of the {LONG_NAMES[name]} is below its resolution, so the axes share one figure.")
            mean, spread = _under_coarse_steps(values, step)
        else:
            # The model rounds for itself, so the rounding's share comes off (Sheppard's correction).
            spread = np.sqrt(variance - step**2 / 12)
        noise = spread / np.sqrt(rate / 2) / noise_unit
        if np.diff(seconds.mean(axis=1), axis=0).std() > _RESTLESS * max(rms(spread), step, 1e-9) * np.sqrt(2 / size):
            notes.append(
                f"The {LONG_NAMES[name]} changes from second to second far more than its noise explains. If the sensor "
                "was worn, held or shaken, these figures describe that and not the sensor."
            )
        curves[name] = np.column_stack([_allan(axis, rate, taus) for axis in values.T])
        drift = np.array([_drift(taus, curve) for curve in curves[name].T]) / bias_unit
        bias = _bias(name, mean, bool(np.all(recording.get("gravity", True))), notes) / bias_unit
        for axis, row in zip("xyz", np.column_stack([bias, noise, drift, [step / bias_unit] * 3]), strict=True):
            rows[name, axis] = row
        found = {"noise": rms(noise), "instability": rms(drift[:, 0]), "random_walk": rms(drift[:, 1])}
        found = {"noise": found["noise"]} if name == "mag" else found | {"step": step / bias_unit, "bias": bias}
        settings |= {f"{name}_{what}": value for what, value in found.items()}
    if (lost := 1 - present.mean()) > 0:
        settings["loss"] = min(lost, 0.5)
        notes.append(f"{100 * lost:.2g} % of the samples are missing, and the rest were joined.")
    if present.sum() < 3600 * rate:
        notes.append("The recording is shorter than an hour, so the instability and the random walk are rough.")
    table = pd.DataFrame(
        list(rows.values()),
        index=pd.MultiIndex.from_tuples(rows, names=["channel", "axis"]),
        columns=["bias", "noise", "instability", "random_walk", "step"],
    )
    allan = xr.Dataset(
        {name: (("tau", "axis"), curve, dict(recording[name].attrs)) for name, curve in curves.items()},
        coords={"tau": ("tau", taus, {"units": "s"}), "axis": list("xyz")},
        attrs={"simulated": True} if recording.attrs.get("simulated") else {},
    )
    model: dict[str, Any] = settings
    return Characterisation(model=SensorModel(**model), table=table, allan=allan, notes=notes)


def only_sensor(recording: xr.Dataset) -> dict[str, np.ndarray]:
    """The channels that hold samples, of a recording that has one sensor."""
    checked = check_recording(recording)
    if "acc" not in checked or not np.isfinite(checked["acc"]).any():
        raise InputError(f"This takes a sensor with acceleration, but {name_of(checked)} has none.")
    if len(labels := checked["sensor"].to_numpy()) > 1:
        raise InputError(
            f"This takes one sensor, but {name_of(checked)} has {len(labels)}. Choose one, as in "
            f'recording.sel(sensor=["{labels[0]}"]).'
        )
    channels = {name: checked[name].to_numpy()[:, 0].astype(float) for name in INERTIAL if name in checked}
    return {name: values for name, values in channels.items() if np.isfinite(values).any()}


def _check_still(name: str, seconds: np.ndarray, source: str) -> None:
    """Movement either shifts a second's mean, or makes neighbouring samples more alike than noise does."""
    if name not in _STILLNESS:
        return
    noise = np.median(np.diff(seconds, axis=1).std(axis=1).max(axis=1)) / np.sqrt(2)
    means = seconds.mean(axis=1)
    shifted = np.abs(means - np.median(means, axis=0)).max(axis=1) - 6 * noise / np.sqrt(seconds.shape[1])
    moved = np.maximum(shifted, 5 * (seconds.std(axis=1).max(axis=1) - 2 * noise)) > _STILLNESS[name]
    if moved.any():
        raise InputError(
            f"Characterising takes a sensor that lies still, but the {LONG_NAMES[name]} of {source} shows movement in "
            f"{moved.sum()} of {len(moved)} seconds, first after {moved.argmax()} s. Take a still part, as in "
            "recording.sel(time=slice(10, 600))."
        )


def _bias(name: str, mean: np.ndarray, has_gravity: bool, notes: list[str]) -> np.ndarray:
    if name == "mag":
        return np.full(3, np.nan)  # it cannot be told from the room's field
    if name == "gyr" or not has_gravity:
        return mean
    axis, size = np.argmax(np.abs(mean)), np.linalg.norm(mean)
    if (tilt := np.degrees(np.arccos(abs(mean[axis]) / size))) > _LEVEL:
        notes.append(f"The sensor lay {tilt:.0f} degrees from level, so only the bias along gravity is known.")
        return mean * (1 - G / size)
    notes.append(
        f"The {'xyz'[axis]} axis was taken to be vertical. Each degree that it was off counts as 17 mg of bias."
    )
    return mean - G * np.sign(mean[axis]) * np.eye(3)[axis]


def _step(values: np.ndarray) -> float:
    """The resolution, or 0 where it is too fine to matter."""
    gaps = np.concatenate([np.diff(np.unique(axis)) for axis in values.T])
    if not len(gaps) or len(gaps) > 3 * 40:
        return 0.0
    return float(gaps[gaps < 1.5 * gaps.min()].mean())


def _under_coarse_steps(values: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """The means and the one SD of the normal noise that is likeliest to be rounded to these values."""
    tallies = [np.unique(axis / step, return_counts=True) for axis in values.T]

    def surprise(guess: np.ndarray) -> float:
        total, spread = 0.0, np.exp(guess[3])
        for centre, (levels, counts) in zip(guess[:3], tallies, strict=True):
            away = np.abs(levels - centre)
            total -= counts @ np.log(ndtr((0.5 - away) / spread) - ndtr((-0.5 - away) / spread) + 1e-300)
        return total

    best = minimize(surprise, np.r_[values.mean(axis=0) / step, np.log(0.3)], method="Powell").x
    return step * best[:3], np.full(3, step * np.exp(best[3]))


def _allan(values: np.ndarray, rate: float, taus: np.ndarray) -> np.ndarray:
    import allantools

    used, deviation, *_ = allantools.oadev(values - values.mean(), rate=rate, data_type="freq", taus=taus)
    return np.interp(taus, used, deviation)


def _drift(taus: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """The bias instability and the random walk that, with white noise, make this Allan curve (IEEE Std 952)."""
    if not deviation.all():
        return np.zeros(2)
    terms = np.column_stack([1 / taus, np.full(len(taus), _ALLAN_FLOOR), taus / 3])
    # A point is less certain the fewer of its spans fit into the recording. The second pass weighs by the first fit,
    # since weighing by the points themselves favours the low ones.
    expected = deviation**2
    for _ in range(2):
        weights = 1 / (expected * np.sqrt(taus + 0.1))
        sizes = nnls(terms * weights[:, None], deviation**2 * weights)[0]
        expected = terms @ sizes
    return np.sqrt(sizes[1:])
