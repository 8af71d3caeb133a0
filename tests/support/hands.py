"""Hand tests as formulas, whose answers are known exactly."""

import numpy as np
from scipy.special import erf

from movelab.core.recording import G, make_recording

UP, ACROSS = np.array([0.0, 0.0, 1.0]), np.array([0.0, 1.0, 0.0])


def worn(acc, gyr, rate, sensor):
    return make_recording({"acc": acc, "gyr": gyr}, rate=rate, sensors=[sensor], simulated=True)


def step(time, at, width):
    return (1 + erf((time - at) / width)) / 2


def shaking(frequency=5.3, cm=2.0, degrees=6.0, seconds=10, rate=100, size=1.0, harmonic=0.0, sensor="right_hand"):
    """A hand that travels `cm` and turns by `degrees`, peak to peak. `size` may be a function of time."""
    time, turn = np.arange(round(seconds * rate)) / rate, 2 * np.pi * frequency
    size = size(time) if callable(size) else size
    wave = size * (np.sin(turn * time) + harmonic * np.sin(2 * turn * time + 1))
    acc = G * UP + np.outer(cm / 200 * turn**2 * wave, [0.6, 0.8, 0.0])
    return worn(acc, np.outer(degrees / 2 * turn * size * np.cos(turn * time), ACROSS), rate, sensor)


def tapped(taps, angles, seconds, rate=100, cycle=0.25, sensor="right_finger"):
    """A finger that opens by each of `angles` in the `cycle` seconds before each of `taps`, and then strikes."""
    time = np.arange(round(seconds * rate)) / rate
    speed, impact = np.zeros_like(time), np.zeros_like(time)
    for tap, angle in zip(taps, np.broadcast_to(angles, len(taps)), strict=True):
        done = (time - tap) / cycle + 1
        speed += np.where((done >= 0) & (done < 1), angle * np.pi / cycle * np.sin(2 * np.pi * done), 0)
        impact += angle * np.exp(-0.5 * ((time - tap) / 0.02) ** 2)
    return worn(np.outer(G + impact, UP), np.outer(speed, ACROSS), rate, sensor)


def dropped(releases, reactions, seconds, rate=100):
    """A ruler that falls freely from each release, and is stopped by 2 g for half as long."""
    time = np.arange(round(seconds * rate)) / rate
    felt = np.ones_like(time)
    for release, reaction in zip(releases, reactions, strict=True):
        for after, change in ((0, -1), (reaction, 3), (1.5 * reaction, -2)):
            felt += change * step(time, release + after, 0.012)
    return worn(np.outer(G * felt, UP), np.zeros((len(time), 3)), rate, "ruler")


def uneven_taps(start):
    """Forty taps that slow down and shrink, with a hesitation before the 12th and a halt before the 33rd."""
    intervals = np.linspace(0.26, 0.32, 40)
    intervals[11] *= 1.75
    intervals[32] *= 3
    return start + np.cumsum(intervals), np.linspace(40, 20, 40)


def protocol(rate=100):
    """Two drops, tapping with the sensor on a finger, and two slower drops. Moving the sensor turns it slowly."""
    ruler = dropped([2, 5, 41, 44], [0.17, 0.19, 0.21, 0.25], 47, rate)
    finger, time = tapped(*uneven_taps(23.5), 47, rate), ruler["time"].to_numpy()
    moved = sum(sign * 90 * np.exp(-(((time - at) / 0.4) ** 2)) for sign, at in ((1, 8), (-1, 22), (1, 38)))
    acc = ruler["acc"].to_numpy()[:, 0] + finger["acc"].to_numpy()[:, 0] - G * UP
    return worn(acc, finger["gyr"].to_numpy()[:, 0] + np.outer(moved, [0.7, 0.5, 0.5]), rate, "ruler")
