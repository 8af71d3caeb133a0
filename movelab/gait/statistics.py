"""Summaries that are NaN, without a warning, when there are too few values."""

import numpy as np
import pandas as pd


def mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else np.nan


def sd(values: np.ndarray) -> float:
    """The sample standard deviation."""
    return float(values.std(ddof=1)) if len(values) > 1 else np.nan


def steady_values(table: pd.DataFrame, column: str, chosen: np.ndarray | bool = True) -> np.ndarray:
    """The known values of a column in the straight, steady steps or strides, or in the chosen ones of those."""
    values = table[column].to_numpy()
    return values[table["steady"].to_numpy() & chosen & np.isfinite(values)]


def steady_mean(table: pd.DataFrame, column: str, chosen: np.ndarray | bool = True) -> float:
    return mean(steady_values(table, column, chosen))
