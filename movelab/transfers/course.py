"""Whether what lies between standing up and sitting down is a Timed Up and Go, and where its phases meet."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from movelab.core.events import ends_of, join_events, spans

PHASES = ("sit_to_walk", "walk_out", "turn", "walk_back", "turn_to_sit")

# In degrees: a U-turn is at least this, and a turn of this much is complete.
_U_TURN, _COMPLETE = 110.0, 150.0
# In seconds: parts of one turn are this close, and the turn to sit ends this close to sitting down.
_HALT, _BEFORE_SITTING = 1.5, 4.0
# A straight lasts at least this many seconds. Without turns to go by, a test has at least this many steps.
_SHORTEST_STRAIGHT, _FEWEST_STEPS = 0.5, 5


@dataclass(frozen=True)
class Span:
    start: float
    end: float
    angle: float = np.nan

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


@dataclass(frozen=True)
class Course:
    """One test. Without a gyroscope it has neither turn, and some people sit down without the second."""

    rise: Span
    descent: Span
    turn: Span | None = None
    last_turn: Span | None = None

    @property
    def edges(self) -> np.ndarray:
        """The six times that bound the five phases, NaN where unknown."""
        if self.turn is None:
            return np.array([self.rise.start, self.rise.end, np.nan, np.nan, np.nan, self.descent.end])
        turning = min(self.last_turn.start, self.descent.start) if self.last_turn else self.descent.start
        return np.array([self.rise.start, self.rise.end, self.turn.start, self.turn.end, turning, self.descent.end])

    def events(self) -> pd.DataFrame:
        edges = self.edges
        named = [("tug", Span(edges[0], edges[-1])), ("sit_to_stand", self.rise), ("stand_to_sit", self.descent)]
        named += [(name, Span(*edges[i : i + 2])) for i, name in enumerate(PHASES) if name != "turn"]
        named += [("turn", turn) for turn in (self.turn, self.last_turn) if turn]
        rows = [(kind, one.start, one.end, one.angle) for kind, one in named if np.isfinite(one.end - one.start)]
        kinds, starts, ends, angles = zip(*rows, strict=True)
        return join_events([spans(kinds, starts, ends, angle=angles)])


def find_course(rise: Span, descent: Span, turns: pd.DataFrame | None, steps: np.ndarray) -> Course | str:
    """The test between two transfers, or else what the person did instead. `turns` is None without a gyroscope."""

    def walked(start: float, end: float, fewest: int = 1) -> bool:
        return end - start >= _SHORTEST_STRAIGHT and int(np.sum((steps > start) & (steps < end))) >= fewest

    if not walked(rise.end, descent.start, _FEWEST_STEPS if turns is None else 2):
        return "stood up and sat down, but no walk between"
    if turns is None:
        return Course(rise, descent)
    made = _whole_turns(turns[(turns["onset"] + turns["duration"] / 2 > rise.end) & (turns["onset"] < descent.end)])
    late = [turn for turn in made if turn.end > descent.start - _BEFORE_SITTING]
    u_turns = [turn for turn in made if abs(turn.angle) >= _U_TURN]
    if not u_turns:
        return "stood up, walked and sat down, but made no U-turn"
    turn = u_turns[0]
    last = max((one for one in late if one.start >= turn.end), key=lambda one: abs(one.angle), default=None)
    if further := [one for one in u_turns[1:] if one is not last]:
        return f"walked with {len(further) + 1} U-turns on the way, where the test has one"
    if not walked(rise.end, turn.start):
        return "stood up and turned, but did not walk before the turn"
    course = Course(rise, descent, turn, last)
    if not walked(*course.edges[3:5]):
        return "stood up, walked, turned and sat down, but did not walk back"
    return course


def _whole_turns(turns: pd.DataFrame) -> list[Span]:
    """The turns, with the parts of a halting one joined."""
    whole: list[Span] = []
    for start, end, angle in zip(turns["onset"], ends_of(turns), turns["angle"], strict=True):
        last = whole[-1] if whole else Span(-np.inf, -np.inf)
        parts = max(abs(last.angle), abs(angle)) < _COMPLETE and abs(last.angle + angle) < 2 * _U_TURN
        if parts and start - last.end < _HALT and last.angle * angle > 0:
            whole[-1] = Span(last.start, end, last.angle + angle)
        else:
            whole.append(Span(start, end, angle))
    return whole
