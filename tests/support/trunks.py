"""Lower-back recordings built from formulas, whose answers can be worked out by hand."""

import numpy as np

from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import G, make_recording

RATE = 100


def clock(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def bell(time, middle, sigma):
    return np.exp(-0.5 * ((time - middle) / sigma) ** 2)


def turn_rate(time, middle, angle, sigma=0.4):
    """A bell-shaped yaw rate whose area is the angle."""
    return angle * bell(time, middle, sigma) / (sigma * np.sqrt(2 * np.pi))


def trunk(time, vertical=0.0, yaw_rate=0.0, lean=0.0):
    """A trunk that bounces and turns about the true vertical, while it leans forward by `lean` degrees."""
    angle = np.radians(lean) + 0 * time
    up = np.column_stack([np.cos(angle), 0 * angle, -np.sin(angle)])
    channels = {"acc": up * (G + vertical + 0 * time)[:, None], "gyr": up * (yaw_rate + 0 * time)[:, None]}
    return make_recording(channels, rate=RATE, sensors=["lower_back"], mounting=BODY_MOUNTING)
