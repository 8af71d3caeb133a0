"""Agreement between measurements of the same people: limits of agreement and intraclass correlations."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

FEWEST_PEOPLE = 3
FORMS = ("ICC(1,1)", "ICC(2,1)", "ICC(3,1)")
Z = 1.96


class MeanSquares(NamedTuple):
    people: float
    repeats: float
    residual: float
    within: float


def limits_of_agreement(values: np.ndarray, reference: np.ndarray, person: np.ndarray) -> dict[str, float]:
    """Bias and 95 % limits of `values - reference`, each with its 95 % interval.

    Where a person has several pairs, the SD adds the variances between and within people, as Bland and Altman (2007)
    do for a true value that varies. With one pair each, every formula here is that of their 1999 paper.
    """
    pairs = pd.DataFrame({"difference": values - reference, "mean": (values + reference) / 2})
    grouped = pairs.groupby(pd.factorize(person)[0])
    counts, means = grouped.size().to_numpy(), grouped.mean()
    people, total, bias = len(counts), len(pairs), pairs["difference"].mean()

    spare = max(total - people, 1)
    within = ((pairs["difference"] - grouped["difference"].transform("mean")) ** 2).sum() / spare
    between = (counts * (means["difference"] - bias) ** 2).sum() / (people - 1)
    divisor = (total**2 - (counts**2).sum()) / ((people - 1) * total)
    heterogeneity = max(between - within, 0) / divisor
    sd = np.sqrt(heterogeneity + within)

    bias_variance = heterogeneity * (counts**2).sum() / total**2 + within / total
    spread = (between / divisor) ** 2 / (people - 1) + ((1 - 1 / divisor) * within) ** 2 / spare
    limit_variance = bias_variance + (Z**2 * spread / (2 * sd**2) if sd else 0)
    t = stats.t.ppf(0.975, people - 1)
    found = {"people": people, "pairs": total, "sd": sd}
    for name, value, variance in (
        ("bias", bias, bias_variance),
        ("lower_limit", bias - Z * sd, limit_variance),
        ("upper_limit", bias + Z * sd, limit_variance),
    ):
        found |= {name: value, f"{name}_low": value - t * variance**0.5, f"{name}_high": value + t * variance**0.5}
    varies = (np.ptp(means, axis=0) > 1e-9 * np.abs(means["mean"]).max()).all()
    trend = stats.linregress(means["mean"], means["difference"]) if varies else None
    return found | {"slope": trend.slope if trend else np.nan, "slope_p": trend.pvalue if trend else np.nan}


def mean_squares(ratings: np.ndarray) -> MeanSquares:
    """The two-way analysis of variance of one row a person and one column a repeat."""
    n, k = ratings.shape
    # Values that are all equal must give exact zeros, which subtracting their rounded mean would not.
    shifted = ratings - ratings[0, 0]
    people, repeats, grand = shifted.mean(axis=1, keepdims=True), shifted.mean(axis=0), shifted.mean()
    return MeanSquares(
        people=k * ((people - grand) ** 2).sum() / (n - 1),
        repeats=n * ((repeats - grand) ** 2).sum() / (k - 1),
        residual=((shifted - people - repeats + grand) ** 2).sum() / ((n - 1) * (k - 1)),
        within=((shifted - people) ** 2).sum() / (n * (k - 1)),
    )


def intraclass(ratings: np.ndarray, form: str) -> dict[str, float]:
    """One of Shrout and Fleiss's (1979) `FORMS` with its 95 % interval, and its error of measurement."""
    n, k = ratings.shape
    squares = mean_squares(ratings)
    error = squares.within if form == "ICC(1,1)" else squares.residual
    systematic = (squares.repeats - error) / n if form == "ICC(2,1)" else 0.0
    sem = np.sqrt(error + max(systematic, 0))

    def icc_with(people: float) -> float:
        whole = people + (k - 1) * error + k * systematic
        return (people - error) / whole if whole > 1e-12 * squares.within else np.nan

    icc = icc_with(squares.people)
    freedom: float = n * (k - 1) if form == "ICC(1,1)" else (n - 1) * (k - 1)
    if form == "ICC(2,1)":
        # Satterthwaite's degrees of freedom for the mixture of two mean squares.
        one, other = k * icc * squares.repeats, (n * (1 + (k - 1) * icc) - k * icc) * error
        if (scatter := one**2 / (k - 1) + other**2 / freedom) > 0:
            freedom = max((one + other) ** 2 / scatter, 1.0)
    return {
        "people": n,
        "repeats": k,
        "icc": icc,
        "icc_low": icc_with(squares.people / stats.f.ppf(0.975, n - 1, freedom)),
        "icc_high": icc_with(squares.people * stats.f.ppf(0.975, freedom, n - 1)),
        "sem": sem,
        "sdc": Z * np.sqrt(2) * sem,
    }
