"""Stretches of consecutive samples."""

import numpy as np


def true_runs(mask: np.ndarray) -> np.ndarray:
    """One row `start, stop` for each run of True, with `stop` one past its last sample."""
    edges = np.diff(np.asarray(mask, dtype=np.int8), prepend=0, append=0)
    return np.flatnonzero(edges).reshape(-1, 2)


def complete(x: np.ndarray) -> np.ndarray:
    """Which samples (along the first axis) have every channel."""
    finite = np.isfinite(x)
    # Reducing along a short axis is slow, and most signals have no gap.
    return np.ones(len(x), dtype=bool) if finite.all() else finite.all(axis=tuple(range(1, x.ndim)))


def finite_runs(x: np.ndarray) -> np.ndarray:
    """The runs of samples (along the first axis) in which no channel is missing."""
    return true_runs(complete(x))


def joined_runs(pieces: list[np.ndarray]) -> np.ndarray:
    """Runs in order, with those that touch or overlap made one."""
    runs = np.concatenate([np.empty((0, 2), dtype=int), *pieces])
    if not len(runs):
        return runs
    runs = runs[np.argsort(runs[:, 0])]
    first = np.flatnonzero(np.append(True, runs[1:, 0] > np.maximum.accumulate(runs[:-1, 1])))
    return np.column_stack([runs[first, 0], np.maximum.reduceat(runs[:, 1], first)])
