"""Which foot made each heel strike."""

import numpy as np

from movelab.gait.sequence import LONGEST_STEP, usual_steps
from movelab.gait.trunk import TrunkMotion, slow_part
from movelab.signal.arithmetic import quotient
from movelab.signal.filters import gaussian, moving_mean
from movelab.signal.peaks import ahead, values_at

NO_SIDES = "Left and right were not told apart without a known forward direction or a gyroscope on the pelvis."

# What it costs, in units of one clear step's evidence, to give two successive strikes to one foot.
_REPEAT_COST = 1.0
# Each cue is measured against its own size over this many seconds.
_SCALE_WINDOW = 4.0


def sides_from(evidence: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The sides that agree best with each strike's evidence, given that feet take turns."""
    if not len(times):
        return np.zeros(0, dtype=int)
    return np.where(np.isfinite(evidence), _alternate(np.nan_to_num(evidence), np.diff(times)), 0)


def side_names(sides: np.ndarray) -> np.ndarray:
    return np.array([None, "left", "right"], dtype=object)[sides]


def side_evidence(motion: TrunkMotion, strikes: np.ndarray) -> np.ndarray:
    """From -1 for surely right to +1 for surely left, and NaN where no signal tells.

    Each of the three cues points the wrong way in some people, but seldom two in the same person.
    """
    rate = motion.rate
    # Each cue comes with the size of its noise.
    # The pelvis swings forward with the leg that is about to land. Taking off the slow part removes turning.
    cues = [(slow_part(motion.yaw_rate, 0.7, rate) - gaussian(motion.yaw_rate, 0.1, rate), 0.5)]
    if motion.has_heading:
        # The foot that lands pushes the body toward the other side, and the other hip drops.
        roll = motion.gyr[:, 2]
        cues.append((motion.sway_change, 0.02))
        cues.append((ahead(gaussian(roll, 0.05, rate) - slow_part(roll, 0.7, rate), 0.1 * rate), 0.5))
    if motion.on_chest:
        # The shoulders turn and tilt against the pelvis, by an amount that varies with speed, so only the sway tells.
        cues = cues[1:2]
    votes, voters = np.zeros(len(strikes)), np.zeros(len(strikes))
    for cue, noise in cues:
        size = values_at(moving_mean(np.abs(cue), _SCALE_WINDOW, rate), strikes)
        vote = np.tanh(values_at(cue, strikes) / (np.abs(size) + noise))
        votes += np.nan_to_num(vote)
        voters += np.isfinite(vote)
    return quotient(votes, voters)


def _alternate(evidence: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    """The Viterbi algorithm over the two sides."""
    costs = np.zeros(len(intervals))
    if (stepping := intervals < LONGEST_STEP).any():
        # An interval far from the usual one may hide a missed strike, or end at a false one.
        oddness = np.log2(np.maximum(intervals[stepping], 1e-3) / usual_steps(intervals[stepping]))
        costs[stepping] = _REPEAT_COST * np.clip(1 - oddness**2, 0.1, 1)
    # The lead of the best path that ends on the left over the best that ends on the right.
    leads = [float(evidence[0])]
    for own, cost in zip(evidence[1:].tolist(), costs.tolist(), strict=True):
        leads.append(own - max(-cost, min(cost, leads[-1])))
    sides = [1 if leads[-1] > 0 else -1]
    for lead, cost in zip(leads[-2::-1], costs[::-1].tolist(), strict=True):
        sides.append(1 if lead - sides[-1] * cost > 0 else -1)
    return np.array(sides[::-1])
