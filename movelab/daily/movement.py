"""What the detectors find in the pieces of a long recording, joined as if it had been one."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pandas as pd

from movelab.core.events import ends_of, inside, instants, join_events, no_events, of_kind, spans
from movelab.core.method import Method
from movelab.core.progress import listening
from movelab.core.recording import rate_of
from movelab.core.result import Result
from movelab.daily.beats import beat_times
from movelab.daily.falls import no_falls
from movelab.daily.pieces import Piece, Wearing
from movelab.gait.bouts import bout_table, number_bouts, overlaps, step_table, stride_table
from movelab.gait.trunk import TrunkMotion
from movelab.gait.trunk_tables import with_trunk_columns
from movelab.gait.turn_table import unknown_turns
from movelab.signal.runs import complete, true_runs

# A curve is measured over this many steps to each side: whole strides, in which the pelvis's own rotation cancels.
_CURVE_STEPS = 2
# A bout of beats has none further apart than this many seconds, and at least this many.
_BEAT_PAUSE, _FEWEST_BEATS = 2.0, 8
# A step detector that finds this share of the beats of running keeps its steps, which have sides.
_KEEPS_UP = 0.9


def find_movement(wearing: Wearing, walk: Method, transfers: Method, falls: Method, running: float) -> Result:
    """Transfers as events, and the tables of the walk and of the falls.

    `running` is the intensity of running in mg. `attrs["turns"]` says whether turns could be looked for.
    """
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    moves, watched, blind, notes = [no_events()], False, False, []
    for piece in wearing.pieces(channels=("acc",) if wearing.source.on_limb else ("acc", "gyr")):
        if wearing.source.on_limb:
            parts["steps"].append(piece.own(_beat_table(piece)))
            continue
        with listening(None):
            walked, moved, fallen = (method._apply(piece) for method in (walk, transfers, falls))
        watched |= bool(np.isfinite(walked.measures["value"].get("turn_count", np.nan)))
        blind |= _lacks_gyroscope(piece)
        steps, strides = walked.tables["steps"], walked.tables["strides"]
        steps, strides = _with_running(piece, wearing, running, steps.assign(curve=_curves(piece, steps)), strides)
        parts["steps"].append(piece.own(steps))
        parts["strides"].append(piece.own(strides))
        parts["straights"].append(_cut_to(piece, walked.tables["straights"]))
        parts["turns"].append(piece.own(walked.tables["turns"]))
        parts["falls"].append(piece.own(fallen.tables.get("falls", of_kind(fallen.events, "fall")[["onset"]])))
        moves.append(piece.own(moved.events))
        notes += [note for note in fallen.notes if note.startswith("The signal breaks off")]
    if watched and blind:
        notes.append(
            "The gyroscope is missing for part of the time. Turns there are not counted, and pass for straight."
        )
    tables = {
        name: pd.concat([one for one in parts[name] if len(one)] or [empty], ignore_index=True)
        for name, empty in _no_tables().items()
    }
    return Result(events=join_events(moves), tables=tables, notes=notes, attrs={"turns": watched})


def _lacks_gyroscope(piece: Piece) -> bool:
    if "gyr" not in piece.trunk:
        return True
    acc, gyr = (complete(piece.trunk[name].to_numpy()) for name in ("acc", "gyr"))
    return bool((acc & ~gyr).sum() > rate_of(piece.trunk))


def _steps_at(times: np.ndarray, bouts: np.ndarray) -> dict[str, pd.DataFrame]:
    """The tables of a walk of which only the times of the steps are known."""
    steps = step_table(instants("heel_strike", times), bouts, no_events(), no_events(), 1)
    steps["double_support_time"] = np.nan
    tables = with_trunk_columns(steps, stride_table(steps), [], np.nan, 1.0)
    return tables | {"steps": tables["steps"].assign(curve=np.nan)}


def _no_tables() -> dict[str, pd.DataFrame]:
    turns = unknown_turns("").tables["turns"].assign(steps=np.empty(0, dtype=int))
    return _steps_at(np.empty(0), np.empty(0, dtype=int)) | {"turns": turns, "falls": no_falls()}


def _beat_table(piece: Piece, keep: Callable[[np.ndarray], np.ndarray] = np.isfinite) -> pd.DataFrame:
    time, acc = piece.trunk["time"].to_numpy(), piece.trunk["acc"].to_numpy()
    times, lost = time[0] + beat_times(acc, rate_of(piece.trunk)), true_runs(~complete(acc))
    times = times[keep(times)]
    bouts = number_bouts(times, spans("gap", time[lost[:, 0]], time[lost[:, 1] - 1]), _BEAT_PAUSE, _FEWEST_BEATS)
    return _steps_at(times[bouts > 0], bouts[bouts > 0])["steps"]


def _with_running(
    piece: Piece, wearing: Wearing, intensity: float, steps: pd.DataFrame, strides: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Step detectors are made for walking. Where one loses the steps of a run, its beats take their place."""
    if (wearing.intensity_at(np.arange(piece.begin, piece.end) + 0.5) > intensity).sum() < 3:
        return steps, strides
    beats = _beat_table(piece, lambda times: wearing.intensity_at(times) > intensity)
    runs, times = bout_table(beats), steps["onset"].to_numpy()
    found = np.searchsorted(times, ends_of(runs) + 0.2) - np.searchsorted(times, runs["onset"] - 0.2)
    if (lost := runs[found < _KEEPS_UP * runs["steps"]]).empty:
        return steps, strides
    steps = pd.concat([steps[~inside(times, lost, 0.25)], beats[beats["bout"].isin(lost["bout"])]])
    strides = strides[~overlaps(strides["onset"].to_numpy() - 0.25, ends_of(strides) + 0.25, lost)]
    return steps.sort_values("onset", ignore_index=True), strides


