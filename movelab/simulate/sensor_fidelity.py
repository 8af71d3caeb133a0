"""Measuring a sensor against a better one."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial.transform import Rotation

from movelab.core.recording import name_of, rate_of
from movelab.errors import InputError
from movelab.signal.arithmetic import rms
from movelab.signal.orientation import orientation
from movelab.signal.spectra import welch
from movelab.simulate.characterising import only_sensor
from movelab.simulate.remeasuring import values_at

_SLOWEST_RHYTHM = 0.5  # Hz; below it lie changes of posture


def fidelity(recording: xr.Dataset, reference: xr.Dataset) -> pd.DataFrame:
    """How closely one sensor follows a better one, which has the same axes and the same clock.

    One row a channel, with the three axes taken together: `correlation`; `error_rms` in the channel's unit;
    `error_percent`, that error over the reference's range; and `frequency_error` of the spectrum's peak above 0.5 Hz.
    Where both have a gyroscope, the row `orientation` has the RMS difference in tilt, in degrees.
    """
    own, better = only_sensor(recording), only_sensor(reference)
    rate, time = rate_of(recording), recording["time"].to_numpy() - float(reference["time"][0])
    rows, true = {}, {name: values_at(x, rate_of(reference), time) for name, x in better.items() if name in own}
    for name, expected in true.items():
        shared = np.isfinite(own[name] + expected).all(axis=1)
        if shared.sum() < rate:
            raise InputError(
                f"Two sensors are compared over a second or more, but {name_of(recording)} and {name_of(reference)} "
                f"share {shared.sum() / rate:.2g} s. Put them on one clock first."
            )
        found, wanted = own[name][shared], expected[shared]
        first, second = found - found.mean(axis=0), wanted - wanted.mean(axis=0)
        error, reach, moving = rms(found - wanted), np.ptp(wanted, axis=0).max(), rms(first) * rms(second)
        peaks = [_dominant_frequency(x, rate) for x in (found, wanted)]
        rows[name] = {
            "correlation": np.mean(first * second) / moving if moving > 1e-12 else np.nan,
            "error_rms": error,
            "error_percent": 100 * error / reach if reach > 1e-9 else np.nan,
            "frequency_error": peaks[0] - peaks[1] if moving > 1e-12 else np.nan,
        }
    if "gyr" in true:
        shared = np.isfinite(own["acc"] + own["gyr"] + true["acc"] + true["gyr"]).all(axis=1)
        poses = (orientation(one["acc"][shared], one["gyr"][shared], rate).quaternions for one in (own, true))
        ups = [Rotation.from_quat(pose, scalar_first=True).apply([0, 0, 1], inverse=True) for pose in poses]
        rows["orientation"] = {"error_rms": rms(np.degrees(np.arccos(np.clip(np.sum(ups[0] * ups[1], 1), -1, 1))))}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("channel")


def _dominant_frequency(values: np.ndarray, rate: float) -> float:
    spectrum = welch(values, rate, padding=8)
    return spectrum.frequency[np.argmax(spectrum.summed * (spectrum.frequency >= _SLOWEST_RHYTHM))]
