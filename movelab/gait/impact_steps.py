"""The default step detector."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import ndimage, signal

from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.result import Result, series
from movelab.gait.contacts import contact_events, impact_onsets, toe_offs_from_braking
from movelab.gait.sequence import distance_to, likeliest_walk, rhythm_at
from movelab.gait.sides import side_evidence
from movelab.gait.trunk import TrunkMotion, slow_part
from movelab.signal.filters import gaussian
from movelab.signal.heading import angle_between
from movelab.signal.peaks import ahead, between_samples, spaced, values_at

# The evidence is measured against the movement's size over this many seconds, plus this floor in m/s^2.
_SIZE_WINDOW, _SIZE_FLOOR = 1.2, 0.2
# Jerk times this many seconds is about as large as the other cues.
_JOLT_TIME = 0.05
# Evidence beyond this counts for a tenth, so that one hard knock does not outweigh two steps.
_CLEAR = 3.0
_SIDE_WEIGHT = 0.6
# Three firm steps within this many seconds are a walk, and fainter ones count up to this many seconds from it.
_WALK_SPAN, _WALK_REACH = 3.0, 3.0
# Around a step that turns the body on the spot, fainter ones count up to this many seconds.
_PIVOT_REACH = 2.0
# In degrees: the furthest that a walker leans, and the most that the lean changes within a second.
_MOST_LEAN, _MOST_BENDING = 50.0, 20.0
# No walk starts within this many seconds of leaning by this many degrees: that is getting into or out of bed.
_LYING_REACH, _LYING = 5.0, 65.0
# A turn of this many degrees within two seconds takes steps, and lowers the threshold like a walk this even.
_PIVOT, _PIVOT_TRUST = 40.0, 0.5
# A walk this even needs only this share of the bounce, which admits shuffling.
_EVEN, _EVEN_BOUNCE = 0.8, 0.4


@dataclass(frozen=True, kw_only=True)
class ImpactSteps(Method):
    """Heel strikes and toe-offs from the bounce, the braking and the jolt of each landing.

    This project's own, and its most accurate. The three cues, with a little of the sideways sway, are summed and
    scaled to the movement around them. Of their peaks, the sequence is kept that best fits the rhythm and the rule
    that feet take turns, as far as it lies near three firm, upright steps or a turn on the spot. A strike is timed
    where its impact sets in.
    """

    role = "steps"
    finds = ("heel_strike", "toe_off")
    when_empty = "there were no three firm, upright steps in a row. If the person walks softly, lower smallest_bounce"

    threshold: float = parameter(
        1.55, range=(0.3, 4.0), help="The evidence that a step needs where the walk has no rhythm."
    )
    rhythm: float = parameter(
        0.55, range=(0.0, 0.9), help="The share by which an even rhythm lowers the threshold for its faint steps."
    )
    smallest_bounce: float = parameter(
        0.4, unit="m/s^2", range=(0.0, 10.0), help="A walk has three steps in a row that bounce the trunk by this much."
    )
    shortest_step: float = parameter(0.25, unit="s", range=(0.15, 0.8), help="No two heel strikes are closer.")
    jolt_weight: float = parameter(
        1.0, range=(0.0, 3.0), help="How much the jolt counts beside the braking. Lower it for a loose sensor."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        motion = TrunkMotion.of(trunk)
        rate = motion.rate
        lift = gaussian(motion.vertical, 0.07, rate)
        evidence = self._evidence(motion, lift)
        peaks, found = signal.find_peaks(evidence, height=0.2)
        heights, peaks = found["peak_heights"], between_samples(evidence, peaks)
        times = peaks / rate

        clear = heights > self.threshold
        rhythm = rhythm_at(times, times[clear][spaced(times[clear], heights[clear], max(0.3, self.shortest_step))])
        evenness = rhythm[1]
        yaw = np.cumsum(np.nan_to_num(motion.yaw_rate)) / rate
        # Steps that turn the body on the spot are faint, but nobody turns far without them.
        pivot = np.abs(values_at(yaw, peaks + rate) - values_at(yaw, peaks - rate)) / _PIVOT
        thresholds = self.threshold * (1 - self.rhythm * np.maximum(evenness, _PIVOT_TRUST * np.minimum(pivot, 1)))
        merits = np.minimum(heights, _CLEAR) + 0.1 * np.maximum(heights - _CLEAR, 0) - thresholds
        leftward = side_evidence(motion, peaks - 0.015 * rate)
        chosen = likeliest_walk(times, merits, _SIDE_WEIGHT * np.nan_to_num(leftward), rhythm, self.shortest_step)
        chosen = chosen[self._in_a_walk(motion, lift, peaks[chosen], evenness[chosen] > _EVEN, pivot[chosen] > 1)]

        strikes = impact_onsets(motion, peaks[chosen])
        events, notes = contact_events(motion, strikes, toe_offs_from_braking(motion, strikes), leftward[chosen])
        level = np.interp(np.arange(len(lift)), peaks, thresholds) if len(peaks) else np.full(len(lift), self.threshold)
        signals = {
            "evidence": series(evidence, trunk, "", "evidence of a landing"),
            "threshold": series(level, trunk, "", "threshold, lower in an even rhythm and in turns"),
        }
        return Result(events=events, signals=signals, notes=notes)

    def _evidence(self, motion: TrunkMotion, lift: np.ndarray) -> np.ndarray:
        """How much each moment looks like a landing. Every cue compares just after it with just before."""
        rate = motion.rate

        def change(x: np.ndarray, before: float, after: float, share: float = 1.0) -> np.ndarray:
            return ahead(x, after * rate) - share * ahead(x, -before * rate)

        jerk = gaussian(motion.movement, 0.012, rate, derivative=1)
        shaking = gaussian(np.sqrt(np.einsum("ta,ta->t", jerk, jerk)), 0.06, rate)
        total = 0.8 * change(lift, 0.22, 0.04, 0.6) + self.jolt_weight * _JOLT_TIME * change(shaking, 0.16, 0.06, 0.8)
        weight, power = 1 + self.jolt_weight, lift**2
        if motion.has_heading:
            forward = gaussian(motion.movement[:, 2], 0.06, rate)
            total += 0.3 * np.abs(motion.sway_change) - change(forward, 0.08, 0.12)
            weight, power = weight + 1.2, power + forward**2
        return 3 * total / weight / (np.sqrt(np.abs(slow_part(power, _SIZE_WINDOW, rate))) + _SIZE_FLOOR)

    def _in_a_walk(
        self, motion: TrunkMotion, lift: np.ndarray, peaks: np.ndarray, even: np.ndarray, pivoting: np.ndarray
    ) -> np.ndarray:
        """Which landings belong to a walk, rather than to fidgeting, turning over or leaving a chair."""
        rate = motion.rate

        def up(seconds: float) -> np.ndarray:
            return motion.up[np.clip(np.round(peaks + seconds * rate).astype(int), 0, len(lift) - 1)]

        before, at, after = (values_at(lift, peaks + seconds * rate) for seconds in (-0.22, 0.04, 0.3))
        bounce = at - (before + after) / 2
        # An even rhythm is a walk at any lean, since the sensor may have been put back on another way round.
        upright = (up(0)[:, 0] > np.cos(np.radians(_MOST_LEAN))) | even
        settled = angle_between(up(-0.5), up(0.5)) < _MOST_BENDING
        firm = bounce > self.smallest_bounce * np.where(even, _EVEN_BOUNCE, 1)
        lowest = ndimage.minimum_filter1d(motion.up[:, 0], 2 * round(_LYING_REACH * rate) + 1)
        risen = (values_at(lowest, peaks) > np.cos(np.radians(_LYING))) | even
        times = peaks / rate
        steps = times[risen & settled & (firm | pivoting)]
        starts = np.flatnonzero(steps[2:] - steps[:-2] < _WALK_SPAN)
        walking = distance_to(times, np.unique(steps[[starts, starts + 1, starts + 2]])) < _WALK_REACH
        return upright & (walking | (distance_to(times, times[risen & settled & pivoting]) < _PIVOT_REACH))
