"""What an inertial sensor on a moving body measures."""

import numpy as np

from movelab.core.recording import G
from movelab.simulate.body import Movement, Placement

# Half the span of the central differences, in seconds: far shorter than anything a body does, far above rounding.
_INSTANT = 5e-4

# Those of a MetaMotionR, a common wearable: m/s^2 and deg/s per square root of a hertz.
_NOISE_DENSITY = {"acc": 180e-6 * G, "gyr": 0.007}


def ideal_signals(movement: Movement, placement: Placement, time: np.ndarray) -> dict[str, np.ndarray]:
    """Specific force in m/s^2 and angular velocity in deg/s, on the sensor's own axes."""
    before, now, after = (placement.pose(movement, time + shift) for shift in (-_INSTANT, 0.0, _INSTANT))
    acceleration = (before.position - 2 * now.position + after.position) / _INSTANT**2
    return {
        "acc": now.orientation.apply(acceleration + np.array([0.0, 0.0, G]), inverse=True),
        "gyr": (before.orientation.inv() * after.orientation).as_rotvec(degrees=True) / (2 * _INSTANT),
    }


def with_noise(
    signals: dict[str, np.ndarray], rate: float, level: float, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """The signals with `level` times a common wearable's white noise."""
    return {
        name: values + rng.normal(0.0, level * _NOISE_DENSITY[name] * np.sqrt(rate / 2), values.shape)
        for name, values in signals.items()
    }
