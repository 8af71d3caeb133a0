"""The threshold-and-merge turn detector."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from movelab.core.parameters import parameter
from movelab.core.result import Result, series
from movelab.gait.trunk import TrunkMotion
from movelab.gait.turn_table import TurnDetector, angles_turned, crossing, describe_turns
from movelab.signal.filters import gaussian
from movelab.signal.runs import true_runs

# A piece that turns by fewer degrees is the sway of a step, and must not lengthen the turn beside it.
_LEAST_PIECE = 10.0


@dataclass(frozen=True, kw_only=True)
class ThresholdTurns(TurnDetector):
    """Turns from the stretches in which the smoothed yaw rate passes a threshold.

    After Mellone (PhD thesis, Bologna). The numbers and the rules are this project's own: the threshold has an absolute
    floor, each piece reaches to a share of its own peak, near pieces that go the same way merge, and small turns drop.
    """

    role = "turns"
    when_empty = "the trunk never rotated faster than the threshold for as far as the smallest angle"

    smoothing: float = parameter(
        0.25, unit="s", range=(0.05, 1.0), help="Width (sigma) of the smoothing that removes the sway of each step."
    )
    threshold: float = parameter(
        15.0, unit="deg/s", range=(2.0, 100.0), help="The yaw rate that a turn must pass, however slow the others are."
    )
    relative_threshold: float = parameter(
        0.1, range=(0.0, 0.9), help="Raise the threshold to this share of the highest yaw rate."
    )
    edge: float = parameter(
        0.25, range=(0.02, 0.8), help="A turn starts and ends where the yaw rate is this share of its own peak."
    )
    merge_gap: float = parameter(
        0.3, unit="s", range=(0.0, 3.0), help="Pieces that go the same way are one turn if no further apart than this."
    )
    smallest_angle: float = parameter(
        40.0, unit="deg", range=(10.0, 180.0), help="A smaller change of heading is no turn."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        motion = TrunkMotion.of(trunk)
        smoothed = gaussian(motion.yaw_rate, self.smoothing, motion.rate)
        speed = np.abs(smoothed)
        threshold = max(self.threshold, self.relative_threshold * speed.max())

        turns = []
        for way in (1, -1):
            pieces = self._pieces(way * smoothed, threshold)
            pieces = pieces[way * angles_turned(motion, pieces) >= _LEAST_PIECE]
            merged = _merge(pieces, self.merge_gap * motion.rate, blocked=way * smoothed < -threshold)
            turns.append(merged[way * angles_turned(motion, merged) >= self.smallest_angle])

        signals = {
            "yaw_speed": series(speed, trunk, "deg/s", "absolute smoothed yaw rate"),
            "threshold": series(np.full(len(speed), threshold), trunk, "deg/s", "threshold"),
            "yaw_rate": series(smoothed, trunk, "deg/s", "smoothed yaw rate, positive to the left"),
        }
        return describe_turns(trunk, motion, np.concatenate(turns), signals)

    def _pieces(self, velocity: np.ndarray, threshold: float) -> np.ndarray:
        """One row `start, end`, in samples, for each stretch above the threshold, moved to the share of its peak."""
        swings, candidates = true_runs(velocity > 0), true_runs(velocity > threshold)
        owners = swings[np.searchsorted(swings[:, 0], candidates[:, 0], side="right") - 1]
        pieces = []
        for (start, stop), (first, last) in zip(candidates, owners, strict=True):
            level = self.edge * velocity[start:stop].max()
            runs = first + true_runs(velocity[first:last] >= level)
            runs = runs[(runs[:, 1] > start) & (runs[:, 0] < stop)]
            pieces.append((crossing(velocity, level, runs[0, 0], -1), crossing(velocity, level, runs[-1, 1] - 1, 1)))
        return np.reshape(sorted(pieces), (-1, 2))


def _merge(pieces: np.ndarray, gap: float, blocked: np.ndarray) -> np.ndarray:
    """Join sorted pieces that are at most `gap` apart, with no blocked sample between them."""
    merged: list[list[float]] = []
    for start, end in pieces:
        if merged and start - merged[-1][1] <= gap and not blocked[int(merged[-1][1]) + 1 : int(start) + 1].any():
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([start, end])
    return np.reshape(merged, (-1, 2))
