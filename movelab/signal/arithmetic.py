"""Small sums on arrays that many methods share."""

import numpy as np


def quotient(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """`part / whole`, and NaN where the whole is not positive."""
    return part / np.where(whole > 0, whole, np.nan)


def integral(x: np.ndarray, rate: float) -> np.ndarray:
    """The running integral along the first axis, up to the middle of each sample, so that it has no lag."""
    return (np.cumsum(x, axis=0) - x / 2) / rate


def principal_axis(vectors: np.ndarray) -> np.ndarray:
    """The unit vector along which the rows have the most power, about zero. Its sign is arbitrary."""
    return np.linalg.eigh(vectors.T @ vectors)[1][:, -1]


def joined_ranges(firsts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each `range(first, first + count)`, end to end."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts - firsts, counts)


def rms(values: np.ndarray) -> float:
    """The root mean square of all the values, about zero."""
    return float(np.sqrt(np.mean(np.square(values))))
