"""A sensor's orientation in the earth's frame, by VQF (Laidig and Seel, Information Fusion 2023)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from movelab.errors import InputError
from movelab.signal.runs import finite_runs

__all__ = ["orientation"]

_GRAVITY = np.array([0.0, 0.0, 9.80665])


@dataclass(frozen=True, eq=False)
class Orientation:
    """One row a sample, NaN in gaps.

    Attributes:
        quaternions: w, x, y, z, from the sensor's axes to the earth's, whose z is up. With a magnetometer y is north;
            without one the heading is arbitrary, drifts slowly, and starts anew after each gap.
        bias: The gyroscope's estimated bias in deg/s, on the sensor's axes.
    """

    quaternions: np.ndarray
    bias: np.ndarray

    def to_earth(self, vectors: np.ndarray) -> np.ndarray:
        """Vectors on the sensor's axes, one for each sample or one for all, on the earth's."""
        scalar, axis = self.quaternions[:, :1], self.quaternions[:, 1:]
        twice = 2 * np.cross(axis, vectors)
        return vectors + scalar * twice + np.cross(axis, twice)

    def free_acceleration(self, acc: np.ndarray) -> np.ndarray:
        """Acceleration on the earth's axes, without gravity."""
        return self.to_earth(acc) - _GRAVITY

    def angles(self) -> np.ndarray:
        """Yaw, pitch and roll in degrees, for a sensor on the body's axes v, ml, ap.

        They are successive rotations about v, ml and ap: positive to the left, leaning back, and leaning right. Yaw
        counts on past a full turn, from zero at the start of each unbroken stretch. Pitch lies within 90 degrees.
        """
        up, right, forward = (self.to_earth(axis) for axis in np.eye(3))
        yaw = np.arctan2(forward[:, 1], forward[:, 0])
        for start, stop in finite_runs(yaw):
            yaw[start:stop] = np.unwrap(yaw[start:stop]) - yaw[start]
        pitch, roll = np.arcsin(np.clip(forward[:, 2], -1, 1)), np.arctan2(-right[:, 2], up[:, 2])
        return np.degrees(np.column_stack([yaw, pitch, roll]))

    def since(self, sample: int) -> np.ndarray:
        """The rotation since the pose at `sample`, as rotation vectors in degrees on the axes of that pose.

        For sensors aligned in one starting pose, those axes are the person's, however each sensor was strapped on.
        The result is NaN beyond the unbroken stretch that holds `sample`.
        """
        turned = np.full((len(self.quaternions), 3), np.nan)
        for start, stop in finite_runs(self.quaternions):
            if start <= sample < stop:
                poses = Rotation.from_quat(self.quaternions[start:stop], scalar_first=True)
                turned[start:stop] = (poses[sample - start].inv() * poses).as_rotvec(degrees=True)
        return turned


def orientation(acc: np.ndarray, gyr: np.ndarray, rate: float, mag: np.ndarray | None = None) -> Orientation:
    """The orientation from acceleration with gravity (m/s^2) and angular velocity (deg/s), each of shape (samples, 3).

    The filter runs both ways in time, so it has no lag. A magnetometer adds north, but is often disturbed indoors.
    """
    import vqf

    channels = [np.asarray(channel, dtype=float) for channel in (gyr, acc, mag) if channel is not None]
    if any(channel.shape != (len(channels[0]), 3) for channel in channels):
        shapes = " and ".join(str(channel.shape) for channel in channels)
        raise InputError(f"Orientation takes signals of one shape, (samples, 3), but these are {shapes}.")
    if not rate > 0:
        raise InputError(f"A sampling rate is a positive number of samples a second, but this is {rate!r}.")
    quaternions, bias = np.full((len(acc), 4), np.nan), np.full((len(acc), 3), np.nan)
    for start, stop in finite_runs(np.hstack(channels)):
        # VQF takes each sample for the mean rate since the one before; as it stands, it would lead by half a sample.
        rates = channels[0][start:stop]
        spin = np.radians(rates + np.vstack([rates[:1], rates[:-1]])) / 2
        force, *field = (np.array(channel[start:stop], order="C") for channel in channels[1:])
        found = vqf.offlineVQF(np.ascontiguousarray(spin), force, field[0] if field else None, 1 / rate)
        quaternions[start:stop] = found["quat9D" if field else "quat6D"]
        bias[start:stop] = np.degrees(found["bias"])
    return Orientation(quaternions, bias)
