"""Where a turn of the test really starts and ends."""

from dataclasses import replace

import numpy as np
import xarray as xr

from movelab.signal.filters import gaussian
from movelab.transfers.course import Course, Span
from movelab.transfers.lean import lobe_edge
from movelab.transfers.rise import RATE, Rise

# In seconds: the smoothing of the yaw rate, what is slower than the sway of a step, and the walk beside a turn.
_SMOOTHING, _SLOW, _BESIDE = 0.1, 0.3, 3.0
_HARMONICS = (1, 2, 3)
# A bell reaches zero this share of its width beyond its crossings of a tenth. No edge moves by more than this share.
_FOOT, _FURTHEST = 0.045, 0.3


def with_turn_edges(course: Course, sensor: xr.Dataset, steps: np.ndarray, edge: float) -> Course:
    """The test with each turn bounded where the yaw rate, less the sway of the steps, is `edge` of its peak.

    A detector that must tell turns from that sway stops short of their soft ends.
    """
    if course.turn is None or "gyr" not in sensor:
        return course
    rise = Rise.of(sensor.sel(time=slice(course.rise.start, course.descent.end)))
    turn = _refined(course.turn, rise, steps, edge, Span(course.rise.end, course.edges[4]))
    last = course.last_turn and _refined(course.last_turn, rise, steps, edge, Span(turn.end, course.descent.end))
    return replace(course, turn=turn, last_turn=last)


def _refined(turn: Span, rise: Rise, steps: np.ndarray, edge: float, room: Span) -> Span:
    near = (rise.time > turn.start - _BESIDE) & (rise.time < turn.end + _BESIDE)
    time = rise.time[near]
    yaw_rate = np.sign(turn.angle) * np.einsum("ta,ta->t", np.asarray(rise.gyr)[near], rise.attitude[near])
    speed = gaussian(yaw_rate - _sway(time, yaw_rate, steps), _SMOOTHING, RATE)
    first, last = np.searchsorted(time, [turn.start, turn.end])
    peak = speed[first : last + 1].max()
    if not peak > 0:
        return turn
    # Read outward from the first and the last fast moment, so that a halt within the turn does not end it.
    fast = first + np.flatnonzero(speed[first : last + 1] >= max(0.5, edge) * peak)
    start, end = (
        time[0] + lobe_edge(speed, at, edge * peak / speed[at], outward, 0.0) / RATE
        for at, outward in ((fast[0], -1), (fast[-1], 1))
    )
    foot, furthest = _FOOT * (end - start), _FURTHEST * (turn.end - turn.start)
    earliest = max(turn.start - furthest, Span(room.start, turn.start).middle)
    latest = min(turn.end + furthest, Span(turn.end, room.end).middle, room.end)
    start, end = (
        np.clip(start - foot, earliest, turn.start + furthest),
        min(max(end + foot, turn.end - furthest), latest),
    )
    return Span(start, end, turn.angle) if end > start else turn


def _sway(time: np.ndarray, yaw_rate: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The part of the yaw rate that repeats with each stride."""
    if np.sum((steps > time[0]) & (steps < time[-1])) < 6:
        return np.zeros(len(time))
    phase, walking = np.pi * np.interp(time, steps, np.arange(len(steps))), (time > steps[0]) & (time < steps[-1])
    waves = np.column_stack([wave(k * phase) * walking for k in _HARMONICS for wave in (np.cos, np.sin)])
    quick_waves, quick_rate = ((x - gaussian(x, _SLOW, RATE))[walking] for x in (waves, yaw_rate))
    return waves @ np.linalg.lstsq(quick_waves, quick_rate)[0]
