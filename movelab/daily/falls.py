"""The falls test."""

import dataclasses
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

from movelab.core.events import inside, instants, spans
from movelab.core.measures import Measure, measures_table
from movelab.core.method import Method
from movelab.core.parameters import parameter
from movelab.core.progress import progress_bar
from movelab.core.recording import G, is_lazy, name_of, rate_of
from movelab.core.result import Result, series
from movelab.core.workspace import Workspace
from movelab.daily.fall_warnings import ACTED, ON_LIMB, device_warnings
from movelab.daily.pieces import Piece, Wearing
from movelab.daily.source import Source
from movelab.daily.wear import STILL_TIME
from movelab.errors import InputError
from movelab.signal.filters import gaussian
from movelab.signal.heading import angle_between
from movelab.signal.peaks import between_samples

# Widths in seconds of the smoothing for the impact, for the drop before it, and for the posture.
_IMPACT, _DROP, _POSTURE = 0.008, 0.08, 0.25
# In g: a lower peak is no impact at any setting.
_LEAST_PEAK = 1.3
# Seconds from an impact: where the posture before it is looked for, and where the posture after it is taken.
_BEFORE, _AFTER = (-3.0, -0.5), (1.0, 2.5)
# In degrees: a trunk within this of the vertical is not lying, and a change of posture counts in full from this.
_NOT_LYING, _FULL_CHANGE = 60.0, 75.0
# Impacts within this many seconds are one fall.
_ONE_FALL = 5.0
# A longer recording, in seconds, is analysed in pieces.
_WHOLE = 1800.0
_UP = np.array([1.0, 0.0, 0.0])
_TYPES = dict.fromkeys(("onset", "impact", "drop", "tilt_before", "tilt_after", "change", "evidence"), "float64")


@dataclass(frozen=True, kw_only=True)
class Falls(Method):
    """Falls as a drop and an impact after which the trunk is down.

    This project's own. Unlike the usual threshold of 2.3 g on the impact, it measures from the drop to the peak and
    weighs that by the change of posture, which admits soft falls from a chair and keeps out collapsing into one.
    It was set on acted falls, and rules of this kind do much worse on real ones.
    """

    role = test = "falls"
    finds = ("fall",)
    reports = (
        Measure("fall_count", "", "Number of falls."),
        Measure("fall_impact", "g", "The hardest impact of a fall."),
    )
    shortest = 2.0
    when_empty = "no impact passed the threshold and left the trunk down"

    threshold: float = parameter(
        1.25, unit="g", range=(0.5, 6.0), help="The rise of the acceleration from the drop to the impact."
    )
    from_lying: float = parameter(
        2.0, unit="g", range=(0.5, 16.0), help="The rise that a fall needs if it starts from lying, as out of bed."
    )
    down_angle: float = parameter(
        40.0, unit="deg", range=(20.0, 110.0), help="After a fall, the trunk is at least this far from upright."
    )

    def run(self, trunk: xr.Dataset) -> Result:
        rate, acc = rate_of(trunk), trunk["acc"].to_numpy() / G
        norm = np.linalg.norm(gaussian(acc, _IMPACT, rate), axis=1)
        peaks = signal.find_peaks(norm, height=_LEAST_PEAK, distance=max(1, round(rate)))[0]
        posture, evidence = gaussian(acc, _POSTURE, rate), np.zeros(len(norm))
        tilt, slow = angle_between(posture, _UP), gaussian(norm, _DROP, rate)
        times = float(trunk["time"][0]) + between_samples(norm, peaks) / rate
        knows_up, rows, notes = trunk.attrs["knows_up"], [], []
        for peak, time in zip(peaks.tolist(), times.tolist(), strict=True):
            drop = min(slow[max(peak - round(rate), 0) : peak + 1].min(), 1.0)
            if (rise := norm[peak] - drop) < min(self.threshold, self.from_lying) / 2:
                continue
            before, after = (slice(*(max(peak + round(rate * at), 0) for at in span)) for span in (_BEFORE, _AFTER))
            if len(acc[after]) < 0.5 * rate:
                if rise > self.threshold and tilt[max(len(acc) - round(rate / 2), peak)] > _NOT_LYING:
                    notes.append(f"The signal breaks off too soon after the impact at {time:.1f} s to tell a fall.")
                continue
            earlier, later = posture[before.start : max(before.stop, 1)], np.median(acc[after], axis=0)
            tilts = [np.nan, np.nan]
            if knows_up:
                earlier = earlier[tilt[before.start : max(before.stop, 1)].argmin()][None]
                tilts = angle_between(np.array([earlier[0], later]), _UP).tolist()
            change = float(angle_between(earlier, later).max())
            weight = self.threshold / self.from_lying if tilts[0] > _NOT_LYING else min(change / _FULL_CHANGE, 1.0)
            is_down = tilts[1] >= self.down_angle if knows_up else change >= self.down_angle
            evidence[max(peak - round(rate / 4), 0) : peak + round(rate / 4)] = found = rise * weight * is_down
            if found >= self.threshold:
                rows.append((time, norm[peak], drop, *tilts, change, found))
        falls = _strongest(pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES))
        signals = {
            "evidence": series(evidence, trunk, "g", "weighted rise"),
            "threshold": series(np.full(len(norm), self.threshold), trunk, "g", "threshold"),
            "impact": series(norm, trunk, "g", "acceleration"),
            "tilt": series(tilt if knows_up else np.full(len(norm), np.nan), trunk, "deg", "tilt"),
        }
        return Result(events=instants("fall", falls["onset"]), tables={"falls": falls}, signals=signals, notes=notes)

    def summarise(self, result: Result, trunk: xr.Dataset) -> Result:
        return dataclasses.replace(result, measures=measures_table(self.reports, fall_values(result.tables["falls"])))

    def _analyse(self, workspace: Workspace) -> Result:
        if isinstance(workspace, Piece):
            return super()._analyse(workspace)
        recording = workspace.recording
        source = workspace.remember(Source, lambda: Source.of(recording, "Falls"))
        if source.size < self.shortest * source.rate:
            raise InputError(f"Falls needs {self.shortest:g} s, but {name_of(recording)} is shorter. Use a longer one.")
        with progress_bar("Looking for falls"):
            wearing = Wearing.of(workspace, "Falls", STILL_TIME)
            seconds, whole = wearing.seconds, source.seconds <= _WHOLE and not is_lazy(recording)
            telling = np.ones(len(seconds.index), dtype=bool) if whole else seconds.peak > _LEAST_PEAK * G
            tables, signals, notes = [no_falls()], [], []
            for piece in wearing.pieces(telling, ("acc",)):
                result = self._apply(piece)
                tables.append(piece.own(result.tables["falls"]))
                notes += [note for note in result.notes if note.startswith("The signal breaks off")]
                own = (piece.trunk["time"] >= piece.begin - 1e-6) & (piece.trunk["time"] < piece.end - 1e-6)
                signals += [xr.Dataset(result.signals).isel(time=own.to_numpy())] if whole else []
        falls = pd.concat(tables, ignore_index=True)
        if signals:
            joined = xr.concat(signals, "time").reindex(time=recording["time"], method="nearest", tolerance=1e-4)
            shown = {str(name): one for name, one in joined.items()}
        else:
            shown = _by_second(wearing, falls, self.threshold)
        placed = [note for placement in wearing.placements for note in placement.notes if "orward" not in note]
        notes = [*source.notes, *placed, *missing_note(wearing), *notes, *fall_warnings(wearing, falls["onset"])]
        events, attrs = instants("fall", falls["onset"]), {"sensor": source.label}
        result = Result(events=events, tables={"falls": falls}, signals=shown, notes=notes, attrs=attrs)
        return self.summarise(result, recording)


