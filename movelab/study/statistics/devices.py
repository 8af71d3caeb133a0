"""How well two ways of measuring agree."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from movelab.errors import InputError, unknown_name
from movelab.io.options import as_list
from movelab.reference.agreement import FEWEST_PEOPLE, intraclass, limits_of_agreement
from movelab.study.statistics.design import (
    CONDITIONS,
    Design,
    Names,
    Outcome,
    check_table,
    numbers,
    require_people,
    shortened,
)
from movelab.study.statistics.findings import Findings


def bland_altman(values: ArrayLike, reference: ArrayLike, *, person: ArrayLike | None = None) -> Findings:
    """The bias and the 95 % limits of agreement of `values - reference`, each with its 95 % interval.

    Values are paired by position. Give each pair's `person` where some people have several, as with strides.
    """
    first, second = numbers(values, "values"), numbers(reference, "reference")
    people = np.arange(first.size) if person is None else np.asarray(person, dtype=object)
    if first.ndim != 1 or not first.shape == second.shape == people.shape:
        shapes = [first.shape, second.shape, *([] if person is None else [people.shape])]
        raise InputError(
            f"Agreement takes lists of one length, but the shapes are {shortened(shapes)}. Pair them first."
        )
    indexes = [one.index for one in (values, reference, person) if isinstance(one, pd.Series)]
    if any(not index.equals(indexes[0]) and index.isin(indexes[0]).all() for index in indexes):
        raise InputError("Values are paired by position, but these have one index in two orders. Sort both by it.")
    pairs = pd.DataFrame({"person": people, "value": first, "reference": second}).dropna()
    if (count := pairs["person"].nunique()) < FEWEST_PEOPLE:
        raise InputError(
            f"Limits of agreement need pairs from at least {FEWEST_PEOPLE} people, but there are {count}. Add people; "
            "for limits that hold for one person alone, leave person out."
        )
    names = [str(getattr(one, "name", None) or usual) for one, usual in ((values, "values"), (reference, "reference"))]
    index = pd.Index(names[:1], name="measure")
    compared = ("values", "reference") if names[0] == names[1] else tuple(names)
    return Findings(
        title=f"Agreement: {compared[0]} less {compared[1]}",
        table=pd.DataFrame([_limits(pairs)], index=index),
        tables={"values": pairs.set_axis(index.repeat(len(pairs)))},
        notes=[f"Left out {len(first) - len(pairs)} incomplete pair(s)."] if len(pairs) < len(first) else [],
        _picture="agreement",
        _compared=compared,
    )


def compare_devices(
    table: pd.DataFrame,
    measures: Names = None,
    *,
    device: str = "device",
    reference: Any = None,
    pair: Names = None,
    by: Names = None,
) -> Findings:
    """For each measure, the limits of agreement and the ICC(2,1) of two devices that recorded the same trials.

    Args:
        table: One row a recording, with the column `person`.
        measures: The columns to analyse; by default every column of numbers but those that describe the recording.
        device: The column that names the two devices, places or methods.
        reference: The one that is subtracted from the other; by default the first.
        pair: The columns that, with `person`, two recordings of one trial share; by default `visit`, `trial`, `test`,
            `task`.
        by: Columns whose labels are analysed apart; by default `test` and `task`. `by=[]` pools them.
    """
    check_table(table, as_list(pair))
    usual = [name for name in ("visit", "trial", *CONDITIONS) if name in table and name != device]
    keys = list(dict.fromkeys(["person", *(usual if pair is None else as_list(pair))]))
    design = Design(table, measures, [device, *as_list(pair)], by)
    devices = design.levels(device)
    if len(devices) > 2:
        raise InputError(f"Two devices are compared, but {device!r} has {shortened(devices)}. Keep the rows of two.")
    if reference is not None and reference not in devices:
        raise unknown_name(device, reference, map(str, devices))
    standard, other = devices[::-1] if reference == devices[1] else devices

    def one(rows: pd.DataFrame, measure: str) -> Outcome:
        if (twice := rows.duplicated([*keys, device])).any():
            raise InputError(
                f"Recordings are paired by {', '.join(keys)}, but {rows['person'][twice].iloc[0]} has several from "
                f"{rows[device][twice].iloc[0]} that are alike in those. Name the columns that tell them apart in pair."
            )
        trial = rows.groupby(keys, dropna=False, sort=False, observed=True).ngroup()
        pairs = pd.DataFrame({"person": rows["person"].groupby(trial).first()})
        for name, label in (("value", other), ("reference", standard)):
            pairs[name] = rows[measure].where(rows[device] == label).groupby(trial).first()
        whole = pairs.dropna()
        firsts = whole.drop_duplicates("person")
        require_people(len(firsts), f"with both devices in one trial (paired by {', '.join(keys)})")
        if len(whole) < len(pairs):
            design.notes.append("Recordings that the other device has no value for were left out.")
        if len(firsts) < len(whole):
            design.notes.append("The limits allow for several pairs a person. The ICC is that of each person's first.")
        agreement = intraclass(firsts[["value", "reference"]].to_numpy(), "ICC(2,1)")
        return _limits(whole) | {name: agreement[name] for name in ("icc", "icc_low", "icc_high")}, {"values": whole}

    return design.analyse(f"Agreement: {other} less {standard}", "agreement", one, (other, standard))


def _limits(pairs: pd.DataFrame) -> dict[str, float]:
    return limits_of_agreement(*(pairs[name].to_numpy() for name in ("value", "reference", "person")))
