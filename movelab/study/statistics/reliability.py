"""How well a measure repeats."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from movelab.errors import InputError, unknown_name
from movelab.reference.agreement import FEWEST_PEOPLE, FORMS, intraclass
from movelab.study.statistics.design import CONDITIONS, Design, Names, Outcome, numbers, stacked
from movelab.study.statistics.findings import Findings

RELIABLE_ICC, RELIABLE_LOWER_END = 0.7, 0.4


def icc(ratings: pd.DataFrame | ArrayLike) -> Findings:
    """ICC(1,1), (2,1) and (3,1) of one row a person and one column a visit, rater or device.

    Each has its 95 % interval, its standard error of measurement `sem` and its smallest detectable change `sdc`.
    """
    values = numbers(ratings, "The table of ratings")
    if values.ndim != 2 or values.shape[1] < 2:
        raise InputError(
            f"An ICC needs one row a person and two or more columns, but the shape here is {values.shape}. For a "
            "table with one row a recording, use reliability."
        )
    whole = values[np.isfinite(values).all(axis=1)]
    if len(whole) < FEWEST_PEOPLE:
        raise InputError(
            f"An ICC needs at least {FEWEST_PEOPLE} people with every rating, but there are {len(whole)}. Add people, "
            "or leave out the column that most lack."
        )
    notes = [f"Left out {len(values) - len(whole)} row(s) that lack a rating."] if len(whole) < len(values) else []
    table = pd.DataFrame([intraclass(whole, form) for form in FORMS], index=pd.Index(FORMS, name="form"))
    return Findings(title="Intraclass correlations", table=table, notes=notes)


def reliability(
    table: pd.DataFrame, measures: Names = None, *, repeat: str = "visit", by: Names = None, form: str = "ICC(2,1)"
) -> Findings:
    """Each measure's ICC with its 95 % interval, its `sem`, its smallest detectable change `sdc`, and `reliable`.

    Args:
        table: One row a recording, with the column `person`.
        measures: The columns to analyse; by default every column of numbers but those that describe the recording.
        repeat: The column that tells a person's repeats apart.
        by: Columns whose labels are analysed apart; by default `group`, `test` and `task`. `by=[]` pools them.
        form: "ICC(2,1)" counts a shift between repeats as error, "ICC(3,1)" forgives it, and "ICC(1,1)" is for repeats
            in no particular order.
    """
    if form not in FORMS:
        raise unknown_name("form", form, FORMS)
    design = Design(table, measures, [repeat], by, ("group", *CONDITIONS))
    design.levels(repeat)

    def one(rows: pd.DataFrame, measure: str) -> Outcome:
        ratings = design.complete(design.per_person(rows, measure, repeat), repeat)
        return intraclass(ratings.to_numpy(), form), {"values": stacked(ratings)}

    findings = design.analyse(f"Reliability across {repeat}, as {form}", "intervals", one)
    found = findings.table
    found["reliable"] = (found["icc"] >= RELIABLE_ICC) | (found["icc_low"] >= RELIABLE_LOWER_END)
    return findings


def reliable_measures(
    table: pd.DataFrame, measures: Names = None, *, repeat: str = "visit", by: Names = None, form: str = "ICC(2,1)"
) -> list[str]:
    """The measures whose ICC is at least 0.7, or its interval's lower end at least 0.4, in every group and task.

    The arguments are those of `reliability`. A group too small for an ICC shows no measure to be reliable.
    """
    found = reliability(table, measures, repeat=repeat, by=by, form=form).table
    everywhere = found["reliable"].groupby(level="measure", sort=False).all()
    return everywhere.index[everywhere].tolist()
