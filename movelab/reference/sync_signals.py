"""What a sensor measures and the cameras can work out too, whichever way the sensor is mounted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import ndimage

from movelab.core.events import SIDES
from movelab.core.recording import UNKNOWN_PLACE, G, name_of, rate_of
from movelab.core.sensors import TRUNK, one_sensor, place_of, sensors_with, side_of
from movelab.errors import InputError
from movelab.gait.trunk import slow_part
from movelab.io.lab.scene import LOADED_PLATE
from movelab.reference.clock_fit import RATE, Track
from movelab.reference.landmarks import Landmarks, bridged, yaw_of
from movelab.signal.filters import gaussian, lowpass
from movelab.signal.heading import unit

UNITS = {"acceleration": "m/s^2", "yaw_rate": "deg/s", "angular_speed": "deg/s"}

# Above this, in Hz, a sensor rings on the skin and a marker's acceleration is noise.
_CUTOFF = 5.0
_SMOOTHING = 0.01  # s, before a marker's path is differentiated
# For a limb: the points that may stand for its sensor, the best first, and the two ends of its segment.
_LIMBS = {
    "foot": (("{0}heel {0}toe", "{0}ankle {0}toe", "{0}ankle", "{0}heel"), ("heel", "toe")),
    "shank": (("{0}ankle {0}ankle {0}knee", "{0}ankle", "{0}heel"), ("ankle", "knee")),
    "thigh": (("{0}knee {0}hip", "{0}knee {0}asis", "{0}knee"), ("knee", "hip")),
    "wrist": (("{0}wrist", "{0}hand"), ("wrist", "elbow")),
    "hand": (("{0}hand", "{0}wrist"), ("hand", "wrist")),
    "finger": (("{0}hand",), ("hand", "wrist")),
}


@dataclass(frozen=True, eq=False)
class Pairing:
    """The same quantities, one a column, from one sensor and from the cameras."""

    label: str
    quantities: list[str]
    sensor: Track
    cameras: Track


def pairings(recording: xr.Dataset, cameras: xr.Dataset, markers: Mapping[str, str] | None) -> Iterator[Pairing]:
    """One for each sensor that the cameras can follow, the trunk's first. A limb without a side is tried on both."""
    labels = sorted(sensors_with(recording, ["acc"]), key=lambda label: label not in TRUNK)
    if not labels:
        raise InputError(
            f"Synchronising needs a sensor's acceleration, but {name_of(recording)} has none. Give the sensor's "
            "recording first, and the cameras' second."
        )
    if "position" not in cameras and "force" in cameras:
        yield _pairing(one_sensor(recording, labels[0]), labels[0], _plate_signals(cameras), cameras["plate_time"])
        return
    body, found = Landmarks(cameras, markers), False
    for label in labels:
        sensor = one_sensor(recording, label)
        for point, rotation in _sites(body, label):
            if point is not None:
                found = True
                gravity = G * bool(sensor["gravity"].item())
                felt = gaussian(point, _SMOOTHING, body.rate, derivative=2) + np.array([0, 0, gravity])
                signals = {"acceleration": np.linalg.norm(felt, axis=1)} | rotation
                yield _pairing(sensor, label, signals, cameras["time"])
    if not found:
        raise body.lacking(f"Synchronising needs a marker near the {' or '.join(labels)} sensor", "sensor")


def _sites(body: Landmarks, label: str) -> Iterator[tuple[np.ndarray | None, dict[str, np.ndarray]]]:
    """The path of a point near the sensor, and how its segment rotates."""
    own = body.first("sensor")
    if label in (*TRUNK, UNKNOWN_PLACE):
        point, yaw = body.sacrum, body.pelvis_yaw
        if label == "chest":
            point = point if (chest := body.first("sternum", "c7")) is None else chest
            if body.has("left_shoulder", "right_shoulder"):
                yaw = yaw_of(body.path("left_shoulder") - body.path("right_shoulder"))
        yield (
            point if own is None else own,
            {} if yaw is None else {"yaw_rate": gaussian(yaw, _SMOOTHING, body.rate, 1)},
        )
    elif place_of(label) in _LIMBS:
        points, ends = _LIMBS[place_of(label)]
        for side in [side_of(label)] if side_of(label) else SIDES:
            rotation, (near, far) = {}, (f"{side}_{end}" for end in ends)
            if body.has(near, far):
                line = body.path(far) - body.path(near)
                swing = gaussian(unit(line), _SMOOTHING, body.rate, derivative=1)
                rotation["angular_speed"] = np.degrees(np.linalg.norm(swing, axis=1))
            yield body.first("sensor", *(point.format(f"{side}_") for point in points)), rotation
    else:
        yield own, {}


def _plate_signals(cameras: xr.Dataset) -> dict[str, np.ndarray]:
    """The plates feel the acceleration of whoever is wholly on them."""
    force = np.linalg.norm(cameras["force"].to_numpy().sum(axis=1), axis=1)
    loaded = force > LOADED_PLATE
    return {"acceleration": np.where(loaded, G * force / (force[loaded].mean() if loaded.any() else 1), np.nan)}


def _pairing(sensor: xr.Dataset, label: str, seen: dict[str, np.ndarray], time: xr.DataArray) -> Pairing:
    rate = rate_of(sensor)
    acc = bridged(sensor["acc"].to_numpy(), rate)
    felt = {"acceleration": np.linalg.norm(acc, axis=1)}
    if "gyr" in sensor:
        gyr = bridged(sensor["gyr"].to_numpy(), rate)
        felt["angular_speed"] = np.linalg.norm(gyr, axis=1)
        if sensor["gravity"].item():
            felt["yaw_rate"] = np.einsum("ta,ta->t", gyr, unit(slow_part(acc, 1.0, rate)))
    shared = [name for name in seen if name in felt]
    measured = _track([felt[name] for name in shared], sensor["time"])
    filmed = _track([_without_ends(seen[name], rate_of(time, str(time.name))) for name in shared], time)
    if measured.valid.any():
        # A marker's flicker, differentiated twice, would outweigh all the movement.
        lowest, highest = (extreme(measured.values[measured.valid], axis=0) for extreme in (np.min, np.max))
        spare = 0.25 * (highest - lowest)
        filmed = Track(filmed.start, np.clip(filmed.values, lowest - spare, highest + spare))
    return Pairing(label, shared, measured, filmed)


def _without_ends(x: np.ndarray, rate: float) -> np.ndarray:
    """A derivative is wrong at the ends of each unbroken stretch."""
    inner = ndimage.binary_erosion(np.isfinite(x), iterations=2 + round(3 * _SMOOTHING * rate))
    return np.where(inner, x, np.nan)


def _track(columns: list[np.ndarray], time: xr.DataArray) -> Track:
    smooth = lowpass(np.column_stack(columns), _CUTOFF, rate_of(time, str(time.name)), 2)
    old = time.to_numpy()
    new = old[0] + np.arange(int((old[-1] - old[0]) * RATE) + 1) / RATE
    return Track(float(old[0]), np.column_stack([np.interp(new, old, column) for column in smooth.T]))
