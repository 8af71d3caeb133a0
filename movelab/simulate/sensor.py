"""What an inertial sensor on a moving body measures."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from movelab.core.recording import G
from movelab.simulate.body import Pose
from movelab.simulate.sensor_model import SensorModel

Signals = dict[str, np.ndarray]

# Half the span of the central differences, in seconds: far shorter than anything a body does, far above rounding.
_INSTANT = 5e-4
# The Earth's field in central Italy, in uT, with the laboratory's x to the north.
_FIELD = np.array([24.5, 0.0, -39.5])
_WARMING_TIME = 300.0
# Pink noise is a sum of first-order processes whose time constants, in seconds, are half a decade apart.
_PINK_MEMORIES = 10.0 ** np.arange(-1.5, 4.1, 0.5)
# From the units of a data sheet to a recording's, for a bias, a noise density and a range.
UNITS = {"acc": (1e-3 * G, 1e-6 * G, G), "gyr": (1.0, 1.0, 1.0), "mag": (1.0, 1.0, 1.0)}


def ideal_signals(pose: Callable[[np.ndarray], Pose], time: np.ndarray) -> Signals:
    """Specific force in m/s^2, angular velocity in deg/s and the magnetic field in uT, on the sensor's own axes."""
    before, now, after = (pose(time + shift) for shift in (-_INSTANT, 0.0, _INSTANT))
    acceleration = (before.position - 2 * now.position + after.position) / _INSTANT**2
    return {
        "acc": now.orientation.apply(acceleration + np.array([0.0, 0.0, G]), inverse=True),
        "gyr": (before.orientation.inv() * after.orientation).as_rotvec(degrees=True) / (2 * _INSTANT),
        "mag": now.orientation.apply(_FIELD, inverse=True),
    }


class Device:
    """One specimen of a sensor model. Its drift carries on from one call to the next, so it can record in pieces."""

    def __init__(self, model: SensorModel, rng: np.random.Generator) -> None:
        self.model = model
        self._clock_rng, *own = rng.spawn(4)
        present = {"acc": True, "gyr": model.gyroscope, "mag": model.magnetometer}
        self._channels = {
            name: _Channel(name, model, rng, own_rng) for name, own_rng in zip(UNITS, own, strict=True) if present[name]
        }

    def record(self, ideal: Callable[[np.ndarray], Signals], time: np.ndarray) -> Signals:
        """What the device reports at these even times, given the true signals as a function of time."""
        model, taken = self.model, time
        if model.jitter:
            taken = time + self._clock_rng.uniform(-model.jitter, model.jitter, len(time)) / model.rate
        true = ideal(taken)
        # A reading is reported at its nominal time, however early or late it was taken.
        signals = {name: one.read(true[name], time) for name, one in self._channels.items() if name in true}
        if model.loss:
            lost = self._clock_rng.random(len(time)) < model.loss
            for values in signals.values():
                values[lost] = np.nan
        return signals


class _Channel:
    """The three axes of the accelerometer, the gyroscope or the magnetometer."""

    def __init__(self, name: str, model: SensorModel, noise_rng: np.random.Generator, rng: np.random.Generator) -> None:
        self._model, self._name, self._noise_rng = model, name, noise_rng
        axis_rng, self._walk_rng, self._pink_rng = rng.spawn(3)
        aside = axis_rng.normal(size=(3, 3)) * (1 - np.eye(3))
        aside /= np.linalg.norm(aside, axis=1, keepdims=True)
        angle = np.radians(model.misalignment)
        self._axes = np.cos(angle) * np.eye(3) + np.sin(angle) * aside
        self._walked = np.zeros(3)
        self._pink = self._pink_rng.normal(size=(len(_PINK_MEMORIES), 3))

    def _stated(self, what: str) -> float:
        return getattr(self._model, f"{self._name}_{what}", 0.0)

    def read(self, true: np.ndarray, time: np.ndarray) -> np.ndarray:
        model, (bias_unit, noise_unit, range_unit) = self._model, UNITS[self._name]
        warmer = -model.warming * np.expm1(-time[:, None] / _WARMING_TIME)
        bias = np.array(self._stated("bias")) + self._stated("thermal_bias") * warmer + self._drift(len(time))
        values = true @ self._axes.T * (1 + self._stated("thermal_scale") / 100 * warmer) + bias * bias_unit
        values += self._noise_rng.normal(0.0, self._stated("noise") * noise_unit * np.sqrt(model.rate / 2), true.shape)
        limit = self._stated("range") * range_unit
        if not limit:
            return values
        step = max(self._stated("step") * bias_unit, limit / 2 ** (model.bits - 1) if model.bits else 0.0)
        if not step:
            return np.clip(values, -limit, limit)
        # As in a signed integer, the top step is missing.
        levels = np.floor(limit / step + 1e-9)
        return step * np.clip(np.round(values / step), -levels, levels - 1)

    def _drift(self, count: int) -> np.ndarray:
        drift, rate = np.zeros((count, 3)), self._model.rate
        if walk := self._stated("random_walk"):
            drift = self._walked + np.cumsum(self._walk_rng.normal(0.0, walk / np.sqrt(rate), (count, 3)), axis=0)
            self._walked = drift[-1].copy()
        if instability := self._stated("instability"):
            # This size gives the one-sided spectrum B^2 / (pi f), and so the Allan floor 0.664 B of IEEE Std 952.
            size = instability * np.sqrt(np.log(_PINK_MEMORIES[1] / _PINK_MEMORIES[0]) / np.pi)
            for i, kept in enumerate(np.exp(-1 / (rate * _PINK_MEMORIES))):
                kicks = self._pink_rng.normal(0.0, np.sqrt(1 - kept**2), (count, 3))
                process = lfilter([1.0], [1.0, -kept], kicks, axis=0, zi=kept * self._pink[i : i + 1])[0]
                self._pink[i] = process[-1]
                drift += size * process
        return drift
