"""Which modes are sway: the published rules, and a choice by hand.

The number of modes varies from trial to trial, so a choice names a mode by its frequency, never by its index.
"""

from collections.abc import Sequence

import numpy as np

#: The frequency that names the trend.
TREND = 0.0
# A frequency names the nearest mode within this ratio. Neighbouring modes lie about an octave apart.
_REACH = 1.4


def by_rule(slow: np.ndarray, small: np.ndarray, rule: str) -> np.ndarray:
    """Which modes are sway, the fastest first. The last is the trend, which always is."""
    passes = np.append((slow & small)[:-1], True)
    return np.logical_or.accumulate(passes) if rule == "first" else passes


def mode_at(frequency: float, frequencies: np.ndarray) -> int | None:
    """The row of the mode that a frequency names, if there is one. The last row is the trend."""
    if frequency == TREND:
        return len(frequencies) - 1
    distance = np.abs(np.log(np.fmax(frequencies[:-1], 1e-9) / frequency))
    return int(distance.argmin()) if len(distance) and distance.min() <= np.log(_REACH) else None


def name_of_mode(row: int, frequencies: np.ndarray) -> float:
    """The shortest number that names this mode and no other."""
    if row == len(frequencies) - 1:
        return TREND
    exact = max(float(frequencies[row]), 1e-9)
    rounded = (float(f"{exact:.{digits}g}") for digits in range(3, 17))
    return next((name for name in rounded if mode_at(name, frequencies) == row), exact)


def by_hand(
    selected: np.ndarray, frequencies: np.ndarray, keep: Sequence[float], drop: Sequence[float]
) -> tuple[np.ndarray, list[float]]:
    """The selection with the named modes kept and then dropped, and the names that fit no mode."""
    chosen, unmatched = selected.copy(), []
    for names, is_sway in ((keep, True), (drop, False)):
        for name in names:
            if (row := mode_at(name, frequencies)) is None:
                unmatched.append(name)
            else:
                chosen[row] = is_sway
    return chosen, unmatched
