"""What a sensor model would have measured: along a path, under markers, or in place of a better sensor."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.spatial.transform import Rotation

from movelab.core.files import PathLike
from movelab.core.recording import INERTIAL, UNKNOWN_PLACE, check_recording, make_recording, name_of, notes_of, rate_of
from movelab.errors import InputError
from movelab.signal.filters import lowpass
from movelab.signal.runs import finite_runs
from movelab.simulate.body import Pose
from movelab.simulate.sensor import Device, Signals, ideal_signals
from movelab.simulate.sensor_model import SensorModel, as_model
from movelab.simulate.settings import check, check_names, generator
from movelab.simulate.wearer import MOST_SAMPLES, side_by_side

_FEWEST_SAMPLES = 8
_ANTI_ALIAS = 0.4  # of the new rate
# Markers that are this close to one line, in metres, do not tell how they turn about it.
_THINNEST_CLUSTER = 0.003


def from_path(
    position: ArrayLike,
    orientation: Rotation | ArrayLike | None = None,
    *,
    rate: float,
    sensor_model: SensorModel | PathLike = "wearable",
    sensor: str = UNKNOWN_PLACE,
    seed: int = 0,
) -> xr.Dataset:
    """The recording of a sensor that follows a path. The path is differentiated twice, so it must be smooth.

    Args:
        position: In metres, one row of x, y, z a sample, with z up. NaN marks a gap.
        orientation: From the sensor's axes to the laboratory's: a scipy Rotation, or quaternions as w, x, y, z.
            By default the two sets of axes are the same.
        rate: Of the path, in Hz. The recording has the model's rate.
        sensor_model: A SensorModel, a preset's name, or the path of a saved model.
        sensor: The sensor's place, as its label.
        seed: Chooses the sensor's errors.
    """
    check("rate", rate, 1, 1e5, "Hz")
    path = _rows("position", position, 3)
    if isinstance(orientation, Rotation | None):
        turn = (Rotation.identity() if orientation is None else orientation).as_quat(scalar_first=True)
        orientation = np.tile(turn, (len(path), 1)) if turn.ndim == 1 else turn
    quaternions = _rows("orientation", orientation, 4)
    if len(quaternions) != len(path):
        raise InputError(f"A path has one orientation for each position, but here {len(quaternions)} for {len(path)}.")
    if (np.abs(np.linalg.norm(quaternions, axis=1) - 1) > 0.01).any():
        raise InputError("An orientation is a quaternion of length 1, but some of these are not. Check the columns.")
    model, samples = as_model(sensor_model), np.hstack([path, quaternions])

    def ideal(time: np.ndarray) -> Signals:
        signals = {name: np.full((len(time), 3), np.nan) for name in INERTIAL}
        for start, stop, within in _stretches(samples, rate, time, model.jitter / model.rate):
            for name, values in _along(samples[start:stop], rate, time[within] - start / rate).items():
                signals[name][within] = values
        return signals

    signals = Device(model, generator(seed)).record(ideal, _clock(len(path), rate, model))
    return make_recording(signals, rate=model.rate, sensors=[str(sensor)], source="simulated path", simulated=True)


def from_markers(
    recording: xr.Dataset,
    markers: Sequence[str],
    *,
    cutoff: float | None = 10.0,
    sensor_model: SensorModel | PathLike = "wearable",
    sensor: str = UNKNOWN_PLACE,
    seed: int = 0,
) -> xr.Dataset:
    """The recording of a sensor in the middle of three or more markers on one body segment.

    Its axes are the laboratory's at the first moment when all the markers are seen. `cutoff` is that of the low-pass
    filter against the cameras' noise, in Hz, or None for no filter. The rest is as for `from_path`.
    """
    recording = check_recording(recording)
    if "position" not in recording:
        raise InputError(f"A sensor can follow markers, but {name_of(recording)} has none. Use from_recording.")
    names = check_names("marker", markers, recording["marker"].to_numpy().tolist())
    rate, points = rate_of(recording), recording["position"].sel(marker=names).to_numpy()
    seen = np.isfinite(points).all(axis=(1, 2))
    if len(names) < 3 or seen.sum() < _FEWEST_SAMPLES:
        raise InputError(
            f"An orientation takes three or more markers that are seen together, but these {len(names)} are seen in "
            f"{seen.sum()} samples. Choose others, such as LASI, RASI, LPSI and RPSI."
        )
    if cutoff is not None:
        check("cutoff", cutoff, 1, 1000, "Hz")
        points = lowpass(points.reshape(len(points), -1), cutoff, rate).reshape(points.shape)
        seen &= np.isfinite(points).all(axis=(1, 2))
    centre = points.mean(axis=1)
    shapes = (points - centre[:, None])[seen]
    if np.linalg.svd(shapes[0], compute_uv=False)[1] < _THINNEST_CLUSTER:
        raise InputError(f"Markers on one line give no orientation, and {', '.join(names)} are. Add one off that line.")
    # Kabsch's fit of the first shape to each of the others.
    left, _, right = np.linalg.svd(np.einsum("tmi,mj->tij", shapes, shapes[0]))
    left[:, :, 2] *= np.linalg.det(left @ right)[:, None]
    quaternions = np.full((len(points), 4), np.nan)
    quaternions[seen] = Rotation.from_matrix(left @ right).as_quat(scalar_first=True)
    made = from_path(centre, quaternions, rate=rate, sensor_model=sensor_model, sensor=sensor, seed=seed)
    note = f"The sensor was simulated from the markers {', '.join(names)}."
    return derived_from(recording, made, "simulated sensor on", [note], rate=made.attrs["rate"])


def from_recording(recording: xr.Dataset, sensor_model: SensorModel | PathLike, *, seed: int = 0) -> xr.Dataset:
    """What a cheaper sensor would have made of a recording, which is taken for the truth.

    The result has the model's rate and only the channels that it measures. Gaps stay gaps, and events keep their
    times. The recording's own noise stays in, so it should come from the better sensor.
    """
    recording, model = check_recording(recording), as_model(sensor_model)
    if "acc" not in recording:
        raise InputError(f"A sensor model needs acceleration, but {name_of(recording)} has none. Use from_markers.")
    rate = rate_of(recording)
    time = _clock(recording.sizes["time"], rate, model)
    if not recording["gravity"].all():
        notes = ["Gravity was taken out of this acceleration, so the sensor's range cuts off less than it would."]
    else:
        notes = []
    if model.rate > 1.05 * rate:
        notes.append(f"The recording has {rate:g} Hz, so nothing above {rate / 2:g} Hz is in the simulated signal.")

    def resampled(values: np.ndarray, at: np.ndarray) -> np.ndarray:
        smooth = lowpass(values, _ANTI_ALIAS * model.rate, rate, order=8) if model.rate < 0.95 * rate else values
        return values_at(smooth, rate, at, model.jitter / model.rate)

    sensors = []
    for index, rng in enumerate(generator(seed).spawn(recording.sizes["sensor"])):
        true = {name: recording[name].to_numpy()[:, index] for name in INERTIAL if name in recording}

        def ideal(at: np.ndarray, true: Signals = true) -> Signals:
            return {name: resampled(values, at) for name, values in true.items()}

        sensors.append(Device(model, rng).record(ideal, time))
    channels = side_by_side(sensors)
    if "position" in recording:
        channels["position"] = np.stack(
            [resampled(x, time) for x in recording["position"].to_numpy().swapaxes(0, 1)], 1
        )
    made = rebuilt(recording, channels, model.rate)
    return derived_from(
        recording, made, "simulated sensor on", [*notes, f"Measured again by {model}."], rate=model.rate
    )


def values_at(values: np.ndarray, rate: float, time: np.ndarray, slack: float = 0.0) -> np.ndarray:
    """Evenly sampled rows at other times, in rising order. They are NaN beyond `slack` seconds from any stretch."""
    found = np.full((len(time), *values.shape[1:]), np.nan)
    for start, stop, within in _stretches(values, rate, time, slack, fewest=2):
        found[within] = CubicSpline(np.arange(start, stop) / rate, values[start:stop])(time[within])
    return found


def rebuilt(recording: xr.Dataset, channels: Signals, rate: float) -> xr.Dataset:
    """These channels in place of all that the recording has on its main clock."""
    labels = {name: recording[name].to_numpy().tolist() for name in ("sensor", "marker") if name in recording.dims}
    made = make_recording(channels, rate=rate, sensors=labels["sensor"], markers=labels.get("marker", ()))
    made = made.assign_coords({name: recording[name] for name in ("axis", "gravity", "mounting")})
    for name in channels:
        made[name].attrs = dict(recording[name].attrs)
    return made.assign({name: x for name, x in recording.data_vars.items() if "time" not in x.dims})


def derived_from(original: xr.Dataset, made: xr.Dataset, title: str, notes: list[str], **facts: Any) -> xr.Dataset:
    """`made` on the original's clock and with its facts, labelled as simulated."""
    time = made["time"]
    made = made.assign_coords(time=("time", time.to_numpy() + float(original["time"][0]), time.attrs))
    label = {"source": f"{title} {name_of(original)}", "simulated": True, "notes": [*notes_of(original), *notes]}
    return made.assign_attrs(original.attrs | label | facts)


