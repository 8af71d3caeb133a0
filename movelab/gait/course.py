"""Finding timed walks among the steps and turns of a recording."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from movelab.core.events import edges_of, ends_of
from movelab.gait.bouts import overlaps

# Pieces of a turn this many seconds apart are one, as in rounding two cones, and a turn this near a halt belongs to it.
_PIECES, _AT_A_HALT = 2.5, 3.0
# A bout of fewer straight steps at either end of a test is a shuffle to or from the line.
_FEWEST_IN_A_BOUT = 5
# A walk with fewer heel strikes beyond its first or last turn began or ended in that turn.
_FEWEST_BEYOND_A_TURN = 3
# So did one with fewer than this many, unless it has this many turns in its midst.
_STEPS_AWAY, _PACING = 8, 2
# A smaller change of heading, in degrees, is a swerve.
_CORNER = 60.0


@dataclass(frozen=True, kw_only=True)
class Course:
    """One walk from `start` to `end`. `turns` has a row `start, end` for each U-turn in it."""

    start: float
    end: float
    turns: np.ndarray
    corners: int
    #: Whether the time ran out while the person walked on.
    timed_out: bool

    @property
    def bounds(self) -> np.ndarray:
        """Each length lasts from the middle of one turn to the middle of the next."""
        return np.r_[self.start, self.turns.mean(axis=1), self.end]

    @property
    def straights(self) -> np.ndarray:
        return np.r_[self.start, self.turns.ravel(), self.end].clip(self.start, self.end).reshape(-1, 2)


def find_courses(
    steps: pd.DataFrame, turns: pd.DataFrame, *, smallest_turn: float, longest_rest: float, limit: float
) -> list[Course]:
    """Every walk that could be a test. A `limit` of 0 seconds is none."""
    whole = _whole_turns(turns, smallest_turn)
    u_turns = whole[whole["angle"].abs() >= smallest_turn]
    courses = []
    for chain in _split(steps, np.diff(steps["onset"]) > max(longest_rest, limit)):
        halts = _halts(chain)
        turned = overlaps(halts["onset"].to_numpy() - _AT_A_HALT, ends_of(halts) + _AT_A_HALT, u_turns)
        times = chain["onset"].to_numpy()
        within = u_turns[_steps_beyond(times, u_turns).min(axis=0) >= _FEWEST_BEYOND_A_TURN]
        # Someone who halts at every turn repeats a straight walk, and is not pacing a corridor.
        repeats = overlaps(within["onset"].to_numpy() - _AT_A_HALT, ends_of(within) + _AT_A_HALT, halts).all()
        breaks = np.isin(times[:-1], halts["onset"][turned]) & repeats & (limit == 0)
        for part in _split(chain, breaks):
            if course := _course(part, whole, smallest_turn, limit):
                courses.append(course)
    return courses


def _split(steps: pd.DataFrame, breaks: np.ndarray) -> list[pd.DataFrame]:
    rows = np.flatnonzero(breaks & (np.diff(steps["bout"]) > 0)) + 1
    return [steps.iloc[first:stop] for first, stop in pairwise([0, *rows, len(steps)]) if stop > first]


def _halts(steps: pd.DataFrame) -> pd.DataFrame:
    times, last = steps["onset"].to_numpy(), np.flatnonzero(np.diff(steps["bout"]) > 0)
    return pd.DataFrame({"onset": times[last], "duration": times[last + 1] - times[last]})


def _whole_turns(turns: pd.DataFrame, smallest_turn: float) -> pd.DataFrame:
    rows: list[list[float]] = []
    for onset, end, angle in zip(turns["onset"], ends_of(turns), turns["angle"], strict=True):
        if rows and onset - rows[-1][1] < _PIECES and min(abs(angle), abs(rows[-1][2])) < smallest_turn:
            rows[-1][1:] = end, rows[-1][2] + angle
        else:
            rows.append([onset, end, angle])
    onsets, ends, angles = np.reshape(rows, (-1, 3)).T
    return pd.DataFrame({"onset": onsets, "duration": ends - onsets, "angle": angles})


def _steps_beyond(times: np.ndarray, turns: pd.DataFrame) -> np.ndarray:
    """The number of heel strikes before each turn, and in a second row the number after it."""
    return np.array([np.searchsorted(times, turns["onset"]), len(times) - np.searchsorted(times, ends_of(turns))])


def _long_bouts(steps: pd.DataFrame) -> pd.DataFrame:
    """The steps without the short bouts at either end."""
    long = np.flatnonzero((~steps["turning"]).groupby(steps["bout"]).transform("sum") >= _FEWEST_IN_A_BOUT)
    return steps.iloc[long[0] : long[-1] + 1] if len(long) else steps.iloc[:0]


def _course(steps: pd.DataFrame, turns: pd.DataFrame, smallest_turn: float, limit: float) -> Course | None:
    times, middles = _long_bouts(steps)["onset"].to_numpy(), (turns["onset"] + turns["duration"] / 2).to_numpy()
    beyond = _steps_beyond(times, turns)
    outer = beyond < _FEWEST_BEYOND_A_TURN
    # Pacing a corridor ends anywhere, but after a single course people turn and take a few more steps.
    if not limit and np.sum(beyond.min(axis=0) >= _STEPS_AWAY) < _PACING:
        outer |= (beyond < _STEPS_AWAY) & (3 * beyond < beyond[::-1])
    first, last = middles[outer[0]].max(initial=-np.inf), middles[outer[1]].min(initial=np.inf)
    kept = _long_bouts(steps[steps["onset"].between(first, last)])
    if kept.empty:
        return None
    # The trunk sets off about half a step before the first heel lands.
    start, end = max(first, kept["onset"].iloc[0] - kept["step_time"].median() / 2), kept["onset"].iloc[-1]
    timed_out = bool(limit and end > start + limit)
    end = start + limit if timed_out else end
    if np.sum(kept["onset"] <= end) < _FEWEST_IN_A_BOUT:
        return None
    within = turns[(middles > start) & (middles < end)]
    angles = within["angle"].abs().to_numpy()
    return Course(
        start=float(start),
        end=float(end),
        turns=edges_of(within)[angles >= smallest_turn],
        corners=int(((angles >= _CORNER) & (angles < smallest_turn)).sum()),
        timed_out=timed_out,
    )
