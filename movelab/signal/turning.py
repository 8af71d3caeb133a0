"""Whether a gyroscope agrees with the way that gravity turns."""

import math
from typing import Any

import numpy as np

# Degrees and radians differ by 57, and the body's own acceleration alone does not move the ratio this far.
_MISTAKEN = 25.0
_STRETCH, _STRETCHES = 30.0, 5  # s, and how many


def unit_doubt(gyr: Any, acc: Any, rate: float) -> str:
    """A sentence if angular velocity that should be in deg/s seems not to be, judged on a few stretches."""
    size = max(1, round(_STRETCH * rate))
    firsts = np.linspace(0, max(len(acc) - size, 0), min(_STRETCHES, len(acc) // size + 1)).astype(int)
    stretches = ((np.asarray(gyr[at : at + size]), np.asarray(acc[at : at + size])) for at in firsts)
    ratios = np.degrees([turning_scale(*stretch, rate) for stretch in stretches])
    ratios = ratios[np.isfinite(ratios)]
    if ratios.size and (ratios > _MISTAKEN).all():
        return (
            f"Gravity turns {np.median(ratios):.0f} times as far as the gyroscope says, so turns and angles are wrong. "
            'If it is in radians, read the file with units={"gyr": "rad/s"}.'
        )
    if ratios.size and (ratios < 1 / _MISTAKEN).all():
        return (
            f"The gyroscope turns {1 / np.median(ratios):.0f} times as far as gravity does, so turns and angles are "
            'wrong. If the file has degrees under another label, read it with units={"gyr": "deg/s"}.'
        )
    return ""


def turning_scale(gyr: np.ndarray, acc: np.ndarray, rate: float) -> float:
    """Radians that gravity turns for each unit that the gyroscope integrates to; NaN unless the two clearly agree.

    Seen from the sensor, gravity's direction u changes at u x omega. Both sides are averaged over a second, which takes
    out most of the body's own acceleration.
    """
    span = max(2, round(rate))
    whole = (np.isfinite(gyr) & np.isfinite(acc)).all(axis=1)
    gyr, acc = gyr[whole][:500_000], acc[whole][:500_000]
    if len(acc) < 4 * span:
        return math.nan

    def averaged(values: np.ndarray) -> np.ndarray:
        total = np.cumsum(values, axis=0)
        return (total[span:] - total[:-span]) / span

    gravity = averaged(acc)
    spin = gyr[span // 2 + 1 :][: len(gravity)]
    predicted = averaged(np.cumsum(np.cross(gravity, spin), axis=0) / rate)
    seen = gravity[span // 2 + 1 :][: len(predicted)]
    # Taking out the mean change takes out the gyroscope's bias.
    predicted, seen = (change - change.mean(axis=0) for change in (x[span:] - x[:-span] for x in (predicted, seen)))
    agreement, power = float((predicted * seen).sum()), float((predicted**2).sum())
    tilts = np.sqrt((seen**2).sum(axis=1).mean()) > 0.01 * np.linalg.norm(gravity, axis=1).mean()
    return agreement / power if tilts and agreement > 0.7 * math.sqrt(power * (seen**2).sum()) else math.nan
