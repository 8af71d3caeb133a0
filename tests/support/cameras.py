"""Recordings of cameras: a simulated trial's on a clock of their own, and two public sets."""

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

import movelab as ml
from movelab.core.recording import make_recording


def filmed(recording, offset, seconds, drift=0.0, rate=120.0, noise=0.0003):
    """The markers as cameras see them whose clock reads t at the sensor's `offset + (1 + drift) * t`."""
    times = offset + (1 + drift) * np.arange(round(seconds * rate)) / rate
    position = CubicSpline(recording["time"], recording["position"], extrapolate=False)(times)
    position += np.random.default_rng(0).normal(0, noise, position.shape)
    return make_recording({"position": position}, rate=rate, markers=recording["marker"].values, source="cameras")


def hidden(cameras, markers, start, end):
    out_of_sight = cameras["marker"].isin(markers) & (cameras["time"] >= start) & (cameras["time"] < end)
    return cameras.assign(position=cameras["position"].where(~out_of_sight))


def neura(data):
    """The pelvis sensor and the optical positions. By the authors, the latter start 11.19 s into the former."""
    folder = data / "original" / "neura"
    sensor = ml.read(folder / "imu" / "S02-Trial-Walk-1-000_00B40B91.txt", sensor="lower_back")
    return sensor, ml.read(folder / "vicon" / "S02-Trial-Walk-1.csv")


def gaitmap(data):
    """A sensor and three markers on each foot, which start together."""
    folder = data / "original" / "gaitmap"
    imu, points = (pd.read_csv(folder / f"{name}_sample.csv", header=[0, 1], index_col=0) for name in ("imu", "mocap"))
    feet = [imu[f"{side}_sensor"] for side in ("left", "right")]
    channels = {name: np.stack([foot.filter(like=name) for foot in feet], axis=1) for name in ("acc", "gyr")}
    position, names = points.to_numpy().reshape(len(points), -1, 3) / 1000, [name for name, _ in points.columns[::3]]
    return (
        make_recording(channels, rate=204.8, sensors=["left_foot", "right_foot"]),
        make_recording({"position": position}, rate=100, markers=names),
    )
