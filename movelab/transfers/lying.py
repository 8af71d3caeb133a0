"""Lying down and getting up from lying."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from movelab.signal.runs import true_runs
from movelab.transfers.lean import Transfer, lobe_edge
from movelab.transfers.rise import RATE, Rise

LYING = ("sit_to_lie", "lie_to_sit", "stand_to_lie", "lie_to_stand")

# In seconds: the shortest lying, the shortest face down (less is a bend), and the shortest time up in between.
_SHORTEST, _SHORTEST_PRONE, _SHORTEST_UP = 2.5, 12.0, 1.5
# Lying down tilts the trunk by at least this many degrees, within this many seconds of passing the lying angle.
_LEAST_TILT, _REACH = 25.0, 6.0
# A chair transfer within this many seconds is part of the same movement.
_RUNS_ON = 0.7
# A neighbouring transfer, or steps, tell the posture for this many seconds.
_MEMORY = 60.0
# Shaking above this many m/s^2, for three seconds, is walking.
_WALKING = 0.8
# Only from standing does the trunk sink by this many metres.
_FROM_STANDING = 0.4


def lying_spans(rise: Rise, angle: float) -> np.ndarray:
    """One row `start, stop` in samples for each time that the trunk stays further than `angle` from upright."""
    flat = rise.tilt > angle
    for start, stop in true_runs(~flat):
        if start > 0 and stop < len(flat) and stop - start < _SHORTEST_UP * RATE:
            flat[start:stop] = True
    runs = true_runs(flat)
    prone = [rise.has_heading and rise.up[start:stop, 2].mean() < -0.7 for start, stop in runs]
    return runs[runs[:, 1] - runs[:, 0] >= np.where(prone, _SHORTEST_PRONE, _SHORTEST) * RATE]


def with_lying(rise: Rise, lying: np.ndarray, chair: Sequence[Transfer]) -> list[Transfer]:
    """All transfers in order of time. A chair transfer that runs on into lying becomes part of that one."""
    kept = [one for one in chair if not ((lying[:, 0] < one.end) & (one.start < lying[:, 1])).any()]
    limits = np.r_[0, lying.ravel(), len(rise.time)]
    found = []
    for i, crossed in enumerate(lying.ravel()):
        way = 1 if i % 2 else -1
        if (move := _reclining(rise, int(crossed), way)) is None:
            continue
        joined = [one for one in kept if max(one.start - move.end, move.start - one.end) < _RUNS_ON * RATE]
        kept = [one for one in kept if one not in joined]
        stands = any(way * one.height > 0 for one in joined) or _stands(rise, move, way, kept, limits[i + 1 + way])
        start, end = min(one.start for one in [move, *joined]), max(one.end for one in [move, *joined])
        found.append(replace(move, kind=LYING[2 * stands + (way > 0)], start=start, end=end))
    return apart(sorted(kept + found, key=lambda one: one.middle))


def _reclining(rise: Rise, crossed: int, way: int) -> Transfer | None:
    """The movement around a crossing of the lying angle. `way` is the direction in time of the upright side."""
    window = rise.around(crossed - _REACH * RATE, crossed + _REACH * RATE)
    if not 0 < crossed < len(rise.time):
        return None
    tilting, at = rise.tilting[window], crossed - window.start
    near = max(0, at - round(RATE))
    peak = near + int(tilting[near : at + round(RATE)].argmax())
    start, end = (window.start + lobe_edge(tilting, peak, 0.1, outward, 2.0) for outward in (-1, 1))
    whole = rise.around(start, end)
    tilt = rise.tilt[whole]
    if np.ptp(tilt) < _LEAST_TILT:
        return None
    middle = whole.start + np.abs(tilt - (tilt[0] + tilt[-1]) / 2).argmin()
    return Transfer("", start, float(np.clip(middle, start, end)), end, rise.velocity[whole].sum() / RATE)


def _stands(rise: Rise, move: Transfer, way: int, chair: Sequence[Transfer], limit: float) -> bool:
    """Whether the upright side of lying down or getting up is standing, by what happens nearest to it."""
    edge = move.end if way > 0 else move.start
    reach = min(_MEMORY * RATE, way * (limit - edge))
    beside = [one for one in chair if 0 < way * (one.middle - edge) < reach]
    nearest = min(beside, key=lambda one: abs(one.middle - edge), default=None)
    if nearest:
        return way * nearest.height < 0
    shaking = rise.shaking[rise.around(*sorted((edge, edge + way * reach)))]
    if len(shaking) > (size := round(3 * RATE)):
        windows = np.lib.stride_tricks.sliding_window_view(shaking > _WALKING, size)
        if windows.all(axis=1).any():
            return True
    return way * move.height > _FROM_STANDING


def apart(transfers: list[Transfer]) -> list[Transfer]:
    """Neighbours that overlap meet halfway."""
    for i in range(len(transfers) - 1):
        one, following = transfers[i : i + 2]
        if one.end > following.start:
            meeting = float(np.clip((one.end + following.start) / 2, one.middle, following.middle))
            transfers[i : i + 2] = replace(one, end=meeting), replace(following, start=meeting)
    return transfers
