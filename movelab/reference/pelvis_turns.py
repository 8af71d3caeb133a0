"""Turns from the pelvis's yaw. The rule shares no code with the sensor's detectors, which it is there to judge."""

import numpy as np
import pandas as pd

from movelab.core.events import join_events, spans
from movelab.reference.landmarks import Landmarks
from movelab.signal.filters import gaussian
from movelab.signal.runs import finite_runs, true_runs

_SMOOTHING = 0.25  # s; leaves under a third of the pelvis's swing with each stride
_TURNING = 10.0  # deg/s
# Pieces under this many degrees are dropped, and those less than this many seconds apart are merged.
_SMALLEST_PIECE, _LONGEST_PAUSE = 10.0, 0.5
_SMALLEST_TURN = 45.0  # degrees, as in Mobilise-D
# Smoothing spreads a turn, so its ends are where the slope is this share of its steepest.
_EDGE = 0.2


def pelvis_turns(body: Landmarks, notes: list[str]) -> pd.DataFrame:
    yaw = body.pelvis_yaw
    if yaw is None:
        notes.append("No pair of markers on the pelvis was recognised, so there are no turns.")
        return join_events([])
    slope = gaussian(yaw, _SMOOTHING, body.rate, derivative=1)
    visible, turns = np.isfinite(yaw), []
    for first, last in finite_runs(yaw):
        # Smoothing flattens the slope this near to the end of a stretch, so a turn that reaches it may go on unseen.
        earliest, latest = first + _SMOOTHING * body.rate, last - _SMOOTHING * body.rate
        for way in (1, -1):
            for start, stop in first + _sweeps(way * slope[first:last], body.rate):
                if start < earliest or stop > latest:
                    visible[first if start < earliest else start : last if stop > latest else stop] = False
                elif way * (yaw[stop - 1] - yaw[start]) >= _SMALLEST_TURN:
                    turns.append((start, stop - 1))
    starts, ends = np.array(turns, dtype=int).reshape(-1, 2).T
    found = spans("turn", body.times(starts), body.times(ends), angle=yaw[ends] - yaw[starts])
    return join_events([found, body.seen("turn", visible, _SMOOTHING)])


def _sweeps(slope: np.ndarray, rate: float) -> np.ndarray:
    """One row `start, stop` for each rotation in the positive direction, however small."""
    merged: list[list[int]] = []
    for start, stop in true_runs(slope > _TURNING):
        if slope[start:stop].sum() / rate < _SMALLEST_PIECE:
            continue
        pause = slope[merged[-1][1] : start] if merged else None
        if pause is not None and len(pause) <= _LONGEST_PAUSE * rate and pause.min() > -_TURNING:
            merged[-1][1] = stop
        else:
            merged.append([start, stop])
    steep = [start + np.flatnonzero(slope[start:stop] >= _EDGE * slope[start:stop].max()) for start, stop in merged]
    return np.array([(frames[0], frames[-1] + 1) for frames in steep], dtype=int).reshape(-1, 2)
