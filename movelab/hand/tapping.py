"""The tapping test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

from movelab.core.events import instants, join_events, spans
from movelab.core.measures import measures_table
from movelab.core.parameters import parameter
from movelab.core.recording import notes_of, rate_of
from movelab.core.result import Result, series
from movelab.core.sensors import TRUNK, place_of, side_of
from movelab.core.workspace import Workspace
from movelab.hand.cycles import IMPACT_REACH, Cycles, acceleration_cycles, jolts, rotation_cycles, usual_of
from movelab.hand.limb import LimbMethod
from movelab.hand.oscillation import fine_spectrum
from movelab.hand.spectral_signals import spectral_signals
from movelab.hand.tap_tables import MEASURES, TAP_COLUMNS, block_table, no_taps, over_trials, trial_table
from movelab.signal.runs import complete

_FEWEST_TAPS = 4
_HARDLY_TURNS = 3.0  # deg
# In a trial, half the intervals lie between these seconds, and within this share of their neighbours.
_QUICKEST, _SLOWEST, _MOST_UNEVEN = 0.09, 2.5, 0.25
# Without impacts, a movement is no test if it is under 10 degrees; if it is faster than 4 Hz, under 25 degrees.
_SMALLEST_TURN, _TREMOR_RATE, _TREMOR_ANGLE = 10.0, 4.0, 25.0
# A jerky tremor looks like soft impacts. On an arm, or at its rate, a tap must be harder than this, in m/s^2.
_SOFTEST_TAP = 6.0
_ARM, _LEG = ("finger", "hand", "wrist"), ("thigh", "foot", "shank")
_WINDOW, _HIGHEST = 4.0, 12.0  # s and Hz, of the spectra


@dataclass(frozen=True, kw_only=True)
class Tapping(LimbMethod):
    """Finger tapping, pronation-supination and leg agility: each cycle's time and size, fatigue, and pauses.

    A cycle is an opening and a closing about the axis that turns most, and its tap is the acceleration peak where
    the closing ends. Without a gyroscope, taps are the peaks along the axis that moves most, and have no angle.
    """

    role = test = "tapping"
    finds = ("tap", "hesitation", "halt")
    reports = MEASURES
    places = (*_ARM, *_LEG)
    shortest = 2.0
    lowest_rate = 25.0
    when_empty = "the recording holds no trial of quick, repeated movement"

    movement: str = parameter(
        "automatic",
        choices=("automatic", "finger", "pronation", "leg"),
        tune=False,
        help="A finger's or a leg's cycle ends in an impact. A stated movement is never refused as a tremor.",
    )
    channel: str = parameter(
        "automatic",
        choices=("automatic", "acc"),
        tune=False,
        help="Automatic finds the cycles in the angular velocity, where there is any and the sensor turns.",
    )
    smallest_share: float = parameter(0.25, range=(0.02, 0.9), help="Smallest cycle, as a share of the typical one.")
    smallest_angle: float = parameter(1.5, unit="deg", range=(0.2, 45.0), help="Smallest opening that is a cycle.")
    smallest_acceleration: float = parameter(
        0.7, unit="m/s^2", range=(0.05, 100.0), help="Smallest peak that is a tap, in acceleration alone."
    )
    hesitation: float = parameter(
        1.5, range=(1.1, 4.0), tune=False, help="An interval this many times its neighbours' is a hesitation."
    )
    halt: float = parameter(2.0, range=(1.2, 10.0), tune=False, help="And this many times, a halt.")
    longest_halt: float = parameter(
        5.0, unit="s", range=(0.5, 60.0), tune=False, help="After a longer pause, a new trial begins."
    )

    def _analyse(self, workspace: Workspace) -> Result:
        sensor = self._prepare(workspace)
        notes, label = [*notes_of(sensor), *self._stretches(sensor)[1]], str(sensor["sensor"].item())
        cycles, curve = self._cycles(sensor, place_of(label))
        taps = self._taps(cycles, sensor)
        if refusal := self._refusal(taps, cycles, place_of(label)):
            taps, notes = taps.iloc[:0], [*notes, refusal]
        elif left_out := len(cycles.ends) - len(taps):
            notes.append(f"{left_out} stray movement(s) outside the trials were left out.")
        if len(taps) and not cycles.facts:
            notes.append("The taps were found in the acceleration alone, so they have no angles or speeds.")

        trials, rate = trial_table(taps), rate_of(sensor)
        during = curve.sel(time=slice(*taps["onset"].iloc[[0, -1]])) if len(taps) else curve
        during = during if during.count() >= self.shortest * rate else curve
        spectrum = fine_spectrum(during.to_numpy()[:, None], rate, _WINDOW)
        values = over_trials(trials)
        if values:
            values["tapping_frequency"] = spectrum.dominant_peak(values["tap_rate"] / 2, _HIGHEST).frequency
        side = side_of(label)
        paused = taps[taps["pause"] != ""]
        starts = paused["onset"] - paused["interval"]
        return Result(
            events=join_events(
                [
                    instants("tap", taps["onset"], side=side, angle=taps["angle"]),
                    spans(paused["pause"], starts, starts + paused["delay"], side=side),
                ]
            ),
            measures=measures_table(MEASURES, values),
            tables={"taps": taps, "blocks": block_table(taps), "tests": trials},
            signals={"movement": curve, **spectral_signals(curve, spectrum, _HIGHEST)},
            notes=notes,
            attrs={"sensor": label},
        )

    def _cycles(self, sensor: xr.Dataset, place: str) -> tuple[Cycles, xr.DataArray]:
        rate, acc = rate_of(sensor), sensor["acc"].to_numpy() if "acc" in sensor else None
        impacts = {"finger": True, "leg": True, "pronation": False}.get(self.movement)
        if impacts is None and place in _LEG:
            impacts = True
        by_acc = None
        if acc is not None:
            by_acc = acceleration_cycles(acc, rate, self.smallest_acceleration, self.smallest_share, impacts)
        if "gyr" in sensor and (self.channel == "automatic" or by_acc is None):
            found = rotation_cycles(
                sensor["gyr"].to_numpy(), acc, rate, self.smallest_angle, self.smallest_share, impacts
            )
            # A sensor that is struck but hardly turns, as on the back of a tapping hand, shows more in acceleration.
            turns = len(found.ends) >= _FEWEST_TAPS and pd.Series(found.facts["angle"]).median() > _HARDLY_TURNS
            if turns or by_acc is None or not by_acc.has_impacts or len(by_acc.ends) <= len(found.ends):
                return found, series(found.curve, sensor, "deg", "opening")
        assert by_acc is not None
        return by_acc, series(by_acc.curve, sensor, "m/s^2", "acceleration")

    def _taps(self, cycles: Cycles, sensor: xr.Dataset) -> pd.DataFrame:
        """One row for each cycle that is part of a trial."""
        rate, nearest = rate_of(sensor), np.round(cycles.ends).astype(int)
        taps = pd.DataFrame({"onset": float(sensor["time"][0]) + cycles.ends / rate} | cycles.facts)
        if "acc" in sensor:
            acc = sensor["acc"].to_numpy()
            peaks = ndimage.maximum_filter1d(jolts(acc, rate), 2 * round(IMPACT_REACH * rate) + 1)
            taps["peak_acceleration"] = np.where(complete(acc), peaks, np.nan)[nearest]
        taps = taps.reindex(columns=list(TAP_COLUMNS)).astype(float)
        since, lost = taps["onset"].diff(), pd.Series(np.cumsum(np.isnan(cycles.curve))[nearest]).diff()
        begins = since - lost / rate > self.longest_halt
        taps["interval"] = since.where(~begins & (lost == 0))
        trials = [trial for _, trial in taps.groupby(begins.cumsum()) if _is_trial(trial)]
        numbered = [self._with_pauses(trial, number) for number, trial in enumerate(trials, 1)]
        return pd.concat(numbered or [no_taps()], ignore_index=True)

    def _with_pauses(self, trial: pd.DataFrame, number: int) -> pd.DataFrame:
        usual = usual_of(trial["interval"].to_numpy())
        ratio = trial["interval"].to_numpy() / usual
        pause = np.select([ratio > self.halt, ratio > self.hesitation], ["halt", "hesitation"], "")
        delay = (trial["interval"] - usual).where(pause != "", 0.0)
        return trial.assign(pause=pd.Series(pause, trial.index, dtype="str"), delay=delay, trial=number)

    def _refusal(self, taps: pd.DataFrame, cycles: Cycles, place: str) -> str:
        """Why the recording is no tapping test, if it is none."""
        if place in TRUNK:
            return f"Tapping needs a sensor on the limb that moves, but this one is on the {place.replace('_', ' ')}."
        if len(cycles.ends) < _FEWEST_TAPS:
            return f"A trial has at least {_FEWEST_TAPS} taps, but the sensor made {len(cycles.ends)} such movement(s)."
        if taps.empty:
            return f"The sensor made {len(cycles.ends)} movements, but they lack the quick, even rhythm of tapping."
        rate, angle = 1 / taps["interval"].median(), taps["angle"].median()
        is_tremor = angle < _SMALLEST_TURN or (rate > _TREMOR_RATE and not angle > _TREMOR_ANGLE)
        if cycles.has_impacts:
            is_soft = taps["peak_acceleration"].median() < _SOFTEST_TAP and not angle > _SMALLEST_TURN
            is_tremor = is_soft and (place in _ARM or rate > _TREMOR_RATE)
        if is_tremor and self.movement == "automatic" and place not in _LEG:
            size = f" by {angle:.2g} degrees" if angle > 0 else ""
            return (
                f"The sensor swings{size} at {rate:.2g} Hz without a firm impact, as in a tremor. If it is a test of "
                'repeated movement, say which, as in Tapping(movement="pronation").'
            )
        return ""


def _is_trial(taps: pd.DataFrame) -> bool:
    """Whether the taps come evenly, or else, between many halts, take an even time each."""
    moves_often = taps["cycle_time"].sum() > 0.25 * taps["interval"].sum()
    return len(taps) >= _FEWEST_TAPS and (_is_even(taps["interval"]) or (moves_often and _is_even(taps["cycle_time"])))


def _is_even(seconds: pd.Series) -> bool:
    known = seconds.dropna().to_numpy()
    usual = usual_of(known)
    is_even = (np.abs(known / usual - 1) < _MOST_UNEVEN) & (usual > _QUICKEST) & (usual < _SLOWEST)
    return len(known) >= _FEWEST_TAPS - 1 and bool(is_even.mean() >= 0.5)
