"""How each step jolts and rocks the pelvis.

A step is a few bell-shaped pushes along and about each axis. Their sum is integrated to a displacement, less its slow
part, which belongs to the route.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from movelab.simulate.body import LEFTWARD, Body
from movelab.simulate.curves import KNOT_RATE
from movelab.simulate.route import Gait, Route


class Push(NamedTuple):
    delay: float  # of its peak after the heel strike, in steps
    width: float  # the bell's sigma, in steps
    peak: float  # m/s^2 along an axis, deg/s about one


class Freedom(NamedTuple):
    """One of the six ways in which the pelvis moves, and what a left step does to it."""

    pushes: tuple[Push, ...]
    shudder: float  # the size of the quick, irregular shaking after the strike
    quirk: float  # the size of the slower irregularity throughout the step
    individuality: float  # by what share a push differs between people
    mirrored: bool = False  # a right step does the opposite
    angular: bool = False


_FREEDOMS = {
    "forward": Freedom(
        (
            Push(-0.2, 0.17, 1.4),  # falling forward over the other foot
            Push(0.005, 0.045, 2.6),  # its push-off
            Push(0.075, 0.022, -2.2),  # the heel hits the floor
            Push(0.16, 0.05, -2.3),  # and brakes
            Push(0.32, 0.14, -0.9),  # climbing over the new foot
        ),
        shudder=0.6,
        quirk=0.25,
        individuality=0.18,
    ),
    "left": Freedom(
        (
            Push(0.01, 0.03, 0.9),
            Push(0.1, 0.036, -2.3),  # the strike, off the midline, knocks the pelvis away
            Push(0.22, 0.05, 0.7),  # and it springs back
            Push(0.42, 0.09, -1.3),  # the hip takes the weight
            Push(0.75, 0.18, -0.45),  # falling towards the other foot
        ),
        shudder=0.6,
        quirk=0.4,
        individuality=0.25,
        mirrored=True,
    ),
    "up": Freedom(
        (
            Push(-0.07, 0.09, 2.7),  # the other foot's push-off
            Push(0.075, 0.045, 6.4),  # the impact
            Push(0.28, 0.064, 4.8),  # the knee takes the weight
            Push(0.5, 0.08, -0.6),  # and rebounds
        ),
        shudder=0.4,
        quirk=0.35,
        individuality=0.15,
    ),
    "yaw": Freedom(
        (
            Push(0.16, 0.04, 14.0),
            Push(0.24, 0.05, -12.0),
            Push(0.72, 0.28, 20.0),  # the other hip swings forward with its leg
        ),
        shudder=8.0,
        quirk=6.0,
        individuality=0.3,
        mirrored=True,
        angular=True,
    ),
    "pitch": Freedom(
        (Push(-0.07, 0.1, 16.0), Push(0.07, 0.04, -12.0), Push(0.2, 0.05, 14.0), Push(0.36, 0.09, -14.0)),
        shudder=10.0,
        quirk=7.0,
        individuality=0.45,
        angular=True,
    ),
    "roll": Freedom(
        (
            Push(0.13, 0.08, 42.0),  # the other hip drops as its leg unloads
            Push(0.28, 0.05, 12.0),
            Push(0.48, 0.12, -15.0),  # and is lifted again
            Push(0.84, 0.1, 12.0),
        ),
        shudder=2.5,
        quirk=4.0,
        individuality=0.22,
        mirrored=True,
        angular=True,
    ),
}

# The pushes are those of this step, in body heights and seconds.
_USUAL_LENGTH = 0.38
_USUAL_TIME = 0.55
# The delays of the pushes that are zero on average.
_SHUDDERS = np.arange(0.03, 0.36, 0.045)
_QUIRKS = np.arange(-0.4, 0.55, 0.125)


def step_motion(body: Body, gait: Gait, route: Route, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Displacements forward, left and up in metres, and yaw, pitch and roll in radians, at the route's times."""
    pace = np.interp([route.lifts, route.strikes], route.time, route.pace).mean(axis=0)
    # Even a step on the spot shifts the weight and makes an impact.
    vigour = 0.3 + 0.7 * pace * gait.step_length / (_USUAL_LENGTH * body.height)
    leftward = np.array([LEFTWARD[side] for side in route.sides])
    motion = {}
    for (name, freedom), own_rng in zip(_FREEDOMS.items(), rng.spawn(len(_FREEDOMS)), strict=True):
        delays, widths, peaks = _draw_pushes(freedom, leftward, own_rng)
        # A slower step covers the same distances and angles, so its pushes are weaker.
        order = 1 if freedom.angular else 2
        peaks *= vigour[:, None] * (_USUAL_TIME / gait.step_time) ** order
        total = _bells(route.time, route.strikes[:, None] + delays * gait.step_time, widths * gait.step_time, peaks)
        moved = _integrate(total, order, gait.step_time * (0.8 if freedom.mirrored else 0.45))
        motion[name] = np.radians(moved) if freedom.angular else moved
    return motion


def _draw_pushes(
    freedom: Freedom, leftward: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Delays, widths and peaks, one row a step. They vary between people, between sides and from step to step."""
    delay, width, peak, scatter = np.array(
        [(*push, 0.0) for push in freedom.pushes]
        + [(delay, 0.02, 0.0, freedom.shudder * np.exp((0.2 - delay) / 0.3)) for delay in _SHUDDERS]
        + [(delay, 0.05, 0.0, freedom.quirk) for delay in _QUIRKS]
    ).T
    habit = np.clip(rng.normal(size=(5, len(peak))), -2, 2)
    chance = np.clip(rng.normal(size=(len(leftward), 3, len(peak))), -3, 3).transpose(1, 0, 2)
    side = leftward[:, None]

    peaks = peak * (1 + freedom.individuality * habit[0]) * (1 + 0.06 * side * habit[1] + 0.08 * chance[0])
    peaks += scatter * (0.9 * habit[2] + 0.4 * side * habit[1] + 0.6 * chance[1])
    delays = delay + 0.012 * habit[3] + 0.008 * chance[2]
    widths = np.broadcast_to(width * (1 + 0.08 * habit[4]), delays.shape)
    return delays, widths, peaks * side if freedom.mirrored else peaks


def _bells(time: np.ndarray, centres: np.ndarray, widths: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    total = np.zeros(len(time))
    for centre, width, peak in zip(centres.T, widths.T, peaks.T, strict=True):
        reach = int(5 * width.max() * KNOT_RATE) + 1
        near = np.round(centre * KNOT_RATE).astype(int)[:, None] + np.arange(-reach, reach + 1)
        bells = peak[:, None] * np.exp(-0.5 * ((near / KNOT_RATE - centre[:, None]) / width[:, None]) ** 2)
        within = (near >= 0) & (near < len(time))
        total += np.bincount(near[within], bells[within], len(time))
    return total


def _integrate(values: np.ndarray, order: int, memory: float) -> np.ndarray:
    """Integrate `order` times, without what is slower than `memory` seconds, so that the result returns to zero."""
    size = fft.next_fast_len(len(values) + int(10 * memory * KNOT_RATE), real=True)
    omega = 2 * np.pi * fft.rfftfreq(size, 1 / KNOT_RATE)[1:]
    gain = np.r_[0.0, np.expm1(-0.5 * (omega * memory) ** 2) ** 2 / (1j * omega) ** order]
    return fft.irfft(fft.rfft(values, size) * gain, size)[: len(values)]
