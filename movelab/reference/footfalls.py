"""Heel strikes, toe-offs and strides from markers on the feet, overground or on a treadmill."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from movelab.core.events import SIDES, instants, join_events, spans
from movelab.reference.landmarks import Landmarks
from movelab.signal.filters import gaussian, lowpass
from movelab.signal.peaks import between_samples
from movelab.signal.runs import complete, finite_runs, true_runs

RULES = ("lowest", "furthest")

_CUTOFF = 15.0  # Hz; a lower one rounds off the heel's landing
# A foot swings while it is faster than this over the ground, in m/s, if that takes it this far, in metres.
_SWINGING, _SHORTEST_SWING = 0.2, 0.06
# Shares of a swing's top speed. Above the first the heel may dip without landing; at the second the toe has left.
_LANDING, _LEAVING = 0.4, 0.25
# The heel is down at most this many seconds after the swing, and as soon as it is this near its lowest, in metres.
_SETTLING, _LEVEL = 0.15, 0.0005
_LONGEST_STRIDE = 3.0  # s
# A standing foot accelerates by less than this, in m/s^2, and moves slower than this, in m/s, unless a belt carries it.
_STEADY, _SLOWEST_BELT = 1.5, 0.1
_LONGEST_GLIDE = 2.0  # m


@dataclass(frozen=True, eq=False)
class Foot:
    """Paths as the ground sees them, so on a treadmill with the belt's travel taken out. Times are in frames."""

    heel: np.ndarray
    toe: np.ndarray
    belt: np.ndarray
    #: One row `start, stop` a swing.
    swings: np.ndarray
    #: For each swing, the row `start, stop` of the unbroken stretch that holds it.
    stretches: np.ndarray


def feet_of(body: Landmarks) -> dict[str, Foot]:
    """Each foot that has a heel marker, or an ankle marker in its place."""
    feet = {}
    for side in SIDES:
        heel = body.first(f"{side}_heel", f"{side}_ankle")
        if heel is not None:
            toe = body.first(f"{side}_toe")
            feet[side] = _foot(heel, heel if toe is None else toe, body.rate)
    return feet


def footfalls(body: Landmarks, rule: str | None, notes: list[str]) -> pd.DataFrame:
    feet = feet_of(body)
    if not feet:
        notes.append("No marker on a heel or an ankle was recognised, so there are no heel strikes.")
        return join_events([])
    if len(feet) == 1:
        notes.append(f"Only the {next(iter(feet))} foot's markers were recognised, so extra steps cannot be counted.")
    if not body.has(*(f"{side}_heel" for side in feet)):
        # An ankle is lowest only when the foot is flat, but it is furthest ahead when the heel is.
        rule = rule or ("lowest" if body.sacrum is None else "furthest")
        notes.append(f"An ankle stood in for the heel, by the rule {rule!r}, so heel strikes are less exact.")
    if rule == "furthest" and body.sacrum is None:
        raise body.lacking('The rule "furthest" needs a marker on the pelvis', "sacrum")
    tables = []
    for side, foot in feet.items():
        if rule == "furthest" and body.sacrum is not None:
            strikes, offs = _furthest(foot, lowpass(body.sacrum, _CUTOFF, body.rate, 2) - foot.belt, body.rate)
        else:
            strikes, offs = _lowest(foot, body.rate), _leaving(foot, body.rate)
        tables.append(instants("heel_strike", body.times(strikes[np.isfinite(strikes)]), side=side))
        tables.append(_strides(body, foot, strikes, side))
        if body.has(f"{side}_toe"):
            tables.append(instants("toe_off", body.times(offs[np.isfinite(offs)]), side=side))
    if any(foot.belt.any() for foot in feet.values()):
        notes.append("The feet stand on a moving belt, so stride lengths include the belt's travel.")

    visible = np.all([complete(foot.heel) for foot in feet.values()], axis=0) & (len(feet) == 2)
    if rule == "furthest" and body.sacrum is not None:
        visible &= complete(body.sacrum)
    tables += [body.seen("heel_strike", visible, _SETTLING), body.seen("stride", visible, _LONGEST_STRIDE / 3)]
    if body.has("left_toe", "right_toe"):
        toes = np.all([complete(foot.toe) for foot in feet.values()], axis=0)
        tables.append(body.seen("toe_off", visible & toes, _SETTLING))
    return join_events(tables)


def _foot(heel: np.ndarray, toe: np.ndarray, rate: float) -> Foot:
    belt = _belt_travel(heel, rate)
    heel, toe = (lowpass(path, _CUTOFF, rate, 2) - belt for path in (heel, toe))
    # In a pivot one end of the foot stays where it is, and that is no step.
    speed = np.fmin(_speed(heel, rate), _speed(toe, rate))
    swings = []
    for first, last in finite_runs(heel):
        moving = speed[first:last] > _SWINGING
        for start, stop in true_runs(~moving):
            moving[start:stop] = start > 0 and stop < len(moving) and stop - start < _SETTLING * rate
        swings += [
            (start, stop, first, last)
            for start, stop in first + true_runs(moving)
            if speed[start:stop].sum() / rate >= _SHORTEST_SWING
        ]
    rows = np.array(swings, dtype=int).reshape(-1, 4)
    return Foot(heel, toe, belt, rows[:, :2], rows[:, 2:])


