"""Whether a measure goes with age or a clinical score."""

import numpy as np
import pandas as pd
from scipy import stats

from movelab.errors import unknown_name
from movelab.reference.agreement import Z
from movelab.study.statistics.design import Design, Names, Outcome, TooFewError, numbers
from movelab.study.statistics.findings import Findings

_METHODS = {"spearman": stats.spearmanr, "pearson": stats.pearsonr}
_FEWEST_PEOPLE = 4  # The interval divides by n - 3.


def correlate(
    table: pd.DataFrame, measures: Names = None, *, against: str, by: Names = None, method: str = "spearman"
) -> Findings:
    """Each measure's correlation `r` with another column across people, with its 95 % interval and its p.

    Args:
        table: One row a recording, with the column `person`. A person's recordings are averaged.
        measures: The columns to analyse; by default every column of numbers but those that describe the recording.
        against: The other column, such as "age".
        by: Columns whose labels are analysed apart; by default `test` and `task`. `by=[]` pools them.
        method: "spearman" or "pearson".
    """
    if method not in _METHODS:
        raise unknown_name("method of correlation", method, _METHODS)
    design = Design(table, measures, [against], by)
    design.table[against] = numbers(design.table[against], f"The column {against!r}")

    def one(rows: pd.DataFrame, measure: str) -> Outcome:
        both = pd.DataFrame({"person": rows["person"], "value": rows[measure], "against": rows[against]}).dropna()
        people = both.groupby("person", sort=False, observed=True, as_index=False).mean()
        if (n := len(people)) < _FEWEST_PEOPLE:
            raise TooFewError(f"that needs at least {_FEWEST_PEOPLE} people with {against}, but there are {n}")
        if n < len(both):
            design.notes.append("A person's recordings were averaged.")
        for column, name in (("value", "it"), ("against", against)):
            if np.ptp(people[column]) <= 1e-10 * people[column].abs().max():
                raise TooFewError(f"{name} is the same for everyone")
        r, p = _METHODS[method](people["against"], people["value"])
        # Fisher's transform, with Bonett and Wright's (2000) variance for ranks.
        half = Z * np.sqrt((1 + r**2 / 2 if method == "spearman" else 1) / (n - 3))
        low, high = np.tanh(np.arctanh(r) + np.array([-half, half])) if abs(r) < 1 else (r, r)
        return {"people": n, "r": r, "r_low": low, "r_high": high, "p": p}, {"values": people}

    return design.analyse(f"{method.capitalize()}'s correlation with {against}", "scatter", one, [against])
