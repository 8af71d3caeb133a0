"""Which foot made each heel strike."""

import numpy as np

from movelab.gait.trunk import TrunkMotion
from movelab.signal.filters import gaussian
from movelab.signal.peaks import values_at

NO_SIDES = "Left and right were not told apart where there is neither a gyroscope nor a known forward direction."

# What it costs, in units of one typical step's evidence, to give two successive strikes to one foot.
_REPEAT_COST = 2.0
_LONGEST_STEP = 2.0


def find_sides(motion: TrunkMotion, strikes: np.ndarray) -> np.ndarray:
    """+1 for left, -1 for right and 0 for unknown, for strikes given in samples."""
    if not len(strikes):
        return np.zeros(0, dtype=int)
    cues = _cues(motion, strikes)
    evidence = np.nansum(cues, axis=0)
    sides = _alternate(evidence, np.diff(strikes) / motion.rate)
    return np.where(np.isfinite(cues).any(axis=0), sides, 0)


def side_names(sides: np.ndarray) -> np.ndarray:
    return np.array([None, "left", "right"], dtype=object)[sides]


def _cues(motion: TrunkMotion, strikes: np.ndarray) -> np.ndarray:
    """One row a cue, positive for the left foot, about 1 in size, and NaN where its signal is lacking."""
    rate = motion.rate
    # The pelvis swings forward with the leg that is about to land. Taking off the slow part removes turning.
    swing = gaussian(motion.yaw_rate, 0.1, rate) - gaussian(motion.yaw_rate, 0.4, rate)
    cues = [-values_at(swing, strikes)]
    if motion.has_heading:
        # The foot that lands pushes the body toward the other side.
        sway = gaussian(motion.movement[:, 1], 0.1, rate)
        cues.append(values_at(sway, strikes + 0.2 * rate) - values_at(sway, strikes - 0.2 * rate))
    return np.array([_scaled(cue) for cue in cues])


def _scaled(cue: np.ndarray) -> np.ndarray:
    sizes = np.abs(cue[np.isfinite(cue)])
    return np.tanh(cue / sizes.mean()) if sizes.any() else np.full(len(cue), np.nan)


def _alternate(evidence: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    """The sides that agree best with the evidence, given that feet take turns (the Viterbi algorithm)."""
    costs = np.zeros(len(intervals))
    if (stepping := intervals < _LONGEST_STEP).any():
        # An interval far from the usual one may hide a missed strike, or end at a false one.
        oddness = np.log2(np.maximum(intervals, 1e-3) / np.median(intervals[stepping]))
        costs = _REPEAT_COST * stepping * np.clip(1 - oddness**2, 0.1, 1)
    # The lead of the best path that ends on the left over the best that ends on the right.
    leads = [float(evidence[0])]
    for own, cost in zip(evidence[1:].tolist(), costs.tolist(), strict=True):
        leads.append(own - max(-cost, min(cost, leads[-1])))
    sides = [1 if leads[-1] > 0 else -1]
    for lead, cost in zip(leads[-2::-1], costs[::-1].tolist(), strict=True):
        sides.append(1 if lead - sides[-1] * cost > 0 else -1)
    return np.array(sides[::-1])
