"""The default turn detector."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from movelab.core.parameters import parameter
from movelab.core.result import Result, series
from movelab.gait.trunk import TrunkMotion
from movelab.gait.turn_table import TurnDetector, angles_turned, crossing, describe_turns
from movelab.signal.filters import gaussian
from movelab.signal.runs import true_runs

# A sweep of fewer degrees is noise.
_LEAST_SWEEP = 8.0
# Small sweeps at most this many seconds apart are one stepwise turn, if they make up this share of it.
_STEPWISE_PAUSE, _STEPWISE_SHARE = 1.0, 0.4


@dataclass(frozen=True, kw_only=True)
class SweepTurns(TurnDetector):
    """Turns as sweeps of the heading, each grown outward from its fastest moment.

    This project's own, and its most accurate. A sweep grows while the yaw rate stays above a share of its peak, and
    across a dip that costs it only a few degrees. A run of small sweeps, as in turning by short steps, is one turn.
    """

    role = "turns"
    when_empty = "the trunk never rotated faster than the threshold for as far as the smallest angle"

    smoothing: float = parameter(
        0.22, unit="s", range=(0.05, 1.0), help="Width (sigma) of the smoothing that removes the sway of each step."
    )
    threshold: float = parameter(15.0, unit="deg/s", range=(2.0, 100.0), help="The yaw rate that a turn must pass.")
    edge: float = parameter(
        0.25, range=(0.02, 0.8), help="A turn starts and ends where the yaw rate is this share of its own peak."
    )
    hesitation: float = parameter(
        1.0,
        unit="deg",
        range=(0.0, 60.0),
        help="A turn goes on across a dip in which it falls behind the rate at its edges by less than this.",
    )
    smallest_angle: float = parameter(
        45.0, unit="deg", range=(10.0, 180.0), help="A smaller change of heading is no turn."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        motion = TrunkMotion.of(trunk)
        smoothed = gaussian(motion.yaw_rate, self.smoothing, motion.rate)
        turns = [self._turns(motion, self._sweeps(way * smoothed, motion.rate), way) for way in (1, -1)]
        signals = {
            "yaw_speed": series(np.abs(smoothed), trunk, "deg/s", "absolute smoothed yaw rate"),
            "threshold": series(np.full(len(smoothed), self.threshold), trunk, "deg/s", "threshold"),
            "yaw_rate": series(smoothed, trunk, "deg/s", "smoothed yaw rate, positive to the left"),
        }
        return describe_turns(trunk, motion, np.concatenate(turns), signals)

    def _sweeps(self, velocity: np.ndarray, rate: float) -> np.ndarray:
        """One row `start, end`, in samples, for each sweep in the positive direction."""
        turned = np.append(0, np.cumsum(velocity)) / rate
        runs = true_runs(velocity > 0)
        waiting = runs[turned[runs[:, 1]] - turned[runs[:, 0]] >= _LEAST_SWEEP].tolist()
        sweeps = []
        while waiting:
            start, stop = waiting.pop()
            if turned[stop] - turned[start] < _LEAST_SWEEP:
                continue
            peak = start + int(velocity[start:stop].argmax())
            if velocity[peak] < self.threshold:
                continue
            level = self.edge * velocity[peak]
            first = peak - self._reach(velocity[start : peak + 1][::-1] - level, rate)
            last = peak + self._reach(velocity[peak:stop] - level, rate)
            if turned[last + 1] - turned[first] >= _LEAST_SWEEP:
                sweeps.append((crossing(velocity, level, first, -1), crossing(velocity, level, last, 1)))
            # The flanks of a sweep are no sweeps of their own: what is left begins at the dips.
            waiting.append((start, first - _descent(velocity[start : first + 1][::-1])))
            waiting.append((last + 1 + _descent(velocity[last:stop]), stop))
        return np.reshape(sorted(sweeps), (-1, 2))

    def _reach(self, excess: np.ndarray, rate: float) -> int:
        """How many samples from the peak the sweep is furthest ahead of one at the edge's rate."""
        lead = np.cumsum(excess) / rate
        lost = np.maximum.accumulate(lead) - lead > self.hesitation
        return int(lead[: lost.argmax() if lost.any() else None].argmax())

    def _turns(self, motion: TrunkMotion, sweeps: np.ndarray, way: int) -> np.ndarray:
        if not len(sweeps):
            return sweeps
        angles = way * angles_turned(motion, sweeps)
        large = angles >= self.smallest_angle
        pauses = np.column_stack([sweeps[:-1, 1], sweeps[1:, 0]])
        # The sway of straight walking also makes small sweeps, but it swings back between them.
        swung_back = way * angles_turned(motion, pauses) < -0.25 * np.minimum(angles[:-1], angles[1:])
        opens = np.append(True, swung_back | (pauses[:, 1] - pauses[:, 0] > _STEPWISE_PAUSE * motion.rate))
        group = np.cumsum(opens) - 1
        wholes = np.column_stack([sweeps[opens, 0], sweeps[np.append(opens[1:], True), 1]])
        whole_angles, small = way * angles_turned(motion, wholes), np.bincount(group, angles * ~large)
        stepwise = (np.minimum(small, whole_angles) >= self.smallest_angle) & (small > _STEPWISE_SHARE * whole_angles)
        return np.concatenate([wholes[stepwise], sweeps[large & ~stepwise[group]]])


def _descent(x: np.ndarray) -> int:
    """The number of samples for which `x` falls from its start."""
    rises = x[1:] > x[:-1]
    return int(rises.argmax()) if rises.any() else len(rises)
