"""Summaries that are NaN, without a warning, when there are too few values."""

import numpy as np


def mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan


def sd(values: np.ndarray) -> float:
    """The sample standard deviation."""
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan
