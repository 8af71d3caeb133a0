"""Scores of predictions, with intervals that resample people."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from movelab.signal.arithmetic import quotient

_RESAMPLES = 2000


def confusions(true: np.ndarray, predicted: np.ndarray, people: np.ndarray, classes: int) -> np.ndarray:
    """Counts by person, true class and predicted class."""
    who = np.unique(people, return_inverse=True)[1]
    counts = np.zeros((who.max() + 1, classes, classes))
    np.add.at(counts, (who, true, predicted), 1)
    return counts


def by_class(matrix: np.ndarray) -> dict[str, np.ndarray]:
    """Each class against the rest, of one confusion matrix or a stack of them."""
    hits, true, said = np.diagonal(matrix, axis1=-2, axis2=-1), matrix.sum(axis=-1), matrix.sum(axis=-2)
    others = true.sum(axis=-1, keepdims=True) - true
    return {
        "sensitivity": quotient(hits, true),
        "specificity": quotient(others - said + hits, others),
        "f1": quotient(2 * hits, true + said),
    }


def scores_of(matrix: np.ndarray, points: Sequence[float] | None) -> dict[str, np.ndarray]:
    """`points` are the classes' values, where they are a clinical score."""
    each, total = by_class(matrix), matrix.sum(axis=(-2, -1))
    found = {"balanced_accuracy": _mean(each["sensitivity"]), "accuracy": np.trace(matrix, 0, -2, -1) / total}
    found |= {name: values[..., 1] if matrix.shape[-1] == 2 else _mean(values) for name, values in each.items()}
    if points is None:
        return found
    error = np.abs(np.subtract.outer(points, points))
    chance = matrix.sum(axis=-1)[..., :, None] * matrix.sum(axis=-2)[..., None, :]

    def mean_of(cost: np.ndarray, counts: np.ndarray = matrix) -> np.ndarray:
        return (counts * cost).sum(axis=(-2, -1)) / counts.sum(axis=(-2, -1))

    return found | {
        "within_one": mean_of(error <= 1 + 1e-9),
        "error_abs": mean_of(error),
        # The area under the cumulative curve of absolute error, over the scale's whole span, as a share.
        "error_area": 1 - mean_of(error) / error.max(),
        "weighted_kappa": 1 - quotient(mean_of(error**2), mean_of(error**2, chance)),
    }


def score_table(counts: np.ndarray, points: Sequence[float] | None, seed: int) -> pd.DataFrame:
    """Each score with its 95 % interval, and what always guessing the commonest class gets."""
    people, whole = len(counts), counts.sum(axis=0)
    draws = np.random.default_rng(seed).multinomial(people, np.full(people, 1 / people), _RESAMPLES)
    resampled = scores_of(np.tensordot(draws, counts, 1), points)
    guessed = np.zeros_like(whole)
    guessed[:, whole.sum(axis=1).argmax()] = whole.sum(axis=1)
    baseline = scores_of(guessed, points)
    rows = {
        name: (float(value), *pd.Series(resampled[name]).quantile([0.025, 0.975]), float(baseline[name]))
        for name, value in scores_of(whole, points).items()
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["value", "low", "high", "baseline"]).rename_axis("score")


def error_curve(errors: dict[str, Any], span: float) -> pd.DataFrame:
    """For each set of absolute errors, the share that is at most so large."""
    rounded = {name: np.round(values, 9) for name, values in errors.items()}
    steps = np.unique(np.concatenate([[0.0, span], *rounded.values()]))
    shares = {name: [(values <= step).mean() for step in steps] for name, values in rounded.items()}
    return pd.DataFrame(shares, index=pd.Index(steps, name="error"))


def _mean(values: np.ndarray) -> np.ndarray:
    """Over the classes that have a value."""
    return quotient(np.nansum(values, axis=-1), np.isfinite(values).sum(axis=-1))
