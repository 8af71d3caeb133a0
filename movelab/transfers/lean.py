"""The bounds of a chair transfer from the trunk's lean: forward, to a midpoint, and back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from movelab.gait.turn_table import crossing
from movelab.signal.filters import lowpass
from movelab.signal.heading import unit
from movelab.transfers.rise import RATE, Rise

CHAIR = ("sit_to_stand", "stand_to_sit")
#: The axis about which leaning forward is a positive rotation.
FORWARD = np.array([0.0, -1.0, 0.0])

# Low enough, in Hz, to remove a tremor.
_CUTOFF = 2.5
# The bounds rest on frequencies of up to this many cycles from the fastest lean to the fastest return.
_CYCLES = 1.6
# A lean sets in softly and dies away more softly still: its feet lie so many times further out than a straight flank's.
_SOFT_START, _SOFT_END, _SOFT_STANDING = 1.45, 2.1, 2.7
# No foot is longer than this many seconds.
_LONGEST_FOOT = 0.7
# The lean may put the standing end this many seconds before or after the end of the rise.
_EARLIER, _LATER = 0.2, 0.35
# A lean of fewer radians than this says less about its own direction than the body's forward axis does.
_LEAST_LEAN = 0.2
# The trunk starts to lean, and has settled, within this many seconds of the rise or the descent.
_REACH = 2.5


@dataclass(frozen=True)
class Move:
    """A rise by `height` metres, or a descent if that is negative, from sample `first` of a `Rise` to `last`."""

    first: int
    last: int
    height: float


@dataclass(frozen=True)
class Transfer:
    """Positions are in samples of a `Rise`. `height` is the rise in metres, negative for a descent."""

    kind: str
    start: float
    middle: float
    end: float
    height: float


def lobe_edge(x: np.ndarray, peak: int, share: float, outward: int, softness: float = 1.0) -> float:
    """Where a lobe's flank would reach zero, extrapolated from its crossings of `share` and of twice that.

    A threshold alone comes late, and the later the slower the movement. A dip that stays above it ends nothing.
    """
    flank = x[peak::outward]
    if not flank[0] > 0:
        return float(peak)
    low = flank <= share * flank[0]
    if not low.any():
        return float(peak + outward * flank.argmin())
    last = int(low.argmax()) - 1
    upper = min(2 * share, 1.0) * flank[0]
    outer = crossing(flank, share * flank[0], last, 1)
    inner = crossing(flank, upper, int(np.flatnonzero(flank[: last + 1] >= upper)[-1]), 1)
    return peak + outward * min(outer + min(softness * (outer - inner), _LONGEST_FOOT * RATE), len(flank) - 1)


def lean_rate(rise: Rise, window: slice, axis: np.ndarray) -> np.ndarray:
    """The rate of tilting about `axis` in deg/s, free of any turn about the vertical."""
    up = rise.attitude[window]
    if rise.gyr is None or np.isnan(gyr := rise.gyr[window]).any():
        return np.degrees(np.cross(np.gradient(up, axis=0), up) @ axis) * RATE
    return lowpass(gyr @ axis - np.einsum("ta,ta->t", gyr, up) * (up @ axis), _CUTOFF, RATE)


def chair_transfers(rise: Rise, moves: Sequence[Move], edge: float) -> list[Transfer]:
    """The transfer around each of the moves, which are in order of time. None reaches far into its neighbour's move."""
    lasts, firsts = [-np.inf, *(move.last for move in moves)], [*(move.first for move in moves), np.inf]
    windows = (
        rise.around(
            max(move.first - _REACH * RATE, min(move.first, lasts[i]) - 1),
            min(move.last + _REACH * RATE, max(move.last, firsts[i + 1]) + 1),
        )
        for i, move in enumerate(moves)
    )
    return [_chair_transfer(rise, move, window, edge) for move, window in zip(moves, windows, strict=True)]


def _chair_transfer(rise: Rise, move: Move, window: slice, edge: float) -> Transfer:
    """Sitting down is standing up in reverse, so both are read from the seat outward."""
    way = 1 if move.height > 0 else -1
    samples = np.arange(window.start, window.stop)[::way]
    up, speed = rise.attitude[samples], way * rise.velocity[samples]
    off, on = sorted(abs(sample - samples[0]) for sample in (move.first, move.last))
    fastest = off + int(speed[off : on + 1].argmax())
    earliest = max(0, off - max(round(0.7 * RATE), (on - off) // 2))
    axis = unit(np.cross(up[(off + fastest) // 2], up[earliest]) + rise.has_heading * _LEAST_LEAN * FORWARD)
    forward = way * lean_rate(rise, window, axis)[::way]

    flexing = earliest + int(forward[earliest : fastest + 1].argmax())
    deepest = flexing + int(np.cumsum(forward[flexing : on + 1]).argmax())
    extending = deepest + int(forward[deepest : on + 1].argmin())
    # A slow transfer can be smoothed more, which keeps dyskinesia from cutting its flanks short.
    if (cutoff := _CYCLES * RATE / max(extending - flexing, 1)) < _CUTOFF:
        forward = lowpass(forward, cutoff, RATE)
    # Without a gyroscope the rate is smoothed so widely that it reaches far enough by itself.
    soft = (_SOFT_START, _SOFT_STANDING if way > 0 else _SOFT_END)
    low, high = ((0.5, 1.5) if rise.gyr is None else soft)[::way]
    seated = min(lobe_edge(forward, flexing, edge, -1, low), off + 0.25 * (fastest - off))
    risen = lobe_edge(speed, fastest, 0.3, 1)
    # The lean times the end more sharply than the smoothed rise does, but steps can prolong it or cut it short.
    standing = float(
        np.clip(lobe_edge(-forward, extending, edge, 1, high), risen - _EARLIER * RATE, risen + _LATER * RATE)
    )
    middle = crossing(forward, 0.0, deepest, 1) if forward[deepest] > 0 else deepest
    standing = min(max(standing, fastest), len(samples) - 1)
    start, middle, end = np.sort(samples[0] + way * np.array([seated, np.clip(middle, seated, standing), standing]))
    return Transfer(CHAIR[way < 0], start, middle, end, move.height)


def lean_bounds(forward: np.ndarray, deepest: int, edge: float) -> tuple[float, float, float]:
    """The start, the midpoint and the end of a lean and its return, from the pitch rate alone."""
    reach = round(_REACH * RATE / 2)
    first = max(0, deepest - reach)
    flexing = first + int(forward[first : deepest + 1].argmax())
    extending = deepest + int(forward[deepest : deepest + reach].argmin())
    middle = flexing + int(np.cumsum(forward[flexing : extending + 1]).argmax())
    start, end = lobe_edge(forward, flexing, edge, -1, _SOFT_START), lobe_edge(-forward, extending, edge, 1, _SOFT_END)
    return start, min(crossing(forward, 0.0, middle, 1), end) if forward[middle] > 0 else middle, end