def _stretches(
    values: np.ndarray, rate: float, time: np.ndarray, slack: float, fewest: int = _FEWEST_SAMPLES
) -> list[tuple[int, int, slice]]:
    """Each unbroken run of samples, and the times that fall within it."""
    reach = slack + 1e-6 / rate
    return [
        (start, stop, slice(*np.searchsorted(time, [start / rate - reach, (stop - 1) / rate + reach])))
        for start, stop in finite_runs(values)
        if stop - start >= fewest
    ]


def _along(samples: np.ndarray, rate: float, time: np.ndarray) -> Signals:
    if not len(time):
        return {}
    # A quaternion and its negative are one orientation, and a curve through them needs the nearer.
    flips = np.cumprod(np.r_[1.0, np.where(np.sum(samples[1:, 3:] * samples[:-1, 3:], axis=1) < 0, -1.0, 1.0)])
    smooth = np.hstack([samples[:, :3], samples[:, 3:] * flips[:, None]])
    curve = make_interp_spline(np.arange(len(samples)) / rate, smooth, k=5)

    def pose(at: np.ndarray) -> Pose:
        values = curve(at)
        return Pose(values[:, :3], Rotation.from_quat(values[:, 3:], scalar_first=True))

    return ideal_signals(pose, time)


def _clock(count: int, rate: float, model: SensorModel) -> np.ndarray:
    size = int((count - 1) / rate * model.rate + 1e-6) + 1
    if size > max(count, MOST_SAMPLES):
        raise InputError(
            f"A higher rate may give at most {MOST_SAMPLES:,} samples, but {model.rate:g} Hz gives {size:,}. Lower "
            "the model's rate, or take a part of the movement."
        )
    return np.arange(size) / model.rate


def _rows(name: str, values: Any, width: int) -> np.ndarray:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"A path's {name} is an array of numbers, but this is not: {error}.") from error
    if array.ndim != 2 or array.shape[1] != width or np.isfinite(array).all(axis=1).sum() < _FEWEST_SAMPLES:
        raise InputError(
            f"A path's {name} has {_FEWEST_SAMPLES} or more complete rows of {width} numbers, but this, of shape "
            f"{array.shape}, does not."
        )
    return array
