"""The shank step detector."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.events import instants, join_events
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.recording import notes_of, rate_of
from movelab.core.result import Result, chain, series
from movelab.core.sensors import place_of, sensors_with, side_of
from movelab.core.workspace import Workspace
from movelab.gait.trunk import slow_part
from movelab.signal.arithmetic import integral
from movelab.signal.filters import gaussian
from movelab.signal.heading import swing_axis
from movelab.signal.peaks import around_peaks, between_samples, centres_near, highest_within, peaks_with_bases

ONE_LEG = "One sensor on a leg sees the steps of that leg only."

# In seconds: what is slower is drift or posture; a peak's base lies within this reach.
_DRIFT_WINDOW, _BASE_REACH = 3.0, 1.0
# In seconds: the foot lands or leaves about this far from an extreme of the pitch, and a swing lasts at most this long.
_NEAR, _LONGEST_SWING = 0.04, 0.8


@dataclass(frozen=True, kw_only=True)
class ShankDetector(Method):
    """What the detectors on the shank share: they run on both shanks if the recording has them."""

    finds = ("heel_strike", "toe_off")
    places = ("shank",)
    needs = ("acc", "gyr")

    def _analyse(self, workspace: Workspace) -> Result:
        usable = sensors_with(workspace.recording, self.needs)
        shanks = [label for label in usable if place_of(label) == "shank" and side_of(label)]
        if len(shanks) < 2:
            result = super()._analyse(workspace)
            return dataclasses.replace(result, notes=[*result.notes, ONE_LEG])
        # This checks the rate; its note on the choice of one sensor does not apply.
        self._prepare(workspace)
        legs, notes = [], []
        for shank in map(workspace.aligned, shanks):
            stretches, missing = self._stretches(shank)
            legs.append(chain([self.run(stretch) for stretch in stretches], shank["time"]))
            notes += [*notes_of(shank), *missing]
        name, second = next(iter(legs[1].signals.items()))
        signals = legs[0].signals | {f"{shanks[1]}_{name}": second}
        return Result(events=join_events(leg.events for leg in legs), signals=signals, notes=notes)


@dataclass(frozen=True, kw_only=True)
class ShankSteps(ShankDetector):
    """Heel strikes and toe-offs from the swing of each shank.

    Each peak of the shank's pitch is a step of that leg. The shank turns backward fastest just after that peak, at the
    strike, and just before the swing, at the toe-off (Aminian et al., J. Biomech. 2002). Both shanks are used if the
    recording has them.
    """

    role = "steps"
    when_empty = "the shank never swung by as much as the prominence"

    prominence: float = parameter(
        15.0, unit="deg", range=(2.0, 80.0), help="How far the pitch must rise above its base to be a step."
    )
    smoothing: float = parameter(
        0.02, unit="s", range=(0.005, 0.2), help="Width (sigma) of the smoothing of the angular velocity."
    )
    timing: str = parameter(
        "impact", choices=("impact", "peak"), help="Time the strike at the impact after the pitch's peak, or at it."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        rate = rate_of(trunk)
        velocity = gaussian(swing_velocity(trunk), self.smoothing, rate)
        pitch = _pitch(velocity, rate)
        peaks, bases = peaks_with_bases(pitch, round(_BASE_REACH * rate))
        tops = between_samples(pitch, peaks[pitch[peaks] - bases >= self.prominence])
        signals = {
            "pitch": series(pitch, trunk, "deg", "pitch of the shank"),
            "threshold": series(
                around_peaks(pitch, peaks, bases + self.prominence), trunk, "deg", "each base plus the prominence"
            ),
        }
        events = shank_events(trunk, velocity, tops, tops if self.timing == "peak" else None)
        return Result(events=events, signals=signals)


def swing_velocity(shank: xr.Dataset) -> np.ndarray:
    """The angular velocity in deg/s, positive in the forward swing."""
    gyr = shank["gyr"].to_numpy()
    return gyr[:, 1] if shank.attrs["heading"] in ("mounting", "swing") else gyr @ swing_axis(gyr)


def shank_events(shank: xr.Dataset, velocity: np.ndarray, tops: np.ndarray, strikes: np.ndarray | None) -> pd.DataFrame:
    """The toe-off before each of the pitch's `tops`, and the strike after it unless `strikes` are given, in samples."""
    rate, side = rate_of(shank), side_of(str(shank["sensor"].item()))
    near = _NEAR * rate
    strikes = centres_near(-velocity, tops + near, near, power=3) if strikes is None else strikes
    longest = np.minimum(_LONGEST_SWING * rate, 0.6 * np.diff(tops, prepend=-np.inf))
    bottoms = highest_within(-_pitch(velocity, rate), tops - longest, tops)
    toe_offs = centres_near(-velocity, bottoms - near, near, power=3)
    found = {"heel_strike": strikes[strikes <= len(velocity) - 1], "toe_off": toe_offs[toe_offs > 0]}
    return join_events(instants(kind, float(shank["time"][0]) + at / rate, side=side) for kind, at in found.items())


def _pitch(velocity: np.ndarray, rate: float) -> np.ndarray:
    angle = integral(velocity, rate)
    return angle - slow_part(angle, _DRIFT_WINDOW, rate)
