"""Stance, swing, double support and the coordination of the two legs, from heel strikes and toe-offs."""

import numpy as np
import pandas as pd

from movelab.core.events import SIDES
from movelab.core.measures import Measure
from movelab.gait.statistics import mean, sd, steady_mean

_SHARES = {
    "stance": "Share of the stride for which a foot is on the floor.",
    "swing": "Share of the stride for which a foot is in the air.",
    "double_support": "Share of the stride for which both feet are on the floor.",
    "double_support_initial": "Share of the stride from a heel strike to the other foot's toe-off.",
    "double_support_terminal": "Share of the stride from the other foot's heel strike to this foot's toe-off.",
    "limp": "Absolute difference between a stride's initial and terminal double support.",
}
PHASE_MEASURES = (
    *(Measure(name, "%", meaning) for name, meaning in _SHARES.items()),
    *(Measure(f"stance_{side}", "%", f"Share of the stride with the {side} foot on the floor.") for side in SIDES),
    Measure("phase", "deg", "Where in the slower leg's stride of 360 degrees the other foot lands. 180 is symmetric."),
    Measure("phase_sd", "deg", "Standard deviation of the phase."),
    Measure("phase_cv", "%", "Standard deviation of the phase over its mean."),
    Measure("phase_coordination_index", "%", "The phase's variability plus its distance from 180. Lower is better."),
)


def support_times(strikes: np.ndarray, toe_offs: np.ndarray) -> np.ndarray:
    """Seconds from each heel strike to the next toe-off, or NaN if another strike comes first."""
    following = np.append(toe_offs, np.inf)[np.searchsorted(toe_offs, strikes)]
    return np.where(following < np.append(strikes[1:], np.inf), following - strikes, np.nan)


def stride_phases(steps: pd.DataFrame, first: np.ndarray) -> dict[str, np.ndarray]:
    """Columns for the strides that start at the rows `first` of `steps`."""
    times, support = steps["onset"].to_numpy(), steps["double_support_time"].to_numpy()
    duration = times[first + 2] - times[first]
    other = (times[first + 1] - times[first]) / duration
    initial, terminal = 100 * support[first] / duration, 100 * support[first + 1] / duration
    return {
        "stance": 100 * other + terminal,
        "swing": 100 * (1 - other) - terminal,
        "double_support": initial + terminal,
        "double_support_initial": initial,
        "double_support_terminal": terminal,
        "limp": np.abs(initial - terminal),
        "phase": 360 * other,
    }


def phase_values(strides: pd.DataFrame) -> dict[str, float]:
    """The values of `PHASE_MEASURES`. The index is that of Plotnik, Giladi and Hausdorff (Exp. Brain Res. 2007)."""
    values = {name: steady_mean(strides, name) for name in _SHARES}
    legs = {side: (strides["side"] == side).to_numpy() for side in SIDES}
    values |= {f"stance_{side}": steady_mean(strides, "stance", own) for side, own in legs.items()}
    # The slower leg has the longer swing or, without toe-offs, the longer wait for its strike.
    column = "stance" if np.isfinite(values["stance"]) else "phase"
    left, right = (steady_mean(strides, column, legs[side]) for side in ("left", "right"))
    phases = strides["phase"].to_numpy()[strides["steady"].to_numpy() & legs["right" if right < left else "left"]]
    variability = 100 * sd(phases) / mean(phases)
    return values | {
        "phase": mean(phases),
        "phase_sd": sd(phases),
        "phase_cv": variability,
        "phase_coordination_index": variability + 100 * mean(np.abs(phases - 180)) / 180,
    }
