"""Faults of a sensor's three axes, found block by block so that a week need not be in memory at once."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from movelab.signal.runs import joined_runs, true_runs

BLOCK = 2**19
# Shares of an axis's extreme: the plateau allows for calibration and interpolation, and the shoulder lies below it.
_PLATEAU, _SHOULDER = 0.003, 0.05
_QUIET_SD = 0.15  # m/s^2, over a second


class Survey(NamedTuple):
    """`missing` and `frozen` are runs of samples. `level` is the size of the signal's mean in its quiet seconds."""

    missing: np.ndarray
    frozen: np.ndarray
    extremes: np.ndarray
    resolution: float
    level: float


def survey(signal: Any, rate: float, shortest_frozen: int) -> Survey:
    """`signal` is (samples, 3), and may be a Dask array. `extremes` are the maxima of it and of its negative."""
    missing, frozen, levels, second = [], [], [], max(round(rate), 2)
    extremes, resolution, previous = np.full(6, -np.inf), np.inf, np.full((3, 1), np.nan)
    for start, axes in _blocks(signal):
        missing.append(start + true_runs(np.isnan(axes).any(axis=0)))
        steps, previous = np.abs(np.diff(axes, prepend=previous)), axes[:, -1:]
        runs = true_runs((steps == 0).all(axis=0))
        at_edge = (runs[:, 0] == 0) | (runs[:, 1] == axes.shape[1])
        frozen.append(start + runs[at_edge | (runs[:, 1] - runs[:, 0] >= shortest_frozen)])
        extremes = np.fmax(extremes, np.concatenate([np.fmax.reduce(axes, axis=1), -np.fmin.reduce(axes, axis=1)]))
        resolution = np.min(steps, where=steps > 0, initial=resolution)
        seconds = axes[:, : axes.shape[1] // second * second].reshape(3, -1, second)
        variance = seconds.var(axis=2).sum(axis=0)
        levels.append(np.linalg.norm(seconds.mean(axis=2), axis=0)[(variance > 1e-20) & (variance < _QUIET_SD**2)])
    stuck, quiet = joined_runs(frozen), np.concatenate([[], *levels])
    level = float(np.median(quiet)) if quiet.size else np.nan
    return Survey(
        joined_runs(missing), stuck[stuck[:, 1] - stuck[:, 0] >= shortest_frozen], extremes, resolution, level
    )


def clipped_runs(signal: Any, surveyed: Survey, smallest_range: float) -> tuple[np.ndarray, float]:
    """The runs of samples at the end of the sensor's range, and that range, or NaN.

    Unclipped peaks leave more samples just below an axis's extreme than at it. Clipping piles them up at it.
    """
    sides = np.flatnonzero(surveyed.extremes >= smallest_range).tolist()
    plateaus: dict[int, list[np.ndarray]] = {side: [] for side in sides}
    shoulders = dict.fromkeys(sides, 0)
    for start, axes in _blocks(signal) if sides else ():
        for side in sides:
            extreme = surveyed.extremes[side]
            depth = extreme - (axes[side] if side < 3 else -axes[side - 3])
            on_top = depth <= _PLATEAU * extreme
            plateaus[side].append(start + true_runs(on_top))
            shoulder = max(_SHOULDER * extreme, min(6.5 * surveyed.resolution, extreme / 3))
            shoulders[side] += int((depth <= shoulder).sum() - on_top.sum())
    clipped = {}
    for side in sides:
        runs = joined_runs(plateaus[side])
        count = (runs[:, 1] - runs[:, 0]).sum()
        if count >= (3 if count > len(runs) else 5) and count > shoulders[side]:
            clipped[side] = runs
    return joined_runs(list(clipped.values())), float(min(surveyed.extremes[list(clipped)], default=np.nan))


def _blocks(signal: Any) -> Iterator[tuple[int, np.ndarray]]:
    """Each block's first sample, and its values with one row an axis and NaN for infinities."""
    for start in range(0, len(signal), BLOCK):
        axes = np.array(np.asarray(signal[start : start + BLOCK]).T, dtype=float, order="C")
        axes[np.isinf(axes)] = np.nan
        yield start, axes
