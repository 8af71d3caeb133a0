"""Quiet standing: the body sways as an inverted pendulum over the ankles."""

from functools import partial
from typing import Unpack

import numpy as np
import xarray as xr

from movelab.core.recording import G
from movelab.simulate.curves import KNOT_RATE, coloured
from movelab.simulate.figure import Figure
from movelab.simulate.sensor import ideal_signals
from movelab.simulate.settings import check
from movelab.simulate.wearer import GAIT_MARKERS, Setup, Wearer, side_by_side

# The RMS of a healthy adult's acceleration at the lower back, forward and sideways, in m/s^2.
_SWAY = (0.032, 0.017)
_ANKLE_HEIGHT = 0.04


def stand(*, duration: float = 30.0, sway: float = 1.0, **setup: Unpack[Setup]) -> tuple[xr.Dataset, xr.Dataset]:
    """A simulated person stands still.

    The reference is a recording too: what ideal sensors in the same places would measure without the tremor.
    Dyskinesia is part of the sway.

    Args:
        duration: In seconds.
        sway: How many times their usual amount the person sways: about 1.3 with closed eyes, 2 on foam.
        **setup: The settings of `Setup`.
    """
    check("duration", duration, 1, 7200, "s")
    check("sway", sway, 0, 10, "times the usual")
    wearer = Wearer("stand", setup, ["lower_back"], GAIT_MARKERS)
    calm = Wearer("stand", {**setup, "disorder": wearer.disorder.replace(tremor=0)}, ["lower_back"], ())

    movements = []
    for one in (wearer, calm):
        figure = one.figure(duration)
        add_sway(figure, sway * one.habit_rng.lognormal(0, 0.2), one.rng)
        movements.append(one.perform(figure))
    time = wearer.clock(duration)
    true = side_by_side([ideal_signals(partial(one.pose, movements[1]), time) for one in calm.placements])
    reference = calm.recording({name: true[name] for name in ("acc", "gyr")})
    return wearer.trial(movements[0], duration)[0], reference.assign_attrs(source="simulated true sway")


def add_sway(figure: Figure, size: float | np.ndarray, rng: np.random.Generator) -> None:
    """Sway below 3 Hz, `size` times the usual."""
    lever = figure.body.pelvis_height - _ANKLE_HEIGHT * figure.body.height
    spread = np.sqrt(np.mean(_acceleration(np.linspace(0, KNOT_RATE / 2, 20000)) ** 2))

    def lean(frequency: np.ndarray) -> np.ndarray:
        return _acceleration(frequency) / spread / (G + lever * (2 * np.pi * frequency) ** 2)

    ahead, leftward, twist = (size * rms * coloured(len(figure.time), lean, rng) for rms in (*_SWAY, _SWAY[1]))
    figure.curves["forward"] += lever * ahead
    figure.curves["left"] += lever * leftward
    for part in ("", "trunk_"):
        figure.curves[f"{part}pitch"] -= ahead
        figure.curves[f"{part}roll"] -= leftward
        figure.curves[f"{part}yaw"] += twist


def _acceleration(frequency: np.ndarray) -> np.ndarray:
    """The amplitude spectrum of the horizontal acceleration."""
    return (frequency >= 0.03) / np.sqrt(1 + (frequency / 0.35) ** 2) * np.exp(-((frequency / 2.3) ** 6))
