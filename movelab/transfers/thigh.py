"""Chair transfers from the tilt of a thigh, as a phone in a trouser pocket feels it."""

from itertools import pairwise

import numpy as np
import xarray as xr
from scipy import signal

from movelab.core.recording import rate_of
from movelab.core.sensors import place_of
from movelab.gait.turn_table import crossing
from movelab.signal.filters import gaussian, moving_mean
from movelab.signal.heading import angle_between, unit
from movelab.signal.runs import true_runs
from movelab.transfers.lean import CHAIR, Transfer
from movelab.transfers.lying import apart
from movelab.transfers.rise import RATE, Rise

# Degrees from the thigh's mean in walking that no walk holds it at, and that no quiet standing does.
_BEYOND_WALKING, _BEYOND_STANDING = 40.0, 22.0
# A seat that tilts the pocket less than that must also change its height by this many metres.
_LEAST_HEIGHT = 0.05
# A bounce of this many m/s^2 that lasts for seconds is walking.
_WALKING = 0.15
# A step lifts the norm this many m/s^2 above its running mean.
_JOLT = 0.15
# A transfer's halves last at most this many seconds.
_REACH = 3.0
# The thigh has come to rest at the mean of the times at which its motion falls below each of these levels: of shaking
# in m/s^2, and of tilting and turning in deg/s. One level alone hangs on every twitch.
_SHAKING, _TILTING, _TURNING = (0.2, 0.3, 0.5), (5.0, 10.0, 20.0), (10.0, 20.0, 45.0)
# The levels suit a thigh that does the middle half of its tilting within this many seconds, and fall for a slower one.
_BRISK = 0.6
# The trunk moves before the thigh and settles after it. A pocket near the hip feels that, and tilts little; for each
# degree of seated tilt beyond the usual, the transfer reaches this many seconds further than what the pocket feels.
_USUAL_TILT, _UNFELT = 52.0, 0.0035
# And it reaches this many seconds further for each second by which the thigh is slower than brisk.
_SLOW_LEAD = 2.0


def on_thigh(sensor: xr.Dataset) -> bool:
    return place_of(str(sensor["sensor"].item())) == "thigh"


def walking_up(rise: Rise) -> np.ndarray:
    """The thigh's mean vertical in walking. Without a walk, the posture that its rises lead to."""
    lasting = moving_mean(rise.bounce, 2.0, RATE)
    weights = np.maximum(np.minimum(lasting, moving_mean(rise.bounce, 0.5, RATE)) - _WALKING, 0) ** 2
    mean = unit(weights @ rise.up)
    if (weights > 0).sum() > 3 * RATE and np.average(angle_between(rise.up, mean), weights=weights) < 20:
        return mean
    gains = gaussian(rise.up, 0.1, RATE, derivative=1).T @ rise.velocity / RATE
    if np.linalg.norm(gains) < 0.02:
        return np.array([1.0, 0.0, 0.0])
    along = rise.up @ gains
    return unit(rise.up[along >= along.max() - 0.1 * np.ptp(along)].mean(axis=0))


def thigh_jolts(thigh: xr.Dataset) -> np.ndarray:
    """The times at which the norm of the acceleration peaks as in a step: enough to tell that the person walks."""
    rate = rate_of(thigh)
    norm = gaussian(np.linalg.norm(thigh["acc"].to_numpy(), axis=1), 0.06, rate)
    shaped = np.nan_to_num(norm - moving_mean(norm, 0.6, rate))
    peaks = signal.find_peaks(shaped, height=_JOLT, distance=0.3 * rate)[0]
    return thigh["time"].to_numpy()[peaks]


