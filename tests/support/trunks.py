"""Lower-back recordings built from formulas, whose answers can be worked out by hand."""

from dataclasses import dataclass

import numpy as np

from movelab.core.events import instants, join_events, of_kind
from movelab.core.method import Method
from movelab.core.mounting import BODY_MOUNTING
from movelab.core.parameters import parameter
from movelab.core.recording import G, make_recording
from movelab.core.result import Result
from movelab.gait import Walk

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


def nearest(result, reference, kind):
    """For each true event, the error of the nearest found one, and whether their sides agree."""
    found, true = of_kind(result.events, kind), of_kind(reference, kind)
    errors = found["onset"].to_numpy() - true["onset"].to_numpy()[:, None]
    closest = np.abs(errors).argmin(axis=1)
    return errors[np.arange(len(true)), closest], found["side"].to_numpy()[closest] == true["side"].to_numpy()


@dataclass(frozen=True, kw_only=True)
class _GivenSteps(Method):
    """Heel strikes at the given times, with the sides spelt as l, r or ?, and a toe-off after each."""

    role = "steps"
    times: tuple[float, ...] = parameter((), help="When.")
    sides: str = parameter("lr" * 50, help="Which foot.")
    supports: tuple[float, ...] = parameter((0.1,), help="Seconds to the toe-off, in turn.")

    def run(self, trunk):
        times = np.array(self.times)
        sides = np.array([{"l": "left", "r": "right"}.get(one) for one in self.sides[: len(times)]], dtype=object)
        own = (times >= float(trunk.time[0])) & (times <= float(trunk.time[-1]))
        toe_offs = instants("toe_off", (times + np.resize(self.supports, len(times)))[own])
        return Result(events=join_events([instants("heel_strike", times[own], side=sides[own]), toe_offs]))


def walked(times, recording=None, sides="lr" * 50, supports=(0.1,), **rules):
    """The walking test on heel strikes that are given."""
    steps = _GivenSteps(times=times, sides=sides, supports=supports)
    return Walk(steps=steps, **rules)(trunk(clock(30)) if recording is None else recording)
