"""Who has which recordings, and what is missing."""

import pandas as pd


def task_labels(table: pd.DataFrame) -> pd.Series:
    """What was recorded in each row, such as "tremor, rest"."""
    cells = table.reindex(columns=["test", "task"]).astype("str").fillna("").to_numpy()
    return pd.Series([", ".join(filter(None, pair)) or "all" for pair in cells], table.index, dtype="str")


def coverage(table: pd.DataFrame) -> pd.DataFrame:
    """One row a person. A recording is `missing` if someone else has that test and task at that visit."""
    slots = task_labels(table)
    if "visit" in table and table["visit"].nunique() > 1:
        slots = slots + " at visit " + table["visit"].astype("str").fillna("without a label")
    rows = table.reindex(columns=["person", "error", "quality_flags", "wear_time"]).assign(slot=slots)
    people = {}
    for person, own in rows.groupby("person", sort=False):
        people[person] = {
            "recordings": len(own),
            "failed": int(own["error"].notna().sum()),
            "flagged": int((own["quality_flags"].astype("str").fillna("") != "").sum()),
            "wear_time": own["wear_time"].sum(min_count=1),
            "missing": "; ".join(slot for slot in slots.unique() if slot not in set(own["slot"])),
        }
    return pd.DataFrame.from_dict(people, orient="index").rename_axis("person")