def _curves(piece: Piece, steps: pd.DataFrame) -> np.ndarray:
    """How fast the heading changes around each step, in deg/s. NaN without a gyroscope."""
    if steps.empty or "gyr" not in piece.trunk:
        return np.full(len(steps), np.nan)
    time, motion = piece.trunk["time"].to_numpy(), TrunkMotion.of(piece.trunk)
    if not (known := np.isfinite(motion.yaw_rate)).any():
        return np.full(len(steps), np.nan)
    # Of seconds on the move a fair share are turning, so the bias is taken from those at rest, if there are any.
    still = known & (np.einsum("ta,ta->t", motion.movement, motion.movement) < 0.1**2)
    bias = np.median(motion.yaw_rate[still]) if still.sum() > 5 * motion.rate else 0.0
    times, bouts = steps["onset"].to_numpy(), steps["bout"].to_numpy()
    heading = np.interp(times, time, np.cumsum(np.nan_to_num(motion.yaw_rate - bias)) / motion.rate)
    row = np.arange(len(times))
    first = np.maximum(row - _CURVE_STEPS, np.searchsorted(bouts, bouts))
    last = np.minimum(first + 2 * _CURVE_STEPS, np.searchsorted(bouts, bouts, side="right") - 1)
    first = np.maximum(last - 2 * _CURVE_STEPS, np.searchsorted(bouts, bouts))
    return (heading[last] - heading[first]) / (times[last] - times[first])


def _cut_to(piece: Piece, runs: pd.DataFrame) -> pd.DataFrame:
    """The runs of steady steps, as far as they lie within the piece."""
    onsets, ends = np.maximum(runs["onset"], piece.begin), np.minimum(ends_of(runs), piece.end)
    steps = np.ceil(runs["steps"] * (ends - onsets) / runs["duration"] - 1e-6).astype(int)
    return runs.assign(onset=onsets, duration=ends - onsets, steps=steps)[ends > onsets]
