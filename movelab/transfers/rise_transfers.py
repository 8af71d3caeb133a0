"""The default transfer detector."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from movelab.core.parameters import parameter
from movelab.core.result import Result
from movelab.core.sensors import TRUNK
from movelab.signal.filters import gaussian
from movelab.signal.heading import angle_between, unit
from movelab.signal.runs import true_runs
from movelab.transfers.detector import TransferDetector, describe_transfers
from movelab.transfers.lean import Move, chair_transfers
from movelab.transfers.rise import RATE, Rise
from movelab.transfers.thigh import on_thigh, thigh_transfers, walking_up

# Slower than this many m/s, the trunk neither rises nor sinks.
_LEAST_SPEED = 0.03
# No chair is this many metres below standing.
_HIGHEST = 0.85
# A move within this many seconds of an opposite one that is larger by this factor is an error of integration.
_ECHO_TIME, _ECHO = 1.5, 1.8
# No such error is as many metres as this.
_LARGEST_ECHO = 0.2
# The furthest from upright that one stands, in degrees, and the sine of the furthest forward that one settles.
_STANDING_TILT, _SEATED_STOOP = 35.0, 0.42
# A transfer's usual peak speed, in m/s, and the usual bounce during it, in m/s^2.
_USUAL_SPEED, _USUAL_BOUNCE = 0.3, 0.3
# On a seat the mean bounce is under this share of the allowed shaking.
_STAYING = 0.45
# In seconds: rest comes this soon, a shorter stay than this is a squat, and transfers this close are a series.
_REST_TIME, _TOUCH, _SERIES = 2.5, 0.4, 2.0


@dataclass(frozen=True, kw_only=True)
class RiseTransfers(TransferDetector):
    """Transfers as rises and descents of the trunk that come with a lean and have rest on the lower side.

    This project's own, and its most accurate. The change of height, from the vertical acceleration, gives the
    direction. Stairs have no rest beside them, and a bend does not straighten up at the bottom. It needs no gyroscope,
    though one sharpens the bounds. Only the accelerometer's offset is taken from more than a minute away.
    On a thigh, as in a trouser pocket, a transfer is the change of its tilt.
    """

    role = "transfers"
    places = (*TRUNK, "thigh")
    when_empty = "the trunk never rose from rest by the least height while it leant forward and back"

    threshold: float = parameter(
        13.0,
        unit="deg",
        range=(2.0, 80.0),
        help="The lean that a transfer needs. A brisk rise counts for more, and one that bounces like stairs for less.",
    )
    smallest_height: float = parameter(
        0.09, unit="m", range=(0.02, 0.6), help="The trunk rises or sinks by at least this, as measured."
    )
    seated_shaking: float = parameter(
        0.55, unit="m/s^2", range=(0.0, 3.0), help="The trunk comes to move less than this on the seat."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        rise = Rise.of(trunk)
        if on_thigh(trunk):
            return self._from_thigh(trunk, rise)
        evidence, moves = np.zeros(len(rise.time)), []
        for move in self._moves(rise):
            evidence[move.first : move.last + 1] = lean = _weighted_lean(rise, move)
            if lean >= self.threshold:
                moves.append(move)
        signals = {
            "evidence": rise.on_clock(evidence, trunk, "deg", "weighted lean"),
            "threshold": rise.on_clock(np.full(len(evidence), self.threshold), trunk, "deg", "threshold"),
            "velocity": rise.on_clock(rise.velocity, trunk, "m/s", "upward velocity"),
        }
        chair = chair_transfers(rise, self._seated(rise, moves), self.edge)
        return describe_transfers(rise, self._with_lying(rise, chair), signals)

    def _from_thigh(self, thigh: xr.Dataset, rise: Rise) -> Result:
        upright = walking_up(rise)
        signals = {
            "evidence": rise.on_clock(angle_between(rise.up, upright), thigh, "deg", "tilt of the thigh"),
            "threshold": rise.on_clock(np.full(len(rise.time), self.threshold), thigh, "deg", "threshold"),
            "velocity": rise.on_clock(rise.velocity, thigh, "m/s", "upward velocity"),
        }
        found = describe_transfers(rise, thigh_transfers(rise, upright, self.threshold, self.seated_shaking), signals)
        return replace(found, notes=["A thigh cannot tell lying from sitting, so lying down was not looked for."])

    def _moves(self, rise: Rise) -> list[Move]:
        """Each rise and descent of a chair's height, in order of time."""
        gained = np.append(0.0, np.cumsum(rise.velocity)) / RATE
        runs = np.concatenate([true_runs(way * rise.velocity > _LEAST_SPEED) for way in (1, -1)])
        runs = runs[np.abs(gained[runs[:, 1]] - gained[runs[:, 0]]) >= self.smallest_height]
        moves = [Move(start, stop - 1, gained[stop] - gained[start]) for start, stop in sorted(runs.tolist())]
        return [
            move
            for i, move in enumerate(moves)
            if abs(move.height) < _HIGHEST and not _is_echo(move, moves[max(0, i - 1) : i] + moves[i + 1 : i + 2])
        ]

    def _seated(self, rise: Rise, moves: list[Move]) -> list[Move]:
        """The moves with rest on their lower side, and those that bounce off the seat in a series that has one."""
        rests = []
        for i, move in enumerate(moves):
            j = i - 1 if move.height > 0 else i + 1
            free = _pause(move, moves[j]) if 0 <= j < len(moves) and moves[j].height * move.height < 0 else np.inf
            seat = _beside(rise, move, 0.0, min(_REST_TIME, free), low=True)
            # Dyskinesia never lets the trunk rest, but it does not bounce it as steps do.
            stays = free > _REST_TIME and rise.bounce[seat].mean() < _STAYING * self.seated_shaking
            rests.append(free > _TOUCH and (stays or rise.shaking[seat].min() < self.seated_shaking))
        for order in (range(1, len(moves)), range(len(moves) - 2, -1, -1)):
            for i in order:
                move, other = moves[i], moves[i - order.step]
                rests[i] |= rests[i - order.step] and move.height * other.height < 0 and _pause(move, other) < _SERIES
        return [move for move, rest in zip(moves, rests, strict=True) if rest]


