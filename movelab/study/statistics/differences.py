"""Whether a measure differs between groups of people, or between the visits of the same people."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from movelab.errors import InputError
from movelab.reference.agreement import FEWEST_PEOPLE, mean_squares
from movelab.study.statistics.design import (
    CONDITIONS,
    Design,
    Names,
    Outcome,
    TooFewError,
    holm,
    row_name,
    stacked,
)
from movelab.study.statistics.findings import Findings

Samples = list[np.ndarray]
Test = Callable[[Samples, bool], dict[str, Any]]


def compare_groups(
    table: pd.DataFrame, measures: Names = None, *, group: str = "group", by: Names = None, parametric: bool = False
) -> Findings:
    """Test each measure between groups of people: Mann-Whitney for two, and Kruskal-Wallis for more.

    `tables["pairs"]` has the pairwise tests with their effect sizes, and `tables["groups"]` describes each group.

    Args:
        table: One row a recording, with the column `person`. A person's recordings are averaged.
        measures: The columns to analyse; by default every column of numbers but those that describe the recording.
        group: The column that names the groups.
        by: Columns whose labels are analysed apart; by default `test` and `task`. `by=[]` pools them.
        parametric: Use Welch's t test and Welch's ANOVA.
    """
    design = Design(table, measures, [group], by)
    design.levels(group)
    memberships = design.table.groupby("person", observed=True)[group].nunique()
    if memberships.max() > 1:
        raise InputError(
            f"Each person is in one group, but {memberships.idxmax()} has several labels in {group!r}. Correct that; "
            f"to compare the same people under several conditions, use compare_visits(table, visit={group!r})."
        )

    def one(rows: pd.DataFrame, measure: str) -> Outcome:
        wide = design.per_person(rows, measure, group)
        counts = wide.count()
        small = counts.index[counts < FEWEST_PEOPLE]
        if len(counts) - len(small) < 2:
            found = ", ".join(f"{label} has {count}" for label, count in list(counts.items())[:8])
            raise TooFewError(f"that needs two groups of at least {FEWEST_PEOPLE} people, but {found}")
        design.notes += [f"Left out {label} where it has fewer than {FEWEST_PEOPLE} people." for label in small]
        wide = wide.drop(columns=small).dropna(how="all")
        samples = _samples(wide)
        checks = {
            "normality_p": _normality(np.concatenate([sample - sample.mean() for sample in samples])),
            "equal_variance_p": _equal_variances(samples),
        }
        return _outcome(wide, _independent, parametric, checks, "groups")

    return _noting_constants(design.analyse(f"Differences between {group} labels", "groups", one, [group]))


def compare_visits(
    table: pd.DataFrame, measures: Names = None, *, visit: str = "visit", by: Names = None, parametric: bool = False
) -> Findings:
    """Test each measure within people: Wilcoxon's signed ranks for two visits, and Friedman's test for more.

    `tables["pairs"]` has the pairwise tests with their effect sizes, and `tables["visits"]` describes each visit.

    Args:
        table: One row a recording, with the column `person`. People who lack a visit are left out.
        measures: The columns to analyse; by default every column of numbers but those that describe the recording.
        visit: The column that names the visits, or any other conditions that each person went through.
        by: Columns whose labels are analysed apart; by default `group`, `test` and `task`. `by=[]` pools them.
        parametric: Use the paired t test, and the repeated-measures ANOVA with Greenhouse and Geisser's correction.
    """
    design = Design(table, measures, [visit], by, ("group", *CONDITIONS))
    design.levels(visit)

    def one(rows: pd.DataFrame, measure: str) -> Outcome:
        wide = design.complete(design.per_person(rows, measure, visit), visit)
        residuals = _residuals(wide.to_numpy())
        # With two visits, the residuals of one mirror those of the other.
        checks = {"normality_p": _normality(residuals[:, 0] if wide.shape[1] == 2 else residuals.ravel())}
        return _outcome(wide, _paired, parametric, checks, "visits")

    return _noting_constants(design.analyse(f"Differences within people, by {visit}", "paired", one, [visit]))


def _outcome(wide: pd.DataFrame, test: Test, parametric: bool, checks: dict[str, float], described: str) -> Outcome:
    samples = dict(zip(wide.columns, _samples(wide), strict=True))
    pairs = pd.DataFrame(
        {"first": first, "second": second}
        | _effects(samples[first], samples[second], paired=test is _paired)
        | test([samples[first], samples[second]], parametric)
        for first, second in combinations(samples, 2)
    )
    pairs["p_adjusted"] = holm(pairs["p"].to_numpy())
    descriptions = pd.DataFrame(
        {"label": label, "people": len(sample), "mean": sample.mean(), "sd": sample.std(ddof=1)}
        | dict(zip(("median", "lower_quartile", "upper_quartile"), np.percentile(sample, [50, 25, 75]), strict=True))
        | {"normality_p": _normality(sample)}
        for label, sample in samples.items()
    )
    row = {"people": len(wide)} | test(list(samples.values()), parametric) | checks
    return row, {"pairs": pairs, described: descriptions, "values": stacked(wide)}


def _independent(samples: Samples, parametric: bool) -> dict[str, Any]:
    two = len(samples) == 2
    name = ("Welch t" if two else "Welch ANOVA") if parametric else "Mann-Whitney" if two else "Kruskal-Wallis"
    varying = [_varies(sample) for sample in samples]
    if not ((any if two else all)(varying) if parametric else _varies(np.concatenate(samples))):
        return _tested(name)
    if not parametric:
        return _tested(name, *(stats.mannwhitneyu(samples[1], samples[0]) if two else stats.kruskal(*samples)))
    if two:
        moments = [value for one in samples[::-1] for value in (one.mean(), one.std(ddof=1), len(one))]
        return _tested(name, *stats.ttest_ind_from_stats(*moments, equal_var=False))
    from statsmodels.stats.oneway import anova_oneway

    welch = anova_oneway(samples, use_var="unequal")
    return _tested(name, welch.statistic, welch.pvalue)


def _paired(samples: Samples, parametric: bool) -> dict[str, Any]:
    ratings, two = np.column_stack(samples), len(samples) == 2
    name = ("paired t" if two else "repeated-measures ANOVA") if parametric else "Wilcoxon" if two else "Friedman"
    changes = ratings - ratings[:, :1]
    if not (any(map(_varies, changes.T)) if parametric else changes.any()):
        return _tested(name)
    if two and parametric:
        return _tested(name, *stats.ttest_rel(samples[1], samples[0]))
    if two:
        # Rounding keeps changes that are equal but for floating point tied.
        return _tested(name, *stats.wilcoxon((changes[:, 1] / np.abs(changes).max()).round(10)))
    if not parametric:
        return _tested(name, *stats.friedmanchisquare(*samples))
    squares, covariance = mean_squares(ratings), np.cov(_residuals(ratings).T)
    # (k - 1) times Greenhouse and Geisser's epsilon.
    freedom = np.trace(covariance) ** 2 / (covariance**2).sum()
    ratio = squares.repeats / squares.residual
    return _tested(name, ratio, stats.f.sf(ratio, freedom, freedom * (len(ratings) - 1)))


def _tested(name: str, statistic: float = np.nan, p: float = np.nan) -> dict[str, Any]:
    return {"method": name, "statistic": float(statistic), "p": float(p)}


def _effects(first: np.ndarray, second: np.ndarray, *, paired: bool) -> dict[str, float]:
    """The second's mean less the first's with its 95 % interval, Hedges' g, and how often the second is larger."""
    sizes, variances = np.array([len(first), len(second)]), np.array([first.var(ddof=1), second.var(ddof=1)])
    difference, varies = second.mean() - first.mean(), _varies(first) or _varies(second)
    if paired:
        error, freedom, signs = (
            stats.sem(second - first) if _varies(second - first) else 0.0,
            sizes[0] - 1,
            np.sign(second - first),
        )
    else:
        shares, signs = variances / sizes, np.sign(second[:, None] - first)
        error, freedom = np.sqrt(shares.sum()), shares.sum() ** 2 / (shares**2 / (sizes - 1)).sum() if varies else 1
    half = error * stats.t.ppf(0.975, freedom)
    unbiasing = 1 - 3 / (4 * (sizes.sum() - 2) - 1)
    return {
        "difference": difference,
        "difference_low": difference - half,
        "difference_high": difference + half,
        "hedges_g": unbiasing * difference / np.sqrt(np.average(variances, weights=sizes - 1)) if varies else np.nan,
        "superiority": (signs.mean() + 1) / 2,
    }


def _samples(wide: pd.DataFrame) -> Samples:
    return [column[np.isfinite(column)] for column in wide.to_numpy().T]


def _residuals(ratings: np.ndarray) -> np.ndarray:
    within = ratings - ratings.mean(axis=1, keepdims=True)
    return within - within.mean(axis=0)


def _varies(values: np.ndarray) -> bool:
    return bool(np.ptp(values) > 1e-10 * np.abs(values).max())


def _normality(values: np.ndarray) -> float:
    """Shapiro and Wilk's p, which is known for up to 5000 values."""
    return float(stats.shapiro(values / np.ptp(values)).pvalue) if _varies(values) and len(values) <= 5000 else np.nan


def _equal_variances(samples: Samples) -> float:
    """Brown and Forsythe's p."""
    spreads = (np.abs(sample - np.median(sample)) for sample in samples)
    return float(stats.levene(*samples, center="median").pvalue) if any(map(_varies, spreads)) else np.nan


def _noting_constants(findings: Findings) -> Findings:
    table = findings.table
    untested = table.index[table["method"].notna() & table["p"].isna()]
    findings.notes.extend(f"{row_name(key)} has no p: its values do not vary enough for the test." for key in untested)
    return findings
