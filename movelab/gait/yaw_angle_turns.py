"""The yaw-angle turn detector."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from movelab.core.parameters import parameter
from movelab.core.result import Result, series
from movelab.gait.trunk import TrunkMotion, slow_part
from movelab.gait.turn_table import TurnDetector, angles_turned, crossing, describe_turns
from movelab.signal.filters import gaussian, moving_mean

# The corridor's direction is the commonest heading over this many seconds, at yaw rates under about this many deg/s.
_CORRIDOR_WINDOW, _STRAIGHT = 20.0, 15.0
# The whole angle of a turn is taken from this many seconds before its start to as many after its end.
_SETTLING = 1.5


@dataclass(frozen=True, kw_only=True)
class YawAngleTurns(TurnDetector):
    """U-turns in a corridor, from the angle between the heading and the corridor.

    After Locatelli (PhD thesis, Bergamo). The yaw is folded to 0..180 degrees, and a turn lasts from 45 to 135, so it
    is shorter than by the other detectors. Its angle is the whole change of heading. Unlike the thesis, the corridor's
    direction is followed through the recording, which takes out the gyroscope's drift without a magnetometer.
    """

    role = "turns"
    when_empty = "the heading never went from one way along a corridor to the other"

    smoothing: float = parameter(0.2, unit="s", range=(0.0, 2.0), help="Length of the running mean of the angle.")
    margin: float = parameter(
        45.0,
        unit="deg",
        range=(10.0, 80.0),
        help="A turn lasts while heading over this far off the corridor.",
    )

    def run(self, trunk: xr.Dataset) -> Result:
        motion = TrunkMotion.of(trunk)
        rate, yaw = motion.rate, np.radians(motion.yaw)
        # Doubling the angle makes both ways along the corridor one direction.
        straight = 1 / (1 + (gaussian(motion.yaw_rate, 0.4, rate) / _STRAIGHT) ** 4)
        sine, cosine = (slow_part(straight * part(2 * yaw), _CORRIDOR_WINDOW, rate) for part in (np.sin, np.cos))
        corridor = np.unwrap(np.arctan2(sine, cosine)) / 2
        folded = moving_mean(np.degrees(np.arccos(np.cos(yaw - corridor))), self.smoothing, rate)

        off = 90 - np.abs(folded - 90)
        along = np.flatnonzero(off < self.margin)
        changes = np.flatnonzero(np.diff(folded[along] > 90))
        passages = zip(along[changes] + 1, along[changes + 1] - 1, strict=True)
        edges = np.reshape(
            [(crossing(off, self.margin, a, -1), crossing(off, self.margin, b, 1)) for a, b in passages if a <= b],
            (-1, 2),
        )
        between = np.concatenate([[0], (edges[:-1, 1] + edges[1:, 0]) / 2, [len(yaw)]])[: len(edges) + 1]
        wide = np.clip(edges + np.array([-1, 1]) * _SETTLING * rate, between[:-1, None], between[1:, None])
        signals = {
            "folded_yaw": series(folded, trunk, "deg", "angle between the heading and the corridor"),
            "threshold": series(np.where(folded > 90, 180 - self.margin, self.margin), trunk, "deg", "edge of a turn"),
        }
        return describe_turns(trunk, motion, edges, signals, whole_angles=angles_turned(motion, wide))
