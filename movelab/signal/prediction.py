"""Continuing a signal past its ends by linear prediction, so that a filter has no edge to ring on."""

import numpy as np
from scipy import signal

# Each end is predicted from this many seconds before it, by a model with this many seconds of memory.
_HISTORY, _MEMORY = 15.0, 1.0
# The model is fitted under white noise of this share of the range. Where a filter has left a band empty, as resampling
# does, it would otherwise spend itself on that band and predict the rest badly.
_DITHER = 3e-5


def extend(x: np.ndarray, samples: int, rate: float) -> np.ndarray:
    """One channel with `samples` predicted before it and as many after it."""
    return np.concatenate([_predict(x[::-1], samples, rate)[::-1], x, _predict(x, samples, rate)])


def _predict(x: np.ndarray, samples: int, rate: float) -> np.ndarray:
    recent = x[-round(_HISTORY * rate) :]
    centre, size = recent.mean(), np.ptp(recent)
    if size == 0:
        return np.full(samples, x[-1])
    recent = (recent - centre) / size
    recent += _DITHER * np.random.default_rng(0).standard_normal(len(recent))
    model = _burg(recent, min(round(_MEMORY * rate), len(recent) // 3))
    if len(model) == 1:
        return np.full(samples, centre)
    state = signal.lfiltic([1.0], model, recent[::-1][: len(model) - 1])
    return centre + size * signal.lfilter([1.0], model, np.zeros(samples), zi=state)[0]


def _burg(x: np.ndarray, order: int) -> np.ndarray:
    """The prediction polynomial by Burg's method, which is always stable."""
    forward, backward, model = x[1:], x[:-1], np.ones(1)
    for _ in range(order):
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward)
        model = np.append(model, 0.0)
        model = model + reflection * model[::-1]
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection * forward)[:-1]
    return model
