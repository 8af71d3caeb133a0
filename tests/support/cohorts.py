"""Made-up tables of measures, whose best possible scores are known."""

import numpy as np
import pandas as pd


def cohort(people=40, repeats=1, shift=0.0, measures=3, own=0.0, patients=0.5, seed=0):
    """Patients are `shift` SD higher in m0. `own` is the SD of what marks each person out, whatever their group."""
    rng = np.random.default_rng(seed)
    person = np.arange(people).repeat(repeats)
    is_patient = person < patients * people
    x = rng.normal(size=(len(person), measures)) + own * rng.normal(size=(people, measures))[person]
    x[:, 0] += shift * is_patient
    table = pd.DataFrame(x, columns=[f"m{column}" for column in range(measures)])
    units = dict.fromkeys(table, "m")
    table = table.assign(person=[f"p{one}" for one in person], group=np.where(is_patient, "affected", "control"))
    table.attrs["units"] = units
    return table


def rated(people=30, seed=0):
    """A score of 0 to 2 that m0 nearly gives away, and a second rater who is one point high on every fifth."""
    table = cohort(people, seed=seed)
    table["score"] = np.arange(people) % 3
    table["m0"] = table["score"] + 0.3 * table["m0"]
    table["second"] = table["score"] + (np.arange(people) % 5 == 0)
    return table
