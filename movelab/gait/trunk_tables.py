"""What the trunk's signals add to the tables of a walk."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from movelab.core.events import edges_of
from movelab.core.measures import by_axis
from movelab.gait.lengths import forward_lengths, step_vectors
from movelab.gait.quality import FEWEST_IN_A_RUN, RUN_COLUMNS, harmonic_ratios, run_values, step_jerks
from movelab.gait.trunk import TrunkMotion
from movelab.signal.runs import true_runs


def with_trunk_columns(
    steps: pd.DataFrame, strides: pd.DataFrame, motions: Iterable[TrunkMotion], pendulum: float, factor: float
) -> dict[str, pd.DataFrame]:
    """The steps and strides with their lengths and smoothness, and the runs of straight, steady steps.

    `motions` are the trunk's unbroken stretches. Whatever does not lie within one of them is NaN.
    """
    times, step_times = steps["onset"].to_numpy(), steps["step_time"].to_numpy()
    step_spans = np.column_stack([np.where(np.isfinite(step_times), np.roll(times, 1), np.nan), times])
    stride_spans = edges_of(strides)
    rows = true_runs(steps["steady"].to_numpy())
    rows = rows[rows[:, 1] - rows[:, 0] >= FEWEST_IN_A_RUN]
    run_spans, counts = times[rows - 1], rows[:, 1] - rows[:, 0]

    vectors = np.full(len(steps), np.nan, dtype=complex)
    jerks, ratios = np.full((len(steps), 3), np.nan), np.full((len(strides), 3), np.nan)
    runs = np.full((len(rows), len(RUN_COLUMNS)), np.nan)
    for motion in motions:
        own, edges = _within(motion, step_spans)
        if not len(own):
            continue
        known = np.array([1, 1, 1] if motion.has_heading else [1, np.nan, np.nan])
        jerks[own] = step_jerks(motion, edges) * known
        if np.isfinite(pendulum):
            vectors[own] = step_vectors(motion, edges, pendulum, factor)
        own, edges = _within(motion, stride_spans)
        ratios[own] = harmonic_ratios(motion, edges) * known
        for row, (start, end) in zip(*_within(motion, run_spans), strict=True):
            runs[row] = run_values(motion, start, end, counts[row]) * np.append(1, np.tile(known, 3))

    first = np.searchsorted(times, strides["onset"].to_numpy())
    step_lengths, stride_lengths = forward_lengths(vectors), np.abs(vectors[first + 1] + vectors[first + 2])
    per_step = {"length": step_lengths, "speed": step_lengths / step_times} | by_axis("jerk", jerks)
    per_stride = {"length": stride_lengths, "speed": stride_lengths / strides["duration"].to_numpy()}
    per_run = {"onset": run_spans[:, 0], "duration": run_spans[:, 1] - run_spans[:, 0], "steps": counts}
    return {
        "steps": steps.assign(**per_step),
        "strides": strides.assign(**per_stride, **by_axis("harmonic_ratio", ratios)),
        "straights": pd.DataFrame(per_run | dict(zip(RUN_COLUMNS, runs.T, strict=True))),
    }


def _within(motion: TrunkMotion, spans: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the spans, in seconds, that lie in the stretch, and those spans in its samples."""
    edges = (spans - motion.start) * motion.rate
    rows = np.flatnonzero((edges[:, 0] > -0.5) & (edges[:, 1] < len(motion.acc) - 0.5))
    return rows, edges[rows]
