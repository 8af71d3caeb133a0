"""When a sensor was worn, and which way round."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from movelab.core.alignment import trunk_axes
from movelab.core.recording import G
from movelab.daily.seconds import CELL, Seconds
from movelab.daily.source import Source
from movelab.signal.heading import across, angle_between, commonest_direction, unit
from movelab.signal.runs import true_runs

#: Minutes without movement after which a sensor is not worn.
STILL_TIME = 30.0
# A sensor on a table varies by less than this, within a second (13 mg on each axis) and from one to the next.
_STILL = 0.013 * np.sqrt(3) * G
# Breathing moves a second's mean by this many times what noise would, and by this much. It triples the time.
_BREATH_OVER_NOISE, _LEAST_BREATH, _PATIENCE = 3.0, 0.0008 * G, 3
# Fewer seconds of movement between two times of not being worn are the sensor being moved.
_HANDLING = 60
# Walks differ by more degrees than these, in their up and in their forward, only if the sensor was turned.
_OTHER_UP, _OTHER_FORWARD = 40.0, 70.0
# The windows of walking (two a second) that it takes to believe so: on a worn sensor, and across a break.
_DOUBTS_OF_UP, _DOUBTS_OF_FORWARD = (12.0, 4.0), (80.0, 16.0)
# Seconds without data or wear in which a sensor can be put on anew.
_BREAK = 5
_MOST_DIRECTIONS = 16


@dataclass(frozen=True, eq=False)
class Placement:
    """The seconds from `first` up to `last`, in which the sensor sat one way. `rotation` leads to the body's axes."""

    first: int
    last: int
    rotation: np.ndarray
    heading: str
    knows_up: bool
    notes: list[str]


def worn_seconds(seconds: Seconds, rate: float, still_time: float) -> np.ndarray:
    """Which rows are worn. `still_time` is in minutes."""
    change = np.linalg.norm(np.diff(seconds.mean, axis=0, prepend=seconds.mean[:1]), axis=1)
    runs, shortest = true_runs((seconds.spread < _STILL) & (change < _STILL)), 60 * still_time
    worn = np.ones(len(change), dtype=bool)
    for first, last in runs[runs[:, 1] - runs[:, 0] >= shortest]:
        noise = np.median(seconds.spread[first:last]) * np.sqrt(2 / rate)
        breathes = np.sqrt(np.mean(change[first:last] ** 2)) > max(_BREATH_OVER_NOISE * noise, _LEAST_BREATH)
        worn[first:last] = breathes and last - first < _PATIENCE * shortest
    for first, last in true_runs(worn):
        worn[first:last] = first == 0 or last == len(worn) or last - first >= _HANDLING
    return worn


def placements(source: Source, seconds: Seconds, worn: np.ndarray) -> list[Placement]:
    """The recording from end to end, cut wherever the walking before and after shows that the sensor was turned."""
    if source.on_limb:
        return [Placement(0, source.seconds, np.eye(3), "unknown", False, [])]
    edges = [0, *_turnings(seconds, worn), source.seconds]
    found = []
    for first, last in pairwise(edges):
        rows = seconds.rows(first, last)
        postures = seconds.mean[rows][worn[rows]].astype(float)
        postures = postures[np.abs(np.linalg.norm(postures, axis=1) - G) < 0.5 * G]
        if not len(postures):
            found.append(Placement(first, last, np.eye(3), "unknown", False, []))
            continue
        mounting = source.fact("mounting")
        rotation, up, heading, notes = trunk_axes(postures, seconds.walking(first, last), mounting)
        knows_up = up == "walking" or bool(mounting)
        found.append(Placement(first, last, rotation, heading, knows_up, notes if knows_up else []))
    return found


def _turnings(seconds: Seconds, worn: np.ndarray) -> list[int]:
    """The seconds at which a new placement starts."""
    cells, starts, counts = np.unique(seconds.walked, return_index=True, return_counts=True)
    if len(cells) < 2:
        return []
    ups, forwards = unit(np.add.reduceat(seconds.postures, starts)), np.add.reduceat(seconds.forwards, starts)
    present = seconds.index[worn]
    broken = np.diff(cells) - np.diff(np.searchsorted(present, cells)) >= _BREAK

    edges = [0, *_switches(ups, counts, broken, _OTHER_UP, _DOUBTS_OF_UP), len(cells)]
    for first, last in list(pairwise(edges)):
        level = across(forwards[first:last], commonest_direction(ups[first:last]))
        # A cell whose windows disagree, or that holds running, has little say.
        weights = np.minimum(counts[first:last], 2 * np.linalg.norm(level, axis=1))
        turned = _switches(unit(level), weights, broken[first : last - 1], _OTHER_FORWARD, _DOUBTS_OF_FORWARD)
        edges += [first + at for at in turned]
    edges.sort()
    usual = [commonest_direction(ups[first:last]) for first, last in pairwise(edges)]
    moments = [
        _moment(seconds, worn, cells[at - 1], cells[at] + CELL, before, after)
        for at, (before, after) in zip(edges[1:-1], pairwise(usual), strict=True)
    ]
    return sorted(set(moments) - {0})


def _switches(
    directions: np.ndarray, weights: np.ndarray, broken: np.ndarray, limit: float, doubts: tuple[float, float]
) -> list[int]:
    """The rows at which the direction changes for good: the cheapest path, where stray rows cost their weight."""
    centres: list[np.ndarray] = []
    left = weights > 0
    while left.any() and len(centres) < _MOST_DIRECTIONS:
        centres.append(commonest_direction(directions[left]))
        left &= angle_between(directions, centres[-1]) > limit
    if len(centres) < 2:
        return []
    # Directions between two centres cost little under either, so a slow drift of the lean is no switch.
    angles = angle_between(directions[:, None], np.array(centres))
    costs = weights[:, None] * np.clip(2 * angles / limit - 1.5, 0, 1)
    totals, origins, own = costs[0], [], np.arange(len(centres))
    for cost, after_break in zip(costs[1:], broken.tolist(), strict=True):
        switched = totals.min() + doubts[after_break]
        origins.append(np.where(switched < totals, totals.argmin(), own))
        totals = np.minimum(totals, switched) + cost
    path = [int(totals.argmin())]
    for origin in reversed(origins):
        path.append(int(origin[path[-1]]))
    return (np.flatnonzero(np.diff(path[::-1])) + 1).tolist()


def _moment(seconds: Seconds, worn: np.ndarray, first: int, last: int, before: np.ndarray, after: np.ndarray) -> int:
    """When between two walks the sensor was turned: where the postures make most sense, best of all in a break."""
    rows = seconds.rows(first, last)
    index, means = seconds.index[rows][worn[rows]], seconds.mean[rows][worn[rows]]
    if len(index) < 2:
        return int(first + CELL)

    def sense(up: np.ndarray) -> np.ndarray:
        tilt = angle_between(means, up)
        return (tilt < 35) - 3.0 * (tilt > 125)

    gain = np.cumsum(sense(before) - sense(after))[:-1]
    gain += angle_between(means[:-1], means[1:]) / 30 + np.minimum(np.diff(index) - 1, 600) * _BREAK
    return int(index[gain.argmax() + 1])
