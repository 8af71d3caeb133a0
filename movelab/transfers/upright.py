"""The body's axes from the transfers themselves, where neither a walk nor a stated mounting gave them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from movelab.core.alignment import rotated
from movelab.core.recording import notes_of
from movelab.signal.heading import across, angle_between, commonest_direction, unit
from movelab.signal.runs import true_runs
from movelab.transfers.rise import RATE, Rise

# A move that tells the axes is faster than this many m/s and covers this many metres.
_SPEED, _HEIGHT = 0.05, 0.15
# The trunk has straightened this many seconds beyond the top of a move, to within this many degrees of upright.
_STRAIGHT, _UPRIGHT = 0.4, 30.0
_NOTE = "Without a walk or a stated mounting, up and forward were found from the posture and the lean of the transfers."


def stood_upright(trunk: xr.Dataset, stretches: Sequence[xr.Dataset]) -> xr.Dataset:
    """`trunk` turned so that v is up at the top of each rise, and ap is the way that it leans in rising.

    The commonest posture, which alignment falls back on, is a poor guess for one who mostly sits or lies.
    """
    tops, leans = [], []
    for rise in map(Rise.of, stretches):
        for way in (1, -1):
            for start, stop in true_runs(way * rise.velocity > _SPEED):
                speed = way * rise.velocity[start:stop]
                if speed.sum() / RATE > _HEIGHT:
                    top = stop + _STRAIGHT * RATE if way > 0 else start - _STRAIGHT * RATE
                    tops.append(rise.attitude[rise.around(top, top)][0])
                    leans.append(rise.attitude[start + speed.argmax()])
    if not tops:
        return trunk
    up = commonest_direction(np.array(tops), _UPRIGHT)
    leaning = np.array(leans)[(angle_between(np.array(tops), up) < _UPRIGHT) & (np.array(leans) @ up > 0.4)]
    forward = -across(leaning, up).sum(axis=0)
    if np.linalg.norm(forward) < 0.05:
        return trunk
    rotation = np.array([up, np.cross(unit(forward), up), unit(forward)])
    turned = rotated(trunk, rotation)
    guesses = ("commonest posture", "Forward was found", "which way is forward")
    notes = [note for note in notes_of(trunk) if not any(guess in note for guess in guesses)]
    return turned.assign_attrs(heading="standing up", notes=[*notes, _NOTE])