def no_falls() -> pd.DataFrame:
    return pd.DataFrame(columns=list(_TYPES)).astype(_TYPES)


def fall_values(falls: pd.DataFrame) -> dict[str, float]:
    return {"fall_count": len(falls), "fall_impact": falls["impact"].max() if "impact" in falls else np.nan}


def missing_note(wearing: Wearing) -> list[str]:
    source = wearing.source
    lost = int(source.size / source.rate + 1e-6) - len(wearing.seconds.index)
    return [f"{lost} s are missing, wholly or in part; nothing was looked for in the gaps."] * (lost > 0)


def fall_warnings(wearing: Wearing, onsets: pd.Series) -> list[str]:
    """What to know before believing the falls, or their absence."""
    source = wearing.source
    notes = [ACTED, *device_warnings(source, wearing.seconds)]
    if source.on_limb:
        notes.append(ON_LIMB)
    elif not all(placement.knows_up for placement in wearing.placements):
        notes.append(
            "Neither walking nor a mounting shows which way is up, so any impact with a change of posture counts as "
            "a fall, and a fall from lying may be missed. State the mounting."
        )
    off = spans("not_worn", *(source.start + wearing.seconds.runs(~wearing.worn).T))
    return notes + [
        f"After the fall at {onset:.0f} s the sensor lies perfectly still: it may have been dropped or put down."
        for onset in onsets[inside(onsets + 15, off)]
    ]


def _strongest(falls: pd.DataFrame) -> pd.DataFrame:
    group = (falls["onset"].diff() > _ONE_FALL).cumsum()
    return falls.loc[falls.groupby(group)["evidence"].idxmax()].reset_index(drop=True)


def _by_second(wearing: Wearing, falls: pd.DataFrame, threshold: float) -> dict[str, xr.DataArray]:
    """The signals of a recording that is too long for a value at each sample."""
    seconds = wearing.seconds
    clock = xr.Dataset(coords={"time": wearing.source.start + seconds.index + 0.5})
    evidence = np.zeros(len(seconds.index))
    rows = np.searchsorted(clock["time"].to_numpy() + 0.5, falls["onset"])
    evidence[np.minimum(rows, len(evidence) - 1)] = falls["evidence"]
    return {
        "evidence": series(evidence, clock, "g", "weighted rise"),
        "threshold": series(np.full(len(evidence), threshold), clock, "g", "threshold"),
        "impact": series(seconds.peak / G, clock, "g", "peak acceleration"),
    }