def _weighted_lean(rise: Rise, move: Move) -> float:
    """How far the trunk tilts during a move, in degrees, or zero if it is not upright above or stoops below."""
    seat, top = (_beside(rise, move, -0.2, 1.2, low) for low in (True, False))
    if rise.tilt[top].min() > _STANDING_TILT or (rise.has_heading and rise.up[seat, 2].max() < -_SEATED_STOOP):
        return 0.0
    during = slice(move.first, move.last + 1)
    from_seat = _widest_angle(rise.up[during], rise.up[seat])
    # Starting or stopping a walk tilts the apparent vertical too, but briefly.
    slow = unit(gaussian(rise.up[rise.around(move.first - 0.75 * RATE, move.last + 0.75 * RATE)], 0.3, RATE))
    briskness = np.abs(rise.velocity[during]).max() / _USUAL_SPEED
    calm = 2 * _USUAL_BOUNCE / (_USUAL_BOUNCE + np.median(rise.bounce[during]))
    return float((from_seat + _widest_angle(slow, slow)) / 2 * np.sqrt(briskness * calm))


def _widest_angle(some: np.ndarray, others: np.ndarray) -> float:
    return float(np.degrees(np.arccos(np.clip((some @ others.T).min(), -1, 1))))


def _is_echo(move: Move, neighbours: list[Move]) -> bool:
    """Whether a move is only the lesser part of its neighbour, or the error of integration beside it."""
    ratios = [other.height / move.height for other in neighbours if _pause(move, other) < _ECHO_TIME]
    # Between two rises there must be a descent, however small it measures.
    real = (len(ratios) == 2 and max(ratios) < -1) or abs(move.height) > _LARGEST_ECHO
    return any(ratio > 1 or (ratio < -_ECHO and not real) for ratio in ratios)


def _pause(one: Move, other: Move) -> float:
    return max(one.first - other.last, other.first - one.last) / RATE


def _beside(rise: Rise, move: Move, near: float, far: float, low: bool) -> slice:
    """The samples from `near` to `far` seconds beyond the lower or the upper end of a move."""
    if low == (move.height > 0):
        return rise.around(move.first - far * RATE, move.first - near * RATE)
    return rise.around(move.last + near * RATE, move.last + far * RATE)
