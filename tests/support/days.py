"""Long recordings put together from short ones."""

import numpy as np
import xarray as xr

from movelab.core.recording import make_recording, rate_of


def like(recording, **channels):
    facts = {name: recording.attrs.get(name) for name in ("height", "sensor_height", "start")}
    sensor = {"sensors": recording["sensor"].values.tolist(), "mounting": recording["mounting"].values.tolist()}
    return make_recording(channels, rate=rate_of(recording), **sensor, **facts)


def joined(*recordings):
    names = [name for name in ("acc", "gyr") if name in recordings[0]]
    return like(recordings[0], **{name: np.concatenate([one[name].values for one in recordings]) for name in names})


def held(recording, seconds):
    """The recording's last posture, without any movement."""
    rate = rate_of(recording)
    acc = np.tile(recording["acc"].values[-round(rate / 2) :].mean(axis=0), (round(seconds * rate), 1, 1))
    return like(recording, acc=acc, gyr=np.zeros_like(acc))


def running(standing, cadence=168):
    """A bounce of 0.95 g, with a braking before each peak, after a second of standing and up to the last second."""
    time = standing["time"].values
    phase = 2 * np.pi * cadence / 60 * time
    size = np.clip(np.minimum(time - 1, time[-1] - 1 - time) * 4, 0, 1)
    acc = standing["acc"] * xr.DataArray(1 + 0.95 * size * np.sin(phase), dims="time")
    acc[:, 0, 1] += 1.5 * size * np.sin(phase / 2)
    acc[:, 0, 2] -= 2 * size * np.sin(phase + 0.5)
    return standing.assign(acc=acc.assign_attrs(standing["acc"].attrs))


def turned(recording, matrix, start=0.0, end=np.inf):
    """With the sensor another way round from `start` to `end`."""
    during = ((recording["time"] >= start) & (recording["time"] < end)).values[:, None, None]
    names = [name for name in ("acc", "gyr") if name in recording]
    return like(
        recording, **{name: np.where(during, recording[name].values @ matrix.T, recording[name]) for name in names}
    )
