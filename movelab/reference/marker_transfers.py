"""Standing up and sitting down, from the sacrum and C7."""

import numpy as np
import pandas as pd

from movelab.core.events import join_events, spans
from movelab.reference.landmarks import Landmarks
from movelab.signal.filters import gaussian
from movelab.signal.runs import complete, finite_runs, true_runs

# In a transfer the sacrum rises or falls by at least this much, in metres: thrice what it does in a step.
_LEAST_RISE = 0.2
# On stairs or a ramp, it travels further than this meanwhile, in metres.
_LONGEST_TRAVEL = 0.9
# Slower than this, in m/s, the sacrum is at its top or bottom. A halt of under so many seconds is a hesitation.
_MOVING, _HESITATION = 0.03, 1.0
# A halt between two pieces that each rise this far, in metres, lies within the transfer; smaller ones are steps.
_LEAST_PIECE = 0.08
# A person sits still when over this window, in seconds, the SD of the sacrum and of C7 is under these, in metres.
_WINDOW, _STILL_SACRUM, _STILL_C7 = 0.25, 0.001, 0.002
# Someone who is never so still within this many seconds is taken at their stillest.
_LONGEST_LEAN = 3.0


def marker_transfers(body: Landmarks, notes: list[str]) -> pd.DataFrame:
    """`sit_to_stand` runs from stillness to the sacrum's first maximum, and `stand_to_sit` is its mirror in time."""
    if body.sacrum is None:
        notes.append("No marker on the pelvis was recognised, so there are no transfers.")
        return join_events([])
    sacrum, rate = gaussian(body.sacrum, 0.04, body.rate), body.rate
    visible, rows = complete(sacrum), []
    for first, last in finite_runs(sacrum):
        path = sacrum[first:last]
        climb = gaussian(path[:, 2], 0.04, rate, derivative=1)
        moves = sorted((*move, way) for way in (1, -1) for move in _moves(path, way * climb, rate))
        if not moves:
            continue
        restless = _restlessness(body, sacrum, slice(first, last))
        for index, (start, stop, way) in enumerate(moves):
            if way > 0:
                limit = max(moves[index - 1][1] if index else 0, start - round(_LONGEST_LEAN * rate))
                start -= _until_still(restless[min(limit, start) : start + 1][::-1])
            else:
                limit = min(
                    moves[index + 1][0] if moves[index + 1 :] else len(path), stop + round(_LONGEST_LEAN * rate)
                )
                stop += _until_still(restless[stop : max(limit, stop) + 1])
            if start > 0 and stop < len(path) - 1:
                rows.append(("sit_to_stand" if way > 0 else "stand_to_sit", first + start, first + stop))
            else:
                visible[first + start : first + stop + 1] = False
    found = [spans(kind, body.times(start), body.times(stop)) for kind, start, stop in rows]
    return join_events([*found, *(body.seen(kind, visible, _WINDOW) for kind in ("sit_to_stand", "stand_to_sit"))])


def _moves(path: np.ndarray, climb: np.ndarray, rate: float) -> list[tuple[int, int]]:
    """The first and last frame of each time that the sacrum goes a seat's height in the direction of `climb`."""
    merged: list[list[int]] = []
    for start, stop in true_runs(climb > _MOVING):
        if climb[start:stop].sum() / rate < _LEAST_PIECE:
            continue
        halt = climb[merged[-1][1] : start] if merged else None
        if halt is not None and len(halt) < _HESITATION * rate and halt.sum() / rate > -_LEAST_PIECE:
            merged[-1][1] = stop - 1
        else:
            merged.append([start, stop - 1])
    return [
        (start, stop)
        for start, stop in merged
        if climb[start:stop].sum() / rate >= _LEAST_RISE
        and np.linalg.norm(path[stop, :2] - path[start, :2]) <= _LONGEST_TRAVEL
    ]


def _restlessness(body: Landmarks, sacrum: np.ndarray, frames: slice) -> np.ndarray:
    """The largest SD over the window around each frame, of both markers and all directions, as a share of its limit."""
    paths = [sacrum[frames] / _STILL_SACRUM]
    if (c7 := body.first("c7")) is not None:
        paths.append(gaussian(c7[frames], 0.04, body.rate) / _STILL_C7)
    window = 2 * round(_WINDOW * body.rate / 2) + 1
    spread = pd.DataFrame(np.hstack(paths)).rolling(window, center=True, min_periods=2).std()
    return np.asarray(spread.max(axis=1))


def _until_still(restless: np.ndarray) -> int:
    return int((restless < 1).argmax() if (restless < 1).any() else restless.argmin())
