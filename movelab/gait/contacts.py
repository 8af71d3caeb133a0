"""From heel strikes to a step detector's events: exact times, sides and toe-offs. Positions are in samples."""

import numpy as np
import pandas as pd

from movelab.core.events import spans
from movelab.gait.sides import NO_SIDES, side_evidence, side_names, sides_from
from movelab.gait.trunk import TrunkMotion
from movelab.signal.filters import gaussian
from movelab.signal.peaks import centres_near, highest_within

NO_FORWARD = "The method takes the forward acceleration, but forward is unknown. State the mounting."

# In seconds: the smoothing that leaves the impact, and how far before and after a step's bounce the impact may lie.
_IMPACT_SCALE, _IMPACT_BEFORE, _IMPACT_AFTER = 0.03, 0.2, 0.05
# The jolt takes this many seconds from the heel to the trunk.
_IMPACT_DELAY = 0.018
# The usual share of a step on both feet, the longest step that this holds for, and the smoothing of the braking.
_DOUBLE_SUPPORT, _SLOWEST_STEP, _BRAKING_SCALE = 0.25, 0.9, 0.07
# The other foot leaves within this many seconds of a strike, and within this share of the time to the next one.
_TOE_OFF_AFTER, _TOE_OFF_SHARE = (0.04, 0.35), 0.6


def impacts_near(motion: TrunkMotion, bounces: np.ndarray) -> np.ndarray:
    """The moment of impact before each peak of vertical acceleration.

    A landing foot pushes the trunk up and brakes it, so upward minus forward acceleration rises fastest then.
    """
    rise = gaussian(_push(motion), _IMPACT_SCALE, motion.rate, derivative=1)
    # No two searches overlap, so the strikes stay apart and in order.
    before = np.minimum(_IMPACT_BEFORE * motion.rate, 0.6 * np.diff(bounces, prepend=-np.inf))
    after = np.minimum(_IMPACT_AFTER * motion.rate, 0.2 * np.diff(bounces, append=np.inf))
    return np.maximum(highest_within(rise, bounces - before, bounces + after) - _IMPACT_DELAY * motion.rate, 0)


def impact_onsets(motion: TrunkMotion, landings: np.ndarray) -> np.ndarray:
    """Where the impact sets in, for landings known to within some 50 ms.

    Two estimates err in different people, so their mean is taken: the corner at which the push turns upward, and its
    steepest rise less the delay.
    """
    rate, push = motion.rate, _push(motion)
    corners = centres_near(gaussian(push, 0.012, rate, derivative=2), landings - 0.03 * rate, 0.06 * rate, power=3)
    rises = centres_near(gaussian(push, _IMPACT_SCALE, rate, derivative=1), landings, 0.067 * rate, power=3)
    # A strike moves by less than half the way to its neighbour, so their order holds.
    room = 0.4 * np.minimum(np.diff(landings, prepend=-np.inf), np.diff(landings, append=np.inf))
    moved = np.clip((corners + rises - _IMPACT_DELAY * rate) / 2 - landings, -room, room)
    return np.clip(landings + moved, 0, len(push) - 1)


def _push(motion: TrunkMotion) -> np.ndarray:
    return motion.vertical - motion.movement[:, 2] if motion.has_heading else motion.vertical


def toe_offs_after(strikes: np.ndarray, unloading: np.ndarray, rate: float) -> np.ndarray:
    """For each strike, the peak of `unloading` at which the other foot leaves, or NaN if the signal ends first."""
    latest = strikes + np.minimum(_TOE_OFF_AFTER[1] * rate, _TOE_OFF_SHARE * np.diff(strikes, append=np.inf))
    earliest = np.minimum(strikes + _TOE_OFF_AFTER[0] * rate, latest)
    toe_offs = highest_within(unloading, earliest, latest)
    return np.where(toe_offs < len(unloading) - 1, toe_offs, np.nan)


def toe_offs_from_braking(motion: TrunkMotion, strikes: np.ndarray) -> np.ndarray:
    """For each strike, when the other foot leaves: halfway between the hardest braking and the usual share of a step.

    The trunk brakes hardest once the rear foot has stopped pushing. That follows the person, but scatters.
    """
    if not len(strikes):
        return strikes
    after, before = np.diff(strikes, append=np.inf), np.diff(strikes, prepend=-np.inf)
    slowest = _SLOWEST_STEP * motion.rate
    # The last step of a walk has no end, and is taken to be as long as the one before it.
    usual = strikes + _DOUBLE_SUPPORT * np.minimum(np.where(after < 2 * slowest, after, before), slowest)
    if motion.has_heading:
        braking = -gaussian(motion.movement[:, 2], _BRAKING_SCALE, motion.rate)
        usual = (usual + toe_offs_after(strikes, braking, motion.rate)) / 2
    return np.where(usual < len(motion.acc) - 1, usual, np.nan)


def contact_events(
    motion: TrunkMotion, strikes: np.ndarray, toe_offs: np.ndarray, leftward: np.ndarray | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Heel strikes with their sides, each followed by the other foot's toe-off, and notes on them.

    `leftward` is the evidence of each strike's side, from a detector that has its own.
    """
    sides = sides_from(side_evidence(motion, strikes) if leftward is None else leftward, strikes / motion.rate)
    times = motion.times(np.column_stack([strikes, toe_offs]).ravel())
    kinds = np.tile(np.array(["heel_strike", "toe_off"], dtype=object), len(strikes))
    feet = side_names(np.column_stack([sides, -sides]).ravel())
    found = np.isfinite(times)
    return spans(kinds[found], times[found], times[found], side=feet[found]), [] if sides.all() else [NO_SIDES]