def _speed(path: np.ndarray, rate: float) -> np.ndarray:
    return np.asarray(np.linalg.norm(gaussian(path[:, :2], 0.005, rate, derivative=1), axis=1))


def _belt_travel(heel: np.ndarray, rate: float) -> np.ndarray:
    """How far the ground has moved, from the heel's velocity while it stands. Each foot may have a belt of its own."""
    velocity, acceleration = (gaussian(heel, 0.03, rate, derivative=order) for order in (1, 2))
    height = pd.Series(heel[:, 2])
    low = height <= height.rolling(round(3 * rate), center=True, min_periods=1).median()
    standing = np.flatnonzero(low.to_numpy() & (np.linalg.norm(acceleration, axis=1) < _STEADY))
    if len(standing) < 0.2 * rate:
        return np.zeros(heel.shape)
    size = 2 * round(0.4 * rate) + 1
    belt = np.column_stack([ndimage.median_filter(axis, size, mode="reflect") for axis in velocity[standing].T])
    running = np.linalg.norm(belt[:, :2], axis=1) >= _SLOWEST_BELT
    belt[~running] = 0
    frames = np.arange(len(heel))
    travel = np.cumsum(np.column_stack([np.interp(frames, standing, axis) for axis in belt.T]), axis=0) / rate
    # A foot may glide for a moment, as in lying down. A belt goes on, and always one way.
    return travel if running.mean() > 0.5 or np.linalg.norm(travel[-1]) > _LONGEST_GLIDE else np.zeros(heel.shape)


def _lowest(foot: Foot, rate: float) -> np.ndarray:
    """For each swing, where the heel arrives at its lowest, or NaN if that is out of sight."""
    speed, strikes = _speed(foot.heel, rate), np.full(len(foot.swings), np.nan)
    for index, ((start, stop), (_, last)) in enumerate(zip(foot.swings, foot.stretches, strict=True)):
        slowed = start + np.flatnonzero(speed[start:stop] >= _LANDING * speed[start:stop].max())[-1]
        height = foot.heel[slowed : min(stop + round(_SETTLING * rate), last), 2]
        if stop == last or slowed + height.argmin() == last - 1:
            continue
        level = height.min() + _LEVEL
        down = int((height <= level).argmax())
        strikes[index] = slowed + down - ((level - height[down]) / (height[down - 1] - height[down]) if down else 0)
    return strikes


def _leaving(foot: Foot, rate: float) -> np.ndarray:
    """For each swing, where the toe gathers speed, or NaN if that is out of sight."""
    speed, offs = _speed(foot.toe, rate), np.full(len(foot.swings), np.nan)
    for index, ((start, stop), (first, _)) in enumerate(zip(foot.swings, foot.stretches, strict=True)):
        begin = max(first, start - round(_SETTLING * rate))
        toe = speed[begin:stop]
        peak = int(np.nan_to_num(toe).argmax())
        level = _LEAVING * toe[peak]
        slow = np.flatnonzero(toe[:peak] < level)
        # While the toe still gathers speed as it goes out of sight, its top speed is unknown.
        if len(slow) and peak + 1 < len(toe) and np.isfinite(toe[slow[-1] : peak + 2]).all():
            offs[index] = begin + slow[-1] + (level - toe[slow[-1]]) / (toe[slow[-1] + 1] - toe[slow[-1]])
    return offs


def _furthest(foot: Foot, pelvis: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Zeni et al. (2008). Unlike the paper, ahead is the way of each swing, so that the rule holds in a turn."""
    strikes, offs = np.full((2, len(foot.swings)), np.nan)
    margin = round(_SETTLING * rate)
    for index, ((start, stop), (first, last)) in enumerate(zip(foot.swings, foot.stretches, strict=True)):
        ahead, middle = (foot.heel[stop - 1] - foot.heel[start]) * [1, 1, 0], (start + stop) // 2
        for found, path, way, frames in (
            (strikes, foot.heel, ahead, slice(start if start == first else middle, min(stop + margin, last))),
            (offs, foot.toe, -ahead, slice(max(start - margin, first), stop if stop == last else middle + 1)),
        ):
            reach = (path[frames] - pelvis[frames]) @ way
            peak = int(reach.argmax())
            cut_off = frames.start + peak in (first, last - 1)
            if np.isfinite(reach).all() and not cut_off:
                found[index] = frames.start + between_samples(reach, np.array([peak]))[0]
    return strikes, offs


def _strides(body: Landmarks, foot: Foot, strikes: np.ndarray, side: str) -> pd.DataFrame:
    unbroken = foot.stretches[1:, 0] == foot.stretches[:-1, 0]
    edges = np.column_stack([strikes[:-1], strikes[1:]])[unbroken & (np.diff(strikes) <= _LONGEST_STRIDE * body.rate)]
    places = foot.heel[edges.round().astype(int), :2]
    lengths = np.linalg.norm(places[:, 1] - places[:, 0], axis=1)
    return spans("stride", body.times(edges[:, 0]), body.times(edges[:, 1]), side=side, length=lengths)