def thigh_transfers(rise: Rise, upright: np.ndarray, smallest_tilt: float, seated_shaking: float) -> list[Transfer]:
    """The transfers at both ends of each seat: a time in which the thigh is far from upright, or tilted and at rest."""
    tilt = angle_between(unit(gaussian(rise.up, 0.15, RATE)), upright)
    seated = (tilt > _BEYOND_WALKING) | ((tilt > smallest_tilt) & (rise.shaking < seated_shaking))
    # A recording that starts or stops as the person moves on the seat holds no rest there.
    ends = [0, -1]
    seated[ends] |= (tilt[ends] > smallest_tilt) & (angle_between(rise.attitude[ends], upright) > _BEYOND_STANDING)
    found: dict[tuple[int, int], Transfer] = {}
    for start, stop in true_runs(seated):
        for way, seat in ((-1, start), (1, stop - 1)):
            near = rise.around(*np.clip(sorted((seat, seat - way * RATE)), start, stop - 1))
            deepest = near.start + int(tilt[near].argmax())
            if one := _transfer(rise, upright, deepest, way):
                found.setdefault((way, round(one.middle / RATE)), one)
    ordered = sorted(found.values(), key=lambda one: one.middle)
    repeats = [a.kind == b.kind and a.end > b.start for a, b in pairwise(ordered)]
    return apart([one for one, repeat in zip(ordered, [False, *repeats], strict=False) if not repeat])


def _transfer(rise: Rise, upright: np.ndarray, seat: int, way: int) -> Transfer | None:
    """The transfer that leads from the sample `seat` to standing, forward in time or backward, if there is one."""
    window = rise.around(*sorted(seat + way * _REACH * RATE * np.array([-1, 1.5])))
    samples = np.arange(window.start, window.stop)[::way]
    at, change = abs(seat - samples[0]), rise.up[seat] - upright
    seatedness = (rise.up[samples] - upright) @ change / max(change @ change, 1e-9)
    if seatedness[at:].min() > 0.25:
        return None
    nearly, half, quarter = (_falls_to(seatedness, level, at) for level in (0.75, 0.5, 0.25))
    standing = min(quarter + max(1.2 * (quarter - half), 0.25 * RATE), len(samples) - 1)
    tilt = float(angle_between(rise.up[seat], upright))

    motions = [(rise.shaking[samples], _SHAKING), (rise.tilting[samples], _TILTING)]
    if rise.gyr is not None and np.isfinite(gyr := rise.gyr[samples]).all():
        motions.append((gaussian(np.linalg.norm(gyr, axis=1), 0.1, RATE), _TURNING))
    scale, middle = min(1.0, _BRISK * RATE / max(quarter - nearly, 1.0)) ** 2, round(half)
    rests = [_rest(motion[middle::-1], scale * level) for motion, levels in motions for level in levels]
    unfelt = _UNFELT * (tilt - _USUAL_TILT) * RATE + _SLOW_LEAD * max(0.0, quarter - nearly - _BRISK * RATE)
    seated = np.clip(middle - np.mean(rests) - unfelt, 0, half)

    height = np.maximum(way * rise.velocity[samples[round(seated) : round(standing) + 1]], 0).sum() / RATE
    if tilt < _BEYOND_STANDING and height < _LEAST_HEIGHT:
        return None
    start, midpoint, end = np.sort(samples[0] + way * np.array([seated, half, standing]))
    # A swinging pocket measures its height too poorly to report.
    return Transfer(CHAIR[way < 0], start, midpoint, end, np.nan)


def _falls_to(x: np.ndarray, level: float, start: int) -> float:
    """The first position from `start` on at which `x` is down to `level`, or else the last."""
    low = x[start:] <= level
    if not low.any():
        return len(x) - 1.0
    return crossing(x, level, start + int(low.argmax()) - 1, 1) if not low[0] else float(start)


def _rest(motion: np.ndarray, level: float) -> float:
    """After how many samples the motion is down to `level`, or to its own floor where a tremor keeps it above that."""
    within = motion[: round(_REACH * RATE)]
    return _falls_to(within, max(level, 1.5 * within.min()) if len(motion) > len(within) else level, 0)
